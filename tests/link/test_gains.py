"""Gains and MODCODs from files."""

import math

import numpy as np
import pytest

import bhl
from tests.link_reference import LINK, SKY
from tests.support import codes, faults, plan_of

TWO = LINK + "beams a, b\ndemand [100 Mbps, 50 Mbps]\ncycle { slots = 4 }\n"
# At the geostationary altitude, which is the range where there are no places.
CN = 66 + 15.9 + 228.6 - 20 * math.log10(4 * math.pi * 35_786e3 * 20e9 / 299_792_458) - 1.5 - 10 * math.log10(400e6)


def sinrs(text):
    return bhl.evaluate(plan_of(("a b", 4)), bhl.loads(text)).beams["sinr_min"]


@pytest.mark.parametrize(
    ("matrix", "options"),
    [
        ("1,0.1\n0.01,1\n", ""),
        ("0,-10\n-20,0\n", ""),
        (",b,a\nb,1,0.01\na,0.1,1\n", ""),
        ("\ufeff1;0,1\r\n0,01;1\r\n", ""),
        ("45,35\n25,45\n", "{ unit = dB }"),
    ],
)
def test_in_a_matrix_the_row_listens_and_the_column_sends(write, matrix, options):
    write("g.csv", matrix)
    wanted = [-10 * math.log10(heard + 10 ** (-CN / 10)) for heard in (0.1, 0.01)]
    assert sinrs(f'{TWO}gains from "g.csv" {options}') == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize(
    ("matrix", "code"),
    [
        ("45,35\n25,45\n", "ambiguous"),
        ("1,0,0,0\n0,1,0,0\n", "bad-table"),
        ("1,NaN\n0,1\n", "bad-cell"),
        ("0,0.5\n0.5,1\n", "bad-cell"),
        (",a,c\na,1,0\nb,0,1\n", "bad-table"),
    ],
)
def test_a_bad_matrix(write, matrix, code):
    write("g.csv", matrix)
    assert codes(faults(bhl.loads, f'{TWO}gains from "g.csv"')) == [code]


MEASURED = (
    SKY.replace("antenna { beamwidth = 0.44 deg }\n", "").replace("66 dBW", "160 dBW")
    + "beam a { at = (48, 10) }\nbeam b { at = (48, 12) }\n"
    + 'gains from "p/*.txt"\nusers from "u.csv"\ncycle { slots = 4 }\n'
)


def pattern(levels):
    return "".join(
        f"{lat} {lon} {level}\n" for lat in (47, 49) for lon, level in zip((10, 12, 14), levels, strict=True)
    )


def test_measured_patterns_are_interpolated_in_linear_gain(write):
    write("p/a.txt", pattern((50, 40, "NaN")))
    write("p/b.txt", pattern((30, 50, 40)))
    write("u.csv", "lat,lon,demand (Mbps)\n48,10.5,1\n48,13,1\n")
    wanted = [(0.75 + 0.25 * 0.1) / (0.75 * 0.01 + 0.25), (0.5 + 0.5 * 0.1) / (0.5 * 0.1)]
    assert sinrs(MEASURED) == pytest.approx(10 * np.log10(wanted), abs=1e-4)


def test_a_beam_without_a_pattern_is_named(write):
    write("p/a.txt", pattern((50, 40, 30)))
    write("u.csv", "lat,lon,demand (Mbps)\n48,10.5,1\n")
    [found] = faults(bhl.loads, MEASURED)
    assert 'is for beam "b"' in found.message


def test_other_modcods(write):
    write("g.csv", "1,0\n0,1\n")
    write("m.csv", f"MODCOD,Efficiency,Es/N0 (dB)\nslow,1,0\nfast,2.5,{CN - 0.1:.2f}\ntoo fast,9,{CN + 0.1:.2f}\n")
    for name, efficiency in (('"m.csv"', 2.5), ("shannon", math.log2(1 + 10 ** (CN / 10)))):
        mission = bhl.loads(f'{TWO}gains from "g.csv"\nlink {{ modcods = {name} }}')
        assert mission.rates == pytest.approx([400 * efficiency] * 2)


@pytest.mark.parametrize(
    ("row", "code"),
    [("fast,2,2.5-", "bad-cell"), ("fast,2 Mbps,5", "bad-cell"), (",2,5", "bad-cell"), ("Total,4,9", "ambiguous")],
)
def test_a_bad_row_of_modcods(write, row, code):
    write("g.csv", "1,0\n0,1\n")
    write("m.csv", f"MODCOD,Efficiency (bit/symbol),Es/N0 (dB)\nslow,1,0\n{row}\n")
    found = faults(bhl.loads, f'{TWO}gains from "g.csv"\nlink {{ modcods = "m.csv" }}')
    assert {(one.code, one.span.line) for one in found} == {(code, 3)}


def test_columns_of_colours_clusters_and_serving_beams(write):
    write("b.csv", "name,lat,lon,Channel,Gateway\na,48,10,1,x\nb,48,12,2,x\nc,48,14,1,y\n")
    write("u.csv", "lat,lon,demand (Mbps),Cell\n48,10.9,3,b\n")
    tables = 'beams from "b.csv" { colour = "Channel", cluster = "Gateway" }\nusers from "u.csv" { beam = "Cell" }\n'
    mission = bhl.loads(SKY + tables + "cycle { slots = 4 }")
    assert [beam.colour for beam in mission.beams] == ["1", "2", "1"]
    assert [(list(cluster.beams), cluster.n_max) for cluster in mission.clusters] == [([0, 1], 1), ([2], 1)]
    assert mission.demands.tolist() == [0, 3, 0]


def test_beams_that_interfere_only_in_sum_are_lit_two_at_a_time(write):
    # One other beam leaves a C/I of 12.2 dB, and two leave 9.2 dB.
    write("g.csv", "".join(",".join("1" if row == at else "0.06" for at in range(4)) + "\n" for row in range(4)))
    beams = "beams 1..4\ndemand [1 Gbps, 1 Gbps, 1 Gbps, 1 Gbps]\ncycle { slots = 8 }\n"
    text = LINK.replace("66 dBW", "90 dBW, min_sinr = 10 dB") + beams + 'gains from "g.csv"'
    plan = bhl.compile(bhl.loads(text))
    assert {len(lit) for lit, _ in plan.entries} == {2}
    assert plan.metrics.optimal
