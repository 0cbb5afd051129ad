"""GraphML, with the labels and groups of yEd."""

from typing import Any

from egoimpute.reading.sources.graphs.builder import Builder
from egoimpute.reading.sources.graphs.markup import document, own, tag
from egoimpute.reading.sources.source import Input
from egoimpute.reading.table import Graph


def read(source: Input) -> Graph:
    root, top = document(source, "graphml")
    builder = Builder(source.account)
    of_nodes, of_edges = _Keys(root, "node"), _Keys(root, "edge")
    graphs = [(top, "undirected")]
    for graph, inherited in graphs:  # which grows by the graphs nested in nodes
        usual = graph.get("edgedefault", inherited)
        for node in graph.iterfind("{*}node"):
            nested = node.findall("{*}graph")
            builder.add_node(node.get("id"), of_nodes.values(node), group=bool(nested))
            graphs += [(inner, usual) for inner in nested]
        for edge in graph.iterfind("{*}edge"):
            directed = edge.get("directed", usual).lower() in ("true", "1", "directed")
            values = own(edge, "label") | of_edges.values(edge)  # graph databases put the relation in `label`
            builder.add_tie(edge.get("source"), edge.get("target"), values, not directed)
    return builder.graph()


class _Keys:
    """The attributes that are declared for nodes, or for edges."""

    def __init__(self, root: Any, domain: str) -> None:
        keys = root.findall("{*}key")
        keys.sort(key=lambda key: key.get("for", "all") in (domain, "all"))  # so that these win a shared id
        self.titles = {key.get("id"): key.get("attr.name") or key.get("id") for key in keys}
        self.drawn = {key.get("id") for key in keys if key.get("yfiles.type")}
        self.defaults = {
            self.titles[key.get("id")]: text
            for key in keys
            if key.get("for", "all") in (domain, "all") and (text := key.findtext("{*}default", "").strip())
        }

    def values(self, element: Any) -> dict[str, str]:
        given, drawn = {}, {}
        for data in element.iterfind("{*}data"):
            if len(data) or data.get("key") in self.drawn:
                labels = ((part.text or "").strip() for part in data.iter() if tag(part) in ("NodeLabel", "EdgeLabel"))
                if label := next(filter(None, labels), None):
                    drawn["label"] = label
            elif key := data.get("key"):
                given[self.titles.get(key, key)] = (data.text or "").strip()
        return self.defaults | drawn | given
