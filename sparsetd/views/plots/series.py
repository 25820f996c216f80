"""Plots of the series and of its totals."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sparsetd.engine.arrays import Flags
from sparsetd.views.plots.canvas import BLUE, GREY, INK, ORANGE, PALETTE, caption, legend, percent
from sparsetd.views.plots.time_axis import TimeAxis
from sparsetd.views.record import Record

_TOTALS = {
    "sum": "Totals per period",
    "average": "Known averages",
    "first": "Known first values",
    "last": "Known last values",
}
_MOST_BARS, _MOST_DOTS = 200, 2000


def periods_axis(record: Record, ax: Axes) -> TimeAxis:
    """The axis of the high-frequency periods."""
    return TimeAxis(ax, record.periods, len(record.estimate.values))


def draw_series(record: Record, ax: Axes, level: float) -> None:
    """The series with its band, and the totals on the same scale."""
    time = periods_axis(record, ax)
    entries: list[tuple[Artist, str]] = [
        (time.line(record.estimate.values, BLUE, zorder=3), "Estimate")
    ]
    if band := time.band(*record.table(level)[["lower", "upper"]].to_numpy().T):
        entries.append((band, f"{percent(level)} band"))
    known, estimated = record.totals.known, record.totals.estimated
    for chosen, colour, label in (
        (known & ~estimated, ORANGE, _TOTALS[record.conversion]),
        (known & estimated, GREY, "Estimated totals"),
    ):
        if chosen.any():
            entries.append((_draw_totals(record, time, chosen, colour), label))
    caption(ax, f"{record.name or 'The series'}, by {record.estimate.method}")
    ax.margins(x=0.01)
    legend(ax, entries)


def _draw_totals(record: Record, time: TimeAxis, chosen: Flags, colour: str) -> Artist:
    totals = record.totals.values[chosen]
    starts, stops = record.totals.starts[chosen], record.totals.stops[chosen]
    if record.conversion in ("first", "last"):
        x = time.x[starts if record.conversion == "first" else stops - 1]
        size, stride = (4, 1) if len(x) <= 80 else (2, len(x) // _MOST_DOTS + 1)
        return time.ax.plot(x, totals, "o", color=colour, ms=size, markevery=stride, zorder=4)[0]
    heights = totals / (stops - starts) if record.conversion == "sum" else totals
    edges, pen_up = time.edges, np.full(len(totals), np.nan)
    x = np.column_stack([edges[starts], edges[stops], pen_up])
    y = np.column_stack([heights, heights, pen_up])
    drawn, width = np.ones(x.shape, bool), 1.6
    if len(totals) > _MOST_BARS:  # separate strokes would be too short to see, so they are joined
        drawn[:-1, 2], width = starts[1:] > stops[:-1], 0.6
    style: dict[str, Any] = {"linewidth": width, "solid_capstyle": "butt", "zorder": 4}
    return time.ax.plot(x[drawn], y[drawn], color=colour, **style)[0]


def _totals_axis(record: Record, ax: Axes) -> TimeAxis:
    return TimeAxis(ax, record.totals.labels, len(record.totals.values))


def draw_fit(record: Record, ax: Axes, level: float) -> None:
    """The totals beside those of the preliminary series."""
    time = _totals_axis(record, ax)
    actual = time.marked_line(record.totals.values, ORANGE)
    fitted = time.line(record.totals.fitted, BLUE, 0.85, linestyle="--")  # the totals show through
    caption(ax, "Fit of the totals")
    legend(ax, [(actual, "Totals"), (fitted, "Fitted")])


def draw_residuals(record: Record, ax: Axes, level: float) -> None:
    """What the preliminary series leaves of each total."""
    time, residuals = _totals_axis(record, ax), record.totals.values - record.totals.fitted
    if len(residuals) <= _MOST_BARS:
        known, widths = ~np.isnan(residuals), np.diff(time.edges)
        ax.bar(time.x[known], residuals[known], 0.75 * widths[known], color=BLUE)
    else:
        time.marked_line(residuals, BLUE)
    ax.axhline(0, color=INK, linewidth=0.7)
    caption(ax, "Residuals of the totals", y="Total less fitted")


def draw_members(record: Record, ax: Axes, level: float) -> None:
    """The ensemble and each of its members, heaviest first."""
    time = periods_axis(record, ax)
    entries = [(time.line(record.estimate.values, INK, 1.2), "ensemble")]
    members = sorted(record.estimate.members.items(), key=lambda item: -item[1].weight)
    for rank, (name, member) in enumerate(members):
        line = time.line(
            member.estimate.values,
            PALETTE[rank % len(PALETTE)],
            0.65,
            linestyle="-" if member.weight > 0 else ":",
        )
        entries.append((line, f"{name} ({member.weight:.0%})"))
    caption(ax, "Members and their weights")
    ax.margins(x=0.01)
    legend(ax, entries)
