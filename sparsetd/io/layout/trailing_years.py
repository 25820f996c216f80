"""The trailing twelve months that a statement lists among its years, and that overlap the last."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sparsetd.core.errors import Message
from sparsetd.io.cells.dates import read_label
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind

_TRAILING = r"(?i)\b(?:TTM|LTM|L12M|T12M|(?:trailing|last) (?:12|twelve) months)\b"
_WHOLE_YEAR = re.compile(r"fy|12m|annual|year", re.IGNORECASE)
_SAMPLE = 200


def without_trailing_years(grid: Grid) -> Grid:
    """The grid with the rows or columns emptied that are headed TTM or LTM among periods."""
    worded = np.flatnonzero((grid.kinds == Kind.WORD) | (grid.kinds == Kind.TEXT))
    found = pc.match_substring_regex(grid.texts.take(worded), _TRAILING)
    marks = [at for at in worded[found.to_numpy(zero_copy_only=False)] if _is_mark(grid.text(at))]
    dropped, first = np.zeros(len(grid.kinds), bool), None
    for cells, turn in ((grid.positions, 1), (grid.positions.T, -1)):
        among_periods: dict[int, bool] = {}
        for mark in marks:
            line, crossing = divmod(int(mark), grid.width)[::turn]
            if line not in among_periods:
                among_periods[line] = _lists_periods(grid, cells[line])
            if among_periods[line] and (grid.kinds[cells[:, crossing]] >= Kind.NUMBER).any():
                dropped[cells[:, crossing]] = True
                first = mark if first is None else first
    if first is None:
        return grid
    remark = Message(
        f"{grid.source}: the trailing twelve months, marked {grid.cite(first)}, overlap the last "
        "year and are left out.",
        code="trailing-months",
    )
    return replace(
        grid,
        texts=pc.if_else(pa.array(dropped[:-1]), pa.scalar("", grid.texts.type), grid.texts),
        kinds=np.where(dropped, Kind.EMPTY, grid.kinds).astype(np.uint8),
        values=np.where(dropped, np.nan, grid.values),
        remarks=(*grid.remarks, remark),
    )


def _is_mark(text: str) -> bool:
    """Whether a text says no more than "TTM" and a date, unlike "Earnings (TTM)"."""
    rest = re.sub(r"(?i)\b(end(ed|ing)|to|as of)\b", "", re.sub(_TRAILING, "", text))
    rest = rest.strip(" ()[]-:,*\n")
    return not rest or read_label(rest) is not None


def _lists_periods(grid: Grid, line: np.ndarray) -> bool:
    filled = line[grid.kinds[line] > Kind.EMPTY][:_SAMPLE]
    cells = zip(grid.read(filled), grid.kinds[filled], strict=True)
    others = [(text, kind) for text, kind in cells if not re.search(_TRAILING, text)]
    periods = [bool(read_label(text) or _WHOLE_YEAR.fullmatch(text)) for text, _ in others]
    valued = any(
        kind >= Kind.NUMBER and not dated for (_, kind), dated in zip(others, periods, strict=True)
    )
    return sum(periods) >= max(2, len(others) / 2) and not valued
