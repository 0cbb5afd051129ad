"""Choosing ties so that both ends get their counts."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from egoimpute.completion.matching import beliefs
from egoimpute.completion.placing import _lowest_near_zero, lowest


@pytest.mark.parametrize("seed", range(3))
def test_one_tie_each_is_the_cheapest_assignment(seed):
    costs = np.random.default_rng(seed).random((12, 12), np.float32)
    ends = np.indices(costs.shape).reshape(2, -1) + np.array([[0], [12]])
    chosen = beliefs(costs.ravel() - 1, ends, np.ones(24, int), 300, 2).reshape(costs.shape) < 0
    assert np.array_equal(np.nonzero(chosen), linear_sum_assignment(costs))


def test_a_few_rounds_meet_most_counts_and_give_nothing_to_those_with_none():
    rng = np.random.default_rng(0)
    counts, ends = rng.poisson(2, 200), np.array(np.triu_indices(200, 1))
    keys = np.log(rng.random(ends.shape[1]) * counts.sum() / (counts[ends] + 0.1).prod(axis=0)).astype(np.float32)
    found = np.bincount(ends[:, beliefs(keys, ends, counts, 6, 2) < 0].ravel(), minlength=200)
    assert np.mean(found == counts) > 0.8 > np.mean(np.bincount(ends[:, keys < 0].ravel(), minlength=200) == counts)
    assert not found[counts == 0].any()


@pytest.mark.parametrize("values, most", [(3, 3), (3, 60), (1000, 3), (1000, 60)])
def test_the_lowest_keys_of_each_label_are_those_of_a_stable_sort(values, most):
    rng = np.random.default_rng(0)
    for _ in range(100):
        size, count = rng.integers(300), rng.integers(1, 8)
        keys, labels = rng.integers(values, size=size).astype(np.float32) - 1, rng.integers(count, size=size)
        counts, order = rng.integers(most, size=count), np.argsort(keys, kind="stable")
        wanted = np.concatenate([order[labels[order] == label][:number] for label, number in enumerate(counts)])
        assert np.array_equal(lowest(keys, labels, counts), np.sort(wanted))


@pytest.mark.parametrize("seed", range(20))
def test_keys_that_are_nearly_settled_give_the_same_choice(seed):
    rng = np.random.default_rng(seed)
    keys, labels = rng.normal(1, 1, 400).astype(np.float32), rng.integers(40, size=400)
    counts = (np.bincount(labels[keys < 0], minlength=40) + rng.choice([-1, 0, 0, 0, 0, 0, 0, 2, 30], 40)).clip(0)
    assert np.array_equal(_lowest_near_zero(keys, labels, counts), lowest(keys, labels, counts))
