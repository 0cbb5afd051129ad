"""A baseline: every pair gets the mean of the observed pairs."""

import numpy as np

from egoimpute.methods.base import Fitted
from egoimpute.scores.form import Scores
from egoimpute.survey.design import Region
from egoimpute.survey.network import Network


def constant(size: int, value: float) -> Scores:
    ones = np.ones((size, 1), np.float32)
    return Scores(ones, ones, np.array([value], np.float32))


def observed_mean(network: Network) -> float:
    """Known pairs are left out: they are not like the missing ones."""
    ties, design = network.reported_ties(), network.core().design
    total = ties.take(design.is_open(ties.sources, ties.targets)).weights.sum(dtype=np.float64)
    return float(total) / max(Region(design, 0, design.egos).count, 1)


def fit(network: Network, seed: int) -> Fitted:
    return Fitted(constant(network.size, observed_mean(network)))
