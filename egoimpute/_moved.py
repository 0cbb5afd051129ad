"""The import paths of earlier releases, forwarded to where their names live now."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

TYPE_CHECKING = False  # `typing` is slow to import
if TYPE_CHECKING:
    from numpy import ndarray
    from numpy.random import Generator
    from scipy.sparse import csr_array

    from egoimpute.completion.estimates import Estimate
    from egoimpute.completion.pool import Pool
    from egoimpute.methods.stack.view import View
    from egoimpute.survey.network import Network

_PREFIX = "egoimpute."


def _each(old: str, new: str, names: str) -> dict[str, str]:
    return {f"{old}.{name}": new.replace("*", name) for name in names.split()}


# A released module → the modules that now hold its names, searched in this order.
MOVED = {
    "network": "survey.network survey.design survey.ties survey.evidence",
    "holdout": "survey.holdout survey.design",
    "spectral": "numerics.spectral",
    "methods.kmeans": "numerics.kmeans",
    "methods.stack.count": "",
    "methods.stack.embeddings": "methods.stack.subspaces",
    "evaluation.fitting": "fitting.fit",
    "evaluation.tuning": "fitting.tuning",
    "completion.closure": "completion.steering",
    "completion.design": "completion.estimates",
    "completion.drawing": "completion.steering",
    "completion.imputation": "completion.intervals",
    "completion.statistics": "completion.statistics.whole completion.statistics.likeness",
    "completion.trust": "completion.statistics.counts completion.statistics.record response.checks",
    "formats": "",
    **_each("formats", "writing.*", "archive atomic completed folders graphml plausible predictions text"),
    **_each("formats", "columns.*", "arrow guard"),
    "formats.modelfile": "writing.modelfile writing.modelfile.values",
    "formats.reading": "",
    **_each("formats.reading", "", "checks checks.design checks.layout graphs text ties"),
    **_each("formats.reading", "reading.*", "account cells limits names numbers options pairs survey table"),
    **_each("formats.reading", "reading.*", "checks.nominations checks.spelling"),
    **_each("formats.reading", "reading.sources.* reading.sources.source", "excel opening source typed"),
    **_each("formats.reading.text", "reading.sources.text.*", "blocks delimited dialect encoding fields"),
    **_each("formats.reading.graphs", "reading.sources.graphs.*", "adjlist builder gml market markup pajek sif ucinet"),
    **_each("formats.reading", "reading.layout.* reading.layout.header", "edges ends matrix"),
    **_each("formats.reading", "reading.layout.header reading.layout.trimming", "header edge_header subheads"),
    **_each("formats.reading", "reading.people.* reading.people.numbering", "attributes ids numbering"),
    **_each("formats.reading", "reading.ties.*", "arcs values"),
    "formats.reading.convert": "reading.convert reading.convert.network",
    "formats.reading.graphs.labels": "reading.people.labels",
    "formats.reading.likeness": "reading.layout.ends",
    "formats.reading.mending": "reading.people.ids",
    "formats.reading.people": "reading.layout.lists",
}

# A released name → its successor, where the modules above do not have it.
RENAMED = {
    "errors.Note": "_moved.note",
    "report.terminal.print_note": "report.terminal.print_finding",
    "completion.search.EVERY_PAIR_UP_TO": "completion.search.PAIRS_TO_SCORE",
    "methods.stack.training.GROUPS": "methods.stack.training.PANELS",
    "methods.stack.embeddings.low_rank": "methods.stack.embeddings.spectral_estimate",
    "completion.imputation.Statistic": "completion.rows.StatisticRow",
    **_each("methods.stack.count", "_moved.*", "ego_counts is_representative missing_ties"),
    **_each("methods.stack.embeddings", "_moved.*", "embed with_selves"),
    **_each("completion.statistics", "_moved.*", "triangles two_paths transitivity possible_range"),
    "completion.design.estimates": "_moved.estimates",
    "completion.closure.shared_partners": "_moved.shared_partners",
    "completion.degrees.variances": "_moved.variances",
    "completion.search.MARGIN": "completion.search.LEAST_MARGIN",
    "formats.reading.typed.read_parquet": "reading.sources.parquet.read_parquet",
    "formats.reading.typed.read_feather": "reading.sources.feather.read_feather",
    "formats.reading.typed.read_statistics": "reading.sources.statistics.read_statistics",
    "formats.reading.graphs.builder.is_tie": "reading.sources.graphs.matrices.is_tie",
    "formats.reading.graphs.markup.read": "reading.sources.graphs.graphml.read",
    "formats.reading.checks.spelling.check_codes": "reading.checks.codes.check_codes",
    "formats.reading.ties.observed_ties": "reading.ties.reports.read_reports",
    "formats.reading.checks.design.check_answered": "reading.checks.lists.egos_without_answers",
    "formats.reading.checks.design.check_sampled": "reading.checks.lists.unmatched_egos",
    "formats.reading.checks.design.check_roster": "reading.checks.lists.people_off_the_roster",
    "formats.reading.checks.design.check_cap": "reading.checks.design.evident_cap",
    "formats.reading.checks.design.check_one_sided": "reading.checks.design.one_sided_reports",
    "formats.reading.checks.layout.check_all_pairs": "reading.checks.every_pair.every_pair_listed",
    "formats.reading.checks.layout.check_restarting_ids": "reading.checks.shape.alters_apart",
}
_MODULES = {*MOVED, *(name.rpartition(".")[0] for name in RENAMED)}


def note(text: str, warning: bool = False) -> object:
    """A finding without a code of its own."""
    from egoimpute.findings import Finding

    return Finding("format-1-warning" if warning else "format-1-notice", text)


def missing_ties(network: "Network") -> float:
    from egoimpute.response import chances, totals

    return totals.missing_totals(network, chances.who_answered(network)).missing


def is_representative(network: "Network") -> bool:
    from egoimpute.response import chances

    return all(finding.code != "unlike-egos" for finding in chances.who_answered(network).findings)


def ego_counts(network: "Network") -> "tuple[ndarray, ndarray, ndarray]":
    from egoimpute.response.contacts import Contacts

    contacts = Contacts.of(network.core())
    return (
        contacts.seen[: network.egos].astype(int),
        contacts.hidden.astype(int),
        contacts.seen[network.egos :].astype(int),
    )


def embed(rows: "csr_array", view: "View", rank: int) -> "tuple[ndarray, ndarray, ndarray]":
    values, vectors, places = view.embed(rows, view.group_of[: rows.shape[0]], rank)
    return values[0], vectors, places


def with_selves(view: "View") -> "csr_array":
    return view.with_selves


def triangles(graph: "csr_array") -> float:
    from egoimpute.completion.statistics import whole

    return float(whole.triangles(graph).sum())


def two_paths(degrees: "ndarray") -> float:
    return float(degrees @ (degrees - 1.0) / 2)


def transitivity(graph: "csr_array") -> float:
    paths = two_paths(graph.indptr[1:] - graph.indptr[:-1])
    return 3 * triangles(graph) / paths if paths else float("nan")


def possible_range(name: str, network: "Network", observed: float) -> tuple[float, float]:
    """Today's statistics measure the `observed` value themselves."""
    import numpy as np

    from egoimpute.completion.estimates import Parts
    from egoimpute.completion.statistics import served, whole

    statistic = {each.name: each for each in served(network)}[name]
    low, high = statistic.bounds(whole.Whole(network.design, network.ties()), Parts.whole(network))
    return float(np.min(low)), float(np.max(high))


