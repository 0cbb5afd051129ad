"""Which two columns of a table are the ends of its ties."""

import re
from collections.abc import Sequence

from egoimpute.errors import EgoimputeError, UsageError
from egoimpute.reading import cells, names
from egoimpute.reading.account import quote, some
from egoimpute.reading.cells import Column, is_number, is_value
from egoimpute.reading.layout import likeness
from egoimpute.reading.layout.selection import conditions
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.table import Table

_SAMPLE_ROWS = 2000
_CHOOSE = "Pass --source COL and --target COL, by name or position."


def choose_ends(table: Table, options: ReadOptions, listed: Sequence[Column] = ()) -> tuple[int, int]:
    """`listed` holds cells known to be ids, from the other files."""
    if table.width < 2:
        raise EgoimputeError(
            f"{table.account.name} has only one column, and a tie needs two. {table.describe_columns()}",
            "Check that this is the edge list, or pass --delimiter.",
        )
    values = ((options.weight, "--weight"), (options.tie, "--tie"))
    taken = [table.find(wanted, option) for wanted, option in values if wanted is not None]
    if options.source is None and options.target is None:
        chosen = [each.column for each in conditions(table, options.conditions + options.context_conditions, "--where")]
        ends = _detect(table, taken + chosen, listed)
    else:
        ends = _complete(table, options, taken)
    if ends[0] == ends[1] or set(ends) & set(taken):
        raise UsageError(
            f"{table.account.name}: one column cannot serve as two of the source, the target and the value.",
            f"{table.describe_columns()} {_CHOOSE}",
        )
    return ends


def _complete(table: Table, options: ReadOptions, taken: list[int]) -> tuple[int, int]:
    source = None if options.source is None else table.find(options.source, "--source")
    target = None if options.target is None else table.find(options.target, "--target")
    if source is not None and target is not None:
        return source, target
    rest = [column for column in range(table.width) if column not in (source, target, *taken)]
    named = [c for c in names.having(table.names, names.TARGET if target is None else names.SOURCE) if c in rest]
    if len(other := named or rest) != 1:
        raise _ask(table, "the other end of a tie")
    return (other[0] if source is None else source), (other[0] if target is None else target)


def _detect(table: Table, taken: list[int], listed: Sequence[Column]) -> tuple[int, int]:
    usual = list(dict.fromkeys(names.usual_ends(table.names)))
    if len(usual) > 1:
        raise _ask(table, "the ends of a tie, since several pairs of names fit")
    if usual:
        return likeness.among_namesakes(table, usual[0], taken, listed)
    if len(twins := names.twin_ends(table.names)) == 1:
        return twins[0]
    named = table.header is not None and not names.are_placeholders(table.names)
    if named:
        _refuse_nominations(table)
    sources, targets = names.having(table.names, names.SOURCE), names.having(table.names, names.TARGET)
    people = [c for c in names.having(table.names, names.PERSON) if not cells.all_distinct(table.columns[c])]
    sources = sources or people
    if len(sources) == len(targets) == 1 and sources != targets:
        return sources[0], targets[0]
    if len(roles := names.role_ends(table.names)) == 1:
        return roles[0]
    free = _free_columns(table, taken)
    if len(free) == 2:
        return (free[1], free[0]) if free[0] in targets or free[1] in sources else (free[0], free[1])
    leads = len(free) > 2 and (_leads_by_name(table, free) if named else _leads_by_place(table, free))
    ends = (free[0], free[1]) if leads else likeness.only_alike(table, free)
    if ends is None:
        raise _ask(table, "the ends of a tie")
    table.account.notice(
        f"columns {some(map(table.label, ends))} are read as the ends of each tie, and "
        "the rest is not used. "
        "--source, --target and --weight choose otherwise."
    )
    return ends


def _free_columns(table: Table, taken: list[int]) -> list[int]:
    """The columns that may hold ids."""
    free = [column for column in range(table.width) if column not in taken]
    if len(free) > 2:
        free = [column for column in free if table.columns[column].null_count < len(table)]
    if table.header and free:
        if len(free) > 2 and _numbers_rows(table, free):
            free = free[1:]
        measures = [c for c in free if names.plain(table.names[c]) in names.MEASURE]
        if len(free) > 2 or {names.plain(table.names[c]) for c in measures} & names.WEIGHT:
            free = [column for column in free if column not in measures]
    return free


