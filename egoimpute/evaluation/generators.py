"""Random networks with known tie probabilities: P_ij = min(1, c · affinity(i, j)), c set by the mean degree.

Ties are drawn by thinning. Candidates come up at a rate that bounds P, and each is kept with probability
P / bound. That is exact, and costs time in proportion to the ties, not to the pairs.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from egoimpute import runtime
from egoimpute.errors import UsageError
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network

BLOCKS = 5
BLOCK_COLUMN = "block"
CONTRAST = 20.0  # how much likelier a tie is inside a block than between two
DIMENSIONS = 5
MAX_TIES = 500_000_000  # both orders of every tie must fit the 32-bit indices of a sparse array
_SCALING_PAIRS = 2_000_000  # beyond this many, c comes from a sample of the pairs
_BATCH = 2**16  # fixed, so that a seed gives one network whatever the memory budget

PairFunction = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Simulated:
    network: Network  # complete and undirected
    probability: PairFunction  # (sources, targets) → the P that their ties were drawn from
    blocks: np.ndarray | None = None

    def strata(self) -> Attribute:
        """The planted blocks, as a column of the roster."""
        if self.blocks is None:
            raise UsageError(
                "--sampling strata goes by the planted blocks, and this generator plants none.",
                "Use --generator sbm or dcbm.",
            )
        return Attribute(BLOCK_COLUMN, self.blocks.astype(np.int32), tuple(str(k + 1) for k in range(BLOCKS)))


@dataclass(frozen=True)
class _Model:
    affinity: PairFunction
    groups: list[np.ndarray]  # a partition of the nodes
    bounds: np.ndarray  # no affinity between groups a and b exceeds bounds[a, b]
    blocks: np.ndarray | None = None


def _sbm(size: int, density: float, rng: np.random.Generator) -> _Model:
    return _block_model(np.ones(size), rng)


def _dcbm(size: int, density: float, rng: np.random.Generator) -> _Model:
    """θ has density ∝ θ⁻³ and mean 1, capped where two hubs of one block are sure to be tied."""
    inside = density * CONTRAST * BLOCKS / (CONTRAST + BLOCKS - 1)
    cap = max(inside**-0.5, 1.5)  # a dense network keeps some spread, and has P clipped instead
    theta = 1 + rng.pareto(2, size)
    for _ in range(20):
        theta = np.minimum(theta / theta.mean(), cap)
    return _block_model(theta, rng)


def _block_model(theta: np.ndarray, rng: np.random.Generator) -> _Model:
    blocks = rng.permutation(len(theta)) % BLOCKS
    rates = 1 + (CONTRAST - 1) * np.eye(BLOCKS)

    def affinity(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return theta[sources] * theta[targets] * rates[blocks[sources], blocks[targets]]

    # Within a block and half an octave of θ, the bound is tight.
    keys = np.floor(2 * np.log2(theta / theta.min())).astype(int) * BLOCKS + blocks
    groups = [np.flatnonzero(keys == key) for key in np.unique(keys)]
    hubs = np.array([group[theta[group].argmax()] for group in groups])
    return _Model(affinity, groups, affinity(hubs[:, None], hubs), blocks)


def _product(size: int, density: float, rng: np.random.Generator) -> _Model:
    """Z_i · Z_j, with Z_ik ~ Beta(0.5, 1)."""
    positions = rng.beta(0.5, 1, (size, DIMENSIONS))

    def affinity(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return np.einsum("...k,...k", positions.take(sources, axis=0), positions.take(targets, axis=0))

    norms = np.linalg.norm(positions, axis=1)
    groups = np.array_split(np.argsort(norms, kind="stable"), min(size, 8))
    longest = np.array([norms[group].max() for group in groups])
    return _Model(affinity, groups, np.outer(longest, longest))


def _distance(size: int, density: float, rng: np.random.Generator) -> _Model:
    """1 / (1 + exp ‖Z_i − Z_j‖), with Z_i ~ N(0, I)."""
    positions = rng.standard_normal((size, DIMENSIONS))

    def affinity(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        gaps = positions.take(sources, axis=0) - positions.take(targets, axis=0)
        return 1 / (1 + np.exp(np.sqrt(np.einsum("...k,...k", gaps, gaps))))

    return _Model(affinity, [np.arange(size)], np.array([[0.5]]))


_MODELS = {"sbm": _sbm, "dcbm": _dcbm, "product": _product, "distance": _distance}
GENERATORS = tuple(_MODELS)


def generate(name: str, size: int, degree: float, rng: np.random.Generator) -> Simulated:
    """A complete undirected network of `size` nodes whose expected mean degree is `degree`."""
    _check(name, size, degree)
    density = degree / (size - 1)
    model = _MODELS[name](size, density, rng)
    scale = _scale(model, size, density, rng)

    def probability(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return np.minimum(scale * model.affinity(sources, targets), 1) * (sources != targets)

    ties = [np.zeros((2, 0), np.int32)]
    for a, b in combinations_with_replacement(range(len(model.groups)), 2):
        bound = min(scale * model.bounds[a, b], 1)
        for sources, targets in _candidates(model.groups[a], model.groups[b], bound, rng):
            kept = bound * rng.random(len(sources)) < probability(sources, targets)
            ties.append(np.array([sources[kept], targets[kept]], np.int32))
    sources, targets = np.hstack(ties)
    del ties
    return Simulated(Network.from_ties(sources, targets, egos=size, size=size), probability, model.blocks)


def _check(name: str, size: int, degree: float) -> None:
    if name not in _MODELS:
        raise UsageError(f'there is no generator "{name}".', f"Choose from {', '.join(GENERATORS)}.")
    if size < BLOCKS:
        raise UsageError(f"a network of {size} nodes is too small.", f"Pass a --size of at least {BLOCKS}.")
    if not 0 < degree < size - 1:
        raise UsageError(
            f"a random network of {size:,} nodes cannot have a mean degree of {degree:g}.",
            f"Pass a --degree above 0 and below {size - 1:,}.",
        )
    if size * max(degree / 2, 1) > MAX_TIES:
        raise UsageError(
            f"{size:,} nodes at degree {degree:g} exceed the limit of {MAX_TIES:,} nodes or ties.",
            "Pass a smaller --size or --degree.",
        )


def _scale(model: _Model, size: int, density: float, rng: np.random.Generator) -> float:
    """The c at which min(1, c · affinity) averages `density` over the pairs."""
    pairs = size * (size - 1) // 2
    positions = np.arange(pairs) if pairs <= _SCALING_PAIRS else rng.integers(pairs, size=_SCALING_PAIRS)
    spans = runtime.spans(0, len(positions), _BATCH)
    values = np.sort(np.concatenate([model.affinity(*_within(positions[span], size)) for span in spans]))
    # Supposing that all above the k-th value are clipped never overstates c, and is right for one k.
    clipped = np.arange(len(values))[::-1]
    return float(np.max((density * len(values) - clipped) / np.cumsum(values)))


def _within(positions: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Number the unordered pairs of nodes on a circle: all one step apart, then two steps, and so on."""
    steps, first = np.divmod(positions, size)
    return first, (first + steps + 1) % size


def _candidates(
    one: np.ndarray, other: np.ndarray, chance: float, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each pair between two groups, or inside one, with this chance: the gaps between them are geometric."""
    pairs = len(one) * (len(one) - 1) // 2 if one is other else len(one) * len(other)
    last = -1
    while last < pairs - 1:
        gaps = rng.geometric(chance, min(_BATCH, int((pairs - last) * chance) + 16))
        positions = last + np.cumsum(np.minimum(gaps, pairs + 1))
        last = int(positions[-1])
        positions = positions[positions < pairs]
        first, second = _within(positions, len(one)) if one is other else np.divmod(positions, len(other))
        yield one[first], other[second]
