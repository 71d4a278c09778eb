"""`--set`, several `-o`, workbooks, MATLAB files and `bhl compare`."""

import json
import os
from pathlib import Path

import openpyxl
import pytest
from scipy.io import loadmat

import bhl
from tests.support import HOSTILE, HOSTILE_SPEC, plan_of

SPEC = """\
beams a, b, c
demand [300 Mbps, 500 Mbps, 100 Mbps]
adjacency { a -- b }
payload { n_max = 2, rate = 1 Gbps }
cycle { slots = 10, slot = 1 ms }
"""
PLAN = plan_of(("a c", 3), ("b", 6), ("", 1))


@pytest.fixture(autouse=True)
def files(write):
    write("m.bhl", SPEC)
    write("old.csv", "entry,weight,beam\n1,3,a\n1,3,c\n2,6,b\n3,1,\n")
    write("new.csv", "entry,weight,beam\n1,4,a\n2,5,b\n3,1,b\n3,1,c\n")


def test_set_changes_the_spec_for_every_command(cli):
    one = ["--set", "payload.n_max=1"]
    document = json.loads(cli("compile", "m.bhl", *one, "--set", "cycle.slots = 9", "--emit", "json").out)
    assert sorted((entry["beams"], entry["weight"]) for entry in document["patterns"]) == [
        (["a"], 3),
        (["b"], 5),
        (["c"], 1),
    ]
    assert "too-many-beams" in cli("validate", "old.csv", "--spec", "m.bhl", *one).err
    assert "too-many-beams" in cli("compare", "old.csv", "new.csv", "--spec", "m.bhl", *one).err
    assert "1.6 times" in cli("lint", "m.bhl", "--set", "demand.scale=2").err
    assert "m,3,one-beam,0.9," in cli("bench", "m.bhl", *one, "--methods", "one-beam", "--emit", "csv").out


def test_set_can_complete_a_spec_and_take_a_key_out(cli, write):
    write("part.bhl", SPEC.replace("slots = 10, ", ""))
    assert cli("lint", "part.bhl").status == 1
    assert cli("lint", "part.bhl", "--set", "cycle.slots=10").status == 0
    result = cli("validate", "old.csv", "--spec", "m.bhl", "--set", "payload.rate=", "--json")
    assert "served" not in json.loads(result.out)["metrics"]


@pytest.mark.parametrize(
    ("setting", "status", "words"),
    [("payload.n_max=0", 1, "at least 1"), ("payload.nmax=1", 1, "did you mean"), ("payload.n_max", 2, "KEY=VALUE")],
)
def test_a_bad_set_is_named(cli, setting, status, words):
    result = cli("compile", "m.bhl", "--set", setting)
    assert (result.status, words in result.err) == (status, True)


def test_several_outputs_hold_one_plan(cli):
    result = cli("compile", "m.bhl", "-o", "p.json", "-o", "p.xlsx", "-o", "p.mat", "-o", "p.html", "-o", "-")
    mission = bhl.load("m.bhl")
    assert bhl.read_plan("p.json") == bhl.read_plan("p.xlsx") == bhl.read_plan("p.mat", mission)
    assert ("Efficiency" in result.out, Path("p.html").read_text("utf-8")[:9]) == (True, "<!DOCTYPE")
    assert cli("compile", "m.bhl", "--emit", "matrix", "-o", "1.csv", "--emit", "csv", "-o", "2.csv").status == 0
    assert [Path(name).read_text()[:5] for name in ("1.csv", "2.csv")] == ["beam,", "entry"]
    assert cli("validate", "p.json", "--spec", "m.bhl", "-o", "v.svg", "-o", "v.txt").status == 0
    assert {"v.svg", "v.txt"} <= set(os.listdir())


@pytest.mark.parametrize(
    "options",
    [
        "-o p.json -o p.bstp",  # BSTP takes only numbered beams.
        "-o p.json -o none/p.csv",
        "-o p.json -o ./p.json",
        "-o p.json -o p.lp",
        "-o p.csv -o p.html --emit matrix",
        "-o p.xlsx --emit csv",
    ],
)
def test_outputs_are_written_all_or_none(cli, options):
    before = sorted(os.listdir())
    assert cli("compile", "m.bhl", *options.split()).status
    assert sorted(os.listdir()) == before


