from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from support import dense, planted, surveyed

from egoimpute.methods import stack
from egoimpute.methods.stack import subspaces
from egoimpute.methods.stack.examples import sample_region
from egoimpute.methods.stack.view import Effort, View
from egoimpute.methods.table import EVERY_DESIGN
from egoimpute.scores.metrics import weighted_auc
from egoimpute.survey.design import Region
from egoimpute.survey.evidence import Attribute, Known
from egoimpute.survey.ties import Ties

designs = pytest.mark.parametrize("design", EVERY_DESIGN)


def schools(design, size=240, count=8, egos=140, **changes):
    """Groups of two sizes, each with three planted blocks. Nodes 3k and 3k + 3 are known to be tied."""
    codes = (np.arange(size, dtype=np.int32) // 6 % (count + 2)) % count
    matrix = planted(size, 3, 0.5, 0.05, directed=design != "undirected") * np.equal.outer(codes, codes)
    first = np.arange(0, size, 6)
    matrix[first, first + 3] = matrix[first + 3, first] = 1
    known = Known.of(Ties(first, first + 3, np.ones(len(first))), np.ones(len(first), bool), directed=False)
    network, groups = surveyed(matrix, egos, design), Attribute("school", codes, tuple(map(str, range(count))))
    return matrix, network.designed(replace(network.design, groups=groups, known=known, **changes))


def missing(network):
    return network.design.missing.pairs(np.arange(network.missing_pairs))


@designs
@pytest.mark.parametrize("stop", [400, 900])
def test_samples_hold_only_open_pairs_and_are_unbiased(design, stop):
    network = schools(design, 900, egos=200)[1]
    view, region = View(network, Effort.of(network)), Region(network.design, 200, stop)
    shared = (view.columns @ view.rows).toarray()
    sample = sample_region(view, region, 12_000, np.random.default_rng(0))
    assert region.count > 12_000
    assert region.contains(sample.sources, sample.targets).all()
    assert sample.weights.sum() == pytest.approx(region.count, rel=0.03)
    exact = shared[region.pairs(np.arange(region.count))].sum()
    assert sample.weights @ shared[sample[:2]] == pytest.approx(exact, rel=0.04)


@designs
def test_the_held_out_auc_and_the_total_are_those_within_groups(design):
    matrix, network = schools(design)
    fitted, pairs = stack.fit(network, 0), missing(network)
    logits = fitted.scores.pairs(*pairs)
    true_auc = weighted_auc(logits, matrix[pairs] > 0, np.ones(len(logits)))
    assert true_auc > 0.7
    assert fitted.held_out_auc == pytest.approx(true_auc, abs=0.05)
    assert fitted.scores.linked(logits).sum() == pytest.approx(fitted.details["expected_missing_ties"], rel=0.01)


def test_identical_groups_each_get_their_own_leading_vectors():
    rng = np.random.default_rng(0)
    small, large = rng.random((5, 9), np.float32), rng.random((130, 140), np.float32)
    blocks = [small, large, small, small[:1]]
    groups = np.repeat([0, 1, 3, 4], [len(block) for block in blocks])
    order = rng.permutation(len(groups))
    matrix = sparse.csr_array(sparse.block_diag(blocks))[order]
    values, vectors = subspaces.by_group(matrix, groups[order], 5, 3)
    for group, block in zip([0, 1, 3, 4], blocks, strict=True):
        exact = np.pad(np.linalg.svd(block)[1], (0, 2))[:3]
        own = groups[order] == group
        np.testing.assert_allclose(values[group], exact, rtol=1e-3)
        np.testing.assert_allclose(np.linalg.norm(matrix[own].T @ vectors[own], axis=0), exact, rtol=1e-3)
    assert not values[2].any()


@pytest.mark.parametrize("design", ["directed", "outgoing-only"])
def test_nobody_is_expected_to_name_more_than_the_cap(design):
    matrix, network = schools(design)
    matrix *= np.cumsum(matrix[:, ::-1], axis=1)[:, ::-1] <= 6
    free = surveyed(matrix, 140, design).designed(replace(network.design, known=None))
    capped = free.designed(replace(free.design, cap=6))
    pairs, named = missing(free), np.bincount(free.ties().sources, minlength=240)

    def degrees(network):
        return named + np.bincount(pairs[0], dense(stack.fit(network, 0).scores)[pairs], 240)

    before, after = degrees(free), degrees(capped)
    assert before.max() > 6.2
    assert after.max() < 6.001
    assert after.sum() == pytest.approx(before.sum(), rel=0.02)
