"""Every shape of export becomes the same rows: a response, a person, and whether the answer is a tie."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import quote, shell, some
from egoimpute.reading.checks.nominations import check_kinds, check_nominations, check_signs
from egoimpute.reading.convert import choosing
from egoimpute.reading.convert.alters import owners
from egoimpute.reading.convert.export import Export, Questions
from egoimpute.reading.convert.form import Form
from egoimpute.reading.convert.grid import people_of
from egoimpute.reading.convert.separators import split_cells
from egoimpute.reading.layout.selection import choose
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.table import named_table

_NONE = "None"  # elsewhere a missing value, but on a scale its lowest point
_FULL = 0.8  # a grid with this share of its cells above 0 has a scale whose lowest point means no tie
_FINISHED = 0.75  # of its cells a row of a full grid has filled, unless it was broken off
_FEWEST_OWN = 3  # columns, each with a word of its own, before the words are taken for ticks


@dataclass(frozen=True)
class Answers:
    """One entry for each person mentioned. Those who are mentioned without a tie are still on the roster."""

    rows: np.ndarray  # in the export
    named: pa.Array
    ties: np.ndarray
    weights: np.ndarray | None
    answered: np.ndarray  # the rows that hold an answer, even if it is no tie
    slots: int | None = None  # how many people a response had room for
    offered: bool = False  # the form listed everyone, as a grid does
    broken_off: np.ndarray | None = None  # marks the rows of a grid that are only partly filled in

    def where(self, wanted: np.ndarray) -> "Answers":
        weights = None if self.weights is None else self.weights[wanted]
        named = cells.keep(self.named, wanted)
        return replace(self, rows=self.rows[wanted], named=named, ties=self.ties[wanted], weights=weights)


def read_answers(export: Export, known: pa.Array, form: Form, options: ReadOptions) -> Answers:
    """`known` holds the ids that respondents and the roster vouch for."""
    questions = export.questions
    if form.roster is None:
        answers = _from_lists(export, known, form, options)
    else:
        answers = _from_grid(export, known, form, options)
    owner = owners(export, form.link)
    if questions.table is export.table:
        if form.duplicates == "merge" or export.continued:
            check_kinds(export.table, export.attributes)
        elif not questions.tie and not questions.weight:
            check_signs(export.table, questions.naming, export.attributes)
        return answers
    check_kinds(questions.table, [c for c in range(questions.table.width) if c not in questions.columns])
    ties = answers.ties & choosing.rows_where(questions.table, questions.where, "--where")[answers.rows]
    answered = owner[answers.answered]
    answers = replace(answers, rows=owner[answers.rows], ties=ties, answered=answered[answered >= 0], slots=None)
    return answers.where(answers.rows >= 0)


def _from_lists(export: Export, known: pa.Array, form: Form, options: ReadOptions) -> Answers:
    """Cells that hold the people named."""
    questions, table = export.questions, export.questions.table
    table.account.find("columns-read", f"nominations are read from {some(map(table.label, questions.naming), 12)}.")
    check_nominations(table, questions.naming, known, options.missing_codes)

    nobody = ["", *cells.MISSING_WORDS]

    def people(named: pa.Array) -> np.ndarray:
        return cells.filled(named) & ~cells.among(named, nobody) & ~choosing.coded(named, options.missing_codes)

    text = choosing.stacked(table, questions.naming)
    places = np.flatnonzero(people(text))
    parts = split_cells(cells.take(text, places), known, form.separator, table.account)
    kept = people(parts.names)
    one_each = len(parts.cells) == len(places) and len(questions.naming) > 1
    places = places[parts.cells[kept]]
    ties = np.ones(len(places), bool)
    if questions.tie:
        said = cells.take(choosing.stacked(table, questions.tie), places)
        ties = _ties(_without_missing(said, options), places // len(table), questions, form, options)[0]
    ties, weights = _weigh(questions, places, ties, options)
    rows = places % len(table)
    return Answers(
        rows, cells.keep(parts.names, kept), ties, weights, rows, len(questions.naming) if one_each else None
    )


def _from_grid(export: Export, known: pa.Array, form: Form, options: ReadOptions) -> Answers:
    """Columns that each stand for one person."""
    questions, table = export.questions, export.table
    people = people_of(questions, known, options.missing_codes)
    used = [k for k, person in enumerate(people) if person is not None]
    if not used:
        raise EgoimputeError(f"{table.account.name}: no column of --roster stands for a person.", "Check --roster.")
    weight = [questions.weight[k] for k in used] if questions.weight else []
    questions = replace(questions, naming=[questions.naming[k] for k in used], weight=weight)
    names = cells.from_cells(people[k] for k in used)
    table.account.find(
        "columns-read",
        f"{len(used):,} columns stand for people: the first is {quote(names[0].as_py())}, "
        f"the last {quote(names[-1].as_py())}.",
    )
    said = _without_missing(choosing.stacked(table, questions.naming), options)
    places = np.flatnonzero(cells.filled(said))
    if not len(places):
        raise EgoimputeError(f"{table.account.name}: the columns of --roster hold no answers.", "Check the export.")
    on_rows, on_columns = _offered(export, *np.divmod(places, len(table)), len(used))
    # The respondent's own cell is no answer, whatever stands in it.
    places = places[cells.positions(choosing.whole(export.ids), names)[places % len(table)] != places // len(table)]
    column, rows = np.divmod(places, len(table))
    ties, ticks = _ties(cells.take(said, places), column, questions, form, options)
    ties, weights = _weigh(questions, places, ties, options)
    # A box that is not ticked is an answer only if the export leaves those who did not answer empty.
    given = np.bincount(rows, minlength=len(table))
    answered = rows[ties] if ticks and given[cells.filled(export.ids)].all() else np.flatnonzero(given)
    return Answers(
        np.append(rows[ties], on_rows),
        cells.take(names, np.append(column[ties], on_columns)),
        np.append(ties[ties], np.zeros(len(on_rows), bool)),
        None if weights is None else np.append(weights[ties], np.zeros(len(on_rows))),
        answered,
        offered=True,
        broken_off=_broken_off(export, given, on_rows) if not ties.all() else None,
    )


def _broken_off(export: Export, given: np.ndarray, offered: np.ndarray) -> np.ndarray | None:
    """The rows with many cells empty, in a grid that most filled in to the end."""
    first_of_group = 0 if export.groups is None else cells.positions(export.groups, export.groups)
    others = np.bincount(offered, minlength=len(given))[first_of_group] - 1
    if 2 * np.count_nonzero(given >= np.maximum(others, 1)) <= np.count_nonzero(given):
        return None
    return (given > 0) & (given < _FINISHED * others)


def _offered(export: Export, columns: np.ndarray, rows: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Each column with a row that saw it: one for the whole survey, or one for each group that filled it in."""
    if export.groups is None:
        return np.zeros(width, int), np.arange(width)
    first_of_group = cells.positions(export.groups, export.groups)[rows]
    seen = np.unique((first_of_group * np.int64(width) + columns)[first_of_group >= 0])
    return seen // width, seen % width


