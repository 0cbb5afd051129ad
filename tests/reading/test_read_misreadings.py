"""Each check on the finished survey: it fires on a planted misreading, and its remedy gives the planted network."""

import numpy as np
import pandas as pd
import pytest
from reading_support import codes, ties, warnings

NAMES = [
    f"{first}{last}" for first in ("Al", "Be", "Ca", "Do", "Ed", "Fi") for last in ("na", "ric", "ssa", "ton", "vin")
]


def nominations(seed=0, people=30, egos=20):
    rng = np.random.default_rng(seed)
    rows = [(ego, alter) for ego in range(egos) for alter in rng.choice(people, 2 + rng.poisson(2), replace=False)]
    return pd.DataFrame([(ego + 1, alter + 1) for ego, alter in rows if ego != alter], columns=["ego", "alter"])


def arcs(table):
    return {f"{ego}>{alter}" for ego, alter in zip(table.ego, table.alter, strict=True)}


@pytest.fixture
def survey(read):
    return lambda edges, sampled=range(1, 21), nodes=None, **options: read(
        edges, sampled, nodes, outgoing_only=True, **options
    )


def found(result):
    return [finding.code for finding in result.findings if finding.warning]


@pytest.mark.parametrize(
    ("column", "kept", "other"),
    [("wave", 1, 2), ("type", "likes", "dislikes"), ("q", "friend", "enemy"), ("s", "+", "-"), ("na", False, True)],
)
def test_rows_of_another_kind(survey, column, kept, other):
    clean = nominations()
    others = nominations(1).merge(clean, how="left", indicator=True).query("_merge == 'left_only'")[["ego", "alter"]]
    table = pd.concat([clean.assign(**{column: kept}), others.assign(**{column: other})])
    assert found(survey(table)) == ["merged-rows"]
    condition = warnings(survey(table)).split("--where ")[1].split()[0].rstrip(".")
    chosen = survey(table, where=condition)
    assert (ties(chosen), found(chosen)) == (arcs(clean), [])


def test_pairs_that_repeat_across_a_column_of_any_name(survey):
    first, second = nominations(), nominations(1)
    assert found(survey(pd.concat([first.assign(t="spring"), second.assign(t="autumn")]))) == ["merged-rows"]
    assert not found(survey(first.assign(met=np.resize(["school", "work", "club"], len(first)))))
    assert not found(survey(pd.concat([first.assign(count=1), second.assign(count=2)])))


@pytest.mark.parametrize(
    ("column", "values", "code", "options"),
    [
        ("rating", [2, -2, 1], "negative-ties", {"tie": "rating"}),
        ("feeling", [1, -1, 1], "negative-ties", {"tie": "feeling"}),
        ("closeness", [3, 0, 5], "unused-flag", {"tie": "closeness"}),
        ("weight", [1, 9, 1], "value-code", {"tie_value": 1}),
        ("weight", [1, 99, 2], "value-code", {"tie_value": [1, 2]}),
    ],
)
def test_signed_and_valued_ties(survey, column, values, code, options):
    table = nominations()
    table[column] = np.resize(values, len(table))
    assert found(survey(table)) == [code]
    settled = survey(table, **options)
    assert (ties(settled), found(settled)) == (arcs(table[np.arange(len(table)) % 3 != 1]), [])


def test_a_flag_in_which_2_means_no(survey):
    table = nominations()
    table["knows"] = np.resize([1, 2], len(table))
    assert "--tie-value 1" in warnings(survey(table, tie="knows"))


def test_a_rating_of_every_pair(read):
    ratings = pd.DataFrame(np.random.default_rng(0).integers(1, 4, (8, 8)), list("abcdefgh"), list("abcdefgh"))
    assert "--tie-value" in warnings(read(ratings.to_csv(), outgoing_only=True))
    assert not warnings(read(ratings.to_csv(), outgoing_only=True, tie_value=3))


def test_every_pair_is_seen_beyond_the_egos_rows(read):
    pairs = [(a, b, int((a + b) % 3 == 0)) for a in range(12) for b in range(a)]
    read.refuses("lists every pair", pd.DataFrame(pairs, columns=["from", "to", "met"]), [2, 5, 7, 11])


@pytest.mark.parametrize("answers", [["Friend", "Stranger", "Colleague"], ["101", "102", "103"]])
def test_answers_read_as_people(read, answers):
    table = pd.DataFrame({"name": NAMES, "q1": np.resize(answers, 30)})
    assert "not-people" in found(read(table, NAMES))
    assert "not-people" not in found(read(table, NAMES, NAMES + answers))


