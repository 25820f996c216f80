"""From the grid's probabilities to a model in the user's units."""

from dataclasses import replace

import numpy as np

from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.methods.bayes.fit import DOF_FOR_A_VARIANCE, Posterior
from sparsetd.methods.bayes.fits import Fits
from sparsetd.methods.bayes.model import PosteriorModel
from sparsetd.methods.bayes.own import OwnMovement
from sparsetd.methods.bayes.prior import TIMINGS
from sparsetd.methods.bayes.seasonality import Pattern
from sparsetd.methods.bayes.units import Units
from sparsetd.methods.elasticity.grid import PosteriorGrid

DRAWS = 200
_LARGE_EFFECT = 2.0  # in standard errors of the indicator alone


def exact_posterior(
    problem: Problem, units: Units, grid: PosteriorGrid, rng: np.random.Generator
) -> Posterior:
    """The posterior under the prior on elasticities."""
    means, drawn = _fits(units, grid, *grid.means()), grid.draws(DRAWS, rng)
    draws = _fits(units, grid, drawn.settings, np.ones(DRAWS), drawn.coefficients)
    sigmas = drawn.sigmas / grid.reduced.gains[drawn.settings] * units.scale
    median = int(means.settings[np.searchsorted(means.weights.cumsum(), 0.5)]) // len(TIMINGS)
    levels = grid.prior.volatility
    model = PosteriorModel(
        means,
        draws,
        sigmas,
        np.zeros(DRAWS),
        Pattern(np.zeros(1)),
        median,
        grid.reduced.dof < DOF_FOR_A_VARIANCE,
        replace(
            levels,
            values=levels.values / levels.values.mean(),
            before=levels.before / levels.values.mean(),
        ),
    )
    return Posterior(model, units.inclusion(np.mean(np.abs(drawn.ratios) > _LARGE_EFFECT, axis=0)))


def _fits(
    units: Units, grid: PosteriorGrid, settings: Ints, weights: Floats, coefficients: Floats
) -> Fits:
    prior = grid.prior
    regression, own = np.hsplit(coefficients, [-len(prior.own.lines)])
    return replace(
        units.fits(settings, weights, regression),
        error_models=tuple((errors, prior.volatility) for errors in prior.errors),
        own=OwnMovement(np.einsum("mj,jpk->mpk", own * units.scale, prior.own.lines)),
    )
