"""The path of a nowcast over its vintages, with bars for what moved it."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sparsetd.views.plots.canvas import FAINT, INK, PALETTE, axes_for, caption, legend, say_empty


def draw_explanation(table: pd.DataFrame, ax: Axes | None) -> Axes:
    """The last total's nowcast. Each step's bars start from the nowcast before it."""
    ax = axes_for(ax)
    if table.empty:
        say_empty(ax, "Why the nowcast moved", "No total is unknown.")
        return ax
    periods = table.index.get_level_values(-1)
    steps, period = table[periods == periods[-1]], str(periods[-1])
    path = table.attrs.get("first", {}).get(period, 0.0) + np.append(0, steps.sum(axis=1).cumsum())
    sizes = steps.abs().sum().to_numpy()
    order = [j for j in np.argsort(-sizes, kind="stable") if sizes[j] > 0]
    names = [
        ", ".join(map(str, own)) if isinstance(own, tuple) else str(own) for own in steps.columns
    ]
    bars = [
        (names[j], steps.iloc[:, j].to_numpy(), hue) for j, hue in zip(order, PALETTE, strict=False)
    ]
    if rest := order[len(PALETTE) :]:
        bars.append((f"{len(rest)} others", steps.iloc[:, rest].sum(axis=1).to_numpy(), FAINT))
    x, above, below = np.arange(len(path)), path[:-1].copy(), path[:-1].copy()
    entries: list[tuple[Artist, str]] = [
        (ax.plot(x, path, "o-", color=INK, ms=4, zorder=3)[0], "Nowcast")
    ]
    for name, heights, colour in bars:
        drawn = ax.bar(
            x[1:], heights, 0.6, bottom=np.where(heights > 0, above, below), color=colour
        )
        entries.append((drawn.patches[0], name))
        above, below = above + heights.clip(min=0), below + heights.clip(max=0)
    ax.use_sticky_edges = False
    ax.locator_params(axis="x", integer=True)
    caption(ax, f"Why the nowcast of {period} moved", x="Vintage")
    legend(ax, entries)
    return ax