def _without_missing(said: pa.Array, options: ReadOptions) -> pa.Array:
    encoded = said.dictionary_encode()
    missing = cells.absent(encoded.dictionary) & ~cells.equal(encoded.dictionary, _NONE)
    missing |= choosing.coded(encoded.dictionary, options.missing_codes)
    return cells.without(said, np.append(missing, False)[cells.integers(encoded.indices)])


def _ties(
    said: pa.Array, columns: np.ndarray, questions: Questions, form: Form, options: ReadOptions
) -> tuple[np.ndarray, bool]:
    """Which answers are ties, and whether they are mere ticks."""
    account, encoded = questions.table.account, said.dictionary_encode()
    values, codes = encoded.dictionary, cells.integers(encoded.indices)
    numbers = np.where(cells.equal(values, _NONE), 0.0, choosing.as_numbers(values))
    ticks = bool(np.isin(numbers, (0, 1)).all())
    if wanted := options.tie_values:
        tied = _among_choices(values, wanted, questions)
    elif ticks:
        tied = numbers == 1
    elif form.roster is not None and _are_marks(numbers, codes, columns, _share(numbers != 0, codes, questions)):
        tied, ticks = numbers != 0, True
        account.find("columns-read", f"a cell such as {some(cells.keep(values, tied)[:1].to_pylist())} is a tie.")
    else:
        tied = numbers > 0
        _require_scale(values, numbers, _share(tied, codes, questions), questions, form)
    return np.append(tied, False)[codes], ticks


