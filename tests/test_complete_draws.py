"""The draws of one network, as an analyst meets them."""

import networkx as nx
import numpy as np
import pytest
from drawing import DESIGNS, codes, complete, matrices, pairs, read, rows, slope, uneven
from support import planted

import egoimpute
from egoimpute.analysis import distance, trust
from egoimpute.analysis.network import Completed
from egoimpute.completion import calibration, closing, draws, sharing
from egoimpute.survey.ties import Ties


def cliques(size, seed):
    """Overlapping groups of five, whose triangles no independent ties would make."""
    rng, matrix = np.random.default_rng(seed), np.zeros((size, size))
    for _ in range(size // 2):
        members = rng.choice(size, 5, replace=False)
        matrix[np.ix_(members, members)] = 1
    np.fill_diagonal(matrix, 0)
    return matrix


@pytest.mark.parametrize("design", DESIGNS)
def test_draws_keep_what_was_observed_and_find_the_blocks(design):
    matrix, block = planted(60, directed=design != "undirected"), np.arange(60) % 3
    result = complete(read(matrix, 30, design), draws=30)
    drawn, nodes, alike = matrices(result), result.nodes, (block[:, None] == block) & ~np.eye(60, dtype=bool)
    assert (drawn[:, :30] == matrix[:30]).all()
    assert (drawn[:, :, :30] == matrix[:, :30]).all() == (design != "outgoing-only")
    missing = drawn.mean(axis=0)[30:, 30:]
    assert missing[alike[30:, 30:]].mean() > 0.38 and missing[~alike[30:, 30:]].mean() < 0.1
    ties = rows(result).loc["ties"]
    assert ties.reliable and ties.low <= matrix.sum() / (1 + (design == "undirected")) <= ties.high
    assert nodes.expected_degree.sum() == pytest.approx(2 * ties.estimate, rel=0.005)
    assert (nodes.observed_degree <= nodes.degree_low).all()
    assert nodes.expected_degree.between(nodes.degree_low, nodes.degree_high).all()
    assert ((nodes.degree_low == nodes.degree_high) == (nodes.sampled & (design != "outgoing-only"))).all()


@pytest.mark.parametrize("design, egos", [("undirected", 160), ("outgoing-only", 200)])
def test_a_slope_on_degree_and_the_spread_of_degrees_are_those_of_the_whole_network(design, egos):
    ratios = []
    for seed in range(3):
        matrix = uneven(400, seed, design != "undirected")
        degrees = matrix.sum(axis=1)
        outcome = degrees / degrees.std() + np.random.default_rng(seed).normal(0, 1, 400)
        drawn = matrices(complete(read(matrix, egos, design, {"outcome": outcome}), draws=8)).sum(axis=2)
        slopes = [slope(outcome, each) for each in drawn]
        ratios.append([np.mean(slopes) / slope(outcome, degrees), drawn.std(axis=1).mean() / degrees.std()])
    assert np.mean(ratios, axis=0) == pytest.approx([1, 1], abs=0.07)


def test_ties_received_spread_as_they_should_in_a_sparse_network():
    ratios = []
    for seed in range(12):
        matrix = uneven(900, seed, True, degree=1.2)
        degrees = matrix.sum(axis=0)
        outcome = degrees / degrees.std() + np.random.default_rng(seed).normal(0, 0.7, 900)
        drawn = matrices(complete(read(matrix, 450, "outgoing-only", {"outcome": outcome}), draws=6)).sum(axis=1)
        ratios.append(np.mean([slope(outcome, each) for each in drawn]) / slope(outcome, degrees))
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)


def test_a_tie_is_judged_by_the_short_paths_that_it_closes():
    graph = nx.gnm_random_graph(30, 45, seed=0)
    ties = Ties(*np.array(graph.edges, np.int32).T, np.ones(45, np.float32))
    network, ends = Completed(read(nx.to_numpy_array(graph), 20).network.design, ties), np.triu_indices(30, 1)
    lengths = [[len(path) - 1 for path in nx.all_simple_paths(graph, *pair, 3)] for pair in np.transpose(ends).tolist()]
    wanted = [np.log1p(each.count(2)) + closing.LONGER * np.log1p(each.count(3)) for each in lengths]
    two, four = (np.linalg.matrix_power(nx.to_numpy_array(graph), power)[ends] for power in (2, 4))
    wanted += closing.FARTHER * ((four > 0) & (two == 0))
    assert closing.change_statistic(network, *ends) == pytest.approx(wanted, abs=1e-5)


