"""A table with dates as sorted values on a timeline."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from sparsetd.core.errors import SparseTDError, counted, listing
from sparsetd.core.labels import label_text
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.inputs.tables import Table
from sparsetd.periods.frequency import (
    MONTH_NAMES,
    describe,
    infer_frequency,
    is_intraday,
    parse_frequency,
    periods_containing,
    seconds,
)
from sparsetd.periods.timeline import DAY, Timeline, grid, instants, period_spans, step_of

_LONGEST_HOLIDAY = 10 * DAY
_HOUR = DAY // 24


def on_timeline(
    table: Table, notes: list[str], expected: str | None = None
) -> tuple[Timeline, Floats]:
    """Sort the rows by date. Absent weeks and longer periods become NaN; absent days do not.

    One or two timestamps hardly show their frequency, so they take any that is `expected`.
    """
    index, values, role = table.index, table.values, table.role
    assert index is not None
    if index.hasnans:
        row = int(np.flatnonzero(index.isna())[0])
        raise SparseTDError(f"{role} has no date in row {row}. Give it one, or drop that row.")
    if not index.is_unique:
        repeated = listing(map(label_text, index[index.duplicated()].unique()))
        raise SparseTDError(
            f"{role} has duplicate dates: {repeated}. Keep one row for each date, or combine them."
        )
    if not index.is_monotonic_increasing:
        order = index.argsort()
        index, values = index[order], values[order]
        notes.append(f"{role} was sorted by date.")
    if isinstance(index, pd.IntervalIndex):
        timeline = _from_intervals(index, role, notes)
    elif isinstance(index, pd.PeriodIndex):
        timeline = _from_periods(index)
    else:
        timeline = _from_stamps(cast("pd.DatetimeIndex", index), role, notes, expected)
    if (overlap := np.flatnonzero(timeline.starts[1:] < timeline.ends[:-1])).size:
        first, second = map(label_text, index[overlap[0] : overlap[0] + 2])
        raise SparseTDError(
            f"The periods {first} and {second} of {role} overlap. Each day or instant can belong "
            "to one period only; for an IntervalIndex, check its `closed` side."
        )
    return _with_absent_periods(timeline, values, role, notes)


def _from_periods(index: pd.PeriodIndex) -> Timeline:
    alias = parse_frequency(index.freqstr)
    if alias == "B":
        return Timeline(index, *period_spans(index.asfreq("D").asi8, "D"), "D")
    return Timeline(index, *period_spans(index.asi8, alias), alias)


def _from_stamps(
    index: pd.DatetimeIndex, role: str, notes: list[str], expected: str | None
) -> Timeline:
    trusted = expected and len(index) <= 2 and periods_containing(index, expected).is_unique
    alias, local = expected if trusted else infer_frequency(index), index.tz_localize(None)
    absolute = index.tz is not None
    if alias is None and absolute and local.is_unique:  # such as every six hours by the clock
        alias, absolute = infer_frequency(local), False
    if alias is None:
        exact = instants(local)
        if len(np.unique(exact // DAY)) < len(index):
            raise SparseTDError(
                f"{role} has several rows a day at uneven times, from {index[0]} on. "
                "Resample it to a regular frequency."
            )
        return Timeline(index, exact // DAY * DAY, exact // DAY * DAY + DAY, None, index.tz)
    if is_intraday(alias):
        starts, step = instants(index if absolute else local), step_of(alias)
        if DAY % step == 0:  # a stamp stands for the hour that contains it
            starts = starts - instants(local[:1]) % step
        return Timeline(index, starts, starts + step, alias, index.tz, absolute)
    months = set(index.month) if alias == "Y-DEC" else set()
    if len(index) == 1:
        notes.append(
            f"The one date of {role} was read as {describe(alias)}; a PeriodIndex can "
            "state another period."
        )
    elif months - {1, 12}:
        # A fiscal year is named by its last month, and the first of a month starts one.
        month = MONTH_NAMES[index[0].month - 1 - (index[0].day == 1)]
        notes.append(
            f"The annual dates of {role}, such as {label_text(index[0])}, were read as calendar "
            f'years. For fiscal years use a PeriodIndex, such as to_period("Y-{month}").'
        )
    elif alias in ("Q-DEC", "2Q-DEC") and _look_fiscal(index, 3 if alias == "Q-DEC" else 6):
        kind = "quarters" if alias == "Q-DEC" else "half-years"
        notes.append(
            f"The {describe(alias)} dates of {role}, such as {label_text(index[0])}, were read as "
            f"calendar {kind}. For fiscal {kind} use a PeriodIndex or an IntervalIndex."
        )
    elif alias.endswith("W-MON"):
        notes.append(
            f"Each Monday of {role} was read as the last day of its week. For weeks that start "
            'on Monday use a PeriodIndex, such as to_period("W-SUN").'
        )
    starts, ends = period_spans(periods_containing(index, alias).asi8, alias)
    if absolute and _look_converted(index, ends):
        notes.append(
            f"The dates of {role}, such as {index[0]}, were read by the UTC calendar. If they are "
            "midnights of a zone further east, each is a period early: use tz_convert first."
        )
    return Timeline(index, starts, ends, alias, index.tz)


def _look_fiscal(index: pd.DatetimeIndex, length: int) -> bool:
    """Whether stamps begin or end a month that does not begin or end their calendar period."""
    place = (index[0].month - 1) % length
    if place == length - 1:  # agencies name a quarter by its last month
        return False
    return bool(index.is_month_end.all() or (place > 0 and index.is_month_start.all()))


def _look_converted(index: pd.DatetimeIndex, ends: Ints) -> bool:
    """Whether UTC stamps lie just before their periods end, as eastern midnights do."""
    early = ends - instants(index)
    return str(index.tz) == "UTC" and bool(
        ((early <= 14 * _HOUR) & (early % (_HOUR // 4) == 0)).all()
    )


def _from_intervals(index: pd.IntervalIndex, role: str, notes: list[str]) -> Timeline:
    left, right = pd.DatetimeIndex(index.left), pd.DatetimeIndex(index.right)
    starts, ends = instants(left.tz_localize(None)), instants(right.tz_localize(None))
    if index.closed != "left" and not (starts % DAY).any() and not (ends % DAY).any():
        starts, ends = starts + DAY * index.open_left, ends + DAY * index.closed_right
        first = "include" if index.closed_left else "leave out"
        last = "include" if index.closed_right else "leave out"
        notes.append(
            f"The spans of {role} are closed={index.closed!r}, so they {first} their first date "
            f"and {last} their last."
        )
    return Timeline(index, starts, ends, None, left.tz)


def _with_absent_periods(
    timeline: Timeline, values: Floats, role: str, notes: list[str]
) -> tuple[Timeline, Floats]:
    alias, holes = timeline.alias, timeline.starts[1:] - timeline.ends[:-1]
    if alias is None or not holes.any():
        return timeline, values
    if seconds(alias) <= 86400:
        if role != "Y" and (message := unusual_hole(timeline, role)):
            notes.append(message)
        return timeline, values
    return completed(timeline, values, grid(alias, timeline), role, notes)


def unusual_hole(timeline: Timeline, role: str) -> str | None:
    """A message on absent days or hours that look more like lost data than like time off."""
    if timeline.alias is None or seconds(timeline.alias) > 86400:
        return None
    holes = timeline.starts[1:] - timeline.ends[:-1]
    if not holes.any():
        return None
    unusual = holes > _LONGEST_HOLIDAY
    within_days = holes % DAY != 0
    if 2 * within_days.sum() < len(np.unique(timeline.starts // DAY)):  # so these are not nights
        unusual |= within_days
    if not unusual.any():
        return None
    row = int((holes * unusual).argmax())
    return (
        f"{role} has no rows between {label_text(timeline.index[row])} and "
        f"{label_text(timeline.index[row + 1])}. Absent days and hours are not periods; if those "
        "should count, add them with NaN."
    )


def completed(
    timeline: Timeline, values: Floats, full: Timeline, role: str, notes: list[str]
) -> tuple[Timeline, Floats]:
    """The rows on a fuller timeline, with NaN in the periods that they lack."""
    if len(full) == len(timeline):
        return timeline, values
    rows = np.searchsorted(full.starts, timeline.starts)
    if rows[-1] >= len(full) or (full.starts[rows] != timeline.starts).any():
        return replace(timeline, alias=None), values  # long periods, out of step with each other
    source = np.arange(len(full)) + len(timeline)
    source[rows] = np.arange(len(timeline))
    absent = full.index[source >= len(timeline)]
    notes.append(
        f"{role} lacks {counted(len(absent), 'date')}, taken as NaN: "
        f"{listing(map(label_text, absent))}."
    )
    placed = np.full((len(full), values.shape[1]), np.nan)
    placed[rows] = values
    return replace(full, index=timeline.index.append(full.index)[source]), placed
