"""What the draws recover under tie rules, with filled attributes and across waves."""

import numpy as np
import pytest
from drawing import codes, complete, matrices, pairs, read, rows, slope, uneven

import egoimpute

SIZE = 300


def nominations(seed=0):
    """Each end names two in three of the same friendships."""
    return uneven(SIZE, seed) * (np.random.default_rng(seed + 1).random((SIZE, SIZE)) < 2 / 3)


def holds(row, true):
    return row.reliable and row.low <= true <= row.high and row.estimate == pytest.approx(true, rel=0.08)


@pytest.mark.parametrize("rule, applied", [("union", np.maximum), ("mutual", np.minimum)])
def test_a_rule_gives_the_ties_that_everyones_nominations_would(rule, applied):
    named = nominations()
    row = rows(complete(read(named, 180, "outgoing-only", tie_rule=rule), draws=10)).loc["ties"]
    assert holds(row, applied(named, named.T).sum() / 2)


def test_a_list_made_symmetric_is_right_if_declared_and_doubted_if_not():
    named = nominations()
    told = named * (np.arange(SIZE) < 150)[:, None]
    declared, undeclared = (complete(read(told + told.T, 150, tie_rule=each), draws=10) for each in ("union", None))
    assert holds(rows(declared).loc["ties"], np.maximum(named, named.T).sum() / 2)
    assert "tie-rule-undeclared" in codes(undeclared) and not rows(undeclared).reliable.any()


def test_skipped_pairs_are_drawn_and_no_others():
    named, skipped = nominations(), (np.random.default_rng(2).random((SIZE, SIZE)) < 0.15) & ~np.eye(SIZE, dtype=bool)
    result = complete(read(named * ~skipped, SIZE, "outgoing-only", unknown=pairs(skipped)))
    assert (matrices(result) == named)[:, ~skipped].all()
    assert holds(rows(result).loc["ties"], named.sum())
    assert holds(rows(result).loc["reciprocity"], (named * named.T).sum() / named.sum())


def test_an_outcome_that_only_egos_have_keeps_its_slope_on_exposure():
    ratios = []
    for seed in range(3):
        named = nominations(seed)
        steps = named / np.maximum(named.sum(axis=1, keepdims=True), 1)
        outcome = np.linalg.solve(np.eye(SIZE) - 0.7 * steps, np.random.default_rng(seed).normal(size=SIZE))
        survey = read(named, 200, "outgoing-only", {"y": np.where(np.arange(SIZE) < 200, outcome, np.nan)})
        people = complete(survey, draws=8, exposure="y").people.query("draw > 0")
        drawn = [slope(each.y.to_numpy(), each.exposure_y.to_numpy()) for _, each in people.groupby("draw")]
        ratios.append(np.mean(drawn) / slope(outcome, np.where(named.any(axis=1), steps @ outcome, np.nan)))
    assert np.mean(ratios) == pytest.approx(1, abs=0.17)


@pytest.mark.parametrize("shift", [0, 75])
def test_waves_keep_their_stability_whoever_is_absent(shift):
    rng, lasting = np.random.default_rng(0), nominations()
    waves, surveys = [lasting * (rng.random((SIZE, SIZE)) < 0.7) for _ in range(2)], {}
    for k, wave in enumerate(waves):
        egos = np.roll(np.arange(SIZE), k * shift)[:225]
        edges = pairs(wave * np.isin(np.arange(SIZE), egos)[:, None])
        surveys[f"wave{k}"] = egoimpute.read(edges, egos.tolist(), nodes=list(range(SIZE)), outgoing_only=True)
    changes = complete(surveys).changes.set_index("statistic")
    assert changes.reliable.all()
    assert changes.estimate["jaccard"] == pytest.approx(np.minimum(*waves).sum() / np.maximum(*waves).sum(), rel=0.06)


def test_an_outcome_that_follows_the_ties_received_does_not_widen_them():
    """Chance alone decides who is named, so the outcome explains chance, which the draws must not add again."""
    ratios = []
    for seed in range(3):
        rng = np.random.default_rng(seed)
        named = (rng.random((600, 600)) < 1.5 / 600) * (1 - np.eye(600))
        outcome = named.sum(axis=0) + rng.normal(0, 0.7, 600)
        drawn = matrices(complete(read(named, 300, "outgoing-only", {"y": outcome}), draws=4))
        ratios.append(drawn.sum(axis=1).std(axis=1).mean() / named.sum(axis=0).std())
    assert np.mean(ratios) == pytest.approx(1, abs=0.07)


def test_mixing_allows_for_an_error_of_the_model_where_the_draws_agree_closely(monkeypatch):
    group, rng = np.arange(SIZE) % 3, np.random.default_rng(0)
    named = (rng.random((SIZE, SIZE)) < 0.3) * (group[:, None] == group) * (1 - np.eye(SIZE))
    survey = read(named, 210, "outgoing-only", {"class": group, "sex": rng.integers(2, size=SIZE)}, group="class")
    wide = complete(survey, draws=5, mixing="sex").mixing
    monkeypatch.setattr("egoimpute.analysis.rows.MIXING_ERROR", 0)
    narrow = complete(survey, draws=5, mixing="sex").mixing
    assert wide.reliable.all() and wide.estimate.equals(narrow.estimate)
    assert (wide.high - wide.low > 1.05 * (narrow.high - narrow.low)).all()
