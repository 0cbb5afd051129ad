"""Ranks, as a scale on which no outlier weighs much."""

import numpy as np


def standard_ranks(values: np.ndarray) -> np.ndarray:
    """Mean ranks, with mean 0 and standard deviation 1; all 0 where the values are equal."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts + len(values)) / 2)[level]
    return ranks / (ranks.std() or 1)
