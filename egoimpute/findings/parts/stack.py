from egoimpute.findings.code import Code, notice, warning

CODES: dict[str, Code] = {
    "many-attributes": notice("The stack uses only the attributes that go most with ties."),
    "few-ties": warning("The egos have so few ties that the stack leans on its defaults."),
}
