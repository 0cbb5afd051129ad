from egoimpute.findings.code import ALL, Code, warning

CODES: dict[str, Code] = {
    "unlike-egos": warning("The egos differ from the others in a way that no weighting corrects.", ALL),
}
