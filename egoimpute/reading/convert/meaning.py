"""What an answer means: whether it is a tie, and how strong."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells
from egoimpute.reading.account import Account, count, quote, shell, some
from egoimpute.reading.checks.codes import codes_beside_scale, note_value_codes
from egoimpute.reading.convert import choosing
from egoimpute.reading.convert.export import Questions
from egoimpute.reading.convert.form import Form
from egoimpute.reading.layout.selection import choose
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.table import named_table
from egoimpute.reading.ties.arcs import distinct, keys
from egoimpute.reading.wording import NEGATIVE

_NONE = "None"  # elsewhere a missing value, but on a scale its lowest point
_FULL = 0.8  # a grid with this share of its cells above 0 has a scale whose lowest point means no tie
_FEWEST_OWN = 3  # columns, each with a word of its own, before the words are taken for ticks


def without_missing(said: pa.Array, options: ReadOptions) -> pa.Array:
    encoded = said.dictionary_encode()
    missing = cells.absent(encoded.dictionary) & ~cells.equal(encoded.dictionary, _NONE)
    missing |= choosing.coded(encoded.dictionary, options.missing_codes)
    return cells.without(said, np.append(missing, False)[cells.integers(encoded.indices)])


def read_ties(
    said: pa.Array, columns: np.ndarray, questions: Questions, form: Form, options: ReadOptions
) -> tuple[np.ndarray, bool]:
    """Which answers are ties, and which say more than 0 or no, as a box that was left alone does."""
    account, encoded = questions.table.account, said.dictionary_encode()
    values, codes = encoded.dictionary, cells.integers(encoded.indices)
    numbers = np.where(cells.equal(values, _NONE), 0.0, choosing.as_numbers(values))
    if wanted := options.tie_values:
        tied = _among_choices(values, wanted, questions)
    elif np.isin(numbers, (0, 1)).all():
        tied = numbers == 1
    elif form.roster is not None and _are_marks(numbers, codes, columns, _share(numbers != 0, codes, questions)):
        tied = numbers != 0
        account.find("columns-read", f"a cell such as {some(cells.keep(values, tied)[:1].to_pylist())} is a tie.")
    else:
        tied = numbers > 0
        _require_scale(values, numbers, codes, questions, form)
        if form.roster is None or questions.weight:
            _check_codes(numbers, codes, questions)
    return np.append(tied, False)[codes], np.append(tied | (numbers != 0), False)[codes]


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


def _require_scale(values: pa.Array, numbers: np.ndarray, codes: np.ndarray, questions: Questions, form: Form) -> None:
    """Without --tie-value, a number above 0 is a tie. That may be wrong, and words cannot be ranked at all."""
    account, share = questions.table.account, _share(numbers > 0, codes, questions)
    # Ties are sparse, so the example is the highest number or the rarest word, and never the usual answer.
    times = np.bincount(codes[codes >= 0], minlength=len(values))
    unfit = np.isin(numbers, codes_beside_scale(np.unique(numbers[numbers > 0]).tolist())[1])
    unfit[: cells.GLANCE] |= [NEGATIVE.search(value) is not None for value in values[: cells.GLANCE].to_pylist()]
    order = np.lexsort((times, -numbers, unfit))
    example = (
        next((value for value in order if 2 * times[value] < times.sum()), order[0]) if share >= _FULL else order[0]
    )
    shown = cells.take(values, order[:13]).to_pylist()
    problem = f"the answers are {some(shown, 12)}"
    remedy = f"Pass each that means a tie, as in --tie-value {shell(values[int(example)].as_py())}."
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


def _check_codes(numbers: np.ndarray, codes: np.ndarray, questions: Questions) -> None:
    """Numbers above 0 that may mean no, or no answer."""
    account, positive = questions.table.account, np.unique(numbers[numbers > 0]).tolist()
    scale, apart = codes_beside_scale(positive)
    if apart:
        note_value_codes(account, scale, apart, np.isin(numbers[codes[codes >= 0]], apart).sum())
    elif positive == [1, 2] and (numbers > 0).all() and not questions.weight:
        message = "the answers under --tie are only 1 and 2, and both count as ties."
        account.find("value-code", message, 'If 2 means "no", pass --tie-value 1.')


def check_rows_of_one_value(said: pa.Array, rows: np.ndarray, ties: np.ndarray, account: Account) -> None:
    """In a grid, a code for no answer shows by its place: it fills some people's rows, and nobody else uses it."""
    encoded = said.dictionary_encode()
    values, codes = encoded.dictionary, cells.integers(encoded.indices)
    varied = np.bincount(distinct(keys(rows, codes)) >> 32)[rows] > 1
    elsewhere = np.bincount(codes[varied | ties], minlength=len(values)) > 0
    apart = ~elsewhere & (np.bincount(codes) >= _FEWEST_OWN) & (choosing.as_numbers(values) != 0)
    if apart.any() and varied.any():
        code = int(apart.argmax())
        account.find(
            "value-code",
            f"{quote(values[code].as_py())} fills {count(len(distinct(rows[codes == code])), 'row')} and stands "
            "nowhere else, so it looks like a code, but each is read as an ego who named nobody.",
            f"Pass --missing-code {shell(values[code].as_py())}, and --blank-rows absent if they did not answer.",
        )


def weigh(
    questions: Questions, places: np.ndarray, ties: np.ndarray, options: ReadOptions
) -> tuple[np.ndarray, np.ndarray | None]:
    """The weight beside each of the stacked cells. One of 0 or less is no tie."""
    if not questions.weight:
        return ties, None
    table = questions.table
    text = cells.take(choosing.stacked(table, questions.weight), places)
    weights = choosing.as_numbers(without_missing(text, options))
    if (unknown := ties & ~np.isfinite(weights)).any():
        column, row = divmod(int(places[unknown.argmax()]), len(table))
        raise EgoimputeError(
            f"{table.place(row)}: the weight {quote(text[int(unknown.argmax())].as_py())} under "
            f"{quote(table.label(questions.weight[column]))} is not a number.",
            "Correct it, or leave out --weight.",
        )
    return ties & (weights > 0), weights
