"""The Kalman filter, stepping from one total to the next.

Segment i runs from the end of total i − 1 to the end of total i. With x the state before it,

    state after = transition · x + noise,    total = loading · x + noise,

and the two noises are correlated. The standardised innovations are L⁻¹Y for V = CΣC′ = LL′.
One period moves the state by x ← cumsum(roots * x) + shock, and `shocks` holds their variances.
"""

import numpy as np

from sparsetd.engine.arrays import Flags, Floats, Ints
from sparsetd.engine.compilation import kernel

# transitions, loadings, gains, innovation standard deviations, state covariances
Gains = tuple[Floats, Floats, Floats, Floats, Floats]


@kernel
def repeated_segments(weights: Floats, shocks: Floats, stops: Ints) -> Flags:
    """Whether each segment is like the one before, and so has the same moments."""
    repeated = np.zeros(len(stops), np.bool_)
    for i in range(1, len(stops)):
        length = stops[i] - stops[i - 1]
        same = length == stops[i - 1] - (stops[i - 2] if i > 1 else 0)
        t = stops[i - 1]
        while same and t < stops[i]:
            same = weights[t] == weights[t - length] and shocks[t] == shocks[t - length]
            t += 1
        repeated[i] = same
    return repeated


@kernel
def _segment_moments(
    roots: Floats, weights: Floats, shocks: Floats, effect: Floats, noise: Floats
) -> None:
    """Fill in how (state after, total) depend on the state before, and their noise covariance."""
    order = len(roots)
    for a in range(order + 1):
        for b in range(order + 1):
            effect[a, b] = 1.0 if a == b else 0.0
            noise[a, b] = 0.0
    for t in range(len(weights) - 1, -1, -1):
        effect[order, order - 1] += weights[t]
        for a in range(order + 1):
            response = 0.0
            for b in range(order - 1, -1, -1):
                response += effect[a, b]
                effect[a, b] = response * roots[b]
            effect[a, order] = response  # the spare column holds the response to this shock
        for a in range(order + 1):
            for b in range(order + 1):
                noise[a, b] += effect[a, order] * effect[b, order] * shocks[t]


@kernel
def filter_gains(
    roots: Floats,
    start_variance: float,
    weights: Floats,
    shocks: Floats,
    stops: Ints,
    repeated: Flags,
) -> Gains:
    """Everything in the filter that does not depend on the data."""
    n, order = len(stops), len(roots)
    transitions = np.zeros((n, order, order))
    loadings, gains = np.zeros((n, order)), np.zeros((n, order))
    deviations = np.zeros(n)
    covariances = np.zeros((n + 1, order, order))
    covariances[0, 0, 0] = start_variance
    effect, noise = np.zeros((order + 1, order + 1)), np.zeros((order + 1, order + 1))
    joint = np.zeros((order + 1, order + 1))
    for i in range(n):
        if not repeated[i]:
            begin, stop = stops[i - 1] if i else 0, stops[i]
            _segment_moments(roots, weights[begin:stop], shocks[begin:stop], effect, noise)
        for a in range(order + 1):
            for b in range(a + 1):
                entry = noise[a, b]
                for c in range(order):
                    for e in range(order):
                        entry += effect[a, c] * covariances[i, c, e] * effect[b, e]
                joint[a, b] = entry
        deviations[i] = np.sqrt(joint[order, order])
        for a in range(order):
            loadings[i, a] = effect[order, a]
            gains[i, a] = joint[order, a] / joint[order, order]
            for b in range(a + 1):
                transitions[i, a, b] = effect[a, b]
                entry = joint[a, b] - gains[i, a] * joint[order, b]
                covariances[i + 1, a, b] = covariances[i + 1, b, a] = entry
    return transitions, loadings, gains, deviations, covariances


@kernel
def log_determinant(deviations: Floats) -> float:
    """log|V| from the standard deviations of the innovations."""
    total = 0.0
    for deviation in deviations:
        total += 2 * np.log(deviation)
    return total


@kernel
def whiten(filtered: Gains, columns: Floats, white: Floats) -> None:
    """Write L⁻¹ · columns into `white`."""
    transitions, loadings, gains, deviations, _ = filtered
    n, width = columns.shape
    order = loadings.shape[1]
    state = np.zeros((order, width))
    for i in range(n):
        precision = 1 / deviations[i]
        if order == 1:  # the usual case, in one pass over the row
            loading, transition, gain = loadings[i, 0], transitions[i, 0, 0], gains[i, 0]
            for j in range(width):
                innovation = columns[i, j] - loading * state[0, j]
                state[0, j] = transition * state[0, j] + gain * innovation
                white[i, j] = innovation * precision
            continue
        for j in range(width):
            white[i, j] = columns[i, j] * precision
        for a in range(order):
            loading = loadings[i, a] * precision
            for j in range(width):
                white[i, j] -= loading * state[a, j]
        for a in range(order - 1, -1, -1):  # the transition is lower triangular
            transition, gain = transitions[i, a, a], gains[i, a] * deviations[i]
            for j in range(width):
                state[a, j] = transition * state[a, j] + gain * white[i, j]
            for b in range(a):
                transition = transitions[i, a, b]
                for j in range(width):
                    state[a, j] += transition * state[b, j]
