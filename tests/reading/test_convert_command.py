"""The command and the function, and the recipes of the manual as they are written."""

import inspect
import io
import json
import re
import shlex

import pandas as pd
import pytest
from running import contents, invoke
from support import ROOT, SHARED, needs_shared

import egoimpute

# Each export holds these nominations. Ada, Bo and Cyd answered; Dov did not.
NAMES = {"1": "Ada", "2": "Bo", "3": "Cyd", "4": "Dov"}
TIES = {("Ada", "Bo"), ("Ada", "Dov"), ("Bo", "Cyd")}
ODK = "SubmissionDate,name,KEY,ReviewState\n" + "".join(f"2026-03-0{k},{NAMES[k]},uuid:{k},\n" for k in "123")
REPEAT = "friend,PARENT_KEY,KEY\nBo,uuid:1,uuid:1/f[1]\nDov,uuid:1,uuid:1/f[2]\nCyd,uuid:2,uuid:2/f[1]\n"
EGO = "networkCanvasEgoUUID,networkCanvasCaseID,sessionFinish\r\ne-{0},{0},2026-03-01T10:00:00Z\r\n"
ALTERS = "nodeID,networkCanvasEgoUUID,networkCanvasUUID,staff_id\r\n"
FILES = {
    "survey.csv": "pupil,class,present,friend1,friend2\n"
    + "".join(f"1,{c},yes,2,4\n2,{c},yes,3,99\n3,{c},yes,99,99\n4,{c},no,,\n" for c in ("A", "B b")),
    "qualtrics.csv": (
        "StartDate,Finished,Q1,Q2_1,Q2_2,Q2_3,Q2_4\n"
        "Start Date,Finished,Your name,Who? - Ada,Who? - Bo,Who? - Cyd,Who? - Dov\n"
        + ",".join(['"{""ImportId"":""QID""}"'] * 7)
        + "\n2026-03-01,True,Ada,-99,Friend,Stranger,Close friend\n2026-03-01,False,Bo,Friend,,,\n"
        "2026-03-02,True,Bo,Stranger,-99,Friend,Stranger\n2026-03-02,True,Cyd,Stranger,Stranger,-99,Stranger\n"
    ),
    "redcap.csv": (
        "record_id,friends___1,friends___2,friends___3,friends___4,network_complete\n"
        "1,0,1,0,1,2\n2,0,0,1,0,2\n3,0,0,0,0,2\n4,0,0,0,0,0\n"
    ),
    "odk.csv": ODK,
    "odk-friends.csv": REPEAT,
    **{f"interviews/{name}_s_ego.csv": EGO.format(name) for name in ("Ada", "Bo", "Cyd")},
    "interviews/Ada_s_attributeList_Person.csv": ALTERS + "1,e-Ada,n1,Bo\r\n2,e-Ada,n2,Dov\r\n",
    "interviews/Bo_s_attributeList_Person.csv": ALTERS + "1,e-Bo,n3,Cyd\r\n",
    "interviews/Cyd_s_attributeList_Person.csv": ALTERS,
    "wave1.dat": "0 1 0 11\n0 0 1 10\n0 0 0 0\n9 9 9 0\n",
}
PAGE = (ROOT / "docs" / "questionnaires.md").read_text(encoding="utf-8")
SCRIPT = "".join(re.findall(r"^```sh\n(.*?)^```", PAGE, re.S | re.M)).replace("\\\n", "")
FIRST, PRINTED, *RECIPES = (shlex.split(line)[1:] for line in SCRIPT.splitlines())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "interviews").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_bytes(text.encode())
    return tmp_path


def answer(*call):
    result = invoke(*call, "--json", "--strict")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize("call", RECIPES, ids=lambda call: call[1])
