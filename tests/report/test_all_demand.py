"""Demand that no beam reaches is counted, leads every report, and keeps a verdict from saying that demand is met."""

import csv
import json
import math
import random
import re
from pathlib import Path

import openpyxl
import pytest
from scipy.io import loadmat

import bhl
from tests.link_reference import SKY, Sky, random_sky
from tests.support import codes, edit, flat, plan_of

RAIN = ("--set", "link.availability=99.9%")
PLANE = """\
beam 1 { at = (0 km, 0 km), radius = 100 km }
beam 2 { at = (300 km, 0 km), radius = 100 km }
users from "u.csv"
payload { n_max = 1, rate = 400 Mbps }
cycle { slots = 4, slot = 1 ms }
"""
# The last user lies between the two footprints.
USERS = "x (km),y (km),demand (Mbps)\n0,0,100\n300,50,100\n150,0,50\n"
HALVES = plan_of(("1", 2), ("2", 2))


def of_all(metrics):
    return metrics.unreachable, metrics.offered, metrics.served_part


@pytest.fixture
def plane(write):
    write("u.csv", USERS)
    write("p.csv", "weight,beam\n2,1\n2,2\n")
    return write("m.bhl", PLANE)


def test_users_with_no_link_are_in_every_report_and_file(cli, enter):
    enter("link/dropped-users")
    files = [part for name in ("html", "json", "xlsx", "txt", "svg", "mat", "xml") for part in ("-o", f"p.{name}")]
    result = cli("compile", "m.bhl", *RAIN, "-o", "-", *files)
    verdict = "valid, but only 21.4% of all demand is served, and 1.1 Gbps is unreachable"
    assert flat(result.out.split("\n\n")[1]).startswith("All demand 21.4% is served: 300 Mbps of the 1.4 Gbps offered")
    assert flat(result.out).endswith(verdict)
    assert "Unreachable 1.1 Gbps has no link (78.6% of all demand)" in flat(result.out)
    assert "more EIRP" in result.out
    assert "21.4% of all demand is served" in result.err.splitlines()[-1]

    saved = json.loads(Path("p.json").read_text())
    figures = [saved["metrics"][key] for key in ("demand", "unreachable", "offered", "served_part")]
    assert figures == pytest.approx([300, 1100, 1400, 300 / 1400])
    assert [found["code"] for found in saved["warnings"]] == ["no-link"]
    rows = list(openpyxl.load_workbook("p.xlsx")["summary"].values)
    assert rows[2][:2] == ("served_part", pytest.approx(300 / 1400))
    assert [row[:2] for row in rows[-2:]] == [("verdict", verdict), ("warning", "no-link")]
    assert "no-link" in loadmat("p.mat")["warnings"][0][0][0]
    for name in ("html", "txt", "svg", "xml"):
        text = flat(Path(f"p.{name}").read_text())
        assert "warning[no-link]: 3 users of 5, with a demand of 1.1 Gbps, have no link" in text
        assert "demand is met" not in text
    assert verdict in Path("p.html").read_text()
    assert all(cli("validate", f"p.{name}", "--spec", "m.bhl", *RAIN).status == 0 for name in ("mat", "xml", "xlsx"))


def test_more_rain_never_raises_the_most_that_can_be_served(cli, enter):
    """A fairness would spend the cycle on a beam in heavy rain, and a plan then serves more once that drops out."""
    enter("link/dropped-users")
    command = ("sweep", "m.bhl", "--jobs", "1", "--over", "link.availability=99%,99.5%,99.9%", "-o", "r.csv")
    for _ in ("planned", "taken up again"):
        result = cli(*command, "--plot", "r.svg", "--fairness", "0")
        rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
        parts = [float(row["served_part"]) for row in rows]
        assert parts == sorted(parts, reverse=True)
        assert [(row["offered"], row["unreachable"]) for row in rows][::2] == [("1400", "0"), ("1400", "1100")]
        assert "no-link" in rows[2]["warnings"]
        assert "99.9% 21.4% 1.1 Gbps" in flat(result.out)
        assert "warning[no-link] for link.availability=99.5%: 1 user of 5" in flat(result.out)
        assert "served part" in Path("r.svg").read_text()