def _share(marked: np.ndarray, codes: np.ndarray, questions: Questions) -> float:
    """Of the cells that could be ties, in rows that are not wholly empty, how many hold a marked value."""
    rows = np.logical_or.reduce([cells.filled(questions.table.columns[column]) for column in questions.naming]).sum()
    return np.append(marked, False)[codes].sum() / max(1, rows * (len(questions.naming) - 1))


def _are_marks(numbers: np.ndarray, codes: np.ndarray, columns: np.ndarray, share: float) -> bool:
    """Whether a chosen cell holds one and the same word, or the name or code of its own column."""
    values, marked = int(np.count_nonzero(numbers != 0)), (numbers != 0)[codes]
    if values == 1:
        return share < _FULL and not (numbers < 0).any()
    pairs = len(np.unique(columns[marked] * len(numbers) + codes[marked]))
    return _FEWEST_OWN <= values == pairs == len(np.unique(columns[marked])) and not (numbers < 0).any()


def _among_choices(values: pa.Array, wanted: Sequence[str], questions: Questions) -> np.ndarray:
    """A grid of checkboxes puts several answers in a cell: "Friend, Colleague"."""
    words = np.flatnonzero(cells.matches(values, r"\pL"))
    text = cells.take(values, words)
    lists = pc.split_pattern_regex(text, "[;,]")
    choices = pa.concat_arrays([values, pc.utf8_trim_whitespace(pc.list_flatten(lists))])
    owner = np.append(np.arange(len(values)), words[arrow.to_numpy(pc.list_parent_indices(lists))])
    first = questions.table.label((questions.tie or questions.naming)[0])
    found = choose(named_table(questions.table.account, {first + " …": choices}), 0, wanted, "--tie-value")
    return np.bincount(owner[found], minlength=len(values)) > 0


def _require_scale(values: pa.Array, numbers: np.ndarray, share: float, questions: Questions, form: Form) -> None:
    """Without --tie-value, a number above 0 is a tie. That may be wrong, and words cannot be ranked at all."""
    account, order = questions.table.account, np.argsort(-numbers, kind="stable")
    shown = cells.take(values, order[:13]).to_pylist()
    problem = f"the answers are {some(shown, 12)}"
    remedy = f"Pass each that means a tie, as in --tie-value {shell(shown[0])}."
    is_grid = form.roster is not None
    if is_grid and len(values) > len(questions.naming):
        remedy += " If the cells hold people, pass --nominations in place of --roster."
    unweighted = is_grid and not questions.weight
    if np.isnan(numbers).any() or (unweighted and share >= _FULL):
        raise EgoimputeError(f"{account.name}: {problem}, which does not say where there is a tie.", remedy)
    if unweighted or (is_grid and (numbers < 0).any()):
        keep = " To keep the numbers, give --weight the pattern of --roster." if unweighted else ""
        remedy += f" Pass one that means no answer to --missing-code.{keep}"
        account.find("scale-as-ties", f"{problem}, and each above 0 is read as a tie.", remedy)


def _weigh(
    questions: Questions, places: np.ndarray, ties: np.ndarray, options: ReadOptions
) -> tuple[np.ndarray, np.ndarray | None]:
    """The weight beside each of the stacked cells. One of 0 or less is no tie."""
    if not questions.weight:
        return ties, None
    table = questions.table
    text = cells.take(choosing.stacked(table, questions.weight), places)
    weights = choosing.as_numbers(_without_missing(text, options))
    if (unknown := ties & ~np.isfinite(weights)).any():
        column, row = divmod(int(places[unknown.argmax()]), len(table))
        raise EgoimputeError(
            f"{table.place(row)}: the weight {quote(text[int(unknown.argmax())].as_py())} under "
            f"{quote(table.label(questions.weight[column]))} is not a number.",
            "Correct it, or leave out --weight.",
        )
    return ties & (weights > 0), weights
