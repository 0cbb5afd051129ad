from egoimpute.findings.code import ALL, Code, notice, warning

_OF_STRUCTURE = (
    "transitivity",
    "degree_centralisation",
    "largest_component",
    "reciprocity",
    "mean_distance",
    "total_weight",
    "homophily",
    "correlation",
)

CODES: dict[str, Code] = {
    "isolates-unknown": notice("No survey tells which of the unnamed people are cut off.", ("largest_component",)),
    "highest-degree-unknown": notice(
        "The highest degree is a guess above 1,000 people, and under `--outgoing-only`.", ("degree_centralisation",)
    ),
    "separate-parts": notice(
        "The observed ties fall into large parts, which a few imputed ties would join.", ("mean_distance",)
    ),
    "snowball-structure": notice("A snowball sees too many open and short paths.", ("transitivity", "mean_distance")),
    "too-few-seen": notice("The egos saw too few ties or triangles of each kind to give a statistic an error."),
    "undefined-statistic": notice("The network has too few ties or distinct values to define a statistic."),
    "goal-missed": notice("The draws could not reach the value that the egos' ties imply for a statistic."),
    "search-shortfall": warning("The search of a large network misses many of the likely pairs.", _OF_STRUCTURE),
    "no-room": warning("The missing pairs, or the cap, leave no room for the missing ties.", ALL),
}
