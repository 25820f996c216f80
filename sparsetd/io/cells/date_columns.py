"""Reading a column as dates, with the help of the columns that complete it."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from sparsetd.io.cells import words
from sparsetd.io.cells.dates import read_label, read_month_span, read_part, with_clock
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind
from sparsetd.periods.written.ambiguities import split_years
from sparsetd.periods.written.labels import (
    DAYS,
    FIRST_YEAR,
    LAST_YEAR,
    SPLIT,
    Label,
    Labels,
    Unit,
    YearPart,
    date_label,
    week_label,
)

Reading = TypeVar("Reading")

_TEXTS = (Kind.WORD, Kind.TEXT)
_SERIAL_ZERO = dt.date(1899, 12, 30)
_SERIAL_RANGE = (3000, 80000)
_UNIT_HEADINGS = {
    Unit.MONTH: (words.MONTH, 12),
    Unit.QUARTER: (words.QUARTER, 4),
    Unit.HALF: (words.HALF, 2),
}
_YEARS = {Unit.YEAR, Unit.SPLIT_YEAR}
_OPENING_A_YEAR = {Unit.YEAR, Unit.NUMBERED, *SPLIT, *_UNIT_HEADINGS}


def read_each(texts: list[str], read: Callable[[str], Reading]) -> list[Reading]:
    """`read` applied to each text, but only once to those that repeat."""
    readings = {text: read(text) for text in set(texts)}
    return [readings[text] for text in texts]


def read_column(grid: Grid, column: np.ndarray, may_be_serial: bool) -> Labels:
    """The label in each cell, including numbers that are dates only when seen together."""
    texts = grid.read(column)
    numeric = grid.kinds[column] >= Kind.NUMBER
    numbers = grid.values[column][numeric]
    read_number = _number_reader(numbers, may_be_serial) if len(numbers) else None
    if read_number is None:
        return _with_split_years(read_each(texts, read_label))
    cells = zip(texts, numeric.tolist(), grid.values[column].tolist(), strict=True)
    return [
        (read_number(value) if is_number else None) or read_label(text)
        for text, is_number, value in cells
    ]


def _with_split_years(labels: Labels) -> Labels:
    """2010-11 must be known for a year before quarters can be joined to it."""
    written = [label for label in set(labels) if label]
    settled = split_years(written)
    if settled is written:
        return labels
    years: dict[Label | None, Label] = dict(zip(written, settled, strict=True))
    return [years.get(label) for label in labels]


def _number_reader(
    numbers: np.ndarray, may_be_serial: bool
) -> Callable[[float], Label | None] | None:
    def mostly(holds: np.ndarray) -> bool:
        return bool(holds.mean() > 0.8)

    whole = np.floor(numbers)
    fractions = numbers - whole
    if mostly((whole >= FIRST_YEAR) & (whole <= LAST_YEAR)):
        if not fractions.any():
            return None
        for unit, per_year in ((Unit.HALF, 2), (Unit.QUARTER, 4), (Unit.MONTH, 12)):
            if np.allclose(fractions, np.round(fractions * per_year) / per_year, atol=0.004):
                return lambda x: _part_label(unit, x, round(x % 1 * per_year) + 1)
        # A spreadsheet shortens 2020.10, which follows 2020.09, to 2020.1.
        if np.any((fractions > 0.005) & (fractions < 0.095)) and fractions.max() < 0.125:
            return lambda x: _part_label(Unit.MONTH, x, round(x % 1 * 100))
        return None
    year_and_quarter = (whole // 10 >= 1900) & (whole // 10 <= LAST_YEAR) & (fractions == 0)
    steps = set(np.diff(np.unique(numbers)))
    if year_and_quarter.all() and set(numbers % 10) <= {1, 2, 3, 4} and steps == {1, 7}:
        return lambda x: _part_label(Unit.QUARTER, x // 10, int(x % 10))
    if may_be_serial and mostly((whole >= _SERIAL_RANGE[0]) & (whole <= _SERIAL_RANGE[1])):
        return _serial_label
    return None


def _part_label(unit: Unit, year: float, part: int) -> Label | None:
    return Label(unit, int(year), part) if FIRST_YEAR <= year <= LAST_YEAR and part else None


def _serial_label(serial: float) -> Label | None:
    # Spreadsheets count a 29 February 1900, so the count is true only after it.
    if not 60 < serial <= _SERIAL_RANGE[1]:
        return None
    days, seconds = divmod(round(serial * 86400), 86400)
    day = _SERIAL_ZERO + dt.timedelta(days=days)
    return Label(Unit.DATE, day.year, day.month, day.day, seconds)


def inherit_years(labels: Labels, texts: list[str]) -> Labels:
    """Complete a column such as "2020 Q1", "Q2", "Q3", in which parts follow their year."""
    completed: Labels = []
    year = None
    for label, text in zip(labels, texts, strict=True):
        if label:
            year = label if label.unit in _OPENING_A_YEAR else None
        elif year is not None and text:
            part = read_part(text) if re.search(r"[^\W\d]", text) else read_month_span(text)
            label = part.within(year) if part and part.unit is not Unit.YEAR else None
        completed.append(label)
    return completed


def inherit_dates(
    grid: Grid, cells: np.ndarray, columns: list[int], labels: Labels, has_data: np.ndarray
) -> Labels:
    """Complete dates that are written once for several rows, which a nearby column tells apart."""
    blank = (grid.kinds[cells[:, columns]] <= Kind.EMPTY).all(axis=1)
    dated = np.array([label is not None for label in labels])
    owners = np.maximum.accumulate(np.where(blank, 0, np.arange(len(labels))))
    rows = np.flatnonzero(dated[owners] & has_data)
    heirs = rows[blank[rows]]
    if len(heirs) < 0.4 * len(rows) or len(set(owners[heirs])) < 2:
        return labels
    for column in range(max(min(columns) - 3, 0), min(max(columns) + 4, cells.shape[1])):
        if column in columns or not np.isin(grid.kinds[cells[rows, column]], _TEXTS).all():
            continue
        names = grid.read(cells[rows, column])
        if len(set(names)) < len(names) == len(set(zip(owners[rows], names, strict=True))):
            return [labels[owner] for owner in owners]
    return labels


def complete(
    grid: Grid, cells: np.ndarray, column: int, labels: Labels, others: list[int]
) -> tuple[Labels, list[int]]:
    """Join years with months, and so on down to hours; also returns the columns that were used."""
    first = next(row for row, label in enumerate(labels) if label)
    blanks = (grid.kinds[cells[:, column]] <= Kind.EMPTY).tolist()
    joins: list[tuple[set[Unit], Callable[[Grid, np.ndarray, Labels, str], Labels | None]]] = [
        (_YEARS, partial(_join_parts, blanks=blanks)),
        ({Unit.YEAR}, _join_weeks),
        ({Unit.MONTH, Unit.NUMBERED, Unit.PADDED}, _join_days),
        (DAYS, _join_clock),
    ]
    headings = {other: time_heading(grid, cells[:first, other]) for other in others}
    used: list[int] = []
    for units, join in joins:
        if not any(label and label.unit in units for label in labels[first : first + 50]):
            continue
        for other in others:
            joined = None if other in used else join(grid, cells[:, other], labels, headings[other])
            if joined and any(joined):
                labels = joined
                used.append(other)
                break
    return labels, used


def time_heading(grid: Grid, above: np.ndarray) -> str:
    """What the cells above a column say about time, such as "Month"; "" if nothing."""
    nearest = above[-30:]
    return " ".join(
        filter(words.is_time_heading, grid.read(nearest[grid.kinds[nearest] == Kind.WORD]))
    )


def _join_parts(
    grid: Grid, column: np.ndarray, labels: Labels, heading: str, blanks: list[bool]
) -> Labels | None:
    first = next(row for row, label in enumerate(labels) if label)
    texts = [text for text in grid.read(column[first : first + 400]) if text][:120]
    if not _holds_parts(texts, heading):
        return None
    texts = grid.read(column)
    parts = read_each(texts, read_part)
    joined: Labels = []
    year = None
    for label, part, text, blank in zip(labels, parts, texts, blanks, strict=True):
        if label or not blank:
            year = label if label and label.unit in _YEARS else None
        if part and year is not None:
            named = name_unit(part.of(year.year), heading)
            joined.append(named and YearPart(named.unit, named.part).within(year))
        else:
            joined.append(None if text and not words.mentions(text, words.TOTAL) else label)
    return joined


def _holds_parts(texts: list[str], heading: str) -> bool:
    if not any(read_part(text) for text in texts[:3]):
        return False
    parts = [part for part in read_each(texts, read_part) if part]
    if len(parts) < 0.7 * len(texts) or all(part.unit is Unit.YEAR for part in parts):
        return False
    if heading:
        return not words.mentions(heading, words.WEEK | words.DAY | words.HOUR)
    numbers = [part.number for part in parts if part.unit is not Unit.YEAR]
    if any(text.isdigit() for text in texts):
        # Bare numbers might be data, unless they go round and round.
        steps = Counter(abs(after - before) for before, after in pairwise(numbers))
        return set(steps) in ({1, 3}, {1, 11}) and max(numbers) in (4, 12) and steps[1] > 2
    return covers_year(parts) or (len(set(numbers)) > 1 and not _may_be_codes(texts))


def _may_be_codes(texts: list[str]) -> bool:
    """M1 and M2 are also money stocks, and S1 and S2 sectors."""
    return all(re.fullmatch(r"[MSHTK]\d|[IVX]+", text) for text in texts)


def covers_year(parts: list[YearPart]) -> bool:
    """Whether these are all twelve months or all four quarters."""
    wanted = {Unit.MONTH: 12, Unit.QUARTER: 4, Unit.NUMBERED: 4}
    return any(
        {YearPart(unit, number + 1) for number in range(count)} <= set(parts)
        for unit, count in wanted.items()
    )


def name_unit(label: Label, heading: str) -> Label | None:
    """A numbered part of a year as the month, quarter or half that its heading says it is."""
    if heading and label.unit in (Unit.NUMBERED, Unit.PADDED):
        for unit, (vocabulary, per_year) in _UNIT_HEADINGS.items():
            if words.mentions(heading, vocabulary):
                if label.part == 13 and unit is Unit.MONTH:
                    return Label(Unit.YEAR, label.year)
                return label._replace(unit=unit) if label.part <= per_year else None
    return label


def _join_numbers(
    grid: Grid, column: np.ndarray, labels: Labels, join: Callable[[Label, int], Label | None]
) -> Labels | None:
    numbers = [re.fullmatch(r"[Ww]?(\d\d?)(\.0)?", text) for text in grid.read(column)]
    pairs = zip(labels, numbers, strict=True)
    joined = [join(label, int(number[1])) if label and number else None for label, number in pairs]
    return joined if 2 * sum(map(bool, joined)) > sum(map(bool, labels)) else None


def _join_weeks(grid: Grid, column: np.ndarray, labels: Labels, heading: str) -> Labels | None:
    if not words.mentions(heading, words.WEEK):
        return None
    return _join_numbers(grid, column, labels, lambda label, week: week_label(label.year, week))


def _join_days(grid: Grid, column: np.ndarray, labels: Labels, heading: str) -> Labels | None:
    if not words.mentions(heading, words.DAY):
        return None
    return _join_numbers(
        grid, column, labels, lambda label, day: date_label(label.year, label.part, day)
    )


def _join_clock(grid: Grid, column: np.ndarray, labels: Labels, heading: str) -> Labels | None:
    first, day = next((row, label) for row, label in enumerate(labels) if label)
    if with_clock(day, grid.text(column[first])):
        pairs = zip(labels, grid.read(column), strict=True)
        return [with_clock(label, text) if label else None for label, text in pairs]
    if not words.mentions(heading, words.HOUR) or any(label and label.seconds for label in labels):
        return None
    return _join_numbers(grid, column, labels, lambda label, hour: with_clock(label, f"{hour}:00"))
