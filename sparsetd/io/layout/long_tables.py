"""Finding the columns that name the series of a long table."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sparsetd.io.cells import words
from sparsetd.io.cells.dates import read_part
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.layout.tables import SheetTable

# Below this share of repeated periods, a repeat is more likely a slip than a second series.
_LEAST_REPEATED = 0.25


@dataclass(frozen=True, eq=False)
class RowGroup:
    """The rows of one series in a long table, or all rows of a wide one."""

    rows: np.ndarray
    undated_rows: np.ndarray
    name: str = ""
    aliases: list[str] = field(default_factory=list)


def find_groups(
    table: SheetTable, labelling: list[int], numeric: list[int], headings: list[str]
) -> tuple[list[RowGroup], list[int]]:
    """The groups of rows, and those of the `numeric` columns that hold measurements."""
    periods = pd.factorize(np.fromiter(table.labels, dtype=object, count=len(table.labels)))[0]
    sources = {at: _label_sources(table, at, periods) for at in labelling}
    codes = {at: table.grid.codes(cells) for at, cells in sources.items()}
    usable = [at for at in labelling if not words.mentions(headings[at], words.NOTE - {"codes"})]
    minor = {at for at in usable if _is_minor(table, sources[at])}
    keys = _keys({at: codes[at] for at in usable}, periods, headings, minor)
    valued = [at for at in numeric if words.is_value_heading(headings[at])]
    for column in _numeric_key_candidates(table, numeric, valued, headings):
        known = _combined([periods, *(codes[key] for key in keys)])
        if _repeated_share(known) < _LEAST_REPEATED or len(set(numeric) - set(keys)) < 2:
            break
        sources[column] = table.body[:, column]
        codes[column] = table.grid.codes(sources[column])
        keys = sorted([*keys, *_keys({column: codes[column]}, known, headings, set())])

    members = _combined([np.zeros_like(periods), *(codes[key] for key in keys)])
    order = np.argsort(members, kind="stable")
    all_rows = np.split(order, np.flatnonzero(np.diff(members[order])) + 1)
    firsts = np.array([rows[0] for rows in all_rows])
    measures = [at for at in numeric if at not in keys]
    attributes = _attributes(table, measures, firsts[members], headings, bool(keys), labelling)
    steady = [at for at in codes if np.array_equal(codes[at], codes[at][firsts[members]])]
    described = [table.grid.read(sources[at][firsts]) for at in steady]
    described += [table.grid.read(table.body[firsts, at]) for at in attributes]
    key_texts = [table.grid.read(sources[key][firsts]) for key in keys]
    identities = [tuple(texts[at] for texts in key_texts) for at in range(len(firsts))]
    undated = _undated_rows(table, keys, identities)
    groups = [
        RowGroup(
            rows,
            np.array(undated[identity], dtype=int),
            ", ".join(filter(None, identity)),
            [texts[at] for texts in described if texts[at]],
        )
        for at, (rows, identity) in enumerate(zip(all_rows, identities, strict=True))
    ]
    return groups, [at for at in measures if at not in attributes]


def _label_sources(table: SheetTable, column: int, periods: np.ndarray) -> np.ndarray:
    """The cell that labels each row: pivot tables write a label only where it changes."""
    cells = table.body[:, column]
    filled = table.grid.kinds[cells] > Kind.EMPTY
    if not filled[0] or filled.mean() > 0.5 or _repeated_share(periods) < _LEAST_REPEATED:
        return cells
    return cells[np.maximum.accumulate(np.where(filled, np.arange(len(cells)), 0))]


def _is_minor(table: SheetTable, cells: np.ndarray) -> bool:
    """Whether labels have gaps or only spell out the month, and so are used only if needed."""
    patchy = (table.grid.kinds[cells] <= Kind.EMPTY).any()
    return bool(patchy) or all(
        read_part(text) and len(text) > 2
        for text in table.grid.read(cells[:: len(cells) // 50 + 1])
    )


def _keys(
    codes: dict[int, np.ndarray], periods: np.ndarray, headings: list[str], minor: set[int]
) -> list[int]:
    """The fewest columns that tell the series apart, preferring those on the left."""

    def names_series(column: int) -> bool:
        return column not in minor and words.mentions(headings[column], words.DIMENSION)

    def count(columns: list[int], *more: np.ndarray) -> int:
        return _combined([np.zeros_like(periods), *more, *(codes[at] for at in columns)]).max()

    repeats = _repeated_share(periods) >= _LEAST_REPEATED
    keys = [
        column
        for column, values in codes.items()
        if 1 < values.max() + 1 <= len(values) / 2 + repeats * len(values) / 4
        and (repeats or names_series(column))
    ]
    for column in sorted(keys, key=lambda at: (at not in minor, names_series(at), -at)):
        rest = [key for key in keys if key != column]
        # Two series may never share a period, so a column of names is kept unless it is implied.
        given = () if names_series(column) and not _is_frequency(headings[column]) else (periods,)
        if count(rest, *given) == count(keys, *given):
            keys = rest
    return keys


def _is_frequency(heading: str) -> bool:
    return words.mentions(heading, words.TIME | {"freq", "frequency"})


def _numeric_key_candidates(
    table: SheetTable, numeric: list[int], valued: list[int], headings: list[str]
) -> list[int]:
    def is_code(column: int) -> bool:
        values = table.values[:, column]
        return bool((values == np.round(values)).all())

    named = [at for at in numeric[:50] if words.mentions(headings[at], words.DIMENSION)]
    likely = [at for at in named + numeric[:1] if is_code(at) and at not in valued]
    # Before the column of values, codes may be like 01.2, or mix numbers with letters.
    before = [at for at in numeric[:50] if len(valued) == 1 and at < valued[0]]
    return list(dict.fromkeys(likely + before))


def _attributes(
    table: SheetTable,
    numeric: list[int],
    first_of_group: np.ndarray,
    headings: list[str],
    keyed: bool,
    labelling: list[int],
) -> list[int]:
    """Numbers that describe a series, such as its decimals, and so never vary within it."""
    valued = [at for at in numeric if words.is_value_heading(headings[at])]
    if len(valued) == 1 and words.words_in(headings[valued[0]])[:2] == ["obs", "value"]:
        # In SDMX, every other column describes the observation.
        return [at for at in numeric if at not in valued]
    if not keyed and not (len(valued) == 1 and labelling):
        return []

    def is_steady(column: int) -> bool:
        values = table.values[:, column]
        return np.array_equal(values, values[first_of_group], equal_nan=True)

    steady = [at for at in numeric if at not in valued and is_steady(at)]
    return steady if len(steady) < len(numeric) else steady[:-1]


def _undated_rows(
    table: SheetTable, keys: list[int], identities: list[tuple[str, ...]]
) -> dict[tuple[str, ...], list[int]]:
    """The undated rows of each group; one that belongs to no group concerns the first."""
    rows: dict[tuple[str, ...], list[int]] = {identity: [] for identity in identities}
    for at, cells in enumerate(table.undated):
        identity = tuple(table.grid.text(cells[key]) for key in keys)
        rows.get(identity, rows[identities[0]]).append(at)
    return rows


def _combined(codes: list[np.ndarray]) -> np.ndarray:
    """One code for each combination of the given codes, in order of first appearance."""
    combined = codes[0]
    for more in codes[1:]:
        combined = pd.factorize(combined * (more.max() + 1) + more)[0]
    return combined


def _repeated_share(codes: np.ndarray) -> float:
    return 1 - (codes.max() + 1) / len(codes)
