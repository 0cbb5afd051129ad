"""Running one cell of a table: a method on seeded samples of one network. Every method gets the same samples."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.data import complete_network
from egoimpute import runtime
from egoimpute.evaluation import experiment
from egoimpute.evaluation.generators import GENERATORS
from egoimpute.evaluation.trial import Case, measure
from egoimpute.methods import stack
from egoimpute.methods.base import Fit
from egoimpute.methods.stack.ensemble import FAMILIES
from egoimpute.methods.table import METHODS


class Cell(NamedTuple):
    network: str  # or a generator, for 500 nodes of mean degree 20
    rate: float
    method: str
    samples: int
    sampling: str = "random"
    attributes: bool = False
    outgoing_only: bool = False
    without: str = ""  # families of the stack's features, with "+" between them


def _cases(cell: Cell) -> Iterator[Case]:
    if cell.network in GENERATORS:
        return experiment.simulated_cases(cell.network, 500, 20, cell.rate, cell.sampling, cell.samples, 0)
    network = complete_network(cell.network, cell.attributes, outgoing_only=cell.outgoing_only)
    return experiment.sampled_cases(network, cell.rate, cell.sampling, cell.samples, 0)


def _ablated(cell: Cell) -> dict[str, object]:
    families = [name for name in FAMILIES if name not in cell.without.split("+")]
    fits = ((Fit("stack", stack.fit(case.split.train, 0, families).scores), case) for case in _cases(cell))
    return {"auc": np.mean([measure(fit, case, None).figures["auc"] or 0 for fit, case in fits])}


def _run(cell: Cell) -> dict[str, object]:
    with runtime.using(threads=1), runtime.serial_blas():
        if cell.without:
            return cell._asdict() | _ablated(cell)
        comparison = experiment.Comparison()
        experiment.Experiment([METHODS[cell.method]]).run(_cases(cell), cell.samples, cell.rate, comparison)
        return comparison.results[0] | cell._asdict()


def run(cells: Iterable[Cell], jobs: int | None = None) -> pd.DataFrame:
    """One row a cell, with the columns of `evaluate`. Each process has one core."""
    with ProcessPoolExecutor(jobs) as pool:
        return pd.DataFrame(pool.map(_run, cells))
