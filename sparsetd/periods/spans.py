"""Which short periods belong to which long one, and whether none of them is lacking."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sparsetd.engine.aggregation import Conversion
from sparsetd.engine.arrays import Flags, Ints
from sparsetd.periods.frequency import MONTH_NAMES, is_intraday, seconds, split_alias
from sparsetd.periods.timeline import DAY, Timeline, grid, stamps_at, to_local

# What a bare ratio may stand for.
_USUAL_FREQUENCIES = (
    *("Y-DEC", "2Q-DEC", "4M", "Q-DEC", "2M", "M", "W-SUN", "D", "B"),
    *("12h", "6h", "3h", "h", "30min", "15min", "10min", "5min", "min", "s"),
)


class Spans(NamedTuple):
    """Long period i holds the short periods ``starts[i]`` to ``stops[i] - 1``."""

    starts: Ints
    stops: Ints
    has_first: Flags
    has_last: Flags

    @property
    def lengths(self) -> Ints:
        """The number of short periods in each long one."""
        return self.stops - self.starts

    @property
    def whole(self) -> Flags:
        """Which long periods have all their short ones."""
        return self.has_first & self.has_last

    def usable(self, conversion: Conversion) -> Flags:
        """Which long periods have all the short ones that the rule reads."""
        return {"first": self.has_first, "last": self.has_last}.get(conversion, self.whole)


def spans_of(long: Timeline, short: Timeline) -> Spans:
    """Each short period belongs to the long one that holds its midpoint."""
    long = long.on_clock(short.absolute, short.zone)
    midpoints = short.midpoints
    starts, stops = np.searchsorted(midpoints, long.starts), np.searchsorted(midpoints, long.ends)
    before, after = _nearest_lacking(short)
    occupied = stops > starts
    return Spans(starts, stops, occupied & (before < long.starts), occupied & (after >= long.ends))


def straddled(long: Timeline, short: Timeline) -> bool:
    """Whether a long period begins or ends inside a short one."""
    long = long.on_clock(short.absolute, short.zone)
    edges = np.concatenate([long.starts, long.ends])
    return bool((short.starts.searchsorted(edges) > short.ends.searchsorted(edges, "right")).any())


def subdivide(long: Timeline, alias: str, count: int | None = None) -> Timeline:
    """The short periods that make up the long ones, or `count` of them from the same start."""
    alias = in_step_with(long, alias)
    end = None if count is None else int(long.starts[0] + (count + 4) * seconds(alias) * 1.5e6)
    short = grid(alias, long, end=end)
    long = long.on_clock(short.absolute, short.zone)
    first, last = np.searchsorted(short.midpoints, [long.starts[0], long.ends[-1]])
    return short[first : last if count is None else first + count]


def frequencies_near(period_seconds: float) -> list[str]:
    """The usual frequencies whose periods are about that long, the nearest first."""
    misfit = {
        alias: abs(np.log(seconds(alias) * (1.4 if alias == "B" else 1) / period_seconds))
        for alias in _USUAL_FREQUENCIES
    }
    return sorted((alias for alias in misfit if misfit[alias] < 0.12), key=misfit.__getitem__)


def frequency_dividing(long: Timeline, lengths: int | Ints) -> str | None:
    """The frequency that has so many periods in each long one, end to end, if there is one."""
    for alias in frequencies_near(float((long.ends - long.starts).mean() / 1e6 / np.mean(lengths))):
        short = subdivide(long, alias)
        if len(short):
            spans = spans_of(long, short)
            if (spans.lengths == lengths).all() and (spans.starts[1:] == spans.stops[:-1]).all():
                return in_step_with(long, alias)
    return None


def in_step_with(long: Timeline, alias: str) -> str:
    """Quarters and half-years that start where a fiscal year does."""
    count, unit, anchor = split_alias(alias)
    month = stamps_at(long.on_clock(False).starts[:1])[0].month
    if unit == "Q" and anchor == "DEC" and long.alias and (month - 1) % (3 * count):
        return alias.replace("DEC", MONTH_NAMES[month - 2])
    return alias


def _nearest_lacking(short: Timeline) -> tuple[int, int]:
    """The midpoints of the periods that would come just before and just after the data."""
    begin, end = int(short.starts[0]), int(short.ends[-1])
    half = int(short.period_seconds * 1e6) // 2
    if (short.starts[1:] == short.ends[:-1]).all():
        return begin - half, end + half
    if short.alias is None:
        gap = int(np.median(np.diff(short.starts)))
        return begin + half - gap, end - half + gap
    local = to_local(short.starts, short.zone) if short.zone and short.absolute else short.starts
    days = np.unique(local // DAY)
    time_of_day = local % DAY
    intraday = is_intraday(short.alias)
    if not intraday or time_of_day[0] == time_of_day.min():
        begin -= int(time_of_day[0]) + DAY * _days_off(days, -1)
    if not intraday or time_of_day[-1] == time_of_day.max():
        end += DAY - int(time_of_day[-1]) - 2 * half + DAY * _days_off(days, 1)
    return begin - half, end + half


def _days_off(days: Ints, direction: int) -> int:
    """How many days next to one end are weekends or holidays, judging by the days present."""
    if days[-1] - days[0] < len(days):
        return 0
    present = stamps_at(days * DAY)
    inside = stamps_at(np.arange(days[0], days[-1] + 1) * DAY)
    weekdays = set(present.day_of_week)
    workdays = inside[inside.day_of_week.isin(weekdays)]
    holidays = ({101} | set(_anniversaries(workdays))) - set(_anniversaries(present))
    beyond = stamps_at((days[0 if direction < 0 else -1] + direction * np.arange(1, 8)) * DAY)
    off = ~beyond.day_of_week.isin(weekdays) | _anniversaries(beyond).isin(holidays)
    return int(np.cumprod(off).sum())


def _anniversaries(days: pd.DatetimeIndex) -> pd.Index:
    return days.month * 100 + days.day
