import json
import re
import shutil
import subprocess
from pathlib import Path

import highspy
import pytest

import bhl
from tests.reference import entries_of, random_toy
from tests.support import HOSTILE_SPEC, SPECS, codes, faults, paper

needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
SMALL = "beams a, b, c\ndemand [1, 2, 3]\nadjacency { a -- b }\n"


def toy_for(method, seed):
    toy = random_toy(seed, 3 if method == "f1" else 4, 3 if method == "f1" else 5)
    toy.shared = method == "f1"
    return toy


@pytest.mark.parametrize("method", ["f1", "f2", "f3", "f3s"])
@pytest.mark.parametrize("seed", range(6))
def test_each_model_agrees_with_brute_force(method, seed):
    toy = toy_for(method, seed)
    plan = bhl.compile(bhl.loads(toy.text), method, dp2_bound=bool(seed % 2))
    assert not toy.faults(entries_of(plan))
    assert toy.supplies(entries_of(plan)) == toy.demand
    assert (plan.patterns, plan.metrics.optimal) == (toy.fewest_patterns(), True)


@needs_glpk
@pytest.mark.parametrize(("kind", "flag"), [("lp", "--lp"), ("mps", "--freemps")])
@pytest.mark.parametrize("method", ["f1", "f2", "f3", "f3s"])
def test_glpk_reads_the_files_and_finds_the_optimum(cli, write, kind, flag, method):
    toy = toy_for(method, 5)
    assert cli("compile", write("a.bhl", toy.text), "--method", method, "-o", f"a.{kind}").status == 0
    subprocess.run(["glpsol", flag, f"a.{kind}", "-o", "a.out"], check=True, capture_output=True)
    assert re.search(rf"INTEGER OPTIMAL\nObjective: +\w+ = {toy.fewest_patterns()} ", Path("a.out").read_text())


@needs_glpk
def test_names_are_legal_whatever_the_beams_are_called(cli, write):
    cli("compile", write("a.bhl", HOSTILE_SPEC + 'cluster "é ü" { beams = ["São", "x -- y"] }'), "-o", "a.lp")
    subprocess.run(["glpsol", "--lp", "a.lp", "--check"], check=True, capture_output=True)
    assert {"y_p1_b7_Sao", "symmetry_p1:", "cluster_c1_e_u_p1:"} <= set(Path("a.lp").read_text().split())


@needs_glpk
def test_another_solver_can_be_chosen():
    assert bhl.compile(bhl.loads(SMALL), "f3s", solver="glpk").metrics.optimal
    assert codes(faults(bhl.compile, bhl.loads(SMALL), "f3s", solver="nothing")) == ["usage"]


@pytest.mark.parametrize("method", ["f2", "f3"])
def test_the_relaxation_is_1_as_the_paper_proves(cli, method):
    result = cli("compile", SPECS / "paper" / "ins1.bhl", "--method", method, "--relax", "--emit", "json")
    assert json.loads(result.out)["relaxation"] == 1


@pytest.mark.parametrize("method", ["f2", "f3s"])
@pytest.mark.parametrize("more", ["", "payload { power = shared }", "cycle { slots = 60 }"])
def test_an_outside_solution_reads_back_as_a_plan(cli, write, method, more):
    cli("compile", write("a.bhl", SMALL + more), "--method", method, "-o", "a.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("a.lp")
    highs.run()
    highs.writeSolution("a.sol", 0)
    findings = json.loads(cli("validate", "a.sol", "--spec", "a.bhl", "--json").out)
    assert (findings["valid"], findings["metrics"]["patterns"], findings["metrics"]["capacity_error"]) == (True, 2, 0)


@pytest.mark.parametrize(
    "layout",
    ["# Objective value = 2\n{}", "Optimal - objective value 2.00000000\n{}"],
    ids=["gurobi", "cbc"],
)
def test_the_solution_layouts_of_gurobi_and_cbc(write, layout):
    values = {
        "T_p1": 1,
        "T_p2": 2.0000000001,
        "y_p1_b1_a": 1,
        "y_p1_b2_b": "-0",
        "y_p1_b3_c": 1,
        "y_p2_b2_b": 1,
        "y_p2_b3_c": 1,
    }
    line = "{1} {2}\n" if layout.startswith("#") else "{0:7} {1:20} {2:>15} {3:>20}\n"
    write("a.sol", layout.format("".join(line.format(at, *item, 0) for at, item in enumerate(values.items()))))
    assert bhl.read_plan("a.sol", bhl.loads(SMALL)).entries == ((("a", "c"), 1), (("b", "c"), 2))
    assert codes(faults(bhl.read_plan, "a.sol", bhl.loads("beams x, y, z\ndemand [1, 2, 3]"))) == ["unknown-beam"]


def test_what_a_model_cannot_express_is_named_and_not_claimed():
    mission = bhl.loads(
        "beams 1..4\ndemand [1, 2, 4, 8]\ncycle { slots = 64, slot = 1 ms, min_dwell = 2 ms, max_revisit = 40 ms }"
    )
    plan = bhl.compile(mission, "f3s")
    assert "min_dwell and max_revisit" in plan.diagnostics[0].message
    assert bhl.validate(plan, mission).valid
    assert not plan.metrics.optimal
    assert codes(faults(bhl.compile, mission, "f1")) == ["cannot-express"]


def test_a_cap_that_the_model_cannot_keep_is_proved_impossible():
    [found] = faults(bhl.compile, bhl.loads("beams 1..3\ndemand [1, 2, 4]\npayload { max_patterns = 2 }"), "f3")
    assert (found.code, "proved impossible" in found.message) == ("too-many-patterns", True)


def test_a_time_limit_gives_a_plan_a_bound_and_a_gap():
    metrics = bhl.compile(paper("ins2"), "f3s", time_limit=0.5).metrics
    assert metrics.bound <= 9 <= metrics.patterns
    assert (metrics.optimal, metrics.gap) == (False, pytest.approx(1 - metrics.bound / metrics.patterns))


def test_an_oversize_model_is_refused_before_it_is_built():
    [found] = faults(bhl.compile, bhl.loads("beams 1..2\ndemand [1e9, 7]"), "f2")
    assert "5 million variables" in found.message
    assert "f3s" in found.hint
