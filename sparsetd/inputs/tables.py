"""Lists, arrays, pandas and polars objects as a float matrix with its labels."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from sparsetd.core.errors import Option, SparseTDError, warn
from sparsetd.core.limits import check_size
from sparsetd.engine.arrays import Floats

_ISO_STAMP = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?Z?)?")
_DERIVED = (
    *("se", "lower", "upper", "count"),
    *(name + part for name in ("growth", "intensity") for part in ("", "_se", "_lower", "_upper")),
)
_YEARS = np.arange(1600, 2401)
_PERIOD_TEXTS = {
    "M": re.compile(r"(\d{4})(?:-|[- ]?M)(\d\d)"),
    "Q": re.compile(r"(\d{4})[- ]?(Q[1-4])"),
}


@dataclass(frozen=True)
class Table:
    """A private copy of the user's numbers; `role` names the argument in messages."""

    role: str
    values: Floats
    index: pd.Index | None = None
    columns: pd.Index | None = None
    is_vector: bool = False

    @property
    def dated(self) -> bool:
        """Whether the rows have dates."""
        if isinstance(self.index, pd.IntervalIndex):
            return isinstance(self.index.left, pd.DatetimeIndex)
        return isinstance(self.index, pd.PeriodIndex | pd.DatetimeIndex)

    @property
    def names(self) -> list[Hashable]:
        """The column labels, or positions where there are none."""
        return list(range(self.values.shape[1]) if self.columns is None else self.columns)

    def rows(self, chosen: slice) -> "Table":
        """A run of rows."""
        index = None if self.index is None else self.index[chosen]
        return replace(self, values=self.values[chosen], index=index)

    def without_bands(self) -> "Table":
        """A table of results with only its values, and a warning that says so."""
        kept = _value_columns(self.names)
        if self.columns is None or len(kept) == len(self.names):
            return self
        warn(
            Option(self.role),
            " holds a result, so only its values were used: standard errors and bands do not add "
            "up. A result's own aggregate method gives totals with a band.",
            code="bands-left-out",
        )
        return replace(
            self, values=self.values[:, list(kept)], columns=pd.Index(list(kept.values()))
        )

    def place(self, row: int, column: int) -> str:
        """Where a cell is, in the user's terms."""
        where = f"position {row}" if self.index is None else str(self.index[row])
        return where if self.is_vector else f"{where} in column {self.names[column]!r}"

    def with_years_as_dates(self) -> "Table":
        """The table with an index of whole years, such as a groupby leaves, as annual periods."""
        years = None if self.index is None else _years_in(self.index)
        return self if years is None else replace(self, index=years)

    def with_year_column_as_dates(self) -> "Table":
        """A table of two columns, one of them called year, as a series of annual periods."""
        names = [str(name).lower() for name in self.names]
        if self.dated or self.columns is None or len(names) != 2 or "year" not in names:
            return self
        at = names.index("year")
        years = _years_in(pd.Index(self.values[:, at], name=self.columns[at]))
        if years is None:
            return self
        return Table(self.role, np.delete(self.values, at, axis=1), years, self.columns.delete(at))


def _value_columns(names: list[Hashable]) -> dict[int, Hashable]:
    """The position and name of each column that is not derived from a result's ``value``."""
    texts = {name for name in names if isinstance(name, str)}
    stems = [name.removesuffix("value") for name in texts if re.search(r"(^|, )value$", name)]
    stems = [stem for stem in stems if {f"{stem}se", f"{stem}lower", f"{stem}upper"} <= texts]
    derived = {stem + column for stem in stems for column in _DERIVED}
    renamed: dict[Hashable, str] = {
        f"{stem}value": stem.removesuffix(", ") for stem in stems if stem
    }
    return {at: renamed.get(name, name) for at, name in enumerate(names) if name not in derived}


def values_only(frame: pd.DataFrame) -> pd.DataFrame:
    """A file's series; of our own output, only the values are such."""
    kept = _value_columns(list(frame.columns))
    return frame.iloc[:, list(kept)].set_axis(list(kept.values()), axis=1)


def as_table(data: Any, role: str) -> Table:
    """Copy `data`, refusing what is empty, not numeric or infinite."""
    if isinstance(data, Table):
        return replace(data, index=_own(data.index), columns=_own(data.columns))
    if isinstance(data, range):
        check_size(len(data))
    if type(data).__module__.startswith("polars") or hasattr(data, "column_names"):  # or Arrow
        data = (data.collect() if hasattr(data, "collect") else data).to_pandas()
    if len(getattr(data, "shape", ())) in (1, 2):
        check_size(*data.shape)
    table = _from_pandas(data, role) if isinstance(data, pd.Series | pd.DataFrame) else None
    table = table or _from_array(data, role)
    if table.values.size == 0:
        rows, columns = table.values.shape
        raise SparseTDError(
            f"{role} is empty ({rows} rows × {columns} columns). Pass at least one value"
            + (", or X=None to work without indicators." if role == "X" else ".")
        )
    if np.isinf(table.values).any():
        row, column = np.argwhere(np.isinf(table.values))[0]
        raise SparseTDError(
            Option(role),
            f" is infinite at {table.place(row, column)}. Correct that value, or replace it by "
            "NaN if it is not known.",
        )
    return table


def _own(labels: pd.Index | None) -> pd.Index | None:
    """A shallow copy shares pandas' lazy look-up table, which two threads would corrupt."""
    return None if labels is None else labels.copy(deep=True)


