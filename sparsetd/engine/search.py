"""The search for the ρ that minimises a smooth objective with possibly several minima."""

from collections.abc import Callable

import numpy as np

from sparsetd.engine.arrays import Floats

# The grid is even in atanh(ρ), because the likelihood changes ever faster towards ±1.
_GRID_STEP = 0.15
_MOST_REFINED = 3
_STENCIL = 1e-4
_MOST_STEPS = 60

Objective = Callable[[Floats], Floats]


def minimise_rho(objective: Objective, lower: float, upper: float, tie: float) -> float:
    """Scan a grid, then refine its best local minima.

    Values within `tie` count as equal, and then a non-negative ρ near zero wins. Totals that are
    first or last values cannot tell ρ from −ρ, and rounding must not decide between them.
    """
    ends = np.arctanh([lower, upper])
    inner = _GRID_STEP * np.arange(np.floor(ends[0] / _GRID_STEP) + 1, ends[1] / _GRID_STEP)
    grid = np.concatenate([[lower], np.tanh(inner), [upper]])
    values = objective(grid)
    padded = np.concatenate([[np.inf], values, [np.inf]])
    minima = np.flatnonzero((values <= padded[:-2]) & (values <= padded[2:]))
    rhos, lows = list(grid), list(values)
    for position in minima[np.argsort(values[minima])][:_MOST_REFINED]:
        left, right = max(position - 1, 0), min(position + 1, len(grid) - 1)
        # A smooth minimum lies less far below its grid point than the higher neighbour is above.
        rise = max(values[left], values[right]) - values[position]
        if values[position] - rise <= min(lows) + tie:
            rho, low = _refine(objective, grid[[left, position, right]], tie)
            if low < values[position] - tie:
                rhos.append(rho)
                lows.append(low)
    best = min(lows)
    tied = [rho for rho, low in zip(rhos, lows, strict=True) if low <= best + tie]
    return float(min(tied, key=lambda rho: (rho < 0, abs(rho))))


def _refine(objective: Objective, bracket: Floats, tie: float) -> tuple[float, float]:
    """Newton steps from the middle of three values of ρ, with bisection where they would leave.

    Comparing values stalls at the square root of the rounding error; a Newton step on a wide
    stencil does not, so that a change of units leaves ρ the same to about ten digits. Importing
    scipy.optimize would take longer than a small job.
    """
    first, point, last = np.arctanh(bracket)
    left, right = first, last
    for _ in range(_MOST_STEPS):
        below, at, above = objective(np.tanh(point + _STENCIL * np.array([-1.0, 0.0, 1.0])))
        curvature = below - 2 * at + above
        step = _STENCIL * (below - above) / (2 * curvature) if curvature > 0 else np.inf
        if abs(step) < _STENCIL / 100 and curvature > tie:
            point = np.clip(point + step, first, last)
            break
        left, right = (left, point) if below < above - tie else (point, right)
        if right - left < _STENCIL / 100:
            break
        point = point + step if left < point + step < right else (left + right) / 2
    return float(np.tanh(point)), float(at)
