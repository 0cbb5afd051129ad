"""How well scores tell ties from non-ties."""

import numpy as np

from egoimpute.survey.holdout import Labelled


def settled(scores: np.ndarray) -> np.ndarray:
    """Round away what is only rounding noise, so that scores which are equal in theory count as tied."""
    values = scores.astype(np.float32)
    magnitudes = np.abs(values)
    values = np.where(magnitudes > 1e-10 * magnitudes.max(initial=0), values, np.float32(0))
    return ((values.view(np.uint32) + np.uint32(32)) & np.uint32(0xFFFFFFC0)).view(np.float32)


def _share_below(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each value, the share of the others below it, those equal to it counting half."""
    others = np.sort(others)
    return (np.searchsorted(others, values) + np.searchsorted(others, values, "right")) / (2 * len(others))


def auc(scores: np.ndarray, ties: int) -> float:
    """The chance that a tie outscores a non-tie. The first `ties` scores are those of ties."""
    values = settled(scores)
    return float(_share_below(np.sort(values[:ties]), values[ties:]).mean())


def weighted_auc(scores: np.ndarray, labels: np.ndarray, weights: np.ndarray) -> float:
    """The same for pairs that each have their own weight."""
    levels = np.unique(settled(scores), return_inverse=True)[1]
    high, low = np.bincount(levels, weights * labels), np.bincount(levels, weights * ~labels)
    return float(high @ (np.cumsum(low) - low / 2) / (high.sum() * low.sum()))


def auc_standard_error(scores: np.ndarray, pairs: Labelled) -> float:
    """DeLong's estimate, widened for the dependence between pairs that share a node."""
    values = settled(scores)
    high, low = values[: pairs.ties], values[pairs.ties :]
    above, below = _share_below(high, low), 1 - _share_below(low, high)
    influence = np.concatenate([(above - above.mean()) / len(high), (below - below.mean()) / len(low)])
    by_node = np.bincount(np.concatenate([pairs.sources, pairs.targets]), np.tile(influence, 2))
    independent = influence @ influence
    return float(np.sqrt(max(independent, by_node @ by_node - independent)))


def cumulative_counts(scores: np.ndarray, pairs: Labelled) -> tuple[np.ndarray, np.ndarray]:
    """The ties and the non-ties at or above each distinct score, from the highest down."""
    values = settled(scores)
    high, low = np.sort(values[: pairs.ties]), np.sort(values[pairs.ties :])
    levels = np.unique(values)[::-1]
    return (
        (len(high) - np.searchsorted(high, levels)) * pairs.tie_weight,
        (len(low) - np.searchsorted(low, levels)) * pairs.non_tie_weight,
    )


def average_precision(scores: np.ndarray, pairs: Labelled) -> float:
    found, false = cumulative_counts(scores, pairs)
    return float(np.diff(found, prepend=0) @ (found / (found + false)) / found[-1])


def rank_correlation(scores: np.ndarray, pairs: Labelled) -> float | None:
    """Spearman's correlation with the true weights, each sampled pair counting for those it stands for."""
    weights = pairs.weights / pairs.weights.sum()

    def centred_ranks(values: np.ndarray) -> np.ndarray:
        levels = np.unique(values, return_inverse=True)[1]
        mass = np.bincount(levels, weights)
        return (np.cumsum(mass) - mass / 2)[levels] - 0.5

    a, b = centred_ranks(settled(scores)), centred_ranks(pairs.values)
    if np.ptp(a) == 0 or np.ptp(b) == 0:
        return None
    return float(weights @ (a * b) / np.sqrt((weights @ a**2) * (weights @ b**2)))
