"""Public files, byte for byte, against counts made elsewhere."""

import numpy as np
import pandas as pd
import pytest
from reading_support import egos, warnings
from support import SHARED, needs_shared

from egoimpute.reading.convert import convert

pytestmark = needs_shared
FILES = SHARED / "files"
COUNTS = {
    "real/gephi_edge_table.csv": (371, 849),
    "real/ideanet_bom_in_out.csv": (8, 15),
    "real/latin1_semicolon_madrid.csv": (21, 56),
    "real/egor_decimal_comma.csv": (12, 32),
    "real/r_write_table_smartquotes.txt": (28, 73),
    "real/network_canvas_edgeList_Knows.csv": (15, 52),
    "real/out.subelj_euroroad_euroroad": (1174, 1417),
    "real/soc-dolphins.mtx": (62, 159),
    "real/pajek_gang.net": (54, 315),
    "real/ucinet_edgelist1.dl": (48, 415),
    "real/ucinet_nodelist1.dl": (5, 5),
    "real/gephi_polbooks.graphml": (105, 441),
    "real/nodexl_ABC-D.xlsx": (76, 105),  # two nodes have only a self-loop
    "real/cytoscape_galFiltered.sif": (330, 358),
    "small/hash_in_ids.txt": (4, 3),
    "small/excel_utf8.csv": (3, 2),
    "small/row_id_first.csv": (3, 2),
    "small/leading_zeros.csv": (4, 2),
    "small/float_ids.csv": (3, 2),
    "small/missing_ends.csv": (3, 1),
    "small/silent_ego.csv": (5, 3),
    "small/no_ego_ties.csv": (5, 4),
    "small/matrix_non_response.csv": (4, 3),
}


def counts(survey):
    return survey.network.size, survey.network.tie_count


@pytest.mark.parametrize("name", COUNTS)
def test_nodes_and_pairs(read, name):
    sampled = (FILES / name).with_suffix(".sampled.txt")
    assert counts(read(FILES / name, sampled if sampled.exists() else None)) == COUNTS[name]


def test_files_that_need_a_word(read):
    assert read(FILES / "real/gephi_bom_cr_hashtags.csv").reading["rows"] == 704
    assert "cannot be matched across egos" in warnings(read(FILES / "real/egor_rownames_local_ids.csv"))
    assert egos(read(FILES / "small/matrix_non_response.csv")) == ["p1", "p3"]
    read.refuses("--tie", FILES / "small/every_pair.csv")
    assert counts(read(FILES / "small/every_pair.csv", tie="friend")) == (3, 2)


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("real/wide_nominations_na_groups.csv", ("id", "net*", "group"), (13, 12, 9)),
        ("small/nominations.csv", ("pupil", "friend*", None, ["99999"]), (6, 5, 4)),
    ],
)
def test_wide_files(read, name, arguments, expected):
    read.refuses("egoimpute convert", FILES / name)
    converted = convert(FILES / name, *arguments)
    survey = read(converted.edges, converted.sampled, converted.nodes)
    assert (*counts(survey), survey.network.egos) == expected


@pytest.mark.parametrize("folder", sorted(SHARED.glob("networks/*/")), ids=lambda folder: folder.name)
def test_samples_of_real_networks_give_no_warning_but_the_true_cap(read, folder):
    edges, nodes = pd.read_csv(folder / "edges.csv"), pd.read_csv(folder / "nodes.csv")
    sampled = np.random.default_rng(0).choice(nodes.id, len(nodes) * 4 // 5, replace=False)
    found = warnings(read(edges[edges.source.isin(sampled) | edges.target.isin(sampled)], sampled, nodes))
    assert "cap on nominations" in found if folder.name.startswith("addhealth") else not found


NAME, NUMBER = "egos_by_name.txt", "egos_by_number.txt"
EXPORTS = FILES / "questionnaires"


@pytest.mark.parametrize(
    ("name", "sampled", "word", "options"),
    [
        ("siena.dat", None, "--missing-code", {"missing_code": 9}),
        ("statnet_na.csv", NAME, "--where na=FALSE", {"where": "na=FALSE"}),
        ("waves.csv", NUMBER, "--where", {"where": "wave=2"}),
        ("relations.csv", NAME, "--where type=likes", {"where": "type=likes"}),
        ("private_alters.csv", NUMBER, "across egos", None),
        ("dates_first.csv", NAME, "--source", {"source": "Q1", "target": "Q2"}),
        ("dates_first.csv", None, "--source", None),
        ("ragged_rows.csv", NAME, "--input-format", {"input_format": "adjlist"}),
        ("row_numbers.csv", NAME, "--label", {"label": "vertex.names"}),
        ("../formats/two_relations.net", "../formats/" + NAME, "--where", {"where": "relation=likes"}),
        ("../formats/kinds.gexf", "../formats/" + NAME, "--where", {"where": "kind=likes"}),
    ],
)
def test_awkward_files_name_the_option_that_settles_them(read, name, sampled, word, options):
    inputs = EXPORTS / name, sampled and EXPORTS / sampled, EXPORTS / "vertices.csv" if "--label" in word else None
    assert word in read.says(*inputs, outgoing_only=True)
    if options:
        survey = read(*inputs, outgoing_only=True, **options)
        assert (*counts(survey), survey.network.egos, warnings(survey)) == (12, 21, 8, "")


@pytest.mark.parametrize("sampled", [False, True])
@pytest.mark.parametrize(
    "name",
    [
        "roster_grid.csv",
        "roster_checkboxes.csv",
        "several_in_a_cell.csv",
        "choices_with_commas.csv",
        "absentees.csv",
        "absent_code.csv",
        "labelled_nominations.sav",
        "repeat_group.xlsx",
    ],
)
def test_raw_exports_point_to_convert(read, name, sampled):
    lists = {"roster_grid.csv": NAME, "repeat_group.xlsx": NAME}
    sample = EXPORTS / lists.get(name, NUMBER) if sampled else None
    if sampled and name.startswith(("several", "choices")):
        sample = pd.read_csv(EXPORTS / name).name
    for sheet in ("survey", "friends") if name.endswith("xlsx") else (None,):
        assert "convert" in read.says(EXPORTS / name, sample, outgoing_only=True, sheet=sheet)


@pytest.mark.parametrize(("study", "column"), [("classes", "class"), ("small-schools", "school")])
def test_studies_of_several_networks_ask_for_their_group(read, study, column):
    edges, nodes = (pd.read_csv(SHARED / "studies" / study / name) for name in ("friendship.csv", "nodes.csv"))
    sampled = np.random.default_rng(0).choice(nodes.id, len(nodes) // 5, replace=False)
    inputs = edges[edges.source.isin(sampled)], sampled, nodes
    assert f"--group {column}" in warnings(read(*inputs, outgoing_only=True))
    assert not warnings(read(*inputs, outgoing_only=True, group=column, cap=12))


def test_a_village_whose_households_are_known(read):
    folder = SHARED / "studies/village-1"
    survey = read(folder / "edges.csv", folder / "nodes.csv", folder / "nodes.csv", known_within="household")
    assert (survey.network.egos, warnings(survey)) == (203, "")
    assert survey.network.tie_count == len(pd.read_csv(folder / "edges.csv"))
