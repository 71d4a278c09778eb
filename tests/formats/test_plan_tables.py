"""Plans in tables that other programs wrote."""

import shutil
import subprocess

import highspy
import numpy as np
import pytest
from scipy.io import savemat

import bhl
from tests.support import codes, faults, place, plan_of, saved, serious, workbook

THREE = bhl.loads("beams 1..3\ndemand [2, 3, 2]\nadjacency { 1 -- 2 }\ncycle { slots = 5, slot = 10 ms }")
PLAN = plan_of(("1 3", 2), ("2", 3))
BY_SLOT = [[1, 3], [1, 3], [2, 0], [2, 0], [2, 0]]


def cells(*items):
    array = np.empty(len(items), object)
    array[:] = [np.array(item) for item in items]
    return array


@pytest.mark.parametrize(
    "content",
    [
        "entry,duration [ms],beam\n1,20,1\n1,20,3\n2,30,2\n",
        "entry,dwell_s,beams\n1,0.02,1 3\n2,0.03,2\n",
        "pattern,dwell,beams\n1,20 ms,1+3\n2,30 ms,2\n",
        'entry,weight (%),beams\n1,40,"[1, 3]"\n2,60,[2]\n',
        "entry,duration,beams\n-,us,-\n1,20000,1|3\n2,30000,2\n",
        "slots,beams\n2,1;3\n3,2\n",
        "slot,duration,beams\n0,2,1 3\n1,3,2\n",
        "slot,duration,beams\n1,2,1 3\n3,3,2\n",
        "Time slot,Cell ID\n5,2\n4,2\n3,2\n2,1\n,3\n1,1\n1,3\n",
        "beam,start,end\n1,1,2\n3,1,2\n2,3,5\n",
        "beam,start,end\n1,0,2\n3,0,2\n2,2,5\n",
        "start_ms,end_ms,beams\n1000,1020,1 3\n1020,1050,2\n",
        "time (ms),beams\n0,1 3\n20,2\n",
        "slot,ch1,ch2\n1,1,3\n2,1,3\n3,2,0\n4,2,\n5,2,-1\n",
        "entry,weight,Beam 1,Beam 2\n1,2,1,3\n2,3,2,\n",
        "weight,1,2,3\n2,1,0,1\n3,0,1,0\n",
        "1,3\n1,3\n2\n2\n2\n",
        "1,1,2,2,2\n3,3,0,0,0\n",
        "x,x,,,\n,,x,x,x\nx,x,,,\n",
        "beam,t0,t1,t2,t3,t4\n1,✓,✓,-,-,-\n2,-,-,✓,✓,✓\n3,✓,✓,-,-,-\n",
        workbook(
            a=[
                [],
                [None, None, "slot", "beams"],
                *([None, None, at, beams] for at, beams in enumerate(["1, 3"] * 2 + [2] * 3)),
            ]
        ),
        saved(np.save, np.array(BY_SLOT)),
        saved(np.savez, demand=[2, 3, 2], A=np.eye(3), X=[[1, 1, 0, 0, 0], [0, 0, 1, 1, 1], [1, 1, 0, 0, 0]]),
        saved(savemat, {"out": {"best": {"lit": cells([1, 3], [1, 3], [2], [2], [2])}}}),
    ],
)
def test_one_plan_in_other_peoples_tables(write, content):
    plan = bhl.read_plan(write("plan", content), THREE)
    assert (plan, serious(plan.diagnostics)) == (PLAN, [])


def test_rows_that_overlap_in_time_are_cut_and_judged(write):
    plan = bhl.read_plan(write("p", "start,duration,beam\n0,3,1\n2,2,2\n0,1,3\n4,1,3\n"), THREE)
    assert plan == plan_of(("1 3", 1), ("1", 1), ("1 2", 1), ("2", 1), ("3", 1))
    found = bhl.validate(plan, THREE).diagnostics[0]
    assert (found.code, place(found)) == ("adjacent-beams", (3, 5))


