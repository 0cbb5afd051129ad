"""Roster grids: whom each column stands for."""

import re
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np
import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import quote, shell, some
from egoimpute.reading.checks.nominations import shared_start
from egoimpute.reading.convert.export import Questions
from egoimpute.reading.table import Row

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
_NOBODY = re.compile(r"(none|nobody|no[ -]one|other|others|someone else)( of .*| ?[(:].*)?|.*_TEXT", re.IGNORECASE)


def people_of(questions: Questions, known: pa.Array, codes: Collection[str]) -> Row:
    """The person of each column, or None where it stands for nobody."""
    table, columns = questions.table, questions.naming
    headers = [table.label(column) for column in columns]
    texts = [questions.texts.get(header, "") for header in headers]
    readings = [*_readings(texts, fallback=False), *_readings(headers)]
    # A reading must tell the columns apart, but for a few strays or a second question.
    told = [len(set(reading) - {None}) for reading in readings]
    found = [cells.count_found(reading, [known]) for reading in readings]
    fit = [
        k
        for k in range(len(readings))
        if 2 * readings[k].count(None) < len(columns) and told[k] >= min(2, len(columns))
    ]
    if not fit:
        raise EgoimputeError(
            f"{table.account.name}: the names of the columns {some(headers, 3)} do not say whom each stands for.",
            'Put the person in brackets, as in "Friend [Ann]". If the cells hold people, pass --nominations instead.',
        )
    people = readings[max(fit, key=lambda k: found[k])]
    _check_columns(questions, headers, people, codes)
    return [None if person in codes else person for person in people]


def _readings(names: list[str], fallback: bool = True) -> Iterator[Row]:
    for place in _PLACES:
        yield [match[1].strip() if (match := re.fullmatch(place, name, re.DOTALL)) else None for name in names]
    if fallback:
        # What follows the words that all share, as in `knows.Ann` or `friend7`, down to the whole name.
        shared = shared_start(names)
        cuts = {0, *(match.end() for match in re.finditer(r"[\W_]+", shared))}
        if all(name[len(shared.rstrip("0123456789")) :].isdigit() for name in names):
            cuts.add(len(shared.rstrip("0123456789")))
        for cut in sorted(cuts, reverse=True):
            yield [name[cut:].strip() or None for name in names]


def _check_columns(questions: Questions, headers: list[str], people: Row, codes: Collection[str]) -> None:
    table = questions.table
    used = np.array([cells.filled(table.columns[column]).any() for column in questions.naming])
    if strays := [header for header, person, has in zip(headers, people, used, strict=True) if person is None and has]:
        table.account.find(
            "column-not-a-person",
            f"left out {some(strays, 3)}, whose name has no person where the other columns of --roster have one.",
            "Narrow --roster: a ? stands for one character, and FIRST:LAST for a run of columns.",
        )
    if others := [person for person in people if person and person not in codes and _NOBODY.fullmatch(person)]:
        table.account.find(
            "column-not-a-person",
            f"the choice {quote(others[0])} is read as a person.",
            f"If it is none, pass --missing-code {shell(others[0])}.",
        )
    person, times = Counter(filter(None, people)).most_common(1)[0]
    if times > 1:
        theirs = [header for header, each in zip(headers, people, strict=True) if each == person]
        table.account.find(
            "questions-merged",
            f"the columns {some(theirs, 3)} all stand for {quote(person)}, and a tie in any of them counts.",
            "Narrow --roster to one question. If they are different people, give each a name of their own.",
        )
