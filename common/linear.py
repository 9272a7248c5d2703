"""Linear algebra for kernels. numba's own calls BLAS, whose overhead is most of the time on tiny matrices."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel


@kernel(fastmath=False, error_model="numpy")
def solve_in_place(matrix: Array, right: Array, least_pivot: float) -> None:
    """right = matrix⁻¹ · right, by Gauss-Jordan elimination. The positive definite `matrix` is overwritten."""
    for k in range(len(matrix)):
        scale = 1 / max(matrix[k, k], least_pivot)
        for column in range(len(matrix)):
            matrix[k, column] *= scale
            right[k, column] *= scale
        for row in range(len(matrix)):
            if row != k:
                factor = matrix[row, k]
                for column in range(len(matrix)):
                    matrix[row, column] -= factor * matrix[k, column]
                    right[row, column] -= factor * right[k, column]


@kernel
def inverted(matrix: Array) -> Array:
    """Of a positive definite matrix. A singular one gives NaN or infinity."""
    inverse = np.eye(len(matrix))
    solve_in_place(matrix.copy(), inverse, -np.inf)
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
def add_equation(jacobian: Array, residual: float, weight: float, hessian: Array, gradient: Array) -> None:
    """Add one weighted residual, with its row of the Jacobian, to the normal equations of a least-squares fit."""
    for a in range(len(jacobian)):
        gradient[a] += weight * jacobian[a] * residual
        for b in range(len(jacobian)):
            hessian[a, b] += weight * jacobian[a] * jacobian[b]
