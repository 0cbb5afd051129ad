"""Newman's assortativity of categories."""

import numpy as np


def assortativity(first: np.ndarray, second: np.ndarray, weights: np.ndarray | None = None) -> float:
    """Of the codes at the two ends of each tie, where -1 is unknown. NaN if no two values could differ."""
    known = (first >= 0) & (second >= 0)
    if not known.any():
        return np.nan
    first, second, weights = first[known], second[known], None if weights is None else weights[known]
    levels, total = max(first.max(), second.max()) + 1, len(first) if weights is None else weights.sum()
    chance = float(np.bincount(first, weights, levels) @ np.bincount(second, weights, levels)) / total**2
    return (
        float((np.average(first == second, weights=weights) - chance) / (1 - chance)) if chance < 1 - 1e-12 else np.nan
    )
