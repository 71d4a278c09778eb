"""What runs for a spec, as the table in the manual has it."""

import ast

import pytest

import bhl
from bhl.model.objectives import OBJECTIVES
from tests.link_reference import SKY
from tests.support import ROOT, flat

SMALL = "beams 1..4\ndemand [3, 5, 9, 14]\npayload { n_max = 2 }\n"
LARGER = "beams 1..9\ndemand [3, 5, 9, 14, 22, 31, 8, 17, 26]\npayload { n_max = 3 }\n"
CYCLE = "cycle { slots = 50, slot = 1 ms, switching = 20 us }\n"
LINK = SKY + CYCLE + "beams hex { rings = 1, spacing = 0.4 deg, at = (45 N, 10 E) }\ndemand 900 Mbps\n"


@pytest.mark.parametrize(
    ("spec", "flags", "engine"),
    [
        (SMALL + CYCLE, "", "an integer program"),
        (SMALL + CYCLE.replace("20 us", "20 us, max_revisit = 20 ms"), "", "annealing"),
        (LARGER + CYCLE, "", "annealing"),
        (LARGER + CYCLE + "payload { hopping = independent, rate = 30 }", "--objective served", "annealing"),
        (LARGER, "", "annealing for exact demands"),
        (LARGER + CYCLE, "--time-limit 0", "its first plan, with no search"),
        (LINK, "--objective throughput", "annealing under the link"),
        (LINK, "--method dp2", "DP2 on a derived adjacency"),
        (LARGER, "--method dp2", "DP2"),
        ("beams 1..5\ndemand [3, 5, 9, 14, 22]", "--method exact", "CP-SAT"),
        (
            "beams 1, 2\ndemand 1\npayload { n_max = 1 }",
            "--method exact --objective throughput",
            "its first plan, with no search",
        ),
        (f"beams 1..9\ndemand {[2**47 + 3**beam for beam in range(9)]}", "", "its first plan, with no search"),
        (SMALL, "--method f3s", "HiGHS"),
    ],
    ids=range(13),
)
def test_the_report_names_the_engine(cli, spec, flags, engine):
    assert f"Engine {engine}" in map(flat, cli("compile", "-", *flags.split(), stdin=spec).out.splitlines())


def test_a_day_names_the_engine_of_each_period(cli, write):
    # The second period is the same as the first, and the third moves a tenth of the demand between two beams.
    rows = [
        f"{beam},{demand},{demand},{demand + {1: 15, 9: -15}.get(beam, 0)}"
        for beam, demand in enumerate(range(10, 28, 2), 1)
    ]
    write("d.csv", "\n".join(["beam,a,b,c", *rows]))
    spec = write("m.bhl", 'beams 1..9\ndemand from "d.csv" { period = columns }\npayload { n_max = 3 }\n' + CYCLE)
    assert "annealing in 1 period; the previous plan in 1 period; a warm start in 1 period" in flat(
        cli("compile", spec).out
    )
    assert "Engines annealing in 3 periods" in flat(cli("compile", spec, "--no-steady").out)


def test_nothing_compares_the_name_of_an_objective():
    comparisons = []
    for path in (ROOT / "bhl").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Compare | ast.MatchValue):
                names = {part.value for part in ast.walk(node) if isinstance(part, ast.Constant)}
                if names & OBJECTIVES.keys():
                    comparisons.append(f"{path.name}: {ast.unparse(node)}")
    assert comparisons == []


def test_programs_still_see_objectives_as_their_names():
    mission = bhl.loads(SMALL + CYCLE)
    metrics = bhl.compile(mission, "dp2").metrics
    assert (mission.objective, metrics.objective, metrics.value("patterns")) == (
        "throughput",
        "throughput",
        metrics.patterns,
    )