def estimates(network: "Network", rng: "Generator") -> "dict[str, Estimate]":
    """By the name of the statistic. Each `value` and `error` is an array of one."""
    from egoimpute.completion.estimates import Parts, Sample
    from egoimpute.completion.statistics import served
    from egoimpute.response import chances, totals

    response = chances.who_answered(network)
    sample = Sample(network, response, totals.missing_totals(network, response), int(rng.integers(2**31)))
    return {each.name: each.estimator(sample, Parts.whole(network)) for each in served(network) if each.estimator}


def shared_partners(pool: "Pool", sources: "ndarray", targets: "ndarray") -> "ndarray":
    from egoimpute.completion.statistics.whole import skeleton
    from egoimpute.scores.form import Term

    graph = skeleton(sources, targets, pool.expected.shape[1])
    return Term(graph, graph).products(pool.pairs.sources, pool.pairs.targets)


def variances(network: "Network", pool: "Pool") -> "ndarray":
    from egoimpute.completion.degrees import Scatter
    from egoimpute.response import chances

    scatter = Scatter.of(network, chances.who_answered(network))
    return scatter.sent * pool.expected[0] + network.directed * scatter.received * pool.expected[1]


def _forwarding(spec: ModuleSpec) -> ModuleType:
    old = spec.name.removeprefix(_PREFIX)

    def find(name: str) -> object:
        if f"{old}.{name}" in RENAMED:
            home, _, new = RENAMED[f"{old}.{name}"].rpartition(".")
            return getattr(import_module(_PREFIX + home), new)
        # A package is asked for its own modules before they are imported, and must not answer by importing others.
        ours = name.startswith("__") or PathFinder.find_spec(name, spec.submodule_search_locations or [])
        for home in [] if ours else MOVED.get(old, "").split():
            if name in vars(module := import_module(_PREFIX + home)):
                return getattr(module, name)
        raise AttributeError(f"module {spec.name!r} has no attribute {name!r}")

    module = ModuleType(spec.name)
    module.__dict__["__getattr__"] = find
    return module


class _Finder:
    """Gives a module that lost names a way to find them, and stands in for one that is gone."""

    create_module = staticmethod(_forwarding)

    def exec_module(self, module: ModuleType) -> None:
        """A module that is gone has no code."""

    def find_spec(self, name: str, path: list[str] | None, target: object = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or name.removeprefix(_PREFIX) not in _MODULES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.loader is None:  # a folder left behind by an upgrade has no loader
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        spec.loader.create_module = _forwarding  # type: ignore[method-assign]
        return spec


sys.meta_path.insert(0, _Finder())  # type: ignore[arg-type]
