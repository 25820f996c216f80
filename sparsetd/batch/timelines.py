"""The periods that the results of a batch share, and the total on those periods."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from sparsetd.core.errors import Message, Option, Remedy, SparseTDError, counted
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.inputs.indicators import Indicators, joined
from sparsetd.inputs.tables import Table, as_table
from sparsetd.periods.frequency import describe, is_fiscal


def frequency_of(periods: Indicators) -> str:
    """The kind of periods in a word; results of one kind can stand in one table."""
    if periods.timeline is None:
        return "undated"
    if (alias := periods.timeline.alias) is None:
        return "irregular"
    # Quarters of a year to March are the calendar's, under other names.
    return describe(alias if is_fiscal(alias) else re.sub(r"(?<=Q-)\w+", "DEC", alias))


def misfits(layouts: Mapping[Hashable, Indicators]) -> dict[Hashable, str]:
    """Why each column whose frequency is not the usual one cannot stand beside the others."""
    kinds = {name: frequency_of(periods) for name, periods in layouts.items()}
    usual = Counter(kinds.values()).most_common(1)[0][0]
    return {
        name: Message(
            f"Its result is {kind} and the others are {usual}. Give all indicators dates, and "
            "name one frequency, as in ",
            Remedy("to", "quarterly"),
            ".",
        )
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


def read_total(total: object) -> Table:
    """The cross-sectional total, which must be one series with a known value."""
    given = as_table(total, "total").without_bands()
    values = given.values
    if values.shape[1] != 1 or np.isnan(values).all():
        found = f"has {values.shape[1]} columns" if values.shape[1] > 1 else "is all NaN"
        raise SparseTDError(
            f"total {found}. Pass the one high-frequency series that the columns of ",
            Option("Y"),
            " add up to.",
        )
    return given


def total_on(periods: Indicators, total: Indicators, open_ended: bool) -> Floats:
    """The total in each of the periods: by date if both have dates, and otherwise in order."""
    values, size = total.table.values[:, 0], len(periods.table.values)
    if periods.timeline is None or total.timeline is None:
        if open_ended and len(values) < size:
            return np.append(values, np.full(size - len(values), np.nan))
        if len(values) != size:
            raise SparseTDError(
                f"total has {counted(len(values), 'value')} and the series have "
                f"{counted(size, 'period')}. Give one for each period, NaN where it is not known."
            )
        return values
    if frequency_of(total) != frequency_of(periods):
        raise SparseTDError(
            f"total is {frequency_of(total)} and the series are {frequency_of(periods)}. Bring it "
            "to their frequency with aggregate, or choose theirs with ",
            Remedy("to"),
            ".",
        )
    rows = _rows_in(total, periods)
    if (rows < 0).any() and not open_ended:
        raise SparseTDError(
            f"total has no value for {periods.timeline.stretches(rows < 0)}. Give one for "
            "each period, NaN where it is not known."
        )
    return np.where(rows < 0, np.nan, values[rows])
