"""Pair features that already have the shape of the score form, so that a weighted sum of them does too."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from egoimpute import runtime
from egoimpute.numerics.vectors import row_lengths
from egoimpute.scores.form import SHAPES, Scores, Term
from egoimpute.survey.ties import pair_keys

FILLED_ROWS = 24  # a whole product costs about as much as one pair in this many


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

    def renumbered(self, order: np.ndarray) -> "Dense":
        """Node i is the one that was order[i]."""
        return replace(self, left=self.left[order], right=None if self.right is None else self.right[order])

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
        products = overlaps(self.left, self.right, sources, targets)
        return np.array([SHAPES[name](products) for name in self.shapes])

    def renumbered(self, order: np.ndarray) -> "Sparse":
        return replace(self, left=self.left[order], right=self.right[order])

    def term(self, weights: np.ndarray, targets: np.ndarray | None = None) -> Term:
        """`targets` marks the only nodes that the term reaches."""
        right = self.right if targets is None else scaled_rows(self.right, targets)
        return Term(self.left, right, dict(zip(self.shapes, weights.tolist(), strict=True)))


@dataclass(frozen=True)
class Listed:
    """Features that are 0 but on the listed pairs, where they can be anything. They all add up to one term."""

    kind: str
    keys: np.ndarray  # ascending `pair_keys`
    values: np.ndarray  # (features, pairs) float32
    priors: Sequence[float] = ()
    doubt: float = 1.0

    @classmethod
    def of(
        cls,
        kind: str,
        sources: np.ndarray,
        targets: np.ndarray,
        values: ArrayLike,
        priors: Sequence[float] = (),
        doubt: float = 1.0,
    ) -> "Listed":
        keys = pair_keys(sources, targets)
        order = np.argsort(keys, kind="stable")
        return cls(kind, keys[order], np.asarray(values, np.float32)[:, order], priors, doubt)

    @property
    def width(self) -> int:
        return len(self.values)

    def columns(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        if not len(self.keys):
            return np.zeros((self.width, len(sources)), np.float32)
        wanted = pair_keys(sources, targets)
        places = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        return self.values[:, places] * (self.keys[places] == wanted)

    def renumbered(self, order: np.ndarray) -> "Listed":
        number = np.argsort(order)
        sources, targets = ends(self.keys)
        return Listed.of(self.kind, number[sources], number[targets], self.values, self.priors, self.doubt)

    def matrix(self, size: int, weights: np.ndarray, to_egos: np.ndarray, egos: int) -> sparse.csr_array:
        sources, targets = ends(self.keys)
        sums = np.where(targets < egos, to_egos @ self.values, weights @ self.values)
        return sparse.csr_array((sums.astype(np.float32), (sources, targets)), shape=(size, size))


Feature = Dense | Sparse | Listed


def ends(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `pair_keys`."""
    return (keys >> 32).astype(np.int32), keys.astype(np.int32)


def overlaps(left: sparse.csr_array, right: sparse.csr_array, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """left[i] · right[j] for each pair. Where the pairs fill much of their rows, whole rows are quicker."""
    if left.shape[0] <= len(sources):
        rows, places = np.unique(sources, return_inverse=True)
        if len(rows) * right.shape[0] <= FILLED_ROWS * len(sources):
            return (right @ left[rows].T).toarray()[targets, places]
    return Term(left, right).products(sources, targets)


def cosine(kind: str, embedding: np.ndarray, prior: float = 0.0) -> Dense:
    return Dense(kind, unit_rows(embedding), [np.ones(embedding.shape[1])], priors=[prior])


def unit_rows(matrix: np.ndarray) -> np.ndarray:
    lengths = row_lengths(matrix)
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


def _listed_terms(listed: list[tuple[Listed, np.ndarray, np.ndarray]], size: int, egos: int) -> list[Term]:
    """One term for all, or none."""
    matrices = [feature.matrix(size, weights, to_egos, egos) for feature, weights, to_egos in listed]
    itself = sparse.eye_array(size, dtype=np.float32, format="csr")
    return [Term(sum(matrices[1:], matrices[0]), itself)] if matrices else []


def symmetric_sum(features: Iterable[Feature], weights: np.ndarray) -> Scores:
    """Σ weight × feature for an undirected network, with one dense factor."""
    parts, terms, listed, start = [], [], [], 0
    for feature in features:
        own, start = weights[start : start + feature.width], start + feature.width
        if not own.any() and isinstance(feature, Sparse | Listed):
            continue
        if isinstance(feature, Sparse):
            terms.append(feature.term(own))
        elif isinstance(feature, Listed):
            listed.append((feature, own, own))
        elif feature.left.shape[1]:
            parts.append(Scores.bilinear(feature.left, feature.core(own)))
    factor = np.hstack([part.left for part in parts])
    terms += _listed_terms(listed, len(factor), 0)
    return Scores(factor, factor, np.concatenate([part.scale for part in parts]), tuple(terms), "logistic")


def directed_sum(features: Iterable[Feature], weights: np.ndarray, to_egos: np.ndarray, egos: int) -> Scores:
    """The same for a directed network, where ties to the first `egos` nodes have weights of their own."""
    lefts, rights, terms, listed, start = [], [], [], [], 0
    for feature in features:
        own, start = slice(start, start + feature.width), start + feature.width
        if not (weights[own].any() or to_egos[own].any()) and isinstance(feature, Sparse | Listed):
            continue
        if isinstance(feature, Dense):
            right = feature.left if feature.right is None else feature.right
            cores = [feature.core(w[own]).T.astype(np.float32) for w in (to_egos, weights)]
            lefts.append(feature.left)
            rights.append(np.vstack([right[:egos] @ cores[0], right[egos:] @ cores[1]]))
        elif isinstance(feature, Listed):
            listed.append((feature, weights[own], to_egos[own]))
        elif egos:
            is_ego = np.arange(feature.left.shape[0]) < egos
            terms += [feature.term(to_egos[own], is_ego), feature.term(weights[own], ~is_ego)]
        else:
            terms.append(feature.term(weights[own]))
    left = np.hstack(lefts)
    terms += _listed_terms(listed, len(left), egos)
    kept = tuple(term for term in terms if term.right.nnz)
    return Scores(left, np.hstack(rights), np.ones(left.shape[1], np.float32), kept, "logistic")
