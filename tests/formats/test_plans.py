import csv
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import savemat

import bhl
from tests.support import FIXTURES, HOSTILE_SPEC, SPECS, codes, faults, place, plan_of, saved, serious, workbook

KINDS = ["json", "csv", "bstp", "matrix", "npy", "mat", "schedule", "schedule-csv", "sat-xml"]
WAVEFORM = "\nwaveform { format = 5, symbol_rate = 33.3333 MBd }"
THREE = bhl.loads("beams 1..3\ndemand [2, 3, 2]\nadjacency { 1 -- 2 }\ncycle { slots = 5, slot = 10 ms }" + WAVEFORM)
PLAN = plan_of(("1 3", 2), ("2", 3))
LIT = np.array([[1, 1, 0, 0, 0], [0, 0, 1, 1, 1], [1, 1, 0, 0, 0]])


@pytest.mark.parametrize("kind", KINDS)
def test_every_format_reads_back_by_its_content(tmp_path, kind):
    bhl.write_plan(PLAN, THREE, tmp_path / "plan", kind)
    assert bhl.validate(bhl.read_plan(tmp_path / "plan", THREE), THREE).diagnostics == ()
    assert bhl.read_plan(tmp_path / "plan", THREE) == bhl.read_plan(tmp_path / "plan") == PLAN


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "bstp"])
def test_odd_names_and_idle_time_read_back(tmp_path, kind):
    mission = bhl.loads(
        HOSTILE_SPEC.replace('"São"', '"7.0", "\'=", "# x", "007"').replace("1]", "1, 1, 1, 1]") + WAVEFORM
    )
    plan = bhl.Plan((*(bhl.Entry((beam.name,), 2) for beam in mission.beams), bhl.Entry((), 8)))
    bhl.write_plan(plan, mission, tmp_path / "plan", kind)
    assert bhl.read_plan(tmp_path / "plan", mission) == plan


@pytest.mark.parametrize("kind", ["csv", "matrix", "schedule-csv"])
def test_a_name_is_never_a_formula(tmp_path, kind):
    mission = bhl.loads(HOSTILE_SPEC + WAVEFORM)
    bhl.write_plan(bhl.compile(mission, "dp2"), mission, tmp_path / "plan", kind)
    cells = {cell for row in csv.reader((tmp_path / "plan").read_text("utf-8").splitlines()) for cell in row}
    assert "'=1+1" in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_the_layouts_that_other_programs_rely_on(tmp_path):
    for name in ("p.csv", "p.bstp", "p.json"):
        bhl.write_plan(PLAN, THREE, tmp_path / name)
    assert (tmp_path / "p.csv").read_bytes() == b"entry,weight,beam\n1,2,1\n1,2,3\n2,3,2\n"
    assert (tmp_path / "p.bstp").read_bytes() == b"2, 1, 3\n3, 2\n"
    assert json.loads((tmp_path / "p.json").read_text()) == {
        "format": "bhl-plan",
        "version": 1,
        "patterns": [{"beams": ["1", "3"], "weight": 2}, {"beams": ["2"], "weight": 3}],
        "metrics": {
            "patterns": 2,
            "length": 5,
            "efficiency": 1,
            "capacity_error": 0,
            "load_bound": 5,
            "optimal": False,
            "unreachable": 0,
            "offered": 7,
            # Beams 1 and 3 wait 3² ÷ 10 slots of 10 ms, and beam 2 waits 2² ÷ 10.
            "mean_wait": pytest.approx((4 * 0.009 + 3 * 0.004) / 7),
        },
        "beams": [
            {"name": "1", "demand": 2, "lit": 0.4, "longest_dark": 3},
            {"name": "2", "demand": 3, "lit": 0.6, "longest_dark": 2},
            {"name": "3", "demand": 2, "lit": 0.4, "longest_dark": 3},
        ],
    }


