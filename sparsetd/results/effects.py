"""How revised indicators move a series, one indicator at a time."""

from dataclasses import replace

import numpy as np

from sparsetd.core.estimate import Estimate
from sparsetd.core.problem import UNBOUNDED, Problem
from sparsetd.engine.arrays import Floats


def effects(estimate: Estimate, before: Problem, after: Problem) -> Floats:
    """The change in the unbounded series when each indicator alone is revised (N × d)."""
    free = replace(before, X=before.X.copy(), bounds=UNBOUNDED)
    baseline = estimate.model.series(free)
    changes = np.zeros_like(before.X)
    for column in np.flatnonzero((before.X != after.X).any(axis=0) & (estimate.beta != 0)):
        free.X[:, column] = after.X[:, column]
        changes[:, column] = estimate.model.series(free) - baseline
        free.X[:, column] = before.X[:, column]
    return changes
