"""Small networks and helpers that many tests share."""

import os
from pathlib import Path

import numpy as np
import pytest

from egoimpute.survey.network import Network

ROOT = Path(__file__).parent.parent
SAMPLE = ROOT / "sample_data"
SHARED = Path(os.environ.get("EGOIMPUTE_DATA", ROOT.parent / "shared"))
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data is not here")


def planted(size=90, blocks=3, inside=0.5, outside=0.04, seed=0, directed=False):
    """A dense adjacency matrix in which node i belongs to block i % blocks."""
    block = np.arange(size) % blocks
    chance = np.where(block[:, None] == block, inside, outside)
    matrix = (np.random.default_rng(seed).random((size, size)) < chance).astype(float)
    np.fill_diagonal(matrix, 0)
    return matrix if directed else np.triu(matrix) + np.triu(matrix).T


def surveyed(matrix, egos, design="undirected", weighted=False, attributes=()):
    """What the first `egos` nodes of a dense adjacency matrix report."""
    sources, targets = np.nonzero(np.triu(matrix) if design == "undirected" else matrix)
    weights = matrix[sources, targets] if weighted else None
    return Network.from_ties(
        sources, targets, weights, egos=egos, size=len(matrix), design=design, attributes=attributes
    )


def dense(scores):
    """Every score, after the link."""
    return scores.linked(scores.block(slice(None), slice(None)))
