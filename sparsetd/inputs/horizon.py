"""The totals that are not known: those given as NaN, those begun, and further ones on request."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sparsetd.core.errors import Option, SparseTDError
from sparsetd.core.limits import check_size
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats, Ints
from sparsetd.inputs.alignment.record import Alignment
from sparsetd.inputs.prepare import Prepared
from sparsetd.periods.spans import spans_of
from sparsetd.periods.timeline import DAY, Timeline, grid


class Horizon(NamedTuple):
    """Every total up to the last that is wanted, with its label, and which are unknown."""

    totals: Aggregation
    labels: pd.Index
    unknown: Flags

    @property
    def targets(self) -> Aggregation:
        """The unknown totals."""
        return self.totals.subset(self.unknown)


def horizon_of(prepared: Prepared, further: int = 0) -> Horizon:
    """The totals given, those that the indicators have begun, and `further` ones."""
    alignment, size = prepared.alignment, len(prepared.problem.X)
    long, short = alignment.long, alignment.indicators.timeline
    labels = pd.RangeIndex(len(alignment.stops)) if long is None else long.index
    check_size(size + further * prepared.aggregation.length, prepared.problem.X.shape[1])
    if long and short:
        starts, stops, later = _by_calendar(alignment, long, short, further)
        known = np.isin(later.starts, alignment.left_out)
        labels = labels.append(later.index) if len(later) else labels
    else:
        starts, stops, labels = _by_count(alignment, size, further, labels)
        known = np.zeros(len(starts), bool)
    starts, stops = np.append(alignment.starts, starts), np.append(alignment.stops, stops)
    unknown = np.append(np.isnan(alignment.totals.values[:, 0]), ~known)
    totals = Aggregation.of(prepared.conversion, starts, stops, max(int(stops[-1]), size))
    return Horizon(totals, labels, unknown)


def run_on(prepared: Prepared, size: int) -> Problem:
    """The problem on `size` periods, with the indicators forecast."""
    if size == len(prepared.problem.X):
        return prepared.problem
    return prepared.extended(padded_with_nan(prepared.given, size))


def padded_with_nan(X: Floats, size: int) -> Floats:
    """X with rows of NaN added, up to `size`."""
    return np.vstack([X, np.full((size - len(X), X.shape[1]), np.nan)])


def _by_count(
    alignment: Alignment, size: int, further: int, labels: pd.Index
) -> tuple[Ints, Ints, pd.Index]:
    lengths, long, beyond = alignment.stops - alignment.starts, alignment.long, alignment.beyond
    count = beyond if isinstance(beyond, int) else len(beyond)
    if (lengths != lengths[0]).any() or (long and long.alias is None):
        _refuse_further(further)
        count = 0
    elif long is None:
        count = max(count, -(-(size - int(alignment.stops[-1])) // int(lengths[0])))
    starts = alignment.stops[-1] + lengths[0] * np.arange(count + further)
    if long is None:
        labels = pd.RangeIndex(len(labels) + len(starts))
    elif len(starts):
        labels = labels.append(_following(long, int(long.ends[-1]), len(starts)).index)
    return starts, starts + lengths[0], labels


def _by_calendar(
    alignment: Alignment, long: Timeline, short: Timeline, further: int
) -> tuple[Ints, Ints, Timeline]:
    later = alignment.beyond if isinstance(alignment.beyond, Timeline) else long[:0]
    if long.alias is None or short.alias is None:
        _refuse_further(further)
    else:
        last = int(short.on_clock(long.absolute, long.zone).midpoints[-1])
        later = _following(long, int(later.ends.max(initial=last + 1)), further)
    if short.alias is None or not len(later):
        return np.empty(0, np.int64), np.empty(0, np.int64), later[:0]
    end = int(later.on_clock(short.absolute, short.zone).ends[-1])
    coming = grid(short.alias, short, int(short.ends[-1]), max(end, int(short.ends[-1]) + 1))
    coming = coming.on_clock(short.absolute)
    if (short.starts[1:] != short.ends[:-1]).any():  # the same weekdays and hours as so far
        next_times, past_times = (t.on_clock(False).starts % (7 * DAY) for t in (coming, short))
        coming = coming[np.isin(next_times, past_times)]
    whole = replace(
        short,
        starts=np.concatenate([short.starts, coming.starts]),
        ends=np.concatenate([short.ends, coming.ends]),
    )
    spans = spans_of(later, whole)
    return spans.starts[spans.lengths > 0], spans.stops[spans.lengths > 0], later[spans.lengths > 0]


def _following(long: Timeline, until: int, further: int) -> Timeline:
    """The totals after the last that begin before an instant, and `further` ones."""
    assert long.alias is not None
    begin = int(long.ends[-1])
    end = max(until, begin) + int((further + 1) * 1.5e6 * long.period_seconds)
    later = grid(long.alias, long, begin, end)
    return later[: int(later.starts.searchsorted(until)) + further]


def _refuse_further(further: int) -> None:
    if further:
        raise SparseTDError(
            "The totals or their periods have no regular frequency, so ",
            Option("horizon"),
            " cannot tell which come next. Add those that you want to ",
            Option("Y"),
            ", as NaN.",
            argument="horizon",
        )
