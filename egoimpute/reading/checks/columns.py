"""Signs that a column beside the ends changes what a row means."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, names
from egoimpute.reading.account import count, quote, shell, some
from egoimpute.reading.checks.codes import codes_beside_scale, note_value_codes
from egoimpute.reading.checks.finished import Finished
from egoimpute.reading.numbers import answer_in, is_yes_or_no, number_in, parse_answers
from egoimpute.reading.table import Table
from egoimpute.reading.ties.arcs import Arcs, distinct, keys
from egoimpute.reading.wording import LAYER_VALUE, NEGATIVE

_NEARLY_ALL = 0.98  # a table of every pair may have lost a few rows
_FEWEST_FOR_A_CLIQUE = 6  # fewer people may well all be tied
_FEW_VALUES = 21  # waves, kinds, or a scale from -10 to 10
_OFTEN_REPEATED = 0.05  # of pairs; a rarer repeat is a slip, and two waves or relations share more
_FEWEST_VALUES = 10  # among fewer ties, any value stands apart
_TOP_OF_A_SIGNED_SCALE = 5  # lower numbers, such as -9, are codes
_NO_TIE = ("never", "stranger", "strangers")
_SEVERAL_EACH = 1.25  # rows for each ego and value; a stacked column of first, second and third friends has one
_FEW_LAYERS = 6  # waves or relations, where weaker signs speak for them; with more it is a scale or a date
_IN_TURN = 7  # changes of value, all one way, which chance gives about once in a hundred
_EXPECTED_WITHOUT = 4  # rows with no yes at all, if the columns only described ties
_ROWS_COMPARED = 20_000  # or so, which show what a column describes
_DIFFERENCES = {"diff", "difference", "gap", "change", "delta"}  # which are negative without being hostile


def every_pair_listed(read: Finished) -> None:
    edges, table = read.edges, read.edges.table
    if edges.weight is not None:
        return
    if not _lists_every_pair(read.reports.given):
        if _lists_every_pair_by_group(read):
            _note_every_pair(read, "every pair within each of several groups")
        return
    others = [column for column in edges.unused_columns if column != edges.value and edges.tie is None]
    if answers := [table.label(column) for column in others if _could_say_no(table, column)]:
        raise EgoimputeError(
            f"{table.account.name} lists every pair, so a row is not a tie in itself.",
            f"Pass --tie COL with the column that says which pairs are tied: {some(answers)}.",
        )
    if read.people.size >= _FEWEST_FOR_A_CLIQUE:
        _note_every_pair(read, "every possible pair")


def _note_every_pair(read: Finished, pairs: str) -> None:
    which = "If a column says which are, pass --tie COL, and give" if read.edges.value is None else "Give"
    remedy = f"{which} each value that means a tie to --tie-value V."
    read.account.find("every-pair", f"{pairs} is listed as a tie.", remedy)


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
        are_words = _are_words(levels)
        is_strength = name in names.STRENGTH and not (are_words and name in names.TIE)
        if says_so or (not is_strength and (_pairs_repeat(read, column) or _is_layered(read, column, levels))):
            code = "merged-rows"
        elif are_words and not is_strength and len(levels) <= _FEW_LAYERS and _describes_ties(read, column):
            code = "unused-column"  # where people met looks just like which question they answered
        else:
            continue
        example = next((level for level in liked if not number_in(level) < 0), levels[0])
        table.account.find(
            code,
            f"its rows are read as one network, whatever their {quote(label)}: {some(levels, 8)}.",
            f"Choose with --where {shell(f'{label}={example}')}. "
            "To merge values on purpose, give --where once for each.",
        )


def _are_words(levels: list[str]) -> bool:
    """Other than yes and no."""
    return all(np.isnan(answer_in(level.replace(",", "."))) for level in levels)


def _is_hostile(level: str, levels: list[str]) -> bool:
    """A dash is a minus only beside a plus. Negative numbers have a check of their own."""
    if level in ("-", "−"):
        return "+" in levels
    return level.lower() in _NO_TIE or (not cells.is_number(level) and NEGATIVE.search(level) is not None)


def _is_layered(read: Finished, column: int, levels: list[str]) -> bool:
    """Whether the same people have ties under several values, and the column's words or the rows' order say why."""
    table, few = read.edges.table, len(levels) <= _FEW_LAYERS
    name, words = names.plain(table.names[column]), names.words_of(table.names[column])
    says_which = name in names.RELATION and not any(names.words_of(level) & names.RATING for level in levels)
    if words & names.LAYER_WORDS or (few and (name in names.TIME or (says_which and _are_words(levels)))):
        return _describes_ties(read, column)
    is_worded = few and sum(LAYER_VALUE.fullmatch(level) is not None for level in levels) > 1
    if not (is_worded or _is_end_to_end(table, column) or (few and _comes_in_turn(read, column, levels))):
        return False
    ties, _, held = _spread(read, column, read.reports.given.sources)
    return ties >= max(_FEWEST_VALUES, _SEVERAL_EACH * held) and _describes_ties(read, column)


def _spread(read: Finished, column: int, end: np.ndarray) -> tuple[int, int, int]:
    """For the first people at this end: how many ties they have, how many they are, and each one's values added up."""
    values = cells.keep(read.edges.table.columns[column], read.reports.is_tie)
    rows = np.flatnonzero(end <= end.min() + read.people.size * _ROWS_COMPARED // len(end))
    return len(rows), len(distinct(end[rows])), len(distinct(keys(end[rows], _codes(cells.take(values, rows)))))


def _describes_ties(read: Finished, column: int) -> bool:
    """Whether the column varies among one person's ties, at either end, and so describes neither ego nor alter."""
    spreads = (_spread(read, column, end) for end in (read.reports.given.sources, read.reports.given.targets))
    return all(held >= _SEVERAL_EACH * people for _, people, held in spreads)


def _comes_in_turn(read: Finished, column: int, levels: list[str]) -> bool:
    """Whether each ego's rows go through the values in one order, as the questions or waves of a form do.

    People name their closest first, and lists get sorted by a rating, so numbers count only if there are two and
    they rise.
    """
    table, numbers = read.edges.table, [answer_in(level.replace(",", ".")) for level in levels]
    is_numeric, words = not np.isnan(numbers).all(), names.words_of(table.names[column])
    if words & (names.RATING | names.STRENGTH - names.TIE) or (is_numeric and (sorted(numbers) != [1, 2] or not words)):
        return False
    rows = np.flatnonzero(read.reports.is_tie[: cells.GLANCE])
    values = cells.take(table.columns[column][: cells.GLANCE], rows)
    codes, sources = _codes(values), read.reports.given.sources[: len(rows)]
    changes = np.flatnonzero((np.diff(sources) == 0) & (np.diff(codes) != 0))
    if len(changes) < _IN_TURN or (is_numeric and number_in(str(values[int(changes[0])].as_py())) != 1):
        return False
    follows = np.zeros((codes.max() + 1,) * 2)
    follows[codes[changes], codes[changes + 1]] = 1
    return not np.linalg.matrix_power(follows, len(follows)).any()  # no value ever comes round again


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


def relations_side_by_side(read: Finished) -> None:
    """A column for each wave or relation: a pair has a row only because one of them says yes."""
    edges, table = read.edges, read.edges.table
    if edges.tie is not None or edges.weight is not None or len(edges.unused_columns) < 2:
        return
    rows = np.flatnonzero(read.reports.is_tie[: cells.GLANCE])
    start = replace(table, columns=[column[: cells.GLANCE] for column in table.columns])
    yes = {c: parse_answers(start, c)[rows] > 0 for c in _undecided_columns(read) if _could_say_no(start, c)}
    flags = [column for column in yes if yes[column].any()]
    says_yes = np.array([yes[column] for column in flags])
    if len(flags) < 2 or not says_yes.any(axis=0).all():
        return
    by_chance = len(rows) * np.prod(1 - says_yes.mean(axis=1))
    if by_chance >= _EXPECTED_WITHOUT and all(_describes_ties(read, column) for column in flags[:2]):
        table.account.find(
            "merged-rows",
            f"its rows are read as one network, whichever of {some(map(table.label, flags))} says yes.",
            f"Choose with --tie {shell(table.label(flags[0]))}. "
            "To merge them on purpose, give --where once for each value of that column.",
        )


def _names_tie(name: str) -> bool:
    """`friend` and `is_friend`, but not `best_friend`, which describes a tie."""
    words = names.words_of(name) - {"is", "are", "has"}
    return len(words) == 1 and words <= names.FLAG


def two_for_no(read: Finished) -> None:
    edges, table = read.edges, read.edges.table
    for column in _undecided_columns(read) if edges.tie is None and edges.weight is None else ():
        is_flag = _names_tie(table.names[column]) and names.plain(table.names[column]) not in names.MEASURE
        if is_flag and _positive(read, column) == [1, 2] and not _could_say_no(table, column):
            label = table.label(column)
            message = f"every row counts as a tie, whether {quote(label)} is 1 or 2."
            table.account.find("unused-flag", message, f'If 2 means "no", pass --tie {shell(label)} --tie-value 1.')
    if edges.tie is None or edges.weight is not None or names.plain(table.names[edges.tie]) in names.MEASURE:
        return
    if _values(read) == [1, 2] and not (edges.numbers(edges.tie) <= 0).any():
        message = f"{quote(table.label(edges.tie))} holds only 1 and 2, and both count as ties."
        table.account.find("value-code", message, 'If 2 means "no", pass --tie-value 1.')


def codes_as_values(read: Finished) -> None:
    """A 9 beside zeros and ones, or a 99 beside a scale."""
    edges = read.edges
    if len(read.reports.given.sources) < _FEWEST_VALUES or read.options.tie_values:
        return
    for column in _columns_of_values(read) if edges.value is None else [edges.value]:
        scale, codes = codes_beside_scale(_positive(read, column))
        # In a column that no option names, such as a frequency, a code may leave the tie itself in no doubt.
        if codes and (column == edges.value or scale == 1):
            rows = np.isin(edges.numbers(column)[read.reports.is_tie], codes).sum()
            tie = "" if column == edges.value else f"--tie {shell(edges.table.label(column))} "
            note_value_codes(read.account, scale, codes, rows, tie)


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
    return [] if read.edges.value is None or read.options.tie_values else _positive(read, read.edges.value)


def _positive(read: Finished, column: int) -> list[float]:
    numbers = (answer_in(level.replace(",", ".")) for level in _levels(read, column))
    return sorted({number for number in numbers if number > 0})


def _undecided_columns(read: Finished) -> list[int]:
    return [column for column in read.edges.unused_columns if column != read.edges.value]


def _levels(read: Finished, column: int) -> list[str]:
    """The values that a column has on the rows that are ties; none if there are many."""
    values = read.edges.table.columns[column]
    if cells.distinct(values[: cells.GLANCE]) > _FEW_VALUES:
        return []
    if column not in read.levels:
        levels = cells.keep(values, read.reports.is_tie).unique().drop_null()
        read.levels[column] = cells.as_text(levels).to_pylist() if len(levels) <= _FEW_VALUES else []
    return read.levels[column]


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


def _lists_every_pair_by_group(read: Finished) -> bool:
    """Whether each source is paired with (nearly) everyone in their class, and a column could say who is tied."""
    arcs, size = read.reports.given, read.people.size
    if not read.edges.unused_columns and read.edges.value is None:
        return False
    # Two of one class are paired with the same people, which rules out nearly every network at little cost.
    sources, targets = arcs.sources[: cells.GLANCE], arcs.targets[: cells.GLANCE]
    rows = np.flatnonzero(np.minimum(read.sent[sources], read.sent[targets]) >= _FEWEST_FOR_A_CLIQUE - 1)
    if not len(rows):
        return False
    first, second = (arcs.targets[arcs.sources == end[rows[0]]] for end in (sources, targets))
    if 2 * len(np.intersect1d(first, second)) <= len(first):
        return False
    from scipy.sparse.csgraph import connected_components

    graph = sparse.coo_array((np.ones(len(arcs.sources), bool), (arcs.sources, arcs.targets)), shape=(size, size))
    part = connected_components(graph, directed=False)[1]
    possible = (np.bincount(part)[part] - 1)[distinct(arcs.sources)].sum()
    return bool(arcs.count_pairs(ordered=True) >= _NEARLY_ALL * possible)
