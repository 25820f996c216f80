"""The series nearest to an estimate that meets the totals and stays within bounds."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sparsetd.core.errors import SparseTDError, counted
from sparsetd.core.estimate import Estimate, Model
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import Bounds, Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.engine.error_models import ErrorModel

_ROUNDING = 1e-12
_FIRST_REACH = 30.0
_SMALL_DISTANCE = 0.01


@dataclass(frozen=True)
class BoundedModel(Model):
    """Another model's series, moved within the problem's bounds.

    Unless it is `binding`, the totals that it keeps are those of that series.
    """

    inner: Model
    binding: bool = True

    def series(self, problem: Problem) -> Floats:
        return self.within(problem, self.inner.series(problem))

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        return self.inner.spread(problem, targets)

    def contributions(self, problem: Problem) -> Floats:
        return self.inner.contributions(problem)

    def errors(self, problem: Problem) -> ErrorModel:
        return self.inner.errors(problem)

    def within(self, problem: Problem, values: Floats) -> Floats:
        """The nearest series within the bounds."""
        if not self.binding:
            problem = replace(problem, Y=problem.aggregation.apply(values))
            check_feasible(problem)
        return _within_bounds(self.inner, problem, values)


def check_feasible(problem: Problem) -> None:
    """Refuse a total that no series within the bounds can meet."""
    weight = problem.aggregation.apply(np.ones(len(problem.X)))
    least, most = (weight * bound for bound in problem.bounds)
    slack = _ROUNDING * np.abs(problem.Y)
    if (wrong := np.flatnonzero((problem.Y + slack < least) | (problem.Y - slack > most))).size:
        first = int(wrong[0])
        raise SparseTDError(
            f"The total of {problem.total_name(first)} is {problem.Y[first]:g}, but within the "
            f"bounds it can only be from {least[first]:g} to {most[first]:g}. Widen the bounds, "
            "which apply to each high-frequency value, or correct that total."
        )


def apply_bounds(estimate: Estimate, problem: Problem) -> Estimate:
    """The estimate with its series within the bounds."""
    lower, upper = problem.bounds
    outside = int(np.sum((estimate.values < lower) | (estimate.values > upper)))
    notes = [f"Adjusted the series, since {counted(outside, 'value')} broke the bounds."]
    model = BoundedModel(estimate.model, estimate.binding)
    return replace(
        estimate,
        model=model,
        values=model.within(problem, estimate.values),
        notes=(*estimate.notes, *notes[:outside]),
    )


def _within_bounds(model: Model, problem: Problem, values: Floats) -> Floats:
    lower, upper = problem.bounds
    if ((lower <= values) & (values <= upper)).all():
        return values
    bounds = (max(lower, 0.0) if problem.log else lower), upper
    forced = _forced(problem, bounds)
    target = np.where(np.isnan(forced), np.clip(values, *bounds), forced)
    if np.abs(target - values).max() > _ROUNDING * np.abs(values).max():
        target = _nearest(values, target, np.isnan(forced), model.errors(problem), problem, bounds)
    return meet_totals(np.clip(target, *bounds), problem.aggregation, problem.Y, bounds)


def _forced(problem: Problem, bounds: Bounds) -> Floats:
    """The only value that a period can take, or NaN: its total is at a bound, or is that period."""
    aggregation = problem.aggregation
    level = problem.Y / aggregation.apply(np.ones(aggregation.size))
    at_bound = np.any([np.abs(level - bound) <= _ROUNDING * np.abs(level) for bound in bounds], 0)
    forced = aggregation.pinned() | (aggregation.repeat(at_bound) * aggregation.weights != 0)
    return np.where(forced, aggregation.repeat(level), np.nan)


def _nearest(
    values: Floats,
    target: Floats,
    free: Flags,
    errors: ErrorModel,
    problem: Problem,
    bounds: Bounds,
) -> Floats:
    """Minimise (y − ŷ)′Σ⁻¹(y − ŷ) over the free periods; the others take their `target`.

    Leaving the others out gives the programme the interior that its solver needs. The unit is the
    largest violation, so that scale is moot.
    """
    if not free.any():
        return target
    unit = np.abs(target - values).max()
    factor = errors.precision_factor(len(values))
    factor = factor / np.median(np.abs(factor.diagonal()))
    offset = factor @ np.where(free, 0.0, (target - values) / unit)
    sums = problem.aggregation.matrix()[:, free]
    sums = sums[np.diff(sums.indptr) > 0]
    limits = (np.array(bounds)[:, None] - values[free]) / unit
    # Far bounds spoil the scaling, so they enter only once a solution has broken them.
    reach = _FIRST_REACH
    while True:
        near = np.abs(limits) <= reach
        change = _least_squares(factor[:, free], offset, sums, limits, near)
        if not (~near & [change < limits[0], change > limits[1]]).any():
            break
        reach = _FIRST_REACH * np.abs(change).max()
    nearest = target.copy()
    nearest[free] = values[free] + unit * change
    return nearest


def _least_squares(factor: Any, offset: Floats, sums: Any, limits: Floats, used: Flags) -> Floats:
    """The x of least ‖factor · x + offset‖ with sums · x = 0, within the limits that are used."""
    import cvxpy as cp

    x = cp.Variable(factor.shape[1])
    constraints = [sums @ x == 0] if sums.shape[0] else []
    for sign, limit, rows in zip((1, -1), limits, map(np.flatnonzero, used), strict=True):
        if rows.size:
            constraints.append(sign * x[rows] >= sign * limit[rows])

    def solve(weight: float) -> Floats | None:
        objective = cp.Minimize(cp.sum_squares(weight * factor @ x + weight * offset))
        programme = cp.Problem(objective, constraints)
        with warnings.catch_warnings(), suppress(cp.SolverError):
            warnings.simplefilter("ignore")  # "may be inaccurate" is judged by the status
            programme.solve(
                solver=cp.CLARABEL, tol_gap_abs=1e-14, tol_gap_rel=1e-13, tol_feas=1e-11
            )
        return x.value if programme.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) else None

    solution = solve(1.0)
    if solution is None:
        raise SparseTDError(
            "The solver found no series within the bounds. Use a method with simpler errors, "
            "such as h=1, or log=True for a positive series."
        )
    # High differences of long periods are too small for the solver's absolute tolerances.
    distance = float(np.linalg.norm(factor @ solution + offset))
    again = solve(1 / distance) if 0 < distance < _SMALL_DISTANCE else None
    better = again is not None and np.linalg.norm(factor @ again + offset) < distance
    return again if again is not None and better else solution


def meet_totals(values: Floats, aggregation: Aggregation, Y: Floats, bounds: Bounds) -> Floats:
    """Close the small gaps that a solver leaves, using the room that each period has."""
    gaps = Y - aggregation.apply(values)
    lower, upper = bounds
    rising = aggregation.repeat(gaps) > 0
    room = np.where(rising, upper - values, values - lower)
    if not np.isfinite(room).all():
        # Towards an open side, move in proportion to the distance from the closed one.
        distance = np.where(rising, values - lower, upper - values)
        room = np.where(np.isfinite(room), room, np.nan_to_num(distance, posinf=1.0))
        stuck = (aggregation.apply(room) == 0) & np.isinf(np.where(gaps > 0, upper, lower))
        room += aggregation.repeat(stuck.astype(np.float64))
    room *= aggregation.weights != 0
    available = aggregation.apply(room)
    share = np.divide(gaps, available, out=np.zeros(len(Y)), where=available > 0)
    return np.clip(values + room * aggregation.repeat(share), lower, upper)
