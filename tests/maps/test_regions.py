"""Cells and lattices over regions. The oracles are H3's own lookup of points, published areas, and brute force."""

import itertools
import subprocess
import sys

import h3
import numpy as np
import pytest
import shapely

import bhl
from bhl.atlas import countries
from bhl.model import polygons
from bhl.model.position import unit_vectors
from tests.maps.files import geojson, square
from tests.support import SPECS, codes, demands, faults, pairs, serious

# Latitude and longitude.
TOWNS = {
    "Ghana": [(5.6, -0.19), (9.4, -0.84)],
    "Fiji": [(-18.0, 178.3), (-16.8, -179.95)],
    "Russia": [(55.75, 37.6), (66, -175), (71.2, 179.9)],
    "Antarctica": [(-90, 0), (-77.5, 106.8), (-85.5, 179.99)],
    "Maldives": [(4.19, 73.5)],
    "Canada": [(45.4, -75.7), (82.4, -65)],
}


def over(grid):
    return bhl.loads(f"beams {grid}\ndemand 1\nadjacency overlap")


def km_apart(places, others):
    """Rows of longitude and latitude."""
    return 6371 * np.arccos(np.clip(unit_vectors(*np.transpose(places)) @ unit_vectors(*np.transpose(others)).T, -1, 1))


def centres(mission):
    return [beam.at[:2] for beam in mission.beams]


def points_in(area, count=3000):
    west, south, east, north = area.bounds
    places = np.random.default_rng(0).uniform((west, south), (east, north), (count, 2))
    return np.vstack([places[shapely.contains_xy(area, places)], shapely.get_coordinates(area)])


def land(country):
    return polygons.joined(countries.pieces_of_land(country))


def test_names_that_are_h3_cells_give_positions(enter):
    enter("maps/h3-cells")
    mission = bhl.load("mission.bhl")
    first = mission.beams[0]
    assert (len(mission.beams), len(pairs(mission)), mission.origins.warnings) == (7, 12, ())
    assert (first.name, first.at.y, first.at.x, first.demand) == pytest.approx(
        ("851e2193fffffff", 51.8979, 18.9167, 9), abs=1e-4
    )


def test_an_h3_cell_may_be_in_capitals_or_a_number():
    mission = bhl.loads(f'beams "851E2193FFFFFFF", {int("851e2193fffffff", 16)}\ndemand 1')
    assert centres(mission) == [pytest.approx((18.9167, 51.8979), abs=1e-4)] * 2


def test_a_cell_that_has_a_position_or_a_radius_keeps_it(write):
    write("cells.csv", "h3_index,lat,lon,demand\n851e2193fffffff,1,2,3\n")
    [placed] = bhl.loads('beams from "cells.csv"').beams
    [sized] = bhl.loads('beam "851e2193fffffff" { radius = 5 km, demand = 1 }').beams
    assert (placed.at[:2], placed.footprint, sized.footprint) == ((2, 1), None, None)


def test_users_may_be_finer_h3_cells(write):
    cells = [h3.latlng_to_cell(*place, 9) for place in np.random.default_rng(0).normal((7, -1), 0.2, (200, 2))]
    write("people.csv", "h3,population\n" + "".join(f"{cell},{number}\n" for number, cell in enumerate(cells)))
    mission = bhl.loads('beams h3 { resolution = 4, region = Ghana }\nusers from "people.csv" { demand = population }')
    wanted = dict.fromkeys(demands(mission), 0)
    for number, cell in enumerate(cells):
        wanted[h3.latlng_to_cell(*h3.cell_to_latlng(cell), 4)] += number
    assert demands(mission) == wanted


@pytest.mark.parametrize(
    ("country", "square_km"),
    # As the United Nations give them, with inland water. The atlas draws Antarctica without its ice shelves.
    [("Ghana", 238_537), ("South Africa", 1_221_037), ("Fiji", 18_272), ("Russia", 17_098_246), ("Antarctica", 12.3e6)],
)
def test_a_country_has_its_area(country, square_km):
    assert polygons.square_km(land(country)) == pytest.approx(square_km, 0.02)


@pytest.mark.parametrize("country", TOWNS)
def test_h3_cells_cover_a_country_and_no_more(country):
    resolution = 3 if polygons.square_km(land(country)) < 1e6 else 2
    mission = over(f'h3 {{ resolution = {resolution}, region = "{country}" }}')
    names = {beam.name for beam in mission.beams}
    needed = {h3.latlng_to_cell(lat, lon, resolution) for lon, lat in points_in(land(country), 30_000)}
    assert needed | {h3.latlng_to_cell(*town, resolution) for town in TOWNS[country]} <= names
    # The others have a sliver of it, between the points that were tried.
    assert len(names - needed) <= 0.03 * len(names) + 1
    neighbours = {(one, other) for one in names for other in h3.grid_disk(one, 1) if other in names and one < other}
    assert pairs(mission) == neighbours


