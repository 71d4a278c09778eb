"""Tables of periods as people keep them. No column, row or spelling may change the day in silence."""

import datetime as dt
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import bhl
from tests.support import codes, day_of, faults, flat, saved, serious, workbook

REST = "payload { n_max = 1, rate = 1 Gbps }\ncycle { slots = 10, slot = 1 ms }\n"
DAY = {"06:00": [100, 50], "07:00": [200, 60]}


@pytest.fixture
def load(write):
    def load(table, options, keyword="demand", name="d.csv"):
        write(name, table.replace("|", "\n") if isinstance(table, str) else table)
        return bhl.loads(f'beams north, south\n{keyword} from "{name}" {{ {options}, unit = Mbps }}\n{REST}')

    return load


@pytest.mark.parametrize(
    ("case", "day"),
    [
        ("period-peak-dropped", {"Peak": [900, 700], "Off-peak": [200, 100]}),
        ("period-extra-column", DAY),
        ("period-hours-as-rows", DAY),
        ("period-two-spellings", {"06:00": [700, 600], "07:00": [200, 60]}),
        ("period-files-order", {"11am": [100, 300], "12pm": [190, 300], "1pm": [280, 300], "2pm": [370, 300]}),
        (
            "series-column-per-beam",
            {"08:00:00": [40, 10, 25], "09:00:00": [55, 30, 20], "10:00:00": [15, 70, 35], "11:00:00": [20, 45, 90]},
        ),
    ],
)
def test_a_day_with_one_plausible_reading_is_read_so(enter, cli, case, day):
    enter(f"tables/{case}")
    assert list(day_of(bhl.load("mission.bhl")).items()) == list(day.items())
    assert "warning" not in cli("lint", "mission.bhl").err.replace("warning[overload", "")


def test_the_peak_is_the_worst_period(enter, cli):
    enter("tables/period-peak-dropped")
    overall = json.loads(cli("compile", "mission.bhl", "--method", "dp2", "--emit", "json").out)["overall"]
    # Of ten slots of 100 Mbps, six and four are best: 600 of 900, and 400 of 700.
    assert (overall["worst_period"], overall["demand_met"]) == ("Peak", pytest.approx(4 / 7))


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Total", (300, 110)),
        ("Sum (Mbps)", (300, 110)),
        ("Peak", (200, 60)),
        ("Daily max", (200, 60)),
        ("Average", (150, 55)),
        ("Min", (100, 50)),
        ("Population", (9000, 7000)),
        ("Area (km2)", (120, 80)),
        ("Priority", (1, 2)),
        ("Number of users 2020", (9000, 7000)),
        ("Elevation (deg)", (35, 41)),
        ("lat", (48, 41)),
        ("Region", ("FR", "IT")),
    ],
)
def test_a_column_that_is_no_period_is_named_as_not_read(load, title, cells):
    mission = load(f"beam,06:00,07:00,{title}|north,100,200,{cells[0]}|south,50,60,{cells[1]}", "period = columns")
    [found] = mission.origins.warnings
    assert (day_of(mission), found.severity, f'"{title}" is not read' in found.message) == (DAY, "note", True)


@pytest.mark.parametrize("title", ["Peak", "Forecast"])
def test_a_column_that_may_be_a_period_is_read_and_the_verdict_repeats_the_doubt(load, write, cli, title):
    mission = load(f"beam,06:00,07:00,{title}|north,100,200,300|south,50,60,70", "period = columns")
    assert (day_of(mission), codes(serious(mission.origins.warnings))) == (DAY | {title: [300, 70]}, ["guessed-layout"])
    write("m.bhl", f'beams north, south\ndemand from "d.csv" {{ period = columns, unit = Mbps }}\n{REST}')
    assert f'the column "{title}"' in flat(cli("compile", "m.bhl", "--method", "dp2").out)


@pytest.mark.parametrize(
    "titles",
    [
        "Mean,Peak",
        "Busy hour,Night",
        "All night,Day",
        "Total 2025,Total 2026",
        "Night,Priority hours",
        "users 06:00,users 18:00",
        "users 1,users 2",
    ],
)
def test_periods_may_be_named_like_summaries(load, titles):
    mission = load(f"beam,{titles}|north,100,200|south,50,60", "period = columns")
    assert day_of(mission) == dict(zip(titles.split(","), DAY.values(), strict=True))


