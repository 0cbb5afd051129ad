"""A baseline: every pair gets the mean of the observed pairs."""

import numpy as np

from egoimpute.methods.base import Fitted
from egoimpute.scores.form import Scores
from egoimpute.survey.network import Network


def constant(size: int, value: float) -> Scores:
    ones = np.ones((size, 1), np.float32)
    return Scores(ones, ones, np.array([value], np.float32))


def observed_mean(network: Network) -> float:
    return float(network.ties().weights.sum(dtype=np.float64)) / network.core().observed_pairs


def fit(network: Network, seed: int) -> Fitted:
    return Fitted(constant(network.size, observed_mean(network)))
