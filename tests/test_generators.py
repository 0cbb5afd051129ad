"""The synthetic networks follow the law that they state, and the samplers their rates."""

import numpy as np
import pytest
from support import planted, surveyed

from egoimpute.errors import UsageError
from egoimpute.evaluation.generators import GENERATORS, generate
from egoimpute.evaluation.samplers import SAMPLINGS, draw_egos


def simulated(name, size, degree, seed=0):
    return generate(name, size, degree, np.random.default_rng(seed))


def law(result):
    size = result.network.size
    return result.probability(*np.indices((size, size)).reshape(2, -1)).reshape(size, size)


@pytest.mark.parametrize("name", GENERATORS)
@pytest.mark.parametrize(("size", "degree"), [(5, 2), (60, 50), (201, 10)])
def test_the_law_has_the_mean_degree_asked_for(name, size, degree):
    result = simulated(name, size, degree)
    chances, ties = law(result), result.network.sent.toarray()
    assert chances.sum() / size == pytest.approx(degree)
    assert 0 <= chances.min() <= chances.max() <= 1
    for matrix in (chances, ties):
        assert np.allclose(matrix, matrix.T) and not matrix.diagonal().any()
    assert ties[chances == 1].all()


@pytest.mark.parametrize("name", GENERATORS)
def test_ties_follow_the_law_by_probability_and_by_node(name):
    result = simulated(name, 600, 60)
    chances, ties = law(result), result.network.sent.toarray()
    upper = np.triu_indices(600, 1)
    p, tied = chances[upper], ties[upper]
    for band in np.array_split(np.argsort(p, kind="stable"), 20):
        assert abs(tied[band].sum() - p[band].sum()) < 4 * np.sqrt(p[band] @ (1 - p[band]))
    residuals = (ties - chances).sum(axis=1) / np.sqrt((chances * (1 - chances)).sum(axis=1))
    assert residuals.std() == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("name", GENERATORS)
def test_a_large_network_has_its_degree(name):
    assert simulated(name, 30_000, 10).network.sent.nnz / 30_000 == pytest.approx(10, rel=0.015)


@pytest.mark.parametrize("name", GENERATORS)
def test_a_seed_fixes_the_network(name):
    first, again, other = (simulated(name, 80, 8, seed).network.sent for seed in (1, 1, 2))
    assert not (first != again).nnz and (first != other).nnz


def test_blocks_are_even_shuffled_and_assortative():
    result = simulated("sbm", 500, 20)
    chances, same = law(result), result.blocks[:, None] == result.blocks
    assert np.bincount(result.blocks).tolist() == [100] * 5
    assert np.mean(np.diff(result.blocks) == 0) == pytest.approx(0.2, abs=0.06)
    assert chances[same].max() == pytest.approx(20 * chances[~same].max())


def test_only_the_degree_corrected_model_has_hubs():
    plain, corrected = (np.diff(simulated(name, 2000, 10).network.sent.indptr) for name in ("sbm", "dcbm"))
    assert plain.max() < 30 and corrected.max() > 60


@pytest.mark.parametrize(
    "request_",
    [
        ("ring", 50, 5),
        ("sbm", 4, 1),
        ("sbm", 50, 49),
        ("sbm", 50, 0),
        ("sbm", 50, np.nan),
        ("sbm", 10**9, 20),
    ],
)
def test_an_impossible_network_is_refused(request_):
    with pytest.raises(UsageError):
        simulated(*request_)


@pytest.mark.parametrize("sampling", [name for name in SAMPLINGS if name != "strata"])
@pytest.mark.parametrize("rate", [0.3, 0.5, 2 / 3])
def test_a_sample_is_sorted_distinct_and_of_its_size(sampling, rate):
    for size in range(7, 40):
        egos = draw_egos(surveyed(planted(size), size), rate, sampling, np.random.default_rng(0))
        assert len(egos) == round(rate * size) and (np.diff(egos) > 0).all()


@pytest.mark.parametrize(("sampling", "rates"), [("high-degree", [0.1, 0.2, 0.3]), ("low-degree", [0.3, 0.2, 0.1])])
def test_biased_sampling_takes_the_thirds_at_their_rates(sampling, rates):
    third = np.arange(300) % 3
    matrix = (third[:, None] + third >= 2) * (1 - np.eye(300))  # degrees near 100, 200 and 300
    egos = draw_egos(surveyed(matrix, 300), 0.2, sampling, np.random.default_rng(0))
    assert np.bincount(third[egos]) / 100 == pytest.approx(rates, abs=0.015)


def test_equal_degrees_favour_no_node():
    network, rng = surveyed(1 - np.eye(30), 30), np.random.default_rng(0)
    counts = np.bincount(np.concatenate([draw_egos(network, 0.4, "high-degree", rng) for _ in range(400)]))
    assert counts / 400 == pytest.approx(0.4, abs=0.09)


@pytest.mark.parametrize(
    ("rate", "sampling"),
    [
        (0.01, "random"),
        (0.99, "random"),
        (1, "random"),
        (np.nan, "random"),
        (0.7, "low-degree"),
        (0.5, "ring"),
    ],
)
def test_an_impossible_sample_is_refused(rate, sampling):
    with pytest.raises(UsageError):
        draw_egos(surveyed(planted(), 90), rate, sampling, np.random.default_rng(0))
