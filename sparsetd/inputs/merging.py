"""New and revised rows, laid over the data of an earlier fit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sparsetd.core.errors import (
    Option,
    SparseTDError,
    counted,
    listing,
    suggestion,
    warn,
)
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.given import Given, totals_in
from sparsetd.inputs.indicators import Indicators, joined, tables_in
from sparsetd.inputs.tables import Table, as_table
from sparsetd.periods.bills import side_named
from sparsetd.periods.stamps import read_stamps


def merged(old: Given, Y: object, X: object, known: object) -> Given:
    """The old data with every value that the new have; a NaN among these changes nothing."""
    totals, indicators, values = list(old.totals), list(old.indicators), list(old.known)
    for new in [] if Y is None else totals_in(Y):
        at = min(range(len(totals)), key=lambda i: _misfit(totals[i], new))
        totals[at] = _over(totals[at], replace(new, columns=totals[at].columns))
    if X is not None:
        indicators = _with_indicators(indicators, tables_in(X, "X"))
    if known is not None:
        new = as_table(known, "known")
        values = [_over(values[0], replace(new, columns=values[0].columns)) if values else new]
    return Given(totals, indicators, values)


def _misfit(old: Table, new: Table) -> float:
    if not (old.dated and new.dated) or isinstance(old.index, pd.IntervalIndex):
        return 0.0
    ours, theirs = (on_timeline(own, [])[0].period_seconds for own in (old, new))
    return abs(float(np.log(ours / theirs)))


def _with_indicators(tables: list[Table], news: list[Table]) -> list[Table]:
    names = [name for table in tables for name in table.names]
    if len(tables) == len(news) == 1:
        (old,), (new,) = tables, news
        unnamed = old.columns is None or new.columns is None or (old.is_vector and new.is_vector)
        if unnamed and len(old.names) != len(new.names):
            raise SparseTDError(
                "The new ",
                Option("X"),
                f" has {counted(len(new.names), 'column')} and the old one {len(old.names)}. "
                "Without names on both, pass the same columns in order.",
                code="columns-differ",
                argument="X",
            )
        if unnamed or old.names == new.names:
            return [_over(old, replace(new, columns=old.columns))]
    given, ours = [name for new in news for name in new.names], set(names)
    if strange := [name for name in given if name not in ours]:
        message = (
            f"The fit has no indicator named {listing(map(repr, strange))}."
            f"{suggestion(strange[0], names)} To add indicators, fit anew."
        )
        if len(strange) == len(given):
            raise SparseTDError(message, code="columns-differ", argument="X")
        warn(message, " The other columns were used.", code="columns-differ", argument="X")
    for new in news:
        tables = [_over(old, new) if set(old.names) & set(new.names) else old for old in tables]
    return tables


def _over(old: Table, new: Table) -> Table:
    """One table over another, matched by date and by name."""
    width = len(old.names)
    if old.index is not None and new.index is not None and not (old.dated and new.dated):
        years = old.with_years_as_dates(), new.with_years_as_dates()
        old, new = years if years[0].dated and years[1].dated else (old, new)
    index: pd.Index | None
    if _by_labels(old, new):
        frames = [pd.DataFrame(own.values, own.index) for own in (old, new)]
        both = pd.concat(frames, axis=1).sort_index()
        index, values = both.index, both.to_numpy(copy=True)
    elif old.dated and new.dated:
        line, values = on_timeline(old, [])
        newer, new_values = on_timeline(new, [], line.alias)
        if newer.alias != line.alias and line.alias and newer.alias:
            raise SparseTDError(
                "The new rows of ",
                Option(old.role),
                f" ({newer.extent}) have another frequency than the old ({line.extent}). Bring "
                "them to the same periods.",
                code="periods-differ",
                argument=old.role[0],
            )
        parts = [Indicators(old).on(line, values), Indicators(new).on(newer, new_values)]
        union = joined(parts, old.role).table
        index, values = union.index, union.values
    else:
        index, values = _from_one_start(old, new)
    position = {name: width + j for j, name in enumerate(new.names)}
    sources = range(width, 2 * width) if old.names == new.names else map(position.get, old.names)
    for column, source in enumerate(sources):
        if source is not None:
            np.copyto(values[:, column], values[:, source], where=~np.isnan(values[:, source]))
    return replace(old, values=np.ascontiguousarray(values[:, :width]), index=index)


def _by_labels(old: Table, new: Table) -> bool:
    """Spans are matched as they are, as are a company's dates, which need all to be read."""
    if isinstance(old.index, pd.DatetimeIndex) and isinstance(new.index, pd.DatetimeIndex):
        return (
            read_stamps(old.index.sort_values().unique(), side_named(old.index.name)).note
            is not None
        )
    return isinstance(old.index, pd.IntervalIndex) and isinstance(new.index, pd.IntervalIndex)


def _from_one_start(old: Table, new: Table) -> tuple[pd.Index | None, np.ndarray]:
    rows, more = len(old.values), len(new.values) - len(old.values)
    if more < 0 or old.dated or new.dated:
        raise SparseTDError(
            "The new ",
            Option(old.role),
            f" has {counted(len(new.values), 'row')} and the old one {rows}, and they share no "
            "dates. Date both, or neither and pass the old rows followed by the new.",
            code="too-few-rows",
            argument=old.role[0],
        )
    values = np.hstack(
        [np.pad(old.values, [(0, more), (0, 0)], constant_values=np.nan), new.values]
    )
    return None if old.index is None else pd.RangeIndex(len(values)), values
