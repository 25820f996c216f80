"""The series nearest to an estimate that meets the totals and stays within bounds."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats
from sparsetd.engine.error_models import ErrorModel
from sparsetd.errors import SparseTDError, counted
from sparsetd.input.arguments import Bounds
from sparsetd.input.problem import Problem
from sparsetd.methods.estimate import Estimate, Model
from sparsetd.methods.spread import Spread

_ROUNDING = 1e-12


@dataclass(frozen=True)
class BoundedModel(Model):
    """Another model's series, moved within the problem's bounds."""

    inner: Model

    def series(self, problem: Problem) -> Floats:
        return _within_bounds(self.inner, problem, self.inner.series(problem))

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        return self.inner.spread(problem, targets)

    def contributions(self, problem: Problem) -> Floats:
        return self.inner.contributions(problem)

    def errors(self, problem: Problem) -> ErrorModel:
        return self.inner.errors(problem)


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
    return replace(
        estimate,
        model=BoundedModel(estimate.model),
        values=_within_bounds(estimate.model, problem, estimate.values),
        notes=(*estimate.notes, *notes[:outside]),
    )


def _within_bounds(model: Model, problem: Problem, values: Floats) -> Floats:
    lower, upper = problem.bounds
    if ((lower <= values) & (values <= upper)).all():
        return values
    bounds = (max(lower, 0.0) if problem.log else lower), upper
    violation = np.abs(values - np.clip(values, *bounds)).max()
    if violation > _ROUNDING * np.abs(values).max():
        values = _nearest(values, model.errors(problem), problem.aggregation, bounds, violation)
    return meet_totals(np.clip(values, *bounds), problem.aggregation, problem.Y, bounds)


def _nearest(
    values: Floats, errors: ErrorModel, aggregation: Aggregation, bounds: Bounds, unit: float
) -> Floats:
    """Minimise (y − ŷ)′Σ⁻¹(y − ŷ), in units of the largest violation so that scale is moot."""
    import cvxpy as cp

    size = len(values)
    change = cp.Variable(size)
    constraints = [aggregation.matrix() @ change == 0]
    for bound, sign in zip(bounds, (1, -1), strict=True):
        # A bound a million violations away cannot bind, and would only spoil the scaling.
        room = sign * (values - bound) / unit
        near = np.flatnonzero(room < 1e6)
        if near.size:
            constraints.append(sign * change[near] >= -room[near])
    factor = errors.precision_factor(size)
    factor = factor / np.median(np.abs(factor.diagonal()))
    programme = cp.Problem(cp.Minimize(cp.sum_squares(factor @ change)), constraints)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # "may be inaccurate" is judged by the status below
        try:
            programme.solve(
                solver=cp.CLARABEL, tol_gap_abs=1e-13, tol_gap_rel=1e-11, tol_feas=1e-11
            )
        except cp.SolverError:
            change.value = None
    if change.value is None or programme.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SparseTDError(
            f"The solver found no series within the bounds (status {programme.status}). "
            "Use a method with smoother errors, such as h=1, or log=True for a positive series."
        )
    return values + unit * change.value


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
