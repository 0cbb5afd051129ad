"""Evidence from short paths between the two nodes."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from egoimpute.methods.stack.features import Feature, Sparse, scaled_rows
from egoimpute.methods.stack.subspaces import normalised
from egoimpute.methods.stack.view import View, trimmed

MOST_EGOS = 512  # of a node; beyond that, shared egos add nothing to the embeddings
PATH_EGOS, NEAR_EGOS, LINKING_EGOS = 8, 10, 48  # they bound the pairs that longer paths touch


def through_egos(view: View, rows: sparse.csr_array, weights: np.ndarray) -> sparse.csr_array:
    """(N, n): each node's egos with their weights, hubs left out."""
    return trimmed(scaled_rows(rows, weights * view.ordinary).T.tocsr(), MOST_EGOS)


def unit_rows(matrix: sparse.csr_array) -> sparse.csr_array:
    lengths = np.sqrt(matrix.multiply(matrix) @ np.ones(matrix.shape[1], np.float32))
    return scaled_rows(matrix, 1 / np.maximum(lengths, 1e-15))


def shared_egos(view: View) -> Iterator[Feature]:
    allocation = through_egos(view, view.rows, 1 / np.sqrt(view.degrees + 1))
    yield Sparse("shared egos", allocation, allocation, ("sqrt", "linear", "any"), priors=(0.2, 0.1))
    if view.effort.thorough:
        shared, overlap = through_egos(view, view.rows, np.ones(view.egos)), unit_rows(allocation)
        yield Sparse("shared egos", shared, shared, ("log1p",), priors=[0.1])
        yield Sparse("shared egos", overlap, overlap, ("linear", "sqrt"))


def longer_paths(view: View) -> Iterator[Feature]:
    """Paths of 3 or 4 ties: an ego of one node is tied to an ego of the other, or shares alters with it."""
    if not view.effort.thorough:
        return
    rows = scaled_rows(normalised(view.with_selves, view.known), view.ordinary)
    links = trimmed(rows.T.tocsr(), LINKING_EGOS)
    near = (links.T @ links).tocsr()
    near = trimmed(near - sparse.diags_array(near.diagonal(), format="csr"), NEAR_EGOS)
    # An ego that is nearest to very many would join all their alters.
    near = trimmed(near.maximum(near.T), 4 * NEAR_EGOS)
    ends = unit_rows(trimmed(through_egos(view, view.rows, 1 / np.sqrt(view.degrees + 1)), PATH_EGOS))
    yield Sparse(
        "longer paths", (ends @ (10 * near.minimum(near.T))).sorted_indices(), ends, ("sqrt", "linear"), priors=(0.15,)
    )
