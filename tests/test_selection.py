"""Pruned searches equal brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from egoimpute import runtime
from egoimpute.scores import select
from egoimpute.scores.form import Scores, Term
from egoimpute.scores.keys import ranking
from egoimpute.scores.scan import Scan
from egoimpute.scores.shortlist import Shortlist
from egoimpute.scores.top import top
from egoimpute.survey.ties import Ties

quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)


@st.composite
def problems(draw):
    """Small whole numbers make exact ties, zeros and negative scores common, and sums exact."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    size, rank = draw(st.sampled_from([4, 30, 150, 420])), draw(st.integers(0, 4))
    directed, first = draw(st.booleans()), draw(st.integers(0, 2))

    def factor():
        lengths = rng.choice([0, 1, 1, 2, 9], (size, 1))
        return (rng.integers(-3, 4, (size, rank)) * lengths).astype(np.float32)

    def members():
        return sparse.csr_array((rng.random((size, 12)) < 0.05).astype(np.float32))

    left, terms = factor(), []
    for weight in draw(st.lists(st.sampled_from([-40.0, 3.0, 50.0]), max_size=2)):
        own = members()
        terms.append(Term(own, members() if directed else own, {"linear": weight, "any": 1.0}))
    scale = rng.choice([-1, 1, 2], rank).astype(np.float32)
    link = draw(st.sampled_from(["identity", "logistic"]))
    scores = Scores(left, factor() if directed else left, scale, tuple(terms), link)
    domain = select.Domain(first, draw(st.sampled_from([0, first])) if directed else first, size, directed)
    return scores, domain


def brute_force(scores, domain, once):
    """Every score, with -∞ outside the domain."""
    matrix = (scores.left * scores.scale) @ scores.right.T
    for term in scores.terms:
        matrix += term.apply((term.left @ term.right.T).toarray())
    rows, columns = np.indices(matrix.shape)
    inside = (rows >= domain.first_source) & (columns >= domain.first_target) & (rows != columns)
    return np.where(inside & ((rows < columns) | domain.directed | (not once)), matrix, -np.inf)


def rows_of(jobs):
    return Ties.joined([Ties(*np.zeros((3, 0), int)), *(job() for job in jobs)])


def assert_genuine(ties, matrix):
    assert len(set(zip(ties.sources, ties.targets, strict=True))) == len(ties.sources)
    np.testing.assert_array_equal(ties.weights, matrix[ties.sources, ties.targets])


floors = st.sampled_from([-np.inf, -20.5, -0.5, 0.0, 7.0, 100.5])


@quick
@given(problems(), st.sampled_from([1, 3, 70, 1000]), floors)
def test_per_node(problem, count, floor):
    scores, domain = problem
    matrix = brute_force(scores, domain, once=False)
    ties = rows_of(select.per_node(Scan(scores, domain.first_target), domain, count, floor))
    best = -np.sort(-matrix, axis=1)[:, :count]
    assert_genuine(ties, matrix)
    np.testing.assert_array_equal(ties.sources, np.nonzero(best > floor)[0])
    np.testing.assert_array_equal(ties.weights, best[best > floor])


@quick
@given(problems(), st.sampled_from([1, 10, 3000, 10**6]), floors)
def test_top(problem, count, floor):
    scores, domain = problem
    matrix = brute_force(scores, domain, once=True)
    ties = rows_of(top(Scan(scores, domain.first_target), domain, count, floor))
    assert_genuine(ties, matrix)
    np.testing.assert_array_equal(ties.weights, -np.sort(-matrix[matrix > floor])[:count])


@quick
@given(problems(), floors)
def test_above_and_every_pair(problem, floor):
    scores, domain = problem
    matrix = brute_force(scores, domain, once=True)
    with runtime.using(memory_mb=1):
        scan = Scan(scores, domain.first_target)
        ties = rows_of(select.every_pair(scores, domain) if floor == -np.inf else select.above(scan, domain, floor))
    np.testing.assert_array_equal(ties[:2], np.nonzero(matrix > floor))
    np.testing.assert_array_equal(ties.weights, matrix[matrix > floor])


@settings(quick, max_examples=25)
@given(problems())
def test_the_winners_among_equal_scores_do_not_depend_on_threads_or_memory(problem):
    scores, domain = problem

    def winners(**limits):
        with runtime.using(**limits):
            scan = Scan(scores, domain.first_target)
            return np.hstack([rows_of(select.per_node(scan, domain, 5)), rows_of(top(scan, domain, 40))])

    np.testing.assert_array_equal(winners(threads=1, memory_mb=1), winners(threads=2, memory_mb=500))


@settings(quick, max_examples=25)
@given(problems())
def test_a_shortlist_gives_distinct_pairs_with_their_exact_scores(problem):
    scores, domain = problem
    shortlist = Shortlist(scores, domain, 3)
    ties = rows_of(select.per_node(shortlist, domain, 3))
    assert len(ties.sources) == len(domain.sources) * min(3, domain.width)
    assert_genuine(ties, brute_force(scores, domain, once=False))
    for count in (15, None):
        assert_genuine(shortlist.top(count, 0.5), brute_force(scores, domain, once=True))


@pytest.mark.parametrize("rank", [1, 4])
def test_a_shortlists_bound_drops_no_pair_above_the_floor(rank):
    rng = np.random.default_rng(0)
    left, right = rng.normal(1, 1, (2, 400, rank)).astype(np.float32)
    members = sparse.csr_array((rng.random((400, 30)) < 0.05).astype(np.float32))
    scores = Scores(left, right, np.float32([-1, 1, 2, 1][:rank]), (Term(members, members),), "logistic")
    shortlist = Shortlist(scores, select.Domain(20, 0, 400, True))
    every, above = shortlist.top(None, -np.inf), shortlist.top(None, 0.5)
    assert 0 < len(above.weights) < len(every.weights)
    np.testing.assert_allclose(above, every.take(every.weights > 0.5), atol=1e-5)


def test_a_long_ranking_is_that_of_a_stable_sort():
    values = np.random.default_rng(0).normal(size=50_001).round(2).astype(np.float32)
    np.testing.assert_array_equal(ranking(values, 40_000), np.argsort(-values, kind="stable")[:40_000])


def test_products_with_a_hub_take_the_short_way_to_the_same_result():
    members = np.eye(40, 400, dtype=np.float32) * 2
    members[7] = np.arange(400)
    term = Term(sparse.csr_array(members), sparse.csr_array(members))
    sources = np.arange(8, 40)
    assert term.products(sources, np.full(32, 7)) == pytest.approx(2 * sources)
