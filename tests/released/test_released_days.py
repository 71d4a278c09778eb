"""A day's plans as their version 1 was first released. `fixtures/released-days/` is its output, and is never edited.

That release named a workbook's times as Python prints them, such as "1900-01-01" or "1 day, 0:00:00" for 24:00.
"""

import json
from pathlib import Path

import pytest


@pytest.mark.parametrize("day", ["times", "hours"])
@pytest.mark.parametrize("files", ["{day}.json", "{day}-*.csv", "{day}-{{period}}.csv"])
def test_each_saved_plan_is_read_for_its_own_period(cli, enter, day, files):
    enter("released-days")
    pattern, saved = files.format(day=day), json.loads(Path(f"{day}.json").read_text("utf-8"))["periods"]
    result = cli("validate", *(sorted(Path().glob(pattern)) or [pattern]), "--spec", f"{day}.bhl", "--json")
    found = json.loads(result.out)
    assert (found["valid"], found["diagnostics"]) == (True, [])
    assert [period["beams"] for period in found["periods"]] == [period["beams"] for period in saved]


@pytest.mark.parametrize(("day", "period"), [("times", "1900-01-01"), ("hours", "1 day, 0:00:00")])
def test_a_period_is_still_found_under_its_old_name(cli, enter, day, period):
    enter("released-days")
    result = cli("validate", f"{day}.json", "--spec", f"{day}.bhl", "--period", period, "--json")
    *_, last = json.loads(Path(f"{day}.json").read_text("utf-8"))["periods"]
    assert (last["period"], json.loads(result.out)["beams"]) == (period, last["beams"])
