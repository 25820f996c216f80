"""Totals and indicators lined up: by date where both have dates, else from a common start."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sparsetd.core.errors import SparseTDError, counted, listing, warn
from sparsetd.core.labels import label_text
from sparsetd.core.limits import check_size
from sparsetd.engine.aggregation import Conversion
from sparsetd.engine.arrays import Ints
from sparsetd.inputs.arguments import Ratio, Target
from sparsetd.inputs.dated import completed, on_timeline
from sparsetd.inputs.indicators import Indicators, combined, read_parts
from sparsetd.inputs.tables import Table, as_table
from sparsetd.periods.frequency import describe, seconds
from sparsetd.periods.spans import frequency_dividing, in_step_with, spans_of, straddled, subdivide
from sparsetd.periods.timeline import Timeline, grid, stamps_at

_EVIDENT_RATIOS = (2, 3, 4, 6, 7, 12, 24)
_SWAPPED = "If Y and X are swapped, pass the totals first and the indicators second."
# As in 2009, 2009.25, "Jan 2009", (2009, 1), 200901 and 20090131.
_YEAR = re.compile(r"(?<![\d.])((?:1[6-9]|2[0-3])\d\d)(?:[01]\d(?:[0-3]\d)?)?(?!\d)")


@dataclass(frozen=True)
class Alignment:
    """The totals that the periods cover, NaN where unknown, and the rows of X that each spans.

    `left_out` holds the starts of the known totals that X does not cover.
    """

    totals: Table
    starts: Ints
    stops: Ints
    indicators: Indicators
    long: Timeline | None = None
    left_out: tuple[int, ...] = ()


def align(Y: Any, X: Any, conversion: Conversion, target: Target, notes: list[str]) -> Alignment:
    """Line up the user's totals and indicators; without X, the table has no columns."""
    totals, ratio, alias = _read_totals(Y), target.ratio, target.alias
    parts = None if X is None else read_parts(X, notes)
    totals, long = _on_calendar(totals, parts, target, notes)
    if isinstance(ratio, np.ndarray) and len(ratio) != len(totals.values):
        raise SparseTDError(
            f"agg_ratio has {counted(len(ratio), 'length')} and Y has "
            f"{counted(len(totals.values), 'total')}. Give one length for each total."
        )
    indicators = None
    if parts is not None:
        wanted = alias
        if long and alias:
            wanted = in_step_with(long, alias)
        elif long and target.names_frequency and ratio is not None and parts[0].timeline:
            wanted = frequency_dividing(long, ratio)
        indicators = combined(parts, wanted, notes)
    short = indicators.timeline if indicators else None
    if long and (short or (alias and not indicators)) and not isinstance(ratio, np.ndarray):
        totals, long = _with_absent_days(totals, long, short, notes)
    if long and indicators and short:
        alignment = _by_date(totals, long, indicators.trimmed(notes), conversion, ratio, notes)
    else:
        if indicators and (long or short):
            dated, undated = ("Y", "X") if long else ("X", "Y")
            notes.append(
                f"{dated} has dates and {undated} has none, so they were taken to start together."
            )
        alignment = _by_position(totals, long, indicators, ratio, alias, notes)
        if indicators and totals.index is not None and indicators.table.index is not None:
            _check_first_labels(totals.index[0], indicators.table.index[0], long)
    return replace(alignment, indicators=alignment.indicators.stamped(target.at_end))


def _check_first_labels(total: object, period: object, long: Timeline | None) -> None:
    """Warn if input that was lined up by position has labels that start in different years."""
    ours, theirs = _YEAR.search(str(total)), _YEAR.search(str(period))
    if not (ours and theirs) or ours[1] == theirs[1]:
        return
    if long is None or stamps_at(long.starts[:1])[0].year != int(theirs[1]):  # not a fiscal year
        warn(
            f"Y starts at {label_text(total)} and X at {label_text(period)}, but they were taken "
            "to start together, since not both have dates. Give both a PeriodIndex to align them."
        )


