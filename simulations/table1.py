"""Table 1 of the DisaggregateTS paper in The R Journal, with its figures beside ours."""

from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from simulations.command import simulation, study, with_error, write
from sparsetd import TempDisaggDGP, monte_carlo_summary

DESIGN = {"n_l": 17, "n": 68, "rho": 0.8}
SETTINGS = {"classical": (5, "chow-lin"), "high-dimensional": (100, "adaptive-spTD")}
STATISTICS = {"sd": "Standard deviation", "kurtosis": "Kurtosis", "mse": "MSE", "mae": "MAE"}
SERIES = ("observed", "disaggregated", "interpolated", "bayes-spTD")

# The paper's means and standard deviations over its replications, in the order of STATISTICS.
PAPER_REPLICATIONS = 1000
PAPER = {
    ("classical", "observed"): [(2.716, 0.258), (2.897, 0.519)],
    ("classical", "disaggregated"): [
        (2.888, 0.597),
        (2.902, 0.527),
        (2.405, 1.733),
        (1.185, 0.386),
    ],
    ("classical", "interpolated"): [(1.488, 0.321), (2.689, 0.694), (5.158, 0.977), (1.809, 0.178)],
    ("high-dimensional", "observed"): [(10.089, 0.888), (2.898, 0.558)],
    ("high-dimensional", "disaggregated"): [
        (8.478, 1.696),
        (2.890, 0.523),
        (104.463, 28.519),
        (8.136, 1.101),
    ],
    ("high-dimensional", "interpolated"): [
        (4.18, 0.817),
        (2.892, 0.772),
        (86.095, 16.258),
        (7.403, 0.735),
    ],
}


def observed(data: TempDisaggDGP) -> np.ndarray:
    return data.y


def interpolated(data: TempDisaggDGP) -> np.ndarray:
    """The paper's baseline: straight lines through Y/4 at each last quarter, flat before them."""
    last_periods = np.arange(1, len(data.Y) + 1) * data.agg_ratio - 1
    return np.interp(np.arange(len(data.y)), last_periods, data.Y / data.agg_ratio)


def run(setting: str, series: tuple[str, ...] = SERIES, **arguments: Any) -> pd.DataFrame:
    indicators, method = SETTINGS[setting]
    methods = dict(zip(SERIES, (observed, method, interpolated, "bayes-spTD"), strict=True))
    chosen = {name: methods[name] for name in series}
    return study(f"table1-{setting}", {setting: DESIGN | {"p": indicators}}, chosen, **arguments)


def beside_paper(runs: pd.DataFrame) -> pd.DataFrame:
    """Our means and the paper's, with `z` their difference in its Monte Carlo standard errors."""
    rows = []
    for (setting, series), ours in monte_carlo_summary(runs).iterrows():
        published = dict(zip(STATISTICS, PAPER.get((setting, series), []), strict=False))
        for name in published or STATISTICS:
            mean, deviation = published.get(name, (np.nan, np.nan))
            theirs = mean, deviation / np.sqrt(PAPER_REPLICATIONS)
            rows.append((setting, series, name, ours[name], ours[f"{name}_se"], *theirs))
    columns = ["setting", "series", "statistic", "ours", "ours_se", "paper", "paper_se"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(z=(table.ours - table.paper) / np.hypot(table.ours_se, table.paper_se))


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """One row for each statistic and one column for each series: ours / the paper's."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for row in table.itertuples():
        cell = with_error(row.ours, row.ours_se)
        if not np.isnan(row.paper):
            cell += f" / {with_error(row.paper, row.paper_se)}"
        rows.setdefault((row.setting, STATISTICS[row.statistic]), {})[row.series] = cell
    text = pd.DataFrame(rows).T.fillna("–")
    return text.rename_axis(["setting", "ours / paper"]).reset_index()


def draw(runs: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(9, 4), layout="constrained")
    by_setting = runs[runs["method"] != "observed"].groupby("design", sort=False)
    axes = figure.subplots(1, by_setting.ngroups, squeeze=False)[0]
    for ax, (setting, own) in zip(axes, by_setting, strict=True):
        indicators, method = SETTINGS[setting]
        errors = {name: rows["mse"].dropna() for name, rows in own.groupby("method", sort=False)}
        labels = [method if name == "disaggregated" else name for name in errors]
        boxes = ax.boxplot(errors.values(), tick_labels=labels, showmeans=True, showfliers=False)
        paper = [
            PAPER[setting, name][2][0] if (setting, name) in PAPER else np.nan for name in errors
        ]
        (marks,) = ax.plot(range(1, len(errors) + 1), paper, "kx", markersize=10)
        ax.set(title=f"{setting}, {indicators} indicators", ylabel="MSE", ylim=(0, None))
    figure.legend(
        [boxes["means"][0], marks], ["our mean", "the paper's"], loc="outside lower center", ncols=2
    )
    return figure


@simulation(replications=PAPER_REPLICATIONS)
@click.option("--setting", type=click.Choice(list(SETTINGS)), help="Run only this half.")
def main(output: Path, setting: str | None, **arguments: Any) -> None:
    """Reproduce Table 1 of the DisaggregateTS paper, and add bayes-spTD."""
    runs = pd.concat([run(name, **arguments) for name in ([setting] if setting else SETTINGS)])
    table = beside_paper(runs)
    write(output, "table1", table, as_text(table), draw(runs))


if __name__ == "__main__":
    main()
