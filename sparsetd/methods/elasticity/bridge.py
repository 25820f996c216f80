"""Beyond the last total: a second opinion from a regression in growth rates, with a drift.

It carries each period on from the same period of the total before, so it keeps the movement within
totals, and its periods add up to its nowcast.
"""

from dataclasses import dataclass

import numpy as np

from sparsetd.core.estimate import WrappedModel
from sparsetd.core.problem import Problem
from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats
from sparsetd.engine.seasonality import is_seasonal

_FEWEST_CHANGES = 12
_PENALTY = 0.7  # for each standardised indicator, counted in totals
_MEMORY = 0.95  # the weight in the drift of each total against the next
_TURBULENT = 2.0  # totals whose indicators' mean square is above this weigh less in the drift
_LARGEST_GROWTH = 3.0  # in logs


@dataclass(frozen=True)
class Bridge:
    """Growth over `lag` periods is the `drift` plus `slopes` times that of the indicators.

    Those with a positive `floor` enter in logs. `error` is the error in growth on held-out totals.
    The share `echo` of the last total's residual comes again in the next.
    """

    floors: Floats
    slopes: Floats
    drift: float
    echo: float
    lag: int
    error: float

    @classmethod
    def of(cls, problem: Problem) -> "Bridge | None":
        """The ridge regression, if the totals are positive, not seasonal, and enough in a row."""
        main = problem.aggregation.layers[0]
        Y, follows = problem.Y[: len(main.stops)], main.starts[1:] == main.stops[:-1]
        if problem.log or (Y <= 0).any() or follows.sum() < _FEWEST_CHANGES or not problem.X.size:
            return None
        floors, weights = problem.X[main.extent].min(axis=0) / 2, main.apply(np.ones(main.size))
        changes = np.diff(_means(main, _logged(problem.X, floors)), axis=0)[follows]
        growth, centres, sizes = (
            np.diff(np.log(Y / weights))[follows],
            changes.mean(axis=0),
            changes.std(axis=0),
        )
        if is_seasonal(
            growth,
            np.round((main.starts[1:][follows] - main.starts[0]) / main.length),
            problem.season / main.length,
        ):
            return None
        sizes[sizes <= 1e-9 * np.abs(centres)] = np.inf
        Z = (changes - centres) / sizes
        # Turbulent totals show how large moves pass through, so they count fully in the slopes.
        left, values, right = np.linalg.svd(Z, full_matrices=False)
        shrunk = values / (values**2 + _PENALTY * Z.shape[1])
        slopes = right.T @ (shrunk * (left.T @ growth)) / sizes
        residuals = growth - changes @ slopes
        calm = 1 / np.maximum(1, np.mean(Z**2, axis=1) / _TURBULENT)
        drift = np.average(residuals, weights=calm * _MEMORY ** np.arange(len(Z))[::-1])
        residuals -= residuals.mean()
        echo = residuals[1:] @ residuals[:-1] / (residuals @ residuals or np.inf)
        held_out = residuals / (1 - left**2 @ (shrunk * values))
        error = np.sqrt(np.average(held_out**2, weights=calm))
        return cls(floors, slopes, float(drift), float(echo), round(main.length), float(error))

    def terms(self, problem: Problem) -> Floats:
        """What each indicator adds to the growth of each period after the last total."""
        stop, logged = problem.aggregation.extent.stop, _logged(problem.X, self.floors)
        changes, main = (
            logged[stop:] - logged[stop - self.lag : -self.lag],
            problem.aggregation.layers[0],
        )
        if _has_last_residual(problem):
            before, last = _means(main, logged)[-2:]
            changes[: self.lag] -= self.echo * (last - before)
        return changes * self.slopes

    def factors(self, problem: Problem) -> Floats:
        """Each later period over the same period of the total before."""
        growth, main = self.drift + self.terms(problem).sum(axis=1), problem.aggregation.layers[0]
        if _has_last_residual(problem):
            before, last = (problem.Y[: len(main.stops)] / main.apply(np.ones(main.size)))[-2:]
            growth[: self.lag] += self.echo * (np.log(last / before) - self.drift)
        return np.exp(np.clip(growth, -_LARGEST_GROWTH, _LARGEST_GROWTH))

    def carried_on(self, series: Floats, factors: Floats, added: Floats | None = None) -> Floats:
        """The series, or columns of them, with each of the last rows made from an earlier one."""
        series, stop = series.copy(), len(series) - len(factors)
        for first in range(0, len(factors), self.lag):
            own = factors[first : first + self.lag]
            rows = stop + first + np.arange(len(own))
            series[rows] = (series[rows - self.lag].T * own).T
            if added is not None:
                series[rows] += added[rows - stop]
        return series


@dataclass(frozen=True)
class BridgedModel(WrappedModel):
    """After the last total, the `bridge` has that `share` of the series; the band stays."""

    bridge: Bridge
    share: float

    def series(self, problem: Problem) -> Floats:
        return self.blended(problem, super().series(problem))

    def sample(self, problem: Problem, size: int, rng: np.random.Generator) -> Floats:
        draws = super().sample(problem, size, rng)
        if problem.aggregation.extent.stop == len(draws):
            return draws
        inner = super().series(problem)
        return draws + (self.blended(problem, inner) - inner)[:, None]

    def effects(self, before: Problem, after: Problem) -> Floats:
        # Midpoints split the change in a product exactly, and logarithmic means that in a factor.
        bridge, inner, stop = (
            self.bridge,
            super().effects(before, after),
            before.aggregation.extent.stop,
        )
        old, new = bridge.factors(before), bridge.factors(after)
        series = super().series(before)
        paths = bridge.carried_on(series, old) + bridge.carried_on(series + inner.sum(axis=1), new)
        steps = np.log(new / old)
        mean = np.divide(new - old, steps, out=old.copy(), where=np.abs(steps) > 1e-9)
        earlier = paths[stop - bridge.lag : -bridge.lag] / 2
        added = (earlier * mean)[:, None] * (bridge.terms(after) - bridge.terms(before))
        return inner + self.share * (bridge.carried_on(inner, (old + new) / 2, added) - inner)

    def blended(self, problem: Problem, series: Floats) -> Floats:
        """The inner model's series, with the bridge's share in its later periods."""
        return series + self.share * (
            self.bridge.carried_on(series, self.bridge.factors(problem)) - series
        )


def _has_last_residual(problem: Problem) -> bool:
    main, stop = problem.aggregation.layers[0], problem.aggregation.extent.stop
    follows = len(main.stops) > 1 and main.starts[-1] == main.stops[-2] and main.stops[-1] == stop
    return bool(follows and (problem.Y > 0).all())


def _means(totals: Aggregation, columns: Floats) -> Floats:
    return totals.apply(columns) / totals.apply(np.ones(totals.size))[:, None]


def _logged(X: Floats, floors: Floats) -> Floats:
    return np.log(np.maximum(X, floors), out=X.copy(), where=floors > 0)
