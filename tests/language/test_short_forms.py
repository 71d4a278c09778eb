"""Units, ranges and demands as people write them."""

import math
from fractions import Fraction

import pytest

import bhl
from bhl.language.formatter import format_spec
from bhl.model.diagnostics import Source
from tests.support import codes, demands, faults, pairs


@pytest.mark.parametrize(
    ("written", "mbps"),
    [("4 Mb/s", 4), ("2 Tbps", 2_000_000), ("1.5 Gbit/sec", 1500), ("500 Kbps", Fraction(1, 2)), ("3 Gb/s", 3000)],
)
def test_a_rate(written, mbps):
    assert demands(bhl.loads(f"beams a\ndemand [{written}]")) == {"a": mbps}


@pytest.mark.parametrize("written", ["400 Msps", "400 Mbaud", "0.4 GBaud", "400000 ksps"])
def test_a_symbol_rate(written):
    spec = f"beams a\ndemand 1\ncycle {{ slots = 4, slot = 1 ms }}\nwaveform {{ format = 5, symbol_rate = {written} }}"
    assert bhl.loads(spec).waveform.symbol_rate == 400_000_000


@pytest.mark.parametrize(
    ("unit", "hint"),
    [
        ("MBps", "1 MBps is 8 Mbps"),
        ("GB/s", "1 GB/s is 8 Gbps"),
        ("Pbps", "a rate is in bps, kbps"),
        ("Mb", "a rate is in bps, kbps"),
        ("Mibps", "a rate is in bps, kbps"),
        ("gbps", 'did you mean "Gbps"?'),
        ("Mpbs", 'did you mean "Mbps"?'),
    ],
)
def test_a_hint_never_changes_a_value(unit, hint):
    [found] = faults(bhl.loads, f"beams a\ndemand [4 {unit}]")
    assert found.code == "unknown-unit"
    assert hint in found.hint


def test_one_unit_for_a_list():
    mission = bhl.loads("beams 1..3\ndemand [400, 250, 1 Gbps] Mbps")
    assert (demands(mission), mission.in_rates) == ({"1": 400, "2": 250, "3": 1000}, True)
    assert demands(bhl.vary(mission, {"demand": "[1, 2, 5 Mbps] Gbps"})) == {"1": 1000, "2": 2000, "3": 5}
    assert codes(faults(bhl.loads, "beams 1..3\ndemand [1, 2, 3] km")) == ["wrong-unit"]


def test_one_demand_for_every_beam_that_has_no_other():
    mission = bhl.loads("demand 100 Mbps\nbeams hex { rings = 1, spacing = 9 km }\nbeam 2..3 { demand = 5 Mbps }")
    assert list(demands(mission).values()) == [100, 5, 5, 100, 100, 100, 100]
    grown = bhl.vary(bhl.vary(mission, {"demand.scale": 2}), {"beams.rings": 2})
    assert list(demands(grown).values()) == [200, 10, 10, *[200] * 16]
    assert len(bhl.vary(grown, {"beams.rings": 1}).beams) == 7
    assert codes(faults(bhl.loads, "beams a\ndemand 1\ndemand 2")) == ["duplicate-setting"]


def test_ranges_of_names():
    mission = bhl.loads(
        "beams B8..B10, c09..c11, d1..2\nbeam 7..8 { demand = 2 }\nadjacency { 7 -- B9..B10 }\n"
        "cluster k { beams = [c10..c11] }"
    )
    assert list(demands(mission)) == ["B8", "B9", "B10", "c09", "c10", "c11", "d1", "d2", "7", "8"]
    assert pairs(mission) == {("B9", "7"), ("B10", "7")}
    assert mission.clusters[0].beams == (4, 5)


@pytest.mark.parametrize(
    ("names", "code"),
    [
        ("A1..B8", "bad-name"),
        ("a..c", "bad-name"),
        ("B8..B1", "bad-value"),
        ("B1..B999999", "limit"),
        ("-1..3", "bad-name"),
    ],
)
def test_a_bad_range(names, code):
    assert codes(faults(bhl.loads, f"beams {names}\ndemand 1")) == [code]


@pytest.mark.parametrize(("rings", "beams", "adjacent"), [(1, 7, 12), (2, 19, 42), (3, 37, 90)])
def test_rings_lie_around_the_middle_beam(rings, beams, adjacent):
    """A hexagon of n rings has 3n(n + 1) + 1 cells and 3n(3n + 1) shared sides."""
    mission = bhl.loads(f"beams hex {{ rings = {rings}, spacing = 60 km }}\ndemand 1\nadjacency within 61 km")
    assert (len(mission.beams), len(pairs(mission))) == (beams, adjacent)
    assert [value for beam in mission.beams[:3] for value in beam.at[:2]] == pytest.approx(
        [0, 0, 60, 0, 30, 30 * math.sqrt(3)]
    )


def test_faults_in_rings():
    [found] = faults(bhl.loads, "beams hex { rings = 2, spacing = 60 km }\ndemand [1, 1, 1, 1, 1, 1, 1]")
    assert "rings = 1 gives 7 beams" in found.hint
    assert codes(faults(bhl.loads, "beams hex { rings = 2, rows = 2, spacing = 6 km }")) == ["conflicting-keys"]
    assert codes(faults(bhl.loads, "beams hex { rings = 999, spacing = 6 km }")) == ["limit"]


def test_the_short_forms_keep_their_layout():
    text = "beams B1..B8\nbeam 7..9 { demand = 1 Mb/s }\ndemand [400, 250] Mbps  # busy hour\ndemand 100 Mbps\n"
    assert format_spec(Source("a", text.replace(" ", "  ").replace("#  busy  hour", "# busy hour"))) == text


def test_a_max_error_that_was_meant_in_per_cent():
    [found] = bhl.lint(bhl.loads("beams a\ndemand 1\ngoal { max_error = 5 }")).diagnostics
    assert (found.code, found.hint) == ("loose-limit", "for 5 per cent, write 5%")
