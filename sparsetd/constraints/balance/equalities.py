"""The smallest change that meets linear equalities, which may depend on each other."""

from collections.abc import Callable

import numpy as np
import qdldl
from scipy import sparse

from sparsetd.engine.arrays import Floats

# Dependent rows make the systems singular. Refinement removes what these ridges add.
_PROJECTION_RIDGE, _SADDLE_RIDGE = 1e-12, 1e-9
_MOST_REFINEMENTS, _MOST_ITERATIONS = 30, 5000
_GRADIENT_LEFT = 1e-11


def unit_rows(matrix: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
    """The matrix with rows of length one, and what each was divided by."""
    owners = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    norms = np.sqrt(np.bincount(owners, matrix.data**2, matrix.shape[0]))
    norms[norms == 0] = 1.0
    rows = matrix.copy()
    rows.data /= norms[owners]
    return rows, norms


def _columns_times(matrix: sparse.csr_array, factors: Floats) -> sparse.csr_array:
    scaled = matrix.copy()
    scaled.data *= factors[scaled.indices]
    scaled.eliminate_zeros()
    return scaled


def _refined(step: Callable[[Floats], Floats], matrix: sparse.sparray, right: Floats) -> Floats:
    """Solve ``matrix @ x = right`` by an inexact `step`, for as long as repeating it helps."""
    x, left, size = np.zeros(matrix.shape[1]), right, np.abs(right).max(initial=0.0)
    for _ in range(_MOST_REFINEMENTS):
        if size == 0:
            break
        x += step(left)
        left = right - matrix @ x
        previous, size = size, np.abs(left).max()
        if not size < 0.7 * previous:
            break
    return x


class Projection:
    """The shortest x with ``rows @ x = gaps``, by one factorisation of rows · rows′."""

    def __init__(self, rows: sparse.csr_array, ridge: float = _PROJECTION_RIDGE) -> None:
        self._rows, self._columns = rows, rows.T.tocsr()
        gram = rows @ self._columns + ridge * sparse.eye_array(rows.shape[0], format="csr")
        self.multipliers = qdldl.Solver(sparse.csc_matrix(gram)).solve

    def __call__(self, gaps: Floats) -> Floats:
        """Close the gaps, but for the part of them that is contradictory."""
        return _refined(lambda left: self._columns @ self.multipliers(left), self._rows, gaps)


class Equalities:
    """The change d = scale · e of least ‖factor · e‖ with ``matrix @ d = gaps``, for any gaps.

    A factorisation of the whole system solves this at once, but fills in when many series are tied
    by many relations. Such a table is solved by conjugate gradients within the constraints, which
    need only the factorisation of uncorrelated changes. They also confirm the direct solution.
    """

    def __init__(
        self, matrix: sparse.csr_array, scale: Floats, factor: sparse.csr_array, direct: bool
    ) -> None:
        units = 1 / np.sqrt(np.bincount(factor.indices, factor.data**2, len(scale)))
        factor, self.scale = _columns_times(factor, units), scale * units
        self.precision = factor.T.tocsr() @ factor
        self.rows, self.norms = unit_rows(_columns_times(matrix, self.scale))
        self._project, self._saddle = Projection(self.rows), None
        if direct and self.precision.nnz > len(scale):
            saddle = sparse.block_array([[self.precision, self.rows.T], [self.rows, None]])
            ridge = _SADDLE_RIDGE * np.repeat([1e-3, -1.0], [len(scale), len(self.norms)])
            solver = qdldl.Solver(sparse.csc_matrix(saddle + sparse.diags_array(ridge)))
            self._saddle = solver.solve, saddle

    def change(self, gaps: Floats) -> Floats:
        """The change in every figure."""
        gaps, count = gaps / self.norms, len(self.scale)
        x = np.zeros(count)
        if self._saddle:
            x = _refined(*self._saddle, np.concatenate([x, gaps]))[:count]
        x += self._project(gaps - self.rows @ x)
        if self.precision.nnz > count:
            x += self._descent(self.precision @ x)
            x += self._project(gaps - self.rows @ x)
        return self.scale * x

    def _descent(self, gradient: Floats) -> Floats:
        """The step that keeps the constraints and brings this gradient to zero along them."""
        enough = _GRADIENT_LEFT**2 * np.sum(gradient**2)
        step, direction, previous = np.zeros(len(gradient)), np.zeros(len(gradient)), 1.0
        for _ in range(_MOST_ITERATIONS):
            gradient = gradient - self._project(self.rows @ gradient)
            length = np.sum(gradient**2)
            if length <= enough:
                break
            direction = length / previous * direction - gradient
            bend = self.precision @ direction
            distance, previous = length / np.sum(direction * bend), length
            step += distance * direction
            gradient += distance * bend
        return step
