"""Indicators from one table or several, brought to one frequency."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sparsetd.core.errors import Message, Option, Remedy, SparseTDError, counted, listing
from sparsetd.core.limits import check_size
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.refining import interpolated
from sparsetd.inputs.tables import Table, as_table
from sparsetd.periods.frequency import describe, seconds, split_alias
from sparsetd.periods.spans import spans_of
from sparsetd.periods.timeline import Timeline, grid, restamped


@dataclass(frozen=True)
class Indicators:
    """X as one table, with its timeline if it has dates.

    `converted_to` and `at_end` record what was done to the dates, so that new data can follow.
    `coarse` pairs each column that was disaggregated with the periods that it had.
    """

    table: Table
    timeline: Timeline | None = None
    converted_to: str | None = None
    at_end: bool | None = None
    coarse: tuple[tuple[Hashable, Timeline], ...] = ()

    def rows(self, chosen: slice) -> "Indicators":
        """A run of periods."""
        timeline = None if self.timeline is None else self.timeline[chosen]
        return replace(self, table=self.table.rows(chosen), timeline=timeline)

    def trimmed(self, notes: list[str], keep: slice | None = None) -> "Indicators":
        """Without the wholly missing rows at the ends, except those in `keep`."""
        values, role = self.table.values, self.table.role
        if not (np.isnan(values[0]).all() or np.isnan(values[-1]).all()):
            return self
        wanted = np.asarray(~np.isnan(values).all(axis=1))
        if not wanted.any():
            raise SparseTDError(
                "Every value of ", Option(role), " is NaN. Pass indicators with data, or None."
            )
        if keep is not None:
            wanted[keep] = True
        begin, last = np.flatnonzero(wanted)[[0, -1]].tolist()
        if dropped := len(values) - (last + 1 - begin):
            notes.append(
                Message(
                    f"Trimmed {counted(dropped, 'row')} of nothing but NaN from the ends of ",
                    Option(role),
                    ".",
                )
            )
        return self.rows(slice(begin, last + 1))

    def stamped(self, at_end: bool | None) -> "Indicators":
        """With timestamps on the last or the first day of each period; None leaves them."""
        if self.timeline is None or at_end is None:
            return self
        return replace(self.on(restamped(self.timeline, at_end), self.table.values), at_end=at_end)

    def on(self, timeline: Timeline, values: Floats) -> "Indicators":
        """The same columns with other periods."""
        table = replace(self.table, values=values, index=timeline.index)
        return replace(self, table=table, timeline=timeline)


def read_indicators(X: Any, alias: str | None, notes: list[str], role: str = "X") -> Indicators:
    """X at the frequency `alias`, by default its own or that of its coarsest series."""
    return combined(read_parts(tables_in(X, role), notes), alias, notes, role)


def read_like(data: Any, old: Indicators, role: str) -> Indicators:
    """More data, brought to the frequency of indicators read before."""
    return _like(tables_in(data, role), old, role)


def absent_cells(data: Any, old: Indicators, role: str) -> Flags:
    """Where `read_like` gives NaN because a series has no row there, not because it holds NaN."""
    blanks = [replace(table, values=np.zeros_like(table.values)) for table in tables_in(data, role)]
    return np.isnan(_like(blanks, old, role).table.values)


def read_parts(tables: list[Table], notes: list[str]) -> list[Indicators]:
    """Each table at its own frequency; all have dates or none has."""
    return _parts(tables, notes, None)


def _like(tables: list[Table], old: Indicators, role: str) -> Indicators:
    alias = old.timeline.alias if old.timeline else None
    parts = _parts(tables, [], None if old.converted_to else alias)
    new = combined(parts, old.converted_to or alias, [], role).stamped(old.at_end)
    for _, long in new.coarse[: not old.coarse]:
        raise SparseTDError(
            Option(role),
            f" is {describe(long.alias or 'irregular')}, which is coarser than the series. Give it "
            "at the frequency of the fit.",
            argument=role,
        )
    return new


def tables_in(X: object, role: str) -> list[Table]:
    """A copy of X, or of each entry of a mapping."""
    if not isinstance(X, Mapping):
        return [as_table(X, role)]
    if not X:
        raise SparseTDError(Option(role), " is an empty mapping. Pass indicators, or X=None.")
    return [_named(data, name, role) for name, data in X.items()]


def _parts(tables: list[Table], notes: list[str], expected: str | None) -> list[Indicators]:
    parts = [_read_one(table, notes, expected) for table in tables]
    undated = [part.table.role for part in parts if part.timeline is None]
    if 0 < len(undated) < len(parts):
        raise SparseTDError(
            f"{listing(undated)} has no dates while other indicators do, so they cannot be "
            "aligned. Give all of them dates, or none."
        )
    return parts


def combined(
    parts: list[Indicators], alias: str | None, notes: list[str], role: str = "X"
) -> Indicators:
    """The parts as one table at the frequency `alias`, by default that of the coarsest."""
    if parts[0].table.role == role:  # not from a mapping
        return _at_frequency(parts[0], alias, notes)
    timelines = [part.timeline for part in parts if part.timeline is not None]
    if not timelines:
        return _side_by_side(parts, role)
    alias = alias or max(timelines, key=lambda timeline: timeline.period_seconds).alias
    alike = [timeline.alias for timeline in timelines if _same_unit(timeline.alias, alias)]
    if alike and alias not in alike:
        alias = alike[0]
    return joined([_at_frequency(part, alias, notes, exactly=True) for part in parts], role)


def joined(parts: list[Indicators], role: str) -> Indicators:
    """Dated indicators of one frequency side by side, on every period that any of them has."""
    first = parts[0].timeline
    assert first is not None
    timelines = [
        part.timeline.on_clock(first.absolute, first.zone) for part in parts if part.timeline
    ]
    starts, source = np.unique(np.concatenate([t.starts for t in timelines]), return_index=True)
    ends = np.concatenate([timeline.ends for timeline in timelines])[source]
    if (starts[1:] < ends[:-1]).any():
        raise SparseTDError(
            f"The periods of {listing(part.table.role for part in parts)} are out of step with "
            "each other. Bring them to common periods, or pass a coarser frequency as ",
            Remedy("to"),
            ".",
        )
    union = replace(first, starts=starts, ends=ends)
    if len(union) > len(first):
        union = _labelled(union, first, timelines, source)
    check_size(len(union), sum(part.table.values.shape[1] for part in parts))
    placed = []
    for part, timeline in zip(parts, timelines, strict=True):
        values = np.full((len(union), part.table.values.shape[1]), np.nan)
        values[np.searchsorted(union.starts, timeline.starts)] = part.table.values
        placed.append(part.on(union, values))
    converted_to = next((part.converted_to for part in parts if part.converted_to), None)
    coarse = tuple(own for part in parts for own in part.coarse)
    table = _side_by_side(placed, role).table
    return Indicators(table, union, converted_to, coarse=coarse)


def _labelled(
    union: Timeline, first: Timeline, timelines: list[Timeline], source: np.ndarray
) -> Timeline:
    """The union with labels of the first timeline's kind, and no hole of a week or more."""
    if first.alias is None:
        spans = first.index.append([timeline.index for timeline in timelines[1:]])
        return replace(union, index=spans[source])
    full = grid(first.alias, first, int(union.starts[0]), int(union.ends[-1]))
    if seconds(first.alias) <= 86400:
        full = full[np.searchsorted(full.starts, union.starts)]
    labels = first.index.append(full.index) if first.index.dtype == full.index.dtype else None
    if labels is None:
        return full
    own = np.arange(len(full)) + len(first)
    own[np.searchsorted(full.starts, first.starts)] = np.arange(len(first))
    return replace(full, index=labels[own])


