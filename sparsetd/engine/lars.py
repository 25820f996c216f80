"""The lasso path by least angle regression, with the least-squares refit at every knot.

The active columns are kept as QR. For a penalty λ the lasso coefficients are
``refit − λ·direction`` and the correlations with the residual are ``base + λ·slope``, where
`refit` and `base` belong to the least-squares fit. Each knot then costs one product with X.
"""

from typing import Any

import numpy as np

from sparsetd.engine.arrays import Floats, Ints
from sparsetd.engine.compilation import kernel
from sparsetd.engine.gls import COLLINEAR

# Correlations below this share of ‖x‖·‖y‖ are rounding.
_NO_CORRELATION = 1e-14
# Gram-Schmidt is repeated when it leaves less than this share of a column's squared length.
_REORTHOGONALISE = 0.1

# penalty, RSS, support size (each by knot); supports and their refits (knots × slots)
Knots = tuple[Floats, Floats, Ints, Ints, Floats]


@kernel
def dot(left: Floats, right: Floats) -> float:
    """The inner product, in four sums that do not wait for each other."""
    a = b = c = d = 0.0
    for block in range(len(left) // 4):
        i = 4 * block
        a += left[i] * right[i]
        b += left[i + 1] * right[i + 1]
        c += left[i + 2] * right[i + 2]
        d += left[i + 3] * right[i + 3]
    for i in range(len(left) - len(left) % 4, len(left)):
        a += left[i] * right[i]
    return (a + b) + (c + d)


@kernel
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    """Add factor · source to `target`."""
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def add_rows(target: Floats, factors: Floats, rows: Floats, count: int) -> None:
    """Add the first `count` rows, each times its factor, to `target`; four at a time for speed."""
    whole = count - count % 4
    for i in range(0, whole, 4):
        a, b, c, d = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
        for j in range(len(target)):
            target[j] += (a * rows[i, j] + b * rows[i + 1, j]) + (
                c * rows[i + 2, j] + d * rows[i + 3, j]
            )
    for i in range(whole, count):
        a = factors[i]
        for j in range(len(target)):
            target[j] += a * rows[i, j]


@kernel
def _rotate(rows: Floats, k: int, cosine: float, sine: float) -> None:
    for j in range(rows.shape[1]):
        upper, lower = rows[k, j], rows[k + 1, j]
        rows[k, j], rows[k + 1, j] = cosine * upper + sine * lower, cosine * lower - sine * upper


@kernel
def _orthogonalise(
    X: Floats, column: int, basis: Floats, products: Floats, size: int, scratch: Floats
) -> float:
    """Put the part of a column outside the basis in its next row; return the squared length."""
    new = basis[size]
    for i in range(len(new)):
        new[i] = X[i, column]
    before = dot(new, new)
    for k in range(size):
        scratch[k] = -products[k, column]
    add_rows(new, scratch, basis, size)
    if dot(new, new) < _REORTHOGONALISE * before:
        for k in range(size):
            scratch[k] = -dot(basis[k], new)
        add_rows(new, scratch, basis, size)
    return dot(new, new)


@kernel
def lasso_knots(
    X: Floats, y: Floats, squares: Floats, most: int, floor: float, positive: bool
) -> Knots:
    """The supports at the knots, from the empty one to the first with `most` columns.

    A column that enters or leaves at a knot is not in that knot's support. `squares` holds each
    column's squared length, against which collinearity is judged; a column whose entry is zero
    never enters. The path also ends once the RSS falls to `floor`.
    """
    n, d = X.shape
    slots = max(min(most, n, d), 0) + 1
    basis, products = np.zeros((slots, n)), np.zeros((slots, d))  # Q′ and Q′X
    rotated = np.zeros((slots, 2))  # Q′y and R⁻ᵀ·signs
    triangle = np.zeros((slots, slots))  # R′
    active, signs = np.zeros(slots, np.int64), np.zeros(slots)
    refit, direction, scratch = np.zeros(slots), np.zeros(slots), np.zeros(slots)
    base, slope, entry_at = np.zeros(d), np.zeros(d), np.zeros(d)
    residual = np.zeros(n)
    add_multiple(residual, 1.0, y)
    add_rows(base, y, X, n)
    rss = dot(y, y)
    noise = np.zeros(d)  # a column enters only if its correlation exceeds this
    least = _NO_CORRELATION * np.sqrt(rss)  # a product of two sums of squares could overflow
    for j in range(d):
        noise[j] = least * np.sqrt(squares[j]) if squares[j] > 0 else np.inf
    barrier = np.zeros(d)
    add_multiple(barrier, 1.0, noise)

    capacity = 8 * slots + 32  # far more than any path needs, unless exact ties make it cycle
    penalties, rss_at = np.zeros(capacity), np.zeros(capacity)
    sizes = np.zeros(capacity, np.int64)
    supports, refits = np.empty((capacity, slots), np.int64), np.empty((capacity, slots))
    size: Any = np.int64(0)  # a literal would compile each helper a second time
    entering: Any
    count, penalty = 0, np.inf
    while count < capacity:
        for j in range(d):
            signed = base[j] if positive else abs(base[j])
            room = 1 - slope[j] if base[j] > 0 else 1 + slope[j]
            entry_at[j] = signed / room if (signed > barrier[j]) & (room > 0) else 0.0
        entering, leaving, next_penalty = np.int64(-1), -1, 0.0
        for j in range(d):
            if entry_at[j] > next_penalty:
                entering, next_penalty = j, entry_at[j]
        for k in range(size):
            if signs[k] * direction[k] < 0 and refit[k] / direction[k] > next_penalty:
                entering, leaving, next_penalty = -1, k, refit[k] / direction[k]

        length = 0.0
        if entering >= 0:
            length = _orthogonalise(X, entering, basis, products, size, scratch)
            if length <= COLLINEAR * COLLINEAR * squares[entering]:
                barrier[entering] = np.inf
                continue
        penalty = min(penalty, next_penalty)

        if leaving >= 0:
            size -= 1
            for k in range(leaving, size):
                active[k], signs[k] = active[k + 1], signs[k + 1]
                upper, lower = products[k, active[k]], products[k + 1, active[k]]
                radius = np.hypot(upper, lower)
                _rotate(basis, k, upper / radius, lower / radius)
                _rotate(products, k, upper / radius, lower / radius)
                _rotate(rotated, k, upper / radius, lower / radius)
                for m in range(k + 1):
                    triangle[k, m] = products[m, active[k]]
            add_multiple(residual, rotated[size, 0], basis[size])
            add_multiple(base, rotated[size, 0], products[size])
            add_multiple(slope, -rotated[size, 1], products[size])
            rss = dot(residual, residual)
            _back_substitute(triangle, rotated, size, refit, direction)
            for j in range(d):  # what was collinear with the old support may be free again
                barrier[j] = noise[j]
            for k in range(size):
                barrier[active[k]] = np.inf

        penalties[count], rss_at[count], sizes[count] = penalty, rss, size
        for k in range(size):
            supports[count, k], refits[count, k] = active[k], refit[k]
        count += 1
        if size == slots - 1:
            break
        if rss <= floor or (entering < 0 and leaving < 0):
            break

        if entering >= 0:
            new, length = basis[size], np.sqrt(length)
            for i in range(n):
                new[i] /= length
            for j in range(d):
                products[size, j] = 0.0
            add_rows(products[size], new, X, n)
            active[size], signs[size] = entering, 1.0 if base[entering] > 0 else -1.0
            barrier[entering] = np.inf
            remaining = signs[size]
            for k in range(size):
                triangle[size, k] = products[k, entering]
                remaining -= products[k, entering] * rotated[k, 1]
            triangle[size, size] = length
            rotated[size, 0], rotated[size, 1] = dot(new, residual), remaining / length
            add_multiple(residual, -rotated[size, 0], new)
            add_multiple(base, -rotated[size, 0], products[size])
            add_multiple(slope, rotated[size, 1], products[size])
            size += 1
            rss = dot(residual, residual)
            _back_substitute(triangle, rotated, size, refit, direction)
    return penalties[:count], rss_at[:count], sizes[:count], supports[:count], refits[:count]


@kernel
def _back_substitute(
    triangle: Floats, rotated: Floats, size: int, refit: Floats, direction: Floats
) -> None:
    for k in range(size):
        refit[k], direction[k] = rotated[k, 0], rotated[k, 1]
    for k in range(size - 1, -1, -1):
        coefficient, rate = refit[k] / triangle[k, k], direction[k] / triangle[k, k]
        refit[k], direction[k] = coefficient, rate
        for m in range(k):
            refit[m] -= coefficient * triangle[k, m]
            direction[m] -= rate * triangle[k, m]
