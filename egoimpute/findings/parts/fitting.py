from egoimpute.findings.code import ALL, Code, notice, warning

CODES: dict[str, Code] = {
    "mirrored": notice(
        "Under `--outgoing-only`, the method takes each tie that an unsampled node received as returned."
    ),
    "rank-lowered": warning("The egos' ties hold fewer dimensions than `--rank` asks for."),
    "tuned-rank-lowered": notice("The egos' ties hold fewer dimensions than the tuned rank."),
    "rank-untuned": warning("Too few egos have ties for a rank to be tuned."),
    "rank-at-edge": notice("The best rank is near the edge of the search."),
    "groups-unfitted": notice("The method cannot be fitted to some groups, whose pairs get the observed density."),
    "context-unused": notice("In `evaluate`, a method that cannot use a context runs without it."),
    "context-is-truth": warning("A context holds the very ties that are to be predicted.", ALL),
    "egos-only-attributes": notice("Attributes that mostly egos have serve homophily, and not the fit."),
    "attributes-unused": notice("The method makes no use of the roster's attributes."),
    "accuracy-unknown": warning("Too few egos have ties to test the fit on held-out ones."),
    "near-chance": warning("The held-out AUC is near that of a blind guess."),
    "weak-fit": notice("The held-out AUC is low, and the stack would probably do better."),
    "ergm-failed": warning("The ERGM is degenerate, unidentified or did not converge."),
    "ergm-count": notice("The ERGM's total of missing ties is far from what the observed density implies."),
    "method-skipped": notice("`evaluate` left out a method that cannot serve this survey."),
    "blind-guesses": warning("A method could not run on some samples, which count as blind guesses."),
    "truth-unknown-ids": warning("The `--truth` file has ids that the survey lacks."),
    "truth-disagrees": warning("The `--truth` file gives the egos other ties than the survey does."),
    "pairs-not-missing": notice("Some pairs of `--pairs` are not missing, and get their observed value."),
    "shortlist": notice("On a very large network the stack ranks candidates, not all pairs."),
    "format-1-notice": notice("A notice kept in a model file of format 1, which had no codes."),
    "format-1-warning": warning("A warning kept in a model file of format 1, which had no codes."),
}
