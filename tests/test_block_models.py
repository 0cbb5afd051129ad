"""SBM and DCBM recover planted blocks, and their rates equal a dense count."""

import numpy as np
import pytest
from support import dense, planted, surveyed

from egoimpute.evaluation.generators import generate
from egoimpute.methods import blocks, dcbm, sbm
from egoimpute.numerics import kmeans
from egoimpute.survey.holdout import hold_out

both = pytest.mark.parametrize("method", [sbm, dcbm], ids=["sbm", "dcbm"])


def agreement(found, truth):
    """The share of pairs that both partitions join, or both part."""
    return np.mean((found[:, None] == found) == (truth[:, None] == truth))


@both
@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("design", ["undirected", "directed"])
def test_planted_blocks_are_recovered(method, rough, design):
    network = surveyed(planted(150, inside=0.7, directed=design == "directed"), 75, design)
    for partition in method.path(network, 3, 0, rough).partitions(3):
        assert agreement(partition.blocks, np.arange(150) % 3) == 1


def test_dcbm_recovers_blocks_and_probabilities_under_unequal_degrees():
    truth = generate("dcbm", 1000, 40, np.random.default_rng(0))
    network = hold_out(truth.network, np.arange(500, 1000)).train
    plain, corrected = (method.path(network, 5, 0) for method in (sbm, dcbm))
    assert agreement(corrected.partitions(5)[0].blocks, truth.blocks) > 0.98
    missing = np.add(np.triu_indices(500, 1), 500)
    errors = [path.scores(5).pairs(*missing) - truth.probability(*missing) for path in (plain, corrected)]
    assert np.mean(errors[1] ** 2) < np.mean(errors[0] ** 2) / 2


def test_centres_from_a_subsample_label_every_node(monkeypatch):
    monkeypatch.setattr(kmeans, "SAMPLE", 40)
    found = sbm.path(surveyed(planted(150, inside=0.7), 75), 3, 0).partitions(3)[0]
    assert agreement(found.blocks, np.arange(150) % 3) == 1


@both
@pytest.mark.parametrize("design", ["undirected", "directed"])
@pytest.mark.parametrize("weighted", [False, True])
def test_scores_equal_a_dense_count_on_the_observed_pairs(method, design, weighted):
    matrix = planted(directed=design == "directed")
    if weighted:
        matrix *= 1 + np.add.outer(np.arange(90), np.arange(90)) % 4
    path = method.path(surveyed(matrix, 40, design, weighted), 4, 0)
    senders, receivers = path.partitions(4)

    def theta(rows):
        norms = np.linalg.norm(np.linalg.svd(rows)[2][:4], axis=0)
        return norms / norms.mean() if method is dcbm else np.ones(90)

    products = np.outer(theta(matrix.T[:40]), theta(matrix[:40]))
    observed = ~np.eye(90, dtype=bool)
    observed[40:, 40:] = False
    prior = blocks.PRIOR_PAIRS * matrix[observed].sum() / products[observed].sum()
    expected = np.zeros((90, 90))
    for a, b in np.ndindex(4, 4):
        cell = np.outer(senders.blocks == a, receivers.blocks == b)
        seen = cell & observed
        expected[cell] = products[cell] * (matrix[seen].sum() + prior) / (products[seen].sum() + blocks.PRIOR_PAIRS)
    assert dense(path.scores(4)) == pytest.approx(expected, abs=1e-5)


@both
@pytest.mark.parametrize("design", ["undirected", "directed"])
def test_the_pairs_for_tuning_are_the_scores(method, design):
    path = method.path(surveyed(planted(directed=design == "directed"), 40, design), 6, 0)
    sources, targets = np.random.default_rng(0).integers(90, size=(2, 200))
    for rank, values in zip([1, 3, 6], path.pairs([1, 3, 6], sources, targets), strict=True):
        assert values == pytest.approx(path.scores(rank).pairs(sources, targets), abs=1e-5)


@both
def test_the_unit_of_weight_only_scales_the_scores(method):
    plain, small = (method.path(surveyed(planted() * unit, 40, weighted=True), 3, 0) for unit in (1, 1e-9))
    assert dense(small.scores(3)) * 1e9 == pytest.approx(dense(plain.scores(3)), abs=1e-5)


@both
@pytest.mark.parametrize(
    "ties",
    [[], [(0, 1)], [(0, 5), (0, 6), (0, 7)], [(0, 5), (1, 6), (2, 7)], [(0, 5), (1, 5), (2, 6), (3, 6)]],
    ids=["none", "one", "star", "matching", "twins"],
)
@pytest.mark.parametrize("design", ["undirected", "directed", "outgoing-only"])
def test_bare_networks_get_sound_scores(method, ties, design):
    matrix = np.zeros((10, 10))
    for tie in ties:
        matrix[tie] = 1
    path = method.path(surveyed(matrix, 4, design).mirrored(), 4, 0)
    for rank in range(1, path.max_rank + 1):
        scores = dense(path.scores(rank))
        assert np.isfinite(scores).all() and scores.min() > -1e-5
    assert ties or not scores.any()


def test_dcbm_scores_a_node_that_nobody_named_at_zero():
    scores = dense(dcbm.path(surveyed(np.pad(planted(), (0, 1)), 40), 3, 0).scores(3))
    assert not scores[-1].any() and scores[-2].any()


def test_equal_points_stay_together_when_clusters_are_to_spare():
    points = np.eye(5, dtype=np.float32)[[0, 0, 1, 1, 1, 0]]
    assert agreement(kmeans.cluster(points, 5, np.random.default_rng(0)), points[:, 0]) == 1
