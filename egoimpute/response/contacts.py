"""The egos' ties as counts: those that everyone has with egos, and those that only an ego can tell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from egoimpute.survey.design import Design
from egoimpute.survey.network import Network


@dataclass(frozen=True)
class Contacts:
    """Parallel arrays: an ego, another person, and the ties between them that the ego reported (1 or 2)."""

    design: Design
    egos: np.ndarray
    others: np.ndarray
    ties: np.ndarray

    @classmethod
    def of(cls, network: Network) -> "Contacts":
        """Ties that a rule gives, such as a household's, say nothing of the missing ones and are left out."""
        design, sides = network.design, []
        for rows, turn in ((network.sent, 1), (network.received, -1))[: 1 + network.kind.two_lists]:
            side = sparse.csr_array((np.ones(rows.nnz, np.float32), rows.indices, rows.indptr), rows.shape).tocoo()
            if design.known is not None:
                side.data[design.known.has_rule(*side.coords[::turn])] = 0
                side.eliminate_zeros()
            sides.append(side)
        entries = sides[0] if len(sides) == 1 else (sides[0] + sides[1]).tocoo()
        return cls(design, entries.row, entries.col, entries.data)

    def by_ego(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.egos, values, self.design.egos)

    def by_other(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.others, values, self.design.size)

    @cached_property
    def among_egos(self) -> np.ndarray:
        return self.others < self.design.egos

    @cached_property
    def seen(self) -> np.ndarray:
        """Everyone's ties from egos."""
        return self.by_other(self.ties)

    @cached_property
    def degrees(self) -> np.ndarray:
        """All that each ego reported."""
        return self.by_ego(self.ties)

    @cached_property
    def hidden(self) -> np.ndarray:
        """Each ego's ties that would be missing had it not answered."""
        return self.degrees - self.seen[: self.design.egos] if self.design.kind.hears_targets else self.degrees

    @cached_property
    def mutual(self) -> "Contacts":
        """Pairs of egos that count for both, with the product of the two counts. Chance moves both at once."""
        inside, egos = self.among_egos, self.design.egos
        if self.design.kind.hears_targets:
            return Contacts(self.design, self.egos[inside], self.others[inside], self.ties[inside] ** 2)
        block = sparse.csr_array((self.ties[inside], (self.egos[inside], self.others[inside])), (egos, egos))
        both = block.multiply(block.T).tocoo()
        return Contacts(self.design, both.row, both.col, both.data)

    @cached_property
    def sparsity(self) -> float:
        """The share of the egos' pairs that are not mutual. In a clique, who answered changes nothing."""
        egos = self.design.group_sizes(slice(self.design.egos))
        return 1 - len(self.mutual.ties) / max(int(egos @ (egos - 1)), 1)
