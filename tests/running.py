"""Running the program: in this process, or in a real one where that is the point."""

import csv
import os
import subprocess
import sys
import time

import numpy as np
from support import planted
from typer.testing import CliRunner

from egoimpute.cli.main import app

PATIENCE = 120  # seconds; reached only by a hang


def invoke(*arguments):
    return CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)


def start(*arguments, prelude="", env=None, prefix=(), **settings):
    """`prelude` is Python that runs first, to set a limit or to strike at an exact moment."""
    # A suite that runs as a background job inherits an ignored Ctrl-C.
    program = "import os, signal, sys\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
    program += f"{prelude}\nfrom egoimpute.__main__ import run\nrun()"
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # As users have it: buffered streams, and cached modules, which also make each start quicker.
    environment = os.environ | {"PYTHONUNBUFFERED": None, "PYTHONDONTWRITEBYTECODE": None} | (env or {})
    return subprocess.Popen(
        [*prefix, sys.executable, "-c", program, *map(str, arguments)],
        env={name: str(value) for name, value in environment.items() if value is not None},
        **streams | settings,
    )


def finish(process, given=None):
    """The exit code, standard output and standard error."""
    with process:
        try:
            out, err = process.communicate(given, PATIENCE)
        finally:
            process.kill()
    return process.returncode, (out or b"").decode(), (err or b"").decode()


def run(*arguments, **settings):
    return finish(start(*arguments, **settings))


def wait_for(condition, process):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if process.poll() is not None or time.monotonic() > deadline:
            process.kill()
            raise AssertionError(f"the run ended or hung first: {finish(process)}")
        time.sleep(0.005)


def write_rows(path, rows):
    with open(path, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, quoting=csv.QUOTE_ALL).writerows(rows)
    return path


def write_survey(folder, unsampled=(), name="edges.csv", attribute="group", size=40, directed=False):
    """The arguments that read three planted groups, half of them egos. `unsampled` names the last nodes."""
    egos = size // 2
    ids = [*(f"p{k}" for k in range(size - len(unsampled))), *unsampled]
    matrix = planted(size, inside=0.7, directed=directed)
    ties = np.argwhere(matrix if directed else np.triu(matrix))
    rows = [(ids[i], ids[j], 1 + (i + j) % 3) for i, j in ties if min(i, j) < egos]
    return [
        write_rows(folder / name, [("source", "target", "hours"), *rows]),
        "--sampled",
        write_rows(folder / "egos.csv", [["id"], *([each] for each in ids[:egos])]),
        "--nodes",
        write_rows(folder / "roster.csv", [("id", attribute), *((i, "abc"[k % 3]) for k, i in enumerate(ids))]),
    ]


def contents(folder):
    """Everything under a folder, hidden or not: the bytes of a file, and None for a folder."""
    return {str(path.relative_to(folder)): path.read_bytes() if path.is_file() else None for path in folder.rglob("*")}
