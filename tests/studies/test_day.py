"""Planning and checking a day."""

import json
import os
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import bhl
from bhl.planners.annealing.link import parameters, search
from tests.support import FIXTURES, faults

# One beam at a time, in 4 slots of 25 each.
SPEC = """\
beams a, b
demand from "d.csv" { period = columns }
payload { n_max = 1, rate = 100 }
cycle { slots = 4, slot = 1 ms }
"""
TABLE = "beam,dawn,noon,dusk,night\na,20,150,25,0\nb,20,50,75,0\n"
LINK = """\
satellite { longitude = 13 E }
antenna { beamwidth = 0.44 deg }
link { frequency = 20 GHz, eirp = 66 dBW, gt = 15.9 dB/K, symbol_rate = 400 MBd }
beams hex { rows = 1, columns = 3, spacing = 0.4 deg, at = (48 N, 10 E) }
users from "u.csv" { period = "hour" }
payload { n_max = 2 }
cycle { slots = 16, slot = 1 ms }
"""


@pytest.fixture
def spec(write):
    write("d.csv", TABLE)
    return write("m.bhl", SPEC)


def naive_changes(one, other):
    def lit(plan):
        slots = [beams for beams, weight in plan.entries for _ in range(weight)]
        return {(slot, beam) for slot, beams in enumerate(slots) for beam in beams}

    return len(lit(one) ^ lit(other)) / (len(lit(one)) + len(lit(other)))


def drifting(write, drift, periods):
    """132 beams whose demands each move by up to a part from one period to the next."""
    text = (FIXTURES / "b0132-t8-n16.bhl").read_text()
    first = bhl.loads(text).demands
    steps = np.random.default_rng(5).uniform(1 - drift, 1 + drift, (periods, len(first))).cumprod(axis=0)
    rows = [
        f"{hour},{beam + 1},{demand:.2f}" for hour in range(periods) for beam, demand in enumerate(first * steps[hour])
    ]
    write("d.csv", "\n".join(["hour,beam,demand", *rows]))
    start = text.index("demand [")
    return bhl.loads(text[:start] + 'demand from "d.csv" { period = "hour" }' + text[text.index("]", start) + 1 :])


def test_the_report_of_a_day(cli, spec):
    report = " ".join(cli("compile", spec).out.split())
    assert "Worst period noon: every beam gets 50.0% of its demand" in report
    assert "on average 60 is served, of a demand of 85 (70.6%)" in report
    # From 2 slots for a to 3, then to 1, then to none at all.
    assert (
        "dawn 40 40 250.0% 2 0.0% noon 200 100 50.0% 2 25.0% dusk 100 100 100.0% 2 50.0% night 0 0 - 0 100.0%" in report
    )
    assert f"Changes on average {(0.25 + 0.5 + 1) / 3:.1%}" in report
    # Of the three splits, 3 to 1 and 2 to 2 each leave a beam a third. They serve 190 and 215 of 340.
    assert "gets 50.0% of its demand, and 70.6% of the traffic is served. With the best single plan" in report
    assert "would be 33.3% and 55.9%" in report or "would be 33.3% and 63.2%" in report
    assert report.endswith("Verdict valid, but every beam gets only 50.0% of its demand in period noon")


def test_the_report_of_a_day_with_no_rates(cli, spec):
    # At noon and at dusk, an even split gives one beam 2 slots for the 3 that it should have.
    report = " ".join(cli("compile", spec, "--set", "payload.rate=").out.split())
    assert "is 1.0000. With the best single plan found for the whole day, it would be 0.6667" in report


def test_the_plans_of_a_day_are_one_file_that_validates(cli, spec):
    cli("compile", spec, "-o", "day.json")
    document = json.loads(Path("day.json").read_text())
    assert (document["format"], document["version"]) == ("bhl-plans", 1)
    assert [period["period"] for period in document["periods"]] == ["dawn", "noon", "dusk", "night"]
    assert [beam["supply"] for beam in document["periods"][1]["beams"]] == [75, 25]
    found = json.loads(cli("validate", "day.json", "--spec", spec, "--json").out)
    assert found["valid"]
    assert [period["metrics"]["changes"] for period in found["periods"]] == [0, 0.25, 0.5, 1]
    # At dawn the best case is 250% and at noon 50%, and both are reached. At night there is nothing to miss.
    expected = {"worst_period": "noon", "efficiency": 1, "demand_met": 0.5, "demand": 85, "served": 60}
    assert found["overall"] == {
        **expected,
        "changes": pytest.approx(1.75 / 3),
        "unreachable": 0,
        "offered": 85,
        "served_part": pytest.approx(60 / 85),
    }
    one = json.loads(cli("validate", "day.json", "--spec", spec, "--period", "dusk", "--json").out)
    assert one["metrics"]["served"] == 100
    assert cli("validate", "day.json").status == 0
    assert cli("compile", spec, "--from-plan", "day.json", "--period", "noon").status == 0


def test_one_plan_is_scored_against_every_period(cli, spec, write):
    found = json.loads(cli("validate", write("p.csv", "entry,weight,beam\n1,2,a\n2,2,b"), "--spec", spec, "--json").out)
    assert [period["metrics"]["served"] for period in found["periods"]] == [40, 100, 75, 0]
    assert found["overall"]["efficiency"] == pytest.approx(2 / 3)
    result = cli("validate", write("q.csv", "entry,weight,beam\n1,4,a"), "--spec", spec)
    assert result.status == 1
    assert "in period dawn" in result.err
    assert result.out.endswith("not valid: 3 errors in 3 periods\n")


