"""Stata and SPSS files: codes, labels and missing values."""

import pandas as pd
import pyreadstat
import pytest
from reading_support import egos, ids, notices, ties, warnings, weights

from egoimpute.reading.convert import Form, convert_export
from egoimpute.reading.options import ReadOptions

NAMES = {1: "Ann", 2: "Bob", 3: "Cy"}
ENDS = {"ego": [1, 1, 2], "alter": [2, 3, 3]}
BY_CODE, BY_NAME = {"1-2", "1-3", "2-3"}, {"Ann-Bob", "Ann-Cy", "Bob-Cy"}


@pytest.fixture(params=["sav", "dta"])
def save(request, tmp_path):
    def save(columns, name="edges", **labels):
        path = tmp_path / f"{name}.{request.param}"
        getattr(pyreadstat, f"write_{request.param}")(pd.DataFrame(columns), str(path), variable_value_labels=labels)
        return path

    return save


def converted_ties(file, options=None, **form):
    converted = convert_export(file, Form("who", **form), ReadOptions(**options or {}))
    assert not [finding.text for finding in converted.findings if finding.warning]
    return {f"{tie['source']}-{tie['target']}" for tie in converted.edges.to_pylist()}


def test_several_files_share_one_choice_between_labels_and_codes(save):
    save({"who": [1], "q1": [2], "q2": [3]}, "part1", q1=NAMES, q2=NAMES)
    last = save({"who": [2], "q1": [3]}, "part2", q1=NAMES)
    pattern = last.with_stem("part?")
    assert converted_ties(pattern, nominations="q*") == BY_CODE
    assert converted_ties(pattern, {"value_labels": True}, nominations="q*") == BY_NAME


def test_files_with_codes_of_their_own_go_by_their_labels(save):
    save({"who": [1], "q1": [2], "q2": [3]}, "part1", who=NAMES, q1=NAMES, q2=NAMES)
    last = save({"who": [1], "q1": [1]}, "part2", who={1: "Bob"}, q1={1: "Cy"})
    assert converted_ties(last.with_stem("part?"), nominations="q*") == BY_NAME


@pytest.mark.parametrize(("who", "labels"), [(["Ann", "Bob"], {}), ([1, 2], {"who": {1: "Ann", 2: "Bob"}})])
def test_a_grid_whose_people_stand_in_the_variable_labels(tmp_path, who, labels):
    frame = pd.DataFrame({"who": who, "Q2_4": [0, 0], "Q2_5": [1, 0], "Q2_6": [1, 1]})
    questions = ["Your name", *(f"Who is a friend? - {name}" for name in NAMES.values())]
    pyreadstat.write_sav(frame, str(path := tmp_path / "q.sav"), column_labels=questions, variable_value_labels=labels)
    assert converted_ties(path, roster="Q2_*") == BY_NAME


def test_labels_on_both_ends(read, save):
    edges = save(ENDS, ego=NAMES, alter=NAMES)
    assert ties(read(edges)) == ties(read(edges, "Ann\nBob\n")) == BY_NAME
    assert ties(read(edges, value_labels=False)) == ties(read(edges, "1\n2\n")) == BY_CODE
    assert ties(read(edges, "1\n2\n", "id,name\n1,Ann\n2,Bob\n3,Cy\n")) == BY_CODE


def test_labels_on_one_end(read, save):
    edges = save(ENDS, alter=NAMES)
    assert ties(survey := read(edges)) == BY_CODE and "--value-labels" in notices(survey)
    assert ties(read(edges, value_labels=True)) == ties(read(edges, "Ann\nBob\n")) == BY_NAME


def test_labels_on_some_codes(read, save):
    edges = save(ENDS, ego={1: "Ann", 2: "Bob"}, alter={1: "Ann", 2: "Bob"})
    assert ties(read(edges)) == BY_CODE
    assert ties(read(edges, value_labels=True)) == {"Ann-Bob", "3-Ann", "3-Bob"}


def test_columns_that_were_encoded_one_by_one(read, save):
    edges = save({"ego": [1, 1, 2], "alter": [1, 2, 2]}, ego=NAMES, alter={1: "Bob", 2: "Cy"})
    assert ties(read(edges)) == BY_NAME
    assert "different codes" in warnings(read(edges, value_labels=False))
    assert ties(read(save({"ego": ["Ann", "Ann", "Bob"], "alter": [2, 3, 3]}, alter=NAMES))) == BY_NAME
    assert ties(read(save({"ego": [1, 1, 2], "alter": [1, 2, 2]}, alter={1: "2", 2: "3"}))) == BY_CODE


def test_two_people_with_one_label(read, save):
    twins = NAMES | {3: "Ann"}
    edges = save(ENDS, ego=twins, alter=twins)
    assert ties(read(edges)) == BY_CODE
    read.refuses('several ids have the value label "Ann"', edges, value_labels=True)


def test_the_sample_and_the_roster_follow_the_edges(read, save):
    sample = save({"id": [1, 2]}, "sample", id=NAMES)
    roster = save({"id": [1, 2, 3], "sex": [1, 2, 1]}, "roster", id=NAMES, sex={1: "F", 2: "M"})
    for edges, expected in ((save(ENDS), ["1", "2", "3"]), ("Ann,Bob\nAnn,Cy\nBob,Cy\n", ["Ann", "Bob", "Cy"])):
        survey = read(edges, sample, roster)
        assert (ids(survey), len(egos(survey)), survey.network.attributes[0].levels) == (expected, 2, ("F", "M"))


