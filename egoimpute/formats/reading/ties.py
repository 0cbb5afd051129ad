"""From numbered rows to the ties that the design observes, with an account of the rest."""

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.formats.reading.account import Account, count
from egoimpute.formats.reading.arcs import Arcs, settle_both_orders
from egoimpute.formats.reading.checks import design as checks
from egoimpute.formats.reading.checks import layout, spelling
from egoimpute.formats.reading.edges import Edges
from egoimpute.formats.reading.numbering import Numbering
from egoimpute.formats.reading.options import ReadOptions
from egoimpute.formats.reading.values import read_values
from egoimpute.network import Design


def observed_ties(rows: Edges, numbering: Numbering, options: ReadOptions, design: Design) -> tuple[Arcs, int]:
    """The ties that the design observes, and the number of those that it does not."""
    account = rows.table.account
    is_tie, weights = read_values(rows, options, _joining_rows(rows, numbering), numbering.observed)
    arcs = Arcs(numbering.sources, numbering.targets, weights, numbering.egos).where(is_tie)
    if options.tie is None and options.weight is None and rows.nodes is None:
        layout.check_all_pairs(rows, arcs, len(numbering.ids))
    if design == "undirected" and account.directed:
        account.notice("its ties have a direction, which is ignored without --directed or --outgoing-only.")
    observed = numbering.observed[is_tie] if not is_tie.all() else numbering.observed
    account.skip("outside the design", len(observed) - np.count_nonzero(observed))
    if design != "undirected" and rows.mutual is not None and rows.mutual.any():
        account.notice("the ties that it declares undirected are read as going both ways.")
        arcs = arcs.with_reverse(rows.mutual[is_tie])
        observed = (arcs.sources < arcs.egos) | (arcs.targets < arcs.egos) & (design == "directed")
    unobserved = _count_unobserved(arcs, observed, design, account)
    arcs = arcs.where(observed)
    advice = "If it is, blank those cells."
    spelling.check_codes(numbering.ids, arcs.sources, arcs.targets, account, advice)
    if design == "directed":
        checks.require_received(arcs, account)
    elif design == "undirected":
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


def _count_unobserved(arcs: Arcs, observed: np.ndarray, design: Design, account: Account) -> int:
    if observed.all():
        return 0
    unobserved = arcs.where(~observed).count_pairs(ordered=design != "undirected")
    where = "from an unsampled node" if design == "outgoing-only" else "between two unsampled nodes"
    account.warn(
        f"set aside {count(unobserved, 'tie')} {where}, which no ego could have reported. "
        "Check that --sampled lists everyone who answered."
    )
    return unobserved
