"""Evidence from the place of each node in the whole network."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from egoimpute.errors import MethodError
from egoimpute.methods import le, se
from egoimpute.methods.stack import subspaces
from egoimpute.methods.stack.features import Dense, Feature, cosine, scaled_columns, scaled_rows, unit_rows
from egoimpute.methods.stack.view import View

WIDTHS = (3, 6, 16, 40)
LOW_RANKS = (2, 6, 16)
DAMPING = 0.15


def normalised(rows: sparse.csr_array, known: int) -> sparse.csr_array:
    """Divided by the roots of the degrees plus a little of their mean, which keeps small components from leading."""
    by_row, by_column = rows.sum(axis=1), rows.sum(axis=0)
    rows = scaled_rows(rows, 1 / np.sqrt(by_row + DAMPING * by_row.mean()))
    return scaled_columns(rows, 1 / np.sqrt(by_column + DAMPING * by_column[:known].mean()))


def embed(
    rows: sparse.csr_array, groups: np.ndarray, view: View, rank: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The singular values of each node's group (the first scaled to 1), and the places of the rows and nodes."""
    matrix, count = normalised(rows, view.known), view.network.design.group_count
    values, vectors = subspaces.by_group(matrix, groups, count, rank)
    values = values / np.maximum(values[:, :1], np.float32(1e-30))
    return values if count == 1 else values[view.group_of], vectors, matrix.T @ vectors


def with_selves(view: View) -> sparse.csr_array:
    """An ego counts among its own alters, which joins its place as a row to its place as a node."""
    return view.rows + 1.5 * sparse.eye_array(view.egos, view.size, dtype=np.float32, format="csr")


def communities(view: View) -> Iterator[Feature]:
    values, ego_places, places = embed(with_selves(view), view.group_of[: view.egos], view, view.effort.rank)
    for width in WIDTHS:
        if 2 * width <= view.effort.rank:
            yield cosine("communities", places[:, :width], prior=0.1 if width < 10 else 0.05)
    unit, ones = unit_rows(places * values**2), [np.ones(values.shape[1])]
    yield Dense("communities", unit, ones, priors=[0.3])
    if not view.network.kind.hears_targets:
        own = np.pad(unit_rows(ego_places * values[: view.egos] ** 2), ((0, view.size - view.egos), (0, 0)))
        yield Dense("communities", unit, ones, own)
    if view.effort.reach:
        # The place of a node that few egos named is a weak guess, so it is also drawn towards the typical one.
        trust = (view.mentions / (view.mentions + 2))[:, None]
        typical = view.group_means(unit)
        yield Dense("communities", unit * trust, ones)
        yield cosine("communities", unit * trust + typical * (1 - trust), prior=0.2)


def low_rank(view: View) -> Iterator[Feature]:
    """LE and SE, which unlike the cosines can express that unlike nodes attract."""
    if view.network.design.groups is not None:
        return
    network = view.network.mirrored()
    for kind, method in (("LE", le), ("SE", se)):
        try:
            path = method.path(network, LOW_RANKS[-1], 0, rough=True)
        except MethodError:
            path = None
        for rank in LOW_RANKS:
            if path is None:
                yield Dense(kind, np.zeros((view.size, 1), np.float32), [np.ones(1)], doubt=10)
                continue
            scores = path.scores(min(rank, path.max_rank))
            left = _squashed(scores.left)
            right = None if scores.right is scores.left else _squashed(scores.right)
            yield Dense(kind, left, [scores.scale], right, doubt=10)


def _squashed(factor: np.ndarray) -> np.ndarray:
    """Rows shorter than 1, since a small eigenvalue can make a few scores huge."""
    return factor / np.sqrt(0.1 + np.einsum("ik,ik->i", factor, factor))[:, None]
