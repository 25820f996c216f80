"""The columns of a batch: the totals, indicators and known values of each."""

from collections.abc import Hashable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sparsetd.core.aliases import Options
from sparsetd.core.errors import (
    InPython,
    Message,
    Option,
    SparseTDError,
    listing,
    suggestion,
    warn,
)
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.given import Given, is_list_of_series
from sparsetd.inputs.tables import Table, as_table

# The entity and the measure of each series that came from a mapping of tables.
Entities = dict[Hashable, tuple[Hashable, Hashable]]


class Column(NamedTuple):
    """One series: its totals, any indicators and known values of its own, and its own settings."""

    name: Hashable
    totals: object
    indicators: object
    known: object
    settings: Options


@dataclass(frozen=True)
class Panel:
    """A private copy of the input. `names` are all series of Y, and `columns` the usable ones.

    The totals are arrays on the rows of `index`, or keep their own dates if they share no calendar.
    """

    names: pd.Index
    index: pd.Index | None
    columns: dict[Hashable, Column]
    shared: object
    errors: dict[Hashable, str]
    entities: Entities

    @classmethod
    def of(cls, Y: object, X: object, known: object, events: Options) -> "Panel":
        """Split the arguments of `disaggregate_many` by series."""
        names, index, totals, errors, entities = _split(Y)
        owners = {name: entities.get(name, (name,))[0] for name in names}
        keys = [*names, *owners.values()]
        by_column = _is_by_column(X, keys, list(names))
        own_events = {role: given for role, given in events.items() if _is_by_column(given, keys)}
        if by_column:
            assert isinstance(X, Mapping)
            errors |= _unmatched({name: owners[name] for name in totals}, X, bool(entities))
        values = _by_series(known, list(names), entities)
        columns = {
            name: Column(
                name,
                own,
                _entry(X, name, entities) if by_column else None,
                values.get(name),
                {role: _entry(given, name, entities) for role, given in own_events.items()},
            )
            for name, own in totals.items()
            if name not in errors
        }
        return cls(
            names, index, deepcopy(columns), None if by_column else deepcopy(X), errors, entities
        )

    def given(self, column: Column) -> Given:
        """The data of one series."""
        Y = column.totals
        Y = Y if self.index is None else pd.Series(np.asarray(Y), self.index, name=column.name)
        return Given.of(
            Y, self.shared if column.indicators is None else column.indicators, column.known
        )


def news_by_series(
    names: list[Hashable], entities: Entities, Y: object, X: object, known: object
) -> dict[Hashable, tuple[object, object, object]]:
    """The new totals, indicators and known values of each series of an earlier batch."""
    owners = [*names, *(entity for entity, _ in entities.values())]
    totals, values = (
        _by_series(own, names, entities, role) for own, role in ((Y, "Y"), (known, "known"))
    )
    by_column = _is_by_column(X, owners)
    return {
        name: (totals.get(name), _entry(X, name, entities) if by_column else X, values.get(name))
        for name in names
    }


def denominator_of(name: Hashable, entities: Entities, denominator: object) -> object:
    """A series' own entry, if the denominator has one for each."""
    if not isinstance(denominator, Mapping | pd.DataFrame):
        return denominator
    if (own := _entry(denominator, name, entities)) is None:
        raise SparseTDError(
            f"The denominator has no entry for {name!r}.{suggestion(name, denominator)}"
        )
    return own


def _entry(by_name: Any, name: Hashable, entities: Entities) -> object:
    """What a mapping or a DataFrame has for a series, or else for its entity."""
    return by_name[name] if name in by_name else by_name.get(entities.get(name, (name,))[0])


