"""Short ways to read a fixture and to say what came of it."""

import re

import pytest

from egoimpute.errors import EgoimputeError
from egoimpute.reading.options import ReadOptions
from egoimpute.reading.survey import read_survey


class Reader:
    """Reads text or bytes as if they were files, and anything else as it is."""

    def __init__(self, folder):
        self.folder = folder

    def file(self, name, content):
        if not isinstance(content, str | bytes):
            return content
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def __call__(self, edges, sampled=None, nodes=None, name="edges.csv", **options):
        inputs = self.file(name, edges), self.file("sampled.txt", sampled), self.file("nodes.csv", nodes)
        return read_survey(*inputs, ReadOptions(**options))

    def says(self, *inputs, **options):
        """The error, or else the warnings."""
        try:
            return warnings(self(*inputs, **options))
        except EgoimputeError as error:
            return str(error)

    def refuses(self, words, *inputs, **options):
        with pytest.raises(EgoimputeError, match=re.escape(words)) as caught:
            self(*inputs, **options)
        return caught.value


def ids(survey):
    return survey.ids.to_pylist()


def egos(survey):
    return ids(survey)[: survey.network.egos]


def weights(survey):
    """Each tie as "a-b" with the ids in order, or as "a>b" if directed, with its weight."""
    names, directed = ids(survey), survey.network.directed
    found = {}
    for source, target, weight in zip(*survey.network.ties(), strict=True):
        ends = names[source], names[target]
        found[">".join(ends) if directed else "-".join(sorted(ends))] = float(weight)
    return found


def ties(survey):
    return set(weights(survey))


def warnings(survey):
    return "\n".join(note.text for note in survey.findings if note.warning)


def notices(survey):
    return "\n".join(note.text for note in survey.findings if not note.warning)


def codes(survey):
    return [finding.code for finding in survey.findings]
