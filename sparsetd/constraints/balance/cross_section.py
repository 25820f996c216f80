"""The programme of ``total=`` and ``decimals=``: fitted series under their totals and their sum."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from sparsetd.constraints.balance.programme import Contradiction, Programme
from sparsetd.constraints.balance.solve import solve
from sparsetd.constraints.reconciliation import Part, deviations_of
from sparsetd.core.errors import InPython, Option, SparseTDError, counted, listing
from sparsetd.engine.arrays import Floats, Ints


def balanced(
    parts: Mapping[Hashable, Part],
    rows: list[Ints],
    total: Floats,
    decimals: int | None,
    period_name: Callable[[int], str],
) -> tuple[list[Floats], list[str]]:
    """The series after the change, and notes. `rows` places each among the periods of `total`.

    Every series must have the periods in which `total` is not NaN.
    """
    each, programme = list(parts.values()), _programme(parts, rows, total, period_name)
    sizes = [len(part.values) for part in each]
    lower, upper, floor = np.repeat([(*part.bounds, part.floor) for part in each], sizes, axis=0).T
    _check_bounds(total, len(each), each[0].bounds, period_name)
    try:
        figures = solve(programme)
    except Contradiction as error:
        raise _contradictory(error) from None
    figures, lower = _bounded(programme, figures, lower, upper, floor)
    figures[: len(lower)] = np.clip(figures[: len(lower)], lower, upper)
    if decimals is not None:
        from sparsetd.constraints.balance.rounding import rounded

        unit = 10.0**-decimals  # only bounds that rounding could reach
        near = [
            np.where(np.abs(figures[: len(end)] - end) < 2 * unit, end, np.inf)
            for end in (lower, upper)
        ]
        figures = rounded(_within(programme, *near), figures, decimals)
    moves = np.abs(figures - programme.values)
    moved, notes = (moves > 1e-9 * np.abs(programme.values)) & (programme.scale == 0), []
    for chosen, noun in ((programme.is_total, "total"), (~programme.is_total, "value of total")):
        if (chosen := chosen & moved).any():
            count = counted(int(chosen.sum()), noun).replace("value of totals", "values of total")
            notes.append(
                f"Moved {count} by up to {moves[chosen].max():.4g}, a gap that rounding explains."
            )
    return np.split(figures[: len(lower)], np.cumsum(sizes)[:-1]), notes


def _programme(
    parts: Mapping[Hashable, Part],
    rows: list[Ints],
    total: Floats,
    period_name: Callable[[int], str],
) -> Programme:
    """The figures are each series in turn, then their totals, then the known values of the sum."""
    each, places, known = (
        list(parts.values()),
        np.concatenate(rows),
        np.flatnonzero(~np.isnan(total)),
    )
    adding = sparse.csr_array(
        (np.ones(len(places)), (places, np.arange(len(places)))), (len(total), len(places))
    )
    fixed = np.concatenate([*(part.Y for part in each), total[known]])
    sums = sparse.vstack(
        [sparse.block_diag([part.aggregation.matrix() for part in each]), adding[known]]
    )
    factors = [replace(part.errors, scale=None).precision_factor(len(part.values)) for part in each]
    scales = [
        np.abs(np.ones(len(part.values)) if part.errors.scale is None else part.errors.scale)
        * (deviation / (part.unit_deviation or 1.0))
        for part, deviation in zip(each, deviations_of(each), strict=True)
    ]
    owners = [(name, own) for name, part in parts.items() for own in part.total_names]

    def describe(row: int) -> tuple[str, str]:
        if row < len(owners):
            return f"the total of {owners[row][0]!r}", owners[row][1]
        return (
            ("total", period_name(int(known[row - len(owners)])))
            if row < len(fixed)
            else ("a bound", "a period")
        )

    return Programme(
        values=np.concatenate([*(part.values for part in each), fixed]),
        scale=np.concatenate([*scales, 0 * fixed]),
        factor=sparse.block_diag([*factors, sparse.eye_array(len(fixed))], "csr"),
        is_total=np.repeat([False, True, False], [len(places), len(owners), len(known)]),
        matrix=sparse.hstack([sums, -sparse.eye_array(len(fixed))], "csr"),
        targets=np.zeros(len(fixed)),
        at_most=np.zeros(len(fixed), bool),
        describe=describe,
    )


def _bounded(
    programme: Programme, figures: Floats, lower: Floats, upper: Floats, floor: Floats
) -> tuple[Floats, Floats]:
    """The figures within the bounds, above the floor if they can be; and the lower limit kept."""
    for least in (np.maximum(lower, floor), lower):
        series = figures[: len(lower)]
        if (series == np.clip(series, least, upper)).all():
            return figures.copy(), least
        with suppress(Contradiction):
            return solve(_within(programme, least, upper)), least
    raise SparseTDError(
        "No series within the bounds were found that meet their own totals and add up to ",
        Option("total"),
        ". Widen them, or check that all measure the same thing in the same units.",
        code="outside-bounds",
        argument="bounds",
    )


def _within(programme: Programme, lower: Floats, upper: Floats) -> Programme:
    """The programme with a row for each finite bound."""
    each = sparse.eye_array(len(lower), len(programme.values), format="csr")
    below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    return replace(
        programme,
        matrix=sparse.vstack([programme.matrix, -each[below], each[above]], "csr"),
        targets=np.concatenate([programme.targets, -lower[below], upper[above]]),
        at_most=np.append(programme.at_most, np.ones(len(below) + len(above), bool)),
    )


def _check_bounds(
    total: Floats, count: int, bounds: tuple[float, float], period_name: Callable[[int], str]
) -> None:
    least, most = (count * bound for bound in bounds)
    slack = 1e-12 * np.abs(total)
    if (wrong := np.flatnonzero((total + slack < least) | (total - slack > most))).size:
        raise SparseTDError(
            Option("total"),
            f" is {total[wrong[0]]:g} at {period_name(int(wrong[0]))}, but within the bounds "
            f"{count:,} series can only add up to from {least:g} to {most:g}. Widen the bounds, "
            "which apply to each series, or correct it.",
            code="outside-bounds",
            argument="total",
        )


def _contradictory(error: Contradiction) -> SparseTDError:
    benchmark = (
        ", or benchmark total first with "
        'disaggregate(Y.sum(axis=1, skipna=False), total, method="denton-cholette")'
    )
    return SparseTDError(
        f"The totals contradict each other in {listing(error.periods, 4)}: between the "
        "series' own and ",
        Option("total"),
        f" there is a gap of {error.gap:.6g}, more than rounding explains. Correct them, add a "
        "series for the remainder",
        InPython(benchmark, ", or leave those periods of it empty"),
        ".",
        code="contradictory-totals",
        argument="total",
    )
