"""`read_series` and `read_panel`: from a file's name to frames of series."""

from collections.abc import Iterable
from typing import Literal

import pandas as pd

from sparsetd.core.aliases import FilePath
from sparsetd.io.assembly.source import Source


def read_series(
    path: FilePath,
    *,
    columns: str | Iterable[str] | None = None,
    freq: str | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    dash: Literal["missing", "zero"] | None = None,
    dates: Literal["start", "end"] | None = None,
) -> pd.DataFrame:
    """Read the time series in a file, as a statistical office or a spreadsheet wrote it.

    The encoding, separator, number and date formats and layout are found from the content.
    The options are needed only to pick from a file or to settle what it leaves ambiguous.

    Parameters
    ----------
    path : str or path-like
        A CSV, TSV, xlsx, xls, ods, Parquet or Stata file, which may be gzipped or zipped, or the
        JSON that sparsetd writes.
    columns : str or list of str, optional
        The series to read, by name, code or description. By default all of them.
    freq : str, optional
        The frequency to pick from a file that mixes several: a word such as ``"monthly"``, or a
        pandas alias, which may also say when years end (``"Y-MAR"``). Nothing is aggregated.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 0, or a file in a zip archive. By default
        the first with series.
    dayfirst : bool, optional
        Whether 01/02/2020 is the first of February.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are written as text.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1250"``.
    dash : {"missing", "zero"}, optional
        What a lone dash means. By default it is read as missing, with a warning.
    dates : {"start", "end"}, optional
        Whether each date is the first or the last day of its period, as on bills. By default the
        heading says, or else a date stands for the calendar period that contains it.

    Returns
    -------
    pandas.DataFrame
        One float column per series, sorted by a PeriodIndex. Spans such as those of bills give an
        IntervalIndex, and irregular dates a DatetimeIndex.

    Raises
    ------
    SparseTDError
        If the file cannot be read, or is ambiguous in a series that was asked for, or if the
        series keep different calendars, which `read_panel` can hold.

    Warns
    -----
    SparseTDWarning
        If numbers are skipped, a cell that is no usual mark for missing is read as missing, or
        dates look like fiscal periods.
    """
    return Source(
        path, None, columns, freq, sheet, dayfirst, decimal, encoding, dash, dates
    ).frame()


def read_panel(
    path: FilePath,
    *,
    by: str | None = None,
    columns: str | Iterable[str] | None = None,
    freq: str | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    dash: Literal["missing", "zero"] | None = None,
    dates: Literal["start", "end"] | None = None,
) -> dict[str, pd.DataFrame]:
    """Read a file of several entities, such as companies, each on its own calendar and span.

    The file may be long, with a column that names the entities, or wide, with a column or row for
    each. A date near the end of a month ends its period, so 31 March ends a year to March.

    Parameters
    ----------
    path : str or path-like
        A file of any format that `read_series` reads.
    by : str, optional
        The heading of the column that names the entities. By default one such as "company", or
        else the first that tells the series apart.
    columns : str or list of str, optional
        The series to read for each entity, or the entities. By default all of them.
    freq : str, optional
        The frequency to pick. A year end such as ``"Y-MAR"`` applies to labels like ``FY2020``;
        an entity whose dates show another keeps its own.
    sheet, dayfirst, decimal, encoding, dash, dates : optional
        As in `read_series`.

    Returns
    -------
    dict of str to pandas.DataFrame
        Each entity's series, in the order of the file. `disaggregate_many` takes such dicts.

    Raises
    ------
    SparseTDError
        If the file cannot be read, or is ambiguous in a series that was asked for.
    """
    by = "" if by is None else str(by)
    return Source(path, by, columns, freq, sheet, dayfirst, decimal, encoding, dash, dates).panel()