@pytest.mark.parametrize(
    ("lat", "lon"), [(89.9, 0), (-89.9, 0), (0, 180), (64.7, 10.5)], ids=["north", "south", "date line", "pentagon"]
)
def test_a_user_is_in_the_cell_that_h3_gives(write, lat, lon):
    cells = h3.grid_disk(h3.latlng_to_cell(lat, lon, 1), 2)
    rng = np.random.default_rng(1)
    directions = unit_vectors(lon, lat) + rng.normal(0, 0.2, (2000, 3))
    users = np.degrees([np.arctan2(directions[:, 2], np.hypot(*directions.T[:2])), np.arctan2(*directions.T[1::-1])]).T
    write("users.csv", "lat,lon,demand\n" + "".join(f"{y},{x},1\n" for y, x in users))
    mission = bhl.loads("beams " + ", ".join(f'"{cell}"' for cell in cells) + '\nusers from "users.csv"')
    found = [h3.latlng_to_cell(*user, 1) for user in users]
    assert demands(mission) == {cell: found.count(cell) for cell in cells}


@pytest.mark.parametrize("country", TOWNS)
def test_a_lattice_covers_a_country_and_no_more(country):
    spacing = 60 if polygons.square_km(land(country)) < 1e6 else 400
    mission = over(f'hex {{ spacing = {spacing} km, region = "{country}" }}')
    places = np.vstack([points_in(land(country)), np.array(TOWNS[country])[:, ::-1]])
    apart = km_apart(places, centres(mission))
    assert apart.min(axis=1).max() <= spacing / 3**0.5
    assert apart.min(axis=0).max() <= 1.25 * spacing / 3**0.5


def test_a_lattice_has_just_the_cells_that_a_square_needs(write):
    # 10 km each way from the middle: rows 8.66 km apart, of which the outer two have 2 whole cells and 2 corners.
    write("site.geojson", geojson(("", square(0, 0, 10.5 / 111.19))))
    mission = over('hex { spacing = 10 km, region = "site.geojson", colours = 3 }')
    rows = [(-15, -5, 5, 15), (-10, 0, 10), (-15, -5, 5, 15)]
    wanted = [(x, y) for row, y in zip(rows, (8.66, 0, -8.66), strict=True) for x in row]
    assert np.array(centres(mission)) * 111.19 == pytest.approx(np.array(wanted), abs=0.01)
    assert (mission.beams[0].name, pairs(mission)) == ("1", set())


@pytest.mark.parametrize("grid", ["h3 { resolution = 4", "hex { spacing = 40 km"])
def test_a_hole_gets_no_cells(grid):
    assert km_apart([(28.2, -29.55)], centres(over(f'{grid}, region = "South Africa" }}'))).min() > 35
    assert km_apart([(28.2, -29.55)], centres(over(f'{grid}, region = ["South Africa", Lesotho] }}'))).min() < 27


def test_the_whole_globe_and_a_band_round_it_are_regions(write):
    write("all.geojson", geojson(("", [(-180, -90), (180, -90), (180, 90), (-180, 90), (-180, -90)])))
    write("band.geojson", geojson(("", [(-180, -1), (180, -1), (180, 1), (-180, 1), (-180, -1)])))
    assert len(over('h3 { resolution = 1, region = "all.geojson" }').beams) == 842
    band = over('h3 { resolution = 1, region = "band.geojson" }')
    assert {h3.latlng_to_cell(0, lon, 1) for lon in range(360)} <= set(demands(band))
    assert max(abs(lat) for _, lat in centres(band)) < 6
    assert codes(faults(over, 'hex { spacing = 900 km, region = "all.geojson" }')) == ["bad-value"]


def test_a_lattice_in_degrees_covers_what_the_satellite_sees():
    mission = over('hex { spacing = 0.4 deg, region = ["mainland France", "Italy"] }\nsatellite { longitude = 13 E }')

    def directions(places):
        rays = 6371 * unit_vectors(*np.transpose(places)) - 42_157 * unit_vectors(13, 0)
        return rays / np.linalg.norm(rays, axis=1, keepdims=True)

    places = np.vstack([points_in(countries.pieces_of_land("France")[0]), points_in(land("Italy"))])
    axes = directions(centres(mission))
    apart = np.degrees(np.arccos(np.clip(directions(places) @ axes.T, -1, 1)))
    assert max(apart.min(axis=1).max(), apart.min(axis=0).max()) <= 0.4 / 3**0.5 + 0.003
    assert min(np.degrees(np.arccos(one @ other)) for one, other in itertools.combinations(axes, 2)) == pytest.approx(
        0.4, 1e-3
    )


def test_what_lies_beyond_the_horizon_is_left_out_with_a_warning():
    spec = 'hex { spacing = 0.5 deg, region = "Russia" }\nsatellite { longitude = 40 E }'
    assert set(codes(over(spec).origins.warnings)) == {"region-not-covered"}
    assert codes(faults(over, spec.replace("Russia", "Fiji"))) == ["below-horizon"]


