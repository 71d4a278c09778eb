"""Periods that are derived when they are needed."""

import gc
import pickle
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bhl
from bhl.link.reception import Link
from bhl.model.scenario import Period, Scenario
from tests.link_reference import SKY
from tests.support import faults

LATTICE = "beams hex { rows = 2, columns = 3, spacing = 0.38 deg, at = (45 N, 10 E) }\n"
REST = "payload { n_max = 2 }\ncycle { slots = 30, slot = 1 ms }\n"
PERIODS = 6


@pytest.fixture
def keep_none(monkeypatch):
    """As for a day that is too large to keep."""
    monkeypatch.setattr("bhl.derive.day._MEMORY_FOR_PERIODS", 0)


@pytest.fixture
def spec(write):
    """Some users lie outside the beams, some have no link, and each is quiet in some periods."""
    rng = np.random.default_rng(1)
    places = rng.normal((45, 10), (2.5, 3), (60, 2))
    gt = np.where(np.arange(60) % 9, 16, -12)
    demands = rng.integers(1, 20, (60, PERIODS)) * (rng.random((60, PERIODS)) > 0.3)
    rows = [",".join(map(str, row)) for row in np.column_stack([places, gt, demands]).tolist()]
    write("u.csv", "\n".join(["lat,lon,gt," + ",".join(f"{hour}:00" for hour in range(PERIODS)), *rows]))
    for hour in range(PERIODS):
        own = [row for row in np.column_stack([places, gt, demands[:, hour]]).tolist() if row[3]]
        write(f"u{hour}.csv", "\n".join(["lat,lon,gt,demand", *(",".join(map(str, row)) for row in own)]))
        write(f"{hour}.bhl", SKY + LATTICE + REST + f'users from "u{hour}.csv" {{ unit = Mbps }}')
    return write("day.bhl", SKY + LATTICE + REST + 'users from "u.csv" { period = columns, unit = Mbps }')


def test_each_period_gives_what_a_spec_of_its_own_gives(spec, keep_none):
    day = bhl.compile_day(bhl.load(spec), "dp2", steady=False)
    for hour, result in enumerate(day.results.values()):
        alone = bhl.load(f"{hour}.bhl")
        expected = bhl.evaluate(bhl.compile(alone, "dp2"), alone)
        assert result.mission.reach.outside > 0 < result.mission.reach.no_link
        assert result.plan == expected.plan
        assert replace(result.metrics, changes=None) == expected.metrics
        assert result.beams["sinr_min"] == pytest.approx(expected.beams["sinr_min"], nan_ok=True)
        assert bhl.evaluate(day.plans[f"{hour}:00"], result.mission).metrics.bound == expected.metrics.bound


def test_the_periods_share_their_gains(spec, keep_none, monkeypatch):
    calls, work_out = [], Link._interference_at_all_sites
    monkeypatch.setattr(Link, "_interference_at_all_sites", lambda link: calls.append(1) or work_out(link))
    mission = bhl.load(spec)
    for own in mission.periods.values():
        bhl.compile(own, "dp2")
        assert own.link.antenna is mission.link.antenna
    assert len(calls) == 1


def test_a_day_and_its_results_hold_no_period_but_the_latest(spec, keep_none):
    day = bhl.compile_day(bhl.load(spec), "dp2")
    missions = [weakref.ref(result.mission) for result in day.results.values()]
    gc.collect()
    assert [mission() is not None for mission in missions] == [False] * (PERIODS - 1) + [True]


def test_a_day_that_is_not_kept_gives_the_same_files(spec, cli, request):
    def files():
        assert cli("compile", spec, "--method", "dp2", "-o", "day.json", "-o", "day.html").status == 0
        return [Path(name).read_bytes() for name in ("day.json", "day.html")]

    kept = files()
    request.getfixturevalue("keep_none")
    assert files() == kept


def test_a_day_is_pickled_and_compared_without_its_periods(spec):
    mission = bhl.load(spec)
    copy = pickle.loads(pickle.dumps(mission))
    assert copy == mission
    assert copy.periods == dict(mission.periods) == replace(mission, periods=dict(mission.periods)).periods
    assert bhl.vary(mission, {"demand.scale": 2}).periods != mission.periods


def test_the_geometry_may_change_while_the_demand_stays():
    """A satellite that drifts east by a degree a minute."""
    still, asked = bhl.loads(SKY + LATTICE + REST + "demand 10 Mbps"), []

    def derive(period):
        asked.append(period.name)
        middle = period.start + period.duration / 2
        return bhl.vary(still, {"satellite.longitude": middle / 60})

    window = Scenario([Period(str(start), start, 120) for start in range(0, 600, 120)], derive, most_kept=1)
    assert ("240" in window, "60" in window, len(window), asked) == (True, False, 5, [])
    assert [mission.link.satellite.nadir.x for mission in window.values()] == [1, 3, 5, 7, 9]
    asked.clear()
    assert window["0"].demands.tolist() == window["240"].demands.tolist()
    assert asked == ["240"]


@pytest.mark.parametrize("link", ["", SKY], ids=["discs", "link"])
def test_the_same_numbers_on_another_surface_are_not_the_same_users(write, link):
    write("u-1.csv", "lon,lat,demand\n10,45,5")
    write("u-2.csv", "x,y,demand\n10,45,5")
    text = (
        link
        + REST
        + 'beam a { at = (45 N, 10 E), radius = 99 km }\nusers from "u-*.csv" { period = files, unit = Mbps }'
    )
    [error] = [found for found in faults(bhl.loads, text) if found.severity == "error"]
    assert (error.code, error.message.startswith("in period 2")) == ("mixed-positions", True)


def test_a_user_with_no_demand_changes_no_mission(write):
    write("u.csv", "hour,lat,lon,demand\n1,45,10,5\n1,45.5,10,7\n2,44,9,0\n2,45,10,5\n2,45.5,10,7")
    periods = bhl.loads(SKY + LATTICE + REST + 'users from "u.csv" { period = "hour", unit = Mbps }').periods
    assert periods["1"].link == periods["2"].link
    assert (list(reversed(periods)), periods.copy()) == (["2", "1"], {"1": periods["1"], "2": periods["2"]})
