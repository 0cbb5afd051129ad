"""One call's options serve two files, the survey and the truth, which need not be laid out alike."""

import itertools

import pandas as pd
import pytest

import egoimpute
from egoimpute.errors import UsageError

EGOS = list(range(0, 24, 2))
PAIRS = pd.DataFrame(itertools.combinations(range(24), 2), columns=["source", "target"])
PAIRS["friend"] = ((PAIRS.source // 8 == PAIRS.target // 8) & (PAIRS.source * PAIRS.target % 5 != 3)).astype(int)
TRUTH = PAIRS[PAIRS.friend == 1][["source", "target"]]
SURVEY = TRUTH[TRUTH.source.isin(EGOS) | TRUTH.target.isin(EGOS)]
ROSTER = pd.DataFrame({"id": range(24), "name": [f"p{n:02}" for n in range(24)], "half": [0] * 16 + [1] * 8, "w": 2})


def auc(edges, truth, sampled=EGOS, **options):
    return egoimpute.evaluate(edges, sampled, truth=truth, method="le", rank=3, **options).auc[0]


def two_waves(table):
    return pd.concat([table.assign(wave=2), table.assign(target=(table.target + 9) % 24, wave=1)])


def test_tie_and_where_serve_whichever_file_has_the_column():
    expected = auc(SURVEY, TRUTH)
    assert auc(SURVEY, PAIRS, tie="friend") == expected
    assert auc(egoimpute.read(SURVEY, EGOS), PAIRS, None, tie="friend") == expected
    assert auc(SURVEY, two_waves(TRUTH), where="wave=2") == expected
    assert auc(two_waves(SURVEY), TRUTH, where="wave=2") == expected
    assert auc(egoimpute.read(two_waves(SURVEY), EGOS, where="wave=2"), two_waves(TRUTH), None) == expected


def test_the_rows_of_a_context_are_no_part_of_the_truth_for_a_survey_read_before():
    survey = egoimpute.read(two_waves(SURVEY), EGOS, context_where="wave=1")
    plain, waves = (egoimpute.evaluate(survey, truth=each, method="stack") for each in (TRUTH, two_waves(TRUTH)))
    assert list(waves.count_ratio) == list(plain.count_ratio)


@pytest.mark.parametrize("names", [("b", "a"), ("source", "target"), ("b", "other")])
def test_the_ends_of_a_survey_read_before_hold_for_a_truth_that_has_them(names):
    turned = TRUTH.set_axis(["b", "a"], axis=1)[["a", "b"]]
    ends = {"source": "b", "target": "a", "outgoing_only": True}
    survey = egoimpute.read(turned[turned.b.isin(EGOS)], EGOS, ROSTER[["id"]], **ends)
    truth = turned if names == ("b", "a") else TRUTH.set_axis(names, axis=1)
    assert auc(survey, truth, None) == auc(survey, TRUTH, None)


@pytest.mark.parametrize("options", [{"tie": "freind"}, {"where": "freind=1"}])
def test_a_column_that_neither_has_is_refused(options):
    with pytest.raises(UsageError, match='has a column "freind"'):
        auc(SURVEY, TRUTH, **options)


@pytest.mark.filterwarnings("ignore::egoimpute.errors.DataWarning")
def test_the_design_and_the_labels_of_the_survey_hold_for_the_truth():
    design = {"nodes": ROSTER, "group": "half", "ego_weights": "w"}
    by_name = auc(SURVEY, TRUTH, ROSTER.name[EGOS], label="name", **design)
    assert by_name == pytest.approx(auc(SURVEY, TRUTH, **design))
