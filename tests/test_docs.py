"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shlex
import shutil
import textwrap

import pandas as pd
import pytest
from running import invoke
from support import ROOT, SAMPLE, dense, planted, surveyed

from egoimpute.cli.main import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("egoimpute ")]


def run_all(calls):
    assert calls
    for call in calls:
        result = invoke(*call)
        assert result.exit_code == 0, (call, result.stderr)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(SAMPLE, tmp_path / "sample_data")
    shutil.copytree(ROOT / "docs" / "tutorial", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_tutorial_runs_and_finds_what_it_says(folder):
    calls = commands("docs/tutorial.md")
    (evaluate,) = [call for call in calls if call[0] == "evaluate"]
    run_all([call for call in calls if call != evaluate])
    best, second, *_ = json.loads(invoke(*evaluate, "--repeats", 3, "--json").stdout)["results"]
    assert (best["method"], best["auc"]) == ("stack", pytest.approx(0.95, abs=0.03))
    assert second["auc"] < 0.75
    density = pd.read_csv("findings/statistics.csv", index_col="statistic").loc["density"]
    assert density.estimate == pytest.approx(2 * density.observed, rel=0.15)
    assert len(list(folder.glob("findings/draw-*.graphml"))) == 20


@pytest.mark.parametrize("page", ["README.md", "docs/reports.md", "docs/complete.md"])
def test_the_commands_of_a_page_run(page, folder):
    run_all(commands(page))


def test_the_python_example_runs(folder):
    names = {}
    exec(blocks("docs/python.md", "python")[0], names)
    assert len(names["best"]) == 180 * 5


def test_the_example_method_counts_shared_egos():
    names = {}
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    exec(textwrap.dedent(re.search(r"```python\n(.*?)```", text, re.S)[1]), names)
    matrix = planted()
    assert (dense(names["fit"](surveyed(matrix, 30), 0).scores) == matrix[:, :30] @ matrix[:30]).all()


@pytest.mark.parametrize("name", [command.name for command in app.registered_commands])
def test_every_help_has_an_example(name):
    assert f"Example: egoimpute {name} " in re.sub(r"\x1b\[[0-9;]*m", "", invoke(name, "--help").stdout)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
