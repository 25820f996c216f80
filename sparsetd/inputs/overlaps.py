"""Known values and totals that overlap others, as further layers of constraints."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sparsetd.core.errors import Message, Option, SparseTDError, counted, listing
from sparsetd.core.labels import label_text
from sparsetd.engine.aggregation import Aggregation, Conversion
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.error_models import differenced
from sparsetd.engine.redundancy import independent_totals, totals_between
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.indicators import Indicators
from sparsetd.inputs.tables import Table
from sparsetd.periods.spans import spans_of

_AGREE = 1e-9


@dataclass(frozen=True)
class Overlay:
    """Totals that do not overlap each other; a known value is the total of one period."""

    values: Floats
    starts: Ints
    stops: Ints
    labels: list[str]


def in_layers(tables: list[Table]) -> list[Table]:
    """Dated totals as tables without overlaps, the one with the longest periods first."""
    layers = [layer for table in tables for layer in _apart(table)]
    if len(layers) == 1:
        return layers
    layers = [layer.with_years_as_dates() for layer in layers]
    if not all(layer.dated for layer in layers):
        raise SparseTDError(
            Option("Y"),
            " holds several series, and not all have dates. Give each a PeriodIndex.",
            argument="Y",
        )
    if len(tables) == 1:
        return layers
    return sorted(layers, key=lambda layer: -on_timeline(layer, [])[0].period_seconds)


def _apart(table: Table) -> list[Table]:
    """Spans that overlap go to different tables, the longest to the first."""
    spans = table.index
    if not (isinstance(spans, pd.IntervalIndex) and table.dated) or spans.hasnans:
        return [table]
    left, right = (np.asarray(pd.DatetimeIndex(end).asi8) for end in (spans.left, spans.right))
    order = np.argsort(left, kind="stable")
    if (left[order][1:] >= right[order][:-1]).all():  # shared ends are a mistake of `closed`
        return [table]
    layers: list[list[int]] = []
    # Rounded, so that a leap year does not go before the years around it.
    for row in np.argsort(-np.log1p(right - left).round(1), kind="stable").tolist():
        free = (
            own for own in layers if ((left[own] >= right[row]) | (right[own] <= left[row])).all()
        )
        if (layer := next(free, None)) is None:
            layers.append(layer := [])
        layer.append(row)
    rows = [sorted(layer, key=left.__getitem__) for layer in layers]
    return [replace(table, values=table.values[own], index=spans[own]) for own in rows]


def overlay_of(
    table: Table, periods: Indicators, conversion: Conversion, notes: list[str]
) -> Overlay:
    """The entries of a table that are not NaN, on the periods of the series."""
    role, size, short = table.role, len(periods.table.values), periods.timeline
    if table.values.shape[1] > 1:
        raise SparseTDError(
            Option(role), f" has {table.values.shape[1]} columns. Pass one series.", argument=role
        )
    if short is None or not table.dated:
        rows, labels = _rows_of(table, periods), periods.table.index
        known = ~np.isnan(table.values[:, 0])
        names = [f"position {row}" if labels is None else label_text(labels[row]) for row in rows]
        order = np.flatnonzero(known)[np.argsort(rows[known])]
        return Overlay(
            table.values[order, 0], rows[order], rows[order] + 1, [names[i] for i in order]
        )
    own, values = on_timeline(table, [], short.alias if role == "known" else None)
    if short.period_seconds > 1.1 * own.period_seconds:
        raise SparseTDError(
            Option(role),
            f" ({own.extent}) has shorter periods than the series ({short.extent}). Aggregate it.",
            argument=role,
        )
    spans, known = spans_of(own, short), ~np.isnan(values[:, 0])
    usable = known & spans.usable(conversion) & (spans.stops <= size)
    if (outside := known & ~usable).any():
        notes.append(
            Message(
                "Left out of ",
                Option(role),
                f" what the series does not cover: {own.stretches(outside)}.",
            )
        )
    names = list(map(label_text, own.index[usable]))
    return Overlay(values[usable, 0], spans.starts[usable], spans.stops[usable], names)


def _rows_of(table: Table, periods: Indicators) -> Ints:
    """Where undated entries belong: by their labels if the series has them all, else in order."""
    size, labels = len(periods.table.values), periods.table.index
    if table.index is not None and periods.timeline is None:
        labels = pd.RangeIndex(size) if labels is None else labels
        if labels.is_unique and table.index.is_unique and table.index.isin(labels).all():
            return np.asarray(labels.get_indexer(table.index), np.int64)
    if len(table.values) != size or table.dated:
        raise SparseTDError(
            Option(table.role),
            f" has {counted(len(table.values), 'value')} and the series {counted(size, 'period')}, "
            "and they share no dates. Date both, or give one value for each period, with NaN "
            "where it is not known.",
            argument=table.role,
        )
    return np.arange(size)


def with_overlays(
    main: Aggregation,
    Y: Floats,
    labels: pd.Index | Ints,
    overlays: Sequence[Overlay],
    rule: Conversion,
) -> tuple[Aggregation, Floats, pd.Index]:
    """The constraints that do not follow from earlier ones, their values and their names."""
    layers = [Aggregation.of(rule, own.starts, own.stops, main.size) for own in overlays]
    every = Aggregation.stacked([main, *layers])
    Y = np.concatenate([Y, *(own.values for own in overlays)])
    names = pd.Index([*labels, *(name for own in overlays for name in own.labels)], dtype=object)
    edges = every.edges()
    needed = independent_totals(edges)
    series = Covariance(differenced(0), every.subset(needed)).benchmark(
        np.zeros(main.size), Y[needed]
    )
    implied = every.apply(series)
    for wrong in np.flatnonzero(np.abs(implied - Y) > _AGREE * every.apply(np.abs(series)))[:1]:
        others = names[needed][totals_between(edges[needed], *edges[wrong].tolist())]
        raise SparseTDError(
            f"The totals and known values contradict each other: {label_text(names[wrong])} is "
            f"given as {Y[wrong]:.10g}, but {listing(map(label_text, others), 13)} make it "
            f"{implied[wrong]:.10g}. Correct one of them, or set it to NaN.",
            code="contradictory-totals",
            argument="Y",
        )
    return every.subset(needed), Y[needed], names[needed]
