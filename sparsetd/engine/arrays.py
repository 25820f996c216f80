"""Array types, and the one memory layout that the kernels are compiled for."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def as_columns(values: ArrayLike) -> Floats:
    """A vector or matrix as a writable, row-major matrix; any other layout would recompile."""
    array = np.require(values, np.float64, ["C", "W"])
    return array[:, None] if array.ndim == 1 else array


def product(matrix: Floats, vector: Floats) -> Floats:
    """Matrix times vector without BLAS, whose idle threads would spin beside the engine's."""
    return np.einsum("ij,j->i", matrix, vector)
