"""The exact posterior over a grid of settings, backgrounds, σ, leaders and kinds of elasticity.

In each setting the totals are whitened and freed of the regressors that have a flat prior. A
rotation then makes the background's covariance diagonal, so that each leader is a scalar
regression whose weights depend only on σ.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.engine.compilation import kernel
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.progress import stop_if_cancelled
from sparsetd.methods.bayes.fits import CELLS
from sparsetd.methods.bayes.hidden import stratified
from sparsetd.methods.bayes.prior import TIMINGS
from sparsetd.methods.bayes.units import Units
from sparsetd.methods.elasticity.prior import Prior

_SIGMAS = 24
# p(log σ) ∝ √σ, since on a few totals a very tight fit is more often luck than law.
_SIGMA_POWER = 0.5
_BEYOND, _TIGHTEST, _ROUNDING = 3.0, 1e-3, 1e-7
_DOF_FOR_A_FLOOR = 4
_NEGLIGIBLE = 36.0  # a probability this far below the largest, in logs


class Reduced(NamedTuple):
    """By setting: the candidates, own movements and totals, whitened and made triangular.

    Each whitening is multiplied by its `gain`, which gives all the same determinant, so that one
    grid of σ serves them all. Given the other coefficients b, the free ones have the mean
    ``free_fit · (−b, 1)`` and the covariance σ²·FF′ for the `free_factor` F.
    """

    columns: Floats
    gains: Floats
    free_fit: Floats
    free_factor: Floats
    dof: int

    @classmethod
    def of(cls, problem: Problem, units: Units, prior: Prior) -> "Reduced":
        """Whiten under every error model and timing."""
        aggregation, (Y, free) = problem.aggregation, units.standardised(problem)
        n, k = len(Y), free.shape[1]
        first, own = aggregation.apply(free), aggregation.apply(prior.own.columns(aggregation))
        timed = (aggregation.apply(each.apply(units.indicators, aggregation)) for each in TIMINGS)
        totals = np.hstack([np.column_stack([first, X, own, Y]) for X in timed])
        parts, log_dets = [], []
        for errors in prior.errors:
            stop_if_cancelled()
            covariance = Covariance(prior.volatility.errors(errors, aggregation), aggregation)
            white = covariance.whiten(totals).reshape(n, len(TIMINGS), -1).swapaxes(0, 1)
            parts.append(np.asarray(np.linalg.qr(white, mode="r")))
            log_dets += [covariance.log_det] * len(TIMINGS)
        triangles = np.concatenate(parts)
        head = triangles[:, :k, :k]
        gains = np.exp((np.array(log_dets) / 2 + np.linalg.slogdet(head)[1]) / (n - k))
        inverse, gain = np.linalg.inv(head), gains[:, None, None]
        fit = inverse @ triangles[:, :k, k:]
        return cls(triangles[:, k:, k:] * gain, gains, fit, inverse / gain, n - k)

    def sigmas(self) -> Floats:
        """A grid from below the closest possible fit to above the loosest."""
        rows, width = self.columns.shape[1:]
        loosest = np.linalg.norm(self.columns[:, :, -1], axis=1) / np.sqrt(self.dof)
        low, left = _TIGHTEST * loosest.min(), self.dof - width + 1
        if left >= _DOF_FOR_A_FLOOR:
            closest = np.abs(self.columns[:, rows - 1, -1]).min() / np.sqrt(self.dof)
            low = max(closest / _BEYOND, _ROUNDING * loosest.min())
        return np.geomspace(low, _BEYOND * loosest.max(), _SIGMAS)


class Drawn(NamedTuple):
    """Draws: the setting, all the coefficients, σ as on the grid, and each candidate's t ratio."""

    settings: Ints
    coefficients: Floats
    sigmas: Floats
    ratios: Floats


