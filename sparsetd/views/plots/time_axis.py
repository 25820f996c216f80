"""The horizontal axis of a series, whatever kind of index labels it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from sparsetd.core.labels import label_text
from sparsetd.engine.arrays import Floats
from sparsetd.periods.frequency import is_intraday
from sparsetd.views.plots.canvas import BLUE, VERBATIM, letters_across, short

_MOST_BAND_POINTS = 2000
_MOST_NAMED_PERIODS = 3  # so few would otherwise get ticks of a finer unit than their own


class TimeAxis:
    """Places periods on `ax`: dated ones at their start, as pandas does, so that plots overlay."""

    def __init__(self, ax: Axes, index: pd.Index | None, size: int) -> None:
        self.ax = ax
        index = pd.RangeIndex(size) if index is None else index
        ticks = min(max(letters_across(ax) // 9, 5), 11)
        if (stamps := _stamps(index)) is not None:
            self.x: np.ndarray = stamps
            ax.xaxis.update_units(stamps)
            locator = dates.AutoDateLocator(minticks=3, maxticks=ticks)
            # Without the steps between these, a span can be too long for one unit and too short
            # for the next.
            locator.maxticks = dict.fromkeys(locator.maxticks, ticks)
            locator.intervald[dates.MONTHLY] = [1, 2, 3, 6, 12]
            locator.intervald[dates.DAILY] = [1, 2, 7, 14, 31]
            locator.intervald[dates.HOURLY] = [1, 2, 3, 6, 12, 24]
            locator.intervald[dates.MINUTELY] = [1, 5, 10, 15, 30, 60]
            locator.intervald[dates.SECONDLY] = [1, 5, 10, 15, 30, 60]
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
            if size <= _MOST_NAMED_PERIODS and isinstance(index, pd.PeriodIndex):
                ax.set_xticks(stamps, [label_text(period) for period in index])
        elif index.dtype.kind in "iuf" and index.is_monotonic_increasing and index.is_unique:
            self.x = index.to_numpy(float)
            whole = index.dtype.kind != "f"
            ax.xaxis.set_major_locator(MaxNLocator(ticks - 2, integer=whole, steps=[1, 2, 5, 10]))
        else:
            self.x = np.arange(float(size))
            step = -(-size // (ticks // 2 + 1))
            labels = [short(label_text(label), 14) for label in index[::step]]
            ax.set_xticks(self.x[::step], labels, **VERBATIM)

    @property
    def edges(self) -> Floats:
        """The size + 1 places halfway between periods, as matplotlib's numbers."""
        x = np.asarray(self.ax.xaxis.convert_units(self.x), float)
        steps = np.diff(x) if len(x) > 1 else np.ones(1)
        return np.concatenate([x[:1] - steps[0] / 2, x + np.append(steps, steps[-1])[: len(x)] / 2])

    def line(self, values: ArrayLike, colour: str, weight: float = 1.0, **style: Any) -> Line2D:
        """A series, thinner the more periods it has."""
        width = weight * float(np.interp(len(self.x), [100, 500, 3000], [1.5, 1.0, 0.6]))
        if len(self.x) == 1:
            style = {"marker": "o"} | style
        return self.ax.plot(self.x, np.asarray(values), color=colour, linewidth=width, **style)[0]

    def marked_line(self, values: ArrayLike, colour: str, **style: Any) -> Line2D:
        """A series of totals, with a dot on each if there is room, or if it has no neighbour."""
        known = np.pad(np.isfinite(np.asarray(values, float)), 1)
        dots = known[1:-1] if len(self.x) <= 80 else known[1:-1] & ~known[:-2] & ~known[2:]
        marks = {"marker": "o", "markersize": 3.5, "markevery": dots.tolist()} if dots.any() else {}
        return self.line(values, colour, 0.85, **marks, **style)

    def band(self, lower: Floats, upper: Floats) -> PolyCollection | None:
        """An interval, or None if there is none. A long one is drawn as its envelope."""
        if not (np.isfinite(lower) & np.isfinite(upper)).any():
            return None
        x = self.x
        if len(x) > _MOST_BAND_POINTS:
            starts = np.linspace(0, len(x) - 1, _MOST_BAND_POINTS).astype(int)
            x = x[starts]
            lower, upper = np.fmin.reduceat(lower, starts), np.fmax.reduceat(upper, starts)
        return self.ax.fill_between(x, lower, upper, color=BLUE, alpha=0.2, linewidth=0)


def _stamps(index: pd.Index) -> np.ndarray | None:
    """The dates of an index on the local clock, or None if it has none."""
    if isinstance(index, pd.IntervalIndex):
        index = index.left
    if isinstance(index, pd.PeriodIndex):
        if not is_intraday(index.freqstr):  # by days, since pandas 2 has no stamps before 1677
            return index.asfreq("D", "S").asi8.astype("datetime64[D]")
        index = index.to_timestamp()
    return index.tz_localize(None).to_numpy() if isinstance(index, pd.DatetimeIndex) else None
