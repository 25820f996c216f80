"""The figures of a table, how freely each may move, and the relations between them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from sparsetd.core.errors import SparseTDError, listing
from sparsetd.engine.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Programme:
    """Minimise ‖factor · e‖ for y = values + scale · e, subject to ``matrix @ y`` = or ≤ targets.

    Low-frequency totals are figures like any other, marked by `is_total`, and a `scale` of zero
    holds a figure fixed. The rows marked `at_most` are inequalities. `describe` gives a row's
    constraint and its period as the user knows them.
    """

    values: Floats
    scale: Floats
    factor: sparse.csr_array
    is_total: Flags
    matrix: sparse.csr_array
    targets: Floats
    at_most: Flags
    describe: Callable[[int], tuple[str, str]]

    @cached_property
    def _magnitudes(self) -> sparse.csr_array:
        return abs(self.matrix)

    def misses(self, y: Floats) -> Floats:
        """By what share of the size of its terms each row is broken."""
        gaps = self.matrix @ y - self.targets
        free = self.scale > 0
        # A figure that is and stays zero still collects rounding error from the others' changes.
        reach = np.abs((y - self.values)[free] / self.scale[free]).max(initial=0.0) * self.scale
        sizes = self._magnitudes @ (np.abs(y) + np.abs(self.values) + 1e-3 * reach) / 2
        gaps = np.where(self.at_most, np.maximum(gaps, 0), np.abs(gaps))
        return np.divide(gaps, sizes + np.abs(self.targets), out=gaps, where=gaps > 0)


class Contradiction(SparseTDError):
    """Constraints that cannot all hold; `periods` are the first in which they fail."""

    periods: tuple[str, ...]
    gap: float


def contradiction(programme: Programme, rows: Ints, by: str, gap: float = np.nan) -> Contradiction:
    """The error that names the constraints of these rows, and their periods."""
    constraints, periods = zip(*map(programme.describe, rows.tolist()), strict=True)
    names, periods = dict.fromkeys(constraints), tuple(dict.fromkeys(periods))
    # A total's period holds all the others.
    uses_total = abs(programme.matrix[rows]) @ programme.is_total > 0
    if uses_total.any():
        periods = tuple(dict.fromkeys(programme.describe(row)[1] for row in rows[uses_total]))
    what = "This constraint cannot" if len(names) == 1 else "These constraints cannot all"
    error = Contradiction(
        f"{what} hold in {listing(periods, 4)}{by}: {listing(names)}. Correct the figures of that "
        "period, drop a constraint, or let a fixed series or the totals move.",
        code="contradictory-constraints",
    )
    error.periods, error.gap = periods, gap
    return error
