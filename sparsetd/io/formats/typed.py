"""Formats whose columns have types: Parquet, Stata, and our own JSON."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sparsetd.core.errors import SparseTDError
from sparsetd.io.cells.grid import Grid, check_bytes, check_cells, make_grid
from sparsetd.io.writers import JSON_FORMAT_VERSION


def read_parquet(content: bytes, source: str) -> pd.DataFrame:
    """The table of a Parquet file."""
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_cells(file.metadata.num_rows, file.metadata.num_columns, source)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups), source)
        return pd.read_parquet(io.BytesIO(content))
    except (pa.ArrowException, OSError) as error:
        raise SparseTDError(
            f"{source} cannot be opened as Parquet ({error}). Download or export it again."
        ) from error


def read_stata(content: bytes, source: str) -> pd.DataFrame:
    """The table of a Stata file, with its dates as dates and its labels in place of their codes."""
    try:
        with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
            frame: pd.DataFrame = reader.read()  # type: ignore[attr-defined]
    except Exception as error:  # pandas has no single class of error for these
        raise SparseTDError(
            f"{source} cannot be opened as a Stata file ({error}). Save it again, or as CSV."
        ) from error
    check_cells(*frame.shape, source)
    # Stata stores most numbers in single precision, in which 0.1 is not quite that.
    single = [name for name, dtype in frame.dtypes.items() if dtype == np.float32]
    return frame.assign(**{str(name): frame[name].astype(str).astype(float) for name in single})


def read_json(content: bytes, source: str) -> pd.DataFrame:
    """The table in the JSON that the command line writes."""
    try:
        document = json.loads(content)
        version, frame = int(document["format_version"]), pd.DataFrame(document["data"])
    except (ValueError, KeyError, TypeError) as error:
        raise SparseTDError(
            f"{source} is not a whole output of sparsetd ({error!r}). Write it again."
        ) from error
    if version > JSON_FORMAT_VERSION:
        raise SparseTDError(f"{source} was written by a later release. Upgrade sparsetd.")
    return frame


def frame_grid(frame: pd.DataFrame, source: str) -> Grid:
    """The grid of a table, with its headings as the first row."""
    # Years in an index are often stored as a mere range, so only a count from zero is dropped.
    counted_from_zero = frame.index.equals(pd.RangeIndex(len(frame)))
    levels = [] if counted_from_zero else range(frame.index.nlevels)
    labels = [(frame.index.names[at], frame.index.get_level_values(at)) for at in levels]
    columns: list[tuple[object, pd.Index | pd.Series]] = [*labels, *frame.items()]
    if not columns:
        raise SparseTDError(f"{source} is empty. Download or export it again.")
    texts, stored = zip(*(_column(name, cells) for name, cells in columns), strict=True)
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


def _column(name: object, cells: pd.Series | pd.Index) -> tuple[pa.Array, np.ndarray]:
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
