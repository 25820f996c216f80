"""Totals and indicators lined up: by date where both have dates, else from a common start."""

from dataclasses import replace

import numpy as np

from sparsetd.core.errors import (
    Option,
    SparseTDError,
    counted,
)
from sparsetd.engine.aggregation import Conversion
from sparsetd.inputs.alignment.by_date import by_date
from sparsetd.inputs.alignment.by_position import by_position, check_first_labels
from sparsetd.inputs.alignment.calendars import on_calendar, reaching, with_absent_days, with_years
from sparsetd.inputs.alignment.record import Alignment
from sparsetd.inputs.arguments import Target
from sparsetd.inputs.dated import warn_of_doubts
from sparsetd.inputs.doubts import question_coarse_indicator, question_sparse_rows
from sparsetd.inputs.given import Given
from sparsetd.inputs.indicators import combined, read_parts
from sparsetd.inputs.overlaps import in_layers, overlay_of
from sparsetd.periods.spans import frequency_dividing, in_step_with


def align(given: Given, conversion: Conversion, target: Target, notes: list[str]) -> Alignment:
    """Line up the user's totals and indicators; without X, the table has no columns."""
    (totals, *others), ratio, alias = in_layers(given.totals), target.ratio, target.alias
    others += given.known
    parts = read_parts(with_years(given.indicators, totals, ratio, notes), notes) or None
    totals, long = on_calendar(totals, parts, target, notes)
    warn_of_doubts(notes)
    if long and conversion in ("sum", "average") and not others:
        question_sparse_rows(totals, long)
    if long and others and not parts and not isinstance(ratio, np.ndarray):
        totals, long = reaching(totals, long, others)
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
        totals, long = with_absent_days(totals, long, short, notes)
    if long and indicators and short:
        alignment = by_date(totals, long, indicators.trimmed(notes), conversion, ratio, notes)
    else:
        if indicators and (long or short):
            dated, undated = ("Y", "X") if long else ("X", "Y")
            notes.append(
                f"{dated} has dates and {undated} has none, so they were taken to start together."
            )
        alignment = by_position(totals, long, indicators, ratio, alias, notes)
        if indicators and totals.index is not None and indicators.table.index is not None:
            check_first_labels(totals.index[0], indicators.table.index[0], long)
    overlays = [overlay_of(own, alignment.indicators, conversion, notes) for own in others]
    return replace(
        alignment,
        indicators=alignment.indicators.stamped(target.at_end),
        overlays=tuple(own for own in overlays if own.labels),
        given=given,
    )