def test_a_failure_in_the_last_file_leaves_the_first_as_it_was(cli, monkeypatch):
    def write_bytes(path, data):
        if data.startswith(b"{"):
            raise OSError(28, "No space left on device")
        path.write_text("new")

    before = Path("old.csv").read_text()
    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    assert cli("compile", "m.bhl", "-o", "old.csv", "-o", "p.json").status == 2
    assert (Path("old.csv").read_text(), sorted(os.listdir())) == (before, ["m.bhl", "new.csv", "old.csv"])


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_a_workbook_has_the_summary_the_beams_the_entries_and_the_matrix():
    bhl.write_plan(PLAN, bhl.loads(SPEC), "p.xlsx")
    book = sheets("p.xlsx")
    assert list(book) == ["summary", "beams", "entries", "matrix"]
    assert {("served", 900), ("unused", 300), ("optimal", False)} <= {row[:2] for row in book["summary"]}
    assert book["beams"][:2] == [("name", "demand", "supply", "lit", "longest_dark"), ("a", 300, 300, 0.3, 7)]
    assert book["entries"][1:] == [(1, 3, "a"), (1, 3, "c"), (2, 6, "b"), (3, 1, None)]
    assert book["matrix"][2] == ("b", 0, 0, 0, 1, 1, 1, 1, 1, 1, 0)
    assert bhl.read_plan("p.xlsx") == bhl.read_plan("p.xlsx", sheet="matrix") == PLAN


def test_names_stay_text_in_a_workbook():
    mission = bhl.loads(HOSTILE_SPEC.replace('"São"', '"São", "7.0", "\'="').replace("1]", "1, 1, 1]"))
    plan = bhl.compile(mission, "dp2")
    bhl.write_plan(plan, mission, "p.xlsx")
    book = openpyxl.load_workbook("p.xlsx")
    assert [cell.value for cell in book["beams"]["A"][1:8]] == HOSTILE
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert bhl.read_plan("p.xlsx") == plan


def test_a_cycle_too_long_for_a_sheet_still_gives_a_workbook():
    mission, plan = bhl.loads("beams a, b\ndemand [1, 1]\ncycle { slots = 20000 }"), plan_of(("a b", 20_000))
    bhl.write_plan(plan, mission, "p.xlsx")
    assert "too large" in sheets("p.xlsx")["matrix"][0][0]
    assert bhl.read_plan("p.xlsx") == plan


def test_a_matlab_file_has_names_weights_and_supply():
    bhl.write_plan(PLAN, bhl.loads(SPEC), "p.mat")
    saved = loadmat("p.mat", simplify_cells=True)
    assert [saved[name].tolist() for name in ("names", "weights", "supply")] == [
        list("abc"),
        [3, 6, 1],
        [300, 600, 300],
    ]
    assert saved["illumination"].shape == (3, 10)
    alone = bhl.loads("beams a\ndemand [1]\ncycle { slots = 4 }")
    bhl.write_plan(plan_of(("a", 4)), alone, "one.mat")
    assert bhl.read_plan("one.mat", alone) == plan_of(("a", 4))


def test_compare_sets_plans_side_by_side(cli):
    result = cli("compare", "old.csv", "new.csv", "--spec", "m.bhl")
    text = " ".join(result.out.split())
    assert result.status == 0
    assert "served 900 Mbps 900 Mbps unused supply 300 Mbps 200 Mbps demand met, worst beam 100.0% 100.0%" in text
    assert text.endswith("a 300 Mbps 300 Mbps 400 Mbps +100 Mbps c 100 Mbps 300 Mbps 100 Mbps -200 Mbps")
    assert "the same supply" in cli("compare", "old.csv", "old.csv", "--spec", "m.bhl").out


def test_compare_as_json(cli):
    old, new = json.loads(cli("compare", "old.csv", "new.csv", "--spec", "m.bhl", "--json").out)["plans"]
    assert (old["plan"], old["valid"], old["metrics"]["unused"], new["beams"][0]["supply"]) == (
        "old.csv",
        True,
        300,
        400,
    )
    assert new["gains"] == [{"name": "a", "before": 300, "after": 400, "change": 100}]
    assert new["losses"] == [{"name": "c", "before": 300, "after": 100, "change": -200}]
    assert cli("compare", "old.csv", "new.csv", "--spec", "m.bhl", "--set", "cycle.slots=9", "--json").status == 1
