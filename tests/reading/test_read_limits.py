"""Oversized input is refused by name, within a small memory cap."""

import gzip
import io
import subprocess
import sys
import zipfile

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from egoimpute.reading import limits

CAPPED = """
import resource, sys
from egoimpute.errors import EgoimputeError
from egoimpute.reading.survey import read_survey
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
for path in sys.argv[1:]:
    try:
        read_survey(path)
    except EgoimputeError as error:
        print(error.problem)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
"""
ENTITIES = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))


def far_cell():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(saved)
    return saved.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="memory caps differ elsewhere")
def test_quick_refusals_under_a_memory_cap(read):
    cases = [
        ("longer than the limit of 4 MB", "a,b\n" + "x" * (limits.LINE_BYTES + 9)),
        ("columns is above the limit", "a,b\n" + "1," * 500_000 + "\n"),
        ("columns is above the limit", "a,b\n" + "1,2\n" * 500_000 + "1," * 15_000 + "\n"),
        ("100 times its size", gzip.compress(b"1,2\n" * 2**20) * 4000),
        ("declared nodes", "*Vertices 2000000000\n*Edges\n1 2\n"),
        ("declared nodes", "dl n=99999999999 format=edgelist1\ndata:\n1 2\n"),
        (
            "declared nodes",
            "%%MatrixMarket matrix coordinate pattern general\n3000000000 3000000000 1\n1 2\n",
        ),
        ("are due", "dl n=10000000\ndata:\n1 2\n"),
        ("XML entities", f'<!DOCTYPE g [<!ENTITY e0 "x">{ENTITIES}]><graphml>&e9;</graphml>'),
        ("cells in a sheet", far_cell()),
    ]
    paths = [read.file(str(number), content) for number, (_, content) in enumerate(cases)]
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    *problems, megabytes = done.stdout.splitlines()
    assert done.returncode == 0, done.stderr
    assert all(words in problem for (words, _), problem in zip(cases, problems, strict=True)), problems
    assert int(megabytes) < 800


def test_containers_are_judged_by_what_they_declare(read, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 2**16)
    with zipfile.ZipFile(tmp_path / "edges.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("edges.csv", "1,2\n" * 100_000)
    parquet.write_table(pa.table({"from": [1] * 100_000, "to": [2] * 100_000}), tmp_path / "edges.parquet")
    read.refuses("100 times its size", tmp_path / "edges.zip")
    read.refuses("100 times its size", tmp_path / "edges.parquet")
