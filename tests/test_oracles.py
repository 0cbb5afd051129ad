"""The sparse code against dense formulas."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import block_diag
from support import dense, planted, surveyed

from egoimpute.errors import MethodError
from egoimpute.fitting.fit import fit_method
from egoimpute.methods.table import METHODS
from egoimpute.methods.whole import whole_matrix
from egoimpute.numerics import spectral
from egoimpute.survey.design import Design
from egoimpute.survey.kind import Kind
from egoimpute.survey.network import Network


def truncated(matrix, rank):
    u, values, vt = np.linalg.svd(matrix, full_matrices=False)
    return u[:, :rank] * values[:rank] @ vt[:rank]


def pinv(matrix):
    return np.linalg.pinv(matrix, 1e-9)


def le(a, n, rank):
    return a[n:, :n] @ pinv(truncated(a[:n, :n], rank)) @ a[:n, n:]


def se(a, n, rank):
    rows, columns = truncated(a[:n], rank), truncated(a[:, :n], rank)
    return columns[n:] @ (pinv(rows[:, :n]) + pinv(columns[:n])) @ rows[:, n:] / 2


ORACLES = {"le": le, "se": se, "le+": lambda *given: (le(*given) + se(*given)) / 2}


def example(design, weighted, **settings):
    matrix = planted(directed=design != "undirected", **settings)
    if weighted:
        weights = np.random.default_rng(1).gamma(2, 3, matrix.shape)
        matrix *= weights if design != "undirected" else weights + weights.T
    return matrix


def missing_block(name, network, rank):
    return dense(fit_method(METHODS[name], network, rank).scores)[network.egos :, network.egos :]


def assert_close(ours, oracle):
    assert np.abs(ours - oracle).max() <= 1e-4 * np.abs(oracle).max()


@pytest.mark.parametrize("name", ORACLES)
@pytest.mark.parametrize("design", ["undirected", "directed"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("size", "egos", "rank"), [(90, 40, 1), (90, 40, 12), (700, 560, 7)])
def test_scores_equal_the_formula(name, design, weighted, size, egos, rank):
    matrix = example(design, weighted, size=size)
    network = surveyed(matrix, egos, design, weighted)
    assert_close(missing_block(name, network, rank), ORACLES[name](matrix, egos, rank))


def test_outgoing_only_stands_the_received_ties_in_for_the_sent():
    matrix = planted(directed=True)
    fit = fit_method(METHODS["le"], surveyed(matrix, 40, "outgoing-only"), 3)
    matrix[40:, :40] = matrix[:40, 40:].T
    assert_close(dense(fit.scores)[40:, 40:], le(matrix, 40, 3))
    assert "as returned" in fit.findings[0].text


def test_negative_eigenvalues_keep_their_sign():
    matrix = planted(blocks=2, inside=0.03, outside=0.6)
    scores = missing_block("le", surveyed(matrix, 50), 2)
    assert np.linalg.eigvalsh(matrix[:50, :50])[0] < -10
    assert_close(scores, le(matrix, 50, 2))
    assert scores[::2, 1::2].mean() > 0.5 > 0.1 > scores[::2, ::2].mean()


def _copies(joined):
    """Six copies of one random graph, apart or all tied alike to one more ego."""
    block = block_diag(*[planted(200, 1, 0.06)] * 6, 0)
    if joined:
        block[-1, :-1:200] = block[:-1:200, -1] = 1
    return block


def _ring():
    steps = np.abs(np.subtract.outer(np.arange(1100), np.arange(1100)))
    return np.isin(np.minimum(steps, 1100 - steps), range(1, 30)).astype(float)


@pytest.mark.parametrize("name", ["le", "directed le"])
@pytest.mark.parametrize(("block", "rank"), [(_copies(False), 6), (_copies(True), 6), (_ring(), 7)])
def test_repeated_eigenvalues_are_all_found_in_large_blocks(name, block, rank):
    egos = len(block)
    matrix = planted(egos + 60, 1, 0.03)
    matrix[:egos, :egos] = block
    network = surveyed(matrix, egos, "undirected" if name == "le" else "directed")
    assert_close(missing_block("le", network, rank), le(matrix, egos, rank))


@pytest.mark.parametrize("block", [planted(900, 4, 0.2, 0.01), _copies(True)], ids=["distinct", "repeated"])
def test_the_single_precision_route_is_as_exact(block, monkeypatch):
    monkeypatch.setattr(spectral, "SINGLE_PRECISION_FROM", 0)
    values, vectors = spectral.eigenpairs(sparse.csr_array(block), 6)
    assert_close(vectors / values @ vectors.T, pinv(truncated(block, 6)))


def test_a_tie_at_the_cut_goes_to_the_positive_value_and_the_first_component():
    values, vectors = spectral.eigenpairs(sparse.csr_array(block_diag(*[[[0, 1], [1, 0]]] * 700)), 2)
    assert values == pytest.approx([1, 1])
    assert np.flatnonzero(np.abs(vectors).sum(axis=1)).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("name", ORACLES)
@pytest.mark.parametrize(("egos", "asked"), [(30, 3), (30, 8), (600, 3), (600, 8)])
def test_a_noiseless_low_rank_matrix_is_recovered(name, egos, asked):
    factor = np.random.default_rng(0).integers(1, 9, (egos + 50, 3))
    matrix = factor @ np.array([[1, 4, 0], [4, 1, 0], [0, 0, 2]]) @ factor.T
    rows = sparse.csr_array(matrix[:egos].astype(np.float32))
    fit = fit_method(
        METHODS[name], Network(rows, rows, Design(Kind.UNDIRECTED, *rows.shape[::-1]), weighted=True), asked
    )
    assert fit.rank == 3
    assert any(note.warning for note in fit.findings) == (asked > 3)
    assert_close(dense(fit.scores)[egos:, egos:], matrix[egos:, egos:])


@pytest.mark.parametrize("design", ["undirected", "directed"])
@pytest.mark.parametrize("truncate", [False, True])
def test_the_whole_matrix_equals_the_formula(design, truncate):
    matrix = example(design, weighted=False)
    rows, columns = truncated(matrix[:40], 3), truncated(matrix[:, :40], 3)
    oracle = np.block([[(rows[:, :40] + columns[:40]) / 2, rows[:, 40:]], [columns[40:], le(matrix, 40, 3)]])
    network = surveyed(matrix, 40, design)
    whole = whole_matrix(network, fit_method(METHODS["le"], network, 3).scores, 3, truncate)
    assert_close(dense(whole), truncated(oracle, 3) if truncate else oracle)


def test_under_outgoing_only_the_whole_matrix_keeps_the_methods_scores_for_all_missing_pairs():
    network = surveyed(planted(directed=True), 40, "outgoing-only")
    scores = fit_method(METHODS["le"], network, 3).scores
    assert_close(dense(whole_matrix(network, scores, 3))[40:], dense(scores)[40:])


@pytest.mark.parametrize("design", ["undirected", "directed"])
@pytest.mark.parametrize("hub_degree", [10, 2000])
def test_resource_allocation_equals_the_formula_with_or_without_dense_hubs(design, hub_degree, monkeypatch):
    monkeypatch.setattr(METHODS["resource-allocation"].module, "HUB_DEGREE", hub_degree)
    matrix = example(design, weighted=False)
    oracle = matrix[40:, :40] / matrix[:40].sum(axis=1) @ matrix[:40, 40:]
    assert_close(missing_block("resource-allocation", surveyed(matrix, 40, design), None), oracle)


@pytest.mark.parametrize("name", ORACLES)
def test_tuning_sees_the_scores_that_a_fit_would_give(name):
    path = METHODS[name].module.path(surveyed(planted(), 40), 6, 0)
    sources, targets = np.arange(40, 65), np.arange(65, 90)
    for rank, values in zip([1, 4, 6], path.pairs([1, 4, 6], sources, targets), strict=True):
        assert_close(values, path.scores(rank).pairs(sources, targets))


def test_a_solver_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(spectral, "MAX_RESTARTS", 1)
    path = sparse.diags_array([np.ones(2999)] * 2, offsets=[-1, 1], format="csr")
    with pytest.raises(MethodError, match="did not converge"):
        spectral.eigenpairs(path, 4)
