"""Metrics, rank tuning and experiments."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import planted, surveyed

from egoimpute.evaluation import experiment, trial
from egoimpute.findings import Finding
from egoimpute.fitting import tuning
from egoimpute.fitting.fit import fit_and_assess, fit_method
from egoimpute.methods.table import METHODS
from egoimpute.scores import metrics
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.holdout import Labelled

LE = METHODS["le"]


def labelled(values, non_tie_weight=1.0):
    values, nodes = np.array(values, np.float32), np.arange(len(values))
    return Labelled(nodes, nodes + len(nodes), values, np.count_nonzero(values), 1.0, non_tie_weight)


def test_auc_and_average_precision_by_hand():
    scores = np.array([0.9, 0.4, 0.6, 0.4, 0.1])
    assert metrics.auc(scores, 2) == pytest.approx(4.5 / 6)
    assert metrics.weighted_auc(scores, np.arange(5) < 2, np.array([1, 1, 1, 1, 2])) == pytest.approx(6.5 / 8)
    assert metrics.average_precision(scores, labelled([1, 1, 0, 0, 0])) == pytest.approx((1 + 2 / 4) / 2)
    assert metrics.average_precision(scores, labelled([1, 1, 0, 0, 0], 4)) == pytest.approx((1 + 2 / 10) / 2)


def test_rounding_noise_counts_as_a_tie():
    assert metrics.auc(np.array([1e-17, 0.25 + 3e-8, -1e-17, 0.25]), 2) == 0.5


def test_rank_correlation_is_spearmans():
    rng = np.random.default_rng(0)
    pairs = labelled([*rng.integers(1, 4, 30), *[0] * 50])
    scores = np.round(pairs.values + rng.normal(size=80))
    assert metrics.rank_correlation(scores, pairs) == pytest.approx(stats.spearmanr(scores, pairs.values)[0])


def test_the_standard_error_matches_the_spread_of_repeated_draws():
    rng, pairs = np.random.default_rng(0), labelled([1] * 60 + [0] * 300)
    draws = [pairs.values + rng.normal(size=360) for _ in range(400)]
    spread = np.std([metrics.auc(scores, 60) for scores in draws])
    assert np.mean([metrics.auc_standard_error(s, pairs) for s in draws]) == pytest.approx(spread, rel=0.15)


def test_a_weighted_sample_of_non_ties_gives_the_figures_of_the_whole_block(monkeypatch):
    def figures():
        case = next(experiment.sampled_cases(surveyed(planted(600, inside=0.2), 600), 0.3, "random", 1, 0))
        result = trial.run_trial(LE, case, 3, 0)
        return [result.figures[key] for key in ("auc", "average_precision", "brier")] + [result.predicted]

    whole = figures()
    monkeypatch.setattr(trial, "MAX_NON_TIES", 20_000)
    assert figures() != whole
    assert figures() == pytest.approx(whole, rel=0.03)


def test_tuning_finds_planted_blocks():
    result = tuning.tune(LE, surveyed(planted(300, 4, 0.7, 0.02), 150))
    assert 4 <= result.rank <= 8
    assert result.curve[4] > result.curve[2] + 0.1
    assert not result.findings


def test_the_search_widens_or_says_that_it_stopped_at_its_edge():
    network = surveyed(planted(660, 22, 0.9, 0.002), 440)
    assert tuning.tune(LE, network, repeats=2).rank >= 22 > tuning.FIRST_SEARCH
    narrow = tuning.tune(LE, network, max_rank=6, repeats=2)
    assert max(narrow.curve) == 6
    assert "edge of the search" in narrow.findings[0].text


@pytest.mark.parametrize("rank", [None, 3])
def test_a_fit_near_chance_warns_and_points_to_the_stack(rank):
    fit = fit_and_assess(LE, surveyed(planted(200, 1, 0.1), 100), rank)
    assert [(note.warning, "near chance" in note.text, "stack" in note.text) for note in fit.findings[-2:]] == [
        (True, True, False),
        (False, False, True),
    ]


def test_a_sample_that_a_method_fails_on_counts_as_a_blind_guess():
    complete = surveyed(planted(60, 1, 0.08), 60)
    comparison = experiment.Comparison()
    cases = experiment.sampled_cases(complete, 0.1, "random", 12, 0)
    experiment.Experiment([LE], rank=1).run(cases, 12, 0.1, comparison)
    assert comparison.results[0]["samples"] == 12
    assert "blind guesses" in comparison.findings[0].text


def test_held_out_egos_lose_the_attributes_that_only_egos_were_asked_for():
    blocks = np.arange(90, dtype=np.int32) % 3
    asked = Attribute("asked", np.where(np.arange(90) < 84, blocks, -1), ("a", "b", "c"))
    network = replace(surveyed(planted(), 84), attributes=(asked, Attribute("listed", blocks, asked.levels)))
    (case,) = experiment.held_out_cases(network, 0.1, 1, 0)
    train = case.split.train
    assert [np.count_nonzero(each.codes >= 0) for each in train.attributes] == [train.egos, 90]


def test_every_kind_of_finding_of_the_samples_is_passed_on(monkeypatch):
    codes = ["mirrored", "few-ties", "context-unused", "weight-outlier"]
    found = tuple(Finding(code, "so it is.") for code in codes)
    monkeypatch.setattr(trial, "fit_method", lambda *given: replace(fit_method(*given), findings=found))
    cases, comparison = experiment.held_out_cases(surveyed(planted(), 40), 0.1, 2, 0), experiment.Comparison()
    experiment.Experiment([LE], rank=3).run(cases, 2, 0.5, comparison)
    assert [finding.code for finding in comparison.findings] == codes
