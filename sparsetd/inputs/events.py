"""Breaks and outliers, from the user's labels to positions in the series."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from sparsetd.core.errors import Option, SparseTDError, listing, warn
from sparsetd.core.labels import label_text
from sparsetd.core.problem import Break, Outlier
from sparsetd.engine.aggregation import Aggregation
from sparsetd.inputs import arguments
from sparsetd.inputs.alignment.record import Alignment
from sparsetd.periods.timeline import Timeline, instants


def breaks_in(given: object, alignment: Alignment, totals: Aggregation) -> tuple[Break, ...]:
    """Each period into which the level jumps; a mapping gives the variance of each jump."""
    pairs = given.items() if isinstance(given, Mapping) else ((own, np.inf) for own in _each(given))
    breaks, extent = {}, totals.extent
    for label, variance in pairs:
        period = _span("breaks", label, alignment)[0]
        if variance != np.inf:
            variance = arguments.number(f"breaks[{label!r}]", variance, 0, np.inf, ends=False)
        if extent.start < period < extent.stop:
            breaks[period] = Break(period, variance, label_text(label))
        else:
            warn(
                f"The break at {label_text(label)} has no totals on one side, so its size is not "
                "known and it was left out.",
                code="unseen-break",
                argument="breaks",
            )
    return tuple(sorted(breaks.values()))


def outliers_in(given: object, alignment: Alignment, totals: Aggregation) -> tuple[Outlier, ...]:
    """The periods of each one-off event."""
    outliers = [
        Outlier(*_span("outliers", own, alignment), label_text(own)) for own in _each(given)
    ]
    seen = [own for own in outliers if totals.counted[own.start : own.stop].any()]
    if unseen := [own.name for own in outliers if own not in seen]:
        warn(
            f"No known total holds the outliers {listing(unseen)}, so they were left out.",
            code="unseen-outlier",
            argument="outliers",
        )
    return tuple(sorted(set(seen)))


def _each(given: object) -> list[object]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def _span(role: str, label: object, alignment: Alignment) -> tuple[int, int]:
    """The rows of a period, of a total, or of any other stretch of the calendar."""
    text, short = label_text(label), alignment.indicators.timeline
    periods, totals = alignment.indicators.table.index, alignment.totals.index
    periods = pd.RangeIndex(len(alignment.indicators.table.values)) if periods is None else periods
    if not isinstance(periods, pd.DatetimeIndex) and text in (
        names := list(map(label_text, periods))
    ):
        return names.index(text), names.index(text) + 1
    if totals is not None and not isinstance(totals, pd.DatetimeIndex):
        for row in np.flatnonzero([label_text(own) == text for own in totals]):
            return int(alignment.starts[row]), int(alignment.stops[row])
    if short is not None:
        with suppress(ValueError):
            first, stop = _rows_within(
                label if isinstance(label, pd.Period) else pd.Period(text), short
            )
            if first < stop:
                return first, stop
    raise SparseTDError(
        Option(role),
        f" names {text}, which is not among the periods, from {label_text(periods[0])} to "
        f"{label_text(periods[-1])}. Name one of them, or a total.",
        code="unknown-period",
        argument=role,
    )


def _rows_within(period: pd.Period, short: Timeline) -> tuple[int, int]:
    """The periods whose middle lies in this one, or else the one that holds its own."""
    begin, end = instants(pd.DatetimeIndex([period.start_time, (period + 1).start_time]))
    local = short.on_clock(False)
    first, stop = local.midpoints.searchsorted([begin, end]).tolist()
    if first == stop:
        middle = (begin + end) // 2
        return int(local.ends.searchsorted(middle, "right")), int(
            local.starts.searchsorted(middle, "right")
        )
    return first, stop
