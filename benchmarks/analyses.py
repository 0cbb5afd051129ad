"""What an analyst computes from the draws, beside the whole network's value and what dropping the absentees gives."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from benchmarks import trials
from benchmarks.trials import Row, exposure, judged, slope
from egoimpute.analysis.centrality import centralities, every_measure, top_tenth
from egoimpute.analysis.measures import MEASURES, Graph
from egoimpute.analysis.results import Imputation
from egoimpute.analysis.rubin import interval
from egoimpute.evaluation.samplers import draw_survey
from egoimpute.survey.network import Network
from egoimpute.survey.ties import Ties

DIRECTED = ("addhealth-9", "enron", "highschool-friendship", "lazega-friendship", "uk-faculty", "email-eu")
UNDIRECTED = ("india-village-1", "facebook-caltech", "highschool-contact", "us-airports")
OTHER_GROUPS = ("village loans", "email-eu by department", "addhealth-50 by grade")
# The design, the rate and the networks.
CASES = {
    "undirected": ("undirected", 0.4, DIRECTED + UNDIRECTED),
    "undirected, groups": ("undirected", 0.4, ("small-schools", "villages")),
    "undirected, other groups": ("undirected", 0.4, (*OTHER_GROUPS, "highschool-contact by class")),
    "undirected, small groups": ("undirected", 0.4, ("classes",)),
    "outgoing-only": ("outgoing-only", 0.6, DIRECTED),
    "outgoing-only, groups": ("outgoing-only", 0.6, ("small-schools", "villages")),
    "outgoing-only, other groups": ("outgoing-only", 0.6, OTHER_GROUPS),
    "outgoing-only, small groups": ("outgoing-only", 0.6, ("classes",)),
}


def _eigenvalue(graph: sparse.csr_array) -> float:
    if graph.shape[0] < 60:
        return float(np.linalg.eigvalsh(graph.toarray())[-1])
    return float(sparse.linalg.eigsh(graph, 1, which="LA", tol=1e-4, v0=np.ones(graph.shape[0]))[0][0])


def _of_each_group(networks: list[sparse.csr_array], groups: np.ndarray) -> Row:
    """The first network is the true one. Over all groups, the leading eigenvalue is only the highest of these."""
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    graphs = [each.maximum(each.T).tocsr() for each in networks]
    values = np.array([[_eigenvalue(graph[own][:, own]) for own in members if len(own) >= 10] for graph in graphs])
    return trials.of_people("leading eigenvalue of each group", *interval(values[1:], trials.LEVEL), values[0])


def structure(adjacency: sparse.csr_array) -> dict[str, float]:
    """Figures that no step of the draws aims at. They ignore direction."""
    import igraph

    upper = sparse.triu(adjacency.maximum(adjacency.T)).tocoo()
    graph = igraph.Graph(adjacency.shape[0], np.column_stack(upper.coords))
    return {
        "local clustering": graph.transitivity_avglocal_undirected(),
        "modularity": graph.community_multilevel().modularity,
        "mean core number": float(np.mean(graph.coreness())),
        "leading eigenvalue": _eigenvalue((upper + upper.T).tocsr()),
        "degree assortativity": graph.assortativity_degree(),
    }


def _centralities(survey: Network, result: Imputation, truth: Ties, sample: int) -> Iterator[Row]:
    graph = Graph.of(truth.sources, truth.targets, survey.design, np.random.default_rng(sample))
    found = centralities(survey, result.draws, every_measure(survey.directed), trials.LEVEL, sample)[0]
    for name, (observed, estimate, low, high, _) in found.items():
        true = MEASURES[name].value(graph)
        yield trials.of_people(f"centrality, {name}", estimate, low, high, true)
        top = top_tenth(true, survey.design)
        for label, values in (("estimated", estimate), ("as observed", observed)):
            yield trials.of_share(f"top tenth found, {label}", top_tenth(values, survey.design) @ top / top.sum())


def trial(case: str, name: str, sample: int) -> Iterator[Row]:
    design, rate, _ = CASES[case]
    rng = np.random.default_rng([31, sample])
    split, _ = draw_survey(trials.whole_network(name, design), rate, "random", rng)
    survey, egos = split.train, split.train.egos
    ties = Ties.joined([survey.ties(), split.ties])
    truth = trials.matrix(ties, survey.size, survey.directed)
    axes = {"ties sent": 1, "ties received": 0} if survey.directed else {"degree": 1}
    outcomes = {label: trials.of_degree(truth.sum(axis=axis), rng) for label, axis in axes.items()}
    peers = trials.of_peers(truth, rng)
    result = trials.completed(
        trials.with_columns(survey, **outcomes, peers=peers, noise=rng.normal(size=survey.size)), sample
    )
    draws, among = trials.drawn_matrices(result), truth[:egos, :egos]

    for label, axis in axes.items():
        outcome = outcomes[label]
        # An ego's own list is whole. Its ties from egos are a sample, and are scaled up.
        known = truth.sum(axis=1)[:egos] if axis else among.sum(axis=0) / rate
        values = [slope(outcome, each.sum(axis=axis))[0] for each in (truth, *draws)]
        yield judged(f"slope on {label}", values[1:], values[0], slope(outcome[:egos], known)[0])
        values = [slope(outcome, np.log1p(each.sum(axis=axis)))[0] for each in (truth, *draws)]
        yield judged(f"slope on log {label}", values[1:], values[0], slope(outcome[:egos], np.log1p(known))[0])
        values = [each.sum(axis=axis).std() for each in (truth, *draws)]
        yield judged(f"standard deviation of {label}", values[1:], values[0], known.std())
    values = [slope(peers, exposure(each, peers))[0] for each in (truth, *draws)]
    yield judged(
        "slope on contacts' mean", values[1:], values[0], slope(peers[:egos], exposure(among, peers[:egos]))[0]
    )
    true, *found = (structure(each) for each in (truth, *draws))
    for figure, value in true.items():
        yield judged(figure, [each[figure] for each in found], value)
    if survey.design.groups is not None:
        yield _of_each_group([truth, *draws], survey.design.group_of)
    yield from _centralities(survey, result, ties, sample)


if __name__ == "__main__":
    shares = {case: 0.6 for case in CASES if "small groups" in case}  # of a tuning network
    trials.main(__doc__, trial, {case: names for case, (_, _, names) in CASES.items()}, shares)
