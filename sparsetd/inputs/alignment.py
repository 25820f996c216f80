"""Totals and indicators lined up: by date where both have dates, else from a common start."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sparsetd.core.errors import (
    InPython,
    Message,
    Option,
    Remedy,
    SparseTDError,
    counted,
    listing,
    warn,
)
from sparsetd.core.labels import label_text
from sparsetd.core.limits import check_size
from sparsetd.engine.aggregation import Conversion
from sparsetd.engine.arrays import Ints
from sparsetd.inputs.arguments import Ratio, Target
from sparsetd.inputs.dated import completed, on_timeline, warn_of_doubts
from sparsetd.inputs.doubts import question_coarse_indicator, question_sparse_rows
from sparsetd.inputs.given import SWAPPED, Given
from sparsetd.inputs.indicators import Indicators, combined, read_parts
from sparsetd.inputs.overlaps import Overlay, in_layers, overlay_of
from sparsetd.inputs.tables import Table
from sparsetd.periods.frequency import describe, seconds
from sparsetd.periods.spans import frequency_dividing, in_step_with, spans_of, straddled, subdivide
from sparsetd.periods.timeline import Timeline, grid, stamps_at

_EVIDENT_RATIOS = (2, 3, 4, 6, 7, 12, 24)
# As in 2009, 2009.25, "Jan 2009", (2009, 1), 200901 and 20090131.
_YEAR = re.compile(r"(?<![\d.])((?:1[6-9]|2[0-3])\d\d)(?:[01]\d(?:[0-3]\d)?)?(?!\d)")


@dataclass(frozen=True)
class Alignment:
    """The totals that the periods cover, NaN where unknown, and the rows of X that each spans.

    `left_out` holds the starts of the known totals that X does not cover. `overlays` are the known
    values, and the totals that overlap these main ones. `beyond` holds, or without dates counts,
    the unknown totals that end after X.
    """

    totals: Table
    starts: Ints
    stops: Ints
    indicators: Indicators
    long: Timeline | None = None
    left_out: tuple[int, ...] = ()
    overlays: tuple[Overlay, ...] = ()
    beyond: Timeline | int = 0
    given: Given | None = None


def align(given: Given, conversion: Conversion, target: Target, notes: list[str]) -> Alignment:
    """Line up the user's totals and indicators; without X, the table has no columns."""
    (totals, *others), ratio, alias = in_layers(given.totals), target.ratio, target.alias
    others += given.known
    parts = read_parts(_with_years(given.indicators, totals, ratio, notes), notes) or None
    totals, long = _on_calendar(totals, parts, target, notes)
    warn_of_doubts(notes)
    if long and conversion in ("sum", "average") and not others:
        question_sparse_rows(totals, long)
    if long and others and not parts and not isinstance(ratio, np.ndarray):
        totals, long = _reaching(totals, long, others)
    if isinstance(ratio, np.ndarray) and len(ratio) != len(totals.values):
        raise SparseTDError(
            Option("agg_ratio"),
            f" has {counted(len(ratio), 'length')} and ",
            Option("Y"),
            f" has {counted(len(totals.values), 'total')}. Give one length for each total.",
        )
    indicators = None
    if parts is not None:
        wanted = alias
        if long and alias:
            wanted = in_step_with(long, alias)
        elif long and target.names_frequency and ratio is not None and parts[0].timeline:
            wanted = frequency_dividing(long, ratio)
        if long and wanted is None:
            question_coarse_indicator(parts, long)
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
    overlays = [overlay_of(own, alignment.indicators, conversion, notes) for own in others]
    return replace(
        alignment,
        indicators=alignment.indicators.stamped(target.at_end),
        overlays=tuple(own for own in overlays if own.labels),
        given=given,
    )


def _with_years(tables: list[Table], totals: Table, ratio: Ratio, notes: list[str]) -> list[Table]:
    """Indicators that are labelled by years get them as dates, beside totals of some years only."""
    if ratio is not None or not tables or any(table.dated for table in tables):
        return tables
    years, dated = totals.with_years_as_dates().index, [own.with_years_as_dates() for own in tables]
    some = isinstance(years, pd.PeriodIndex) and (totals.dated or (np.diff(years.asi8) != 1).any())
    if not some or not all(
        own.dated and own.index is not None and own.index.is_unique for own in dated
    ):
        return tables
    notes.append(Message("The index of ", Option("X"), " was read as calendar years."))
    return dated


