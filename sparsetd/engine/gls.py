"""Generalised least squares on the totals."""

from dataclasses import dataclass

import numpy as np

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats, Ints, as_columns, product
from sparsetd.engine.compilation import kernel
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.error_models import ErrorModel, differenced, stacked
from sparsetd.engine.filter import filter_gains, log_determinant, repeated_segments, whiten
from sparsetd.engine.threads import in_pieces, thread_limit

# A column is collinear with others when less than this share of its length lies outside them.
COLLINEAR = 1e-10
# A fit is perfect when its RSS is below this share of the totals' sum of squares.
PERFECT_FIT = 1e-24
TINY = 1e-300
WHITE = stacked([ErrorModel((0.0,))])


@dataclass(frozen=True)
class GLSFit:
    """The fit of L⁻¹Y on L⁻¹CZ; ``cov_factor`` times its transpose is (Z′C′V⁻¹CZ)⁻¹."""

    coefficients: Floats
    cov_factor: Floats
    rss: float
    tss: float
    log_det: float
    n_totals: int
    perfect: bool

    @property
    def dof(self) -> int:
        """Residual degrees of freedom."""
        return self.n_totals - len(self.coefficients)

    @property
    def variance(self) -> float:
        """s² = RSS / (n − k), or NaN without a degree of freedom."""
        return self.rss / self.dof if self.dof > 0 else np.nan

    @property
    def loglik(self) -> float:
        """The Gaussian log-likelihood at σ² = RSS / n."""
        n = self.n_totals
        return float(-n / 2 * (1 + np.log(2 * np.pi * max(self.rss, TINY) / n)) - self.log_det / 2)


def fit_gls(covariance: Covariance, regressors: Floats, Y: Floats) -> GLSFit:
    """Regress the totals on aggregated, linearly independent regressors (n × k)."""
    n, k = regressors.shape
    white = covariance.whiten(np.column_stack([regressors, Y, np.ones(n)]))
    target, ones = white[:, k], white[:, k + 1]
    triangle = np.asarray(np.linalg.qr(white[:, : k + 1], mode="r"))
    cov_factor = np.linalg.inv(triangle[:k, :k])
    rss = float(triangle[k, k] ** 2) if n > k else 0.0
    centred = target - ones * (np.sum(ones * target) / np.sum(ones**2))
    floor = PERFECT_FIT * np.sum(target**2)
    tss = float(np.sum(centred**2))
    return GLSFit(
        coefficients=product(cov_factor, triangle[:k, k]),
        cov_factor=cov_factor,
        rss=rss,
        tss=tss if tss > floor else 0.0,
        log_det=covariance.log_det,
        n_totals=n,
        perfect=bool(rss <= floor),
    )


def smoothest(aggregation: Aggregation, totals: Floats) -> Floats:
    """The series with those totals whose changes have the least squares."""
    covariance, ones = Covariance(differenced(1), aggregation), np.ones(aggregation.size)
    unit = np.abs(totals).max() / np.abs(aggregation.weights).max() or 1.0  # against overflow
    level = unit * fit_gls(covariance, aggregation.apply(ones)[:, None], totals / unit).coefficients
    return covariance.benchmark(level * ones, totals)


def independent_columns(aggregation: Aggregation, regressors: Floats) -> Flags:
    """Which regressors, once aggregated, are not collinear with those before them."""
    # Measured against the absolute values, a column whose totals cancel counts as zero.
    squares = column_squares(aggregation.apply(np.abs(regressors)))
    return project_out(aggregation.apply(regressors), regressors.shape[1], squares)


def identified_columns(aggregation: Aggregation, free: Floats, columns: Floats) -> Flags:
    """Which columns, each alone, have totals that are not collinear with those of `free`."""
    regressors = np.hstack([free, columns])
    squares = column_squares(aggregation.apply(np.abs(regressors)))
    totals = aggregation.apply(regressors)
    project_out(totals, free.shape[1], squares)
    return (column_squares(totals) > COLLINEAR**2 * squares)[free.shape[1] :]


