"""The periods of a table's rows, sorted into frequencies."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sparsetd.core.errors import SparseTDError
from sparsetd.periods.bills import side_named
from sparsetd.periods.frequency import MONTH_NAMES, periods_containing, split_alias, to_periods
from sparsetd.periods.written.ambiguities import settle
from sparsetd.periods.written.labels import DateColumn, Label, Unit

IRREGULAR = "irregular"
SPLIT_YEARS = "split years"

_ALIASES = {Unit.YEAR: "Y-DEC", Unit.HALF: "2Q-DEC", Unit.QUARTER: "Q-DEC", Unit.MONTH: "M"}
# Periods in a year, and periods from one label to the next.
_COUNTING = {Unit.YEAR: (1, 1), Unit.HALF: (4, 2), Unit.QUARTER: (4, 1), Unit.MONTH: (12, 1)}
_WEEKS = ("W-THU", "W-FRI", "W-SAT", "W-SUN", "W-MON", "W-TUE", "W-WED")  # from 1970-01-01


@dataclass(frozen=True, eq=False)
class Run:
    """Rows of one frequency with the ordinals of their periods, or microseconds if irregular.

    `doubt` is the warning due if their dates may as well stand for other periods.
    """

    frequency: str
    rows: np.ndarray
    ordinals: np.ndarray
    doubt: str = ""


def family(alias: str) -> str:
    """A frequency without its anchor, so that "weekly" fits weeks that end on any day."""
    return alias.split("-")[0]


class RowPeriods:
    """Turns the labels of a table into periods.

    `wanted` is `anchored` if it was given with its end, as "Y-DEC" is and "annual" is not.
    """

    def __init__(
        self, column: DateColumn, wanted: str | None, anchored: bool, dayfirst: bool | None
    ) -> None:
        self._column, self._wanted, self._anchored = column, wanted, anchored
        labels = np.fromiter(column.labels, dtype=object, count=len(column.labels))
        codes, distinct = pd.factorize(labels)

        def cite(label: Label) -> str:
            return column.cite(column.labels.index(label))

        units = {family(alias): unit for unit, alias in _ALIASES.items()}
        try:
            unit = units.get(family(wanted or ""))
            settled = settle(list(distinct), dayfirst, unit, cite, column.spelling)
        except SparseTDError as error:
            raise SparseTDError(f"{column.source}: {error}") from None
        self._units = np.array([label.unit.value for label in settled])[codes]
        self._years, self._parts, days = np.array([label[1:4] for label in settled])[codes].T
        seconds = np.array([label.seconds for label in settled])[codes]
        months = (12 * (self._years - 1970) + self._parts - 1).astype("datetime64[M]")
        stamps = (months.astype("datetime64[D]") + (days - 1)).astype("datetime64[us]")
        self._stamps = stamps.astype(np.int64) + np.round(seconds * 1e6).astype(np.int64)
        self._calendars: dict[bytes, pd.PeriodIndex | None] = {}
        self._all_dates = np.unique(self._stamps[self._units == Unit.DATE.value])

    def runs(self, rows: np.ndarray) -> list[Run]:
        """The rows of one series, divided by frequency."""
        units = self._units[rows]
        return [
            run
            for unit in np.unique(units)
            for run in self._unit_runs(Unit(unit), rows[units == unit], (units == unit).all())
        ]

    def restate(self, rows: np.ndarray, frequency: str) -> Run | None:
        """Rows at a frequency that their dates only allow: one to a period, and not much rarer."""
        months = self._units[rows] == Unit.MONTH.value
        if not len(rows) or not (months | (self._units[rows] == Unit.DATE.value)).all():
            return None
        distinct, inverse = np.unique(self._stamps[rows], return_inverse=True)
        step = split_alias(frequency)[0]
        ordinals = periods_containing(_as_dates(distinct), frequency).asi8
        steps = np.diff(ordinals)
        if frequency == "D":
            fits = steps.all() and not months.any()
        else:
            fits = steps.all() and (len(steps) < 2 or steps.min() == step)
        return Run(frequency, rows, ordinals[inverse]) if fits else None

    def _unit_runs(self, unit: Unit, rows: np.ndarray, alone: bool) -> list[Run]:
        wanted, years, parts = self._wanted or "", self._years[rows] - 1970, self._parts[rows]
        if unit is Unit.DATE:
            return [self._dated_run(rows)]
        if unit is Unit.WEEK:
            ends = _as_dates(self._stamps[rows])
            weekdays = ends.to_period("D").asi8 % 7
            return [
                Run(
                    _WEEKS[day],
                    rows[weekdays == day],
                    ends[weekdays == day].to_period(_WEEKS[day]).asi8,
                )
                for day in np.unique(weekdays)
            ]
        if unit is Unit.SPLIT_YEAR:
            stated = family(wanted) == "Y" and self._anchored
            return [Run(wanted if stated else SPLIT_YEARS, rows, years + 1)]
        if unit is Unit.MONTH and alone and wanted != "M" and _a_quarter_apart(self._stamps[rows]):
            return [self._dated_run(rows)]
        per_year, step = _COUNTING[unit]
        alias = _ALIASES[unit]
        # pandas writes a half-year as its first quarter.
        halves = unit is Unit.QUARTER and family(wanted) == "2Q" and (parts % 2 == 1).all()
        if halves or family(wanted) == family(alias):
            alias = wanted
        return [Run(alias, rows, per_year * years + step * (parts - 1))]

    def _dated_run(self, rows: np.ndarray) -> Run:
        stamps = self._stamps[rows]
        distinct = np.unique(stamps)
        periods = self._calendar(distinct) if len(distinct) > 2 else None
        if periods is None:
            # A short or patchy series of a long table has the frequency of the whole table.
            distinct = self._all_dates
            periods = self._calendar(distinct)
        if periods is None:
            return Run(IRREGULAR, rows, stamps)
        wanted = self._wanted or ""
        doubt = ""
        if self._anchored and family(wanted) == family(periods.freqstr):
            periods = periods_containing(_as_dates(distinct), wanted)
        else:
            doubt = self._doubt(rows, periods.freqstr)
        return Run(periods.freqstr, rows, periods.asi8[np.searchsorted(distinct, stamps)], doubt)

    def _doubt(self, rows: np.ndarray, alias: str) -> str:
        """A warning for dates that look like fiscal periods, or like the starts of weeks."""
        if not alias.startswith(("Y-", "Q-", "W-")):
            return ""
        dates = _as_dates(self._stamps[rows])
        first = dates[0]
        if alias == "Y-DEC" and first.month not in (1, 12):
            # 1 April starts a fiscal year, but 1 June is how a spreadsheet stores "year to June".
            other = f"Y-{MONTH_NAMES[first.month - 1 - first.is_quarter_start]}"
            reading, instead = "stands for its calendar year", "fiscal years"
        elif alias == "Q-DEC" and first.month % 3 and dates.is_month_end.all():
            other = f"Q-{MONTH_NAMES[first.month % 3 - 1]}"
            reading, instead = "stands for its calendar quarter", "fiscal quarters"
        elif alias in _WEEKS and (alias == "W-MON" or side_named(self._column.heading) == "start"):
            other = _WEEKS[_WEEKS.index(alias) - 1]
            reading, instead = "ends its week", "weeks that start on these dates"
        else:
            return ""
        return (
            f"{self._column.source}: a date such as {self._column.cite(rows[0])} {reading}. "
            f'Pass freq="{other}" for {instead}, or freq="{alias}" to confirm.'
        )

    def _calendar(self, stamps: np.ndarray) -> pd.PeriodIndex | None:
        key = stamps.tobytes()
        if key not in self._calendars:
            self._calendars[key] = to_periods(_as_dates(stamps))
        return self._calendars[key]


def make_index(ordinals: np.ndarray, frequency: str) -> pd.Index:
    """The index for the ordinals of a `Run`."""
    if frequency == IRREGULAR:
        return _as_dates(ordinals).rename("period")
    return pd.PeriodIndex.from_ordinals(ordinals, freq=frequency, name="period")


def _a_quarter_apart(microseconds: np.ndarray) -> bool:
    """Whether months stand for their quarters, half-years or years, as Mar-2020 and Jun-2020 do."""
    months = np.unique(microseconds).astype("datetime64[us]").astype("datetime64[M]")
    steps = np.diff(months.astype(np.int64))
    return (
        len(steps) > 1 and np.median(steps) in (3, 6, 12) and not (steps % np.median(steps)).any()
    )


def _as_dates(microseconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(microseconds.astype("datetime64[us]"))
