"""Signs that a column beside the ends changes what a row means."""

import numpy as np

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, names
from egoimpute.reading.account import count, quote, shell, some
from egoimpute.reading.checks.codes import CODE_NUMBERS
from egoimpute.reading.checks.finished import Finished
from egoimpute.reading.numbers import answer_in, is_yes_or_no, number_in, parse_answers
from egoimpute.reading.table import Table
from egoimpute.reading.ties.arcs import Arcs, distinct, keys
from egoimpute.reading.wording import NEGATIVE

_NEARLY_ALL = 0.98  # a table of every pair may have lost a few rows
_FEWEST_FOR_A_CLIQUE = 6  # fewer people may well all be tied
_FEW_VALUES = 21  # waves, kinds, or a scale from -10 to 10
_OFTEN_REPEATED = 0.05  # of pairs; a rarer repeat is a slip, and two waves or relations share more
_FEWEST_VALUES = 10  # among fewer ties, any value stands apart
_TOP_OF_A_SIGNED_SCALE = 5  # lower numbers, such as -9, are codes
_CODE_GAP = 3  # between the top of a scale and a code, as from 5 or 6 to 9
_CODES_BESIDE_ONE = {6, 10, 11}  # which RSiena's files also use, for missing and structural values
_NO_TIE = ("never", "stranger", "strangers")
_SEVERAL_EACH = 1.25  # rows for each ego and value; a stacked column of first, second and third friends has one
_DIFFERENCES = {"diff", "difference", "gap", "change", "delta"}  # which are negative without being hostile


def every_pair_listed(read: Finished) -> None:
    edges, table = read.edges, read.edges.table
    if edges.weight is not None or not _lists_every_pair(read.reports.given):
        return
    others = [column for column in edges.unused_columns if column != edges.value and edges.tie is None]
    if answers := [table.label(column) for column in others if _could_say_no(table, column)]:
        raise EgoimputeError(
            f"{table.account.name} lists every pair, so a row is not a tie in itself.",
            f"Pass --tie COL with the column that says which pairs are tied: {some(answers)}.",
        )
    if read.people.size >= _FEWEST_FOR_A_CLIQUE:
        which = "If a column says which are, pass --tie COL, and give" if edges.value is None else "Give"
        remedy = f"{which} each value that means a tie to --tie-value V."
        table.account.find("every-pair", "every possible pair is listed as a tie.", remedy)


def merged_rows(read: Finished) -> None:
    """Waves, relations or unobserved pairs that a column tells apart, and that are read as one network."""
    table = read.edges.table
    for column in _undecided_columns(read):
        levels = _levels(read, column)
        label, name = table.label(column), names.plain(table.names[column])
        if len(levels) < 2 or {level.lower() for level in levels} == {"directed", "undirected"}:
            continue
        if name in names.UNOBSERVED and is_yes_or_no(table, column):
            no = table.cell(int((parse_answers(table, column) == 0).argmax()), column)
            message = f"rows count as ties also where {quote(label)} marks the pair as unobserved."
            table.account.find("merged-rows", message, f"Pass --where {shell(f'{label}={no}')}.")
            continue
        liked = [level for level in levels if not _is_hostile(level, levels)]
        says_so = name in names.LAYER or (0 < len(liked) < len(levels) and not is_yes_or_no(table, column))
        if says_so or (name not in names.STRENGTH and (_pairs_repeat(read, column) or _is_layered(read, column))):
            table.account.find(
                "merged-rows",
                f"its rows are read as one network, whatever their {quote(label)}: {some(levels, 8)}.",
                f"Choose with --where {shell(f'{label}={(liked or levels)[0]}')}. "
                "To merge values on purpose, give --where once for each.",
            )


def _is_hostile(level: str, levels: list[str]) -> bool:
    """A dash is a minus only beside a plus. Negative numbers have a check of their own."""
    if level in ("-", "−"):
        return "+" in levels
    return level.lower() in _NO_TIE or (not cells.is_number(level) and NEGATIVE.search(level) is not None)


