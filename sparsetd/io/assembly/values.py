"""The numbers of a series, once the decimal mark and the meaning of a dash are settled."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from sparsetd.core.errors import Message, Option, Remedy, SparseTDError, counted, listing, warn
from sparsetd.io.cells import words
from sparsetd.io.cells.grid import Grid
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.layout.series import SeriesSpec

_NEEDS = {".": Kind.POINT, ",": Kind.COMMA}
_GROUPED_IF_DECIMAL_IS = {".": Kind.COMMA_OR_GROUP, ",": Kind.POINT_OR_GROUP}
_DOUBTS = {
    Kind.DASH: (
        "a lone dash is read as missing",
        Message(
            "Pass ",
            Remedy("dash", "zero", "A dash means zero"),
            " if the publisher means zero by it, or ",
            Remedy("dash", "missing", "A dash means missing"),
            " to confirm.",
        ),
    ),
    Kind.WORD: (
        "text in place of a number is read as missing",
        Message(
            "Correct or empty the cells, or leave the series out with ", Remedy("columns"), "."
        ),
    ),
    Kind.ABSENT: (
        "a row that ends early is read as missing",
        "Check that the file is complete.",
    ),
}


_MISSING_CODES = frozenset({-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999})


def _missing_code(values: np.ndarray) -> float | None:
    """A number such as -999, if it lies far below all the others."""
    lowest = np.fmin.reduce(values, initial=0)
    alone = lowest in _MISSING_CODES and not ((values > lowest) & (values < lowest / 2)).any()
    return lowest if alone else None


class ValueReader:
    """Reads the series of one grid, and gathers what must be said about them."""

    def __init__(
        self, grid: Grid, series: list[SeriesSpec], decimal: str | None, dash: str | None
    ) -> None:
        self._grid, self._series, self._decimal, self._dash = grid, series, decimal, dash
        self._doubts: dict[Kind, dict[str, np.ndarray]] = defaultdict(dict)
        self._skipped: dict[int, None] = {}
        self._coded: dict[str, int] = {}

    def read(self, series: SeriesSpec, rows: np.ndarray) -> np.ndarray:
        """The values of a series in these rows of its table."""
        grid, table, column = self._grid, series.table, series.column
        kinds, values = table.kinds[:, column][rows], table.values[:, column][rows]
        counts = np.bincount(kinds, minlength=len(Kind))
        if counts[Kind.TEXT]:
            raise SparseTDError(
                f"{grid.source}: {series.cite(rows[kinds == Kind.TEXT][0])} is not a finite "
                f"number. Correct or empty it, or leave {series.name!r} out with ",
                Remedy("columns"),
                ".",
            )
        if counts[Kind.POINT :].any():
            mark = self._decimal_mark(series, rows, kinds, counts)
            if counts[_GROUPED_IF_DECIMAL_IS[mark]]:
                grouped = kinds == _GROUPED_IF_DECIMAL_IS[mark]
                values[grouped] = np.round(1000 * values[grouped])
        if self._dash == "zero":
            values[kinds == Kind.DASH] = 0.0
        for kind in _DOUBTS:
            if counts[kind] and not (kind is Kind.DASH and self._dash):
                self._doubts[kind][series.name] = table.body[rows[kinds == kind], column]
        self._check_undated(series)
        if (code := _missing_code(values)) is not None:
            self._coded[series.name] = table.body[rows[values == code][0], column]
        return values

    def warn(self) -> None:
        """Say once for each cause what was read as missing or skipped."""
        grid = self._grid
        for kind, by_name in self._doubts.items():
            cells = np.concatenate(list(by_name.values()))
            what, remedy = _DOUBTS[kind]
            warn(
                f"{grid.source}: {what} in {counted(len(cells), 'cell')} of "
                f"{listing(map(repr, by_name), 3)}, first {grid.cite(cells.min())}. ",
                remedy,
            )
        if self._coded:
            warn(
                f"{grid.source}: {grid.cite(min(self._coded.values()))} is read as a number, but "
                f"looks like a code for missing in {listing(map(repr, self._coded), 3)}. If it is "
                "one, empty those cells."
            )
        if self._skipped:
            warn(
                f"{grid.source}: numbers without a date are skipped, beside "
                f"{listing(map(grid.cite, self._skipped), 3)}. Add dates if they are observations."
            )

    def _decimal_mark(
        self, series: SeriesSpec, rows: np.ndarray, kinds: np.ndarray, counts: np.ndarray
    ) -> str:
        grid = self._grid
        shown = {
            mark: rows[np.argmax(kinds == kind)] for mark, kind in _NEEDS.items() if counts[kind]
        }
        if self._decimal:
            for mark in shown.keys() - {self._decimal}:
                raise SparseTDError(
                    f"{grid.source}: {series.cite(shown[mark])} is not a number with ",
                    Option("decimal", self._decimal),
                    ". Correct it, or pass ",
                    Remedy("decimal", mark),
                    ".",
                )
            return self._decimal
        if len(shown) == 2:
            raise SparseTDError(
                f"{grid.source} mixes decimal marks: {series.cite(shown['.'])} has a point and "
                f"{series.cite(shown[','])} a comma. Correct one of them."
            )
        marks = set(shown) or self._marks_in_file
        if len(marks) == 1:
            return min(marks)
        # Where commas separate the fields, an unquoted 1.234 is what every program writes.
        if grid.comma_separated and not marks and not counts[Kind.COMMA_OR_GROUP]:
            return "."
        raise SparseTDError(
            f"{grid.source}: {series.cite(rows[kinds >= Kind.POINT_OR_GROUP][0])} may have a "
            "decimal mark or a thousands separator, and nothing in the file settles it. Pass ",
            Remedy("decimal", "."),
            " or ",
            Remedy("decimal", ","),
            ".",
        )

    @cached_property
    def _marks_in_file(self) -> set[str]:
        columns = defaultdict(set)
        for series in self._series:
            if not series.optional:
                columns[series.table].add(series.column)
        found = [table.kinds[:, list(at)] for table, at in columns.items()]
        return {mark for mark, kind in _NEEDS.items() if any((f == kind).any() for f in found)}

    def _check_undated(self, series: SeriesSpec) -> None:
        grid, table = self._grid, series.table
        rows = series.group.undated_rows
        for row in rows[grid.kinds[table.undated[rows, series.column]] >= Kind.WORD]:
            texts = grid.read(table.undated_dates[row])
            cell = table.undated[row, series.column]
            if grid.kinds[cell] < Kind.NUMBER:
                if grid.text(cell) not in series.aliases and self._heads_table(series, row):
                    raise SparseTDError(
                        f"{grid.source}: {grid.cite(cell)} heads a second table under that of "
                        f"{series.name!r}. Put each table in a file or sheet of its own."
                    )
                continue
            captions = texts if any(texts) else grid.read(table.undated[row, :3])
            if words.mentions(" ".join(captions), words.TOTAL):
                continue
            written = [at for at, text in enumerate(texts) if text]
            date = int(table.undated_dates[row, written[-1] if written else 0])
            if self._is_mistyped(" ".join(texts), date, series):
                raise SparseTDError(
                    f"{grid.source}: {grid.cite(date)} is not a date or period that can be read. "
                    "Write it like 2020, 2020Q1, 2020-01 or 2020-01-31, or delete its numbers."
                )
            self._skipped[date] = None

    def _heads_table(self, series: SeriesSpec, row: int) -> bool:
        """Whether an undated row has a heading over the dates, or over all series after a gap."""
        grid, dates = self._grid, series.table.undated_dates[row]
        texts = grid.read(dates)
        if words.is_time_heading(texts[0]):
            return True
        above = grid.kinds[grid.positions[dates[0] // grid.width - 1]]
        numeric = series.table.kinds.max(axis=0) >= Kind.NUMBER
        headings = grid.kinds[series.table.undated[row, numeric]]
        return bool(not any(texts) and above.max() <= Kind.EMPTY < headings.min())

    def _is_mistyped(self, text: str, position: int, series: SeriesSpec) -> bool:
        """Whether a text was meant as a date, as opposed to a caption under the table."""
        digits = sum(map(str.isdigit, text))
        table, width = series.table, self._grid.width
        place, last = (
            (position % width, table.dates[-1] % width)
            if table.across
            else (position, table.dates[-1])
        )
        only_month = [*map(bool, map(words.month_number, words.words_in(text)))] == [True]
        return digits > 0 and (place < last or 2 * digits >= len(text) or only_month)
