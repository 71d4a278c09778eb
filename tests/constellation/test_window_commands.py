"""The commands on a window: reports, files for each satellite, sweeps, and what a long window costs."""

import csv
import gc
import json
import math
import re
import weakref
from pathlib import Path

import openpyxl
import pytest

import bhl
from bhl.language import writer
from bhl.link.step import Step
from tests.constellation_reference import handovers_of, random_constellation, serving_of, town
from tests.link_reference import entries_of
from tests.support import HOSTILE, flat

SHORT, SCHEDULED = ("1 min", "30 s"), "waveform { format = 5, symbol_rate = 400 MBd }\n"


def loaded(name):
    return json.loads(Path(name).read_text("utf-8"))


def test_the_report_has_the_figures_of_the_model_written_twice(cli, write):
    sky = random_constellation(6, cells=8, steps=10, slots=16, planes=12, in_a_plane=16)
    report = flat(cli("compile", write("sky.bhl", sky.text(write)), "-o", "-", "-o", "plans.json").out)
    mission, served, met, servings = bhl.load("sky.bhl"), [], [], []
    for step, own in enumerate(mission.periods.values()):
        plan = bhl.read_plan("plans.json", own)
        servings.append(serving_of(plan, 8))
        supplies, demands = sky.supplies(step, servings[-1], entries_of(plan)), sky.demands(step, servings[-1])
        served.append(sum(map(min, supplies, demands)))
        met += [(supplies[cell] / demands[cell], 20 * step, cell) for cell in range(8) if demands[cell]]

    offered, handovers = sum(user[3] for user in sky.users), handovers_of(servings)
    in_use = [set(serving) - {None} for serving in servings]
    seconds = 20 * sum(bool(name) for serving in servings for name in serving) / handovers
    assert f"Served {sum(served) / 10 / offered:.1%} of all demand: on average {sum(served) / 1e4:.4g} Gbps" in report
    least, start, cell = min(met)
    name = mission.beams[cell].name
    assert re.search(rf'Worst cell "?{name}\b[^%]* gets {least:.1%} of its demand[a-z ]*, in step {start} ', report)
    assert f"Handovers {handovers} in all; on average a cell has one every {round(seconds)} s" in report
    assert (
        f"{min(map(len, in_use))} to {max(map(len, in_use))} at a time, and {len(set().union(*in_use))} in all"
        in report
    )
    assert loaded("plans.json")["overall"]["served"] == pytest.approx(sum(served) / 10)


@pytest.mark.parametrize(
    ("changes", "cause", "remedy"),
    [
        (
            [("8 N", "80 N")],
            "100.0% of all demand is lost to cells that see no",
            "more satellites, or a lower min_elevation",
        ),
        ([("33 dBW", "0 dBW")], "100.0% of all demand is lost to a signal too weak", "more EIRP"),
        ([("payload", "cluster g { beams = [1..19] }\npayload")], "to adjacency and clusters", "the clusters"),
        ([("n_max = 2", "n_max = 1"), ("30 km", "90 km"), ("400 Mbps", "1 Gbps")], "too few beams", "n_max"),
        ([("terminal { diameter = 0.6 m }", ""), ("30 km", "15 km")], "to interference", "narrower beams"),
        ([("n_max = 2", "n_max = 9"), ("30 km", "90 km"), ("400 Mbps", "9 Gbps")], "than one beam carries", "EIRP"),
    ],
)
def test_it_says_what_limits_a_window(cli, write, changes, cause, remedy):
    report = flat(cli("compile", write("town.bhl", town(SHORT, *changes)), "--fairness", "0").out)
    first, advice = re.search("Limited by (.*?)(?:;.*?)? Would help most (.*)", report).groups()
    assert (cause in first, remedy in advice) == (True, True)


def test_it_does_not_blame_interference_for_a_poor_choice_of_satellites_or_a_time_limit(cli, write):
    """One satellite's two beams carry at most 2 × 400 MBd × 5.9 bits, of the 7.6 Gbps that are offered."""
    write("town.bhl", town(SHORT))
    for options in (("--method", "longest-in-sight", "-o", "-", "-o", "r.serving.csv"), ("--serving", "r.serving.csv")):
        lost = re.search(
            r"([\d.]+)% of all demand is lost to the choice of satellites",
            flat(cli("compile", "town.bhl", *options).out),
        )
        assert float(lost[1]) >= 100 * (1 - 2 * 400 * 5.9 / 7600)
    assert "Would help most more time" in flat(cli("compile", "town.bhl", "--time-limit", "0.001").out)


def test_plans_in_any_format_are_scored_alike_with_their_table_of_satellites(cli, write):
    write("town.bhl", town(SHORT))
    assert "no-serving" in cli("compile", "town.bhl", "-o", "p.csv").err
    assert "no-serving" not in cli("compile", "town.bhl", "-o", "p.json", "-o", "p.xlsx", "-o", "p.serving.csv").err
    whole = json.loads(cli("validate", "p.json", "--spec", "town.bhl", "--json").out)["overall"]
    assert whole == {key: value for key, value in loaded("p.json")["overall"].items() if key != "bound"}
    for plans in ("p-{period}.csv", "p-{period}.xlsx"):
        options = "validate", plans, "--spec", "town.bhl", "--json"
        assert json.loads(cli(*options, "--serving", "p.serving.csv").out)["overall"] == whole
        assert cli(*options).status == 1
    assert "handovers" in [row[0] for row in openpyxl.load_workbook("p-15.xlsx").worksheets[0].values]

    cli("compile", "town.bhl", "--period", "15", "--serving", "p.serving.csv", "-o", "again.json", "-o", "step.svg")
    assert loaded("again.json")["serving"] == loaded("p.json")["periods"][1]["serving"]
    assert all(name in Path("step.svg").read_text() for name in loaded("again.json")["serving"].values())


