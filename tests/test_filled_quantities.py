"""Quantities that only egos told, drawn from the network autocorrelation model."""

import numpy as np
import pytest
from drawing import complete, matrices, read, slope, uneven
from scipy import sparse
from scipy.stats import spearmanr

from egoimpute.completion import autocorrelation

SIZE, EGOS = 400, 240


def steps_of(matrix):
    return matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)


def filled(matrix, outcome, design="outgoing-only", **columns):
    told = np.where(np.arange(len(matrix)) < EGOS, outcome, np.nan)
    result = complete(read(matrix, EGOS, design, {"y": told, **columns}), fill="y", draws=5)
    people = result.people.query("draw > 0").astype({"id": int})
    return matrices(result), people.pivot(index="draw", columns="id", values="y").to_numpy(float)


@pytest.mark.parametrize("design", ["outgoing-only", "undirected"])
def test_a_slope_on_exposure_is_that_of_the_whole_network(design):
    ratios = []
    for seed in range(5):  # one survey's ratio has a standard deviation of up to 0.17
        matrix, noise = uneven(SIZE, seed, design == "outgoing-only", 3), np.random.default_rng(seed).normal(size=SIZE)
        outcome = np.linalg.solve(np.eye(SIZE) - 0.6 * steps_of(matrix), noise)
        found = [slope(y, steps_of(ties) @ y) for ties, y in zip(*filled(matrix, outcome, design), strict=True)]
        ratios.append(np.mean(found) / slope(outcome, steps_of(matrix) @ outcome))
    assert np.mean(ratios) == pytest.approx(1, abs=0.13)


SKEWED = {"zeros": lambda z: (z - 0.7).clip(0), "income": np.exp, "an outlier": lambda z: np.append(999, z[1:])}


@pytest.mark.parametrize("kind", SKEWED)
def test_a_skewed_column_keeps_its_shape_and_its_link_to_the_roster(kind):
    rng = np.random.default_rng(0)
    before = rng.normal(size=SIZE)
    outcome = SKEWED[kind](before + 0.4 * rng.normal(size=SIZE)).round(3)
    values = filled(uneven(SIZE, 0, True, degree=3), outcome, before=before)[1][:, EGOS:]
    assert np.isin(values, outcome[:EGOS]).all()
    assert np.mean(values == 0) == pytest.approx(np.mean(outcome[EGOS:] == 0), abs=0.06)
    found = np.mean([spearmanr(each, before[EGOS:]).statistic for each in values])
    assert found == pytest.approx(spearmanr(outcome[EGOS:], before[EGOS:]).statistic, abs=0.1)


def test_noise_gets_no_peer_effect_in_a_small_dense_network():
    errors = []
    for seed in range(60):
        rng, steps = np.random.default_rng(seed), steps_of(uneven(25, seed, degree=6))
        outcome, known = rng.normal(size=25), np.arange(25) < 15
        model = autocorrelation.Autocorrelation(sparse.csr_array(steps), known, [], [], rng)
        values = np.append(outcome[known], outcome[model.donors(outcome * known)])
        errors.append(slope(values, steps @ values) - slope(outcome, steps @ outcome))
    assert abs(np.mean(errors)) < 0.25


def test_the_log_determinants_are_near_the_exact_ones():
    steps, grid = steps_of(uneven(100, 1, degree=4)), autocorrelation._GRID
    found = autocorrelation._log_determinants(sparse.csr_array(steps), np.random.default_rng(0))
    exact = np.linalg.slogdet(np.eye(100) - grid[:, None, None] * steps)[1]
    assert found[np.abs(grid) < 0.9] == pytest.approx(exact[np.abs(grid) < 0.9], rel=0.1, abs=0.01)  # 64 probes


def test_a_value_that_all_known_people_share_is_given_to_the_rest():
    steps, known = sparse.csr_array(steps_of(uneven(30, 0))), np.arange(30) < 10
    model = autocorrelation.Autocorrelation(steps, known, [], [], np.random.default_rng(0))
    assert known[model.donors(np.full(30, 7.0))].all()
