"""`complete` on a study of several networks, on a survey that lacks nothing, and under a tie rule."""

import html
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from running import contents, invoke
from support import SHARED, needs_shared, planted

import egoimpute
from egoimpute.report import completion_page, study_page

pytestmark = pytest.mark.filterwarnings("ignore::egoimpute.DataWarning")

SIZE, DRAWS = 42, 3
NAMED = planted(SIZE, inside=0.3, outside=0.03, directed=True)
ENDS = ["source", "target"]
THERE = {"autumn": range(40), "spring": range(3, SIZE)}
EGOS = {"autumn": range(30), "spring": range(10, SIZE)}


def edges(matrix, egos, there=range(SIZE)):
    return pd.DataFrame([(i, j) for i, j in np.argwhere(matrix) if i in egos and j in there], columns=ENDS)


def study_file(path, folder, names, **keys):
    text = "".join(f"{key} = {value}\n" for key, value in ({"outgoing-only": "true"} | keys).items())
    for name in names:
        people = (folder / f"{name}-people.csv").as_posix()
        text += (
            f"[[network]]\nname = '{name}'\nedges = '{folder / name}.csv'\nnodes = '{people}'\nsampled = '{people}'\n"
        )
    path.write_text(text)
    return path


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("study"), np.random.default_rng(1)
    later = np.where(rng.random(NAMED.shape) < 0.7, NAMED, planted(SIZE, inside=0.3, seed=1, directed=True))
    for name, matrix in zip(THERE, (NAMED, later), strict=True):
        edges(matrix, EGOS[name], THERE[name]).to_csv(folder / f"{name}.csv", index=False)
        people = pd.DataFrame({"id": THERE[name], "answered": [int(k in EGOS[name]) for k in THERE[name]]})
        people.assign(team=(people.id % 3).map("t{}".format).where(people.answered > 0)).to_csv(
            folder / f"{name}-people.csv", index=False
        )
    assert (
        invoke(
            "fit", study_file(folder / "study.toml", folder, THERE), "--method", "stack", "-o", folder / "model.npz"
        ).exit_code
        == 0
    )
    return folder


@pytest.fixture(scope="module")
def waves(study):
    return egoimpute.complete(study / "study.toml", study / "out", draws=DRAWS, fill="team", each="siena", threads=1)


def test_changes_are_counted_in_each_draw_among_people_who_are_in_both(waves, study):
    def change(graphs):
        first, second = (set(graph.subgraph(map(str, range(3, 40))).edges) for graph in graphs.values())
        kept = len(first & second)
        return {
            "kept": kept,
            "formed": len(second - first),
            "dropped": len(first - second),
            "jaccard": kept / len(first | second),
        }

    table, own = pd.read_csv(study / "out/changes.csv"), waves.apply(change)
    assert list(table) == list(waves.changes) == ["from", "to", *waves["spring"].statistics]
    assert table.statistic.tolist() == own.term.tolist() and table.estimate.tolist() == pytest.approx(own.estimate)
    assert {*zip(table["from"], table.to, strict=True)} == {("autumn", "spring")}
    for name, there in THERE.items():
        assert set(pd.read_csv(study / "out" / name / "nodes.csv").id) == set(there)
        assert len(nx.get_node_attributes(waves.graph(1)[name], "team")) == len(there)


def test_siena_gets_the_same_people_in_every_wave_and_10_for_those_not_there(waves, study):
    ids = pd.read_csv(study / "out/siena-ids.csv").id
    assert ids.tolist() == list(range(SIZE))
    for name, graph in waves.graph(2).items():
        expected = np.full((SIZE, SIZE), 10) - 10 * np.eye(SIZE)
        expected[np.ix_(THERE[name], THERE[name])] = nx.to_numpy_array(graph, list(map(str, THERE[name])))
        np.testing.assert_array_equal(np.loadtxt(study / "out" / name / "draw-002.dat"), expected)


