"""Users from rasters. The oracle is the same pixels as a table of users, one by one, or a sum by brute force."""

import os
import pickle
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import Geod
from rasterio.transform import Affine

import bhl
from bhl.inputs.rasters import ascii_grid
from bhl.link.reception import Link
from bhl.model import limits
from tests.maps.files import centres_of_pixels, geojson, geotiff, square
from tests.support import codes, day_of, demands, faults, place, serious

TWO = "beam west { at = (45, 10.5), radius = 60 km }\nbeam east { at = (45, 11.5), radius = 60 km }\n"
# West, north and the step of a raster that is 3° wide and 2° high, and some values for it.
CORNER = 9.5, 46, 0.05
VALUES = np.random.default_rng(0).integers(0, 200, (40, 60))
LINK = """
satellite { longitude = 13 E }
link { frequency = 20 GHz, eirp = 60 dBW, gt = 16 dB/K, symbol_rate = 200 MBd }
payload { n_max = 3 }
cycle { slots = 32, slot = 1 ms }
"""
SPOTS = "beams hex { rings = 1, spacing = 0.06 deg, at = (45, 11) }\nantenna { beamwidth = 0.07 deg }" + LINK
MOVING = """
beams h3 { resolution = 4, region = "site.geojson" }
constellation s { satellites = 1584, planes = 72, altitude = 550 km, inclination = 53 deg }
window { duration = 15 s, step = 15 s }
antenna { beamwidth = 6 deg, array = planar }
terminal { diameter = 0.6 m }
link { frequency = 20 GHz, eirp = 33 dBW, gt = 16 dB/K, symbol_rate = 200 MBd }
payload { n_max = 2 }
cycle { slots = 32, slot = 1 ms }
"""


@pytest.fixture
def load(write):
    def load(content, options="each = 1 kbps", rest=TWO, name="people"):
        return bhl.loads(f'users from "{write(name, content)}" {{ {options} }}\n{rest}')

    return load


def as_a_table(values, west, north, step):
    lon, lat = centres_of_pixels(values.shape, west, north, step)
    rows = zip(lat.ravel().tolist(), lon.ravel().tolist(), values.ravel().tolist(), strict=True)
    return "lat,lon,demand\n" + "".join(f"{y},{x},{value}\n" for y, x, value in rows)


def as_ascii(values, header="xllcorner 9.5\nyllcorner 44\ncellsize 0.05"):
    rows = "".join(" ".join(map(str, row)) + "\n" for row in values.tolist())
    return f"ncols {values.shape[1]}\nnrows {values.shape[0]}\n{header}\n{rows}"


def figures(mission):
    return [*map(float, demands(mission).values()), mission.unreachable, mission.offered]


def by_hand(values=VALUES):
    """For the two discs, at 1 kbps each, by the haversine formula."""
    lon, lat = np.radians(centres_of_pixels(values.shape, *CORNER))
    middle = np.radians(45)
    west, east = (
        2
        * 6371
        * np.arcsin(
            np.sqrt(np.sin((lat - middle) / 2) ** 2 + np.cos(lat) * np.cos(middle) * np.sin((lon - x) / 2) ** 2)
        )
        for x in np.radians([10.5, 11.5])
    )
    parts = (west <= 60) & (west < east), (east <= 60) & (east < west), (west > 60) & (east > 60)
    return pytest.approx([*(values[part].sum() / 1000 for part in parts), values.sum() / 1000])


