"""What foretells the weight of a tie, in parts whose weighted sum is a score form."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from egoimpute.scores.form import SHAPES, Scores, Term
from egoimpute.survey.evidence import Attribute, Context
from egoimpute.survey.network import Network

EXTREMES = 0.005  # the share of the weights at either end that count as evidence only up to the next
WIDEST_LOG = 12  # about the typical weight; sums of products then stay well within single precision
PRIOR_TIES = 2.0  # typical ties added to each node's own, so that a mean of few is not taken at its word
HUB_TIES = 1000  # an ego with more says little of any two alters, and would join the square of that many pairs
LEAST_REACH = 0.25  # a context's density among missing pairs over that among reported ones; less is not chance
MOST_ATTRIBUTES = 4  # each is one more slope to learn from few ties


@dataclass(frozen=True)
class Evidence:
    nodes: np.ndarray  # (N, k): what each end says alone
    terms: list[Term]  # one feature for each name in a term's shape
    directed: bool

    def columns(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """(pairs, features)"""
        ends = [self.nodes[sources], self.nodes[targets]]
        columns = ends if self.directed else [ends[0] + ends[1]]
        for term in self.terms:
            products = term.products(sources, targets)
            columns += [SHAPES[name](products) for name in term.shape]
        return np.column_stack(columns)

    def combined(self, slopes: np.ndarray, intercept: float) -> Scores:
        """The intercept plus `columns @ slopes`, for every pair."""
        width = self.nodes.shape[1]
        own, rest = np.split(slopes, [width * (1 + self.directed)])
        ones, shares = np.ones(len(self.nodes)), iter(rest.tolist())
        return Scores(
            np.column_stack([self.nodes @ own[:width], ones, ones]).astype(np.float32),
            np.column_stack([ones, self.nodes @ own[-width:], ones]).astype(np.float32),
            np.array([1, 1, intercept], np.float32),
            tuple(replace(term, shape={name: next(shares) for name in term.shape}) for term in self.terms),
        )


@dataclass(frozen=True)
class Scale:
    """Takes the unit out of weights, and the sting out of the most extreme."""

    low: float  # all three are logs
    high: float
    typical: float

    @classmethod
    def of(cls, weights: np.ndarray) -> "Scale":
        logs = np.sort(np.log(weights, dtype=np.float64)) if len(weights) else np.zeros(1)
        cut = min(int(EXTREMES * len(logs)) + 1, (len(logs) - 1) // 2)
        low, high = logs[cut], logs[-1 - cut]
        return cls(low, high, logs.clip(low, high).mean())

    def logs(self, weights: np.ndarray) -> np.ndarray:
        logs = np.log(weights, dtype=np.float64).clip(self.low, self.high) - self.typical
        return logs.clip(-WIDEST_LOG, WIDEST_LOG)

    def relative(self, matrix: sparse.csr_array) -> sparse.csr_array:
        return _filled(matrix, np.exp(self.logs(matrix.data)))


def with_usable_evidence(network: Network, scale: Scale) -> Network:
    """What is known only of egos would take the credit in training, and say nothing of the missing ties."""
    core = network.core()

    def reaches(context: Context) -> bool:
        pairs = context.ties[: core.size, : core.size].nonzero()
        missing = np.count_nonzero(core.design.is_missing(*pairs))
        reported = np.count_nonzero(core.design.is_open(*pairs)) - missing
        return int(missing) * core.observed_pairs > LEAST_REACH * int(reported) * core.missing_pairs

    contexts = tuple(filter(reaches, network.contexts))
    return replace(network, attributes=_telling_attributes(network, scale), contexts=contexts)


def _telling_attributes(network: Network, scale: Scale) -> tuple[Attribute, ...]:
    """Of those that most of the unsampled have, the few where sharing a value goes most with the weight."""
    ties = network.reported_ties()
    logs = scale.logs(ties.weights)

    def association(attribute: Attribute) -> float:
        codes = attribute.codes[ties.sources]
        same = (codes >= 0) & (codes == attribute.codes[ties.targets])
        return float(abs(logs @ (same - same.mean())) / (same.std() + 1e-9))

    unsampled = np.arange(network.egos, network.size - network.strays)
    usable = [each for each in network.attributes if 2 * (each.codes[unsampled] >= 0).sum() > len(unsampled)]
    return tuple(sorted(usable, key=association, reverse=True)[:MOST_ATTRIBUTES])


def describe(network: Network, scale: Scale) -> Evidence:
    sent = scale.relative(network.sent)
    received = scale.relative(network.received) if network.directed else sent
    nodes = [*_habits(sent), *(_habits(received) if network.kind.two_lists else ())]
    terms = [*_through_egos(sent.maximum(received).tocsr(), max(network.egos, 1) / (network.size - network.strays))]
    if not network.kind.hears_targets:
        # A target who is an ego has told what weight they give the source, and what they give others.
        own = np.pad(_row_means(sent, np.log(sent.data)), (0, network.size - network.egos))
        nodes += [own, np.arange(network.size) < network.egos]
        terms.append(_direct(sparse.vstack([sent, sparse.csr_array((len(own) - network.egos, len(own)))]).T.tocsr()))
    if network.design.groups is not None:
        groups = network.design.group_of
        sums, counts = (np.bincount(groups, _sums(sent, values)) for values in (np.log(sent.data), None))
        nodes.append((sums / (counts + PRIOR_TIES))[groups])
    for attribute in network.attributes:
        members = _members(attribute)
        terms.append(_term(members, members, "linear"))
    for context in network.contexts:
        ties = Scale.of(context.ties.data).relative(context.ties)
        turned = ties.T.tocsr()
        either = ties.maximum(turned).tocsr()
        nodes.append(_means(either, np.log(either.data)))
        terms += map(_direct, [ties, turned] if network.directed and (ties != turned).nnz else [either])
    return Evidence(np.column_stack(nodes), terms, network.directed)


def _habits(rows: sparse.csr_array) -> Iterator[np.ndarray]:
    """How heavy each node's ties with the egos are, typically and on average, and how many."""
    yield _means(rows, np.log(rows.data))
    yield np.log1p(_means(rows, rows.data / (rows.data.mean() if rows.nnz else 1) - 1))
    yield np.log1p(_sums(rows, None))