def test_the_command_gives_every_network_and_keeps_the_users_files(study, tmp_path):
    call = "complete", study / "model.npz", "-o", tmp_path, "--draws", 2
    summary = json.loads(invoke(*call, "--people", "--json").stdout)
    assert [each["name"] for each in summary["networks"]] == list(THERE) and len(summary["changes"]) == 4
    assert [each["absentees_elsewhere"]["absentees"] for each in summary["networks"]] == [10, 7]
    (tmp_path / "spring/mixing.csv").write_text("mine")
    result = invoke(*call)
    text = " ".join((result.stdout + result.stderr).split())
    assert text.count("answered in another network") == text.count("Named back") == 2 and "jaccard" in text
    assert not (tmp_path / "spring/people.csv").exists()
    earlier = contents(tmp_path)
    for more in (("--mixing", "team"), ("--report", tmp_path / "spring")):
        assert invoke(*call, *more).exit_code == 1 and contents(tmp_path) == earlier
    assert earlier["spring/mixing.csv"] == b"mine"


def test_the_report_has_the_waves_side_by_side(waves):
    page = study_page.build(waves, waves.change_rows)
    sections = {section.title: section for section in page.sections}
    assert sections["Statistics"].table.headers == ["Statistic", *THERE]
    for cell, each in zip(sections["Statistics"].table.rows[0][1:], waves.values(), strict=True):
        assert " ".join(cell.split()).startswith(
            "{estimate:.0f} ({low:.0f} to {high:.0f})".format(**each.statistics.iloc[0])
        )
    assert [figure.title for figure in sections["Change"].figures] == ["Ties kept, formed and dropped"]
    for part in ("calibrated imputation", "team from a conditional logit", "in their order"):
        assert page.methods.count(part) == 1
    assert "tie rule" not in page.methods and "mean matching" not in page.methods


@pytest.mark.parametrize("rule", [None, "union", "mutual"])
def test_a_survey_that_lacks_nothing_gets_exact_figures(rule, tmp_path):
    truth = nx.from_numpy_array(NAMED, create_using=nx.DiGraph)
    truth = truth.to_undirected(reciprocal=rule == "mutual") if rule else truth
    options = {"sampled": range(SIZE), "outgoing_only": True, "tie_rule": rule, "centrality": "closeness"}
    result = egoimpute.complete(edges(NAMED, range(SIZE)), tmp_path, draws=2, report=tmp_path / "r.html", **options)
    table = result.statistics.set_index("statistic")
    assert table.reliable.all() and (table.observed == table.low).all() and (table.low == table.high).all()
    assert table.estimate["ties"] == len(truth.edges)
    assert table.estimate["transitivity"] == pytest.approx(nx.transitivity(truth.to_undirected()))
    assert result.people.notna().all(axis=None) and not result.ties.imputed.any()
    methods = completion_page.build(result).methods
    assert "none was imputed" in methods and not any(word in methods for word in ("drew", "interval", "regression"))


