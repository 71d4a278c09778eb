"""`vary` against the mission that the edited text gives."""

import dataclasses
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import bhl
from bhl.model.vocabulary import KEYS, is_of_a_file
from tests.support import codes, demands, faults

SPEC = """\
beam far { demand = 40 Mbps, at = (10 N, 10 E), radius = 90 km, rate = 700 Mbps, committed = 5 Mbps }
beams hex { rows = 2, columns = 3, spacing = 200 km, at = (48 N, 11 E), radius = 120 km }
beam last { protection = robust, demand = 1 Mbps, at = (11 N, 10 E), radius = 90 km }
users from "users.csv" { edge_loss = 1 dB }
adjacency within 210 km
adjacency { far -- last, 1 }
cluster feeder { beams = [2, last], n_max = 1 }
payload { n_max = 2, rate = 1 Gbps, power = fixed, hopping = together, max_patterns = 9 }
cycle { slots = 64, slot = 1 ms, switching = 2 us, min_dwell = 1 us, max_revisit = 50 ms }
waveform { format = 5, symbol_rate = 400 MBd, protection = standard, pilots = on }
goal { objective = served, fairness = 0.9, max_error = 5% }
traffic { packet = 100 B, arrivals = bursty, burst = 9 ms, duty = 0.5, buffer = 1 Mbit, deadline = 1 s }
"""
FLEXIBLE = SPEC.replace("slots = 64, slot = 1 ms", "duration = 64 ms, granularity = 1 ms")
FIXED = SPEC.replace(" slot = 1 ms,", "").replace("format = 5", "format = 4")
LINKED = """\
satellite { longitude = 13 E }
antenna { beamwidth = 0.5 deg, pattern = bessel, coverage = 5 dB }
link { frequency = 20 GHz, eirp = 66 dBW, gt = 16 dB/K, losses = 1 dB, symbol_rate = 400 MBd, margin = 0 dB }
link { min_sinr = -5 dB, modcods = s2x, terminals = spread, temperature = 242 K }
beam far { demand = 40 Mbps, at = (45 N, 5 E), colour = red, eirp = 65 dBW, beamwidth = 0.4 deg, fade = 1 dB }
beam near { at = (48 N, 11 E), colour = red }
users from "users.csv"
cycle { slots = 64 }
"""
MOVING = """\
constellation s { satellites = 90, planes = 10, phasing = 3, altitude = 600 km, inclination = 53 deg, spread = 360 deg }
window { start = "12:00", duration = 1 min, step = 30 s }
terminal { diameter = 0.6 m, min_elevation = 25 deg, gso_angle = 5 deg, min_hold = 1 min }
antenna { beamwidth = 3 deg, array = planar, scan_loss = 1.2 }
link { frequency = 20 GHz, eirp = 33 dBW, gt = 16 dB/K, symbol_rate = 400 MBd }
beam a { demand = 40 Mbps, at = (45 N, 5 E) }
cycle { slots = 64, visit = demand }
"""
LOW = LINKED.replace("longitude = 13 E", "at = (40 N, 10 E), altitude = 30000 km")
SHEET = """\
satellite { longitude = 13 E }
antenna { diameter = 2 m, efficiency = 0.6 }
link { frequency = 20 GHz, rf_power = 50 W, gt = 16 dB/K, bandwidth = 500 MHz, rolloff = 0.2 }
beams hex { rings = 1, spacing = 0.4 deg, at = (48 N, 10 E), colours = 3 }
demand 1 Mbps
cycle { slots = 64 }
"""
CELLS = 'beams h3 { resolution = 2, region = "Ghana" }\ndemand 1\n'
REGION = 'beams hex { spacing = 0.3 deg, region = "Ghana" }\nsatellite { longitude = 13 E }\ndemand 1\n'
USERS = "lat,lon,demand (Mbps)\n48.5,10,20\n47.5,11.5,30\n48.9,12.5,7\n"