def _reaching(totals: Table, long: Timeline, others: list[Table]) -> tuple[Table, Timeline]:
    """The totals, with unknown ones added as far as the other tables reach."""
    lines = [
        long,
        *(on_timeline(own, [])[0] for own in others if own.dated and len(own.values) > 2),
    ]
    lines += [on_timeline(own, [], "D")[0] for own in others if own.dated and len(own.values) <= 2]
    if long.alias is None:
        return totals, long
    begin, end = min(own.midpoints[0] for own in lines), max(own.midpoints[-1] for own in lines)
    long, values = completed(long, totals.values, grid(long.alias, long, begin, end), "Y", [])
    return replace(totals, values=values, index=long.index), long


def _check_first_labels(total: object, period: object, long: Timeline | None) -> None:
    """Warn if input that was lined up by position has labels that start in different years."""
    ours, theirs = _YEAR.search(str(total)), _YEAR.search(str(period))
    if not (ours and theirs) or ours[1] == theirs[1]:
        return
    if long is None or stamps_at(long.starts[:1])[0].year != int(theirs[1]):  # not a fiscal year
        warn(
            Option("Y"),
            f" starts at {label_text(total)} and ",
            Option("X"),
            f" at {label_text(period)}, but they were taken to start together, since not both "
            "have dates. Give both a PeriodIndex to align them.",
        )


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
            notes.append(Message("The index of ", Option("Y"), " was read as calendar years."))
    if not totals.dated:
        if isinstance(totals.index, pd.IntervalIndex) and target.ratio is None:
            raise SparseTDError(
                "The spans of ",
                Option("Y"),
                f", such as {totals.index[0]}, are not dates. Use intervals of timestamps, or "
                "pass the number of periods in each total as ",
                Option("agg_ratio"),
                ".",
            )
        return totals, None
    long, values = on_timeline(totals, notes)
    if long.alias is None and isinstance(long.index, pd.DatetimeIndex):
        raise SparseTDError(
            "The dates of ",
            Option("Y"),
            f" ({listing(map(label_text, long.index), 4)}) have no regular frequency, so the span "
            "of each total is unknown. ",
            InPython(
                "Use a PeriodIndex, or an IntervalIndex of the spans.",
                Message(
                    "Check them, or say that they start or end their spans with ",
                    Remedy("dates"),
                    ".",
                ),
            ),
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
            Option("Y"),
            f" ({long.extent}) has shorter periods than ",
            Option("X"),
            f" ({short.extent}). ",
            SWAPPED,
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
            Message(
                f"Left out {counted(int(left_out.sum()), 'total')} that ",
                Option("X"),
                f" does not cover in full: {listing(map(label_text, long.index[left_out]), 12)}.",
            )
        )
    if straddled(long[usable], short):
        notes.append(
            Message(
                "Some periods of ",
                Option("X"),
                " lie across the edge of a total. Each was counted in the total that holds its "
                "midpoint.",
            )
        )
    totals = replace(totals, values=totals.values[usable], index=long.index[usable])
    starts, stops = spans.starts[usable], spans.stops[usable]
    beyond = long[~known & (np.arange(len(long)) > np.flatnonzero(usable)[-1])]
    left = tuple(long.starts[left_out].tolist())
    return Alignment(totals, starts, stops, indicators, long[usable], left, beyond=beyond)


