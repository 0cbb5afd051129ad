"""The weight that a pair would have if it were tied."""

from dataclasses import dataclass, replace

import numpy as np

from egoimpute.scores.form import Nodes, Scores, Term


@dataclass(frozen=True)
class Weights:
    scores: Scores  # the log of the expected weight, given a tie
    least: float  # the range that expected weights are held to
    most: float
    donors: np.ndarray  # observed weights, in rows whose means ascend and span that range
    mean_error: float  # the relative standard error of the mean weight of the missing ties

    def linked(self, raw: np.ndarray) -> np.ndarray:
        return np.exp(raw.clip(np.float32(np.log(self.least)), np.float32(np.log(self.most))))

    def expected(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return self.linked(self.scores.pairs(sources, targets))

    def draw(self, sources: np.ndarray, targets: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The weight of an observed tie of which about as much was expected, so draws keep to the survey's scale.

        The chances of the two rows whose means lie around the expected weight make that the draw's mean.
        """
        rows, width = self.donors.shape
        place = np.interp(self.expected(sources, targets), self.donors.mean(axis=1, dtype=np.float64), np.arange(rows))
        return self.donors[(place + rng.random(len(place))).astype(int), rng.integers(width, size=len(place))]


@dataclass(frozen=True)
class ExpectedWeights:
    """The chance of a tie times its weight if it is there. It stands in for `Scores` where pairs are listed."""

    chances: Scores
    weights: Weights

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.chances.terms + self.weights.scores.terms

    def pairs(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return self.chances.linked(self.chances.pairs(sources, targets)) * self.weights.expected(sources, targets)

    def block(self, sources: Nodes, targets: slice) -> np.ndarray:
        chances = self.chances.linked(self.chances.block(sources, targets))
        return chances * self.weights.linked(self.weights.scores.block(sources, targets))

    def take(self, nodes: np.ndarray) -> "ExpectedWeights":
        return ExpectedWeights(self.chances.take(nodes), replace(self.weights, scores=self.weights.scores.take(nodes)))

    def guide(self) -> Scores:
        """A score form that ranks pairs about alike: the log-odds, plus what the two ends add to the log weight."""
        chances, ends = self.chances, self.weights.scores
        left, right = np.hstack([chances.left, ends.left]), np.hstack([chances.right, ends.right])
        return replace(chances, left=left, right=right, scale=np.append(chances.scale, ends.scale))

    def guide_floor(self, floor: float) -> float:
        """The guide is above this wherever the expected weight is above the floor."""
        ends = self.weights.scores
        left, right = (np.array([side.min(axis=0), side.max(axis=0)]) for side in (ends.left, ends.right))
        lowest = float((left[:, None] * ends.scale * right).min(axis=(0, 1)).sum())
        return float(np.log(floor / self.weights.most)) + lowest if floor > 0 else -np.inf
