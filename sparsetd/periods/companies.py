"""Company calendars: years of 52 or 53 weeks, their quarters and months, and changes of year end.

Such a period ends within days of a month's end, on either side of it, so the calendar period that
contains its last day is often the wrong one.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sparsetd.core.errors import Message, listing
from sparsetd.core.labels import label_text
from sparsetd.engine.arrays import Ints
from sparsetd.periods.frequency import DAYS_PER_MONTH, MONTH_NAMES, months_in, periods_containing

_WEEK = 7
# How many days an end may lie from its month's, by the months in a period. The months of a 4-4-5
# quarter stray further than the quarter does, and quarters of 12, 12, 12 and 16 weeks further yet.
_REACH = {1: 14, 3: 10, 6: 10, 12: 8}
_REACH_OF_UNEVEN_QUARTERS = 31
_MOST_CHANGES = 2


class CompanyPeriods(NamedTuple):
    """The period of each date, and a note that continues "The dates of Y " if they are unusual.

    Years whose end changes are spans, closed on the left.
    """

    periods: pd.PeriodIndex | pd.IntervalIndex
    note: Message | None


def company_periods(
    stamps: pd.DatetimeIndex, usual_months: int | None = None, *, ends: bool = False
) -> CompanyPeriods | None:
    """The periods that sorted, unique dates end, if they follow a company's calendar.

    Dates on the very ends of months may merely name calendar years or quarters. They count as a
    company's only if they are known to be `ends`, or if the year end changes. `usual_months`,
    the length of a period in other series, settles what so few dates leave open.
    """
    local = stamps.tz_localize(None)
    days = _days(local)
    gaps = np.diff(days)
    if (
        len(days) < (1 if ends and usual_months else 2)
        or (gaps < 3 * _WEEK).any()
        or _differ_in_time(local)
    ):
        return None
    months, offsets = _nearest_month_ends(days)
    if not ends and _start_months(local, offsets):
        return None
    may_be_years = usual_months in (None, 12) and (np.abs(offsets) <= _REACH[12]).all()
    if may_be_years and (years := _changing_years(months, among_years=usual_months == 12)):
        return years
    in_weeks = 2 * np.count_nonzero(gaps % _WEEK == 0) > len(gaps)
    wanders = not _end_months(local, offsets) and (in_weeks or offsets.min() <= 0 < offsets.max())
    alias = _frequency(days, bool(in_weeks), usual_months) if wanders or ends else None
    if alias is None:
        return None
    half = pd.Timedelta(days=int(months_in(alias) * DAYS_PER_MONTH / 2))
    periods = periods_containing(local - half, alias)
    if not wanders and offsets.max() <= 0:
        return CompanyPeriods(periods, None)
    example = int(np.abs(offsets).argmax() if offsets.max() <= 0 else offsets.argmax())
    kind = {1: "month", 3: "quarter", 6: "half-year", 12: "year"}[months_in(alias)]
    note = Message(
        "wander around the ends of months, as in a calendar of whole weeks. Each was read as the "
        f"{kind} whose end is nearest: {label_text(local[example])} as the one to "
        f"{periods[example].asfreq('D', 'E')}.",
        code="company-dates",
    )
    return CompanyPeriods(periods, note)


def nearest_length(days: float) -> int:
    """The months in the month, quarter, half-year or year that is most nearly so long."""
    return min(_REACH, key=lambda months: abs(np.log(days / DAYS_PER_MONTH / months)))


def _days(local: pd.DatetimeIndex) -> Ints:
    return local.to_numpy().astype("datetime64[D]").astype(np.int64)


def _last_days(months: Ints) -> Ints:
    return (months + 1).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) - 1


def _nearest_month_ends(days: Ints, every: int = 1, phase: int = 0) -> tuple[Ints, Ints]:
    """Among the months numbered `phase` modulo `every`, the nearest end and the days past it."""
    half = int(every * DAYS_PER_MONTH / 2)
    months = (days - half).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    months += (phase - months) % every
    return months, days - _last_days(months)


def _differ_in_time(local: pd.DatetimeIndex) -> bool:
    """Midnights of another zone also fall on both sides of a month's end."""
    hours = local.to_numpy().astype("datetime64[h]").astype(np.int64) % 24
    return bool((hours != hours[0]).any())