def _from_array(data: Any, role: str) -> Table:
    if hasattr(data, "toarray"):
        data = data.toarray()
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(
            data.astype(np.float64 if _holds_numbers(data.dtype) else object), np.nan
        )
    try:
        array = np.asarray(data)
    except ValueError:
        raise SparseTDError(
            "The rows of ", Option(role), " differ in length. Pad them with NaN."
        ) from None
    if array.ndim == 0 and array.dtype.kind in "iuf":
        array = array[None]
    if array.ndim not in (1, 2):
        found = f"has {array.ndim} dimensions" if array.ndim else f"is a {type(data).__name__}"
        hint = " To read a file, use read_series." if isinstance(data, str) else ""
        raise SparseTDError(
            Option(role),
            f" {found}. Pass a list, array, Series or DataFrame with one row for each "
            f"period.{hint}",
        )
    is_vector = array.ndim == 1
    if array.dtype.kind not in "biuf":
        array = np.asarray(data, dtype=object) if array.dtype.kind in "US" else array
    cells = array[:, None] if is_vector else array
    table = Table(role, cells, is_vector=is_vector)
    if array.dtype.kind in "biuf":
        return replace(table, values=np.array(cells, np.float64, order="C"))
    if array.dtype.kind in "mM":
        raise SparseTDError(
            Option(role), " holds dates, not numbers. Use them as the index of a Series."
        )
    return replace(table, values=_cell_by_cell(table, cells))


def _from_pandas(data: pd.Series | pd.DataFrame, role: str) -> Table:
    is_vector = isinstance(data, pd.Series)
    if isinstance(data, pd.Series):
        data = data.to_frame(role if data.name is None else data.name)
    frame = data
    others = [j for j, dtype in enumerate(frame.dtypes) if not _holds_numbers(dtype)]
    index = _dates_in(frame.index)
    dates = [j for j in others if _dates_in(pd.Index(frame.iloc[:, j])) is not None]
    if index is None and len(dates) == 1 and frame.shape[1] > 1:
        index = _dates_in(pd.Index(frame.iloc[:, dates[0]]))
        frame = frame.iloc[:, [j for j in range(frame.shape[1]) if j != dates[0]]]
        others.remove(dates[0])
    index = frame.index if index is None else index
    table = Table(role, np.empty((0, frame.shape[1])), _own(index), _own(frame.columns), is_vector)
    if others:
        return replace(table, values=_cell_by_cell(table, frame.to_numpy(object)))
    if not all(isinstance(dtype, np.dtype) for dtype in frame.dtypes):
        frame = frame.astype("Float64")
        return replace(table, values=np.array(frame.to_numpy(float, na_value=np.nan), order="C"))
    return replace(table, values=np.array(frame.to_numpy(), np.float64, order="C"))


def _holds_numbers(dtype: Any) -> bool:
    return getattr(dtype, "kind", "O") in "biuf"


def _dates_in(labels: pd.Index) -> pd.Index | None:
    """The labels as a pandas date index, if they are dates in any unambiguous form."""
    if isinstance(labels, pd.PeriodIndex | pd.DatetimeIndex | pd.IntervalIndex):
        return labels
    if len(labels) == 0 or isinstance(labels, pd.MultiIndex) or _holds_numbers(labels.dtype):
        return None
    kind = types.infer_dtype(labels.to_numpy(object))
    try:
        if kind in ("date", "datetime", "datetime64"):
            return pd.DatetimeIndex(labels.to_numpy(object), name=labels.name)
        if kind == "period":
            return pd.PeriodIndex(labels.to_numpy(object), name=labels.name)
        if kind == "string" and all(_ISO_STAMP.fullmatch(str(text)) for text in labels):
            return pd.to_datetime(labels.to_numpy(object), format="ISO8601").rename(labels.name)
        for alias, pattern in _PERIOD_TEXTS.items():
            if kind == "string" and all(pattern.fullmatch(str(text)) for text in labels):
                texts = [pattern.sub(r"\1-\2", text) for text in labels]
                return pd.PeriodIndex(texts, freq=alias, name=labels.name)
    except ValueError as error:
        raise SparseTDError(
            f"The labels from {labels[0]!r} on look like dates but cannot be read as one "
            f"calendar ({error}). Convert them to a PeriodIndex or DatetimeIndex."
        ) from None
    return None


def _years_in(labels: pd.Index) -> pd.PeriodIndex | None:
    """The labels as annual periods, if all are whole numbers that could be years."""
    if isinstance(labels, pd.MultiIndex | pd.IntervalIndex | pd.PeriodIndex):
        return None
    if len(labels) > len(_YEARS):
        return None
    years = pd.to_numeric(pd.Series(labels.to_numpy(object)), errors="coerce").to_numpy(float)
    if not np.isin(years, _YEARS).all():
        return None
    return pd.PeriodIndex.from_ordinals(years.astype(np.int64) - 1970, freq="Y").rename(labels.name)


def _cell_by_cell(table: Table, cells: np.ndarray) -> Floats:
    values = np.empty(cells.shape)
    for (row, column), cell in np.ndenumerate(cells):
        if isinstance(cell, Real | Decimal | np.bool_):
            values[row, column] = _as_float(cell)
        elif cell is None or cell is pd.NA:
            values[row, column] = np.nan
        else:
            raise SparseTDError(
                Option(table.role),
                f" holds {cell!r} at {table.place(row, column)}, which is not a real number. "
                "Convert or drop that column, and use NaN for what is not known.",
            )
    return values


def _as_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:  # a whole number of hundreds of digits
        return np.inf
