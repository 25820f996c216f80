"""The periods that timestamps stand for, whether they come from a file or from an index."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sparsetd.core.errors import Message
from sparsetd.periods.bills import Side, spans_from_dates, wander_within_months
from sparsetd.periods.companies import company_periods
from sparsetd.periods.frequency import (
    MONTH_NAMES,
    WEEKDAY_NAMES,
    months_in,
    periods_containing,
    split_alias,
    to_periods,
)
from sparsetd.periods.timeline import DAY

_ONE_DAY = pd.Timedelta(days=1)
_SECOND, _MINUTE = 10**6, 60 * 10**6
_PERIOD_NAMES = {12: "year", 6: "half-year", 3: "quarter"}


class Doubt(NamedTuple):
    """How a date was read, what else it may stand for, and the frequency of that if it has one."""

    reading: str
    instead: str
    other: str | None = None


class Reading(NamedTuple):
    """The period of each date, or None if they are irregular.

    The `note` continues "The dates of Y ". With `are_edges`, the dates are known to start or end
    their periods, so that no other calendar can be meant.
    """

    periods: pd.PeriodIndex | pd.IntervalIndex | None
    note: Message | None = None
    doubt: Doubt | None = None
    are_edges: bool = False


def read_stamps(
    stamps: pd.DatetimeIndex, side: Side | None = None, usual_months: int | None = None
) -> Reading:
    """Read sorted, unique dates, of which `side` may say that they start or end their periods.

    `usual_months` is the length of a period in other series of the same source.
    """
    local = stamps.tz_localize(None)
    if side == "start":
        company = _starting_periods(local, usual_months)
    else:
        # A spreadsheet stores "quarter ending March" as 1 March.
        ends = side == "end" and not (local.day == 1).all()
        company = read_ends(local, usual_months, known=ends)
    if company:
        return company
    if side and wander_within_months(local):
        spans = spans_from_dates(local, side)
        which, span = ("last", spans[-1]) if side == "start" else ("first", spans[0])
        note = Message(
            f"{side} spans of their own, and the {which} was taken to be {span.length.days} days "
            "long, as is usual among them.",
            code="spans-from-dates",
        )
        return Reading(spans, note, are_edges=True)
    periods = to_periods(stamps)
    count, unit, anchor = split_alias(periods.freqstr) if periods is not None else (0, "", "")
    if unit == "W" and side == "start":
        weeks = _weeks_before(count, anchor)
        middles = local + pd.Timedelta(days=7 * count - 4)
        return Reading(periods_containing(middles, weeks), are_edges=True)
    if unit == "W" and side == "end":
        return Reading(periods, are_edges=True)
    return Reading(periods, doubt=_doubt(local, periods))


def read_ends(stamps: pd.DatetimeIndex, usual_months: int | None, known: bool) -> Reading | None:
    """The dates as a company's, if they wander as those do or are `known` to end their periods."""
    company = company_periods(stamps, usual_months, ends=known)
    return company and Reading(*company, are_edges=True)


def without_drift(microseconds: np.ndarray) -> np.ndarray:
    """Sorted times without the error that a spreadsheet gathers as it fills down hours."""
    gaps = np.diff(microseconds)
    whole = np.round(gaps / _MINUTE).astype(np.int64) * _MINUTE
    errors = np.abs(gaps - whole)
    if not errors.any() or errors.max() > _SECOND or not 0 < np.median(whole) < DAY:
        return microseconds
    first = round(microseconds[0] / _MINUTE) * _MINUTE
    first = first if abs(first - microseconds[0]) <= _SECOND else microseconds[0]
    return first + np.append(0, np.cumsum(whole))


def _starting_periods(local: pd.DatetimeIndex, usual_months: int | None) -> Reading | None:
    """Each period follows the one that ends on the day before its start."""
    before = company_periods(local - _ONE_DAY, usual_months, ends=True)
    if before is None or isinstance(before.periods, pd.IntervalIndex):
        return None
    note = before.note and Message(
        "wander around the starts of months, as in a calendar of whole weeks. Each was read as "
        "the period whose start is nearest.",
        code=before.note.code,
    )
    return Reading(before.periods + 1, note, are_edges=True)


def _weeks_before(count: int, anchor: str) -> str:
    return f"{count if count > 1 else ''}W-{WEEKDAY_NAMES[WEEKDAY_NAMES.index(anchor) - 1]}"


def _doubt(local: pd.DatetimeIndex, periods: pd.PeriodIndex | None) -> Doubt | None:
    alias = "" if periods is None else periods.freqstr
    if alias in ("W-SUN", "W-MON"):
        return Doubt(
            "ends its week", "weeks that start on these dates", _weeks_before(1, alias[2:])
        )
    if wander_within_months(local):
        reading = "stands for its calendar period" if alias else "stands for that day alone"
        return Doubt(reading, "periods that start or end on these dates, as bills do")
    length = months_in(alias) if alias else 0
    if length not in _PERIOD_NAMES or not _look_fiscal(local, length):
        return None
    # 1 April starts a fiscal year, but 1 June is how a spreadsheet stores "year to June".
    first = local[0]
    starts = first.is_quarter_start if length > 3 else first.is_month_start
    month = MONTH_NAMES[(first.month - 1 - starts) % length]
    name = _PERIOD_NAMES[length]
    return Doubt(f"stands for its calendar {name}", f"fiscal {name}s", alias.replace("DEC", month))


def _look_fiscal(local: pd.DatetimeIndex, length: int) -> bool:
    """Whether stamps begin or end a month that does not begin or end their calendar period."""
    place = (local[0].month - 1) % length
    if place == length - 1:  # agencies name a quarter by its last month
        return False
    if local.is_month_end.all():
        return True
    return place > 0 and (length == 12 or bool(local.is_month_start.all()))
