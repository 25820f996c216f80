"""Columns that give the first and last day of each period, as bills and filings do."""

from dataclasses import replace

from sparsetd.io.cells import words
from sparsetd.io.cells.grid import Grid
from sparsetd.io.layout.axis_scores import Axis, heading_of, units_of
from sparsetd.periods.bills import Side, side_named
from sparsetd.periods.written.labels import DAYS, SPLIT, Labels, Unit


def with_bounds(grid: Grid, best: Axis, axes: list[Axis]) -> Axis | None:
    """The spans of the rows that `best` dates, or the ends of its fiscal years, if given."""
    starts, ends = (_bound(grid, best, axes, side) for side in ("start", "end"))
    if ends is None:
        return None
    units = units_of(best)
    # A year's number does not say when it ends.
    vague = units <= {Unit.YEAR, *SPLIT} or "fiscal" in words.words_in(heading_of(grid, best))
    if starts and (vague or units & DAYS):
        pairs = zip(starts.labels, ends.labels, strict=True)
        spans = [first._replace(until=last) if first and last else None for first, last in pairs]
        if _dates_most(spans, best):
            return replace(starts, columns=[*ends.columns, *starts.columns], labels=spans)
    return ends if vague and not units & DAYS else None


def _bound(grid: Grid, best: Axis, axes: list[Axis], side: Side) -> Axis | None:
    """The nearest column of days that is headed as that side, and varies as `best` does."""

    def fits(axis: Axis) -> bool:
        heading = heading_of(grid, axis)
        named = side_named(heading) == side and not words.mentions(heading, words.METADATA)
        varies = 2 * axis.distinct >= best.distinct
        return named and varies and units_of(axis) <= DAYS and _dates_most(axis.labels, best)

    return min(
        filter(fits, axes), key=lambda axis: abs(axis.columns[0] - best.columns[0]), default=None
    )


def _dates_most(labels: Labels, best: Axis) -> bool:
    pairs = zip(labels[best.start : best.stop], best.labels[best.start : best.stop], strict=True)
    dated = [label is not None for label, own in pairs if own]
    return 2 * sum(dated) > len(dated)
