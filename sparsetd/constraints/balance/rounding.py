"""Rounding that keeps linear relations true, as a small integer programme for each year or so."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

from sparsetd.constraints.balance.programme import Programme
from sparsetd.core.errors import Remedy, SparseTDError
from sparsetd.engine.arrays import Floats

# What it costs to move a fixed figure off its nearest rounding, where a free one costs up to 1.
_TOTAL_COST, _FIXED_COST = 1e3, 1e6
_FIGURES_AT_ONCE = 2000
_MOST_UNITS = 2.0**52


def rounded(programme: Programme, y: Floats, decimals: int) -> Floats:
    """Figures that meet the constraints, rounded so that they still do.

    A relation with fractions in it, such as an average, holds to half a unit of the last decimal.
    """
    per_unit = 10.0**decimals
    exact = y * per_unit
    if np.abs(exact).max(initial=0.0) > _MOST_UNITS:
        raise SparseTDError(
            f"Figures as large as {np.abs(y).max():.3g} have no {decimals} decimals in floating "
            "point. Pass ",
            Remedy("decimals", int(np.floor(np.log10(_MOST_UNITS / np.abs(y).max())))),
            " or fewer.",
            code="too-many-decimals",
            argument="decimals",
        )
    nearest, matrix, targets = np.round(exact), programme.matrix, programme.targets * per_unit
    fractions = abs(matrix - matrix.rint()).sum(axis=1) + np.abs(targets - np.round(targets))
    slack = np.where(fractions > 1e-6, 0.4999, 0.0) * ~programme.at_most + 1e-6
    gaps = targets - matrix @ nearest
    lowest, highest = np.where(programme.at_most, -np.inf, gaps - slack), gaps + slack
    cost = np.where(programme.scale > 0, 1, np.where(programme.is_total, _TOTAL_COST, _FIXED_COST))
    cost = np.where(y == 0, np.maximum(cost, _TOTAL_COST / 10), cost)  # a zero means something

    graph = sparse.block_array([[None, matrix], [matrix.T, None]])
    group = connected_components(graph, directed=False)[1]
    sizes = np.bincount(group[len(gaps) :], minlength=group.max() + 1)
    row_batch, batch = np.split((sizes.cumsum() // _FIGURES_AT_ONCE)[group], [len(gaps)])
    for own in np.unique(row_batch[(lowest > 0) | (highest < 0)]):
        rows, figures = np.flatnonzero(row_batch == own), np.flatnonzero(batch == own)
        steps = _steps(
            LinearConstraint(matrix[rows][:, figures], lowest[rows], highest[rows]),
            (exact - nearest)[figures],
            cost[figures],
        )
        if steps is None:
            constraint, period = programme.describe(int(rows[np.abs(gaps[rows]).argmax()]))
            raise SparseTDError(
                f"No rounding to {decimals} decimals keeps the constraints, such as {constraint} "
                f"in {period}. Pass ",
                Remedy("decimals", None),
                ".",
                code="no-consistent-rounding",
                argument="decimals",
            )
        nearest[figures] += steps
    return (nearest / per_unit if decimals >= 0 else nearest * 10.0**-decimals) + 0.0


def _steps(relations: LinearConstraint, rest: Floats, cost: Floats) -> Floats | None:
    """Whole units to add to each figure: one towards its exact value, or dearer ones either way."""
    towards, matrix = np.where(rest < 0, -1.0, 1.0), relations.A
    moves = sparse.hstack([matrix @ sparse.diags_array(towards), matrix, -matrix])
    found = milp(
        np.concatenate([cost * (1.01 - 2 * np.abs(rest)), 5 * cost, 5 * cost]),
        integrality=1,
        bounds=Bounds(0, np.repeat([1, np.inf, np.inf], len(rest))),
        constraints=LinearConstraint(moves, relations.lb, relations.ub),
        options={"node_limit": 1000, "mip_rel_gap": 1e-9},
    )
    if found.x is None:
        return None
    near, up, down = np.round(found.x).reshape(3, -1)
    return towards * near + up - down
