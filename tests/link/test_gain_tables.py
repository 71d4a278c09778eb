"""Gains in the units, orders and longitudes that antenna tools write."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import bhl
from tests.support import codes, demands, edit, faults, serious


def lowest_sinrs():
    mission = bhl.load("mission.bhl")
    assert not serious(mission.origins.warnings)
    return bhl.evaluate(bhl.read_plan("p.csv", mission), mission).beams["sinr_min"]


def rewrite_patterns(header, row):
    """`row` gets a latitude, a longitude from -180 to 180, and a gain in dBi."""
    for name in ("p-a.csv", "p-b.csv"):
        points = np.loadtxt(name, delimiter=",")
        lines = [row(lat, (lon + 180) % 360 - 180, gain) for lat, lon, gain in points.tolist()]
        Path(name).write_text("\n".join([header, *lines]))


@pytest.mark.parametrize("case", ["grid-0-360-seam", "grid-linear-read-as-db"])
def test_the_same_grid_across_greenwich_or_as_ratios(enter, case):
    enter(f"tables/{case}")
    assert lowest_sinrs() == pytest.approx([4.68, 7.1], abs=0.01)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", lambda lat, lon, gain: f"{lat} {lon} {gain}"),
        ("Longitude,Latitude,Gain (dBi)", lambda lat, lon, gain: f"{lon},{lat},{gain}"),
        ("lat,lon,gain_lin", lambda lat, lon, gain: f"{lat},{lon},{10 ** (gain / 10)}"),
        ("", lambda lat, lon, gain: f"{lat},{lon},{10 ** (gain / 10)}"),
        ("", lambda lat, lon, gain: f"{lat},{lon},{10 ** (gain / 10 - 4.5)}"),
    ],
)
def test_the_same_grid_in_other_forms(enter, header, row):
    enter("tables/grid-0-360-seam")
    rewrite_patterns(header, row)
    assert lowest_sinrs() == pytest.approx([4.68, 7.1], abs=0.01)


@pytest.mark.parametrize("spec", ["m.bhl", "signed.bhl", "fiji.bhl"])
def test_no_user_is_lost_at_a_seam(enter, spec):
    enter("link/pattern-seam")
    assert demands(bhl.load(spec)) == {"1": 600}


@pytest.mark.parametrize(
    "matrix",
    [None, "Tx beam \\ Rx beam,a,b,c\na,1,0.063,0.00316\nb,0.1,1,0.0158\nc,0,0.0316,1\n"],
    ids=["with a residue of rounding", "whose rows send"],
)
def test_a_matrix_of_ratios(enter, write, matrix):
    enter("tables/matrix-tiny-negative")
    if matrix:
        write("g.csv", matrix)
    cn = 60 + 10 + 228.6 - 20 * math.log10(4 * math.pi * 35_786e3 * 20e9 / 299_792_458) - 80
    wanted = [-10 * math.log10(others + 10 ** (-cn / 10)) for others in (0.1, 0.063 + 0.0316, 0.00316 + 0.0158)]
    assert lowest_sinrs() == pytest.approx(wanted, abs=1e-4)


def test_a_matrix_that_may_be_in_another_unit_gets_a_warning(enter, write):
    enter("tables/matrix-tiny-negative")
    edit("g.csv", "-1e-17", "-0.01")
    assert codes(serious(bhl.load("mission.bhl").origins.warnings)) == ["guessed-unit"]
    write("g.csv", "0,25,30\n25,0,25\n30,25,0\n")  # Isolations.
    edit("mission.bhl", '"g.csv"', '"g.csv" { unit = dB }')
    assert "change their signs" in serious(faults(bhl.load, "mission.bhl"))[-1].hint


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", lambda lat, lon, gain: f"{lat},{lon},{80 * 10 ** (gain / 10 - 4.5)}"),
        ("lat,lon,amplitude", lambda lat, lon, gain: f"{lat},{lon},{10 ** (gain / 20 - 2.25)}"),
    ],
)
def test_a_pattern_that_may_be_in_another_unit_gets_a_warning(enter, header, row):
    enter("tables/grid-0-360-seam")
    rewrite_patterns(header, row)
    assert "guessed-unit" in codes(serious(bhl.load("mission.bhl").origins.warnings))


def test_longitudes_that_come_first_are_told_by_the_beams_centres(cli, enter):
    enter("tables/pattern-lon-first")
    [found] = serious(bhl.load("mission.bhl").origins.warnings)
    assert "{ lat = 2, lon = 1, gain = 3 }" in found.hint
    edit("mission.bhl", '"gain*.txt"', '"gain*.txt" { lat = 2, lon = 1, gain = 3 }')
    beams = json.loads(cli("link", "mission.bhl", "--json").out)["beams"]
    assert [beam["centre"]["cn"] for beam in beams] == pytest.approx([11.5, 11.5], abs=0.05)


def test_peaks_that_differ_get_a_note_unless_each_beam_has_its_eirp(enter):
    enter("link/pattern-peaks")
    [found] = bhl.load("m.bhl").origins.warnings
    assert (found.code, found.severity, "differ by 6.0 dB" in found.message) == ("scaled-gains", "note", True)
    line = found.hint.partition("as in: ")[2]
    assert line == 'beam "2" { eirp = 60.0 dBW }'
    assert not bhl.loads(Path("m.bhl").read_text() + line).origins.warnings


def test_a_grid_that_goes_all_round_has_no_gap_after_its_last_longitude(enter, write):
    """The user at 0.13 W lies between the longitudes 350 and 0."""
    enter("link/pattern-seam")
    write("east/b1.txt", "\n".join(f"{lat} {lon} 45" for lat in (40, 50, 60) for lon in range(0, 360, 10)))
    assert demands(bhl.load("m.bhl")) == {"1": 600}
