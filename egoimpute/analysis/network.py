"""A whole network, with the measurements that several statistics share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from egoimpute import runtime
from egoimpute.analysis import distance
from egoimpute.scores.form import Term
from egoimpute.survey.design import Design
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network
from egoimpute.survey.ties import Ties, pair_keys

MOST_FOR_BITS = 4096  # nodes; up to here a row of bits is quicker to compare than a list of neighbours
_BATCH = 2**16  # ties whose arrays stay in the cache


def ratio(part: np.ndarray, total: np.ndarray) -> np.ndarray:
    """NaN where it is undefined, as the transitivity of a matching is."""
    return part / np.where(total > 0, total, np.nan)


def symmetrised(sources: np.ndarray, targets: np.ndarray, size: int) -> sparse.csr_array:
    """The symmetric 0/1 matrix with a tie wherever either end sends one."""
    keys = np.sort(np.append(pair_keys(sources, targets), pair_keys(targets, sources)))  # twice as quick as SciPy's way
    keys = keys[np.diff(keys, prepend=-1) > 0]
    starts = np.append(0, np.cumsum(np.bincount(keys >> 32, minlength=size)))
    indices = keys.astype(np.int32), starts.astype(sparse.get_index_dtype(maxval=len(keys)))
    return sparse.csr_array((np.ones(len(keys), np.float32), *indices), shape=(size, size))


def triangles(graph: sparse.csr_array) -> np.ndarray:
    """For each node, the triangles in which it has the lowest degree.

    A node pairs only its neighbours of higher degree, so a hub's are never paired with each other. A table of
    one hashed bit a tie rules out nearly all pairs that are not tied, before the rest are looked up.
    """
    degrees, found = np.diff(graph.indptr), np.zeros(graph.shape[0])
    rank = np.empty(len(degrees), np.int32)
    rank[np.argsort(degrees, kind="stable")] = np.arange(len(degrees))
    upward = np.flatnonzero(np.repeat(rank, degrees) < rank.take(graph.indices))
    lower, higher = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees).take(upward), graph.indices.take(upward)
    later = np.cumsum(np.bincount(lower)).take(lower) - np.arange(len(lower))  # of its row, itself included
    tags = np.random.default_rng(0).integers(2**62, size=len(degrees))
    table, own = np.zeros(2 ** len(upward).bit_length() * 4, np.uint8), tags.take(higher)

    def places(hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return hashes >> 3 & len(table) - 1, np.uint8(1) << (hashes.astype(np.uint8) & 7)

    np.bitwise_or.at(table, *places(own ^ tags.take(lower)))
    for span in runtime.spans(0, len(lower), _BATCH):
        first, step, pairs = np.arange(span.start, span.stop), 1, [np.zeros((2, 0), np.intp)]
        while len(first := first[later.take(first) > step]):
            cells, bits = places(own.take(first) ^ own.take(first + step))
            pairs.append(first[table.take(cells) & bits > 0] + np.array([[0], [step]]))
            step += 1
        one, other = np.hstack(pairs)
        if len(one):
            # A look-up reads a whole row, so it starts from the end with fewer ties.
            ends = np.array([higher[one], higher[other]])
            ends = np.where(rank[ends[0]] < rank[ends[1]], ends, ends[::-1])
            np.add.at(found, lower[one[graph[ends[0], ends[1]] > 0]], 1.0)
    return found


class Domains(NamedTuple):
    """What a statistic is taken over: the whole network as one domain, or each group."""

    labels: np.ndarray  # of each node
    number: int

    @classmethod
    def whole(cls, network: Network) -> "Domains":
        return cls(np.zeros(network.size, np.int32), 1)

    @classmethod
    def groups(cls, network: Network) -> "Domains":
        return cls(network.design.group_of, network.design.group_count)

    def sums(self, values: np.ndarray | None = None, nodes: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Of values that each belong to one of these nodes, or of ones."""
        if self.number == 1 and values is not None:
            return np.array([values.sum(dtype=np.float64)])
        return np.bincount(self.labels[nodes], values, self.number).astype(np.float64, copy=False)

    def of_groups(self, values: np.ndarray) -> np.ndarray:
        """The same for values that each belong to a group."""
        return values.sum(keepdims=True) if self.number == 1 else values


@dataclass(frozen=True)
class Completed:
    """Distinct ties among the nodes of a design."""

    design: Design
    ties: Ties
    seed: int = 0  # for what is measured on a sample of the nodes
    attributes: tuple[Attribute, ...] = ()
    drawn: bool = False  # one of many draws, whose spread takes in the error of such a sample

    def attribute(self, name: str) -> Attribute:
        return next(each for each in self.attributes if each.name == name)

    @runtime.once
    def graph(self) -> sparse.csr_array:
        return symmetrised(self.ties.sources, self.ties.targets, self.design.size)

    @runtime.once
    def neighbours(self) -> np.ndarray:
        return np.diff(self.graph.indptr)

    @runtime.once
    def ends(self) -> np.ndarray:
        return np.array(self.ties[:2], np.intp)

    @runtime.once
    def _bits(self) -> np.ndarray:
        matrix = np.zeros((self.design.size, -(-self.design.size // 64) * 64), bool)
        matrix[self.ends, self.ends[::-1]] = True
        return np.packbits(matrix, axis=1).view(np.uint64)

    def shared_partners(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        if 0 < self.two_paths.sum() < 2 * len(sources):  # so few paths are quicker to list
            return (self.graph @ self.graph)[sources, targets]
        if self.design.size > MOST_FOR_BITS:
            return Term(self.graph, self.graph).products(sources, targets)
        counts, ones = np.zeros(len(sources), np.float32), np.ones(self._bits.shape[1], np.float32)
        for span in runtime.spans(0, len(sources), 4096):
            counts[span] = (
                np.bitwise_count(self._bits.take(sources[span], 0) & self._bits.take(targets[span], 0)) @ ones
            )
        return counts

    @runtime.once
    def triangles(self) -> np.ndarray:
        """Shared out among the nodes that they join."""
        if self.design.size > MOST_FOR_BITS:
            return triangles(self.graph)
        rows = np.repeat(np.arange(self.design.size), self.neighbours)
        once = np.flatnonzero(rows < self.graph.indices)
        return np.bincount(rows[once], self.shared_partners(rows[once], self.graph.indices[once]), self.design.size) / 3

    @runtime.once
    def two_paths(self) -> np.ndarray:
        """Through each node."""
        return self.neighbours * (self.neighbours - 1.0) / 2

    @runtime.once
    def components(self) -> np.ndarray:
        # The strong components of a symmetric matrix are its weak ones, and are found without a transpose.
        return connected_components(self.graph, connection="strong")[1]

    def distances_from(self, most: int) -> np.ndarray:
        """The mean distance in each node's component, measured from at most so many of its nodes."""
        # Each network gets its own sources, so that the spread of the draws includes the luck of that sample.
        rng = np.random.default_rng([self.seed, 25, int(self.ties.sources.sum(dtype=np.int64))])
        sources = distance.Sources.draw(self.graph, most, rng, self.components)
        return distance.component_means(self.graph, sources)[self.components]

    @runtime.once
    def distances(self) -> np.ndarray:
        """The same from the usual number. One search serves the whole network and all its groups."""
        return self.distances_from(distance.sources_for(self.design.size))
