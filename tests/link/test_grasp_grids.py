"""GRASP's uv grids. The expected values come from a Gaussian beam and from geometry that is worked out here."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import bhl
from tests.support import codes, edit, faults

SPEC = """\
satellite { longitude = 10 E }
beams 1
gains from "beam*.grd"
users from "users.csv"
link { frequency = 20 GHz, eirp = 60 dBW, gt = 16 dB/K, symbol_rate = 200 MBd }
cycle { slots = 32, slot = 1 ms }
"""
# Each is a latitude and a longitude. The half width is in direction cosines.
PEAK, USER, NADIR, HALF_WIDTH = (45, 20), (46, 21.5), (0, 10), 0.005
STEP, POINTS = HALF_WIDTH / 12, 49


def vector(place, radius=6371):
    lat, lon = np.radians(place)
    return radius * np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def unit(found):
    return found / np.linalg.norm(found)


def uv(place, boresight=NADIR):
    satellite = vector(NADIR, 6371 + 35786)
    axis, direction = (unit(vector(one) - satellite) for one in (boresight, place))
    north = unit(np.array([0, 0, 1]) - axis[2] * axis)
    return np.array([direction @ np.cross(axis, north), direction @ north])


def level(offset):
    """In dB. The beam is narrower in v, so that swapped axes would show."""
    return -3 * (offset[0] ** 2 + 2 * offset[1] ** 2) / HALF_WIDTH**2


def field_set(centre, parts=lambda e: (e, 0.01 * e), shift=(0, 0), cut=False, backwards=False):
    steps = STEP * (np.arange(POINTS) - POINTS // 2) * (-1 if backwards else 1)
    corners = [centre[axis] + steps[end] - shift[axis] * STEP for end in (0, -1) for axis in (0, 1)]
    lines = [" ".join(f"{one:.10E}" for one in corners), f"{POINTS} {POINTS} {int(cut)}"]
    for row, v in enumerate(steps):
        skipped = row % 3 if cut else 0
        lines += [f"{skipped + 1} {POINTS - 2 * skipped}"] * cut
        for u in steps[skipped : POINTS - skipped]:
            field = 300 * 10 ** (level((u, v)) / 20) * np.exp(1j * 900 * u)
            lines.append(" ".join(f"{part:.6E}" for one in parts(field) for part in (one.real, one.imag)))
    return lines


def grid_file(*sets, kinds="3 2 1", shift=(0, 0), frequencies="20.0"):
    head = ["Field data in grid", "FREQUENCIES [GHz]:", frequencies, "++++", "1", f"{len(sets)} {kinds}"]
    return "\n".join([*head, *[f"{shift[0]} {shift[1]}"] * len(sets), *(line for one in sets for line in one), ""])


PLAIN = grid_file(field_set(uv(PEAK)))


@pytest.fixture
def mission(write):
    def mission(grid=PLAIN, spec=SPEC):
        write("users.csv", f"lat,lon,demand (Mbps)\n{USER[0]},{USER[1]},50\n")
        write("beam1.grd", grid)
        return write("m.bhl", spec)

    return mission


def check(cli, path, boresight=NADIR):
    beam = json.loads(cli("link", path, "--json").out)["beams"][0]
    assert (beam["centre"]["lat"], beam["centre"]["lon"]) == pytest.approx(PEAK, abs=1e-4)
    assert beam["worst_user"]["gain"] == pytest.approx(level(uv(USER, boresight) - uv(PEAK, boresight)), abs=0.02)


def test_the_case_of_two_beams(cli, enter):
    enter("maps/grasp-grid")
    beams = json.loads(cli("link", "mission.bhl", "--json").out)["beams"]
    found = [[beam["centre"][key] for key in ("lat", "lon", "cn")] + [beam["worst_user"]["cn"]] for beam in beams]
    assert np.array(found) == pytest.approx(np.array([[45, 8, 11.5, 10.7], [41, 14, 11.6, 10.7]]), abs=0.1)


@pytest.mark.parametrize(
    ("kinds", "options"),
    [
        ("3 2 1", {}),
        ("-3 2 1", {}),
        ("3 3 1", {"parts": lambda e: (e, 0j, 1e4 + 0j)}),
        ("2 2 1", {"parts": lambda e: (3 + 0j, e)}),
        ("1 2 1", {"parts": lambda e: (complex(e.real), complex(e.imag))}),
        ("9 2 1", {"parts": lambda e: (complex(abs(e)), 1e4 + 0j)}),
        ("3 2 1", {"shift": (7, -4)}),
        ("3 2 1", {"cut": True}),
        ("3 2 1", {"backwards": True}),
    ],
)
def test_each_form_of_a_grid_gives_the_beams_gain(cli, mission, kinds, options):
    check(cli, mission(grid_file(field_set(uv(PEAK), **options), kinds=kinds, shift=options.get("shift", (0, 0)))))


@pytest.mark.parametrize(
    "saved",
    [
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.encode("utf-16"),
        PLAIN.replace("Field", "Champ é").encode("cp1252"),
        PLAIN.lower().replace(" ", " \t ").replace("\n", "\n\n "),
        PLAIN.replace("E+", "D+").replace("E-", "-0"),
    ],
    ids=["crlf", "cr", "utf-16", "cp1252", "case-and-spacing", "fortran"],
)
def test_a_grid_reads_the_same_however_it_is_saved(cli, mission, saved):
    check(cli, mission(saved))


def test_a_boresight_moves_the_grids_axis(cli, mission):
    path = mission(grid_file(field_set(uv(PEAK, (40, 30)))), SPEC + "antenna { boresight = (40 N, 30 E) }")
    check(cli, path, (40, 30))
    elsewhere = bhl.loads(SPEC + "antenna { boresight = (40 N, 29.9 E) }")
    moved = bhl.vary(elsewhere, {"antenna.boresight": "(40 N, 30 E)"})
    assert tuple(moved.link.centres[0, ::-1]) == pytest.approx(PEAK, abs=1e-4)


@pytest.mark.parametrize(("option", "signs"), [("u = west, v = north", (-1, 1)), ("u = east, v = south", (1, -1))])
def test_the_axes_may_point_the_other_way(cli, mission, option, signs):
    path = mission(grid_file(field_set(uv(PEAK) * signs)), SPEC.replace('.grd"', f'.grd" {{ {option} }}'))
    check(cli, path)
    assert "guessed-layout" not in cli("lint", path).err


def test_a_warning_says_how_an_axis_was_taken(cli, mission):
    found = cli("lint", mission(spec=SPEC.replace('.grd"', '.grd" { u = east }')), "--strict")
    assert (found.status, "turned; v was read as north" in found.out + found.err) == (1, True)


@pytest.mark.parametrize(
    ("listed", "warns"),
    [("FREQUENCIES [GHz]:\n0.3E+02", True), ("FREQUENCY: 30000 MHz,", True), ("FREQUENCIES:\n19.7 GHz", False)],
)
def test_a_grid_for_another_band_gets_a_warning(cli, mission, listed, warns):
    found = cli("lint", mission(PLAIN.replace("FREQUENCIES [GHz]:\n20.0", listed)))
    assert ("the gains are for 30 GHz" in found.out + found.err, found.status) == (warns, 0)


@pytest.mark.parametrize(("chosen", "warns"), [(1, False), (2, True)])
def test_it_is_the_chosen_sets_frequency_that_must_fit_the_link(cli, mission, chosen, warns):
    both = grid_file(field_set(uv(PEAK)), field_set(uv(PEAK)), frequencies="20.0 30.0")
    found = cli("lint", mission(both, SPEC.replace('.grd"', f'.grd" {{ set = {chosen} }}')))
    assert ("the gains are for 30 GHz" in found.out + found.err, found.status) == (warns, 0)


def test_a_contour_that_leaves_the_grid_closes_along_its_edge(mission):
    u, v = uv(PEAK)
    quarter = [f"{u} {v} {u + 0.01} {v + 0.01}", "2 2 0", "1 0 0 0", *["0 0 0 0"] * 3]
    [outline] = bhl.load(mission(grid_file(quarter))).link.antenna.outlines(24)
    assert np.hypot(*(outline - PEAK[::-1]).T).min() < 1e-6


def test_a_table_with_such_a_line_for_a_title_is_no_grid(write):
    write("h.csv", "++++ coupling ++++\n1,0.01\n0.01,1\n")
    spec = SPEC.replace("beams 1", "beams 1, 2").replace("beam*.grd", "h.csv")
    mission = bhl.loads(spec.replace('users from "users.csv"', "demand 1 Mbps"))
    assert mission.link.antenna.matrix.tolist() == [[1, 0.01], [0.01, 1]]


def test_one_file_may_have_a_set_for_each_beam(cli, mission):
    both = grid_file(field_set(uv(PEAK)), field_set(uv((-20, -5))))
    path = mission(both, SPEC.replace("beams 1", "beams 1, 2").replace("*", "1"))
    check(cli, path)
    second = json.loads(cli("link", path, "--json").out)["beams"][1]["centre"]
    assert (second["lat"], second["lon"]) == pytest.approx((-20, -5), abs=1e-4)


def test_one_of_several_frequencies_must_be_chosen(cli, mission):
    both = grid_file(field_set(uv((30, 0))), field_set(uv(PEAK)), frequencies="0.197E+02 0.202E+02")
    [found] = faults(bhl.load, mission(both))
    assert (found.code, "for 19.7 GHz, 20.2 GHz" in found.message, "set = 1" in found.hint) == ("ambiguous", True, True)
    check(cli, mission(both, SPEC.replace('.grd"', '.grd" { set = 2 }')))
    # Two frequencies are not two beams.
    [found] = faults(bhl.load, mission(both, SPEC.replace("beams 1", "beams 1, 2").replace("*", "1")))
    assert found.code == "bad-table"


def test_demand_without_users_and_the_outline_lie_within_half_power(mission):
    antenna = bhl.load(mission()).link.antenna
    outline, spread = (
        [level(uv(place[::-1]) - uv(PEAK)) for place in places]
        for places in (antenna.outlines(24)[0], antenna.spread(0))
    )
    assert outline == pytest.approx([10 * math.log10(0.5)] * len(outline), abs=0.02)
    assert (len(spread) >= 37, min(spread) >= -3.02) == (True, True)


@pytest.mark.parametrize(
    ("old", "new", "code", "line", "words"),
    [
        ("1 3 2 1", "1 3 2 7", "bad-table", 6, "a grid of θ and φ"),
        ("1 3 2 1", "1 7 2 1", "bad-table", 6, "ICOMP of 7"),
        ("1 3 2 1", "1 3 4 1", "bad-table", 6, "NCOMP"),
        ("49 49 0", "49 48 0", "bad-table", 10 + 49 * 48, "the file goes on"),
        ("49 49 0", "49 50 0", "bad-table", 9 + 49 * 49, "ends before"),
        ("49 49 0", "49 4.5 0", "bad-table", 9, "NY"),
        ("49 49 0", "49 ***** 0", "bad-table", 9, "is not a number"),
        ("49 49 0", "49 NaN 0", "bad-table", 9, "not a finite number"),
        ("49 49 0", "99999 99999 1", "limit", 8, "25 million"),
    ],
)
def test_a_fault_in_a_grid_has_its_place_and_cause(mission, old, new, code, line, words):
    [found] = faults(bhl.load, mission(PLAIN.replace(old, new)))
    assert (found.code, Path(found.span.source.name).name, found.span.line) == (code, "beam1.grd", line)
    assert words in found.message


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("satellite { longitude = 10 E }", "", "missing-key"),
        ("10 E }", "10 E }\nantenna { boresight = (0 N, 170 W) }", "below-horizon"),
        ("10 E }", "10 E }\nantenna { boresight = (60 N, 10 E) }", "below-horizon"),
        ('.grd"', '.grd" { unit = dB }', "bad-value"),
        ('.grd"', '.grd" { set = 2 }', "bad-value"),
    ],
)
def test_a_fault_in_the_spec_is_reported_once(mission, old, new, code):
    found = faults(bhl.load, mission(spec=SPEC.replace(old, new)))
    assert [one.code for one in found if one.severity == "error"] == [code]


def test_the_settings_of_grasp_are_not_passed_over_for_other_gains(cli, enter):
    enter("maps/complex-channel-matrix")
    edit("mission.bhl", "beams 1..3", "beams 1..3\nantenna { boresight = (45 N, 10 E) }")
    assert "unused-setting" in codes(bhl.lint(bhl.load("mission.bhl")).diagnostics)
    edit("mission.bhl", '.mat"', '.mat" { u = west }')
    assert codes(faults(bhl.load, "mission.bhl")) == ["bad-value"]
