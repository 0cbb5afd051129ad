"""Every check, in the order in which its findings are shown. A new one is a function and a line here."""

from collections.abc import Callable

from egoimpute.reading.checks import columns, design, lists, shape, spelling
from egoimpute.reading.checks.finished import Finished

CHECKS: tuple[Callable[[Finished], None], ...] = (
    columns.every_pair_listed,
    columns.unused_flag,
    columns.negative_values,
    shape.ids_that_restart,
    spelling.slips_in_ids,
    spelling.codes_as_people,
    lists.unmatched_egos,
    lists.egos_without_answers,
    lists.people_off_the_roster,
    lists.ties_among_unsampled,
    design.one_sided_reports,
    design.evident_cap,
)


def run_checks(finished: Finished) -> None:
    for check in CHECKS:
        check(finished)
