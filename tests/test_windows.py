"""What Windows does differently, played by stand-ins so that it is tested everywhere."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core
from running import contents, invoke, write_survey

from egoimpute import __main__
from egoimpute.cli import session
from egoimpute.cli.main import app
from egoimpute.writing import atomic


class Altered(SimpleNamespace):
    """A module as one importer sees it, with some of its names changed."""

    def __getattr__(self, name):
        return getattr(self.module, name)

    def __setattr__(self, name, value):
        setattr(self.module, name, value)


@pytest.fixture
def survey(tmp_path):
    return [str(each) for each in write_survey(tmp_path)]


def test_a_pattern_of_columns_is_not_expanded_to_file_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("friends.csv").write_text("pupil,friend1,friend2\n1,2,3\n2,1,4\n3,1,2\n")
    call = ["convert", "friends.csv", "--respondent", "pupil", "--nominations", "friend*", "-o", "out"]
    for home in (typer.core, sys.modules.get("click.core", typer.core)):
        monkeypatch.setattr(home, "os", Altered(module=os, name="nt"))
    monkeypatch.setattr(sys, "argv", ["egoimpute", *call])
    for module, name in ((gc, "disable"), (atexit, "register"), (signal, "signal")):  # these outlast the run
        monkeypatch.setattr(__main__, module.__name__, Altered(module=module, **{name: lambda *_: None}))
    with pytest.raises(SystemExit) as end:
        __main__.run()
    assert end.value.code == 0 and Path("out/edges.csv").read_text().count("\n") == 7


@pytest.mark.parametrize("command", [["predict", "--rank", "3"], ["inspect"]])
@pytest.mark.parametrize(("platform", "code"), [("win32", None), ("linux", 1)])
def test_a_closed_pipe_is_an_invalid_argument_only_there(command, platform, code, survey, monkeypatch, capsys):
    class Closed(io.BytesIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", io.TextIOWrapper(Closed()))
        patch.setattr(session, "sys", Altered(module=sys, platform=platform))
        assert app([*command, *survey, "--quiet"], standalone_mode=False) == code
    assert ("invalid argument" in capsys.readouterr().err) == bool(code)


def test_an_open_pipe_gets_all_the_rows(survey, monkeypatch):
    expected = invoke("predict", *survey, "--rank", 3).stdout
    monkeypatch.setattr(session, "sys", Altered(module=sys, platform="win32"))
    assert invoke("predict", *survey, "--rank", 3).stdout == expected


class TestAFileThatExcelHolds:
    def test_is_refused_before_the_work(self, tmp_path, monkeypatch):
        def refuse(path, flags):
            raise PermissionError(errno.EACCES, "Permission denied", path)

        (tmp_path / "scores.csv").write_text("earlier")
        monkeypatch.setattr(atomic, "sys", Altered(module=sys, platform="win32"))
        monkeypatch.setattr(atomic, "os", Altered(module=os, open=refuse))
        result = invoke("predict", "absent.csv", "-o", tmp_path / "scores.csv")
        assert result.exit_code == 1 and "such as Excel, seems to hold it open" in result.stderr

    @pytest.mark.parametrize("name", ["out/nodes.csv", "scores.csv"])
    def test_stays_whole_if_it_was_opened_during_the_work(self, name, survey, tmp_path, monkeypatch):
        def unless_held(move):
            def guarded(origin, destination):
                if tmp_path / name in (Path(origin), Path(destination)):
                    error = PermissionError(errno.EACCES, "", str(origin), None, str(destination))
                    error.winerror = 32
                    raise error
                return move(origin, destination)

            return guarded

        call = ["predict", *survey, "-o", tmp_path / name, "--rank"]
        if "/" in name:
            call = ["simulate", "--size", 100, "-o", tmp_path / "out", "--seed"]
        invoke(*call, 2)
        earlier = contents(tmp_path)
        monkeypatch.setattr(os, "replace", unless_held(os.replace))
        monkeypatch.setattr(Path, "rename", unless_held(Path.rename))
        result = invoke(*call, 3)
        assert result.exit_code == 1 and "hold it open" in result.stderr and Path(name).name in result.stderr
        assert contents(tmp_path) == earlier