@pytest.mark.parametrize(
    ("table", "period", "names"),
    [
        ("hour,north,south|06:00,100,50|07:00,200,60", '"hour"', list(DAY)),
        ("hour,South,North|06:00,50,100|07:00,60,200", '"hour"', list(DAY)),
        ("Time,Beam north (Mbps),south demand [Mbit/s]|06:00,100,50|07:00,200,60", '"Time"', list(DAY)),
        ("hour,north,south,Total|06:00,100,50,150|07:00,200,60,260", '"hour"', list(DAY)),
        (",north,south|06:00,100,50|07:00,200,60", "1", list(DAY)),
        ("06:00,100,50|07:00,200,60", "1", list(DAY)),
        ("north,south|100,50|200,60", "rows", ["1", "2"]),
        ("100,50|200,60", "rows", ["1", "2"]),
        ("0,1|100,50|200,60", "rows", ["1", "2"]),
        (",0,1|0,100,50|1,200,60", "rows", ["1", "2"]),
        ("Var1,Var2|100,50|200,60", "rows", ["1", "2"]),
        (
            "day,hour,north,south|Mon,6,100,50|Tue,6,200,60",
            '"hour", date = "day"',
            ["Mon 6", "Tue 6"],
        ),
    ],
)
def test_a_row_for_each_period_and_a_column_for_each_beam(load, table, period, names):
    mission = load(table, f"period = {period}")
    assert list(day_of(mission).items()) == list(zip(names, DAY.values(), strict=True))
    assert not serious(mission.origins.warnings)


def test_in_a_series_a_column_of_no_beam_is_a_warning_and_a_repeated_period_an_error(load):
    [found] = serious(load("hour,north,suoth|6,100,50|7,200,60", 'period = "hour"').origins.warnings)
    assert (found.code, "south" in found.hint) == ("unused-column", True)
    [found] = serious(faults(load, "hour,north,south|6,100,50|06:00,200,60", 'period = "hour"'))
    assert (found.code, found.span.line) == ("duplicate-setting", 3)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("d.npy", lambda matrix: saved(np.save, matrix)),
        ("d.mat", lambda matrix: saved(savemat, {"traffic": matrix})),
        ("d.txt", lambda matrix: saved(np.savetxt, matrix)),
    ],
)
@pytest.mark.parametrize("period", ["columns", "rows"])
def test_a_bare_matrix_has_the_beams_in_their_order(load, name, content, period):
    by_period = np.array([[100, 50], [200, 60], [300, 70]])
    mission = load(content(by_period if period == "rows" else by_period.T), f"period = {period}", name=name)
    assert day_of(mission) == {"1": [100, 50], "2": [200, 60], "3": [300, 70]}
    assert not serious(mission.origins.warnings)


def test_a_saved_matrix_and_one_that_is_the_other_way_round(enter, load):
    enter("tables/period-matrix-npy")
    matrix = np.load("d.npy")
    assert list(day_of(bhl.load("mission.bhl")).values()) == matrix.T.tolist()
    [found] = faults(load, saved(np.save, matrix.T), "period = columns", name="d.npy")
    assert (found.code, "write rows in place of columns" in found.hint) == ("bad-table", True)


@pytest.mark.parametrize("titles", ["6,7,8", "23,0,1", "0,6,12"])
def test_numbers_that_count_are_a_matrixs_header(load, titles):
    assert list(load(f"{titles}|100,200,300|50,60,70", "period = columns").periods) == titles.split(",")


def test_two_dates_add_up_only_with_a_warning(enter):
    enter("tables/period-dates-add-up")
    [found] = serious(bhl.load("mission.bhl").origins.warnings)
    assert "add up" in found.message
    mission = bhl.loads(Path("mission.bhl").read_text().replace('"hour"', '"hour", date = "date"'))
    assert day_of(mission) == {f"2026-03-0{day} {hour}": [300, 300] for day in (1, 2) for hour in (6, 7)}


@pytest.mark.parametrize(
    ("table", "is_in_doubt"),
    [
        ("hour,beam,demand|6,north,100|7,north,200|6,south,50|7,south,60", True),
        ("scenario,beam,demand|low,north,100|high,north,200|low,south,50|high,south,60", True),
        ("step,beam,demand|0,north,100|1,north,200|0,south,50|1,south,60", True),
        ("date,beam,demand|2020-01-05,north,100|2021-03-09,north,200|2022-07-01,south,110", False),
        ("install date,beam,demand|2020-01-05,north,100|2021-03-09,north,200|2022-07-01,south,110", False),
    ],
)
def test_users_of_several_times_add_up_only_with_a_warning(load, table, is_in_doubt):
    mission = load(table, "header = yes", keyword="users")
    assert [beam.demand for beam in mission.beams] == [300, 110]
    assert codes(serious(mission.origins.warnings)) == ["unused-column"] * is_in_doubt


