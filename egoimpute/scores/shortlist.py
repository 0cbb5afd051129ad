"""An approximate search for forms that no bound prunes, such as the stack's on a very large network.

A source's candidates are the pairs that its sparse terms favour, and the best by the dense part among the
targets that suit its cluster of similar sources. Candidates get their exact scores.
"""

from collections.abc import Iterator

import numpy as np

from egoimpute import runtime
from egoimpute.numerics import kmeans
from egoimpute.scores.form import Scores, balanced_spans
from egoimpute.scores.keys import leading
from egoimpute.scores.scan import Hits, Thresholds, sparse_hits, sparse_work
from egoimpute.scores.select import BLOCK_PAIRS, Domain
from egoimpute.scores.top import Leaders
from egoimpute.survey.ties import Ties

EXACT_PAIRS = 4 * 10**9  # ordered pairs; about a minute's work
CLUSTER_SIZE, MAX_CLUSTERS = 200, 512
CLUSTER_TARGETS = 768
DEFAULT_COUNT = 16


class Shortlist:
    """Stands in for `Scan` where each source is asked for about `count` targets."""

    def __init__(self, scores: Scores, domain: Domain, count: int = DEFAULT_COUNT) -> None:
        self.scores, self.domain, self.count = scores, domain, max(count, 10)
        self.targets = self.position = np.arange(scores.size, dtype=np.int32)
        self.work = sparse_work(scores) + 8 * self.count
        left = scores.left[domain.first_source :]
        self.appeal = scores.right @ (left.mean(axis=0, dtype=np.float64).astype(np.float32) * scores.scale)
        self.dense = self._dense_candidates(left)

    def _dense_candidates(self, left: np.ndarray) -> np.ndarray:
        right, scale = self.scores.right[self.domain.first_target :], self.scores.scale
        labels, centres = _clusters(left)
        members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
        width = min(len(right), max(CLUSTER_TARGETS, 8 * self.count))
        found = np.empty((len(left), min(self.count + 2, width)), np.int32)

        def fill(clusters: slice) -> None:
            for group, values in zip(members[clusters], (centres[clusters] * scale) @ right.T, strict=True):
                targets = np.sort(_largest(values, width))
                columns = (right[targets] * scale).T
                for span in runtime.spans(0, len(group), 512):
                    found[group[span]] = targets[_largest(left[group[span]] @ columns, found.shape[1])]

        spans = runtime.spans(0, len(members), 32)
        list(runtime.track(runtime.parallel(fill, spans), "Finding candidates", len(spans)))
        return found + np.int32(self.domain.first_target)

    def hits(self, sources: np.ndarray, thresholds: Thresholds, most: int | None = None) -> Iterator[Hits]:
        near = sparse_hits(self.scores, sources, self.domain.first_target)
        near = near.take(leading(near.rows, near.values + self.appeal[near.targets], 5 * self.count))
        near = near._replace(values=near.values + self.scores.dense_pairs(sources[near.rows], near.targets))
        yield near.take(near.values > thresholds(near.rows))

        far = self.dense[sources - self.domain.first_source]
        rows, targets = np.repeat(np.arange(len(sources)), far.shape[1]), far.ravel()
        taken = np.sort(near.rows * np.int64(self.scores.size) + near.targets)
        keys = rows * self.scores.size + targets
        new = (np.searchsorted(taken, keys) == np.searchsorted(taken, keys, "right")) & (targets != sources[rows])
        rest = Hits(rows[new], targets[new], self.scores.pairs(sources[rows[new]], targets[new]))
        yield rest.take(rest.values > thresholds(rest.rows))

    def top(self, count: int | None, floor: float) -> Ties:
        """The `count` best candidates above the floor, or for None all of them, in the order of their ends."""
        # An undirected pair may be found from both ends.
        leaders, sources = Leaders(2 * (count or self.domain.count), floor), self.domain.sources

        def search(span: slice) -> Ties:
            found = self.hits(sources[span], leaders.thresholds)
            return Ties.joined(Ties(sources[span][hits.rows], hits.targets, hits.values) for hits in found)

        batches = balanced_spans(self.work[sources], BLOCK_PAIRS)
        for ties in runtime.track(runtime.parallel(search, batches), "Searching", len(batches)):
            leaders.add(ties)
        ties = leaders.result()
        if not self.domain.directed:
            ties = Ties(np.minimum(*ties[:2]), np.maximum(*ties[:2]), ties.weights)
        firsts = np.unique(ties.sources * np.int64(self.scores.size) + ties.targets, return_index=True)[1]
        return ties.take(firsts if count is None else np.sort(firsts)[:count])


def _largest(values: np.ndarray, count: int) -> np.ndarray:
    return np.argpartition(values, -count, axis=-1)[..., -count:]


def _clusters(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few rounds of k-means on a sample: the cluster of each point, and the centres."""
    rng = np.random.default_rng(0)
    count = min(len(points) // CLUSTER_SIZE + 1, MAX_CLUSTERS)
    labels = kmeans.coarse(points, rng.choice(len(points), min(len(points), 64 * count), replace=False), count, 4)
    return labels, kmeans.means(points, labels)[0]