def _through_egos(rows: sparse.csr_array, rate: float) -> Iterator[Term]:
    """Two people who are close to the same egos are close to each other."""
    rows = rows[np.diff(rows.indptr) <= HUB_TIES]
    logs = np.log(rows.data)
    surprise = logs - _by_row(rows, _row_means(rows, logs))
    noise = PRIOR_TIES * (surprise @ surprise) / max(rows.nnz, 1) + 1e-3
    cosine = np.sqrt(rows.data / _sums(rows, rows.data)[rows.indices])
    allocation = rows.data / np.sqrt(rate * _by_row(rows, rows.sum(axis=1)))
    correlation = surprise / np.sqrt(_sums(rows, surprise**2) + noise)[rows.indices]
    for values, shapes in ((cosine, ("linear", "sqrt")), (allocation, ("log1p",)), (correlation, ("linear",))):
        side = _filled(rows, values).T.tocsr()
        yield _term(side, side, *shapes)


def _direct(ties: sparse.csr_array) -> Term:
    """Whether the pair is tied in a square matrix of relative weights, and about the log of that weight."""
    itself = sparse.eye_array(ties.shape[0], dtype=np.float32, format="csr")
    return _term(_filled(ties, 4 * ties.data), itself, "log1p", "any")


def _members(attribute: Attribute) -> sparse.csr_array:
    has = attribute.codes >= 0
    parts = np.ones(has.sum(), np.float32), attribute.codes[has], np.append(0, np.cumsum(has)).astype(np.int32)
    return sparse.csr_array(parts, shape=(len(has), len(attribute.levels)))


def _term(left: sparse.csr_array, right: sparse.csr_array, *shapes: str) -> Term:
    return Term(left, right, dict.fromkeys(shapes, 0.0))


def _filled(matrix: sparse.csr_array, values: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((values.astype(np.float32), matrix.indices, matrix.indptr), shape=matrix.shape)


def _by_row(matrix: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    return np.repeat(values, np.diff(matrix.indptr))


def _sums(matrix: sparse.csr_array, values: np.ndarray | None) -> np.ndarray:
    """Of each column, with these values as its entries, or with ones."""
    return np.bincount(matrix.indices, values, matrix.shape[1])


def _means(matrix: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    return _sums(matrix, values) / (_sums(matrix, None) + PRIOR_TIES)


def _row_means(matrix: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    return _filled(matrix, values).sum(axis=1) / (np.diff(matrix.indptr) + PRIOR_TIES)
