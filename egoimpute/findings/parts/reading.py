from egoimpute.findings.code import Code, notice, warning

CODES: dict[str, Code] = {
    "reading-notice": notice("A remark on how a file was read."),
    "reading-warning": warning("A doubt about how a file was read."),
}
