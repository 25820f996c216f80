"""The periods of rows that are labelled by dates, which each series may keep in its own way."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sparsetd.periods.bills import (
    Side,
    periods_of_spans,
    side_named,
    spans_between,
    spans_from_dates,
)
from sparsetd.periods.companies import nearest_length
from sparsetd.periods.frequency import is_fiscal, months_in, periods_containing, seconds
from sparsetd.periods.stamps import Reading, read_ends, read_stamps
from sparsetd.periods.timeline import DAY, stamps_at
from sparsetd.periods.written.runs import CHANGING_YEARS, IRREGULAR, SPANS, Run, family, ordinals_of


class DateOptions(NamedTuple):
    """What the user says of the dates.

    `wanted` is `anchored` if it was given with its end, as "Y-DEC" is and "annual" is not.
    """

    wanted: str | None = None
    anchored: bool = False
    dayfirst: bool | None = None
    side: Side | None = None


class DatedRows:
    """Reads the dates of each series of a table, given as microseconds.

    With `ends`, dates near the ends of months are known to end their periods. A series that is
    too short or patchy to show its calendar has periods of `usual_months`, or else the calendar
    of `all_dates`.
    """

    def __init__(
        self,
        all_dates: np.ndarray,
        heading: str,
        options: DateOptions,
        usual_months: int | None = None,
        ends: bool = False,
    ) -> None:
        self._all_dates, self._options, self._ends = all_dates, options, ends
        self._side = options.side or side_named(heading)
        self._wanted = options.wanted or ""
        self._usual_months = (options.wanted and months_in(options.wanted)) or usual_months
        self._known: dict[tuple[bytes, bool], Run | None] = {}

    def run(self, rows: np.ndarray, stamps: np.ndarray, are_days: bool = True) -> Run:
        """The periods of rows with these dates, which are among `all_dates` if they `are_days`."""
        distinct = np.unique(stamps)
        run = self._cached(distinct, not are_days or len(distinct) == len(self._all_dates))
        if run is None:
            distinct = self._all_dates
            run = self._cached(distinct, whole_table=True)
        assert run is not None
        ordinals = run.ordinals[np.searchsorted(distinct, stamps)]
        return Run(run.frequency, rows, ordinals, run.note, run.doubt, run.is_certain)

    def span_runs(self, rows: np.ndarray, starts: np.ndarray, lasts: np.ndarray) -> list[Run]:
        """The periods of rows with these first and last dates."""
        if np.median(lasts - starts) < DAY and (lasts % DAY).any():
            return [self.run(rows, starts, are_days=False)]  # the starts of hours name them
        # 23:59 is how some write the end of a day.
        lasts = np.where(lasts % DAY >= DAY - 60_000_000, lasts // DAY * DAY, lasts)
        spans = spans_between(stamps_at(starts), stamps_at(lasts))
        if (periods := periods_of_spans(spans)) is not None:
            periods = self._as_wanted(periods)
            return [Run(periods.freqstr, rows, periods.asi8, is_certain=True)]
        if self._wanted and months_in(self._wanted):
            # Filings list years among their quarters, and in whole weeks.
            fits = (
                np.abs(pd.TimedeltaIndex(spans.length).total_seconds() / seconds(self._wanted) - 1)
                < 0.25
            )
            ends = np.unique(lasts[fits])
            named = (
                read_ends(stamps_at(ends), self._usual_months, known=True) if len(ends) else None
            )
            if named and isinstance(named.periods, pd.PeriodIndex):
                periods = self._as_wanted(named.periods)
                ordinals = periods.asi8[np.searchsorted(ends, lasts[fits])]
                return [Run(periods.freqstr, rows[fits], ordinals, is_certain=True)]
        return [Run(SPANS, rows, ordinals_of(spans), is_certain=True)]

    def _cached(self, distinct: np.ndarray, whole_table: bool) -> Run | None:
        key = distinct.tobytes(), whole_table
        if key not in self._known:
            self._known[key] = self._distinct_run(distinct, whole_table)
        return self._known[key]

    def _distinct_run(self, distinct: np.ndarray, whole_table: bool) -> Run | None:
        dates, rows = stamps_at(distinct), np.arange(len(distinct))
        reading = self._reading(dates, whole_table)
        if reading is None or (reading.periods is None and not (whole_table or reading.doubt)):
            return None
        periods, note, doubt, certain = reading
        if periods is None:
            return Run(IRREGULAR, rows, distinct, doubt=doubt)
        if isinstance(periods, pd.IntervalIndex):
            yearly = note is not None and note.code == "year-end-changes"
            note = note if yearly or not self._options.side else None
            frequency = CHANGING_YEARS if yearly else SPANS
            return Run(frequency, rows, ordinals_of(periods), note, is_certain=True)
        if family(self._wanted) == family(periods.freqstr):
            if self._options.anchored and not certain:
                periods, doubt = periods_containing(dates, self._wanted), None
            elif self._options.anchored:
                periods = self._as_wanted(periods)
                note = None if periods.freqstr == self._wanted else note
            elif doubt and doubt.other is None:
                doubt = None
        run = Run(periods.freqstr, rows, periods.asi8, note, doubt, certain)
        return replace(run, note=None) if self._options.side else run

    def _reading(self, dates: pd.DatetimeIndex, whole_table: bool) -> Reading | None:
        stated, wanted = self._options.side, self._wanted
        # A fiscal year that is asked for must not move dates that end another.
        fiscal = self._options.anchored and is_fiscal(wanted) and dates.is_month_end.all()
        may_end = self._side != "start" and (self._ends or fiscal)
        if may_end and (company := read_ends(dates, self._usual_months, known=True)):
            return company
        if len(dates) <= 2 and not (whole_table or stated):
            return None
        reading = read_stamps(dates, self._side, self._usual_months)
        # A frequency that is asked for outweighs what a heading suggests.
        outweighed = self._options.anchored or isinstance(reading.periods, pd.IntervalIndex)
        if wanted and outweighed and not stated and not _is_company_reading(reading):
            return read_stamps(dates, None, self._usual_months)
        if stated and not reading.are_edges and len(dates) > 1 and _are_apart(dates):
            return Reading(spans_from_dates(dates, stated))
        return reading

    def _as_wanted(self, periods: pd.PeriodIndex) -> pd.PeriodIndex:
        """The same spans under the names of the year that is wanted, if it has such spans."""
        wanted = self._wanted
        if not self._options.anchored or family(wanted) != family(periods.freqstr):
            return periods
        first_days = periods.asfreq("D", "S")
        renamed = periods_containing(stamps_at(first_days.asi8 * DAY), wanted)
        return renamed if renamed.asfreq("D", "S").equals(first_days) else periods


def usual_months(dates_of_series: list[np.ndarray]) -> int | None:
    """The usual months between the dates of one series, if they are a month or more apart."""
    sample = dates_of_series[:: len(dates_of_series) // 200 + 1]
    gaps = np.concatenate([np.diff(np.unique(dates)) for dates in sample]) / DAY
    gap = np.quantile(gaps, 0.5, method="higher") if len(gaps) else 0
    return nearest_length(gap) if gap >= 25 else None


def _is_company_reading(reading: Reading) -> bool:
    if isinstance(reading.periods, pd.PeriodIndex):
        return reading.are_edges and months_in(reading.periods.freqstr) > 0
    return reading.note is not None and reading.note.code == "year-end-changes"


def _are_apart(dates: pd.DatetimeIndex) -> bool:
    return bool(np.median(np.diff(dates.asi8)) > 3 * DAY)
