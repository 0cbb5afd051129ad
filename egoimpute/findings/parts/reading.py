from egoimpute.findings.code import ALL, Code, notice, warning

CODES: dict[str, Code] = {
    "reading-notice": notice("A remark on how a file was read."),
    "reading-warning": warning("A doubt about how a file was read."),
    # Layout
    "value-not-found": warning("No row holds a value given to `--where` or `--tie-value`."),
    # People
    "row-numbers": notice("Under `--label`, the ties give the numbers of the roster's rows."),
    "row-numbers-in-doubt": warning("Those row numbers could count from 0 or from 1."),
    "code-is-id": warning("A `--missing-code` is also the id of a listed person, and is read as that person."),
    "unused-attributes": notice("Some columns of the roster are not used as attributes."),
    # Ties
    "missing-ids": warning("Rows with a blank or missing id give no tie."),
    "self-loops": notice("Rows that join a person to themselves are dropped."),
    "zero-weights": notice("Rows with a weight of 0 are no ties."),
    "unanswered-pairs": warning("Some answers of egos are missing, and are read as no tie."),
    "direction-ignored": notice("The file's ties have a direction, and the survey is read as undirected."),
    "ties-both-ways": notice("Ties that the file declares undirected go both ways in a directed survey."),
    # Design
    "ties-across-groups": warning("Ties between people of different groups are set aside."),
    "known-ties-added": notice("`--known-within` adds ties that egos did not report."),
    "known-weights-filled": notice("Known ties without a weight get the mean of reported ones.", ("total_weight",)),
    "context-few-ids": warning("A context shares few ids, or no tie, with the survey."),
    "context-other-ids": notice("People of a context who are not in the survey are left out of it."),
    "context-undirected": notice("A context gives no pair in both orders, and is read as undirected."),
    # Checks
    "every-pair": warning("Every possible pair is listed as a tie.", ALL),
    "unused-flag": warning("A column of yes and no seems to say which rows are ties, and is not used.", ALL),
    "unused-column": notice("A column that is not used may say which rows are ties."),
    "negative-ties": warning("Rows with a negative value, such as dislikes, count as ties.", ALL),
    "ids-restart": warning("Ids are numbered anew within each ego or group, so one stands for several people.", ALL),
    "unmatched-egos": warning("Sampled ids stand in no other file, and count as egos without ties."),
    "egos-without-answers": warning("The sample lists people whose answers are all missing.", ALL),
    "not-on-roster": notice("People of the survey are not on the roster, and have no attributes."),
    "ties-among-unsampled": warning("Ties that no ego could have reported are set aside."),
    "one-sided-reports": warning("Many undirected ties between egos are reported from one side only.", ALL),
    "evident-cap": warning("The numbers of people named pile up at a maximum, and `--cap` is not given.", ALL),
}
