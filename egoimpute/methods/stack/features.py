"""Pair features that already have the shape of the score form, so that a weighted sum of them does too."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from egoimpute import runtime
from egoimpute.scores.form import SHAPES, Scores, Term


@dataclass(frozen=True)
class Dense:
    """One feature for each core: left[i] · core · right[j]. A 1-D core is a diagonal."""

    kind: str
    left: np.ndarray  # (N, k) float32
    cores: Sequence[np.ndarray]
    right: np.ndarray | None = None  # `left`, unless the network is directed
    priors: Sequence[float] = ()  # the first features' weights, per standard deviation, before any data
    doubt: float = 1.0  # multiplies the penalty

    @property
    def width(self) -> int:
        return len(self.cores)

    def columns(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        out = np.empty((self.width, len(sources)), np.float32)
        cores = [core.astype(np.float32) for core in self.cores]
        for span in runtime.spans(0, len(sources), 2**18 // (self.left.shape[1] + 1)):
            left = self.left.take(sources[span], axis=0)
            right = (self.left if self.right is None else self.right).take(targets[span], axis=0)
            for row, core in zip(out, cores, strict=True):
                row[span] = (left * right) @ core if core.ndim == 1 else np.einsum("pk,pk->p", left @ core, right)
        return out

    def core(self, weights: np.ndarray) -> np.ndarray:
        return np.tensordot(weights, [np.diag(core) if core.ndim == 1 else core for core in self.cores], 1)


@dataclass(frozen=True)
class Sparse:
    """One feature for each shape of left[i] · right[j]."""

    kind: str
    left: sparse.csr_array  # (N, m) float32
    right: sparse.csr_array
    shapes: Sequence[str]
    priors: Sequence[float] = ()
    doubt: float = 1.0

    @property
    def width(self) -> int:
        return len(self.shapes)

    def columns(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        products = Term(self.left, self.right).products(sources, targets)
        return np.array([SHAPES[name](products) for name in self.shapes])

    def term(self, weights: np.ndarray, targets: np.ndarray | None = None) -> Term:
        """`targets` marks the only nodes that the term reaches."""
        right = self.right if targets is None else scaled_rows(self.right, targets)
        return Term(self.left, right, dict(zip(self.shapes, weights.tolist(), strict=True)))


Feature = Dense | Sparse


def cosine(kind: str, embedding: np.ndarray, prior: float = 0.0) -> Dense:
    return Dense(kind, unit_rows(embedding), [np.ones(embedding.shape[1])], priors=[prior])


def unit_rows(matrix: np.ndarray) -> np.ndarray:
    lengths = np.sqrt(np.einsum("ik,ik->i", matrix, matrix))
    return matrix / (lengths + np.float32(1e-6) * lengths.max(initial=0) + np.float32(1e-30))[:, None]


def scaled_rows(matrix: sparse.csr_array, factors: np.ndarray) -> sparse.csr_array:
    data = matrix.data * np.repeat(factors.astype(np.float32), np.diff(matrix.indptr))
    out = sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape, copy=not factors.all())
    if not factors.all():
        out.eliminate_zeros()
    return out


def scaled_columns(matrix: sparse.csr_array, factors: np.ndarray) -> sparse.csr_array:
    data = matrix.data * factors.astype(np.float32)[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def symmetric_sum(features: Iterable[Feature], weights: np.ndarray) -> Scores:
    """Σ weight × feature for an undirected network, with one dense factor."""
    parts, terms, start = [], [], 0
    for feature in features:
        own, start = weights[start : start + feature.width], start + feature.width
        if isinstance(feature, Sparse):
            terms.append(feature.term(own))
        elif feature.left.shape[1]:
            parts.append(Scores.bilinear(feature.left, feature.core(own)))
    factor = np.hstack([part.left for part in parts])
    return Scores(factor, factor, np.concatenate([part.scale for part in parts]), tuple(terms), "logistic")


def directed_sum(features: Iterable[Feature], weights: np.ndarray, to_egos: np.ndarray, egos: int) -> Scores:
    """The same for a directed network, where ties to the first `egos` nodes have weights of their own."""
    lefts, rights, terms, start = [], [], [], 0
    for feature in features:
        own, start = slice(start, start + feature.width), start + feature.width
        if isinstance(feature, Dense):
            right = feature.left if feature.right is None else feature.right
            cores = [feature.core(w[own]).T.astype(np.float32) for w in (to_egos, weights)]
            lefts.append(feature.left)
            rights.append(np.vstack([right[:egos] @ cores[0], right[egos:] @ cores[1]]))
        elif egos:
            is_ego = np.arange(feature.left.shape[0]) < egos
            terms += [feature.term(to_egos[own], is_ego), feature.term(weights[own], ~is_ego)]
        else:
            terms.append(feature.term(weights[own]))
    left = np.hstack(lefts)
    kept = tuple(term for term in terms if term.right.nnz)
    return Scores(left, np.hstack(rights), np.ones(left.shape[1], np.float32), kept, "logistic")
