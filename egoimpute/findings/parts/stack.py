from egoimpute.findings.code import Code, notice, warning

CODES: dict[str, Code] = {
    "many-attributes": notice("The stack uses only the attributes that go most with ties."),
    "context-gain": notice("What a context added to the stack's accuracy on held-out egos."),
    "context-no-gain": notice("A context added nothing on held-out egos, so the stack left it out."),
    "few-ties": warning("The egos have so few ties that the stack leans on its defaults."),
}