@pytest.mark.parametrize(("rule", "directed"), [("union", False), ("mutual", False), ("union", True), ("mutual", True)])
def test_every_output_describes_the_network_of_the_rule(rule, directed, tmp_path):
    egos, side = 28, np.arange(SIZE) % 2
    sent = planted(SIZE, 2, inside=0.35, outside=0, directed=True)
    heard = sent * planted(SIZE, 1, inside=0.7, seed=2, directed=True) if directed else sent.T
    rows = edges(sent, range(egos)).assign(by=lambda rows: rows.source)
    if directed:
        more = edges(heard.T, range(egos)).set_axis(ENDS[::-1], axis=1)
        rows = pd.concat([rows, more.assign(by=more.target)], ignore_index=True)
    design = {"directed": True, "reporter": "by"} if directed else {"outgoing_only": True}
    result = egoimpute.complete(
        rows.assign(hours=1 + rows.source % 3).drop(columns=[] if directed else "by"),
        tmp_path,
        sampled=range(egos),
        nodes=pd.DataFrame({"id": range(SIZE), "side": side}),
        known=pd.DataFrame([(38, 40, 2)], columns=[*ENDS, "hours"]),
        **design | {"tie_rule": rule, "group": "side", "weight": "hours", "centrality": "degree", "draws": DRAWS},
    )
    asked = np.arange(SIZE) < egos
    reports = np.array([np.where(asked[:, None], sent, np.nan), np.where(asked, heard, np.nan)])
    decisive = (reports == (rule == "union")).any(axis=0)
    state = np.where(decisive, rule == "union", np.where(np.isnan(reports).any(axis=0), np.nan, rule != "union"))
    state[(side[:, None] != side) | np.eye(SIZE, dtype=bool)] = 0
    state[38, 40] = 1
    state[40, 38] = state[40, 38] if directed else 1
    order, people = list(map(str, range(SIZE))), result.people.set_index("id")
    for k, graph in enumerate(result.graphs(), 1):
        assert graph.is_directed() == directed and all(weight > 0 for *_, weight in graph.edges(data="weight"))
        drawn = nx.to_numpy_array(graph, order, weight=None)
        assert ((drawn == state) | np.isnan(state)).all()
        assert all(imputed == np.isnan(state[int(i), int(j)]) for i, j, imputed in graph.edges(data="imputed"))
        assert people.query(f"draw == {k}").degree.to_dict() == dict(graph.degree)
    degrees = state.sum(axis=1) + (state.sum(axis=0) if directed else 0)
    np.testing.assert_array_equal(people.query("draw == 0").degree[order], degrees)
    ties, mean = result.statistics.iloc[0], people.query("draw > 0").groupby("id").degree.mean().to_dict()
    assert ties.observed == np.nansum(state) / (2 - directed) == result.summary()["ties"] < ties.estimate
    assert ties.estimate == pytest.approx(len(result.ties) / DRAWS)
    assert result.groups.query("statistic == 'ties'").observed.sum() == ties.observed
    assert result.nodes.observed_degree.sum() == result.centrality.observed.sum() == 2 * ties.observed
    assert result.centrality.set_index("id").estimate.to_dict() == pytest.approx(mean)
    assert result.nodes.set_index("id").expected_degree.to_dict() == pytest.approx(mean, abs=1e-3)
    assert "tie rule was applied to each draw" in completion_page.build(result).methods


@pytest.mark.parametrize(("rule", "said"), [(None, True), ("exact", False)])
def test_without_a_rule_the_survey_is_said_to_be_taken_as_exact(rule, said):
    result = egoimpute.complete(edges(planted(SIZE), range(25)), sampled=range(25), tie_rule=rule, draws=2)
    assert ("taken-as-exact" in {finding.code for finding in result.findings}) == said


@needs_shared
def test_a_real_panel_gives_no_tie_to_anyone_who_was_not_at_the_school(tmp_path):
    folder, names = SHARED / "studies/glasgow-all", ["wave1", "wave2", "wave3"]
    study = study_file(tmp_path / "study.toml", folder, names, cap=6)
    assert invoke("complete", study, "-o", tmp_path / "out", "--draws", 2).exit_code == 0
    for name in names:
        ties, there = (
            pd.read_parquet(tmp_path / "out" / name / "ties.parquet"),
            pd.read_csv(folder / f"{name}-people.csv"),
        )
        assert ties.imputed.any() and {*ties.source, *ties.target} <= set(there.id.astype(str))


