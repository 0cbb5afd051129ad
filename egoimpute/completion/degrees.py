"""How far a node's missing ties can be from the number that the model expects."""

from typing import NamedTuple

import numpy as np
from scipy.special import nbdtrik

from egoimpute.completion.pool import Pool
from egoimpute.response.count import ego_counts
from egoimpute.survey.network import Network


class Degrees(NamedTuple):
    """Of each node. In a directed network, ties sent and received add up."""

    observed: np.ndarray
    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray


def variances(network: Network, pool: Pool) -> np.ndarray:
    """Of each node's count of missing ties.

    For an ego that count is known, and so is what would be known had it not been asked: its ties from other
    egos. The scatter of the one about a line on the other gives the ratio of variance to mean.
    """
    seen, hidden, unsampled = ego_counts(network)
    residuals = hidden - hidden.mean()
    if seen.var() > 0:
        residuals = residuals - (seen - seen.mean()) * np.mean(seen * residuals) / seen.var()
    scatter = (residuals @ residuals + 1) / (hidden.sum() * max(len(seen) - 2, 1) / len(seen) + 1)
    if network.kind.hears_targets:
        return scatter * (pool.sent + pool.received)
    # Nobody's ties from the unsampled are known, so this is the ratio for counts thinned by random sampling.
    mentions = np.concatenate([seen, unsampled])
    trust = max(1 - mentions.mean() / max(mentions.var(), 1e-9), 0)
    return scatter * pool.sent + (1 + trust * len(unsampled) / len(seen)) * pool.received


def degrees(network: Network, pool: Pool, count_error: float, level: float, way: str = "both") -> Degrees:
    """Negative binomial intervals, which also carry the relative error of the total of missing ties."""
    ties = network.ties()
    out, into = way != "in", way != "out"
    observed = np.bincount(np.concatenate([ties.sources] * out + [ties.targets] * into), minlength=network.size)
    nodes = np.arange(network.size)
    sends, receives = nodes >= network.egos, nodes >= network.design.first_target
    most = sends * (network.size - network.design.first_target - 1)
    if network.directed:
        most = most + receives * (network.size - network.egos - sends)
    expected = np.minimum(out * pool.sent + into * pool.received, most)
    mean = np.maximum(expected, 1e-6)
    odds = np.maximum(
        variances(network, pool) / np.maximum(pool.sent + pool.received, 1e-6) + count_error**2 * mean, 1.001
    )
    low, high = (
        np.ceil(nbdtrik(tail, mean / (odds - 1), 1 / odds) - 1e-9) for tail in ((1 - level) / 2, (1 + level) / 2)
    )
    low, high = np.minimum(low, np.floor(expected)), np.clip(high, np.ceil(expected), most)
    return Degrees(observed, observed + expected, observed + low.astype(int), observed + high.astype(int))
