"""A column of a Stata or SPSS file may have both codes and labels. Which to read depends on what it is used for."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property

import pyarrow as pa

from egoimpute.errors import EgoimputeError
from egoimpute.reading import cells, names
from egoimpute.reading.account import Account, quote, some
from egoimpute.reading.cells import Column
from egoimpute.reading.numbers import answer_in
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.people.labels import CLEAR_LEAD, first_file
from egoimpute.reading.table import Table
from egoimpute.reading.wording import NO_ANSWER, NOBODY

Spelling = dict[str, str]  # for a code, what is read in its place; "" for a missing value

_NEGATION = re.compile(r"\b(no|not|non\w*|never|absent|stranger|un(checked|selected|known))\b|n.t\b", re.IGNORECASE)


@dataclass(frozen=True)
class _Coded:
    """One column as it is stored."""

    codes: Column
    labels: Spelling

    @cached_property
    def present(self) -> list[str]:
        return cells.flat(cells.as_text(self.codes)).unique().drop_null().to_pylist()

    @cached_property
    def is_encoded(self) -> bool:
        """Whether it is text that was numbered from 1, as `encode` and AUTORECODE do: the codes mean nothing."""
        used = [self.labels.get(code) for code in self.present]
        return "1" in self.labels and None not in used and len(set(used)) == len(used)

    def saying(self, pattern: str) -> Spelling:
        return {code: label for code, label in self.labels.items() if re.fullmatch(pattern, label, re.IGNORECASE)}

    def as_typed(self, words: Sequence[str]) -> Spelling:
        """A value that an option names is read as the user spelled it, by its code or its label."""
        folded = {word.casefold() for word in words}
        by_label = {code: label for code, label in self.labels.items() if label.casefold() in folded}
        return {code: code for code in self.labels if code in folded - set(by_label.values())} | by_label

    def spelled(self, spelling: Spelling) -> Column:
        if not spelling:
            return self.codes
        words = cells.from_cells(spelling.get(code, code) for code in self.present)
        return cells.take(words, cells.positions(self.codes, cells.from_cells(self.present)))


@dataclass(frozen=True)
class LabelledTable(Table):
    """It keeps the stored columns, so that one can be read anew once its use is known."""

    stored: list[_Coded] = field(default_factory=list)
    questions: dict[str, str] = field(default_factory=dict)  # the variable labels, by column

    def respelled(self, spellings: dict[int, Spelling]) -> "LabelledTable":
        columns = list(self.columns)
        for column, spelling in spellings.items():
            columns[column] = cells.take(self.stored[column].spelled(spelling), self.lines - 1)
        return replace(self, columns=columns)


def with_labels(table: Table, labels: dict[str, Spelling], questions: dict[str, str], options: ReadOptions) -> Table:
    """Categories go by their labels, weights by their codes, and answers as `spell_answers` says."""
    stored = [_Coded(column, labels.get(name, {})) for name, column in zip(table.names, table.columns, strict=True)]
    spellings = {c: coded.labels for c, coded in enumerate(stored) if coded.labels and coded.is_encoded}
    for name, _, value in (text.partition("=") for text in options.conditions + options.context_conditions):
        for column in _named(table, name.strip()):
            spellings[column] = spellings.get(column, {}) | stored[column].as_typed([value.strip()])
    weights = [column for column, name in enumerate(table.names) if names.plain(name) in names.WEIGHT]
    for column in {*weights, *_named(table, options.weight), *_named(table, options.ego_weights)}:
        spellings[column] = _as_weights(stored[column]) | stored[column].as_typed(
            options.missing_codes + options.tie_values
        )
    labelled = LabelledTable(
        table.account, table.columns, table.lines, table.header, stored=stored, questions=questions
    )
    ties = [column for column in _named(table, options.tie) if column not in _named(table, options.weight)]
    return spell_answers(labelled.respelled(spellings), ties, options.tie_values + options.missing_codes)


def with_joined_labels(joined: Table, parts: Sequence[Table], options: ReadOptions) -> Table:
    """`joined` has the rows of `parts` end to end, and is read as one file with the labels of all."""
    if not any(isinstance(part, LabelledTable) for part in parts):
        return joined
    stored = [_end_to_end([_own(part, name) for part in parts], options) for name in joined.names]
    labels = {name: coded.labels for name, coded in zip(joined.names, stored, strict=True)}
    return with_labels(replace(joined, columns=[coded.codes for coded in stored]), labels, {}, options)


def _own(table: Table, name: str) -> _Coded:
    """The stored cells of the rows that the table still has."""
    if name not in table.names:
        return _Coded(pa.nulls(len(table), pa.string()), {})
    if not isinstance(table, LabelledTable):
        return _Coded(table.columns[table.names.index(name)], {})
    coded = table.stored[table.names.index(name)]
    return _Coded(cells.take(coded.codes, table.lines - 1), coded.labels)


def _end_to_end(parts: list[_Coded], options: ReadOptions) -> _Coded:
    """Where each file has codes of its own, only the labels mean the same throughout."""
    pairs = {pair for coded in parts for pair in coded.labels.items()}
    agree = len(dict(pairs)) == len(pairs)
    columns = [
        coded.codes if agree or options.value_labels is False else coded.spelled(coded.labels) for coded in parts
    ]
    text = cells.flat(cells.joined(columns))
    is_rounded = any(pa.types.is_floating(column.type) for column in columns)  # which must still be refused as ids
    return _Coded(text.cast(pa.float64()) if is_rounded else text, dict(sorted(pairs)) if agree else {})


def _named(table: Table, given: str | None) -> list[int]:
    """The columns that a name, a position or a list of patterns stands for."""
    wanted = [part.strip().casefold() for part in given.split(",")] if given else []
    return [
        column
        for column, name in enumerate(table.names)
        if any(fnmatchcase(name.casefold(), pattern) or pattern == str(column + 1) for pattern in wanted)
    ]


def _as_weights(coded: _Coded) -> Spelling:
    """A label such as "refused" stays, so that its code is not taken for a weight."""
    if coded.labels and coded.is_encoded and all(map(cells.is_number, coded.labels.values())):
        return coded.labels
    return {code: label for code, label in coded.saying(NO_ANSWER).items() if code != "0"}


def spell_answers(table: Table, columns: Iterable[int], typed: Sequence[str] = ()) -> Table:
    """For columns that say yes or no. `typed` holds the values that options name."""
    if not isinstance(table, LabelledTable):
        return table
    return table.respelled({c: _as_answers(table.stored[c]) | table.stored[c].as_typed(typed) for c in columns})


def _as_answers(coded: _Coded) -> Spelling:
    """Codes above 0 would all count as yes, so they are read only where the labels agree with that."""
    unanswered = {code: "" for code in coded.saying(NO_ANSWER) if code != "0"}
    labels = {code: label for code, label in coded.labels.items() if code not in unanswered}
    denying = {code for code, label in labels.items() if _NEGATION.search(label) or answer_in(label) == 0}
    says_yes = any(answer_in(label) == 1 for label in labels.values())
    by_codes = not says_yes and (denying == {"0"} or not (denying or coded.is_encoded))
    return unanswered if by_codes else labels | unanswered


def spell_ids(
    parts: Sequence[tuple[Table, Sequence[int]]], options: ReadOptions, listed: Sequence[Column] = ()
) -> list[Table]:
    """One choice between labels and codes for these id columns of these tables. `listed` holds ids from elsewhere."""
    stored = {(part, c): _stored(table, c) for part, (table, columns) in enumerate(parts) for c in columns}
    if not any(coded.labels for coded in stored.values()):
        return [table for table, _ in parts]
    account = next(parts[part][0].account for (part, _), coded in stored.items() if coded.labels)
    fixed = {key: _fixed(coded, options) for key, coded in stored.items()}
    people = {key: _without(coded, fixed[key]) for key, coded in stored.items()}
    ids = _Ids(list(people.values()), account)
    by_label = ids.prefers_labels(listed) if options.value_labels is None else options.value_labels
    ids.check(by_label)
    if ids.pooled and options.value_labels is None:
        account.find(
            "value-labels",
            f"ids are read as their {'value labels' if by_label else 'codes, not their value labels'}.",
            f"Pass {'--no-value-labels' if by_label else '--value-labels'} for the other reading.",
        )
    if blanked := {stored[key].labels[code] for key in stored for code, word in fixed[key].items() if not word}:
        account.find("labelled-nobody", f"ids with the labels {some(sorted(blanked))} are read as missing.")
    spellings = {key: (ids.labels_of(people[key]) if by_label else {}) | fixed[key] for key in stored}
    return [
        table.respelled({c: spellings[part, c] for c in columns}) if isinstance(table, LabelledTable) else table
        for part, (table, columns) in enumerate(parts)
    ]


def spell_list(table: Table, options: ReadOptions, known: Sequence[Column]) -> Table:
    """For the sample or the roster, whose id is the column that holds the `known` ids in some spelling."""
    if not isinstance(table, LabelledTable):
        return table
    keys = [column for column, coded in enumerate(table.stored) if len(coded.present) == len(table)]
    keys.sort(key=lambda column: bool(table.stored[column].labels))  # a plain column wins a draw

    def found(column: int) -> int:
        coded = table.stored[column]
        return max(cells.count_found(words, known) for words in (coded.present, coded.labels.values()))

    key = max(keys, key=found, default=None)
    return table if key is None or not found(key) else spell_ids([(table, [key])], options, known)[0]


def _stored(table: Table, column: int) -> _Coded:
    if not isinstance(table, LabelledTable):
        return _Coded(table.columns[column], {})
    if pa.types.is_floating(table.columns[column].type):
        raise EgoimputeError(
            f"{table.account.name}: the ids in {quote(table.label(column))} are of the type float, which keeps only "
            "seven digits, so different people may share one.",
            "Import them again from the original as long, double or text. `recast` cannot bring the digits back.",
        )
    return table.stored[column]


def _fixed(coded: _Coded, options: ReadOptions) -> Spelling:
    """The codes in an id column that stand for nobody."""
    spelling = dict.fromkeys(coded.saying(f"{NO_ANSWER}|{NOBODY}"), "") | coded.as_typed(options.missing_codes)
    return {code: word for code, word in spelling.items() if code in coded.present} if spelling else {}


def _without(coded: _Coded, codes: Spelling) -> _Coded:
    labels = {code: label for code, label in coded.labels.items() if code not in codes}
    return _Coded(coded.spelled(dict.fromkeys(codes, "")), labels)


@dataclass(frozen=True)
class _Ids:
    """Columns that name the same people."""

    columns: list[_Coded]
    account: Account

    @cached_property
    def pooled(self) -> Spelling:
        return {code: label for coded in self.columns for code, label in coded.labels.items()}

    @cached_property
    def codes_disagree(self) -> bool:
        """Whether a person has another code, or is written out, in another column."""
        encoded = [coded for coded in self.columns if coded.labels and coded.is_encoded]
        pairs = {pair for coded in encoded for pair in coded.labels.items()}
        if len(dict(pairs)) < len(pairs):
            return True
        words = {label for code, label in pairs if label != code}
        plain = [coded.present for coded in self.columns if not coded.labels and coded.present]
        return bool(words) and any(words.intersection(ids) or not any(map(cells.is_number, ids)) for ids in plain)

    def labels_of(self, coded: _Coded) -> Spelling:
        """Where the codes agree, the labels of one column serve the others too."""
        return coded.labels if self.codes_disagree else self.pooled | coded.labels

    def prefers_labels(self, listed: Sequence[Column]) -> bool:
        if self.codes_disagree:
            return True
        codes = {code for coded in self.columns for code in coded.present}
        labels = {self.pooled.get(code, code) for code in codes}
        if len(labels) < len(codes):
            return False
        listed = first_file(listed)  # the sample decides, since a roster may well hold both spellings
        as_labels, as_codes = cells.count_found(labels - codes, listed), cells.count_found(codes - labels, listed)
        if all(coded.is_encoded or not coded.present for coded in self.columns):
            return as_codes <= CLEAR_LEAD * as_labels
        return as_labels > CLEAR_LEAD * as_codes

    def check(self, by_label: bool) -> None:
        if not by_label and self.codes_disagree:
            self.account.find(
                "codes-disagree",
                "by their value labels, the id columns give one person different codes.",
                "Leave out --no-value-labels.",
            )
        for coded in self.columns if by_label else ():
            spelling = self.labels_of(coded)
            own = coded.present if self.codes_disagree else {code for each in self.columns for code in each.present}
            for word, times in Counter(spelling.get(code, code) for code in own).most_common(1):
                if times > 1:
                    raise EgoimputeError(
                        f"{self.account.name}: several ids have the value label {quote(word)}.",
                        "Give each person a label of their own, or pass --no-value-labels.",
                    )
            if self.codes_disagree and coded.labels and (bare := [c for c in coded.present if c not in spelling]):
                self.account.find(
                    "codes-disagree",
                    f"the id columns have codes of their own, and {some(bare)} have no value label to go by.",
                    "Label every code.",
                )
