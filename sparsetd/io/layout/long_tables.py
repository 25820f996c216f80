"""Finding the columns that name the series of a long table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sparsetd.io.cells import words
from sparsetd.io.cells.dates import read_part
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.layout.tables import SheetTable
from sparsetd.periods.written.labels import DAYS, Unit

# Below this share of repeated periods, a repeat is more likely a slip than a second series.
_LEAST_REPEATED = 0.25


@dataclass(frozen=True, eq=False)
class RowGroup:
    """The rows of one series in a long table, or all rows of a wide one.

    `identity` has its text in each of the columns that name the series, headed by `key_headings`.
    """

    rows: np.ndarray
    undated_rows: np.ndarray
    identity: tuple[str, ...]
    key_headings: list[str]
    aliases: list[str]

    @property
    def name(self) -> str:
        """The texts that tell it from the other groups."""
        return ", ".join(filter(None, self.identity))


def find_groups(
    table: SheetTable,
    labelling: list[int],
    numeric: list[int],
    headings: list[str],
    entities: int | None = None,
) -> tuple[list[RowGroup], list[int]]:
    """The groups of rows, and those of the `numeric` columns that hold measurements.

    The column of `entities` is the first key, whether or not it is needed.
    """
    periods, labels = pd.factorize(np.fromiter(table.labels, object, count=len(table.labels)))
    sources = {at: _label_sources(table, at, periods, headings[at]) for at in labelling}
    codes = {at: table.grid.codes(cells) for at, cells in sources.items()}
    usable = [at for at in labelling if not words.mentions(headings[at], words.NOTE - {"codes"})]
    minor = {at for at in usable if _is_minor(table, sources[at])}
    months = _month_numbers(labels)[periods]
    naming = {at for at in set(usable) - minor if _names_series(headings[at], codes[at], months)}
    candidates = {at: codes[at] for at in labelling if at in usable or at == entities}
    keys = _keys(candidates, periods, headings, minor, naming, entities)
    valued = [at for at in numeric if words.is_value_heading(headings[at])]
    for column in _numeric_key_candidates(table, numeric, valued, headings):
        known = _combined([periods, *(codes[key] for key in keys)])
        if _repeated_share(known) < _LEAST_REPEATED or len(set(numeric) - set(keys)) < 2:
            break
        sources[column] = table.body[:, column]
        codes[column] = table.grid.codes(sources[column])
        naming = {column} if words.mentions(headings[column], words.DIMENSION) else set()
        keys += _keys({column: codes[column]}, known, headings, set(), naming)
    keys.sort(key=lambda at: (at != entities, at))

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
    key_headings = [headings[key] for key in keys]
    groups = [
        RowGroup(
            rows,
            np.array(undated[identity], dtype=int),
            identity,
            key_headings,
            [texts[at] for texts in described if texts[at]],
        )
        for at, (rows, identity) in enumerate(zip(all_rows, identities, strict=True))
    ]
    return groups, [at for at in measures if at not in attributes]


def _label_sources(table: SheetTable, column: int, periods: np.ndarray, heading: str) -> np.ndarray:
    """The cell that labels each row: pivot tables write a label only where it changes."""
    cells = table.body[:, column]
    filled = table.grid.kinds[cells] > Kind.EMPTY
    long = words.is_entity_heading(heading) or _repeated_share(periods) >= _LEAST_REPEATED
    if not filled[0] or filled.mean() > 0.5 or not long:
        return cells
    return cells[np.maximum.accumulate(np.where(filled, np.arange(len(cells)), 0))]


def _is_minor(table: SheetTable, cells: np.ndarray) -> bool:
    """Whether labels have gaps or only spell out the month, and so are used only if needed."""
    patchy = (table.grid.kinds[cells] <= Kind.EMPTY).any()
    return bool(patchy) or all(
        read_part(text) and len(text) > 2
        for text in table.grid.read(cells[:: len(cells) // 50 + 1])
    )


def _month_numbers(labels: np.ndarray) -> np.ndarray:
    """The month near whose end each label falls, or zeros unless all are days or months."""
    if any(label.unit not in (*DAYS, Unit.MONTH) for label in labels):
        return np.zeros(len(labels), int)
    years, first, second = np.array([label[1:4] for label in labels]).T
    months, days = (second, first) if first.max() > 12 else (first, second)
    return 12 * years + months - (days < 15)


def _names_series(heading: str, codes: np.ndarray, months: np.ndarray) -> bool:
    """Whether a column names series even if they share no date, as companies need not."""
    if words.mentions(heading, words.DIMENSION) or words.is_entity_heading(heading):
        return True
    pairs = np.unique(codes * 2**16 + months)
    steps = np.diff(pairs)[np.diff(pairs // 2**16) == 0]
    if _is_frequency(heading) or not len(steps) or steps.min() < 3 or np.median(steps) % 3:
        return False
    # Seasons also step by years, but they take turns, and together they keep an even step.
    in_blocks = np.count_nonzero(np.diff(codes)) == codes.max()
    restarts = in_blocks and len(np.unique(np.sign(np.diff(months)))) > 1
    together = np.diff(np.unique(months))
    uneven = np.mean(together == together.min()) < 0.7 and together.min() < steps.min()
    return bool(restarts or (uneven and np.mean(steps == steps.min()) > 0.7))


def _keys(
    codes: dict[int, np.ndarray],
    periods: np.ndarray,
    headings: list[str],
    minor: set[int],
    naming: set[int],
    entities: int | None = None,
) -> list[int]:
    """The fewest columns that tell the series apart, preferring those on the left."""

    def count(columns: list[int], *more: np.ndarray) -> int:
        return _combined([np.zeros_like(periods), *more, *(codes[at] for at in columns)]).max()

    repeats = _repeated_share(periods) >= _LEAST_REPEATED

    def may_be_key(column: int) -> bool:
        names, rows = codes[column].max() + 1, len(periods)
        few = names <= rows / 2 + repeats * rows / 4 or words.is_entity_heading(headings[column])
        return names > 1 and few and (repeats or column in naming)

    keys = [column for column in codes if column == entities or may_be_key(column)]
    for column in sorted(
        set(keys) - {entities}, key=lambda at: (at not in minor, at in naming, -at)
    ):
        rest = [key for key in keys if key != column]
        # Two series may never share a period, so a column of names is kept unless it is implied.
        given = () if column in naming and not _is_frequency(headings[column]) else (periods,)
        if count(rest, *given) == count(keys, *given):
            keys = rest
    return keys


def _is_frequency(heading: str) -> bool:
    return words.mentions(heading, words.TIME | {"freq", "frequency"})


def _numeric_key_candidates(
    table: SheetTable, numeric: list[int], valued: list[int], headings: list[str]
) -> list[int]:
    def is_code(column: int) -> bool:
        values, kinds = table.values[:, column], table.kinds[:, column]
        # Codes may mix whole numbers with words, but have no gaps.
        return bool(((values == np.round(values)) | np.isin(kinds, (Kind.WORD, Kind.TEXT))).all())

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
    if keyed and not valued and len(set(first_of_group)) == len(first_of_group):
        return []  # with one row to a group, nothing varies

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