def test_a_slot_without_a_row_is_idle_and_told_of(write):
    plan = bhl.read_plan(write("p", "slot,beam\n2,1\n3,2\n5,3\n"), THREE)
    assert plan == plan_of(("", 1), ("1", 1), ("2", 1), ("", 1), ("3", 1))
    assert "2 slots" in plan.diagnostics[0].message


def test_names_are_not_split_where_they_are_beams(write):
    mission = bhl.loads('beams "New York", York, "a, b", 0, 1\ndemand 1')
    text = 'entry,weight,beams\n1,1,New York\n2,1,"New York, York"\n3,1,"a, b"\n4,1,"1,0"\n'
    assert [beams for beams, _ in bhl.read_plan(write("p", text), mission).entries] == [
        ("New York",),
        ("New York", "York"),
        ("a, b",),
        ("1", "0"),
    ]


def test_times_without_a_cycle_get_the_longest_slot_that_divides_them(write):
    plan = bhl.read_plan(write("p", "entry,duration (ms),beam\n1,3,1\n2,4.5,2\n"))
    assert (plan, "1.5 ms" in plan.diagnostics[0].message) == (plan_of(("1", 2), ("2", 3)), True)
    assert codes(faults(bhl.read_plan, "p", bhl.vary(THREE, {"cycle.slot": None}))) == ["bad-plan"]


@pytest.mark.parametrize(
    ("content", "code", "line"),
    [
        ("entry,duration (ms),beams\n1,25,1 3\n2,25,2\n", "bad-weight", 2),
        ("entry,duration (ticks),beams\n1,2,1 3\n2,3,2\n", "unknown-unit", 2),
        ("entry,duration (km),beams\n1,2,1 3\n2,3,2\n", "wrong-unit", 2),
        ("start,duration,beams\n0,2,1 3\n2,0,2\n", "bad-weight", 3),
        ("slot,beams\n1,1 3\n2,1 9\n", "unknown-beam", 3),
        ("slot,beam\n1,1\nTotal,2\n", "bad-weight", 3),
        ("beam,1,2,3,4,5\n1,1,1,0,0,0\n2,0,0,1,x,1\n3,1,1,0,0,0\n", "bad-cell", 3),
        ("beam,1,2,5,3,4\n1,1,1,0,0,0\n2,0,0,1,1,1\n3,1,1,0,0,0\n", "ambiguous", 1),
        (saved(np.save, [[1, 1, 0, 0, 0], [0, 0, 1, 2, 1], [1, 1, 0, 0, 0]]), "bad-cell", 2),
    ],
)
def test_a_fault_in_such_a_table(write, content, code, line):
    try:
        found = bhl.validate(bhl.read_plan(write("p", content), THREE), THREE).diagnostics[0]
    except bhl.BhlError as error:
        found = error.diagnostics[0]
    assert (found.code, found.span.line) == (code, line)


def test_a_bstp_file_that_fits_the_cycle_is_never_read_as_lists(write):
    """As lists it would light beam 1, and be valid."""
    plan = bhl.read_plan(write("p", "1,3\n1,3\n1,3\n1,3\n1,2\n"), THREE)
    assert codes(bhl.validate(plan, THREE).diagnostics)[:2] == ["guessed-layout", "unserved-beam"]
    assert "--format lists" in plan.diagnostics[0].hint


LONG = bhl.loads('beams "a very long name", b, c\ndemand [4, 5, 3]\nadjacency { b -- c }\npayload { n_max = 2 }')


def supplied(path):
    plan = bhl.read_plan(path, LONG)
    return [sum(weight for beams, weight in plan.entries if beam.name in beams) for beam in LONG.beams]


@pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK")
def test_what_glpk_writes(write):
    bhl.formulate(LONG).writeLP("m.lp")
    subprocess.run(["glpsol", "--lp", "m.lp", "-o", "o.txt", "-w", "w.txt"], check=True, capture_output=True)
    assert supplied("o.txt") == [4, 5, 3]
    assert "-o" in faults(bhl.read_plan, "w.txt", LONG)[0].hint