# The key, its new value, the spec, and the line of it that holds the key.
EDITS = [
    ("payload.n_max", "3", SPEC, "payload"),
    ("traffic.packet", "1 kB", SPEC, "traffic"),
    ("traffic.arrivals", "constant", SPEC.replace("burst = 9 ms, duty = 0.5, ", ""), "traffic"),
    ("traffic.burst", "1 s", SPEC, "traffic"),
    ("traffic.duty", "10%", SPEC, "traffic"),
    ("traffic.buffer", "2 MB", SPEC, "traffic"),
    ("traffic.deadline", "80 ms", SPEC, "traffic"),
    ("payload.rate", "0.5 Gbps", SPEC, "payload"),
    ("payload.power", "shared", SPEC, "payload"),
    ("payload.hopping", "independent", SPEC, "payload"),
    ("beam.last.protection", "high_efficiency", SPEC, "beam last"),
    ("payload.max_patterns", "4", SPEC, "payload"),
    ("cycle.slots", "32", SPEC, "cycle"),
    ("cycle.slot", "2 ms", SPEC, "cycle"),
    ("cycle.duration", "10 ms", FLEXIBLE, "cycle"),
    ("cycle.granularity", "10 us", FLEXIBLE, "cycle"),
    ("cycle.switching", "0", SPEC, "cycle"),
    ("cycle.min_dwell", "3 ms", SPEC, "cycle"),
    ("cycle.max_revisit", "20 ms", SPEC, "cycle"),
    ("waveform.format", "6", SPEC, "waveform"),
    ("waveform.symbol_rate", "800 MBd", SPEC, "waveform"),
    ("waveform.symbol_rate", "200 MBd", FIXED, "waveform"),
    ("waveform.protection", "very_robust", SPEC, "waveform"),
    ("waveform.pilots", "off", FIXED, "waveform"),
    ("goal.objective", "patterns", SPEC, "goal"),
    ("goal.fairness", "50%", SPEC, "goal"),
    ("goal.max_error", "0.2", SPEC, "goal"),
    ("beam.far.demand", "2 Gbps", SPEC, "beam far"),
    ("beam.far.at", "(47 N, 12 E)", SPEC, "beam far"),
    ("beam.far.radius", "10 km", SPEC, "beam far"),
    ("beam.far.rate", "20 Mbps", SPEC, "beam far"),
    ("beam.far.committed", "0", SPEC, "beam far"),
    ("beams.rows", "3", SPEC, "beams hex"),
    ("beams.columns", "2", SPEC, "beams hex"),
    ("beams.spacing", "230 km", SPEC, "beams hex"),
    ("beams.at", "(48 N, 12 E)", SPEC, "beams hex"),
    ("beams.radius", "150 km", SPEC, "beams hex"),
    ("beams.resolution", "3", CELLS, "beams h3"),
    ("beams.region", '["Togo", Benin]', CELLS, "beams h3"),
    ("beams.region", '"mainland France"', REGION, "beams hex"),
    ("beams.spacing", "0.2 deg", REGION, "beams hex"),
    ("satellite.longitude", "60 E", REGION, "satellite"),
    ("users.edge_loss", "3 dB", SPEC, "users"),
    ("users.outside", "ignore", SPEC.replace('"users.csv" {', '"far.csv" { outside = count,'), "users"),
    ("cluster.feeder.n_max", "2", SPEC, "cluster"),
    ("cluster.n_max", "2", SPEC, "cluster"),
    ("cluster.feeder.beams", "[1..3, far]", SPEC, "cluster"),
    ("satellite.longitude", "5 W", LINKED, "satellite"),
    ("satellite.at", "(30 N, 10 E)", LOW, "satellite"),
    ("satellite.altitude", "25000 km", LOW, "satellite"),
    ("antenna.beamwidth", "0.6 deg", LINKED, "antenna"),
    ("antenna.pattern", "tapered", LINKED, "antenna"),
    ("antenna.coverage", "0.8 dB", LINKED, "antenna"),
    ("link.frequency", "12 GHz", LINKED, "link"),
    ("link.eirp", "60 dBW", LINKED, "link"),
    ("link.gt", "12 dB/K", LINKED, "link"),
    ("link.losses", "0 dB", LINKED, "link"),
    ("link.symbol_rate", "100 MBd", LINKED, "link"),
    ("link.margin", "2 dB", LINKED, "link"),
    ("link.min_sinr", "-1 dB", LINKED, "link"),
    ("link.modcods", "shannon", LINKED, "link"),
    ("link.terminals", "centre", LINKED, "link"),
    ("link.temperature", "150 K", LINKED, "link"),
    ("link.availability", "99.9%", LINKED + "link { availability = 99% }", "link"),
    ("antenna.diameter", "1.5 m", SHEET, "antenna"),
    ("antenna.efficiency", "70%", SHEET, "antenna"),
    ("link.rf_power", "0.1 kW", SHEET, "link"),
    ("link.bandwidth", "250 MHz", SHEET, "link"),
    ("link.rolloff", "5%", SHEET, "link"),
    ("link.modcods", '"8PSK 2/3"', LINKED, "link"),
    ("link.atmosphere", "total", SHEET + "link { availability = 99%, atmosphere = rain }", "link"),
    ("beams.colours", "7", SHEET, "beams hex"),
    ("beam.far.colour", "blue", LINKED, "beam far"),
    ("beam.far.eirp", "62 dBW", LINKED, "beam far"),
    ("beam.far.beamwidth", "0.3 deg", LINKED, "beam far"),
    ("beam.far.fade", "4 dB", LINKED, "beam far"),
    ("cycle.visit", "all", MOVING, "cycle"),
    ("antenna.array", "none", MOVING.replace(", scan_loss = 1.2", ""), "antenna"),
    ("antenna.scan_loss", "1.5", MOVING, "antenna"),
    ("constellation.satellites", "200", MOVING, "constellation"),
    ("constellation.s.planes", "5", MOVING, "constellation"),
    ("constellation.phasing", "0", MOVING, "constellation"),
    ("constellation.altitude", "1200 km", MOVING, "constellation"),
    ("constellation.inclination", "88 deg", MOVING, "constellation"),
    ("constellation.spread", "180 deg", MOVING, "constellation"),
    ("window.start", '"13:00"', MOVING, "window"),
    ("window.duration", "1 h", MOVING, "window"),
    ("window.step", "10 s", MOVING, "window"),
    ("terminal.diameter", "1 m", MOVING, "terminal"),
    ("terminal.min_elevation", "10 deg", MOVING, "terminal"),
    ("terminal.gso_angle", "18 deg", MOVING, "terminal"),
    ("terminal.min_hold", "2 min", MOVING, "terminal"),
]


