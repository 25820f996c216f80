"""Periods as half-open spans of time, whatever kind of index named them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from sparsetd.core.errors import Option, SparseTDError, listing
from sparsetd.core.labels import label_text
from sparsetd.core.limits import check_size
from sparsetd.engine.arrays import Flags, Ints
from sparsetd.periods.frequency import is_fiscal, is_intraday, seconds, split_alias

DAY = 86_400_000_000  # instants are microseconds since 1970


@dataclass(frozen=True)
class Timeline:
    """Sorted periods and their labels; `alias` is None if they have no regular frequency.

    Instants are local clock time, except that with `absolute` they are UTC: hours in a time zone
    are regular only in UTC, and days only on the local clock.
    """

    index: pd.Index
    starts: Ints
    ends: Ints
    alias: str | None
    zone: tzinfo | None = None
    absolute: bool = False

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | Flags | Ints) -> "Timeline":
        return replace(self, index=self.index[rows], starts=self.starts[rows], ends=self.ends[rows])

    @property
    def midpoints(self) -> Ints:
        """The instant that decides which total a period belongs to."""
        return self.starts + (self.ends - self.starts) // 2

    @property
    def period_seconds(self) -> float:
        """The usual length of a period."""
        if self.alias is not None:
            return seconds(self.alias)
        return float(np.median(self.ends - self.starts)) / 1e6

    @property
    def extent(self) -> str:
        """The first and last label, for messages."""
        first, last = label_text(self.index[0]), label_text(self.index[-1])
        return first if len(self) == 1 else f"{first} to {last}"

    def stretches(self, chosen: Flags) -> str:
        """The extent of each unbroken run of the chosen periods, for messages."""
        edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
        return listing(self[begin:stop].extent for begin, stop in edges)

    def on_clock(self, absolute: bool, zone: tzinfo | None = None) -> "Timeline":
        """The same periods in UTC or on the local clock; `zone` applies if they have none."""
        zone = self.zone or zone
        if absolute == self.absolute or zone is None:
            return self
        convert = to_utc if absolute else to_local
        starts, ends = convert(self.starts, zone), convert(self.ends, zone)
        return replace(self, starts=starts, ends=ends, zone=zone, absolute=absolute)


def instants(stamps: pd.DatetimeIndex) -> Ints:
    """Timestamps as integers: UTC if they have a time zone."""
    return np.asarray(stamps.as_unit("us").asi8)


def stamps_at(moments: Ints) -> pd.DatetimeIndex:
    """Integers as timestamps without a time zone."""
    return pd.DatetimeIndex(moments.astype("datetime64[us]"))


def to_utc(local: Ints, zone: tzinfo) -> Ints:
    """Local clock times in UTC; a repeated time is its first occurrence."""
    first = np.ones(len(local), bool)
    return instants(stamps_at(local).tz_localize(zone, first, nonexistent="shift_forward"))


def to_local(utc: Ints, zone: tzinfo) -> Ints:
    """UTC instants on the local clock."""
    return instants(stamps_at(utc).tz_localize("UTC").tz_convert(zone).tz_localize(None))


def period_spans(ordinals: Ints, alias: str) -> tuple[Ints, Ints]:
    """The starts and ends of pandas periods."""
    count = split_alias(alias)[0]
    return _period_starts(ordinals, alias), _period_starts(ordinals + count, alias)


def step_of(alias: str) -> int:
    """The length of a period of a day or less."""
    if seconds(alias) < 1e-6:
        raise SparseTDError(
            f"The frequency {alias!r} is finer than a microsecond, which is not supported. Pass "
            "arrays without dates, and ",
            Option("agg_ratio"),
            ".",
        )
    return round(seconds(alias) * 1e6)


def grid(alias: str, like: Timeline, begin: int | None = None, end: int | None = None) -> Timeline:
    """Every period of a frequency that overlaps a span, labelled in the manner of `like`.

    The span is that of `like`, unless given on its clock.
    """
    span = np.array([like.starts[0] if begin is None else begin, end or like.ends[-1]])
    check_size((span[1] - span[0]) / 1e6 / seconds(alias))
    if alias == "B":
        days = grid("D", like, *span)
        return days[np.asarray(stamps_at(days.starts).day_of_week < 5)]
    if split_alias(alias)[1] == "B":
        raise SparseTDError(f'The frequency {alias!r} is not supported. Use "B" or "weekly".')
    zone = like.zone
    local = to_local(span, zone) if zone and like.absolute else span
    absolute = zone is not None and is_intraday(alias)
    if is_intraday(alias):
        step = step_of(alias)
        first, last = to_utc(span, zone) if zone and not like.absolute else span
        starts = np.arange(first - local[0] % step, last, step)
        ends, ordinals = starts + step, starts // step_of(_single(alias))
    else:
        count, unit, _ = split_alias(alias)
        end_days = pd.PeriodIndex.from_ordinals((local - np.arange(2)) // DAY, freq="D")
        first, last = end_days.asfreq(_single(alias)).asi8
        ordinals = np.arange(first - (first % count if unit in "QM" else 0), last + 1, count)
        starts, ends = period_spans(ordinals, alias)
    if (isinstance(like.index, pd.DatetimeIndex) or zone is not None) and not is_fiscal(alias):
        index: pd.Index = _stamps_like(like, starts, ends, alias)
    else:
        index = pd.PeriodIndex.from_ordinals(ordinals, freq=alias)
    return Timeline(index.rename(like.index.name), starts, ends, alias, zone, absolute)


def restamped(timeline: Timeline, at_end: bool | None) -> Timeline:
    """Months or longer periods with their timestamps on the last or first day, if that is asked."""
    alias = timeline.alias
    if at_end is None or alias is None or not isinstance(timeline.index, pd.DatetimeIndex):
        return timeline
    index = _stamps_like(timeline, timeline.starts, timeline.ends, alias, at_end)
    return replace(timeline, index=index.rename(timeline.index.name))


def _single(alias: str) -> str:
    return alias.lstrip("0123456789")


def _period_starts(ordinals: Ints, alias: str) -> Ints:
    if is_intraday(alias) or _single(alias) == "D":
        return ordinals * step_of(_single(alias))
    periods = pd.PeriodIndex.from_ordinals(ordinals, freq=_single(alias))
    return np.asarray(periods.asfreq("D", "S").asi8) * DAY


def _stamps_like(
    like: Timeline, starts: Ints, ends: Ints, alias: str, at_end: bool | None = None
) -> pd.DatetimeIndex:
    """By default last days for weeks, and where `like` stamps its months so; else starts."""
    count, unit, _ = split_alias(alias)
    offset = alias
    if is_intraday(alias):
        stamps = stamps_at(starts)
        stamps = stamps.tz_localize("UTC").tz_convert(like.zone) if like.zone else stamps
    else:
        if at_end is None:
            at_end = unit == "W" or _stamps_last_days(like)
        if unit in ("Y", "Q", "M"):
            offset = f"{count}{unit}{'E' if at_end else 'S'}"
        local = ends - DAY if at_end else starts
        stamps = stamps_at(to_utc(local, like.zone) if like.zone else local)
        stamps = stamps.tz_localize("UTC").tz_convert(like.zone) if like.zone else stamps
    if seconds(alias) >= 1:
        stamps = stamps.as_unit(getattr(like.index, "unit", "us"))
    # There may be absent periods, or a skipped midnight, for which pytz has errors of its own.
    with suppress(Exception):
        stamps = pd.DatetimeIndex(stamps, freq=offset)
    return stamps


def _stamps_last_days(timeline: Timeline) -> bool:
    if not isinstance(timeline.index, pd.DatetimeIndex) or timeline.period_seconds <= 27 * 86400:
        return False
    return bool(np.all(instants(timeline.index.tz_localize(None)) >= timeline.ends - 4 * DAY))
