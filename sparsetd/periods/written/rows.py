"""The periods of a table's rows, sorted into frequencies."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from sparsetd.core.errors import SparseTDError
from sparsetd.periods.bills import side_named
from sparsetd.periods.frequency import MONTH_NAMES, months_in, periods_containing, split_alias
from sparsetd.periods.stamps import read_ends, without_drift
from sparsetd.periods.timeline import DAY, stamps_at
from sparsetd.periods.written.ambiguities import settle
from sparsetd.periods.written.dated_rows import DatedRows, DateOptions, usual_months
from sparsetd.periods.written.labels import DateColumn, Label, Unit
from sparsetd.periods.written.runs import SPLIT_QUARTERS, SPLIT_YEARS, Run, family

_ALIASES = {Unit.YEAR: "Y-DEC", Unit.HALF: "2Q-DEC", Unit.QUARTER: "Q-DEC", Unit.MONTH: "M"}
# Periods in a year, and periods from one label to the next.
_COUNTING = {Unit.YEAR: (1, 1), Unit.HALF: (4, 2), Unit.QUARTER: (4, 1), Unit.MONTH: (12, 1)}
_SPLIT = {
    Unit.SPLIT_YEAR: (Unit.YEAR, SPLIT_YEARS),
    Unit.SPLIT_QUARTER: (Unit.QUARTER, SPLIT_QUARTERS),
}
_NO_END = np.iinfo(np.int64).min


class RowPeriods:
    """Turns the labels of a table into periods, for each set of rows that is a series."""

    def __init__(self, column: DateColumn, options: DateOptions) -> None:
        self._heading, self._options = column.heading, options
        labels = np.fromiter(column.labels, dtype=object, count=len(column.labels))
        codes, distinct = pd.factorize(labels)
        settled, lasts = _settled(column, list(distinct), options)
        self._units = np.array([label.unit.value for label in settled])[codes]
        self._years, self._parts = np.array([label[1:3] for label in settled])[codes].T
        instants, which = np.unique(_instants(settled), return_inverse=True)
        self._stamps = without_drift(instants)[which][codes]
        self._lasts = np.full(len(settled), _NO_END)
        self._lasts[list(lasts)] = _instants(list(lasts.values())) if lasts else []
        self._lasts = self._lasts[codes]
        # Rows of one kind are read together.
        self._kinds = 2 * self._units + (self._lasts != _NO_END)
        self._all_dates = np.unique(self._stamps[self._kinds == 2 * Unit.DATE])

    def divide(self, row_sets: list[np.ndarray], apart: bool) -> list[list[Run]]:
        """The rows of each series, divided by frequency.

        The last day of a month may name the calendar year that holds it. It ends a year of its own
        if the series are to be kept `apart`, or if their calendars would then differ.
        """
        usual = None
        if len(row_sets) > 1 or apart:
            usual = usual_months([self._stamps[rows] for rows in row_sets])
            if max(map(len, row_sets)) == 1 and (apart or side_named(self._heading) == "end"):
                usual = 3 if "quarter" in self._heading.lower() else 12
        if usual and self._may_be_ends:
            dated = DatedRows(self._all_dates, self._heading, self._options, usual, ends=True)
            runs = [list(self._runs(rows, dated, months_end=True)) for rows in row_sets]
            if apart or side_named(self._heading) == "end" or _show_companies(runs):
                return runs
        dated = DatedRows(self._all_dates, self._heading, self._options, usual)
        months_end = (self._options.side or side_named(self._heading)) == "end"
        return [list(self._runs(rows, dated, months_end)) for rows in row_sets]

    def are_close(self, rows: np.ndarray) -> bool:
        """Whether any of these rows are less than three weeks apart, or not dated by days."""
        days = np.isin(self._units[rows], (Unit.DATE, Unit.MONTH)).all()
        return not days or bool((np.diff(np.unique(self._stamps[rows])) < 21 * DAY).any())

    def restate(self, rows: np.ndarray, frequency: str) -> Run | None:
        """Rows at a frequency that their dates only allow: one to a period, and not much rarer."""
        months = self._kinds[rows] == 2 * Unit.MONTH
        if not len(rows) or not (months | (self._kinds[rows] == 2 * Unit.DATE)).all():
            return None
        distinct, inverse = np.unique(self._stamps[rows], return_inverse=True)
        if months_in(frequency) and read_ends(stamps_at(distinct), months_in(frequency), False):
            distinct = distinct - 15 * DAY  # into the month that they end
        step = split_alias(frequency)[0]
        ordinals = periods_containing(stamps_at(distinct), frequency).asi8
        steps = np.diff(ordinals)
        if frequency == "D":
            fits = steps.all() and not months.any()
        else:
            fits = steps.all() and (len(steps) < 2 or steps.min() == step)
        return Run(frequency, rows, ordinals[inverse]) if fits else None

    @cached_property
    def _may_be_ends(self) -> bool:
        """Whether the rows are labelled by months, or many of them by late days of months."""
        days = self._stamps[self._units == Unit.DATE]
        if not len(days):
            return bool((self._units == Unit.MONTH).any())
        return bool(np.mean(stamps_at(days).day > 21) > 0.2)

    def _runs(self, rows: np.ndarray, dated: DatedRows, months_end: bool) -> Iterator[Run]:
        kinds = self._kinds[rows]
        alone = bool((kinds == kinds[:1]).all())
        for kind in kinds[:1] if alone else np.unique(kinds):
            unit, chosen = Unit(kind // 2), rows if alone else rows[kinds == kind]
            stamps = self._stamps[chosen]
            if unit is Unit.DATE and kind % 2:
                yield from dated.span_runs(chosen, stamps, self._lasts[chosen])
            elif unit is Unit.DATE:
                yield dated.run(chosen, stamps)
            elif unit is Unit.WEEK:
                yield Run("W-SUN", chosen, stamps_at(stamps).to_period("W-SUN").asi8)
            elif unit is Unit.MONTH and alone and self._stand_for_more(stamps, months_end):
                yield dated.run(chosen, _last_days(stamps) if months_end else stamps, False)
            else:
                yield from self._named_runs(unit, chosen, kind % 2)

    def _stand_for_more(self, months: np.ndarray, are_ends: bool) -> bool:
        """Whether months stand for their quarters or years, as Mar-2020 and Jun-2020 do."""
        steps = np.diff(np.unique(months).astype("datetime64[us]").astype("datetime64[M]"))
        steps = steps.astype(np.int64)
        if self._options.wanted == "M" or len(steps) < 2 - are_ends:
            return False
        usual = np.median(steps)
        if are_ends and usual >= 12:
            return len(steps) > 1 or usual % 12 == 0
        return len(steps) > 1 and usual in (3, 6, 12) and not (steps % usual).any()

    def _named_runs(self, unit: Unit, rows: np.ndarray, with_ends: bool) -> Iterator[Run]:
        """Years and their numbered parts."""
        wanted, years, parts = self._options.wanted or "", self._years[rows], self._parts[rows]
        unit, unsettled = _SPLIT.get(unit, (unit, None))
        per_year, step = _COUNTING[unit]
        alias = _ALIASES[unit]
        ordinals = per_year * (years - 1970 + bool(unsettled)) + step * (parts - 1)
        if with_ends:
            months = stamps_at(self._lasts[rows]).month.to_numpy()
            year_ends = (months - 1 - 3 * step * parts) % 12
            for end in np.unique(year_ends):
                own, fiscal = year_ends == end, alias.replace("DEC", MONTH_NAMES[end])
                yield Run(fiscal, rows[own], ordinals[own], is_certain=True)
            return
        # pandas writes a half-year as its first quarter.
        halves = unit is Unit.QUARTER and family(wanted) == "2Q" and (parts % 2 == 1).all()
        stated = halves or family(wanted) == family(alias)
        if unsettled and not (stated and self._options.anchored):
            yield Run(unsettled, rows, ordinals)
        else:
            yield Run(wanted if stated else alias, rows, ordinals)


def _settled(
    column: DateColumn, labels: list[Label], options: DateOptions
) -> tuple[list[Label], dict[int, Label]]:
    """Distinct labels without ambiguity, and the last days of those that have one, by position."""
    lasts = {at: label.until for at, label in enumerate(labels) if label.until}

    def cite(label: Label) -> str:
        return column.cite(
            next(at for at, own in enumerate(column.labels) if label in (own, own.until))
        )

    unit = {family(alias): unit for unit, alias in _ALIASES.items()}.get(
        family(options.wanted or "")
    )
    try:
        settled = settle([*labels, *lasts.values()], options.dayfirst, unit, cite, column.spelling)
    except SparseTDError as error:
        raise SparseTDError(f"{column.source}: ", error.message) from None
    settled, ends = settled[: len(labels)], dict(zip(lasts, settled[len(labels) :], strict=True))
    for at, last in ends.items():
        if settled[at].unit is Unit.DATE and last[1:5] < settled[at][1:5]:
            raise SparseTDError(
                f"{column.source}: the period beside {cite(labels[at])} ends before it starts. "
                "Correct its dates.",
                code="bad-date",
            )
    return settled, ends


def _show_companies(runs: list[list[Run]]) -> bool:
    """Whether any series has a calendar of weeks, or their years or quarters differ."""
    certain = [run for each in runs for run in each if run.is_certain]
    frequencies = {run.frequency for run in certain}
    differ = len(frequencies) > len(set(map(family, frequencies)))
    return differ or any(run.note for run in certain)


def _instants(labels: list[Label]) -> np.ndarray:
    years, months, days = np.array([label[1:4] for label in labels]).T
    firsts = (12 * (years - 1970) + months - 1).astype("datetime64[M]").astype("datetime64[D]")
    clock = np.round(np.array([label.seconds for label in labels]) * 1e6).astype(np.int64)
    return (firsts.astype(np.int64) + days - 1) * DAY + clock


def _last_days(months: np.ndarray) -> np.ndarray:
    following = months.astype("datetime64[us]").astype("datetime64[M]") + 1
    return following.astype("datetime64[us]").astype(np.int64) - DAY
