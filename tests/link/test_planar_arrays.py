"""A still satellite with a flat array, against the definition."""

import json
import math

import numpy as np
import pytest

import bhl
from tests.link_reference import gain, point

CELLS = [(0, 0), (0.2, 0), (6, 3), (6.3, 3)]
SPEC = """\
satellite { at = (0, 0), altitude = 600 km }
antenna { beamwidth = 3 deg, array = planar }
link { frequency = 20 GHz, eirp = 36 dBW, gt = 15.9 dB/K, symbol_rate = 400 MBd, terminals = centre }
cycle { slots = 8 }
demand 10 Mbps
""" + "".join(f"beam {number} {{ at = {place} }}\n" for number, place in enumerate(CELLS))


def planar_gain(place, aim, scan_loss):
    """The nadir is along x, so y and z are the two direction cosines across it."""
    ray, axis = (vector / np.linalg.norm(vector) for vector in (point(*at) - point(0, 0, 6971) for at in (place, aim)))
    return gain("bessel", math.asin(min(math.dist(ray[1:], axis[1:]), 1)), 3) * (-ray[0]) ** scan_loss


@pytest.mark.parametrize(
    ("more", "scan_loss"), [("", 1.2), ("antenna { scan_loss = 0 }", 0), ("antenna { scan_loss = 2 }", 2)]
)
def test_a_beam_weakens_and_widens_as_it_scans(cli, write, more, scan_loss):
    for place, found in zip(
        CELLS, json.loads(cli("link", write("low.bhl", SPEC + more), "--json").out)["beams"], strict=True
    ):
        own = planar_gain(place, place, scan_loss)
        others = sum(planar_gain(place, aim, scan_loss) for aim in CELLS if aim != place)
        assert found["centre"]["gain"] == pytest.approx(10 * math.log10(own), abs=1e-4)
        assert found["centre"]["ci_all_lit"] == pytest.approx(10 * math.log10(own / others), abs=1e-3)


def test_a_scanned_beam_covers_users_that_a_dish_of_its_width_would_miss(write):
    """At 51 degrees off the nadir, the array's beam is 1.6 times as wide along the scan."""
    write("users.csv", "lat,lon,demand (Mbps)\n8.75,0,1\n")
    text = SPEC.partition("demand")[0] + 'beam a { at = (8, 0), demand = 1 Mbps }\nusers from "users.csv"\n'
    assert 10 * math.log10(planar_gain((8.75, 0), (8, 0), 0)) > -3
    narrow = "antenna { coverage = 3 dB }"
    assert bhl.loads(text + narrow).unreachable == 0
    assert bhl.loads(text.replace("planar", "none") + narrow).unreachable == 1
