"""Each person's chance of answering."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from egoimpute.findings import Finding
from egoimpute.survey.network import Network


@dataclass(frozen=True)
class Response:
    """`chances` has one value a node. An ego stands for 1 / chance people, of whom `odds` did not answer."""

    chances: np.ndarray
    egos: int
    findings: tuple[Finding, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)  # JSON values

    @property
    def weights(self) -> np.ndarray:
        return 1 / self.chances[: self.egos]

    @property
    def odds(self) -> np.ndarray:
        return self.weights - 1


def who_answered(network: Network) -> Response:
    return Response(np.full(network.size, network.egos / (network.size - network.strays)), network.egos)
