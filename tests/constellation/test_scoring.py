"""What a plan gives under moving satellites, and the rules that it must keep."""

import dataclasses
import json
import math
import random

import numpy as np
import pytest

import bhl
from tests.constellation_reference import Constellation, random_constellation, town
from tests.link_reference import plan_from
from tests.support import FIXTURES, codes, flat, serious


def plan_with(serving, entries):
    names = {str(cell): satellite for cell, satellite in enumerate(serving) if satellite}
    return dataclasses.replace(plan_from(entries), serving=names)


@pytest.mark.parametrize("name", ["check", "check-aligned", "check-handset"])
def test_each_cell_gets_what_a_separate_implementation_gives(cli, name):
    plans = FIXTURES / "orbits" / f"{name}.json"
    result = cli("validate", plans, "--spec", plans.with_suffix(".bhl"), "--json")
    assert result.status == 0
    for found, given in zip(json.loads(result.out)["periods"], json.loads(plans.read_text())["periods"], strict=True):
        assert [cell["supply"] for cell in found["beams"]] == pytest.approx(given["expected_supply"], rel=3e-4)


@pytest.mark.parametrize("seed", range(16))
def test_supplies_and_worst_interferers_are_those_of_the_model_written_twice(write, seed):
    sky, rng = random_constellation(seed, cells=4, steps=2, slots=8), random.Random(seed)
    sky.n_max = 4
    serving = [rng.choice(sky.able(1, cell) or [None]) for cell in range(4)]
    cells = [cell for cell in range(4) if serving[cell]]
    together = next((lit for lit in (cells, cells[:3], cells[::3]) if sky.rates(1, serving, lit) is not None), [])
    entries = [(together, 8 - len(cells)), *(([cell], 1) for cell in cells)]
    result = bhl.evaluate(plan_with(serving, entries), sky.mission(write).periods["20"])

    supplies, demands = sky.supplies(1, serving, entries), sky.demands(1, serving)
    offered = sum(user[3] for user in sky.users)
    assert result.valid
    assert result.beams["supply"] == pytest.approx(supplies, rel=1e-6)
    assert (result.metrics.offered, result.metrics.unreachable) == pytest.approx((offered, offered - demands.sum()))
    assert result.metrics.served_part == pytest.approx(np.minimum(supplies, demands).sum() / offered)
    for cell in together if len(together) > 1 else ():
        heard = [sky.heard(1, serving, together, cell, place) for place, _ in sky.linked(1, serving, cell)]
        sinrs = [signals[cell] / (1 + sum(signals.values()) - signals[cell]) for signals in heard]
        worst = heard[np.argmin(sinrs)]
        interferer = max((other for other in together if other != cell), key=worst.get)
        assert result.beams["sinr_min"][cell] == pytest.approx(10 * math.log10(min(sinrs)), abs=1e-4)
        assert result.beams["worst_interferer"][cell] == str(interferer)
        assert result.beams["worst_interferer_satellite"][cell] == serving[interferer]


@pytest.mark.parametrize(("km", "eirp", "loss", "cn"), [(600, 4, 179.1, 8.5), (1200, 10, 184.5, 9.1)])
def test_the_budgets_of_3gpp_at_30_degrees(cli, write, km, eirp, loss, cn):
    """Cases SC6 and SC11 of TR 38.821. The one satellite crosses longitude 0 on the equator at the start."""
    radius = 6378.137 + km
    apart = math.degrees(math.acos(6378.137 * math.cos(math.radians(30)) / radius)) - 30
    moved = math.degrees(0.5 * (math.sqrt(398600.4418 / radius**3) - 7.2921159e-5))
    write(
        "case.bhl",
        f"constellation s {{ satellites = 1, planes = 1, altitude = {km} km, inclination = 0 deg }}\n"
        "window { duration = 1 s, step = 1 s }\nantenna { beamwidth = 1.76 deg }\ncycle { slots = 4 }\n"
        f"link {{ frequency = 20 GHz, eirp = {eirp} dBW, gt = 15.86 dB/K, losses = 0.8 dB, symbol_rate = 1 MBd }}\n"
        f"beam a {{ at = (0, {apart + moved:.6f}), demand = 1 Mbps }}\n",
    )
    [found] = json.loads(cli("link", "case.bhl", "--period", "0", "--beam", "a", "--json").out)["beams"]
    assert found["satellite"] == "s-1-1"
    assert found["centre"]["elevation"] == pytest.approx(30, abs=0.01)
    assert (found["centre"]["free_space_loss"], found["centre"]["cn"]) == pytest.approx((loss, cn), abs=0.1)


@pytest.fixture
def sky():
    """Three cells that see the same few satellites for a minute."""
    cells = [(45.0, 10.0), (45.0, 10.7), (45.5, 10.0)]
    return Constellation((720, 36, 5, 550, 53), cells, [(at, *cell, 100) for at, cell in enumerate(cells)], 4, 6, 1)


def stayers(sky):
    found = [name for name in sky.able(0, 0) if all(name in sky.able(at, cell) for at in range(4) for cell in range(3))]
    assert len(found) >= 2
    return found


ONE_BY_ONE = [([0], 2), ([1], 2), ([2], 2)]


