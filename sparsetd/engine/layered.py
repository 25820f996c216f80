"""The Kalman filter period by period, for totals that overlap or are measured with noise.

The state holds the errors' own states, then one running sum for each layer of totals. Where a
total ends, its layer's sum is observed and starts again from zero. A total with infinite noise
tells nothing, but its variance given the others is found all the same.
"""

from typing import NamedTuple

import numpy as np

from sparsetd.engine.aggregation import Aggregation
from sparsetd.engine.arrays import Floats, Ints
from sparsetd.engine.compilation import kernel


class _Path(NamedTuple):
    """The model, and what the filter finds without data. Totals are in the order of their ends.

    A link is a covariance with the state: of the error in a period, or of a total as it ends.
    """

    roots: Floats
    weights: Floats  # periods × layers
    stops: Ints
    slots: Ints  # the state that holds each total
    period_links: Floats
    total_links: Floats
    precisions: Floats  # of the innovations


class LayeredFilter:
    """Whitening and smoothing for the layers of an aggregation, from period `origin` on."""

    def __init__(
        self,
        roots: Floats,
        start_variance: float,
        shocks: Floats,
        aggregation: Aggregation,
        noise: Floats,
        origin: int,
    ) -> None:
        layers = aggregation.layers
        stops = np.concatenate([layer.stops for layer in layers]) - origin
        slots = len(roots) + np.repeat(np.arange(len(layers)), [len(own.stops) for own in layers])
        self._order = np.argsort(stops, kind="stable")
        self._back = np.argsort(self._order)
        weights = np.column_stack([layer.weights[origin:] for layer in layers])
        model = roots, weights, stops[self._order], slots[self._order]
        self._path = _Path(*model, *_links(*model, start_variance, shocks, noise[self._order]))

    @property
    def log_det(self) -> float:
        """log|V|."""
        return -float(np.log(self._path.precisions).sum())

    def whiten(self, columns: Floats) -> Floats:
        """The standardised innovation of each total."""
        return _forwards(*self._path, columns[self._order], np.empty((0, 0)))[self._back]

    def smooth(self, columns: Floats) -> Floats:
        """The mean of the errors given each column of totals."""
        means = np.zeros((len(self._path.weights), columns.shape[1]))
        _backwards(*self._path, _forwards(*self._path, columns[self._order], means), means)
        return means

    def variances(self) -> tuple[Floats, Floats]:
        """The variance of each period and of each total, given the totals."""
        periods, totals = _variances(*self._path)
        return periods, totals[self._back]


@kernel
def _advance(roots: Floats, weights: Floats, t: int, states: Floats) -> None:
    """Move each column of states into period t, without a shock."""
    order = len(roots)
    for j in range(states.shape[1]):
        level = 0.0
        for a in range(order):
            level += roots[a] * states[a, j]
            states[a, j] = level
        for k in range(weights.shape[1]):
            states[order + k, j] += weights[t, k] * level


@kernel
def _retreat(roots: Floats, weights: Floats, t: int, pulls: Floats) -> None:
    """The transpose of `_advance`."""
    order = len(roots)
    for j in range(pulls.shape[1]):
        pull = 0.0
        for k in range(weights.shape[1]):
            pull += weights[t, k] * pulls[order + k, j]
        for a in range(order - 1, -1, -1):
            pull += pulls[a, j]
            pulls[a, j] = pull * roots[a]


@kernel
def _transpose(square: Floats) -> None:
    for a in range(len(square)):
        for b in range(a):
            square[a, b], square[b, a] = square[b, a], square[a, b]