@pytest.mark.parametrize(
    ("name", "country"),
    [
        ("ghana ", "Ghana"),
        ("Cote d’Ivoire", "Côte d'Ivoire"),
        ("Ivory Coast", "Côte d'Ivoire"),
        ("U.S.A.", "United States"),
        ("The Gambia", "Gambia"),
        ("St. Lucia", "Saint Lucia"),
        ("Bosnia & Herzegovina", "Bosnia and Herzegovina"),
        ("Marshall Is.", "Marshall Islands"),
    ],
)
def test_a_country_has_many_names(name, country):
    assert over(f'h3 {{ resolution = 2, region = "{name}" }}') == over(f'h3 {{ resolution = 2, region = "{country}" }}')


def test_every_country_is_found_by_its_own_name_and_has_land():
    assert len(countries.names()) == 241
    for name in countries.names():
        assert (countries.called(name), "." in name, land(name).is_valid, land(name).area > 0) == (
            name,
            False,
            True,
            True,
        )


def test_land_overseas_gets_a_note_whose_hint_works():
    [found] = over("h3 { resolution = 2, region = France }").origins.warnings
    mainland = over(f"h3 {{ resolution = 2, region = {found.hint.partition('write ')[2]} }}")
    assert (found.code, mainland.origins.warnings) == ("land-overseas", ())
    assert km_apart([(2.35, 48.86)], centres(mainland)).max() < 1000


@pytest.mark.parametrize(
    ("grid", "code", "words"),
    [
        ('h3 { resolution = 3, region = "Gahna" }', "unknown-country", 'did you mean "Ghana"'),
        ('h3 { resolution = 3, region = "Korea" }', "unknown-country", '"North Korea", "South Korea"'),
        ('h3 { resolution = 3, region = "England" }', "unknown-country", 'a part of "United Kingdom"'),
        ('h3 { resolution = 3, region = "ghana.kml" }', "cannot-open", "ghana.kml"),
        ("h3 { resolution = 3, region = [] }", "bad-value", "empty"),
        ("h3 { resolution = 3 }", "missing-key", "region"),
        ("h3 { resolution = 16, region = Vatican }", "bad-value", "0 to 15"),
        ("h3 { resolution = 15, region = Russia }", "limit", "lower resolution"),
        ("hex { spacing = 1 m, region = Russia }", "limit", "wider spacing"),
        ("hex { spacing = 9 km, region = Ghana, rings = 2 }", "conflicting-keys", "or a region"),
        ("hex { spacing = 9 km, region = Ghana, at = (0 km, 0 km) }", "mixed-positions", "on the globe"),
        ("hex { spacing = 1 deg, region = Ghana }", "missing-key", "satellite"),
    ],
)
def test_a_bad_region_gets_an_error_that_names_the_cause(grid, code, words):
    [found] = faults(over, grid)
    assert (found.code, words in str(found)) == (code, True), found


def test_a_beam_may_still_be_called_h3():
    assert list(demands(bhl.loads("beams h3, h1..h2\nbeam h3 { demand = 1 }"))) == ["h3", "h1", "h2"]


def test_a_sweep_plans_again_when_a_regions_file_has_changed(cli, write):
    write("m.bhl", "beams h3 { resolution = 2, region = Ghana }\ndemand 1\npayload { n_max = 1 }")
    rows = []
    for half in (0.01, 3):
        write("site.geojson", geojson(("", square(0, 0, half))))
        assert cli("sweep", "m.bhl", "--over", "beams.region=Togo,site.geojson", "-o", "s.csv").status == 0
        with open("s.csv") as table:
            rows.append([line.split(",")[:-1] for line in table])
    assert (rows[0][1] == rows[1][1], rows[0][2] == rows[1][2]) == (True, False)
    assert serious(bhl.load("m.bhl", {"beams.region": ["Togo", "site.geojson"]}).origins.warnings) == []


@pytest.mark.parametrize("spec", ["minimal", "europe-link", "constellation"])
def test_a_spec_without_maps_imports_none_of_their_libraries(spec):
    code = "import sys, bhl; bhl.lint(bhl.load(sys.argv[1]))\n"
    code += "print({'h3', 'shapely', 'tifffile', 'imagecodecs'} & {*sys.modules})"
    run = subprocess.run(
        [sys.executable, "-c", code, SPECS / f"{spec}.bhl"], capture_output=True, text=True, check=True
    )
    assert run.stdout == "set()\n"


def test_the_warning_says_how_much_of_a_region_is_beyond_the_horizon(write):
    # A geostationary satellite sees to 81.31° from its nadir, so it misses 8.69° of these 20° along the equator.
    write("strip.geojson", geojson(("", [(70, -0.1), (90, -0.1), (90, 0.1), (70, 0.1)])))
    mission = over('hex { spacing = 0.1 deg, region = "strip.geojson" }\nsatellite { longitude = 0 E }')
    [part] = [found.message.partition("%")[0] for found in mission.origins.warnings if "%" in found.message]
    assert float(part) == pytest.approx(100 * 8.69 / 20, abs=0.15)