def _read_totals(Y: Any) -> Table:
    totals = as_table(Y, "Y").with_year_column_as_dates()
    rows, columns = totals.values.shape
    if columns > 1:
        raise SparseTDError(
            f"Y has {counted(rows, 'row')} and {columns} columns, but must be one series of "
            f"totals. {_SWAPPED} For several series use disaggregate_many."
        )
    if np.isnan(totals.values).all():
        raise SparseTDError(f"Y has {counted(rows, 'value')}, all NaN. Give at least one total.")
    return replace(totals, columns=None) if isinstance(Y, pd.Series) and Y.name is None else totals


def _on_calendar(
    totals: Table, parts: list[Indicators] | None, target: Target, notes: list[str]
) -> tuple[Table, Timeline | None]:
    """The totals in order of date with their periods, or as they are if they have no dates."""
    if not totals.dated and (years := totals.with_years_as_dates()).dated:
        assert isinstance(years.index, pd.PeriodIndex)
        # Numbers like years may be mere row labels, so they count only where dates matter.
        steps = np.diff(years.index.asi8)
        # Labels that step by the ratio name whole spans, such as decades of ten years.
        spans = isinstance(target.ratio, int) and (steps == target.ratio).all()
        out_of_step = (steps != 1).any() and years.index.is_unique and not spans
        if target.alias or out_of_step or (parts and parts[0].timeline):
            totals = years
            notes.append("The index of Y was read as calendar years.")
    if not totals.dated:
        if isinstance(totals.index, pd.IntervalIndex) and target.ratio is None:
            raise SparseTDError(
                f"The spans of Y, such as {totals.index[0]}, are not dates. Use intervals of "
                "timestamps, or pass the number of periods in each total as agg_ratio."
            )
        return totals, None
    long, values = on_timeline(totals, notes)
    if long.alias is None and isinstance(long.index, pd.DatetimeIndex):
        raise SparseTDError(
            f"The dates of Y ({listing(map(label_text, long.index), 4)}) have no regular "
            "frequency, so the span of each total is unknown. Use a PeriodIndex, or an "
            "IntervalIndex of the spans."
        )
    return replace(totals, values=values, index=long.index), long


def _with_absent_days(
    totals: Table, long: Timeline, short: Timeline | None, notes: list[str]
) -> tuple[Table, Timeline]:
    """A day that Y lacks is an unknown total, unless X lacks it too."""
    if long.alias is None or (long.starts[1:] == long.ends[:-1]).all():
        return totals, long
    full = grid(long.alias, long)
    if short is not None:
        full = full[np.isin(full.starts, long.starts) | (spans_of(full, short).lengths > 0)]
    long, values = completed(long, totals.values, full, "Y", notes)
    return replace(totals, values=values, index=long.index), long


def _by_date(
    totals: Table,
    long: Timeline,
    indicators: Indicators,
    conversion: Conversion,
    ratio: Ratio,
    notes: list[str],
) -> Alignment:
    short = indicators.timeline
    assert short is not None
    if short.period_seconds > 1.1 * long.period_seconds:
        raise SparseTDError(
            f"Y ({long.extent}) has shorter periods than X ({short.extent}). {_SWAPPED}"
        )
    spans = spans_of(long, short)
    usable, known = spans.usable(conversion), ~np.isnan(totals.values[:, 0])
    if not (usable & known).any():
        lone = len(long) == 1 and isinstance(long.index, pd.DatetimeIndex) and long.alias
        reading = f" The one date of Y was read as {describe(lone)}." if lone else ""
        raise SparseTDError(
            f"The indicators cover {short.extent} and the totals {long[known].extent}, so no "
            f"total is covered in full.{reading} Check that the dates overlap."
        )
    check_ratio(ratio, spans.lengths, spans.whole, long)
    if (left_out := known & ~usable).any():
        notes.append(
            f"Left out {counted(int(left_out.sum()), 'total')} that X does not cover in full: "
            f"{listing(map(label_text, long.index[left_out]), 12)}."
        )
    if straddled(long[usable], short):
        notes.append(
            "Some periods of X lie across the edge of a total. Each was counted in the total that "
            "holds its midpoint."
        )
    totals = replace(totals, values=totals.values[usable], index=long.index[usable])
    starts, stops = spans.starts[usable], spans.stops[usable]
    return Alignment(totals, starts, stops, indicators, long[usable], tuple(long.starts[left_out]))


