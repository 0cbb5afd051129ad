"""Impute the missing ties of an egocentrically sampled network.

>>> model = egoimpute.fit("edges.csv", sampled="sampled.txt", method="stack")
>>> model.predict(per_node=5)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from egoimpute.errors import DataWarning, EgoimputeError
from egoimpute.version import __version__

if TYPE_CHECKING:
    from egoimpute.api.completing import complete
    from egoimpute.api.converting import convert
    from egoimpute.api.evaluating import evaluate
    from egoimpute.api.fitting import fit, tune_rank
    from egoimpute.api.inputs import read
    from egoimpute.api.model import Model, load
    from egoimpute.api.pooling import pool
    from egoimpute.api.simulating import simulate

# Imported on first use, so that `egoimpute --help` does not wait for NumPy.
_HOMES = {
    "Model": "model",
    "complete": "completing",
    "convert": "converting",
    "evaluate": "evaluating",
    "fit": "fitting",
    "load": "model",
    "pool": "pooling",
    "read": "inputs",
    "simulate": "simulating",
    "tune_rank": "fitting",
}

__all__ = [
    "DataWarning",
    "EgoimputeError",
    "Model",
    "__version__",
    "complete",
    "convert",
    "evaluate",
    "fit",
    "load",
    "pool",
    "read",
    "simulate",
    "tune_rank",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'egoimpute' has no attribute {name!r}")
    return getattr(import_module(f"egoimpute.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