@kernel
def _links(
    roots: Floats,
    weights: Floats,
    stops: Ints,
    slots: Ints,
    start_variance: float,
    shocks: Floats,
    noise: Floats,
) -> tuple[Floats, Floats, Floats]:
    order, n = len(roots), len(stops)
    size, width = len(weights), order + weights.shape[1]
    period_links, total_links = np.zeros((size, width)), np.zeros((n, width))
    precisions, response = np.zeros(n), np.zeros(width)
    covariance = np.zeros((width, width))
    covariance[0, 0] = start_variance
    i = 0
    for t in range(size):
        _advance(roots, weights, t, covariance)
        _transpose(covariance)
        _advance(roots, weights, t, covariance)
        for a in range(width):
            response[a] = 1.0 if a < order else weights[t, a - order]
        for a in range(width):
            for b in range(width):
                covariance[a, b] += shocks[t] * response[a] * response[b]
            period_links[t, a] = covariance[a, order - 1]
        while i < n and stops[i] == t + 1:
            slot = slots[i]
            precisions[i] = 1 / (covariance[slot, slot] + noise[i])
            for a in range(width):
                total_links[i, a] = covariance[a, slot]
            for a in range(width):
                gain = total_links[i, a] * precisions[i]
                for b in range(a + 1):
                    entry = 0.0 if slot in (a, b) else covariance[a, b] - gain * total_links[i, b]
                    covariance[a, b] = covariance[b, a] = entry
            i += 1
    return period_links, total_links, precisions


@kernel
def _forwards(
    roots: Floats,
    weights: Floats,
    stops: Ints,
    slots: Ints,
    period_links: Floats,
    total_links: Floats,
    precisions: Floats,
    columns: Floats,
    means: Floats,
) -> Floats:
    """The standardised innovations. `means`, unless empty, gets each period's prediction."""
    n, count = columns.shape
    white, states = np.zeros((n, count)), np.zeros((period_links.shape[1], count))
    i = 0
    for t in range(len(weights)):
        _advance(roots, weights, t, states)
        for j in range(means.shape[1]):
            means[t, j] = states[len(roots) - 1, j]
        while i < n and stops[i] == t + 1:
            root = np.sqrt(precisions[i])
            for j in range(count):
                white[i, j] = (columns[i, j] - states[slots[i], j]) * root
                for a in range(len(states)):
                    states[a, j] += total_links[i, a] * root * white[i, j]
                states[slots[i], j] = 0.0
            i += 1
    return white


@kernel
def _backwards(
    roots: Floats,
    weights: Floats,
    stops: Ints,
    slots: Ints,
    period_links: Floats,
    total_links: Floats,
    precisions: Floats,
    white: Floats,
    means: Floats,
) -> None:
    """Add to each prediction what the totals from then on say of it."""
    width, count = period_links.shape[1], white.shape[1]
    pulls = np.zeros((width, count))
    i = len(stops) - 1
    for t in range(len(weights) - 1, -1, -1):
        while i >= 0 and stops[i] == t + 1:
            for j in range(count):
                pulls[slots[i], j] = 0.0
                pull = white[i, j] * np.sqrt(precisions[i])
                for a in range(width):
                    pull -= total_links[i, a] * precisions[i] * pulls[a, j]
                pulls[slots[i], j] = pull
            i -= 1
        for a in range(width):
            for j in range(count):
                means[t, j] += period_links[t, a] * pulls[a, j]
        _retreat(roots, weights, t, pulls)


@kernel
def _unexplained(links: Floats, row: int, slot: int, information: Floats) -> float:
    """The variance of one state, less what later totals say of it."""
    variance = links[row, slot]
    for a in range(len(information)):
        for b in range(len(information)):
            variance -= links[row, a] * information[a, b] * links[row, b]
    return max(variance, 0.0)


@kernel
def _variances(
    roots: Floats,
    weights: Floats,
    stops: Ints,
    slots: Ints,
    period_links: Floats,
    total_links: Floats,
    precisions: Floats,
) -> tuple[Floats, Floats]:
    size, width = period_links.shape
    periods, totals = np.zeros(size), np.zeros(len(stops))
    information = np.zeros((width, width))
    i = len(stops) - 1
    for t in range(size - 1, -1, -1):
        while i >= 0 and stops[i] == t + 1:
            slot, own = slots[i], precisions[i]
            for a in range(width):
                if a != slot:
                    pull = 0.0
                    for b in range(width):
                        if b != slot:
                            pull += information[a, b] * (total_links[i, b] * precisions[i])
                    information[a, slot] = information[slot, a] = -pull
                    own += total_links[i, a] * precisions[i] * pull
            information[slot, slot] = own
            totals[i] = _unexplained(total_links, i, slot, information)
            i -= 1
        periods[t] = _unexplained(period_links, t, len(roots) - 1, information)
        _retreat(roots, weights, t, information)
        _transpose(information)
        _retreat(roots, weights, t, information)
    return periods, totals
