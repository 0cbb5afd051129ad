from egoimpute.findings.code import Code, warning

CODES: dict[str, Code] = {
    "doubtful-interval": warning("An interval may not cover."),
}
