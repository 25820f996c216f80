"""Indicators that are coarser than the series, brought to its frequency."""

import numpy as np

from sparsetd.core.errors import Option, SparseTDError
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats
from sparsetd.engine.gls import smoothest
from sparsetd.periods.frequency import describe
from sparsetd.periods.spans import spans_of, subdivide
from sparsetd.periods.timeline import Timeline


def interpolated(long: Timeline, values: Floats, alias: str) -> tuple[Timeline, Floats]:
    """The smoothest columns with these averages, and NaN where an average is."""
    short = subdivide(long, alias)
    if not len(short) or not (spans := spans_of(long, short)).lengths.all():
        raise SparseTDError(
            "Some periods of ",
            Option("X"),
            f" ({long.extent}) hold no {describe(alias)} period. Choose another ",
            Option("to"),
            ".",
            argument="to",
        )
    averages = Aggregation.of("average", spans.starts, spans.stops, len(short))
    finer = np.full((len(short), values.shape[1]), np.nan)
    for column in np.flatnonzero(~np.isnan(values).all(axis=0)):
        known = ~np.isnan(values[:, column])
        own = averages.subset(known)
        finer[own.counted, column] = smoothest(own, values[known, column])[own.counted]
    return short, finer
