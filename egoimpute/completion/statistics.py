"""The statistics of a whole network. An undefined one, such as the transitivity of a matching, is NaN."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from egoimpute.numerics.assortativity import assortativity
from egoimpute.scores.form import balanced_spans
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else np.nan


def skeleton(sources: np.ndarray, targets: np.ndarray, size: int) -> sparse.csr_array:
    """The symmetric 0/1 matrix with a tie wherever either end sends one."""
    ends = np.concatenate([sources, targets]), np.concatenate([targets, sources])
    return sparse.csr_array((np.ones(len(ends[0]), bool), ends), shape=(size, size)).astype(np.float32)


def triangles(graph: sparse.csr_array) -> float:
    """Ties point to the end of higher degree, so a hub's neighbours are never paired with each other."""
    rank = np.argsort(np.argsort(np.diff(graph.indptr), kind="stable"))
    upward = graph.copy()
    upward.data *= np.repeat(rank, np.diff(graph.indptr)) < rank[graph.indices]
    upward.eliminate_zeros()
    spans = balanced_spans((upward @ np.diff(upward.indptr)).astype(np.int64), 2**22)
    parts = (upward[span] for span in spans) if len(spans) > 1 else [upward]
    return float(sum((part @ upward).multiply(part).data.sum(dtype=np.float64) for part in parts))


def two_paths(degrees: np.ndarray) -> float:
    return float(degrees @ (degrees - 1.0) / 2)


def transitivity(graph: sparse.csr_array) -> float:
    return ratio(3 * triangles(graph), two_paths(np.diff(graph.indptr)))


@dataclass(frozen=True)
class Likeness:
    """One reading of an attribute: as categories, or as a quantity if it has `values`."""

    name: str
    codes: np.ndarray
    values: np.ndarray | None = None  # of each node, standardised

    def of_pairs(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """What a tie adds to the statistic, give or take a scale; 0 if a value is missing."""
        if self.values is not None:
            return (self.values[sources] * self.values[targets]).astype(np.float32)
        first = self.codes[sources]
        return ((first == self.codes[targets]) & (first >= 0)).astype(np.float32)

    def assortativity(self, sources: np.ndarray, targets: np.ndarray, directed: bool) -> float:
        """Newman's coefficient, over the ties whose two values are known."""
        ends = np.array([sources, targets])[:, (self.codes[sources] >= 0) & (self.codes[targets] >= 0)]
        ends = ends if directed else np.hstack([ends, ends[::-1]])
        if not ends.size:
            return np.nan
        if self.values is not None:
            varied = np.ptp(self.values[ends], axis=1).all()
            return float(np.corrcoef(self.values[ends])[0, 1]) if varied else np.nan
        return assortativity(*self.codes[ends])


def likenesses(attributes: tuple[Attribute, ...]) -> Iterator[Likeness]:
    for attribute in attributes:
        yield Likeness(f"homophily:{attribute.name}", attribute.codes)
        known = attribute.codes >= 0
        if attribute.numbers is not None and len(attribute.levels) > 2 and known.any():
            values = attribute.numbers[attribute.codes].astype(np.float64)
            values = np.where(known, values - values[known].mean(), 0) / (values[known].std() or 1)
            yield Likeness(f"correlation:{attribute.name}", attribute.codes, values)


def statistics(network: Network, sources: np.ndarray, targets: np.ndarray) -> dict[str, float]:
    """Of these distinct ties among the network's nodes."""
    size, ties, ways = network.size, len(sources), 2 if network.directed else 1
    graph = skeleton(sources, targets, size)
    degrees = np.bincount(np.concatenate([sources, targets]), minlength=size)
    found = {
        "ties": float(ties),
        "density": ratio(2 * ties, ways * size * (size - 1)),
        "mean_degree": 2 * ties / size,
        "transitivity": transitivity(graph),
        "degree_centralisation": ratio((degrees.max() - degrees).sum(), ways * (size - 1) * (size - 2)),
        "largest_component": float(np.bincount(connected_components(graph, directed=False)[1]).max()),
    }
    if network.directed:
        found["reciprocity"] = ratio(2 * ties - graph.nnz, ties)
    for likeness in likenesses(network.attributes):
        found[likeness.name] = likeness.assortativity(sources, targets, network.directed)
    return found


def possible_range(name: str, network: Network, observed: float) -> tuple[float, float]:
    """The values that the statistic can take once the missing ties are added."""
    if name in ("ties", "density", "mean_degree"):
        return observed, observed * (network.tie_count + network.missing_pairs) / max(network.tie_count, 1)
    if name == "largest_component":
        return observed, network.size
    return (-1 if ":" in name else 0), 1
