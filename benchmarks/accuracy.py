"""Accuracy on real tasks with about 100 indicators, and on simulated designs."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from simulations.command import markdown, with_error
from sparsetd import (
    SparseTDWarning,
    aggregate,
    disaggregate,
    monte_carlo,
    monte_carlo_summary,
    read_series,
    simul_diagnosis,
)

FOLDER = click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
FLOOR = 0.05  # so that one near-exact fit cannot decide the geometric mean
PREPARED = {"intercept": True, "standardize": True}
METHODS = {
    "auto": {},
    "bayes-spTD": {"method": "bayes-spTD"},
    "ensemble": {"method": "ensemble"},
    "adaptive-spTD, standardised": {"method": "adaptive-spTD", **PREPARED},
    "spTD, standardised": {"method": "spTD", **PREPARED},
    "spTD, as published": {"method": "spTD"},
}
# totals, indicators, active ones, |β|, ρ, kind of indicators
DESIGNS = {
    "dense": (17, 100, 100, 1, 0.8, "independent"),
    "no signal": (17, 100, 0, 1, 0.8, "independent"),
    "short": (17, 100, 3, 3, 0.5, "independent"),
    "medium": (40, 200, 5, 2, 0.5, "independent"),
    "long": (100, 150, 10, 5, 0.5, "independent"),
    "random walks": (40, 100, 5, 1, 0.5, "random-walk"),
}


class Task(NamedTuple):
    """A real series, to be recovered from its sums over `ratio` periods."""

    name: str
    truth: np.ndarray
    X: np.ndarray
    ratio: int

    def score(self, **options: Any) -> tuple[float, float]:
        """The RMSE over that of interpolation, and the coverage of the 90% interval."""
        Y = aggregate(self.truth, "sum", self.ratio)
        with warnings.catch_warnings(action="ignore", category=SparseTDWarning):
            ours = simul_diagnosis(
                disaggregate(Y, self.X, "sum", self.ratio, **options), self.truth
            )
        smooth = simul_diagnosis(disaggregate(Y, None, "sum", self.ratio), self.truth)
        return ours["rmse"] / smooth["rmse"], ours["coverage"]


def read_tasks(folder: Path) -> Iterator[Task]:
    for row in pd.read_csv(folder / "tasks.csv").itertuples():
        targets, X = (
            read_series(folder / name).loc[row.start : row.end]
            for name in (row.target_file, row.indicator_file)
        )
        truth, X = targets[row.target], X.drop(columns=row.target, errors="ignore").dropna(axis=1)
        if row.months_per_step == 3:
            truth, X = (aggregate(own, "average", to="quarterly") for own in (truth, X))
        yield Task(row.name, truth.to_numpy(), X.loc[:, X.std() > 0].to_numpy(), row.ratio)


def scores(tasks: list[Task], **options: Any) -> np.ndarray:
    return np.array(Parallel(-1)(delayed(task.score)(**options) for task in tasks))


def geometric_mean(ratios: np.ndarray) -> float:
    return np.exp(np.log(ratios.clip(FLOOR)).mean())


def headline(table: np.ndarray) -> dict[str, str]:
    ratios, coverage = table.T
    return {
        "Geometric mean": f"{geometric_mean(ratios):.3f}",
        "Worse than interpolation": f"{np.sum(ratios > 1)} of {len(ratios)}",
        "Worst": f"{ratios.max():.2f}",
        "Coverage": f"{coverage.mean():.0%}",
    }


@click.group()
def main() -> None:
    """Measure accuracy. FOLDER holds tasks.csv and the files that it names."""


@main.command()
@FOLDER
def methods(folder: Path) -> None:
    """Each method on all the indicators of each task."""
    tasks = list(read_tasks(folder))
    tables = {name: scores(tasks, **options) for name, options in METHODS.items()}
    rows = [{"Method": name, **headline(table)} for name, table in tables.items()]
    click.echo(markdown(pd.DataFrame(rows)))
    by_task = pd.DataFrame({name: table[:, 0] for name, table in tables.items()}).round(2)
    by_task.insert(0, "Task", [task.name for task in tasks])
    click.echo(markdown(by_task.assign(Coverage=tables["auto"][:, 1].round(2))))


@main.command()
@click.option("--replications", default=200, show_default=True)
@click.option("--seed", default=1, show_default=True)
def designs(replications: int, seed: int) -> None:
    """The mean squared error on simulated data, and the coverage of the default."""
    settings = {
        name: {"n_l": n, "n": 4 * n, "p": d, "sparse_option": d - active}
        | {"beta": beta, "rho": rho, "indicators": kind}
        for name, (n, d, active, beta, rho, kind) in DESIGNS.items()
    }
    names = ["interpolation", "spTD", "bayes-spTD", "auto"]
    runs = monte_carlo_summary(monte_carlo(settings, names, replications, seed=seed, n_jobs=-1))
    rows = [
        {"Design": design}
        | {name: with_error(*runs.loc[(design, name), ["mse", "mse_se"]], 2) for name in names}
        | {"Coverage": f"{runs.loc[(design, 'auto'), 'coverage']:.1%}"}
        for design in DESIGNS
    ]
    click.echo(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
