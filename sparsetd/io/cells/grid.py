"""A file's cells as one flat array, and the limits on its size."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sparsetd.core.errors import Message, SparseTDError
from sparsetd.io.cells.numbers import Kind, read_cells

MAX_BYTES = 500_000_000
MAX_CELLS = 60_000_000
_CELLS_PER_BATCH = 50_000
_MOST_THREADS = 4
# No-break, thin and invisible spaces, which would make two names of one.
_ODD_SPACE = " ?[\u00a0\u2007\u2009\u200b\u202f\ufeff]+ ?"


def check_bytes(size: int, source: str) -> None:
    """Refuse a file, or what it unpacks to, past `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise SparseTDError(
            f"{source} holds more than the limit of {MAX_BYTES / 1e6:,g} MB, counted unpacked. "
            "Save the series that you need to a smaller file.",
            code="too-large",
        )


def check_cells(height: int, width: int, source: str) -> None:
    """Refuse a table past `MAX_CELLS`."""
    if height * width > MAX_CELLS:
        raise SparseTDError(
            f"{source} spans at least {height:,} rows by {width:,} columns, more than the limit "
            f"of {MAX_CELLS:,} cells. Save the series that you need to a smaller file.",
            code="too-large",
        )


@dataclass(frozen=True)
class Grid:
    """A rectangle of cells, each addressed by its position, ``row * width + column``.

    Tables and series are arrays of positions, so that turning or stacking them copies no text and
    every cell can still be named by its place in the file.
    """

    source: str
    texts: pa.Array
    kinds: np.ndarray
    values: np.ndarray
    row_numbers: np.ndarray
    width: int
    comma_separated: bool = False
    encoding_doubt: str | None = None
    stated_frequency: str | None = None
    remarks: tuple[Message, ...] = ()  # the warnings that are due if this grid is read

    @cached_property
    def positions(self) -> np.ndarray:
        """Every position, in the shape of the file."""
        return np.arange(self.nowhere, dtype=np.int32).reshape(len(self.row_numbers), self.width)

    @property
    def nowhere(self) -> int:
        """The position of an empty cell after the last, for holes in a rearranged table."""
        return len(self.kinds) - 1

    def text(self, position: int) -> str:
        """The text of one cell."""
        cell = None if position == self.nowhere else self.texts[int(position)].as_py()
        return re.sub(_ODD_SPACE, " ", cell or "").strip()

    def read(self, positions: np.ndarray) -> list[str]:
        """The texts of a row or column of cells."""
        return self._take(positions).to_pylist()

    def codes(self, positions: np.ndarray) -> np.ndarray:
        """One whole number per cell, equal where the texts are, counted from zero."""
        return self._take(positions).dictionary_encode().indices.to_numpy().astype(np.int64)

    def _take(self, positions: np.ndarray) -> pa.Array:
        cells = self.texts.take(pa.array(positions, mask=positions == self.nowhere))
        if not pc.all(pc.string_is_ascii(cells)).as_py():
            cells = pc.replace_substring_regex(cells, _ODD_SPACE, " ")
        return pc.utf8_trim_whitespace(cells).fill_null("")

    def cite(self, position: int) -> str:
        """A cell for a message, such as "'n.y.a.' in row 7, column 2"."""
        row, column = divmod(int(position), self.width)
        text = self.text(position)
        shown = repr(text if len(text) <= 40 else text[:40] + "…") if text else "the empty cell"
        return f"{shown} in row {self.row_numbers[row]}, column {column + 1}"


def make_grid(
    source: str, texts: pa.Array, row_numbers: np.ndarray, stored: np.ndarray | None = None
) -> Grid:
    """A grid of `texts`, row by row; `stored` has the cells that the file types as numbers."""
    width = len(texts) // max(len(row_numbers), 1)
    kinds = np.full(len(texts) + 1, Kind.EMPTY, dtype=np.uint8)
    values = np.empty(len(texts) + 1)
    values[-1] = np.nan

    def read_batch(start: int) -> None:
        batch = slice(start, min(start + _CELLS_PER_BATCH, len(texts)))
        kinds[batch], values[batch] = read_cells(texts[batch])

    # Batches keep the working arrays in the processor's cache, and so the time linear.
    with ThreadPoolExecutor(min(pa.cpu_count(), _MOST_THREADS)) as pool:
        list(pool.map(read_batch, range(0, len(texts), _CELLS_PER_BATCH)))
    if stored is not None:
        typed = np.flatnonzero(np.isfinite(stored))
        kinds[typed], values[typed] = Kind.NUMBER, stored[typed]
    return Grid(source, texts, kinds, values, row_numbers, width)
