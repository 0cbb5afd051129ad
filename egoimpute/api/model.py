"""A fitted model, as Python users hold it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from egoimpute.api import settings
from egoimpute.api.predicting import Selection, predict
from egoimpute.methods.base import Fit
from egoimpute.survey import Survey
from egoimpute.writing import atomic, modelfile
from egoimpute.writing.atomic import StrPath
from egoimpute.writing.predictions import choose_format

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Model:
    """A survey and the scores of its missing pairs."""

    survey: Survey
    fit: Fit

    @property
    def method(self) -> str:
        return self.fit.method

    @property
    def rank(self) -> int | None:
        return self.fit.rank

    @property
    def held_out_auc(self) -> float | None:
        return self.fit.held_out_auc

    def __repr__(self) -> str:
        return f"Model(method={self.method!r}, rank={self.rank}, nodes={self.survey.network.size})"

    def summary(self) -> dict[str, Any]:
        """What `fit --json` prints."""
        return {
            **self.survey.summary(self.fit.findings),
            "method": self.method,
            "rank": self.rank,
            "seed": self.fit.seed,
            "held_out_auc": self.held_out_auc,
            "details": self.fit.details,
        }

    def predict(
        self,
        output: StrPath | None = None,
        *,
        format: str | None = None,
        exact_ids: bool = False,
        threads: int | None = None,
        memory: int | None = None,
        **selection: Any,
    ) -> "pd.DataFrame | None":
        """Scored pairs as a DataFrame, or streamed to the file `output`.

        The selection is any of `top`, `per_node`, `min_score`, `pairs`, `block`, `truncate`, `no_clip`,
        `force` and `exhaustive`, as on the command line.
        """
        chosen = Selection(**selection)
        with settings.applied(threads, memory):
            if output is None:
                settings.refuse("without an output file", format=format, exact_ids=exact_ids)
                return predict(self.survey, self.fit, chosen).table().to_pandas()
            format = choose_format(output, format)
            atomic.check_file(output, [chosen.pairs])
            predict(self.survey, self.fit, chosen).write(output, format, exact_ids)
            return None

    def save(self, path: StrPath) -> None:
        atomic.check_file(path)
        modelfile.save(path, self.survey, self.fit)


def load(path: StrPath) -> Model:
    """Open a file that `fit` or `Model.save` wrote."""
    return Model(*modelfile.load(path))
