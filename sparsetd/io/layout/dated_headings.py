"""Headings that hold both a caption and a period, such as "Exports 2020Q1" or "pop_2020"."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from sparsetd.io.cells.dates import read_label
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind

_MOST_TITLE_ROWS = 60
_LONGEST_PERIOD = 20
_BREAK = re.compile(r"[ _]+|(?<=[^\W\d_])(?=\d{4})")

# A heading's period and caption.
Pieces = tuple[str, str]


def with_periods_apart(grid: Grid) -> Grid | None:
    """The grid with such headings divided into a row of periods and one of captions, if any."""
    for row, cells in enumerate(grid.positions[:_MOST_TITLE_ROWS]):
        if np.count_nonzero(grid.kinds[cells] == Kind.TEXT) < 2:
            continue
        texts = grid.read(cells)
        ways = ([_divide(text, period_first) for text in texts] for period_first in (False, True))
        pieces = max(ways, key=_count_periods)
        if _count_periods(pieces) > 1 and 2 * sum(map(bool, pieces)) >= sum(map(bool, texts)):
            whole = zip(pieces, texts, strict=True)
            return _with_two_rows(grid, row, [each or (text, "") for each, text in whole])
    return None


def _divide(text: str, period_first: bool) -> Pieces | None:
    halves = [(text[: at.start()], text[at.end() :]) for at in _BREAK.finditer(text)]
    # The longest period is tried first, so that "Sales Jan 2020" is not a year of "Sales Jan".
    options = halves[::-1] if period_first else [(tail, head) for head, tail in halves]
    for period, caption in options:
        if len(period) <= _LONGEST_PERIOD and read_label(period):
            return period, caption.strip(" ,:-")
    return None


def _count_periods(pieces: list[Pieces | None]) -> int:
    return len({each[0] for each in pieces if each})


def _with_two_rows(grid: Grid, row: int, pieces: list[Pieces]) -> Grid:
    start, stop = row * grid.width, (row + 1) * grid.width
    periods, captions = zip(*pieces, strict=True)
    added = pa.array(periods + captions, grid.texts.type)
    kinds = [Kind.TEXT if text else Kind.EMPTY for text in periods + captions]
    return replace(
        grid,
        texts=pa.concat_arrays([grid.texts[:start], added, grid.texts[stop:]]),
        kinds=np.concatenate([grid.kinds[:start], np.array(kinds, np.uint8), grid.kinds[stop:]]),
        values=np.concatenate(
            [grid.values[:start], np.full(len(added), np.nan), grid.values[stop:]]
        ),
        row_numbers=np.insert(grid.row_numbers, row, grid.row_numbers[row]),
    )