def test_a_network_that_lacks_a_column_is_named_and_an_empty_one_is_refused():
    roster = pd.DataFrame({"id": range(SIZE), "team": np.arange(SIZE) % 3, "blank": ""})
    design = {"edges": edges(NAMED, range(SIZE)), "sampled": range(SIZE), "nodes": roster, "outgoing_only": True}
    surveys = {"a": egoimpute.read(**design, attributes="team,blank"), "b": egoimpute.read(**design, attributes="none")}
    result = egoimpute.complete(surveys, draws=2, mixing="team")
    assert len(result["a"].mixing) == 9 and result["b"].mixing is None
    assert [each.message[:2] for each in result.findings if each.code == "column-absent"] == ["b:"]
    assert result.changes.estimate.tolist() == result.changes.low.tolist() == [NAMED.sum(), 0, 0, 1]
    with pytest.raises(egoimpute.EgoimputeError, match="is empty"):
        egoimpute.complete(surveys, mixing="blank")


def test_observed_change_is_certain_and_bounds_its_interval_where_only_one_network_has_direction():
    people = pd.DataFrame({"id": range(SIZE)})
    surveys = {
        "named": egoimpute.read(edges(NAMED, range(25)), range(25), people, outgoing_only=True),
        "met": egoimpute.read(edges(np.triu(NAMED + NAMED.T), range(SIZE)), range(SIZE), people),
    }
    changes = egoimpute.complete(surveys, draws=2).changes.set_index("statistic")
    assert changes.observed["formed"] == changes.observed["dropped"] == 0  # the second is the first without direction
    assert changes.observed["kept"] == len({frozenset(pair) for pair in edges(NAMED, range(25)).to_numpy()})
    assert (changes.low >= changes.observed)[:3].all()


@pytest.mark.parametrize("both_ends", [False, True])
def test_the_two_reports_of_a_skipped_pair_agree_as_often_as_the_others(both_ends):
    skipped = np.triu(np.random.default_rng(5).random(NAMED.shape) < 0.25, 1)
    skipped |= skipped.T & both_ends
    everyone, options = range(SIZE), {"outgoing_only": True, "tie_rule": "mutual", "strict": True}
    ties, unknown = edges(NAMED * ~skipped, everyone), edges(skipped, everyone)
    completed = egoimpute.complete(ties, sampled=everyone, unknown=unknown, **options)
    row = completed.statistics.iloc[0]
    assert row.reliable and row.low <= (NAMED * NAMED.T > 0).sum() / 2 <= row.high


@pytest.mark.parametrize(
    ("values", "doubted"),
    [([1, 2, 3, 99], True), (["yes", "no", 9], True), ([20, 35, -9], True), ([7, 8, 9], False), ([18, 60, 99], False)],
)
def test_a_missing_code_is_not_averaged_in_silence(values, doubted):
    people = pd.DataFrame({"id": range(SIZE), "score": (values * SIZE)[:SIZE]})
    options = {"sampled": range(SIZE), "nodes": people, "outgoing_only": True, "draws": 2}
    completed = egoimpute.complete(edges(NAMED, range(SIZE)), exposure="score", **options)
    assert ("attribute-code" in {each.code for each in completed.findings}) == doubted


@pytest.mark.parametrize(("share", "doubted"), [(0.7, False), (1, True)])
def test_a_relation_within_another_is_evidence_and_a_copy_is_doubted(share, doubted):
    close, people = NAMED * (np.random.default_rng(5).random(NAMED.shape) < share), pd.DataFrame({"id": range(SIZE)})
    surveys = {
        name: egoimpute.read(edges(matrix, range(30)), range(30), people, outgoing_only=True)
        for name, matrix in (("friends", NAMED), ("close", close))
    }
    assert ("context-is-truth" in {each.code for each in egoimpute.fit(surveys, method="stack").findings}) == doubted


def test_draws_that_agree_by_chance_give_no_reliable_interval():
    everyone, (unknown, *_) = range(SIZE), np.argwhere(np.triu(NAMED + NAMED.T == 0, 1))[::-1]
    options = {"sampled": everyone, "unknown": pd.DataFrame([unknown], columns=ENDS), "outgoing_only": True}
    ties = egoimpute.complete(edges(NAMED, everyone), draws=2, **options).statistics.iloc[0]
    assert ties.low == ties.high and ties.reason == "too-few-seen"


