"""The mean of the high-frequency errors given their totals, in O(N).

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
