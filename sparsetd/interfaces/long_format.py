"""Python tempdisagg's table, with one row for each sub-period, as totals and indicators."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from sparsetd.core.errors import SparseTDError, counted, listing, suggestion, warn
from sparsetd.core.labels import label_text
from sparsetd.core.limits import MAX_PERIODS
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.inputs.tables import as_table
from sparsetd.interfaces.groups import group_lengths, ordered_groups

SPLINE_DEGREES = {"linear": 1, "nearest": 0, "spline": 3, "cubic": 3, "quadratic": 2}
# Copies of a total may differ by the rounding of the arithmetic that made them.
_SAME_TOTAL = 1e-12


@dataclass(frozen=True)
class Layout:
    """Every sub-period from the first group to the last, and the one that each row stands for."""

    groups: pd.Index
    lengths: Ints
    periods: pd.MultiIndex
    rows: Ints

    @property
    def group_of_row(self) -> Ints:
        """The position of each row's group."""
        return np.searchsorted(np.cumsum(self.lengths), self.rows, side="right")


def as_frame(data: Any) -> pd.DataFrame:
    """A table in long format as a DataFrame, with the named levels of its index as columns."""
    if type(data).__module__.startswith("polars") or hasattr(data, "column_names"):  # or Arrow
        data = (data.collect() if hasattr(data, "collect") else data).to_pandas()
    if not isinstance(data, pd.DataFrame) or data.empty:
        found = "an empty DataFrame" if isinstance(data, pd.DataFrame) else type(data).__name__
        raise SparseTDError(
            f"Expected a DataFrame in long format, and got {found}. Pass a table with the columns "
            "Index, Grain, y and X, or else the indicators and the totals as fit(X, Y)."
        )
    levels = [name for name in data.index.names if name is not None and name not in data.columns]
    return data.reset_index(levels) if levels else data


def column_of(frame: pd.DataFrame, name: Any, argument: str) -> pd.Series:
    """The one column that an argument names."""
    if not isinstance(name, Hashable) or name not in frame.columns:
        raise SparseTDError(
            f"The table has no column {name!r}.{suggestion(name, frame.columns)} Its columns are: "
            f"{listing(frame.columns)}. Name the right one with {argument}=. If the table holds "
            "only indicators, pass the totals too, as in fit(X, Y)."
        )
    if isinstance(frame[name], pd.DataFrame):
        raise SparseTDError(f"The table has several columns named {name!r}. Keep one of them.")
    return frame[name]


def layout_of(index: pd.Series, grain: pd.Series, agg_ratio: Any, notes: list[str]) -> Layout:
    """Place each row, and say which groups had to be padded."""
    groups, codes = ordered_groups(index, notes)
    grains, origin = _grains(grain, groups, codes)
    largest = np.zeros(len(groups), np.int64)
    np.maximum.at(largest, codes, grains - origin + 1)
    if 2 * len(grains) < largest.sum() and 2 * (grains == origin).sum() < len(groups):
        raise SparseTDError(
            f"Most groups lack grain {origin}, and most grains before their last. Number "
            f"{grain.name!r} from 1 within each group."
        )
    _check_start(grains, codes, origin, grain.name)
    lengths = group_lengths(groups, largest, agg_ratio)
    starts = np.cumsum(lengths) - lengths
    rows = starts[codes] + grains - origin
    if (repeated := np.flatnonzero(pd.Index(rows).duplicated())).size:
        row = repeated[0]
        raise SparseTDError(
            f"Group {label_text(groups[codes[row]])} has grain {grains[row]} more than once. Keep "
            "one row for each sub-period; fit several series one by one."
        )
    within = np.arange(lengths.sum()) - np.repeat(starts, lengths) + origin
    periods = pd.MultiIndex.from_arrays(
        [groups.repeat(lengths), within], names=[index.name, grain.name]
    )
    for end, absent, group in (
        ("first", int(rows.min()), 0),
        ("last", len(periods) - 1 - int(rows.max()), -1),
    ):
        if absent:
            notes.append(
                f"The {end} group, {label_text(groups[group])}, was padded with "
                f"{counted(absent, 'sub-period')}, so that its total covers all {lengths[group]}."
            )
    return Layout(groups, lengths, periods, rows)


def _check_start(grains: Ints, codes: Ints, origin: int, name: Any) -> None:
    """Calendar months as the grains of a fiscal year would put its January before its April."""
    cycle, steps = grains.max() - origin + 1, np.diff(codes)
    in_time_order = (steps >= 0).all() and (np.diff(grains) % cycle == 1).all()
    firsts = grains[1:][steps > 0]
    if cycle > 2 and in_time_order and len(firsts) and (firsts != origin).all():
        warn(
            f"The rows of each group start at grain {firsts[0]} and return to {origin}, and were "
            f"put in the order of the grains. If they were in order of time, as in a fiscal year, "
            f"number {name!r} from {origin} within each group."
        )