def test_activity_does_not_compound_from_one_network_to_the_next(study):
    def missing(activity):
        ties = egoimpute.complete(study / "model.npz", draws=30, activity=activity)["spring"].statistics.iloc[0]
        return ties.estimate - ties.observed

    assert missing(2) / missing(1) == pytest.approx(2, abs=0.15)


def methods_of(path):
    return html.unescape(path.read_text().partition("<blockquote>")[2])


def test_a_network_without_a_mutual_tie_is_written(tmp_path):
    chain = pd.DataFrame([(1, 2), (2, 3), (3, 4)], columns=ENDS)
    options = {"sampled": [1, 2, 3, 4], "outgoing_only": True, "tie_rule": "mutual", "each": "graphml"}
    done = egoimpute.complete(chain, tmp_path, draws=2, report=tmp_path / "page.html", **options)
    assert done.statistics.estimate[0] == 0 and pd.read_parquet(tmp_path / "ties.parquet").empty
    assert "stack" not in (tmp_path / "page.html").read_text()


def test_the_report_says_what_was_done_with_two_sides_households_and_weights(tmp_path):
    rng = np.random.default_rng(0)
    ties = edges(NAMED, range(SIZE)).query("source % 2 == target % 2")
    reports = pd.concat([ties.assign(by=ties[end]) for end in ENDS]).sample(frac=0.7, random_state=0).query("by < 30")
    roster = pd.DataFrame({"id": range(SIZE)}).eval("side = id % 2").eval("home = id // 4").eval("kind = id % 3")
    design = {"directed": True, "tie_rule": "union", "reporter": "by", "group": "side", "known_within": "home"}
    egoimpute.complete(
        reports.assign(hours=rng.integers(1, 5, len(reports))),
        sampled=list(range(30)),
        nodes=roster,
        weight="hours",
        cap=12,
        draws=2,
        report=tmp_path / "page.html",
        **design,
    )
    text = methods_of(tmp_path / "page.html")
    for said in ("12 on each side", "were taken to be tied", "took the weight of", "taken within groups"):
        assert said in text
    assert "the other side changed" not in text


def test_change_between_a_directed_and_an_undirected_network_says_that_it_ignores_direction(study, tmp_path):
    path = study_file(tmp_path / "study.toml", study, THERE)
    path.write_text(path.read_text() + "tie-rule = 'union'\n")
    result = invoke("complete", path, "--draws", 2, "-o", tmp_path / "out", "--report", tmp_path / "page.html")
    assert "direction is ignored" in result.stdout and "direction is ignored" in methods_of(tmp_path / "page.html")


def test_under_a_rule_the_way_out_works_and_is_said_once(study):
    survey = [study / "autumn.csv", "--sampled", study / "autumn-people.csv", "--outgoing-only", "--tie-rule", "union"]
    refused = invoke("tune-rank", *survey)
    assert refused.exit_code == 1 and "fit or evaluate with --method stack" in refused.stderr
    compared = json.loads(invoke("evaluate", *survey, "--method", "all", "--repeats", 1, "--json").stdout)
    assert (
        len(compared["skipped"]) == 7 and [each["code"] for each in compared["findings"]].count("method-skipped") == 1
    )


def test_the_report_folds_routine_notices_but_not_a_doubt_about_the_rule(tmp_path):
    ties = edges(NAMED, range(SIZE)).query("source < 30 or target < 30")
    roster = pd.DataFrame({"id": range(SIZE), "empty": None})
    egoimpute.complete(ties, sampled=list(range(30)), nodes=roster, directed=True, draws=2, report=tmp_path / "p.html")
    shown, _, folded = (tmp_path / "p.html").read_text().partition("<details>")
    assert "--tie-rule union" in shown and "not used as attributes" in folded