def test_users_outside_count_unless_they_are_not_wanted(plane, cli):
    assert of_all(bhl.evaluate(HALVES, bhl.load(plane)).metrics) == (50, 250, 0.8)
    report = flat(cli("validate", "p.csv", "--spec", plane).out)
    assert "50 Mbps lies outside every beam (20.0% of all demand)" in report
    assert "more beams or wider ones" in report
    assert "served part of all demand 80.0% 80.0%" in flat(cli("compare", "p.csv", "p.csv", "--spec", plane).out)
    edit(plane, '"u.csv"', '"u.csv" { outside = ignore }')
    assert of_all(bhl.evaluate(HALVES, bhl.load(plane)).metrics) == (0, 200, 1)
    assert cli("validate", "p.csv", "--spec", plane).out.endswith("valid, and demand is met\n")
    assert "users-outside" not in codes(bhl.lint(bhl.load(plane)).diagnostics)


def test_a_silenced_warning_leaves_the_figures(plane, cli):
    edit(plane, '"u.csv"', '"u.csv"  # bhl: ignore users-outside')
    saved = json.loads(cli("compile", plane, "--emit", "json").out)
    assert ("warnings" in saved, saved["metrics"]["served_part"]) == (False, 0.8)


def test_with_no_rate_there_is_no_served_part(plane, cli):
    assert of_all(bhl.evaluate(HALVES, bhl.load(plane, {"payload.rate": None})).metrics) == (50, 250, None)
    report = cli("validate", "p.csv", "--spec", plane, "--set", "payload.rate=").out
    assert flat(report).endswith("valid, but 50 Mbps of the 250 Mbps offered is unreachable")
    assert of_all(bhl.compile(bhl.loads("beams 1..2\ndemand [3, 4]")).metrics) == (0, 7, None)


def test_the_three_figures_are_not_weighted(plane):
    # The second user is half way to the edge, so 12 dB there weigh it by 3 dB. Its beam carries 100 Mbps of that.
    metrics = bhl.evaluate(plan_of(("1", 3), ("2", 1)), bhl.load(plane, {"users.edge_loss": "12 dB"})).metrics
    assert of_all(metrics) == pytest.approx((50, 250, (100 + 100 / 10**0.3) / 250))


def test_changes_of_demand_keep_the_account(plane):
    for changes, wanted in (({"demand.scale": 2}, (100, 500)), ({"demand": [10, 20]}, (50, 80))):
        assert of_all(bhl.evaluate(HALVES, bhl.load(plane, changes)).metrics)[:2] == wanted


def test_a_restated_demand_is_shared_with_the_users_that_have_no_link(write):
    write("u.csv", "lat,lon,demand (Mbps),gt\n48,10,30,16\n48,10.1,10,-10\n")
    spec = write("m.bhl", f'{SKY}beam a {{ at = (48, 10) }}\nusers from "u.csv"\ncycle {{ slots = 4 }}')
    metrics = bhl.compile(bhl.load(spec, {"demand": [200]})).metrics
    assert (metrics.demand, *of_all(metrics)) == (150, 50, 200, 0.75)


@pytest.mark.parametrize("source", ["demand 370 Mbps", 'users from "u.csv" { beam = "beam" }'])
def test_the_part_of_a_footprint_with_no_link_is_unreachable(write, source):
    # The 37 points lie in rings of 1, 6, 12 and 18. The last ring is at 0.87 of the radius, where the gain is 2.2 dB
    # down, and the one before at 0.59, where it is 1 dB down.
    write("u.csv", "beam,demand (Mbps)\na,370\n")
    centre = 10 * math.log10(Sky([(48, 10, 66, "a")], [(48, 10, 1)], 4, 1).signals[0][0])
    text = (
        f"{SKY}link {{ min_sinr = {centre - 1.6:.2f} dB }}\nbeam a {{ at = (48, 10) }}\n{source}\ncycle {{ slots = 4 }}"
    )
    metrics = bhl.compile(bhl.loads(text)).metrics
    assert (metrics.demand, *of_all(metrics)) == pytest.approx((190, 180, 370, 19 / 37))


DAY = "hour,x (km),y (km),demand (Mbps)\n6,0,0,500\n7,0,0,100\n7,150,0,100\n8,150,0,30\n9,0,0,0\n"


def test_the_served_part_picks_a_days_worst_period(plane, write, cli):
    write("u.csv", DAY)
    edit(plane, '"u.csv"', '"u.csv" { period = "hour" }')
    result = cli("compile", plane, "-o", "-", "-o", "day.json", "-o", "day.html")
    saved = json.loads(Path("day.json").read_text())
    assert [period["metrics"].get("served_part") for period in saved["periods"]] == [0.8, 0.5, 0, None]
    overall = [saved["overall"][key] for key in ("worst_period", "demand_met", "unreachable", "offered", "served_part")]
    assert overall == ["8", 0.8, 130 / 4, 730 / 4, pytest.approx(500 / 730)]
    assert flat(result.out.splitlines()[3]) == "All demand 68.5% is served over the day"
    assert "7 50.0% 100 Mbps 100 Mbps 100 Mbps 400.0%" in flat(result.out)
    assert flat(result.out).endswith("served in the worst period, and some demand is unreachable in 2 periods")
    assert {found["code"] for found in saved["warnings"]} == {"users-outside", "overloaded"}
    assert "users-outside" in Path("day.html").read_text()
    assert "8 0.0% 30 Mbps" in flat(cli("sweep", plane, "--jobs", "1", "--over", "payload.n_max=1").out)
    assert "no beam reaches any demand" in cli("compile", plane, "--period", "8").out