def clustered(shape, seed=0):
    """Towns of all sizes, with empty land between."""
    rng = np.random.default_rng(seed)
    towns = np.kron(rng.normal(0, 1.5, (shape[0] // 10, shape[1] // 10)), np.ones((10, 10)))
    return np.floor(np.exp(towns + rng.normal(0, 1, shape)))


def test_an_ascii_grid_starts_in_the_north(enter):
    enter("maps/population-raster")
    mission = bhl.load("mission.bhl")
    assert (figures(mission), mission.origins.warnings) == ([52.1, 30.2, 0, 82.3], ())


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("float32", {}),
        ("float32", {"compress": "lzw", "predictor": 3}),
        ("int32", {"compress": "deflate", "predictor": 2, "tiled": True, "blockxsize": 16, "blockysize": 32}),
        ("float64", {"compress": "zstd", "bigtiff": "yes", "blockysize": 7}),
        ("uint8", {"compress": "packbits"}),
        ("int16", {"endianness": "big"}),
        ("float32", {"crs": "EPSG:4269", "tags": {"AREA_OR_POINT": "Point"}}),
    ],
)
def test_a_geotiff_gives_each_beam_its_pixels_and_keeps_its_total(load, kind, options):
    mission = load(geotiff(VALUES.astype(kind), *CORNER, **options))
    assert (figures(mission), codes(mission.origins.warnings)) == (by_hand(), ["users-outside"])


def test_rows_may_run_north_and_values_may_be_packed(load):
    upwards = Affine(0.05, 0, 9.5, 0, 0.05, 44)
    assert figures(load(geotiff(VALUES[::-1].astype("int16") * 4, *CORNER, transform=upwards, scale=0.25))) == by_hand()


@pytest.mark.parametrize("interleave", ["pixel", "band"])
def test_one_of_several_bands_is_chosen(load, interleave):
    content = geotiff(np.array([VALUES * 2, VALUES], "float32"), *CORNER, interleave=interleave, blockysize=16)
    assert figures(load(content, "each = 1 kbps, band = 2")) == by_hand()


@pytest.mark.parametrize(
    ("kind", "mark", "is_declared"),
    [
        ("float32", -3.4028234663852886e38, True),
        ("float32", np.nan, True),
        ("uint16", 65535, True),
        ("float64", -200, False),
        ("float32", 3.4e38, False),
    ],
)
def test_pixels_without_data_are_nobody(load, kind, mark, is_declared):
    has_data = (np.indices(VALUES.shape)[1] >= 32) & (VALUES > 20)
    tiles = {"tiled": True, "blockxsize": 16, "blockysize": 16, "sparse_ok": True}
    mission = load(
        geotiff(np.where(has_data, VALUES, mark).astype(kind), *CORNER, nodata=mark if is_declared else None, **tiles)
    )
    assert figures(mission) == by_hand(VALUES * has_data)
    assert ("guessed-layout" in codes(mission.origins.warnings)) != is_declared


@pytest.mark.parametrize(
    "content",
    [
        as_ascii(VALUES).upper().replace("\n", "\r\n").encode("utf-8-sig"),
        as_ascii(VALUES).encode("utf-16"),
        "\n" + as_ascii(VALUES).replace(" ", " \t ").replace("\n", "\r"),
        as_ascii(VALUES * 1.0).replace(".", ","),
        as_ascii(VALUES).replace("1 ", "1\n").rstrip(),
        as_ascii(VALUES, "xllcenter 9.525\nyllcenter 44.025\ndx 0.05\ndy 0.05\nNODATA_value nan"),
    ],
    ids=range(6),
)
def test_an_ascii_grid_reads_the_same_however_it_was_saved(load, content, monkeypatch):
    monkeypatch.setattr(ascii_grid, "_PIECE", 333)
    assert figures(load(content)) == by_hand()


def test_a_density_is_multiplied_by_each_pixels_area(load):
    content = geotiff(np.full(VALUES.shape, 2, "float32"), *CORNER)
    ring = shapely.get_coordinates(shapely.segmentize(shapely.box(9.5, 44, 12.5, 46), 0.01))
    square_km = Geod(ellps="WGS84").polygon_area_perimeter(*ring.T)[0] / 1e6
    assert load(content, "each = 1 kbps, pixels = density").offered == pytest.approx(2 * square_km / 1000, 1e-5)
    assert "guessed-unit" in codes(load(content, name="gha_pd_2020_1km.tif").origins.warnings)


@pytest.mark.parametrize("west", [-180, 0])
@pytest.mark.parametrize(
    "beams",
    [
        "beam a { at = (10, 179), radius = 900 km }\nbeam b { at = (86, 1), radius = 900 km }\n"
        "beam c { at = (0, -1), radius = 500 km }",
        "beams h3 { resolution = 0, region = [Fiji, Antarctica, Ghana] }",
    ],
    ids=["discs", "cells"],
)
def test_beams_may_lie_on_the_date_line_and_the_poles(load, west, beams):
    values = np.random.default_rng(1).integers(0, 9, (90, 180)).astype("uint8")
    assert figures(load(geotiff(values, west, 90, 2), rest=beams)) == figures(
        load(as_a_table(values, west, 90, 2), rest=beams)
    )


def test_a_beam_or_a_hole_between_the_pixels_that_are_tried_first_is_found(load, write):
    write("spots.geojson", geojson(("wide", square(11, 45, 0.9), square(11.025, 44.875, 0.02))))
    beams = 'beams from "spots.geojson"\nbeam tiny { at = (45.675, 9.825), radius = 1 km }'
    mission = load(geotiff(np.ones((40, 60), "uint8"), *CORNER), "each = 1 Mbps", beams)
    assert demands(mission) == {"wide": 36 * 36 - 1, "tiny": 1}


@pytest.mark.parametrize("options", ["", ", edge_loss = 6 dB"])
def test_merged_pixels_keep_each_beams_demand(load, options):
    values, corner = clustered((200, 300)), (9.5, 46, 0.01)
    merged, exact = (load(save(values, *corner), "each = 1 kbps" + options) for save in (geotiff, as_a_table))
    assert figures(merged) == pytest.approx(figures(exact), 0.005 if options else 1e-9)
    assert codes(merged.origins.warnings) == ["users-outside", "merged-pixels"]


@pytest.mark.parametrize(
    "rest",
    [
        SPOTS,
        SPOTS.replace("0.07 deg", "0.07 deg, coverage = 20 dB").replace("rings = 1", "rows = 1, columns = 1"),
        MOVING,
    ],
    ids=["spots", "side lobes", "cells"],
)
def test_merged_pixels_move_no_figure_by_over_half_a_percent(load, write, rest):
    write("site.geojson", geojson(("", square(11, 45, 0.5))))
    values, corner = clustered((200, 300)), (9.5, 46, 0.01)
    missions = [load(save(values, *corner), "each = 20 kbps", rest) for save in (geotiff, as_a_table)]
    merged, exact = (mission.periods["0"] if mission.window else mission for mission in missions)
    assert len(Link.of(merged).terminals.demands) < len(Link.of(exact).terminals.demands) * 0.7
    assert figures(merged) == pytest.approx(figures(exact), 1e-9)
    plan = bhl.compile(merged)
    found, wanted = bhl.evaluate(plan, merged), bhl.evaluate(plan, exact)
    assert found.beams["supply"] == pytest.approx(wanted.beams["supply"], 0.005)
    for figure in ("served", "demand_met", "served_part"):
        assert getattr(found.metrics, figure) == pytest.approx(getattr(wanted.metrics, figure), 0.005)


def test_measured_gains_cover_the_same_pixels_as_users(load, write):
    rows = [
        f"{lat},{lon},{-8 * (lat - 45) ** 2 - 4 * (lon - 11) ** 2}"
        for lat in np.arange(43, 47.1, 0.5)
        for lon in np.arange(9, 13.1, 0.5)
    ]
    write("g1.csv", "lat,lon,gain (dB)\n" + "\n".join(rows))
    rest = 'beams 1\ngains from "g*.csv"' + LINK
    assert figures(load(geotiff(VALUES.astype("uint8"), *CORNER), rest=rest)) == figures(
        load(as_a_table(VALUES, *CORNER), rest=rest)
    )


def test_only_the_part_that_the_beams_cover_is_read_if_the_rest_is_not_wanted(load):
    content = geotiff(VALUES.astype("float32"), *CORNER, compress="deflate", blockysize=4)
    # The last strip, south of both beams, is cut short.
    mission = load(content[:-20], "each = 1 kbps, outside = ignore")
    west, east = by_hand().expected[:2]
    assert (figures(mission), mission.origins.warnings) == (pytest.approx([west, east, 0, west + east]), ())
    assert codes(faults(load, content[:-20])) == ["bad-map"]


@pytest.mark.parametrize(
    "change",
    [
        ("beam.west.radius", "100 km", "60 km }\nbeam east", "100 km }\nbeam east"),
        ("users.outside", "count", "ignore", "count"),
    ],
    ids=["radius", "outside"],
)
def test_a_varied_mission_has_the_pixels_of_its_own_beams(write, change):
    key, value, old, new = change
    write("p.tif", geotiff(VALUES.astype("uint8"), *CORNER))
    spec = TWO + 'users from "p.tif" { each = 1 kbps, outside = ignore }'
    assert bhl.vary(bhl.loads(spec), {key: value}) == bhl.loads(spec.replace(old, new)) != bhl.loads(spec)


def test_a_mission_needs_its_file_again_only_for_other_pixels(load):
    mission = pickle.loads(pickle.dumps(load(geotiff(VALUES.astype("uint8"), *CORNER))))
    os.utime("people", (0, 0))
    assert figures(bhl.vary(mission, {"demand.scale": 3})) == by_hand(3 * VALUES)
    assert "has changed" in faults(bhl.vary, mission, {"beam.radius": "100 km"})[0].message


def test_a_day_may_have_a_raster_for_each_period(write):
    for hour, factor in ((6, 1), (18, 3)):
        write(f"p{hour}.asc", as_ascii(factor * VALUES))
    mission = bhl.loads(TWO + 'users from "p*.asc" { period = files, unit = kbps, outside = ignore }')
    found = {period: list(map(float, own)) for period, own in day_of(mission).items()}
    assert found == {"6": pytest.approx(by_hand().expected[:2]), "18": pytest.approx(by_hand(3 * VALUES).expected[:2])}


def test_a_sweep_plans_again_when_the_raster_has_changed_and_never_replaces_it(cli, write):
    write("m.bhl", TWO + 'users from "p.csv" { each = 1 kbps }\npayload { rate = 1 Gbps }\ncycle { slots = 8 }')
    tables = []
    for factor in (1, 3):
        write("p.csv", as_ascii(factor * VALUES))
        assert cli("sweep", "m.bhl", "--over", "payload.n_max=1", "-o", "s.csv").status == 0
        tables.append(Path("s.csv").read_text())
    assert [f",{factor * VALUES.sum() / 1000}," in table for factor, table in zip((1, 3), tables, strict=True)] == [
        True
    ] * 2
    assert "is an input" in cli("compile", "m.bhl", "-o", "p.csv").err


def test_the_dots_of_a_map_lie_where_the_people_do(load):
    values = np.zeros((40, 60), "uint8")
    values[20, 20], values[20, 40] = 30, 10
    dots = load(geotiff(values, *CORNER)).users
    in_the_first = (abs(dots - (10.525, 44.975)) <= 0.025).all(axis=1)
    assert in_the_first.mean() == pytest.approx(0.75, abs=0.04)
    assert (abs(dots[~in_the_first] - (11.525, 44.975)) <= 0.025).all()


def test_pixels_that_are_larger_than_the_footprints_get_a_warning(load):
    assert codes(serious(load(geotiff(np.ones((1, 1), "uint8"), 9.5, 46, 2)).origins.warnings)) == ["coarse-raster"]


ONES = np.ones((4, 4), "uint8")


@pytest.mark.parametrize(
    ("content", "options", "code", "words"),
    [
        (geotiff(ONES, 0, 40, 10, crs="EPSG:32632"), "", "projected", "UTM zone 32N"),
        (geotiff(ONES, 0, 0, 1000, crs="ESRI:54009"), "", "projected", "Mollweide"),
        (as_ascii(ONES, "xllcorner 4321000\nyllcorner 3210000\ncellsize 1000"), "", "projected", "4,324,500"),
        (geotiff(ONES, 35, 140, 1), "", "bad-position", "swapped"),
        (geotiff(ONES, 43, 13, 1), "", "users-outside", "swapped"),
        (geotiff(ONES, 0, 0, 0, transform=Affine(1, 0.5, 9, 0.5, -1, 46)), "", "bad-map", "turned"),
        (geotiff(ONES, *CORNER)[:60], "", "bad-map", "cannot be read"),
        (geotiff(ONES, *CORNER), "band = 2", "bad-value", "only 1 band"),
        (geotiff(ONES, *CORNER), 'demand = "people"', "bad-value", "option of a table"),
        ("lat,lon,demand\n45,11,1", "band = 1", "bad-value", "option of a raster"),
        (as_ascii(VALUES)[:-30], "", "bad-map", "header says 40 rows of 60"),
        (as_ascii(VALUES) + "7", "", "bad-map", "2,401 values"),
        (as_ascii(ONES, "xllcorner 9\ncellsize 1"), "", "bad-map", "no yllcorner"),
    ],
    ids=range(13),
)
def test_a_bad_raster_gets_an_error_that_names_the_cause(load, content, options, code, words):
    found = faults(load, content, options)[0]
    assert (found.code, words in str(found)) == (code, True), found


def test_a_word_among_the_values_is_found_on_its_line(load, monkeypatch):
    monkeypatch.setattr(ascii_grid, "_PIECE", 333)
    lines = as_ascii(VALUES).splitlines()
    lines[30] += " n/a"
    [found] = faults(load, "\n".join(lines))
    assert (found.code, place(found)[0], '"n/a"' in found.message) == ("bad-cell", 31, True)


def test_the_file_beside_an_ascii_grid_may_say_that_it_is_projected(load, write):
    write("p.prj", 'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984"]]')
    assert figures(load(as_ascii(VALUES), name="p.asc")) == by_hand()
    write("p.prj", 'PROJCS["Lambert 93 in km",GEOGCS["RGF93"]]')
    assert codes(faults(load, as_ascii(VALUES), name="p.asc")) == ["projected"]


def test_a_raster_may_be_larger_than_other_files_but_has_its_own_limits(load, monkeypatch):
    content = geotiff(VALUES.astype("float32"), *CORNER)
    monkeypatch.setattr(limits, "FILE", limits.FILE._replace(most=1000))
    monkeypatch.setattr(limits, "PIXELS_READ", limits.PIXELS_READ._replace(most=1000))
    assert (codes(faults(load, content)), len(load(content, "outside = ignore").active)) == (["limit"], 2)
    monkeypatch.setattr(limits, "PIXELS_HELD", limits.PIXELS_HELD._replace(most=500))
    assert codes(faults(load, content, "outside = ignore")) == ["limit"]


def test_cells_whose_rim_may_have_no_link_keep_every_pixel(load, write):
    write("site.geojson", geojson(("", square(11, 45, 0.5))))
    values, corner = clustered((200, 300)), (9.5, 46, 0.01)
    narrow = MOVING.replace("6 deg", "1.5 deg")
    merged, exact = (
        load(save(values, *corner), "each = 20 kbps", narrow).periods["0"] for save in (geotiff, as_a_table)
    )
    assert exact.reach.no_link > 0
    assert figures(merged) == pytest.approx(figures(exact), 1e-9)
    plan = bhl.compile(merged)
    assert bhl.evaluate(plan, merged).beams["supply"] == pytest.approx(bhl.evaluate(plan, exact).beams["supply"], 1e-6)


@pytest.mark.parametrize("mark", [9999.9, 1e20])
def test_the_mark_for_no_data_may_have_been_rounded_among_the_values(load, mark):
    values = np.where(VALUES > 20, VALUES, float(np.float32(mark)))
    header = f"xllcorner 9.5\nyllcorner 44\ncellsize 0.05\nNODATA_value {mark}"
    assert figures(load(as_ascii(values, header))) == by_hand(VALUES * (VALUES > 20))


@pytest.mark.parametrize("options", [{}, {"tiled": True, "blockxsize": 16, "blockysize": 16, "compress": "lzw"}])
def test_pixels_under_a_mask_are_nobody(load, options):
    content = geotiff(VALUES.astype("int16"), *CORNER, mask=VALUES > 90, **options)
    assert figures(load(content)) == by_hand(VALUES * (VALUES > 90))


def test_a_raster_beside_rates_needs_each(load):
    rest = TWO + "payload { rate = 1 Gbps }\ncycle { slots = 8 }"
    [found] = faults(load, as_ascii(VALUES), "outside = ignore", rest)
    assert (found.code, "{ each = 2 kbps }" in found.hint) == ("mixed-units", True)


def test_the_messages_have_the_rasters_own_figures(load):
    values = np.ones((200, 300))
    values[0, :3] = -5
    lon, lat = centres_of_pixels(values.shape, 9.5, 46, 0.01)
    inside = int(((abs(lon - 11) < 0.75) & (abs(lat - 45) < 0.75)).sum())
    Path("site.geojson").write_text(geojson(("a", square(11, 45, 0.75))))
    mission = load(geotiff(values, 9.5, 46, 0.01), "each = 1 bps", 'beams from "site.geojson"')
    outside, merged, negative = (found.message for found in mission.origins.warnings)
    assert inside == 22_500
    # 37,497 of the 59,997 pixels that have somebody.
    assert outside == "62.5% of the raster, with a demand of 37.497 kbps, lies outside every beam"
    assert (merged.startswith("the 22,500 pixels"), negative.startswith("3 pixels")) == (True, True)


def test_a_coarse_pixel_is_measured_where_the_beams_are(load):
    [found] = load(geotiff(np.ones((1, 1), "uint8"), 9.5, 46, 2)).origins.warnings
    # A degree is 111.2 km, and along the parallel of 45° it is 78.6 km.
    assert found.message.startswith("a pixel, of 222 by 157 km")


def test_merging_keeps_each_beams_lowest_sinr(load, write):
    write("site.geojson", geojson(("a", square(11, 45, 0.75))))
    values, corner = np.ones((200, 300)), (9.5, 46, 0.01)
    wide = 'beams from "site.geojson"\nantenna { beamwidth = 0.25 deg }' + LINK
    merged, exact = (load(save(values, *corner), "each = 20 kbps", wide) for save in (geotiff, as_a_table))
    assert "merged-pixels" in codes(merged.origins.warnings)
    plan = bhl.compile(merged)
    found, wanted = (bhl.evaluate(plan, mission).beams["sinr_min"] for mission in (merged, exact))
    assert found == pytest.approx(wanted, abs=0.01)
