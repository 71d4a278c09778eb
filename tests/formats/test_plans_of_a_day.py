"""A day's plans in tables and files that others made. Each plan is checked against its own period, or refused."""

import json
import shutil
from pathlib import Path

import pytest

import bhl
from tests.support import codes, edit, faults, plan_of


def checked(cli, *files):
    found = json.loads(cli("validate", *files, "--spec", "mission.bhl", "--json").out)
    return {period["period"]: period["metrics"]["demand_met"] for period in found["periods"]}, found["diagnostics"]


@pytest.mark.parametrize("first", ["06:00", "6", "6 AM"])
def test_one_table_has_a_plan_for_each_period(cli, enter, first):
    enter("tables/day-plan-one-table")
    edit("p.csv", "06:00", first)
    # Five slots of 100 Mbps, for 800 Mbps.
    assert checked(cli, "p.csv")[0] == {"06:00": 0.625, "07:00": 0.625}


def test_such_a_table_is_never_merged_into_one_plan(enter):
    enter("tables/day-plan-one-table")
    day = bhl.load("mission.bhl")
    assert bhl.read_plan("p.csv", day.periods["07:00"]) == plan_of(("south", 5), ("north", 5))
    still = bhl.loads("beams north, south\ndemand 1\ncycle { slots = 10 }")
    for mission in (None, still, day):
        assert "a plan for each of 2 periods" in faults(bhl.read_plan, "p.csv", mission)[0].message


@pytest.mark.parametrize("case", ["day-plans-own-files", "period-names-hindi"])
def test_its_own_files_are_read_back_for_the_right_periods(cli, enter, case):
    enter(f"tables/{case}")
    cli("compile", "mission.bhl", "--method", "dp2", "-o", "plan.csv")
    periods, files = list(bhl.load("mission.bhl").periods), sorted(map(str, Path().glob("plan-*.csv")))
    assert files == sorted(f"plan-{period.replace(' ', '-')}.csv" for period in periods)
    for given in (files, files[::-1], ["plan-{period}.csv"]):
        assert checked(cli, *given) == (dict.fromkeys(periods, 1), [])


@pytest.mark.parametrize(
    "names",
    [
        ("plan9.csv", "plan10.csv"),
        ("plan_09.csv", "plan_10.csv"),
        ("9-plan.csv", "10-plan.csv"),
        ("Plan 9AM.CSV", "Plan 10AM.CSV"),
        ("v2_09h00.csv", "v2_10h00.csv"),
        ("plan_9am_best.csv", "plan_10am_best.csv"),
        ("9/plan.csv", "10/plan.csv"),
    ],
)
def test_a_files_name_says_which_period_it_is_for(cli, enter, names):
    enter("tables/day-plans-wrong-period")
    for old, new in zip(("plan9.csv", "plan10.csv"), names, strict=True):
        Path(new).parent.mkdir(exist_ok=True)
        shutil.move(old, new)
    assert checked(cli, *names[::-1]) == ({"9": 1, "10": 1}, [])


def test_names_that_say_nothing_get_a_note_and_names_that_disagree_a_warning(cli, enter):
    enter("tables/day-plans-wrong-period")
    shutil.copy("plan9.csv", "first.csv")
    shutil.copy("plan10.csv", "second.csv")
    met, [found] = checked(cli, "first.csv", "second.csv")
    assert (met, found["severity"], "first.csv for 9" in found["message"]) == ({"9": 1, "10": 1}, "note", True)
    assert checked(cli, "plan10.csv", "second.csv")[1][0]["severity"] == "warning"


def test_a_missing_period_is_refused(cli, enter):
    enter("tables/day-plan-one-table")
    edit("p.csv", "07:00", "08:00")
    result = cli("validate", "p.csv", "--spec", "mission.bhl")
    assert (result.status, "no plan for 07:00" in result.err) == (1, True)
    assert codes(faults(bhl.read_plan, "p.csv", bhl.load("mission.bhl", period="7"))) == ["bad-plan"]


def test_files_that_are_numbered_from_1_are_for_the_hours_from_0(cli, enter):
    enter("tables/day-plans-wrong-period")
    edit("d.csv", "9,10", "0,1")
    shutil.move("plan9.csv", "plan1.csv")
    shutil.move("plan10.csv", "plan2.csv")
    met, [found] = checked(cli, "plan1.csv", "plan2.csv")
    assert (met, found["severity"]) == ({"0": 1, "1": 1}, "note")


def test_a_period_in_which_every_row_is_dark_lights_nothing(enter, write):
    enter("tables/day-plan-one-table")
    write("p.csv", "period,weight,beam,lit\n06:00,10,north,1\n07:00,10,north,0\n")
    assert bhl.read_plan("p.csv", bhl.load("mission.bhl", period="7")) == plan_of(("", 10))
