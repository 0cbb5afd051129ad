from egoimpute.findings.code import Code, notice, warning

CODES: dict[str, Code] = {
    "sampled-centrality": notice("Betweenness and closeness of a large network rest on a sample of sources."),
    "earlier-report": notice("The folder of `complete` holds the report of an earlier run."),
    "identical-draws": warning("The table given to `pool` has the same estimates for every draw."),
}
