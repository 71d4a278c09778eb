"""`cycle.visit = all`: beams with no demand are lit too."""

import pytest

import bhl
from tests.constellation_reference import town
from tests.link_reference import SKY
from tests.support import codes, faults, plan_of, serious

STILL = """\
beams 1..4
demand [300 Mbps, 100 Mbps, 0 Mbps, 0 Mbps]
payload { n_max = 1, rate = 1 Gbps }
cycle { slots = 10, slot = 1 ms, visit = all }
"""
LINKED = SKY + (
    "beams hex { rings = 1, spacing = 0.4 deg, at = (45 N, 13 E) }\nbeam 1 { demand = 300 Mbps }\n"
    "payload { n_max = 3 }\ncycle { slots = 16, slot = 1 ms, visit = all }\n"
)


def lit(plan):
    return {beam for entry in plan.entries for beam in entry.beams}


def test_a_visit_is_required_and_is_no_capacity_error():
    mission = bhl.loads(STILL)
    found = bhl.validate(plan_of(("1", 6), ("2", 2), ("3", 1), ("4", 1)), mission)
    assert (found.valid, found.metrics.capacity_error, found.metrics.demand_met) == (True, 0, 2)
    assert codes(serious(bhl.validate(plan_of(("1", 6), ("2", 2), ("3", 2)), mission).diagnostics)) == ["unserved-beam"]


@pytest.mark.parametrize("objective", ["throughput", "served"])
@pytest.mark.parametrize("method", ["search", "exact"])
def test_visits_take_no_more_than_they_must(method, objective):
    plan = bhl.compile(bhl.loads(STILL), method, objective=objective)
    assert {entry.beams: entry.weight for entry in plan.entries} == {("1",): 6, ("2",): 2, ("3",): 1, ("4",): 1}


@pytest.mark.parametrize("method", ["search", "dp2"])
@pytest.mark.parametrize("text", [STILL.replace("slots = 10", "slots = 64"), LINKED])
def test_every_beam_is_lit(text, method):
    mission = bhl.loads(text)
    assert len(lit(bhl.compile(mission, method))) == len(mission.beams)


def test_with_max_revisit_each_is_visited_that_often():
    mission = bhl.loads(STILL.replace("slots = 10", "slots = 24, max_revisit = 11 ms"))
    plan = bhl.compile(mission)
    assert max(bhl.evaluate(plan, mission).beams["longest_dark"]) <= 11
    once = plan_of(("1", 7), ("2", 3), ("3", 1), ("4", 1), ("1", 7), ("2", 3), ("3", 2))
    assert codes(serious(bhl.validate(once, mission).diagnostics)) == ["revisit-too-long"]


def test_a_cycle_with_no_room_for_the_visits_is_proved_too_short():
    assert codes(faults(bhl.compile, bhl.loads(STILL.replace("slots = 10", "slots = 3")))) == ["cycle-too-short"]


def test_a_day_visits_its_beams_even_in_a_period_with_no_demand(write):
    write("day.csv", "hour,beam,demand (Mbps)\n0,1,0\n1,1,100\n1,2,50\n2,3,70\n")
    text = STILL.replace("demand [300 Mbps, 100 Mbps, 0 Mbps, 0 Mbps]", 'demand from "day.csv" { period = "hour" }')
    assert [lit(plan) for plan in bhl.compile_day(bhl.loads(text)).plans.values()] == [set("1234")] * 3


def test_a_constellation_gives_a_satellite_and_a_slot_to_cells_with_no_demand():
    text = town(("1 min", "30 s"), ("demand 400 Mbps", "beam 1 { demand = 400 Mbps }"))
    for more, cells in (("", 1), ("cycle { visit = all }", 19)):
        for plan in bhl.compile_day(bhl.loads(text + more)).plans.values():
            assert (len(lit(plan)), len(plan.serving), plan.metrics.served) == (cells, cells, 400)
