"""The totals that are not known: those given as NaN, and those that the indicators have begun."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Ints
from sparsetd.inputs.alignment import Alignment
from sparsetd.inputs.prepare import Prepared
from sparsetd.periods.spans import spans_of
from sparsetd.periods.timeline import DAY, Timeline, grid


def horizon(prepared: Prepared) -> tuple[Problem, Aggregation, pd.Index]:
    """The problem run on to the end of the total in progress; the unknown totals; their labels."""
    alignment, size = prepared.alignment, len(prepared.problem.X)
    long, short = alignment.long, alignment.indicators.timeline
    labels = pd.RangeIndex(len(alignment.stops)) if long is None else long.index
    starts, stops, later = (
        _by_calendar(long, short, alignment.left_out)
        if long and short
        else _by_count(alignment, size)
    )
    unknown = np.isnan(alignment.totals.values[:, 0])
    starts = np.concatenate([alignment.starts[unknown], starts])
    stops = np.concatenate([alignment.stops[unknown], stops])
    problem = prepared.problem
    if (lacking := int(stops.max(initial=size)) - size) > 0:
        given = prepared.given
        problem = prepared.extended(np.vstack([given, np.full((lacking, given.shape[1]), np.nan)]))
    targets = Aggregation.of(prepared.conversion, starts, stops, len(problem.X))
    return problem, targets, labels[unknown].append(later) if len(later) else labels[unknown]


def _by_count(alignment: Alignment, size: int) -> tuple[Ints, Ints, pd.Index]:
    lengths, n = alignment.stops - alignment.starts, len(alignment.stops)
    regular = (lengths == lengths[0]).all() and alignment.long is None
    starts = np.arange(alignment.stops[-1], size if regular else 0, lengths[0])
    return starts, starts + lengths[0], pd.RangeIndex(n, n + len(starts))


def _by_calendar(
    long: Timeline, short: Timeline, known: tuple[int, ...]
) -> tuple[Ints, Ints, pd.Index]:
    last = int(short.on_clock(long.absolute, long.zone).midpoints[-1])
    if long.alias is None or short.alias is None or last < long.ends[-1]:
        return np.empty(0, np.int64), np.empty(0, np.int64), long.index[:0]
    later = grid(long.alias, long, int(long.ends[-1]), last + 1)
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
    wanted = (spans.lengths > 0) & ~np.isin(later.starts, known)
    return spans.starts[wanted], spans.stops[wanted], later.index[wanted]
