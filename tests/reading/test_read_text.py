"""Delimited text as people save it."""

import bz2
import gzip
import io
import lzma
import os
import subprocess
import sys
import threading
import zipfile

import pyarrow as pa
import pytest
from reading_support import ids, notices, ties, warnings, weights

from egoimpute.errors import UsageError

CLEAN = "source,target\nAnn,Bob\nAnn,Zoë\nBob,Zoë\nDan,Bob\n"
TIES = {"Ann-Bob", "Ann-Zoë", "Bob-Zoë", "Bob-Dan"}
BODY = CLEAN.partition("\n")[2]
ROWS = [line.split(",") for line in BODY.splitlines()]


def rows(pattern):
    return "".join(pattern.format(a=a, b=b, n=n) + "\n" for n, (a, b) in enumerate(ROWS, 1))


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


SAME = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": rows("  {a}   \t{b} "),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "quoted": '"source","target"\n' + rows('"{a}","{b}"'),
    "padded quotes": '"source", "target"\n' + rows('"{a}" , "{b}"'),
    "curly quotes in the header": "“From”\t“To”\n" + rows("{a}\t{b}"),
    "stray spaces": " Source , TARGET \n" + rows(" {a}\xa0, {b}\t"),
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n \n,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "comments": '# a "survey, 2020\n%wave1\n' + CLEAN + "# end\n",
    "long comments": "# licence text\n" * 3000 + CLEAN,
    "commented header": "# FromNodeId\tToNodeId\n" + rows("{a}\t{b}"),
    "header glued to a hash": "#" + CLEAN,
    "title": "Friendship, wave 1, all schools\n\n" + CLEAN,
    "title without a header": "Friendship survey\n" + BODY,
    "title above spaces": "The friendship survey\n" + rows("{a} {b}"),
    "export details": "Exported by,Eve\nDate,2020-01-01\n\nwho,whom,year\n" + rows("{a},{b},2020"),
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "markdown": "| source | target |\n|---|---|\n" + rows("| {a} | {b} |"),
    "units": "source,target\n(name),(name)\n" + BODY,
    "total": "source,target,n\n" + rows("{a},{b},1") + "Total,,4\n",
    "joined files": CLEAN + "\ufeff" + CLEAN,
    "no header": BODY,
    "no header, with a value": rows("{a} {b} 0.5"),
    "row names": '"","a","b"\n' + rows('"{n}","{a}","{b}"'),
    "row names under a short header": '"from" "to"\n' + rows('"{n}" "{a}" "{b}"'),
    "pandas's defaults": ",0,1\n" + rows("{n},{a},{b}"),
    "pandas's defaults without the index": "0,1\n" + BODY,
    "R's defaults": "V1,V2\n" + BODY,
    "row id first": "id,who,whom\n" + rows("{n},{a},{b}"),
    "columns elsewhere": "#,wave,Alter ID,note,ego_id\n" + rows('{n},1,{b},"a, ""b""\nc",{a}'),
    "twins": "kind,Vertex 1,Vertex 2\n" + rows("x,{a},{b}"),
    "short rows": "source,target,note\n" + BODY,
    "networkx": rows("{a} {b} {{}}"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
    "zip": zipped(edges=CLEAN),
}


@pytest.mark.parametrize("kind", SAME)
def test_the_same_ties_however_they_were_saved(read, kind):
    survey = read(SAME[kind])
    assert (ties(survey), len(ids(survey)), warnings(survey)) == (TIES, 4, "")


def test_a_clean_file_gives_no_note_and_an_account_of_itself(read):
    survey = read(CLEAN, "Ann\nBob\n")
    assert survey.findings == ()
    assert survey.reading["columns"] == {"source": "source", "target": "target"}
    assert (survey.reading["separator"], survey.reading["rows"]) == ("comma", 4)
    assert survey.reading["first_rows"][0] == ["Ann", "Bob"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a hh#1\nhh#1 b\n", {"a-hh#1", "b-hh#1"}),
        ("#a;#b\n#b;#c\n# a comment\n", {"#a-#b", "#b-#c"}),
        ("#a #b\n#b #c\n", {"#a-#b", "#b-#c"}),
        ('from,to\n"# a"," b "\n', {" b -# a"}),
        ('from,to\n5" nail,"a,b"\n"Bud" Lee,5" nail\n', {'5" nail-a,b', '"Bud" Lee-5" nail'}),
        ("Lee, Ann;Roe, Bob\nLee, Ann;Cy\n", {"Lee, Ann-Roe, Bob", "Cy-Lee, Ann"}),
        ("Ann Lee\tBob Roe\nAnn Lee\tCy Poe\n", {"Ann Lee-Bob Roe", "Ann Lee-Cy Poe"}),
        ("from,to\n'=1+1,'tis\n", {"'tis-=1+1"}),
        ("a,b\nb,c\n", {"a-b", "b-c"}),
        ("node1,node2\nnode2,node3\n", {"node1-node2", "node2-node3"}),
        ("p1,p2\np3,p4\n", {"p1-p2", "p3-p4"}),
        ("1 2\t7\n2 3\t8\n", {"1-2", "2-3"}),
        ("pupil_id,friend_id,q1,q2\n1,2,1,2\n1,3,2,1\n", {"1-2", "1-3"}),
        ("x,2\n1,2\n1,3\n", {"2-x", "1-2", "1-3"}),
    ],
)
def test_ids_are_not_mistaken_for_syntax(read, text, expected):
    assert ties(read(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "a;b;weight\n1;2;0,5\n2;3;1250\n",
        "a;b;weight\n1;2;0,5\n2;3;1.250,0\n",
        "a;b;weight\n1;2;0,500\n2;3;1 250\n",
        'a,b,weight\n1,2,.5\n2,3,"1,250"\n',
        "a b weight\n1 2 0,5\n2 3 1,25e3\n",
        "1 2 0,5\n2 3 1250,0\n",
        "1 2 {'weight': 0.5, 'kind': 'a b'}\n2 3 {'weight': 1250}\n",
    ],
)
def test_weights_in_every_spelling(read, text):
    assert weights(read(text, weight="3")) == {"1-2": 0.5, "2-3": 1250}


