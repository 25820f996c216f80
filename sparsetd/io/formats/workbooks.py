"""Sheets of xlsx, xls and ods workbooks."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any
from unicodedata import normalize
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sparsetd.core.errors import Message, Remedy, SparseTDError, counted, listing, suggestion, warn
from sparsetd.io.cells.grid import Grid, check_bytes, check_cells, make_grid

_CELL_START = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]+)(\d+)")'
_FILLED_CELL = re.compile(_CELL_START + rb"[^>]*[^/]>")
_ERROR_CELL = re.compile(_CELL_START + rb'[^>]*?\bt="e"[^>]*>(?:<f.*?)?<(?:\w+:)?v>([^<]*)')
_UNCALCULATED_CELL = re.compile(
    _CELL_START + rb'(?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_ZERO_FORMULA = re.compile(_CELL_START + rb"[^>]*><f[^>]*>[^<]*</f><v>0</v></c>")
_UNCALCULATED = "uncalculated formula"
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")
_ODS_REPEATED = re.compile(rb"number-(?:rows|columns)-repeated=.(\d+)")


def read_sheets(content: bytes, sheet: str | int | None, source: str) -> Iterator[tuple[str, Grid]]:
    """The name and grid of the sheet asked for, or else of every visible sheet."""
    with refusing_damage(source):
        archive = open_archive(content, source) if content.startswith(b"PK") else None
        if archive and "content.xml" in archive.namelist():
            _check_ods_extent(archive.read("content.xml"), source)
            content = _with_ods_errors_as_text(archive) or content
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        parts = _xlsx_parts(archive) if archive else {}
        to_calculate = bool(
            archive and parts and b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
        )
    xls_errors = {} if archive else _xls_errors(content, source)
    for name in _sheet_names(book, sheet, source):
        place = f"{source}, sheet {name!r}"
        with refusing_damage(source):
            lost = (
                _inspect(archive.read(parts[name]), place, to_calculate)
                if archive and name in parts
                else {}
            )
            cells = book.get_sheet_by_name(name)
            last_row, last_column = cells.end or (0, 0)
            check_cells(last_row + 1, last_column + 1, place)
            rows = cells.to_python(skip_empty_area=False)
        grid = _sheet_grid(rows, lost | xls_errors.get(name, {}), place)
        yield name, replace(grid, remarks=_on_formulas(lost, grid))


def _on_formulas(lost: dict[tuple[int, int], str], grid: Grid) -> tuple[Message, ...]:
    """Among numbers each is announced anyway, but a line of nothing else would pass for text."""
    cells = [cell for cell, text in lost.items() if text == _UNCALCULATED]
    if len(cells) < 2:
        return ()
    (row, column), count = min(cells), counted(len(cells), "formula")
    remark = Message(
        f"{grid.source} has {count} that no spreadsheet has calculated, first in row {row + 1}, "
        f"column {column + 1}. They are read as missing: open the file in one, and save it.",
        code="uncalculated-formulas",
    )
    return (remark,)


@contextmanager
def refusing_damage(source: str) -> Iterator[None]:
    """Whatever goes wrong within the block is the file's fault."""
    try:
        yield
    except (SparseTDError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in calamine's Rust code arrives as a BaseException.
    except BaseException as error:
        raise SparseTDError(
            f"{source} cannot be opened as a workbook ({error}). It may be damaged or protected "
            "by a password: download it again, or save it anew from a spreadsheet."
        ) from error


def open_archive(content: bytes, source: str) -> zipfile.ZipFile:
    """A zip archive that is not too large to unpack."""
    with refusing_damage(source):
        archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()), source)
    return archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether an archive is an xlsx or ods file, and not a folder of files."""
    return any(
        name == "content.xml" or re.match(r"xl[/\\]", name.lower()) for name in archive.namelist()
    )


def _sheet_names(book: CalamineWorkbook, sheet: str | int | None, source: str) -> list[str]:
    sheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    names = [entry.name for entry in sheets]
    if sheet is None:
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible] or names
    return [sheet_named(sheet, names, source)]


def sheet_named(sheet: str | int, names: list[str], source: str) -> str:
    """The sheet of that name, or else at that position."""
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    for name in names:
        if name.strip().casefold() == str(sheet).strip().casefold():
            return name
    raise SparseTDError(
        f"{source} has no sheet {sheet!r}.{suggestion(sheet, names)} Give ",
        Remedy("sheet", meaning="Pick a sheet"),
        f" one of {listing(map(repr, names), 20)}.",
        code="sheet-not-found",
        argument="sheet",
    )


def _xlsx_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet; none unless it is an xlsx file."""
    members = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= members:
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    parts = {
        sheet.get("name", ""): targets.get(link, "").lstrip("/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id")
    }
    return {name: part for name, part in parts.items() if part in members}


