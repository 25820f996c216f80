"""Plots of the series and of its totals."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from sparsetd.views.plots.canvas import BLUE, GREY, INK, ORANGE, PALETTE, caption, legend, percent
from sparsetd.views.plots.time_axis import TimeAxis

if TYPE_CHECKING:
    from sparsetd.results.disaggregation import Disaggregation

_TOTALS = {
    "sum": "Totals per period",
    "average": "Known averages",
    "first": "Known first values",
    "last": "Known last values",
}
_MOST_BARS, _MOST_DOTS = 200, 2000


def periods_axis(result: "Disaggregation", ax: Axes) -> TimeAxis:
    """The axis of the high-frequency periods."""
    return TimeAxis(ax, result._periods, len(result._estimate.values))


def series_name(result: "Disaggregation") -> str | None:
    """The name that the user gave the totals; "Y" is what stands in for none."""
    return None if result._name in (None, "Y") else str(result._name)


def draw_series(result: "Disaggregation", ax: Axes, level: float) -> None:
    """The series with its band, and the totals on the same scale."""
    time = periods_axis(result, ax)
    entries: list[Any] = [(time.line(result.values, BLUE, zorder=3), "Estimate")]
    if band := time.band(*np.asarray(result.interval(level)).T):
        entries.append((band, f"{percent(level)} band"))
    known, estimated = ~np.isnan(np.asarray(result.totals)), np.asarray(result.estimated_totals)
    for chosen, colour, label in (
        (known & ~estimated, ORANGE, _TOTALS[result._prepared.conversion]),
        (known & estimated, GREY, "Estimated totals"),
    ):
        if chosen.any():
            entries.append((_draw_totals(result, time, chosen, colour), label))
    name = series_name(result)
    caption(ax, f"{name}, by {result.method}" if name else f"The series, by {result.method}")
    ax.margins(x=0.01)
    legend(ax, entries)


def _draw_totals(result: "Disaggregation", time: TimeAxis, chosen: np.ndarray, colour: str) -> Any:
    prepared, totals = result._prepared, np.asarray(result.totals)[chosen]
    starts, stops = prepared.aggregation.starts[chosen], prepared.aggregation.stops[chosen]
    if prepared.conversion in ("first", "last"):
        x = time.x[starts if prepared.conversion == "first" else stops - 1]
        size, stride = (4, 1) if len(x) <= 80 else (2, len(x) // _MOST_DOTS + 1)
        return time.ax.plot(x, totals, "o", color=colour, ms=size, markevery=stride, zorder=4)[0]
    heights = totals / (stops - starts) if prepared.conversion == "sum" else totals
    edges, pen_up = time.edges, np.full(len(totals), np.nan)
    x = np.column_stack([edges[starts], edges[stops], pen_up])
    y = np.column_stack([heights, heights, pen_up])
    drawn, width = np.ones(x.shape, bool), 1.6
    if len(totals) > _MOST_BARS:  # separate strokes would be too short to see, so they are joined
        drawn[:-1, 2], width = starts[1:] > stops[:-1], 0.6
    style: dict[str, Any] = {"linewidth": width, "solid_capstyle": "butt", "zorder": 4}
    return time.ax.plot(x[drawn], y[drawn], color=colour, **style)[0]


def _totals_axis(result: "Disaggregation", ax: Axes) -> TimeAxis:
    totals = result._prepared.alignment.totals
    return TimeAxis(ax, totals.index, len(totals.values))


def draw_fit(result: "Disaggregation", ax: Axes, level: float) -> None:
    """The totals beside those of the preliminary series."""
    time = _totals_axis(result, ax)
    actual = time.marked_line(result.totals, ORANGE)
    fitted = time.line(result.fitted, BLUE, 0.85, linestyle="--")  # the totals show through
    caption(ax, "Fit of the totals")
    legend(ax, [(actual, "Totals"), (fitted, "Fitted")])


def draw_residuals(result: "Disaggregation", ax: Axes, level: float) -> None:
    """What the preliminary series leaves of each total."""
    time, residuals = _totals_axis(result, ax), np.asarray(result.residuals)
    if len(residuals) <= _MOST_BARS:
        known, widths = ~np.isnan(residuals), np.diff(time.edges)
        ax.bar(time.x[known], residuals[known], 0.75 * widths[known], color=BLUE)
    else:
        time.marked_line(residuals, BLUE)
    ax.axhline(0, color=INK, linewidth=0.7)
    caption(ax, "Residuals of the totals", y="Total less fitted")


def draw_members(result: "Disaggregation", ax: Axes, level: float) -> None:
    """The ensemble and each of its members, heaviest first."""
    time = periods_axis(result, ax)
    entries = [(time.line(result.values, INK, 1.2), "ensemble")]
    members = result.members
    for rank, (name, weight) in enumerate(result.weights.sort_values(ascending=False).items()):
        line = time.line(
            members[name].values,
            PALETTE[rank % len(PALETTE)],
            0.65,
            linestyle="-" if weight > 0 else ":",
        )
        entries.append((line, f"{name} ({weight:.0%})"))
    caption(ax, "Members and their weights")
    ax.margins(x=0.01)
    legend(ax, entries)