def test_a_first_row_in_doubt_is_never_settled_in_silence(read):
    text = "wer,wen\n" + BODY + "Eve,Ann\nEve,Bob\n"
    assert "--no-header" in warnings(read(text))
    assert "wer" not in ids(survey := read(text, "Ann\nBob\n")) and "header" in notices(survey)
    assert "wen-wer" in ties(read(text, "Ann\nwer\n"))
    assert "wen-wer" in ties(read(text, header=False))
    assert "wer" not in ids(survey := read(text, header=True)) and survey.findings == ()


def test_other_code_pages_are_guessed_aloud_or_named(read):
    text = "from,to\nАлександр,Мария\nМария,Екатерина\nДмитрий,Александр\n".encode("cp1251")
    assert "--encoding" in warnings(read(text))
    survey = read(text, "Мария\n", encoding="cp1251")
    assert "Александр-Мария" in ties(survey) and "encoding" not in warnings(survey)


def test_overrides(read):
    assert ties(read("x:y:z\n1:2:3\n", delimiter=":", source="Z", target=1)) == {"1-3"}
    assert ties(read("a,b\nc,d\n", source="b", directed=True)) == {"d>c"}
    assert "--sheet has no effect" in notices(read(CLEAN, sheet="1"))
    for option in ({"encoding": "klingon"}, {"delimiter": "::"}, {"source": "1", "target": "1"}):
        with pytest.raises(UsageError):
            read(CLEAN, **option)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("\n \n# nothing\n", "is empty"),
        ("source,target\n", "is empty"),
        ("Ann\nBob\n", "only one column"),
        (CLEAN + "Lee, Ann,Bob\n", "line 6 has 3 fields"),
        ("source,target,\n" + rows("{a},{b},") + "Lee, Ann,Bob,\n", "line 6 has 3 fields"),
        ('source,target\n"a\nb",c\n"Ann,Bob\n', "line 4: a quote is opened"),
        (CLEAN.encode() + "Zoë,Dan\n".encode("cp1252"), "line 6: the text is not valid utf-8"),
        ("1 2 3\n2 3 4 5\n3 4 1\n", "line 2 has 4 fields"),
        ("ego,alter,from,to\na,b,2001,2005\n", "--source"),
        ("p,q,r\n1,2,3\n2,3,1\n", "--source"),
        (rows("{a} knows {b}") + "Eve knows Ann\n", "--source"),
        ("".join(f"{n},{n + 10},{n + 11}\n" for n in range(1, 7)), "--source"),
        ("id,age,pal1,pal2\n1,9,2,3\n2,9,1,\n", 'convert FILE --respondent "id" --nominations "pal*"'),
        ("name,Friend 1,Friend 2\nAnn,Bob,Cy\nBob,Ann,\n", "convert"),
        ("id,friend,advice\n1,2,3\n2,1,4\n", "convert"),
        ("Ann Lee Bob Roe\nAnn Lee Cy Poe\n", "--source"),
        ("1385982020 454 640\n1385982040 640 939\n", "--source"),
        ('{"nodes": []}', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "neither text nor"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (zipped(a=CLEAN, b=CLEAN), "2 files"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, text, words):
    assert "edges.csv" in read.refuses(words, text).problem


def test_paths_that_are_no_file(read, tmp_path):
    read.refuses("no such file", tmp_path / "absent.csv")
    read.refuses("is a folder", tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes here")
def test_a_named_pipe(read, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[SAME["gzip"]], daemon=True).start()
    assert ties(read(pipe)) == TIES


def test_standard_input_text_and_parquet_do_without_pandas(read, tmp_path):
    from pyarrow import parquet

    parquet.write_table(pa.table({"from": [1, 2], "to": [2.0, None], "weight": [0.5, 1]}), tmp_path / "e.pq")
    read.file("sampled.txt", "Ann\nBob\n")
    read.file("nodes.csv", "id;age;sex\nAnn;1,5;F\nZoë;2;M\n")
    script = """
import sys
from egoimpute.reading.convert import convert
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.pairs import read_pairs
from egoimpute.reading.survey import read_survey
print(read_survey("-", "sampled.txt", "nodes.csv").network.tie_count)
survey = read_survey("e.pq", options=ReadOptions(weight="weight"))
read_pairs("pairs.csv", survey.ids)
convert("nodes.csv", "id", "sex", "age")
print(any(name in sys.modules for name in ("pandas", "networkx", "igraph")))
"""
    read.file("pairs.csv", "1,2.0\n" * 5000)
    done = subprocess.run([sys.executable, "-c", script], input=SAME["bom"], cwd=tmp_path, capture_output=True)
    assert done.stdout.split() == [b"4", b"False"], done.stderr
