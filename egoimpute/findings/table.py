"""Every code that a finding can have. docs/findings.md is generated from this table."""

from egoimpute.findings.parts import (
    centrality,
    completion,
    design,
    fitting,
    prediction,
    questionnaires,
    reading,
    results,
    sources,
    stack,
)

SECTIONS = {
    "Files": sources.CODES,
    "Reading a survey": reading.CODES,
    "Questionnaires": questionnaires.CODES,
    "Who answered": design.CODES,
    "Fitting and evaluating": fitting.CODES,
    "The stack": stack.CODES,
    "Weights and predictions": prediction.CODES,
    "Completing": completion.CODES,
    "Centrality and pooling": centrality.CODES,
    "Results": results.CODES,
}
CODES = {code: row for section in SECTIONS.values() for code, row in section.items()}