def segments_of(aggregation: Aggregation) -> tuple[Floats, Floats, Ints, Flags]:
    """The totals as the kernels take them; those that overlap come `whitened`, one to a period."""
    weights, stops = aggregation.weights, aggregation.stops
    if aggregation.overlays:
        weights, stops = np.ones(aggregation.count), np.arange(aggregation.count) + 1
    shocks = np.ones(len(weights))
    return weights, shocks, stops, repeated_segments(weights, shocks, stops)


def whitened(model: ErrorModel, aggregation: Aggregation, totals: Floats) -> tuple[Floats, float]:
    """L⁻¹ times the totals, and log|V|."""
    covariance = Covariance(model, aggregation)
    return as_columns(covariance.whiten(totals)), covariance.log_det


class Profile:
    """RSS and log|V| as functions of the error model, for the search over ρ."""

    def __init__(self, aggregation: Aggregation) -> None:
        self._aggregation, self._segments = aggregation, segments_of(aggregation)

    def __call__(self, models: list[ErrorModel], columns: Floats) -> tuple[Floats, Floats]:
        """Regress the last aggregated column on the others, under each model."""
        data = as_columns(columns)
        if self._aggregation.overlays:
            each = [whitened(model, self._aggregation, data) for model in models]
            rss = [_profile(WHITE[0], WHITE[1], *self._segments, white)[0][0] for white, _ in each]
            return np.array(rss), np.array([log_det for _, log_det in each])
        roots, start_variances = stacked(models)

        def piece(rows: slice) -> tuple[Floats, Floats]:
            return _profile(roots[rows], start_variances[rows], *self._segments, data)

        work = len(self._segments[0]) + data.size * data.shape[1]
        with thread_limit(1):  # each thread would hold a filter as long as the series
            rss, log_det = np.hstack(in_pieces(piece, len(models), work, "rho"))
        return rss, log_det


@kernel
def column_squares(columns: Floats) -> Floats:
    """The sum of squares of each column."""
    squares = np.zeros(columns.shape[1])
    for i in range(columns.shape[0]):
        for j in range(columns.shape[1]):
            squares[j] += columns[i, j] * columns[i, j]
    return squares


@kernel
def project_out(columns: Floats, count: int, squares: Floats) -> Flags:
    """Remove each of the first `count` columns from all later ones, by modified Gram-Schmidt.

    Returns which of them were used: not those collinear relative to `squares`.
    """
    n, width = columns.shape
    used = np.zeros(count, np.bool_)
    rank = 0
    for k in range(count):
        if rank == n:
            break
        products = np.zeros(width - k)
        for i in range(n):
            row = columns[i, k:]
            pivot = row[0]
            for j in range(len(row)):
                products[j] += pivot * row[j]
        if products[0] <= COLLINEAR * COLLINEAR * squares[k]:
            continue
        used[k] = True
        rank += 1
        for i in range(n):
            row = columns[i, k:]
            share = row[0] / products[0]
            for j in range(len(row)):
                row[j] -= share * products[j]
    return used


@kernel
def _profile(
    roots: Floats,
    start_variances: Floats,
    weights: Floats,
    shocks: Floats,
    stops: Ints,
    repeated: Flags,
    columns: Floats,
) -> tuple[Floats, Floats]:
    rss, log_det = np.zeros(len(roots)), np.zeros(len(roots))
    white = np.zeros(columns.shape)
    last = columns.shape[1] - 1
    for m in range(len(roots)):
        filtered = filter_gains(roots[m], start_variances[m], weights, shocks, stops, repeated)
        whiten(filtered, columns, white)
        squares = column_squares(white)
        project_out(white, last, squares)
        for i in range(len(white)):
            rss[m] += white[i, last] * white[i, last]
        rss[m] = max(rss[m], PERFECT_FIT * squares[last] + TINY)
        log_det[m] = log_determinant(filtered[3])
    return rss, log_det
