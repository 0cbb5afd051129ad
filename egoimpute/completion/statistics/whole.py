"""A whole network, with the measurements that several statistics share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from egoimpute import runtime
from egoimpute.scores.form import Term, balanced_spans
from egoimpute.survey.design import Design
from egoimpute.survey.ties import Ties

MOST_FOR_BITS = 4096  # nodes; up to here a row of bits is quicker to compare than a list of neighbours


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """NaN where it is undefined, as the transitivity of a matching is."""
    return part / np.where(whole > 0, whole, np.nan)


def skeleton(sources: np.ndarray, targets: np.ndarray, size: int) -> sparse.csr_array:
    """The symmetric 0/1 matrix with a tie wherever either end sends one."""
    ends = np.concatenate([sources, targets]), np.concatenate([targets, sources])
    return sparse.csr_array((np.ones(len(ends[0]), bool), ends), shape=(size, size)).astype(np.float32)


def triangles(graph: sparse.csr_array) -> np.ndarray:
    """For each node, the triangles in which it has the lowest degree.

    Ties point to the end of higher degree, so a hub's neighbours are never paired with each other.
    """
    degrees = np.diff(graph.indptr)
    rank = np.empty(len(degrees), np.int32)
    rank[np.argsort(degrees, kind="stable")] = np.arange(len(degrees))
    upward = graph.copy()
    upward.data *= np.repeat(rank, degrees) < rank[graph.indices]
    upward.eliminate_zeros()
    spans = balanced_spans((upward @ np.diff(upward.indptr)).astype(np.int64), 2**22)
    parts = (upward[span] for span in spans) if len(spans) > 1 else [upward]
    return np.concatenate([(part @ upward).multiply(part) @ np.ones(len(degrees)) for part in parts])


@dataclass(frozen=True)
class Whole:
    """Distinct ties among the nodes of a design."""

    design: Design
    ties: Ties
    seed: int = 0  # for what is measured on a sample of the nodes

    @cached_property
    def graph(self) -> sparse.csr_array:
        return skeleton(self.ties.sources, self.ties.targets, self.design.size)

    @cached_property
    def neighbours(self) -> np.ndarray:
        return np.diff(self.graph.indptr)

    @cached_property
    def ends(self) -> np.ndarray:
        return np.array(self.ties[:2], np.intp)

    @cached_property
    def _bits(self) -> np.ndarray:
        matrix = np.zeros((self.design.size, -(-self.design.size // 64) * 64), bool)
        matrix[self.ends, self.ends[::-1]] = True
        return np.packbits(matrix, axis=1).view(np.uint64)

    def shared_partners(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        if self.design.size > MOST_FOR_BITS:
            return Term(self.graph, self.graph).products(sources, targets)
        counts, ones = np.zeros(len(sources), np.float32), np.ones(self._bits.shape[1], np.float32)
        for span in runtime.spans(0, len(sources), 4096):
            counts[span] = (
                np.bitwise_count(self._bits.take(sources[span], 0) & self._bits.take(targets[span], 0)) @ ones
            )
        return counts

    @cached_property
    def triangles(self) -> np.ndarray:
        """Shared out among the nodes that they join."""
        if self.design.size > MOST_FOR_BITS:
            return triangles(self.graph)
        rows = np.repeat(np.arange(self.design.size), self.neighbours)
        once = np.flatnonzero(rows < self.graph.indices)
        return np.bincount(rows[once], self.shared_partners(rows[once], self.graph.indices[once]), self.design.size) / 3

    @cached_property
    def two_paths(self) -> np.ndarray:
        """Through each node."""
        return self.neighbours * (self.neighbours - 1.0) / 2

    @cached_property
    def components(self) -> np.ndarray:
        # The strong components of a symmetric matrix are its weak ones, and are found without a transpose.
        return connected_components(self.graph, connection="strong")[1]
