"""Choosing a format, and the formats of tables: workbooks, Parquet, Arrow, packed files and text."""

import io
import struct
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import xlwt
from pyarrow import parquet
from reading_support import ids, notices, ties, warnings
from support import SHARED, needs_shared

from egoimpute.errors import UsageError
from egoimpute.reading.sources.formats import FORMATS

TABLE = pa.table({"from": ["a", "a", "b"], "to": ["b", "c", "c"]})
TEXT = "from,to\na,b\na,c\nb,c\n"
TIES = {"a-b", "a-c", "b-c"}
CASES = SHARED / "files" / "formats"


def zipped(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_an_unknown_format_lists_the_known_ones(read):
    error = read.refuses('"xyz" is unknown', TEXT, input_format="xyz")
    assert isinstance(error, UsageError) and all(each.name in error.remedy for each in FORMATS)


def test_the_manual_lists_every_format():
    manual = (Path(__file__).parents[2] / "docs" / "input.md").read_text(encoding="utf-8")
    assert [each.name for each in FORMATS if f"| `{each.name}` |" not in manual] == []


@pytest.mark.parametrize("name", ["x.sif", "x.mtx", "x.adjlist"])
def test_an_extension_that_misleads_is_overruled(read, name):
    text = "from,to,weight\na,b,1\na,c,1\nb,c,1\n"
    assert "--input-format csv" in read.refuses(name, text, name=name).remedy
    assert ties(read(text, name=name, input_format="CSV")) == TIES


def test_content_outranks_the_extension(read):
    survey = read(TEXT, name="x.xlsx")
    assert ties(survey) == TIES and "--input-format" in notices(survey)
    assert ties(read("*Vertices 2\n*Edges\n1 2\n", name="x.adjlist")) == {"1-2"}


def test_a_format_that_the_content_contradicts(read, tmp_path):
    parquet.write_table(TABLE, path := tmp_path / "e")
    read.refuses("is Parquet, not Pajek", path, input_format="pajek")
    read.refuses("is text, not Excel", TEXT, input_format="xlsx")
    read.refuses("no network", TEXT, input_format="pajek")
    read.refuses("for files", TABLE, input_format="csv")
    assert "starts like Pajek" in warnings(read("*Vertices 2\n*Edges\n1 2\n", input_format="adjlist"))


def test_the_format_is_that_of_the_edges_alone(read):
    assert ids(read("a b c\nb c\n", "id,sex\na,F\nb,M\n", input_format="adjlist")) == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("digraph G {\na -> b;\n}\n", "Graphviz"),
        ("nodedef>name VARCHAR,label VARCHAR\na,b\n", "GDF"),
        ("*Node data\nID sex\na F\n", "VNA"),
        ("[[1,2],\n[2,3]]", "JSON"),
        ('{\n\t"a": 1}'.encode("utf-16"), "JSON"),
        ("<table><tr><td>a, b", "web page"),
        (b"7z\xbc\xaf\x27\x1c\0\x04", "7-Zip"),
        ("HEADER RECORD*******LIBRARY HEADER", "SAS"),
    ],
)
def test_other_formats_are_named_and_not_read_as_text(read, content, words):
    read.refuses(words, content)


@pytest.mark.parametrize(
    "content",
    [
        pa.compress(TEXT.encode(), "lz4", asbytes=True),
        b"\x50\x2a\x4d\x18\x04\0\0\0\0\0\0\0" + pa.compress(TEXT.encode(), "zstd", asbytes=True),
        zipped({"d/e.csv": TEXT, "d/._e.csv": "x", "d/Thumbs.db": "x"}),
        "#" * 256 + "mustard \n" + TEXT.replace("\n", " \n"),
        "# " + "x" * 254 + "mustar \n" + TEXT,
    ],
    ids=["lz4", "pzstd", "zip with clutter", "long comment", "no tar archive"],
)
def test_packed_files(read, content):
    assert ties(read(content)) == TIES


def test_a_zip_with_a_password(read):
    packed = bytearray(zipped({"e.csv": TEXT}))
    packed[packed.index(b"PK\x01\x02") + 8] |= 1
    read.refuses("password", bytes(packed))


def test_quotes_as_r_escapes_them(read):
    assert ties(read('"from" "to"\n"Al \\"Bud\\" Lee" "b"\n')) == {'Al "Bud" Lee-b'}
    assert ties(read('from,to\n"a\\","b\\"\n"a\\",""""\n')) == {"a\\-b\\", '"-a\\'}


def test_an_arrow_stream(read):
    with pa.ipc.new_stream(sink := io.BytesIO(), TABLE.schema) as stream:
        stream.write(TABLE)
    assert ties(read(sink.getvalue())) == ties(read(TABLE.to_reader())) == TIES


def test_a_folder_of_parquet_parts(read, tmp_path):
    for wave, rows in ((1, TABLE[:1]), (2, TABLE[1:])):
        (part := tmp_path / "edges" / f"wave={wave}").mkdir(parents=True)
        parquet.write_table(rows if wave == 1 else rows.select([1, 0]), part / "part-0.parquet")
    (folder := tmp_path / "edges").joinpath("_SUCCESS").touch()
    assert ties(read(folder)) == TIES
    assert ties(read(folder, where="wave=1")) == {"a-b"}
    parquet.write_table(pa.table({"id": [1]}), folder / "nodes.parquet")
    read.refuses("different tables", folder)
    (folder / "more.csv").touch()
    read.refuses('"more.csv" in it is no Parquet file', folder)
    (folder / "_delta_log").mkdir()
    read.refuses("Delta", folder)


