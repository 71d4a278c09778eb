"""The ground under a map, and the country under a beam, against Shapely and against places that are well known."""

import numpy as np
import pytest
import shapely

import bhl
from bhl.atlas import countries, topology
from bhl.atlas.lookup import countries_at
from bhl.model.position import Position, destination
from bhl.report import backdrop
from bhl.report.places import countries_under, name_and_place
from bhl.report.projection import rings_in

KNOWN = {
    (2.35, 48.86): "France",
    (27.5, -29.3): "Lesotho",  # A hole in South Africa
    (179.5, 66.5): "Russia",
    (-178, 66.8): "Russia",
    (182, 66.8): "Russia",
    (178, -17.8): "Fiji",
    (100, -89.9): "Antarctica",
    (180, -87): "Antarctica",
    (0, 90): None,
    (-30, 30): None,
    (51, 42): None,  # The Caspian
}


def test_places_that_are_well_known():
    assert countries_at(np.array(list(KNOWN))) == list(KNOWN.values())


def test_places_at_random_are_where_shapely_finds_them():
    places = np.random.default_rng(0).uniform((-180, -90), (180, 90), (25_000, 2))
    expected = np.full(len(places), None)
    for name in countries.names():
        for piece in countries.pieces_of_land(name):
            shapely.prepare(piece)
            expected[shapely.contains_xy(piece, places)] = name
    assert countries_at(places) == expected.tolist()


@pytest.mark.parametrize(("place", "is_border"), [((7.59, 47.59), True), ((-100, 49), True), ((-5.7, 50.07), False)])
def test_a_border_passes_by_basel_and_not_by_lands_end(place, is_border):
    assert (np.nanmin(np.hypot(*(topology.borders() - place).T)) < 0.5) == is_border


# Opposite New Zealand and Argentina lie Spain and China, and the north pole is opposite Antarctica.
@pytest.mark.parametrize("middle", [(10, 48), (175, -40), (-62, -33), (0, 90), (180, 65), (0, -90), (20, 10)])
@pytest.mark.parametrize("reach", [30, 1500, 9000])
def test_the_land_on_a_map_is_where_the_countries_are(middle, reach):
    middle, rng = Position(*middle, globe=True), np.random.default_rng(1)
    bearings, distances = rng.uniform(0, 2 * np.pi, 400), rng.uniform(0, 1.5 * reach, 400)
    points = np.column_stack([distances * np.sin(bearings), distances * np.cos(bearings)])
    # Browsers and Matplotlib fill what the rings wind round.
    windings = np.zeros(len(points), int)
    for ring in filter(len, rings_in(backdrop.around(middle, reach).land)):
        if len(ring) > 2:
            way = 1 if shapely.is_ccw(shapely.linearrings(ring)) else -1
            windings += way * shapely.contains_xy(shapely.polygons(ring), points)
    is_land = np.array(countries_at(np.column_stack(destination(middle, bearings, distances)))).astype(bool)
    assert np.mean((windings != 0) == is_land) > 0.995


def test_a_beam_is_over_the_country_of_its_users_and_else_of_most_of_its_footprint(write):
    # The first is in the Channel, a little nearer France. The second is far out at sea.
    beams = "beam 1 { at = (50.2 N, 0.8 E), radius = 170 km }\nbeam 3 { at = (45 N, 30 W), radius = 100 km }\n"
    beams += "beam kent { at = (51.2 N, 0.8 E), radius = 5 km }\n"
    mission = bhl.loads(beams + "demand 1")
    assert countries_under(mission, range(3)) == ["France", None, "United Kingdom"]
    assert [name_and_place(mission, beam) for beam in range(3)] == ["1 (France)", "3", '"kent"']
    write("towns.csv", "lat,lon,demand\n51.5,-0.1,1\n50.9,0.1,1\n49.44,1.1,1\n48.86,2.35,1\n48.9,2.5,1\n")
    # London and Lewes outnumber Rouen. Paris is beyond the footprint.
    assert countries_under(bhl.loads(beams + 'users from "towns.csv"'), [0]) == ["United Kingdom"]


def test_cells_over_a_country_are_over_it_or_a_neighbour():
    mission = bhl.loads('beams h3 { resolution = 3, region = "Ghana" }\ndemand 1')
    found = countries_under(mission, range(len(mission.beams)))
    assert set(found) <= {"Ghana", "Togo", "Burkina Faso", "Côte d'Ivoire"}
    # Ghana has 239,000 km², and a cell about 10,000 there.
    assert 20 <= found.count("Ghana") <= 30


def test_an_island_is_found_however_small_it_is_beside_the_footprint():
    mission = bhl.loads("beam 1 { at = (17 S, 4.5 W), radius = 400 km, demand = 1 }")
    assert countries_under(mission, [0]) == ["Saint Helena"]
