"""Evidence from short paths between the two nodes."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from egoimpute.methods.stack.features import Feature, Sparse, scaled_columns, scaled_rows
from egoimpute.methods.stack.view import View, trimmed
from egoimpute.scores.form import balanced_spans

MOST_EGOS = 512  # of a node; beyond that, shared egos add nothing to the embeddings


def through_egos(view: View, rows: sparse.csr_array, weights: np.ndarray) -> sparse.csr_array:
    """(N, n): each node's egos with their weights, hubs left out."""
    return trimmed(scaled_rows(rows, weights * view.ordinary).T.tocsr(), MOST_EGOS)


def unit_rows(matrix: sparse.csr_array) -> sparse.csr_array:
    lengths = np.sqrt(matrix.multiply(matrix) @ np.ones(matrix.shape[1], np.float32))
    return scaled_rows(matrix, 1 / np.maximum(lengths, 1e-15))


def shared_egos(view: View) -> Iterator[Feature]:
    allocation = through_egos(view, view.rows, 1 / np.sqrt(view.degrees + 1))
    yield Sparse("shared egos", allocation, allocation, ("sqrt", "linear", "any"), priors=(0.2, 0.1))
    if view.effort.reach:
        shared, overlap = through_egos(view, view.rows, np.ones(view.egos)), unit_rows(allocation)
        yield Sparse("shared egos", shared, shared, ("log1p",), priors=[0.1])
        yield Sparse("shared egos", overlap, overlap, ("linear", "sqrt"))


def longer_paths(view: View) -> Iterator[Feature]:
    """Overlap of where one or two degree-normalised steps lead from each node: paths of 2 to 4 ties."""
    if not view.effort.reach:
        return
    unsampled = view.columns[view.egos :]
    unsampled.resize((view.size - view.egos, view.size))
    graph = sparse.vstack([view.rows, unsampled], format="csr")
    degrees = np.diff(graph.indptr).astype(np.float32)
    damping = 1 / np.sqrt(degrees + degrees[: view.known].mean() / 2 + 1e-9)
    step = trimmed(scaled_columns(scaled_rows(graph, damping), damping), 2 * view.effort.reach)
    costs = step.astype(bool) @ np.diff(step.indptr) + 1
    parts = [step[span] + 2 * step[span] @ step for span in balanced_spans(costs, 2**21)]
    walks = sparse.vstack([trimmed(part, view.effort.reach) for part in parts], format="csr")
    # A node on very many walks would tie them all together in the sparse product.
    crowd = np.bincount(walks.indices, minlength=view.size)
    walks = scaled_rows(walks.T.tocsr(), crowd <= 4 * view.effort.hub_degree).T.tocsr()
    unit = unit_rows(walks)
    yield Sparse("longer paths", unit, unit, ("sqrt", "linear"), priors=(0.2, 0.05))
    loud = scaled_rows(walks, np.full(view.size, 100))
    yield Sparse("longer paths", loud, loud, ("log1p", "any"))
