import numpy as np
import pytest
from support import planted, surveyed

from egoimpute.methods.table import EVERY_DESIGN
from egoimpute.survey.design import Design
from egoimpute.survey.holdout import hold_out, reorder
from egoimpute.survey.kind import Kind

designs = pytest.mark.parametrize("design", EVERY_DESIGN)
HELD = np.array([9, 2, 5])


def example(design):
    matrix = planted(30, directed=design != "undirected")
    network = surveyed(matrix, 12, design)
    order = reorder(network, HELD)
    return matrix[np.ix_(order, order)], hold_out(network, HELD)


@designs
def test_holding_out_gives_the_survey_that_never_asked_those_egos(design):
    matrix, split = example(design)
    smaller = surveyed(matrix, 9, design)
    assert (split.train.sent != smaller.sent).nnz == (split.train.received != smaller.received).nnz == 0


@designs
def test_the_hidden_pairs_are_those_that_only_the_held_out_egos_could_tell(design):
    matrix, split = example(design)
    sources, targets = (index.ravel() for index in np.indices(matrix.shape))
    lost = split.train.design.is_missing(sources, targets) & ~surveyed(matrix, 12, design).design.is_missing(
        sources, targets
    )
    lost &= (sources < targets) | (design != "undirected")
    pairs = split.labelled(np.random.default_rng(0), 10**6)
    assert sorted(pairs.sources * 30 + pairs.targets) == np.flatnonzero(lost).tolist()
    np.testing.assert_array_equal(pairs.values, matrix[pairs.sources, pairs.targets])


@designs
def test_sampled_pairs_are_labelled_rightly_and_stand_for_all(design):
    matrix, split = example(design)
    pairs = split.labelled(np.random.default_rng(0), non_ties=20, ties=4)
    np.testing.assert_array_equal(pairs.values, matrix[pairs.sources, pairs.targets])
    assert pairs.weights.sum() == pytest.approx(split.region.count)
    assert pairs.weights @ pairs.values == pytest.approx(len(split.ties.sources))


@designs
def test_pair_positions_do_not_overflow_on_a_million_nodes(design):
    region = Design(Kind(design), 10**6, 200_000).missing
    positions = np.array([0, 2**33, region.count - 1])
    sources, targets = region.pairs(positions)
    np.testing.assert_array_equal(region.positions(sources.astype(np.int32), targets.astype(np.int32)), positions)
