"""The pattern that repeats within every total, and that the totals therefore cannot see.

Indicators that are not seasonally adjusted bring their patterns with them, whether or not the
series has one. Where the fit is tight, the sum of these patterns is well determined and real.
Where it is loose, the sum is an accident of the coefficients, and is better left out.
"""

from dataclasses import dataclass

import numpy as np

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.engine.covariance import Covariance
from sparsetd.engine.error_models import stationary

_CHANCE = 4.0
_ROUNDING = 1e-12
_MOST_SEASONAL = 2 / 3


@dataclass(frozen=True)
class Pattern:
    """One value for each phase of a cycle that starts with the first total."""

    values: Floats

    def over(self, aggregation: Aggregation) -> Floats:
        """The pattern in every period."""
        return self.values[_phases(aggregation) % len(self.values)]


def patterns(columns: Floats, aggregation: Aggregation) -> Floats:
    """The mean of each column in each phase, within the known totals (phases × columns)."""
    phases = _phases(aggregation)
    covered = aggregation.repeat(np.ones(len(aggregation.stops)))
    sums = [np.bincount(phases, covered * column) for column in columns.T]
    return np.column_stack(sums) / np.maximum(np.bincount(phases, covered), 1)[:, None]


def clear_sizes(X: Floats, aggregation: Aggregation) -> Floats:
    """The mean square of each indicator's pattern, less `_CHANCE` times what noise would give."""
    if not X.size:
        return np.zeros(0)
    covered = aggregation.repeat(np.ones(len(aggregation.stops))) > 0
    detail = Covariance(stationary(0.99), aggregation).unseen(X - X[covered].mean(axis=0))
    sizes = np.mean(patterns(detail, aggregation) ** 2, axis=0)
    noise = (np.mean(detail[covered] ** 2, axis=0) - sizes) / max(len(aggregation.stops) - 1, 1)
    clear = sizes - _CHANCE * noise
    return np.where(clear > _ROUNDING * np.var(X[covered], axis=0), clear, 0.0)


def seasonal_setting(sizes: Floats) -> float:
    """From zero to one, and large only if nearly all the indicators have a clear pattern.

    Adjusted indicators suggest an adjusted series more than raw ones suggest a raw one, because
    some indicators are published only raw.
    """
    return float(np.mean(sizes > 0) ** 2) if sizes.size else 0.0


def doubtful_part(mean: Floats, draws: Floats, seasonal: float) -> Pattern:
    """The mean pattern, times the chance that the series is adjusted, times how loose it is."""
    size, doubt = np.mean(mean**2), np.mean(np.var(draws, axis=1))
    looseness = 1 / (1 + 2 * (size / doubt) ** 2) if doubt > 0 else 0.0
    return Pattern(mean * (1 - _MOST_SEASONAL * seasonal) * looseness)


def _phases(aggregation: Aggregation) -> Ints:
    """Each period's place in a cycle of the totals' mean length, which need not be whole."""
    first, lengths = aggregation.starts[0], aggregation.stops - aggregation.starts
    extent = aggregation.stops[-1] - first
    cycle = extent / round(extent / lengths.mean())
    turns = (np.arange(aggregation.size) - first + 0.5) / cycle
    return (turns % 1 * round(cycle)).astype(np.int64) % round(cycle)