def _is_layered(read: Finished, column: int) -> bool:
    """Whether the same people have ties under several values, and the column's name or the rows' order says why."""
    table, arcs = read.edges.table, read.reports.given
    is_named = bool(names.words_of(table.names[column]) & names.LAYER_WORDS)
    if not is_named and not _is_end_to_end(table, column):
        return False
    codes = _codes(cells.keep(table.columns[column], read.reports.is_tie))
    sending, named = (len(distinct(keys(end, codes))) for end in (arcs.sources, arcs.targets))
    if not is_named and len(codes) < max(_FEWEST_VALUES, _SEVERAL_EACH * sending):
        return False
    return sending >= _SEVERAL_EACH * len(distinct(arcs.sources)) and named >= _SEVERAL_EACH * len(
        distinct(arcs.targets)
    )


def _is_end_to_end(table: Table, column: int) -> bool:
    """Whether each value has one run of rows, and is no amount by which one list may have been sorted."""
    if names.plain(table.names[column]) in names.AMOUNT if table.header else cells.is_number(table.cell(0, column)):
        return False
    values = table.columns[column]
    return all(
        np.count_nonzero(np.diff(codes)) <= codes.max() for codes in map(_codes, (values[: cells.GLANCE], values))
    )


def _codes(values: cells.Column) -> np.ndarray:
    """A number from 0 up for each value, a blank included."""
    return cells.integers(cells.flat(values).dictionary_encode(null_encoding="encode").indices)


def negative_values(read: Finished) -> None:
    table = read.edges.table
    for column in _columns_of_values(read):
        negative = read.reports.is_tie & (read.edges.numbers(column) < 0)
        if negative.any():
            label = quote(table.label(column))
            table.account.find(
                "negative-ties",
                f"{count(negative.sum(), 'row')} with a negative {label}, counted as ties.",
                f"--tie {label} keeps only those above 0; --where chooses rows by their value.",
            )
            return


def rows_that_say_no(read: Finished) -> None:
    edges, table = read.edges, read.edges.table
    if edges.tie is not None or edges.weight is not None:
        return
    zeros = [c for c in _columns_of_values(read) if (read.reports.is_tie & (edges.numbers(c) == 0)).any()]
    flags = [c for c in _undecided_columns(read) if _names_tie(table.names[c]) and _could_say_no(table, c)]
    column = next((c for c in (*zeros, *flags) if table.header), edges.flag_column())
    if column is None or names.plain(table.names[column]) in names.UNOBSERVED | names.LAYER:
        return
    doubtful = not table.header or column in flags or names.stem(table.names[column]) in names.STRENGTH
    table.account.find(
        "unused-flag" if doubtful else "unused-column",
        f"every row counts as a tie, also where column {quote(table.label(column))} is 0, no or blank.",
        f"If that column says which rows are ties, pass --tie {quote(table.label(column))}.",
    )


def _names_tie(name: str) -> bool:
    """`friend` and `is_friend`, but not `best_friend`, which describes a tie."""
    words = names.words_of(name) - {"is", "are", "has"}
    return len(words) == 1 and words <= names.FLAG


def two_for_no(read: Finished) -> None:
    edges, table = read.edges, read.edges.table
    if edges.tie is None or edges.weight is not None or names.plain(table.names[edges.tie]) in names.MEASURE:
        return
    if _values(read) == [1, 2] and not (edges.numbers(edges.tie) <= 0).any():
        message = f"{quote(table.label(edges.tie))} holds only 1 and 2, and both count as ties."
        table.account.find("value-code", message, 'If 2 means "no", pass --tie-value 1.')


def codes_as_values(read: Finished) -> None:
    """A 9 beside zeros and ones, or a 99 beside a scale."""
    values = _values(read) if len(read.reports.given.sources) >= _FEWEST_VALUES else []
    scale = sum(value == rank for rank, value in enumerate(values, 1))
    apart, codes = values[scale:], CODE_NUMBERS | {9} | (_CODES_BESIDE_ONE if scale == 1 else set())
    if scale and apart and apart[0] >= scale + _CODE_GAP and set(apart) <= codes:
        rows = np.isin(read.edges.value_numbers[read.reports.is_tie], apart).sum()
        shown = [f"{value:.0f}" for value in apart]
        read.account.find(
            "value-code",
            f"beside {'1' if scale == 1 else f'1 to {scale}'} it has {count(rows, 'value')} of {' or '.join(shown)}, "
            "which looks like a code but counts as a tie.",
            f"If it means no answer, pass --missing-code {' --missing-code '.join(shown)}. "
            "Otherwise give each value that means a tie to --tie-value.",
        )


