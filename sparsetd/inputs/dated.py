"""A table with dates as sorted values on a timeline."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from sparsetd.core.errors import (
    InPython,
    Message,
    Option,
    SparseTDError,
    counted,
    listing,
    warn,
)
from sparsetd.core.labels import label_text
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.inputs.tables import Table
from sparsetd.periods.bills import side_named
from sparsetd.periods.frequency import (
    describe,
    infer_frequency,
    is_intraday,
    months_in,
    parse_frequency,
    periods_containing,
    seconds,
)
from sparsetd.periods.stamps import Doubt, Reading, read_stamps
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
        raise SparseTDError(
            Option(role), f" has no date in row {row}. Give it one, or drop that row."
        )
    if not index.is_unique:
        repeated = listing(map(label_text, index[index.duplicated()].unique()))
        raise SparseTDError(
            Option(role),
            f" has duplicate dates: {repeated}. Keep one row for each date, or combine them.",
        )
    if not index.is_monotonic_increasing:
        order = index.argsort()
        index, values = index[order], values[order]
        notes.append(Message(Option(role), " was sorted by date."))
    if isinstance(index, pd.IntervalIndex):
        timeline = _from_intervals(index, role, notes)
    elif isinstance(index, pd.PeriodIndex):
        timeline = _from_periods(index)
    else:
        timeline = _from_stamps(cast("pd.DatetimeIndex", index), role, notes, expected)
    if (overlap := np.flatnonzero(timeline.starts[1:] < timeline.ends[:-1])).size:
        first, second = map(label_text, index[overlap[0] : overlap[0] + 2])
        raise SparseTDError(
            f"The periods {first} and {second} of ",
            Option(role),
            " overlap. Each day or instant can belong to one period only; for an IntervalIndex, "
            "check its `closed` side.",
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
    reading = Reading(None)
    if not trusted and len(index) > 1 and seconds(alias or "W") > 86400:
        reading = read_stamps(index, side_named(index.name or ""))
    if reading.note:
        notes.append(Message("The dates of ", Option(role), " ", reading.note))
    if isinstance(reading.periods, pd.IntervalIndex):
        return _from_intervals(reading.periods, role, notes)
    if reading.periods is not None and reading.are_edges:
        return replace(_from_periods(reading.periods), index=index, zone=index.tz)
    settled = isinstance(index.freq, pd.offsets.Week)
    if reading.doubt and not settled:
        notes.append(_doubt(reading.doubt, index, role))
    absolute = index.tz is not None
    if alias is None and absolute and local.is_unique:  # such as every six hours by the clock
        alias, absolute = infer_frequency(local), False
    if alias is None:
        exact = instants(local)
        if len(np.unique(exact // DAY)) < len(index):
            raise SparseTDError(
                Option(role),
                f" has several rows a day at uneven times, from {index[0]} on. Resample it to a "
                "regular frequency.",
            )
        return Timeline(index, exact // DAY * DAY, exact // DAY * DAY + DAY, None, index.tz)
    if is_intraday(alias):
        starts, step = instants(index if absolute else local), step_of(alias)
        if DAY % step == 0:  # a stamp stands for the hour that contains it
            starts = starts - instants(local[:1]) % step
        return Timeline(index, starts, starts + step, alias, index.tz, absolute)
    if len(index) == 1:
        notes.append(
            Message(
                "The one date of ",
                Option(role),
                f" was read as {describe(alias)}; a PeriodIndex can state another period.",
            )
        )
    starts, ends = period_spans(periods_containing(index, alias).asi8, alias)
    if absolute and _look_converted(index, ends):
        notes.append(
            Message(
                "The dates of ",
                Option(role),
                f", such as {index[0]}, were read by the UTC calendar. If they are midnights of a "
                "zone further east, each is a period early: use tz_convert first.",
            )
        )
    return Timeline(index, starts, ends, alias, index.tz)


def _doubt(doubt: Doubt, index: pd.DatetimeIndex, role: str) -> Message:
    """Fiscal dates may well name calendar periods, and get only a note; the others a warning."""
    fiscal = doubt.other is not None and months_in(doubt.other) > 0
    remedy = f'a PeriodIndex, such as to_period("{doubt.other}")'
    if doubt.other is None:
        remedy = 'an IntervalIndex, or name the index "start" or "end"'
    return Message(
        "A date of ",
        Option(role),
        f" such as {label_text(index[0])} {doubt.reading}.",
        InPython(f" For {doubt.instead} use {remedy}."),
        code="fiscal-dates" if fiscal else "ambiguous-dates",
        argument=role[0],
    )


def warn_of_doubts(notes: list[str]) -> None:
    """Issue as warnings those notes that say that dates may stand for other periods."""
    for note in notes:
        if isinstance(note, Message) and note.code == "ambiguous-dates":
            warn(note)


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
            Message(
                "The spans of ",
                Option(role),
                " are ",
                Option("closed", index.closed),
                f", so they {first} their first date and {last} their last.",
            )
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
        Message(
            Option(role),
            f" lacks {counted(len(absent), 'date')}, taken as NaN: "
            f"{listing(map(label_text, absent))}.",
        )
    )
    placed = np.full((len(full), values.shape[1]), np.nan)
    placed[rows] = values
    if timeline.index.dtype != full.index.dtype and isinstance(full.index, pd.PeriodIndex):
        return full, placed  # no date names a fiscal period that is absent
    return replace(full, index=timeline.index.append(full.index)[source]), placed
