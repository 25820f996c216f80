"""The nearest vector that meets sparse linear constraints to rounding error, within bounds."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from sparsetd.core.errors import SparseTDError
from sparsetd.core.problem import UNBOUNDED, Bounds
from sparsetd.engine.arrays import Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_EXACT = 1e-13
_ACCEPTED = 1e-9
_POLISHING_STEPS = 20
# Some constraints follow from the others, so their system needs a ridge.
_RIDGE = 1e-11


def balance(
    values: Floats,
    factor: "csr_array",
    matrix: "csr_array",
    targets: Floats,
    bounds: Bounds,
    levels: Floats,
) -> Floats:
    """Minimise ‖factor · (y − values)‖ subject to ``matrix @ y == targets`` and the bounds.

    `values` are within the bounds, and `levels` give the usual size of each.
    """
    if _worst_miss(values, matrix, targets, levels) <= _EXACT:
        return values
    nearest = _nearest(values, factor, matrix, targets, UNBOUNDED)
    if nearest is not None and (nearest != np.clip(nearest, *bounds)).any():
        nearest = _nearest(values, factor, matrix, targets, bounds)
    if nearest is not None:
        nearest = _polished(np.clip(nearest, *bounds), matrix, targets, bounds, levels)
        if _worst_miss(nearest, matrix, targets, levels) <= _ACCEPTED:
            return nearest
    within, remedy = ("", "") if bounds == UNBOUNDED else (" within the bounds", "Widen them. ")
    raise SparseTDError(
        f"No series{within} were found that meet their own totals and add up to total. {remedy}"
        "Check that total and the columns of Y measure the same thing in the same units."
    )


def _worst_miss(values: Floats, matrix: "csr_array", targets: Floats, levels: Floats) -> float:
    sizes = matrix @ (np.abs(values) + 1e-3 * levels)
    return float(np.max(np.abs(targets - matrix @ values) / sizes))


def _nearest(
    values: Floats, factor: "csr_array", matrix: "csr_array", targets: Floats, bounds: Bounds
) -> Floats | None:
    """Solve the quadratic programme in units of each value's uncertainty, so scale is moot."""
    import cvxpy as cp
    from scipy import sparse

    units = 1 / np.abs(factor.diagonal())
    whitening, scaled = factor @ sparse.diags_array(units), matrix @ sparse.diags_array(units)
    norms = np.sqrt(scaled.power(2).sum(axis=1))
    gaps = (targets - matrix @ values) / norms
    largest = np.abs(gaps).max()
    units = units * largest

    change = cp.Variable(len(values))
    constraints = [(sparse.diags_array(1 / norms) @ scaled) @ change == gaps / largest]
    for bound, sign in zip(bounds, (1, -1), strict=True):
        room = sign * (values - bound) / units
        if (near := np.flatnonzero(room < 1e6)).size:  # the others would only spoil the scaling
            constraints.append(sign * change[near] >= -room[near])
    precision = sparse.csc_array(whitening.T @ whitening)
    programme = cp.Problem(cp.Minimize(cp.quad_form(change, cp.psd_wrap(precision))), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # "may be inaccurate" is judged after polishing
        try:
            # qdldl has one thread, so its result does not depend on the machine's cores.
            programme.solve(
                solver=cp.CLARABEL, direct_solve_method="qdldl", tol_feas=1e-10, tol_gap_rel=1e-10
            )
        except cp.SolverError:
            return None
    return None if change.value is None else values + units * change.value


def _polished(
    values: Floats, matrix: "csr_array", targets: Floats, bounds: Bounds, levels: Floats
) -> Floats:
    """Close the gaps that the solver leaves, moving each value in proportion to its room."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    for _ in range(_POLISHING_STEPS):
        if _worst_miss(values, matrix, targets, levels) <= _EXACT:
            break
        room = np.minimum(np.minimum(values - bounds[0], bounds[1] - values), levels)
        system = matrix @ sparse.diags_array(room) @ matrix.T
        diagonal = system.diagonal()
        scale = np.divide(1, np.sqrt(diagonal), out=np.zeros(len(diagonal)), where=diagonal > 0)
        system = sparse.diags_array(scale) @ system @ sparse.diags_array(scale)
        solver = splu(
            sparse.csc_array(system + _RIDGE * sparse.eye_array(len(scale))),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
        )
        multipliers = scale * solver.solve(scale * (targets - matrix @ values))
        values = np.clip(values + room * (matrix.T @ multipliers), *bounds)
    return values
