from egoimpute.findings.code import Code

CODES: dict[str, Code] = {}
