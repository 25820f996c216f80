"""The covariances Σ of the high-frequency errors."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from sparsetd.engine.arrays import Floats
from sparsetd.engine.compilation import kernel

if TYPE_CHECKING:
    from scipy import sparse


@dataclass(frozen=True)
class ErrorModel:
    """Errors ``scale * e``, where (1 − r₁L)…(1 − rₚL) e is white noise.

    The variance of the noise in each period is its `volatility`, by default one.

    State j is the noise after the first j + 1 of those filters, so the last state is e. For
    integrated errors the states are level, slope and curvature, which lose less precision than
    lagged levels. They start from zero, except that the first has `start_variance`.
    """

    roots: tuple[float, ...]
    start_variance: float = 0.0
    scale: Floats | None = None
    volatility: Floats | None = None

    def shock_variances(self, size: int) -> Floats:
        """The variance of the noise in each period."""
        return np.ones(size) if self.volatility is None else self.volatility

    def precision_factor(self, size: int) -> "sparse.csr_array":
        """The banded matrix D with D′D = Σ⁻¹."""
        from scipy import sparse

        variances = self.shock_variances(size).copy()
        variances[0] += self.roots[0] ** 2 * self.start_variance
        factor = sparse.diags_array(1 / np.sqrt(variances))
        for root in self.roots:
            factor = factor @ (sparse.eye_array(size) - root * sparse.eye_array(size, k=-1))
        if self.scale is not None:
            factor = factor @ sparse.diags_array(1 / self.scale)
        return sparse.csr_array(factor)


@lru_cache(maxsize=512)  # every fit asks for the same grid
def stationary(rho: float) -> ErrorModel:
    """Chow-Lin: a stationary AR(1)."""
    return ErrorModel((rho,), 1 / (1 - rho**2))


def integrated_ar(rho: float) -> ErrorModel:
    """Litterman: a random walk whose steps are AR(1); Fernandez when `rho` is zero."""
    return ErrorModel((rho, 1.0))


def differenced(order: int, scale: Floats | None = None) -> ErrorModel:
    """Denton: the differences of the given order of the scaled errors are white noise."""
    return ErrorModel((1.0,) * order or (0.0,), scale=scale)


def stacked(models: list[ErrorModel]) -> tuple[Floats, Floats]:
    """The roots and start variances of plain models of one order, for a kernel to loop over."""
    roots = np.array([model.roots for model in models], np.float64)
    return roots, np.array([model.start_variance for model in models], np.float64)


@kernel
def integrate(roots: Floats, shocks: Floats) -> Floats:
    """The errors that each column of shocks gives, from a state of zero."""
    errors, states = np.zeros(shocks.shape), np.zeros((len(roots), shocks.shape[1]))
    for t in range(shocks.shape[0]):
        for j in range(shocks.shape[1]):
            level = shocks[t, j]
            for a in range(len(roots)):
                level += roots[a] * states[a, j]
                states[a, j] = level
            errors[t, j] = level
    return errors
