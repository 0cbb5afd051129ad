"""Each group's missing ties, from its own few egos and from the other groups (Fay & Herriot 1979)."""

import numpy as np

from egoimpute.survey.design import Design

POOLED_EGOS = 8  # a group's own variance counts for half once it has this many egos
LEAST_SPREAD = 0.1  # of the groups' mean degrees, relative to their mean
GROUPS_FOR_A_TREND = 8  # of mean degree with size


def smoothed(design: Design, totals: np.ndarray, variances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The totals and their variances, each drawn towards the mean degree of groups of its size."""
    sizes, egos = design.group_sizes(), design.group_sizes(slice(design.egos))
    absent = sizes - egos
    # A group's missing ties are its mean degree times this.
    scale = absent * ((absent - 1) / np.maximum(sizes - 1, 1) / 2 if design.kind.hears_targets else 1.0)
    told = (scale > 0) & (egos > 0)
    if not told.any():
        return np.maximum(totals, 0), scale**2
    degrees, noise = totals[told] / scale[told], variances[told] / scale[told] ** 2
    mean = max(float(np.average(degrees, weights=egos[told])), 1e-3)

    # Sampling noise grows with the degree and falls with the people on either side.
    shape = (1 / egos[told] + 1 / absent[told]) * (degrees.clip(0) + mean)
    if design.kind.hears_targets:
        shape *= 1 + sizes[told] / absent[told]
    freedom = egos[told] - 1
    pooled = shape * (freedom @ (noise / shape) + 0.5) / (freedom.sum() + 1)
    noise = (freedom * noise + POOLED_EGOS * pooled) / (freedom + POOLED_EGOS)
    # Part of it is the chance in the absentees' own ties, which other groups cannot tell.
    chance = noise * egos[told] / sizes[told]
    noise = noise - chance

    trend = np.log(sizes.clip(sizes[told].min(), sizes[told].max()) / sizes[told].mean())
    table = np.column_stack([np.ones(len(sizes)), trend][: 1 + (told.sum() >= GROUPS_FOR_A_TREND)])
    spread = float(degrees.var()) + (LEAST_SPREAD * mean) ** 2
    for _ in range(8):
        root = (noise + spread) ** -0.5
        usual = table @ np.linalg.lstsq(table[told] * root[:, None], degrees * root)[0]
        found = np.average((degrees - usual[told]) ** 2 - noise, weights=root**4)
        # Few groups say little about how much groups differ.
        spread = max(found, 0) + mean**2 * (LEAST_SPREAD**2 + 1 / told.sum() ** 2)

    own, estimates = np.zeros(len(sizes)), usual.clip(0.1 * mean)
    own[told] = spread / (spread + noise)
    estimates[told] += own[told] * (degrees - estimates[told])
    errors = (1 - own) * spread + (1 - own) ** 2 * table.shape[1] / np.sum(root**2)
    errors[told] += chance
    # Where no ego answered, the chance in each tie is not part of any measured noise.
    return scale * estimates.clip(0), scale**2 * errors + ~told * scale * estimates
