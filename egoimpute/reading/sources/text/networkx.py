"""The edge list that NetworkX writes, in which each line ends in a dictionary of attributes."""

import re

import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.reading import cells, limits
from egoimpute.reading.account import quote
from egoimpute.reading.cells import Column
from egoimpute.reading.sources.graphs.builder import UNSTATED_WEIGHT, damaged
from egoimpute.reading.sources.source import Input
from egoimpute.reading.sources.text.delimited import read_lines
from egoimpute.reading.sources.text.dialect import SPACES, Dialect, parse_separator
from egoimpute.reading.table import Table, named_table

_VALUE = r"""(?:np\.\w+\()?(?:'(?P<single>(?:[^'\\]|\\.)*)'|"(?P<double>[^"]*)"|(?P<bare>[^,})]*))"""


def read(source: Input) -> Table:
    account = source.account
    table = read_lines(source.data, account)
    lines = table.columns[0]
    mark = re.search(r"(.)\{", table.cell(0, 0) or "")
    given = source.options.delimiter
    separator = parse_separator(given) if given is not None else mark[1] if mark else SPACES
    account.facts["separator"], separator = Dialect(separator, 0).name, re.escape(separator)
    end = f"[^{separator}]+"
    parts = pc.extract_regex(lines, rf"^(?P<s>{end}){separator}(?P<t>{end})(?:{separator}(?P<d>\{{.*\}}))?$")
    if parts.null_count:
        row = int(cells.filled(parts).argmin())
        raise damaged(account, table.lines[row], f"{quote(table.cell(row, 0))} is not two ids and a dictionary")
    sources, targets, dictionaries = parts.flatten()
    dictionaries = cells.flat(dictionaries).dictionary_encode()
    distinct = dictionaries.dictionary
    keys = dict.fromkeys(re.findall(rb"(?:\{|, )'([^']+)': ", arrow.to_bytes(distinct)[1].tobytes()))
    limits.check(account.name, len(keys) * len(table), limits.GRID_CELLS, "attribute values")
    columns = {"source": sources, "target": targets}
    for key in map(bytes.decode, keys):
        columns[f"{key} attribute" if key in columns else key] = _values(distinct, key).take(dictionaries.indices)
    return named_table(account, columns, table.lines)


def _values(dictionaries: Column, key: str) -> Column:
    found = pc.extract_regex(dictionaries, rf"(?:\{{|, )'{re.escape(key)}': {_VALUE}")
    values = cells.blank_to_null(pc.binary_join_element_wise(*found.flatten(), arrow.text("")))
    return cells.either(values, arrow.text(UNSTATED_WEIGHT)) if key == "weight" else values