@pytest.mark.parametrize(
    "content",
    [
        "Plan of March\n\nBeam;Entry;Weight\n1,0;1;2\n2;2;3,0\n3;1;2\n".encode("utf-16"),
        "entry,weight,beam\n1,2,1\n,,3\n2,3,2\n",
        '{"patterns": [{"beams": [1, 3.0], "weight": 2.0}, {"beams": "2", "weight": 3}]}',
        "2,1,3\r\n\r\n3,2\r\n",
        "2 1 3\n3 2\n",
        "1,1,0,0,0\n0,0,1,1,1\n1,1,0,0,0\n",
        "1,0,1\n1,0,1\n0,1,0\n0,1,0\n0,1,0\n",
        saved(np.savetxt, LIT),
        ",1,2,3,4,5\n1,1,1,0,0,0\n2,0,0,1,1,1\n3,1,1,0,0,0\n",
        "1,1,1,0,0,0\n2,0,0,1,1,1\n3,1,1,0,0,0\n",
        "slot;Beam 1;Beam 2;Beam 3\n0;1;;1\n1;1;;1\n2;;1;\n3;;1;\n4;;1;\n",
        "1,2,3\n1,0,1\n1,0,1\n0,1,0\n0,1,0\n0,1,0\n",
        workbook(plan=LIT.tolist()),
        workbook(plan=[["entry", "weight", "beam"], [1, 2, 1], [1, 2, 3], [2, 3, 2]]),
        saved(np.save, LIT.T.astype(bool)),
        saved(savemat, {"X": LIT.astype(float), "N_max": 2, "demand": [2, 3, 2], "note": "text"}),
        saved(savemat, {"X": sparse.csc_matrix(LIT.T.astype(float))}),
    ],
)
def test_other_peoples_plans(write, content):
    plan = bhl.read_plan(write("plan", content), THREE)
    assert (plan, serious(plan.diagnostics)) == (PLAN, [])


@pytest.mark.parametrize(
    ("content", "flag", "option", "plan"),
    [
        ("1,1,0\n0,0,1\n1,0,0\n", "--rows", {"rows": "beams"}, plan_of(("1 3", 1), ("1", 1), ("2", 1))),
        ("1,1,0\n0,0,1\n1,0,0\n", "--rows", {"rows": "slots"}, plan_of(("1 2", 1), ("3", 1), ("1", 1))),
        (saved(savemat, {"old": 1 - LIT, "new": LIT}), "--variable", {"variable": "new"}, PLAN),
        (workbook(old=[[1]], new=LIT.tolist()), "--sheet", {"sheet": "new"}, PLAN),
        ("2, 0, 2\n3, 1\n", "--first-beam 0", {"first_beam": 0}, PLAN),
        (",0,1,2,3,4\n0,1,1,0,0,0\n1,0,0,1,1,1\n2,1,1,0,0,0\n", "--first-beam 0", {"first_beam": 0}, PLAN),
        ("1, 1\n", "--format", {"format": "bstp"}, plan_of(("1", 1))),
    ],
)
def test_a_doubt_is_named_with_the_flag_that_settles_it(write, content, flag, option, plan):
    found = faults(bhl.read_plan, write("plan", content), THREE)[0]
    assert found.code == "ambiguous"
    assert flag in found.hint
    assert bhl.read_plan("plan", THREE, **option) == plan


@pytest.mark.parametrize(
    ("content", "code", "where"),
    [
        ("entry,weight,beam\n1,2,1\n1,2,3\n\n2,3,2\n2,3,1\n", "adjacent-beams", (6, 5)),
        ("entry,weight,beam\n1,2,1\n1,3,3\n2,3,2\n", "bad-weight", (3, 3)),
        ("entry,weight,beam\n1,2,1\n1,2,3\n2,2.5,2\n", "bad-weight", (4, 3)),
        ("entry,weight,beam\n1,2,1\n1,2,3\n2,lots,2\n", "bad-weight", (4, 3)),
        (
            '{"patterns": [\n{"beams": ["1", "3"], "weight": 2},\n{"beams": ["2", "x"], "weight": 3}]}',
            "unknown-beam",
            (3, 17),
        ),
        (
            '{"patterns": [\n{"beams": ["1", "3"], "weight": true},\n{"beams": ["2"], "weight": 3}]}',
            "bad-weight",
            (2, 33),
        ),
        ("2, 1, 3, 3\n3, 2\n", "duplicate-beam", (1, 10)),
        ("2, 1, 3\n-3, 2\n", "bad-weight", (2, 1)),
        ("1,1,0,0,1\n0,0,1,1,1\n1,1,0,0,0\n", "adjacent-beams", (2, 9)),
    ],
)
def test_a_finding_points_into_the_plan(write, content, code, where):
    found = bhl.validate(bhl.read_plan(write("plan", content), THREE), THREE).diagnostics
    assert [(one.code, place(one)) for one in found if one.severity == "error"] == [(code, where)]


