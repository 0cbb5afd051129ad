"""The sampled network: all that the egos reported, and nothing of the missing block."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

Design = Literal["undirected", "directed", "outgoing-only"]


class Ties(NamedTuple):
    """Parallel arrays of node numbers and weights."""

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Ties":
        return Ties(self.sources[which], self.targets[which], self.weights[which])

    @classmethod
    def joined(cls, parts: Iterable["Ties"]) -> "Ties":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class Attribute:
    """One column of the roster. A column of numbers may be a quantity or a code, so it keeps both readings."""

    name: str
    codes: np.ndarray  # (N,) int32 positions in `levels`; -1 is missing
    levels: tuple[str, ...]
    numbers: np.ndarray | None = None  # the value of each level, where all are numbers

    def take(self, nodes: np.ndarray | slice) -> "Attribute":
        return replace(self, codes=self.codes[nodes])


@dataclass(frozen=True)
class Network:
    """N nodes, of which the first n are egos. A complete network is one with n = N.

    `sent` is R = [A11 A12], and row e of `received` is column e of the adjacency matrix; both are
    n × N float32 CSR arrays. They are one object when ties are undirected. Under "outgoing-only",
    `received` holds only what egos sent each other.

    The last `strays` nodes are known only from rows inside the missing block. They get scores,
    but their existence is itself a glimpse of that block, so nothing may be learned from them.
    """

    sent: sparse.csr_array
    received: sparse.csr_array
    design: Design = "undirected"
    weighted: bool = False
    attributes: tuple[Attribute, ...] = ()
    strays: int = 0

    @classmethod
    def from_ties(
        cls,
        sources: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray | None = None,
        *,
        egos: int,
        size: int,
        design: Design = "undirected",
        attributes: tuple[Attribute, ...] = (),
        strays: int = 0,
    ) -> "Network":
        """Keep the ties that the design observes. Repeats are one tie, or add their (positive) weights."""

        def rows(*sides: tuple[np.ndarray, np.ndarray], below: int = size) -> sparse.csr_array:
            kept = [np.flatnonzero((a < egos) & (b < below) & (a != b)) for a, b in sides]
            first, second = (
                np.concatenate([side[end][k] for side, k in zip(sides, kept, strict=True)], dtype=np.int32)
                for end in (0, 1)
            )
            values = np.ones(len(first), bool) if weights is None else weights[np.concatenate(kept)]
            matrix = sparse.csr_array((values, (first, second)), shape=(egos, size))
            return matrix.astype(np.float32)

        if design == "undirected":
            sent = received = rows((sources, targets), (targets, sources))
        else:
            sent = rows((sources, targets))
            received = rows((targets, sources), below=size if design == "directed" else egos)
        return cls(sent, received, design, weights is not None, attributes, strays)

    @property
    def egos(self) -> int:
        return int(self.sent.shape[0])

    @property
    def size(self) -> int:
        return int(self.sent.shape[1])

    @property
    def directed(self) -> bool:
        return self.design != "undirected"

    @property
    def first_target(self) -> int:
        """Missing pairs run from the unsampled nodes to the nodes numbered from here on."""
        return 0 if self.design == "outgoing-only" else self.egos

    @property
    def missing_pairs(self) -> int:
        ordered = (self.size - self.egos) * (self.size - self.first_target - 1)
        return ordered if self.directed else ordered // 2

    @property
    def observed_pairs(self) -> int:
        return self.size * (self.size - 1) // (1 if self.directed else 2) - self.missing_pairs

    @property
    def tie_count(self) -> int:
        """Distinct observed pairs, or arcs if directed."""
        if self.directed:
            return int(self.sent.nnz + np.count_nonzero(self.received.indices >= self.egos))
        return int(self.sent.nnz - np.count_nonzero(self.sent.indices < self.egos) // 2)

    def ego_block(self) -> sparse.csr_array:
        """A11."""
        return self.sent[:, : self.egos]

    def ties(self) -> Ties:
        """Every observed tie once; an undirected one has source < target."""
        out = self.sent.tocoo()
        ties = Ties(out.row, out.col, out.data)
        if not self.directed:
            return ties.take(out.row < out.col)
        into = self.received.tocoo()
        rest = Ties(into.col, into.row, into.data).take(into.col >= self.egos)
        return Ties.joined([ties, rest])

    def is_missing(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return (sources >= self.egos) & (targets >= self.first_target) & (sources != targets)

    def observed(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """What the egos reported of each pair; 0 where it is missing."""
        values = np.zeros(len(sources), np.float32)
        for rows, ego, other in ((self.received, targets, sources), (self.sent, sources, targets)):
            if (asked := ego < self.egos).any():
                values[asked] = rows[ego[asked], other[asked]]
        return values

    def core(self) -> "Network":
        """The network without its strays."""
        if not self.strays:
            return self
        known = slice(self.size - self.strays)
        sent = self.sent[:, known]
        received = self.received[:, known] if self.directed else sent
        attributes = tuple(attribute.take(known) for attribute in self.attributes)
        return Network(sent, received, self.design, self.weighted, attributes)

    def mirrored(self) -> "Network":
        """Under "outgoing-only", stand A12ᵀ in for the missing A21; any other network is unchanged."""
        if self.design != "outgoing-only":
            return self
        received = sparse.hstack([self.ego_block().T, self.sent[:, self.egos :]], format="csr")
        return replace(self, received=received, design="directed")
