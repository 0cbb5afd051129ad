"""What LE, SE and LE+ share: thin bases that are found once, and a small core for each rank."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from egoimpute.errors import MethodError
from egoimpute.methods.base import RankPath
from egoimpute.scores.form import Scores
from egoimpute.survey.network import Network


@dataclass(frozen=True)
class Bilinear(RankPath):
    """P[i, j] = left[i, :K] · core(K) · right[j, :K]; `right` is `left` for an undirected network."""

    left: np.ndarray  # (N, max_rank)
    right: np.ndarray
    core: Callable[[int], np.ndarray]
    max_rank: int

    def scores(self, rank: int) -> Scores:
        right = None if self.right is self.left else self.right[:, :rank]
        return Scores.bilinear(self.left[:, :rank], self.core(rank), right)

    def pairs(self, ranks: Sequence[int], sources: np.ndarray, targets: np.ndarray) -> Iterator[np.ndarray]:
        left, right = self.left[sources], self.right[targets]
        for rank in ranks:
            yield np.einsum("pk,pk->p", left[:, :rank] @ self.core(rank), right[:, :rank])


def project(rows: sparse.csr_array, vectors: np.ndarray) -> np.ndarray:
    """rowsᵀ · vectors: every node's ties to the egos, in the basis of the vectors."""
    return rows.T @ np.ascontiguousarray(vectors, np.float32)


def require_ego_ties(network: Network) -> sparse.csr_array:
    """A11, which these methods invert."""
    block = network.ego_block()
    if not block.nnz:
        egos = f"the {network.egos:,} egos" if network.egos > 1 else "the egos (there is only one)"
        raise MethodError(
            f"no two of {egos} are tied to each other, and le, se and le+ learn from those ties.",
            "The methods stack, resource-allocation, sbm, dcbm, ns and density can still work: try --method stack.",
        )
    return block