def _start_months(local: pd.DatetimeIndex, offsets: Ints) -> bool:
    """Whether the dates are first days, first working days or, say, first Fridays of months."""
    if 2 * np.count_nonzero(offsets == 1) > len(offsets) + (offsets.min() <= 0 < offsets.max()):
        return True
    if offsets.min() < 1 or offsets.max() > _WEEK:
        return False
    after_new_year = (local.month == 1) & (local.day_of_week < 5) & (offsets == 2)
    working = (offsets == 1) | after_new_year | ((local.day_of_week == 0) & (offsets <= 4))
    return bool(working.all() or np.median(np.diff(_days(local))) < 45)


def _end_months(local: pd.DatetimeIndex, offsets: Ints) -> bool:
    """Whether the dates are last days or last working days of months."""
    if not offsets.any():
        return True
    weekday = local.day_of_week
    last_working = ((offsets == 0) & (weekday < 5)) | ((weekday == 4) & np.isin(offsets, (-1, -2)))
    # Fridays alone are as likely to be a calendar of weeks.
    return bool(last_working.all() and (weekday != 4).any())


def _frequency(days: Ints, in_weeks: bool, usual_months: int | None) -> str | None:
    """The periods whose ends the dates follow, if there are any."""
    gaps = np.diff(days)
    length = nearest_length(gaps.min()) if len(gaps) else 12
    if usual_months in _REACH and len(days) <= 2:
        length = min(length, usual_months)
    # Thirteen periods of four weeks drift through the months, and never have a fifth week.
    if length == 1 and len(gaps) > 2 and not (gaps % 28).any():
        return None
    readings = [_nearest_month_ends(days, length, phase) for phase in range(length)]
    months, offsets = min(readings, key=lambda reading: np.abs(reading[1]).sum())
    uneven = length == 3 and in_weeks and np.isin(gaps, (112, 119)).any() and 84 in gaps
    reach = _REACH_OF_UNEVEN_QUARTERS if uneven else _REACH[length] if in_weeks else _WEEK
    near = np.count_nonzero(np.abs(offsets) <= _WEEK)
    if np.abs(offsets).max() > reach or 6 * near < len(days) or not np.diff(months).all():
        return None
    # Dates do not tell which quarter ends the year, so the earliest month stands for it.
    anchor = MONTH_NAMES[11 if months[0] % length == length - 1 else months[0] % length]
    return {1: "M", 3: f"Q-{anchor}", 6: f"2Q-{anchor}", 12: f"Y-{anchor}"}[length]


def _changing_years(months: Ints, among_years: bool) -> CompanyPeriods | None:
    """The span of each year, if its end moves to another month once or twice."""
    gaps = np.diff(months)
    changes = gaps % 12 != 0
    if not 0 < changes.sum() <= min(_MOST_CHANGES, np.count_nonzero(gaps == 12) + among_years):
        return None
    lengths = np.append(12, np.where(changes & (gaps < 24), gaps, 12))
    starts, ends = (
        (_last_days(last) + 1).astype("datetime64[D]").astype("datetime64[us]")
        for last in (months - lengths, months)
    )
    odd = listing(
        f"{lengths[row]} months to {np.datetime64(int(months[row]), 'M')}"
        for row in np.flatnonzero(changes) + 1
    )
    note = Message(
        f"move to another year end, so each year has its own span: {odd}.",
        code="year-end-changes",
    )
    return CompanyPeriods(pd.IntervalIndex.from_arrays(starts, ends, closed="left"), note)
