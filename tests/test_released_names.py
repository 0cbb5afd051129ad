"""The import paths of earlier releases still work."""

import importlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import planted, surveyed

# Each line has a released module, then its names.
RELEASED = (Path(__file__).parent / "fixtures" / "released-names.txt").read_text().splitlines()


def test_released_names_can_be_imported():
    for module, *names in map(str.split, RELEASED):
        assert [name for name in names if not hasattr(importlib.import_module(module), name)] == [], module


def test_an_old_path_leads_to_the_very_same_object():
    from egoimpute.formats import modelfile
    from egoimpute.network import Network

    from egoimpute.errors import Note
    from egoimpute.survey import network
    from egoimpute.writing.modelfile import load

    assert Network is network.Network and modelfile.load is load
    assert (Note("a doubt", True).text, Note("a doubt", True).warning, Note("a remark").warning) == (
        "a doubt",
        True,
        False,
    )


def test_a_name_that_was_given_a_new_meaning_keeps_its_old_one_at_its_old_path():
    from egoimpute.completion.imputation import Statistic

    assert {"estimate", "low", "high", "reliable"} <= set(Statistic._fields)


def test_functions_that_were_replaced_still_answer():
    from egoimpute.completion.closure import shared_partners
    from egoimpute.completion.design import estimates
    from egoimpute.methods.stack.count import ego_counts

    from egoimpute.completion import degrees, statistics
    from egoimpute.methods.stack import embeddings, view

    matrix = planted()
    network, graph = surveyed(matrix, 40), statistics.skeleton(*np.nonzero(matrix), 90)
    paths = matrix @ matrix
    assert statistics.triangles(graph) == (paths * matrix).sum() / 6
    assert statistics.transitivity(graph) == pytest.approx((paths * matrix).sum() / (paths.sum() - paths.trace()))
    assert statistics.possible_range("ties", network, network.tie_count) == (
        network.tie_count,
        network.tie_count + 1225,
    )
    assert estimates(network, np.random.default_rng(0))["ties"].value == pytest.approx(matrix.sum() / 2, rel=0.1)
    for counts, block in zip(ego_counts(network), (matrix[:40, :40], matrix[:40, 40:], matrix[40:, :40]), strict=True):
        np.testing.assert_array_equal(counts, block.sum(axis=1))

    pool = SimpleNamespace(pairs=network.ties(), expected=np.ones((2, 90)))
    np.testing.assert_array_equal(shared_partners(pool, *np.nonzero(matrix)), paths[pool.pairs[:2]])
    binomial = (0.5 * 0.5 + 2 * 0.04 * 0.96) / (0.5 + 2 * 0.04)  # the variance of a planted degree, over its mean
    assert degrees.variances(network, pool) == pytest.approx(np.full(90, binomial), abs=0.15)
    seen = view.View(network, view.Effort.of(network))
    values, rows, places = embeddings.embed(embeddings.with_selves(seen), seen, 3)
    assert (values[0], values.shape, rows.shape, places.shape) == (1, (3,), (40, 3), (90, 3))


def test_the_first_estimator_and_rules_of_trust_still_answer():
    from egoimpute.methods.stack.count import ego_counts, ego_weights, ties_per_node

    from egoimpute.completion import drawing, pool, search, trust

    matrix = planted()
    network = surveyed(matrix, 40)
    seen, hidden, others = ego_counts(network)
    assert ego_weights(seen, hidden, seen.mean()).sum() == pytest.approx(1)
    assert ties_per_node(seen, hidden, others.mean()) == pytest.approx(matrix[40:, 40:].sum() / 50, rel=0.2)
    assert [trust.is_reliable(name, network, []) for name in ("ties", *trust.UNRELIABLE)] == [True, False]
    assert not search.is_screened(network) and drawing.count_error(1, 100) == pytest.approx(0.01, rel=1e-3)
    assert pool.bell(np.zeros(1)) == pytest.approx(0.3989, abs=1e-4)


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ImportError):
        from egoimpute.network import Graph  # noqa: F401
    with pytest.raises(ImportError):
        importlib.import_module("egoimpute.formats.yaml")
