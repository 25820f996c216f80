"""Settling what single labels leave open: the century, the order of day and month, the unit."""

import re
from collections.abc import Callable
from itertools import pairwise

from sparsetd.core.errors import Option, Remedy, SparseTDError, warn
from sparsetd.periods.written.labels import Label, Unit, date_label

# Names the first cell in which a label is written.
Citer = Callable[[Label], str]

_LAST_SHORT_YEAR = 49
_MONTHS_OR_QUARTERS = (
    Remedy("freq", "monthly", "They are months"),
    " or ",
    Remedy("freq", "quarterly", "They are quarters"),
)
_PER_YEAR = {Unit.HALF: 2, Unit.QUARTER: 4, Unit.MONTH: 12}


def settle(
    labels: list[Label], dayfirst: bool | None, unit_wanted: Unit | None, cite: Citer, spelling: str
) -> list[Label]:
    """Distinct labels, in the order of the file, with nothing left ambiguous but split years.

    `spelling` is the text of the first.
    """
    settled = split_years(labels)
    settled = _centuries(settled)
    if re.fullmatch(r"\d+[-/]\d+", spelling):
        settled = _four_months_a_year(settled, unit_wanted, cite)
    originals = dict(zip(settled, labels, strict=True))

    def cite_original(label: Label) -> str:
        return cite(originals[label])

    _refuse_year_first(labels, cite)
    units = _numbered_parts(settled, unit_wanted, cite_original)
    days = _day_order(settled, dayfirst, cite_original)
    final = [units.get(label) or days.get(label, label) for label in settled]
    _refuse_fiscal_months(final, labels, cite)
    return _one_clock(final)


def _four_months_a_year(labels: list[Label], wanted: Unit | None, cite: Citer) -> list[Label]:
    """Some number their quarters 2020/01 to 2020/04."""
    if not all(label.unit is Unit.MONTH and label.part <= 4 for label in labels):
        return labels
    turns = any((old.part, new.part) == (4, 1) for old, new in pairwise(sorted(labels)))
    if wanted is Unit.MONTH or not turns or len({label.part for label in labels}) < 3:
        return labels
    if wanted is not Unit.QUARTER:
        raise SparseTDError(
            f"{cite(labels[0])} may number a month or a quarter, as no year goes past 4. Pass ",
            *_MONTHS_OR_QUARTERS,
            ".",
            code="ambiguous-dates",
        )
    return [label._replace(unit=Unit.QUARTER) for label in labels]


def _refuse_fiscal_months(settled: list[Label], written: list[Label], cite: Citer) -> None:
    """A year that runs from April to March may be named for its start or for its end."""
    months = [pair for pair in zip(settled, written, strict=True) if pair[0].unit is Unit.MONTH]
    steps = [(old, new, as_written) for (old, _), (new, as_written) in pairwise(months)]
    onward = sum(new.part == old.part % 12 + 1 for old, new, _ in steps)
    for old, new, as_written in steps if onward > 0.8 * len(steps) else ():
        if (old.part, new.part) == (12, 1) and old.year == new.year:
            raise SparseTDError(
                f"{cite(as_written)} puts January after December in the same year, as a fiscal "
                "year does. Give each month its calendar year.",
                code="bad-date",
            )


def split_years(labels: list[Label]) -> list[Label]:
    """2010-11 is November, unless it stands in a run such as 2009-10, 2010-11, 2011-12."""

    def fits(label: Label) -> bool:
        follows = label.unit is Unit.MONTH and label.part == (label.year + 1) % 100
        return follows or label.unit is Unit.SPLIT_YEAR

    if len(labels) > 1 and all(map(fits, labels)):
        return [Label(Unit.SPLIT_YEAR, label.year) for label in labels]
    return labels


def _centuries(labels: list[Label]) -> list[Label]:
    """Place two-digit years in one run, so that 1948 to 2020 does not break at a fixed pivot."""
    years = sorted({label.year for label in labels if label.year < 100})
    if not years:
        return labels
    _, last = max((after - year, year) for year, after in pairwise([*years, years[0] + 100]))
    end = last + (2000 if last <= _LAST_SHORT_YEAR else 1900)
    return [
        label._replace(year=end - (last - label.year) % 100) if label.year < 100 else label
        for label in labels
    ]


def _refuse_year_first(labels: list[Label], cite: Citer) -> None:
    """20-01-31 parses as a day in 2031; the order of the rows gives that away."""

    def in_order(dates: list[tuple[int, int, int]]) -> bool:
        return sorted(dates) in (dates, dates[::-1])

    short = [x for x in labels if x.unit in (Unit.SLASHED, Unit.DOTTED) and x.year < 100]
    year_first = [(label.part, label.day, label.year) for label in short]
    if not short or not in_order(year_first) or not all(date_label(*date) for date in year_first):
        return
    year_last = _centuries(short)
    month_first = [(label.year, label.part, label.day) for label in year_last]
    if not in_order(month_first) and not in_order([(y, d, m) for y, m, d in month_first]):
        raise SparseTDError(
            f"{cite(short[0])} seems to begin with a two-digit year. Write the years in full.",
            code="bad-date",
        )