def test_a_gap_gets_the_demand_of_all_beams_with_a_warning(enter):
    enter("tables/period-missing-row-default")
    mission = bhl.load("mission.bhl")
    [found] = serious(mission.origins.warnings)
    assert (day_of(mission)["7"], "none in period 7" in found.message) == ([200, 10], True)


def test_a_period_that_is_a_total_is_refused_or_skipped(enter, load):
    enter("tables/period-total-rows")
    [found] = faults(bhl.load, "mission.bhl")
    assert (found.code, found.span.line) == ("ambiguous", 6)
    assert day_of(load(Path("d.csv").read_text(), 'period = "hour", totals = skip')) == {
        "6": [400, 300],
        "7": [500, 200],
    }
    series = "hour,north,south|06:00,100,50|07:00,200,60|Summe,300,110"
    assert codes(faults(load, series, 'period = "hour"')) == ["ambiguous"]
    assert day_of(load(series, 'period = "hour", totals = skip')) == DAY


def files(write, periods):
    for period, north in periods.items():
        write(f"t-{period}.csv", f"beam,demand (Mbps),owner\nnorth,{north},me\nsouth,0,you\n")
    return f'beams north, south\ndemand from "t-*.csv" {{ period = files }}\n{REST}'


@pytest.mark.parametrize(
    "names",
    [
        "9 10 11",
        "12am 9am 12pm",
        "9h30 10h00 10h30",
        "31.12.2026 01.01.2027 02.01.2027",
        "mon tue wed thu",
        "jan feb mar apr",
        "morning noon evening",
        "h2 h10 h11",
    ],
)
def test_files_are_taken_in_the_order_of_time(write, names):
    mission = bhl.loads(files(write, dict.fromkeys(names.split(), 100)))
    assert (list(mission.periods), serious(mission.origins.warnings)) == (names.split(), [])


def test_files_in_no_known_order_get_a_warning_and_a_file_of_totals_an_error(write):
    spec = files(write, {"night": 100, "6am": 200, "rush": 400})
    assert codes(serious(bhl.loads(spec).origins.warnings)) == ["guessed-layout"]
    assert faults(bhl.loads, files(write, {"total": 700}))[0].message == "this period looks like a total"


def test_a_note_that_holds_for_24_files_is_said_once(write):
    [found] = bhl.loads(files(write, dict.fromkeys(range(24), 100))).origins.warnings
    assert found.message == 'the column "owner" is not read; and likewise in 23 more files'


def test_periods_that_were_sorted_as_text_are_put_in_order(load):
    assert list(load("beam,1,10,2|north,1,3,2|south,1,1,1", "period = columns").periods) == ["1", "2", "10"]
    assert list(load("beam,10,2,1|north,1,3,2|south,1,1,1", "period = columns").periods) == ["10", "2", "1"]


@pytest.mark.parametrize("other", ["6:00", "06:00:00", "6", "6h", "06h00", "6 AM", "6:00 a.m.", "06:00Z", " 06:00 "])
def test_one_hour_in_two_spellings_is_one_period(load, other):
    table = f"hour,beam,demand|06:00,north,100|{other},south,50|07:00,north,200|07:00,south,60"
    mission = load(table, 'period = "hour"')
    assert (day_of(mission), serious(mission.origins.warnings)) == (DAY, [])


def test_hours_that_only_look_alike_stay_apart(load):
    mission = load("hour,beam,demand|6 am,north,1|6 pm,north,2|0:06,north,3|6:30,north,4", 'period = "hour"')
    assert list(day_of(mission).values()) == [[1, 0], [2, 0], [3, 0], [4, 0]]


@pytest.mark.parametrize(("case", "spec"), [("period-excel-times", "mission.bhl"), ("xlsx-24h", "m.bhl")])
def test_midnight_in_a_workbook_is_24_00(enter, case, spec):
    enter(f"tables/{case}")
    *_, last = bhl.load(spec).periods
    assert last == bhl.load(spec, period="24").period == "24:00"


def test_times_and_dates_in_a_workbook_keep_their_meaning(load):
    def periods(*titles):
        rows = [["beam", *titles], ["north", 1, 2], ["south", 3, 4]]
        return list(load(workbook(day=rows), "period = columns", name="d.xlsx").periods)

    assert periods(dt.time(6), dt.time(6, 30)) == ["06:00", "06:30"]
    assert periods(dt.datetime(2026, 3, 1, 23), dt.datetime(2026, 3, 2)) == [
        "2026-03-01 23:00:00",
        "2026-03-02 00:00:00",
    ]


