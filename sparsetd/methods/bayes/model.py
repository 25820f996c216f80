"""The posterior of bayes-spTD, held for use on the same or revised indicators."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.estimate import Model, filling_variance
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Flags, Floats, Ints
from sparsetd.engine.covariance import Covariance, covariance_for
from sparsetd.engine.error_models import ErrorModel
from sparsetd.engine.threads import one_blas_thread
from sparsetd.methods.bayes.prior import TIMINGS
from sparsetd.methods.bayes.seasonality import Pattern
from sparsetd.methods.bayes.volatility import Volatility

# The most periods × draws held at once, and the fewest draws that may stand for a distribution.
_CELLS, _FEWEST_COMPONENTS = 2_000_000, 100


@dataclass(frozen=True)
class Fits:
    """Regressions in the user's units, each in its own setting and with a weight.

    The `kept` columns of X enter as they are; the others through the setting's timing.
    """

    settings: Ints
    weights: Floats
    intercepts: Floats
    betas: Floats
    kept: Flags
    volatility: Volatility

    def by_errors(self, problem: Problem, size: int = 1000) -> Iterator[tuple[ErrorModel, Ints]]:
        """Each error model with at most `size` of its fits at a time, and fewer on long series."""
        size = max(min(size, _CELLS // len(problem.X)), 1)
        errors = self.settings // len(TIMINGS)
        for error in np.unique(errors).tolist():
            own = np.flatnonzero(errors == error)
            model = self.volatility.errors(error, problem.aggregation)
            for first in range(0, len(own), size):
                yield model, own[first : first + size]

    def preliminaries(self, problem: Problem, fits: Ints) -> Floats:
        """The preliminary series of the chosen fits, as columns."""
        timed = problem.X @ np.where(self.kept, 0.0, self.betas[fits]).T
        timings = self.settings[fits] % len(TIMINGS)
        for timing in np.unique(timings).tolist():
            own = timings == timing
            timed[:, own] = TIMINGS[timing].apply(timed[:, own], problem.aggregation)
        direct = problem.X[:, self.kept] @ self.betas[fits][:, self.kept].T
        return timed + direct + self.intercepts[fits]

    def series(self, problem: Problem, removed: Floats | float = 0.0) -> Floats:
        """The weighted mean of the fits' series, each with `removed` taken from its preliminary."""
        series = np.zeros(len(problem.X))
        for errors, fits in self.by_errors(problem):
            share = self.weights[fits].sum()
            preliminary = self.preliminaries(problem, fits) @ self.weights[fits] / share - removed
            covariance = Covariance(errors, problem.aggregation)
            series += share * covariance.benchmark(preliminary, problem.Y)
        return series

    def errors_around(
        self, centre: Floats, sigmas: Floats, problem: Problem, targets: Aggregation | None
    ) -> Iterator[tuple[Floats, Floats]]:
        """For a few fits at a time, their series less `centre`, and the variances around them."""
        aggregation = problem.aggregation
        for errors, fits in self.by_errors(problem):
            covariance = covariance_for(errors, aggregation, targets)
            # The centre meets the totals, so a series differs from it by what they cannot see.
            offsets = covariance.unseen(self.preliminaries(problem, fits) - centre[:, None])
            yield offsets, np.outer(covariance.variance(), sigmas[fits] ** 2)

    def every(self, step: int) -> "Fits":
        """A thinned sample."""
        weights = self.weights[::step]
        return replace(
            self,
            settings=self.settings[::step],
            weights=weights / weights.sum(),
            intercepts=self.intercepts[::step],
            betas=self.betas[::step],
        )


@dataclass(frozen=True)
class PosteriorModel(Model):
    """The `means` of each setting give the series, and the `draws` its spread.

    Each draw has its σ, and the variance of its `hidden` movement within the totals.
    """

    means: Fits
    draws: Fits
    sigmas: Floats
    hidden: Floats
    doubtful: Pattern
    median_errors: int
    heavy_tailed: bool

    @property
    def beta(self) -> Floats:
        """The posterior mean of the coefficients."""
        return np.einsum("s,sj->j", self.means.weights, self.means.betas)

    def series(self, problem: Problem) -> Floats:
        with one_blas_thread:
            return self.means.series(problem, self.doubtful.over(problem.aggregation))

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        covariance = covariance_for(self.errors(problem), problem.aggregation, targets)
        gaps = problem.gaps.errors(self.beta) if problem.gaps else None
        filling = np.reshape(filling_variance(covariance, gaps), (-1, 1))
        room = _CELLS // len(problem.X)
        step = -(-len(self.sigmas) // max(room, _FEWEST_COMPONENTS))
        draws, sigmas = self.draws.every(step), self.sigmas[::step]
        hidden = self.hidden[::step][np.argsort(draws.settings // len(TIMINGS), kind="stable")]
        # What cancels within each total adds nothing to an unknown total, nor to a known value.
        free = np.zeros((1, 1)) if targets is not None else ~problem.aggregation.pinned()[:, None]
        with one_blas_thread:
            parts = draws.errors_around(self.series(problem), sigmas, problem, targets)
            if room < _FEWEST_COMPONENTS:  # too long to hold: one normal of the same variance
                squares = sum(np.sum(offsets**2 + own, axis=1) for offsets, own in parts)
                added = filling[:, 0] + free[:, 0] * hidden.mean()
                return Spread.single(np.sqrt(squares / len(sigmas) + added), np.inf)
            offsets, variances = map(np.hstack, zip(*parts, strict=True))
        normal = np.full(len(sigmas), np.inf)
        return Spread(
            offsets,
            np.sqrt(variances + filling + free * hidden),
            normal,
            draws.weights,
            self.heavy_tailed,
        )

    def contributions(self, problem: Problem) -> Floats:
        return problem.X * self.beta

    def errors(self, problem: Problem) -> ErrorModel:
        return self.means.volatility.errors(self.median_errors, problem.aggregation)
