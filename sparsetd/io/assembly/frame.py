"""Putting the chosen series on one index of one frequency."""

import numpy as np
import pandas as pd

from sparsetd.core.errors import InPython, Message, Option, Remedy, SparseTDError, listing
from sparsetd.core.labels import label_text
from sparsetd.io.assembly.calendars import Calendars, Runs
from sparsetd.io.assembly.selection import COLUMNS
from sparsetd.io.assembly.values import ValueReader
from sparsetd.io.cells.numbers import Kind
from sparsetd.io.layout.series import SeriesSpec
from sparsetd.periods.frequency import describe
from sparsetd.periods.written.runs import (
    CHANGING_YEARS,
    IRREGULAR,
    SPANS,
    SPLIT_QUARTERS,
    SPLIT_YEARS,
    Run,
    describe_run,
    family,
    make_index,
)

_UNSETTLED = {SPLIT_YEARS: "Y", SPLIT_QUARTERS: "Q"}


def choose_runs(series: list[SeriesSpec], calendars: Calendars, all_needed: bool) -> Runs:
    """The rows of each series at the frequency wanted, or else at the only one there is."""
    wanted = calendars.options.wanted
    runs = {one: calendars.runs[one] for one in series}
    found = _frequencies(runs)
    if len(found) > 1:
        # Years that only head their months are not a frequency of their own.
        filled = {one: [run for run in runs[one] if _numbers(one, run).any()] for one in series}
        found = _frequencies(filled) or found
        # Nor has a series every frequency for which the table has room.
        if wanted:
            runs = {one: filled[one] or runs[one] for one in series}
    fitting = [each for each in found if wanted is None or family(each) == family(wanted)]
    certain = {run.frequency for each in runs.values() for run in each if run.is_certain}
    if wanted in fitting and not (certain - {wanted}) & set(fitting):
        fitting = [wanted]
    _refuse_split_years(series[0], fitting or found, wanted)
    if len(fitting) > 1:
        raise _mixed(runs, fitting)
    chosen = {one: [run for run in runs[one] if run.frequency in fitting] for one in series}
    for one in series:
        if wanted and not chosen[one] and len(runs[one]) == 1 and (all_needed or not fitting):
            rows = runs[one][0].rows[_numbers(one, runs[one][0])]
            restated = calendars.periods[one.table].restate(rows, fitting[0] if fitting else wanted)
            chosen[one] = [restated] if restated else []
    lacking = [one for one in series if not chosen[one]]
    if wanted and lacking and (all_needed or len(lacking) == len(series)):
        has = map(describe_run, _frequencies({one: runs[one] for one in lacking}))
        raise SparseTDError(
            f"{series[0].table.grid.source} has no {describe(wanted)} values of "
            f"{listing((repr(one.name) for one in lacking), 3)}, only {listing(has)} ones. ",
            Remedy("freq"),
            " picks a frequency but does not convert to it: change or omit it.",
            InPython("", Message(" To convert, use ", Option("to"), ".")),
            code="frequency-not-found",
        )
    return {one: each for one, each in chosen.items() if each or not wanted}


def refuse_other_calendar(runs: Runs, wanted: str) -> None:
    """Refuse to give, for a stated year end, series whose dates show another."""
    for one, each in runs.items():
        if each and each[0].is_certain and each[0].frequency != wanted:
            own, table = each[0].frequency, one.table
            raise SparseTDError(
                f"{table.grid.source}: the dates of {one.name!r}, such as "
                f"{table.grid.cite(table.dates[each[0].rows[0]])}, are {describe_run(own)} and "
                f"not {wanted}. Pass ",
                Remedy("freq", family(own) if own == CHANGING_YEARS else own, "Keep their own"),
                InPython(", or use read_panel to give each entity its own calendar"),
                ".",
                code="other-calendar",
            )


