"""Files of many blocks, whose faults lie far below the lines that the layout is judged from."""

import pytest
from reading_support import ids, notices, ties, warnings

from egoimpute.reading import limits
from egoimpute.reading.sources.text import blocks

ROWS = 6000
LINES = [f"{n // 3},{n + 1}\n" for n in range(ROWS)]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(limits, "LINE_BYTES", 2**13)


def with_line(line, at=5000):
    return "".join(["source,target\n", *LINES[: at - 2], line, *LINES[at - 2 :]])


@pytest.mark.parametrize(("separator", "end"), [(",", "\n"), ("\t", "\r\n"), (" ", "\r")])
def test_clean_blocks_take_the_fast_path(read, monkeypatch, separator, end):
    slow, parse = [], blocks._parse_any
    monkeypatch.setattr(blocks, "_parse_any", lambda *given: slow.append(1) or parse(*given))
    survey = read(with_line("").replace(",", separator).replace("\n", end))
    assert ids(survey) == [str(n) for n in range(ROWS + 1)]
    assert (survey.network.tie_count, len(slow)) == (ROWS, 1)


@pytest.mark.parametrize("odd", ["007", "0x10", "+7", "-7", "7a", "1.5", "9" * 18, "9" * 19, "9" * 30, "é"])
def test_an_id_that_is_no_plain_integer_stays_as_it_is(read, odd):
    survey = read(with_line(f"1,{odd}\n"))
    assert len(ids(survey)) == ROWS + 2 and "-".join(sorted(["1", odd])) in ties(survey)
    assert ids(survey) == sorted(ids(survey), key=lambda id: (len(id.encode()), id.encode()))


@pytest.mark.parametrize("line", [" 7 , 900 \n", '"7","900"\n', "7,900,\n", "\n7,900\n,\n", "7,900.0\n"])
def test_an_untidy_row(read, line):
    survey = read(with_line(line))
    assert len(ids(survey)) == ROWS + 1 and "7-900" in ties(survey) and not warnings(survey)


def test_faults_are_given_their_line(read):
    read.refuses("line 5000 has 3 fields", with_line("1,2,3\n"))
    read.refuses("line 5000: a quote", with_line('"1,2\n'))
    read.refuses("line 5000 is longer", with_line("1," + "2" * 2**14 + "\n"))
    assert "line 5000" in warnings(read(with_line("1,NA\n").replace("\n", "\r\n")))
    assert "line 5000" in notices(read(with_line("# wave 2, spring\n")))
    assert "repeat of the header" in notices(read(with_line("source,target\n")))


def test_quoted_line_breaks_survive_the_ends_of_blocks(read):
    survey = read("source,target,note\n" + "".join(f'{line[:-1]},"a\nb,c\n""d"""\n' for line in LINES))
    assert (survey.network.tie_count, len(ids(survey))) == (ROWS, ROWS + 1)
