"""Eigenvectors of small symmetric matrices, by Jacobi's rotations.

LAPACK would do, but its last bits depend on the processor, and a score must not.
"""

import math

import numpy as np
from numpy.typing import NDArray

from flockopt.models.jit import helper


@helper
def diagonalise(matrix: NDArray[np.float64], vectors: NDArray[np.float64]) -> None:
    """Leave the eigenvalues on the diagonal of `matrix`, and eigenvectors in rows of `vectors`."""
    size = len(matrix)
    negligible = 0.0
    for row in range(size):
        negligible += 1e-17 * abs(matrix[row, row])
        for column in range(size):
            vectors[row, column] = row == column
    for _ in range(50):
        rotated = False
        for p in range(size):
            for q in range(p + 1, size):
                if abs(matrix[p, q]) > negligible:
                    _rotate(matrix, vectors, p, q)
                    rotated = True
        if not rotated:
            return


@helper
def _rotate(matrix: NDArray[np.float64], vectors: NDArray[np.float64], p: int, q: int) -> None:
    """Turn axes p and q so that the entry (p, q) vanishes."""
    ratio = (matrix[q, q] - matrix[p, p]) / (2 * matrix[p, q])
    tan = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(ratio * ratio + 1))
    cos = 1 / math.sqrt(tan * tan + 1)
    sin = tan * cos
    for k in range(len(matrix)):
        a, b = matrix[k, p], matrix[k, q]
        matrix[k, p], matrix[k, q] = cos * a - sin * b, sin * a + cos * b
    for k in range(len(matrix)):
        a, b = matrix[p, k], matrix[q, k]
        matrix[p, k], matrix[q, k] = cos * a - sin * b, sin * a + cos * b
        a, b = vectors[p, k], vectors[q, k]
        vectors[p, k], vectors[q, k] = cos * a - sin * b, sin * a + cos * b
    matrix[p, q] = matrix[q, p] = 0.0
