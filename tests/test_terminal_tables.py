"""Tables fit 80 columns, and cut no number or name."""

import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from running import invoke, write_survey

from egoimpute.report import aligning


@pytest.fixture(autouse=True, scope="module")
def narrow():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COLUMNS", "80")
        yield


def width(line):
    return sum(2 if unicodedata.east_asian_width(character) == "W" else 1 for character in line)


def test_wide_characters_keep_the_columns_straight():
    lines = aligning.table(["Id", "Degree"], [["张伟", "3"], ["Ann", "12"]])
    assert lines == ["Id    Degree", "------------", "张伟       3", "Ann       12"]
    assert aligning.labelled([("学校", "a"), ("class", "b")]) == ["学校   a", "class  b"]


def test_a_long_name_gets_a_line_of_its_own_and_the_numbers_stay_in_one_table():
    name = "homophily:" + "x" * 65
    lines = aligning.table(["Statistic", "Estimate"], [["ties", "10"], [name, "0.5"]])
    assert lines[2:] == ["ties             10", name, "                0.5"]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(2, 12), st.data())
def test_any_table_fits_with_every_word_whole(columns, data):
    words = st.lists(st.text("ab1.张", min_size=1, max_size=20), min_size=1, max_size=4).map(" ".join)
    first = st.text("ab张", min_size=1, max_size=40)
    rows = data.draw(st.lists(st.tuples(first, *[words] * (columns - 1)), max_size=3))
    lines = aligning.table([f"Column {k}" for k in range(columns)], rows)
    assert max(map(width, lines)) <= 80
    assert {word for row in rows for cell in row for word in cell.split()} <= set(" ".join(lines).split())


def test_a_long_value_wraps_under_itself():
    assert aligning.labelled([("Attributes", ", ".join(["x" * 30] * 3))]) == [
        f"Attributes  {'x' * 30}, {'x' * 30},",
        f"            {'x' * 30}",
    ]


def test_every_command_fits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "最喜欢的科目_favourite_subject_at_school_last_year"
    survey = [getattr(each, "name", each) for each in write_survey(tmp_path, attribute=name)]
    for call, word in [
        (["inspect", *survey], name),
        (["evaluate", *survey, "--weight", "hours", "--rank", 3, "--repeats", 1], "resource-allocation"),
        (["evaluate", "--generator", "sbm", "--size", 100, "--rank", 3, "--repeats", 1], "MSE"),
        (["fit", *survey, "--method", "stack", "-o", "model"], name),
        (["complete", "model", "--draws", 2, "-o", "out"], f"homophily:{name}"),
    ]:
        shown = invoke(*call).stdout
        assert word in shown and max(map(width, shown.splitlines())) <= 80, shown