@pytest.fixture(autouse=True)
def users(write):
    write("users.csv", USERS)
    write("far.csv", USERS + "0,0,1\n")


def edited(text, start, key, value):
    value_now = r"(\([^)]*\)|\[[^]]*\]|[^,}]*[^,} ])"
    new, count = re.subn(rf"^({start} .*?\b{key.rpartition('.')[2]} = ){value_now}", rf"\g<1>{value}", text, flags=re.M)
    assert count == 1
    return new


@pytest.mark.parametrize(("key", "value", "text", "start"), EDITS, ids=[edit[0] for edit in EDITS])
def test_it_gives_the_mission_of_the_edited_text(key, value, text, start):
    mission = bhl.loads(text)
    assert bhl.vary(mission, {key: value}) == bhl.loads(edited(text, start, key, value)) != mission
    assert mission == bhl.loads(text)


def test_every_key_has_such_a_test():
    tested = {(key.partition(".")[0], key.rpartition(".")[2]) for key, *_ in EDITS}
    # Rings stand in place of rows and columns, and a boresight needs files, so they have their own tests.
    assert tested | {("beams", "rings"), ("antenna", "boresight")} == {
        (kind.split()[0], key) for kind, keys in KEYS.items() for key in keys if not is_of_a_file(kind, key)
    }


@pytest.mark.parametrize(
    ("key", "value", "text", "start"),
    [
        ("payload.n_max", "0", SPEC, "payload"),
        ("payload.rate", "900", SPEC, "payload"),
        ("payload.power", "split", SPEC, "payload"),
        ("cycle.slot", "2", SPEC, "cycle"),
        ("cycle.slot", "2 km", SPEC, "cycle"),
        ("cycle.slots", "20000000", SPEC, "cycle"),
        ("cycle.granularity", "3 ms", FLEXIBLE, "cycle"),
        ("waveform.format", "4", SPEC, "waveform"),
        ("waveform.pilots", "off", SPEC, "waveform"),
        ("beam.far.demand", "0", SPEC, "beam far"),
        ("beam.far.at", "(1 km, 2 km)", SPEC, "beam far"),
        ("users.edge_loss", "99 dB", SPEC, "users"),
    ],
)
def test_it_gives_the_error_of_the_edited_text(key, value, text, start):
    found, wanted = faults(bhl.vary, bhl.loads(text), {key: value}), faults(bhl.loads, edited(text, start, key, value))
    assert codes(found) == codes(wanted)
    assert found[0].message.endswith(wanted[0].message.removeprefix("this"))


def test_what_a_waveform_derives_follows_and_does_not_stick():
    mission = bhl.loads(SPEC)
    # The shortest dwell is 8856 symbols, a postamble of 180, and 2 us of guard.
    assert mission.cycle.min_dwell == Fraction(8856 + 180 + 800, 400 * 10**6)
    assert bhl.vary(mission, {"waveform.symbol_rate": "800 MBd"}).cycle.min_dwell == Fraction(9036 + 1600, 800 * 10**6)
    assert bhl.vary(bhl.loads(FIXED), {"waveform.symbol_rate": "408.36 MBd"}).cycle.slot == Fraction(15, 10_000)


