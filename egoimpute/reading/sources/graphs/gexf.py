"""GEXF, Gephi's format, in versions 1.1 to 1.3."""

from typing import Any

from egoimpute.reading.account import some
from egoimpute.reading.sources.graphs.builder import Builder, Record
from egoimpute.reading.sources.graphs.markup import document, own, tag
from egoimpute.reading.sources.source import Input
from egoimpute.reading.table import Graph

_TIMES = ("start", "end", "timestamp")


def read(source: Input) -> Graph:
    _, graph = document(source, "gexf")
    builder = Builder(source.account)
    of_nodes, of_edges = _Attributes(graph, "node"), _Attributes(graph, "edge")
    nodes = graph.findall(".//{*}node")
    parents = {node.get("pid") for node in nodes}
    for node in nodes:
        group = node.get("id") in parents or node.find("{*}nodes/{*}node") is not None
        builder.add_node(node.get("id"), {**of_nodes.values(node), **own(node, "label")}, group)
    times = set()
    for edge in graph.iterfind(".//{*}edge"):
        time = _time(edge)
        values = {**own(edge, "label"), **time, **of_edges.values(edge), **own(edge, "weight", "kind")}
        times.add(tuple(time.items()))
        mutual = edge.get("type", graph.get("defaultedgetype")) != "directed"
        builder.add_tie(edge.get("source"), edge.get("target"), values, mutual)
    if len(times) > 1 and not source.options.where:
        columns = some(dict.fromkeys(name for time in sorted(times) for name, _ in time))
        source.account.find(
            "dynamic-graph",
            "its ties belong to different times, and are read as one network.",
            f"Choose a time with --where, from the columns {columns}.",
        )
    if changing := sorted(of_nodes.changing | of_edges.changing):
        source.account.find(
            "dynamic-graph",
            f"the values of {some(changing)} change with time, and the last of each is read.",
            "Export the network at one time.",
        )
    return builder.graph()


def _time(edge: Any) -> dict[str, str]:
    spells = ["/".join(own(spell, *_TIMES).values()) for spell in edge.iter() if tag(spell) in ("spell", "slice")]
    return own(edge, *_TIMES, "timestamps", "intervals") | ({"spells": " ".join(spells)} if spells else {})


class _Attributes:
    """Those that are declared for nodes, or for edges. Static and dynamic ones stand in separate lists."""

    def __init__(self, graph: Any, domain: str) -> None:
        declared = graph.findall(f"{{*}}attributes[@class='{domain}']/{{*}}attribute")
        self.titles = {each.get("id"): each.get("title") or each.get("id") for each in declared}
        self.defaults = {
            self.titles[each.get("id")]: text for each in declared if (text := each.findtext("{*}default", "").strip())
        }
        self.changing: set[str] = set()

    def values(self, element: Any) -> Record:
        given: dict[str, str | None] = {}
        for each in element.iterfind("{*}attvalues/*"):
            key, value = each.get("for") or each.get("id"), each.get("value")
            if title := self.titles.get(key, key):
                if given.get(title, value) != value:
                    self.changing.add(title)
                given[title] = value
        return {title: value for title, value in (self.defaults | given).items() if title}
