"""Whether an ERGM fit can be believed, judged from the draws at its final coefficients."""

from typing import NamedTuple

import numpy as np

from egoimpute.findings import Finding
from egoimpute.survey.network import Network

TOLERANCE = 1.0  # between the chains' mean statistics, in standard deviations of the free one
MIN_DRAWS = 30
_ADVICE = "Do not report its coefficients, and check its scores against other methods with evaluate."


class Draws(NamedTuple):
    """Rows of (ties, GWESP). The free chain has fewer where it ran away."""

    free: np.ndarray
    held: np.ndarray
    from_empty: float  # the ties that a free chain reached from a start with none

    @property
    def discrepancy(self) -> float:
        """The Mahalanobis distance of the means: the statistics are too correlated to be judged singly."""
        gap = self.held.mean(axis=0) - self.free.mean(axis=0)
        spread = np.cov(self.free.T, bias=True) + 1e-6 * np.eye(2)
        return float(np.sqrt(gap @ np.linalg.solve(spread, gap)))


def far_apart(ties: float, other: float) -> bool:
    """By a factor of two, and by more than chance gives to small counts."""
    low, high = sorted((ties, other))
    return high > 2 * low and high - low > 10 * np.sqrt(low + 10)


def diagnose(draws: Draws, triangles: bool) -> tuple[str, tuple[Finding, ...]]:
    """The status of the fit, and a warning for any but "converged"."""

    def failed(status: str, text: str) -> tuple[str, tuple[Finding, ...]]:
        return status, (Finding("ergm-failed", text, _ADVICE),)

    if not triangles:
        return failed("unidentified", "no triangle is observed, so the ERGM cannot estimate its GWESP term.")
    unsettled = "the ERGM did not converge within its bound on work"
    if len(draws.held) < MIN_DRAWS:
        return failed("not converged", f"{unsettled}, which allowed too few draws ({len(draws.held)}).")
    for how, free, held in (
        ("left to itself it runs off to", draws.free[-1, 0], draws.held[len(draws.free) - 1, 0]),
        ("started from an empty network it stays at", draws.from_empty, draws.held[-1, 0]),
    ):
        if far_apart(free, held):
            counts = f"{free:,.0f} ties, against {held:,.0f} with the observed ties held fixed"
            return failed("degenerate", f"the fitted ERGM is degenerate: {how} {counts}.")
    if draws.discrepancy > TOLERANCE:
        gap = f"{draws.discrepancy:.1f} standard deviations"
        return failed("not converged", f"{unsettled}: its draws differ from the data by {gap}.")
    return "converged", ()


def count_notes(draws: Draws, network: Network) -> tuple[Finding, ...]:
    """The model has no term for unequal degrees, and so can rank pairs well yet miss their total widely."""
    imputed = draws.held[:, 0].mean() - network.tie_count
    expected = network.tie_count * network.missing_pairs / network.observed_pairs
    if abs(imputed - expected) <= max(expected / 3, 3 * np.sqrt(expected + 1)):
        return ()
    text = (
        f"the ERGM puts {imputed:,.0f} ties among the unsampled, where the observed density would put {expected:,.0f}."
    )
    return (Finding("ergm-count", text, "If egos were chosen at random, use its scores only to rank pairs."),)