def _named(data: Any, name: Any, role: str) -> Table:
    table = as_table(data, f"{role}[{name!r}]")
    if table.is_vector or (table.columns is None and table.values.shape[1] == 1):
        return replace(table, columns=pd.Index([name]))
    if table.columns is None:
        return replace(table, columns=pd.Index([f"{name}[{j}]" for j in table.names]))
    return table


def _read_one(table: Table, notes: list[str], expected: str | None) -> Indicators:
    if not table.dated:
        return Indicators(table)
    timeline, values = on_timeline(table, notes, expected)
    if timeline.alias is None:
        notes.append(
            Message(
                "The dates of ",
                Option(table.role),
                " are irregular; each row was taken as one period.",
            )
        )
    return Indicators(table).on(timeline, values)


def _side_by_side(parts: list[Indicators], role: str) -> Indicators:
    tables = [part.table for part in parts]
    if len({len(table.values) for table in tables}) > 1:
        lengths = listing(f"{table.role} has {len(table.values)}" for table in tables)
        raise SparseTDError(
            f"The indicators have no dates and differ in length: {lengths}. "
            "Give them dates, or pad them with NaN."
        )
    names = pd.Index([name for table in tables for name in table.names], tupleize_cols=False)
    values = np.hstack([table.values for table in tables])
    return Indicators(Table(role, values, tables[0].index, names))


