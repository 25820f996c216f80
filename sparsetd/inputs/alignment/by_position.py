"""Totals and indicators that are taken to start together, since not both have dates."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sparsetd.core.errors import (
    Message,
    Option,
    Remedy,
    SparseTDError,
    counted,
    listing,
    warn,
)
from sparsetd.core.labels import label_text
from sparsetd.core.limits import check_size
from sparsetd.engine.arrays import Ints
from sparsetd.inputs.alignment.record import Alignment, check_ratio
from sparsetd.inputs.arguments import Ratio
from sparsetd.inputs.given import SWAPPED
from sparsetd.inputs.indicators import Indicators
from sparsetd.inputs.tables import Table
from sparsetd.periods.frequency import describe, seconds
from sparsetd.periods.spans import frequency_dividing, spans_of, subdivide
from sparsetd.periods.timeline import Timeline, stamps_at

_EVIDENT_RATIOS = (2, 3, 4, 6, 7, 12, 24)
# As in 2009, 2009.25, "Jan 2009", (2009, 1), 200901 and 20090131.
_YEAR = re.compile(r"(?<![\d.])((?:1[6-9]|2[0-3])\d\d)(?:[01]\d(?:[0-3]\d)?)?(?!\d)")


def by_position(
    totals: Table,
    long: Timeline | None,
    indicators: Indicators | None,
    ratio: Ratio,
    alias: str | None,
    notes: list[str],
) -> Alignment:
    """Each total on the next periods, as many as the ratio or its calendar says."""
    n = len(totals.values)
    rows = len(indicators.table.values) if indicators else None
    if rows is not None and rows < n:
        assert indicators is not None
        wide = indicators.table.values.shape[1] > n
        remedy = " If each row of X is an indicator, transpose it." if wide else ""
        raise SparseTDError(
            Option("Y"),
            f" has {n} values and ",
            Option("X"),
            f" only {counted(rows, 'row')}.{remedy} ",
            SWAPPED,
        )
    if long and alias:
        starts, stops = _calendar_spans(long, alias)
        check_ratio(ratio, stops - starts, np.ones(n, bool), long)
    else:
        if alias and not (indicators and indicators.timeline):
            raise SparseTDError(
                f"The target is {describe(alias)}, but ",
                Option("Y"),
                " has no dates. Give it a PeriodIndex, or pass the number of periods in each "
                "total as ",
                Option("agg_ratio"),
                ".",
            )
        ratio = _default_ratio(n, rows, long, notes) if ratio is None else ratio
        check_size(n * ratio if isinstance(ratio, int) else ratio.sum())
        lengths = np.broadcast_to(ratio, n)
        stops = np.cumsum(lengths)
        starts = stops - lengths
        if long and (alias := frequency_dividing(long, ratio)) is None:
            notes.append(
                Message(
                    "No calendar frequency divides the totals as ",
                    Option("agg_ratio"),
                    " does, so the result has no dates.",
                )
            )
    last_known = int(np.flatnonzero(~np.isnan(totals.values[:, 0])).max(initial=0))
    count = max(int(stops.searchsorted(rows or stops[-1], "right")), last_known + 1)
    totals, starts, stops = totals.rows(slice(count)), starts[:count], stops[:count]
    size, beyond, long = int(stops[-1]), long[count:] if long else n - count, long and long[:count]
    if indicators is None:
        index = None if totals.index is None else pd.RangeIndex(size)
        indicators = Indicators(Table("X", np.empty((size, 0)), index))
    elif rows is not None and rows < size:
        raise SparseTDError(
            Option("X"),
            f" has {counted(rows, 'row')}, but {counted(count, 'total')} of "
            f"{listing(np.unique(stops - starts), 4)} periods need {size:,}. Check ",
            Option("agg_ratio"),
            ", or drop the totals that ",
            Option("X"),
            " does not cover.",
        )
    else:
        # Rows within the totals stay even if empty: only their position aligns the others.
        indicators = indicators.trimmed(notes, keep=slice(size))
    values = indicators.table.values
    if long and alias:
        indicators = indicators.on(subdivide(long, alias, rows and len(values)), values)
    elif indicators.table.index is None and totals.index is not None:
        indicators = Indicators(replace(indicators.table, index=pd.RangeIndex(len(values))))
    return Alignment(totals, starts, stops, indicators, long, beyond=beyond)


def check_first_labels(total: object, period: object, long: Timeline | None) -> None:
    """Warn if input that was lined up by position has labels that start in different years."""
    ours, theirs = _YEAR.search(str(total)), _YEAR.search(str(period))
    if not (ours and theirs) or ours[1] == theirs[1]:
        return
    if long is None or stamps_at(long.starts[:1])[0].year != int(theirs[1]):  # not a fiscal year
        warn(
            Option("Y"),
            f" starts at {label_text(total)} and ",
            Option("X"),
            f" at {label_text(period)}, but they were taken to start together, since not both "
            "have dates. Give both a PeriodIndex to align them.",
        )


def _calendar_spans(long: Timeline, alias: str) -> tuple[Ints, Ints]:
    if seconds(alias) <= 1.1 * long.period_seconds:
        spans = spans_of(long, subdivide(long, alias))
        if spans.lengths.all():
            return spans.starts, spans.stops
    raise SparseTDError(
        "Some totals of ",
        Option("Y"),
        f" ({long.extent}) hold no {describe(alias)} period. Choose a finer frequency, or use "
        "aggregate to go to a coarser one.",
    )


def _default_ratio(n: int, rows: int | None, long: Timeline | None, notes: list[str]) -> int:
    if rows is None:
        if long is None:
            return 4
        raise SparseTDError(
            Option("Y"),
            f" has dates ({long.extent}) and there is no ",
            Option("X"),
            ", so the target frequency is unknown. Pass ",
            Remedy("to", "monthly"),
            " or another frequency, or ",
            Option("agg_ratio"),
            ".",
        )
    if rows % n or rows // n not in _EVIDENT_RATIOS:
        raise SparseTDError(
            Option("X"),
            f" has {counted(rows, 'row')} and ",
            Option("Y"),
            f" has {counted(n, 'total')}, and without dates on both that does not tell how many "
            "periods make a total. Pass ",
            Option("agg_ratio"),
            ".",
        )
    notes.append(
        Message(
            Option("agg_ratio"),
            f" was taken as {rows // n}, from {rows} rows of ",
            Option("X"),
            f" and {counted(n, 'total')}.",
        )
    )
    return rows // n
