"""Read the pairs that the user wants scored."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.errors import EgoimputeError, Note
from egoimpute.formats import arrow
from egoimpute.formats.reading.options import ReadOptions
from egoimpute.formats.reading.survey import columns


def read_pairs(
    pairs: Any, ids: pa.Array, options: ReadOptions = ReadOptions()
) -> tuple[np.ndarray, np.ndarray, list[Note]]:
    sources, targets = (pc.index_in(end, ids) for end in list(columns(pairs).values())[:2])
    if sources.null_count or targets.null_count:
        raise EgoimputeError(f"{pairs}: an id is not in the network.", "Remove its row.")
    return arrow.to_numpy(sources), arrow.to_numpy(targets), []
