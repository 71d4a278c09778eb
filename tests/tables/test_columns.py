"""Which column is which, what is not read, and rows that are no data."""

from fractions import Fraction

import numpy as np
import pymap3d
import pytest
from scipy.io import savemat

import bhl
from tests.link_reference import SKY
from tests.support import codes, demands, faults, pairs, place, saved, serious, workbook

BEAMS = "beams paris, lyon, nice\n"
WANTED = {"paris": 4000, "lyon": 500, "nice": 250}
PLACED = "beam a { at = (45, -4), radius = 300 km }\nbeam b { at = (45, 4), radius = 300 km }\n"
NAMES = np.array(["paris", "lyon", "nice"], object)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        *(
            (f"beam,{title}\nparis,4\nlyon,0.5\nnice,0.25\n", "")
            for title in (
                "Demand in Gbit/sec",
                "DemandGbps",
                "demand_gbit_s",
                "Gb/s",
                "Demand (Gbps) 2030",
                "Bedarf [Gbit/s]",
                "Peak demand (busy hour) [Gbps]",
                "Demand in gigabits per second",
            )
        ),
        ("Cell,Day,Night Demand\nparis,1,4\nlyon,1,0.5\nnice,1,0.25\n", '{ demand = "Night Demand", unit = Gbps }'),
        ("Cell,2029,2030\nparis,1,4\nlyon,1,0.5\nnice,1,0.25\n", '{ demand = "2030", unit = Gb/s }'),
        ("Ort,Tag,Nacht\nparis,1,4\nlyon,1,0.5\nnice,1,0.25\n", '{ name = 1, demand = 3, unit = "Gbit/s" }'),
        ("1,4,paris\n1,0.5,lyon\n1,0.25,nice\n", "{ name = 3, demand = 2, unit = Gbps }"),
        ("Spot beam ID,owner,Offered traffic (Gbps)\nparis,me,4\nlyon,me,0.5\nnice,me,0.25\n", ""),
        ("beam,demand (peak)\nparis,4\nlyon,0.5\nnice,0.25\n", "{ unit = Gbps }"),
        ("beam,demand\n,Gbps\nparis,4\nlyon,0.5\nnice,0.25\n", ""),
        ("# beam, demand (Gbps)\nparis,4\nlyon,0.5\nnice,0.25\n", ""),
        ("demand (Gbps)\n4\n0.5\n0.25\n", ""),
        ("4000,500,250\n", "{ unit = Mbps }"),
        ("nice,paris,lyon\n250,4000,500\n", "{ unit = Mbps }"),
        ("paris,3\nlyon,0.5\nparis,1\nnice,0.25\n", "{ beam = 1, demand = 2, unit = Gbps }"),
        ("beam,demand (Gbps)\nSumme,4.75\nparis,4\nlyon,0.5\nnice,0.25\n", "{ totals = skip }"),
        (
            workbook(a=[[], [None, None, "paris", 4000], [None, None, "lyon", 500], [None, None, "nice", 250]]),
            "{ name = 1, demand = 2, unit = Mbps }",
        ),
        (saved(np.save, np.array([4, 0.5, 0.25], np.float32)), "{ unit = Gbps }"),
        (saved(np.savez, name=NAMES.astype(str), demand_gbps=[4, 0.5, 0.25], A=np.eye(3)), ""),
        (
            saved(np.save, np.array([("paris", 4), ("lyon", 0.5), ("nice", 0.25)], [("name", "U5"), ("demand", "f8")])),
            "{ unit = Gbps }",
        ),
        (saved(savemat, {"D": [4, 0.5, 0.25], "A": np.eye(3), "n": 2}), '{ variable = "D", unit = Gbps }'),
        (saved(savemat, {"s": {"name": NAMES, "demand": [4, 0.5, 0.25]}}), "{ unit = Gbps }"),
    ],
)
def test_demands_in_other_peoples_tables(write, content, options):
    write("d", content)
    mission = bhl.loads(f'{BEAMS}demand from "d" {options}')
    assert (demands(mission), mission.in_rates, serious(mission.origins.warnings)) == (WANTED, True, [])


