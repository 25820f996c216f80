"""The prior on elasticities; docs/default.md gives the model and the reason for each part.

One indicator may lead the series, or all together, or none. Behind the leader stands a Gaussian
background: a drift, perhaps free effects of all the indicators, perhaps a seasonal pattern.
"""

from dataclasses import dataclass

import numpy as np

from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Flags, Floats
from sparsetd.engine.error_models import ErrorModel, stationary
from sparsetd.methods.bayes.own import OwnMovement
from sparsetd.methods.bayes.prior import commonness, persistence, timing_weights
from sparsetd.methods.bayes.units import Units
from sparsetd.methods.bayes.volatility import Volatility
from sparsetd.methods.elasticity.seasons import cycle_of

# The leader's elasticity is near one, moderate, small, or anything: weight, mean and deviation.
_WEIGHTS, _MEANS, _DEVIATIONS = np.array(
    [(0.35, 1.0, 0.1), (0.4, 0.6, 0.4), (0.17, 0.0, 0.3), (0.08, 0.0, 2.0)]
).T
_TOGETHER, _NONE = 0.5, 0.15
_FREE_EFFECTS, _FREE_EFFECTS_WITHOUT_SCALE = 0.1, 0.5
_DRIFT = 0.03  # of the level, in each total
# A pattern of the series' own, as a share of its level, and its probability.
_SEASONS = {0.0: 0.4, 0.01: 0.2, 0.05: 0.2, 0.25: 0.2}
# What is left of an error, or of a step in it, after one total; each with its weight.
_STATIONARY = {0.0: 0.5, 0.1: 1.0, 0.5: 1.0, 0.8: 1.0, 0.998: 2.0}
_INTEGRATED = {0.1: 1.0, 0.6: 1.0}
_LOWEST_LEVEL = 0.2  # of the mean: even a series near zero has errors


@dataclass(frozen=True)
class Prior:
    """The prior in standardised units.

    The leaders are the candidates, then all of them `together`, then none. `weights`, `means` and
    `deviations` are leaders × kinds of elasticity. Each row of `backgrounds` holds the deviations
    of the candidates' free effects, and then of the `own` movements.
    """

    together: Floats
    weights: Floats
    means: Floats
    deviations: Floats
    own: OwnMovement
    backgrounds: Floats
    background_weights: Floats
    errors: tuple[ErrorModel, ...]
    setting_weights: Floats
    volatility: Volatility

    @classmethod
    def of(cls, problem: Problem, units: Units, own_season: bool) -> "Prior":
        """The prior for the candidates; with `own_season`, the totals may reveal a pattern."""
        X = units.indicators[problem.aggregation.extent]
        d, scaled = X.shape[1], proportional(problem)[units.candidates]
        unit, wide = coefficient_units(problem, units)
        common = commonness(X)
        shared = _TOGETHER * (scaled.sum() > 1)
        leaders = np.append((1 - shared) * common / max(d, 1), [shared, _NONE])
        # Without a sign that is known, an effect of each size is as likely to be negative.
        means = np.outer(np.append(unit * scaled, [1, 0]), _MEANS)
        deviations = np.column_stack([unit, unit, unit, wide]) * np.where(
            scaled[:, None], _DEVIATIONS, np.hypot(_MEANS, _DEVIATIONS)
        )

        free = (_FREE_EFFECTS if scaled.any() else _FREE_EFFECTS_WITHOUT_SCALE) * (d > 1)
        effects = {0.0: 1 - free, _DEVIATIONS[-1]: free} if free else {0.0: 1.0}
        seasons = _SEASONS if own_season else {0.0: 1.0}
        levels = _levels(problem)
        own = _own_movements(problem, levels / units.scale, own_season)
        spread, phases = wide * np.sqrt(common / max(d, 1)), len(own.lines) - 1
        backgrounds = [
            np.concatenate([effect * spread, [_DRIFT], np.full(phases, season)])
            for effect in effects
            for season in seasons
        ]
        error_weights = [*_STATIONARY.values(), *_INTEGRATED.values()]
        return cls(
            unit * scaled / max(scaled.sum(), 1),
            np.outer(leaders / leaders.sum(), _WEIGHTS),
            means,
            np.vstack([deviations, _DEVIATIONS, np.zeros(len(_WEIGHTS))]),
            own,
            np.array(backgrounds),
            np.outer([*effects.values()], [*seasons.values()]).ravel(),
            _error_models(problem.aggregation.length),
            np.outer(error_weights, timing_weights(persistence(X))).ravel(),
            _growing(units.volatility, levels) if has_level(problem) else units.volatility,
        )


def has_level(problem: Problem) -> bool:
    """Whether the series keeps one sign, so that it can be proportional to anything."""
    return not problem.log and bool((problem.Y >= 0).all() or (problem.Y <= 0).all())


def proportional(problem: Problem) -> Flags:
    """The indicators for which an elasticity has a meaning."""
    return (problem.X[problem.aggregation.extent].min(axis=0) >= 0) & has_level(problem)


def coefficient_units(problem: Problem, units: Units) -> tuple[Floats, Floats]:
    """For each candidate, the coefficient that counts as one, and one that is surely not small.

    That is an elasticity of one if it has a meaning, and else the coefficient with which the
    indicator moves as much as the series.
    """
    per_period = _per_period(problem)
    matched = np.full(len(units.candidates), _movement(problem) / units.scale)
    means = problem.X[problem.aggregation.extent].mean(axis=0)[units.candidates]
    elastic = per_period.mean() * units.deviations[units.candidates] / units.scale
    unit = np.divide(
        elastic, means, out=matched.copy(), where=proportional(problem)[units.candidates]
    )
    return unit, np.maximum(np.abs(unit), matched)


def _per_period(problem: Problem) -> Floats:
    return problem.Y / problem.aggregation.apply(np.ones(len(problem.X)))


def _movement(problem: Problem) -> float:
    per_period = _per_period(problem)
    return float(per_period.std() or np.abs(per_period).max())


def _levels(problem: Problem) -> Floats:
    """The size of the series from the first total to the last; without a level, its movement."""
    aggregation = problem.aggregation
    periods = np.arange(aggregation.size)[aggregation.extent]
    if not has_level(problem):
        return np.full(len(periods), _movement(problem))
    sizes = np.abs(_per_period(problem))
    levels = np.interp(
        periods, (aggregation.starts + aggregation.stops - 1) / 2, sizes[: len(aggregation.stops)]
    )
    return np.maximum(levels, _LOWEST_LEVEL * sizes.mean())


def _growing(volatility: Volatility, levels: Floats) -> Volatility:
    squares = (levels / levels[-1]) ** 2
    return Volatility(volatility.values * squares, float(squares[0]))


def _own_movements(problem: Problem, levels: Floats, own_season: bool) -> OwnMovement:
    """A drift by the level in each total; then a swing by the level in each phase."""
    cycle = cycle_of(problem) if own_season else 1
    slope = levels.mean() / problem.aggregation.length
    drift = np.tile([-slope * len(levels) / 2, slope], (1, cycle, 1))
    swings = (np.eye(cycle) - 1 / cycle)[: cycle * own_season, :, None]
    line = levels[0], (levels[-1] - levels[0]) / len(levels)
    return OwnMovement(np.vstack([drift, swings * line]))


def _error_models(length: float) -> tuple[ErrorModel, ...]:
    steps = [rho ** (1 / length) for rho in _INTEGRATED]
    return (
        *(stationary(rho ** (1 / length)) for rho in _STATIONARY),
        *(ErrorModel((rho, 1.0), 1 / (1 - rho**2)) for rho in steps),
    )
