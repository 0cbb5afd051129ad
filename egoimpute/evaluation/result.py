"""A finished evaluation: what was compared, on what, and how."""

from dataclasses import dataclass
from typing import Any

from egoimpute.evaluation.experiment import Comparison
from egoimpute.findings import Finding
from egoimpute.survey import Survey
from egoimpute.survey.survey import findings_summary


@dataclass(frozen=True, repr=False)
class Evaluation:
    """`mode` is "held-out", "truth", "sampled" or "simulated"; only the last has no survey."""

    mode: str
    comparison: Comparison
    survey: Survey | None
    settings: dict[str, Any]
    rank: int | None = None  # None where it was tuned
    max_rank: int | None = None

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (*(self.survey.findings if self.survey else ()), *self.comparison.findings)

    @property
    def methods(self) -> list[str]:
        """Those that ran, best first at the first rate."""
        return list(dict.fromkeys(result["method"] for result in self.comparison.results))

    def __repr__(self) -> str:
        return f"Evaluation(mode={self.mode!r}, methods={self.methods}, findings={len(self.findings)})"

    def summary(self) -> dict[str, Any]:
        """What `evaluate --json` prints."""
        return {
            "mode": self.mode,
            **self.settings,
            "results": self.comparison.results,
            "skipped": self.comparison.skipped,
            **findings_summary(self.findings),
        }
