"""Movement of a series that comes from no indicator: a drift, and a seasonal pattern."""

from dataclasses import dataclass

import numpy as np

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, Ints


@dataclass(frozen=True)
class OwnMovement:
    """For each of several fits, a straight line in time for each phase of the seasonal cycle.

    `lines` is fits × phases × (height, slope). Phases and time start with the first total.
    """

    lines: Floats

    @classmethod
    def none(cls, count: int) -> "OwnMovement":
        """No movement in any of `count` fits."""
        return cls(np.zeros((count, 1, 2)))

    def columns(self, aggregation: Aggregation, fits: Ints | slice = slice(None)) -> Floats:
        """The movement of the chosen fits in every period."""
        time = elapsed(aggregation)
        heights, slopes = self.lines[fits].T[:, time % self.lines.shape[1]]
        return heights + slopes * time[:, None]


def elapsed(aggregation: Aggregation) -> Ints:
    """For each period, the number of periods since the first total began."""
    return np.arange(aggregation.size) - aggregation.extent.start
