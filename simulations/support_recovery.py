"""How well each method finds ten true indicators among 30, 90 or 150, from 100 totals."""

from pathlib import Path
from typing import Any

import click
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from simulations.command import simulation, study, with_error, write
from sparsetd import monte_carlo_summary

TOTALS, RATIO, ACTIVE = 100, 4, 10
WIDTHS, RHOS = (30, 90, 150), (0.2, 0.5, 0.8)
KINDS = ("independent", "correlated", "random-walk")
METHODS = ("chow-lin", "spTD", "adaptive-spTD", "bayes-spTD")
PANELS = {
    "mse": "MSE",
    "beta_rmse": "RMSE of β",
    "false_positives": "False positives",
    "false_negatives": "False negatives",
}


def summarise(width: int, kinds: tuple[str, ...], **arguments: Any) -> pd.DataFrame:
    design = {"n_l": TOTALS, "n": TOTALS * RATIO, "agg_ratio": RATIO, "p": width, "beta": 5}
    design |= {"sparse_option": width - ACTIVE, "indicators": kinds, "rho": RHOS}
    methods = [name for name in METHODS if name != "chow-lin" or width < TOTALS]
    summary = monte_carlo_summary(study(f"support_recovery-{width}", design, methods, **arguments))
    return summary.reset_index().drop(columns="design")


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """One row for each design and one column for each method: MSE; false positives / negatives."""
    cells = [
        f"{with_error(row.mse, row.mse_se, 2)}; "
        f"{row.false_positives:.1f} / {row.false_negatives:.1f}"
        for row in table.itertuples()
    ]
    text = table.assign(cell=cells, indicators=pd.Categorical(table["indicators"], KINDS))
    text = text.pivot(index=["indicators", "p", "rho"], columns="method", values="cell")
    text = text.reindex(columns=METHODS).fillna("–").sort_index().reset_index()
    return text.rename(columns={"p": "d", "rho": "ρ"})


def draw(table: pd.DataFrame) -> Figure:
    by_kind = table.groupby("indicators", sort=False)
    figure = Figure(figsize=(1 + 3.6 * by_kind.ngroups, 9), layout="constrained")
    axes = figure.subplots(len(PANELS), by_kind.ngroups, sharex=True, sharey="row", squeeze=False)
    for column, (kind, own) in zip(axes.T, by_kind, strict=True):
        places = own.groupby(["p", "rho"]).ngroup()
        ticks = [f"{rho}\n{width}" for width, rho in own.groupby(["p", "rho"]).groups]
        for ax, (name, label) in zip(column, PANELS.items(), strict=True):
            for number, method in enumerate(METHODS):
                rows = own[own["method"] == method]
                shifted = places[rows.index] + 0.15 * (number - 1.5)
                ax.errorbar(shifted, rows[name], rows[f"{name}_se"], fmt="o", ms=4, label=method)
            if name.startswith("false"):
                ax.set(yscale="symlog", ylim=(-0.2, 1.5 * max(table[name].max(), 1)))
                ax.yaxis.set_major_formatter("{x:g}")
                ax.yaxis.set_major_locator(FixedLocator([0, 1, 10, 100, 1000]))
            else:
                ax.set(yscale="log")
            ax.set_ylabel(label)
            ax.set_xticks(range(len(ticks)), ticks)
            ax.label_outer()
        column[0].set_title(f"{kind} indicators")
        column[-1].set_xlabel("ρ (above) and number of indicators")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


@simulation(replications=100)
@click.option("--indicators", type=click.Choice(KINDS), help="Run only this kind.")
@click.option("--width", type=click.IntRange(ACTIVE), help="Run only this many indicators.")
def main(output: Path, indicators: str | None, width: int | None, **arguments: Any) -> None:
    """Compare the methods' errors, false positives and false negatives on sparse designs."""
    kinds, widths = (indicators,) if indicators else KINDS, (width,) if width else WIDTHS
    table = pd.concat([summarise(d, kinds, **arguments) for d in widths], ignore_index=True)
    write(output, "support_recovery", table, as_text(table), draw(table))


if __name__ == "__main__":
    main()
