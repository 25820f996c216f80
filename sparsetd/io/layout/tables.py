"""The table around an axis of dates, with one period a row whichever way the file has it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sparsetd.io.cells import date_columns, words
from sparsetd.io.cells.dates import read_part
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.layout.axis_scores import Axis, Trust, heading_of
from sparsetd.io.layout.date_axis import find_axes
from sparsetd.io.layout.dated_headings import with_periods_apart
from sparsetd.io.layout.trailing_years import without_trailing_years
from sparsetd.periods.written.labels import DateColumn, Label, Unit, YearPart

_MOST_HEADER_ROWS = 60
_CELLS_PER_BLOCK = 100_000


@dataclass(frozen=True, eq=False)
class SheetTable:
    """Dated rows of positions in a grid.

    `header` has the texts above each column, and `corner` those above the dates. `undated` has
    the rows with numbers or a second header but no readable date, and `undated_dates` what
    stands in its place.
    """

    grid: Grid
    labels: list[Label]
    dates: np.ndarray
    body: np.ndarray
    header: list[list[str]]
    corner: list[str]
    undated: np.ndarray
    undated_dates: np.ndarray
    before_dates: np.ndarray
    across: bool
    date_heading: str

    @cached_property
    def kinds(self) -> np.ndarray:
        """The kinds of the cells in `body`."""
        return self._by_column(self.grid.kinds)

    @cached_property
    def values(self) -> np.ndarray:
        """The values of the cells in `body`."""
        return self._by_column(self.grid.values)

    @property
    def date_column(self) -> DateColumn:
        """The dates of the rows, as they are written."""
        grid, dates, heading = self.grid, self.dates, self.date_heading
        return DateColumn(
            grid.source, self.labels, heading, grid.text(dates[0]), lambda at: grid.cite(dates[at])
        )

    def _by_column(self, of_grid: np.ndarray) -> np.ndarray:
        # Series are read down the columns, which is slow in an array laid out by rows.
        gathered = np.empty(self.body.shape, of_grid.dtype, order="F")
        step = _CELLS_PER_BLOCK // max(self.body.shape[1], 1) + 1
        for start in range(0, len(gathered), step):
            gathered[start : start + step] = of_grid.take(self.body[start : start + step])
        return gathered


def find_tables(grid: Grid) -> list[SheetTable]:
    """The grid's table; several if each has its own dates, and none if it has no dates."""
    if not grid.width:
        return []
    grid = without_trailing_years(grid)
    axes = find_axes(grid)
    if all(axis.trust is Trust.POSSIBLE for axis in axes) and (apart := with_periods_apart(grid)):
        grid, axes = (apart, found) if (found := find_axes(apart)) else (grid, axes)
    starts = [0, *(_first_column(grid, axis) for axis in axes[1:])]
    stops = [*starts[1:], None]
    return [_cut(grid, axis, slice(starts[at], stops[at])) for at, axis in enumerate(axes)]


def _first_column(grid: Grid, axis: Axis) -> int:
    """That of the dates, unless they repeat across the page under captions such as "Exports"."""
    first = min(axis.columns)
    dated = [row for row in range(axis.start, axis.stop) if axis.labels[row]]
    if not axis.across or axis.distinct == len(dated):
        return first
    while first:
        kinds = grid.kinds[axis.cells[dated, first - 1]]
        if np.count_nonzero(kinds > Kind.EMPTY) < 2 or (kinds >= Kind.NUMBER).any():
            break
        first -= 1
    return first


def _cut(grid: Grid, axis: Axis, extent: slice) -> SheetTable:
    cells = axis.cells
    columns = np.setdiff1d(np.arange(cells.shape[1])[extent], axis.columns)
    if axis.across:
        # What stands above the dates is titles, which must not pass for series.
        columns = columns[columns >= _first_column(grid, axis)]
    rows = [row for row in range(axis.start, axis.stop) if axis.labels[row]]
    undated = [row for row in range(axis.start, len(cells)) if not axis.labels[row]]
    above = list(range(max(axis.start - _MOST_HEADER_ROWS, 0), axis.start))
    # A first row whose date is mistyped is data, not a header.
    while above and _looks_dated(grid, cells[above[-1]], axis.columns[0], columns):
        undated.insert(0, above.pop())
    if axis.across and not (grid.kinds[cells[above][:, columns]] > Kind.EMPTY).any():
        # The names may stand to the right of the values instead.
        above = list(range(axis.stop, len(cells)))[:_MOST_HEADER_ROWS]

    def matters(row: int) -> bool:
        if row < axis.stop and words.is_time_heading(grid.text(cells[row, axis.columns[0]])):
            return True
        inside = axis.start < row < axis.stop and not axis.across
        least = Kind.WORD if inside else Kind.NUMBER
        return bool((grid.kinds[cells[row, columns]] >= least).any())

    undated = list(filter(matters, undated))
    # The finest column of dates is the one to point at.
    date_column = axis.columns[-1]
    table = SheetTable(
        grid=grid,
        labels=[label for label in axis.labels[axis.start : axis.stop] if label],
        dates=cells[rows, date_column],
        body=_block(cells, rows, columns),
        header=[grid.read(cells[row, columns]) for row in above],
        corner=[" ".join(grid.read(cells[row, axis.columns])).strip() for row in above],
        undated=cells[undated].take(columns, axis=1),
        undated_dates=cells[undated].take(axis.columns, axis=1),
        before_dates=columns < axis.columns[0],
        across=axis.across,
        date_heading=heading_of(grid, axis),
    )
    return _stack_parts(table)


