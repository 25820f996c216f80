"""Accuracy by kind of task, with known quarters, and with pooling."""

import json
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.accuracy import FOLDER, geometric_mean
from simulations.command import markdown
from sparsetd import SparseTDWarning, aggregate, disaggregate, evaluate, read_series

QUIET = {"action": "ignore", "category": SparseTDWarning}
KNOWN_QUARTERS = 8
# The file, the measure, each entity's own indicators (None for all), the frequency and the years.
PANELS = [
    (file, measure, own, freq, first, last)
    for file, measures, own, freq, firsts, last in (
        ("us_state_power_co2", ["CO2"], ["generation", "CDD", "HDD"], "M", (2011, 2001), 2016),
        ("us_gdp_parts", ["GDP"], ["wages", "proprietors income"], "Q", (2016, 2005), 2021),
        ("us_state_gas", ["residential", "commercial"], ["HDD"], "M", (2016, 2001), 2021),
        ("us_companies", ["revenue", "operating cash flow"], None, "Q", (2010, 2003), 2017),
    )
    for measure in measures
    for first in firsts
]


class Task(NamedTuple):
    """A real series, its sums and its indicators."""

    kind: str
    truth: pd.Series
    Y: pd.Series
    X: pd.DataFrame

    def score(self, method: str = "auto", known: int = 0, hidden: int = 0) -> tuple[float, float]:
        """The RMSE over that of interpolation, and the coverage, without the last `hidden`."""
        options = {"intercept": True} if method == "chow-lin" else {}
        reported = self.truth.iloc[-known:] if known else None
        with warnings.catch_warnings(**QUIET):
            ours = disaggregate(self.Y, self.X, method=method, known=reported, **options).to_frame()
            smooth = disaggregate(self.Y, to=self.truth.index.freqstr).values
        truth = self.truth.iloc[: len(self.truth) - hidden]
        ours, smooth = ours.loc[truth.index], smooth[truth.index]
        ratio = np.linalg.norm(ours["value"] - truth) / np.linalg.norm(smooth - truth)
        return ratio, truth.between(ours["lower"], ours["upper"]).mean()


@cache
def read_table(folder: Path, name: str, freq: str) -> pd.DataFrame:
    paths = [folder / f"{name}{suffix}.csv" for suffix in ("", "_indicators")]
    with warnings.catch_warnings(**QUIET):
        tables = [read_series(path) for path in paths if path.exists()]
    table = pd.concat([own.groupby(own.index.asfreq(freq)).mean() for own in tables], axis=1)
    return table.loc[:, ~table.columns.duplicated()]


def read_tasks(folder: Path) -> Iterator[Task]:
    for row in json.loads((folder / "tasks.json").read_text()):
        table = read_table(folder, row["panel"], row["high"])[row["start"] : row["end"]]
        truth, X = table[row["target"]], table[sorted(row["indicators"])]
        yield Task(row["kind"], truth, aggregate(truth, to=row["low"]), X.loc[:, X.std() > 0])


def scores(tasks: list[Task], **options: object) -> np.ndarray:
    return np.array(Parallel(-1)(delayed(task.score)(**options) for task in tasks))


@click.group()
def main() -> None:
    """Measure accuracy. FOLDER holds tasks.json and the files that it names."""


@main.command()
@FOLDER
def methods(folder: Path) -> None:
    """The default beside bayes-spTD, and beside Chow-Lin where the indicators are few."""
    tasks, rows = list(read_tasks(folder)), []
    kinds = np.array([task.kind for task in tasks])
    ours, sampled = scores(tasks), scores(tasks, method="bayes-spTD")
    for kind in ("one", "few", "short", "daily", "many", "company", "all"):
        chosen = (kinds == kind) | (kind == "all")
        own, (ratios, coverage) = [tasks[at] for at in np.flatnonzero(chosen)], ours[chosen].T
        few = all(task.X.shape[1] <= 3 for task in own)
        classical = geometric_mean(scores(own, method="chow-lin")[:, 0]) if few else np.nan
        rows.append(
            {
                "Kind": kind,
                "Tasks": len(own),
                "Default": f"{geometric_mean(ratios):.3f}",
                "Worse than interpolation": np.sum(ratios > 1),
                "Worst": f"{ratios.max():.2f}",
                "Coverage": f"{coverage.mean():.0%}",
                "bayes-spTD": f"{geometric_mean(sampled[chosen, 0]):.3f}",
                "Chow-Lin": f"{classical:.3f}",
            }
        )
    click.echo(markdown(pd.DataFrame(rows)))
    for task, ratio in zip(tasks, ours[:, 0], strict=True):
        if ratio > 1.1:
            click.echo(f"{task.kind}, {task.truth.name}: {ratio:.2f}")


@main.command()
@FOLDER
def known(folder: Path) -> None:
    """Companies with and without their last quarters, scored on the quarters before those."""
    tasks = [task for task in read_tasks(folder) if task.kind == "company"]
    for count in 0, KNOWN_QUARTERS:
        ratios, coverage = scores(tasks, known=count, hidden=KNOWN_QUARTERS).T
        click.echo(f"{count} known: {geometric_mean(ratios):.3f}, coverage {coverage.mean():.0%}")


@main.command()
@FOLDER
def pooling(folder: Path) -> None:
    """Each entity on its own indicators and the national series, alone and pooled."""
    rows = []
    for file, measure, own, freq, first, last in PANELS:
        table = read_table(folder, file, freq)[str(first) : str(last)].dropna(axis=1)
        table.columns = pd.MultiIndex.from_tuples(name.partition(": ")[::2] for name in table)
        truth = table.xs(measure, axis=1, level=1)
        national = {"national": truth.pop("US")} if "US" in truth else {}
        X = {name: table[name].filter(own or table[name].columns.drop(measure)) for name in truth}
        X = {name: x.assign(**national) for name, x in X.items() if x.shape[1]}
        with warnings.catch_warnings(**QUIET):
            alone, pooled = (
                evaluate(truth[list(X)], X, methods=["auto"], pool=pool, n_jobs=-1).loc["auto"]
                for pool in (False, True)
            )
        rows.append(
            {"Panel": f"{file}, {measure}", "Series": len(X), "Years": last - first + 1}
            | {"Alone": f"{alone.relative_rmse:.3f}", "Pooled": f"{pooled.relative_rmse:.3f}"}
        )
    click.echo(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