def test_the_degrees_of_absentees_are_covered_though_the_egos_are_few():
    covered = []
    for seed in range(4):
        matrix, rng = uneven(70, seed, True), np.random.default_rng(seed)
        nodes = complete(read(matrix, 20, "directed", dict(zip("abcd", rng.normal(size=(4, 70)), strict=True)))).nodes
        true = (matrix + matrix.T).sum(axis=0)[nodes.id.astype(int)]
        covered.append(((nodes.degree_low <= true) & (true <= nodes.degree_high))[~nodes.sampled].mean())
    assert np.mean(covered) > 0.85


def test_noise_ids_and_the_order_of_columns_change_nothing_beyond_chance():
    found = np.empty((3, 4, 4))
    for seed in range(4):  # in one survey, chance alone moves the spread of degrees by 3%
        matrix, rng = uneven(240, seed), np.random.default_rng(seed)
        more = {"noise": rng.normal(size=240), "block": np.arange(240) % 3, "card": 1000 + rng.permutation(240)}
        for own, columns in zip(found, ({"block": more["block"]}, more, dict(reversed(more.items()))), strict=True):
            result = complete(read(matrix, 100, columns=columns))
            figures = rows(result).estimate[["ties", "transitivity", "homophily:block"]]
            own[seed] = *figures, matrices(result).sum(axis=2)[:, 100:].std(axis=1).mean()
    assert (found[1:] / found[0]).mean(axis=1) == pytest.approx(np.ones((2, 4)), abs=0.04)


def test_draws_close_as_many_triangles_as_the_egos_saw():
    matrix = cliques(200, 0)
    row = rows(complete(read(matrix, 70))).loc["transitivity"]
    assert row.reliable and row.low < nx.transitivity(nx.Graph(matrix)) < row.high
    assert row.high - row.low < 0.5 * row.estimate


def test_a_transitivity_that_draws_do_not_reach_is_marked(monkeypatch):
    monkeypatch.setattr(calibration.Calibration, "of", lambda *_: calibration.Calibration(*[calibration.FLAT] * 2))
    result = complete(read(cliques(400, 0), 140), draws=3)
    assert rows(result).reason["transitivity"].startswith("goal-missed") and "goal-missed" in codes(result)


@pytest.mark.parametrize("design", ["directed", "outgoing-only"])
def test_draws_return_ties_as_often_as_the_egos_do(design):
    matrix = np.maximum(planted(90, inside=0.3), planted(90, inside=0.1, outside=0.02, seed=1, directed=True))
    row = rows(complete(read(matrix, 36, design), draws=10)).loc["reciprocity"]
    assert row.estimate == pytest.approx(nx.reciprocity(nx.DiGraph(matrix)), abs=0.04)


@pytest.mark.parametrize("design", DESIGNS)
def test_with_groups_no_tie_crosses_them_and_each_has_its_rows(design):
    group = np.where((np.arange(90) % 3 == 2) & (np.arange(90) >= 45), 0, np.arange(90) % 3)  # all of 2 answered
    matrix = planted(90, inside=0.25, outside=0.25, directed=design != "undirected") * (group[:, None] == group)
    result = complete(read(matrix, 45, design, {"class": group}, group="class"), draws=6)
    drawn, table = matrices(result), result.groups.set_index(["group", "statistic"])
    assert not drawn[:, group[:, None] != group].any()
    assert table.estimate[:, "ties"].sum() == pytest.approx(rows(result).estimate["ties"])
    exact = table.loc["2"]
    assert exact.reliable.all() and (exact.low == exact.observed).all() and (exact.high == exact.observed).all()
    graphs = [nx.Graph(each[np.ix_(group == 1, group == 1)]) for each in drawn]
    assert table.estimate["1", "transitivity"] == pytest.approx(np.mean([nx.transitivity(each) for each in graphs]))


def test_random_ties_in_unlike_groups_show_no_homophily():
    school, rng = np.arange(200) % 2, np.random.default_rng(0)
    columns = {
        "school": school,
        "sex": 1 * (rng.random(200) < 0.15 + 0.7 * school),
        "age": 9 + 5 * school + rng.integers(4, size=200),
    }
    matrix = planted(200, 2, inside=0.15, outside=0)
    table = rows(complete(read(matrix, 120, columns=columns, group="school"), draws=5))
    assert table.estimate[["homophily:sex", "correlation:age"]].abs().max() < 0.08


