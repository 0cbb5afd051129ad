"""A model saved in any released format still opens whole. Never regenerate these fixtures: add a folder."""

import json
from pathlib import Path

import pandas as pd
import pytest

import egoimpute
from egoimpute.writing.modelfile import FORMAT_VERSION

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.parametrize("name", ["le", "stack"])
def test_a_saved_model_gives_the_scores_and_summary_that_it_gave(version, name):
    stem = FIXTURES / f"format-{version}" / name
    model = egoimpute.load(stem.with_suffix(".npz"))
    expected = pd.read_csv(stem.with_suffix(".csv"), dtype={"source": str, "target": str})
    expected = expected.astype(dict.fromkeys(expected.columns[2:], "float32"))
    pd.testing.assert_frame_equal(model.predict(), expected, atol=1e-5)
    assert model.summary().items() >= json.loads(stem.with_suffix(".json").read_text()).items()
    assert model.survey.network.attributes[0].levels == ("a", "b", "c")