def check_ratio(ratio: Ratio, lengths: Ints, whole: np.ndarray, long: Timeline) -> None:
    """Refuse a ratio that differs from the length of any whole period."""
    if ratio is not None and (wrong := np.flatnonzero(whole & (lengths != ratio))).size:
        given = ratio if isinstance(ratio, int) else ratio[wrong[0]]
        raise SparseTDError(
            f"A ratio of {given} contradicts the dates, which give {lengths[wrong[0]]} periods "
            f"in {label_text(long.index[wrong[0]])}. Leave agg_ratio out, and to change the "
            'frequency name it, as in to="quarterly".'
        )


def _by_position(
    totals: Table,
    long: Timeline | None,
    indicators: Indicators | None,
    ratio: Ratio,
    alias: str | None,
    notes: list[str],
) -> Alignment:
    n = len(totals.values)
    rows = len(indicators.table.values) if indicators else None
    if rows is not None and rows < n:
        assert indicators is not None
        wide = indicators.table.values.shape[1] > n
        remedy = " If each row of X is an indicator, transpose it." if wide else ""
        raise SparseTDError(
            f"Y has {n} values and X only {counted(rows, 'row')}.{remedy} {_SWAPPED}"
        )
    if long and alias:
        starts, stops = _calendar_spans(long, alias)
        check_ratio(ratio, stops - starts, np.ones(n, bool), long)
    else:
        if alias and not (indicators and indicators.timeline):
            raise SparseTDError(
                f"The target is {describe(alias)}, but Y has no dates. Give it a "
                "PeriodIndex, or pass the number of periods in each total as agg_ratio."
            )
        ratio = _default_ratio(n, rows, long, notes) if ratio is None else ratio
        check_size(n * ratio if isinstance(ratio, int) else ratio.sum())
        lengths = np.broadcast_to(ratio, n)
        stops = np.cumsum(lengths)
        starts = stops - lengths
        if long and (alias := frequency_dividing(long, ratio)) is None:
            notes.append(
                "No calendar frequency divides the totals as agg_ratio does, so the result has "
                "no dates."
            )
    size = int(stops[-1])
    if indicators is None:
        index = None if totals.index is None else pd.RangeIndex(size)
        indicators = Indicators(Table("X", np.empty((size, 0)), index))
    elif rows is not None and rows < size:
        raise SparseTDError(
            f"X has {counted(rows, 'row')}, but {counted(n, 'total')} of "
            f"{listing(np.unique(stops - starts), 4)} periods need {size:,}. Check agg_ratio, "
            "or drop the totals that X does not cover."
        )
    else:
        # Rows within the totals stay even if empty: only their position aligns the others.
        indicators = indicators.trimmed(notes, keep=slice(size))
    values = indicators.table.values
    if long and alias:
        indicators = indicators.on(subdivide(long, alias, rows and len(values)), values)
    elif indicators.table.index is None and totals.index is not None:
        indicators = Indicators(replace(indicators.table, index=pd.RangeIndex(len(values))))
    return Alignment(totals, starts, stops, indicators, long)


def _calendar_spans(long: Timeline, alias: str) -> tuple[Ints, Ints]:
    if seconds(alias) <= 1.1 * long.period_seconds:
        spans = spans_of(long, subdivide(long, alias))
        if spans.lengths.all():
            return spans.starts, spans.stops
    raise SparseTDError(
        f"Some totals of Y ({long.extent}) hold no {describe(alias)} period. "
        "Choose a finer frequency, or use aggregate to go to a coarser one."
    )


def _default_ratio(n: int, rows: int | None, long: Timeline | None, notes: list[str]) -> int:
    if rows is None:
        if long is None:
            return 4
        raise SparseTDError(
            f"Y has dates ({long.extent}) and there is no X, so the target frequency is unknown. "
            'Pass to="monthly" or another frequency, or agg_ratio.'
        )
    if rows % n or rows // n not in _EVIDENT_RATIOS:
        raise SparseTDError(
            f"X has {counted(rows, 'row')} and Y has {counted(n, 'total')}, and without dates on "
            "both that does not tell how many periods make a total. Pass agg_ratio."
        )
    notes.append(
        f"agg_ratio was taken as {rows // n}, from {rows} rows of X and {counted(n, 'total')}."
    )
    return rows // n