@pytest.mark.parametrize(
    ("content", "options", "code", "line"),
    [
        ("paris,4O0\nlyon,5\n", "", "bad-cell", 1),
        ("paris,#N/A\nlyon,5\n", "", "bad-cell", 1),
        ("PARIS,n/a\nlyon,5\n", "", "bad-cell", 1),
        ("beam,Demand in 100 Mbps\nparis,4\n", "", "unknown-unit", 1),
        ("beam,Demand in MByte/s\nparis,4\n", "", "unknown-unit", 1),
        ("beam,demand (Mbps)\nparis,4\n", "{ unit = Gbps }", "conflicting-keys", 2),
        ("beam,demand (Mbps)\n-,Gbps\nparis,4\n", "", "ambiguous", 2),
        ("beam,Day demand,Night demand\nparis,4,5\n", "", "ambiguous", 1),
        ("beam,Day,Night\nparis,4,5\n", '{ demand = "Nigth" }', "missing-column", 2),
        ("beam,Day,Night\nparis,4,5\n", "{ demand = 4 }", "missing-column", 2),
        ("beam\tdemand\nparis\t1\t4\nlyon\t2\t5\n", "", "bad-table", 2),
    ],
)
def test_what_could_be_misread_is_refused(write, content, options, code, line):
    write("d", content)
    found = faults(bhl.loads, f'{BEAMS}demand from "d" {options}')[0]
    assert (found.code, found.span.line) == (code, line)


def test_the_header_can_be_stated(write):
    write("b", "Faisceau\nparis\nlyon\n")
    for header, names in (("yes", ["paris", "lyon"]), ("no", ["Faisceau", "paris", "lyon"])):
        mission = bhl.loads(f'beams from "b" {{ name = 1, header = {header} }}\ndemand 1')
        assert (list(demands(mission)), mission.origins.warnings) == (names, ())


def test_beams_without_names_are_numbered(write):
    write("b", "lat,lon,demand\n45,5,3\n46,6,4\n")
    mission = bhl.loads('beams from "b"')
    assert (demands(mission), codes(mission.origins.warnings)) == ({"1": 3, "2": 4}, ["guessed-layout"])


@pytest.mark.parametrize(
    ("title", "severity", "role"),
    [
        ("Beam Capacity", "warning", "rate"),
        ("Min rate", "warning", "committed"),
        ("Guaranteed throughput (Mbps)", "warning", "committed"),
        ("Cluster", "note", "cluster"),
        ("Colour", "note", "colour"),
        ("center_lat", "note", None),
        ("Rain rate", "note", None),
    ],
)
def test_a_column_never_vanishes(write, title, severity, role):
    write("b", f"name,demand,{title}\na,5,3\n")
    [found] = bhl.loads('beams from "b"').origins.warnings
    assert (found.code, found.severity, place(found)) == ("unused-column", severity, (1, 13))
    assert (f'{{ {role} = "{title}" }}' in found.hint) == bool(role)


def test_notes_do_not_fail_a_strict_run_and_can_be_silenced(write, cli):
    write("b", "My forecast\nname,demand,owner\na,5,me\n")
    result = cli("lint", write("m.bhl", 'beams from "b"'), "--strict")
    assert (result.status, result.err.count("note[")) == (0, 2)
    assert not cli("lint", write("m.bhl", '# bhl: ignore-file unused-column, unused-row\nbeams from "b"')).err


