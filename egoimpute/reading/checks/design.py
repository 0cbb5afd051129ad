"""Signs that the survey has another design than the options say."""

import numpy as np

from egoimpute.reading.checks.finished import Finished
from egoimpute.reading.ties.arcs import distinct, keys

_LOWEST_CAP = 3  # many sparse networks have nobody with more than two ties
_MANY_AT_CAP = 8
_EXPECTED_ABOVE_CAP = 7  # where this many are expected and none is seen, chance is ruled out at 1 in 1,000


def evident_cap(read: Finished) -> None:
    """Degrees thin out towards the largest, unless a questionnaire cut them off."""
    arcs, network, sent = read.arcs, read.network, read.sent
    if network.design.cap is not None:
        return
    if len(arcs.sources) > network.tie_count + (0 if network.directed else arcs.ego_pairs[1]):  # some rows repeat
        sent = np.bincount(distinct(keys(arcs.sources, arcs.targets)) >> 32, minlength=1)
    egos_with = np.bincount(sent[: arcs.egos], minlength=1)
    cap, at_cap, senders = len(egos_with) - 1, egos_with[-1], egos_with[1:].sum()
    if cap < _LOWEST_CAP or cap >= network.size / 2 or at_cap < min(_MANY_AT_CAP, max(5, senders / 4)):
        return
    # If the counts went on falling at their last rate, this many would name one more.
    if at_cap**2 / max(egos_with[-3:-1].max(), 1) >= _EXPECTED_ABOVE_CAP:
        read.account.find(
            "evident-cap",
            f"{at_cap:,} of {senders:,} egos name exactly {cap} people and none names more, which looks like a "
            "cap on nominations. Ties beyond it are read as absent, so scores will run low.",
            f"If it is one, pass {'' if network.directed else '--outgoing-only '}--cap {cap}.",
        )


def one_sided_reports(read: Finished) -> None:
    """Only for reports by egos. A list that gives each tie once has no pair in both orders."""
    if read.network.directed or not read.arcs.only_egos_send:
        return
    one, both = read.arcs.ego_pairs
    if both >= (one + both) / 20 and one >= max(3, (one + both) / 5):
        read.account.find(
            "one-sided-reports",
            f"{one:,} of {one + both:,} ties between egos are reported from one side only, so egos seem to miss "
            "ties, and those to the unsampled are undercounted.",
            "If these are nominations, pass --outgoing-only.",
        )
