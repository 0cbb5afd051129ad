"""What GraphML and GEXF share. Values stay text, and a document that declares entities is refused."""

from typing import Any

from defusedxml import DefusedXmlException, ElementTree

from egoimpute.errors import EgoimputeError
from egoimpute.reading.account import parsing, quote
from egoimpute.reading.sources.source import Input


def document(source: Input, kind: str) -> tuple[Any, Any]:
    """The root element, which must be of this kind, and its one graph."""
    account = source.account
    with parsing(account.name, "XML"):
        try:
            root = ElementTree.fromstring(source.data.decode().lstrip())
        except DefusedXmlException:
            raise EgoimputeError(
                f"{account.name} declares XML entities, which are not allowed: they can expand without limit.",
                "Remove its DOCTYPE, or export the network again.",
            ) from None
    if tag(root) != kind:
        raise EgoimputeError(
            f"{account.name} is markup that starts with {quote(tag(root))}, not {account.facts['format']}.",
            "Export the network as GraphML, GEXF or CSV.",
        )
    graphs = root.findall("{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        problem = "hyperedges" if len(graphs) == 1 else f"{len(graphs)} graphs"
        raise EgoimputeError(f"{account.name} holds {problem}.", "Export one graph, whose ties join two nodes.")
    account.unit = "edge"
    return root, graphs[0]


def tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def own(element: Any, *names: str) -> dict[str, str]:
    """Those of these XML attributes that the element has."""
    return {name: element.get(name) for name in names if element.get(name)}
