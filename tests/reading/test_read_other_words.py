"""Faults that show whatever a file calls its columns and answers, beside clean files that look much the same."""

import networkx as nx
import pytest
from reading_support import codes, egos, ties, warnings

from egoimpute.errors import EgoimputeError
from egoimpute.reading.convert import Form, convert_export
from egoimpute.reading.options import ReadOptions

PEOPLE = ["Ada", "Bo", "Çelik", "Dov", "Eva", "Fen", "Gil", "Hua", "Ivo", "Jun", "Kim", "Lev"]
EGOS = range(8)
FIRST = [(ego, (ego + step) % 12) for ego in EGOS for step in (1, 2, 4)[: 1 + ego % 3]]
SECOND = [(ego, (ego + step) % 12) for ego in EGOS for step in (7, 9)]
MIXED = sorted([(*tie, 0) for tie in FIRST] + [(*tie, 1) for tie in SECOND])


def lines(*rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def with_column(name, values, rows=MIXED):
    return lines(["from", "to", name], *([PEOPLE[a], PEOPLE[b], values[kind]] for a, b, kind in rows))


@pytest.mark.parametrize(
    ("name", "values", "code"),
    [
        ("wave_id", "12", "merged-rows"),
        ("SurveyWave", "12", "merged-rows"),
        ("q", ["like most", "like least"], "merged-rows"),
        ("q", "+−", "merged-rows"),
        ("is_missing", "01", "merged-rows"),
        ("is_friend", "10", "unused-flag"),
        ("Freund", ["wahr", "falsch"], "unused-flag"),
        ("knows", ["x", ""], "unused-flag"),
        ("affect", ["2", "-2"], "negative-ties"),
    ],
)
def test_a_column_that_changes_what_rows_mean(read, name, values, code):
    assert code in codes(read(with_column(name, values), outgoing_only=True))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("comment", ["no comment", "nice"]),
        ("met", ["school", "not sure"]),
        ("town", ["Foehren", "-"]),
        ("age_diff", ["-1", "1"]),
        ("best_friend", "01"),
    ],
)
def test_a_column_that_only_describes_ties(read, name, values):
    assert not warnings(read(with_column(name, values), outgoing_only=True))


def test_lists_put_end_to_end_are_told_from_stacked_columns(read):
    by_kind = sorted(MIXED, key=lambda row: row[2])
    assert "--where lien=ami" in warnings(read(with_column("lien", ["ami", "conseil"], by_kind), outgoing_only=True))
    stacked = [(ego, (ego + step) % 12, kind) for kind, step in enumerate((1, 3)) for ego in EGOS]
    assert not warnings(read(with_column("variable", ["friend1", "friend2"], stacked), outgoing_only=True))


def test_a_word_of_a_name_says_nothing_of_a_column_that_describes_the_alter(read):
    assert not warnings(read(with_column("alter_type", "AB", [(a, b, b % 2) for a, b, _ in MIXED]), outgoing_only=True))


def named_by(ego, pairs=FIRST, pad="", spell=PEOPLE.__getitem__):
    return [*(spell(b) for a, b in pairs if a == ego), pad, pad][:3]


def export(header, answers, spell=PEOPLE.__getitem__):
    return lines(["who", *header], *([spell(ego), *answers(ego)] for ego in EGOS))


@pytest.fixture
def convert(read):
    def convert(text, missing_code=(), **form):
        converted = convert_export(
            read.file("x.csv", text), Form("who", **form), ReadOptions(missing_code=missing_code)
        )
        return len(converted.nodes), len(converted.edges), warnings(converted)

    return convert


CLEAN = (len({person for tie in FIRST for person in tie}), len(FIRST), "")
SLOTS = ["q1", "q2", "q3"]


@pytest.mark.parametrize("pad", ["ei ketään", "S99"])
def test_what_fills_unused_places_is_a_code_in_any_language(read, convert, pad):
    text = export(SLOTS, lambda ego: named_by(ego, pad=pad))
    assert "--missing-code" in convert(text, nominations="q*")[2]
    assert convert(text, pad, nominations="q*") == CLEAN
    rows = [[PEOPLE[ego], name] for ego in EGOS for name in named_by(ego, pad=pad)]
    assert "code-as-person" in codes(read(lines(["ego", "alter"], *rows)))


def test_the_hub_of_a_log_is_no_code(read):
    rows = [(a, b) for a, b in FIRST] + [(ego, 20) for ego in EGOS]
    assert "code-as-person" not in codes(read(lines(*rows, *rows, *rows)))


def test_any_negative_id_among_positive_ones_is_a_code(read):
    assert "--missing-code -66" in warnings(read(lines(*FIRST, (1, -66), (2, -66))))


@pytest.mark.parametrize(
    ("form", "first", "both"), [("q{w}_{k}", "q1_?", "q1_?,q2_?"), ("q{k}_w{w}", "q?_w1", "q?_w1,q?_w2")]
)
def test_one_pattern_that_catches_two_questions(convert, form, first, both):
    header = [form.format(w=w, k=k) for w in (1, 2) for k in (1, 2, 3)]
    text = export(header, lambda ego: named_by(ego) + named_by(ego, SECOND))
    said = convert(text, nominations="q*")[2]
    assert f'--nominations "{first}"' in said and f'--nominations "{both}"' in said
    assert convert(text, nominations=first) == CLEAN
    assert convert(text, nominations=both)[1:] == (len(MIXED), "")


