"""Dividing a table into its series, whether it is wide or long."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from sparsetd.io.cells import words
from sparsetd.io.cells.dates import read_label
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.layout.headings import column_aliases, name_columns
from sparsetd.io.layout.long_tables import RowGroup, find_groups
from sparsetd.io.layout.tables import SheetTable, find_tables

_QUANTITY = re.compile(r"[-+<>~]?\d[\d.,' ]*[^\d]{0,8}")


@dataclass(frozen=True, eq=False)
class SeriesSpec:
    """One series, as some rows of a column of a table.

    An `optional` one, such as a blank row or a column of codes, is read only if asked for by name.
    Its `remark` is the warning due when it is passed over, and otherwise when it is read.
    """

    name: str
    table: SheetTable
    column: int
    group: RowGroup
    aliases: list[str] = field(default_factory=list)
    optional: bool = False
    remark: str = ""
    heading: str = ""

    def cite(self, row: int) -> str:
        """Its cell in a row of the table, for a message."""
        return self.table.grid.cite(self.table.body[row, self.column])


def find_series(grid: Grid, by: str | None = None) -> list[SeriesSpec]:
    """Every series in a grid.

    `by` is the heading of a column of entities, by which a long table is divided first; "" stands
    for any such heading.
    """
    series = [one for table in find_tables(grid) for one in _table_series(table, by)]
    if len({one.table for one in series}) < 2:
        return series
    tables_with = Counter(name for name, _ in {(one.name, one.table) for one in series})
    titled = [_with_title(one) if tables_with[one.name] > 1 else one for one in series]
    return max(series, titled, key=lambda each: len({one.name for one in each}))


def _with_title(series: SeriesSpec) -> SeriesSpec:
    """Of tables with the same headings, each has its title above it."""
    table = series.table
    # Across the page, only a row before the first numbers is a caption and not a series.
    captions = int(np.argmax(table.kinds.max(axis=0) >= Kind.NUMBER)) if table.across else None
    above = [*table.corner, *(text for row in table.header for text in row[:captions])]
    above += [_line_above(table)] if table.across else []
    titles = [text for text in above if text not in ("", series.name)]
    title = next((text for text in titles if not words.is_time_heading(text)), "")
    return replace(series, name=f"{title}, {series.name}") if title else series


def _line_above(table: SheetTable) -> str:
    """The nearest text that has a row to itself above dates that run across."""
    grid = table.grid
    for cells in grid.positions[: table.dates[0] // grid.width][::-1]:
        filled = cells[grid.kinds[cells] > Kind.EMPTY]
        if len(filled):
            return grid.text(filled[0]) if len(filled) == 1 else ""
    return ""


def _entity_column(
    table: SheetTable, filled: list[int], headings: list[str], by: str | None
) -> int | None:
    if by is None or table.across:
        return None
    if by:
        return next((at for at in filled if words.fold(headings[at]) == words.fold(by)), None)
    named = [at for at in filled if _holds_entities(table, at, headings[at])]
    return max(named, key=lambda at: table.grid.codes(table.body[:, at]).any(), default=None)


def _holds_entities(table: SheetTable, column: int, heading: str) -> bool:
    """Whether a column names or numbers companies, unlike the readings of a "meter"."""
    if table.across or not words.is_entity_heading(heading):
        return False
    codes = table.grid.codes(table.body[:, column])
    worded = np.mean(table.kinds[:, column] >= Kind.NUMBER) < 0.5
    repeated = 2 * (codes.max() + 1) <= len(codes) and not (table.values[:, column] % 1 > 0).any()
    return bool(worded or (repeated and column < table.body.shape[1] - 1))


def _mixes_codes(table: SheetTable, column: int) -> bool:
    """Whether a column before the dates has whole numbers and several words, as codes may."""
    worded = table.kinds[:, column] == Kind.WORD
    if table.across or not table.before_dates[column] or worded.sum() < 2:
        return False
    distinct = table.grid.codes(table.body[worded, column]).any()
    return bool(distinct and not (table.values[:, column] % 1 > 0).any())


def _table_series(table: SheetTable, by: str | None) -> list[SeriesSpec]:
    kinds = table.kinds
    counts = np.array([np.bincount(column, minlength=len(Kind)) for column in kinds.T], dtype=int)
    counts = counts.reshape(-1, len(Kind)).T
    numbers = counts[Kind.NUMBER :].sum(axis=0)
    texts = counts[Kind.WORD] + counts[Kind.TEXT]
    marks = counts[Kind.MISSING] + counts[Kind.DASH]
    # Marks such as "x" for confidential may outnumber the values of a series; codes never do.
    is_text = (texts > 0) & ((numbers == 0) | (counts[Kind.TEXT] > numbers))
    filled = np.flatnonzero(numbers + texts + marks).tolist()
    headings = _headings(table, filled)
    entities = _entity_column(table, filled, headings, by)
    for column in filled:
        if _is_note(headings[column]) and not table.across and (numbers > 0).sum() > 1:
            is_text[column] = True
        is_text[column] |= _mixes_codes(table, column)
        is_text[column] |= column == entities or _holds_entities(table, column, headings[column])
    numeric = [at for at in filled if numbers[at] and not is_text[at]]
    numeric = [at for at in numeric if not _restates_row(table, at, headings[at])] or numeric
    labelling = [at for at in filled if is_text[at]]
    groups, measures = find_groups(table, labelling, numeric, headings, entities)

    blank = [at for at in np.flatnonzero(numbers + texts == 0).tolist() if headings[at]]
    valued = any(words.is_value_heading(headings[at]) for at in measures)
    if len(groups) > 1 or (groups[0].aliases and valued):
        blank = []
    if table.across:
        # Captions have rows too, and so has a legend such as ":, not available".
        shown = [at for at in blank if marks[at] and re.search(r"\w", headings[at])]
    else:
        shown = blank
    shown = [at for at in shown if not _is_note(headings[at])]
    shown = sorted(measures + shown)
    names = dict(zip(shown, name_columns(table, shown), strict=True)) if shown else {}
    series = [
        _series(table, column, group, names[column], alone=len(shown) == 1)
        for group in groups
        for column in shown
    ]
    if len(groups) == 1:
        for column in sorted({*filled, *blank} - set(shown)):
            passed_over = _series(table, column, groups[0], headings[column], alone=False)
            remark = _skip_remark(passed_over, numbers[column]) if is_text[column] else ""
            series.append(replace(passed_over, optional=True, remark=remark))
    return series


def _skip_remark(series: SeriesSpec, numbers: int) -> str:
    """A warning for a column of text, if it seems to be meant as numbers."""
    kinds = series.table.kinds[:, series.column]
    row = int(np.argmax(kinds == Kind.TEXT))
    text = series.table.grid.text(series.table.body[row, series.column])
    varies = len(kinds) == 1 or series.table.grid.codes(series.table.body[:, series.column]).any()
    quantity = varies and _QUANTITY.fullmatch(text) and not read_label(text)
    if _is_note(series.name) or kinds[row] != Kind.TEXT or not (numbers or quantity):
        return ""
    return f"is skipped, as it is mostly text such as {series.cite(row)}"


def _headings(table: SheetTable, filled: list[int]) -> list[str]:
    """The heading of every column, taken from the row that names the most of them."""

    def rank(row: int) -> tuple[bool, int, int]:
        named = sum(bool(table.header[row][column]) for column in filled)
        return words.is_time_heading(table.corner[row]) and named > 0, named, -row

    if not table.header:
        return [""] * table.body.shape[1]
    return table.header[max(range(len(table.header)), key=rank)]


def _is_note(heading: str) -> bool:
    """Whether a heading is like "OBS_STATUS", and unlike "Bank notes" or "Air quality"."""
    found = [word for word in words.words_in(heading) if word not in ("code", "codes", "obs")]
    if len(found) == 1:
        return found[0] in words.NOTE
    return bool(found) and (found[-1] in ("flag", "flags", "status") or "footnote" in found)


def _restates_row(table: SheetTable, column: int, heading: str) -> bool:
    """Whether a column of numbers only counts the rows or repeats a part of the date."""
    unnamed = heading.lower() in ("", "unnamed: 0", "...1", "#", "id", "row", "rownames")
    if table.across or not (unnamed or words.is_time_heading(heading)):
        return False
    values = table.values[:, column]
    if unnamed:
        counts = (values == np.round(values)).all() and len(np.unique(values)) == len(values)
        return bool(table.before_dates[column] and counts and np.ptp(values) < 20 * len(values))
    parts = np.array([(label.year, label.part, label.day) for label in table.labels])
    year, month, day = parts.T
    restated = (month, day, (month + 2) // 3, 100 * year + month)
    # A fiscal year may be named for the calendar year before or after.
    return bool(np.isin(values - year, (-1, 0, 1)).all()) or any(
        np.array_equal(values, part) for part in restated
    )


def _series(
    table: SheetTable, column: int, group: RowGroup, heading: str, alone: bool
) -> SeriesSpec:
    remark = ""
    if group.name:
        name = group.name if alone else f"{group.name}, {heading}"
    elif heading or alone:
        name = heading or "value"
    else:
        row, at = divmod(int(table.body[0, column]), table.grid.width)
        name = f"row {table.grid.row_numbers[row]}" if table.across else f"column {at + 1}"
        if any(map(any, table.header)):
            remark = (
                "has numbers but no heading. If an unquoted separator splits the numbers in two, "
                "export the file again"
            )
    aliases = [*group.aliases, *column_aliases(table, column)]
    name = unicodedata.normalize("NFC", name)
    return SeriesSpec(name, table, column, group, aliases, remark=remark, heading=heading)
