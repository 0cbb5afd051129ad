from egoimpute.findings.code import Code, warning

CODES: dict[str, Code] = {
    "identical-draws": warning("The table given to `pool` has the same estimates for every draw."),
}
