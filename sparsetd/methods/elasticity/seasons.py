"""Seasonal patterns: those of the indicators, which the series need not share, and its own."""

from dataclasses import dataclass, replace

import numpy as np

from sparsetd.core.estimate import WrappedModel
from sparsetd.core.problem import Problem
from sparsetd.engine.arrays import Flags, Floats, as_columns
from sparsetd.methods.bayes.own import elapsed

_LONGEST_CYCLE = 60
_CHANCE = 4.0  # a pattern is clear if it is this many times what noise would give
_MANY = 5
# One indicator brings this share of a pattern, and at most so many others have it too.
_ALONE, _FEW_OTHERS = 0.5, 2
_COMPARABLE = 0.4


@dataclass(frozen=True)
class Seasons:
    """The clear pattern of each column in each phase, in its units and as a share of its level."""

    sizes: Floats
    shares: Floats
    positive: Flags

    @classmethod
    def of(cls, columns: Floats, problem: Problem) -> "Seasons":
        """Measured around a moving average, from the first total to the last."""
        X, cycle = as_columns(columns)[problem.aggregation.extent], cycle_of(problem)
        positive, flat = X.min(axis=0) >= 0, np.zeros((cycle, X.shape[1]))
        if len(X) < 3 * cycle or cycle == 1:
            return cls(flat, flat, positive)
        sums = np.cumsum(np.vstack([0 * X[:1], X - X[0]]), axis=0)
        trend = X[0] + (sums[cycle:] - sums[:-cycle]) / cycle
        trend = trend if cycle % 2 else (trend[1:] + trend[:-1]) / 2
        detail = X[cycle // 2 :][: len(trend)] - trend
        phases = np.eye(cycle)[(np.arange(len(trend)) + cycle // 2) % cycle].T
        phases /= phases.sum(axis=1, keepdims=True)
        sizes = phases @ detail
        sizes -= sizes.mean(axis=0)
        squares = np.mean(sizes**2, axis=0)
        noise = (np.mean(detail**2, axis=0) - squares) / max(len(trend) / cycle - 1, 1)
        sizes *= squares > _CHANCE * noise + 1e-24 * np.mean(X**2, axis=0)
        levels = np.abs(X).mean(axis=0)
        return cls(sizes, sizes / np.where(levels > 0, levels, 1.0), positive)

    @property
    def clear(self) -> Flags:
        """The columns that have a pattern."""
        return np.asarray(self.sizes.any(axis=0))

    def lone_source(self, beta: Floats) -> int | None:
        """The one among many indicators that brings a pattern which the others do not have."""
        pattern = self.sizes @ beta
        if len(beta) < _MANY or not pattern.any():
            return None
        brought = (pattern @ self.sizes) * beta / (pattern @ pattern)
        source = int(brought.argmax())
        own = self.shares[:, source]
        others = np.delete(own @ self.shares / (own @ own) > _COMPARABLE, source)
        return source if brought[source] > _ALONE and others.sum() <= _FEW_OTHERS else None

    def removed(self, chosen: Flags) -> "Adjustment":
        """The adjustment that rids the chosen columns of their patterns."""
        divided = self.positive & (self.shares > -0.9).all(axis=0)
        return Adjustment(1 + self.shares * (chosen & divided), self.sizes * (chosen & ~divided))


@dataclass(frozen=True)
class Adjustment:
    """What each indicator is divided by in each phase, and what is then taken from it."""

    factors: Floats
    offsets: Floats

    def apply(self, problem: Problem) -> Problem:
        """The problem with its indicators adjusted."""
        phases = elapsed(problem.aggregation) % len(self.factors)
        return replace(problem, X=problem.X / self.factors[phases] - self.offsets[phases])


@dataclass(frozen=True)
class AdjustedModel(WrappedModel):
    """A model of seasonally adjusted indicators."""

    adjustment: Adjustment

    def seen(self, problem: Problem) -> Problem:
        return self.adjustment.apply(problem)


def cycle_of(problem: Problem) -> int:
    """The periods in a seasonal cycle: by the calendar, or else those of a total."""
    length = round(problem.aggregation.length)
    return problem.season if problem.season > 1 or length > _LONGEST_CYCLE else length


def totals_see_the_cycle(problem: Problem) -> bool:
    """Whether the totals differ in the phases that they hold, and so can reveal a pattern."""
    cycle, aggregation = cycle_of(problem), problem.aggregation
    whole = all(((own.stops - own.starts) % cycle == 0).all() for own in aggregation.layers)
    return not whole and cycle <= _LONGEST_CYCLE
