"""How indicators may reach the series: at once, with a delay, or without their own noise."""

from typing import NamedTuple

import numpy as np

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, as_columns
from sparsetd.engine.compilation import kernel


class Timing(NamedTuple):
    """An exponential average of the past with a mean `lag`, counted in totals.

    If `centred`, the same average of the future follows, so that it smooths without delaying.
    """

    lag: float
    centred: bool = False

    def apply(self, columns: Floats, aggregation: Aggregation) -> Floats:
        """Filter high-frequency columns. A constant stays as it is."""
        if self.lag == 0:
            return columns
        periods = self.lag * aggregation.length
        # Looking no further than the last total, rows added later cannot revise earlier ones.
        ahead_until = int(aggregation.extent.stop) if self.centred else 0
        return _averaged(as_columns(columns), float(periods / (1 + periods)), ahead_until)


@kernel
def _averaged(columns: Floats, memory: float, ahead_until: int) -> Floats:
    size, width = columns.shape
    averages = np.zeros((size, width))
    for t in range(size):
        for j in range(width):
            past = averages[t - 1, j] if t else columns[0, j]
            averages[t, j] = memory * past + (1 - memory) * columns[t, j]
    for t in range(ahead_until - 2, -1, -1):
        for j in range(width):
            averages[t, j] = memory * averages[t + 1, j] + (1 - memory) * averages[t, j]
    return averages
