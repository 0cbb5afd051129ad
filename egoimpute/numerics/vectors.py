"""The rows of a dense matrix, as vectors."""

import numpy as np


def row_lengths(matrix: np.ndarray) -> np.ndarray:
    """Unlike `np.linalg.norm`, this makes no copy of the matrix."""
    return np.sqrt(np.einsum("ik,ik->i", matrix, matrix))
