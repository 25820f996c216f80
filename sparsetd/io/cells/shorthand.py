"""Amounts such as 52.7B, 12k and <1, which elsewhere in a table may be names or codes."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow.compute as pc

from sparsetd.core.errors import Message, counted
from sparsetd.io.cells.dates import read_label
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind, read_cell

# A small m may be metres or months, and so is not among them.
_EXPONENTS = {
    "k": 3,
    "K": 3,
    "M": 6,
    "mn": 6,
    "mio": 6,
    "B": 9,
    "bn": 9,
    "mrd": 9,
    "T": 12,
    "tn": 12,
}
_SHORTHAND = rf"^\s*(<\s?[\d.,]+%?|[^a-z]{{0,5}}\d[\d.,]*\s?({'|'.join(_EXPONENTS)})\)?)\s*$"
_MAGNITUDE = re.compile(rf" ?({'|'.join(_EXPONENTS)})(?=\)?$)")
_HEADING_CELLS = 30  # how far from the edge a row's or a column's date may be


def with_shorthand(grid: Grid) -> Grid:
    """The grid with these cells as numbers, where they are dated and stand among numbers."""
    worded = np.flatnonzero(grid.kinds == Kind.TEXT)
    found = worded[pc.match_substring_regex(grid.texts.take(worded), _SHORTHAND).to_numpy(False)]
    if not found.size:
        return grid
    kinds, values, limits = grid.kinds.copy(), grid.values.copy(), []

    @cache
    def is_dated(line: int, across: bool) -> bool:
        cells = (grid.positions.T if across else grid.positions)[line]
        return any(map(read_label, grid.read(cells[:_HEADING_CELLS])))

    for column in np.unique(found % grid.width).tolist():
        cells = found[found % grid.width == column]
        cells = cells[[is_dated(at // grid.width, False) or is_dated(column, True) for at in cells]]
        texts = grid.read(cells)
        if not texts or not _are_amounts(grid, cells, texts):
            continue
        for at, text in zip(cells.tolist(), texts, strict=True):
            kind, value = _amount(text)
            if kind >= Kind.NUMBER:
                kinds[at], values[at] = kind, value
                limits += [at] * text.startswith("<")
    remarks = grid.remarks
    if limits:
        remarks += (
            Message(
                f"{grid.source}: a value below a limit is read as half of that limit in "
                f"{counted(len(limits), 'cell')}, first {grid.cite(min(limits))}.",
                code="below-limit",
            ),
        )
    return replace(grid, kinds=kinds, values=values, remarks=remarks)


def _are_amounts(grid: Grid, cells: np.ndarray, texts: list[str]) -> bool:
    """Unlike a company called 3M among other names, or maturities that repeat for each date."""
    below = grid.kinds[grid.positions[cells[0] // grid.width :, cells[0] % grid.width]]
    numbers, words = np.sum(below >= Kind.NUMBER), np.isin(below, (Kind.WORD, Kind.TEXT)).sum()
    plain = all(re.fullmatch(r"\d{1,2} ?[MB]", text) for text in texts)
    return words - len(cells) < (numbers + len(cells)) / 2 and not (
        plain and 2 * len(set(texts)) <= len(texts)
    )


def _amount(text: str) -> tuple[Kind, float]:
    if text.startswith("<"):
        kind, limit = read_cell(text[1:])
        return kind, limit / 2
    magnitude = _MAGNITUDE.search(text)
    kind, value = read_cell(_MAGNITUDE.sub("", text))
    exponent = _EXPONENTS[magnitude[1]] if magnitude else 0
    # Through text, since 52.7 times 1e9 is not quite 52,700,000,000.
    return kind, float(f"{value:.15f}e{exponent}")
