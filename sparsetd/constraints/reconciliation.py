"""Series moved to add up to a known series, each keeping its own totals.

The changes δⱼ minimise Σⱼ δⱼ′(σⱼ²Σⱼ)⁻¹δⱼ subject to Cⱼδⱼ = 0, to the sum, and to any bounds. Σⱼ is
the error covariance of series j, and σⱼ scales it to the standard errors of that series.
"""

from dataclasses import dataclass, replace

import numpy as np

from sparsetd.constraints.bounds import BoundedModel
from sparsetd.core.estimate import Estimate, WrappedModel
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import Bounds, Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.error_models import ErrorModel

# A series that fits exactly counts as this much more certain, for its size, than a typical one.
_MOST_CERTAIN = 1e3


@dataclass(frozen=True)
class Part:
    """One series, its totals and bounds, and the shape and size of its errors.

    `deviation` is the root mean square of its standard errors, NaN if they are unknown, and
    `unit_deviation` is what `errors` alone would make it. `floor` gives way if it must.
    """

    values: Floats
    Y: Floats
    aggregation: Aggregation
    total_names: list[str]
    bounds: Bounds
    floor: float
    errors: ErrorModel
    deviation: float
    unit_deviation: float

    @classmethod
    def of(cls, problem: Problem, estimate: Estimate, se: Floats) -> "Part":
        """The part that a fit with these standard errors makes."""
        errors, aggregation = estimate.model.errors(problem), problem.aggregation
        variance = _covariance(errors, aggregation).variance()
        sizes = float(np.sqrt(np.mean(se**2))), float(np.sqrt(np.mean(np.abs(variance))))
        names = [problem.total_name(i) for i in range(len(problem.Y))]
        Y = problem.Y if estimate.binding else aggregation.apply(estimate.values)
        lower, upper = problem.bounds
        bounds = max(lower, 0.0) if problem.log else lower, upper
        return cls(estimate.values, Y, aggregation, names, bounds, estimate.floor, errors, *sizes)


def deviations_of(parts: list[Part]) -> Floats:
    """How uncertain each series is; one that cannot say is as uncertain for its size as others."""
    levels = np.array([np.sqrt(np.mean(part.values**2)) for part in parts])
    levels[levels == 0] = 1e-6 * levels[levels > 0].min() if levels.any() else 1.0
    deviations = np.array([part.deviation for part in parts])
    relative = deviations / levels
    informative = relative > 1e-9
    if not informative.any():
        return np.sqrt(levels)  # pro rata
    typical = np.median(relative[informative]) * levels
    return np.where(np.isnan(deviations), typical, np.maximum(deviations, typical / _MOST_CERTAIN))


@dataclass(frozen=True)
class ReconciledModel(WrappedModel):
    """Another model's series plus a change that is held, starting `lead` periods before a total.

    `revealed` is the share of each period's variance that the sum of all series took away.
    """

    change: Floats
    revealed: Floats
    lead: int

    def series(self, problem: Problem) -> Floats:
        return super().series(problem) + self._change(problem)

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        series, left = super().series(problem), np.sqrt(1 - self._revealed(problem))
        errors = (super().sample(problem, size, rng) - series[:, None]) * left[:, None]
        if np.ptp(left):
            errors = _covariance(self.errors(problem), problem.aggregation).unseen(errors)
        return (series + self._change(problem))[:, None] + errors

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        spread, left = super().spread(problem, targets), np.sqrt(1 - self._revealed(problem))
        if targets is not None:
            left = targets.apply(left) / targets.apply(np.ones(len(left)))
        return replace(
            spread, offsets=spread.offsets * left[:, None], scales=spread.scales * left[:, None]
        )

    def _periods(self, problem: Problem) -> np.ndarray:
        return np.arange(len(self.change)) + problem.aggregation.starts[0] - self.lead

    def _revealed(self, problem: Problem) -> Floats:
        return np.bincount(self._periods(problem), self.revealed, len(problem.X)).astype(float)

    def _change(self, problem: Problem) -> Floats:
        # Beyond the periods of the fit, the change carries on as the errors would.
        periods = self._periods(problem)
        seen = Aggregation.of("sum", periods, periods + 1, len(problem.X))
        change = _covariance(self.errors(problem), seen).distribute(self.change)
        change[periods] = self.change
        return change


def reconciled(estimate: Estimate, problem: Problem, values: Floats, revealed: Floats) -> Estimate:
    """The estimate with its series replaced by what the programme made of it."""
    change, floor = (
        values - estimate.values,
        estimate.floor if values.min() >= estimate.floor else -np.inf,
    )
    model = ReconciledModel(estimate.model, change, revealed, int(problem.aggregation.starts[0]))
    why = "so that the columns add up to total" if revealed.any() else "by rounding"
    note = f"Moved the series by up to {np.abs(change).max():.3g}, {why}."
    bounded = BoundedModel(model, estimate.binding, floor)
    return replace(
        estimate, model=bounded, values=values, floor=floor, notes=(*estimate.notes, note)
    )


def unreconciled(estimate: Estimate) -> Estimate:
    """An estimate with the model that it had before `reconciled`; its values are left stale."""
    model = estimate.model
    if isinstance(model, BoundedModel) and isinstance(model.inner, ReconciledModel):
        return replace(estimate, model=model.inner.inner)
    return estimate


def _covariance(errors: ErrorModel, aggregation: Aggregation) -> Covariance:
    """Periods that zeros hold get a trace of error, so that every total has some."""
    if errors.scale is not None:
        errors = replace(
            errors,
            scale=np.where(errors.scale == 0, 1e-9 * np.abs(errors.scale).max(), errors.scale),
        )
    return Covariance(errors, aggregation)