def _split(
    Y: object,
) -> tuple[pd.Index, pd.Index | None, dict[Hashable, object], dict[Hashable, str], Entities]:
    if isinstance(Y, Mapping) and Y and all(isinstance(own, pd.DataFrame) for own in Y.values()):
        several = any(own.shape[1] > 1 for own in Y.values())
        places = [(entity, measure) for entity, own in Y.items() for measure in own.columns]
        entities = {
            f"{entity}, {measure}" if several else entity: (entity, measure)
            for entity, measure in places
        }
        totals = {
            name: _own_span(Y[entity][measure].rename(name))
            for name, (entity, measure) in entities.items()
        }
        return pd.Index(list(totals), tupleize_cols=False), None, dict(totals), {}, entities
    if isinstance(Y, Mapping) and (any(map(is_list_of_series, Y.values())) or _calendars_differ(Y)):
        named = {
            name: own.rename(name) if isinstance(own, pd.Series) else own for name, own in Y.items()
        }
        return pd.Index(list(Y), tupleize_cols=False), None, named, {}, {}
    names, table, errors = _read_columns(Y)
    return names, table.index, dict(zip(table.names, table.values.T, strict=True)), errors, {}


def _own_span(totals: pd.Series) -> pd.Series:
    """Without the years before a measure was first reported."""
    return totals.iloc[int(totals.notna().to_numpy().argmax()) :]


def _by_series(
    data: Any, names: list[Hashable], entities: Entities, role: str = "known"
) -> dict[Hashable, object]:
    """The entry of each series that has one, in a DataFrame, a matrix or a mapping."""
    if data is None:
        return {}
    if not isinstance(data, Mapping | pd.DataFrame):
        table = as_table(data, role)
        if table.is_vector or len(table.names) != len(names):
            raise SparseTDError(
                Option(role),
                f" needs a column or a key for each series, such as {names[0]!r}.",
                argument=role,
            )
        return dict(zip(names, table.values.T, strict=True))
    ours = {*names, *(entity for entity, _ in entities.values())}
    if strange := [name for name in data if name not in ours]:
        message = f" names {listing(map(repr, strange))}, which the batch lacks."
        message += suggestion(strange[0], ours)
        if len(strange) == len(data.keys()):
            raise SparseTDError(Option(role), message, code="unknown-column", argument=role)
        warn(Option(role), message, code="unknown-column", argument=role)
    found = {}
    for name in names:
        own = _entry(data, name, entities)
        if (
            isinstance(own, pd.DataFrame)
            and name in entities
            and (own.shape[1] > 1 or name != entities[name][0])
        ):
            own = own.get(entities[name][1])
        if own is not None:
            found[name] = own
    return found


def _unmatched(
    owners: dict[Hashable, Hashable], X: Mapping[Any, Any], both_ways: bool
) -> dict[Hashable, str]:
    """Why each series without indicators fails, and a warning of indicators without a series."""
    lacking = {name: owner for name, owner in owners.items() if name not in X and owner not in X}
    used = {*owners, *owners.values()}
    spare = [name for name in X if name not in used]
    if spare and both_ways:
        hint = next(filter(None, (suggestion(name, lacking.values()) for name in spare[:8])), "")
        listed = listing(map(repr, spare), 30)
        warn(
            Option("X"),
            f" has entities that have no totals: {listed}.{hint}",
            code="unmatched-entities",
            argument="X",
        )
    return {
        name: Message(
            Option("X"),
            f" has no entry for {owner!r}.{suggestion(owner, spare[:1000])} Add its indicators",
            InPython(", or None to use none"),
            ".",
        )
        for name, owner in lacking.items()
    }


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
                "The series of ",
                Option("Y"),
                f" do not make one table ({error}). Pass a DataFrame.",
            ) from None
    if isinstance(Y, pd.DataFrame) and not Y.columns.is_unique:
        repeated = listing(map(repr, Y.columns[Y.columns.duplicated()].unique()))
        raise SparseTDError(
            Option("Y"), f" has several columns named {repeated}. Give each its own name."
        )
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


def _is_by_column(X: object, keys: list[Hashable], names: Sequence[Hashable] = ()) -> bool:
    """Whether a mapping gives the series their own entries, rather than being one for all."""
    if not isinstance(X, Mapping):
        return False
    if any(name in X for name in keys):
        return True
    if len(X) == len(names) > 1:
        warn(
            "No key of ",
            Option("X"),
            f" ({listing(map(repr, X), 4)}) names a column of ",
            Option("Y"),
            f" ({listing(map(repr, names), 4)}), so every column gets all of them as indicators. "
            "To give each column its own, use its name as the key.",
        )
    return False
