"""Columns beside the ties or a matrix that change what it says: each is noticed, and its remedy gives the network."""

import shlex

import pytest
from reading_support import codes, egos, ids, ties, warnings

from egoimpute.errors import EgoimputeError
from egoimpute.reading.convert import Form, convert_export
from egoimpute.reading.options import ReadOptions

SIZE, EGOS = 16, range(1, 12)
PEOPLE = range(1, SIZE + 1)
ABSENT = [person for person in PEOPLE if person not in EGOS]


def named(ego, steps=(1, 3, 5, 7), most=None):
    return [(ego + step - 1) % SIZE + 1 for step in steps[: most or 2 + ego % 3]]


PAIRS = [(ego, alter) for ego in EGOS for alter in named(ego)]
OTHERS = [(ego, alter) for ego in EGOS for alter in named(ego, (10, 13), 2)]
IN_TURN = sorted([(*pair, 0) for pair in PAIRS] + [(*pair, 1) for pair in OTHERS], key=lambda row: (row[0], row[2]))
MIXED = sorted(IN_TURN)
RIGHT = {f"{ego}>{alter}" for ego, alter in PAIRS}


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def table(header, values, rows):
    return lines(["ego", "alter", *header.split()], *([ego, alter, values[kind]] for ego, alter, kind in rows))


@pytest.mark.parametrize(
    ("header", "values", "rows", "remedy"),
    [
        ("suhde", ["ystävä", "neuvo"], IN_TURN, "--where suhde=ystävä"),
        ("mittaus", [1, 2], IN_TURN, "--where mittaus=1"),
        ("tie", ["ystävä", "neuvo"], MIXED, "--where tie=ystävä"),
        ("x", ["friendship", "advice"], MIXED, "--where x=friendship"),
        ("x", ["T1", "T2"], MIXED, "--where x=T1"),
        ("x", ["Friend", "Don't know them"], MIXED, "--where x=Friend"),
        ("year", [2019, 2021], MIXED, "--where year=2019"),
        ("valence", [1, -1], MIXED[::-1], "--where valence=1"),
        ("friend", [1, 2], MIXED, "--tie friend --tie-value 1"),
        ("befreundet", ["ja", "nein"], MIXED, '--tie "befreundet"'),
        ("value", [1, 99], MIXED, "--tie value --missing-code 99"),
        ("a b", ["1,0", "0,1"], MIXED, "--tie a"),
        ("a b", ["x,", ",x"], MIXED, "--tie a"),
    ],
)
def test_the_remedy_leaves_one_relation(read, header, values, rows, remedy):
    text, words = table(header, values, rows), shlex.split(remedy)
    assert remedy in warnings(read(text, outgoing_only=True))
    options = {option[2:].replace("-", "_"): value for option, value in zip(words[::2], words[1::2], strict=True)}
    assert ties(read(text, outgoing_only=True, **options)) == RIGHT


@pytest.mark.parametrize(
    ("header", "values", "rows"),
    [
        ("closeness", [1, 2], IN_TURN),
        ("x", [2, 1], IN_TURN),
        ("how_close", ["very", "less"], IN_TURN),
        ("tie", ["strong", "weak"], MIXED),
        ("x", [1, 2], MIXED),
        ("frequency", [1, 2], MIXED),
        ("a b", ["1,0", "0,0"], MIXED),
    ],
)
def test_a_rating_is_no_relation(read, header, values, rows):
    assert not warnings(read(table(header, values, rows), outgoing_only=True))


def test_words_in_no_order_get_a_notice(read):
    survey = read(table("suhde", ["ystävä", "neuvo"], MIXED), outgoing_only=True)
    assert "unused-column" in codes(survey) and not warnings(survey)


def test_relations_side_by_side_may_be_merged_on_purpose(read):
    survey = read(table("a b", ["1,0", "0,1"], MIXED), outgoing_only=True, where=["a=0", "a=1"])
    assert (len(ties(survey)), warnings(survey)) == (len(MIXED), "")


def test_every_pair_within_each_class(read):
    rows = [(a, b, (a, b) not in PAIRS) for a in EGOS for b in PEOPLE if a != b and a % 2 == b % 2]
    assert "every-pair" in codes(read(table("q7", [1, 2], rows), outgoing_only=True))
    assert "every-pair" not in codes(read(table("q7", [1, 2], rows[:-10]), outgoing_only=True))


def test_a_missing_code_that_is_also_a_persons_number(read):
    text = lines(*([*pair, 1] for pair in PAIRS), *([a, b, 9] for a in ABSENT for b in PEOPLE if a != b))
    assert "--tie 3 --missing-code 9" in warnings(read(text, outgoing_only=True))
    survey = read(text, outgoing_only=True, missing_code=9)
    assert "9" in ids(survey) and "code-is-id" in codes(survey)
    survey = read(text, outgoing_only=True, missing_code=9, tie=3)
    assert (ties(survey), len(egos(survey))) == (RIGHT, len(EGOS))