def _same_unit(one: str | None, other: str | None) -> bool:
    """Whether two frequencies differ at most in the day or month on which their periods end."""
    return one is not None and other is not None and split_alias(one)[:2] == split_alias(other)[:2]


def _at_frequency(
    part: Indicators, alias: str | None, notes: list[str], exactly: bool = False
) -> Indicators:
    short, role = part.timeline, part.table.role
    if short is None or alias is None or short.alias == alias:
        return part
    own = describe(short.alias) if short.alias else "irregular"
    if short.alias is None and seconds(alias) == 86400:
        return part
    if short.period_seconds > seconds(alias):
        notes.append(
            Message(
                Option(role),
                f" is {own}, so it was first made {describe(alias)} by interpolation. The band "
                "allows for that.",
            )
        )
        finer, values = interpolated(short, part.table.values, alias)
        coarse = tuple((name, short) for name in part.table.names)
        return replace(part.on(finer, values), converted_to=alias, coarse=coarse)
    # "weekly" and "quarterly" accept the weeks and quarters that the indicators have.
    if _same_unit(short.alias, alias) and not exactly:
        return part
    long = grid(alias, short)
    spans = spans_of(long, short)
    if not spans.whole.any():
        raise SparseTDError(
            Option(role),
            f" covers {short.extent}, which is not one whole {describe(alias)} period. Use longer "
            "indicators, or a finer ",
            Remedy("to"),
            ".",
        )
    values = part.table.values
    if _same_unit(short.alias, alias):
        notes.append(
            Message(
                f"Each {short.alias} period of ",
                Option(role),
                f" stands for the nearest {alias} period.",
            )
        )
    elif len(long) < len(short) or short.period_seconds < seconds(alias):
        notes.append(Message(Option(role), f" was averaged from {own} to {describe(alias)}."))
    chosen = spans.whole
    if seconds(alias) > 86400:  # a period in a hole of the data stays, as NaN
        chosen = np.maximum.accumulate(chosen) & np.maximum.accumulate(chosen[::-1])[::-1]
    total = Aggregation.of("sum", spans.starts[chosen], spans.stops[chosen], len(values)).apply
    known = ~np.isnan(values)
    skipped = np.zeros_like(known)
    if short.period_seconds <= 86400:  # NaN marks a holiday, except past the ends of a series
        inside = np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]
        skipped = inside & ~known
        if skipped.any():
            notes.append(f"Those averages skip {counted(int(skipped.sum()), 'missing value')}.")
    counts = total(known.astype(np.float64))
    sums = total(np.where(skipped, 0.0, values))
    averages = sums / np.where(counts > 0, counts, np.nan)
    return replace(part.on(long[chosen], averages), converted_to=alias)