def test_the_index_that_pandas_saved(read, tmp_path):
    pd.DataFrame({"sex": list("FMF")}, pd.RangeIndex(1, 4, name="id")).to_parquet(roster := tmp_path / "n")
    assert ids(read("1,2\n", None, roster)) == ["1", "2", "3"]
    pd.DataFrame([[0, 1, 1], [1, 0, 1], [1, 1, 0]], list("abc"), list("abc")).to_parquet(matrix := tmp_path / "m")
    assert ties(read(matrix)) == TIES


def test_single_precision_keeps_its_spelling(read):
    assert ties(read(pa.table({"from": pa.array([1.1], pa.float32()), "to": [2.5]}))) == {"1.1-2.5"}


def merged_xlsx():
    book = openpyxl.Workbook()
    for row in (["Friends"], [], ["from", "to"], ["a", "b"], [None, "c"], ["b", "c"]):
        book.active.append(row)
    book.active.merge_cells("A1:B2")
    book.active.merge_cells("A4:A5")
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def merged_xls():
    sheet = (book := xlwt.Workbook()).add_sheet("ties")
    sheet.write_merge(1, 2, 0, 0, "a")
    for row, column, text in ((0, 0, "from"), (0, 1, "to"), (1, 1, "b"), (2, 1, "c"), (3, 0, "b"), (3, 1, "c")):
        sheet.write(row, column, text)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def merged_ods():
    def cell(text, more=""):
        return f'<table:table-cell {more} office:value-type="string"><text:p>{text}</text:p></table:table-cell>'

    rows = [cell("a", 'table:number-rows-spanned="2"') + cell("b"), "<table:covered-table-cell/>" + cell("c")]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in [*rows, cell("b") + cell("c")])
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<table:table table:name="A">{body}</table:table>',
        }
    )


@pytest.mark.parametrize("make", [merged_xlsx, merged_xls, merged_ods])
def test_a_cell_merged_down_belongs_to_each_row(read, make):
    survey = read(make())
    assert (ties(survey), warnings(survey)) == (TIES, "")


def xlsb(rows, merged=()):
    """The least that makes a binary workbook. `rows` maps a row's number to its cells, by column.

    A merged range is its first and last row, then its first and last column.
    """

    def record(kind, data=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(data)]) + data

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(column, value):
        kind, data = (6, wide(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        return record(kind, struct.pack("<II", column, 0) + data)

    body = b"".join(
        record(0, struct.pack("<I", row) + bytes(13)) + b"".join(cell(*each) for each in cells.items())
        for row, cells in rows.items()
    )
    ranges = b"".join(record(0xB0, struct.pack("<4I", *each)) for each in merged)
    body += record(0x92) + (ranges and record(0xB1, struct.pack("<I", len(merged))) + ranges + record(0xB2))
    sheets = record(0x9C, struct.pack("<II", 0, 1) + wide("rId1") + wide("ties"))
    relation = '<Relationships><Relationship Id="{}" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    return zipped(
        {
            "_rels/.rels": relation.format("rId1", kinds + "officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": record(0x83) + record(0x8F) + sheets + record(0x90) + record(0x9D) + record(0x84),
            "xl/_rels/workbook.bin.rels": relation.format("rId1", kinds + "worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": record(0x81) + record(0x94, bytes(16)) + record(0x91) + body + record(0x82),
        }
    )


def test_a_binary_workbook(read):
    rows = {0: {0: "from", 1: "to"}, 1: {0: 1, 1: "Zoë"}, 2: {0: 1, 1: 2.9999999999999996}}
    assert ties(read(xlsb(rows))) == {"1-Zoë", "1-3"}
    assert ties(read(xlsb(rows | {2: {1: "Ann"}}, [(1, 2, 0, 0)]))) == {"1-Zoë", "1-Ann"}
    read.refuses("cells in a sheet", xlsb(rows | {1_000_000: {16_000: 1}}))


def test_a_workbook_with_a_password(read):
    sheet = bytearray(merged_xls())
    at = sheet.index(b"\xe1\x00\x02\x00\xb0\x04")  # the record after the start, where Excel puts FILEPASS
    sheet[at : at + 6] = b"\x2f\x00\x02\x00\x01\x00"
    read.refuses("protected by a password", bytes(sheet))


NAMES, NUMBERS = "egos_by_name.txt", "egos_by_number.txt"


@needs_shared
@pytest.mark.parametrize(
    ("file", "sample", "word", "options"),
    [
        ("labelled_weight.sav", NUMBERS, None, {"weight": "strength"}),
        ("two_relations.net", NAMES, "--where", {"where": "relation=likes"}),
        ("kinds.gexf", NAMES, "--where", {"where": "kind=likes"}),
        ("numeric_labels.gexf", NUMBERS, "--label", {"label": "label"}),
        ("comment_first.gml", NAMES, None, {}),
        ("merged_cells.xlsx", NAMES, None, {}),
        ("column_labels.dl", NAMES, None, {}),
        ("nan_value.mtx", NUMBERS, None, {}),
        ("yed.graphml", NAMES, None, {}),
        ("tabs.adjlist", "egos_by_full_name.txt", None, {}),
        ("parts.parquet", NAMES, None, {}),
    ],
)
def test_one_survey_in_many_formats(read, file, sample, word, options):
    people = [name[:3] for name in (CASES / sample).read_text().splitlines()]
    survey = read(CASES / file, CASES / sample, outgoing_only=True, **options)
    assert (len(ids(survey)), survey.network.egos, len(ties(survey)), warnings(survey)) == (12, 8, 21, "")
    ends = [[end[:3] for end in tie.split(">")] for tie in ties(survey)]
    assert [sum(target == ego for _, target in ends) for ego in people] == [2, 3, 2, 2, 1, 1, 2, 1]
    if word:
        assert word in warnings(read(CASES / file, CASES / sample, outgoing_only=True))
