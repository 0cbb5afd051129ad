"""An approximate search for forms that no bound prunes, such as the stack's on a very large network.

A source's candidates are the pairs that its sparse terms favour, and the best by the dense part among the
targets that suit its cluster of similar sources. Candidates get their exact scores.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from egoimpute import runtime
from egoimpute.numerics import kmeans
from egoimpute.numerics.vectors import row_lengths
from egoimpute.scores.form import Scores, Term, balanced_spans
from egoimpute.scores.keys import SHIFT, ranking, sortable
from egoimpute.scores.scan import Hits, Thresholds, sparse_work
from egoimpute.scores.select import BLOCK_PAIRS, Domain
from egoimpute.scores.top import Leaders
from egoimpute.survey.ties import Ties

EXACT_PAIRS = 4 * 10**9  # ordered pairs; about a minute's work
CLUSTER_SIZE, MAX_CLUSTERS = 200, 512
CLUSTER_TARGETS = 768
SCOUTS = 128  # members of a large cluster, who show which of its targets the others need not try
DEFAULT_COUNT = 16
NEAR_FACTOR = 5  # pairs from the sparse terms that get a score, for each that is asked for
ROUNDING = 0.01  # far more than single precision can move a logit, so that no bound drops a pair by it
LOGIT_RANGE = 100  # a pair further below the best is barred, and must not coarsen the rounding of the others


class Shortlist:
    """Stands in for `Scan` where each source is asked for about `count` targets."""

    def __init__(self, scores: Scores, domain: Domain, count: int = DEFAULT_COUNT) -> None:
        scores = replace(scores, terms=tuple(_reaching(term, domain.first_target) for term in scores.terms))
        self.scores, self.domain, self.count = scores, domain, max(count, 10)
        self.targets = self.position = np.arange(scores.size, dtype=np.int32)
        self.work = sparse_work(scores) + 8 * self.count
        left = scores.left[domain.first_source :]
        self.mean_source, self.mean_target = _mean(left) * scores.scale, _mean(scores.right[domain.first_target :])
        self.appeal = scores.right @ self.mean_source
        blocks = (scores.right[span] - self.mean_target for span in runtime.spans(0, scores.size, 2**12))
        self.radii = np.concatenate([row_lengths(block) for block in blocks])
        self.dense, self.dense_scores = self._dense_candidates(left)

    def _dense_candidates(self, left: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each source's best targets by the dense part, and that part of their scores."""
        right, scale = self.scores.right[self.domain.first_target :], self.scores.scale
        labels, centres = _clusters(left)
        members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
        width = min(len(right), max(CLUSTER_TARGETS, 8 * self.count))
        found = np.empty((len(left), min(self.count + 2, width)), np.int32)
        values = np.empty(found.shape, np.float32)

        def fill(clusters: slice) -> None:
            best = _largest((centres[clusters] * scale) @ right.T, width)
            for group, targets in zip(members[clusters], best, strict=True):
                columns = (right[targets] * scale).T
                if len(group) > 3 * SCOUTS:
                    kept = _in_reach(left[group[:: len(group) // SCOUTS]] @ columns, found.shape[1])
                    targets, columns = targets[kept], columns[:, kept]
                for span in runtime.spans(0, len(group), 256):
                    block = left[group[span]] @ columns
                    places = _largest(block, found.shape[1])
                    found[group[span]], values[group[span]] = targets[places], np.take_along_axis(block, places, 1)

        spans = runtime.spans(0, len(members), 32)
        list(runtime.track(runtime.parallel(fill, spans), "Finding candidates", len(spans)))
        return found + np.int32(self.domain.first_target), values

    def hits(self, sources: np.ndarray, thresholds: Thresholds, most: int | None = None) -> Iterator[Hits]:
        dense = self.dense[sources - self.domain.first_source]
        rows, targets = np.repeat(np.arange(len(sources), dtype=np.int32), dense.shape[1]), dense.ravel()
        far = Hits(rows, targets, self.dense_scores[sources - self.domain.first_source].ravel())
        sums = self.scores.sparse_rows(sources) if self.scores.terms else None
        if sums is not None:
            far = far._replace(values=far.values + sums[rows, targets])
        # These come first, since they raise the thresholds that spare most of the others their score.
        yield far.take((far.values > thresholds(rows)) & (targets != sources[rows]))
        if sums is not None and len((near := self._near(sources, sums, thresholds)).rows):
            starts = np.arange(len(sources) + 1, dtype=np.int32) * dense.shape[1]
            taken = sparse.csr_array((np.ones(len(rows), bool), targets, starts), shape=sums.shape)
            yield near.take(~taken[near.rows, near.targets])

    def _near(self, sources: np.ndarray, sums: sparse.csr_array, thresholds: Thresholds) -> Hits:
        """Of the pairs that the sparse terms touch, those with the best terms and the most appealing targets."""
        rough = sums.data + self.appeal.take(sums.indices)
        kept = _promising(sums.indptr, rough, NEAR_FACTOR * self.count + 1)
        rows = np.repeat(np.arange(len(sources), dtype=np.int32), np.diff(np.searchsorted(kept, sums.indptr)))
        targets = sums.indices.take(kept)
        # What `rough` leaves out is a product of two deviations from the mean, at most that of their lengths.
        own = self.scores.left[sources] * self.scores.scale - self.mean_source
        needed = thresholds(np.arange(len(sources))) - own @ self.mean_target - ROUNDING
        ceilings = rough.take(kept) + row_lengths(own).take(rows) * self.radii.take(targets)
        hopeful = np.flatnonzero((ceilings > needed.take(rows)) & (targets != sources.take(rows)))
        kept, rows, targets = kept.take(hopeful), rows.take(hopeful), targets.take(hopeful)
        near = Hits(rows, targets, sums.data[kept] + self.scores.dense_pairs(sources[rows], targets))
        return near.take(near.values > thresholds(rows))

    def top(self, count: int | None, floor: float) -> Ties:
        """The `count` best candidates above the floor, or for None all. Equals, or all, come in order of their ends."""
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
        return ties.take(firsts if count is None else firsts[ranking(ties.weights[firsts], count)])


def _mean(factor: np.ndarray) -> np.ndarray:
    return factor.mean(axis=0, dtype=np.float64).astype(np.float32)


def _reaching(term: Term, first: int) -> Term:
    """The term without the targets before `first`."""
    right, start = term.right, term.right.indptr[first]
    rows = (right.data[start:], right.indices[start:], (right.indptr - start).clip(0))
    return replace(term, right=sparse.csr_array(rows, shape=right.shape))


def _promising(starts: np.ndarray, logits: np.ndarray, count: int) -> np.ndarray:
    """The places of about each row's `count` highest. Rounding fits row and value in 32 bits, which sort fastest."""
    sizes = np.diff(starts)
    bits = min(32 - len(sizes).bit_length(), 22)
    if sizes.max(initial=0) <= count:
        return np.arange(len(logits))
    top = logits.max()
    low = max(logits.min(), top - LOGIT_RANGE)
    keys = ((logits.clip(low) - low) * np.float32((2**bits - 2) / (top - low + 1e-6))).astype(np.uint32)
    keys |= np.repeat(np.arange(len(sizes), dtype=np.uint32) << np.uint32(bits), sizes)
    cuts = np.sort(keys).take(starts[1:] - np.minimum(sizes, count), mode="clip")
    return np.flatnonzero(keys >= np.repeat(cuts, sizes))


def _in_reach(values: np.ndarray, count: int) -> np.ndarray:
    """The quarter of the columns that come nearest to the `count` best of any row."""
    lead = (values - np.partition(values, -count)[:, -count, None]).max(axis=0)
    return np.sort(np.argsort(-lead)[: max(len(lead) // 4, np.count_nonzero(lead >= 0))])


def _largest(values: np.ndarray, count: int) -> np.ndarray:
    """The places of each row's `count` largest, in ascending order. Of equal values the first are taken."""
    rows, length = values.shape
    # In a long row, the maxima of a fold give a cut that few others pass.
    depth = int((length / count) ** 0.5) // 2 if length > 100 * count else 1
    maxima = values[:, : length - length % depth].reshape(rows, depth, -1).max(axis=1) if depth > 1 else values
    found = np.flatnonzero(values >= np.partition(maxima, -count)[:, -count, None])
    if len(found) > rows * count:
        starts = np.searchsorted(found, np.arange(rows) * length)
        order = np.argsort((found // length).astype(np.uint64) << SHIFT | ~sortable(values.take(found)), kind="stable")
        found = found[np.sort(order[starts[:, None] + np.arange(count)])]
    return found.reshape(rows, count) - length * np.arange(rows)[:, None]


def _clusters(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few rounds of k-means on a sample: the cluster of each point, and the centres."""
    rng = np.random.default_rng(0)
    count = min(len(points) // CLUSTER_SIZE + 1, MAX_CLUSTERS)
    labels = kmeans.coarse(points, rng.choice(len(points), min(len(points), 64 * count), replace=False), count, 4)
    return labels, kmeans.means(points, labels)[0]
