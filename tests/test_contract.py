"""What every method promises, through the public functions."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from support import dense, planted

import egoimpute
from egoimpute.errors import MethodError
from egoimpute.fitting.fit import fit_method
from egoimpute.methods.table import EVERY_DESIGN, METHODS
from egoimpute.scores.metrics import weighted_auc

pytestmark = pytest.mark.filterwarnings("ignore::egoimpute.DataWarning")

SIZE, EGOS = 60, [f"n{k}" for k in range(30)]
SETTINGS = [(design, False) for design in EVERY_DESIGN] + [("undirected", True)]
SERVED = [(name, *each) for name, method in METHODS.items() for each in SETTINGS if method.serves(*each)]
REFUSED = [(name, *each) for name, method in METHODS.items() for each in SETTINGS if not method.serves(*each)]
contract = pytest.mark.parametrize(("name", "design", "weighted"), SERVED)


def complete_edges(design):
    matrix = planted(SIZE, inside=0.6)
    if design != "undirected":
        matrix *= np.random.default_rng(3).random(matrix.shape) < 0.8
    ties = np.argwhere(np.triu(matrix) if design == "undirected" else matrix)
    return pd.DataFrame([(f"n{i}", f"n{j}", 1 + (i + j) % 4) for i, j in ties], columns=["source", "target", "w"])


def reported(edges, design):
    return edges[edges.source.isin(EGOS) | (edges.target.isin(EGOS) & (design != "outgoing-only"))]


def fit(edges, name, design, weighted, egos=EGOS):
    flags = {"directed": design == "directed", "outgoing_only": design == "outgoing-only"}
    tuning = {"max_rank": 5, "repeats": 3} if METHODS[name].ranked else {}
    return egoimpute.fit(edges, egos, method=name, weight="w" if weighted else None, threads=1, **flags, **tuning)


@cache
def reference(name, design, weighted):
    return fit(reported(complete_edges(design), design), name, design, weighted)


@contract
def test_every_missing_pair_gets_one_finite_score_that_beats_chance(name, design, weighted):
    model = reference(name, design, weighted)
    scores = model.predict()
    expected = {"undirected": 30 * 29 // 2, "directed": 30 * 29, "outgoing-only": 30 * 59}[design]
    assert len(scores) == len(scores.drop_duplicates(["source", "target"])) == expected
    assert scores.score.between(0, 100 if weighted else 1).all()
    tied = scores.merge(complete_edges(design), how="left").w.notna().to_numpy()
    auc = weighted_auc(scores.score.to_numpy(), tied, np.ones(len(tied)))
    assert auc == 0.5 if name == "density" else auc > 0.65
    if design == "undirected":
        block = dense(model.fit.scores)[30:, 30:]
        np.testing.assert_allclose(block, block.T, atol=1e-5)


@contract
def test_a_seed_repeats_a_run_whatever_the_row_order_and_the_missing_block_hold(name, design, weighted):
    strangers = pd.DataFrame({"source": ["x1", "x1"], "target": ["x2", "n59"], "w": 1})
    edges = pd.concat([complete_edges(design), strangers]).sample(frac=1, random_state=0)
    if design == "undirected":
        edges = edges.rename(columns={"source": "target", "target": "source"})
    ours, theirs = reference(name, design, weighted), fit(edges, name, design, weighted, EGOS[::-1])
    assert theirs.survey.ties_among_unsampled > 50
    assert (theirs.rank, theirs.held_out_auc) == (ours.rank, ours.held_out_auc)
    both = ours.predict().merge(theirs.predict(), on=["source", "target"], how="left")
    np.testing.assert_allclose(both.score_x, both.score_y, atol=1e-5)


@contract
def test_a_saved_model_gives_the_same_scores_and_selections_agree(name, design, weighted, tmp_path):
    model = reference(name, design, weighted)
    model.save(tmp_path / "model.npz")
    loaded, scores = egoimpute.load(tmp_path / "model.npz"), model.predict(no_clip=True)
    pd.testing.assert_frame_equal(loaded.predict(no_clip=True), scores)
    assert loaded.summary() == model.summary()
    np.testing.assert_allclose(loaded.predict(top=20, no_clip=True).score, scores.score.nlargest(20), atol=1e-5)
    listed = loaded.predict(pairs=scores.iloc[::-7, :2], no_clip=True)
    np.testing.assert_allclose(listed.score, scores.score.iloc[::-7], atol=1e-5)


@pytest.mark.parametrize(("name", "design", "weighted"), REFUSED)
def test_an_option_that_cannot_be_honoured_is_refused(name, design, weighted):
    with pytest.raises(MethodError, match="cannot honour"):
        reference(name, design, weighted)


SCHOOLS = pd.DataFrame({"id": [f"n{k}" for k in range(SIZE)], "school": np.arange(SIZE) % 2})
KNOWN = pd.DataFrame({"source": ["n30", "n31"], "target": ["n36", "n37"], "tie": [1, 0], "w": [3, 0]})
# Each method is tried in one setting, a different one from its neighbour's; the stack and LE in all.
DESIGNED = [case for k, case in enumerate(SERVED) if case[0] in ("stack", "le", "ergm", "reconstruction") or k % 3 == 0]


def in_one_school(pairs):
    return pairs.source.str[1:].astype(int) % 2 == pairs.target.str[1:].astype(int) % 2


@cache
def designed(name, design, weighted):
    """Two schools, a known tie, a known non-tie, and a cap where people name others."""
    edges = reported(complete_edges(design), design)
    flags = {
        "directed": design == "directed",
        "outgoing_only": design == "outgoing-only",
        "weight": "w" if weighted else None,
    }
    cap = 12 if design == "outgoing-only" else None
    survey = egoimpute.read(edges[in_one_school(edges)], EGOS, SCHOOLS, group="school", known=KNOWN, cap=cap, **flags)
    return egoimpute.Model(survey, fit_method(METHODS[name], survey.network, 3 if METHODS[name].ranked else None))


@pytest.mark.parametrize(("name", "design", "weighted"), DESIGNED)
def test_every_selection_keeps_within_groups_and_leaves_out_known_pairs(name, design, weighted, tmp_path):
    model = designed(name, design, weighted)
    scores = model.predict()
    expected = {"undirected": 15 * 14, "directed": 30 * 14, "outgoing-only": 30 * 29}[design] - len(KNOWN)
    assert len(scores) == len(scores.drop_duplicates(["source", "target"])) == expected
    tied = scores.merge(complete_edges(design), how="left").w.notna().to_numpy()
    assert name == "density" or weighted_auc(scores.score.to_numpy(), tied, np.ones(len(tied))) > 0.6

    model.save(tmp_path / "model.npz")
    loaded, least = egoimpute.load(tmp_path / "model.npz"), float(scores.score.median())
    pd.testing.assert_frame_equal(loaded.predict(), scores, check_exact=True)
    best, each, above = loaded.predict(top=40), loaded.predict(per_node=99), loaded.predict(min_score=least)
    np.testing.assert_allclose(best.score, scores.score.nlargest(40), atol=1e-5)
    assert len(each) == expected * (2 if design == "undirected" else 1)
    assert len(above) == (scores.score >= np.float32(least)).sum()
    for rows in (scores, best, each, above):
        assert in_one_school(rows).all() and rows.merge(KNOWN).empty

    listed = pd.concat([KNOWN, pd.DataFrame({"source": ["n30"], "target": ["n33"]}), scores[:1]])[["source", "target"]]
    assert loaded.predict(pairs=listed).score.tolist() == pytest.approx([3 if weighted else 1, 0, 0, scores.score[0]])


@pytest.mark.parametrize("design", EVERY_DESIGN)
def test_the_whole_matrix_is_that_of_each_group(design):
    model = designed("le", design, False)
    edges = reported(complete_edges(design), design)
    edges = edges[in_one_school(edges) & (edges.source.str[1:].astype(int) % 2 == 0)]
    flags = {"directed": design == "directed", "outgoing_only": design == "outgoing-only"}
    alone = egoimpute.fit(edges, EGOS[::2], SCHOOLS[["id"]][::2], rank=3, repeats=1, **flags)
    for truncate in (False, True):
        whole, expected = (each.predict(block="all", truncate=truncate) for each in (model, alone))
        assert len(whole) == 2 * len(expected) - len(KNOWN) and in_one_school(whole).all() and whole.merge(KNOWN).empty
        both = whole.merge(expected, on=["source", "target"])
        np.testing.assert_allclose(both.score_x, both.score_y, atol=1e-4)
        np.testing.assert_array_equal(both.observed_x, both.observed_y)


def test_listed_pairs_across_groups_are_told_from_known_ones(caplog):
    caplog.set_level("INFO", "egoimpute")
    for block in ("missing", "all"):
        caplog.clear()
        rows = designed("le", "undirected", False).predict(
            pairs=[("n30", "n33"), ("n0", "n3"), ("n36", "n30")], block=block
        )
        assert rows.score.tolist() == [0, 0, 1]
        assert '2 of the listed pairs join people who differ in "school"' in caplog.text
        assert "1 of the listed pairs are not missing" in caplog.text
