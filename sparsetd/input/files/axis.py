"""Finding the row or column that holds the dates."""

import operator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from sparsetd.input.files import calendars, words
from sparsetd.input.files.grid import Grid
from sparsetd.input.files.labels import FIRST_YEAR, LAST_YEAR, Label, Unit
from sparsetd.input.files.numbers import Kind

_LEADING_LINES = 60
_TRAILING_LINES = 5
_SAMPLE = 24
# Lengths in days, in a calendar whose months are all equal.
_MONTH, _YEAR = 31, 372
_DAYS = {Unit.DATE, Unit.SLASHED, Unit.DOTTED}
_MONTHS_IN = {Unit.HALF: 6, Unit.QUARTER: 3, Unit.MONTH: 1, Unit.WEEK: 1, Unit.DATE: 1}
_CALENDAR_STEPS = (1, 7, _MONTH, 3 * _MONTH, 6 * _MONTH, _YEAR)


class Trust(IntEnum):
    """How sure it is that a column holds the dates, since 2020 may be a value too."""

    POSSIBLE = 1
    EVENLY_SPACED = 2
    EVIDENT = 3


@dataclass(frozen=True)
class Axis:
    """Dates in a column of `cells`, which is the grid turned if the dates run across it."""

    cells: np.ndarray
    columns: list[int]
    labels: calendars.Labels
    start: int
    stop: int
    heading: str
    trust: Trust
    distinct: int
    across: bool = False


def find_axes(grid: Grid) -> list[Axis]:
    """The dates of the table, or of each of several that stand side by side or stacked."""
    positions = grid.positions
    down = _candidates(grid, positions, across=False)
    best = _observed(_without_values(grid, down))
    unrivalled = best and best.columns[0] == 0 and _extent(best) > (True, grid.width)
    if best and (unrivalled or (best.heading and best.distinct > 1)):
        return _side_by_side(grid, best, down)
    axes = _without_values(grid, down + _candidates(grid, positions.T, across=True))
    best = _observed([axis for axis in axes if not axis.across])
    across = _header_row(grid, [axis for axis in axes if axis.across])
    if across and (best is None or _extent(across) > _extent(best) or _heads(across, best)):
        return _one_under_another(grid, across)
    return _side_by_side(grid, best, down) if best else []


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
    return range(january, january + (24 if label.unit is Unit.SPLIT_YEAR else 12))


def _header_row(grid: Grid, axes: list[Axis]) -> Axis | None:
    """The best row of dates, unless it only describes the columns of a table that starts above."""
    best = max(axes, key=_rank, default=None)
    if best is None:
        return None
    row, mere_days = min(best.columns), not best.heading and _units(best) <= _DAYS
    above = [
        axis
        for axis in axes
        if max(axis.columns) < row
        and axis.trust > Trust.POSSIBLE
        and (_has_numbers(grid, axis, row) or (mere_days and axis.distinct == best.distinct))
    ]
    return min(above, key=lambda axis: axis.columns[0], default=best)


def _heads(across: Axis, down: Axis) -> bool:
    """Whether dates run along the header, and those down a later column only describe the rows."""
    in_header = across.columns[0] < down.start and across.stop <= down.columns[0]
    return in_header and across.trust > Trust.POSSIBLE


def _extent(axis: Axis) -> tuple[bool, int]:
    return axis.trust > Trust.POSSIBLE, axis.distinct


