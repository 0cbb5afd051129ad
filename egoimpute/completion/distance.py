"""Lengths of shortest paths, by breadth-first searches that run 64 at a time, one in each bit of a word.

Searches in separate components never meet, so each component has all 64 bits to itself.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

EXACT_NODES = 2_000  # searching from everyone takes quadratic time, and every draw is searched
SAMPLED_SOURCES = 64  # in each component of a larger graph: one sweep, and an error of the mean under 1%
_WORD = 64
_PUSH_COST = 8  # following one tie out of the frontier costs as much as this many in a sweep over all ties


class Components(NamedTuple):
    """The weak components of a graph, with the nodes of each in a random order."""

    labels: np.ndarray
    sizes: np.ndarray
    turns: np.ndarray  # each node's place in that order, so that `turns < k` samples k nodes of each component

    @classmethod
    def shuffled(cls, graph: sparse.csr_array, rng: np.random.Generator) -> "Components":
        labels = connected_components(graph, directed=False)[1]
        sizes, order = np.bincount(labels), rng.permutation(len(labels))
        order = order[np.argsort(labels[order], kind="stable")]
        turns = np.empty_like(order)
        turns[order] = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        return cls(labels, sizes, turns)


def rows_of(graph: sparse.csr_array, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The columns of these rows laid end to end, and how many each row has."""
    starts = graph.indptr[nodes]
    counts = graph.indptr[nodes + 1] - starts
    return graph.indices[np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())], counts


def arrivals(
    sent: sparse.csr_array, received: sparse.csr_array, turns: np.ndarray, sources: int
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Search from the nodes whose turn is below `sources`. `received` is the transpose of `sent`.

    Yields a distance, distinct nodes, and how many of the sources reach each at that distance.
    A distance comes once for every 64 sources.
    """
    degrees, senders = np.diff(sent.indptr), received.indices.astype(np.intp)
    listeners = np.flatnonzero(np.diff(received.indptr))
    starts = received.indptr[listeners].astype(np.intp)
    words, places = np.zeros(len(turns), np.uint64), np.zeros(len(turns), np.intp)
    for first in range(0, min(sources, int(turns.max(initial=0)) + 1), _WORD):
        nodes = np.flatnonzero((turns >= first) & (turns < min(first + _WORD, sources)))
        bits = np.uint64(1) << (turns[nodes] - first).astype(np.uint64)
        unseen, distance = ~words, 0
        while len(nodes):
            unseen[nodes] ^= bits
            if degrees[nodes].sum() * _PUSH_COST <= len(senders):
                targets, counts = rows_of(sent, nodes)
                np.bitwise_or.at(words, targets, np.repeat(bits, counts))
                places[targets] = steps = np.arange(len(targets))
                nodes = targets[places[targets] == steps]  # each once, without a sort
                bits, words[nodes] = words[nodes], 0
            else:
                words[nodes] = bits
                bits, words[nodes] = np.bitwise_or.reduceat(words.take(senders), starts), 0
                nodes = listeners
            bits &= unseen[nodes]
            fresh = np.flatnonzero(bits)
            nodes, bits, distance = nodes[fresh], bits[fresh], distance + 1
            yield distance, nodes, np.bitwise_count(bits)


def mean_distance(graph: sparse.csr_array, rng: np.random.Generator) -> float:
    """The mean over the connected pairs of a symmetric matrix, or NaN if there are none.

    Above `EXACT_NODES` it is estimated without bias from a sample of sources. A sample that lies too near
    the centre shortens its distances to everyone, and those within the sample by twice as much. So twice
    the first mean, less the second, cancels most of the sampling error.
    """
    if not graph.nnz:
        return np.nan
    size = graph.shape[0]
    sources = size if size <= EXACT_NODES else SAMPLED_SOURCES
    labels, sizes, turns = Components.shuffled(graph, rng)
    totals = np.zeros(size)
    for distance, nodes, counts in arrivals(graph, graph, turns, sources):
        totals[nodes] += counts * float(distance)
    sampled = np.minimum(sizes, sources)
    to_all = np.bincount(labels, totals) / np.maximum(sampled * (sizes - 1), 1)
    within = np.bincount(labels, totals * (turns < sources)) / np.maximum(sampled * (sampled - 1), 1)
    return float(np.average(2 * to_all - within, weights=sizes * (sizes - 1)))
