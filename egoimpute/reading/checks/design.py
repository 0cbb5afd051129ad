"""Signs that the egos did not report all their ties, or that the sample does not belong to the edge list."""

import numpy as np
import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import Account, count, some
from egoimpute.reading.cells import Column
from egoimpute.reading.ties.arcs import Arcs, distinct, keys
from egoimpute.survey.network import Network


def _shown(ids: pa.Array, which: np.ndarray) -> str:
    return some(cells.as_text(cells.take(ids, np.flatnonzero(which)[:6])).to_pylist()) or "none"


def require_overlap(ids: pa.Array, listed: np.ndarray, in_edges: np.ndarray, name: str, edges: str) -> None:
    if not (listed & in_edges).any():
        raise EgoimputeError(
            f"no id of {name} is found in {edges}. The first has {_shown(ids, listed)}; "
            f"the second has {_shown(ids, in_edges)}.",
            "Ids are compared as text, so spell them alike in both. egoimpute inspect shows how a file is read.",
        )


def check_sampled(ids: pa.Array, unmatched: np.ndarray, account: Account) -> None:
    if unmatched.any():
        account.warn(
            f"{count(unmatched.sum(), 'sampled id')} found in no other file, kept as egos without ties: "
            f"{_shown(ids, unmatched)}. Check their spelling; if they have no ties, list them in --nodes."
        )


def check_answered(sampled: Column, answered: Column, account: Account) -> None:
    """A sample beside a matrix that itself says who answered."""
    silent = cells.keep(sampled, (cells.positions(sampled, answered) < 0) & cells.filled(sampled))
    if len(silent):
        account.warn(
            f"it has no answers for {some(silent[:6].to_pylist())}, whom --sampled lists. "
            "Leave --sampled out to take the egos from the matrix."
        )


def check_roster(ids: pa.Array, unlisted: np.ndarray, account: Account) -> None:
    if unlisted.any():
        account.notice(
            f"{count(unlisted.sum(), 'id')} of the survey not listed here, kept without attributes: "
            f"{_shown(ids, unlisted)}."
        )


def require_received(arcs: Arcs, account: Account) -> None:
    if arcs.only_egos_send:
        raise EgoimputeError(
            f"{account.name}: no unsampled node sends a tie, yet --directed means that egos also report "
            "the ties that they receive.",
            "If egos only named others, pass --outgoing-only in its place.",
        )


def check_cap(arcs: Arcs, network: Network, account: Account) -> None:
    """Degrees thin out towards the largest, unless a questionnaire cut them off."""
    sources = arcs.sources
    if len(sources) > network.tie_count + (0 if network.directed else arcs.ego_pairs[1]):  # some rows repeat
        sources = distinct(keys(sources, arcs.targets)) >> 32
    egos_with = np.bincount(np.bincount(sources, minlength=1)[: arcs.egos], minlength=1)
    cap, at_cap, senders = len(egos_with) - 1, egos_with[-1], egos_with[1:].sum()
    if cap < 3 or cap >= network.size / 2 or not (at_cap >= 8 or at_cap >= max(5, senders / 4)):
        return
    # If the counts went on falling at their last rate, this many would name one more.
    if at_cap**2 / max(egos_with[-3:-1].max(), 1) >= 7:
        account.warn(
            f"{at_cap:,} of {senders:,} egos name exactly {cap} people and none names more, "
            "which looks like a "
            "cap on nominations. Ties beyond it are read as absent, so scores will run low."
        )


def check_one_sided(arcs: Arcs, account: Account) -> None:
    """Only for reports by egos. A list that gives each tie once has no pair in both orders."""
    if not arcs.only_egos_send:
        return
    one, both = arcs.ego_pairs
    if both >= (one + both) / 20 and one >= max(3, (one + both) / 5):
        account.warn(
            f"{one:,} of {one + both:,} ties between egos are reported from one side only, so "
            "egos seem to miss "
            "ties, and those to the unsampled are undercounted. If these are nominations, "
            "pass --outgoing-only."
        )
