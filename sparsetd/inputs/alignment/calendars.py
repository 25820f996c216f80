"""Labels read as dates, and totals completed to their calendar, before anything is lined up."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sparsetd.core.errors import (
    InPython,
    Message,
    Option,
    Remedy,
    SparseTDError,
    listing,
)
from sparsetd.core.labels import label_text
from sparsetd.inputs.arguments import Ratio, Target
from sparsetd.inputs.dated import completed, on_timeline
from sparsetd.inputs.indicators import Indicators
from sparsetd.inputs.tables import Table
from sparsetd.periods.spans import spans_of
from sparsetd.periods.timeline import Timeline, grid


def with_years(tables: list[Table], totals: Table, ratio: Ratio, notes: list[str]) -> list[Table]:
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


def on_calendar(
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


def reaching(totals: Table, long: Timeline, others: list[Table]) -> tuple[Table, Timeline]:
    """The totals, with unknown ones added as far as the other tables reach."""
    if long.alias is None:
        return totals, long
    dated = (own for own in others if own.dated)
    lines = [
        long,
        *(on_timeline(own, [], "D" if len(own.values) <= 2 else None)[0] for own in dated),
    ]
    begin, end = min(own.midpoints[0] for own in lines), max(own.midpoints[-1] for own in lines)
    long, values = completed(long, totals.values, grid(long.alias, long, begin, end), "Y", [])
    return replace(totals, values=values, index=long.index), long


def with_absent_days(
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
