"""The columns of a batch: their totals and indicators, and the periods that their results share."""

from collections import Counter
from collections.abc import Hashable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sparsetd.core.errors import SparseTDError, counted, listing, suggestion, warn
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.indicators import Indicators, combined, joined, read_parts
from sparsetd.inputs.tables import Table, as_table
from sparsetd.periods.frequency import describe


@dataclass(frozen=True)
class Panel:
    """A private copy of the input. `names` are all columns of Y, and `totals` the usable ones.

    The totals are arrays on the rows of `index`, or keep their own dates if they share no calendar.
    """

    names: pd.Index
    index: pd.Index | None
    totals: dict[Hashable, Any]
    shared: Any
    own: dict[Hashable, Any]
    errors: dict[Hashable, str]

    @property
    def has_one_calendar(self) -> bool:
        """Whether the totals of all columns refer to the same periods."""
        return self.index is not None or not any(
            isinstance(totals, pd.Series) for totals in self.totals.values()
        )

    @classmethod
    def of(cls, Y: Any, X: Any) -> "Panel":
        """Split the arguments of `disaggregate_many` by column."""
        errors: dict[Hashable, str] = {}
        if isinstance(Y, Mapping) and _calendars_differ(Y):
            names, index, totals = pd.Index(list(Y)), None, deepcopy(dict(Y))
        else:
            names, table, errors = _read_columns(Y)
            index, totals = table.index, dict(zip(table.names, table.values.T, strict=True))
        if not _is_by_column(X, names):
            return cls(names, index, totals, deepcopy(X), {}, errors)
        for name in [name for name in totals if name not in X]:
            del totals[name]
            errors[name] = (
                f"X has no entry for {name!r}.{suggestion(name, set(X) - set(totals))} "
                "Add its indicators, or None to use none."
            )
        own = deepcopy({name: X[name] for name in totals})
        return cls(names, index, totals, None, own, errors)


def _calendars_differ(Y: Mapping[Any, Any]) -> bool:
    """Whether one table would change what a series' dates mean, as a year among quarters."""
    indexes = [y.index for y in Y.values() if isinstance(y, pd.Series)]
    if all(index.equals(indexes[0]) for index in indexes[1:]):
        return False
    try:
        common = _calendar_of(indexes[0].append(indexes[1:]).unique())
        return any(_calendar_of(index) != common for index in indexes if len(index) > 1)
    except SparseTDError:
        return True


def _calendar_of(index: pd.Index) -> str | None:
    table = _rows_of(index).with_years_as_dates()
    return on_timeline(table, [])[0].alias if table.dated else None


def _rows_of(index: pd.Index) -> Table:
    return as_table(pd.Series(0.0, index), "Y")


def _indexed_by_year(Y: pd.DataFrame) -> pd.DataFrame:
    """A column called year gives the dates, as it does in `disaggregate`."""
    named = [name for name in Y.columns if str(name).lower() == "year"]
    if len(named) != 1 or Y.shape[1] == 1 or Y.empty or _rows_of(Y.index).dated:
        return Y
    indexed = Y.set_index(named[0])
    return indexed if _rows_of(indexed.index).with_years_as_dates().dated else Y


def _read_columns(Y: Any) -> tuple[pd.Index, Table, dict[Hashable, str]]:
    """All names, the columns that hold numbers, and what is wrong with each of the others."""
    if type(Y).__module__.startswith("polars"):
        Y = (Y.collect() if hasattr(Y, "collect") else Y).to_pandas()
    if isinstance(Y, Mapping):
        try:
            Y = pd.DataFrame(dict(Y))
        except (TypeError, ValueError) as error:
            raise SparseTDError(
                f"The series of Y do not make one table ({error}). Pass a DataFrame."
            ) from None
    if isinstance(Y, pd.DataFrame) and not Y.columns.is_unique:
        repeated = listing(map(repr, Y.columns[Y.columns.duplicated()].unique()))
        raise SparseTDError(f"Y has several columns named {repeated}. Give each its own name.")
    Y = _indexed_by_year(Y) if isinstance(Y, pd.DataFrame) else Y
    try:
        table = as_table(Y, "Y")
    except SparseTDError:
        if np.asarray(Y, dtype=object).ndim != 2:
            raise
        frame = pd.DataFrame(Y)
        errors = {name: fault for name in frame if (fault := _fault(frame[name]))}
        if len(errors) in (0, frame.shape[1]):
            raise
        table = as_table(frame.loc[:, [name not in errors for name in frame]], "Y")
        names = frame.columns[frame.columns.isin([*errors, *table.names])]
        return names, table if isinstance(Y, pd.DataFrame) else replace(table, index=None), errors
    return pd.RangeIndex(len(table.names)) if table.columns is None else table.columns, table, {}


