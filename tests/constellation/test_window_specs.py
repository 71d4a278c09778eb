"""Specs with a constellation: their cells, their demand over time, and their faults."""

import subprocess
import sys

import pytest

import bhl
from bhl.language.formatter import format_spec
from bhl.model.diagnostics import Source
from tests.constellation_reference import RADIO, town
from tests.support import SPECS, codes, demands, faults, place

LATTICE = "beams hex { rings = 2, spacing = 30 km, at = (8 N, 1 W) }\ndemand 400 Mbps\n"


def test_each_step_is_a_period_called_by_its_start_in_seconds(write):
    assert list(bhl.loads(town(("1 min", "0.01 h"), ("15 s", "0.2 min"))).periods) == ["0", "12", "24"]
    assert list(bhl.loads(town(("1 min", "1 s"), ("15 s", "500 ms"))).periods) == ["0", "0.5"]
    assert bhl.load(write("town.bhl", town()), period=30) == bhl.load("town.bhl").periods["30"]


@pytest.mark.parametrize(
    ("old", "new", "code", "words", "where"),
    [
        ("planes = 72", "planes = 70", "bad-value", "1,584 satellites cannot be shared equally among 70", (1, 32)),
        ("phasing = 39", "phasing = 72", "bad-value", "phasing is from 0 to 71", (1, 61)),
        ("550 km", "550 m", "bad-value", "at least 100 km", (1, 76)),
        (", inclination = 53 deg", "", "missing-key", "inclination", (1, 1)),
        ("1 min", "15000000 s", "limit", "1,000,000 steps", (2, 21)),
        ("1 min", "50 s", "bad-value", "not a whole number of steps", (2, 21)),
        ("15 s", "15 ms", "bad-value", "shorter than the cycle", (2, 35)),
        ("step = 15 s", 'step = 15 s, start = "noon"', "bad-value", "no date and time", (2, 49)),
        ("step = 15 s", 'step = 15 s, start = "9999-12-31T23:59:50Z"', "bad-value", "year 9999", (2, 21)),
        ("window {", "# {", "missing-key", "needs a window", (1, 1)),
        ("0.6 m", "0.6 m, min_elevation = 95 deg", "bad-value", "90", (4, 46)),
        ("30 km", "0.4 deg", "wrong-unit", "their spacing is a length", (6, 34)),
        ("payload", "satellite { longitude = 3 E }\npayload", "conflicting-keys", "either one satellite", (8, 1)),
        ("payload", "goal { objective = patterns }\npayload", "conflicting-keys", "planned for served", (8, 20)),
    ],
)
def test_a_fault_is_told_at_its_place(old, new, code, words, where):
    [found] = faults(bhl.loads, town((old, new)))
    assert (found.code, words in found.message, place(found)) == (code, True, where)


def test_a_window_with_no_constellation_is_pointed_out():
    found = bhl.lint(bhl.loads("beams 1..2\ndemand 1\nwindow { duration = 1 min, step = 15 s }")).diagnostics
    assert any("window" in one.message and "constellation" in one.message for one in found)


def test_a_user_is_in_the_cell_that_its_row_names_or_else_in_the_nearest_within_the_usual_distance(write):
    """The centres are 55.6 km apart on a meridian."""
    cells = "".join(f"beam {name} {{ at = ({8 + at / 2}, 0) }}\n" for at, name in enumerate("abc"))
    write("near.csv", "lat,lon,demand (Mbps)\n8.2,0,1\n8.3,0,2\n9.49,0,4\n9.51,0,8\n")
    write("named.csv", "cell,lat,lon,demand (Mbps)\na,8.3,0,16\n")
    text = town((LATTICE, cells + 'users from "near.csv"\nusers from "named.csv" { beam = "cell" }\n'))
    mission = bhl.loads(text)
    assert (demands(mission), mission.offered, mission.unreachable) == ({"a": 17, "b": 2, "c": 4}, 31, 8)
    assert demands(bhl.loads(text + "beam c { radius = 10 km }")) == {"a": 17, "b": 2, "c": 0}


