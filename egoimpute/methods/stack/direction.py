"""Evidence from who named whom, for directed networks."""

from collections.abc import Iterator

import numpy as np

from egoimpute.methods.stack.features import Feature, Listed, Sparse
from egoimpute.methods.stack.neighbourhood import through_egos
from egoimpute.methods.stack.popularity import node_terms
from egoimpute.methods.stack.view import View


def features(view: View) -> Iterator[Feature]:
    network = view.network
    if not network.directed:
        return
    weights = 1 / np.sqrt(view.degrees + 1)
    named_by, names = through_egos(view, network.sent, weights), through_egos(view, network.received, weights)
    terms = [np.log((rows.sum(axis=0) + 0.5) / view.rate) for rows in (network.sent, network.received)]
    roles = [(named_by, named_by), (named_by, names)]
    if network.kind.two_lists:
        roles += [(names, named_by), (names, names)]
    else:
        terms.append(np.pad(np.log1p(network.sent.sum(axis=1)), (0, view.size - view.egos)))
        yield from _reciprocity(view)
    yield node_terms("direction", view, terms, crossed=1)
    for left, right in roles:
        yield Sparse("direction", left, right, ("sqrt",))


def _reciprocity(view: View) -> Iterator[Feature]:
    """Whether the target named the source, and how often that ego's nominations of other egos came back."""
    network, back = view.network, view.network.sent.tocoo()
    block = network.ego_block()
    mutual, sent = block.multiply(block.T).sum(axis=1), block.sum(axis=1)
    usual = (mutual.sum() + 1) / (sent.sum() + 2)
    factors = np.array(
        [np.ones(view.egos), (mutual + 2 * usual) / (sent + 2), 1 / np.sqrt(network.sent.sum(axis=1) + 1)]
    )
    priors = [0.2 * usual] * len(factors)
    yield Listed.of("reciprocity", back.col, back.row, factors[:, back.row], priors, doubt=0.25)
