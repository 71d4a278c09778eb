"""Figures of 3GPP TR 38.821, ETSI EN 302 307, pymap3d and ITU-R P.618, reached through specs."""

import json
import math
import sys

import numpy as np
import pymap3d
import pytest

import bhl
from bhl.link import antennas
from bhl.link.modcods import Modcods, standard_modcods
from tests.link_reference import SKY, gain
from tests.support import codes, faults

REST = "demand [1 Mbps]\ncycle { slots = 4 }\n"
SITES = [(48.86, 2.35, 4.09), (41.90, 12.49, 4.92), (59.91, 10.75, 4.69)]


def centre(cli, write, text):
    return json.loads(cli("link", write("a.bhl", text), "--json").out)["beams"][0]["centre"]


def angle_for(elevation, altitude):
    """In degrees at the Earth's centre, between a satellite and a place that sees it this high."""
    return math.degrees(math.acos(6371 / (6371 + altitude) * math.cos(math.radians(elevation)))) - elevation


@pytest.mark.parametrize(
    ("altitude", "elevation", "density", "losses", "free_space", "cn"),
    [
        (35786, 12.5, 40, 2.3, 210.6, 11.6),
        (35786, 20, 32, 1.3, 210.4, 4.8),
        (600, 30, 4, 0.8, 179.1, 8.5),
        (1200, 30, 10, 0.8, 184.5, 9.1),
    ],
    ids=["SC1", "SC16", "SC6", "SC11"],
)
def test_the_budgets_of_3gpp(cli, write, altitude, elevation, density, losses, free_space, cn):
    found = centre(
        cli,
        write,
        f"satellite {{ at = (0, 0), altitude = {altitude} km }}\nantenna {{ beamwidth = 0.44 deg }}\n"
        f"link {{ frequency = 20 GHz, eirp = {density + 20} dBW, gt = 15.86 dB/K, losses = {losses} dB\n"
        f"symbol_rate = 100 MBd }}\nbeam a {{ at = ({angle_for(elevation, altitude):.6f}, 0) }}\n{REST}",
    )
    assert found["elevation"] == pytest.approx(elevation, abs=1e-4)
    assert (found["free_space_loss"], found["cn"]) == pytest.approx((free_space, cn), abs=0.1)


@pytest.mark.parametrize(
    ("colours", "rings", "wanted"), [(1, 4, (-3.0, -1.0, 1.2)), (3, 6, (8.4, 9.0, 9.2)), (4, 6, (9.7, 10.0, 10.2))]
)
def test_the_interference_of_3gpp(write, colours, rings, wanted):
    sky = SKY.replace("0.44 deg", "0.4412 deg").replace("66 dBW", "120 dBW")
    lattice = f"rows = 13, columns = 15, spacing = {0.4412 * 3**0.5 / 2:.6f} deg, at = ({angle_for(45, 35786):.4f}, 13)"
    whole = bhl.loads(f"{sky}beams hex {{ {lattice} }}\nbeam 1 {{ demand = 1 Mbps }}\ncycle {{ slots = 1 }}")
    lines, inner = [], []
    for number, beam in enumerate(whole.beams):
        row, column = divmod(number, 15)
        q, r = column - row // 2 - 4, row - 6
        ring = max(abs(q), abs(r), abs(q + r))
        colour = {1: 0, 3: (q - r) % 3, 4: q % 2 + 2 * (r % 2)}[colours]
        if ring <= rings:
            inner.append(ring <= 2)
            lines.append(f"beam b{number} {{ at = ({beam.at.y:.7f}, {beam.at.x:.7f}), colour = {colour} }}\n")
    assert (len(inner), sum(inner)) == (1 + 3 * rings * (rings + 1), 19)
    users = np.random.default_rng(1).uniform((28, 3), (52, 23), (20_000, 2))
    write("users.csv", "lat,lon,demand (Mbps)\n" + "".join(f"{lat:.4f},{lon:.4f},1\n" for lat, lon in users))
    link = bhl.loads(f'{sky}{"".join(lines)}users from "users.csv"\ncycle {{ slots = 200 }}').link
    mine = np.flatnonzero(np.array(inner)[link.terminals.serving_beams])
    ratios = -10 * np.log10(link.interference(mine, np.arange(len(inner))).sum(axis=1))
    assert np.percentile(ratios, (5, 50, 95)) == pytest.approx(wanted, abs=0.3)


@pytest.mark.parametrize(("name", "side_lobe"), [("bessel", -17.6), ("tapered", -34.7)])
def test_the_patterns(name, side_lobe):
    v = np.linspace(0, 8, 1601)
    gains = antennas.FORMULAS[name](v)
    assert (gains[0], gains[200]) == pytest.approx((1, 0.5), abs=1e-5)
    first_null = np.flatnonzero(np.diff(gains) > 0)[0]
    assert 10 * math.log10(gains[first_null:].max()) == pytest.approx(side_lobe, abs=0.06)
    angles = np.arcsin(v * math.sin(math.radians(0.22)))
    assert gains == pytest.approx([gain(name, angle, 0.44) for angle in angles], abs=1e-8)


@pytest.mark.parametrize(("lat", "lon", "fade"), SITES)
def test_geometry_and_rain(cli, write, lat, lon, fade):
    sky = SKY.replace("20 GHz", "19.5 GHz, availability = 99.9%")
    found = centre(cli, write, f"{sky}beam a {{ at = ({lat}, {lon}) }}\n{REST}")
    _, elevation, metres = pymap3d.geodetic2aer(0, 13, 35_786_000, lat, lon, 0)
    assert found["elevation"] == pytest.approx(elevation, abs=0.04)
    assert found["range"] == pytest.approx(metres / 1000, abs=9)
    assert found["fade"] == pytest.approx(fade, abs=0.05)
    assert found["fade_noise"] == pytest.approx(10 * math.log10(1 + 270 * (1 - 10 ** (-fade / 10)) / 242), abs=0.01)


def test_rain_without_its_extra_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "itur.models.itu618", None)
    found = faults(bhl.loads, f"{SKY}link {{ availability = 99.9% }}\nbeam a {{ at = (48, 2) }}\n{REST}")
    assert codes(found) == ["missing-extra"]
    assert "rain" in str(found[0])


def test_the_modcods_of_the_standards():
    assert [len(standard_modcods(name)) for name in ("s2", "s2x")] == [28, 67]
    assert len(Modcods.of(standard_modcods("s2x"), 0).table) == 46
    # The first, a middle and the last row of Table 13.
    s2, levels = Modcods.of(standard_modcods("s2"), 0), np.array([-2.36, -2.35, 1.0, 16.05])
    assert s2.efficiencies(10 ** (levels / 10)) == pytest.approx([0, 0.490243, 0.988858, 4.453027])
    assert list(map(s2.name_at, 10 ** (levels / 10))) == ["none", "QPSK 1/4", "QPSK 1/2", "32APSK 9/10"]
    assert Modcods.of([], 10).efficiencies(np.array([30.0])) == pytest.approx([2])


@pytest.mark.parametrize("availability", ["95%", "99.999%"])
def test_the_ends_of_the_range_of_availability_raise_no_warning(cli, enter, availability):
    enter("link/rain-limits")
    result = cli("link", "m.bhl", "--set", f"link.availability={availability}", "--set", "link.eirp=90 dBW")
    assert (result.status, result.err) == (0, "")
