"""No output replaces an input or another output, however either is spelled."""

import os
import shutil

import pandas as pd
import pytest
from running import contents, invoke, write_survey

import egoimpute
from egoimpute.writing import atomic

REFUSED = "is also an input or another output"


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The home and working folder, with a survey in it. A refusal must leave it as it was."""
    write_survey(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def refuses(home, call, *arguments, **keywords):
    earlier = contents(home)
    with pytest.raises(egoimpute.EgoimputeError, match=REFUSED):
        call(*arguments, **keywords)
    assert contents(home) == earlier


@pytest.mark.parametrize(
    ("command", "output", "inputs"),
    [
        ("fit", "--output", []),
        ("predict", "--output", ["--pairs"]),
        ("tune-rank", "--report", []),
        ("evaluate", "--report", ["--truth"]),
    ],
)
@pytest.mark.parametrize(("read", "written"), [("~/x", "x"), ("x", "~/x"), ("~/x", "~/x"), ("x", "below/../x")])
def test_every_input_of_every_command(command, output, inputs, read, written, home):
    (home / "x").write_text("precious")
    (home / "below").mkdir()
    for option in ["--sampled", "--nodes", "--known", "--context", *inputs]:
        result = invoke(command, "edges.csv", f"{option}={read}", f"{output}={written}")
        assert result.exit_code == 1 and REFUSED in result.stderr, option
    assert (home / "x").read_text() == "precious"


@pytest.mark.parametrize("output", ["parts/wave=1/0.parquet", "~/parts/scores.csv", "link.parquet", "kept.parquet"])
def test_a_folder_of_parquet_files_is_one_input(output, home):
    (home / "parts" / "wave=1").mkdir(parents=True)
    edges = pd.read_csv("edges.csv", dtype=str)
    edges[::2].to_parquet("parts/wave=1/0.parquet")
    edges[1::2].to_parquet("kept.parquet")
    (home / "parts" / "_SUCCESS").touch()
    os.link("kept.parquet", "parts/wave=1/1.parquet")
    os.link("parts/wave=1/0.parquet", "link.parquet")
    result = invoke("predict", "parts", "--sampled", "egos.csv", "--rank", 3, "-o", output)
    assert result.exit_code == 1 and "part of the folder parts" in result.stderr
    model = egoimpute.fit("parts", "egos.csv", rank=3, repeats=1)
    with pytest.raises(egoimpute.EgoimputeError, match="part of the folder"):
        model.predict(output)
    model.predict("parts.csv")


def test_a_tilde_means_home_in_outputs_and_models_too(home):
    assert invoke("fit", "edges.csv", "--sampled=~/egos.csv", "--rank", 3, "--output=~/model").exit_code == 0
    assert invoke("predict", "~/model", "--output=~/scores.csv").exit_code == 0
    assert invoke("simulate", "--size", 100, "--output=~/made").exit_code == 0
    assert {"model", "scores.csv", "made"} <= set(os.listdir(home)) and not (home / "~").exists()
    assert REFUSED in invoke("predict", "~/model", "-o", "model").stderr


def test_a_model_guards_its_survey_from_any_working_folder(home, monkeypatch):
    survey = egoimpute.read("edges.csv", "~/egos.csv")
    model = egoimpute.fit(survey, rank=3, repeats=1)
    (home / "below").mkdir()
    monkeypatch.chdir("below")
    refuses(home, model.save, "../edges.csv")
    refuses(home, model.predict, home / "egos.csv")
    refuses(home, egoimpute.fit, survey, output="~/edges.csv")
    refuses(home, egoimpute.evaluate, survey, report="../egos.csv")


def test_a_loaded_model_may_be_saved_over_its_file_but_not_its_predictions(home):
    egoimpute.fit("edges.csv", "egos.csv", rank=3, repeats=1, output="model")
    model = egoimpute.load("model")
    refuses(home, model.predict, "~/model")
    model.save("model")
    assert egoimpute.load("model").rank == 3


def test_an_output_folder_that_holds_an_input(home):
    (home / "out").mkdir()
    shutil.copy("roster.csv", "out/nodes.csv")
    model = egoimpute.fit("edges.csv", "egos.csv", "out/nodes.csv", method="stack")
    refuses(home, egoimpute.complete, model, "~/out")
    refuses(home, egoimpute.convert, "~/edges.csv", ".", respondent="source", nominations="target")


@pytest.mark.parametrize("ignores_case", [False, True])
def test_two_new_outputs_that_differ_in_case_clash_only_where_the_drive_ignores_it(ignores_case, home, monkeypatch):
    def exists(path):
        folder, name = os.path.split(path)
        names = os.listdir(folder) if name and os.path.isdir(folder) else [name]
        return name in names or (ignores_case and name.lower() in map(str.lower, names))

    monkeypatch.setattr(os.path, "exists", exists)
    assert atomic.same_file("Out", "~/out") == ignores_case
    assert not atomic.same_file("Out", "other")


def test_a_drive_that_numbers_no_files_does_not_make_them_all_one(home, monkeypatch):
    stat = os.stat
    monkeypatch.setattr(os, "stat", lambda *a, **k: os.stat_result([(s := stat(*a, **k))[0], 0, *s[2:]]))
    assert atomic.same_file("edges.csv", "~/edges.csv") and not atomic.same_file("edges.csv", "egos.csv")


def test_a_folder_of_many_files_is_checked_only_against_the_inputs_that_it_could_replace(home, monkeypatch):
    inputs, names = [f"{k}.csv" for k in range(50)], [f"wave{k}/nodes.csv" for k in range(50)]
    (home / "out/wave7").mkdir(parents=True)
    os.link("edges.csv", "out/wave7/nodes.csv")
    compared, same_file = [], atomic.same_file
    monkeypatch.setattr(atomic, "same_file", lambda *paths: compared.append(paths) or same_file(*paths))
    atomic.check_folder("out", names, inputs)
    assert len(compared) < len(names)
    with pytest.raises(egoimpute.EgoimputeError, match="also an input"):
        atomic.check_folder("out", names, [*inputs, "~/edges.csv"])
