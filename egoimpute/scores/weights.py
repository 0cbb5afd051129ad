"""The weight that a pair would have if it were tied."""

from dataclasses import dataclass

import numpy as np

from egoimpute.scores.form import Scores


@dataclass(frozen=True)
class Weights:
    scores: Scores  # the log of the expected weight, given a tie
    least: float  # the range that expected weights are held to
    most: float
    ratios: np.ndarray  # quantiles of a held-out tie's weight over its expected weight; their mean is 1
    mean_error: float  # the relative standard error of the mean weight of the missing ties

    def expected(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return np.exp(self.scores.pairs(sources, targets).clip(np.log(self.least), np.log(self.most)))

    def draw(self, sources: np.ndarray, targets: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.expected(sources, targets) * rng.choice(self.ratios, len(sources))
