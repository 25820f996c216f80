"""`read_series`: from a file's name to a frame of series."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from sparsetd.core.errors import SparseTDError, listing, warn
from sparsetd.io.assembly.frame import assemble, choose_runs
from sparsetd.io.assembly.selection import matches, select, with_unique_names
from sparsetd.io.assembly.values import ValueReader
from sparsetd.io.cells import words
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.formats.detection import load_grids
from sparsetd.io.layout.series import SeriesSpec, find_series
from sparsetd.periods.frequency import parse_frequency


def read_series(
    path: str | os.PathLike[str],
    *,
    columns: str | Iterable[str] | None = None,
    freq: str | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    dash: Literal["missing", "zero"] | None = None,
) -> pd.DataFrame:
    """Read the time series in a file, as a statistical office or a spreadsheet wrote it.

    The encoding, separator, number and date formats and layout are found from the content.
    The options are needed only to pick from a file or to settle what it leaves ambiguous.

    Parameters
    ----------
    path : str or path-like
        A CSV, TSV, xlsx, xls, ods or Parquet file, which may be gzipped.
    columns : str or list of str, optional
        The series to read, by name, code or description. By default all of them.
    freq : str, optional
        The frequency to pick from a file that mixes several: a word such as ``"monthly"``, or a
        pandas alias, which may also say when years end (``"Y-MAR"``). Nothing is aggregated.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 0. By default the first with series.
    dayfirst : bool, optional
        Whether 01/02/2020 is the first of February.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are written as text.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1250"``.
    dash : {"missing", "zero"}, optional
        What a lone dash means. By default it is read as missing, with a warning.

    Returns
    -------
    pandas.DataFrame
        One float column per series, sorted by a PeriodIndex, or by a DatetimeIndex if the dates
        are irregular.

    Raises
    ------
    SparseTDError
        If the file cannot be read, or is ambiguous in a series that was asked for.

    Warns
    -----
    SparseTDWarning
        If numbers are skipped, a cell that is no usual mark for missing is read as missing, or
        dates look like fiscal periods.
    """
    _check_choice("dayfirst", dayfirst, (True, False))
    _check_choice("decimal", decimal, (".", ","))
    _check_choice("dash", dash, ("missing", "zero"))
    if not isinstance(path, str | os.PathLike):
        raise SparseTDError(f"read_series needs the name of a file, not a {type(path).__name__}.")
    names = _column_names(columns)
    wanted = None if freq is None else parse_frequency(freq)

    grid, series = _find_sheet(Path(os.path.expanduser(path)), sheet, encoding, names)
    chosen = select(series, names, grid.source) if names else [s for s in series if not s.optional]
    wanted = wanted or grid.stated_frequency
    anchored = _is_anchored(freq or wanted)
    runs = choose_runs(chosen, wanted, anchored, dayfirst, all_needed=bool(names))
    reader = ValueReader(grid, series, decimal, dash)
    frame = assemble(runs, reader)
    reader.warn()
    if doubt := next((run.doubt for each in runs.values() for run in each if run.doubt), ""):
        warn(doubt)
    skipped = [] if names else [one for one in series if one.optional]
    _warn_about_names(grid, [one for one in runs if not one.optional] + skipped)
    return frame


def _check_choice(option: str, value: object, choices: tuple[object, ...]) -> None:
    if value is not None and value not in choices:
        allowed = " or ".join(f"{option}={choice!r}".replace("'", '"') for choice in choices)
        raise SparseTDError(f"{option}={value!r} is not known. Pass {allowed}.")


def _is_anchored(freq: object) -> bool:
    """Whether a frequency names the month or weekday of its end."""
    return re.search(r"-[A-Za-z]{3}\b", str(getattr(freq, "freqstr", freq))) is not None


def _column_names(columns: str | Iterable[str] | None) -> list[str]:
    if columns is None:
        return []
    several = isinstance(columns, Iterable) and not isinstance(columns, str)
    names = [str(name) for name in columns] if several else [str(columns)]
    if not names:
        raise SparseTDError("columns=[] names no series. Name some, or omit it to read all.")
    return names


def _find_sheet(
    path: Path, sheet: str | int | None, encoding: str | None, names: list[str]
) -> tuple[Grid, list[SeriesSpec]]:
    """The first grid with series, preferring one that has those asked for."""
    found: dict[str, tuple[Grid, list[SeriesSpec]]] = {}
    fullest = None
    for name, grid in load_grids(path, sheet, encoding):
        series = with_unique_names(find_series(grid))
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
            f"{listing(map(repr, others))} too. Choose with sheet=."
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
        return SparseTDError(f"{path.name} is empty. Download or export it again.")
    numbers = [position for position in filled[:10_000] if grid.kinds[position] >= Kind.NUMBER]
    if not numbers:
        return SparseTDError(
            f"{grid.source} has no rows of numbers; it begins with {grid.cite(filled[0])}. "
            "Check that the export is complete."
        )
    row = filled[filled // grid.width == numbers[0] // grid.width]
    return SparseTDError(
        f"{grid.source} has no column or row of dates with numbers beside them; its first row with "
        f"a number begins with {grid.cite(row[0])}. Check that the values are there, and write "
        "the periods like 2020, 2020Q1, 2020-01 or 2020-01-31."
    )


def _warn_about_names(grid: Grid, series: list[SeriesSpec]) -> None:
    remarks = [f"{one.name!r} {one.remark}" for one in series if one.remark]
    if remarks:
        more = f" ({len(remarks) - 3:,} more are not listed)" if len(remarks) > 3 else ""
        warn(f"{grid.source}: {'; '.join(remarks[:3])}{more}. Pick series with columns=[...].")
    foreign = [one.name for one in series if not one.optional and not one.name.isascii()]
    if grid.encoding_doubt and foreign:
        warn(
            f"{grid.source} is not UTF-8 and was read as {grid.encoding_doubt}. If the name "
            f"{foreign[0]!r} looks wrong, pass the right encoding=."
        )