def _block(cells: np.ndarray, rows: list[int], columns: np.ndarray) -> np.ndarray:
    """These rows and columns, without a copy if they have no gaps."""
    if rows[-1] - rows[0] == len(rows) - 1 and len(columns) and np.ptp(columns) == len(columns) - 1:
        return cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return cells[rows].take(columns, axis=1)


def _looks_dated(grid: Grid, row: np.ndarray, date_column: int, columns: np.ndarray) -> bool:
    digits = sum(map(str.isdigit, grid.text(row[date_column])))
    mostly_digits = digits >= 3 and 2 * digits >= len(grid.text(row[date_column]))
    return mostly_digits and bool((grid.kinds[row[columns]] >= Kind.NUMBER).any())


def _stack_parts(table: SheetTable) -> SheetTable:
    """Turn years down the side and months along the top into one column."""
    if any(label.unit not in (Unit.YEAR, Unit.SPLIT_YEAR) for label in table.labels):
        return table
    numeric = np.count_nonzero(table.kinds >= Kind.NUMBER, axis=0) > 0
    for at in reversed(range(len(table.header))):
        parts = _parts_in(table.header[at], numeric)
        if parts and all(
            part.within(year) for part in parts.values() for year in set(table.labels)
        ):
            return _stacked(table, at, parts)
    return table


def _parts_in(headings: list[str], numeric: np.ndarray) -> dict[int, YearPart]:
    texts = [text for text, has_numbers in zip(headings, numeric, strict=True) if has_numbers]
    parts = [read_part(text) for text in texts[:40]]
    found = [part for part in parts if part]
    if all(text.isdigit() for text in texts):
        # Four numbered columns are as likely to be four series.
        fits = sorted({part.number for part in found}) == list(range(1, 13)) and all(parts)
    else:
        named = all(parts) and all(len(text) > 2 for text in texts) and len(set(found)) > 2
        fits = named or (date_columns.covers_year(found) and 2 * len(found) > len(parts))
    if not fits:
        return {}
    whole_year = YearPart(Unit.YEAR, 1)
    return {
        column: part
        for column, text in enumerate(headings)
        if (part := read_part(text) or (words.mentions(text, words.TOTAL) and whole_year))
    }


def _stacked(table: SheetTable, heading_row: int, parts: dict[int, YearPart]) -> SheetTable:
    # Where the months repeat, each run of them is a series; so is any other column of numbers.
    runs: list[dict[YearPart, int]] = [{}]
    for column, part in parts.items():
        if part in runs[-1]:
            runs.append({})
        runs[-1][part] = column
    order = list(dict.fromkeys(parts.values()))
    kinds = table.kinds
    others = [column for column in range(table.body.shape[1]) if column not in parts]
    annual = [at for at in others if at > min(parts) and (kinds[:, at] >= Kind.NUMBER).any()]
    if annual and YearPart(Unit.YEAR, 1) not in order:
        order.append(YearPart(Unit.YEAR, 1))
    keys = [column for column in others if column not in annual]
    runs += [{YearPart(Unit.YEAR, 1): column} for column in annual]

    def stack(cells: np.ndarray) -> np.ndarray:
        padded = np.column_stack([cells, np.full(len(cells), table.grid.nowhere)])
        blocks = [padded[:, keys + [run.get(part, -1) for run in runs]] for part in order]
        return np.stack(blocks, axis=1).reshape(-1, len(keys) + len(runs))

    leading = keys + [min(run.values()) for run in runs]
    header = [[row[column] for column in leading] for row in table.header]
    for at, column in enumerate(leading):
        if column in parts:
            groups = (row[at] for row in reversed(header[:heading_row]) if row[at])
            header[heading_row][at] = next(groups, "value") if len(runs) > 1 else "value"
    return replace(
        table,
        labels=[label for year in table.labels for part in order if (label := part.within(year))],
        dates=np.repeat(table.dates, len(order)),
        body=stack(table.body),
        header=header,
        corner=[*table.corner[:heading_row], "period", *table.corner[heading_row + 1 :]],
        undated=stack(table.undated),
        undated_dates=np.repeat(table.undated_dates, len(order), axis=0),
        before_dates=table.before_dates[leading],
        across=False,
        date_heading="period",
    )
