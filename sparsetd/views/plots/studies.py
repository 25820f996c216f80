"""Plots of the tables of `backtest` and `compare`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sparsetd.views.plots.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    axes_for,
    caption,
    legend,
    name_rows,
    say_empty,
)
from sparsetd.views.plots.time_axis import TimeAxis

_BASELINES = ("interpolation", "no-change")


def draw_backtest(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The predictions with their interval, and the totals as published."""
    ax = axes_for(ax)
    if table.empty:
        say_empty(ax, "Backtest", "The table has no rows.")
        return ax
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


def draw_comparison(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """Each method's error as a bar, with its ratio to that of interpolation as a figure."""
    ax = axes_for(ax)
    errors, ratios = table["rmse"].to_numpy(float), table["relative_rmse"].to_numpy(float)
    colours = [GREY if name in _BASELINES else BLUE for name in table.index]
    ax.barh(range(len(table)), np.nan_to_num(errors), 0.7, color=colours, alpha=0.75)
    if "interpolation" in table.index:
        baseline = errors[table.index.tolist().index("interpolation")]
        ax.axvline(baseline, color=INK, linewidth=0.8, linestyle="--")
    caption(ax, "Backtest error", x="RMSE of the totals (× that of interpolation)", values="x")
    figures = [
        "failed" if np.isnan(error) else f"× {ratio:.2f}" if np.isfinite(ratio) else ""
        for error, ratio in zip(errors, ratios, strict=True)
    ]
    name_rows(ax, table.index.tolist(), figures)
    return ax
