from egoimpute.findings.code import Code, notice, warning

CODES: dict[str, Code] = {
    "columns-read": notice("Which columns `convert` read the answers from, and how."),
    "files-joined": notice("A pattern stands for several files, whose rows are read as one table."),
    "description-skipped": notice("A row below the header describes the columns, and is no response."),
    "cells-split": notice("Some cells hold several people, and each is read as a nomination."),
    "self-nominations": notice("Respondents who named themselves; those nominations are dropped."),
    "non-respondents": notice("People who have a row but did not answer. They are on the roster, and are no egos."),
    "isolates": notice("People who answered according to `--responded`, and named nobody."),
    "repeated-responses": notice("Some respondents have several rows, which are merged or of which one is read."),
    "blank-rows": warning("Rows without a nomination are read as egos, though they may be people who did not answer."),
    "unfinished-responses": warning("Rows that the export marks as unfinished, absent or a test are read as egos."),
    "no-respondent": warning("Rows without a respondent are left out."),
    "unlinked-rows": warning("Rows of `--alters` that belong to no response are left out."),
    "separator-unclear": warning("A cell seems to hold several people, and is read as one."),
    "grid-as-nominations": warning(
        "The columns of `--nominations` seem to stand for people, and their cells for answers."
    ),
    "column-not-nominations": warning("Some columns of `--nominations` seem to hold ratings or other answers."),
    "column-not-a-person": warning("A column of `--roster` stands for no one person, and its answers are left out."),
    "scale-as-ties": warning("The cells of a roster grid hold several numbers, and each above 0 is read as a tie."),
    "questions-merged": warning("Answers to different questions, such as liking and disliking, all count as ties."),
    "named-unmatched": warning("People who are named seem to be spelled otherwise than the respondents or the roster."),
    "respondent-unmatched": warning("A respondent is not on the roster that most others are on."),
    "code-is-person": warning(
        "A `--missing-code` of `convert` is also the id of a respondent, whom nobody can then name."
    ),
    "group-unknown": warning("People of a roster grid are left out, since nothing says to which group they belong."),
    "named-across-groups": warning("Under `--group`, people seem to be named from other groups than their own."),
}
