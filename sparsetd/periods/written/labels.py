"""A date as it is written, before its column has settled what it leaves open."""

import datetime as dt
from collections.abc import Callable
from enum import IntEnum, auto
from typing import NamedTuple

FIRST_YEAR, LAST_YEAR = 1500, 2299


class Unit(IntEnum):
    """What a label denotes."""

    YEAR = auto()
    SPLIT_YEAR = auto()  # 2019/20
    SPLIT_QUARTER = auto()  # 2019/20 Q1
    HALF = auto()
    QUARTER = auto()
    MONTH = auto()
    NUMBERED = auto()  # 2020-3, a month or a quarter
    PADDED = auto()  # 202003, likewise, though a month if nothing says otherwise
    WEEK = auto()  # dated by its last day
    DATE = auto()
    SLASHED = auto()  # 01/02/2020, held as if the month came first
    DOTTED = auto()  # 01.02.2020, likewise


DAYS = {Unit.DATE, Unit.SLASHED, Unit.DOTTED}
SPLIT = {Unit.SPLIT_YEAR, Unit.SPLIT_QUARTER}


class Label(NamedTuple):
    """A date as written. A year below 100 lacks its century.

    `until` is the last day of a span that starts on this date, or of a fiscal quarter or half.
    """

    unit: Unit
    year: int
    part: int = 1
    day: int = 1
    seconds: float = 0
    utc_offset: int | None = None
    until: "Label | None" = None


class YearPart(NamedTuple):
    """A part of a year that is named elsewhere, such as "March" or "Q1"."""

    unit: Unit
    number: int

    def of(self, year: int) -> Label:
        """The label of this part in the given year."""
        return Label(self.unit, year, self.number)

    def within(self, year: Label) -> Label | None:
        """The label of this part in a year that may be split; such a year has only quarters."""
        if year.unit not in SPLIT:
            return self.of(year.year)
        units = {Unit.YEAR: Unit.SPLIT_YEAR, Unit.QUARTER: Unit.SPLIT_QUARTER}
        return Label(units[self.unit], year.year, self.number) if self.unit in units else None


Labels = list[Label | None]


class DateColumn(NamedTuple):
    """The labels of a table's rows, the text of the first, and a way to name a row's cell."""

    source: str
    labels: list[Label]
    heading: str
    spelling: str
    cite: Callable[[int], str]


def date_label(year: int, month: int, day: int) -> Label | None:
    """The label of a day, if the calendar has it."""
    if not (year < 100 or FIRST_YEAR <= year <= LAST_YEAR):
        return None
    try:
        dt.date(year or 2000, month, day)
    except ValueError:
        return None
    return Label(Unit.DATE, year, month, day)


def week_label(year: int, week: int) -> Label | None:
    """The label of an ISO week, if the year has it."""
    try:
        sunday = dt.date.fromisocalendar(year, week, 7)
    except ValueError:
        return None
    return Label(Unit.WEEK, sunday.year, sunday.month, sunday.day)