def _inspect(xml: bytes, source: str, to_calculate: bool) -> dict[tuple[int, int], str]:
    """Check a sheet's extent, and find the cells that calamine would pass off as empty.

    The extent comes first because calamine allocates the whole rectangle, however sparse.
    """
    columns, height = set(), 0
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        height = max(height, int(cell[2]))
    check_cells(height, max(map(_column_number, columns), default=0), source)
    lost = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
    if b"</f>" in xml:
        lost += [(*cell, _UNCALCULATED.encode()) for cell in _UNCALCULATED_CELL.findall(xml)]
        # Programs that write formulas give each the result 0, and ask for a calculation on loading.
        zeros = _ZERO_FORMULA.findall(xml) if to_calculate else []
        if len(zeros) == xml.count(b"</f>"):
            lost += [(*cell, _UNCALCULATED.encode()) for cell in zeros]
    return {(int(row) - 1, _column_number(column) - 1): text.decode() for column, row, text in lost}


def _check_ods_extent(xml: bytes, source: str) -> None:
    """A few bytes may repeat a cell millions of times, and calamine unfolds every sheet at once."""
    row = column = height = width = 0
    for tag in _ODS_TAG.finditer(xml):
        name, attributes = tag.groups()
        repeated = _ODS_REPEATED.search(attributes)
        count = int(repeated[1]) if repeated else 1
        if name == b"table":
            row = height = width = 0
        elif name == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes or b"formula" in attributes:
                height, width = row, max(width, column)
                check_cells(height, width, source)


def _with_ods_errors_as_text(archive: zipfile.ZipFile) -> bytes | None:
    """The workbook without the attributes that hide its errors' texts; None if it has none."""
    xml = archive.read("content.xml")
    if b'value-type="error"' not in xml:
        return None
    shown = re.sub(rb' (office:string-value=""|calcext:value-type="error")', b"", xml)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, shown if name == "content.xml" else archive.read(name))
    return buffer.getvalue()


def _xls_errors(content: bytes, source: str) -> dict[str, dict[tuple[int, int], str]]:
    """The error cells of each sheet, which calamine would pass off as empty."""
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    # xlrd is stricter than calamine, and has no single class of error.
    except Exception:
        warn(f"{source}: any cells such as #DIV/0! are read as empty. Save it as xlsx to see them.")
        return {}
    return {
        sheet.name: {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        for sheet in book.sheets()
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_grid(rows: list[list[Any]], lost: dict[tuple[int, int], str], source: str) -> Grid:
    height = max([len(rows), *(row + 1 for row, _ in lost)])
    width = max([0, *map(len, rows), *(column + 1 for _, column in lost)])
    cells = [cell for row in rows for cell in row + [""] * (width - len(row))]
    cells += [""] * (height * width - len(cells))
    for (row, column), text in lost.items():
        cells[row * width + column] = text
    stored = np.array([cell if type(cell) in (int, float) else np.nan for cell in cells], float)
    texts = [
        repr(cell).removesuffix(".0") if type(cell) is float else normalize("NFC", str(cell))
        for cell in cells
    ]
    return make_grid(source, pa.array(texts, pa.large_string()), np.arange(1, height + 1), stored)