def test_python_values_and_none():
    changes = {"payload.n_max": np.int64(3), "payload.max_patterns": None, "beam.far.at": (47, 12)}
    text = SPEC.replace("n_max = 2", "n_max = 3").replace(", max_patterns = 9", "").replace("10 N, 10 E", "47, 12")
    assert bhl.vary(bhl.loads(SPEC), changes) == bhl.loads(text)
    changes = {"cycle.slots": None, "cycle.slot": None, "cycle.duration": "64 ms", "cycle.granularity": "1 ms"}
    assert bhl.vary(bhl.loads(SPEC), changes) == bhl.loads(FLEXIBLE)
    assert bhl.vary(bhl.loads(SPEC), {"adjacency.within": "90 km"}) == bhl.loads(SPEC.replace("210 km", "90 km"))


def test_a_statement_that_the_spec_lacks_is_added():
    text = "beams 1..2\ndemand [1, 2]\n"
    changes = {"cycle.slots": 8, "payload.rate": 3}
    wanted = bhl.loads(text + "cycle { slots = 8 }\npayload { rate = 3 }")
    assert bhl.vary(bhl.loads(text), changes) == bhl.vary(bhl.from_arrays([1, 2]), changes) == wanted


@pytest.mark.parametrize(
    "demand",
    [np.array([5, 0.1]), ["5 Mbps", "100 kbps"], "[5, 0.1 Mbps]", {"b": 0.1, "a": 5}, pd.Series({"b": 0.1, "a": 5})],
)
def test_new_demands(demand):
    mission = bhl.loads("beams a, b\ndemand [1 Gbps, 2 Gbps]")
    assert bhl.vary(mission, {"demand": demand}) == bhl.loads("beams a, b\ndemand [5 Mbps, 0.1 Mbps]")


def test_a_new_demand_replaces_the_users_too_and_other_beams_keep_theirs():
    mission = bhl.loads(SPEC)
    busy = max(("1", "2", "3"), key=demands(mission).get)
    assert demands(bhl.vary(mission, {"demand": {busy: 3}})) == {**demands(mission), busy: 3}


def test_scaled_demand(write):
    scaled = bhl.vary(bhl.vary(bhl.loads(SPEC), {"demand.scale": 4}), {"demand.scale": "0.5"})
    write("users.csv", "lat,lon,demand (Mbps)\n48.5,10,40\n47.5,11.5,60\n48.9,12.5,14\n")
    assert scaled == bhl.loads(SPEC.replace("40 Mbps", "80 Mbps").replace("= 1 Mbps", "= 2 Mbps"))


def test_a_lattice_of_another_size_needs_demands_that_fit():
    text = "beams hex { rows = 1, columns = 2, spacing = 1 km }\ndemand [1, 2]\nadjacency overlap"
    assert codes(faults(bhl.vary, bhl.loads(text), {"beams.rows": 2})) == ["demand-count"]
    wanted = bhl.loads(text.replace("rows = 1", "rows = 2").replace("1, 2]", "4, 3, 2, 1]"))
    assert bhl.vary(bhl.loads(text), {"demand": [4, 3, 2, 1], "beams.rows": 2}) == wanted
    assert codes(faults(bhl.vary, bhl.loads(SPEC), {"beams.rows": 1, "beams.columns": 1})) == ["unknown-beam"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"payload.nmax": 1}, 'did you mean "n_max"?'),
        ({"n_max": 1}, 'did you mean "payload.n_max"?'),
        ({"paylod.n_max": 1}, 'did you mean "payload.n_max"?'),
        ({"payload.slots": 1}, "slots belongs in cycle"),
        ({"users.sheet": "x"}, "can only be changed in the spec"),
        ({"beam.fra.rate": 1}, 'did you mean "far"?'),
        ({"cluster.x.n_max": 1}, "the clusters are feeder"),
        ({"payload.n_max": [1]}, "n_max is a number, not [1]"),
        ({"payload.n_max": "2, rate = 1"}, "cannot be read as a value of n_max"),
        ({"demand": [1]}, "demand has 1 value for 8 beams"),
        ({"demand.scale": -1}, "demand.scale cannot be negative"),
        ({"waveform.format": None}, "waveform needs format"),
        ([("payload.n_max", 1)], "changes must be a mapping"),
    ],
)
def test_bad_changes_are_named(changes, words):
    [found] = faults(bhl.vary, bhl.loads(SPEC), changes)
    assert words in str(found)


def test_a_finding_about_a_changed_value_does_not_point_at_the_old_text():
    found = bhl.lint(bhl.vary(bhl.loads(SPEC), {"payload.n_max": 50})).diagnostics
    assert [one.span for one in found if "n_max = 50" in one.message] == [None]


def test_a_mission_that_was_changed_behind_its_spec_is_refused():
    assert codes(faults(bhl.vary, dataclasses.replace(bhl.loads(SPEC), n_max=1), {})) == ["usage"]
