"""The spans over which `aggregate` adds up a series."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sparsetd.core.errors import InPython, Option, SparseTDError, counted, warn
from sparsetd.engine.aggregation import Aggregation, Conversion
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.inputs.alignment.record import check_ratio
from sparsetd.inputs.arguments import Ratio, parse_target
from sparsetd.inputs.dated import on_timeline, unusual_hole, warn_of_doubts
from sparsetd.inputs.tables import Table, as_table
from sparsetd.periods.frequency import describe, split_alias
from sparsetd.periods.spans import frequencies_near, spans_of
from sparsetd.periods.timeline import DAY, Timeline, grid, restamped


def coarsen(
    table: Table, conversion: Conversion, agg_ratio: object, to: object, split: bool = False
) -> Table:
    """The totals of each column over the whole periods of a coarser frequency."""
    own_spans = isinstance(to, pd.Index | Timeline)
    ratio, alias, _, at_end = parse_target(agg_ratio, None if own_spans else to)
    if not table.dated:
        if alias or own_spans:
            raise SparseTDError(
                Option(table.role),
                " has no dates, so it cannot be aggregated to calendar periods. Give it a "
                "PeriodIndex, or pass the number of periods in a total as ",
                Option("agg_ratio"),
                ".",
            )
        totals, _ = _in_blocks(table, table.values, conversion, 4 if ratio is None else ratio)
        index = None if table.index is None else pd.RangeIndex(len(totals))
        return replace(table, values=totals, index=index)

    notes: list[str] = []
    short, values = on_timeline(table, notes)
    warn_of_doubts(notes)
    if conversion in ("sum", "average") and (message := unusual_hole(short, table.role)):
        warn(message)
    if isinstance(to, pd.Index | Timeline):
        long: Timeline | None = to if isinstance(to, Timeline) else _timeline_of(to)
    elif alias or ratio is None:
        long = restamped(grid(alias or _year_of(short), short), at_end)
    else:
        long = _calendar_with(short, ratio)
    if long is None:
        assert ratio is not None
        totals, starts = _in_blocks(table, values, conversion, ratio)
        return replace(table, values=totals, index=short.index[starts])
    if split:
        short, values = _cut_at(long, short, values, conversion)
    if short.period_seconds > 1.1 * long.period_seconds:
        raise SparseTDError(
            Option(table.role),
            f" ({short.extent}) has longer periods than those asked for. Use ",
            InPython("disaggregate", "sparsetd run"),
            " to go to a finer frequency.",
        )
    spans = spans_of(long, short)
    if isinstance(ratio, int):
        check_ratio(ratio, spans.lengths, spans.whole, long)
    usable = spans.usable(conversion)
    aggregation = Aggregation.of(conversion, spans.starts[usable], spans.stops[usable], len(values))
    if split and conversion == "average":
        aggregation = aggregation.reweighted((short.ends - short.starts) / DAY)
        aggregation = aggregation.scaled(1 / aggregation.apply(np.ones(len(values))))
    totals = aggregation.apply(values)
    known = np.flatnonzero(~np.isnan(totals).all(axis=1))
    if known.size == 0:
        raise SparseTDError(
            Option(table.role),
            f" covers {short.extent}, which holds no complete "
            f"{describe(long.alias) if long.alias else 'given'} period. Choose a finer frequency.",
        )
    rows = slice(known[0], known[-1] + 1)
    return replace(table, values=totals[rows], index=long.index[usable][rows])


def _cut_at(
    long: Timeline, short: Timeline, values: Floats, conversion: Conversion
) -> tuple[Timeline, Floats]:
    """The short periods in pieces that straddle no long one; a sum is shared among its pieces."""
    long = long.on_clock(short.absolute, short.zone)
    edges = np.unique(np.concatenate([short.starts, short.ends, long.starts, long.ends]))
    rows = short.ends.searchsorted(edges[:-1], "right").clip(max=len(short) - 1)
    inside = (short.starts[rows] <= edges[:-1]) & (edges[1:] <= short.ends[rows])
    pieces = replace(short[rows[inside]], starts=edges[:-1][inside], ends=edges[1:][inside])
    shares = (pieces.ends - pieces.starts) / (short.ends - short.starts)[rows[inside]]
    pieces = pieces if (shares == 1).all() else replace(pieces, alias="D")
    return pieces, values[rows[inside]] * (shares[:, None] if conversion == "sum" else 1.0)


def _year_of(short: Timeline) -> str:
    """Calendar years, or the fiscal years to which fiscal quarters belong."""
    _, unit, anchor = split_alias(short.alias or "D")
    return f"Y-{anchor if unit in ('Q', 'Y') else 'DEC'}"


def _timeline_of(index: pd.Index) -> Timeline:
    spans = as_table(pd.Series(0.0, index), "to")
    if not spans.dated:
        raise SparseTDError("to is an index without dates. Pass periods, dates or intervals.")
    return on_timeline(spans, [])[0]


def _calendar_with(short: Timeline, ratio: int | Ints) -> Timeline | None:
    """The calendar periods that hold that many short ones each, if there are such."""
    length = float((short.ends[-1] - short.starts[0]) / 1e6 / len(short) * np.mean(ratio))
    for alias in frequencies_near(length):
        long = grid(_year_of(short) if alias == "Y-DEC" else alias, short)
        spans = spans_of(long, short)
        lengths = spans.lengths[spans.whole]
        if lengths.size and np.size(ratio) in (1, lengths.size) and (lengths == ratio).all():
            return long
    return None


def _in_blocks(
    table: Table, values: Floats, conversion: Conversion, ratio: Ratio
) -> tuple[Floats, Ints]:
    """Totals over runs of rows from the first on, and the row at which each starts."""
    assert ratio is not None
    lengths = np.full(len(values) // ratio, ratio) if isinstance(ratio, int) else ratio
    if lengths.size == 0 or lengths.sum() > len(values):
        raise SparseTDError(
            Option(table.role),
            f" has {counted(len(values), 'row')}, but ",
            Option("agg_ratio"),
            f" needs {int(np.sum(ratio))}. Pass a longer series or a smaller ",
            Option("agg_ratio"),
            ".",
        )
    stops = np.cumsum(lengths)
    starts = stops - lengths
    return Aggregation.of(conversion, starts, stops, len(values)).apply(values), starts
