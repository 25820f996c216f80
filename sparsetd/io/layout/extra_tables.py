"""Finding further tables, with dates of their own, beside or under the first."""

import operator

import numpy as np

from sparsetd.io.cells import words
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.layout.axis_candidates import find_candidates
from sparsetd.io.layout.axis_scores import Axis, Trust, has_numbers, units_of
from sparsetd.periods.written.labels import DAYS, FIRST_YEAR, LAST_YEAR


def one_under_another(grid: Grid, best: Axis) -> list[Axis]:
    """Each row of dates dates the rows down to the next."""
    kinds = grid.kinds[grid.positions[:, best.start : best.stop]]
    textual = (kinds == Kind.TEXT).sum(axis=1) > (kinds >= Kind.NUMBER).sum(axis=1)
    rows = sorted({*np.flatnonzero(textual).tolist(), *_rows_of_years(grid)} - set(best.columns))

    def heads_table(axis: Axis) -> bool:
        row = min(axis.columns)
        if axis.trust is Trust.POSSIBLE or set(axis.columns) & set(best.columns):
            return False
        corners = (grid.read(best.cells[: best.start, at]) for at in (row, best.columns[0]))
        if operator.eq(*corners) or (textual[row] and not units_of(axis) & DAYS):
            return True
        # A row of release dates, or a series that counts 2001, 2002, follows other series.
        apart = not row or not (kinds[row - 1] >= Kind.NUMBER).any()
        return apart and (not textual[row] or units_of(axis) == units_of(best))

    others = filter(heads_table, find_candidates(grid, best.cells, across=True, only=rows))
    return _with_numbers(grid, best, [best, *others])


def _rows_of_years(grid: Grid) -> list[int]:
    """The rows whose numbers are mostly one year after another."""
    values = grid.values[: grid.nowhere].reshape(-1, grid.width)
    is_year = (values >= FIRST_YEAR) & (values <= LAST_YEAR)
    rows = np.flatnonzero(is_year.sum(axis=1) > 1)
    follow = (np.abs(np.diff(values[rows])) == 1) & (values[rows, 1:] % 1 == 0)
    return rows[2 * follow.sum(axis=1) >= np.isfinite(values[rows]).sum(axis=1)].tolist()


def side_by_side(grid: Grid, best: Axis, axes: list[Axis]) -> list[Axis]:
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
            return units_of(axis) == units_of(best) or unique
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
    owners = [axis for axis, end in zip(alike, ends, strict=True) if has_numbers(grid, axis, end)]
    return owners if len(owners) > 1 and any(axis is best for axis in owners) else [best]
