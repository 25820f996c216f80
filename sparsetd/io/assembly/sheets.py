"""Choosing the sheet to read."""

from pathlib import Path

import numpy as np

from sparsetd.core.errors import Remedy, SparseTDError, listing, warn
from sparsetd.io.assembly.selection import matches, with_unique_names
from sparsetd.io.cells import words
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.cells.shorthand import with_shorthand
from sparsetd.io.formats.detection import load_grids
from sparsetd.io.layout.series import SeriesSpec, find_series


def find_sheet(
    path: Path, sheet: str | int | None, encoding: str | None, names: list[str], by: str | None
) -> tuple[Grid, list[SeriesSpec]]:
    """The first grid with series, preferring one that has those asked for."""
    found: dict[str, tuple[Grid, list[SeriesSpec]]] = {}
    fullest = None
    for name, grid in load_grids(path, sheet, encoding):
        series = with_unique_names(find_series(with_shorthand(grid), by))
        if not all(one.optional for one in series):
            found[name] = series[0].table.grid, series
        elif fullest is None or len(grid.kinds) > len(fullest.kinds):
            fullest = grid
    if not found:
        raise _no_series(path, fullest)

    def merit(name: str) -> tuple[bool, bool]:
        series = found[name][1]
        has_names = all(matches(series, wanted) for wanted in names)
        return has_names, not _is_cover(name, series)

    merits = {name: merit(name) for name in found} if len(found) > 1 else {}
    first, *others = [name for name in merits if merits[name] == max(merits.values())] or found
    if others and merits[first][0]:
        warn(
            f"{path.name}: sheet {first!r} is read, but there are series in "
            f"{listing(map(repr, others))} too. Choose with ",
            Remedy("sheet", meaning="Pick a sheet"),
            ".",
            code="several-sheets",
        )
    return found[first]


def _is_cover(sheet: str, series: list[SeriesSpec]) -> bool:
    """Whether a sheet only lists the others, with dates and counts that pass for series."""
    if max(len(one.group.rows) for one in series) == 1:
        return True
    values = (table.values for table in {one.table for one in series})
    return words.mentions(sheet, words.COVER_SHEETS) and not any((v % 1 > 0).any() for v in values)


def _no_series(path: Path, grid: Grid | None) -> SparseTDError:
    filled = grid.positions[grid.kinds[grid.positions] > Kind.EMPTY] if grid else np.empty(0)
    if grid is None or not len(filled):
        return SparseTDError(
            f"{path.name} is empty. Download or export it again.", code="no-series"
        )
    numbers = [position for position in filled[:10_000] if grid.kinds[position] >= Kind.NUMBER]
    if not numbers:
        return SparseTDError(
            f"{grid.source} has no rows of numbers; it begins with {grid.cite(filled[0])}. "
            "Check that the export is complete.",
            code="no-series",
        )
    row = filled[filled // grid.width == numbers[0] // grid.width]
    return SparseTDError(
        f"{grid.source} has no column or row of dates with numbers beside them; its first row with "
        f"a number begins with {grid.cite(row[0])}. Check that the values are there, and write "
        "the periods like 2020, 2020Q1, 2020-01 or 2020-01-31.",
        code="no-series",
    )
