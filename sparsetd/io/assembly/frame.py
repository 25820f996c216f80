"""Putting the chosen series on one index of one frequency."""

from functools import cache

import numpy as np
import pandas as pd

from sparsetd.core.errors import SparseTDError, listing
from sparsetd.io.assembly.values import ValueReader
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.layout.series import SeriesSpec
from sparsetd.periods.frequency import describe
from sparsetd.periods.written.runs import SPLIT_YEARS, RowPeriods, Run, family, make_index

Runs = dict[SeriesSpec, list[Run]]


def choose_runs(
    series: list[SeriesSpec],
    wanted: str | None,
    anchored: bool,
    dayfirst: bool | None,
    all_needed: bool,
) -> Runs:
    """The rows of each series at the frequency wanted, or else at the only one there is."""
    source = series[0].table.grid.source
    tables = dict.fromkeys(one.table for one in series)
    timelines = {
        table: RowPeriods(table.date_column, wanted, anchored, dayfirst) for table in tables
    }
    groups = {one.group: one.table for one in series}
    of_group = {group: timelines[table].runs(group.rows) for group, table in groups.items()}
    runs = {one: of_group[one.group] for one in series}
    found = _frequencies(runs)
    if len(found) > 1:
        # Years that only head their months are not a frequency of their own.
        filled = {one: [run for run in runs[one] if _numbers(one, run).any()] for one in series}
        found = _frequencies(filled) or found
        # Nor has a series every frequency for which the table has room.
        if wanted:
            runs = {one: filled[one] or runs[one] for one in series}
    fitting = [each for each in found if wanted is None or family(each) == family(wanted)]
    if wanted in fitting:
        fitting = [wanted]
    if len(fitting) > 1:
        names = list(map(describe, fitting))
        raise SparseTDError(
            f'{source} mixes frequencies: {listing(names)}. Pick one, as in freq="{names[0]}", '
            "or pick series that share one with columns=[...]."
        )
    if SPLIT_YEARS in (fitting or found):
        table = series[0].table
        raise SparseTDError(
            f"{source}: {table.grid.cite(table.dates[0])} may be a fiscal year. Name the month "
            'in which such years end, as in freq="Y-MAR".'
        )
    chosen = {one: [run for run in runs[one] if run.frequency in fitting] for one in series}
    for one in series:
        if wanted and not chosen[one] and len(runs[one]) == 1 and (all_needed or not fitting):
            rows = runs[one][0].rows[_numbers(one, runs[one][0])]
            restated = timelines[one.table].restate(rows, fitting[0] if fitting else wanted)
            chosen[one] = [restated] if restated else []
    lacking = [one for one in series if not chosen[one]]
    if wanted and lacking and (all_needed or len(lacking) == len(series)):
        has = map(describe, _frequencies({one: runs[one] for one in lacking}))
        raise SparseTDError(
            f"{source} has no {describe(wanted)} values of "
            f"{listing((repr(one.name) for one in lacking), 3)}, only {listing(has)} ones. "
            "freq= picks a frequency but does not convert to it: change or omit it."
        )
    return {one: each for one, each in chosen.items() if each or not wanted}


def _frequencies(runs: Runs) -> list[str]:
    return list(dict.fromkeys(run.frequency for each in runs.values() for run in each))


def _numbers(series: SeriesSpec, run: Run) -> np.ndarray:
    return series.table.kinds[run.rows, series.column] >= Kind.NUMBER


def assemble(runs: Runs, reader: ValueReader) -> pd.DataFrame:
    """The frame of these series, sorted by period."""
    distinct = list(dict.fromkeys(run for each in runs.values() for run in each))
    ordinals = np.unique(np.concatenate([run.ordinals for run in distinct]))
    index = make_index(ordinals, distinct[0].frequency)

    @cache
    def placed(*each: Run) -> tuple[np.ndarray, np.ndarray, bool]:
        """Rows of the table, their places in the index, and whether any share a place."""
        at = np.searchsorted(ordinals, np.concatenate([run.ordinals for run in each]))
        return np.concatenate([run.rows for run in each]), at, len(np.unique(at)) < len(at)

    matrix = np.empty((len(runs), len(index)))
    for out, (series, each) in zip(matrix, runs.items(), strict=True):
        out[:] = np.nan
        if not each:
            continue
        rows, at, repeats = placed(*each)
        values = reader.read(series, rows)
        if repeats:
            known = ~np.isnan(values)
            rows, at, values = rows[known], at[known], values[known]
        out[at] = values
        for clash in np.flatnonzero(out[at] != values)[:1] if repeats else ():
            other = rows[(at == at[clash]) & (values != values[clash])][0]
            raise _repeated(series, index[at[clash]], rows[clash], other)
    return pd.DataFrame(matrix.T, index=index, columns=[one.name for one in runs], copy=False)


def _repeated(series: SeriesSpec, period: object, one: int, other: int) -> SparseTDError:
    grid = series.table.grid
    return SparseTDError(
        f"{grid.source}: {period} appears twice for {series.name!r} with different values, "
        f"{series.cite(one)} and {series.cite(other)}. Delete one, add a column that names the "
        "series, or leave this series out with columns=[...]."
    )
