"""Choosing the dates of a table among the rows and columns that may hold them."""

import numpy as np

from sparsetd.io.cells import words
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.layout.axis_candidates import find_candidates
from sparsetd.io.layout.axis_scores import Axis, Trust, has_numbers, units_of
from sparsetd.io.layout.extra_tables import one_under_another, side_by_side
from sparsetd.io.layout.period_bounds import with_bounds
from sparsetd.periods.written.labels import DAYS, SPLIT, Label, Unit

_MONTHS_IN = {Unit.HALF: 6, Unit.QUARTER: 3, Unit.MONTH: 1, Unit.WEEK: 1, Unit.DATE: 1}


def find_axes(grid: Grid) -> list[Axis]:
    """The dates of the table, or of each of several that stand side by side or stacked."""
    positions = grid.positions
    down = find_candidates(grid, positions, across=False)
    best = _observed(_without_values(grid, down))
    unrivalled = best and best.columns[0] == 0 and _extent(best) > (True, grid.width)
    if best and (unrivalled or (best.heading and best.distinct > 1)):
        return _down_the_page(grid, best, down)
    axes = _without_values(grid, down + find_candidates(grid, positions.T, across=True))
    best = _observed([axis for axis in axes if not axis.across])
    across = _header_row(grid, [axis for axis in axes if axis.across])
    if across and (best is None or _extent(across) > _extent(best) or _heads(across, best)):
        if bounded := with_bounds(grid, across, [axis for axis in axes if axis.across]):
            return [bounded]
        return one_under_another(grid, across)
    return _down_the_page(grid, best, down) if best else []


def _down_the_page(grid: Grid, best: Axis, axes: list[Axis]) -> list[Axis]:
    tables = side_by_side(grid, best, axes)
    bounded = with_bounds(grid, best, axes)
    own_dates = bounded is None or any(
        set(table.columns).isdisjoint([*bounded.columns, *best.columns]) for table in tables
    )
    return [bounded] if bounded and not own_dates else tables


def _rank(axis: Axis) -> tuple[int, int, bool, bool, int]:
    # Beside a "period", a mere "date" may be that of the release.
    is_period = words.mentions(axis.heading, words.PERIOD)
    return axis.trust, axis.distinct, bool(axis.heading), is_period, -axis.columns[0]


def _without_values(grid: Grid, axes: list[Axis]) -> list[Axis]:
    """Numbers such as 1998 inside a table that has dates along its edge are its values."""
    edge = next((axis for axis in axes if _is_edge(grid, axis)), None)
    if edge is None:
        return axes

    def inside(axis: Axis) -> bool:
        if axis.across != edge.across:
            return edge.start <= axis.columns[0] < edge.stop
        return axis.columns[0] > edge.columns[0] and axis.stop <= edge.stop

    return [axis for axis in axes if axis.trust is Trust.EVIDENT or not inside(axis)]


def _is_edge(grid: Grid, axis: Axis) -> bool:
    """Whether recent dates, each once, fill a first column under a header, or a top row."""
    years = [label.year for label in axis.labels[axis.start : axis.stop] if label]
    fewest = 2 if axis.trust is Trust.EVIDENT or not axis.across else 3
    if not axis.start or axis.distinct < max(len(years), fewest):
        return False
    if min(years) < 1900 or not 1950 <= max(years) <= 2100:
        return False
    before = grid.kinds[axis.cells[axis.start : axis.stop, : min(axis.columns)]]
    header = grid.kinds[axis.cells[axis.start - 1]]
    named = axis.across or np.isin(header[max(axis.columns) + 1 :], (Kind.WORD, Kind.TEXT)).any()
    return bool(named and (before <= Kind.EMPTY).all())


def _observed(axes: list[Axis]) -> Axis | None:
    """The best column of dates, unless it only says when the periods of another were reported."""
    if not axes:
        return None
    best = max(axes, key=_rank)
    earlier = [axis for axis in axes if axis.heading and axis.distinct > 1 and _follows(best, axis)]
    return max(earlier, key=_rank, default=best)


def _follows(later: Axis, earlier: Axis) -> bool:
    """Whether nearly every date of one column falls after the period beside it in another."""
    if later is earlier or later.distinct <= earlier.distinct:
        return False
    pairs = zip(later.labels, earlier.labels, strict=True)
    after = [_months(new)[0] > _months(old)[-1] for new, old in pairs if new and old]
    return sum(after) > 0.95 * (later.stop - later.start)


def _months(label: Label) -> range:
    """The months that a label covers, or its whole year if its part is still unsettled."""
    january = 12 * (label.year if label.year >= 100 else 2000 + label.year)
    if length := _MONTHS_IN.get(label.unit):
        return range(january + length * (label.part - 1), january + length * label.part)
    return range(january, january + (24 if label.unit in SPLIT else 12))


def _header_row(grid: Grid, axes: list[Axis]) -> Axis | None:
    """The best row of dates, unless it only describes the columns of a table that starts above."""
    best = max(axes, key=_rank, default=None)
    if best is None:
        return None
    row, mere_days = min(best.columns), not best.heading and units_of(best) <= DAYS
    above = [
        axis
        for axis in axes
        if max(axis.columns) < row
        and axis.trust > Trust.POSSIBLE
        and (has_numbers(grid, axis, row) or (mere_days and axis.distinct == best.distinct))
    ]
    return min(above, key=lambda axis: axis.columns[0], default=best)


def _heads(across: Axis, down: Axis) -> bool:
    """Whether dates run along the header, and those down a later column only describe the rows."""
    in_header = across.columns[0] < down.start and across.stop <= down.columns[0]
    return in_header and across.trust > Trust.POSSIBLE


def _extent(axis: Axis) -> tuple[bool, int]:
    return axis.trust > Trust.POSSIBLE, axis.distinct
