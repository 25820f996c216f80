"""A row or column of dates, and how far it behaves like dates rather than values."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from sparsetd.io.cells import words
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind
from sparsetd.periods.written.labels import Label, Labels, Unit

# Lengths in days, in a calendar whose months are all equal.
_MONTH, _YEAR = 31, 372
_CALENDAR_STEPS = (1, 7, _MONTH, 3 * _MONTH, 6 * _MONTH, _YEAR)


class Trust(IntEnum):
    """How sure it is that a column holds the dates, since 2020 may be a value too."""

    POSSIBLE = 1
    EVENLY_SPACED = 2
    EVIDENT = 3


@dataclass(frozen=True)
class Axis:
    """Dates in a column of `cells`, which is the grid turned if the dates run across it."""

    cells: np.ndarray
    columns: list[int]
    labels: Labels
    start: int
    stop: int
    heading: str
    trust: Trust
    distinct: int
    across: bool = False


def units_of(axis: Axis) -> set[Unit]:
    """What the labels of an axis denote."""
    return {label.unit for label in axis.labels[axis.start : axis.stop] if label}


def heading_of(grid: Grid, axis: Axis) -> str:
    """What is written over the dates."""
    above = grid.read(axis.cells[axis.start - 1, axis.columns]) if axis.start else []
    return " ".join(above).strip() or axis.heading


def has_numbers(grid: Grid, axis: Axis, stop: int | None) -> bool:
    """Whether any number stands between the dates and the column `stop`."""
    cells = axis.cells[axis.start : axis.stop, max(axis.columns) + 1 : stop]
    return bool((grid.kinds[cells] >= Kind.NUMBER).any())


def trust_in(dated: list[Label], numbers: np.ndarray, above: str, announced: bool) -> Trust | None:
    """The trust in labels, given those that are numbers and the heading; None if no dates."""
    if not dated:
        return None
    if announced:
        return Trust.EVIDENT
    if 2 * len(numbers) >= len(dated):
        return _trust_in_numbers(dated, numbers) if len(dated) >= 0.9 * len(numbers) else None
    about_the_file = words.mentions(above, words.METADATA)
    return Trust.POSSIBLE if about_the_file or len(set(dated)) == 1 else Trust.EVIDENT


def belie_heading(dated: list[Label], numbers: np.ndarray) -> bool:
    """Whether numbers are values after all: "data" and "AR" mean date and year only to some."""
    if 2 * len(numbers) < len(dated) or len(set(dated)) < 3:
        return False
    if {label.unit for label in dated} == {Unit.YEAR}:
        return _trust_in_numbers(dated, numbers) is None and len(set(dated)) > 0.7 * len(dated)
    days = sorted({label._replace(seconds=0) for label in dated})
    serial = dated[0].unit is Unit.DATE and np.median(numbers) < 100_000
    return bool(serial) and len(days) > 2 and _trust_in_numbers(days, numbers) is None


def _trust_in_numbers(dated: list[Label], numbers: np.ndarray) -> Trust | None:
    """How far numbers without a heading behave like dates."""
    whole_years = [label for label in dated if label.unit is Unit.YEAR]
    if 2 * len(whole_years) >= len(dated):
        # The rest are the latest quarters, or values such as 17870124 under a year.
        dated = whole_years
    units = {label.unit for label in dated}
    years, parts, days = np.array([label[1:4] for label in dated]).T
    by_quarters = Unit.QUARTER in units or (Unit.NUMBERED in units and parts.max() == 4)
    months_per_part = 3 if by_quarters else 6 if Unit.HALF in units else 1
    times = _YEAR * years + _MONTH * months_per_part * parts + days
    steps, gaps = np.diff(times), np.diff(np.unique(times))
    ordered = bool((steps >= 0).all() or (steps <= 0).all())
    if units == {Unit.YEAR}:
        even = len(gaps) > 0 and np.mean(gaps == gaps.min()) > 0.6
        if even and (ordered or np.mean(np.abs(steps) <= _YEAR) > 0.4 or len(gaps) > 4):
            return Trust.EVENLY_SPACED
        return Trust.POSSIBLE if ordered and len(gaps) > 1 else None
    if np.median(numbers) > 100_000:
        if len(gaps) < 2:  # one or two values may spell dates by chance
            return Trust.POSSIBLE if ordered else None
        return Trust.EVENLY_SPACED if ordered or len(gaps) > 4 else None
    # Any rising series passes for serial numbers or 2020.1, so these must keep to a calendar.
    usual = np.median(gaps) if len(gaps) else 0
    keeps_step = len(gaps) > 1 and np.mean(np.abs(gaps - usual) <= usual // 10) > 0.6
    known_step = any(abs(usual - step) <= step // 30 for step in _CALENDAR_STEPS)
    recent = 1950 <= years.max() <= 2060
    return Trust.POSSIBLE if ordered and keeps_step and known_step and recent else None
