"""Opening a file and telling its format from its first bytes, since extensions often lie."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from sparsetd.core.errors import Remedy, SparseTDError, listing, suggestion
from sparsetd.io.cells import grid as limits
from sparsetd.io.cells.grid import Grid, check_bytes
from sparsetd.io.formats.delimited import read_delimited
from sparsetd.io.formats.typed import frame_grid, read_json, read_parquet, read_stata
from sparsetd.io.formats.workbooks import (
    is_workbook,
    open_archive,
    read_sheets,
    refusing_damage,
    sheet_named,
)

_WORKBOOK_STARTS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_DATA_FILE = re.compile(r"(?i)^(?!__MACOSX|\.).*\.(csv|tsv|txt|dat|xlsx?|ods|parquet|dta)$")
# Stata's later versions start with a tag, and the earlier ones with their number and byte order.
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00")
_OUR_JSON = re.compile(rb'\s*\{\s*"format_version"')


def load_grids(
    path: Path, sheet: str | int | None, encoding: str | None
) -> Iterator[tuple[str, Grid]]:
    """The file's grids with their sheet names; other files have one grid, named by nothing."""
    yield from _grids(_read_bytes(path), path.name, sheet, encoding)


def _grids(
    content: bytes, source: str, sheet: str | int | None, encoding: str | None, packed: bool = False
) -> Iterator[tuple[str, Grid]]:
    if (
        content.startswith(b"PK")
        and content.startswith(_WORKBOOK_STARTS)
        and not is_workbook(archive := open_archive(content, source))
    ):
        names = [name for name in archive.namelist() if _DATA_FILE.search(name) and not packed]
        if not names:
            raise SparseTDError(
                f"{source} is an archive of {listing(archive.namelist(), 4) or 'nothing'}, not a "
                "workbook. Unpack it and read the file with the data."
            )
        for name in names if sheet is None else [sheet_named(sheet, names, source)]:
            with refusing_damage(source):
                member = archive.read(name)
            for own, grid in _grids(member, f"{source}, {name}", None, encoding, packed=True):
                yield f"{name}, {own}".removesuffix(", "), grid
    elif content.startswith(_WORKBOOK_STARTS):
        yield from read_sheets(content, sheet, source)
    elif sheet is not None:
        raise SparseTDError(
            f"{source} is not a workbook, so it has no sheets. Omit ", Remedy("sheet"), "."
        )
    elif content.startswith(b"PAR1"):
        yield "", frame_grid(read_parquet(content, source), source)
    elif _STATA.match(content):
        yield "", frame_grid(read_stata(content, source), source)
    elif _OUR_JSON.match(content):
        yield "", frame_grid(read_json(content, source), source)
    else:
        yield "", read_delimited(content, encoding, source)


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
