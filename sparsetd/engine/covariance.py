"""What the methods need from V = CΣC′, without forming it."""

import numpy as np

from sparsetd.engine import filter as kalman
from sparsetd.engine import smoother
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, as_columns
from sparsetd.engine.error_models import ErrorModel


class Covariance:
    """An error model seen through an aggregation, with V = CΣC′ = LL′ and A = ΣC′V⁻¹.

    Purely integrated errors of constant volatility may have a later `origin`, at or before the
    first total. They are then zero just before it and grow in both directions. Beside a free
    polynomial that is the same model, without the huge variances whose differences would lose all
    their digits.
    """

    def __init__(self, errors: ErrorModel, aggregation: Aggregation, origin: int = 0) -> None:
        self.aggregation = aggregation
        self._scale, self._origin = errors.scale, origin
        weights = aggregation.weights * (1.0 if errors.scale is None else errors.scale)
        roots, stops = np.array(errors.roots, np.float64), aggregation.stops - origin
        segments = weights[origin:], errors.shock_variances(len(weights))[origin:], stops
        repeated = kalman.repeated_segments(*segments)
        self._gains = kalman.filter_gains(roots, errors.start_variance, *segments, repeated)
        self._system = roots, *segments, self._gains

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
        if self._origin:
            smoothed = np.pad(smoothed, [(self._origin, 0), (0, 0)])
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
        if self._origin:
            variance = np.concatenate([self._variance_before_origin(), variance])
        return variance if self._scale is None else variance * self._scale**2

    def _variance_before_origin(self) -> Floats:
        order = len(self._system[0])
        response = (np.arange(self._origin) == order).astype(np.float64)
        for _ in range(order):
            response = response.cumsum()
        return np.cumsum(response**2)[::-1]


class TargetCovariance(Covariance):
    """The same, but with `unseen` and `variance` for other totals instead of for each period."""

    def __init__(
        self, errors: ErrorModel, aggregation: Aggregation, targets: Aggregation, origin: int = 0
    ) -> None:
        super().__init__(errors, aggregation, origin)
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
                self._errors,
                Aggregation(starts, stops, known.weights + target.weights),
                self._origin,
            )
            variance[i] = 1 / np.sum(joint.whiten((stops == target.stops[0]).astype(float)) ** 2)
        return variance


def covariance_for(
    errors: ErrorModel, aggregation: Aggregation, targets: Aggregation | None, origin: int = 0
) -> Covariance:
    """The covariance that describes the targets, or without them each period."""
    if targets is None:
        return Covariance(errors, aggregation, origin)
    return TargetCovariance(errors, aggregation, targets, origin)
