"""GraphML and GEXF. Values stay text, and a document that declares entities is refused."""

from typing import Any

from defusedxml import DefusedXmlException, ElementTree

from egoimpute.errors import EgoimputeError
from egoimpute.reading.account import Account, parsing, quote
from egoimpute.reading.sources.graphs.builder import Builder, Record
from egoimpute.reading.table import Graph


def read(data: bytes, account: Account) -> Graph:
    root = _parse(data, account)
    kind = root.tag.rpartition("}")[2]
    if kind not in ("graphml", "gexf"):
        raise EgoimputeError(
            f"{account.name} is markup that starts with {quote(kind)}, not GraphML or GEXF.",
            "Export the network as GraphML, GEXF or CSV.",
        )
    graphs = root.findall("{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        problem = "hyperedges" if len(graphs) == 1 else f"{len(graphs)} graphs"
        raise EgoimputeError(f"{account.name} holds {problem}.", "Export one graph, whose ties join two nodes.")
    account.unit, account.facts["format"] = "edge", "GraphML" if kind == "graphml" else "GEXF"
    builder = Builder(account)
    (_read_graphml if kind == "graphml" else _read_gexf)(root, graphs[0], builder)
    return builder.graph()


def _parse(data: bytes, account: Account) -> Any:
    with parsing(account.name, "XML"):
        try:
            return ElementTree.fromstring(data.decode().lstrip())
        except DefusedXmlException:
            raise EgoimputeError(
                f"{account.name} declares XML entities, which are not allowed: they can expand without limit.",
                "Remove its DOCTYPE, or export the network again.",
            ) from None


def _read_graphml(root: Any, graph: Any, builder: Builder) -> None:
    keys = root.findall("{*}key")
    titles = {key.get("id"): key.get("attr.name") for key in keys if key.get("attr.name")}

    def defaults(domain: str) -> dict[str, str]:
        own = [key for key in keys if key.get("for", "all") in (domain, "all") and key.get("id") in titles]
        return {titles[key.get("id")]: text for key in own if (text := key.findtext("{*}default"))}

    def values(element: Any) -> dict[str, str]:
        known = [data for data in element.findall("{*}data") if data.get("key") in titles]
        return {titles[data.get("key")]: (data.text or "").strip() for data in known}

    node_defaults, edge_defaults = defaults("node"), defaults("edge")
    for node in graph.iterfind(".//{*}node"):
        builder.add_node(node.get("id"), node_defaults | values(node))
    usually = "true" if graph.get("edgedefault") == "directed" else "false"
    for edge in graph.iterfind(".//{*}edge"):
        mutual = edge.get("directed", usually) not in ("true", "1")
        builder.add_tie(edge.get("source"), edge.get("target"), edge_defaults | values(edge), mutual)


def _read_gexf(root: Any, graph: Any, builder: Builder) -> None:
    declared: dict[str, list[Any]] = {"node": [], "edge": []} | {
        group.get("class"): group.findall("{*}attribute") for group in graph.findall("{*}attributes")
    }
    titles = {kind: {a.get("id"): a.get("title") or a.get("id") for a in declared[kind]} for kind in declared}
    defaults = {
        kind: {titles[kind][a.get("id")]: text for a in declared[kind] if (text := a.findtext("{*}default"))}
        for kind in declared
    }

    def values(element: Any, kind: str, own: str) -> Record:
        given = [(v.get("for") or v.get("id"), v.get("value")) for v in element.iterfind("{*}attvalues/*")]
        found = defaults[kind] | {titles[kind].get(key, key): value for key, value in given}
        found |= {own: element.get(own)} if element.get(own) else {}
        return {title: value for title, value in found.items() if title}

    for node in graph.iterfind(".//{*}node"):
        builder.add_node(node.get("id"), values(node, "node", "label"))
    for edge in graph.iterfind(".//{*}edge"):
        mutual = edge.get("type", graph.get("defaultedgetype")) != "directed"
        kind = {"kind": edge.get("kind")} if edge.get("kind") else {}
        builder.add_tie(edge.get("source"), edge.get("target"), {**values(edge, "edge", "weight"), **kind}, mutual)
