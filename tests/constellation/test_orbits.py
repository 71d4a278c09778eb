"""Where satellites are and who sees them, against skyfield, pymap3d and published figures."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pymap3d
import pytest
from skyfield.api import EarthSatellite, load, wgs84

import bhl
from bhl.link import dish
from bhl.link.step import Step
from bhl.orbits import sight
from bhl.orbits.frames import Ground, places_beneath
from bhl.orbits.shells import Shell
from tests.constellation.elements import EPOCH, SATELLITES, tle_lines, tle_text
from tests.constellation_reference import SHELL, degrees_between, dish_gain, elevation, ground, in_a_shell, town

PLACES = np.array([(0, 0), (-122.3, 47.6), (179.9, -41), (25, 78), (10, -90)], float)


def test_the_ground_is_that_of_wgs84():
    vectors = Ground.at(PLACES).vectors
    assert vectors == pytest.approx(np.array([ground(lat, lon) for lon, lat in PLACES]), abs=1e-6)
    assert places_beneath(vectors * 1.1)[:4] == pytest.approx(PLACES[:4])


@pytest.mark.parametrize(
    "shell", [(1584, 72, 39, 550, 53, 360), (351, 27, 5, 1015, 98.98, 180), (1, 1, 0, 8062, 0, 360)]
)
def test_a_shell_is_where_three_rotations_put_it(shell):
    found, in_a_plane = Shell("x", *shell), shell[0] // shell[1]
    for number in range(0, shell[0], 37):
        plane, within = divmod(number, in_a_plane)
        assert found.names[number] == f"x-{plane + 1}-{within + 1}"
        for seconds in (0, 7.5, 86_400):
            assert found.positions(seconds)[number] == pytest.approx(
                in_a_shell(shell, plane, within, seconds), abs=1e-5
            )


@pytest.mark.parametrize("days", [0, 0.37, -2, 6])
def test_elevations_and_ranges_are_those_of_skyfield(write, days):
    start = EPOCH + timedelta(days=days)
    write("sky.tle", tle_text(SATELLITES))
    text = town((SHELL, 'constellation from "sky.tle"\n'), more=f'window {{ start = "{start.isoformat()}Z" }}')
    fleet, times = Step.of(bhl.loads(text).periods["0"]).sky.fleet, load.timescale(builtin=True)
    for seconds in (0, 1234.5):
        now = times.from_datetime((start + timedelta(seconds=seconds)).replace(tzinfo=UTC))
        for satellite, position in zip(SATELLITES, fleet.positions(seconds), strict=True):
            truth = EarthSatellite(*tle_lines(satellite), ts=times)
            beneath = wgs84.subpoint_of(truth.at(now))
            # From right beneath it, where an error in its place shows most, and from low down.
            for north in (0.5, 3, 12):
                lat, lon = beneath.latitude.degrees * 0.9 - north, beneath.longitude.degrees + 1
                height, _, distance = (truth - wgs84.latlon(lat, lon)).at(now).altaz()
                seen = sight.rays(*Ground.at(np.array([[lon, lat]])), position)
                assert seen.elevations[0] == pytest.approx(height.degrees, abs=0.02)
                assert seen.ranges[0] == pytest.approx(distance.km, abs=1)


def test_from_550_km_a_mask_of_25_degrees_covers_the_radius_of_starlinks_filing():
    kilometres = np.arange(930, 950, 0.1)
    places = np.column_stack([np.degrees(kilometres / 6378.137), np.zeros(len(kilometres))])
    satellite = np.array([[6378.137 + 550, 0, 0]])
    seen = sight.in_sight(Ground.at(places), [satellite], sight.Mask(25))[:, 0]
    assert kilometres[seen].max() == pytest.approx(940.7, abs=0.3)
    furthest = Ground.at(places).vectors[seen][-1]
    assert degrees_between(furthest - satellite[0], -satellite[0]) == pytest.approx(56.5, abs=0.1)


@pytest.mark.parametrize("mask", [0, 10, 40])
@pytest.mark.parametrize("middle", [(0, 0), (179, 60), (-40, -88)])
def test_no_satellite_in_sight_is_taken_to_be_far(mask, middle):
    rng = np.random.default_rng(mask)
    cells = Ground.at(np.clip(middle + rng.uniform(-3, 3, (20, 2)), (-360, -90), (360, 90)))
    positions = np.concatenate([Shell("s", 900, 30, 7, km, 80, 360).positions(0) for km in (340, 1200, 20_000)])
    seen = np.flatnonzero(sight.in_sight(cells, [positions], sight.Mask(mask)).any(axis=0))
    near = sight.near(cells, positions, sight.Mask(mask))
    assert 0 < len(seen) <= len(near) < 2 * len(seen)
    assert set(seen) <= set(near)


def test_a_satellite_is_in_sight_only_if_it_is_at_every_instant():
    shell, (lon, lat) = Shell("s", 1584, 72, 39, 550, 53, 360), PLACES[1]
    instants = [shell.positions(seconds) for seconds in (0, 30, 60)]
    high = np.array([elevation(lat, lon, positions.T) >= 25 for positions in instants])
    assert 0 < high.all(axis=0).sum() < high[1].sum()
    assert (sight.in_sight(Ground.at(PLACES[1:2]), instants, sight.Mask(25))[0] == high.all(axis=0)).all()


@pytest.mark.parametrize("lat", [0, 20, -47, 70, 80.5, 85])
def test_the_angle_to_the_geostationary_arc_is_that_to_its_nearest_visible_point(lat):
    longitudes = np.radians(np.arange(0, 360, 0.02))
    arc = 42_164.17 * np.column_stack([np.cos(longitudes), np.sin(longitudes), 0 * longitudes])
    to_the_arc = (arc - ground(lat, 170))[elevation(lat, 170, arc.T) >= 0]
    to_the_arc /= np.linalg.norm(to_the_arc, axis=1, keepdims=True)
    azimuths, heights = np.random.default_rng(0).uniform((0, 5), (360, 90), (60, 2)).T
    directions = np.column_stack(pymap3d.enu2uvw(*pymap3d.aer2enu(azimuths, heights, 1), lat, 170))
    expected = np.degrees(np.arccos((directions @ to_the_arc.T).max(axis=1, initial=-1)))
    found = sight.angles_to_the_arc(Ground.at(np.tile([170.0, lat], (60, 1))), directions)
    # No mask is wider than 60 degrees.
    assert np.minimum(found, 60) == pytest.approx(np.minimum(expected, 60), abs=0.03)


def test_a_dish_of_60_cm_at_20_ghz_is_35_7_db_down_at_10_degrees():
    wavelengths, angles = 0.6 * 20e9 / 299_792_458, np.array([0, 0.5, 1.9, 2.3, 3, 10, 33, 34, 79, 81, 119, 121, 180])
    found = 10 * np.log10(dish.discrimination(wavelengths, angles))
    assert dish_gain(wavelengths, 0) == pytest.approx(39.75, abs=0.01)
    assert found[5] == pytest.approx(-35.7, abs=0.06)
    assert found == pytest.approx([dish_gain(wavelengths, angle) - 39.747 for angle in angles], abs=0.01)


@pytest.mark.parametrize(
    ("wavelengths", "angle", "dbi"), [(22, 100, -5), (10, 100, -5), (200, 5, 11.526), (200, 20, -5.031), (200, 100, -7)]
)
def test_the_rows_for_small_and_large_dishes(wavelengths, angle, dbi):
    peak = 20 * math.log10(wavelengths) + (8.4 if wavelengths > 100 else 7.7)
    [found] = dish.discrimination(wavelengths, np.array([float(angle)]))
    assert 10 * math.log10(found) == pytest.approx(dbi - peak, abs=0.01)


def test_the_window_starts_at_the_latest_epoch_or_at_midnight(write):
    write("sky.tle", tle_text([SATELLITES[0], {**SATELLITES[1], "EPOCH": EPOCH + timedelta(hours=6)}]))
    assert bhl.loads(town((SHELL, 'constellation from "sky.tle"\n'))).window.start == EPOCH + timedelta(hours=6)
    assert bhl.loads(town()).window.start.time() == datetime.min.time()
    given = 'window { start = "2026-03-27T14:00:00+02:00" }'
    assert bhl.loads(town(more=given)).window.start == datetime(2026, 3, 27, 12)
