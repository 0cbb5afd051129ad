"""Read an edge list, the sampled ids and a roster into a survey."""

from collections.abc import Sequence
from typing import Any

from egoimpute.errors import UsageError
from egoimpute.reading import cells
from egoimpute.reading.cells import Column
from egoimpute.reading.checks import design as checks
from egoimpute.reading.layout.edges import Edges, fitting_options, to_edges
from egoimpute.reading.options import DEFAULTS, ReadOptions
from egoimpute.reading.people.attributes import read_attributes
from egoimpute.reading.people.lists import People, possible_ids, to_roster, to_sample
from egoimpute.reading.people.numbering import number_nodes
from egoimpute.reading.sources.opening import is_path, open_input, open_table
from egoimpute.reading.ties.observed import observed_ties
from egoimpute.survey import Survey
from egoimpute.survey.kind import Kind
from egoimpute.survey.network import Network


def read_survey(
    edges: Any,
    sampled: Any = None,
    nodes: Any = None,
    options: ReadOptions = DEFAULTS,
    known: Sequence[Column] = (),
) -> Survey:
    """Each input is a path ("-" for standard input) or a table; `sampled` may also be a sequence of ids.

    `known` holds ids from elsewhere. They help to read the edge list, and add no nodes.
    """
    design = _design(options)
    rows, sample, roster, options = _open(edges, sampled, nodes, options, known)
    account = rows.table.account
    declared = None if rows.nodes is None else People(rows.nodes)
    rosters = [people for people in (roster, declared) if people]
    numbering = number_nodes(rows, sample, rosters, options.outgoing_only)
    size, has_sample = len(numbering.ids), sample is not None or rows.egos is not None
    arcs, unobserved = observed_ties(rows, numbering, options, design)
    listed = list(zip(rosters, numbering.rosters, strict=True))
    attributes = read_attributes(listed, numbering.egos, size, options.attributes, declared)
    network = Network.from_ties(
        arcs.sources,
        arcs.targets,
        arcs.weights,
        egos=numbering.egos,
        size=size,
        design=design,
        attributes=attributes,
        strays=numbering.strays,
    )
    checks.check_cap(arcs, network, account)
    sides = {key: people.table.account for key, people in (("sampled", sample), ("nodes", roster)) if people}
    reading = account.facts | {"set_aside": account.set_aside}
    reading |= {f"{key}_file": side.facts for key, side in sides.items()}
    findings = tuple(finding for each in (account, *sides.values()) for finding in each.findings)
    return Survey(network, cells.as_text(numbering.ids), account.name, has_sample, unobserved, findings, reading)


def _design(options: ReadOptions) -> Kind:
    if options.directed and options.outgoing_only:
        raise UsageError(
            "--directed and --outgoing-only describe different surveys.",
            "Pass --directed if egos report the ties that they receive too, and otherwise --outgoing-only.",
        )
    return Kind.OUTGOING_ONLY if options.outgoing_only else Kind.DIRECTED if options.directed else Kind.UNDIRECTED


def _open(
    edges: Any, sampled: Any, nodes: Any, options: ReadOptions, elsewhere: Sequence[Column]
) -> tuple[Edges, People | None, People | None, ReadOptions]:
    """Open all three before reading any, since each helps to tell another's ids from its header."""
    if sum(is_path(source) and str(source) == "-" for source in (edges, sampled, nodes)) > 1:
        raise UsageError("only one input can come from standard input.", "Give the others as files.")
    opened = open_input(edges, "edges", options)
    sample = None if sampled is None else open_table(sampled, "sampled", options)
    roster = None if nodes is None else open_table(nodes, "nodes", options)
    listed = [column for table in (sample, roster) if table is not None for column in possible_ids(table)]
    if options.borrowed:
        options = fitting_options(opened, options)
    rows = to_edges(opened, options, [*listed, *elsewhere])
    known = rows.ends + ([] if rows.nodes is None else rows.nodes.columns[:1])
    everyone = None if roster is None else to_roster(roster, known)
    egos = None if sample is None else to_sample(sample, known + ([everyone.ids] if everyone else []))
    return rows, egos, everyone, options
