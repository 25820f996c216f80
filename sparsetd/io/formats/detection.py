"""Opening a file and telling its format from its first bytes, since extensions often lie."""

import gzip
import io
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sparsetd.core.errors import SparseTDError, suggestion
from sparsetd.io.cells import grid as limits
from sparsetd.io.cells.grid import Grid, check_bytes, check_cells, make_grid
from sparsetd.io.formats.delimited import read_delimited
from sparsetd.io.formats.workbooks import read_sheets

_WORKBOOK_STARTS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")


def load_grids(
    path: Path, sheet: str | int | None, encoding: str | None
) -> Iterator[tuple[str, Grid]]:
    """The file's grids with their sheet names; other files have one grid, named by nothing."""
    content = _read_bytes(path)
    if content.startswith(_WORKBOOK_STARTS):
        yield from read_sheets(content, sheet, path.name)
    elif sheet is not None:
        raise SparseTDError(f"{path.name} is not a workbook, so it has no sheets. Omit sheet=.")
    elif content.startswith(b"PAR1"):
        yield "", _read_parquet(content, path.name)
    else:
        yield "", read_delimited(content, encoding, path.name)


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise SparseTDError(f"{path} is a folder. Name a file inside it.")
        check_bytes(path.stat().st_size, path.name)
        with path.open("rb") as file:
            content = file.read(limits.MAX_BYTES + 1)
        if content.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(content)) as file:
                content = file.read(limits.MAX_BYTES + 1)
    except FileNotFoundError:
        neighbours = (neighbour.name for neighbour in path.parent.glob("*"))
        hint = suggestion(path.name, neighbours) or " Check the name and the folder."
        raise SparseTDError(f"There is no file {path}.{hint}") from None
    except (OSError, EOFError, zlib.error) as error:
        raise SparseTDError(
            f"{path} cannot be read ({error}). Check that it is complete and that you may open it."
        ) from error
    check_bytes(len(content), path.name)
    return content


def _read_parquet(content: bytes, source: str) -> Grid:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_cells(file.metadata.num_rows, file.metadata.num_columns, source)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups), source)
        frame = pd.read_parquet(io.BytesIO(content))
    except (pa.ArrowException, OSError) as error:
        raise SparseTDError(
            f"{source} cannot be opened as Parquet ({error}). Download or export it again."
        ) from error
    # Years in an index are often stored as a mere range, so only a count from zero is dropped.
    counted_from_zero = frame.index.equals(pd.RangeIndex(len(frame)))
    levels = [] if counted_from_zero else range(frame.index.nlevels)
    labels = [(frame.index.names[at], frame.index.get_level_values(at)) for at in levels]
    columns: list[tuple[object, pd.Index | pd.Series]] = [*labels, *frame.items()]
    if not columns:
        raise SparseTDError(f"{source} is empty. Download or export it again.")
    texts, stored = zip(*(_parquet_column(name, cells) for name, cells in columns), strict=True)
    height = len(frame) + 1
    by_row = np.arange(height * len(columns)).reshape(len(columns), height).T.ravel()
    grid = make_grid(
        source,
        pa.concat_arrays(texts).take(by_row),
        np.arange(height),
        np.concatenate(stored)[by_row],
    )
    # A period's text does not say when its year ends.
    periods = (cells for _, cells in columns if isinstance(cells.dtype, pd.PeriodDtype))
    stated = next((pd.PeriodIndex(cells).freqstr for cells in periods), None)
    return replace(grid, stated_frequency=stated)


def _parquet_column(name: object, cells: pd.Series | pd.Index) -> tuple[pa.Array, np.ndarray]:
    stored = np.full(len(cells) + 1, np.nan)
    if cells.dtype.kind in "fiu" or pd.api.types.infer_dtype(cells) == "decimal":
        stored[1:] = pd.Series(cells).to_numpy(dtype=float, na_value=np.nan)
        texts = pa.array(stored[1:], from_pandas=True).cast(pa.large_string())
    else:
        missing = np.asarray(cells.isna())
        texts = pa.array([str(cell) for cell in cells], pa.large_string(), mask=missing)
    parts = name if isinstance(name, tuple) else [name]
    heading = ", ".join(str(part) for part in parts if part is not None)
    return pa.concat_arrays([pa.array([heading], pa.large_string()), texts.fill_null("")]), stored
