"""The aggregation matrix C, held as one span for each total and one weight for each period."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from sparsetd.engine.arrays import Flags, Floats, Ints, as_columns
from sparsetd.engine.compilation import kernel

if TYPE_CHECKING:
    from scipy import sparse

Conversion = Literal["sum", "average", "first", "last"]


@dataclass(frozen=True)
class Aggregation:
    """Total i is the weighted sum of periods ``starts[i]`` to ``stops[i] - 1``.

    Spans are in order and do not overlap. Periods outside every span have weight zero.
    """

    starts: Ints
    stops: Ints
    weights: Floats

    @classmethod
    def of(cls, conversion: Conversion, starts: Ints, stops: Ints, size: int) -> "Aggregation":
        """The aggregation of `size` periods by one of the four rules."""
        spans = cls(np.array(starts, np.int64), np.array(stops, np.int64), np.zeros(size))
        if conversion == "first":
            spans.weights[starts] = 1
        elif conversion == "last":
            spans.weights[stops - 1] = 1
        else:
            shares = np.ones(len(starts)) if conversion == "sum" else 1 / (stops - starts)
            spans.weights[:] = spans.repeat(shares)
        return spans

    @property
    def size(self) -> int:
        """The number of high-frequency periods."""
        return len(self.weights)

    @property
    def extent(self) -> slice:
        """The periods from the first total to the last."""
        return slice(self.starts[0], self.stops[-1])

    def apply(self, values: Floats) -> Floats:
        """C times a vector or a matrix. Periods of weight zero are not read."""
        totals = _weighted_sums(self.starts, self.stops, self.weights, as_columns(values))
        return totals[:, 0] if values.ndim == 1 else totals

    def matrix(self) -> "sparse.csr_array":
        """C as a sparse matrix, for solvers."""
        from scipy import sparse

        periods = np.flatnonzero(self.weights)
        totals = np.searchsorted(self.stops, periods, side="right")
        shape = len(self.stops), self.size
        return sparse.csr_array((self.weights[periods], (totals, periods)), shape=shape)

    def repeat(self, per_total: Floats) -> Floats:
        """Each total's entry in every period of its span, and zero outside the spans."""
        edges = np.concatenate([[0], np.column_stack([self.starts, self.stops]).ravel()])
        entries = np.zeros(len(edges))
        entries[1::2] = per_total
        return np.repeat(entries, np.diff(edges, append=self.size))

    def subset(self, chosen: Flags) -> "Aggregation":
        """The same periods, with only the chosen totals."""
        if chosen.all():
            return self
        weights = self.weights * self.repeat(chosen.astype(np.float64))
        return Aggregation(self.starts[chosen], self.stops[chosen], weights)

    def reweighted(self, factors: Floats) -> "Aggregation":
        """C times a diagonal matrix."""
        return Aggregation(self.starts, self.stops, self.weights * factors)

    def padded(self, before: int, after: int) -> "Aggregation":
        """The same totals on a series that is longer at either end."""
        weights = np.pad(self.weights, (before, after))
        return Aggregation(self.starts + before, self.stops + before, weights)

    def pinned(self) -> Flags:
        """Periods that a total fixes exactly, because it has no other period."""
        counted = (self.weights != 0).astype(np.float64)
        members = Aggregation(self.starts, self.stops, counted).apply(counted)
        return (self.repeat(members) == 1) & (self.weights != 0)


@kernel
def _weighted_sums(starts: Ints, stops: Ints, weights: Floats, values: Floats) -> Floats:
    totals = np.zeros((len(starts), values.shape[1]))
    for i in range(len(starts)):
        for t in range(starts[i], stops[i]):
            weight = weights[t]
            if weight != 0:
                for j in range(values.shape[1]):
                    totals[i, j] += weight * values[t, j]
    return totals
