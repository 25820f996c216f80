"""Movement within the totals that no error model has, and that the totals cannot rule out.

Noise on top of smooth errors, and a seasonal pattern of the series' own, both vanish from the
totals. Their posterior is their prior: they leave the estimate as it is and widen its band.
"""

import numpy as np

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.engine.covariance import Covariance
from sparsetd.methods.bayes.prior import ERRORS, persistence

_SEASONAL = 0.25


def hidden_variances(
    errors: Ints, X: Floats, sizes: Floats, aggregation: Aggregation, rng: np.random.Generator
) -> Floats:
    """A draw of their variance, in units of σ², for each of the error models in `errors`.

    `sizes` holds the mean square of each indicator's seasonal pattern.
    """
    variances = np.zeros(len(errors))
    seasonal = aggregation.apply(X[:, sizes > 0])
    # With indicators that are not persistent, the dense part already stands for white noise.
    noisy = persistence(X[aggregation.extent])
    for error in np.unique(errors).tolist():
        own, covariance = errors == error, Covariance(ERRORS[error], aggregation)
        for_noise, for_season = (stratified(int(own.sum()), rng) for _ in range(2))
        ratios = np.zeros(max(len(sizes), 1))
        ratios[: seasonal.shape[1]] = sizes[sizes > 0] / _movement(seasonal, covariance)
        noise = _noise(covariance, np.maximum(1 - for_noise / noisy, 0))
        variances[own] = noise + _season(ratios, for_season)
    return variances


def stratified(count: int, rng: np.random.Generator) -> Floats:
    """Uniform draws, one in each of `count` equal parts."""
    return (rng.permutation(count) + rng.random(count)) / count


def _noise(covariance: Covariance, uniform: Floats) -> Floats:
    """White noise that multiplies the errors' own variance by a truncated Pareto variable.

    The limit is where it would make up 1/√n of the totals' surprises, and so begin to show.
    """
    aggregation = covariance.aggregation
    n, own = aggregation.count, np.median(covariance.variance()[aggregation.extent])
    surprise = np.exp(covariance.log_det / n) / np.mean(
        aggregation.layers[0].apply(aggregation.weights)
    )
    least = min(own * np.sqrt(n) / surprise, 1.0) if own > 0 else 1.0
    return own / (1 - uniform * (1 - least)) - own


def _season(ratios: Floats, uniform: Floats) -> Floats:
    """Either the series is adjusted, or its errors are as seasonal as a random indicator."""
    ranks = (uniform / _SEASONAL * len(ratios)).astype(np.int64)
    return np.where(uniform < _SEASONAL, np.sort(ratios)[ranks % len(ratios)], 0.0)


def _movement(totals: Floats, covariance: Covariance) -> Floats:
    """The variance of whitened totals around their level; infinite where they have none."""
    aggregation = covariance.aggregation
    level = covariance.whiten(aggregation.apply(np.ones(aggregation.size)))
    white = covariance.whiten(totals)
    squares = np.sum((white - np.outer(level, level @ white) / (level @ level)) ** 2, axis=0)
    moves = squares > 1e-12 * np.sum(white**2, axis=0)
    return np.where(moves, squares / max(len(white) - 1, 1), np.inf)
