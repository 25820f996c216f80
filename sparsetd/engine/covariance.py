"""What the methods need from V = CΣC′, without forming it."""

import numpy as np

from sparsetd.engine import filter as kalman
from sparsetd.engine import smoother
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, as_columns
from sparsetd.engine.error_models import ErrorModel


class Covariance:
    """An error model seen through an aggregation, with V = CΣC′ = LL′ and A = ΣC′V⁻¹."""

    def __init__(self, errors: ErrorModel, aggregation: Aggregation) -> None:
        self.aggregation = aggregation
        self._scale = errors.scale
        weights = aggregation.weights * (1.0 if errors.scale is None else errors.scale)
        roots, stops = np.array(errors.roots, np.float64), aggregation.stops
        repeated = kalman.repeated_segments(weights, stops)
        self._gains = kalman.filter_gains(roots, errors.start_variance, weights, stops, repeated)
        self._system = roots, weights, stops, self._gains

    @property
    def log_det(self) -> float:
        """log|V|."""
        return kalman.log_determinant(self._gains[3])

    def whiten(self, totals: Floats) -> Floats:
        """L⁻¹ times a vector or matrix with one row for each total."""
        columns = as_columns(totals)
        white = np.empty_like(columns)
        kalman.whiten(self._gains, columns, white)
        return white.reshape(totals.shape)

    def distribute(self, residuals: Floats) -> Floats:
        """A times a vector or matrix with one row for each total."""
        smoothed = smoother.smooth(*self._system, as_columns(self.whiten(residuals)))
        if self._scale is not None:
            smoothed *= self._scale[:, None]
        return smoothed[:, 0] if residuals.ndim == 1 else smoothed

    def benchmark(self, preliminary: Floats, totals: Floats) -> Floats:
        """P + A(Y − Cp), with a second pass for what rounding left of the residuals."""
        series = preliminary + self.distribute(totals - self.aggregation.apply(preliminary))
        return series + self.distribute(totals - self.aggregation.apply(series))

    def unseen(self, columns: Floats) -> Floats:
        """(I − AC) times high-frequency columns: the part that their totals do not reveal."""
        return columns - self.distribute(self.aggregation.apply(columns))

    def variance(self) -> Floats:
        """The diagonal of Σ − ACΣ."""
        variance = smoother.smoothed_variance(*self._system)
        return variance if self._scale is None else variance * self._scale**2


class TargetCovariance(Covariance):
    """The same, but with `unseen` and `variance` for other totals instead of for each period."""

    def __init__(self, errors: ErrorModel, aggregation: Aggregation, targets: Aggregation) -> None:
        super().__init__(errors, aggregation)
        self._errors, self._targets = errors, targets

    def unseen(self, columns: Floats) -> Floats:
        """The targets' totals of (I − AC) times the columns."""
        return self._targets.apply(super().unseen(columns))

    def variance(self) -> Floats:
        """Each target's variance given the known totals: one over its entry of the joint V⁻¹."""
        known, count = self.aggregation, len(self._targets.stops)
        variance = np.zeros(count)
        for i in range(count):
            target = self._targets.subset(np.arange(count) == i)
            starts, stops = (
                np.union1d(known.starts, target.starts),
                np.union1d(known.stops, target.stops),
            )
            joint = Covariance(
                self._errors, Aggregation(starts, stops, known.weights + target.weights)
            )
            variance[i] = 1 / np.sum(joint.whiten((stops == target.stops[0]).astype(float)) ** 2)
        return variance


def covariance_for(
    errors: ErrorModel, aggregation: Aggregation, targets: Aggregation | None
) -> Covariance:
    """The covariance that describes the targets, or without them each period."""
    if targets is None:
        return Covariance(errors, aggregation)
    return TargetCovariance(errors, aggregation, targets)
