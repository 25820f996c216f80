"""The arguments of `reconcile` as arrays: series, the relations between them, and their totals."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from sparsetd.core.aliases import Alterability, Indicators
from sparsetd.core.errors import (
    Message,
    Option,
    Remedy,
    SparseTDError,
    counted,
    listing,
    suggestion,
)
from sparsetd.core.labels import label_text
from sparsetd.core.limits import check_magnitudes
from sparsetd.engine.aggregation import Aggregation, Conversion
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.inputs import indicators
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.relations import Relation, parse_relations
from sparsetd.inputs.tables import Table, as_table
from sparsetd.periods.spans import spans_of
from sparsetd.periods.timeline import Timeline


class SharedTotals(NamedTuple):
    """Totals on one calendar: a row for each label, and a column for each of the `series`."""

    values: Floats
    series: Ints
    labels: pd.Index
    aggregation: Aggregation


@dataclass(frozen=True)
class RelatedSeries:
    """Series in columns, which are in order of name so that the order given cannot matter.

    `given_order` puts them back.
    """

    values: Floats
    index: pd.Index
    names: list[Hashable]
    given_order: Ints
    timeline: Timeline | None

    @classmethod
    def of(cls, series: Indicators, notes: list[str]) -> "RelatedSeries":
        """Read a table, or a mapping of series of one frequency."""
        parts = indicators.read_parts(indicators.tables_in(series, "series"), notes)
        by_frequency = {part.timeline.alias: part.table.role for part in parts if part.timeline}
        if len(by_frequency) > 1:
            raise SparseTDError(
                f"{listing(by_frequency.values())} differ in frequency. Disaggregate the coarser "
                "ones first, or give them as ",
                Remedy("totals", ...),
                ".",
                argument="series",
            )
        read = indicators.combined(parts, None, notes, "series")
        table, texts = read.table, [str(name) for name in read.table.names]
        if repeated := [name for name, count in Counter(texts).items() if count > 1]:
            raise SparseTDError(
                f"Several series are named {listing(map(repr, repeated))}. Rename them.",
                argument="series",
            )
        check_magnitudes(table.values, lambda j: f"series {texts[j]!r}")
        order, names = np.argsort(texts), table.names
        index = pd.RangeIndex(len(table.values)) if table.index is None else table.index
        names = [names[j] for j in order]
        return cls(table.values[:, order], index, names, np.argsort(order), read.timeline)

    def relations(self, constraints: str | Iterable[str] | None) -> list[Relation]:
        """One constraint a line; blank lines and those that start with # are skipped."""
        texts = _listed(constraints)
        if wrong := [text for text in texts if not isinstance(text, str)]:
            raise SparseTDError(
                f'The constraint {wrong[0]!r} is not text. Write it as in "total = a + b".',
                code="bad-constraint",
                argument="constraints",
            )
        positions = {str(name): j for j, name in enumerate(self.names)}
        lines = [line for text in texts for line in text.splitlines() if line.strip()]
        wanted = [line for line in lines if not line.lstrip().startswith("#")]
        return [relation for line in wanted for relation in parse_relations(line, positions)]

    def positions(self, names: Iterable[Hashable], argument: str) -> Ints:
        """The columns of the series that an argument names."""
        known, texts = {str(name): j for j, name in enumerate(self.names)}, list(map(str, names))
        if unknown := [text for text in texts if text not in known]:
            raise SparseTDError(
                f"{argument} names {listing(map(repr, unknown))}, which is not among the series."
                f"{suggestion(unknown[0], known)} The series are: {listing(known)}.",
                argument=argument,
            )
        return np.array([known[text] for text in texts], np.int64)

    def alterability(self, given: Alterability | None, argument: str, default: float) -> Floats:
        """A number for each figure, from one for all, for each series, or for each period."""
        found = np.full(self.values.shape, default)
        if isinstance(given, Mapping | pd.Series | pd.DataFrame):
            items = dict(given.items())
            for j, (name, own) in zip(self.positions(items, argument), items.items(), strict=True):
                found[:, j] = self._by_period(as_table(own, f"{argument}[{name!r}]"))
        elif given is not None:
            found[:] = self._by_period(as_table(given, argument), single=True)[:, None]
        if (found < 0).any():
            raise SparseTDError(
                f"{argument} holds {found[found < 0][0]:g}. Pass numbers of at least 0, where 0 "
                "holds a figure fixed.",
                argument=argument,
            )
        return np.where(np.isnan(found), default, found)

    def _by_period(self, table: Table, single: bool = False) -> Floats:
        if table.dated and self.timeline:
            own, values = on_timeline(table, [], self.timeline.alias)
            rows = pd.Index(self.timeline.starts).get_indexer(pd.Index(own.starts))
            if (rows >= 0).all() and table.is_vector:
                placed = np.full(len(self.index), np.nan)
                placed[rows] = values[:, 0]
                return placed
        elif table.values.size == 1 or (table.values.shape == (len(self.index), 1) and not single):
            return table.values[:, 0]
        raise SparseTDError(
            Option(table.role),
            f" does not match the {counted(len(self.index), 'period')} of the series. Give each "
            "series one number, or one for each period, as in {'a': 0, 'b': 2}.",
            argument=table.role.partition("[")[0],
        )

    def totals(
        self, totals: Indicators, conversion: Conversion, notes: list[str]
    ) -> list[SharedTotals]:
        """The totals that the series cover; those in a mapping may each have their own calendar."""
        named = totals.items() if isinstance(totals, Mapping) else [(None, totals)]
        found = []
        for name, data in named:
            table = as_table(data, "totals" if name is None else f"totals[{name!r}]")
            names = table.names if name is None else [name]
            if table.columns is None and name is None and len(names) == len(self.names):
                names = [self.names[j] for j in self.given_order]
            if len(names) != table.values.shape[1] or len(set(names)) < len(names):
                raise SparseTDError(
                    Option(table.role),
                    " has several columns for one series. Give it one.",
                    argument="totals",
                )
            values, labels, starts, stops = self._spans(table, conversion, notes)
            aggregation = Aggregation.of(conversion, starts, stops, len(self.index))
            found.append(SharedTotals(values, self.positions(names, "totals"), labels, aggregation))
        return found

    def _spans(
        self, table: Table, conversion: Conversion, notes: list[str]
    ) -> tuple[Floats, pd.Index, Ints, Ints]:
        if self.timeline and not table.dated:
            table = table.with_years_as_dates()
        size, count = len(self.index), len(table.values)
        if not (self.timeline and table.dated):
            if size % count:
                raise SparseTDError(
                    f"The series have {counted(size, 'row')} and ",
                    Option(table.role),
                    f" has {count}, and without dates on both that does not tell which periods "
                    "make a total. Give both a PeriodIndex.",
                    argument="totals",
                )
            notes.append(
                Message(
                    "Without dates, each row of ",
                    Option(table.role),
                    f" spans {size // count} periods.",
                )
            )
            starts = np.arange(0, size, size // count)
            labels = pd.RangeIndex(count) if table.index is None else table.index
            return table.values, labels, starts, starts + size // count
        long, values = on_timeline(table, notes)
        spans = spans_of(long, self.timeline)
        usable = spans.usable(conversion)
        if not usable.any() or self.timeline.period_seconds > 1.1 * long.period_seconds:
            raise SparseTDError(
                f"The series cover {self.timeline.extent} and ",
                Option(table.role),
                f" {long.extent}, so no total is covered in full. Check that the totals are the "
                "coarser of the two, and that the dates overlap.",
                argument="totals",
            )
        if (left_out := ~usable & ~np.isnan(values).all(axis=1)).any():
            notes.append(
                Message(
                    "Left out the rows of ",
                    Option(table.role),
                    " that the series do not cover in full: "
                    f"{listing(map(label_text, long.index[left_out]))}.",
                )
            )
        return values[usable], long.index[usable], spans.starts[usable], spans.stops[usable]


def _listed(constraints: str | Iterable[str] | None) -> list[str]:
    if constraints is None:
        return []
    single = isinstance(constraints, str | Mapping) or not isinstance(constraints, Iterable)
    return [constraints] if single else list(constraints)  # type: ignore[list-item]
