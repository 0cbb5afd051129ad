"""Evidence from the place of each node in the whole network."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from egoimpute.errors import MethodError
from egoimpute.methods import se
from egoimpute.methods.stack.features import Dense, Feature, cosine, unit_rows
from egoimpute.methods.stack.popularity import node_terms
from egoimpute.methods.stack.view import View
from egoimpute.numerics.vectors import row_lengths

WIDTHS = (3, 6, 16, 40)
LOW_RANKS = (3, 6, 16)
SE_RANKS = (2, 6, 16)
REPELLING_WIDTH = 16


def communities(view: View) -> Iterator[Feature]:
    grouped = view.network.design.groups is not None
    values, ego_places, places = view.embedding
    for width in WIDTHS:
        if 1.6 * width < view.effort.rank:  # a wider one says the same as the full rank
            feature = cosine("communities", places[:, :width], prior=0.1 if width < 10 else 0.05)
            if width == REPELLING_WIDTH and not grouped:
                # How the egos' own ties join the dimensions, which can express that unlike nodes attract.
                own = ego_places[:, :width]
                core = own.T @ (view.normal_rows[:, : view.egos] @ own)
                feature = replace(feature, cores=[*feature.cores, core + core.T])
            yield feature
    yield from _places(view, places * values**2, ego_places * values[: view.egos] ** 2)
    if view.effort.thorough and not grouped:
        yield from _low_rank(view, ego_places)


def _places(view: View, places: np.ndarray, ego_places: np.ndarray) -> Iterator[Feature]:
    """The cosine at full rank, and how typical, crowded and sure each node's place is."""
    lengths, unit = row_lengths(places), unit_rows(places)
    typical, trust = view.group_means(unit), view.mentions / (view.mentions + 2)
    sample = unit[view.unsampled][:: view.size // 20_000 + 1]
    crowding = np.einsum("ik,ik->i", unit @ (sample.T @ sample), unit)
    # The share of a node's ties that the embedding explains.
    explained = lengths / np.sqrt(view.normal_rows.power(2).sum(axis=0) + 1e-12) * (view.mentions > 0)
    likeness = np.einsum("ik,ik->i", unit, typical) / (np.einsum("ik,ik->i", typical, typical) + 1e-6)
    logs = [np.log(x / (x[view.unsampled].mean() + 1e-9) + 0.05) for x in (crowding, explained)]
    terms = [_where_named(view, likeness), trust, *(_where_named(view, term) for term in logs)]
    yield replace(node_terms("communities", view, terms, crossed=1), doubt=2)
    # The place of a node that few egos named is a weak guess, so it is drawn towards the typical one.
    unit -= typical
    unit *= trust[:, None]
    unit += typical
    shrunk = cosine("communities", unit, prior=0.5)
    yield shrunk
    if not view.network.kind.hears_targets:
        own = np.pad(unit_rows(ego_places), ((0, view.size - view.egos), (0, 0)))
        yield Dense("communities", shrunk.left, shrunk.cores, own)


def spectral_estimate(view: View) -> Iterator[Feature]:
    """SE, which on small networks with a core of hubs sharpens the top of the ranking."""
    if not view.effort.small or view.network.design.groups is not None:
        return
    try:
        path = se.path(view.network.mirrored(), SE_RANKS[-1], 0, rough=True)
    except MethodError:
        yield from (Dense("low rank", np.zeros((view.size, 1), np.float32), [np.ones(1)]) for _ in SE_RANKS)
        return
    for rank in SE_RANKS:
        scores = path.scores(min(rank, path.max_rank))
        right = None if scores.right is scores.left else _squashed(scores.right)
        yield Dense("low rank", _squashed(scores.left), [scores.scale], right, doubt=5)


def _squashed(factor: np.ndarray) -> np.ndarray:
    """Rows shorter than 1, since a small eigenvalue can make a few scores huge."""
    return factor / np.sqrt(0.1 + np.einsum("ik,ik->i", factor, factor))[:, None]


def _where_named(view: View, term: np.ndarray) -> np.ndarray:
    """Centred, and 0 for those whom nobody named, who have no place."""
    named = view.mentions > 0
    return (term - (term * named)[view.unsampled].sum() / max(named[view.unsampled].sum(), 1)) * named


def _low_rank(view: View, ego_places: np.ndarray) -> Iterator[Feature]:
    """Scores like LE's, from the rows as they are: they see the core of hubs that normalising hides."""
    basis = np.linalg.qr(ego_places * np.sqrt(view.degrees + 1)[:, None])[0]
    places = view.columns @ basis
    squares, axes = (
        array[..., ::-1][..., : LOW_RANKS[-1]]
        for array in np.linalg.eigh(places[: view.known].T @ places[: view.known])
    )
    values = np.sqrt(np.maximum(squares, 1e-4 * squares[0] + 1e-9))
    places = places @ axes
    core = (basis @ axes).T @ places[: view.egos] / np.outer(values, values) * values[0]
    for rank in LOW_RANKS:
        own = places[:, :rank]
        sizes = np.einsum("ik,ik->i", own, own)
        # Rows shorter than 1, since a few hubs would otherwise have huge scores.
        own = own / np.sqrt(sizes + 4 * sizes[view.unsampled].mean() + 1e-9)[:, None]
        yield Dense("low rank", own, [np.ones(own.shape[1]), (core + core.T)[:rank, :rank] / 2], doubt=2)