@pytest.mark.parametrize("design", DESIGNS)
def test_known_ties_are_observed_and_known_pairs_are_never_drawn(design):
    matrix = planted(60, directed=design != "undirected")
    known = pairs(np.eye(60, k=3) * (np.arange(60) >= 33))  # of one block, so that the model likes them
    known["tie"] = known.source % 2
    result = complete(read(matrix, 30, design, known=known), draws=10)
    assert (matrices(result)[:, known.source, known.target] == known.tie.to_numpy()).all()
    assert result.nodes.observed_degree.sum() == 2 * rows(result).observed["ties"]


@pytest.mark.parametrize("design", ["directed", "outgoing-only"])
def test_nobody_sends_more_than_the_cap_and_the_total_is_kept(design):
    matrix = planted(90, inside=0.14, outside=0.01, directed=True)
    matrix *= np.cumsum(matrix[:, order := np.random.default_rng(0).permutation(90)], axis=1)[:, np.argsort(order)] <= 4
    survey = read(matrix, 45, design, cap=4)
    result = complete(survey, centrality="out_degree")
    assert matrices(result).sum(axis=2).max() == result.nodes.out_degree_high.max() == result.centrality.high.max() == 4
    assert rows(result).low["ties"] <= matrix.sum() <= rows(result).high["ties"]
    crowded = rows(complete(survey, draws=2, activity=3)).loc["ties"]
    assert crowded.reason == "no-room" and crowded.high <= crowded.observed + 4 * 45


