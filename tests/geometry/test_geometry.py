import itertools
import math
import random

import pytest

import bhl
from tests.support import FIXTURES, codes, demands, faults, pairs


def haversine(one, other):
    (lat1, lon1), (lat2, lon2) = (map(math.radians, place) for place in (one, other))
    chord = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371 * math.asin(math.sqrt(chord))


@pytest.mark.parametrize("at", ["", ", at = (48 N, 10 E)", ", at = (90 N, 0 E)", ", at = (0, 180)"])
@pytest.mark.parametrize("rule", ["overlap", "within 400 km"])
def test_a_lattice_is_numbered_as_the_test_bed_is(at, rule):
    mission = bhl.loads(
        f"beams hex {{ rows = 7, columns = 7, spacing = 400 km{at} }}\ndemand {{ 1 = 1 }}\nadjacency {rule}"
    )
    assert pairs(mission) == pairs(bhl.load(FIXTURES / "b0049-t3-n12.bhl"))


def test_the_default_radius_just_covers_the_ground(write):
    # The point between three beams is spacing / √3 from each.
    write("u.csv", f"x (km),y (km),demand\n-25,{50 * math.sqrt(3) / 2 - 50 / math.sqrt(3)},1\n")
    lattice = 'users from "u.csv"\nbeams hex { rows = 2, columns = 2, spacing = 100 km'
    assert sum(demands(bhl.loads(lattice + " }")).values()) == 1
    assert codes(faults(bhl.loads, lattice + ", radius = 57.7 km }")) == ["users-outside", "no-demand"]


@pytest.mark.parametrize("west", ["179.5 W", "-179.5", "180.5"])
def test_the_date_line_is_no_border(write, west):
    write("u.csv", "lat,lon,demand\n0,179.9,1\n0,-179.8,2\n0,180.1,4\n")
    beams = f"beam east {{ at = (0, 179.5 E), radius = 100 km }}\nbeam west {{ at = (0, {west}), radius = 100 km }}"
    mission = bhl.loads(f'{beams}\nadjacency overlap\nusers from "u.csv"')
    assert pairs(mission) == {("east", "west")}
    assert demands(mission) == {"east": 1, "west": 6}


def test_footprints_that_only_touch_do_not_overlap():
    beams = (
        "beam a { at = (0 km, 0 km), radius = 0.1 km, demand = 1 }\nbeam b { at = (0.3 km, 0 km), radius = 0.2 km }\n"
    )
    assert not pairs(bhl.loads(beams + "adjacency overlap"))
    assert pairs(bhl.loads(beams + "adjacency within 300 m"))


@pytest.mark.parametrize("seed", range(5))
def test_overlaps_and_users_agree_with_measuring_every_distance(write, seed):
    rng = random.Random(seed)

    def somewhere():
        return round(rng.uniform(60, 90), 3), round(rng.uniform(-180, 360), 3)

    beams = [(somewhere(), rng.choice([150, 200, 260, 500, 1500])) for _ in range(30)]
    users = [somewhere() for _ in range(400)]
    write("u.csv", "lat,lon,demand\n" + "".join(f"{lat},{lon},1\n" for lat, lon in users))
    text = "".join(f"beam {name} {{ at = {at}, radius = {radius} km }}\n" for name, (at, radius) in enumerate(beams))
    mission = bhl.loads(text + 'adjacency overlap\nusers from "u.csv"')
    assert pairs(mission) == {
        (str(a), str(b))
        for (a, one), (b, other) in itertools.combinations(enumerate(beams), 2)
        if haversine(one[0], other[0]) < one[1] + other[1]
    }
    counts = dict.fromkeys(demands(mission), 0)
    for user in users:
        covering = [
            (haversine(user, at), name) for name, (at, radius) in enumerate(beams) if haversine(user, at) <= radius
        ]
        if covering:
            counts[str(min(covering)[1])] += 1
    assert demands(mission) == counts


ONE_BEAM = "beam a { at = (0 km, 0 km), radius = 100 km, demand = 1 Mbps }\n"


def test_edge_loss_and_gt_weigh_a_user(write):
    write("u.csv", "x (km),y (km),demand (Mbps),G/T (dB/K)\n0,0,10,15\n0,100,10,15\n50,0,10,12\n")
    [beam] = bhl.loads(ONE_BEAM + 'users from "u.csv" { edge_loss = 3 dB }').beams
    assert float(beam.demand) == pytest.approx(1 + 10 + 10 * 10**0.3 + 10 * 10 ** (0.075 + 0.3), rel=1e-8)


def test_users_outside_get_one_warning_with_their_number_and_demand(write):
    write("u.csv", "x (km),y (km),demand (Mbps)\n0,0,0.1\n0,1,0.2\n0,101,7\n500,0,8\n")
    mission = bhl.loads(ONE_BEAM + 'users from "u.csv"')
    [found] = mission.origins.warnings
    assert found.message == "2 users of 4, with a demand of 15 Mbps, lie outside every footprint"
    assert mission.beams[0].demand * 10 == 13


def test_swapped_and_mixed_coordinates_are_pointed_out(write):
    paris = 'beam a { at = (48.9, 2.3), radius = 100 km }\nusers from "u.csv"'
    write("u.csv", "lat,lon,demand\n2.3,48.9,1\n")
    assert any("swapped" in found.hint for found in faults(bhl.loads, paris))
    write("u.csv", "lat,lon,demand\n120,48.9,1\n")
    assert "swapped" in faults(bhl.loads, paris)[0].hint
    write("u.csv", "x (km),y (km),demand\n2.3,48.9,1\n")
    assert codes(faults(bhl.loads, paris)) == ["mixed-positions"]