CELLS = [[int((a, b) in PAIRS) for b in PEOPLE] for a in PEOPLE]
SPACED = lines(*CELLS).replace(",", " ")


@pytest.mark.parametrize("head", ["", f"*Vertices {SIZE}\n*Matrix\n", f"DL N={SIZE}\nDATA:\n"])
def test_rows_of_zeros_in_a_matrix_without_a_sample(read, head):
    assert "5 of 16 people are named, but have no tie" in warnings(read(head + SPACED, outgoing_only=True))
    assert not warnings(read(head + SPACED, lines(*zip(EGOS)), outgoing_only=True))


def test_a_few_rows_of_zeros_are_people_who_named_nobody(read):
    rows = ([int(a > 3 and b in named(a)) for b in PEOPLE] for a in PEOPLE)
    assert not warnings(read(lines(*rows), outgoing_only=True))


@pytest.mark.parametrize("below", [[], [["Yhteensä", *map(sum, zip(*CELLS, strict=True)), len(PAIRS)]]])
def test_the_totals_of_a_matrix_are_no_person(read, below):
    text = lines(["", *PEOPLE, "Yhteensä"], *([a, *CELLS[a - 1], sum(CELLS[a - 1])] for a in EGOS), *below)
    survey = read(text, outgoing_only=True)
    assert (ties(survey), len(ids(survey)), len(egos(survey))) == (RIGHT, SIZE, len(EGOS))


@pytest.mark.parametrize("waves", [2, 3])
def test_matrices_one_below_the_other(read, waves):
    read.refuses(f"{waves} matrices of 16 people", waves * SPACED)


def test_a_wide_edge_list_that_starts_with_zeros_is_no_stack(read):
    rows = ([a, b, 5, 20, 30, 40] for a in range(3) for b in range(10, 22))
    assert len(ties(read(lines(*rows), header=False))) == 36


def test_a_header_in_any_language_below_several_titles(read):
    text = "Ystävät 5B\nPäivä,2024-03-01\n\nOppilas,Valinta\nAda,Bo\nBo,Cy\nCy,Ada\nAda,Di\nDi,Bo\nCy,Di\n"
    assert ids(read(text)) == ["Bo", "Cy", "Di", "Ada"]


def test_a_sample_of_full_names_is_told_of_the_rosters_labels(read):
    inputs = "Source,Target\n0,1\n1,2\n", "Ada Roe\nBo Poe\n", "Id,Label\n0,Ada Roe\n1,Bo Poe\n2,Cy Doe\n"
    read.refuses("--label Label", *inputs)
    assert ties(read(*inputs, label="Label")) == {"Ada Roe-Bo Poe", "Bo Poe-Cy Doe"}


def test_an_apostrophe_in_two_forms(read):
    assert "twin-ids" in codes(read("from,to\nO'Neil,Bo\nBo,O’Neil\n"))


@pytest.fixture
def convert(read):
    def convert(text, options=None, **form):
        if "alters" in form:
            form |= {"alters": read.file("alters.csv", form["alters"]), "link": "ego=who"}
        converted = convert_export(read.file("x.csv", text), Form("who", **form), ReadOptions(**options or {}))
        found = {f"{row['source']}>{row['target']}" for row in converted.edges.to_pylist()}
        return found, len(converted.nodes), warnings(converted)

    return convert


CLEAN = RIGHT, SIZE, ""
MAIN = lines(["who", "age"], *([ego, 20 + ego] for ego in EGOS))


def test_a_matrix_with_a_column_of_attributes(read, convert):
    text = lines(["who", "female", *PEOPLE], *([a, a % 2, *CELLS[a - 1]] for a in EGOS))
    read.refuses('--respondent who --roster "1:16"', text)
    assert convert(text, roster="1:16") == CLEAN


@pytest.mark.parametrize(
    ("header", "values", "first", "word", "options"),
    [
        ("is_friend", ["yes", "no"], {}, "--tie", {"tie": "is_friend"}),
        ("rating", [2, -2], {}, "--tie", {"tie": "rating"}),
        ("weight", [1, 0], {}, "--tie", {"tie": "weight"}),
        ("suhde", ["ystävä", "neuvo"], {}, "--where suhde=ystävä", {"where": "suhde=ystävä"}),
        ("a b", ["true,false", "false,true"], {}, "--tie a", {"tie": "a"}),
        ("q", [1, 2], {"tie": "q"}, "--tie-value 1", {"tie": "q", "tie_value": 1}),
        ("q", [1, 99], {"tie": "q"}, "--missing-code 99", {"tie": "q", "missing_code": 99}),
    ],
)
def test_a_repeat_group_is_checked_like_an_edge_list(convert, header, values, first, word, options):
    form = {"nominations": "alter", "alters": table(header, values, IN_TURN)}
    assert word in convert(MAIN, first, **form)[2]
    assert convert(MAIN, options, **form) == CLEAN


