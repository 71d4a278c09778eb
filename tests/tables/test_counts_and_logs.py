"""`each`, for tables that count things, and `id`, for logs of positions."""

import pytest

import bhl
from tests.support import codes, faults, serious

BEAMS = """\
beam west { at = (50, -20), radius = 200 km }
beam east { at = (50, -8), radius = 200 km }
cycle { slots = 24 }
"""
WEST, EAST = "50,-20", "50,-8"


@pytest.fixture
def load(write):
    def load(table, options, statement="users"):
        write("t.csv", table)
        beams = "" if statement == "beams" else BEAMS
        return bhl.load(write("m.bhl", f'{beams}{statement} from "t.csv" {{ {options} }}'))

    return load


def asked(mission):
    return [float(beam.demand) for beam in mission.beams]


def warned(mission):
    return serious(mission.given.warnings)


def test_the_case_of_a_rate_for_each_person(enter):
    enter("maps/rate-per-user")
    assert asked(bhl.load("mission.bhl")) == [37.5, 100]


def test_the_case_of_reports_of_aircraft(enter):
    enter("maps/position-reports")
    mission = bhl.load("mission.bhl")
    [found] = warned(mission)
    assert (asked(mission), found.span.line, "no fix at all for 'c1'" in found.message.replace('"', "'")) == (
        [3, 1],
        7,
        True,
    )


@pytest.mark.parametrize(
    ("statement", "table", "options"),
    [
        ("users", f"lat,lon,people\n{WEST},1000\n{WEST},500\n{EAST},4000", 'demand = "people"'),
        ("users", "beam;Population (persons)\nwest;1500,0\neast;4e3", 'beam = "beam", demand = 2'),
        ("beams", "name,people\nwest,1500\neast,4000", 'demand = "people"'),
        ("demand", "name,people\nwest,1500\neast,4000", 'demand = "people"'),
        ("demand", "1500\n4000", "header = no"),
    ],
)
def test_each_multiplies_a_count(load, statement, table, options):
    mission = load(table, f"{options}, each = 2 kbps", statement)
    assert (asked(mission), mission.in_rates, warned(mission)) == ([3, 8], True, [])
    bare = load(table, f"{options}, each = 0.5", statement)
    assert (asked(bare), bare.in_rates) == ([750, 2000], False)


@pytest.mark.parametrize(
    ("statement", "table", "period"),
    [
        ("users", f"lat,lon,day,night\n{WEST},10,30\n{EAST},20,40", "columns"),
        ("demand", "name,day,night\nwest,10,30\neast,20,40", "columns"),
        ("demand", "hour,west,east\nday,10,20\nnight,30,40", '"hour"'),
    ],
)
def test_each_multiplies_every_period_once(load, statement, table, period):
    day = load(table, f"period = {period}, each = 2 Mbps", statement)
    assert [asked(one) for one in day.periods.values()] == [[20, 40], [60, 80]]


def test_each_stands_alone_whatever_else_the_table_has(load):
    """A ship's beam is its width."""
    mission = load(f"lat,lon,speed,Beam\n{WEST},12,30\n{WEST},3,8\n{EAST},0,21", "each = 5 Mbps")
    assert (asked(mission), warned(mission)) == ([10, 5], [])


def test_a_count_that_is_not_read_gets_a_warning_whose_hint_works(load):
    table = f"lat,lon,population\n{WEST},12\n{EAST},3"
    [found] = warned(load(table, "each = 5 Mbps"))
    assert '{ demand = "population" }' in found.hint
    assert asked(load(table, 'each = 5 Mbps, demand = "population"')) == [60, 15]


@pytest.mark.parametrize(
    ("title", "count"), [("People (thousands)", 1), ("pop (1000s)", 1), ("Pop (mn)", 1), ("pop_k", 1), ("pop 2000", 0)]
)
def test_a_factor_in_the_title_gets_a_warning(load, title, count):
    assert codes(warned(load(f"lat,lon,{title}\n{WEST},12", "each = 5 Mbps, demand = 3"))) == ["guessed-unit"] * count