@pytest.mark.parametrize(
    ("rows", "totals"),
    [
        ("Gesamt,60|a,10|b,20|c,30", [2]),
        ("a,10|b,20|Subtotal North,30|c,5|d,7|Subtotal South,12", [4, 7]),
        ("a,10|b,20|c,31|Итого:,61", [5]),
        ("a,10|b,20|c,31|合计,61", [5]),
        ("a,10|b,20|c,30|Average,20", [5]),
        ("a,10|b,20|c,31|Totale,59", [5]),
        ("1,10|2,20|3,31|Jumla,61", [5]),
        ("a,1|b,2|c,3|d,4|e,5|f,6|Jumla,21", [8]),
    ],
)
def test_a_total_in_any_place_or_language(write, rows, totals):
    write("b", "name,demand\n" + rows.replace("|", "\n"))
    assert [(found.code, found.span.line) for found in faults(bhl.loads, 'beams from "b"')] == [
        ("ambiguous", line) for line in totals
    ]
    count = rows.count("|") + 1
    assert len(bhl.loads('beams from "b" { totals = skip }').beams) == count - len(totals)
    assert len(bhl.loads('beams from "b" { totals = none }').beams) == count


@pytest.mark.parametrize(
    "rows", ["1,1|2,2|3,3", "Total,5|a,10|b,20", "Oise,10|Aisne,20|Somme,45", "a,100|b,200|c,300|paris,600"]
)
def test_a_beam_is_not_taken_for_a_total(write, rows):
    write("b", "name,demand\n" + rows.replace("|", "\n"))
    mission = bhl.loads('beams from "b"')
    assert (len(mission.beams), serious(mission.origins.warnings)) == (rows.count("|") + 1, [])


@pytest.mark.parametrize(
    ("title", "cell", "beam"),
    [
        *(("lon", cell, "a") for cell in ("3.7 W", "-3.7 E", "W 3.7", "3°42'W", "-3° 42′ 0″", "3 42 00 W", "3:42:00W")),
        ("lon (°W)", "3.7", "a"),
        ("Longitude West", "3.7", "a"),
        ("Longitude (deg west)", "-3.7", "b"),
    ],
)
def test_a_users_longitude(write, title, cell, beam):
    write("u", f"lat;{title};demand\n45;{cell};1\n")
    mission = bhl.loads(PLACED + 'users from "u"')
    assert (demands(mission)[beam], abs(mission.users[0, 0])) == (1, pytest.approx(3.7))


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("45;-3.7 W;1;9", "bad-position"),
        ("-45 S;3;1;9", "bad-position"),
        ("45°61';3;1;9", "bad-cell"),
        ("45;3;1;9 K", "wrong-unit"),
    ],
)
def test_a_users_bad_cell(write, row, code):
    write("u", f"lat;lon;demand;gt\n{row}\n")
    assert codes(faults(bhl.loads, PLACED + 'users from "u"')) == [code]


def test_a_column_of_numbers_is_not_passed_over_for_equal_demands(write):
    write("u", "lat,lon,population\n45,4,70\n")
    assert '{ demand = "population" }' in faults(bhl.loads, PLACED + 'users from "u"')[0].hint
    assert demands(bhl.loads(PLACED + 'users from "u" { lat = "lat", unit = kbps }'))["b"] == Fraction(1, 1000)


def test_a_beam_column_is_passed_over_where_positions_tell(write):
    write("u", "beam,lat,lon,demand\na,45,4,70\n")
    mission = bhl.loads(PLACED + 'users from "u"')
    assert demands(mission) == {"a": 0, "b": 70}
    assert '{ beam = "beam" }' in mission.origins.warnings[0].hint
    assert demands(bhl.loads(PLACED + 'users from "u" { beam = "beam" }')) == {"a": 70, "b": 0}


def test_users_without_places_beside_a_link_are_spread_as_given_demand_is(write):
    write("u", "beam,demand (Mbps)\n1,30\n2,5\n1,40\n")
    spec = SKY + "beams hex { rows = 1, columns = 2, spacing = 0.4 deg, at = (45 N, 10 E) }\ncycle { slots = 4 }\n"
    with_users = bhl.loads(spec + 'users from "u"')
    assert with_users.beams == bhl.loads(spec + "demand [70, 5] Mbps").beams
    assert demands(bhl.vary(with_users, {"demand": [7, 8]})) == {"1": 7, "2": 8}


