"""What each of the two nodes is like alone: how often it was named, and by what kind of ego."""

from collections.abc import Iterator, Sequence

import numpy as np

from egoimpute.methods.stack.features import Dense, Feature
from egoimpute.methods.stack.view import View


def node_terms(kind: str, view: View, terms: list[np.ndarray], crossed: int, priors: Sequence[float] = ()) -> Dense:
    """Each term's sum and product over the pair, and the first term times each of the next `crossed`."""
    basis = np.column_stack([np.ones(view.size), *map(view.centred, terms)]).astype(np.float32)
    axes = np.eye(basis.shape[1])
    mixed = [np.outer(axes[0], axis) for axis in axes[1:]]
    mixed += [np.outer(axes[1], axis) for axis in axes[2 : 2 + crossed]]
    differences = [core - core.T for core in mixed] if view.network.directed else []
    return Dense(kind, basis, [*(core + core.T for core in mixed), *axes[1:], *differences], priors=priors)


def features(view: View) -> Iterator[Feature]:
    mentions, degrees = view.mentions, view.degrees

    def mean_over_egos(values: np.ndarray) -> np.ndarray:
        return (view.columns @ values + values.mean() / 2) / (mentions + 0.5)

    log_degree = view.centred(np.log((mentions + 0.5) / view.rate))
    log_degrees = np.log1p(degrees)
    # An ego whose other alters are seldom named lives in a part of the network that the sample barely reached.
    unsampled = np.arange(view.size) >= view.egos
    obscurity = view.rows @ (unsampled / np.maximum(mentions, 1)) / (degrees + 1)
    terms = [
        log_degree,
        mean_over_egos(log_degrees),
        mean_over_egos(obscurity),
        mean_over_egos(view.rows @ np.log1p(mentions) / (degrees + 1)),
        np.log(view.columns @ (1 / (degrees + 1)) / view.rate + 0.2),
        log_degree**2,
        (mentions == 0).astype(np.float32),
        (mentions == 1).astype(np.float32),
    ]
    yield node_terms("popularity", view, terms, crossed=2, priors=(0.3, -0.1, 0.1, -0.1, 0, 0.15, 0.05))


def groups(view: View) -> Iterator[Feature]:
    """How large and how dense the pair's group is, and how many of it answered."""
    design = view.network.design
    if design.groups is None:
        return
    others = np.maximum(design.group_sizes() - 1, 1)
    ties = np.bincount(view.group_of[: view.egos], view.degrees, design.group_count)
    mean_degrees = (ties + view.degrees.mean() + 0.01) / (design.group_sizes(slice(view.egos)) + 1)
    terms = [np.log(others)[view.group_of], np.log(mean_degrees)[view.group_of], view.rate]
    basis = np.column_stack([np.ones(view.size), *map(view.centred, terms)]).astype(np.float32)
    axes = np.eye(basis.shape[1])
    yield Dense("groups", basis, [np.outer(axes[0], a) + np.outer(a, axes[0]) for a in axes[1:]], priors=(-0.3,))
