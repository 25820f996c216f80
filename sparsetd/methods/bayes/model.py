"""A posterior over regressions, held for use on the same or revised indicators and totals."""

from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.estimate import Model, filling_draws, filling_variance
from sparsetd.core.predictive import Spread
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, product
from sparsetd.engine.covariance import Covariance, covariance_for
from sparsetd.engine.error_models import ErrorModel, stationary
from sparsetd.engine.threads import one_blas_thread
from sparsetd.methods.bayes.fits import CELLS, Fits
from sparsetd.methods.bayes.own import elapsed
from sparsetd.methods.bayes.prior import TIMINGS
from sparsetd.methods.bayes.seasonality import Pattern
from sparsetd.methods.bayes.volatility import STEADY, Volatility

_FEWEST_COMPONENTS = 100  # that may stand for a distribution


@dataclass(frozen=True)
class PosteriorModel(Model):
    """The `means` of each setting give the series, and the equally likely `draws` its spread.

    Each draw has its σ, and the variance of its `hidden` movement within the totals, which is
    multiplied in each period by `hidden_volatility`. The share `repeating` of it is a pattern
    with a `cycle` of so many periods, and the rest is white noise.
    """

    means: Fits
    draws: Fits
    sigmas: Floats
    hidden: Floats
    doubtful: Pattern
    median_errors: int
    heavy_tailed: bool
    hidden_volatility: Volatility = STEADY
    cycle: int = 1
    repeating: float = 0.0

    def mixed_with(self, other: "PosteriorModel", share: float) -> "PosteriorModel":
        """Both posteriors; the other has that `share` of the probability and of the draws."""
        count = max(len(self.sigmas), len(other.sigmas))
        taken = int(np.clip(round(share * count), 1, count - 1))
        ours = np.linspace(0, len(self.sigmas) - 1, count - taken).astype(np.int64)
        theirs = np.linspace(0, len(other.sigmas) - 1, taken).astype(np.int64)
        return replace(
            self,
            means=self.means.joined(other.means, share),
            draws=self.draws.only(ours).joined(other.draws.only(theirs), taken / count),
            sigmas=np.append(self.sigmas[ours], other.sigmas[theirs]),
            hidden=np.append(self.hidden[ours], other.hidden[theirs]),
            doubtful=Pattern(share * other.doubtful.values),
        )

    @property
    def beta(self) -> Floats:
        """The posterior mean of the coefficients."""
        return np.einsum("s,sj->j", self.means.weights, self.means.betas)

    def series(self, problem: Problem) -> Floats:
        with one_blas_thread:
            return self.means.series(problem, self.doubtful.over(problem.aggregation))

    def spread(self, problem: Problem, targets: Aggregation | None = None) -> Spread:
        covariance = covariance_for(self.errors(problem), problem.aggregation, targets)
        filling = np.reshape(filling_variance(covariance, self._gap_errors(problem)), (-1, 1))
        room = CELLS // len(problem.X)
        step = -(-len(self.sigmas) // max(room, _FEWEST_COMPONENTS))
        chosen = np.arange(0, len(self.sigmas), step)
        draws, sigmas = self.draws.only(chosen), self.sigmas[chosen]
        hidden = self.hidden[chosen][np.argsort(draws.settings // len(TIMINGS), kind="stable")]
        # What cancels within each total adds nothing to an unknown total.
        free = np.zeros((1, 1)) if targets is not None else self._hidden_shape(problem)[:, None]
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

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        aggregation = problem.aggregation
        chosen = np.resize(rng.permutation(len(self.sigmas)), size)
        draws, series = self.draws.only(chosen), self._hidden_draws(problem, size, rng)
        series *= np.sqrt(self.hidden[chosen])
        with one_blas_thread:
            for errors, fits in draws.by_errors(problem):
                covariance = Covariance(errors, aggregation)
                preliminaries = draws.preliminaries(problem, fits)
                series[:, fits] += covariance.benchmark(preliminaries, problem.Y)
                series[:, fits] += covariance.simulate(len(fits), rng) * self.sigmas[chosen[fits]]
            covariance = Covariance(self.errors(problem), aggregation)
            return series + filling_draws(covariance, self._gap_errors(problem), size, rng)

    def effects(self, before: Problem, after: Problem) -> Floats:
        with one_blas_thread:
            return self.means.effects(after.X - before.X, before)

    def preliminary(self, problem: Problem) -> Floats:
        constant = float(np.sum(self.means.weights * self.means.intercepts))
        own = self.means.own.columns(problem.aggregation) @ self.means.weights
        return constant + product(problem.X, self.beta) + own

    def contributions(self, problem: Problem) -> Floats:
        return problem.X * self.beta

    def errors(self, problem: Problem) -> ErrorModel:
        return self.means.errors(self.median_errors, problem.aggregation)

    def _gap_errors(self, problem: Problem) -> Floats | None:
        return problem.gaps.errors(self.beta) if problem.gaps else None

    def _hidden_shape(self, problem: Problem) -> Floats:
        """The variance in each period of hidden movement of size one; a known value has none."""
        return self.hidden_volatility.over(problem.aggregation) * ~problem.aggregation.pinned()

    def _hidden_draws(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        """Movement that leaves the totals alone, with the variance of `_hidden_shape`."""
        aggregation = problem.aggregation
        noise = Covariance(self.hidden_volatility.errors(stationary(0.0), aggregation), aggregation)
        shape, left = self._hidden_shape(problem), noise.variance()
        # One factor for each main total restores the variance that meeting it took away.
        main = aggregation.layers[0]
        wanted, had = main.apply(shape), main.apply(left)
        factors = np.sqrt(np.divide(wanted, had, out=np.ones(len(had)), where=had > 1e-9 * wanted))
        pattern = rng.standard_normal((self.cycle, size))[elapsed(aggregation) % self.cycle]
        white = rng.standard_normal(pattern.shape)
        moves = np.sqrt(self.repeating) * pattern + np.sqrt(1 - self.repeating) * white
        moves *= np.sqrt(self.hidden_volatility.over(aggregation))[:, None]
        return noise.unseen(noise.unseen(moves) * (1 + main.repeat(factors - 1))[:, None])
