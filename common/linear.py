"""Linear algebra for kernels. numba's own needs SciPy's BLAS, which is slow to import and to call on tiny matrices."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel


@kernel(error_model="numpy")
def inverted(matrix: Array) -> Array:
    """Of a positive definite matrix, for which Gauss-Jordan elimination needs no pivoting."""
    inverse, size = matrix.copy(), len(matrix)
    for k in range(size):
        scale, inverse[k, k] = 1 / inverse[k, k], 1.0
        for column in range(size):
            inverse[k, column] *= scale
        for row in range(size):
            if row != k:
                factor, inverse[row, k] = inverse[row, k], 0.0
                for column in range(size):
                    inverse[row, column] -= factor * inverse[k, column]
    return inverse


@kernel
def times(matrix: Array, vector: Array) -> Array:
    product = np.empty(len(matrix))
    for row in range(len(matrix)):
        product[row] = 0.0
        for column in range(len(vector)):
            product[row] += matrix[row, column] * vector[column]
    return product


@kernel
def add_equation(slopes: Array, miss: float, weight: float, curvature: Array, gradient: Array) -> None:
    """To the normal equations of a least-squares fit."""
    for a in range(len(slopes)):
        gradient[a] += weight * slopes[a] * miss
        for b in range(len(slopes)):
            curvature[a, b] += weight * slopes[a] * slopes[b]
