"""What the methods need from V = CΣC′, without forming it."""

from functools import cached_property

import numpy as np

from sparsetd.engine import filter as kalman
from sparsetd.engine import smoother
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, Ints, as_columns
from sparsetd.engine.error_models import ErrorModel, integrate
from sparsetd.engine.layered import LayeredFilter


class _SegmentFilter:
    """What `LayeredFilter` does, in one step for each total; these are exact and do not overlap."""

    def __init__(
        self, roots: Floats, start_variance: float, weights: Floats, shocks: Floats, stops: Ints
    ) -> None:
        repeated = kalman.repeated_segments(weights, shocks, stops)
        self._gains = kalman.filter_gains(roots, start_variance, weights, shocks, stops, repeated)
        self._system = roots, weights, shocks, stops, self._gains

    @property
    def log_det(self) -> float:
        return kalman.log_determinant(self._gains[3])

    def whiten(self, columns: Floats) -> Floats:
        white = np.empty_like(columns)
        kalman.whiten(self._gains, columns, white)
        return white

    def smooth(self, columns: Floats) -> Floats:
        return smoother.smooth(*self._system, self.whiten(columns))


class Covariance:
    """An error model seen through an aggregation, with V = CΣC′ = LL′ and A = ΣC′V⁻¹.

    `noise` is the variance with which each total is measured, in the units of Σ. It adds to the
    diagonal of V, and a total that has any does not bind.

    Purely integrated errors of constant volatility may have a later `origin`, at or before the
    first total. They are then zero just before it and grow in both directions. Beside a free
    polynomial that is the same model, without the huge variances whose differences would lose all
    their digits.
    """

    def __init__(
        self,
        errors: ErrorModel,
        aggregation: Aggregation,
        origin: int = 0,
        noise: Floats | None = None,
    ) -> None:
        self.aggregation = aggregation
        self._errors, self._origin = errors, origin
        self._noise = np.zeros(aggregation.count) if noise is None else np.asarray(noise, float)
        self._roots = np.array(errors.roots, np.float64)
        self._shocks = errors.shock_variances(aggregation.size)[origin:]

    @property
    def log_det(self) -> float:
        """log|V|."""
        return self._filter.log_det

    def whiten(self, totals: Floats) -> Floats:
        """L⁻¹ times a vector or matrix with one row for each total."""
        return self._filter.whiten(as_columns(totals)).reshape(totals.shape)

    def distribute(self, residuals: Floats) -> Floats:
        """A times a vector or matrix with one row for each total."""
        smoothed = self._filter.smooth(as_columns(residuals))
        if self._origin:
            smoothed = np.pad(smoothed, [(self._origin, 0), (0, 0)])
        if self._errors.scale is not None:
            smoothed *= self._errors.scale[:, None]
        return smoothed[:, 0] if residuals.ndim == 1 else smoothed

    def benchmark(self, preliminary: Floats, totals: Floats) -> Floats:
        """P + A(Y − Cp), with a second pass for what rounding left of the residuals.

        For a matrix of preliminary series, the totals are shared or have a column for each.
        """
        Y, series = as_columns(totals), as_columns(preliminary)
        series = series + self.distribute(Y - self.aggregation.apply(series))
        binds = self._noise[:, None] == 0
        series += self.distribute(binds * (Y - self.aggregation.apply(series)))
        return series.reshape(preliminary.shape)

    def unseen(self, columns: Floats) -> Floats:
        """(I − AC) times high-frequency columns: the part that their totals do not reveal."""
        return columns - self.distribute(self.aggregation.apply(columns))

    def variance(self) -> Floats:
        """The diagonal of Σ − ACΣ."""
        variance = self._layered(self.aggregation, self._noise).variances()[0]
        if self._origin:
            impulse = np.arange(self._origin) == len(self._roots)
            response = integrate(self._roots, as_columns(impulse))[:, 0]
            variance = np.concatenate([np.cumsum(response**2)[::-1], variance])
        return variance if self._errors.scale is None else variance * self._errors.scale**2

    def simulate(self, size: int, rng: np.random.Generator) -> Floats:
        """Draws (N × size) of covariance Σ − ACΣ: simulated errors less their smoothed part."""
        deviations = np.sqrt(self._shocks)
        deviations[0] = np.sqrt(self._shocks[0] + self._roots[0] ** 2 * self._errors.start_variance)
        shocks = deviations[:, None] * rng.standard_normal((len(deviations), size))
        errors = integrate(self._roots, shocks)
        if self._origin:
            earlier = rng.standard_normal((self._origin, size))
            earlier[: len(self._roots)] = 0.0
            errors = np.vstack([integrate(self._roots, earlier)[::-1], errors])
        if self._errors.scale is not None:
            errors *= self._errors.scale[:, None]
        noise = np.sqrt(self._noise)[:, None] * rng.standard_normal((len(self._noise), size))
        return self.benchmark(errors, noise)

    @cached_property
    def _filter(self) -> _SegmentFilter | LayeredFilter:
        if self.aggregation.overlays or self._noise.any():
            return self._layered(self.aggregation, self._noise)
        scaled, origin = self._in_unit_errors(self.aggregation), self._origin
        segments = scaled.weights[origin:], self._shocks, scaled.stops - origin
        return _SegmentFilter(self._roots, self._errors.start_variance, *segments)

    def _layered(self, aggregation: Aggregation, noise: Floats) -> LayeredFilter:
        errors = self._roots, self._errors.start_variance, self._shocks
        return LayeredFilter(*errors, self._in_unit_errors(aggregation), noise, self._origin)

    def _in_unit_errors(self, aggregation: Aggregation) -> Aggregation:
        scale = self._errors.scale
        return aggregation if scale is None else aggregation.reweighted(scale)


class TargetCovariance(Covariance):
    """The same, but with `unseen` and `variance` for other totals instead of for each period."""

    def __init__(
        self,
        errors: ErrorModel,
        aggregation: Aggregation,
        targets: Aggregation,
        origin: int = 0,
        noise: Floats | None = None,
    ) -> None:
        super().__init__(errors, aggregation, origin, noise)
        self._targets = targets

    def unseen(self, columns: Floats) -> Floats:
        """The targets' totals of (I − AC) times the columns."""
        return self._targets.apply(super().unseen(columns))

    def variance(self) -> Floats:
        """Each target's variance given the known totals."""
        joint = Aggregation.stacked([*self.aggregation.layers, *self._targets.layers])
        noise = np.concatenate([self._noise, np.full(self._targets.count, np.inf)])
        return self._layered(joint, noise).variances()[1][len(self._noise) :]


def covariance_for(
    errors: ErrorModel,
    aggregation: Aggregation,
    targets: Aggregation | None,
    origin: int = 0,
    noise: Floats | None = None,
) -> Covariance:
    """The covariance that describes the targets, or without them each period."""
    if targets is None:
        return Covariance(errors, aggregation, origin, noise)
    return TargetCovariance(errors, aggregation, targets, origin, noise)
