"""The samplers under which people do not answer at random."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit
from scipy.stats import rankdata, zscore
from support import planted, surveyed

import egoimpute
from egoimpute.evaluation.samplers import draw_egos, draw_survey
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network


def chances(network, rate, sampling, strata=None, samples=300):
    rng = np.random.default_rng(0)
    drawn = [draw_egos(network, rate, sampling, rng, strata) for _ in range(samples)]
    assert {len(set(egos)) for egos in drawn} == {round(rate * network.size)}
    return np.bincount(np.concatenate(drawn), minlength=network.size) / samples


def test_every_second_stratum_by_size_has_five_times_the_odds():
    codes = np.repeat([0, 1, 2, 3], [60, 120, 30, 90]).astype(np.int32)
    found = chances(surveyed(planted(300), 300), 0.35, "strata", Attribute("grade", codes, tuple("abcd")))
    odds = np.exp(logit(np.bincount(codes, found) / np.bincount(codes)))
    np.testing.assert_allclose(odds / odds[3], [5, 5, 1, 1], rtol=0.08)


def test_the_log_odds_of_answering_rise_with_the_rank_of_in_degree():
    rng = np.random.default_rng(1)
    matrix = (rng.random((300, 300)) < rng.random(300) * 0.2) & ~np.eye(300, dtype=bool)
    network = Network.from_ties(*np.nonzero(matrix), egos=300, size=300, design="outgoing-only")
    slope = np.polyfit(zscore(rankdata(matrix.sum(axis=0))), logit(chances(network, 0.7, "popular")), 1)[0]
    assert slope == pytest.approx(0.8, abs=0.04)


def test_a_snowball_follows_ties_from_a_twelfth_of_its_egos_and_is_marked_as_one():
    ring = Network.from_ties(np.arange(600), (np.arange(600) + 1) % 600, egos=600, size=600)
    split, order = draw_survey(ring, 0.1, "snowball", np.random.default_rng(0))
    asked = np.isin(np.arange(600), order[:60])
    assert 1 < np.count_nonzero(asked & ~np.roll(asked, 1)) <= 5
    assert split.train.design.snowball


def test_a_snowball_takes_new_seeds_when_its_chains_end():
    pairs = Network.from_ties(np.arange(0, 100, 2), np.arange(1, 100, 2), egos=100, size=100)
    assert chances(pairs, 0.8, "snowball", samples=20).min() > 0


def test_simulate_puts_the_strata_on_the_roster(tmp_path):
    egoimpute.simulate(tmp_path, generator="sbm", size=500, degree=8, rate=0.35, sampling="strata")
    roster = pd.read_csv(tmp_path / "nodes.csv")
    rates = roster["id"].isin(np.loadtxt(tmp_path / "sampled.txt")).groupby(roster["block"]).mean()
    assert rates[[1, 3, 5]].min() > rates[[2, 4]].max()
    files = {"edges": tmp_path / "truth.csv", "nodes": tmp_path / "nodes.csv", "method": "density", "repeats": 1}
    assert set(egoimpute.evaluate(**files, rate=0.35, sampling="strata", strata="block")["samples"]) == {1}
    for options, message in [
        ({"sampling": "strata"}, "--strata"),
        ({"sampling": "strata", "strata": "grade"}, "Choose from: block"),
        ({"strata": "block"}, "without --sampling strata"),
    ]:
        with pytest.raises(egoimpute.EgoimputeError, match=message):
            egoimpute.evaluate(**files, rate=0.35, **options)


def test_a_generator_without_blocks_has_no_strata():
    with pytest.raises(egoimpute.EgoimputeError, match="plants none"):
        egoimpute.evaluate(generator="product", size=50, degree=5, sampling="strata")
