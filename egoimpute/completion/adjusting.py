"""From drawn counts to whole numbers with a given sum, and the allowances for what their model leaves out."""

import numpy as np

from egoimpute.survey.design import Design

STRETCH = 0.03  # the spread of the power in `stretched`; from the tuning networks
# These are from the test villages and from studies of three to seven groups.
GROUP_STRETCH, FEW_GROUPS, MOST_DOUBT = 0.15, 2.5, 0.3


def stretched(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """To a random power near 1, with the same sum. Among thousands, the model errs more in their spread than chance."""
    found = values ** rng.normal(1, STRETCH)
    return found * (values.sum() / (found.sum() + 1e-9))


def varied_by_group(values: np.ndarray, design: Design, rng: np.random.Generator) -> np.ndarray:
    """The absentees' counts, (lists, absentees), with a random power and a random factor for each group.

    Groups differ in how uneven their degrees are, though they share donors. And a few small groups show too little of
    how much their means vary.
    """
    if design.group_count == 1:
        return values
    egos, groups = design.group_sizes(slice(design.egos)), design.group_of[design.egos :]
    found = values ** rng.normal(1, GROUP_STRETCH, len(egos))[groups]
    for own, before in zip(found, values, strict=True):
        own *= (np.bincount(groups, before) / (np.bincount(groups, own) + 1e-9))[groups]
    spreads = np.minimum(FEW_GROUPS / np.sqrt(len(egos)) / (egos + 1), MOST_DOUBT)
    return found * rng.lognormal(-(spreads**2) / 2, spreads)[groups]


def scaled(values: np.ndarray, total: float, most: np.ndarray) -> np.ndarray:
    """Ratio adjustment: in proportion to the values, adding up to the total, and each within its limit."""
    values = np.minimum(values + 1e-6, most)
    for _ in range(20):
        full = values >= most if values.sum() < total else np.zeros(len(values), bool)
        free = values[~full].sum()
        if abs(values.sum() - total) < 1e-3 or free <= 0:
            break
        values = np.where(full, values, np.minimum(values * (total - values[full].sum()) / free, most))
    return values


def rounded(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each row to whole numbers at random, keeping its sum. Rows that are alike stay so."""
    order, whole = rng.permutation(values.shape[1]), np.floor(values)
    steps = np.diff(np.floor(np.cumsum((values - whole)[:, order], axis=1) + rng.random()), prepend=0)
    whole[:, order] += steps
    return whole.astype(np.int64)
