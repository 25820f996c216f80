"""Finding the rows or columns that may hold the dates."""

import numpy as np

from sparsetd.io.cells import date_columns
from sparsetd.io.cells.dates import read_label
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.layout.axis_scores import Axis, Trust, belie_heading, trust_in
from sparsetd.periods.written.labels import Labels

_LEADING_LINES = 60
_TRAILING_LINES = 5
_SAMPLE = 24


def find_candidates(
    grid: Grid, cells: np.ndarray, across: bool, only: list[int] | None = None
) -> list[Axis]:
    """The columns of `cells`, or `only` these, that can be read as dates."""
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
        if bare and not date_columns.time_heading(
            grid, cells[: np.argmax(is_number[:, column]), column]
        ):
            continue
        if axis := _read_axis(grid, cells, column, others, has_data, leftmost, across):
            axes.append(axis)
    return axes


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
    announced = bool(date_columns.time_heading(grid, line[: rows[0] + 10]))
    if not (announced or leftmost) and _wanders(grid.values[line[rows]]):
        return None
    may_be_serial = announced or (leftmost and not across)
    if not _looks_dated(grid, line[rows], may_be_serial):
        return None

    labels = date_columns.read_column(grid, line, may_be_serial)
    if not any(labels):
        return None
    labels = date_columns.inherit_years(labels, grid.read(line))
    labels, partners = date_columns.complete(grid, cells, column, labels, others)
    columns = [column, *partners]
    labels = date_columns.inherit_dates(grid, cells, columns, labels, has_data)
    span = _span(grid, cells, columns, labels, has_data)
    if span is None:
        return None
    start, stop = span
    heading = date_columns.time_heading(grid, line[:start])
    if heading:
        named = {label: label and date_columns.name_unit(label, heading) for label in set(labels)}
        labels = [named[label] for label in labels]
    dated = [label for label in labels[start:stop] if label]
    numbers = grid.values[line[start:stop]][kinds[start:stop] >= Kind.NUMBER]
    in_header = start and np.count_nonzero(grid.kinds[cells[start - 1]] > Kind.EMPTY) > 1
    above = grid.text(line[start - 1]) if in_header else ""
    trust = trust_in(dated, numbers, above, announced=bool(heading or partners))
    if trust is None:
        return None
    if heading and not partners and belie_heading(dated, numbers):
        trust, heading = Trust.POSSIBLE, ""
    return Axis(cells, columns, labels, start, stop, heading, trust, len(set(dated)), across)


def _looks_dated(grid: Grid, filled: np.ndarray, may_be_serial: bool) -> bool:
    """Whether enough of a sample are dates to make reading all the cells worthwhile."""
    spread = date_columns.read_column(grid, filled[:: len(filled) // _SAMPLE + 1], may_be_serial)
    if sum(map(bool, spread)) >= 0.3 * len(spread):
        return True
    # In a pivot table only the years are dates by themselves, and their parts follow them.
    texts = grid.read(filled[:_SAMPLE])
    if grid.kinds[filled[:_SAMPLE]].min() >= Kind.NUMBER:
        return False
    first = date_columns.inherit_years(date_columns.read_each(texts, read_label), texts)
    return sum(map(bool, first)) > 0.6 * len(first)


def _wanders(values: np.ndarray) -> bool:
    """Whether these are fractions that rise and fall, and so not worth parsing like 2020.1."""
    steps = np.diff(values)
    return bool(np.mean(values % 1 > 0) > 0.5 and min((steps > 0).sum(), (steps < 0).sum()) > 10)


def _span(
    grid: Grid, cells: np.ndarray, columns: list[int], labels: Labels, data: np.ndarray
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
