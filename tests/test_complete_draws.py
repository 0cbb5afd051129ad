"""The numeric side of `complete`: draws against the model, and statistics against networkx."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.special import logit, ndtr
from support import dense, planted, surveyed

from egoimpute import runtime
from egoimpute.completion import closure, imputation, search, trust
from egoimpute.completion import estimates as design
from egoimpute.completion.imputation import impute, interval
from egoimpute.completion.pool import gather
from egoimpute.completion.statistics import skeleton, statistics, triangles
from egoimpute.errors import MethodError
from egoimpute.methods import stack
from egoimpute.methods.table import EVERY_DESIGN
from egoimpute.scores.form import Scores, Term
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network


@pytest.fixture(autouse=True)
def one_thread():
    with runtime.using(threads=1):
        yield


def block_scores(size, inside=0.5, outside=0.04, blocks=3):
    """The log-odds that `planted` draws from."""
    core = np.full((blocks, blocks), logit(outside)) + np.eye(blocks) * (logit(inside) - logit(outside))
    scores = Scores.bilinear(np.eye(blocks, dtype=np.float32)[np.arange(size) % blocks], core)
    return Scores(scores.left, scores.right, scores.scale, link="logistic")


def missing_mask(network):
    nodes = np.arange(network.size)
    mask = network.design.is_missing(nodes[:, None], nodes)
    return mask if network.directed else np.triu(mask)


def by_name(result):
    return {row.statistic: row for row in result.statistics}


def cliques(size, seed):
    """Overlapping groups of five, whose triangles no independent ties would make."""
    rng, matrix = np.random.default_rng(seed), np.zeros((size, size))
    for _ in range(size // 2):
        members = rng.choice(size, 5, replace=False)
        matrix[np.ix_(members, members)] = 1
    np.fill_diagonal(matrix, 0)
    return matrix


def flat_scores(matrix):
    return block_scores(len(matrix), matrix.mean(), matrix.mean(), blocks=1)


@pytest.mark.parametrize("kind", EVERY_DESIGN)
def test_before_steering_tie_frequencies_and_degrees_follow_the_model(kind, monkeypatch):
    monkeypatch.setattr(closure, "ROUNDS", 0)
    network = surveyed(planted(60, directed=kind != "undirected"), 30, kind)
    scores, count = block_scores(60), 200
    result = impute(network, scores, count, 0.9, 0)
    mask, seen = missing_mask(network), np.zeros((60, 60))
    for draw in result.draws:
        assert mask[draw.sources, draw.targets].all()
        assert len(set(zip(draw.sources, draw.targets, strict=True))) == len(draw.sources)
        seen[draw.sources, draw.targets] += 1 / count
    model = dense(scores) * mask
    for group in (model > 0.3, mask & (model < 0.3)):
        assert seen[group].mean() == pytest.approx(model[group].mean(), abs=0.015)
    errors = (seen - model)[mask] / np.sqrt(model * (1 - model) / count)[mask]
    assert errors.std() < 1.4
    observed, expected, low, high = result.degrees
    assert expected - observed == pytest.approx(model.sum(axis=0) + model.sum(axis=1), abs=1e-3)
    assert ((observed <= low) & (low <= expected) & (expected <= high)).all()
    exact = (low == observed) & (high == observed)
    assert (exact == (np.arange(60) < 30) * (kind != "outgoing-only")).all()


@pytest.mark.parametrize("kind", EVERY_DESIGN)
def test_a_screened_pool_keeps_each_probability_without_scoring_every_pair(kind, monkeypatch):
    monkeypatch.setattr(search, "EVERY_PAIR_UP_TO", 0)
    monkeypatch.setattr(search, "GROUPS", 16)
    size, rng = 900, np.random.default_rng(1)
    factor = np.column_stack([np.ones(size), rng.normal(0, 0.7, (size, 3))]).astype(np.float32)
    couples = sparse.csr_array((np.ones(size, np.float32), (np.arange(size), np.arange(size) // 2)))
    term = Term(couples, couples, {"linear": 9.0})
    scores = Scores(factor, factor, np.array([-8.5, 1, 1, -1], np.float32), (term,), "logistic")
    network = surveyed(planted(size, inside=0.004, outside=0.004, directed=kind != "undirected"), 100, kind)
    model = dense(scores) * missing_mask(network)
    listed = sum(len(part.sources) for part in search.listed(network, scores, [0]))
    assert listed < 0.1 * network.missing_pairs

    mass, repeats = np.zeros((size, size)), 4
    for seed in range(repeats):
        pool = gather(network, scores, 1e9, [seed])
        ends = pool.sources, pool.targets
        for probits, unknown, place in zip(pool.probits, pool.unknown, (ends, ends[::-1]), strict=False):
            np.add.at(mass, place, ndtr(probits) * unknown * pool.weights / repeats)
        assert pool.sent.sum() == pytest.approx(model.sum(), rel=0.02)
    assert mass[model >= 0.2] == pytest.approx(model[model >= 0.2], rel=1e-3)
    for low, high in ((0, 1e-3), (1e-3, 0.2)):
        band = (model >= low) & (model < high)
        assert mass[band].sum() == pytest.approx(model[band].sum(), rel=0.06)


def test_steered_draws_of_a_stack_keep_its_probabilities():
    network = surveyed(planted(120, inside=0.3), 48)
    scores, count = stack.fit(network, 0).scores, 75
    mask, seen = missing_mask(network), np.zeros((120, 120))
    for draw in impute(network, scores, count, 0.9, 0).draws:
        seen[draw.sources, draw.targets] += 1 / count
    seen, model = seen[mask], dense(scores)[mask]
    for fifth in np.array_split(np.argsort(model), 5):
        assert seen[fifth].mean() == pytest.approx(model[fifth].mean(), abs=0.02)
    assert np.std((seen - model) / np.sqrt(model * (1 - model) / count)) < 1.4


@pytest.fixture(scope="module")
def clustered():
    matrix = cliques(200, 0)
    network = surveyed(matrix, 70)
    with runtime.using(threads=1):
        return network, stack.fit(network, 0).scores, nx.transitivity(nx.Graph(matrix))


def test_draws_close_as_many_triangles_as_the_egos_saw(clustered):
    network, scores, true = clustered
    row = by_name(impute(network, scores, 10, 0.9, 0))["transitivity"]
    assert row.reliable and row.low < true < row.high
    assert row.high - row.low < 0.5 * row.estimate


def test_a_transitivity_that_draws_do_not_reach_is_marked(clustered, monkeypatch):
    monkeypatch.setattr(closure, "ROUNDS", 0)
    network, scores, true = clustered
    result = impute(network, scores, 10, 0.9, 0)
    assert by_name(result)["transitivity"].estimate < 0.9 * true
    assert not by_name(result)["transitivity"].reliable
    assert by_name(result)["ties"].reliable
    assert "could not reach" in result.findings[0].text


@pytest.mark.parametrize("kind", ["directed", "outgoing-only"])
def test_draws_return_ties_as_often_as_the_egos_do(kind):
    matrix = np.maximum(planted(90, inside=0.3), planted(90, inside=0.1, outside=0.02, seed=1, directed=True))
    network, scores = surveyed(matrix, 36, kind), block_scores(90, 0.37, 0.06)
    if kind == "outgoing-only":
        named = network.sent.T.tocsr()
        back = Term(named, sparse.eye_array(90, 36, dtype=np.float32, format="csr"), {"linear": 4.5})
        lower = block_scores(90, 0.1, 0.02)
        right = np.vstack([lower.right[:36] * lower.scale, np.zeros((54, 3), np.float32)])
        others = np.vstack([np.zeros((36, 3), np.float32), scores.right[36:] * scores.scale])
        left = np.hstack([lower.left, scores.left])
        scores = Scores(left, np.hstack([right, others]), np.ones(6, np.float32), (back,), "logistic")
    row = by_name(impute(network, scores, 10, 0.9, 0))["reciprocity"]
    assert row.estimate == pytest.approx(nx.reciprocity(nx.DiGraph(matrix)), abs=0.04)


def test_the_design_errors_match_the_scatter_over_samples():
    matrix, rng, scaled = cliques(90, 2), np.random.default_rng(0), []
    truth = {"ties": matrix.sum() / 2, "transitivity": nx.transitivity(nx.Graph(matrix))}
    for _ in range(16):
        order = rng.permutation(90)
        found = design.estimates(surveyed(matrix[np.ix_(order, order)], 30), rng)
        scaled.append([(found[name].value - true) / found[name].error for name, true in truth.items()])
    spread = np.sqrt(np.mean(np.square(scaled), axis=0))
    assert ((spread > 0.5) & (spread < 1.4)).all()


def test_egos_chosen_for_their_ties_make_every_interval_unreliable():
    appeal = np.linspace(1, 0.1, 120)
    matrix = np.triu(np.random.default_rng(0).random((120, 120)) < 0.6 * np.outer(appeal, appeal), 1)
    result = impute(surveyed(matrix | matrix.T, 40), flat_scores(matrix), 2, 0.9, 0)
    assert "random sample" in result.findings[0].text
    assert not any(row.reliable for row in result.statistics)


def test_a_survey_without_its_unnamed_people_is_flagged():
    matrix = planted(300, inside=0.02, outside=0.01)
    kept = np.flatnonzero((np.arange(300) < 80) | matrix[:80].any(axis=0))
    matrix = matrix[np.ix_(kept, kept)]
    result = impute(surveyed(matrix, 80), flat_scores(matrix), 2, 0.9, 0)
    assert "--nodes" in result.findings[0].text


def test_centralisation_is_trusted_only_on_small_networks():
    def trusted(size, design):
        network = Network.from_ties(np.array([0]), np.array([1]), egos=50, size=size, design=design)
        return trust.is_reliable("degree_centralisation", network, [])

    assert trusted(500, "directed")
    assert not trusted(500, "outgoing-only")
    assert not trusted(5000, "undirected")


def test_too_large_a_job_is_refused(monkeypatch):
    network = surveyed(planted(60), 30)
    with pytest.raises(MethodError, match="would not fit"):
        impute(network, block_scores(60), 10**8, 0.9, 0)
    monkeypatch.setattr(imputation, "MOST_MISSING_TIES", 10)
    with pytest.raises(MethodError, match="at most 10"):
        impute(network, block_scores(60), 2, 0.9, 0)


def test_an_interval_allows_for_having_few_draws():
    half = 2.919986 * np.sqrt(4 / 3)  # t with 2 degrees of freedom, and a standard deviation of 1
    assert interval(np.array([1.0, 2, 3]), 0.9) == pytest.approx((2, 2 - half, 2 + half))


@pytest.mark.parametrize("directed", [False, True])
def test_statistics_equal_those_of_networkx(directed):
    matrix = planted(50, inside=0.12, outside=0.01, directed=directed)
    matrix[-1] = matrix[:, -1] = 0
    codes = np.where(np.arange(50) % 7 == 0, -1, np.arange(50) % 3).astype(np.int32)
    age = Attribute("age", codes, ("1", "4", "20"), np.array([1.0, 4, 20]))
    network = surveyed(matrix, 50, "directed" if directed else "undirected", attributes=(age,))
    graph = nx.DiGraph(matrix) if directed else nx.Graph(matrix)
    known = graph.subgraph(np.flatnonzero(codes >= 0).tolist())
    nx.set_node_attributes(graph, dict(enumerate(age.numbers[codes])), "age")
    degrees = np.array([degree for _, degree in graph.degree])
    expected = {
        "ties": graph.number_of_edges(),
        "density": nx.density(graph),
        "mean_degree": degrees.mean(),
        "transitivity": nx.transitivity(graph.to_undirected()),
        "degree_centralisation": (degrees.max() - degrees).sum() / (49 * 48 * (1 + directed)),
        "largest_component": max(map(len, nx.connected_components(graph.to_undirected()))),
        "homophily:age": nx.attribute_assortativity_coefficient(known, "age"),
        "correlation:age": nx.numeric_assortativity_coefficient(known, "age"),
    } | ({"reciprocity": nx.reciprocity(graph)} if directed else {})
    assert statistics(network, *network.ties()[:2]) == pytest.approx(expected)


def test_triangles_round_a_hub_are_counted_without_pairing_its_neighbours():
    rim = np.arange(1, 200_001)  # pairing them would take 4e10 entries
    wheel = skeleton(np.append(0 * rim, rim), np.append(rim, np.roll(rim, 1)), len(rim) + 1)
    assert triangles(wheel) == len(rim)


@pytest.mark.parametrize("size", [80, 3000])
def test_shared_partners_equal_the_square_of_the_matrix(size):
    ends = np.random.default_rng(0).integers(size, size=(2, 6 * size))
    ends = ends[:, ends[0] != ends[1]]
    network = surveyed(planted(size, inside=0.002, outside=0.002), size - 70)
    pool, graph = gather(network, block_scores(size), 1, [0]), skeleton(*ends, size)
    expected = (graph @ graph)[pool.sources, pool.targets]
    assert expected.any()
    assert (closure.shared_partners(pool, *ends) == expected).all()
