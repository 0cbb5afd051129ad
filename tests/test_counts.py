"""How many ties the absentees get: the regression, the groups' shares, and trading."""

import numpy as np
import pytest
from drawing import complete, matrices, read
from scipy.special import expit
from support import planted

from egoimpute.completion import adjusting, regression, sharing


def test_the_regression_finds_the_log_odds_of_dense_counts_and_their_errors():
    rng = np.random.default_rng(0)
    table, trials = np.array([np.ones(600), rng.normal(size=600)], np.float32), rng.integers(5, 20, 600)
    chances = expit(1 + 1.5 * table[1])
    counts = rng.binomial(trials, chances)[:400].astype(float)
    model = regression.Binomial(table, trials, np.zeros(600), [], np.array([30.0, 5.0]), counts, np.ones(400))
    assert model.fitted.coefficients == pytest.approx([1, 1.5], abs=0.1)
    assert model.dispersion == pytest.approx(1, abs=0.2)
    means = np.array([model.draw(rng.exponential(size=400), rng) for _ in range(200)])
    variances = trials * chances * (1 - chances)
    assert (means < trials).all()
    assert means[:, :400].sum(axis=1).std() == pytest.approx(np.sqrt(variances[:400].sum()), rel=0.2)


@pytest.mark.parametrize("design", ["undirected", "outgoing-only"])
def test_groups_in_which_all_are_tied_are_drawn_so(design):
    group = np.arange(60) % 4
    matrix = (group[:, None] == group) * (1 - np.eye(60))
    drawn = matrices(complete(read(matrix, 28, design, {"class": group}, group="class"), draws=4))
    assert drawn.mean(axis=0).sum() == pytest.approx(matrix.sum(), rel=0.005)


def test_trading_keeps_the_counts_and_the_sum_of_each_group():
    rng, groups = np.random.default_rng(0), np.arange(400) % 4
    counts = rng.poisson(6, 400)
    wanted = rng.poisson(6, 400) + 3 * (groups == 0)
    found = sharing.traded(counts, wanted, np.zeros(400, int), groups)
    assert sorted(found) == sorted(counts)
    assert np.bincount(groups, found) == pytest.approx(np.bincount(groups, counts), rel=0.03)
    assert np.corrcoef(found[groups == 1], wanted[groups == 1])[0, 1] > 0.9


def test_the_shares_of_a_few_small_groups_in_the_ties_are_covered():
    errors, group = [], np.arange(60) % 4
    for seed in range(24):
        rng = np.random.default_rng(seed)
        activity = rng.gamma(6, 1 / 6, 60) * rng.lognormal(0, 0.15, 4)[group]
        matrix = np.triu((rng.random((60, 60)) < 0.4 * np.outer(activity, activity)) & (group[:, None] == group), 1)
        matrix = 1.0 * (matrix | matrix.T)
        drawn = matrices(complete(read(matrix, 24, columns={"class": group}, group="class"), draws=12))
        true, *found = (np.bincount(group, each.sum(axis=1)) / each.sum() for each in (matrix, *drawn))
        errors += list((np.mean(found, axis=0) - true) / np.std(found, axis=0, ddof=1))
    assert np.sqrt(np.mean(np.square(errors))) < 1.4  # 1.15 for Student's t


def test_groups_vary_in_the_spread_of_their_counts_and_keep_their_means():
    group, rng = np.arange(400) % 2, np.random.default_rng(0)
    matrix = planted(400, 2, inside=0.03, outside=0)
    design, values = (
        read(matrix, 200, columns={"class": group}, group="class").network.design,
        rng.gamma(3, 1, (1, 200)),
    )
    own = design.group_of[200:] == 0
    found = np.array([adjusting.varied_by_group(values, design, rng)[0, own] for _ in range(200)])
    assert found.mean() == pytest.approx(values[0, own].mean(), rel=0.005) and found.mean(axis=1).std() < 0.07
    assert found.std(axis=1).std() / values[0, own].std() == pytest.approx(adjusting.GROUP_STRETCH, rel=0.3)
