"""Naming columns from the rows above them."""

import re
from collections import Counter
from enum import IntEnum, auto

from sparsetd.io.cells import words
from sparsetd.io.cells.numbers import Kind, read_cell
from sparsetd.io.layout.tables import SheetTable

_UNIT = re.compile(
    r"[(\[].*[)\]]|.*=\s?100|(in )?\(?(%|[$€£¥]|eur|usd|gbp|chf|percent|units?|index|number|kg"
    r"|tonnes|thousands?|millions?|billions?|mio|mrd|1[ ,.]?000)\)?\.?( .*)?",
    re.IGNORECASE,
)
_SIGN_OF_UNIT = re.compile(r"[%=(\[]")


class _Role(IntEnum):
    """How strongly the cell above the dates suggests that its row has the names."""

    OTHER = auto()
    CAPTIONED = auto()
    ABOVE_DETAILS = auto()
    NAME = auto()
    CODE = auto()
    BESIDE_TIME = auto()


def name_columns(table: SheetTable, columns: list[int]) -> list[str]:
    """A name for each of `columns`, from as few header rows as tell them apart; "" if none."""
    return joined(naming_rows(table, columns)) or [""] * len(columns)


def naming_rows(table: SheetTable, columns: list[int]) -> dict[int, list[str]]:
    """The texts of those header rows, by position; row -1 has the captions of sections."""
    rows = _header_rows(table, columns)
    if not rows:
        return {}
    cells = {row: [table.header[row][column] for column in columns] for row in rows}
    ranked = sorted(rows, key=lambda row: _rank(table, row, cells[row]), reverse=True)
    chosen = {ranked[0]: cells[ranked[0]]}
    for row in ranked[1:]:
        if _tells_apart(joined(chosen)):
            break
        codes = table.across and _is_about_data(table, row, cells[row])
        texts = spread(cells[row]) if row < ranked[0] and not codes else cells[row]
        wider = chosen | {row: texts}
        if len(set(joined(wider)) - {""}) > len(set(joined(chosen)) - {""}):
            chosen = wider
    if table.across and not _tells_apart(joined(chosen)):
        sections = _sections(table)
        wider = chosen | {-1: [sections[column] for column in columns]}
        if len(set(joined(wider))) > len(set(joined(chosen))):
            chosen = wider
    return chosen


def _sections(table: SheetTable) -> list[str]:
    """For each series of a table that runs across, the last caption with a row to itself."""
    blank = table.kinds.max(axis=0) <= Kind.EMPTY
    texts = (next(filter(None, above), "") for above in zip(*table.header, strict=True))
    return spread([text if alone else "" for text, alone in zip(texts, blank, strict=True)])


def column_aliases(table: SheetTable, column: int) -> list[str]:
    """Every text above a column, any of which may be used to ask for it."""
    return [row[column] for row in table.header if row[column]]


def _header_rows(table: SheetTable, columns: list[int]) -> list[int]:
    """The rows with text above these columns; a blank row sets titles apart from them."""
    rows: list[int] = []
    for row in reversed(range(len(table.header))):
        if any(table.header[row][column] for column in columns):
            rows.append(row)
            continue
        blank = not (table.across or table.corner[row] or any(table.header[row]))
        if blank and not all(_is_about_data(table, at, table.header[at]) for at in rows):
            break
    return rows


def _is_about_data(table: SheetTable, row: int, cells: list[str]) -> bool:
    """Whether a header row has units, dates or counts instead of names."""
    corner = table.corner[row]
    filled = [cell for cell in cells if cell][:30]
    if words.is_time_heading(corner):
        return all(_UNIT.fullmatch(cell) and _SIGN_OF_UNIT.search(cell) for cell in filled)
    return (
        words.mentions(corner, words.METADATA)
        or all(read_cell(cell)[0] not in (Kind.WORD, Kind.TEXT) for cell in filled)
        or (not corner and all(_UNIT.fullmatch(cell) for cell in filled))
    )


def _rank(table: SheetTable, row: int, cells: list[str]) -> tuple[float, ...]:
    corner = table.corner[row]
    naming = not _is_about_data(table, row, cells)
    filled = sum(map(bool, cells)) / len(cells)
    if words.is_time_heading(corner):
        role = _Role.BESIDE_TIME
    elif "".join(words.words_in(corner)) in words.CODE_HEADINGS:
        role = _Role.CODE
    elif words.mentions(corner, words.NAMING) and len(corner) < 25:
        role = _Role.NAME
    elif corner:
        role = _Role.OTHER if corner.endswith(":") else _Role.CAPTIONED
    else:
        role = _Role.ABOVE_DETAILS if sum(map(bool, table.corner[row:])) > 1 else _Role.OTHER
    # Names come before their details, but a header comes after the details of an export.
    nearness = row if role in (_Role.CAPTIONED, _Role.BESIDE_TIME) and not table.across else -row
    distinct = _tells_apart(cells)
    is_header = role is _Role.BESIDE_TIME and not table.across
    return naming, filled > 0.5, is_header, distinct, role, nearness


def _tells_apart(names: list[str]) -> bool:
    return all(names) and max(Counter(names).values()) == 1


def spread(cells: list[str]) -> list[str]:
    """A group's name stands only above its first column."""
    filled = list(cells)
    for at in range(1, len(filled)):
        filled[at] = filled[at] or filled[at - 1]
    return filled


def joined(rows: dict[int, list[str]]) -> list[str]:
    """One name for each column from its texts in these rows."""
    columns = zip(*(rows[row] for row in sorted(rows)), strict=True)
    return [", ".join(" ".join(text.split()) for text in column if text) for column in columns]