def test_a_count_among_the_nominations(convert):
    text = export([*SLOTS, "q_total"], lambda ego: [*named_by(ego, spell=str), 1 + ego % 3], str)
    assert "seems to count the people" in convert(text, nominations="q*")[2]


@pytest.mark.parametrize(
    ("respondent", "named", "words"),
    [
        (PEOPLE.__getitem__, lambda k: PEOPLE[k].replace("Ç", "C"), "accents"),
        ("{:02}".format, str, "leading zeros"),
        (lambda k: f"{PEOPLE[k]} Berg", lambda k: PEOPLE[k] + " Berg" * (k != 3), '"Dov Berg" and "Dov"'),
    ],
)
def test_one_person_in_two_spellings(convert, respondent, named, words):
    assert words in convert(export(SLOTS, lambda ego: named_by(ego, spell=named), respondent), nominations="q*")[2]


def test_listed_people_may_differ_in_an_accent(read):
    assert not warnings(read("from,to\nHà,Hạ\nHạ,Lan\n", nodes="Hà\nHạ\nLan\n"))


def test_and_before_the_last_of_a_list(convert):
    def listed(ego):
        *others, last = filter(None, named_by(ego))
        return [f'"{", ".join(others)} and {last}"' if others else last]

    assert convert(export(["q"], listed), nominations="q") == CLEAN


def grid(yes, no, spell=PEOPLE.__getitem__, column=PEOPLE.__getitem__):
    header = [f"q___{column(k)}" for k in range(12)]
    return export(header, lambda ego: [yes if (ego, k) in FIRST else no for k in range(12)], spell)


def test_a_grid_whose_columns_are_in_lower_case(convert):
    assert convert(grid(1, 0, "S{:02}".format, "s{:02}".format), roster="q*") == (12, len(FIRST), "")


@pytest.mark.parametrize(("yes", "no"), [("kyllä", "ei"), (1, 2)])
def test_the_example_of_a_tie_is_not_the_usual_answer(convert, yes, no):
    with pytest.raises(EgoimputeError, match=f"--tie-value {yes}"):
        convert(grid(yes, no), roster="q*")


def matrix(code):
    rows = ([0 if a == b else int((a, b) in FIRST) if a in EGOS else code for b in range(12)] for a in range(12))
    return lines(*rows, separator=" ")


@pytest.mark.parametrize("code", ["2", "5", "?"])
def test_any_code_that_fills_rows_of_a_matrix(read, code):
    assert "--missing-code" in read.says(matrix(code), outgoing_only=True)
    assert len(egos(read(matrix(code), outgoing_only=True, missing_code=code))) == 8


@pytest.mark.parametrize("title", ["Friendship in class 5", "12", "12 12", "Wave 1\nclass 5 b"])
def test_a_title_above_a_matrix_without_labels(read, title):
    assert ties(read(f"{title}\n{matrix('NA')}")) == ties(read(matrix("NA")))


def test_a_title_as_long_as_a_row_is_in_doubt(read):
    title = "Who named whom as a friend during spring term last school year\n"
    assert "header-in-doubt" in codes(read(title + matrix("NA")))
    assert ties(read("# " + title + matrix("NA"))) == ties(read(matrix("NA")))
    assert not warnings(read(title + matrix("NA"), header=True))
    assert not warnings(read(" ".join(PEOPLE) + "\n" + matrix("NA")))


@pytest.mark.parametrize(("column", "separate"), [("class", True), ("sex", False)])
def test_girls_and_boys_of_one_class_are_one_network(read, column, separate):
    edges = lines(*((a, (a + step) % 24) for a in range(24) for step in (2, 4, 8)))
    nodes = lines(["id", column], *([k, "FM"[k % 2]] for k in range(24)))
    assert ("separate-groups" in codes(read(edges, nodes=nodes))) == separate


def test_rows_of_zeros_in_a_matrix_that_marks_others_as_missing(read):
    rows = [["NA"] * 30] + [[int(a < 15 and 0 < (b - a) % 30 < 4 + a % 4) for b in range(30)] for a in range(1, 30)]
    assert "write NA" in warnings(read(lines(*rows), outgoing_only=True))


def test_a_sample_of_names_with_commas_finds_the_labels_of_a_graph(read):
    graph = nx.Graph([(0, 1), (1, 2)])
    nx.set_node_attributes(graph, {0: "Lee, Ann", 1: "Roe, Bo", 2: "Poe, Cy"}, "label")
    assert egos(read("\n".join(nx.generate_graphml(graph)), "Lee, Ann\nRoe, Bo\n")) == ["Roe, Bo", "Lee, Ann"]


def test_an_ego_who_stands_only_on_the_first_of_their_rows(read):
    assert "fill that column down" in warnings(read("ego,alter\nAda,Bo\n,Cyd\nBo,Ada\n,Dov\n"))


def test_repeated_rows_neither_hide_a_cap_nor_change_its_count(read):
    rows = [(ego, 30 + (ego + step) % 20) for ego in range(20) for step in range(min(4, 1 + ego // 2))]
    for repeats in ([], 9 * rows[:1], rows[-3:], rows):
        assert "14 of 20 egos name exactly 4" in warnings(read(lines(*rows, *repeats), outgoing_only=True))