def _candidates(
    grid: Grid, cells: np.ndarray, across: bool, only: list[int] | None = None
) -> list[Axis]:
    kinds = grid.kinds[: grid.nowhere].reshape(len(grid.row_numbers), grid.width)
    kinds = kinds.T if across else kinds
    is_number = kinds >= Kind.NUMBER
    numbers_per_row = is_number.sum(axis=1)
    filled = np.flatnonzero((kinds > Kind.EMPTY).any(axis=0)).tolist()
    near_edge = list(dict.fromkeys(filled[:_LEADING_LINES] + filled[-_TRAILING_LINES:]))
    spaced = kinds[:: len(kinds) // 200 + 1]
    textual = [] if across else np.flatnonzero((spaced == Kind.TEXT).mean(axis=0) > 0.3).tolist()
    axes: list[Axis] = []
    for column in dict.fromkeys(near_edge + textual) if only is None else only:
        # A date counts only where its row has a number for it to date.
        has_data = numbers_per_row > is_number[:, column]
        others = sorted(set(near_edge) - {column}, key=lambda other: abs(other - column - 0.1))
        leftmost = column == filled[0]
        # Once dates are evident, bare numbers need a heading to be worth reading as dates.
        settled = any(axis.trust is Trust.EVIDENT and axis.distinct > 1 for axis in axes)
        bare = settled and is_number[:, column].mean() > 0.5 and only is None
        if bare and not calendars.time_heading(
            grid, cells[: np.argmax(is_number[:, column]), column]
        ):
            continue
        if axis := _read_axis(grid, cells, column, others, has_data, leftmost, across):
            axes.append(axis)
    return axes


def _rows_of_years(grid: Grid) -> list[int]:
    """The rows whose numbers are mostly one year after another."""
    values = grid.values[: grid.nowhere].reshape(-1, grid.width)
    is_year = (values >= FIRST_YEAR) & (values <= LAST_YEAR)
    rows = np.flatnonzero(is_year.sum(axis=1) > 1)
    follow = (np.abs(np.diff(values[rows])) == 1) & (values[rows, 1:] % 1 == 0)
    return rows[2 * follow.sum(axis=1) >= np.isfinite(values[rows]).sum(axis=1)].tolist()


def _read_axis(
    grid: Grid,
    cells: np.ndarray,
    column: int,
    others: list[int],
    has_data: np.ndarray,
    leftmost: bool,
    across: bool,
) -> Axis | None:
    line = cells[:, column]
    kinds = grid.kinds[line]
    rows = np.flatnonzero((kinds >= Kind.TEXT) & has_data)
    if not len(rows):
        rows = np.flatnonzero(kinds >= Kind.TEXT)
    if not len(rows):
        return None
    announced = bool(calendars.time_heading(grid, line[: rows[0] + 10]))
    if not (announced or leftmost) and _wanders(grid.values[line[rows]]):
        return None
    may_be_serial = announced or (leftmost and not across)
    sample = calendars.read_column(grid, line[rows[:: len(rows) // _SAMPLE + 1]], may_be_serial)
    if sum(map(bool, sample)) < 0.3 * len(sample):
        return None

    labels = calendars.read_column(grid, line, may_be_serial)
    if not any(labels):
        return None
    labels = calendars.inherit_years(labels, grid.read(line))
    labels, partners = calendars.complete(grid, cells, column, labels, others)
    columns = [column, *partners]
    labels = calendars.inherit_dates(grid, cells, columns, labels, has_data)
    span = _span(grid, cells, columns, labels, has_data)
    if span is None:
        return None
    start, stop = span
    heading = calendars.time_heading(grid, line[:start])
    if heading:
        named = {label: label and calendars.name_unit(label, heading) for label in set(labels)}
        labels = [named[label] for label in labels]
    dated = [label for label in labels[start:stop] if label]
    numbers = grid.values[line[start:stop]][kinds[start:stop] >= Kind.NUMBER]
    in_header = start and np.count_nonzero(grid.kinds[cells[start - 1]] > Kind.EMPTY) > 1
    above = grid.text(line[start - 1]) if in_header else ""
    trust = _trust(dated, numbers, above, announced=bool(heading or partners))
    if trust is None:
        return None
    if heading and not partners and _belie_heading(dated, numbers):
        trust, heading = Trust.POSSIBLE, ""
    return Axis(cells, columns, labels, start, stop, heading, trust, len(set(dated)), across)


def _wanders(values: np.ndarray) -> bool:
    """Whether these are fractions that rise and fall, and so not worth parsing like 2020.1."""
    steps = np.diff(values)
    return bool(np.mean(values % 1 > 0) > 0.5 and min((steps > 0).sum(), (steps < 0).sum()) > 10)


def _span(
    grid: Grid, cells: np.ndarray, columns: list[int], labels: calendars.Labels, data: np.ndarray
) -> tuple[int, int] | None:
    """The rows from the first date to the last, without lone dates in titles and footers."""
    dated = np.array([label is not None for label in labels])
    core = np.flatnonzero(dated & data)
    if not len(core):
        return None
    numeric = np.setdiff1d(np.flatnonzero(grid.kinds[cells[core[0]]] >= Kind.NUMBER), columns)

    start, stop = int(core[0]), int(core[-1]) + 1
    for row in range(start - 1, -1, -1):
        kinds = grid.kinds[cells[row, numeric]]
        if not dated[row] and (grid.kinds[cells[row]] <= Kind.EMPTY).all():
            continue
        if not dated[row] or (row < start - 1 and (kinds <= Kind.EMPTY).all()):
            break
        # A header may have a date in its corner; under a header, it is a row with a bad value.
        if (kinds == Kind.WORD).all() and (grid.kinds[cells[:row, numeric]] <= Kind.EMPTY).all():
            break
        start = row
    while stop < len(labels) and dated[stop]:
        stop += 1
    return start, stop


def _trust(dated: list[Label], numbers: np.ndarray, above: str, announced: bool) -> Trust | None:
    if not dated:
        return None
    if announced:
        return Trust.EVIDENT
    if 2 * len(numbers) >= len(dated):
        return _trust_in_numbers(dated, numbers) if len(dated) >= 0.9 * len(numbers) else None
    about_the_file = words.mentions(above, words.METADATA)
    return Trust.POSSIBLE if about_the_file or len(set(dated)) == 1 else Trust.EVIDENT


def _belie_heading(dated: list[Label], numbers: np.ndarray) -> bool:
    """Whether numbers are values after all: "data" and "AR" mean date and year only to some."""
    if 2 * len(numbers) < len(dated) or len(set(dated)) < 3:
        return False
    if {label.unit for label in dated} == {Unit.YEAR}:
        return _trust_in_numbers(dated, numbers) is None and len(set(dated)) > 0.7 * len(dated)
    days = sorted({label._replace(seconds=0) for label in dated})
    serial = dated[0].unit is Unit.DATE and np.median(numbers) < 100_000
    return bool(serial) and len(days) > 2 and _trust_in_numbers(days, numbers) is None


def _trust_in_numbers(dated: list[Label], numbers: np.ndarray) -> Trust | None:
    """How far numbers without a heading behave like dates."""
    whole_years = [label for label in dated if label.unit is Unit.YEAR]
    if 2 * len(whole_years) >= len(dated):
        # The rest are the latest quarters, or values such as 17870124 under a year.
        dated = whole_years
    units = {label.unit for label in dated}
    years, parts, days = np.array([label[1:4] for label in dated]).T
    by_quarters = Unit.QUARTER in units or (Unit.NUMBERED in units and parts.max() == 4)
    months_per_part = 3 if by_quarters else 6 if Unit.HALF in units else 1
    times = _YEAR * years + _MONTH * months_per_part * parts + days
    steps, gaps = np.diff(times), np.diff(np.unique(times))
    ordered = bool((steps >= 0).all() or (steps <= 0).all())
    if units == {Unit.YEAR}:
        even = len(gaps) > 0 and np.mean(gaps == gaps.min()) > 0.6
        if even and (ordered or np.mean(np.abs(steps) <= _YEAR) > 0.4 or len(gaps) > 4):
            return Trust.EVENLY_SPACED
        return Trust.POSSIBLE if ordered and len(gaps) > 1 else None
    if np.median(numbers) > 100_000:
        if len(gaps) < 2:  # one or two values may spell dates by chance
            return Trust.POSSIBLE if ordered else None
        return Trust.EVENLY_SPACED if ordered or len(gaps) > 4 else None
    # Any rising series passes for serial numbers or 2020.1, so these must keep to a calendar.
    usual = np.median(gaps) if len(gaps) else 0
    keeps_step = len(gaps) > 1 and np.mean(np.abs(gaps - usual) <= usual // 10) > 0.6
    known_step = any(abs(usual - step) <= step // 30 for step in _CALENDAR_STEPS)
    recent = 1950 <= years.max() <= 2060
    return Trust.POSSIBLE if ordered and keeps_step and known_step and recent else None


def _one_under_another(grid: Grid, best: Axis) -> list[Axis]:
    """Each row of dates dates the rows down to the next."""
    kinds = grid.kinds[grid.positions[:, best.start : best.stop]]
    textual = (kinds == Kind.TEXT).sum(axis=1) > (kinds >= Kind.NUMBER).sum(axis=1)
    rows = sorted({*np.flatnonzero(textual).tolist(), *_rows_of_years(grid)} - set(best.columns))

    def heads_table(axis: Axis) -> bool:
        row = min(axis.columns)
        if axis.trust is Trust.POSSIBLE or set(axis.columns) & set(best.columns):
            return False
        corners = (grid.read(best.cells[: best.start, at]) for at in (row, best.columns[0]))
        if operator.eq(*corners) or (textual[row] and not _units(axis) & _DAYS):
            return True
        # A row of release dates, or a series that counts 2001, 2002, follows other series.
        apart = not row or not (kinds[row - 1] >= Kind.NUMBER).any()
        return apart and (not textual[row] or _units(axis) == _units(best))

    others = filter(heads_table, _candidates(grid, best.cells, across=True, only=rows))
    return _with_numbers(grid, best, [best, *others])


def _units(axis: Axis) -> set[Unit]:
    return {label.unit for label in axis.labels[axis.start : axis.stop] if label}


def _side_by_side(grid: Grid, best: Axis, axes: list[Axis]) -> list[Axis]:
    """Terminals export each series with a column of dates of its own."""

    def heading(axis: Axis) -> str:
        text = grid.text(axis.cells[axis.start - 1, axis.columns[0]]) if axis.start else ""
        return "time" if words.is_time_heading(text.rstrip(".0123456789")) else text

    def heads_table(axis: Axis) -> bool:
        if axis.trust is Trust.POSSIBLE or set(axis.columns) & set(best.columns):
            return False
        column, unique = min(axis.columns), axis.distinct == axis.stop - axis.start
        apart = not column or (grid.kinds[axis.cells[:, column - 1]] <= Kind.EMPTY).all()
        if axis.trust is not Trust.EVIDENT:
            return bool(apart and unique and heading(axis) == heading(best))
        if heading(axis) == heading(best):
            return _units(axis) == _units(best) or unique
        # As in "gdp_date, gdp".
        beside = grid.read(axis.cells[axis.start - 1, max(axis.columns) + 1 :][:1])
        subject = set(words.words_in(heading(axis))) - words.TIME
        paired = bool(subject) and subject == set(words.words_in("".join(beside)))
        return unique and bool(apart or paired)

    return _with_numbers(grid, best, [axis for axis in axes if axis is best or heads_table(axis)])


def _with_numbers(grid: Grid, best: Axis, axes: list[Axis]) -> list[Axis]:
    """Those of `axes` that have numbers of their own before the next, or else only `best`."""
    if len(axes) == 1:
        return axes
    alike = sorted(axes, key=lambda axis: axis.columns[0])
    ends = [*(axis.columns[0] for axis in alike[1:]), None]
    owners = [axis for axis, end in zip(alike, ends, strict=True) if _has_numbers(grid, axis, end)]
    return owners if len(owners) > 1 and any(axis is best for axis in owners) else [best]


def _has_numbers(grid: Grid, axis: Axis, stop: int | None) -> bool:
    cells = axis.cells[axis.start : axis.stop, max(axis.columns) + 1 : stop]
    return bool((grid.kinds[cells] >= Kind.NUMBER).any())
