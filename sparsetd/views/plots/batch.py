"""Plots of a batch: its sum, and its series."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sparsetd.inputs import arguments
from sparsetd.views.plots.canvas import (
    BLUE,
    FAINT,
    GREY,
    PALETTE,
    axes_for,
    caption,
    legend,
    percent,
)
from sparsetd.views.plots.time_axis import TimeAxis
from sparsetd.views.record import BatchRecord

_MOST_LINES = 200


def draw_batch(batch: BatchRecord, kind: str, ax: Axes | None, level: float) -> Axes:
    """Draw one kind of plot on `ax`, or on a new figure."""
    kind = arguments.choice("kind", kind, ("sum", "series"))
    level, ax = arguments.number("level", level, 0, 1, ends=False), axes_for(ax)
    legend(ax, _sum(batch, ax, level) if kind == "sum" else _series(batch, ax))
    ax.margins(x=0.01)
    return ax


def _sum(batch: BatchRecord, ax: Axes, level: float) -> list[tuple[Artist, str]]:
    table, count = batch.sum(level), batch.values.shape[1]
    time = TimeAxis(ax, table.index, len(table))
    entries: list[tuple[Artist, str]] = [(time.line(table["value"], BLUE, zorder=3), "Sum")]
    if band := time.band(*table[["lower", "upper"]].to_numpy().T):
        entries.append((band, f"{percent(level)} band"))
    caption(ax, f"Sum of {count:,} series")
    if (table["count"] < count).any():
        counts = ax.twinx()
        line = counts.plot(
            time.x, table["count"], color=GREY, linewidth=0.8, drawstyle="steps-mid"
        )[0]
        counts.set_ylim(0, 1.05 * count)
        counts.locator_params(axis="y", integer=True)
        counts.tick_params(labelsize=9, colors=GREY)
        counts.spines[["top", "left", "bottom", "right"]].set_visible(False)
        entries.append((line, "Series in the sum (right)"))
    return entries


def _series(batch: BatchRecord, ax: Axes) -> list[tuple[Artist, str]]:
    values = batch.values
    time = TimeAxis(ax, values.index, len(values))
    order = np.argsort(-values.abs().mean().to_numpy(), kind="stable")[:_MOST_LINES]
    for column in order[len(PALETTE) :]:
        time.line(values.iloc[:, column], FAINT, 0.5)
    caption(ax, f"{'The largest ' * (len(order) < values.shape[1])}{len(order):,} series")
    return [
        (time.line(values.iloc[:, column], colour), str(values.columns[column]))
        for column, colour in zip(order, PALETTE, strict=False)
    ]
