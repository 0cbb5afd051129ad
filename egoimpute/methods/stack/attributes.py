"""Evidence from the roster: who is like whom, and which groups mix."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from egoimpute.methods.stack import embeddings
from egoimpute.methods.stack.features import Dense, Feature, Sparse, cosine, scaled_rows
from egoimpute.methods.stack.view import View
from egoimpute.numerics.assortativity import assortativity
from egoimpute.survey.evidence import Attribute

DENSE_LEVELS = 24
BINS = 12
LARGEST_SPARSE_GROUP = 2000


def _indicator(codes: np.ndarray, count: int) -> sparse.csr_array:
    known = codes >= 0
    indptr = np.append(0, np.cumsum(known)).astype(np.int32)
    values = np.ones(indptr[-1], np.float32)
    return sparse.csr_array((values, codes[known].astype(np.int32), indptr), shape=(len(codes), count))


def _sizes(attribute: Attribute) -> np.ndarray:
    return np.bincount(attribute.codes[attribute.codes >= 0], minlength=len(attribute.levels))


def _recoded(codes: np.ndarray, new: np.ndarray) -> np.ndarray:
    return np.append(new, -1)[codes]


def _mixing(view: View, members: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Log ratios of seen to expected ties: between each two groups, and for each group as a whole."""
    rows = view.network.sent
    ties = (members[: view.egos].T @ rows @ members).toarray().astype(np.float64)
    sizes = members.sum(axis=0)
    expected = np.outer(ties.sum(axis=1), ties.sum(axis=0)) / max(ties.sum(), 1)
    if not view.network.directed:
        ties, expected = ties + ties.T, expected + expected.T
    mentions = members.T @ view.mentions
    typical = sizes * view.mentions[: view.known].mean()
    return np.log((ties + 2) / (expected + 2)), np.log((mentions + 10) / (typical + 10))


def _groups(kind: str, view: View, codes: np.ndarray, count: int, *likenesses: np.ndarray) -> Dense:
    members = _indicator(codes, count)
    between, popularity = _mixing(view, members)
    # The last column is 1 for everyone, so a group's popularity counts even beside a missing value.
    basis = np.hstack([members.toarray(), np.ones((view.size, 1), np.float32)])
    cores = [np.pad(core, (0, 1)) for core in (*likenesses, between, np.ones((count, count)))]
    alone = np.zeros((count + 1, count + 1))
    alone[:count, count] = popularity
    return Dense(kind, basis, [*cores, alone + alone.T])


def _as_categories(kind: str, view: View, attribute: Attribute) -> Iterator[Feature]:
    """The largest groups are dense columns and the others a sparse term. Sharing a rare value says more."""
    sizes = _sizes(attribute)
    order = np.argsort(-sizes, kind="stable")
    place, large = np.argsort(order), order[:DENSE_LEVELS]
    codes = _recoded(attribute.codes, np.where(place < DENSE_LEVELS, place, -1))
    rarity = np.log(view.known / np.maximum(sizes, 1))
    yield _groups(kind, view, codes, len(large), np.eye(len(large)), np.diag(rarity[large]))
    if len(sizes) > DENSE_LEVELS:
        small = (place >= DENSE_LEVELS) & (sizes > 1) & (sizes <= LARGEST_SPARSE_GROUP)
        members = _indicator(_recoded(attribute.codes, np.where(small, np.arange(len(sizes)), -1)), len(sizes))
        members = scaled_rows(members, np.sqrt(np.append(rarity, 1)[attribute.codes]))
        yield Sparse(kind, members, members, ("linear", "any"))


def _bins(attribute: Attribute, numbers: np.ndarray) -> np.ndarray:
    """The bin of each level, of about equal numbers of people."""
    order, sizes = np.argsort(numbers), _sizes(attribute)
    if len(order) <= BINS:
        return np.argsort(order)
    middles = (np.cumsum(sizes[order]) - sizes[order] / 2) / max(sizes.sum(), 1)
    return np.unique((middles * BINS).astype(int), return_inverse=True)[1][np.argsort(order)]


def _as_quantity(kind: str, view: View, attribute: Attribute, numbers: np.ndarray) -> Feature:
    bins = _bins(attribute, numbers)
    count = int(bins.max()) + 1
    gaps = np.abs(np.subtract.outer(np.arange(count), np.arange(count))).astype(float)
    return _groups(kind, view, _recoded(attribute.codes, bins), count, gaps, np.exp(-gaps))


def features(view: View) -> Iterator[Feature]:
    for attribute in view.network.attributes:
        kind = f"attribute {attribute.name}"
        yield from _as_categories(kind, view, attribute)
        if attribute.numbers is not None and len(attribute.levels) > 2:
            yield _as_quantity(kind, view, attribute, attribute.numbers)


def homophily(view: View, attribute: Attribute) -> float:
    """Newman's assortativity over the observed ties, of the values or of their bins, whichever is higher."""
    readings = [attribute.codes]
    if attribute.numbers is not None:
        readings.append(_recoded(attribute.codes, _bins(attribute, attribute.numbers)))
    return max(_assortativity(view, codes) for codes in readings)


def _assortativity(view: View, codes: np.ndarray) -> float:
    senders = np.repeat(codes[: view.egos], np.diff(view.rows.indptr))
    return float(np.nan_to_num(assortativity(senders, codes[view.rows.indices])))


def joint(view: View) -> Iterator[Feature]:
    """An embedding in which each group is one more ego, tied to its members as far as like people are tied."""
    if not view.network.attributes:
        return
    rows = [embeddings.with_selves(view)]
    for attribute in view.network.attributes:
        weight = max(homophily(view, attribute), 1e-3)
        rows.append(_indicator(attribute.codes, len(attribute.levels)).T.tocsr() * np.float32(weight))
    values, _, places = embeddings.embed(sparse.vstack(rows, format="csr"), view, view.effort.rank // 2)
    yield cosine("attributes with ties", places * values, prior=0.2)
    yield cosine("attributes with ties", places[:, :12])
