"""GeoJSON and KML, as GDAL reads them, which is what QGIS does."""

import json
import math
from pathlib import Path
from xml.etree import ElementTree

import h3
import numpy as np
import pytest
import shapely
from pyogrio import raw

from tests.constellation_reference import town
from tests.support import FIXTURES

KINDS = pytest.mark.parametrize("path", ["plan.geojson", "plan.kml"])
# The beams are lit for 3 and 1 of the 4 slots, and so each gets 80% of its demand.
SPEC = """\
beam a { at = (48 N, 10 E), radius = 200 km, demand = 375 Mbps }
beam b { at = (33 S, 70 W), demand = 125 Mbps }
payload { n_max = 1, rate = 400 Mbps }
cycle { slots = 4, slot = 1 ms }
"""


@pytest.fixture
def written(cli, write):
    def written(spec, path, *options):
        cli("compile", write("m.bhl", spec), "-o", path, *options)
        meta, _, shapes, columns = raw.read(path)
        fields = {key.lower(): column.tolist() for key, column in zip(meta["fields"], columns, strict=True)}
        return list(shapely.from_wkb(shapes)), fields

    return written


def km_between(one, other):
    """By the haversine, between longitudes and latitudes."""
    (lon, lat), (other_lon, other_lat) = np.radians(one), np.radians(other)
    across = (
        math.sin((lat - other_lat) / 2) ** 2
        + math.cos(lat) * math.cos(other_lat) * math.sin((lon - other_lon) / 2) ** 2
    )
    return 2 * 6371 * math.asin(math.sqrt(across))


@KINDS
def test_each_beam_has_its_footprint_and_its_figures(written, path):
    (circle, point), fields = written(SPEC, path)
    assert [km_between(corner, (10, 48)) for corner in shapely.get_coordinates(circle)] == pytest.approx(
        [200] * 73, abs=1e-3
    )
    assert (circle.geoms[0].exterior.is_ccw, point.coords[0][:2]) == (True, (-70, -33))
    expected = {"demand": [375, 125], "supply": [300, 100], "met": [0.8, 0.8], "lit": [0.75, 0.25], "lat": [48, -33]}
    assert fields["name"] == ["a", "b"]
    for key, values in expected.items():
        assert fields[key] == pytest.approx(values)


@KINDS
@pytest.mark.parametrize("centre", [(179.5, 10), (-180, -40), (0, 90), (100, 89), (-20, -89.5), (170, 87.5)])
def test_a_footprint_may_hold_the_date_line_or_a_pole(written, path, centre):
    (shape, _), _ = written(SPEC.replace("48 N, 10 E", f"{centre[1]}, {centre[0]}"), path)
    assert (shape.is_valid, shapely.box(-180, -90, 180, 90).covers(shape)) == (True, True)
    rng, inside = np.random.default_rng(0), 0
    for place in zip(rng.uniform(-180, 180, 5000), centre[1] + rng.uniform(-3, 3, 5000), strict=True):
        distance = km_between(place, centre)
        if abs(place[1]) < 90 and abs(distance - 200) > 2:
            assert shapely.contains_xy(shape, *place) == (distance < 200)
            inside += distance < 200
    assert inside > 5


@KINDS
def test_under_a_link_the_footprint_is_the_half_power_contour(written, path):
    spec = """\
    satellite { longitude = 10 E }
    antenna { beamwidth = 1 deg }
    link { frequency = 20 GHz, eirp = 62 dBW, gt = 16 dB/K, symbol_rate = 100 MBd }
    beam a { at = (0, 10), demand = 100 Mbps }
    cycle { slots = 4 }
    """
    [shape], fields = written(spec, path)
    # By the law of sines, for half a degree off the nadir.
    half = math.radians(0.5)
    radius = 6371 * (math.asin((6371 + 35786) / 6371 * math.sin(half)) - half)
    assert [km_between(corner, (10, 0)) for corner in shapely.get_coordinates(shape)] == pytest.approx([radius] * 73)
    assert "APSK" in fields["modcod"][0]


@KINDS
def test_a_cell_with_no_satellite_shows_that_it_gets_nothing(written, path):
    spec = """\
    constellation s { satellites = 1, planes = 1, altitude = 1000 km, inclination = 0 deg }
    window { duration = 15 s, step = 15 s }
    antenna { beamwidth = 3 deg }
    link { frequency = 12 GHz, eirp = 45 dBW, gt = 12 dB/K, symbol_rate = 100 MBd }
    beam near { at = (0, 0), radius = 20 km, demand = 10 Mbps }
    beam far { at = (0, 120), radius = 20 km, demand = 30 Mbps }
    cycle { slots = 4 }
    """
    _, fields = written(spec, path, "--period", "0")
    assert (fields["offered"], fields["met"], fields["satellite"][0]) == ([10, 30], [1, 0], "s-1-1")


@KINDS
def test_a_name_stays_text(written, path):
    name = "<img src=x> & ]]> Zürich"
    _, fields = written(f'mission "{name}"\n' + SPEC.replace("beam a", f'beam "{name}"'), path)
    assert fields["name"] == [name, "b"]
    if path.endswith(".kml"):
        descriptions = [one.text for one in ElementTree.parse(path).iterfind(".//{*}description")]
        assert ("<img" in "".join(descriptions), "&lt;img src=x&gt;" in descriptions[1]) == (False, True)


@KINDS
def test_a_file_carries_the_warnings(written, write, path):
    write("users.csv", "lat,lon,demand (Mbps)\n0,0,5\n48,10,1\n")
    written(SPEC.replace("70 W),", "70 W), radius = 9 km,") + 'users from "users.csv"', path)
    assert "1 user of 2" in Path(path).read_text("utf-8")


def test_kml_shows_a_starved_beam_in_red(written):
    """KML 2.2 gives a colour as alpha, blue, green and red. Here each beam gets a tenth of its demand."""
    written(SPEC.replace("400 Mbps", "50 Mbps"), "plan.kml")
    alpha, blue, green, red = bytes.fromhex(ElementTree.parse("plan.kml").findtext(".//{*}PolyStyle/{*}color"))
    assert red > 2 * max(blue, green)
    assert 0 < alpha < 255


def test_a_mission_with_no_rate_has_no_supply(written):
    _, fields = written("beam a { at = (1, 2), demand = 3 }", "plan.geojson")
    assert ({"supply", "met"} & fields.keys(), fields["demand"]) == (set(), [3])
    assert json.loads(Path("plan.geojson").read_text("utf-8"))["unit"] is None


@KINDS
def test_beams_that_are_not_on_the_globe_are_refused(cli, path):
    found = cli("compile", FIXTURES / "b0049-t3-n12.bhl", "-o", path)
    assert (found.status != 0, "a map needs every beam on the globe" in found.err, Path(path).exists()) == (
        True,
        True,
        False,
    )


def test_the_cells_of_a_step_keep_their_polygons(cli, write):
    write(
        "m.bhl", town(("hex { rings = 2, spacing = 30 km, at = (8 N, 1 W) }", 'h3 { resolution = 3, region = "Togo" }'))
    )
    assert cli("compile", "m.bhl", "--period", "0", "-o", "step.geojson").status == 0
    for feature in json.loads(Path("step.geojson").read_text("utf-8"))["features"]:
        hexagon = shapely.Polygon([(lon, lat) for lat, lon in h3.cell_to_boundary(feature["properties"]["name"])])
        assert shapely.geometry.shape(feature["geometry"]).symmetric_difference(hexagon).area < 1e-3 * hexagon.area
