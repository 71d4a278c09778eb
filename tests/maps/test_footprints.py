"""Footprints from KML, KMZ, GeoJSON and GXT. Expected shapes are drawn here, and real ones are checked against GDAL."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import shapely

import bhl
from bhl.link.reception import Link
from bhl.model import limits
from bhl.report.projection import chart, rings_in
from tests.maps.files import coordinates, diagram, folder, geojson, gxt, kml, placemark, square, zipped
from tests.support import codes, demands, edit, faults, pairs, place, serious

LINK = """
satellite { longitude = 0 E }
antenna { beamwidth = 1 deg }
link { frequency = 20 GHz, eirp = 66 dBW, gt = 16 dB/K, symbol_rate = 200 MBd }
cycle { slots = 8, slot = 1 ms }
"""
MOVING = """
constellation s { satellites = 90, planes = 10, altitude = 1200 km, inclination = 53 deg }
window { duration = 15 s, step = 15 s }
antenna { beamwidth = 9 deg }
link { frequency = 20 GHz, eirp = 40 dBW, gt = 16 dB/K, symbol_rate = 200 MBd }
cycle { slots = 8, slot = 1 ms }
"""


@pytest.fixture
def load(write):
    def load(content, options="", rest="demand 1\nadjacency overlap", name="map"):
        return bhl.loads(f'beams from "{write(name, content)}" {options}\n{rest}')

    return load


def centres(mission):
    return {beam.name: pytest.approx((beam.at.y, beam.at.x), abs=1e-6) for beam in mission.beams}


def bounds(mission):
    return {beam.name: beam.footprint.bounds for beam in mission.beams}


def test_the_footprints_of_a_geojson_file_overlap_as_they_are_drawn(enter):
    enter("maps/geojson-footprints")
    mission = bhl.load("mission.bhl")
    assert centres(mission) == {"1": (40, -93), "2": (41.6, -93), "3": (40, -87.6)}
    assert (pairs(mission), mission.origins.warnings) == ({("1", "3")}, ())


def test_each_kml_file_is_a_beam_with_its_innermost_contour(enter):
    enter("maps/kml-footprints")
    mission = bhl.load("mission.bhl")
    assert centres(mission) == {"1": (40, -100), "2": (41.6, -100), "3": (40, -94.6)}
    assert (pairs(mission), mission.origins.warnings) == ({("1", "3")}, ())
    for beam in mission.beams:
        by_gdal = shapely.from_wkb(pyogrio.raw.read(f"spot{beam.name}.kml", force_2d=True)[2])
        assert beam.footprint.equals(min(by_gdal, key=shapely.area))


def test_gxt_contours_give_beams_and_no_gains(enter):
    enter("maps/gxt-contours")
    [found] = faults(bhl.load, "mission.bhl")
    assert (found.code, "side lobes" in found.message, "beams from" in found.hint) == ("bad-map", True, True)
    edit("mission.bhl", 'beams 1, 2\ngains from "beam*.gxt"', 'beams from "beam*.gxt" { contour = -4 dB }')
    edit("mission.bhl", "cycle", "antenna { beamwidth = 0.5 deg }\ncycle")
    mission = bhl.load("mission.bhl")
    assert centres(mission) == {"1": (46, 10), "2": (46, 16)}
    # Each user stands on the contour at -4 dB, and so outside the innermost.
    assert demands(mission) == {"1": 50, "2": 50}
    edit("mission.bhl", " { contour = -4 dB }", "")
    assert codes(faults(bhl.load, "mission.bhl")) == ["users-outside", "no-demand"]


@pytest.mark.parametrize(
    ("other", "meets"),
    [
        (square(1.5, 0), True),
        (square(2, 0), True),
        (square(2, 1.9), True),
        (square(2.00002, 0), True),
        (square(2, 2), False),
        (square(2.01, 0), False),
    ],
    ids=["overlap", "edge", "part of an edge", "rounded edge", "corner", "gap"],
)
def test_a_shared_edge_is_enough_for_overlap(load, other, meets):
    assert bool(pairs(load(geojson(("a", square(0, 0)), ("b", other))))) == meets


def test_polygons_meet_across_the_date_line(load):
    across = [(179, 5), (-179, 5), (-179, 7), (179, 7)]
    beams = ("west", square(179, 0)), ("east", square(-179, 0)), ("across", across), ("beyond", square(182, 6))
    mission = load(geojson(*beams))
    assert pairs(mission) == {("west", "east"), ("across", "beyond")}
    assert [abs(beam.at.x) for beam in mission.beams] == pytest.approx([179, 179, 180, 178])
    assert len(rings_in(chart(mission).outlines[2])) == 1


def test_a_polygon_meets_a_disc_of_its_colour(load):
    rest = "beam b { at = (0, 2), radius = 115 km }\nbeam c { at = (0, -2), radius = 107 km }\n"
    rest += "beam d { at = (0, 0), radius = 9 km, colour = 2 }\ndemand 1\nadjacency overlap"
    assert pairs(load(geojson(("a", square(0, 0))), rest=rest)) == {("a", "b")}


@pytest.mark.parametrize("rest", ["", LINK, MOVING], ids=["constant rates", "link", "constellation"])
def test_polygons_decide_who_covers_a_user(load, write, rest):
    # In the long beam's far end, though nearer the small one's centre; in its hole; in both; in neither.
    write("users.csv", "lat,lon,demand (Mbps)\n0.5,2.9,1\n0,-1,2\n0,2.8,4\n1.1,0,8\n")
    long = [(-3, -1), (3, -1), (3, 1), (-3, 1)]
    beams = ("long", long, square(-1, 0, 0.2)), ("small", square(3, 0, 0.3))
    mission = load(geojson(*beams), rest=f'users from "users.csv"\n{rest}')
    assert (demands(mission), mission.unreachable, mission.offered) == ({"long": 1, "small": 4}, 10, 15)


def test_a_radius_beside_a_polygon_takes_users_that_no_polygon_holds(load, write):
    write("users.csv", "lat,lon,demand\n0,1.5,1\n0,2.1,2\n0,-3,4\n")
    rest = 'beam a { radius = 300 km }\nusers from "users.csv"'
    mission = load(geojson(("a", square(0, 0)), ("b", square(5, 0, 3))), rest=rest)
    assert (demands(mission), mission.unreachable) == ({"a": 1, "b": 2}, 4)


def test_under_a_link_a_beam_without_a_polygon_covers_by_its_gain(load, write):
    write("users.csv", "lat,lon,demand (Mbps)\n0,0.4,1\n0,0.6,2\n0,-0.6,4\n")
    mission = load(geojson(("a", square(0, 0, 0.5))), rest=f'beam b {{ at = (0, 3.5) }}\nusers from "users.csv"{LINK}')
    assert (demands(mission), mission.unreachable) == ({"a": 1, "b": 2}, 4)


def test_polygons_place_users_under_a_matrix_of_gains(load, write):
    write("users.csv", "lat,lon,demand (Mbps)\n0,0.4,1\n0,5,2\n")
    write("gains.csv", "1,0.01\n0.01,1\n")
    rest = 'gains from "gains.csv"\nusers from "users.csv"' + LINK
    assert demands(load(geojson(("a", square(0, 0)), ("b", square(5, 0))), rest=rest)) == {"a": 1, "b": 2}


def test_the_edge_loss_is_whole_on_a_polygons_edge(load, write):
    write("users.csv", "lat,lon,demand\n0.1,0,1\n0,0.2,10\n")
    rectangle = [(-0.4, -0.1), (0.4, -0.1), (0.4, 0.1), (-0.4, 0.1)]
    mission = load(geojson(("a", rectangle)), rest='users from "users.csv" { edge_loss = 4 dB }')
    assert float(mission.beams[0].demand) == pytest.approx(10**0.4 + 10 * 10**0.1, 1e-4)


def test_a_beams_own_demand_is_spread_over_its_polygon(load):
    mission = load(geojson(("a", [(0, 0), (3, 0), (3, 1), (1, 1), (1, 3), (0, 3)])), rest="demand 5 Mbps" + LINK)
    x, y = Link.of(mission).terminals.places.T
    assert ((x >= 0) & (y >= 0) & ((x <= 1) | (y <= 1))).all()
    assert ((x > 1).mean(), (y > 1).mean()) == pytest.approx((2 / 5, 2 / 5), abs=0.08)


def test_a_polygon_is_drawn_and_saved_as_it_is(cli, load):
    load(kml(placemark("a", square(10, 45), square(10, 45, 0.5))))
    Path("m.bhl").write_text('beams from "map"\ndemand 1')
    assert cli("compile", "m.bhl", "-o", "out.geojson", "-o", "out.png", "-o", "out.html").status == 0
    [saved] = shapely.from_wkb(pyogrio.raw.read("out.geojson")[2])
    assert saved.equals(shapely.Polygon(square(10, 45), [square(10, 45, 0.5)]))
    mission = bhl.load("m.bhl")
    outline, hole = rings_in(chart(mission).outlines[0])
    assert (np.ptp(outline[:, 1]), np.ptp(hole[:, 1])) == pytest.approx((2 * 111.2, 111.2), 0.01)
    assert pickle.loads(pickle.dumps(mission)) == mission != load(kml(placemark("a", square(10, 45))), rest="demand 1")


@pytest.mark.parametrize("kind", ["geojson", "kml"])
def test_a_saved_plan_gives_its_beams_again(cli, write, kind):
    write(
        "m.bhl",
        'beam "a & <b>" { at = (48, 2), radius = 99 km, demand = 3 }\nbeam "=2" { at = (0, 180), radius = 9 km }',
    )
    assert cli("compile", "m.bhl", "-o", f"out.{kind}").status == 0
    again = bhl.loads(f'beams from "out.{kind}"')
    assert (demands(again), again.beams[0].at[:2]) == ({"a & <b>": 3, "=2": 0}, (2, 48))


def contours(lon, names):
    """From the outermost in."""
    return [placemark(name, square(lon, 0, 1 - 0.2 * at)) for at, name in enumerate(names)]


TWO = {"A": (-0.8, -0.8, 0.8, 0.8), "B": (4.2, -0.8, 5.8, 0.8)}
LEVELS = ("50 dBW", "52 dBW")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (kml(folder("A", *contours(0, LEVELS)), folder("B", *contours(5, LEVELS))), ""),
        (kml(folder("A", *contours(0, ["EIRP 50dBW", "EIRP 52dBW"])), folder("B", *contours(5, ["-6", "-3"]))), ""),
        (kml(*contours(0, ["A -6 dB", "A -3 dB"]), *contours(5, ["B (6 dB)", "B (3 dB)"])), ""),
        (kml(*contours(0, "AA"), *contours(5, "BB")), ""),
        (kml(folder("A", *contours(0, ["47", "50"])), folder("B", *contours(5, "xy"))), "{ group = folder }"),
        (kml(folder("A", *contours(0, [*LEVELS, "9 dB"])), folder("B", *contours(5, LEVELS))), "{ contour = 52 }"),
        (
            geojson(
                *(
                    ({"Spot": name, "eirp": level, "color": "#ff0000"}, square(lon, 0, half))
                    for name, lon in (("A", 0), ("B", 5))
                    for level, half in ((52, 0.8), (50, 1))
                )
            ),
            "",
        ),
        (
            geojson(({"name": "x", "Zone": "A"}, square(0, 0, 0.8)), ({"Zone": "B"}, square(5, 0, 0.8))),
            "{ name = zone }",
        ),
        (
            gxt(
                *(
                    diagram(name, (x, 0), (-4, square(x, 0)), (-2, square(x, 0, 0.8)))
                    for name, x in (("A", 0), ("B", 5))
                )
            ),
            "",
        ),
    ],
    ids=range(9),
)
def test_one_file_may_have_the_contours_of_several_beams(load, content, options):
    mission = load(content, options, "demand 1 Mbps" + LINK)
    assert (bounds(mission), serious(mission.origins.warnings)) == (TWO, [])
    assert (Link.of(mission).eirps.tolist(), mission.beams[0].colour) == ([66, 66], None)


def test_a_side_lobe_is_no_part_of_the_footprint_but_a_second_peak_is(write):
    lobes = (
        (-2, square(0, 0)),
        (-2, square(4, 0)),
        (-2, square(0, 0, 0.5)),
        (-20, square(2, 0, 4)),
        (-20, square(20, 0)),
    )
    write("b1.gxt", gxt(diagram("x", (30, 30), *lobes)))
    [beam] = bhl.loads('beams from "b*.gxt"\ndemand 1').beams
    # The third contour is the rim of a dip. The boresight is the axis of an antenna with other spots.
    assert (beam.name, beam.footprint.area, beam.at.x) == ("1", 4 - 1 + 4, pytest.approx(4 * 4 / 7))


def test_files_come_in_the_order_of_their_numbers(write):
    for number in (1, 2, 10):
        write(f"spots/s{number}.kmz", zipped(doc=kml(*contours(number * 3, ["outer", "inner"]))))
    mission = bhl.loads('beams from "spots/s*.kmz"\ndemand 1')
    assert [(beam.name, beam.footprint.bounds[3]) for beam in mission.beams] == [("1", 0.8), ("2", 0.8), ("10", 0.8)]


def test_a_file_with_two_readings_gets_a_warning(load):
    spots = kml(*contours(0, LEVELS), *contours(5, LEVELS))
    assert codes(serious(load(spots).origins.warnings)) == ["guessed-layout"]
    assert bounds(load(spots, "{ group = none }")) == {"1": TWO["A"], "2": TWO["B"]}
    nested = kml(*contours(0, ["wide", "spot"]))
    assert [found.message for found in load(nested).origins.warnings] == [
        '"spot" lies inside "wide", and each was read as a beam of its own'
    ]
    assert bounds(load(nested, "{ group = file }")) == {"map": TWO["A"]}


def test_properties_are_read_as_columns(load, write):
    data = '<ExtendedData><Data name="people"><value>2000</value></Data><Data name="colour"><value>3</value></Data>'
    mission = load(
        kml(placemark("a", square(0, 0), more=data + "</ExtendedData>")), "{ demand = people, each = 2 kbps }", LINK
    )
    assert (demands(mission), mission.beams[0].colour) == ({"a": 4}, "3")
    write("d.geojson", geojson(({"beam": "a", "demand": 1.5}, square(9, 9))))
    assert demands(load(geojson(("a", square(0, 0))), rest='demand from "d.geojson"')) == {"a": 1.5}


def test_points_are_beams_and_users(load, write):
    towns = [
        f"<Placemark><name>{name}</name><Point>{coordinates([at])}</Point></Placemark>"
        for name, at in (("a", (2, 48)), ("b", (12, 41)))
    ]
    write(
        "users.json",
        json.dumps(
            {"type": "Feature", "properties": {"demand": 7}, "geometry": {"type": "Point", "coordinates": [12.1, 41]}}
        ),
    )
    mission = load(kml(*towns), rest='beam a { radius = 50 km }\nbeam b { radius = 50 km }\nusers from "users.json"')
    assert (centres(mission), demands(mission)) == ({"a": (48, 2), "b": (41, 12)}, {"a": 0, "b": 7})


def test_a_contour_may_be_a_line(load):
    def line(points):
        return kml(f"<Placemark><name>a</name><LineString>{coordinates(points)}</LineString></Placemark>")

    circle = [(math.cos(at / 10), math.sin(at / 10)) for at in range(63)]
    whole, half = load(line(circle)), load(line(circle[:32]))
    assert (whole.beams[0].footprint.area, whole.origins.warnings) == (pytest.approx(math.pi, 0.01), ())
    assert "not closed" in half.origins.warnings[0].message


def test_a_contour_that_leaves_the_earth_is_closed_along_the_horizon(load):
    # A satellite over Greenwich sees to 81.3° from its nadir: along the parallel of 60° N, to 72.4° east and west.
    parallel = [(lon, 60) for lon in np.linspace(-72.4, 72.4, 50)]
    north, south = (load(gxt(diagram("a", (0, lat), (-3, parallel)))).beams[0].footprint.bounds for lat in (70, 0))
    assert (north[1::2], south[1::2]) == (pytest.approx((60, 81.3), abs=0.05), pytest.approx((-81.3, 60), abs=0.05))


def test_of_several_diagrams_that_of_copolar_emission_is_read(load):
    kinds = ("emi_rcp=R", 1), ("emi_rcp=E\npolar_disc=X", 2), ("emi_rcp=E\npolar_disc=C", 3)
    mission = load(gxt(*(diagram("a", (0, 0), (-2, square(0, 0, half)), header=header) for header, half in kinds)))
    assert (bounds(mission), codes(mission.origins.warnings)) == ({"a": (-3, -3, 3, 3)}, ["unused-row"])


SAO = kml(placemark("São", square(10, 45)))
AS_SAVED = {
    "utf-16": lambda text: text.encode("utf-16"),
    "bom and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": lambda text: text.replace("\n", "\r"),
    "cp1252": lambda text: text.encode("cp1252"),
    "upper case": lambda text: text.upper().replace("SÃO", "São"),
    "spaces": lambda text: "\n  " + text.replace(",", " ,\t").replace(";", " ; ").replace("=", " = "),
}


@pytest.mark.parametrize("save", AS_SAVED)
@pytest.mark.parametrize(
    "text",
    [
        SAO,
        geojson(("São", square(10, 45))).replace("\\u00e3", "ã"),
        gxt(diagram("São", (10, 45), (-2, square(10, 45)))),
    ],
    ids=["kml", "geojson", "gxt"],
)
def test_a_file_reads_the_same_however_it_was_saved(load, text, save):
    mission = load(AS_SAVED[save](text))
    assert (bounds(mission), mission.origins.warnings) == ({"São": (9, 44, 11, 46)}, ())


def test_kml_is_read_in_the_encoding_that_it_declares(load):
    assert list(bounds(load(SAO.replace("UTF-8", "ISO-8859-2").replace("São", "Łódź").encode("iso-8859-2")))) == [
        "Łódź"
    ]


ENTITY = '<!DOCTYPE kml [<!ENTITY x SYSTEM "other.kml">]><kml>&x;</kml>'
METRES = square(500_000, 4_000_000, 1000)


@pytest.mark.parametrize(
    ("content", "code", "words", "line"),
    [
        (geojson(("a", square(0, 0)), ("b", METRES)), "projected", "not in degrees", 2),
        (
            geojson(("a", square(0, 0)), crs={"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}),
            "projected",
            "3857",
            1,
        ),
        (kml(placemark("a", METRES)), "projected", "not in degrees", 3),
        (kml(placemark("a", square(40, -100))), "bad-position", "swapped", 3),
        (gxt(diagram("a", (10, 10), (-2, square(35, 139)))), "bad-position", "swapped", 12),
        (geojson(("a", square(120, 95))), "bad-position", "not between", 1),
        (ENTITY, "bad-map", "entity", 1),
        ('<!DOCTYPE kml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>', "bad-map", "entity", 1),
        ('<!DOCTYPE kml SYSTEM "other.kml"><kml>&x;</kml>', "bad-map", "entity", 1),
        (SAO[:-20], "bad-map", "not valid XML", 3),
        (SAO.replace("9,44", "9;44"), "bad-map", "is no point", 3),
        (SAO.replace("9,44", "nan,44"), "bad-map", "no number", 3),
        (zipped(doc=SAO)[:90] + b"\0" * 9 + zipped(doc=SAO)[99:], "bad-map", "cannot be unpacked", 1),
        (geojson(("a", square(0, 0)))[:-9], "bad-map", "not valid JSON", 1),
        (geojson(("a", [square(0, 0)])), "bad-map", "coordinates", 1),
        ('{"type": "Topology", "objects": {}}', "bad-map", "Topology", 1),
        ('{"type": "FeatureCollection", "features": []}', "bad-map", "no polygons", 1),
        (gxt(diagram("a", (0, 0), (-2, square(0, 0))))[:-9], "bad-map", "n_point is 5", 14),
        (gxt(diagram("a", (0, 0), (-2, square(0, 0)))).replace("1;1", "1 1"), "bad-map", "longitude;latitude", 17),
        (b"\0\0\x27\x0a" + bytes(96), "bad-map", "shapefile", 1),
    ],
    ids=range(20),
)
def test_bad_input_gets_an_error_that_names_the_cause(load, write, content, code, words, line):
    write("other.kml", SAO)
    [found] = faults(load, content)
    assert (found.code, words in found.message, place(found)[0]) == (code, True, line), found


def test_a_kmz_that_unpacks_past_the_limit_is_refused(load, monkeypatch):
    monkeypatch.setattr(limits, "KMZ", limits.KMZ._replace(most=10_000))
    assert list(bounds(load(zipped(doc=SAO)))) == ["São"]
    assert codes(faults(load, zipped(doc=SAO + " " * 10_000))) == ["limit"]


def test_a_link_is_not_followed(load, write):
    write("other.kml", kml(placemark("b", square(0, 0))))
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    mission = load(kml(placemark("a", square(0, 0)), link, link))
    assert (list(bounds(mission)), [Path(file).name for file in mission.origins.files]) == (["a"], ["map"])
    assert [found.message for found in mission.origins.warnings] == [
        "this link to another file is not followed; and likewise in 1 more place"
    ]


@pytest.mark.parametrize(
    ("options", "hint"), [("{ contour = 40 dBW }", "it has 52 and 50"), ("{ name = nome }", 'did you mean "name"?')]
)
def test_an_option_that_the_file_does_not_fit_is_refused(load, options, hint):
    assert [found.hint for found in faults(load, kml(*contours(0, LEVELS)), options)] == [hint]


@pytest.mark.parametrize(
    "content",
    [
        kml(*contours(0, LEVELS), *contours(5, ["52 dBW", "54 dBW"])),
        kml(*contours(0, "AA"), placemark("A", square(5, 0))),
    ],
    ids=["by level", "by name"],
)
def test_no_separate_polygon_is_left_out_in_silence(load, content):
    assert ["side lobe" in found.message for found in serious(load(content).origins.warnings)] == [True]


def test_folders_and_diagrams_with_one_name_stay_apart(load):
    folders = kml(folder("A", folder("EIRP", *contours(0, LEVELS))), folder("B", folder("EIRP", *contours(5, LEVELS))))
    assert bounds(load(folders)) == {"A EIRP": TWO["A"], "B EIRP": TWO["B"]}
    diagrams = gxt(diagram("x", (0, 0), (-2, square(0, 0, 0.8))), diagram("x", (5, 0), (-3, square(5, 0, 0.8))))
    assert bounds(load(diagrams)) == {"x": TWO["A"], "x (2)": TWO["B"]}


def test_nameless_polygons_side_by_side_are_beams_though_they_have_levels(load):
    more = '<ExtendedData><Data name="eirp"><value>{}</value></Data></ExtendedData>'
    layer = folder("layer", *(placemark("", square(x, 0, 0.8), more=more.format(50 + x)) for x in (0, 5)))
    assert bounds(load(kml(layer))) == {"1": TWO["A"], "2": TWO["B"]}


@pytest.mark.parametrize("options", ["", ", group = none"])
def test_a_band_is_joined_with_the_higher_ones(load, options):
    bands = kml(placemark("Spot 1-3dB", square(0, 0)), placemark("Spot 1-6dB", square(0, 0, 2), square(0, 0)))
    [beam] = load(bands, f"{{ contour = -6 dB{options} }}").beams
    assert (beam.name, beam.footprint.area) == ("Spot 1", 16)


@pytest.mark.parametrize(("name", "area"), [("-3 dB", 16 - 4), ("spot", 4)], ids=["a dip", "contours"])
def test_lines_of_one_feature_may_lie_in_one_another(load, name, area):
    rings = [square(0, 0, 2), square(0, 0)]
    lines = "".join(f"<LineString>{coordinates(ring)}</LineString>" for ring in rings)
    as_kml = kml(f"<Placemark><name>{name}</name><MultiGeometry>{lines}</MultiGeometry></Placemark>")
    as_geojson = geojson((name, *rings)).replace("Polygon", "MultiLineString")
    assert [load(content).beams[0].footprint.area for content in (as_kml, as_geojson)] == [area] * 2


def test_polygons_of_one_beam_that_differ_in_demand_get_a_warning(load):
    mission = load(geojson(({"demand": 1}, square(0, 0)), ({"demand": 2}, square(5, 0))), "{ group = file }")
    assert codes(mission.origins.warnings) == ["unused-row"]


def test_a_kmz_may_have_its_placemarks_in_another_file_than_the_first(load):
    index = kml("<NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink>")
    mission = load(zipped(doc=index, **{"layers/a": SAO}))
    assert (list(bounds(mission)), mission.origins.warnings) == (["São"], ())


def test_the_centre_of_a_polygon_across_the_date_line_is_that_of_its_area(load):
    # A triangle's centroid is the mean of its corners.
    [beam] = load(geojson(("a", [(179, 0), (-178, 0), (179, 3)]))).beams
    assert (beam.at.x % 360, beam.at.y) == pytest.approx((180, 1), abs=0.01)


def test_under_a_link_the_stronger_of_two_polygons_serves(load, write):
    write("users.csv", "lat,lon,demand (Mbps)\n0,0.4,1\n")
    content, users = geojson(("a", square(0, 0)), ("b", square(1, 0))), 'users from "users.csv"'
    assert demands(load(content, rest=users + LINK)) == {"a": 1, "b": 0}
    assert demands(load(content, rest="beam b { eirp = 69 dBW }\n" + users + LINK)) == {"a": 0, "b": 1}
