"""The user's data as tables, before anything is done to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeGuard

import numpy as np
import pandas as pd

from sparsetd.core.errors import Message, Option, SparseTDError, counted
from sparsetd.inputs.indicators import tables_in
from sparsetd.inputs.tables import Table, as_table

SWAPPED = Message(
    "If ",
    Option("Y"),
    " and ",
    Option("X"),
    " are swapped, pass the totals first and the indicators second.",
)


@dataclass(frozen=True)
class Given:
    """One table or several of totals, any number of indicators, and at most one of known values."""

    totals: list[Table]
    indicators: list[Table]
    known: list[Table]

    @classmethod
    def of(cls, Y: object, X: object = None, known: object = None) -> "Given":
        """Copy and check the arguments."""
        totals = totals_in(Y)
        if all(np.isnan(table.values).all() for table in totals):
            rows = counted(sum(len(table.values) for table in totals), "value")
            raise SparseTDError(
                Option("Y"),
                f" has {rows}, all NaN. Give at least one total.",
                code="no-totals",
                argument="Y",
            )
        indicators = [] if X is None else tables_in(X, "X")
        return cls(totals, indicators, [] if known is None else [as_table(known, "known")])


def totals_in(Y: object) -> list[Table]:
    """A series of totals, or each of a list of dated ones."""
    return list(map(_one_series, Y)) if is_list_of_series(Y) else [_one_series(Y)]


def is_list_of_series(Y: object) -> TypeGuard[Sequence[pd.Series]]:
    """Whether totals come as several series, such as years and some quarters."""
    return isinstance(Y, list | tuple) and bool(Y) and all(isinstance(own, pd.Series) for own in Y)


def _one_series(Y: object) -> Table:
    totals = as_table(Y, "Y").without_bands().with_year_column_as_dates()
    rows, columns = totals.values.shape
    if columns > 1:
        raise SparseTDError(
            Option("Y"),
            f" has {counted(rows, 'row')} and {columns} columns, but must be one series of "
            "totals. ",
            SWAPPED,
            " For several series use disaggregate_many.",
            code="several-series",
            argument="Y",
        )
    return replace(totals, columns=None) if isinstance(Y, pd.Series) and Y.name is None else totals