@dataclass(frozen=True)
class PosteriorGrid:
    """The axes are setting, background, σ, leader and kind, as far as an array has them.

    `rotated` and `leaders` have the rotated totals as their next axis, and `precisions` holds
    one over their variances. `xx` and `xy` are the leader's weighted products, and `led` its
    mean coefficient times its probability.
    """

    prior: Prior
    reduced: Reduced
    sigmas: Floats
    rotated: Floats
    leaders: Floats
    precisions: Floats
    xx: Floats
    xy: Floats
    led: Floats
    probabilities: Floats

    @classmethod
    def of(cls, reduced: Reduced, prior: Prior) -> "PosteriorGrid":
        """Weigh every combination by its prior and its marginal likelihood."""
        sigmas, d = reduced.sigmas(), len(prior.together)
        columns = reduced.columns[:, None]
        background = columns[..., :-1] * prior.backgrounds[:, None]
        values, vectors = np.linalg.eigh(background @ background.swapaxes(2, 3))
        rotated = vectors.swapaxes(2, 3) @ columns
        rotated *= np.copysign(1.0, rotated[..., -1:])  # LAPACK's signs must not steer the draws
        X, y = rotated[..., :d], rotated[..., -1:]
        leaders = np.concatenate([X, X @ prior.together[:, None], np.zeros_like(y)], axis=3)
        precisions = 1 / (np.maximum(values, 0)[:, :, None] + sigmas[:, None] ** 2)

        xx, xy = precisions @ leaders**2, precisions @ (leaders * y)
        power = _SIGMA_POWER - (reduced.dof - rotated.shape[2])
        shared = (np.log(precisions).sum(axis=3) - (precisions @ y**2)[..., 0]) / 2
        shared += power * np.log(sigmas)
        shared += np.log(np.outer(prior.setting_weights, prior.background_weights))[..., None]
        cells = shared.ravel(), xx.reshape(shared.size, -1), xy.reshape(shared.size, -1)
        probabilities, led = _weigh(*cells, prior.weights, prior.means, prior.deviations**2)
        total = probabilities.sum()
        probabilities /= total
        parts = xx, xy, led.reshape(xx.shape) / total, probabilities.reshape(*xx.shape, -1)
        return cls(prior, reduced, sigmas, rotated, leaders, precisions, *parts)

    def means(self) -> tuple[Ints, Floats, Floats]:
        """The settings that have any probability, that probability, and the mean coefficients."""
        mass, led = self.probabilities.reshape(*self.xx.shape[:3], -1).sum(axis=3), self.led
        residuals = mass[..., None] * self.rotated[:, :, None, :, -1]
        residuals -= led @ self.leaders.swapaxes(2, 3)
        pull = np.einsum("sbgr,sbgr->sbr", self.precisions, residuals)
        behind = np.einsum("sbr,sbrj->sbj", pull, self.rotated[..., :-1])
        sums = np.sum(behind * self.prior.backgrounds**2, axis=1) + self._led(led.sum(axis=(1, 2)))
        weights = mass.sum(axis=(1, 2))
        settings = np.flatnonzero(weights > np.finfo(float).eps)
        means = sums[settings] / weights[settings, None]
        return settings, weights[settings], self._with_free(settings, means)

    def draws(self, count: int, rng: np.random.Generator) -> Drawn:
        """Equally likely draws from the posterior."""
        cumulative = self.probabilities.cumsum()
        cells = cumulative.searchsorted(np.sort(stratified(count, rng)) * cumulative[-1])
        pieces = -(-count * self.rotated[0, 0].size // CELLS)
        parts = [self._drawn(own, rng) for own in np.array_split(cells, min(pieces, count))]
        return Drawn(*map(np.concatenate, zip(*parts, strict=True)))

    def _drawn(self, cells: Ints, rng: np.random.Generator) -> Drawn:
        """The leader's effect; then a draw of the background, corrected by the fit to it."""
        index = np.unravel_index(cells, self.probabilities.shape)
        setting, background, sigma, leader, kind = index
        count, sigmas = len(cells), self.sigmas[sigma]
        led = np.zeros((count, self.leaders.shape[3]))
        mean, variance = self.prior.means[leader, kind], self.prior.deviations[leader, kind] ** 2
        shrinkage = 1 / (1 + variance * self.xx[index[:4]])
        centre = shrinkage * (mean + variance * self.xy[index[:4]])
        led[np.arange(count), leader] = rng.normal(centre, np.sqrt(variance * shrinkage))
        rotated, deviations = self.rotated[setting, background], self.prior.backgrounds[background]
        Z, y = rotated[..., :-1], rotated[..., -1]
        effects = self._led(led) + deviations * rng.standard_normal(deviations.shape)
        noise = sigmas[:, None] * rng.standard_normal(y.shape)
        residuals = y - np.einsum("mrj,mj->mr", Z, effects) - noise
        pull = self.precisions[setting, background, sigma] * residuals
        effects += deviations**2 * np.einsum("mrj,mr->mj", Z, pull)

        coefficients, factors = self._with_free(setting, effects), self.reduced.free_factor[setting]
        k, d = factors.shape[1], len(self.prior.together)
        noise = rng.standard_normal((count, k)) * np.sign(np.diagonal(factors, 0, 1, 2))
        coefficients[:, :k] += sigmas[:, None] * np.einsum("mab,mb->ma", factors, noise)
        ratios = effects[:, :d] * np.linalg.norm(Z[..., :d], axis=1) / sigmas[:, None]
        return Drawn(setting, coefficients, sigmas, ratios)

    def _led(self, by_leader: Floats) -> Floats:
        """Rows of the leaders' effects, as coefficients of the candidates and own movements."""
        effects = by_leader[:, :-2] + np.outer(by_leader[:, -2], self.prior.together)
        return np.hstack([effects, np.zeros((len(effects), len(self.prior.own.lines)))])

    def _with_free(self, settings: Ints, effects: Floats) -> Floats:
        fits = self.reduced.free_fit[settings]
        free = fits[:, :, -1] - np.einsum("skj,sj->sk", fits[:, :, :-1], effects)
        return np.hstack([free, effects])


@kernel
def _weigh(
    shared: Floats, xx: Floats, xy: Floats, weights: Floats, means: Floats, variances: Floats
) -> tuple[Floats, Floats]:
    """Probabilities by cell, leader and kind, up to a factor; and their sums times the effect."""
    cells, leaders = xx.shape
    probabilities, led = np.zeros((cells, leaders, means.shape[1])), np.zeros((cells, leaders))
    largest = -np.inf
    for c in range(cells):
        for j in range(leaders):
            for k in range(means.shape[1]):
                mean, variance = means[j, k], variances[j, k]
                gain = mean * (2 * xy[c, j] - mean * xx[c, j]) + variance * xy[c, j] * xy[c, j]
                probabilities[c, j, k] = shared[c] + gain / (2 + 2 * variance * xx[c, j])
                if weights[j, k] > 0:
                    largest = max(largest, probabilities[c, j, k])
    for c in range(cells):
        for j in range(leaders):
            for k in range(means.shape[1]):
                below, probabilities[c, j, k] = largest - probabilities[c, j, k], 0.0
                if below < _NEGLIGIBLE and weights[j, k] > 0:
                    shrinkage = 1 / (1 + variances[j, k] * xx[c, j])
                    own = weights[j, k] * np.exp(-below) * np.sqrt(shrinkage)
                    probabilities[c, j, k] = own
                    led[c, j] += own * shrinkage * (means[j, k] + variances[j, k] * xy[c, j])
    return probabilities, led
