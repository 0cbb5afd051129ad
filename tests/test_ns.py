"""Neighbourhood smoothing equals its formula, written out in loops."""

import numpy as np
import pytest
from support import dense, planted, surveyed

from egoimpute.errors import MethodError
from egoimpute.methods import ns
from egoimpute.survey.network import Network


def smoothed(matrix, egos):
    """Row i is the mean row of the egos that send like i."""
    size = len(matrix)
    shared = matrix[:, :egos] @ matrix[:, :egos].T
    out = np.zeros((size, size))
    for i in range(size):
        others = np.array([j for j in range(egos) if j != i])
        distances = np.array([np.delete(np.abs(shared[i] - shared[j]), [i, j]).max() for j in others])
        radius = np.quantile(distances, np.sqrt(np.log(size) / size))
        out[i] = matrix[others[distances <= radius]].mean(axis=0)
    return out


@pytest.mark.parametrize("design", ["undirected", "directed"])
@pytest.mark.parametrize("weighted", [False, True])
def test_scores_equal_the_dense_oracle(design, weighted, monkeypatch):
    monkeypatch.setattr(ns, "_TILE", 400)  # several tiles
    matrix = np.pad(planted(48, directed=design == "directed"), 1)  # an ego and an alter without ties
    if weighted:
        matrix *= 0.5 + np.add.outer(np.arange(50), np.arange(50)) % 4
    expected = (smoothed(matrix, 22) + smoothed(matrix.T, 22).T) / 2
    scores = ns.fit(surveyed(matrix, 22, design, weighted), 0).scores
    assert dense(scores) == pytest.approx(expected, abs=1e-6)


def test_two_cliques_are_completed():
    matrix = planted(40, blocks=2, inside=1, outside=0)
    missing = dense(ns.fit(surveyed(matrix, 16), 0).scores)[16:, 16:]
    np.fill_diagonal(missing, 0)
    assert missing == pytest.approx(matrix[16:, 16:])


def test_a_lone_ego_is_the_neighbour_of_everyone_else():
    matrix = np.zeros((4, 4))
    matrix[0, 1:3] = 1
    assert dense(ns.fit(surveyed(matrix, 1), 0).scores)[1].tolist() == [0, 1, 1, 0.5]


def test_a_network_above_the_limit_is_refused():
    network = Network.from_ties(np.array([0]), np.array([1]), egos=2, size=ns.MAX_NODES + 1)
    with pytest.raises(MethodError, match=f"at most {ns.MAX_NODES:,} nodes"):
        ns.fit(network, 0)


@pytest.mark.parametrize("unit", [0.1, 1 / 3, 7e-5, 1234.5])
def test_the_unit_of_the_weights_changes_only_that_of_the_scores(unit):
    matrix = planted(60, inside=0.25) * (1 + np.add.outer(np.arange(60), np.arange(60)) % 3)
    whole, scaled = (dense(ns.fit(surveyed(matrix * each, 30, weighted=True), 0).scores) for each in (1, unit))
    assert scaled / unit == pytest.approx(whole, abs=1e-5)