def _numbered_parts(labels: list[Label], wanted: Unit | None, cite: Citer) -> dict[Label, Label]:
    numbered = [label for label in labels if label.unit in (Unit.NUMBERED, Unit.PADDED)]
    if not numbered:
        return {}
    if _are_footnoted_years(numbered, labels) and wanted not in _PER_YEAR:
        if wanted is not Unit.YEAR:
            raise SparseTDError(
                f"{cite(numbered[0])} may be a part of a year or a year with a footnote. Pass ",
                Remedy("freq", "annual", "It is a year"),
                " to read it as a year, or delete it.",
                code="ambiguous-dates",
            )
        warn(f"{cite(numbered[0])} is read as a year with a footnote.", code="footnoted-year")
        return {label: Label(Unit.YEAR, label.year) for label in numbered}
    beside_months = any(label.unit is Unit.MONTH for label in labels)
    highest = max(label.part for label in numbered)
    in_order = sorted((label.year, label.part) for label in numbered)
    turns = {(old[1], new[1]) for old, new in pairwise(in_order) if new[0] > old[0]}
    if highest > 4 or (beside_months and len(numbered) > 1 and not turns):
        unit = Unit.MONTH
    elif wanted in _PER_YEAR and highest <= _PER_YEAR[wanted]:
        unit = wanted
    elif (4, 1) in turns:
        unit = Unit.QUARTER
    elif all(label.unit is Unit.PADDED for label in numbered) and not turns:
        unit = Unit.MONTH
    else:
        raise SparseTDError(
            f"{cite(numbered[0])} may number a month, a quarter or a half-year, and nothing in "
            "the file settles it. Pass ",
            *_MONTHS_OR_QUARTERS,
            ", for example.",
            code="ambiguous-dates",
        )
    return {
        label: Label(Unit.YEAR, label.year) if label.part == 13 else label._replace(unit=unit)
        for label in numbered
    }


def _are_footnoted_years(numbered: list[Label], labels: list[Label]) -> bool:
    """Whether labels such as "2021 3" stand among plain years, with no year twice."""
    years = sum(label.unit is Unit.YEAR for label in labels)
    few = all(label.unit is Unit.NUMBERED for label in numbered) and len(numbered) <= years
    return few and len({label.year for label in labels}) == len(labels)


def _day_order(labels: list[Label], dayfirst: bool | None, cite: Citer) -> dict[Label, Label]:
    unordered = [label for label in labels if label.unit in (Unit.SLASHED, Unit.DOTTED)]
    if not unordered:
        return {}
    if dayfirst is None:
        dayfirst = _infer_dayfirst(unordered, cite)
    dates = {}
    for label in unordered:
        month, day = (label.day, label.part) if dayfirst else (label.part, label.day)
        if not date_label(label.year, month, day):
            raise SparseTDError(
                f"{cite(label)} is not a date with ",
                Option("dayfirst", dayfirst),
                ". Correct it, or pass ",
                Remedy("dayfirst", not dayfirst, f"The {'month' if dayfirst else 'day'} is first"),
                ".",
                code="bad-date",
            )
        dates[label] = label._replace(unit=Unit.DATE, part=month, day=day)
    return dates


def _infer_dayfirst(labels: list[Label], cite: Citer) -> bool:
    day_first = next((label for label in labels if label.part > 12), None)
    month_first = next((label for label in labels if label.day > 12), None)
    if day_first and month_first:
        raise SparseTDError(
            f"{cite(day_first)} has the day first, but {cite(month_first)} the month. "
            "Write all dates one way; no option can settle a mixture.",
            code="bad-date",
        )
    if day_first or month_first:
        return day_first is not None
    unclear = [label for label in labels if label.part != label.day]
    # No country puts the month first in a date with full stops.
    if not unclear or all(label.unit is Unit.DOTTED for label in labels):
        return True
    firsts, seconds = {label.part for label in labels}, {label.day for label in labels}
    years = [label.year for label in labels]
    if len(firsts) == len(seconds) == 1 and len(set(years)) > 1:
        # One date a year stands for that year either way.
        return firsts == {1}
    if len(firsts) == 1 and _steps_by_months([(label.year, label.day) for label in labels]):
        return True
    if len(seconds) == 1 and _steps_by_months([(label.year, label.part) for label in labels]):
        return False
    raise SparseTDError(
        f"{cite(unclear[0])} may have the day or the month first, and nothing in the file "
        "settles it. Pass ",
        Remedy("dayfirst", True, "The day is first"),
        " or ",
        Remedy("dayfirst", False, "The month is first"),
        ".",
        code="ambiguous-dates",
    )


def _steps_by_months(months: list[tuple[int, int]]) -> bool:
    """Whether the dates keep their step across a new year, which a few days in January do not."""
    counted = sorted({(12 * year + month, year) for year, month in months})
    steps = [(new[0] - old[0], new[1] > old[1]) for old, new in pairwise(counted)]
    shortest = min((step for step, _ in steps), default=0)
    return len(steps) > 1 and (shortest, True) in steps


def _one_clock(labels: list[Label]) -> list[Label]:
    """Keep local time, unless a change of offset would repeat or skip an hour."""
    offsets = {label.utc_offset for label in labels} - {None}
    days = {label[1:4] for label in labels}
    if len(offsets) < 2 or len(days) == len(labels):
        return labels
    warn(
        "The times change their offset from UTC, as for daylight saving, so they are given in UTC.",
        code="given-in-utc",
    )
    return [label._replace(seconds=label.seconds - (label.utc_offset or 0)) for label in labels]
