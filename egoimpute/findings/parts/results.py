from egoimpute.findings.code import Code, notice

CODES: dict[str, Code] = {
    "ids-guarded": notice("Text that starts like a spreadsheet formula is written with a leading apostrophe."),
    "no-rows": notice("No pair meets the selection."),
}