def test_a_code_that_stands_for_nobody(read, save):
    edges = save({"ego": [1, 1, 2, 2], "alter": [2, 3, 3, 99]}, ego=NAMES, alter=NAMES | {99: "Refused"})
    assert ids(read(edges)) == ["Cy", "Ann", "Bob"]
    edges = save({"ego": [1, 1, 2, 2], "alter": [2, 3, 3, 99]}, ego=NAMES, alter=NAMES | {99: "Keiner"})
    assert ties(read(edges, missing_code=99)) == ties(read(edges, missing_code="Keiner")) == BY_NAME


@pytest.mark.parametrize(
    ("codes", "labels", "options"),
    [
        ([1, 1, 0], {0: "Not a friend", 1: "Friend"}, {}),
        ([1, 2, 0], {0: "never", 1: "weekly", 2: "daily"}, {}),
        ([1, 1, 2], {1: "Yes", 2: "No"}, {}),
        ([5, 5, 6], {5: "Yes", 6: "No"}, {}),
        ([1, 1, 9], {9: "Don't know"}, {}),
        ([1, 1, 2], {1: "Friend", 2: "Foe"}, {"tie_value": "friend"}),
        ([1, 1, 2], {1: "Friend", 2: "Foe"}, {"tie_value": 1}),
    ],
)
def test_a_labelled_tie_flag(read, save, codes, labels, options):
    assert ties(read(save(ENDS | {"flag": codes}, flag=labels), tie="flag", **options)) == {"1-2", "1-3"}


@pytest.mark.parametrize("labels", [{1: "Friend", 2: "Foe"}, {0: "Friend", 1: "Not a friend"}])
def test_a_flag_whose_codes_would_mislead_asks_for_its_values(read, save, labels):
    edges = save(ENDS | {"flag": [min(labels), min(labels), max(labels)]}, flag=labels)
    assert "--tie-value" in read.refuses('"Friend"', edges, tie="flag").remedy


def test_weights_are_codes_and_rows_are_chosen_by_either(read, save):
    edges = save(
        ENDS | {"bond": [1, 2, 2], "wave": [1, 2, 2]}, bond={1: "weak", 2: "close"}, wave={1: "May", 2: "June"}
    )
    assert weights(read(edges, weight="bond")) == {"1-2": 1, "1-3": 2, "2-3": 2}
    assert ties(read(edges, where="wave=1")) == ties(read(edges, where="wave=May")) == {"1-2"}
    read.refuses('"Refused" is not a number', save(ENDS | {"bond": [1, 2, 9]}, bond={9: "Refused"}), weight="bond")


def test_values_that_the_file_declares_missing(read, tmp_path):
    labels = {"ego": NAMES, "alter": NAMES | {9: "Away"}}
    frame = pd.DataFrame({"ego": [1, 2], "alter": [2, 9]})
    pyreadstat.write_sav(frame, str(sav := tmp_path / "s"), missing_ranges={"alter": [9]}, variable_value_labels=labels)
    frame["alter"], labels["alter"] = [2, "a"], NAMES | {"a": "Bob"}
    pyreadstat.write_dta(
        frame, str(dta := tmp_path / "d"), missing_user_values={"alter": ["a"]}, variable_value_labels=labels
    )
    assert ids(read(sav)) == ids(read(dta)) == ["Ann", "Bob"]


def test_statas_float(read, tmp_path):
    frame = pd.DataFrame({"ego": [1.1, 2], "alter": [120_000_001, 5], "other": [3, 4]}, dtype="float32")
    frame.to_stata(path := tmp_path / "e.dta", write_index=False)
    read.refuses("seven digits", path)
    assert ties(read(path, source="ego", target="other")) == {"1.1-3", "2-4"}


def test_the_encoding_of_an_old_stata_file(read, tmp_path):
    names = [name.encode("cp1251").decode("latin-1") for name in ("Мария", "Иван")]
    pd.DataFrame({"ego": names[:1], "alter": names[1:]}).to_stata(path := tmp_path / "e.dta", write_index=False)
    assert ties(read(path, encoding="cp1251")) == {"Иван-Мария"}


def converted(path, options=None, **form):
    edges = convert_export(path, Form("id", **form), ReadOptions(**options or {})).edges
    return {f"{row['source']}-{row['target']}" for row in edges.to_pylist()}


def test_convert_makes_one_choice_for_respondents_and_nominations(save):
    labels = NAMES | {9: "Nobody"}
    export = save({"id": [1, 2], "f1": [2, 3], "f2": [3, 9]}, f1=labels, f2=labels)
    assert converted(export, nominations="f*") == BY_CODE
    assert converted(export, {"value_labels": True}, nominations="f*") == BY_NAME


def test_convert_reads_labelled_answers(save):
    answer = {1: "Yes", 2: "No"}
    columns = {"id": [1, 2, 3], "here": [1, 1, 2], "f_1": [2, 2, 1], "f_2": [1, 2, 2], "f_3": [1, 1, 2]}
    export = save(columns, id=NAMES, here=answer, f_1=answer, f_2=answer, f_3=answer)
    assert converted(export, roster="f_*", responded="here") == BY_CODE
    assert converted(export, {"tie_value": 1}, roster="f_*", responded="here=1") == BY_CODE