@pytest.mark.parametrize(
    ("statement", "table", "options", "code"),
    [
        ("users", f"lat,lon,demand (Mbps)\n{WEST},12", "each = 5 Mbps", "conflicting-keys"),
        ("users", f"lat,lon,demand\n{WEST},12 Mbps", "each = 5 Mbps", "bad-cell"),
        ("users", f"lat,lon,demand\n{WEST},12", "each = 5 Mbps, unit = kbps", "conflicting-keys"),
        ("beams", "name,people\nwest,12", "each = 5 Mbps", "missing-column"),
        ("users", f"lat,lon,at\n{WEST},12", 'time = "at", each = 1', "conflicting-keys"),
        ("users", f"lat,lon,at,ship\n{WEST},soon,a", 'time = "at", id = "ship"', "bad-cell"),
    ],
)
def test_a_fault(load, statement, table, options, code):
    assert codes(serious(faults(load, table, options, statement))) == [code]


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("999", "1000"),
        ("1.7e9", "1700000000.5"),
        ("2026-03-01T09:59:59.25", "2026-03-01T09:59:59.5"),
        ("2026-03-01T12:00:00+03:00", "2026-03-01 10:00:00Z"),
        ("28/02/2026 23:00:00", "01/03/2026 01:00:00"),
        ("9:30", "10:00"),
        ("", "5"),
    ],
)
def test_the_last_fix_goes_by_time_in_any_order_of_rows(load, earlier, later):
    rows = [f"7,{earlier},{WEST}", f"7,{later},{EAST}"]
    for ordered in (rows, rows[::-1]):
        mission = load("\n".join(["MMSI,Timestamp,lat,lon", *ordered]), 'id = "MMSI"')
        assert (asked(mission), warned(mission)) == ([0, 1], [])


@pytest.mark.parametrize(
    ("titles", "row", "options"),
    [
        ("Date,Time", "{date},{time}", ""),
        ("Date,Time", "{date},{time}", ', time = "Time"'),
        ("Time,Date", "{time},{date}", ""),
        ("Date,UTC", "{date},{time}", ""),
        ("Date,Timestamp", "{date},{date} {time}", ""),
        ("ETA time,Timestamp", "2026-04-01 00:00,{date} {time}", ""),
    ],
)
def test_the_time_of_a_fix_among_several_columns(load, titles, row, options):
    fixes = [("2026-03-02", "02:00", EAST), ("2026-03-02", "01:00", WEST), ("2026-03-01", "23:00", WEST)]
    rows = [f"{row.format(date=date, time=time)},a,{place}" for date, time, place in fixes]
    mission = load("\n".join([f"{titles},id,lat,lon", *rows]), 'id = "id"' + options)
    assert (asked(mission), warned(mission)) == ([0, 1], [])


@pytest.mark.parametrize(("other", "count"), [(EAST, 1), ("50.0001,-20", 0)])
def test_two_places_at_the_last_time_get_a_warning(load, other, count):
    mission = load(f"id,Hour,Minute,lat,lon\na,12,10,{other}\na,12,5,{WEST}", 'id = "id"')
    assert codes(warned(mission)) == ["guessed-layout"] * count


def test_the_only_column_of_numbers_may_be_a_count(load):
    assert codes(warned(load(f"town,lat,lon,ships\nx,{WEST},120", "each = 2 kbps"))) == ["unused-column"]


def test_with_no_time_or_an_ambiguous_one_the_last_row_counts(load):
    assert asked(load(f"id,lat,lon\na,{WEST}\na,{EAST}", 'id = "id"')) == [0, 1]
    mission = load(f"id,date,lat,lon\na,01/02/2026,{WEST}\na,02/01/2026,{EAST}", 'id = "id"')
    assert (asked(mission), codes(warned(mission))) == ([0, 1], ["unused-column"])


@pytest.mark.parametrize("lost", [",", "91,181", "91.000000,0.000000", "NaN,NaN", "50,"])
def test_a_user_stays_at_its_last_fix_when_it_loses_its_position(load, lost):
    mission = load(f"id,time,lat,lon\na,1,{EAST}\na,2,{WEST}\na,3,{lost}\n,4,{EAST}", 'id = "id", each = 5 Mbps')
    [found] = warned(mission)
    assert (asked(mission), found.span.line, "2 rows of 4" in found.message) == ([5, 0], 4, True)


def test_a_user_counts_once_in_each_period(load):
    rows = [f"a,6,1,{WEST}", f"a,6,2,{WEST}", f"b,6,3,{WEST}", f"a,7,4,{WEST}", f"a,07:00,5,{EAST}"]
    day = load("\n".join(["id,hour,time,lat,lon", *rows]), 'id = "id", period = "hour"')
    assert [asked(one) for one in day.periods.values()] == [[2, 0], [0, 1]]


def test_a_log_as_the_danish_authority_writes_it(load):
    table = "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,SOG,ETA\r\n"
    table += f"13/03/2026 00:00:09,Class A,2190,{EAST},0.1,\r\n13/03/2026 00:00:01,Class A,2190,{WEST},0.1,\r\n"
    assert asked(load(table.encode("utf-16"), 'id = "mmsi"')) == [0, 1]


def test_a_log_is_not_counted_by_its_rows_in_silence(load):
    table = f"MMSI,lat,lon,demand\n7,{WEST},1\n7,{WEST},1\n8,{EAST},1"
    [found] = warned(load(table, ""))
    assert '{ id = "MMSI" }' in found.hint
    assert asked(load(table, 'id = "MMSI"')) == [1, 1]
    [found] = faults(load, table.replace("demand", "SOG"), "")
    assert '{ id = "MMSI" }' in found.hint
    assert warned(load(table.replace("\n7", "\n6", 1), "")) == []
