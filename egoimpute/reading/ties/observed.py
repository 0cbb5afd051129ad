"""From numbered rows to the ties that the design observes, with an account of the rest."""

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading.account import Account, count
from egoimpute.reading.checks import design as checks
from egoimpute.reading.checks import layout, spelling
from egoimpute.reading.layout.edges import Edges
from egoimpute.reading.layout.values import read_values
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.people.numbering import Numbering
from egoimpute.reading.ties.arcs import Arcs, settle_both_orders
from egoimpute.survey.kind import Kind


def observed_ties(rows: Edges, numbering: Numbering, options: ReadOptions, kind: Kind) -> tuple[Arcs, int]:
    """The ties that the design observes, and the number of those that it does not."""
    account = rows.table.account
    is_tie, weights = read_values(rows, options, _joining_rows(rows, numbering), numbering.observed)
    arcs = Arcs(numbering.sources, numbering.targets, weights, numbering.egos).where(is_tie)
    if options.tie is None and options.weight is None and rows.nodes is None:
        layout.check_all_pairs(rows, arcs, len(numbering.ids))
    if not kind.directed and account.directed:
        account.notice("its ties have a direction, which is ignored without --directed or --outgoing-only.")
    observed = numbering.observed[is_tie] if not is_tie.all() else numbering.observed
    account.skip("outside the design", len(observed) - np.count_nonzero(observed))
    if kind.directed and rows.mutual is not None and rows.mutual.any():
        account.notice("the ties that it declares undirected are read as going both ways.")
        arcs = arcs.with_reverse(rows.mutual[is_tie])
        observed = (arcs.sources < arcs.egos) | (arcs.targets < arcs.egos) & kind.hears_targets
    unobserved = _count_unobserved(arcs, observed, kind, account)
    arcs = arcs.where(observed)
    advice = "If it is, blank those cells."
    spelling.check_codes(numbering.ids, arcs.sources, arcs.targets, account, advice)
    if kind.two_lists:
        checks.require_received(arcs, account)
    elif not kind.directed:
        checks.check_one_sided(arcs, account)
        arcs = arcs if weights is None or not len(arcs.sources) else settle_both_orders(arcs, account)
    return arcs, unobserved


def _joining_rows(rows: Edges, numbering: Numbering) -> np.ndarray:
    """The rows that name two different people."""
    table, account = rows.table, rows.table.account
    whole = (numbering.sources >= 0) & (numbering.targets >= 0)
    if not whole.any():
        raise EgoimputeError(
            f"{account.name}: no row has an id at both ends. {table.describe_columns()}",
            "Choose the columns with --source COL and --target COL.",
        )
    if broken := len(whole) - np.count_nonzero(whole):
        account.skip("missing id", broken)
        account.warn(
            f"{count(broken, 'row')} with a blank or missing id, giving no tie "
            f"(first {account.unit} {table.lines[whole.argmin()]}). If a word such as NA is "
            "an id, list it in --nodes."
        )
    joining = whole & (numbering.sources != numbering.targets)
    if loops := np.count_nonzero(whole) - np.count_nonzero(joining):
        account.skip("self-loop", loops)
        account.notice(f"dropped {count(loops, 'self-loop')}.")
    return joining


def _count_unobserved(arcs: Arcs, observed: np.ndarray, kind: Kind, account: Account) -> int:
    if observed.all():
        return 0
    unobserved = arcs.where(~observed).count_pairs(ordered=kind.directed)
    where = "from an unsampled node" if not kind.hears_targets else "between two unsampled nodes"
    account.warn(
        f"set aside {count(unobserved, 'tie')} {where}, which no ego could have reported. "
        "Check that --sampled lists everyone who answered."
    )
    return unobserved