def test_a_satellite_must_be_known_and_in_sight_and_light_no_more_than_n_max(write, sky):
    step, (one, other, *_) = sky.mission(write).periods["0"], stayers(sky)

    def errors(serving, entries=ONE_BY_ONE):
        return codes(serious(bhl.validate(plan_with(serving, entries), step).diagnostics))

    assert errors([one, one, other], [([0, 2], 3), ([1], 3)]) == []
    assert errors([one, one, other], [([0, 1], 3), ([2], 3)]) == ["too-many-beams"]
    assert errors([one, one, "s-19-1"]) == ["out-of-sight"]
    assert errors([one, one, "t-1-1"]) == ["unknown-satellite"]
    assert errors([one, one, None]) == ["no-satellite"]
    assert errors([one, one, None], [([0], 3), ([1], 3)]) == ["no-satellite"]
    assert errors([one, one, one], [([0], 3), ([1], 3)]) == ["unserved-beam"]


def test_a_satellite_near_the_geostationary_arc_is_out_of_sight(write):
    """Over the equator, a satellite of an equatorial orbit lies right in the arc."""
    equatorial = town(("inclination = 53", "inclination = 0"), ("8 N", "0 N"), ("rings = 2", "rings = 1"))
    plan = bhl.compile(bhl.loads(equatorial).periods["0"], "highest-elevation")
    masked = bhl.loads(equatorial + "terminal { gso_angle = 10 deg }")
    found = serious(bhl.validate(plan, masked.periods["0"]).diagnostics)
    assert set(codes(found)) == {"out-of-sight"}
    assert "from the geostationary arc" in found[0].hint


def window_of(cli, write, sky, servings, more=""):
    write("sky.bhl", sky.text(write) + more)
    write("plan.json", json.dumps({"patterns": [{"beams": [str(cell)], "weight": 2} for cell in range(3)]}))
    rows = [f"{20 * step},{cell},{name}\n" for step, names in enumerate(servings) for cell, name in enumerate(names)]
    write("serving.csv", "step,cell,satellite\n" + "".join(rows))
    return json.loads(cli("validate", "plan.json", "--spec", "sky.bhl", "--serving", "serving.csv", "--json").out)


@pytest.mark.parametrize(("hold", "is_valid"), [("0 s", True), ("40 s", True), ("41 s", False), ("1 h", False)])
def test_handovers_are_counted_and_must_be_min_hold_apart(cli, write, sky, hold, is_valid):
    a, b, *_ = stayers(sky)
    found = window_of(
        cli, write, sky, [(a, a, a), (b, b, a), (b, b, a), (a, b, b)], f"terminal {{ min_hold = {hold} }}"
    )
    assert [step["metrics"]["handovers"] for step in found["periods"]] == [0, 2, 0, 2]
    assert found["overall"]["handovers"] == 4
    assert [one["code"] for one in found["diagnostics"]] == ([] if is_valid else ["hold-too-short"])


def test_to_regain_a_satellite_is_no_handover_and_one_that_sets_need_not_be_held(cli, write, sky):
    a, b, *_ = stayers(sky)
    setting = next(name for name in sky.able(1, 1) if name not in sky.able(2, 1))
    servings = [(a, a, a), ("", setting, a), (b, b, a), (b, b, a)]
    found = window_of(cli, write, sky, servings, "terminal { min_hold = 1 h }")
    assert [step["metrics"]["handovers"] for step in found["periods"]] == [0, 1, 1, 0]
    assert [one["code"] for one in found["diagnostics"]] == ["no-satellite"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("step,cell\n0,0\n", "no column satellite"),
        ("step,cell,satellite\n1,0,s-1-1\n", 'no step "1"'),
        ("step,cell,satellite\n0,0,s-1-1\n0,0,s-1-2\n", "two satellites in step 0"),
        ("step,cell,satellite\n0,7,s-1-1\n", "unknown-beam"),
    ],
)
def test_a_fault_in_a_table_of_satellites(cli, write, sky, table, cause):
    window_of(cli, write, sky, [])
    write("serving.csv", table)
    result = cli("validate", "plan.json", "--spec", "sky.bhl", "--serving", "serving.csv")
    assert (result.status, cause in flat(result.err), "serving.csv:" in result.err) == (1, True, True)


def test_a_table_of_satellites_as_a_spreadsheet_saves_it(cli, write, sky):
    a, b, *_ = stayers(sky)
    clean = window_of(cli, write, sky, [(a, b, a)] * 4)
    rows = [f"{name};{cell},0;{20 * step},0\r\n" for cell, name in enumerate((a, b, a)) for step in range(4)]
    write("serving.csv", ("Sat ID;Beam;Time (s)\r\n" + "".join(rows)).encode("utf-8-sig"))
    assert (
        json.loads(cli("validate", "plan.json", "--spec", "sky.bhl", "--serving", "serving.csv", "--json").out) == clean
    )


def test_lint_counts_the_satellites_and_tells_when_there_is_none(write):
    sky = Constellation((66, 6, 2, 780, 86.4), [(65.0, 30.0)], [(0, 65.0, 30.0, 10)], 60, 4, 1, eirp=40)
    counts = [len(sky.able(step, 0)) for step in range(60)]
    edges = 20 * np.flatnonzero(np.diff(np.array(counts) == 0, prepend=False, append=False))
    gap, count = bhl.lint(sky.mission(write)).diagnostics
    assert (gap.code, count.code) == ("coverage-gap", "in-sight")
    assert len(edges) >= 4
    assert all(f"from {start} to {end} s" in gap.message for start, end in edges.reshape(-1, 2))
    assert f"for {counts.count(0) / 60:.1%} of the time" in gap.message
    assert f"0 to {max(counts)} satellites that can serve it, and {np.mean(counts):.1f} on average" in count.message
