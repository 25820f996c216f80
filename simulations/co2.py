"""Recover the quarters of US CO₂ emissions, whose truth is known, from many indicators."""

from pathlib import Path

import click
import pandas as pd
from matplotlib.figure import Figure

from simulations.command import OUTPUT, write
from sparsetd import aggregate, disaggregate_many, read_series, simul_diagnosis

YEARS = slice("2001", "2024")
METHODS = {"auto": {}, "adaptive-spTD": {"intercept": True, "standardize": True}}


def without_near_duplicates(X: pd.DataFrame, limit: float = 0.99) -> pd.DataFrame:
    """Each column, unless it correlates above the limit with an earlier one that is kept."""
    close, kept = X.corr(min_periods=8).abs().to_numpy() > limit, []
    for column in range(X.shape[1]):
        if not close[column, kept].any():
            kept.append(column)
    return X.iloc[:, kept]


def evaluate(emissions: pd.DataFrame, indicators: pd.DataFrame) -> tuple[pd.DataFrame, Figure]:
    """Sum monthly emissions to years, recover their quarters, and compare with the true ones."""
    truth, Y = aggregate(emissions, to="quarterly"), aggregate(emissions)
    X = aggregate(indicators.dropna(axis="columns"), "average", to="quarterly")
    X = without_near_duplicates(X)
    smooth = disaggregate_many(Y, to="quarterly")
    batches = {
        method: disaggregate_many(Y, X, method=method, bounds=(0, None), **options)
        for method, options in METHODS.items()
    }
    figure = Figure(figsize=(9, 2.2 * len(smooth)), layout="constrained")
    rows = []
    for ax, name in zip(figure.subplots(len(smooth), squeeze=False)[:, 0], smooth, strict=True):
        baseline = simul_diagnosis(smooth[name], truth[name])["rmse"]
        for method, batch in batches.items():
            figures = simul_diagnosis(batch[name], truth[name])
            ratio = figures["rmse"] / baseline
            rows.append((name, method, X.shape[1], figures["rmse"], ratio, figures["coverage"]))
        fit, dates = batches["auto"][name].to_frame(), truth.index.to_timestamp()
        ax.fill_between(dates, fit["lower"], fit["upper"], alpha=0.25, label="90% band")
        ax.plot(dates, fit["value"], label="estimate")
        ax.plot(dates, truth[name], "k.", markersize=4, label="true")
        ax.set_ylabel(name)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    columns = ["series", "method", "indicators", "rmse", "relative_rmse", "coverage"]
    return pd.DataFrame(rows, columns=columns), figure


@click.command(context_settings={"show_default": True})
@click.argument("emissions", type=click.Path(exists=True, dir_okay=False))
@click.argument("indicators", type=click.Path(exists=True, dir_okay=False))
@OUTPUT
def main(emissions: str, indicators: str, output: Path) -> None:
    """Score the quarters recovered from two files of monthly series, over 2001 to 2024."""
    table, figure = evaluate(read_series(emissions).loc[YEARS], read_series(indicators).loc[YEARS])
    write(output, "co2", table, table.round(2), figure)


if __name__ == "__main__":
    main()
