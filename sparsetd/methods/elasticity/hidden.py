"""Movement within the totals that they cannot rule out. It widens the band, and moves no value."""

import numpy as np
from scipy.special import ndtri

from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Floats
from sparsetd.engine.covariance import Covariance
from sparsetd.methods.bayes.hidden import stratified
from sparsetd.methods.bayes.model import PosteriorModel
from sparsetd.methods.elasticity.seasons import Seasons

# The series departs from a pattern that it takes over by about this share of it, but by no more
# than this many surprises of a total.
_MISMATCH, _MOST_SURPRISES = 0.18, 4.0
# A pattern of its own is about this many surprises, if it has one and takes over none.
_OWN = 1.2
_SHOWS = 0.25  # a pattern of this many surprises that is taken over halves it
_SCATTER = 0.4  # of the logarithm of either size


def surprise(model: PosteriorModel, problem: Problem) -> float:
    """The size of a total's error given the earlier ones, as white noise in each period."""
    aggregation, sizes = problem.aggregation, []
    lengths = np.concatenate([own.apply(own.weights) for own in aggregation.layers])
    for errors, fits in model.draws.by_errors(problem):
        log_det = Covariance(errors, aggregation).log_det - np.log(lengths).sum()
        sizes.append(model.sigmas[fits] * np.exp(log_det / (2 * aggregation.count)))
    return float(np.median(np.concatenate(sizes)))


def hidden_seasons(
    model: PosteriorModel,
    problem: Problem,
    seasons: Seasons,
    chance: float,
    rng: np.random.Generator,
) -> Floats:
    """For each draw, the variance of a pattern that the estimate lacks.

    `chance` is the probability that the series has a pattern of its own.
    """
    count, usual = len(model.sigmas), surprise(model, problem)
    taken = float(np.sqrt(np.mean((seasons.sizes @ model.beta) ** 2)))
    mismatch = min(_MISMATCH * taken, _MOST_SURPRISES * usual)
    own = _OWN * usual * (stratified(count, rng) < chance) / (1 + (taken / (_SHOWS * usual)) ** 2)
    scatter = np.exp(2 * _SCATTER * ndtri(stratified(count, rng)))
    return (mismatch**2 + own**2) * scatter
