"""A row or column of dates."""

from dataclasses import dataclass

import numpy as np

from sparsetd.io import calendars
from sparsetd.io.grid import Grid
from sparsetd.io.labels import Unit
from sparsetd.io.numbers import Kind
from sparsetd.io.trust import Trust

DAYS = {Unit.DATE, Unit.SLASHED, Unit.DOTTED}


@dataclass(frozen=True)
class Axis:
    """Dates in a column of `cells`, which is the grid turned if the dates run across it."""

    cells: np.ndarray
    columns: list[int]
    labels: calendars.Labels
    start: int
    stop: int
    heading: str
    trust: Trust
    distinct: int
    across: bool = False


def units_of(axis: Axis) -> set[Unit]:
    """What the labels of an axis denote."""
    return {label.unit for label in axis.labels[axis.start : axis.stop] if label}


def has_numbers(grid: Grid, axis: Axis, stop: int | None) -> bool:
    """Whether any number stands between the dates and the column `stop`."""
    cells = axis.cells[axis.start : axis.stop, max(axis.columns) + 1 : stop]
    return bool((grid.kinds[cells] >= Kind.NUMBER).any())
