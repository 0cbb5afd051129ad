"""The manual's examples run as they are written, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
import subprocess
import textwrap

import pandas as pd
import pytest
from running import contents, invoke, write_rows, write_survey
from scipy.stats import linregress
from support import ROOT, SAMPLE, dense, planted, surveyed

import egoimpute
from egoimpute.cli.main import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial"
# A page whose examples need files of their own has a test of its own, which opens it by name.
_TESTS = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
RUN_APART = set(re.findall(r'"docs(?:/|" / ")([\w-]+\.md)"', _TESTS))

pytestmark = pytest.mark.filterwarnings("ignore::egoimpute.DataWarning")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)


def commands(page):
    """The arguments of each call of the program, in a fenced or an indented block."""
    text = (ROOT / page).read_text(encoding="utf-8").replace("\\\n", "")
    code = re.findall(r"^```\w+\n(.*?)^```|^ {4}([^\n]*)", text, re.S | re.M)
    lines = "\n".join(map("".join, code)).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("egoimpute ")]


def run_all(calls):
    assert calls
    results = []
    for call in calls:
        results.append(invoke(*call))
        assert results[-1].exit_code == 0, (call, results[-1].stderr)
    return results


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(SAMPLE, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """The files that examples name without making them."""
    folder = tmp_path_factory.mktemp("small")
    egoimpute.simulate(folder, size=60, degree=12, rate=0.5)
    egoimpute.fit(folder / "edges.csv", folder / "sampled.txt", method="stack", output=folder / "model.npz")
    write_rows(folder / "survey.csv", [("pupil", "friend1", "friend2"), (1, 2, 3), (2, 4, 99), (3, 1, 5)])
    write_rows(folder / "results.csv", [("draw", "term", "estimate", "std_error"), (1, "x", 1, 1), (2, "x", 2, 1)])
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if page.name not in RUN_APART], ids=lambda page: page.name)
def test_the_commands_and_the_python_of_a_page_run(page, folder, small):
    shutil.copytree(small, folder, dirs_exist_ok=True)
    if calls := commands(page):
        run_all(calls)
    names = {"egoimpute": egoimpute}
    for code in blocks(page, "python"):
        exec(code, names)
    if page.name == "python.md":
        assert len(names["best"]) == 180 * 5 and len(names["triangles"]) == 5


def test_the_example_of_each_command_runs(small, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(small, tmp_path / "copy"))
    assert len(run_all(commands("docs/commands.md"))) == len(app.registered_commands)


class TestTutorial:
    def test_its_files_are_what_its_script_makes(self, tmp_path):
        runpy.run_path(shutil.copy(TUTORIAL / "make_data.py", tmp_path), run_name="__main__")
        for name, data in contents(tmp_path).items():
            assert data.splitlines() == (TUTORIAL / name).read_bytes().splitlines()

    def test_it_runs_in_its_folder_alone_and_finds_what_it_says(self, tmp_path, monkeypatch):
        monkeypatch.chdir(shutil.copytree(TUTORIAL, tmp_path / "copy"))
        *steps, pool = commands("docs/tutorial.md")
        _, inspected, fitted, *_ = run_all(steps)
        assert blocks("docs/tutorial.md", "sh")[-1].startswith("python regress.py\n")
        runpy.run_path("regress.py")
        run_all([pool])

        assert "--group class" in inspected.stderr and "--cap 5" in inspected.stderr
        assert "warning" not in fitted.stderr and "gender" in fitted.stderr
        model = egoimpute.load("school.npz")
        assert model.held_out_auc == pytest.approx(0.86, abs=0.02)
        assert model.fit.details["contexts"][0]["auc_gain"] == pytest.approx(0.12, abs=0.02)

        files, truth = runpy.run_path("make_data.py")["school"]()
        ties = pd.read_csv("findings/statistics.csv", index_col="statistic").loc["ties"]
        assert (ties.observed, ties.estimate, truth.sum()) == (562, pytest.approx(830, abs=15), 819)
        assert ties.low <= truth.sum() <= ties.high
        slope = pd.read_csv("pooled.csv", index_col="term").loc["nominations"]
        assert [slope.estimate, slope.low, slope.high] == pytest.approx([1.2, 0.8, 1.6], abs=0.1)
        true_slope = linregress(truth.sum(axis=0), files["roster.csv"].grade).slope
        assert round(true_slope, 1) == 1.5 and slope.low < true_slope < slope.high


def test_the_nightly_job_is_silent(small, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(small, tmp_path / "copy"))
    assert [result.output for result in run_all(commands("docs/scripts.md"))] == ["", ""]


class TestReadingTheOutput:
    """The recipes of docs/scripts.md, on scores whose ids include 007, NA and Zoë."""

    @pytest.fixture
    def ids(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        model = egoimpute.fit(*write_survey(tmp_path, ["007", "NA", "Zoë"])[::2], rank=3, repeats=1)
        for name in ("likely.csv", "likely.parquet"):
            model.predict(name, per_node=10)
        ids = model.predict(per_node=10).source.tolist()
        assert {"007", "NA", "Zoë"} <= set(ids)
        return ids

    def test_pandas(self, ids):
        first, _, *reads = blocks("docs/scripts.md", "python")[0].splitlines()
        for line in reads:
            exec(f"{first}\n{line}", names := {})
            assert names["scores"].source.tolist() == ids

    def test_duckdb(self, ids):
        database = pytest.importorskip("duckdb").connect()
        likely, every, about = (
            database.sql(line).fetchall() for line in blocks("docs/scripts.md", "sql")[0].splitlines()
        )
        assert [row[0] for row in every] == ids and ("method", "le") in about
        assert [row[:2] for row in likely] == [row[:2] for row in every if row[2] > 0.5] != []

    @pytest.mark.skipif(not shutil.which("Rscript"), reason="there is no Rscript on PATH")
    @pytest.mark.parametrize("recipe", blocks("docs/scripts.md", "r"), ids=["arrow", "base"])
    def test_r(self, recipe, ids, tmp_path):
        check = "stopifnot(is.numeric(scores$score), !anyNA(scores$source))"
        (tmp_path / "recipe.R").write_text(f"{recipe}{check}\nwriteLines(scores$source, useBytes = TRUE)\n")
        done = subprocess.run(["Rscript", "recipe.R"], capture_output=True, encoding="utf-8")
        if "there is no package called" in done.stderr:
            pytest.skip("R lacks the package arrow")
        assert done.stdout.splitlines() == ids, done.stderr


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