def totals_of(layout: Layout, column: pd.Series) -> pd.Series:
    """The one value that each group has, in some or all of its rows."""
    lowest, highest = _range_in_groups(layout, column)
    if (varying := np.flatnonzero(highest - lowest > _SAME_TOTAL * np.abs(highest))).size:
        group = varying[0]
        others = f", as in {counted(len(varying) - 1, 'more group')}" if len(varying) > 1 else ""
        raise SparseTDError(
            f"{column.name!r} varies within group {label_text(layout.groups[group])}, from "
            f"{lowest[group]:.15g} to {highest[group]:.15g}{others}. Repeat the group's total in "
            "each of its rows, or give it once and NaN in the others."
        )
    labels = layout.groups
    if pd.api.types.is_numeric_dtype(labels) and (np.diff(labels) != 1).any():
        # Or `disaggregate` would take 1990 and 2000 for single years with nine unknown between.
        labels = labels.map("group {}".format)
    return pd.Series(highest, labels, name=column.name)


def is_constant_in_groups(layout: Layout, column: pd.Series) -> bool:
    """Whether a column is a low-frequency series."""
    lowest, highest = _range_in_groups(layout, column)
    return not (highest > lowest).any()


def indicators_of(
    layout: Layout, columns: list[pd.Series], method: str, fill: bool, notes: list[str]
) -> pd.DataFrame:
    """The columns on every sub-period, interpolated between their first and last value.

    With `fill`, their own gaps are interpolated too, and their ends are left for the filling model
    of `disaggregate`. Without it, only the absent rows are completed, and the ends are held.
    """
    given = np.column_stack([_numbers(column) for column in columns])
    values = np.full((len(layout.periods), len(columns)), np.nan)
    values[layout.rows] = given
    gaps = np.isnan(values)
    for j in np.flatnonzero(gaps.any(axis=0) & ~gaps.all(axis=0)):
        values[:, j] = _interpolated(values[:, j], SPLINE_DEGREES[method], hold_ends=not fill)
    if not fill:
        values[layout.rows] = given
    completed = layout.periods[(gaps & ~np.isnan(values)).any(axis=1)]
    if len(completed):
        places = listing(f"{label_text(group)}/{grain}" for group, grain in completed)
        names = listing(repr(c.name) for c, gap in zip(columns, gaps.T, strict=True) if gap.any())
        notes.append(
            f"Completed {counted(len(completed), 'sub-period')} of {names} by {method} "
            f"interpolation: {places}."
        )
    return pd.DataFrame(values, layout.periods, [column.name for column in columns])


def _interpolated(values: Floats, degree: int, hold_ends: bool) -> Floats:
    known, times = np.flatnonzero(~np.isnan(values)), np.arange(len(values))
    inside = np.clip(times, known[0], known[-1])
    if degree == 0 or len(known) == 1:
        curve = values[known[np.searchsorted((known[1:] + known[:-1]) / 2, inside)]]
    else:
        curve = make_interp_spline(known, values[known], min(degree, len(known) - 1))(inside)
    return np.where(np.isnan(values) & (hold_ends | (inside == times)), curve, values)


def _numbers(column: pd.Series) -> Floats:
    return as_table(column, f"The column {column.name!r}").values[:, 0]


def _range_in_groups(layout: Layout, column: pd.Series) -> tuple[Floats, Floats]:
    lowest, highest = np.full((2, len(layout.groups)), np.nan)
    np.fmin.at(lowest, layout.group_of_row, _numbers(column))
    np.fmax.at(highest, layout.group_of_row, _numbers(column))
    return lowest, highest


def _grains(column: pd.Series, groups: pd.Index, codes: Ints) -> tuple[Ints, int]:
    """The grains as whole numbers, and the first of a group: 1, or 0 if most groups have it."""
    values = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    origin = 0 if 2 * (values == 0).sum() > len(groups) else 1
    whole = (values >= origin) & (values <= MAX_PERIODS) & (values == np.floor(values))
    if not whole.all():
        row = int(np.argmin(whole))
        raise SparseTDError(
            f"{column.name!r} is {column.iloc[row]} in group {label_text(groups[codes[row]])}. "
            "Number the sub-periods of each group 1, 2, 3 and so on."
        )
    return values.astype(np.int64), origin