@pytest.mark.parametrize("style", [0, 1])
def test_what_highs_writes(write, style):
    bhl.formulate(LONG).writeLP("m.lp")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel("m.lp")
    solver.run()
    solver.writeSolution("s.txt", style)
    assert supplied("s.txt") == [4, 5, 3]


@pytest.mark.parametrize(
    ("case", "name", "patterns", "lit"),
    [("plan-camel-case-titles", "plan.csv", 3, [3, 1, 1, 3]), ("plan-json-lists", "plan.json", 4, [2, 2, 2, 2])],
)
def test_plans_as_simulators_write_them(enter, case, name, patterns, lit):
    enter(f"tables/{case}")
    mission = bhl.load("mission.bhl")
    findings = bhl.validate(bhl.read_plan(name, mission), mission)
    assert (findings.valid, findings.metrics.patterns, (findings.beams["lit"] * 4).tolist()) == (True, patterns, lit)


def test_beams_that_slide_under_another_title_are_refused(cli, enter):
    enter("tables/plan-beams-spill-over")
    result = cli("validate", "plan.csv", "--spec", "mission.bhl")
    assert (result.status, "more cells than the header" in result.err) == (1, True)


@pytest.mark.parametrize(
    "content",
    [
        "[[1, 3], [1, 3], [2], [2], [2]]",
        "[[1, 1, 0, 0, 0], [0, 0, 1, 1, 1], [1, 1, 0, 0, 0]]",
        '[{"beams": ["1", "3"], "weight": 2}, {"beams": ["2"], "weight": 3}]',
        "entry,weight,beam,active\n1,2,1,1\n1,2,2,0\n1,2,3,1\n2,3,1,0\n2,3,2,1\n2,3,3,0\n",
    ],
)
def test_json_arrays_and_a_column_that_says_which_beams_are_lit(write, content):
    plan = bhl.read_plan(write("p", content), THREE)
    assert (plan, serious(plan.diagnostics)) == (PLAN, [])


@pytest.mark.parametrize(
    ("content", "consequence"),
    [
        ("run,slot,beam\n1,0,1\n1,1,2\n2,0,3\n2,1,2\n", "are lit together"),
        ("entry,weight,beam,second beam\n1,2,1,3\n2,3,2,\n", "names further beams"),
        ("entry,weight,beam,x\n1,2,1,1\n1,2,3,0\n2,3,1,0\n2,3,3,1\n", "every entry lights the same beams"),
        ("entry,beam,n\n1,1,2\n1,3,2\n2,2,3\n", "each entry is one slot"),
        ("method,slot,beam\ngreedy,0,1\nexact,0,3\n", "are lit together"),
        ("slot,beam,x\n0,1,1\n0,3,0\n1,2,1\n", "with a 0 in it are lit too"),
        ("beam,start,on time\n1,0,1\n3,0,2\n2,1,1\n", "how long a row lasts"),
        ("start,beam,state\n0,1,on\n1,3,on\n2,1,off\n2,2,on\n", "may only say when it switches"),
        ("slot,beams\n0,1 3\n2,2\n", "read as idle"),
    ],
)
def test_what_could_well_change_a_plan_gets_a_warning(write, content, consequence):
    plan = bhl.read_plan(write("p", content), bhl.loads("beams 1..3\ndemand [2, 3, 2]"))
    [found] = serious(plan.diagnostics)
    assert (found.severity, consequence in found.message) == ("warning", True)


def test_figures_beside_entries_are_no_weights(write):
    plan = bhl.read_plan(write("p", "entry,beam,sinr\n1,1,12.5\n2,2,11.1\n"), bhl.loads("beams 1, 2\ndemand 1"))
    assert (plan, serious(plan.diagnostics)) == (plan_of(("1", 1), ("2", 1)), [])
