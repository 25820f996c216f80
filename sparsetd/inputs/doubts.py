"""Signs that the totals stand for other periods than their labels or the target say."""

import numpy as np

from sparsetd.core.errors import InPython, Message, Option, Remedy, warn
from sparsetd.inputs.arguments import Target
from sparsetd.inputs.dated import on_timeline
from sparsetd.inputs.given import Given
from sparsetd.inputs.indicators import Indicators
from sparsetd.inputs.tables import Table
from sparsetd.periods.frequency import describe, months_in, seconds
from sparsetd.periods.spans import straddled
from sparsetd.periods.timeline import DAY, Timeline, grid

_LONGER = {3: ("quarter", "Q"), 6: ("half-year", "2Q"), 12: ("year", "Y")}


def question_sparse_rows(totals: Table, long: Timeline) -> None:
    """Warn of sums over quarters or years that are written in one of their months."""
    rows, length = np.flatnonzero(~np.isnan(totals.values[:, 0])), months_in(long.alias or "D")
    steps = np.diff(rows)
    if len(rows) < 2 or steps.min() == 1 or (steps % steps.min()).any():
        return
    if (months := int(steps.min()) * length) in _LONGER:
        name, unit = _LONGER[months]
        alias = f"{unit}-DEC"
        in_python = f'pass Y.dropna() with a PeriodIndex of {name}s, as by .asfreq("{unit[-1]}")'
        warn(
            Option("Y"),
            f" has a value in only one of every {steps.min()} rows, and each was taken as the "
            f"total of that row's period alone. If they are totals of {name}s, ",
            InPython(
                in_python, Message("pass ", Remedy("freq", describe(alias), f"They are {name}s"))
            ),
            ".",
            code="sparse-rows",
            argument="Y",
        )


def question_coarse_indicator(parts: list[Indicators], long: Timeline) -> None:
    """Warn if the coarsest indicator leaves the result no finer than the totals."""
    lines = {own.table.role: own.timeline for own in parts if own.timeline}
    coarse = [role for role in lines if lines[role].period_seconds >= 0.9 * long.period_seconds]
    finer = [lines[role].alias for role in lines if role not in coarse]
    if coarse and (alias := max(filter(None, finer), key=seconds, default=None)):
        warn(
            f"The result is no finer than the totals, because {coarse[0]} is not. Pass ",
            Remedy("to", describe(alias), f"Make the series {describe(alias)}"),
            " to disaggregate that indicator first.",
            code="coarse-indicator",
            argument="to",
        )


def straddled_target(given: Given, target: Target) -> str | None:
    """The frequency wanted, if totals of whole days, hardly longer, cut across its periods."""
    totals, alias = given.totals[0], target.alias
    if not totals.dated or target.ratio is not None or len(given.totals) > 1:
        return None
    if getattr(totals.index, "is_overlapping", False):
        return None
    if alias is None and len(given.indicators) == 1 and given.indicators[0].dated:
        alias = on_timeline(given.indicators[0], [])[0].alias
    if alias is None or not months_in(alias):
        return None
    long = on_timeline(totals, [])[0]
    near = 6 * 86400 < long.period_seconds < 1.5 * seconds(alias) and not months_in(
        long.alias or "D"
    )
    return (
        alias
        if near and not (long.starts % DAY).any() and straddled(long, grid(alias, long))
        else None
    )