def test_a_formula_without_a_value_in_an_old_workbook(enter):
    enter("tables/xls-formula")
    assert faults(bhl.load, "m.bhl")[0].message == "B3 is a formula without a stored value"


def test_a_title_that_only_suggests_an_attribute_gets_a_warning_and_an_option_settles_only_its_own_column(load):
    table = "beam,Population,06:00,07:00,Priority traffic|north,9000,100,200,300|south,7000,50,60,70"
    mission = load(table, "period = columns")
    assert (day_of(mission), codes(serious(mission.origins.warnings))) == (DAY, ["unused-column"])
    for option, day in (("skip", DAY), ("keep", DAY | {"Priority traffic": [300, 70]})):
        mission = load(table, f'period = columns, {option} = "Priority traffic"')
        assert (day_of(mission), serious(mission.origins.warnings)) == (day, [])
    series = load("hour,north,south,Gateway Paris|6,1,2,900", 'period = "hour"')
    assert codes(serious(series.origins.warnings)) == ["unused-column"]


def test_decimal_hours_are_alike_and_15_is_not_1_5(load):
    mission = load("beam,0,0.5,0.75,1,1.5,2|north,1,1,1,1,1,1", "period = columns")
    assert (len(mission.periods), mission.origins.warnings) == (6, ())
    Path("m.bhl").write_text(f'beams north\ndemand from "d.csv" {{ period = columns, unit = Mbps }}\n{REST}')
    assert "no period" in faults(bhl.load, "m.bhl", period="15")[0].message


def test_an_average_among_scenarios_is_a_period_but_a_maximum_among_hours_is_in_doubt(load):
    scenarios = load("case,north,south|Low,100,0|Average,200,0|High,300,0", 'period = "case"')
    assert (list(scenarios.periods), scenarios.origins.warnings) == (["Low", "Average", "High"], ())
    hours = "hour,north,south|06:00,100,50|07:00,200,60|Max,200,60"
    assert codes(serious(load(hours, 'period = "hour"').origins.warnings)) == ["guessed-layout"]
    assert day_of(load(hours, 'period = "hour", totals = skip')) == DAY


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("hour,beam,demand|06:00,north,100|,south,50|07:00,north,200|,south,60", 'period = "hour"'),
        (
            "Sum of demand,Column Labels,,|Row Labels,06:00,07:00,Grand Total|north,100,200,300|south,50,60,110|"
            "Grand Total,150,260,410",
            "period = columns, totals = skip",
        ),
    ],
)
def test_pivot_tables(load, table, options):
    mission = load(table, options)
    assert (day_of(mission), serious(mission.origins.warnings)) == (DAY, [])


@pytest.mark.parametrize("period", ["columns", "rows"])
def test_names_that_are_saved_beside_a_matrix_are_used(load, period):
    by_period = np.array([[50, 100], [60, 200], [70, 300]])
    content = saved(np.savez, demand=by_period if period == "rows" else by_period.T, beams=["south", "north"])
    assert day_of(load(content, f"period = {period}", name="d.npz")) == {"1": [100, 50], "2": [200, 60], "3": [300, 70]}


def test_the_first_row_of_an_array_is_never_a_header(load):
    content = saved(np.save, [[1, 2, 3], [11, 21, 31], [12, 22, 32]])
    assert codes(faults(load, content, "period = columns", name="d.npy")) == ["bad-table"]


def test_a_column_of_other_units_gets_a_warning(load):
    for unit, wanted in (("Gbps", ["unused-column"]), ("Mbps", [])):
        mission = load(f"beam,06:00,07:00,Unit|north,1,2,{unit}|south,50,60,Mbps", "period = columns")
        assert codes(serious(mission.origins.warnings)) == wanted


@pytest.mark.parametrize("header", ["hour,north,south", "hour,beam,demand"])
def test_a_header_alone_is_an_error(load, header):
    assert faults(load, header, 'period = "hour"')[0].severity == "error"


def test_files_whose_names_have_no_order_get_only_a_note(write):
    assert not serious(bhl.loads(files(write, {"peak": 100, "offpeak": 200, "shoulder": 400})).origins.warnings)


def test_an_option_of_another_layout_is_refused(load):
    assert codes(faults(load, "hour,north|6,1", 'period = "hour", keep = "north"')) == ["conflicting-keys"]
    assert codes(faults(load, "beam,6|north,1", 'period = columns, date = "6"')) == ["conflicting-keys"]
