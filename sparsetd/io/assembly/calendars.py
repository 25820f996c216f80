"""The calendar of each series, which in a table of several entities is its own."""

from collections.abc import Iterable, Mapping

import numpy as np

from sparsetd.core.errors import MessagePart, Remedy, listing, warn
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.layout.series import SeriesSpec
from sparsetd.periods.frequency import describe
from sparsetd.periods.stamps import Doubt
from sparsetd.periods.written.dated_rows import DateOptions
from sparsetd.periods.written.rows import RowPeriods
from sparsetd.periods.written.runs import IRREGULAR, Run, family

Runs = dict[SeriesSpec, list[Run]]

_STARTS = Remedy("dates", "start", "Each date starts its period")
_ENDS = Remedy("dates", "end", "Each date ends its period")


class Calendars:
    """The rows of each series by frequency, in the tables that hold the `chosen` ones.

    The other series count too, so that none is read differently for being picked.
    """

    def __init__(
        self,
        series: list[SeriesSpec],
        chosen: list[SeriesSpec],
        options: DateOptions,
        dash: str | None,
        entities: Mapping[str, Iterable[SeriesSpec]] | None = None,
    ) -> None:
        self.options, self._dash = options, dash
        tables = dict.fromkeys(one.table for one in chosen)
        self.periods = {table: RowPeriods(table.date_column, options) for table in tables}
        self.runs: Runs = {}
        for table, periods in self.periods.items():
            own = [one for one in series if one.table is table]
            groups = list(dict.fromkeys(one.group for one in own))
            divided = periods.divide([group.rows for group in groups], entities is not None)
            of_group = dict(zip(groups, divided, strict=True))
            self.runs |= {one: of_group[one.group] for one in own}
            if entities is not None and not groups[0].identity:
                members = (
                    [one for one in each if one.table is table] for each in entities.values()
                )
                self.runs |= self._on_own_rows([each for each in members if each], apart=True)
            elif len(groups) == 1:
                self.runs |= self._staggered([one for one in own if not one.optional], periods)

    def _filled(self, series: list[SeriesSpec]) -> np.ndarray:
        """The rows in which any of these series of a wide table has a value."""
        kinds = series[0].table.kinds[:, [one.column for one in series]]
        zeros = (kinds == Kind.DASH) & (self._dash == "zero")
        return np.flatnonzero(((kinds >= Kind.WORD) | zeros).any(axis=1))

    def _on_own_rows(self, entities: list[list[SeriesSpec]], apart: bool) -> Runs:
        periods = self.periods[entities[0][0].table]
        divided = periods.divide([self._filled(each) for each in entities], apart)
        return {one: runs for each, runs in zip(entities, divided, strict=True) for one in each}

    def _staggered(self, series: list[SeriesSpec], periods: RowPeriods) -> Runs:
        """Each series on its own rows, if those of a wide table are just the dates of them all."""
        if len(series) < 2 or any(periods.are_close(self._filled([one])) for one in series):
            return {}
        rows, shared = series[0].group.rows, self.runs[series[0]]
        counts = [len(self._filled([one])) for one in series]
        if len(shared) > 1 or max(counts) == len(rows) or 2 * len(self._filled(series)) < len(rows):
            return {}
        runs = self._on_own_rows([[one] for one in series], apart=False)
        own = {run.frequency for one in series for run in runs[one] if len(run.rows) > 1}
        certain = any(run.is_certain for each in runs.values() for run in each)
        differ = len(own) > 1 and len(set(map(family, own))) == 1
        return runs if certain and own and (differ or shared[0].frequency not in own) else {}


def warn_about_dates(runs: Runs) -> None:
    """Say once for each cause how dates were read that may stand for other periods."""
    causes: dict[object, dict[Run, SeriesSpec]] = {}
    for one, each in runs.items():
        for run in each:
            if cause := run.note.code if run.note else run.doubt and run.doubt.instead:
                causes.setdefault(cause, {}).setdefault(run, one)
    for concerned in causes.values():
        run, one = next(iter(concerned.items()))
        grid = one.table.grid
        if run.doubt:
            date = grid.cite(one.table.dates[run.rows[0]])
            opening = f"{grid.source}: a date such as {date} {run.doubt.reading}. Pass "
            warn(opening, *_remedies(run.frequency, run.doubt), code="ambiguous-dates")
        elif run.note:
            names = [each.group.name or each.name for each in concerned.values()]
            others = f" So do those of {listing(map(repr, names[1:]), 3)}." if names[1:] else ""
            opening = f"{grid.source}: the dates of {names[0]!r} "
            warn(opening, run.note, others, *_confirmation(run.note.code))


def _remedies(frequency: str, doubt: Doubt) -> tuple[MessagePart, ...]:
    if doubt.other:
        other = Remedy("freq", doubt.other, f"They are {doubt.instead}")
        same = Remedy("freq", frequency, f"Each date {doubt.reading}")
        return other, f" for {doubt.instead}, or ", same, " to confirm."
    same = Remedy("freq", describe(frequency), f"Each date {doubt.reading}")
    confirm = () if frequency == IRREGULAR else (", or ", same, " to confirm")
    return _STARTS, " or ", _ENDS, f" for {doubt.instead}", *confirm, "."


def _confirmation(code: str) -> tuple[MessagePart, ...]:
    if code == "year-end-changes":
        return (" To state other spans, add a column of start dates.",)
    return " Pass ", _STARTS, " or ", _ENDS, " to state which the dates are."