def _refuse_split_years(series: SeriesSpec, found: list[str], wanted: str | None) -> None:
    units = [unit for frequency, unit in _UNSETTLED.items() if frequency in found]
    if units:
        table, unit = (
            series.table,
            family(wanted) if wanted and family(wanted) in units else units[-1],
        )
        raise SparseTDError(
            f"{table.grid.source}: {table.grid.cite(table.dates[0])} may be a fiscal year. Name "
            "the month in which such years end, as in ",
            Remedy("freq", f"{unit}-MAR", "Years end in March"),
            ".",
            code="ambiguous-dates",
        )


def _mixed(runs: Runs, found: list[str]) -> SparseTDError:
    source = next(iter(runs)).table.grid.source
    pickable = [each for each in found if each not in (IRREGULAR, SPANS, CHANGING_YEARS)]
    if pickable and len(set(map(family, found))) == len(found):
        first = describe(pickable[0])
        return SparseTDError(
            f"{source} mixes frequencies: {listing(map(describe_run, found))}. Pick one, as in ",
            Remedy("freq", first, f"Read the {first} values"),
            *(", or pick series that share one with ", COLUMNS) * (len(runs) > 1),
            ".",
            code="mixed-frequencies",
        )
    examples = {run.frequency: one.name for one in reversed(runs) for run in runs[one]}
    return SparseTDError(
        f"{source} has series on different calendars, which one index cannot hold: "
        f"{listing((f'{examples[each]!r} ({each})' for each in found), 4)}. ",
        InPython(
            "Use read_panel, which gives each its own, or pick",
            Message(
                "Pair them with ", Remedy("by", meaning="Give each its own calendar"), ", or pick"
            ),
        ),
        " series that share one with ",
        COLUMNS,
        ".",
        code="several-calendars",
    )


def _frequencies(runs: Runs) -> list[str]:
    return list(dict.fromkeys(run.frequency for each in runs.values() for run in each))


def _numbers(series: SeriesSpec, run: Run) -> np.ndarray:
    return series.table.kinds[run.rows, series.column] >= Kind.NUMBER


def assemble(runs: Runs, reader: ValueReader) -> tuple[pd.Index, np.ndarray]:
    """The sorted periods of these series, and their values with one series a column."""
    distinct = list(dict.fromkeys(run for each in runs.values() for run in each))
    ordinals = np.unique(np.concatenate([run.ordinals for run in distinct]))
    index = make_index(ordinals, distinct[0].frequency)
    placed = {each: _placed(each, ordinals) for each in set(map(tuple, runs.values())) if each}
    matrix = np.empty((len(runs), len(index)))
    for out, (series, each) in zip(matrix, runs.items(), strict=True):
        out[:] = np.nan
        if not each:
            continue
        rows, at, repeats = placed[tuple(each)]
        values = reader.read(series, rows)
        if repeats:
            known = ~np.isnan(values)
            rows, at, values = rows[known], at[known], values[known]
        out[at] = values
        for clash in np.flatnonzero(out[at] != values)[:1] if repeats else ():
            other = rows[(at == at[clash]) & (values != values[clash])][0]
            raise _repeated(series, label_text(index[at[clash]]), rows[clash], other)
    return index, matrix.T


def _placed(runs: tuple[Run, ...], ordinals: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
    """Rows of the table, their places among `ordinals`, and whether any share a place."""
    at = np.searchsorted(ordinals, np.concatenate([run.ordinals for run in runs]))
    return np.concatenate([run.rows for run in runs]), at, bool(np.bincount(at).max() > 1)


def _repeated(series: SeriesSpec, period: object, one: int, other: int) -> SparseTDError:
    grid = series.table.grid
    return SparseTDError(
        f"{grid.source}: {period} appears twice for {series.name!r} with different values, "
        f"{series.cite(one)} and {series.cite(other)}. Delete one, add a column that names the "
        "series, or leave this series out with ",
        COLUMNS,
        ".",
        code="repeated-period",
    )