def test_each_satellite_gets_its_own_schedule_channels_and_time_plan(cli, write):
    write("town.bhl", town(SHORT, more=SCHEDULED))
    outputs = "-o", "p.json", "-o", "all.schedule.json", "-o", "{period}_{satellite}.schedule.json", "-o", "t.xml"
    assert cli("compile", "town.bhl", *outputs).status == 0
    assert cli("validate", "all-{period}.schedule.json", "--spec", "town.bhl").status == 0
    for step in loaded("p.json")["periods"]:
        for satellite in set(step["serving"].values()):
            cells = {cell for cell, own in step["serving"].items() if own == satellite}
            schedule = loaded(f"{step['period']}_{satellite}.schedule.json")
            expected = [[cell for cell in entry["beams"] if cell in cells] for entry in step["patterns"]]
            assert [dwell["beams"] for dwell in schedule["dwells"]] == expected
            assert len(schedule["channels"]) == max(map(len, expected)) <= 2
            assert Path(f"t-{step['period']}-{satellite}.xml").exists()
    assert cli("compile", "town.bhl", "--period", "0", "--emit", "sat-xml").status == 2


def test_link_gives_a_cells_budget_from_any_satellite_that_can_serve_it(cli, write):
    sky = random_constellation(2, planes=24, in_a_plane=24)
    options = "link", write("sky.bhl", sky.text(write)), "--period", "0", "--beam", "1"
    assert len(sky.able(0, 1)) > 1
    for name in sky.able(0, 1):
        [found] = json.loads(cli(*options, "--satellite", name, "--json").out)["beams"]
        assert sorted(found["can_serve"]) == sorted(sky.able(0, 1))
        assert found["centre"]["cn"] == pytest.approx(
            10 * math.log10(sky.signal(0, sky.cells[1], name, 1, name)), abs=1e-4
        )
        assert f'from "{name}"' in cli(*options, "--satellite", name).out
    assert cli(*options, "--satellite", "s-1-1").status == 1
    assert "has 1 step," in cli("link", "sky.bhl").err


def test_a_sweep_over_the_shell_has_the_figures_of_each_compile(cli, write):
    write("town.bhl", town(SHORT))
    over = "--over", "constellation.satellites=144,1584", "--jobs", "1"
    assert cli("sweep", "town.bhl", *over, "-o", "rows.csv", "--plot", "rows.svg").status == 0
    rows = list(csv.DictReader(Path("rows.csv").read_text().splitlines()))
    for count in (144, 1584):
        day = bhl.compile_day(bhl.loads(town(SHORT, ("1584", str(count)))))
        own = [row for row in rows if row["constellation.satellites"] == str(count)]
        assert [(float(row["served"]), int(row["handovers"])) for row in own] == [
            (metrics.served, metrics.handovers) for metrics in day.metrics.values()
        ]
    assert "on average over the window" in Path("rows.svg").read_text()


@pytest.mark.parametrize("name", HOSTILE)
def test_a_shells_name_stays_text(cli, write, name):
    named = "constellation s", f"constellation {writer.name(name)}"
    write("town.bhl", town(("1 min", "15 s"), ("rings = 2", "rings = 1"), named))
    result = cli("compile", "town.bhl", "--period", "0", "-o", "-", "-o", "p.csv", "-o", "p.serving.csv")
    assert f"{name}-" in flat(result.out)
    assert ",=" not in Path("p.serving.csv").read_text("utf-8")
    assert cli("validate", "p.csv", "--spec", "town.bhl", "--period", "0", "--serving", "p.serving.csv").status == 0


@pytest.mark.parametrize(
    "options", [("--method", "dp2"), ("--emit", "lp"), ("--objective", "throughput"), ("--period", "7")]
)
def test_what_a_constellation_cannot_do_is_refused(cli, write, options):
    result = cli("compile", write("town.bhl", town()), *options)
    assert (result.status > 0, result.out, result.err.startswith("error[")) == (True, "", True)


def test_a_long_window_shows_progress_and_holds_on_to_no_step(monkeypatch):
    """With the collector off, since the command runs it so seldom that cycles would pile up."""
    alive, most, told, make = weakref.WeakSet(), [], [], Step.__init__

    def counted(step, *arguments):
        alive.add(step)
        most.append(len(alive))
        make(step, *arguments)

    monkeypatch.setattr(Step, "__init__", counted)
    mission = bhl.loads(town(("1 min", "5 min"), ("rings = 2", "rings = 1")))
    gc.disable()
    try:
        bhl.compile_day(mission, progress=told.append).to_json()
    finally:
        gc.enable()
    assert max(most) <= 5
    assert any(line.startswith("step 20 of 20") for line in told)