def _numbers_rows(table: Table, free: list[int]) -> bool:
    """Whether the first column counts the rows. One called "id" may as well be the respondent."""
    first = table.names[free[0]]
    if names.is_counter(first):
        return cells.all_distinct(table.columns[free[0]])
    nominates = re.search("friend|alter|nom|advi|choice|contact|peer", names.plain(table.names[free[1]]))
    if names.plain(first) != "id" or nominates or table.columns[free[1]].null_count or not _counts_up(table, free[0]):
        return False
    table.account.notice(f"{quote(first)} is read as a row number. If it is the respondent, use egoimpute convert.")
    return True


def _counts_up(table: Table, column: int) -> bool:
    values = table.first(column, _SAMPLE_ROWS)
    return any(values == [str(n) for n in range(start, start + len(values))] for start in (0, 1))


def _overlap(table: Table, first: int, second: int) -> float:
    """The share of the second column's values that the first holds too."""
    known, values = (set(filter(is_value, table.first(c, _SAMPLE_ROWS))) for c in (first, second))
    return len(known & values) / max(len(values), 1)


def _leads_by_name(table: Table, free: list[int]) -> bool:
    if [names.plain(table.names[column]) for column in free[:2]] in names.WEAK_PAIRS:
        return True
    if any(columns == free[:2] for columns in names.series(table.names).values()):
        return True
    # Numbers overlap by chance, so only words count as evidence.
    words = not any(map(is_number, table.first(free[0], 20)))
    return words and _overlap(table, *free[:2]) > 0 and not any(_overlap(table, free[0], c) for c in free[2:])


def _leads_by_place(table: Table, free: list[int]) -> bool:
    """The custom is "source target weight time", but a row number or a kind of tie may come between."""
    if len(table) >= 5 and _counts_up(table, free[0]):
        return False
    words = [not any(map(is_number, table.first(column, 20))) for column in free[:3]]
    if len(table) >= 5 and any(cells.distinct(table.columns[c][:100_000]) == 1 for c in free[:2]):
        return False
    apart = not cells.count_found(table.first(free[0], _SAMPLE_ROWS), [table.columns[free[1]]])
    if apart and (words[2] or _overlap(table, free[1], free[2])):
        return False
    return words[0] == words[1] and not (words[2] and _overlap(table, free[0], free[2]))


def _refuse_nominations(table: Table) -> None:
    """One row a respondent, with a column for each person named."""
    if table.width == 3 and names.is_counter(table.names[0]) and names.are_placeholders(table.names[1:]):
        return  # R's row names beside V1 and V2
    for pattern, columns in names.series(table.names).items():
        people = [c for c in names.having(table.names, names.PERSON) if c not in columns] or [0]
        others = table.width - len(columns)
        if people[0] in columns or (others > 1 and not any(_overlap(table, people[0], c) for c in columns)):
            continue
        once_each = cells.all_distinct(table.columns[people[0]])
        groups = [] if once_each else names.having(table.names, names.GROUP)
        if not once_each and not groups:
            continue
        group = f" --group {quote(table.names[groups[0]])}" if groups else ""
        raise EgoimputeError(
            f"{table.account.name} is not an edge list: it has one row a respondent, with nominations in "
            f"{some(table.names[column] for column in columns)}.",
            f"Run: egoimpute convert FILE --respondent {quote(table.label(people[0]))} "
            f"--nominations {quote(pattern)}"
            f"{group} -o DIR\n"
            "If each row is one tie after all, pass --source COL and --target COL.",
        )


def _ask(table: Table, what: str) -> EgoimputeError:
    return EgoimputeError(
        f"{table.account.name}: it is not plain which columns are {what}. {table.describe_columns()}",
        f"{_CHOOSE} If each row is one respondent with several nominations, use egoimpute convert.",
    )
