from egoimpute.findings.code import Code, notice, warning

CODES: dict[str, Code] = {
    "pairs-across-groups": notice("Some pairs of `--pairs` join two groups, so they cannot be ties and score 0."),
    "weight-outlier": warning("One weight is far above all others.", ("total_weight",)),
}