@pytest.mark.parametrize("content", ["3, 1, 2\n1, 1\n1, 1\n", "1, 1, 2\n1, 1\n3, 1\n", "2, 1, 1\n2, 1\n1, 1\n"])
def test_a_bstp_file_full_of_ones_is_no_matrix(write, content):
    assert [weight for _, weight in bhl.read_plan(write("plan", content)).entries] == [
        int(line[0]) for line in content.splitlines()
    ]


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("", "bad-plan"),
        ("Dear colleague,\nhere is the plan.\n", "bad-plan"),
        ('{"patterns": [', "bad-plan"),
        ('{"format": "bhl-plan", "version": 2, "patterns": []}', "bad-plan"),
        ('{"patterns": ' + "[" * 100_000, "bad-plan"),
        ("1,1,0,0,0\n0,0,1,1,1\n", "bad-plan"),
        ('// mine\n{"patterns": [\n1,\n2,\n3]}', "bad-plan"),
        ("entry,weight,beam\n1,2,1\n1,2,3\nTotal,5,\n", "bad-cell"),
        ("beam,1,2,3,4,5\n1,1,1,0,0,0\n2,0,0,1,1,1\n3,1,1,0,0,0\nTotal,2,2,1,1,1\n", "bad-cell"),
        ("1,1,0,0,0\n0,0,1,0.5,1\n1,1,0,0,0\n", "bad-cell"),
        (pickle.dumps(Trap()), "bad-plan"),
        (saved(np.save, np.array([[Trap()]])), "bad-plan"),
        (
            saved(
                np.lib.format.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**6)}
            ),
            "limit",
        ),
        ('<!DOCTYPE x [<!ENTITY a "b">]><tsduck/>', "bad-plan"),
    ],
)
def test_what_is_not_a_plan_is_refused_and_nothing_is_unpickled(write, content, code):
    assert codes(faults(bhl.read_plan, write("plan", content), THREE)) == [code]
    assert not Path("sprung").exists()


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "plan.csv", "wb") as file:
        file.truncate(200_000_001)
    assert "200 MB" in faults(bhl.read_plan, tmp_path / "plan.csv")[0].message


def test_bstp_refuses_what_sns3_cannot_read(tmp_path):
    named = bhl.loads("beams a\ndemand [1]")
    assert codes(faults(bhl.write_plan, plan_of(("a", 1)), named, tmp_path / "p.bstp")) == ["cannot-emit"]
    assert not list(tmp_path.iterdir())


def test_a_bstp_plan_against_the_sns3_gateway(write):
    mission = bhl.load(SPECS / "gateway1.bhl")
    [found] = [
        one
        for one in bhl.validate(bhl.read_plan(write("p", "1, 12, 13, 26, 27\n"), mission), mission).diagnostics
        if one.code == "cluster-limit"
    ]
    assert "beams 12 and 26" in found.message
    # Beam 14 asks for 18 of its feeder's 72 and gets one slot in seven.
    lines = "3, 1, 4, 12, 28\n2, 11, 3, 26, 41\n1, 2, 13, 25, 27\n1, 1, 14, 12, 40\n"
    findings = bhl.validate(bhl.read_plan(write("p", lines), mission), mission)
    assert (findings.valid, findings.metrics.efficiency) == (True, pytest.approx(4 / 7))


@settings(max_examples=600)
@given(
    st.sampled_from(KINDS),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.text(',;"\n.-0129e[]{}:<x', max_size=3)), max_size=3),
    st.booleans(),
)
def test_a_damaged_plan_gets_only_diagnostics(write, kind, edits, with_spec):
    bhl.write_plan(PLAN, THREE, "plan", kind)
    data, mission = Path("plan").read_bytes(), THREE if with_spec else None
    for part, length, new in edits:
        start = int(part * len(data))
        data = data[:start] + new.encode() + data[start + length :]
    try:
        found = bhl.validate(bhl.read_plan(write("plan", data), mission), mission).diagnostics
    except bhl.BhlError as error:
        found = error.diagnostics
    assert all(one.span and one.message for one in found)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "schedule.json"])
def test_files_of_format_version_1_always_open(name):
    mission = bhl.load(FIXTURES / "version1" / "spec.bhl")
    plan = bhl.read_plan(FIXTURES / "version1" / name, mission)
    assert plan.entries == ((("paris", "São Miguel"), 1), (("paris", "7"), 3), (("london", "8"), 3), ((), 1))
    assert bhl.validate(plan, mission).valid
