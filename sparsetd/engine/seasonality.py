"""Whether the changes of a series depend on the season."""

import numpy as np
from scipy.special import fdtrc

from sparsetd.engine.arrays import Floats

_SIGNIFICANT = 0.001


def is_seasonal(changes: Floats, positions: Floats, cycle: float) -> bool:
    """The F test of equal means in each phase of a cycle of so many positions."""
    phases = np.unique(positions % max(round(cycle), 1), return_inverse=True)[1]
    counts = np.bincount(phases)
    if len(counts) < 2 or len(changes) < 2 * len(counts):
        return False
    within = np.sum((changes - (np.bincount(phases, changes) / counts)[phases]) ** 2)
    between = np.sum((changes - changes.mean()) ** 2) - within
    left = len(changes) - len(counts)
    ratio = between / (len(counts) - 1) / max(within / left, 1e-20 * np.mean(changes**2) + 1e-300)
    return bool(fdtrc(len(counts) - 1, left, max(ratio, 0.0)) < _SIGNIFICANT)