@pytest.mark.parametrize("ending", ["csv", "xlsx", "npy", "mat", "xml", "svg", "schedule.json"])
def test_a_format_for_one_plan_gets_a_file_for_each_period(cli, spec, write, ending):
    write(spec, SPEC + "waveform { format = 5, symbol_rate = 400 MBd }")
    assert cli("compile", spec, "--method", "dp2", "-o", f"p.{ending}").status == 0
    names = [f"p-{period}.{ending}" for period in ("dawn", "dusk", "night", "noon")]
    assert sorted(os.listdir()) == ["d.csv", "m.bhl", *names]
    if ending not in ("xlsx", "svg"):
        found = json.loads(cli("validate", *names, "--spec", spec, "--json").out)
        assert found["valid"], found["diagnostics"]
        assert [period["metrics"]["served"] for period in found["periods"]] == [40, 100, 100, 0]


def test_the_files_of_a_day_are_all_written_or_none(cli, spec):
    Path("p-dusk.csv").mkdir()
    assert cli("compile", spec, "-o", "p.csv").status == 2
    assert sorted(os.listdir()) == ["d.csv", "m.bhl", "p-dusk.csv"]
    assert cli("compile", spec, "--emit", "csv").status == 2


def test_a_period_with_no_plan_is_named_and_nothing_is_written(cli, spec, write):
    write("d.csv", "beam,early,late\na,1,1\nb,0,1\n")
    result = cli("compile", spec, "--set", "cycle.slots=1", "-o", "day.json")
    assert (result.status, Path("day.json").exists()) == (1, False)
    assert "in period late" in result.err


def test_what_is_for_one_period_asks_for_one(cli, spec):
    mission = bhl.load(spec)
    assert "compile_day" in faults(bhl.compile, mission)[0].hint
    assert 'did you mean "noon"' in cli("compile", spec, "--period", "non").err
    alone = json.loads(cli("compile", spec, "--period", "noon", "--emit", "json").out)
    assert (alone["format"], alone["metrics"]["demand"]) == ("bhl-plan", 200)


def test_a_steady_day_changes_little_and_costs_little(write):
    mission = drifting(write, 0.1, periods=5)
    steady, fresh = (bhl.compile_day(mission, steady=steady) for steady in (True, False))
    changes = [[naive_changes(*pair) for pair in pairwise(day.plans.values())] for day in (steady, fresh)]
    assert [metrics.changes for metrics in steady.metrics.values()] == pytest.approx([0, *changes[0]])
    assert sum(changes[0]) <= sum(changes[1]) / 3
    assert steady.valid
    for period in mission.periods:
        assert steady.metrics[period].efficiency >= 0.99 * fresh.metrics[period].efficiency


def test_with_no_drift_nothing_changes(write):
    assert [metrics.changes for metrics in bhl.compile_day(drifting(write, 0, periods=3)).metrics.values()] == [0, 0, 0]


def test_a_day_under_a_link(cli, write):
    write("u.csv", "hour,lat,lon,demand (Mbps)\n8,48,6.5,900\n8,48,10,700\n9,48,10,300\n9,48,13.5,2000\n")
    day = bhl.compile_day(mission := bhl.load(write("m.bhl", LINK)))
    assert [own.demands.tolist() for own in mission.periods.values()] == [[900, 700, 0], [0, 300, 2000]]
    assert day.valid
    for period, own in mission.periods.items():
        assert day.metrics[period].served >= 0.99 * bhl.compile(own).metrics.served
    assert cli("compile", "m.bhl", "--full", "-o", "-", "-o", "day.html").status == 0


def test_under_a_link_a_period_like_the_last_is_repaired_and_changes_little(write, monkeypatch):
    monkeypatch.setattr(parameters, "PARAMETERS", parameters.Parameters(effort=parameters.Effort(work=5e7)))
    rng = np.random.default_rng(1)
    demands = rng.uniform(50, 600, 36) * rng.uniform(0.97, 1.03, (3, 36))
    write(
        "d.csv",
        "beam,a,b,c\n" + "".join(f"{at + 1},{a:.1f},{b:.1f},{c:.1f}\n" for at, (a, b, c) in enumerate(demands.T)),
    )
    changes = {"payload.n_max": 6, "cycle.slots": 128, "goal.fairness": 0.9}
    text = LINK.replace("rows = 1, columns = 3", "rows = 6, columns = 6")
    text = text.replace(
        'users from "u.csv" { period = "hour" }', 'demand from "d.csv" { period = columns, unit = Mbps }'
    )
    mission = bhl.load(write("m.bhl", text), changes)
    from_scratch, start = [], search._Search._from_scratch
    monkeypatch.setattr(
        search._Search, "_from_scratch", lambda self, *of: from_scratch.append(self) or start(self, *of)
    )
    day = bhl.compile_day(mission)
    assert {one.mission.demands[0] for one in from_scratch} == {round(demands[0, 0], 1)}
    assert max(naive_changes(*pair) for pair in pairwise(day.plans.values())) < 0.2
    assert day.metrics["c"].served >= 0.98 * bhl.compile(mission.periods["c"]).metrics.served


def test_plans_of_different_lengths_are_stretched_to_one(cli, write):
    # a has the first half of one plan and three quarters of the other, so both beams differ for a quarter.
    write("d.csv", "beam,early,late\na,1,3\nb,1,1\n")
    write("m.bhl", 'beams a, b\ndemand from "d.csv" { period = columns }')
    plans = write("p-early.csv", "weight,beam\n1,a\n1,b"), write("p-late.csv", "weight,beam\n3,a\n1,b")
    assert json.loads(cli("validate", *plans, "--spec", "m.bhl", "--json").out)["overall"]["changes"] == 0.25
