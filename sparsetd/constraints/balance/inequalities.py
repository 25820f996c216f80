"""Which inequalities bind, by cvxpy."""

import warnings
from contextlib import suppress

import cvxpy as cp
import numpy as np
from scipy import sparse

from sparsetd.constraints.balance.equalities import Equalities, unit_rows
from sparsetd.constraints.balance.programme import Programme, contradiction
from sparsetd.engine.arrays import Flags, Floats

# Inequalities this many times further away than the largest gap would only spoil the scaling.
_FAR = 1e6


def binding(programme: Programme, system: Equalities) -> tuple[Flags, Floats]:
    """The inequalities that hold with equality at the solution, and that solution, inexactly.

    The unit of each change is its own uncertainty times the largest gap, so that scale is moot.
    """
    rows, norms = unit_rows(sparse.csr_array(programme.matrix @ sparse.diags_array(system.scale)))
    gaps, at_most = (
        (programme.targets - programme.matrix @ programme.values) / norms,
        programme.at_most,
    )
    unit = np.where(at_most, -gaps, np.abs(gaps)).max()
    gaps = gaps / unit
    near, equal = np.flatnonzero(at_most & (gaps < _FAR)), np.flatnonzero(~at_most)
    x = cp.Variable(len(system.scale))

    def solved(objective: cp.Expression, excess: cp.Expression | float) -> list[cp.Constraint]:
        constraints = [rows[near] @ x <= gaps[near] + excess]
        constraints += [rows[equal] @ x == gaps[equal]] if equal.size else []
        problem = cp.Problem(cp.Minimize(objective), constraints)
        with warnings.catch_warnings(), suppress(cp.SolverError):
            warnings.simplefilter("ignore")  # "may be inaccurate" is judged by the caller
            # qdldl has one thread, so its result does not depend on the machine's cores.
            problem.solve(
                cp.CLARABEL,
                direct_solve_method="qdldl",
                tol_feas=1e-10,
                tol_gap_rel=1e-11,
                tol_gap_abs=1e-11,
            )
        return constraints if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) else []

    if constraints := solved(cp.quad_form(x, cp.psd_wrap(system.precision)), 0.0):
        binds = np.zeros(len(gaps), bool)
        binds[near] = constraints[0].dual_value > gaps[near] - rows[near] @ x.value
        return binds, programme.values + unit * system.scale * x.value

    # The multipliers of the least possible violation single out the constraints that cause it.
    excess, blame = cp.Variable(nonneg=True), np.zeros(len(gaps))
    for chosen, constraint in zip((near, equal), solved(excess, excess), strict=False):
        blame[chosen] = np.abs(constraint.dual_value)
    raise contradiction(programme, np.flatnonzero(blame >= 1e-3 * blame.max()), "")