def check_ratio(ratio: Ratio, lengths: Ints, whole: np.ndarray, long: Timeline) -> None:
    """Refuse a ratio that differs from the length of any whole period."""
    if ratio is not None and (wrong := np.flatnonzero(whole & (lengths != ratio))).size:
        given = ratio if isinstance(ratio, int) else ratio[wrong[0]]
        raise SparseTDError(
            f"A ratio of {given} contradicts the dates, which give {lengths[wrong[0]]} periods in "
            f"{label_text(long.index[wrong[0]])}. Leave ",
            Option("agg_ratio"),
            " out, and to change the frequency name it, as in ",
            Remedy("to", "quarterly"),
            ".",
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
            Option("Y"),
            f" has {n} values and ",
            Option("X"),
            f" only {counted(rows, 'row')}.{remedy} ",
            SWAPPED,
        )
    if long and alias:
        starts, stops = _calendar_spans(long, alias)
        check_ratio(ratio, stops - starts, np.ones(n, bool), long)
    else:
        if alias and not (indicators and indicators.timeline):
            raise SparseTDError(
                f"The target is {describe(alias)}, but ",
                Option("Y"),
                " has no dates. Give it a PeriodIndex, or pass the number of periods in each "
                "total as ",
                Option("agg_ratio"),
                ".",
            )
        ratio = _default_ratio(n, rows, long, notes) if ratio is None else ratio
        check_size(n * ratio if isinstance(ratio, int) else ratio.sum())
        lengths = np.broadcast_to(ratio, n)
        stops = np.cumsum(lengths)
        starts = stops - lengths
        if long and (alias := frequency_dividing(long, ratio)) is None:
            notes.append(
                Message(
                    "No calendar frequency divides the totals as ",
                    Option("agg_ratio"),
                    " does, so the result has no dates.",
                )
            )
    last_known = int(np.flatnonzero(~np.isnan(totals.values[:, 0])).max(initial=0))
    count = max(int(stops.searchsorted(rows or stops[-1], "right")), last_known + 1)
    totals, starts, stops = totals.rows(slice(count)), starts[:count], stops[:count]
    size, beyond, long = int(stops[-1]), long[count:] if long else n - count, long and long[:count]
    if indicators is None:
        index = None if totals.index is None else pd.RangeIndex(size)
        indicators = Indicators(Table("X", np.empty((size, 0)), index))
    elif rows is not None and rows < size:
        raise SparseTDError(
            Option("X"),
            f" has {counted(rows, 'row')}, but {counted(count, 'total')} of "
            f"{listing(np.unique(stops - starts), 4)} periods need {size:,}. Check ",
            Option("agg_ratio"),
            ", or drop the totals that ",
            Option("X"),
            " does not cover.",
        )
    else:
        # Rows within the totals stay even if empty: only their position aligns the others.
        indicators = indicators.trimmed(notes, keep=slice(size))
    values = indicators.table.values
    if long and alias:
        indicators = indicators.on(subdivide(long, alias, rows and len(values)), values)
    elif indicators.table.index is None and totals.index is not None:
        indicators = Indicators(replace(indicators.table, index=pd.RangeIndex(len(values))))
    return Alignment(totals, starts, stops, indicators, long, beyond=beyond)


def _calendar_spans(long: Timeline, alias: str) -> tuple[Ints, Ints]:
    if seconds(alias) <= 1.1 * long.period_seconds:
        spans = spans_of(long, subdivide(long, alias))
        if spans.lengths.all():
            return spans.starts, spans.stops
    raise SparseTDError(
        "Some totals of ",
        Option("Y"),
        f" ({long.extent}) hold no {describe(alias)} period. Choose a finer frequency, or use "
        "aggregate to go to a coarser one.",
    )


def _default_ratio(n: int, rows: int | None, long: Timeline | None, notes: list[str]) -> int:
    if rows is None:
        if long is None:
            return 4
        raise SparseTDError(
            Option("Y"),
            f" has dates ({long.extent}) and there is no ",
            Option("X"),
            ", so the target frequency is unknown. Pass ",
            Remedy("to", "monthly"),
            " or another frequency, or ",
            Option("agg_ratio"),
            ".",
        )
    if rows % n or rows // n not in _EVIDENT_RATIOS:
        raise SparseTDError(
            Option("X"),
            f" has {counted(rows, 'row')} and ",
            Option("Y"),
            f" has {counted(n, 'total')}, and without dates on both that does not tell how many "
            "periods make a total. Pass ",
            Option("agg_ratio"),
            ".",
        )
    notes.append(
        Message(
            Option("agg_ratio"),
            f" was taken as {rows // n}, from {rows} rows of ",
            Option("X"),
            f" and {counted(n, 'total')}.",
        )
    )
    return rows // n
