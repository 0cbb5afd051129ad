from egoimpute.findings.code import ALL, Code, notice, warning

CODES: dict[str, Code] = {
    "ego-weights": notice("Egos count by their `--ego-weights`."),
    "response-by-column": notice("Who answered depends on a column of the roster, and egos are weighted for it."),
    "response-by-degree": notice("Who answered depends on the number of ties, and egos are weighted for it."),
    "snowball": notice(
        "Under `--snowball`, egos count by their chance of being reached. Their mean weight runs low.",
        ("total_weight",),
    ),
    "design-unused": warning("The method treats all egos alike, whatever `--ego-weights` or `--snowball` say."),
    "unlike-egos": warning("The egos differ from the others in a way that no weighting corrects.", ALL),
    "snowball-far-off": warning("No ego of a snowball resembles those whom it did not reach.", ALL),
    "groups-unasked": warning("Many of those who did not answer are in groups where nobody did.", ALL),
    "few-egos": warning("There are too few egos to measure the sampling error.", ALL),
    "unnamed-left-out": warning("People whom nobody named seem to be absent from the data.", ALL),
}
