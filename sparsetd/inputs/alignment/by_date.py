"""Totals and indicators that both have dates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sparsetd.core.errors import (
    Message,
    Option,
    SparseTDError,
    counted,
    listing,
)
from sparsetd.core.labels import label_text
from sparsetd.engine.aggregation import Conversion
from sparsetd.inputs.alignment.record import Alignment, check_ratio
from sparsetd.inputs.arguments import Ratio
from sparsetd.inputs.given import SWAPPED
from sparsetd.inputs.indicators import Indicators
from sparsetd.inputs.tables import Table
from sparsetd.periods.frequency import describe
from sparsetd.periods.spans import spans_of, straddled
from sparsetd.periods.timeline import Timeline


def by_date(
    totals: Table,
    long: Timeline,
    indicators: Indicators,
    conversion: Conversion,
    ratio: Ratio,
    notes: list[str],
) -> Alignment:
    """Each total on the periods within its dates; those not covered in full are left out."""
    short = indicators.timeline
    assert short is not None
    if short.period_seconds > 1.1 * long.period_seconds:
        raise SparseTDError(
            Option("Y"),
            f" ({long.extent}) has shorter periods than ",
            Option("X"),
            f" ({short.extent}). ",
            SWAPPED,
        )
    spans = spans_of(long, short)
    usable, known = spans.usable(conversion), ~np.isnan(totals.values[:, 0])
    if not (usable & known).any():
        lone = len(long) == 1 and isinstance(long.index, pd.DatetimeIndex) and long.alias
        reading = f" The one date of Y was read as {describe(lone)}." if lone else ""
        raise SparseTDError(
            f"The indicators cover {short.extent} and the totals {long[known].extent}, so no "
            f"total is covered in full.{reading} Check that the dates overlap."
        )
    check_ratio(ratio, spans.lengths, spans.whole, long)
    if (left_out := known & ~usable).any():
        notes.append(
            Message(
                f"Left out {counted(int(left_out.sum()), 'total')} that ",
                Option("X"),
                f" does not cover in full: {listing(map(label_text, long.index[left_out]), 12)}.",
            )
        )
    if straddled(long[usable], short):
        notes.append(
            Message(
                "Some periods of ",
                Option("X"),
                " lie across the edge of a total. Each was counted in the total that holds its "
                "midpoint.",
            )
        )
    totals = replace(totals, values=totals.values[usable], index=long.index[usable])
    starts, stops = spans.starts[usable], spans.stops[usable]
    beyond = long[~known & (np.arange(len(long)) > np.flatnonzero(usable)[-1])]
    left = tuple(long.starts[left_out].tolist())
    return Alignment(totals, starts, stops, indicators, long[usable], left, beyond=beyond)
