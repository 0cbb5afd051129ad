"""Writing completed networks as GraphML, with isolates and attributes."""

import re
from collections.abc import Iterator
from xml.sax.saxutils import escape

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from egoimpute.columns import arrow
from egoimpute.errors import EgoimputeError
from egoimpute.survey import Survey
from egoimpute.survey.evidence import Attribute
from egoimpute.writing.atomic import StrPath, write_file

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# A parser would turn bare white space inside an XML attribute into blanks.
_ENTITIES = {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}


def _escaped(text: str) -> str:
    if _FORBIDDEN.search(text):
        raise EgoimputeError(
            f"{text!r} holds a control character, which GraphML cannot carry.",
            "Correct it in the survey, or write the draws with --each csv.",
        )
    return escape(text, _ENTITIES)


def _typed(attribute: Attribute) -> tuple[str, list[str]]:
    """Numbers are written as numbers, unless two spellings such as 01 and 1 would then merge."""
    numbers = attribute.numbers
    if numbers is None or len(np.unique(numbers)) < len(numbers):
        return "string", [_escaped(level) for level in attribute.levels]
    return "double", [repr(number) for number in numbers.astype(float).tolist()]


class Document:
    """The keys and nodes, which all draws share."""

    def __init__(self, survey: Survey) -> None:
        names = [_escaped(name) for name in survey.ids.to_pylist()]
        self.ids = arrow.from_strings(names)
        self.head = "\n".join([*self._opening(survey, names), ""]).encode()

    @staticmethod
    def _opening(survey: Survey, names: list[str]) -> Iterator[str]:
        network = survey.network
        typed = [_typed(attribute) for attribute in network.attributes]
        flag = "sampled"
        while any(attribute.name == flag for attribute in network.attributes):
            flag += "_"
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        yield '<key id="imputed" for="edge" attr.name="imputed" attr.type="boolean"/>'
        yield f'<key id="sampled" for="node" attr.name="{flag}" attr.type="boolean"/>'
        for k, (attribute, (kind, _)) in enumerate(zip(network.attributes, typed, strict=True)):
            yield f'<key id="a{k}" for="node" attr.name="{_escaped(attribute.name)}" attr.type="{kind}"/>'
        yield f'<graph edgedefault="{"directed" if network.directed else "undirected"}">'
        for node, name in enumerate(names):
            codes = (attribute.codes[node] for attribute in network.attributes)
            data = "".join(f'<data key="a{k}">{typed[k][1][c]}</data>' for k, c in enumerate(codes) if c >= 0)
            asked = "true" if node < network.egos else "false"
            yield f'<node id="{name}"><data key="sampled">{asked}</data>{data}</node>'

    def write(self, path: StrPath, ties: pa.Table) -> None:
        """The table names nodes by `ids`."""
        marks = ('<edge source="', '" target="', '"><data key="imputed">', "</data></edge>\n", "")
        start, between, data, end, glue = map(arrow.text, marks)
        with write_file(path) as stream:
            stream.write(self.head)
            for batch in ties.to_batches(2**18):
                flags = batch["imputed"].cast(pa.string())
                parts = start, batch["source"], between, batch["target"], data, flags, end
                stream.write(arrow.to_bytes(pc.binary_join_element_wise(*parts, glue))[1].data)
            stream.write(b"</graph>\n</graphml>\n")
