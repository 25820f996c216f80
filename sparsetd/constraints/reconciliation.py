"""Series moved to add up to a known series, each keeping its own totals.

The changes δⱼ minimise Σⱼ δⱼ′(σⱼ²Σⱼ)⁻¹δⱼ subject to Cⱼδⱼ = 0, to the sum, and to any bounds. Σⱼ is
the error covariance of series j, and σⱼ scales it to the standard errors of that series.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import fsum

import numpy as np

from sparsetd.constraints.balancing import balance
from sparsetd.constraints.bounds import BoundedModel
from sparsetd.core.errors import SparseTDError, counted
from sparsetd.core.estimate import Estimate, Model
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import Bounds, Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.error_models import ErrorModel

# Totals that differ by less than this share of their size agree.
_AGREEMENT = 1e-9
# A series that fits exactly counts as this much more certain, for its size, than a typical one.
_MOST_CERTAIN = 1e3


@dataclass(frozen=True)
class Part:
    """One series, its totals, and the shape and size of its errors.

    `deviation` is the root mean square of its standard errors, NaN if they are unknown, and
    `unit_deviation` is what `errors` alone would make it.
    """

    values: Floats
    Y: Floats
    aggregation: Aggregation
    total_names: list[str]
    errors: ErrorModel
    deviation: float
    unit_deviation: float

    @classmethod
    def of(cls, problem: Problem, estimate: Estimate, se: Floats) -> "Part":
        """The part that a fit with these standard errors makes."""
        errors, aggregation = estimate.model.errors(problem), problem.aggregation
        variance = Covariance(errors, aggregation).variance()
        sizes = float(np.sqrt(np.mean(se**2))), float(np.sqrt(np.mean(np.abs(variance))))
        names = [problem.total_name(i) for i in range(len(problem.Y))]
        return cls(estimate.values, problem.Y, aggregation, names, errors, *sizes)


def reconcile(
    parts: list[Part],
    rows: list[Ints],
    total: Floats,
    bounds: Bounds,
    period_name: Callable[[int], str],
) -> list[Floats]:
    """The series after the change. `rows` places each among the periods of `total`.

    Every series must have the periods in which `total` is not NaN.
    """
    from scipy import sparse

    _check_bounds(total, len(parts), bounds, period_name)
    total = _independent_total(parts, rows, total)
    known, places = ~np.isnan(total), np.concatenate(rows)
    adding = sparse.csr_array(
        (np.ones(len(places)), (places, np.arange(len(places)))), (len(total), len(places))
    )
    own_totals = sparse.block_diag([part.aggregation.matrix() for part in parts])
    levels = np.array([np.sqrt(np.mean(part.values**2)) for part in parts])
    levels[levels == 0] = 1e-6 * levels[levels > 0].min() if levels.any() else 1.0
    factors = [
        part.errors.precision_factor(len(part.values)) * ((part.unit_deviation or 1.0) / deviation)
        for part, deviation in zip(parts, _deviations(parts, levels), strict=True)
    ]
    sizes = [len(part.values) for part in parts]
    balanced = balance(
        np.concatenate([part.values for part in parts]),
        sparse.csr_array(sparse.block_diag(factors)),
        sparse.csr_array(sparse.vstack([own_totals, adding[known]])),
        np.concatenate([*(part.Y for part in parts), total[known]]),
        bounds,
        np.repeat(levels, sizes),
    )
    return np.split(balanced, np.cumsum(sizes)[:-1])


def _deviations(parts: list[Part], levels: Floats) -> Floats:
    """How uncertain each series is; one that cannot say is as uncertain for its size as others."""
    deviations = np.array([part.deviation for part in parts])
    relative = deviations / levels
    informative = relative > 1e-9
    if not informative.any():
        return np.sqrt(levels)  # pro rata
    typical = np.median(relative[informative]) * levels
    return np.where(np.isnan(deviations), typical, np.maximum(deviations, typical / _MOST_CERTAIN))


def _check_bounds(
    total: Floats, count: int, bounds: Bounds, period_name: Callable[[int], str]
) -> None:
    least, most = (count * bound for bound in bounds)
    slack = 1e-12 * np.abs(total)
    if (wrong := np.flatnonzero((total + slack < least) | (total - slack > most))).size:
        raise SparseTDError(
            f"total is {total[wrong[0]]:g} at {period_name(int(wrong[0]))}, but within the bounds "
            f"{count:,} series can only add up to from {least:g} to {most:g}. Widen the bounds, "
            "which apply to each series, or correct total."
        )


def _independent_total(parts: list[Part], rows: list[Ints], total: Floats) -> Floats:
    """Refuse a total that contradicts those of the series, and rid it of what they imply.

    Where all of them are known, one period follows from the others and becomes NaN. As a
    constraint it would disagree by rounding error, which derails the solver if the series
    nearly add up already, as they do when `total` is their indicator.
    """
    sums: dict[int, list[float]] = {}
    for part, own in zip(parts, rows, strict=True):
        for span, value in zip(_span_names(part, own), part.Y.tolist(), strict=True):
            sums.setdefault(span, []).append(value)
    first, own = parts[0], rows[0]
    # Where any total is unknown, its series takes up the difference.
    shared = [sums[span] for span in _span_names(first, own)]
    summed = np.array([fsum(Y) if len(Y) == len(parts) else np.nan for Y in shared])
    implied, weight = (first.aggregation.apply(x[own]) for x in (total, np.abs(total)))
    gaps = np.nan_to_num(implied - summed)
    size = np.maximum(weight, [np.abs(Y).sum() for Y in shared])
    if (wrong := np.flatnonzero(np.abs(gaps) > _AGREEMENT * size)).size:
        i = int(wrong[0])
        others = (
            f" They differ in {counted(len(wrong), 'period')} in all." if len(wrong) > 1 else ""
        )
        raise SparseTDError(
            f"The totals contradict each other in {first.total_names[i]}: the columns of Y add up "
            f"to {summed[i]:.12g} and total gives {implied[i]:.12g}, a gap of {gaps[i]:.6g}."
            f"{others} Correct them, add a column for the remainder, or benchmark total first "
            'with disaggregate(Y.sum(axis=1), total, method="denton-cholette").'
        )
    share = np.divide(gaps, weight, out=np.zeros(len(gaps)), where=weight > 0)
    agreeing = total.copy()
    counts = first.aggregation.weights != 0
    agreeing[own] -= first.aggregation.repeat(share) * counts * np.abs(total[own])
    # The largest period suffers least from collecting the rounding of the others.
    magnitude = np.where(counts, np.abs(total[own]), -1.0)
    for i in np.flatnonzero(~np.isnan(implied - summed)).tolist():
        start, stop = first.aggregation.starts[i], first.aggregation.stops[i]
        agreeing[own[start + magnitude[start:stop].argmax()]] = np.nan
    return agreeing


def _span_names(part: Part, rows: Ints) -> list[int]:
    """For each total, the first common period that counts in it."""
    counting = np.flatnonzero(part.aggregation.weights)
    return rows[counting[np.searchsorted(counting, part.aggregation.starts)]].tolist()


@dataclass(frozen=True)
class ReconciledModel(Model):
    """Another model's series plus a change that is held, starting `lead` periods before a total."""

    inner: Model
    change: Floats
    lead: int

    def series(self, problem: Problem) -> Floats:
        return self.inner.series(problem) + self._change(problem)

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        return self.inner.sample(problem, size, rng) + self._change(problem)[:, None]

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        return self.inner.spread(problem, targets)

    def contributions(self, problem: Problem) -> Floats:
        return self.inner.contributions(problem)

    def errors(self, problem: Problem) -> ErrorModel:
        return self.inner.errors(problem)

    def _change(self, problem: Problem) -> Floats:
        # Beyond the periods of the fit, the change carries on as the errors would.
        periods = np.arange(len(self.change)) + problem.aggregation.starts[0] - self.lead
        seen = Aggregation.of("sum", periods, periods + 1, len(problem.X))
        change = Covariance(self.inner.errors(problem), seen).distribute(self.change)
        change[periods] = self.change
        return change


def reconciled(estimate: Estimate, problem: Problem, values: Floats) -> Estimate:
    """The estimate with its series replaced by what `reconcile` made of it."""
    change = values - estimate.values
    model = ReconciledModel(estimate.model, change, int(problem.aggregation.starts[0]))
    note = (
        f"Moved the series by up to {np.abs(change).max():.3g}, so that the columns add up to "
        "total. Standard errors are those from before that."
    )
    return replace(
        estimate, model=BoundedModel(model), values=values, notes=(*estimate.notes, note)
    )
