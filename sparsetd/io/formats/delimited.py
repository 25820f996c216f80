"""Text files with separated fields."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sparsetd.core.errors import SparseTDError
from sparsetd.io.cells.dates import read_label
from sparsetd.io.cells.grid import Grid, check_cells, make_grid
from sparsetd.io.cells.numbers import Kind, read_cell
from sparsetd.io.formats.encodings import decode

_SEPARATORS = "\t;|, "
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_MARKUP = re.compile(r'\s*(<[?!]|<(html|table|head|body|div)\b|\[?\s*\{\s*"|%PDF)', re.IGNORECASE)
_PC_AXIS = re.compile(r"(CHARSET|AXIS-VERSION|CODEPAGE)=")
# Exports write ="2020-01" to keep a spreadsheet from reformatting a field.
_KEPT_AS_TEXT = re.compile(r'(?<![^,;\t\n])(?:="([^"\n]+)"|"=""([^"\n]+)""")(?![^,;\t\n])')
_ROWS = pa.large_list(pa.large_string())


def read_delimited(content: bytes, encoding: str | None, source: str) -> Grid:
    """The grid of a CSV file or one of its relatives."""
    text, doubt = decode(content, encoding, source)
    if not re.search(r"[^\s,;]", text):
        raise SparseTDError(f"{source} is empty. Download or export it again.")
    if _MARKUP.match(text[:1000]):
        raise SparseTDError(
            f"{source} holds HTML, XML, JSON or PDF, not a table. Download the data as CSV, or "
            "open it in a spreadsheet and save it as xlsx."
        )
    if _PC_AXIS.match(text):
        raise SparseTDError(f"{source} is a PC-Axis file. Download the table as CSV or xlsx.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if '="' in text:
        text = _KEPT_AS_TEXT.sub(lambda found: f'"{found[1] or found[2]}"', text)
    check_cells(text.count("\n"), 1, source)
    lines = text.split("\n")
    while not lines[-1]:
        lines.pop()
    if declared := _SEPARATOR_LINE.fullmatch(lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        separator = _find_separator(lines)
    if separator == " ":
        lines = _with_headings_aligned([line.strip() for line in lines])
    if separator not in ", " and _has_row_names(lines, separator):
        lines[0] = '""' + separator + lines[0]
    rows, row_numbers = _split(lines, separator, source)
    grid = make_grid(source, _pad(rows, source), row_numbers)
    return replace(grid, comma_separated=separator == ",", encoding_doubt=doubt)


def _fields(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _find_separator(lines: list[str]) -> str:
    """The separator that leaves the most characters inside numbers and dates."""
    filled = [line for line in lines if line]
    sample = [line[:1500] for line in filled[:: len(filled) // 40 + 1]]

    def readable_characters(separator: str) -> int:
        rows = (_fields(line, separator) for line in sample if separator in line)
        fields = (field.strip() for row in rows if len(row) > 1 for field in row[:20])
        return sum(len(field) for field in fields if _is_number_or_date(field))

    scores = {separator: readable_characters(separator) for separator in _SEPARATORS}
    # Titles and dates hold spaces too, so spaces count only where nothing else divides the lines.
    for separator in _SEPARATORS[:-1]:
        if scores[separator] and _divides_most(sample, separator):
            pieces = (each for line in sample for each in _fields(line, " ") if separator in each)
            decimals = [read_cell(piece)[0] >= Kind.NUMBER for piece in pieces]
            everywhere = all(len(_fields(line, separator)) > 1 for line in sample)
            aligned = len({len(_fields(line.strip(), " ")) for line in sample}) == 1
            if aligned and all(decimals) and not everywhere:
                continue
            if scores[separator] > scores[" "] / 2 or everywhere or np.mean(decimals) < 0.5:
                scores[" "] = 0
    return max(scores, key=lambda each: (scores[each], _divides_most(sample, each)))


def _divides_most(sample: list[str], separator: str) -> bool:
    return sum(separator in line for line in sample) > len(sample) / 2


def _is_number_or_date(field: str) -> bool:
    return read_cell(field)[0] >= Kind.NUMBER or read_label(field) is not None


def _with_headings_aligned(lines: list[str]) -> list[str]:
    """Between spaces, only a line with a word for each column can be trusted to name them."""
    first = next((at for at, line in enumerate(lines[:1000]) if _is_data(line)), 0)
    width = max(len(_fields(line, " ")) for line in lines[first : first + 3])
    # Dates that run across may lack a heading over the names.
    opening = _fields(lines[first], " ")
    if len(opening) == width - 1 and all(map(read_label, opening)):
        return [*[""] * first, f'"" {lines[first]}', *lines[first + 1 :]]

    def aligned(line: str, last: bool) -> str:
        comment, text = line.startswith("#"), line.lstrip("# ")
        fields = _fields(text, " ")
        if len(fields) == width or (not comment and any(map(_is_number_or_date, fields))):
            return text
        # The heading over the dates is often left out.
        return f'"" {text}' if len(fields) == width - 1 and last and not comment else ""

    return [aligned(line, at == first - 1) for at, line in enumerate(lines[:first])] + lines[first:]


def _is_data(line: str) -> bool:
    fields = _fields(line, " ")
    return not line.startswith("#") and 2 * sum(map(_is_number_or_date, fields)) > len(fields) > 1


def _has_row_names(lines: list[str], separator: str) -> bool:
    """R's write.table quotes its row names and gives them no field in the header."""
    if len(lines) < 2 or not all(line.startswith('"') for line in lines):
        return False
    header, first = _fields(lines[0], separator), _fields(lines[1], separator)
    return len(first) == len(header) + 1 and first[-1] != ""


def _split(lines: list[str], separator: str, source: str) -> tuple[pa.Array, np.ndarray]:
    """The fields of each row, and the line on which each row starts."""
    bare = [_without_quotes(line, separator) for line in lines]
    if bare[0] is None and lines[0].count('"') % 2 == 0:
        header, bare = [pa.array([_fields(lines[0], separator)], _ROWS)], bare[1:]
    else:
        header = []
    if separator != " " and None not in bare:
        check_cells(len(lines), max(line.count(separator) for line in lines[-100:]), source)
        rows = pc.split_pattern(pa.array(bare, pa.large_string()), separator).cast(_ROWS)
        return pa.concat_arrays([*header, rows]) if header else rows, np.arange(1, len(lines) + 1)
    batches, batch, row_numbers, fields = [], [], [], 0
    for number, row in _quoted_rows(lines, separator, source):
        row_numbers.append(number)
        batch.append(row)
        fields += len(row)
        if fields > 20_000:
            check_cells(len(row_numbers), len(row), source)
            batches.append(pa.array(batch, _ROWS))
            batch, fields = [], 0
    return pa.concat_arrays([*batches, pa.array(batch, _ROWS)]), np.array(row_numbers)


def _without_quotes(line: str, separator: str) -> str | None:
    """The line without its quotation marks, if they protect nothing and so allow a fast split."""
    if '"' not in line:
        return line
    pieces = line.split('"')
    needed = len(pieces) % 2 == 0 or separator in "".join(pieces[1::2]) or "" in pieces[2:-1:2]
    return None if needed else "".join(pieces)


def _quoted_rows(lines: list[str], separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    # A blank line is added at the end: only a quote that is still open swallows it.
    ended = (line + "\n" for line in [*lines, ""])
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if start <= len(lines) < reader.line_num:
                break
            yield start, row
            start = reader.line_num + 1
        else:
            return
    except csv.Error:
        pass
    raise SparseTDError(
        f"{source}: a quotation mark in row {start} is never closed, or the field is too long to "
        "be data. Correct that row."
    )


def _pad(rows: pa.Array, source: str) -> pa.Array:
    """All fields row by row, with nulls after the end of each short row."""
    lengths = pc.list_value_length(rows).to_numpy()
    width = int(lengths.max())
    check_cells(len(rows), width, source)
    if lengths.min() == width:
        return rows.flatten()
    present = (np.arange(width) < lengths[:, None]).ravel()
    return rows.flatten().take(pa.array(np.cumsum(present, dtype=np.int32) - 1, mask=~present))
