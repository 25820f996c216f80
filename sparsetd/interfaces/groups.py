"""The groups of the long format: their order, and how many sub-periods each has."""

import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from sparsetd.core.errors import SparseTDError, counted, listing
from sparsetd.core.labels import label_text
from sparsetd.core.limits import check_size
from sparsetd.engine.arrays import Ints
from sparsetd.inputs import arguments
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.tables import Table, as_table
from sparsetd.periods.timeline import DAY

# The days in a month, quarter or year and the weeks in a year: lengths that rightly vary.
_VARYING_LENGTHS = ((28, 31), (89, 92), (365, 366), (52, 53))
_SPLIT_YEAR = re.compile(r"(\d{4})-(\d\d)")


def ordered_groups(column: pd.Series, notes: list[str]) -> tuple[pd.Index, Ints]:
    """Every group from the first to the last, absent ones included, and the group of each row."""
    if (blank := column.isna()).any():
        raise SparseTDError(
            f"{column.name!r} is missing in row {column.index[blank][0]}. Give every row its group."
        )
    if _names_split_years(column):  # "2010-11" would pass for a month
        column = column.map(lambda label: label.replace("-", "/"))
    codes, labels = pd.factorize(column)
    labels = _as_numbers_or_dates(pd.Index(np.asarray(labels) if _is_category(column) else labels))
    if labels.has_duplicates:
        raise SparseTDError(
            f"{column.name!r} spells {labels[labels.duplicated()][0]} in two ways. Use one."
        )
    if _table(labels).dated:
        groups = on_timeline(_table(labels.sort_values(), repr(column.name)), notes)[0].index
    elif types.is_numeric_dtype(labels):
        groups = _without_holes(labels.sort_values(), column.name, notes)
    elif _is_category(column) and column.cat.ordered:
        groups = column.cat.categories[column.cat.categories.isin(labels)]
    elif (np.diff(codes) >= 0).all():
        groups = labels
        notes.append(f"The groups of {column.name!r} were taken in the order of the rows.")
    else:
        raise SparseTDError(
            f"The groups of {column.name!r} ({listing(labels, 4)}) are neither numbers nor dates, "
            "and their rows are mixed, so their order is unknown. Sort the rows by time."
        )
    return groups.rename(column.name), groups.get_indexer(labels)[codes]


def group_lengths(groups: pd.Index, largest: Ints, agg_ratio: Any) -> Ints:
    """The sub-periods in each group, given the largest grain seen in it (0 if it is absent)."""
    ratio = arguments.parse_target(agg_ratio, None)[0]
    if ratio is None:
        lengths = _evident_lengths(groups, largest)
    elif np.ndim(ratio) == 0 or np.size(ratio) == len(groups):
        lengths = np.broadcast_to(ratio, len(groups))
    else:
        raise SparseTDError(
            f"agg_ratio has {counted(np.size(ratio), 'length')} and the table has "
            f"{counted(len(groups), 'group')}. Give one length for each group."
        )
    if (over := np.flatnonzero(largest > lengths)).size:
        raise SparseTDError(
            f"The grains of group {label_text(groups[over[0]])} reach sub-period "
            f"{largest[over[0]]}, but it should have {lengths[over[0]]}. Correct or drop that "
            "row, or pass the length of the groups, or of each, as agg_ratio."
        )
    check_size(lengths.sum())
    return lengths


def _evident_lengths(groups: pd.Index, largest: Ints) -> Ints:
    sizes, counts = np.unique(largest[largest > 0], return_counts=True)
    usual = int(sizes[counts == counts.max()][-1])
    varying: tuple[tuple[int, int], ...] = _VARYING_LENGTHS
    if (spans := _days_of(groups)) is not None:
        first, stop = spans
        days = stop - first
        # A week belongs to the period of its Thursday, as in ISO 8601; day 0 was a Thursday.
        weeks = (stop + 6) // 7 - (first + 6) // 7
        by_days = days.min() - 2 <= usual <= days.max()
        # Years of 365 days and months of 30 throughout are a calendar of their own.
        if by_days and (len(sizes) > 1 or (largest <= days).all() or usual > 360):
            return days
        if weeks.min() <= usual <= weeks.max() + 1 and (usual >= 52 or sizes[-1] > days.min() // 7):
            if (largest <= weeks).all():
                return weeks
            if len(sizes) > 1:
                varying = ((int(days.min()) // 7, (int(days.max()) + 6) // 7),)
    for shortest, longest in varying:
        if shortest <= usual <= longest:
            return np.where((shortest <= largest) & (largest <= longest), largest, usual)
    return np.full(len(groups), usual)


def _days_of(groups: pd.Index) -> tuple[Ints, Ints] | None:
    """The first day of each group and the day after its last, if they are months or longer."""
    table = _table(groups).with_years_as_dates()
    if not table.dated:
        return None
    timeline = on_timeline(table, [])[0]
    first, stop = timeline.starts // DAY, timeline.ends // DAY
    return (first, stop) if len(first) == len(groups) and (stop - first).min() >= 28 else None


def _table(labels: pd.Index, role: str = "the groups") -> Table:
    return as_table(pd.Series(0.0, labels), role)


def _names_split_years(column: pd.Series) -> bool:
    """Whether the groups are fiscal or academic years, as 2009-10 and 2010-11."""
    found = [_SPLIT_YEAR.fullmatch(x) if isinstance(x, str) else None for x in column.unique()]
    return len(found) > 1 and all(m and (int(m[1]) + 1) % 100 == int(m[2]) for m in found)


def _is_category(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def _as_numbers_or_dates(labels: pd.Index) -> pd.Index:
    """Labels such as "2020", 2020.0, "2020Q1" and 202001 as whole numbers or periods."""
    table = _table(labels)
    if table.dated and table.index is not None:
        return table.index
    numbers = np.asarray(pd.to_numeric(labels.to_numpy(object), errors="coerce"), np.float64)
    if not np.isfinite(numbers).all():
        return labels
    if (numbers % 1).any():
        return pd.Index(numbers)
    whole = numbers.astype(np.int64)
    for base, parts, alias in ((100, 12, "M"), (10, 4, "Q")):
        year, part = np.divmod(whole, base)
        if ((year >= 1600) & (year <= 2400) & (part >= 1) & (part <= parts)).all():
            return pd.PeriodIndex.from_ordinals((year - 1970) * parts + part - 1, freq=alias)
    return pd.Index(whole)


def _without_holes(labels: pd.Index, name: Any, notes: list[str]) -> pd.Index:
    """Years or counters with the absent ones put in; longer numbers are codes with jumps."""
    if len(labels) < 2 or not types.is_integer_dtype(labels) or np.abs(labels).max() >= 10_000:
        return labels
    step = np.gcd.reduce(np.diff(labels))
    if step > 1:
        notes.append(f"The groups of {name!r} are {step} apart, and were taken to adjoin.")
    full = pd.Index(np.arange(labels[0], labels[-1] + 1, step))
    if len(absent := full.difference(labels)):
        notes.append(
            f"{name!r} lacks {counted(len(absent), 'group')}, taken as unknown: {listing(absent)}."
        )
    return full
