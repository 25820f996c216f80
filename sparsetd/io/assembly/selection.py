"""Picking the series that were asked for."""

import re
from collections import Counter
from dataclasses import replace

from sparsetd.core.errors import Remedy, SparseTDError, listing, suggestion
from sparsetd.io.cells.words import fold
from sparsetd.io.layout.series import SeriesSpec
from sparsetd.periods.written.labels import Label

COLUMNS = Remedy("columns", meaning="Pick series")


class SeriesNotFound(SparseTDError):
    """A file lacks the series of this `name`."""

    name: str


def with_unique_names(series: list[SeriesSpec]) -> list[SeriesSpec]:
    """The series, with a number after each name that an earlier one has."""
    seen: Counter[str] = Counter()
    taken = {one.name for one in series}
    spellings: dict[str, SeriesSpec] = {}
    renamed = []
    for one in series:
        seen[one.name] += not one.optional
        if seen[one.name] > 1 and not one.optional:
            while f"{one.name} ({seen[one.name]})" in taken:
                seen[one.name] += 1
            name = f"{one.name} ({seen[one.name]})"
            one = replace(one, name=name, remark=f"is a second series headed {one.name!r}")
        elif one.group.name and not one.optional:
            first = spellings.setdefault(fold(one.name).rstrip("."), one)
            if first.group is not one.group and _periods(first).isdisjoint(_periods(one)):
                one = replace(one, remark=f"is kept apart from {first.name!r}, spelt almost alike")
        renamed.append(one)
    return renamed


def _periods(series: SeriesSpec) -> set[Label]:
    return {series.table.labels[row] for row in series.group.rows}


def select(
    series: list[SeriesSpec], columns: list[str], source: str, several: bool = False
) -> list[SeriesSpec]:
    """The series that each of `columns` names, in that order; one each, unless `several`."""
    by_name = {one.name: one for one in reversed(series) if not one.optional}
    chosen = []
    for wanted in columns:
        found = [by_name[wanted]] if wanted in by_name else matches(series, wanted)
        if len(found) > 1 and not several:
            raise SparseTDError(
                f"{source}: {wanted!r} fits {len(found):,} series: "
                f"{listing(repr(one.name) for one in found)}. Give ",
                COLUMNS,
                " a full name.",
                code="ambiguous-name",
            )
        if not found:
            names = [one.name for one in series if not one.optional]
            known = [text for one in series[:2000] for text in (one.name, *one.aliases)]
            listed = "," in wanted and all(matches(series, part) for part in wanted.split(","))
            hint = " Give each name separately." if listed else suggestion(wanted, known)
            error = SeriesNotFound(
                f"{source} has no series {wanted!r}.{hint} ",
                COLUMNS,
                f" picks from: {listing(map(repr, names))}.",
                code="series-not-found",
            )
            error.name = wanted
            raise error
        chosen += found
    return list(dict.fromkeys(chosen))


def matches(series: list[SeriesSpec], wanted: str) -> list[SeriesSpec]:
    """The series with this name; failing that this code or description; failing that its parts."""
    wanted = fold(wanted)
    tests = (
        lambda one: fold(one.name) == wanted,
        lambda one: wanted in map(fold, one.aliases),
        lambda one: set() < _parts([wanted]) <= _parts([one.name, *one.aliases]),
    )
    for test in tests:
        if found := list(filter(test, series)):
            return [one for one in found if not one.optional] or found
    return []


def _parts(texts: list[str]) -> set[str]:
    return {fold(part) for text in texts for part in re.split(r"[,;:()\[\]]", text)} - {""}
