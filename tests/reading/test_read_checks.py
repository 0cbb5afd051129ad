"""Each warning fires on a survey with its fault, and none on an ordinary one."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from reading_support import ties, warnings
from support import planted

EGOS = list(range(60))


def reports(matrix):
    """Each ego's own account, with the ego first."""
    return pd.DataFrame(np.argwhere(matrix[: len(EGOS)]), columns=["ego", "alter"])


@pytest.fixture
def matrix():
    return planted(size=150, inside=0.2, outside=0.02)


@pytest.mark.parametrize("seed", range(20))
def test_ordinary_surveys_give_no_warning(read, seed):
    matrix = planted(size=150, inside=0.02 * (seed + 1), outside=0.01, seed=seed)
    both_ways = reports(matrix)
    for edges in (both_ways, both_ways[both_ways.ego < both_ways.alter]):
        assert not warnings(read(edges, EGOS, range(150)))


def test_a_cap_on_nominations(read, matrix):
    capped = reports(matrix).groupby("ego").head(10)
    assert "exactly 10 people" in warnings(read(capped, EGOS, outgoing_only=True))
    assert "exactly 10 people" in warnings(read(pd.concat([capped, capped[:5]]), EGOS, outgoing_only=True))


@pytest.mark.parametrize(("code", "times"), [(999, 3), (-9, 3), ("unknown", 3), ("00", 40)])
def test_a_missing_value_code(read, matrix, code, times):
    edges = pd.concat([reports(matrix), pd.DataFrame({"ego": range(times), "alter": code})])
    assert f'"{code}" is named {times} times' in warnings(read(edges, EGOS))


def test_person_99_is_no_code(read, matrix):
    matrix[:10, 99] = 1
    assert not warnings(read(reports(matrix), EGOS))


def test_ties_reported_from_one_side(read, matrix):
    edges = reports(matrix).sample(frac=0.6, random_state=0)
    assert "from one side only" in warnings(read(edges, EGOS))
    assert "from one side only" not in warnings(read(edges, EGOS, outgoing_only=True))


def test_alters_numbered_within_each_ego(read, matrix):
    edges = reports(matrix)
    edges["alter"] = edges.groupby("ego").cumcount() + 1
    assert "within each ego" in warnings(read(edges, EGOS))
    among_alters = "egoID,from,to\n" + "".join(f"{ego},1,2\n{ego},2,{3 + ego % 2}\n" for ego in range(5))
    assert 'anew within each "egoID"' in warnings(read(among_alters))


def test_ids_that_restart_in_each_class(read):
    def classes(step):
        return "class,from,to\n" + "".join(
            f"{c},{c * step + n},{c * step + n + 1}\n" for c in range(3) for n in range(4)
        )

    assert 'anew within each "class"' in warnings(read(classes(0)))
    assert not warnings(read(classes(10)))


def test_a_table_of_every_pair(read):
    pairs = pd.DataFrame([(a, b, int(a + 1 == b)) for a, b in permutations(range(6), 2)], columns=[*"ijk"])
    assert '"k"' in read.refuses("--tie", pairs).remedy
    read.refuses("--tie", pairs[pairs.i < 3], [0, 1, 2])
    assert len(ties(read(pairs, tie="k"))) == 5
    assert "every possible pair" in warnings(read(pairs[["i", "j"]]))


def test_a_column_that_denies_some_ties(read):
    assert '--tie "friend"' in warnings(read("ego,alter,friend\n1,2,1\n2,3,0\n3,4,1\n4,5,1\n"))
    assert not warnings(read("ego,alter,kin\n1,2,1\n2,3,0\n3,4,1\n4,5,1\n"))


def test_a_word_among_numbers_and_a_swallowed_row(read):
    assert '"3a"' in warnings(read("from,to\n1,2\n2,3a\n3,4\n"))
    assert "line break" in warnings(read('from,to\na,b\n",c\n",d\n'))


def test_several_ids_in_one_cell(read):
    assert "convert" in warnings(read("id,friends\n1,2;3\n2,1;4;5\n3,1\n"))
