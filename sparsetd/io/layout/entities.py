"""Sorting the series of a panel by the company, place or other entity that they belong to."""

from sparsetd.core.errors import Remedy, SparseTDError, listing, suggestion
from sparsetd.io.cells import words
from sparsetd.io.layout.headings import joined, naming_rows, spread
from sparsetd.io.layout.series import SeriesSpec

# The entity of each series, and the name of the series within it.
Places = dict[SeriesSpec, tuple[str, str]]


def find_entities(
    series: list[SeriesSpec], chosen: list[SeriesSpec], by: str
) -> dict[str, dict[SeriesSpec, str]]:
    """The `chosen` series of each entity with their names; `by` heads the entities, or is ""."""
    places: Places = {}
    wanted = set(chosen)
    for table in dict.fromkeys(one.table for one in chosen):
        own = [one for one in series if one.table is table and (not one.optional or one in wanted)]
        found = _from_keys(own, by) or _from_header(own, by)
        if not found:
            raise _no_such_heading(series, by)
        places |= found
    entities: dict[str, dict[SeriesSpec, str]] = {}
    for one in chosen:
        entity, name = places[one]
        names = entities.setdefault(entity, {})
        name = name or "value"
        names[one] = one.name if name in names.values() else name
    return entities


def _position(headings: list[str], by: str) -> int | None:
    """Which of the headings is that of the entities."""
    if by:
        folded = list(map(words.fold, headings))
        return folded.index(words.fold(by)) if words.fold(by) in folded else None

    def rank(at: int) -> tuple[bool, bool]:
        return words.is_entity_heading(headings[at]), words.mentions(headings[at], words.PLACE)

    likely = [at for at, text in enumerate(headings) if not words.mentions(text, words.VARIABLE)]
    return max(likely, key=rank, default=None)


def _from_keys(series: list[SeriesSpec], by: str) -> Places:
    """The entities of a long table."""
    headings = series[0].group.key_headings
    key, one_column = _position(headings, by), len({one.column for one in series}) == 1
    if key is None and headings and one_column and not by:
        key = 0
    if key is None:
        return {}
    places = {}
    for one in series:
        identity = one.group.identity
        rest = [*identity[:key], *identity[key + 1 :]]
        parts = rest if rest and one_column else [*rest, one.heading]
        places[one] = identity[key], ", ".join(filter(None, parts))
    return places


def _from_header(series: list[SeriesSpec], by: str) -> Places:
    """The entities of a wide table, in which each has columns of its own."""
    table, columns = series[0].table, sorted({one.column for one in series})
    rows = naming_rows(table, columns)
    row = _position(table.corner, by)
    if not by and (row is None or not words.is_entity_heading(table.corner[row])):
        order = sorted(rows)
        at = _position([table.corner[each] if each >= 0 else "" for each in order], "")
        row = order[at or 0] if order else None
    if row is None:
        return {} if by else {one: (one.name, "") for one in series}
    entities = joined({row: spread(rows.pop(row, [table.header[row][at] for at in columns]))})
    if len(set(entities)) == len(columns):  # so the other rows only describe the entities
        measures = [
            at for at, text in enumerate(table.corner) if words.mentions(text, words.VARIABLE)
        ]
        rows = {
            at: [table.header[at][column] for column in columns] for at in measures[:1] if at != row
        }
    names = dict(zip(columns, joined(rows) or [""] * len(columns), strict=True))
    entity_of = dict(zip(columns, entities, strict=True))
    return {
        one: (entity_of[one.column], ", ".join(filter(None, (one.group.name, names[one.column]))))
        for one in series
    }


def _no_such_heading(series: list[SeriesSpec], by: str) -> SparseTDError:
    table = series[0].table
    headings = table.corner if table.across else [text for row in table.header[-1:] for text in row]
    headings = list(filter(None, headings))
    return SparseTDError(
        f"{table.grid.source} has no column {by!r}.{suggestion(by, headings)} Give ",
        Remedy("by", meaning="Name the column of the entities"),
        f" one of {listing(map(repr, headings))}, or omit it.",
        code="column-not-found" if any(one.group.identity for one in series) else "wide-table",
        argument="by",
    )
