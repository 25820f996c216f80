"""Tables as CSV, xlsx, Parquet or JSON, and files that are written whole or not at all."""

import io
import json
import math
import os
import re
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sparsetd._version import __version__
from sparsetd.core.errors import SparseTDError
from sparsetd.periods.written.texts import period_texts

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet", ".json")
# Raised only when a field of the JSON output goes or changes its meaning.
JSON_FORMAT_VERSION = 1

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
# Where commas are decimal marks, a spreadsheet starts a new cell at each semicolon too.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[=+\-@])')
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384


def write_file(path: str | os.PathLike[str], content: bytes) -> Path:
    """Write beside `path` and then rename, so that a failure leaves any earlier file intact."""
    path = Path(os.path.expanduser(path))
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise SparseTDError(
            f"{path} cannot be written ({error.strerror or error}). Check that its folder exists, "
            "that you may write there, and that no other program has the file open."
        ) from error
    return path


def checked_path(path: object) -> Path:
    """The name of a file, as a path."""
    if not isinstance(path, str | os.PathLike):
        raise SparseTDError(
            f"This needs the name of a file, not a {type(path).__name__}.",
            code="not-a-path",
            argument="path",
        )
    return Path(os.path.expanduser(path))


def _replace(path: Path, content: bytes) -> None:
    temporary = path.with_name(f".sparsetd-{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def with_labels(frame: pd.DataFrame, heading: str = "period") -> pd.DataFrame:
    """The frame with its index as a first column of text."""
    while heading in frame.columns:
        heading += "_"
    labels = pd.Series(period_texts(frame.index), name=heading, dtype=object)
    return pd.concat([labels, pd.DataFrame(frame).reset_index(drop=True)], axis=1)


def encode_table(table: pd.DataFrame, suffix: str, about: Mapping[str, Any]) -> bytes:
    """The columns of a table in the format of a file ending; only JSON has room for `about`."""
    if suffix == ".json":
        return _as_json(table, about)
    if suffix == ".xlsx":
        return as_workbook({"sparsetd": table})
    if suffix == ".parquet":
        return table.to_parquet(index=False)
    return as_csv(table, "\t" if suffix == ".tsv" else ",")


def as_csv(table: pd.DataFrame, separator: str = ",") -> bytes:
    """UTF-8 with every digit; an apostrophe keeps a spreadsheet from running a name."""
    table = table.copy(deep=False)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biuf":
            table.isetitem(position, table.iloc[:, position].map(_inert).array)
    header = [_inert(name) for name in table.columns]
    return table.to_csv(sep=separator, index=False, header=header, lineterminator="\n").encode()


def _inert(text: object) -> str:
    return _FORMULA_START.sub(r"\1'", _CONTROL.sub(" ", str(text)))


def as_workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """Each table on a sheet of its name, with every digit kept and about five shown."""
    import xlsxwriter

    content = io.BytesIO()
    # Cell by cell, since the general `write` takes "{=...}" for a formula whatever its options.
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1})
        for title, table in sheets.items():
            if len(table) >= _SHEET_ROWS or table.shape[1] > _SHEET_COLUMNS:
                raise SparseTDError(
                    f"A table of {len(table):,} rows and {table.shape[1]:,} columns does not fit "
                    "on a sheet. Write it as .csv or .parquet."
                )
            sheet = workbook.add_worksheet(title)
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
            for column, (name, cells) in enumerate(table.items()):
                width, shown = _layout(str(name), cells)
                sheet.set_column(column, column, width, workbook.add_format({"num_format": shown}))
                sheet.write_string(0, column, str(name), bold)
                for row, cell in enumerate(cells.tolist(), 1):
                    if isinstance(cell, str):
                        sheet.write_string(row, column, cell)
                    elif math.isfinite(cell):
                        sheet.write_number(row, column, cell)
    return content.getvalue()


def _layout(heading: str, cells: pd.Series) -> tuple[int, str]:
    """The width of a column, and the format of its numbers."""
    if cells.dtype.kind != "f":
        return min(max([len(heading), *map(len, map(str, cells))]) + 4, 120), "General"
    sizes = cells.abs()[cells.abs() > 0]
    alike = len(sizes) and sizes.min() >= 0.01 and sizes.max() < 1e12
    decimals = int(np.clip(4 - np.floor(np.log10(sizes.median())), 0, 4)) if alike else 0
    return min(max(len(heading) + 4, 16), 40), f"#,##0.{'0' * decimals}".rstrip(
        "."
    ) if alike else "General"


def _as_json(table: pd.DataFrame, about: Mapping[str, Any]) -> bytes:
    document = {
        "format_version": JSON_FORMAT_VERSION,
        "sparsetd_version": __version__,
        **about,
        "data": table.to_dict("records"),
    }
    text = json.dumps(_jsonable(document), ensure_ascii=False, allow_nan=False, indent=1)
    return f"{text}\n".encode()


def _jsonable(value: Any) -> Any:
    """Plain lists, dicts, text and numbers, with None for what JSON has no number for."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, np.generic | np.ndarray | pd.Series):
        return _jsonable(value.tolist())
    return [_jsonable(item) for item in value] if isinstance(value, list | tuple) else str(value)
