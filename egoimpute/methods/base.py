"""What a method hands back."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from egoimpute.findings import Finding
from egoimpute.scores.form import Scores
from egoimpute.scores.weights import Weights


@dataclass(frozen=True)
class Fitted:
    """The result of `fit(network, seed)` in the module of a method without a rank."""

    scores: Scores
    findings: tuple[Finding, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)  # JSON values, kept in the model file
    held_out_auc: float | None = None  # where fitting measures it anyway
    weights: Weights | None = None


@dataclass(frozen=True)
class Fit:
    """A method's scores for all N nodes, with the settings that made them."""

    method: str
    scores: Scores
    rank: int | None = None
    seed: int = 0
    held_out_auc: float | None = None
    findings: tuple[Finding, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)
    weights: Weights | None = None  # where `scores` give only the chance of a weighted tie

    @property
    def notes(self) -> tuple[Finding, ...]:
        """The released name of `findings`."""
        return self.findings


class RankPath(ABC):
    """The result of `path(network, rank, seed, rough)` in the module of a method with a rank.

    One decomposition serves every rank up to `max_rank`, which is less than was asked for where the
    data hold no more. `rough` allows the loose solver tolerance that is enough for tuning.
    """

    max_rank: int
    findings: tuple[Finding, ...] = ()

    @abstractmethod
    def scores(self, rank: int) -> Scores: ...

    def pairs(self, ranks: Sequence[int], sources: np.ndarray, targets: np.ndarray) -> Iterator[np.ndarray]:
        """The scores of some pairs at each of the ascending ranks."""
        for rank in ranks:
            yield self.scores(rank).pairs(sources, targets)