def test_a_recipe_gives_the_network(call):
    if "kobo.xlsx" in call:
        with pd.ExcelWriter("kobo.xlsx") as book:
            for sheet, text in (("Our class", ODK), ("friends", REPEAT)):
                keys = {"KEY": "_uuid", "PARENT_KEY": "_submission__uuid"}
                pd.read_csv(io.StringIO(text)).rename(columns=keys).to_excel(book, sheet_name=sheet, index=False)
    found = answer(*call)
    if call[0] == "convert":
        edges = pd.read_csv(f"{found['output']}/edges.csv", dtype=str).replace(NAMES)
        assert set(zip(edges.source, edges.target, strict=True)) == TIES
        found = answer(*shlex.split(found["call"])[1:])
    assert (found["nodes"], found["sampled"], found["ties"]) == (4, 3, 3)


def test_the_printed_call_reads_the_groups_and_the_cap():
    assert shlex.split(invoke(*FIRST).stdout.splitlines()[-1])[1:] == PRINTED
    found = answer(*PRINTED)
    assert (found["nodes"], found["sampled"], found["ties"], found["groups"], found["cap"]) == (8, 6, 6, 2, 2)


def test_ties_that_are_always_returned_are_read_as_undirected():
    ring = pd.DataFrame([(k, (k - 1) % 20, (k + 1) % 20, None) for k in range(20)], columns=["id", "f1", "f2", "f3"])
    converted = egoimpute.convert(ring, "ring", respondent="id", nominations="f*")
    assert egoimpute.read(**converted.options).network.tie_count == 20


def test_findings_reach_the_json_and_the_returned_value():
    found = json.loads(invoke(*FIRST[:-4], "-o", "out", "--json").stdout)
    with pytest.warns(egoimpute.DataWarning) as caught:
        converted = egoimpute.convert(
            "survey.csv", "out", respondent="pupil", group="class", nominations="friend*", missing_code=99
        )
    assert converted == {"nodes": 8, "sampled": 8, "nominations": 6}
    assert converted.summary() == found
    assert converted["findings"] == found["findings"]
    codes = [finding.code for finding in converted.findings if finding.warning]
    assert codes == [each.message.code for each in caught] == ["unfinished-responses", "blank-rows"]
    assert "4 rows without a nomination" in found["warnings"][1]
    assert len(repr(converted)) < 300


def test_each_option_is_a_documented_keyword():
    parameters = inspect.signature(egoimpute.convert).parameters
    documented = re.findall(r"^(\w+(?:, \w+)*)\n    \S", inspect.getdoc(egoimpute.convert), re.M)
    assert set(", ".join(documented).split(", ")) == set(parameters)


@pytest.mark.parametrize("option", ["file", "alters", "nodes"])
def test_no_output_replaces_an_input(folder, option):
    inputs = {"file": "odk.csv", "alters": "odk-friends.csv", "nodes": "survey.csv"}
    (folder / inputs[option]).rename("nodes.csv")
    before = contents(folder)
    for spelling in ("interviews/../nodes.csv", "node?.csv"):
        with pytest.raises(egoimpute.EgoimputeError, match="input"):
            egoimpute.convert(**inputs | {option: spelling}, output=folder, respondent="name", nominations="friend")
    assert contents(folder) == before


@needs_shared
def test_the_shared_exports_are_read_as_their_list_says():
    exports = SHARED / "files" / "questionnaires"
    rows = [line.split("|") for line in (exports / "README.md").read_text(encoding="utf-8").splitlines()]
    cases = [(row[1].strip(), cell) for row in rows for cell in row[3:] if "`convert " in cell]
    assert len(cases) == 14
    for name, cell in cases:
        options = shlex.split(re.search("`convert (.*?)`", cell)[1])
        result = invoke("convert", exports / name, *options, "-o", "out", "--json", "--strict")
        if result.exit_code:
            assert re.search("“(.*)”", cell)[1] in result.stderr
        else:
            assert [json.loads(result.stdout)[key] for key in ("nodes", "sampled", "nominations")] == [12, 8, 21]
