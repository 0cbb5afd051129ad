"""Writing completed networks as GraphML, with isolates and attributes."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.survey import Survey
from egoimpute.survey.evidence import Attribute
from egoimpute.survey.network import Network
from egoimpute.writing.atomic import StrPath, write_file

_FORBIDDEN = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
# The ampersand goes first. A parser would turn bare white space inside an XML attribute into blanks.
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}


def roster(network: Network) -> list[Attribute]:
    """What the nodes of a whole graph carry: their attributes, and their group."""
    attributes, groups = list(network.attributes), network.design.groups
    if groups is None or any(attribute.name == groups.name for attribute in attributes):
        return attributes
    return [*attributes, groups]


def free_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def as_numbers(attribute: Attribute) -> list[float] | None:
    """Its levels, if they are numbers and no two spellings such as 01 and 1 would then merge."""
    numbers = attribute.numbers
    return None if numbers is None or len(np.unique(numbers)) < len(numbers) else numbers.astype(float).tolist()


def _escaped(texts: pa.Array) -> pa.Array:
    if len(bad := texts.filter(pc.match_substring_regex(texts, _FORBIDDEN))):
        raise EgoimputeError(
            f"{bad[0].as_py()!r} holds a control character, which GraphML cannot carry.",
            "Correct it in the survey, or write the draws with --each csv.",
        )
    for character, entity in _ENTITIES.items():
        texts = pc.replace_substring(texts, character, entity)
    return texts


def _joined(*parts: str | pa.Array, nulls: str = "emit_null") -> pa.Array:
    """Row by row. A string stands in every row."""
    texts = (arrow.text(part) if isinstance(part, str) else part.cast(pa.string()) for part in (*parts, ""))
    return pc.binary_join_element_wise(*texts, null_handling=nulls)


def _data(key: str, values: pa.Array) -> pa.Array:
    return _joined(f'<data key="{key}">', values, "</data>")


def _key(key: str, owner: str, name: str, kind: str) -> str:
    name = _escaped(arrow.from_strings([name]))[0].as_py()
    return f'<key id="{key}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>'


class Document:
    """The keys and nodes, which all draws share."""

    def __init__(self, survey: Survey) -> None:
        network, attributes = survey.network, roster(survey.network)
        self.ids = _escaped(survey.ids)
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
            _key("imputed", "edge", "imputed", "boolean"),
            *([_key("weight", "edge", "weight", "double")] if network.weighted else []),
            _key("sampled", "node", free_name("sampled", [each.name for each in attributes]), "boolean"),
        ]
        data = [_data("sampled", arrow.from_numpy(np.arange(network.size) < network.egos))]
        for k, attribute in enumerate(attributes):
            numbers = as_numbers(attribute)
            lines.append(_key(f"a{k}", "node", attribute.name, "string" if numbers is None else "double"))
            levels = _escaped(arrow.from_strings(attribute.levels if numbers is None else map(repr, numbers)))
            data.append(_data(f"a{k}", levels).take(arrow.from_numpy(attribute.codes, attribute.codes >= 0)))
        lines.append(f'<graph edgedefault="{"directed" if network.directed else "undirected"}">\n')
        nodes = _joined('<node id="', self.ids, '">', *data, "</node>\n", nulls="replace")
        self.head = "\n".join(lines).encode() + arrow.to_bytes(nodes)[1].tobytes()

    def write(self, path: StrPath, ties: pa.Table) -> None:
        """The table names nodes by `ids`."""
        keys = [key for key in ("imputed", "weight") if key in ties.column_names]
        with write_file(path) as stream:
            stream.write(self.head)
            for batch in ties.to_batches(2**18):
                data = (_data(key, batch[key]) for key in keys)
                ends = '<edge source="', batch["source"], '" target="', batch["target"], '">'
                stream.write(arrow.to_bytes(_joined(*ends, *data, "</edge>\n"))[1].data)
            stream.write(b"</graph>\n</graphml>\n")
