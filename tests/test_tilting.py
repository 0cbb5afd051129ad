"""The absentees' counts keep the sums that a regression on degree needs."""

import networkx as nx
import numpy as np
import pytest
from drawing import complete, matrices, read, slope

from egoimpute.completion import tilting
from egoimpute.completion.donors import local_donors


def test_a_slope_on_log_degree_holds_among_hubs():
    ratios = []
    for seed in range(4):
        rng, graph = np.random.default_rng(seed), nx.dual_barabasi_albert_graph(1200, 2, 6, 0.7, seed)
        matrix = nx.to_numpy_array(graph, rng.permutation(1200).tolist())
        logs = np.log1p(matrix.sum(axis=1))
        outcome = logs / logs.std() + rng.normal(0, 1.3, 1200)
        drawn = matrices(complete(read(matrix, 480, columns={"outcome": outcome}), draws=5)).sum(axis=2)
        ratios.append(np.mean([slope(outcome, np.log1p(each)) for each in drawn]) / slope(outcome, logs))
    assert np.mean(ratios) == pytest.approx(1, abs=0.035)


def test_the_tilt_gives_counts_their_spread_and_their_link_to_a_column():
    rng = np.random.default_rng(0)
    counts = rng.binomial(12, 0.5, 4000)
    table = np.array([np.ones(4000), (counts - 6) / counts.std() + rng.normal(size=4000)], np.float32)
    possible = np.tile(np.arange(13, dtype=np.float32)[:, None], (1, 1, 4000))  # too wide, and blind to the column
    chances = tilting.tilted(possible, counts[None, :2000], np.zeros((1, 4000)), table, np.ones(2000), 0)
    (drawn,) = tilting.quantiles(possible[..., 2000:], chances, rng.random(2000))
    assert drawn.mean() == pytest.approx(6, abs=0.15) and drawn.std() == pytest.approx(counts.std(), rel=0.06)
    assert slope(table[1, 2000:], drawn) == pytest.approx(slope(table[1], counts), rel=0.08)


def test_a_count_that_no_choice_reaches_leaves_the_chances_finite():
    possible = np.tile(np.arange(3, dtype=np.float32)[:, None], (1, 1, 20))
    chances = tilting.tilted(possible, np.full((1, 10), 50), np.zeros((1, 20)), np.ones((1, 20)), np.ones(10), 0)
    assert chances.sum(axis=0) == pytest.approx(np.ones(10)) and chances[2].min() > 0.9


def test_donors_have_like_means_and_come_by_their_weights():
    own, weights = np.arange(1000.0), 1.0 + 2 * (np.arange(1000) % 2)
    donors = local_donors(own, weights, np.array([-5.0, 500, 2000]), np.random.default_rng(0), 2000)
    assert np.abs(donors - [0, 500, 999]).max() <= 102
    assert (donors % 2).mean() == pytest.approx(0.75, abs=0.03)
