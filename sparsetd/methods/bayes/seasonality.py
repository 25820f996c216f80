"""The pattern that repeats within every total, and that the totals therefore cannot see.

Indicators that are not seasonally adjusted bring their patterns with them, whether or not the
series has one. Where the fit is tight, the sum of these patterns is well determined and real.
Where it is loose, the sum is an accident of the coefficients, and is better left out.
"""

from dataclasses import dataclass

import numpy as np

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, Ints


@dataclass(frozen=True)
class Pattern:
    """One value for each phase of a cycle that starts with the first total."""

    values: Floats

    def over(self, aggregation: Aggregation) -> Floats:
        """The pattern in every period."""
        return self.values[_phases(aggregation)]


def patterns(columns: Floats, aggregation: Aggregation) -> Floats:
    """The mean of each column in each phase, within the known totals (phases × columns)."""
    phases = _phases(aggregation)
    covered = aggregation.repeat(np.ones(len(aggregation.stops)))
    sums = [np.bincount(phases, covered * column) for column in columns.T]
    return np.column_stack(sums) / np.maximum(np.bincount(phases, covered), 1)[:, None]


def doubtful_part(mean: Floats, draws: Floats) -> Pattern:
    """The share of the mean pattern to leave out: half when its variance is √2 times its square."""
    size, doubt = np.mean(mean**2), np.mean(np.var(draws, axis=1))
    return Pattern(mean / (1 + 2 * (size / doubt) ** 2) if doubt > 0 else np.zeros(len(mean)))


def _phases(aggregation: Aggregation) -> Ints:
    """Each period's place in a cycle of the totals' mean length, which need not be whole."""
    first, lengths = aggregation.starts[0], aggregation.stops - aggregation.starts
    extent = aggregation.stops[-1] - first
    cycle = extent / round(extent / lengths.mean())
    turns = (np.arange(aggregation.size) - first + 0.5) / cycle
    return (turns % 1 * round(cycle)).astype(np.int64) % round(cycle)