@pytest.mark.parametrize("form", ["2025-03-{:02} 09:00:00", "{}/3/2025"])
def test_dates_read_as_people(read, form):
    table = nominations()
    days = table.assign(a=[form.format(n) for n in table.ego], b=[form.format(n) for n in table.alter])
    assert "--source" in warnings(read(days[["a", "b"]].to_csv(index=False)))


def test_alters_with_ids_of_their_own(survey):
    table = nominations()
    assert "across egos" in warnings(survey(table.assign(alter=1000 + np.arange(len(table)))))
    assert "share no id" in warnings(survey(table.assign(alter=[NAMES[n - 1] for n in table.alter])))
    assert not warnings(survey(table))
    few = pd.DataFrame({"ego": np.repeat([1, 2, 3, 4], 4), "alter": range(11, 27)})
    assert not warnings(survey(few, [1, 2, 3, 4], range(1, 101)))


@pytest.mark.parametrize("separator", [";", ", ", " / ", "/", " & ", " and ", " "])
def test_several_ids_in_a_cell(survey, separator):
    cells = nominations(egos=30).groupby("ego").alter.agg(lambda alters: separator.join(NAMES[n - 1] for n in alters))
    result = survey(pd.DataFrame({"name": NAMES, "friends": cells.values}), NAMES)
    assert "joined-ids" in found(result)
    assert "convert" in warnings(result)


@pytest.mark.parametrize("form", ["{} Lee", "Lee, {}", "{} & Sons", "src/{}"])
def test_names_that_hold_a_separator(survey, form):
    names = [form.format(name) for name in NAMES]
    assert not warnings(survey(nominations().map(lambda n: names[n - 1]), names[:20]))


@pytest.mark.parametrize("header", ["", "id,best,second,third\n", "ego,alter,also,too\n"])
@pytest.mark.parametrize("name", [str, lambda n: NAMES[n - 1]])
def test_an_export_given_as_an_edge_list_points_to_convert(read, header, name):
    rows = [[ego, *alters[:3], 0, 0][:4] for ego, alters in nominations().groupby("ego").alter.agg(list).items()]
    text = header + "".join(",".join(name(n) if n else "" for n in row) + "\n" for row in rows)
    assert "convert" in read.says(text, [name(n) for n in range(1, 21)], outgoing_only=True)


def test_absentees_listed_as_egos(survey):
    table = nominations(people=90, egos=50)
    assert found(survey(table, range(1, 81), range(1, 91))) == ["silent-egos"]
    assert not found(survey(table, range(1, 55), range(1, 91)))


def test_ends_in_the_other_order(survey):
    assert "--source to --target from" in warnings(survey(nominations().set_axis(["to", "from"], axis=1)))


def test_no_roster(survey):
    assert "no-roster" in codes(survey(nominations(people=90)))
    assert "no-roster" not in codes(survey(nominations(people=90), nodes=range(1, 91)))


def test_separate_networks_in_one_file(survey):
    table = pd.concat([nominations(seed) + 30 * seed for seed in range(3)])
    roster = pd.DataFrame({"id": range(1, 91), "sex": np.resize([1, 2], 90), "town": np.repeat([1, 1, 2], 30)})
    roster["school"] = np.repeat(list("ABC"), 30)
    sampled = table.ego.unique()
    assert "Pass --group school." in warnings(survey(table, sampled, roster, attributes="none"))
    assert "Pass --group school." in warnings(survey(table, sampled, roster, group="town"))
    assert not warnings(survey(table, sampled, roster, group="school"))
    mixed = pd.concat([table, pd.DataFrame({"ego": [1, 2, 35, 61], "alter": [40, 70, 80, 3]})])
    assert not warnings(survey(mixed, sampled, roster.drop(columns="town")))


def test_a_code_for_an_unknown_household(survey):
    roster = pd.DataFrame({"id": range(1, 31), "home": [*np.repeat(range(1, 11), 2), *[999] * 10]})
    assert found(survey(nominations(), nodes=roster, known_within="home")) == ["code-as-household"]


def test_the_cap_that_a_warning_names_settles_it(survey):
    table = nominations(people=90, egos=60).groupby("ego").head(3)
    assert "pass --cap 3." in warnings(survey(table, range(1, 61)))
    assert not warnings(survey(table, range(1, 61), cap=3))
