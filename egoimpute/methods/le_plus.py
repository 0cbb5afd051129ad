"""LE+ (Chan & Li): the mean of LE and SE at one rank."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from egoimpute.methods import le, se
from egoimpute.methods.base import RankPath
from egoimpute.scores.form import Scores
from egoimpute.survey.network import Network


@dataclass(frozen=True)
class _Mean(RankPath):
    """A part whose decomposition ends early stays at its last rank."""

    parts: tuple[RankPath, ...]
    max_rank: int

    def scores(self, rank: int) -> Scores:
        parts = [part.scores(min(rank, part.max_rank)) for part in self.parts]
        left = np.hstack([part.left for part in parts])
        right = left if parts[0].right is parts[0].left else np.hstack([part.right for part in parts])
        return Scores(left, right, np.concatenate([part.scale for part in parts]) / len(parts))

    def pairs(self, ranks: Sequence[int], sources: np.ndarray, targets: np.ndarray) -> Iterator[np.ndarray]:
        curves = [p.pairs([min(rank, p.max_rank) for rank in ranks], sources, targets) for p in self.parts]
        for values in zip(*curves, strict=True):
            yield np.mean(values, axis=0)


def path(network: Network, rank: int, seed: int, rough: bool = False) -> RankPath:
    parts = le.path(network, rank, seed, rough), se.path(network, rank, seed, rough)
    return _Mean(parts, max(part.max_rank for part in parts))
