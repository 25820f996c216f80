"""Plots of the tables of `backtest`, `compare`, `evaluate` and `monte_carlo`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sparsetd.views.plots.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    axes_for,
    caption,
    legend,
    name_rows,
    say_empty,
)
from sparsetd.views.plots.time_axis import TimeAxis

_BASELINES = ("interpolation", "no-change", "constant-growth", "seasonal")


def draw_backtest(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The predictions with their interval, and the totals as published."""
    ax = axes_for(ax)
    if table.empty:
        say_empty(ax, "Backtest", "The table has no rows.")
        return ax
    if table.index.nlevels > 1:  # the last vintage of each total
        table = table.groupby(level=0).tail(1).droplevel(1)
    if isinstance(table.index, pd.PeriodIndex | pd.DatetimeIndex) or table.index.dtype.kind == "i":
        table = table.sort_index()
    time = TimeAxis(ax, table.index, len(table))
    entries: list[Any] = [
        (time.marked_line(table["actual"], ORANGE, zorder=3), "Actual"),
        (time.marked_line(table["predicted"], BLUE), "Predicted"),
    ]
    if band := time.band(table["lower"].to_numpy(float), table["upper"].to_numpy(float)):
        entries.append((band, "Interval"))
    caption(ax, "Backtest of the totals")
    legend(ax, entries)
    return ax


def draw_comparison(
    table: pd.DataFrame,
    ax: Axes | None,
    title: str = "Backtest error",
    measure: str = "RMSE of the totals",
) -> Axes:
    """Each method's error as a bar, with its ratio to that of interpolation as a figure."""
    ax = axes_for(ax)
    errors, ratios = table["rmse"].to_numpy(float), table["relative_rmse"].to_numpy(float)
    colours = [GREY if name in _BASELINES else BLUE for name in table.index]
    ax.barh(range(len(table)), np.nan_to_num(errors), 0.7, color=colours, alpha=0.75)
    if "interpolation" in table.index:
        baseline = errors[table.index.tolist().index("interpolation")]
        ax.axvline(baseline, color=INK, linewidth=0.8, linestyle="--")
    caption(ax, title, x=f"{measure} (× that of interpolation)", values="x")
    figures = [
        "failed" if np.isnan(error) else f"× {ratio:.2f}" if np.isfinite(ratio) else ""
        for error, ratio in zip(errors, ratios, strict=True)
    ]
    name_rows(ax, table.index.tolist(), figures)
    return ax


def draw_study(runs: pd.DataFrame, ax: Axes | None) -> Axes:
    """For each design and method, the median error and the range of the middle 80% of them."""
    ax, (designs, methods) = (
        axes_for(ax),
        (runs[name].unique().tolist() for name in ("design", "method")),
    )
    entries = []
    for rank, method in enumerate(methods):
        errors = runs[runs["method"] == method].groupby("design", sort=False)["rmse"]
        low, middle, high = (errors.quantile(share).reindex(designs) for share in (0.1, 0.5, 0.9))
        rows = np.arange(len(designs)) + 0.7 * ((rank + 0.5) / len(methods) - 0.5)
        ax.hlines(rows, low, high, colors=PALETTE[rank % len(PALETTE)], linewidth=1.5)
        marker = "osD^"[rank // len(PALETTE) % 4]
        entries.append(
            (ax.plot(middle, rows, marker, color=PALETTE[rank % len(PALETTE)], ms=5)[0], method)
        )
    caption(ax, "Error of each method", x="RMSE: the median, and the middle 80%", values="x")
    name_rows(ax, [own if isinstance(own, str) else f"design {own}" for own in designs], [])
    ax.set_ylim(len(designs) - 0.5, -0.5)
    ax.set_xlim(left=0)
    legend(ax, entries)
    return ax
