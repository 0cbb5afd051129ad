"""Roster grids: whom each column stands for."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator

import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import quote, shell, some
from egoimpute.reading.checks.codes import CODE_NUMBERS
from egoimpute.reading.checks.nominations import shared_start
from egoimpute.reading.convert.choosing import as_numbers, coded
from egoimpute.reading.convert.export import Questions
from egoimpute.reading.numbers import number_in
from egoimpute.reading.table import Row
from egoimpute.reading.wording import NOBODY

# Where tools put the person in a column's name. Among readings that find equally many known people, the first wins.
_PLACES = (
    r".*\(choice='?(.+?)'?\)",  # REDCap, with labels
    r".*\[([^\[\]]+)\]\W*",  # Google Forms
    r"[^\[]*\[([^\[\]]+)\].*",  # LimeSurvey, whose question or scale may follow
    r".* [-–] (.+)",  # Qualtrics and SurveyMonkey
    r".*?___(.+)",  # REDCap
    r".*/([^/]+)",  # Kobo and ODK
    r".*_(\d+)",  # Qualtrics and SurveyCTO
    r".*_0*(\d+)",
)
_GAP = 5  # in the people's numbers, which leavers may have left
_NOBODY = re.compile(NOBODY, re.IGNORECASE)
_OTHER = re.compile(r"(others?|someone else)( ?[(:].*)?|.*_TEXT", re.IGNORECASE)


def people_of(questions: Questions, known: pa.Array, codes: Collection[str]) -> Row:
    """The person of each column, or None where it stands for nobody."""
    table = questions.table
    headers = [table.label(column) for column in questions.naming]
    texts = [questions.texts.get(header, "") for header in headers]
    readings = [*_by_place(texts), *_by_place(headers), *_by_difference(headers), *_by_difference(texts)]
    # A reading must tell the columns apart, but for a few strays or a second question.
    least = min(2, len(headers))
    fitting = [each for each in readings if 2 * each.count(None) < len(each) and len(set(each) - {None}) >= least]
    if not fitting:
        raise EgoimputeError(
            f"{table.account.name}: the names of the columns {some(headers, 3)} do not say whom each stands for.",
            'Put the person in brackets, as in "Friend [Ann]". If the cells hold people, pass --nominations instead.',
        )
    people = max(fitting, key=lambda reading: cells.count_found(reading, [known]))
    people = _as_known([person and re.sub(r"^_(?=\d+$)", "-", person) for person in people], known)  # REDCap's minus
    if len(headers) > 1 and all(header.startswith(f"{headers[0]}/") for header in headers[1:]):
        people[0] = None  # Kobo's column that sums up the others
    codes = [code for code in codes if not _is_only_an_answer(code, questions, people)]
    _check_codes(questions, people, known, codes)
    _check_strays(questions, headers, people, codes)
    _check_one_question(questions, headers, people)
    return [
        None if not person or person in codes or _NOBODY.fullmatch(person) or _OTHER.fullmatch(person) else person
        for person in people
    ]


def _as_known(people: Row, known: pa.Array) -> Row:
    """REDCap and Stata put the names of columns in lower case, so `s01` there is the respondent `S01`."""
    if cells.count_found(people, [known]):
        return people
    rows = cells.positions(cells.from_cells(people), cells.lower(known))
    found = {person: each for person, each in zip(people, cells.take(known, rows).to_pylist(), strict=True) if each}
    in_capitals = bool(found) and all(each.isupper() for each in found.values())
    return [found.get(person, person.upper() if person and in_capitals else person) for person in people]


def _by_place(names: list[str]) -> Iterator[Row]:
    for place in _PLACES:
        yield [match[1].strip() if (match := re.fullmatch(place, name, re.DOTALL)) else None for name in names]


def _by_difference(names: list[str]) -> Iterator[Row]:
    """What stands between the words that all share, as in `pal7` or `Is Ann a friend?`, up to the whole name."""
    before, after = shared_start(names), shared_start([name[::-1] for name in names])
    starts = {0, *(match.end() for match in re.finditer(r"[\W_]+", before))}
    stem = len(before.rstrip("0123456789"))
    if all(name[stem : stem + 1].isdigit() for name in names):
        starts.add(stem)
    ends = {0, max((match.end() for match in re.finditer(r"[\W_]+", after)), default=0)}
    for end in sorted(ends, reverse=True):
        for start in sorted(starts, reverse=True):
            yield [name[start : len(name) - end].strip() or None for name in names]


def _check_strays(questions: Questions, headers: list[str], people: Row, codes: Collection[str]) -> None:
    """Columns with answers that are left out. Kobo's column that sums up the others loses none."""
    table, shared = questions.table, shared_start(headers)
    for column, header, person in zip(questions.naming, headers, people, strict=True):
        is_stray = header != shared if person is None else _OTHER.fullmatch(person) and person not in codes
        if is_stray and (~cells.absent(table.columns[column]) & (as_numbers(table.columns[column]) != 0)).any():
            table.account.find(
                "column-not-a-person",
                f"left out the answers under {quote(header)}, which stands for no one person.",
                f"To accept that, pass --missing-code {shell(person)}."
                if person
                else "Narrow --roster: a ? stands for one character, and FIRST:LAST for a run of columns.",
            )


def _is_only_an_answer(code: str, questions: Questions, people: Row) -> bool:
    """Where 9 is a code in the cells, the column after that of person 8 still stands for a person."""
    number = number_in(code)
    if code not in people or not number > 1 or number - 1 not in (number_in(person or "") for person in people):
        return False
    return any(coded(questions.table.columns[column], [code]).any() for column in questions.naming)


def _check_codes(questions: Questions, people: Row, known: pa.Array, codes: Collection[str]) -> None:
    """A choice such as "none of these" has a column too, and is no person even if nobody ticks it."""
    numbers = {person: number for person in people if person and not math.isnan(number := number_in(person))}
    usual = [number for number in numbers.values() if number not in CODE_NUMBERS]
    for person, number in numbers.items() if usual else ():
        is_apart = number in CODE_NUMBERS and not min(usual) - _GAP <= number <= max(usual) + _GAP
        if (is_apart or number < 0 < min(usual)) and person not in codes and not cells.count_found([person], [known]):
            questions.table.account.find(
                "code-as-person",
                f"the column of {quote(person)} is read as a person, but that looks like a code.",
                f"If it is, pass --missing-code {shell(person)}. Otherwise list that person in --nodes.",
            )


def _check_one_question(questions: Questions, headers: list[str], people: Row) -> None:
    person, times = Counter(filter(None, people)).most_common(1)[0]
    if times > 1:
        theirs = [header for header, each in zip(headers, people, strict=True) if each == person]
        questions.table.account.find(
            "questions-merged",
            f"the columns {some(theirs, 3)} all stand for {quote(person)}, and a tie in any of them counts.",
            "Narrow --roster to one question. If they are different people, give each a name of their own.",
        )
