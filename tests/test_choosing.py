"""Under any design, every selection equals brute force on a dense matrix."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from egoimpute import runtime
from egoimpute.scores import choosing
from egoimpute.scores.choosing import Choice
from egoimpute.scores.form import Scores, Term
from egoimpute.scores.weights import ExpectedWeights, Weights
from egoimpute.survey.design import Design
from egoimpute.survey.evidence import Attribute, Known
from egoimpute.survey.kind import Kind
from egoimpute.survey.ties import Ties

quick = settings(max_examples=80, deadline=None, derandomize=True, database=None)


def random_scores(rng, size, directed, link):
    """Quarters make equal scores common, and sums exact."""

    def factor():
        return (rng.integers(-4, 5, (size, 2)) / 4).astype(np.float32)

    def members():
        return sparse.csr_array((rng.random((size, 9)) < 0.1).astype(np.float32))

    left, own = factor(), members()
    terms = (Term(own, members() if directed else own, {"linear": 1.5}),) * int(rng.integers(2))
    return Scores(left, factor() if directed else left, np.float32([1, -2]), terms, link)


def matrix_of(scores):
    matrix = (scores.left * scores.scale) @ scores.right.T
    return matrix + sum(term.apply((term.left @ term.right.T).toarray()) for term in scores.terms)


@st.composite
def problems(draw):
    """A choice, and the score of each missing pair in both orders, with -∞ for the others."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    kind, size = rng.choice(list(Kind)), rng.choice([5, 24, 130])
    design = Design(Kind(kind), int(size), int(rng.integers(size - 1)))
    rows, columns = np.indices((size, size))
    missing = (rows >= design.egos) & ((columns >= design.egos) | (kind == "outgoing-only")) & (rows != columns)
    if rng.random() < 0.7:
        codes = rng.choice(6, size, p=[0.05, 0.6, 0, 0.02, 0.08, 0.25]).astype(np.int32)
        design = replace(design, groups=Attribute("school", codes, tuple("abcdef")))
        missing &= codes[rows] == codes[columns]
    if rng.random() < 0.7:
        known = (rng.random((size, size)) < rng.choice([0, 0.1, 0.95], (size, 1))) & (rows != columns)
        pairs = Ties(*np.nonzero(known), rng.integers(2, size=known.sum()))
        design = replace(design, known=Known.of(pairs, np.zeros(known.sum(), bool), design.directed))
        missing &= ~known if design.directed else ~(known | known.T)

    form = rng.choice(["identity", "logistic", "weighted"])
    scores = random_scores(rng, size, design.directed, "identity" if form == "identity" else "logistic")
    matrix = matrix_of(scores)
    if form == "weighted":
        logs = random_scores(rng, size, design.directed, "identity")
        scores = ExpectedWeights(scores, Weights(logs, 0.5, 6, np.float32([[0.5], [6]]), 0.1))
        matrix = np.exp(matrix_of(logs)).clip(0.5, 6) / (1 + np.exp(-matrix))
    count = int(rng.choice([1, 4, 300]))
    wanted = rng.choice([{}, {"top": count}, {"per_node": count}])
    floor = rng.choice([-np.inf, -np.inf, -0.7, 0.3, 1.9])
    return Choice(scores, design, floor=floor, **wanted), np.where(missing, matrix, -np.inf)


def chosen(choice, **limits):
    """With both ways to treat a group in use."""
    with patch.object(choosing, "SMALL_GROUP", 60), runtime.using(**limits):
        return Ties.joined([Ties.none(), *(job() for job in choice.jobs())])


def candidates(choice, matrix):
    once = np.triu(np.ones(matrix.shape, bool)) | choice.design.directed | bool(choice.per_node)
    return np.where(once & (matrix > choice.floor), matrix, -np.inf)


def assert_genuine(ties, matrix):
    assert len(set(zip(ties.sources, ties.targets, strict=True))) == len(ties.sources)
    np.testing.assert_allclose(ties.weights, matrix[ties.sources, ties.targets], rtol=1e-5)


@quick
@given(problems(), st.sampled_from([1, 256]))
def test_a_choice_gives_the_missing_pairs_that_are_wanted_and_no_others(problem, memory):
    choice, matrix = problem
    matrix, ties = candidates(choice, matrix), chosen(choice, memory_mb=memory, threads=1)
    assert_genuine(ties, matrix)
    by_group = choice.design.members
    if choice.top:
        np.testing.assert_allclose(ties.weights, -np.sort(-matrix[np.isfinite(matrix)])[: choice.top], rtol=1e-5)
    elif choice.per_node:
        best = -np.sort(-matrix[by_group], axis=1)[:, : choice.per_node]
        np.testing.assert_array_equal(ties.sources, by_group[np.nonzero(np.isfinite(best))[0]])
        np.testing.assert_allclose(ties.weights, best[np.isfinite(best)], rtol=1e-5)
    else:
        rows, targets = np.nonzero(np.isfinite(matrix[by_group]))
        np.testing.assert_array_equal(ties[:2], [by_group[rows], targets])
    if choice.floor == -np.inf:
        assert choice.most_rows() == choice.likely_rows() == len(ties.sources)


@settings(quick, max_examples=30)
@given(problems())
def test_a_shortlist_keeps_to_the_missing_pairs(problem):
    choice, matrix = problem
    ties, exact = chosen(replace(choice, exact_pairs=0), threads=1), chosen(choice, threads=1)
    assert_genuine(ties, candidates(choice, matrix))
    if choice.floor == -np.inf and not choice.top and choice.design.known is None:
        np.testing.assert_array_equal(ties.sources, exact.sources)


@settings(quick, max_examples=15)
@given(problems())
def test_the_winners_among_equal_scores_do_not_depend_on_threads_or_memory(problem):
    choice, _ = problem
    np.testing.assert_array_equal(chosen(choice, threads=1, memory_mb=1), chosen(choice, threads=2, memory_mb=500))


def test_the_limits_count_only_the_pairs_within_groups():
    size = 200_000
    groups = Attribute("class", (np.arange(size) % 10_000).astype(np.int32), ("",) * 10_000)
    factor = np.where(np.arange(size) % 4 == 0, 1, 0).astype(np.float32)[:, None]
    scores = Scores(factor, factor, np.float32([1]), link="logistic")
    choice = Choice(scores, Design(Kind.UNDIRECTED, size, size // 2, groups), floor=0.5, exact_pairs=10**7)
    assert choice.most_rows() == 10_000 * 45
    assert choice.likely_rows() == pytest.approx(2500 * 45, rel=0.02)
    assert not choice.is_approximate
    assert replace(choice, design=choice.design.plain()).is_approximate