def test_a_user_with_no_link_to_its_cells_satellite_is_unreachable(write):
    write("users.csv", "cell,lat,lon,demand (Mbps)\na,8,0,10\na,10,0,3\n")
    mission = bhl.loads(town((LATTICE, 'beam a { at = (8, 0) }\nusers from "users.csv" { beam = "cell" }\n')))
    metrics = bhl.compile(mission.periods["0"], "highest-elevation").metrics
    assert (metrics.offered, metrics.unreachable, metrics.served) == pytest.approx((13, 3, 10))


def with_periods(write, periods, start=""):
    write(
        "demand.csv", "time,beam,demand (Mbps)\n" + "".join(f"{name},a,{at + 1}\n" for at, name in enumerate(periods))
    )
    cell = 'beam a { at = (8, 0) }\ndemand from "demand.csv" { period = "time" }\n'
    more = f'window {{ start = "{start}" }}' if start else ""
    return bhl.loads(town((LATTICE, cell), ("1 min", "4 min"), ("15 s", "1 min"), more=more))


@pytest.mark.parametrize(
    ("periods", "start", "expected"),
    [
        (["00:02", "18:00"], "", [2, 2, 1, 1]),
        (["00:00", "12:00", "23:59"], "23:58", [2, 3, 1, 1]),
        (["06:00", "09:02"], "9:00", [1, 1, 2, 2]),
        (["06:00", "12:01"], "2026-03-27T12:00:00Z", [1, 2, 2, 2]),
        (["2026-03-27 23:00", "2026-03-28 00:01"], "2026-03-27T23:59:30Z", [1, 1, 2, 2]),
    ],
)
def test_a_step_takes_the_last_period_of_demand_that_has_begun(write, periods, start, expected):
    assert [step.offered for step in with_periods(write, periods, start).periods.values()] == expected


@pytest.mark.parametrize(
    ("periods", "start"), [(["peak", "night"], ""), (["2026-03-27 13:00", "2026-03-27 14:00"], "2026-03-27T12:00:00Z")]
)
def test_periods_that_do_not_say_what_a_step_asks_for_are_refused(write, periods, start):
    assert codes(faults(with_periods, write, periods, start)) == ["bad-period"]


def test_the_new_keywords_are_still_names_of_beams():
    text = """
beams a,
  window,
  terminal,
  constellation
demand { a = 1
  terminal = 3
  constellation = 4 }
adjacency {
  constellation -- window
  terminal -- a
}
beam window { demand = 2 }
"""
    assert demands(bhl.loads(text)) == {"a": 1, "window": 2, "terminal": 3, "constellation": 4}


def test_the_formatter_keeps_a_constellation():
    untidy = town().replace(" = ", "=").replace("{ ", "{").replace("constellation s", 'constellation  "first shell" ')
    tidy = format_spec(Source("town.bhl", untidy))
    assert "window { duration = 1 min, step = 15 s }" in tidy
    assert RADIO.splitlines()[1] in tidy
    assert bhl.loads(tidy) == bhl.loads(untidy)


@pytest.mark.parametrize(("spec", "outputs"), [("minimal", ()), ("europe-link", ("-o", "page.html"))])
def test_a_spec_with_no_constellation_imports_none_of_it(write, spec, outputs):
    command = [sys.executable, "-X", "importtime", "-m", "bhl", "compile", SPECS / f"{spec}.bhl", *outputs]
    ended = subprocess.run([*command, "--method", "dp2"], capture_output=True, text=True, check=True)
    ours = ("sgp4", "bhl.orbits", "bhl.link.sky", "bhl.link.step", "bhl.inputs.elements", "bhl.planners.constellation")
    ours += ("window_summary", "stages.visits", "multiprocessing")
    assert "bhl.planners.solve" in ended.stderr
    assert [name for name in ours if name in ended.stderr] == []
