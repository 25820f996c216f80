"""The mean and variance of the high-frequency errors given their totals, in O(N).

The notation is that of the filter.
"""

import numpy as np

from sparsetd.engine.arrays import Floats, Ints
from sparsetd.engine.compilation import kernel
from sparsetd.engine.filter import Gains


@kernel
def smooth(
    roots: Floats, weights: Floats, shocks: Floats, stops: Ints, filtered: Gains, white: Floats
) -> Floats:
    """ΣC′V⁻¹u for each column u, from L⁻¹u.

    Every segment restarts from its own smoothed state, so that rounding errors are not
    integrated along the whole series.
    """
    transitions, _, gains, deviations, covariances = filtered
    n, order, size = len(stops), len(roots), len(weights)
    smoothed = np.zeros((white.shape[1], size))
    states = np.zeros((n + 1, order))
    pull, state = np.zeros(order), np.zeros(order)  # pull: on the state, from later totals
    for j in range(white.shape[1]):
        for i in range(n):
            for a in range(order):
                entry = gains[i, a] * white[i, j] * deviations[i]
                for b in range(a + 1):
                    entry += transitions[i, a, b] * states[i, b]
                states[i + 1, a] = entry
        for a in range(order):
            pull[a] = 0.0
        for i in range(n, -1, -1):  # segment n is what follows the last total
            begin, stop = stops[i - 1] if i else 0, stops[i] if i < n else size
            if i < n:
                multiplier = white[i, j] / deviations[i]
                for a in range(order):
                    multiplier -= gains[i, a] * pull[a]
                for t in range(stop - 1, begin - 1, -1):
                    shock = weights[t] * multiplier
                    for a in range(order - 1, -1, -1):
                        shock += pull[a]
                        pull[a] = shock * roots[a]
                    smoothed[j, t] = shock * shocks[t]
            for a in range(order):
                state[a] = states[i, a]
                for b in range(order):
                    state[a] += covariances[i, a, b] * pull[b]
            for t in range(begin, stop):
                level = smoothed[j, t]
                for a in range(order):
                    level += roots[a] * state[a]
                    state[a] = level
                smoothed[j, t] = level
    return smoothed.T


@kernel
def _sandwich(outer: Floats, inner: Floats, scratch: Floats) -> None:
    """Replace `inner` by outer · inner · outer′."""
    size = len(inner)
    for a in range(size):
        for b in range(size):
            entry = 0.0
            for c in range(size):
                entry += outer[a, c] * inner[c, b]
            scratch[a, b] = entry
    for a in range(size):
        for b in range(size):
            entry = 0.0
            for c in range(size):
                entry += scratch[a, c] * outer[b, c]
            inner[a, b] = entry


@kernel
def smoothed_variance(
    roots: Floats, weights: Floats, shocks: Floats, stops: Ints, filtered: Gains
) -> Floats:
    """The diagonal of Σ − ΣC′V⁻¹CΣ.

    One more state accumulates the current total. Within a segment, a forward pass gives each
    period's covariance with that longer state, and a backward pass what later totals say of it.
    """
    _, _, gains, deviations, covariances = filtered
    n, order, size = len(stops), len(roots), len(weights)
    shape = (order + 1, order + 1)
    variance, links = np.zeros(size), np.zeros((size, order + 1))
    step, step_back, update = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    covariance, information, scratch = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    for a in range(order):
        update[a, a] = 1.0
        for b in range(a + 1):
            step[a, b] = step_back[b, a] = roots[b]
    step[order, order] = step_back[order, order] = 1.0
    for i in range(n, -1, -1):
        begin, stop = stops[i - 1] if i else 0, stops[i] if i < n else size
        for a in range(order + 1):
            for b in range(order + 1):
                covariance[a, b] = covariances[i, a, b] if max(a, b) < order else 0.0
        for t in range(begin, stop):
            for b in range(order):
                step[order, b] = weights[t] * roots[b]
            _sandwich(step, covariance, scratch)
            for a in range(order + 1):
                shock = shocks[t] * (1.0 if a < order else weights[t])
                for b in range(order):
                    covariance[a, b] += shock
                covariance[a, order] += shock * weights[t]
                links[t, a] = covariance[a, order - 1]
        if i < n:
            for a in range(order):
                update[order, a] = -gains[i, a]
            _sandwich(update, information, scratch)
            information[order, order] += 1 / (deviations[i] * deviations[i])
        for t in range(stop - 1, begin - 1, -1):
            entry = links[t, order - 1]
            for a in range(order + 1):
                for b in range(order + 1):
                    entry -= links[t, a] * information[a, b] * links[t, b]
            variance[t] = max(entry, 0.0)
            for b in range(order):
                step_back[b, order] = weights[t] * roots[b]
            _sandwich(step_back, information, scratch)
    return variance