@pytest.mark.parametrize(("titles", "scale"), [("x_m,y_m,z_m", 1), ("X (km),Y (km),Z (km)", 1000), ("x,y,z", 1)])
def test_places_from_the_earths_centre_get_a_maps_latitude(write, titles, scale):
    places = [(48.85, 2.35), (-33.9, 151.2)]
    rows = [",".join(f"{value / scale:.6f}" for value in pymap3d.geodetic2ecef(*place, 50)) for place in places]
    write("b", f"name,{titles}\na,{rows[0]}\nb,{rows[1]}\n")
    beams = bhl.loads('beams from "b"\ndemand 1').beams
    assert np.array([(beam.at.y, beam.at.x) for beam in beams]) == pytest.approx(np.array(places), abs=1e-4)


def test_a_height_is_no_third_coordinate(write):
    write("b", "name,x_km,y_km,z_km\na,1,2,0.3\n")
    mission = bhl.loads('beams from "b"\ndemand 1')
    assert (mission.beams[0].at, codes(mission.origins.warnings)) == ((1, 2, False), ["unused-column"])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("a,b\nb,c\n", ""),
        ("beam,neighbours\na,b\nb,a;c\nc,\n", ""),
        ("von,nach,Abstand\na,b,30\nc,b,40\n", '{ from = "von", to = "nach" }'),
        ("a,b,1\na,c,0\nb,c,1\n", "{ from = 1, to = 2, adjacent = 3 }"),
        ("from,to,Conflict\na,b,yes\na,c,no\nb,c,yes\n", ""),
        (",a,b,c\na,-,x,\nb,x,-,x\nc,,x,-\n", ""),
        (",1,\n1,,1\n,1,\n", ""),
        (workbook(a=[[], [None, 0, 1, 0], [None, 1, 0, 1], [None, 0, 1, 0]]), ""),
        (saved(savemat, {"A": [[0, 1, 0], [1, 0, 1], [0, 1, 0]], "d": [1, 2, 3]}), ""),
    ],
)
def test_other_peoples_adjacency(write, content, options):
    write("a", content)
    mission = bhl.loads(f'beams a, b, c\ndemand 1\nadjacency from "a" {options}')
    assert (pairs(mission), serious(mission.origins.warnings)) == ({("a", "b"), ("b", "c")}, [])


def test_zeros_beside_pairs_and_beams_beyond_them_are_told_of(write):
    spec = 'beams a, b, c\ndemand 1\nadjacency from "a"'
    write("a", "from,to,value\na,b,1\na,c,0\n")
    [found] = bhl.loads(spec).origins.warnings
    assert (found.severity, '{ adjacent = "value" }' in found.hint) == ("warning", True)
    write("a", "from;to\na;b;c\n")
    assert faults(bhl.loads, spec)[0].code == "bad-table"


@pytest.mark.parametrize(
    "table", ["name,lat,NS,lon,EW\na,48,N,2,W\n", "name,lat_deg,lat_min,lon\na,48,30,2\n"], ids=["side", "minutes"]
)
def test_a_part_of_an_angle_in_a_column_of_its_own_gets_a_warning(write, table):
    write("b", table)
    assert codes(serious(bhl.loads('beams from "b"\ndemand 1').origins.warnings)) == ["unused-column"]


def test_a_hint_names_the_column_that_looks_most_like_demand(write):
    write("u", "id,lat,lon,Required rate (Mbps)\n1,48,2,100\n")
    [found] = faults(bhl.loads, 'beam a { at = (48, 2), radius = 9 km }\nusers from "u"')
    assert '{ demand = "Required rate (Mbps)" }' in found.hint