@pytest.mark.parametrize("cap", [3, 5])
def test_a_household_uses_up_room_under_the_cap_only_if_egos_could_have_named_it(cap):
    """Everyone has three friends and two housemates."""
    nodes = np.arange(90)
    home = (nodes[:, None] // 3 == nodes // 3) & (nodes[:, None] != nodes)
    friends = np.zeros((90, 90))
    friends[
        nodes[:, None], np.argsort(np.random.default_rng(0).random((90, 90)) + home + np.eye(90), axis=1)[:, :3]
    ] = 1
    survey = read(friends + home * (cap == 5), 45, "outgoing-only", {"home": nodes // 3}, cap=cap, known_within="home")
    result = complete(survey, draws=10)
    assert matrices(result).sum(axis=2).max() == 5
    row = rows(result).loc["ties"]
    assert row.reliable and row.estimate == pytest.approx(450, abs=3) and row.high == 450


def test_activity_multiplies_the_missing_ties():
    model = egoimpute.fit(read(planted(90, inside=0.2), 40), method="stack")
    usual, fewer, more = (rows(complete(model, draws=4, activity=each)).loc["ties"] for each in (1, 0.5, 2))
    for end in ("estimate", "low", "high"):
        missing = usual[end] - usual.observed
        assert [fewer[end], more[end]] == pytest.approx([usual.observed + each * missing for each in (0.5, 2)], abs=3)


def test_draws_have_weights_that_the_survey_has_and_their_total_covers():
    matrix = planted(60) * (1 + 4 * (np.add.outer(np.arange(60), np.arange(60)) % 3))
    result = complete(read(matrix, 30, weighted=True), draws=10)
    assert set(result.ties.weight) == {1, 5, 9}
    row = rows(result).loc["total_weight"]
    assert row.estimate == pytest.approx(result.ties.weight.sum() / 10)
    assert row.reliable and row.low < matrix.sum() / 2 < row.high


def test_homophily_on_what_only_egos_told_has_an_interval_that_covers():
    graph, block = nx.Graph(matrix := planted(150, inside=0.2)), np.array(list("abc" * 50))
    nx.set_node_attributes(graph, dict(enumerate(block)), "class")
    survey = read(matrix, 75, columns={"class": np.where(np.arange(150) < 75, block, None)})
    row = rows(complete(survey, draws=2)).loc["homophily:class"]
    assert row.reliable and row.low < nx.attribute_assortativity_coefficient(graph, "class") < row.high
    assert 0.05 < row.high - row.low < 0.25


def test_a_value_that_no_ego_has_draws_no_ties_together():
    refused = np.where((np.arange(150) >= 75) & (np.arange(150) % 2 == 0), "a", "b")
    row = rows(complete(read(planted(150, inside=0.2), 75, columns={"kind": refused}))).loc["homophily:kind"]
    assert row.reason == "too-few-seen" and row.estimate == pytest.approx(0, abs=0.06)


def test_mean_distance_is_not_trusted_where_imputed_ties_join_separate_parts():
    found = [rows(complete(read(planted(90, inside=0.3, outside=each), 45), draws=2)) for each in (0, 0.01)]
    assert [each.reason["mean_distance"] for each in found] == ["separate-parts", ""]


def test_every_unreliable_row_names_a_finding_and_a_good_survey_has_no_warning():
    result = complete(read(planted(90), 45), draws=3)
    assert rows(result).query("not reliable").reason.to_dict() == {"largest_component": "isolates-unknown"}
    assert "isolates-unknown" in codes(result) and not any(finding.warning for finding in result.findings)


def test_a_statistic_whose_coverage_was_not_measured_is_not_reliable(monkeypatch):
    monkeypatch.setitem(trust.MEASURED, "undirected", {"ties"})
    reasons = rows(complete(read(planted(60), 30), draws=3)).reason
    assert (reasons["ties"], reasons["transitivity"]) == ("", "coverage-unmeasured")


def test_centralisation_is_not_trusted_where_one_kind_of_people_seldom_answered():
    matrix, place = uneven(200, 0), np.arange(200)
    for kind, reason in ((place % 2, ""), ((place >= 120) | (place % 8 == 0), "coverage-unmeasured")):
        found = rows(complete(read(matrix, 100, columns={"kind": np.where(kind, "a", "b")}), draws=5))
        assert found.reason["degree_centralisation"] == reason and found.reliable["ties"]


def test_each_group_is_doubted_for_what_holds_there():
    """All of group 0 answered, half of group 1, and none of group 2."""
    group = np.repeat([0, 1, 2], 30)
    matrix = planted(90, inside=0.3, outside=0.3) * (group[:, None] == group)
    result = complete(read(matrix, 45, columns={"class": group}, group="class"), draws=4)
    assert rows(result).reason["ties"] == "groups-unasked"
    assert result.groups.query("statistic == 'ties'").reason.fillna("").tolist() == ["", "", "no-ego"]


def test_a_mean_distance_from_sampled_sources_says_so_and_has_their_error(monkeypatch):
    """All of group 0 answered, so only the sample of sources leaves its mean distance in doubt."""
    group = np.repeat([0, 1], 100)
    matrix = planted(200, inside=0.1, outside=0.1) * (group[:, None] == group)
    model = complete(read(matrix, 150, columns={"class": group}, group="class"), draws=2).model

    def run():
        result = complete(model, draws=10)
        return result.groups.query("statistic == 'mean_distance'").iloc[0], "sampled-distance" in codes(result)

    exact, said = run()
    assert exact.low == exact.high and not said
    monkeypatch.setattr(distance, "EXACT_NODES", 50)
    monkeypatch.setattr(distance, "SAMPLED_SOURCES", 20)
    sampled, said = run()
    assert said and sampled.reliable and sampled.low < exact.estimate < sampled.high


def test_a_snowball_is_trusted_for_its_ties_and_not_for_its_paths():
    reasons = rows(complete(read(planted(90), 45, snowball=True), draws=2)).reason
    assert reasons[["ties", "transitivity", "mean_distance"]].tolist() == ["", *["snowball-structure"] * 2]


def test_too_large_a_job_is_refused(monkeypatch):
    survey = read(planted(60), 30)
    monkeypatch.setattr(draws, "MOST_DRAWN_TIES", 1000)
    with pytest.raises(egoimpute.EgoimputeError, match="would not fit"):
        complete(survey, draws=100)
    monkeypatch.setattr(draws, "MOST_MISSING_TIES", 10)
    with pytest.raises(egoimpute.EgoimputeError, match="at most 10"):
        complete(survey, draws=2)


def test_the_ties_of_a_small_group_vary_as_much_as_ties_that_two_people_share():
    rng, group = np.random.default_rng(0), np.arange(720) % 36
    matrix = np.triu((rng.random((720, 720)) < 0.15) & (group[:, None] == group), 1)
    drawn = matrices(complete(read(1.0 * (matrix | matrix.T), 252, columns={"class": group}, group="class"), draws=20))
    ties = np.array([np.bincount(group[252:], each[252:, 252:].sum(axis=1)) / 2 for each in drawn])
    assert 0.9 < ties.var(axis=0, ddof=1).mean() / (13 * 12 / 2 * 0.15 * 0.85) < 1.3


def test_reordering_gives_values_the_ranks_of_the_template_among_like_people():
    values, template, means = np.random.default_rng(0).normal(size=(3, 90))
    known = np.arange(90) % 2
    found = sharing.reordered(values, template, sharing.strata(known, means, 9))
    for band in np.argsort(means).reshape(-1, 10):
        for own in (band[known[band] == 0], band[known[band] == 1]):
            assert (found[own][np.argsort(template[own])] == np.sort(values[own])).all()


@pytest.mark.parametrize("design", ["undirected", "outgoing-only"])
def test_people_with_few_ties_resemble_their_contacts_though_others_have_very_many(design):
    found, rng = [], np.random.default_rng(0)
    for _ in range(2):
        activity = np.where(rng.random(500) < 0.5, 0.03, 1)
        matrix = np.triu(rng.random((500, 500)) < 0.25 * np.outer(activity, activity), 1)
        matrix, few = 1.0 * (matrix | matrix.T), (activity < 1) & (np.arange(500) >= 250)
        steps = matrix / matrix.sum(axis=1)[:, None].clip(1)
        outcome = np.linalg.solve(np.eye(500) - 0.6 * steps, rng.normal(size=500))
        drawn = matrices(complete(read(matrix, 250, design, {"outcome": outcome}), draws=4))
        exposures = [each @ outcome / each.sum(axis=1).clip(1) for each in (matrix, *drawn)]
        found.append([(outcome * each)[few].mean() for each in exposures])
    assert np.mean(found, axis=0)[1:].mean() == pytest.approx(np.mean(found, axis=0)[0], rel=0.3)


def test_a_number_that_mostly_tells_the_groups_apart_does_not_steer_the_ties():
    rng, group = np.random.default_rng(0), np.arange(400) % 10
    matrix = 1.0 * ((rng.random((400, 400)) < 0.1) & (group[:, None] == group)) * (1 - np.eye(400))
    columns = {"village": group, "house": 1000 * group + rng.integers(0, 15, 400)}
    drawn = matrices(complete(read(matrix, 150, "outgoing-only", columns, group="village"), draws=8))[:, 150:]
    assert drawn.sum(axis=1).std(axis=1).max() < 1.25 * matrix[150:].sum(axis=0).std()


def test_raking_keeps_a_term_from_adding_to_homophily():
    rng = np.random.default_rng(0)
    codes, ends, keys = np.arange(100) % 2, rng.integers(100, size=(2, 20_000)), rng.uniform(-4, 4, 20_000)
    alike = codes[ends[0]] == codes[ends[1]]
    term = rng.normal(0, 0.5, 20_000) + np.where(alike, 0.6, -0.6)
    raked = closing.Closing(categories=[codes]).raked(keys, term, ends)
    before, plain, after = (alike[keys < each].mean() for each in (0, term, raked))
    assert plain > before + 0.05 and after == pytest.approx(before, abs=0.005)
    assert raked.std() == pytest.approx(0.5, abs=0.02)


def test_only_columns_in_which_ties_are_alike_are_raked():
    rng, block = np.random.default_rng(0), np.arange(150) % 3
    columns = {
        "noise": rng.normal(size=150),
        "block": block,
        "age": block + rng.random(150),
        "coin": np.arange(150) % 2,
    }
    network = read(planted(150, inside=0.2, directed=True), 90, "outgoing-only", columns).network
    assert [len(set(each)) for each in closing.homophilous(network.attributes, network)] == [3, 5]
    grouped = read(planted(150, inside=0.2, outside=0, directed=True), 90, "outgoing-only", columns, group="block")
    assert not closing.homophilous(grouped.network.attributes, grouped.network)


def test_a_lean_moves_the_closing_of_cycles_to_people_with_many_ties_or_few():
    matrix = uneven(200, 0)
    sources, targets = np.nonzero(np.triu(matrix))
    network = Completed(read(matrix, 80).network.design, Ties(sources, targets, np.ones(len(sources), np.float32)))
    ends, degrees = np.nonzero(np.triu(matrix @ matrix, 1)), matrix.sum(axis=0)
    many, even = degrees[ends[0]] * degrees[ends[1]] > 150, np.ones(len(ends[0]))
    down, plain, up = (closing.Closing(1, lean).term(network, ends, 0 * even, even) for lean in (-0.5, 0, 0.5))
    assert down[many].mean() < 0.8 * plain[many].mean() < 0.7 * up[many].mean()
    assert [down.sum(), up.sum()] == pytest.approx([plain.sum()] * 2, rel=0.01)


def test_the_ties_of_groups_with_uneven_degrees_are_covered():
    errors, group = [], np.arange(900) % 18
    for seed in range(2):
        rng = np.random.default_rng(seed)
        activity = rng.gamma(1, 1, 900)
        matrix = np.triu((rng.random((900, 900)) < 0.2 * np.outer(activity, activity)) & (group[:, None] == group), 1)
        matrix = 1.0 * (matrix | matrix.T)
        drawn = matrices(complete(read(matrix, 360, columns={"class": group}, group="class"), draws=12))
        true, *found = (np.bincount(group, each.sum(axis=1)) for each in (matrix, *drawn))
        errors += list((np.mean(found, axis=0) - true) / np.std(found, axis=0, ddof=1))
    assert np.sqrt(np.mean(np.square(errors))) < 1.3


def test_absentees_whose_class_is_blank_share_no_effect():
    rng, group = np.random.default_rng(0), np.arange(480) % 12
    activity = rng.gamma(2, 0.5, 480)
    matrix = np.triu((rng.random((480, 480)) < 0.2 * np.outer(activity, activity)) & (group[:, None] == group), 1)
    blank = (np.arange(480) >= 240) & (rng.random(480) < 0.3)
    columns = {"class": np.where(blank, None, np.array(list("abcdefghijkl"))[group])}
    drawn = matrices(complete(read(1.0 * (matrix | matrix.T), 240, columns=columns), draws=12))
    missing = drawn[:, blank, 240:].sum(axis=(1, 2))
    assert missing.std() < 0.2 * missing.mean()


def test_absentees_who_share_egos_gain_and_lose_ties_together():
    matrix = uneven(600, 0, degree=5)
    matrix[:240, 241::2] = matrix[:240, 240::2]  # twins, as far as the egos can tell
    matrix[240:, :240] = matrix[:240, 240:].T
    degrees = matrices(complete(read(matrix, 240), draws=12)).sum(axis=2)[:, 240:]
    degrees = degrees - degrees.mean(axis=0)
    twins, others = (np.corrcoef(degrees[:, ::2].ravel(), np.roll(degrees[:, 1::2], k).ravel())[0, 1] for k in (0, 1))
    assert twins > 0.15 and abs(others) < 0.08


def test_ties_follow_the_scores_further_in_the_one_group_that_has_blocks():
    group, found = np.arange(360) % 4, []
    for seed in range(2):
        block = np.arange(360) // 4 % 6
        inside = (group[:, None] == 0) & (group == 0) & (block[:, None] == block)
        chances = np.where(group == 0, np.where(inside, 0.4, 0.02), 0.08) * (group[:, None] == group)
        matrix = np.triu(np.random.default_rng(seed).random((360, 360)) < chances, 1)
        drawn = matrices(
            complete(read(1.0 * (matrix | matrix.T), 144, columns={"class": group}, group="class"), draws=8)
        )
        missing = drawn[:, 144:, 144:]
        found.append(missing[:, inside[144:, 144:]].sum() / missing[:, group[144:] == 0].sum())
    assert np.mean(found) > 0.44  # by chance a sixth, and with one slope for all groups 0.41


def test_the_draws_allow_for_absentees_whose_tastes_differ():
    block, spreads = np.arange(120) % 2, []
    alike = block[:, None] == block
    for seed in range(3):
        rng = np.random.default_rng(seed)
        loyal = rng.choice([0.2, 0.8], (120, 1))
        matrix = 1.0 * (rng.random((120, 120)) < 0.5 * np.where(alike, loyal, 1 - loyal)) * (1 - np.eye(120))
        drawn = matrices(complete(read(matrix, 96, "outgoing-only", {"block": block}), draws=30))[:, 96:]
        by_person = (matrix * alike).sum(axis=1) / matrix.sum(axis=1)
        shares = drawn[:, alike[96:]].sum(axis=1) / drawn.sum(axis=(1, 2))
        spreads.append(shares.std(ddof=1) / (by_person.std() * np.sqrt(1 / 24 + 1 / 96)))
    assert np.mean(spreads) == pytest.approx(1, abs=0.2)  # independent pairs give 0.55