def test_a_repeat_group_of_every_pair(convert):
    alters = table("q", [1, 0], [(a, b, (a, b) not in PAIRS) for a in EGOS for b in PEOPLE if a != b])
    with pytest.raises(EgoimputeError, match=r"alters\.csv lists every pair"):
        convert(MAIN, nominations="alter", alters=alters)


def export(header, answers, rows=EGOS):
    return lines(["who", *header], *([ego, *[*answers(ego), *[""] * len(header)][: len(header)]] for ego in rows))


SLOTS = ["q1", "q2", "q3", "q4"]


@pytest.mark.parametrize(
    ("header", "pattern", "wider"),
    [
        ([f"pal{k}" for k in range(1, 12)], "pal?", "pal*"),
        (["Pals", *(f"Pals - {k}" for k in range(2, 12))], "Pals", "Pals*"),
    ],
)
def test_a_pattern_that_ends_before_the_question_does(convert, header, pattern, wider):
    text = export(header, lambda ego: [named(ego)[0], *[""] * 7, *named(ego)[1:]])
    assert f'--nominations "{wider}"' in convert(text, nominations=pattern)[2]
    assert convert(text, nominations=wider) == CLEAN


def test_two_columns_of_lists_under_one_pattern(convert):
    text = export(
        ["pals_a", "pals_b"], lambda ego: [";".join(map(str, named(ego, s))) for s in ((1, 3, 5, 7), (10, 13))]
    )
    assert "--nominations pals_a" in convert(text, nominations="pals*")[2]
    assert convert(text, nominations="pals_a") == CLEAN
    assert convert(text, nominations="2,3") == (RIGHT | {f"{a}>{b}" for a, b in OTHERS}, SIZE, "")


def test_a_no_beside_a_nomination(convert):
    text = export(["q1", "q2", "isfriend1", "isfriend2"], lambda ego: [*named(ego, most=2), "yes", "no"])
    assert '--tie "isfriend*"' in convert(text, nominations="q?")[2]


def test_a_code_that_always_stands_alone(convert):
    text = export(SLOTS, lambda ego: named(ego) if ego in EGOS else [20], PEOPLE)
    assert "--missing-code 20" in convert(text, nominations="q*")[2]
    assert convert(text, {"missing_code": 20}, nominations="q*", blank_rows="absent") == CLEAN
    one_each = export(SLOTS, lambda ego: [20 + ego % 3 if ego < 10 else 1])
    assert "--missing-code" not in convert(one_each, nominations="q*")[2]


def test_a_word_among_the_respondents_numbers(convert):
    assert '"about 12"' in convert(export(SLOTS, named) + "about 12,1,2,,\n", nominations="q*")[2]


def test_a_list_that_a_spreadsheet_took_for_one_number(convert):
    text = export(["q"], lambda ego: ["".join(str(100 + alter) for alter in named(ego))], range(101, 112))
    assert "thousands separators" in convert(text, nominations="q")[2]


@pytest.mark.parametrize(("column", "code"), [("q____99", -99), ("q___88", 88)])
def test_the_column_for_none_of_these(convert, column, code):
    text = export([*(f"q___{k}" for k in PEOPLE), column], lambda ego: [*CELLS[ego - 1], 0])
    assert f"--missing-code {code}" in convert(text, roster="q*")[2]
    assert convert(text, {"missing_code": code}, roster="q*") == CLEAN


def test_kobos_column_that_sums_up_a_grid_in_a_group(convert):
    header = ["net/pals", *(f"net/pals/{k}" for k in PEOPLE)]
    text = export(header, lambda ego: [" ".join(map(str, named(ego))), *CELLS[ego - 1]])
    assert convert(text, roster="net/pals*") == CLEAN


def test_a_code_that_fills_rows_of_a_grid(convert):
    text = export([f"q_{k}" for k in PEOPLE], lambda ego: CELLS[ego - 1] if ego in EGOS else [9] * SIZE, PEOPLE)
    assert "as in --tie-value 1" in convert(text, roster="q*")[2]
    assert "--missing-code 9" in convert(text, {"tie_value": 1}, roster="q*")[2]
    assert convert(text, {"tie_value": 1, "missing_code": 9}, roster="q*", blank_rows="absent") == CLEAN


def test_the_example_of_a_tie_is_no_enmity(convert):
    text = export([f"q_{k}" for k in PEOPLE], lambda ego: ["Enemy", "Pal", "Pal"])
    with pytest.raises(EgoimputeError, match="--tie-value Pal"):
        convert(text, roster="q*")
