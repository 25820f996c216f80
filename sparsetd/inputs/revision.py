"""Revised or longer indicators, lined up with those of a fit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sparsetd.core import aliases
from sparsetd.core.errors import Option, SparseTDError, counted, listing
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Flags, Floats, Ints
from sparsetd.inputs.alignment.record import Alignment
from sparsetd.inputs.columns import refuse_gaps
from sparsetd.inputs.indicators import Indicators, absent_cells, joined, read_like
from sparsetd.inputs.prepare import Prepared
from sparsetd.inputs.tables import Table
from sparsetd.periods.frequency import describe
from sparsetd.periods.spans import subdivide


@dataclass(frozen=True)
class Revision:
    """The fitted problem on every period of the old or the new indicators.

    `old` and `new` are the indicators before filling. `old_rows` and `new_rows` place the periods
    of each, and `index` labels the latter.
    """

    prepared: Prepared
    old: Floats
    new: Floats
    old_rows: Ints
    new_rows: Ints
    labels: pd.Index | range
    index: pd.Index | None

    def problem(self, X: Floats) -> Problem:
        """The problem with these indicators, filled by the model of the fit."""
        return self.prepared.extended(X, int(self.old_rows[0]), self.labels)


def revise(prepared: Prepared, X_new: aliases.Indicators, needed: Flags) -> Revision:
    """Lay `X_new` over the indicators of a fit; it must have the `needed` usable columns."""
    old = prepared.alignment.indicators
    if old.table.values.shape[1] == 0:
        raise SparseTDError(
            "This fit used no indicators, so there is no ",
            Option("X"),
            " to revise. To extend the series, add NaN totals to ",
            Option("Y"),
            " and fit again.",
            code="no-indicators",
        )
    untrimmed = read_like(X_new, old, "X_new")
    new = untrimmed.trimmed([], keep=_rows_among(untrimmed, old))
    source = _matching_columns(old.table, new.table, prepared.usable, needed)
    if old.timeline and new.timeline:
        labels, old_rows, new_rows = _by_date(old, new)
    else:
        old_rows, new_rows = np.arange(len(old.table.values)), np.arange(len(new.table.values))
        if len(new_rows) < prepared.problem.aggregation.stops[-1]:
            raise SparseTDError(
                f"X_new has {counted(len(new_rows), 'row')}, and the totals cover "
                f"{prepared.problem.aggregation.stops[-1]}. Without dates on both it must start "
                "where ",
                Option("X"),
                " did: pass the old rows followed by the new ones.",
                code="too-few-rows",
            )
        labels = pd.RangeIndex(max(len(old_rows), len(new_rows)))
    previous = np.full((len(labels), int(prepared.usable.sum())), np.nan)
    previous[old_rows] = prepared.given
    current = previous.copy()
    present = np.flatnonzero(source >= 0)
    cells, values = np.ix_(new_rows, present), new.table.values.copy()
    if new.timeline and untrimmed.timeline and np.isnan(values).any():
        rows = untrimmed.timeline.starts.searchsorted(new.timeline.starts)
        absent = absent_cells(X_new, old, "X_new")[np.ix_(rows, source[present])]
        values[:, source[present]] = np.where(absent, previous[cells], values[:, source[present]])
    current[cells] = values[:, source[present]]
    if prepared.request.missing == "raise":
        refuse_gaps(replace(new.table, values=values))
    if (empty := np.flatnonzero(np.isnan(current).all(axis=0))).size:
        names = listing(repr(prepared.problem.names[j]) for j in empty)
        raise SparseTDError(
            f"X_new has only NaN in {names}. Give those columns values.", code="empty-column"
        )
    return Revision(prepared, previous, current, old_rows, new_rows, labels, _index(old, new))


def _rows_among(new: Indicators, old: Indicators) -> slice:
    """The rows of X_new that lie within the periods of the fit."""
    if not (old.timeline and new.timeline):
        return slice(len(old.table.values))
    starts = new.timeline.on_clock(old.timeline.absolute, old.timeline.zone).starts
    return slice(*starts.searchsorted([old.timeline.starts[0], old.timeline.ends[-1]]))


def _index(old: Indicators, new: Indicators) -> pd.Index | None:
    """Labels for the rows of X_new: its own, unless only the fit had dates."""
    rows = len(new.table.values)
    if old.timeline and old.timeline.alias and not new.timeline:
        if rows <= len(old.timeline):
            return old.timeline.index[:rows]
        if (old.timeline.starts[1:] == old.timeline.ends[:-1]).all():
            return subdivide(old.timeline, old.timeline.alias, rows).index
    if new.table.index is None and old.table.index is not None:
        return pd.RangeIndex(rows)
    return new.table.index


def _matching_columns(old: Table, new: Table, usable: Flags, needed: Flags) -> Ints:
    """For each usable column of the fit, its position in X_new, or -1."""
    wanted = np.flatnonzero(usable)
    old_names, new_names = old.names, new.names
    unnamed = old.columns is None or new.columns is None or (old.is_vector and new.is_vector)
    if unnamed or old_names == new_names:
        if len(new_names) != len(old_names):
            raise SparseTDError(
                f"X_new has {counted(len(new_names), 'column')} and ",
                Option("X"),
                f" had {len(old_names)}. Without names on both, pass the same columns in the same "
                "order.",
                code="columns-differ",
            )
        return wanted
    position = {name: j for j, name in enumerate(new_names)}
    if len(position) < len(new_names) or len({old_names[j] for j in wanted}) < len(wanted):
        raise SparseTDError(
            "Some column names are repeated, so X_new cannot be matched to ",
            Option("X"),
            " by name. Pass the same columns in the same order.",
            code="repeated-names",
        )
    source = np.array([position.get(old_names[j], -1) for j in wanted], np.int64)
    if (lacking := wanted[needed & (source < 0)]).size:
        raise SparseTDError(
            f"X_new lacks {counted(len(lacking), 'column')} that the fit uses: "
            f"{listing(repr(old_names[j]) for j in lacking)}. Add them, with NaN where a value "
            "is not known yet.",
            code="columns-differ",
        )
    return source


def _by_date(old: Indicators, new: Indicators) -> tuple[pd.Index, Ints, Ints]:
    union = joined([old, new], "X").timeline
    assert union is not None
    assert old.timeline is not None
    assert new.timeline is not None
    old_rows = np.searchsorted(union.starts, old.timeline.starts)
    if old_rows[-1] - old_rows[0] >= len(old_rows):
        added = np.setdiff1d(np.arange(old_rows[0], old_rows[-1]), old_rows)
        frequency = describe(union.alias) if union.alias else "irregular"
        raise SparseTDError(
            f"X_new has {frequency} periods between those of ",
            Option("X"),
            f", such as {union.index[added[0]]}, which would change what the totals add up. Drop "
            "them, or fit again.",
            code="periods-differ",
        )
    new_starts = new.timeline.on_clock(union.absolute, union.zone).starts
    return union.index, old_rows, np.searchsorted(union.starts, new_starts)


def in_period_order(prepared: Prepared | Alignment, data: aliases.Data, role: str) -> Floats:
    """A dated series as one value for each period of the problem; anything else as it is."""
    old = (prepared.alignment if isinstance(prepared, Prepared) else prepared).indicators
    timeline, given = old.timeline, read_like(data, old, role)
    if timeline is None or given.timeline is None:
        return given.table.values
    starts = given.timeline.on_clock(timeline.absolute, timeline.zone).starts
    rows = np.minimum(np.searchsorted(starts, timeline.starts), len(starts) - 1)
    if (lacking := starts[rows] != timeline.starts).any():
        raise SparseTDError(
            Option(role),
            f" has no value for {timeline.stretches(lacking)}. Give one for every period.",
            code="periods-lacking",
            argument=role,
        )
    return given.table.values[rows]
