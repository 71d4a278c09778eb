"""Demand that changes, from tables in each of the three layouts."""

import pytest

import bhl
from tests.support import codes, day_of, faults, place, workbook

REST = "payload { n_max = 2, rate = 400 Mbps }\ncycle { slots = 32 }\n"
DAY = [[50, 70, 40], [80, 0, 80], [0, 0, 0]]


def load(write, statement, **files):
    for name, content in files.items():
        write(name.replace("_", "."), content)
    return bhl.load(write("m.bhl", f"beams 1..3\n{statement}\n{REST}"))


@pytest.mark.parametrize(
    "names",
    [
        ("0", "6", "12"),
        ("22:00", "23:00", "00:00"),
        ("2026-12-31", "2027-01-01", "2026-01-01"),
        ("night", "dawn", "day"),
    ],
)
@pytest.mark.parametrize("layout", ["by period", "by beam", "wide", "workbook"])
def test_periods_keep_their_names_and_their_order(write, layout, names):
    cells = [(names[hour], beam + 1, DAY[hour][beam]) for hour in range(3) for beam in range(3)]
    wide = [["beam", *names], *([beam + 1, *(hour[beam] for hour in DAY)] for beam in range(3))]
    long = [("hour", "beam", "demand"), *(sorted(cells, key=lambda cell: cell[1]) if layout == "by beam" else cells)]
    rows, period = (long, '"hour"') if layout.startswith("by") else (wide, "columns")
    content = workbook(day=rows) if layout == "workbook" else "\n".join(",".join(map(str, row)) for row in rows)
    name = write("d.xlsx" if layout == "workbook" else "d.csv", content)
    mission = load(write, f'demand from "{name}" {{ period = {period}, unit = Mbps }}')
    assert list(day_of(mission).items()) == list(zip(names, DAY, strict=True))
    assert not mission.origins.warnings


def test_a_beam_may_lack_a_row_in_the_first_period(write):
    table = "beam,hour,demand (Mbps)\n1,b,1\n2,a,2\n2,b,3\n"
    mission = load(write, 'demand from "d.csv" { period = "hour" }', d_csv=table)
    assert list(day_of(mission).items()) == [("a", [0, 2, 0]), ("b", [1, 3, 0])]


def test_users_come_from_a_file_for_each_period_in_the_order_of_their_numbers(write):
    files = {f"t-{hour}_csv": f"beam,demand (Mbps)\n1,{hour}\n1,1\n3,5\n" for hour in (10, 2)}
    mission = load(write, 'users from "t-*.csv" { period = files }', **files)
    assert list(day_of(mission).items()) == [("2", [3, 0, 5]), ("10", [11, 0, 5])]


def test_a_table_of_hours_without_the_option_names_it(write):
    table = "beam,00:00,06:00,12:00\n1,50 Mbps,80 Mbps,50 Mbps\n2,70 Mbps,30 Mbps,60 Mbps\n3,40 Mbps,80 Mbps,20 Mbps\n"
    [found] = faults(load, write, 'demand from "day.csv"', day_csv=table)
    assert "period = columns" in found.hint
    mission = load(write, 'demand from "day.csv" { period = columns }')
    assert list(day_of(mission).values()) == [[50, 70, 40], [80, 30, 80], [50, 60, 20]]
    assert bhl.load("m.bhl", period="6") == mission.periods["06:00"]


def test_a_long_table_without_the_option_names_it(write):
    found = faults(load, write, 'demand from "d.csv"', d_csv="hour,beam,demand (Mbps)\n0,1,5\n1,1,6\n")
    assert (found[0].code, 'period = "hour"' in found[0].hint) == ("duplicate-setting", True)


@pytest.mark.parametrize(
    ("table", "code", "line"),
    [
        ("0,1,5\n0,1,6", "duplicate-setting", 3),
        ("0,1,5\n1,1,lots", "bad-cell", 3),
        ("0,1,5\n,2,6", "bad-cell", 3),
        ("0,1,5\n1,9,6", "unknown-beam", 3),
    ],
)
def test_a_fault_in_a_period_has_its_place(write, table, code, line):
    found = faults(load, write, 'demand from "d.csv" { period = "hour" }', d_csv=f"hour,beam,demand (Mbps)\n{table}")
    assert (found[0].code, place(found[0])[0]) == (code, line)


def test_a_day_with_no_demand_at_all_is_refused(write):
    found = faults(load, write, 'demand from "d.csv" { period = columns, unit = Mbps }', d_csv="beam,a,b\n1,0,0\n")
    assert codes(found) == ["no-demand"]


def test_lint_tells_of_the_worst_period_and_not_of_a_quiet_beam(write):
    table = "beam,a,b,c\n1,500,800,100\n2,0,90,90\n3,90,0,90\n"
    mission = load(write, 'demand from "d.csv" { period = columns, unit = Mbps }', d_csv=table)
    [found] = bhl.lint(mission).diagnostics
    assert found.message.startswith("in period b, demand is 2 times")
    assert found.message.endswith("likewise in a")


def test_a_change_reaches_every_period(write):
    mission = load(write, 'demand from "d.csv" { period = columns, unit = Mbps }', d_csv="beam,a,b\n1,1,2\n")
    changed = bhl.vary(mission, {"demand.scale": 3, "payload.n_max": 1})
    assert day_of(changed) == {"a": [3, 0, 0], "b": [6, 0, 0]}
    assert [own.n_max for own in changed.periods.values()] == [1, 1]
