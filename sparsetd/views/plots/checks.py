"""Plots of what a compiler checks: growth, the ratio to the indicator, and revisions."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sparsetd.views.plots.canvas import BLUE, GREY, INK, ORANGE, caption, legend, percent
from sparsetd.views.plots.series import periods_axis
from sparsetd.views.record import Record


def draw_growth(record: Record, ax: Axes, level: float) -> None:
    """The change on the period before with its band, beside that of the indicator or the truth."""
    time, growth = periods_axis(record, ax), record.growth(level)
    entries: list[tuple[Artist, str]] = [(time.line(growth["value"], BLUE, zorder=3), "Estimate")]
    if band := time.band(*growth[["lower", "upper"]].to_numpy().T):
        entries.append((band, f"{percent(level)} band"))
    other, name, colour = record.guide, record.guide_name, ORANGE
    if record.truth is not None:
        other, name, colour = record.truth, "the truth", INK
    if (record.X.size or record.truth is not None) and (other > 0).all():
        change = 100 * np.append(np.nan, other[1:] / other[:-1] - 1)
        entries.append((time.line(change, colour, 0.6), name.capitalize()))
    ax.axhline(0, color=GREY, linewidth=0.7)
    caption(ax, "Growth on the period before, %")
    ax.margins(x=0.01)
    legend(ax, entries)


def draw_ratio(record: Record, ax: Axes, level: float) -> None:
    """The ratio of the series to its guide, in each period and in each total."""
    time, (periods, totals) = periods_axis(record, ax), record.ratios().T
    by_period = time.line(periods, BLUE, zorder=3)
    by_total = time.line(totals, ORANGE, 0.9, drawstyle="steps-mid")
    caption(ax, f"Ratio to {record.guide_name}")
    ax.margins(x=0.01)
    legend(ax, [(by_period, "Series"), (by_total, "Totals")])


def draw_revision(record: Record, ax: Axes, level: float) -> None:
    """The series less an earlier one."""
    assert record.earlier is not None
    periods_axis(record, ax).marked_line(record.estimate.values - record.earlier, BLUE)
    ax.axhline(0, color=INK, linewidth=0.7)
    caption(ax, "Revision", y="New less earlier")
    ax.margins(x=0.01)
