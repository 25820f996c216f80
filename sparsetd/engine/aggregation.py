"""The aggregation matrix C, held as one span for each total and one weight for each period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from sparsetd.engine.arrays import Flags, Floats, Ints, as_columns
from sparsetd.engine.compilation import kernel
from sparsetd.engine.redundancy import linked_edges

if TYPE_CHECKING:
    from scipy import sparse

Conversion = Literal["sum", "average", "first", "last"]


@dataclass(frozen=True)
class Aggregation:
    """Total i is the weighted sum of periods ``starts[i]`` to ``stops[i] - 1``.

    Spans are in order and do not overlap. Periods outside every span have weight zero.

    Totals that overlap these main ones, such as known values, are further layers of the same form.
    The rows of C are the main totals and then those of each of the `overlays`.
    """

    starts: Ints
    stops: Ints
    weights: Floats
    overlays: tuple["Aggregation", ...] = ()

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

    @classmethod
    def stacked(cls, layers: Sequence["Aggregation"]) -> "Aggregation":
        """The totals of several layers; the first that has any is the main one."""
        main, *overlays = [layer for layer in layers if len(layer.stops)] or layers[:1]
        return replace(main, overlays=tuple(overlays))

    @property
    def layers(self) -> tuple["Aggregation", ...]:
        """The main totals alone, then the overlays."""
        return (replace(self, overlays=()), *self.overlays) if self.overlays else (self,)

    @property
    def size(self) -> int:
        """The number of high-frequency periods."""
        return len(self.weights)

    @property
    def count(self) -> int:
        """The number of totals in all layers."""
        return len(self.stops) + sum(len(layer.stops) for layer in self.overlays)

    @property
    def length(self) -> float:
        """The mean number of periods in a main total."""
        return float(np.mean(self.stops - self.starts))

    @property
    def extent(self) -> slice:
        """The periods from the first total of any layer to the last."""
        layers = self.layers
        return slice(min(own.starts[0] for own in layers), max(own.stops[-1] for own in layers))

    @property
    def counted(self) -> Flags:
        """The periods that have weight in any total."""
        return np.logical_or.reduce([layer.weights != 0 for layer in self.layers])

    def apply(self, values: Floats | Flags) -> Floats:
        """C times a vector or a matrix. Periods of weight zero are not read."""
        if self.overlays:
            return np.concatenate([layer.apply(values) for layer in self.layers])
        totals = _weighted_sums(self.starts, self.stops, self.weights, as_columns(values))
        return totals[:, 0] if values.ndim == 1 else totals

    def matrix(self) -> "sparse.csr_array":
        """C as a sparse matrix, for solvers."""
        from scipy import sparse

        if self.overlays:
            return sparse.vstack([layer.matrix() for layer in self.layers], format="csr")
        periods = np.flatnonzero(self.weights)
        totals = np.searchsorted(self.stops, periods, side="right")
        shape = len(self.stops), self.size
        return sparse.csr_array((self.weights[periods], (totals, periods)), shape=shape)

    def by_layer(self, per_total: np.ndarray) -> list[tuple["Aggregation", np.ndarray]]:
        """Each layer with its own rows of an array that has one for each total."""
        if not self.overlays:
            return [(self, per_total)]
        ends = np.cumsum([len(layer.stops) for layer in self.layers])
        return list(zip(self.layers, np.split(per_total, ends[:-1]), strict=True))

    def repeat(self, per_total: Floats | Flags) -> Floats:
        """Each main total's entry or row in every period of its span, and zero outside them."""
        edges = np.concatenate([[0], np.column_stack([self.starts, self.stops]).ravel()])
        entries = np.zeros((len(edges), *per_total.shape[1:]))
        entries[1::2] = per_total[: len(self.stops)]
        return np.repeat(entries, np.diff(edges, append=self.size), axis=0)

    def subset(self, chosen: Flags) -> "Aggregation":
        """The same periods, with only the chosen totals."""
        if chosen.all():
            return self
        if self.overlays:
            return self.stacked([layer.subset(own) for layer, own in self.by_layer(chosen)])
        weights = self.weights * self.repeat(chosen)
        return Aggregation(self.starts[chosen], self.stops[chosen], weights)

    def reweighted(self, factors: Floats | Flags) -> "Aggregation":
        """C times a diagonal matrix."""
        overlays = tuple(layer.reweighted(factors) for layer in self.overlays)
        return Aggregation(self.starts, self.stops, self.weights * factors, overlays)

    def scaled(self, factors: Floats) -> "Aggregation":
        """A diagonal matrix times C."""
        return self.stacked(
            [layer.reweighted(layer.repeat(own)) for layer, own in self.by_layer(factors)]
        )

    def padded(self, before: int, after: int) -> "Aggregation":
        """The same totals on a series that is longer at either end."""
        weights = np.pad(self.weights, (before, after))
        overlays = tuple(layer.padded(before, after) for layer in self.overlays)
        return Aggregation(self.starts + before, self.stops + before, weights, overlays)

    def edges(self) -> Ints:
        """For each total, how many counted periods precede its own, and how many with them.

        A total is the difference of the series' running sum between these two edges (n × 2).
        """
        before = np.concatenate([[0], np.cumsum(self.counted)])
        edges = []
        for layer in self.layers:
            periods = np.append(np.flatnonzero(layer.weights), self.size)
            first, beyond = periods.searchsorted([layer.starts, layer.stops])
            edges.append(before[periods[first], None] + np.outer(beyond - first, [0, 1]))
        return np.vstack(edges)

    def pinned(self) -> Flags:
        """Periods that the totals fix exactly, as when one has no other period."""
        counted = self.counted
        if not self.overlays:
            members = replace(self, weights=counted.astype(np.float64)).apply(counted)
            alone = members == 1
            return (self.repeat(alone) == 1) & counted if alone.any() else np.zeros(self.size, bool)
        pinned = np.zeros(self.size, bool)
        pinned[counted] = np.diff(linked_edges(self.edges(), int(counted.sum()) + 1)) == 0
        return pinned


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