def rows_of_one_value(read: Finished) -> None:
    """Any code for no answer shows by its place: some people give it to everyone, and nobody else uses it."""
    others = read.people.size - 1
    full = read.sent >= others
    if others < _FEWEST_FOR_A_CLIQUE or not full.any() or len(_values(read)) < 2:
        return
    if any(finding.code == "value-code" for finding in read.account.findings):
        return
    values, of_full = read.edges.value_numbers[read.reports.is_tie], full[read.reports.given.sources]
    if len(own := np.unique(values[of_full])) == 1 and own[0] not in values[~of_full]:
        read.account.find(
            "value-code",
            f"{own[0]:g} fills the rows of {read.people.shown(full)} and stands nowhere else, so it looks like a code, "
            "but counts as a tie.",
            f"If it means no answer, pass --missing-code {own[0]:g}. "
            "Otherwise give each value that means a tie to --tie-value.",
        )


def _values(read: Finished) -> list[float]:
    """The positive values of the ties, if they are few and --tie-value has not chosen them."""
    if read.edges.value is None or read.options.tie_values:
        return []
    numbers = (answer_in(level.replace(",", ".")) for level in _levels(read, read.edges.value))
    return sorted({number for number in numbers if number > 0})


def _undecided_columns(read: Finished) -> list[int]:
    return [column for column in read.edges.unused_columns if column != read.edges.value]


def _levels(read: Finished, column: int) -> list[str]:
    """The values that a column has on the rows that are ties; none if there are many."""
    values = read.edges.table.columns[column]
    if cells.distinct(values[: cells.GLANCE]) > _FEW_VALUES:
        return []
    levels = cells.keep(values, read.reports.is_tie).unique().drop_null()
    return cells.as_text(levels).to_pylist() if len(levels) <= _FEW_VALUES else []


def _pairs_repeat(read: Finished, column: int) -> bool:
    """Whether the same two people often stand on rows with different values."""
    arcs = read.reports.given
    if read.most_repeats < _OFTEN_REPEATED * (len(read.arcs.sources) - read.most_repeats):
        return False
    pairs = keys(arcs.sources, arcs.targets)
    if (once := len(distinct(pairs))) == len(pairs):
        return False
    codes = _codes(cells.keep(read.edges.table.columns[column], read.reports.is_tie))
    again = sum(len(distinct(pairs[codes == code])) for code in range(codes.max() + 1)) - once
    return again >= max(2, _OFTEN_REPEATED * once)


def _columns_of_values(read: Finished) -> list[int]:
    """Those that may say how strong a tie is, where no option has said which does."""
    edges, table = read.edges, read.edges.table
    if edges.tie is not None or edges.weight is not None:
        return []
    if table.header is None:
        return edges.unused_columns[:1]
    return [c for c in edges.unused_columns if names.plain(table.names[c]) in names.STRENGTH or _is_signed(table, c)]


def _is_signed(table: Table, column: int) -> bool:
    values = set(table.first(column, cells.GLANCE))
    if len(values) > _FEW_VALUES or names.words_of(table.names[column]) & _DIFFERENCES:
        return False
    numbers = {number_in(value) for value in values if value}
    return any(-number in numbers for number in numbers if -_TOP_OF_A_SIGNED_SCALE <= number < 0)


def _could_say_no(table: Table, column: int) -> bool:
    """Whether a column has zeros, or a 1 or an x for some rows and nothing for the rest."""
    answers = parse_answers(table, column)
    return bool((answers == 0).any() or (np.isnan(answers).any() and (answers == 1).any() and not (answers > 1).any()))


def _lists_every_pair(arcs: Arcs) -> bool:
    """Whether each source is paired with (nearly) everyone."""
    rows = len(arcs.sources)
    senders = len(distinct(arcs.sources[:: rows // 10_000 + 1]))  # at least
    if senders < 2 or rows < _NEARLY_ALL * senders * (senders - 1) / 2:
        return False
    sends = np.bincount(arcs.sources, minlength=int(arcs.targets.max(initial=0)) + 1) > 0
    senders = int(sends.sum())
    sends[arcs.targets] = True
    possible = senders * (int(sends.sum()) - 1) - senders * (senders - 1) // 2
    return rows >= _NEARLY_ALL * possible and arcs.count_pairs(ordered=False) >= _NEARLY_ALL * possible