def test_a_schedule_carries_the_warnings(plane, cli):
    edit(plane, "cycle", "waveform { format = 5, symbol_rate = 400 MBd }\ncycle")
    cli("compile", plane, "-o", "s.schedule.json")
    assert json.loads(Path("s.schedule.json").read_text())["warnings"][0]["code"] == "users-outside"
    assert cli("validate", "s.schedule.json", "--spec", plane).status == 0


def is_met(plan, spec, changes):
    """What the verdict says, and what is offered. A mission in which nobody has a link is refused."""
    try:
        mission = bhl.load(spec, changes)
    except bhl.BhlError:
        return False, None
    bhl.write_plan(plan, mission, "report.txt")
    return "demand is met" in flat(Path("report.txt").read_text()), bhl.evaluate(plan, mission).metrics.offered


@pytest.mark.parametrize("seed", range(6))
def test_a_worse_payload_changes_nothing_offered_and_never_meets_more(write, seed):
    """One beam is lit at a time, since narrower beams interfere less, and that may truly meet more demand."""
    sky, rng = random_sky(seed, beams=3, slots=6), random.Random(seed)
    sky.users = [(lat, lon, rng.uniform(1, 130)) for lat, lon, _ in sky.users]
    spec, plan = sky.spec(write), plan_of(("0", 2), ("1", 2), ("2", 2))
    write(spec, re.sub(r"\), eirp = \d+ dBW", ")", Path(spec).read_text()))  # The link's EIRP is then every beam's.
    worse = {
        "link.eirp": [f"{eirp} dBW" for eirp in (72, 66, 60, 55, 53, 52, 51)],
        "link.availability": ["95%", "99.9%", "99.99%", "99.997%", "99.999%"],
        "antenna.beamwidth": [f"{width} deg" for width in (0.6, 0.3, 0.2, 0.15, 0.1)],
    }
    for key, values in worse.items():
        verdicts, offered = zip(*(is_met(plan, spec, {key: value}) for value in values), strict=True)
        assert list(verdicts) == sorted(verdicts, reverse=True), key
        [total] = set(offered) - {None}
        assert total == pytest.approx(sum(demand for *_, demand in sky.users), rel=1e-11)


def test_with_nothing_in_reach_the_error_says_what_is_offered(cli, enter):
    enter("link/dropped-users")
    assert "all of the 1.4 Gbps offered is unreachable" in cli("lint", "m.bhl", "--set", "link.eirp=20 dBW").err


def test_with_no_rate_the_worst_period_has_the_least_part_within_reach(plane, write, cli):
    write("u.csv", "hour,x (km),y (km),demand (Mbps)\n6,0,0,90\n6,150,0,10\n7,0,0,10\n7,150,0,5\n")
    edit(plane, '"u.csv"', '"u.csv" { period = "hour" }')
    saved = json.loads(cli("compile", plane, "--set", "payload.rate=", "--emit", "json").out)
    assert saved["overall"]["worst_period"] == "7"


def test_a_sweep_shows_the_period_that_serves_the_least_part(plane, write, cli):
    # At 6 the beam gets 80% of its demand, which is all there is. At 7 it gets plenty, but half is unreachable.
    write("u.csv", "hour,x (km),y (km),demand (Mbps)\n6,0,0,500\n7,0,0,100\n7,150,0,100\n")
    edit(plane, '"u.csv"', '"u.csv" { period = "hour" }')
    assert "4 7 50.0% 100 Mbps" in flat(cli("sweep", plane, "--over", "cycle.slots=4", "--jobs", "1").out)


def test_more_reach_is_not_the_remedy_where_more_is_lost_within_it(plane, cli):
    # 50 Mbps is unreachable, and 100 of the other 200 Mbps are not carried.
    report = flat(cli("validate", "p.csv", "--spec", plane, "--set", "payload.rate=100 Mbps").out)
    assert "Would help most more beams lit at once (n_max), or a higher rate" in report