def _fault(column: pd.Series) -> str | None:
    try:
        as_table(column, "Y")
    except SparseTDError as error:
        try:  # beside a column of numbers, one of dates is the index
            as_table(pd.DataFrame({"dates": column, "numbers": 0.0}), "Y")
        except SparseTDError:
            return str(error)
    return None


def _is_by_column(X: Any, names: pd.Index) -> bool:
    """Whether X maps columns to their own indicators, rather than being the indicators of all."""
    if not isinstance(X, Mapping):
        return False
    if any(name in X for name in names):
        return True
    if len(X) == len(names) > 1:
        warn(
            f"No key of X ({listing(map(repr, X), 4)}) names a column of Y "
            f"({listing(map(repr, names), 4)}), so every column gets all of them as indicators. "
            "To give each column its own, use its name as the key."
        )
    return False


def frequency_of(periods: Indicators) -> str:
    """The kind of periods in a word; results of one kind can stand in one table."""
    if periods.timeline is None:
        return "undated"
    return describe(periods.timeline.alias) if periods.timeline.alias else "irregular"


def misfits(layouts: Mapping[Hashable, Indicators]) -> dict[Hashable, str]:
    """Why each column whose frequency is not the usual one cannot stand beside the others."""
    kinds = {name: frequency_of(periods) for name, periods in layouts.items()}
    usual = Counter(kinds.values()).most_common(1)[0][0]
    return {
        name: f"Its result is {kind} and the others are {usual}. Give all indicators dates, and "
        'name one frequency, as in to="quarterly".'
        for name, kind in kinds.items()
        if kind != usual
    }


def common_periods(layouts: list[Indicators]) -> tuple[Indicators, list[Ints]]:
    """Every period that any result has, and the rows of each result among them."""
    distinct = list({id(periods): periods for periods in layouts}.values())
    if distinct[0].timeline is None:
        union = max(distinct, key=lambda periods: len(periods.table.values))
        rows = [np.arange(len(periods.table.values)) for periods in distinct]
    else:
        union = joined(distinct, "X")
        rows = [_rows_in(union, periods) for periods in distinct]
    by_identity = {id(periods): own for periods, own in zip(distinct, rows, strict=True)}
    return union, [by_identity[id(periods)] for periods in layouts]


def _rows_in(whole: Indicators, part: Indicators) -> Ints:
    """The row of `whole` for each period of `part`, or -1."""
    assert whole.timeline is not None
    assert part.timeline is not None
    starts = part.timeline.on_clock(whole.timeline.absolute, whole.timeline.zone).starts
    return np.asarray(pd.Index(whole.timeline.starts).get_indexer(pd.Index(starts)), np.int64)


def read_total(total: Any) -> Indicators:
    """The cross-sectional total, which must be one series with a known value."""
    given = combined(read_parts(total, [], "total"), None, [], "total")
    values = given.table.values
    if values.shape[1] != 1 or np.isnan(values).all():
        found = f"has {values.shape[1]} columns" if values.shape[1] > 1 else "is all NaN"
        raise SparseTDError(
            f"total {found}. Pass the one high-frequency series that the columns of Y add up to."
        )
    return given


def total_on(periods: Indicators, total: Indicators) -> Floats:
    """The total in each of the periods: by date if both have dates, and otherwise in order."""
    values, size = total.table.values[:, 0], len(periods.table.values)
    if periods.timeline is None or total.timeline is None:
        if len(values) != size:
            raise SparseTDError(
                f"total has {counted(len(values), 'value')} and the series have "
                f"{counted(size, 'period')}. Give one for each period, NaN where it is not known."
            )
        return values
    if frequency_of(total) != frequency_of(periods):
        raise SparseTDError(
            f"total is {frequency_of(total)} and the series are {frequency_of(periods)}. "
            "Bring it to their frequency with aggregate, or choose theirs with to=."
        )
    rows = _rows_in(total, periods)
    if (rows < 0).any():
        raise SparseTDError(
            f"total has no value for {periods.timeline.stretches(rows < 0)}. Give one for "
            "each period, NaN where it is not known."
        )
    return values[rows]
