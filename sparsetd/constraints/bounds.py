"""The series nearest to an estimate that meets the totals and stays within bounds."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from sparsetd.constraints.totals import ROUNDING, meet_totals, misses_totals, pinned_values
from sparsetd.core.errors import Message, Remedy, SparseTDError, counted
from sparsetd.core.estimate import Estimate, Model, WrappedModel
from sparsetd.core.problem import Bounds, Problem
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.engine.error_models import ErrorModel

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_FIRST_REACH = 30.0
_SMALL_DISTANCE = 0.01


@dataclass(frozen=True)
class BoundedModel(WrappedModel):
    """Another model's series, moved within the problem's bounds and above a `floor`.

    Unless it is `binding`, the totals that it keeps are those of that series.
    """

    binding: bool = True
    floor: float = -np.inf

    def series(self, problem: Problem) -> Floats:
        return self.within(problem, self.inner.series(problem))

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        draws, bounds = self.inner.sample(problem, size, rng), _limits(self._floored(problem))
        if not self.binding or np.isnan(draws).any():
            return np.clip(draws, *bounds)
        # Solving a programme for each draw would be too slow, unless nothing else meets the totals.
        aggregation, held = problem.aggregation, _held(self.errors(problem), problem)
        met = meet_totals(draws, aggregation, problem.Y, bounds, held)
        if aggregation.overlays:
            for draw in np.flatnonzero(misses_totals(met, aggregation, problem.Y)):
                met[:, draw] = self.within(problem, draws[:, draw])
        return met

    def within(self, problem: Problem, values: Floats) -> Floats:
        """The nearest series within the bounds."""
        problem = self._floored(problem)
        if not self.binding:
            problem = replace(problem, Y=problem.aggregation.apply(values))
            check_feasible(problem)
        return _within_bounds(self.inner, problem, values)

    def _floored(self, problem: Problem) -> Problem:
        """The floor gives way if revised totals break it."""
        lower, upper = problem.bounds
        if self.floor <= lower or (problem.Y < 0).any():
            return problem
        return replace(problem, bounds=(self.floor, upper))


def kept_non_negative(estimate: Estimate, problem: Problem) -> Estimate:
    """The estimate with a floor of zero, unless known values leave no room for it."""
    model, below = BoundedModel(estimate.model, floor=0.0), int(np.sum(estimate.values < 0))
    try:
        check_feasible(replace(problem, bounds=(0.0, np.inf)))
        values = model.within(problem, estimate.values)
    except SparseTDError:
        return estimate
    note = Message(
        f"Kept the series non-negative like its totals and indicators, which moved "
        f"{counted(below, 'value')} up to zero or above. ",
        Remedy("bounds", (None, None), "Allow negative values"),
        " allows negative values.",
    )
    notes = (*estimate.notes, *[note][:below])
    return replace(estimate, model=model, values=values, floor=0.0, notes=notes)


def check_feasible(problem: Problem) -> None:
    """Refuse a total that no series within the bounds can meet."""
    aggregation, (lower, upper) = problem.aggregation, problem.bounds
    fixed = np.full(aggregation.size, np.nan)
    # With overlays, a second look counts the values that they fix.
    for values in [fixed, pinned_values(aggregation, problem.Y)][: 1 + bool(aggregation.overlays)]:
        inside = np.clip(values, lower, upper)
        least, most = (
            aggregation.apply(np.where(np.isnan(inside), end, inside)) for end in (lower, upper)
        )
        slack = ROUNDING * np.abs(problem.Y)
        if (wrong := np.flatnonzero((problem.Y + slack < least) | (problem.Y - slack > most))).size:
            first = int(wrong[0])
            given = "" if values is fixed else " and with the known values"
            raise SparseTDError(
                f"The total of {problem.total_name(first)} is {problem.Y[first]:g}, but within "
                f"the bounds{given} it can only be from {least[first]:g} to {most[first]:g}. Widen "
                "the bounds, which apply to each high-frequency value, or correct that total.",
                code="outside-bounds",
                argument="bounds",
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
    bounds, errors = _limits(problem), model.errors(problem)
    forced = _forced(problem, bounds)
    target = np.where(np.isnan(forced), np.clip(values, *bounds), forced)
    if np.abs(target - values).max() > ROUNDING * np.abs(values).max():
        target = _nearest(values, target, np.isnan(forced), errors, problem, bounds)
    return meet_totals(target, problem.aggregation, problem.Y, bounds, _held(errors, problem))


def _limits(problem: Problem) -> Bounds:
    lower, upper = problem.bounds
    return (max(lower, 0.0) if problem.log else lower), upper


def _held(errors: ErrorModel, problem: Problem) -> Flags:
    """The periods that have no error, as where a proportional indicator is zero."""
    return np.zeros(len(problem.X), bool) if errors.scale is None else errors.scale == 0


def _forced(problem: Problem, bounds: Bounds) -> Floats:
    """The only value that a period can take, or NaN: the totals fix it, or leave it no room."""
    forced = pinned_values(problem.aggregation, problem.Y)
    for layer, Y in problem.aggregation.by_layer(problem.Y):
        for bound in filter(np.isfinite, bounds):
            at_bound = np.where(np.isnan(forced), bound, forced)
            full = np.abs(layer.apply(at_bound) - Y) <= ROUNDING * np.abs(Y)
            forced = np.where(layer.repeat(full) * layer.weights != 0, at_bound, forced)
    return np.clip(forced, *bounds)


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
    held = _held(errors, problem)
    moving = free & ~held
    if not moving.any():
        return target
    if errors.scale is not None:  # a held period keeps an error of its own, which nothing sees
        errors = replace(errors, scale=np.where(held, np.abs(errors.scale).mean(), errors.scale))
    free = free | held
    unit = np.abs(target - values).max()
    factor = errors.precision_factor(len(values))
    factor = factor / np.median(np.abs(factor.diagonal()))
    imposed = np.where(moving, 0.0, (target - values) / unit)
    offset = factor @ (imposed * ~free)
    sums = problem.aggregation.reweighted(moving).matrix()[:, free]
    used = np.diff(sums.indptr) > 0
    totals = sums[used], -problem.aggregation.apply(imposed)[used]
    limits = np.where(moving, np.array(bounds)[:, None] - values, [[-np.inf], [np.inf]])
    limits = limits[:, free] / unit
    # Far bounds spoil the scaling, so they enter only once a solution has broken them.
    reach = _FIRST_REACH
    while True:
        near = np.abs(limits) <= reach
        change = _least_squares(factor[:, free], offset, *totals, limits, near)
        if not (~near & [change < limits[0], change > limits[1]]).any():
            break
        reach = _FIRST_REACH * np.abs(change).max()
    nearest = target.copy()
    nearest[moving] = values[moving] + unit * change[moving[free]]
    return nearest


def _least_squares(
    factor: "csr_array",
    offset: Floats,
    sums: "csr_array",
    gaps: Floats,
    limits: Floats,
    used: Flags,
) -> Floats:
    """The x of least ‖factor · x + offset‖ with sums · x = gaps, within the used limits."""
    import cvxpy as cp

    x = cp.Variable(factor.shape[1])
    constraints = [sums @ x == gaps] if sums.shape[0] else []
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
            "The solver found no series within the bounds. If totals overlap, check that they "
            "leave room for one. Otherwise use a method with simpler errors, such as ",
            Remedy("h", 1),
            ", or ",
            Remedy("log", True),
            " for a positive series.",
            code="outside-bounds",
            argument="bounds",
        )
    # High differences of long periods are too small for the solver's absolute tolerances.
    distance = float(np.linalg.norm(factor @ solution + offset))
    again = solve(1 / distance) if 0 < distance < _SMALL_DISTANCE else None
    better = again is not None and np.linalg.norm(factor @ again + offset) < distance
    return again if again is not None and better else solution
