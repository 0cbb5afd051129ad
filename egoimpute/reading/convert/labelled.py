"""An export from Stata or SPSS, read anew once it is known which of its columns hold people and which answers."""

import re
from dataclasses import replace

from egoimpute.reading import cells
from egoimpute.reading.convert.export import Export, respondents
from egoimpute.reading.convert.form import Form
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.sources.value_labels import LabelledTable, spell_answers, spell_ids


def settle_labels(export: Export, form: Form, options: ReadOptions) -> Export:
    table, questions = export.table, export.questions
    if not isinstance(table, LabelledTable) and not isinstance(questions.table, LabelledTable):
        return export
    for column, values in export.responded.items():
        table = spell_answers(table, [column], [value for value in values if value])
    asked = questions.table
    if form.roster is not None:  # the people stand in the columns' names, and the cells are answers
        table = spell_answers(table, questions.naming, options.tie_values + options.missing_codes)
        numbers = [re.sub(r".*\D", "", table.names[column]) for column in questions.naming]
        worded = [text.rpartition(" - ")[2] for text in questions.texts.values()]
        table = asked = spell_ids([(table, [export.who])], options, [cells.from_cells(numbers + worded)])[0]
    elif asked is export.table:
        table = asked = spell_ids([(table, [export.who, *questions.naming])], options)[0]
    else:
        table, asked = spell_ids([(table, [export.who]), (asked, questions.naming)], options)
    return replace(export, table=table, ids=respondents(table, export.who), questions=replace(questions, table=asked))
