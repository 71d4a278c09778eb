"""One workbook for a day, as openpyxl reads it; and findings in a workbook, which name their sheet."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from tests.constellation_reference import town

# One beam is lit at a time, for whole quarters of the cycle.
SPEC = """\
beams a, "=b"
demand from "d.csv" { period = columns }
payload { n_max = 1, rate = 100 }
cycle { slots = 4 }
"""


@pytest.fixture
def day(write):
    write("d.csv", "beam,06:00,noon,night\na,20,150,0\n=b,20,50,0\n")
    return write("m.bhl", SPEC)


def sheets_of(name):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(name)}


def test_the_periods_stand_side_by_side(cli, day):
    assert cli("compile", day, "-o", "p.periods.xlsx").status == 0
    assert [path.name for path in Path().glob("*.xlsx")] == ["p.periods.xlsx"]
    sheets, header = sheets_of("p.periods.xlsx"), ["beam", "06:00", "noon", "night"]
    assert sheets["demand"] == [header, ["a", 20, 150, 0], ["=b", 20, 50, 0]]
    assert sheets["lit"] == [header, ["a", 0.5, 0.75, 0], ["=b", 0.5, 0.25, 0]]
    assert sheets["supply"] == [header, ["a", 50, 75, 0], ["=b", 50, 25, 0]]
    assert sheets["met"] == [header, ["a", 2.5, 0.5, None], ["=b", 2.5, 0.5, None]]
    summary = {key: values for key, _, *values in sheets["summary"]}
    assert summary["figure"] == ["overall", *header[1:]]
    assert summary["served"] == [pytest.approx(140 / 3), 40, 100, 0]
    assert summary["demand_met"][:3] == [0.5, 2.5, 0.5]
    assert ["worst_period", "noon"] in [[row[0], row[2]] for row in sheets["summary"]]
    assert openpyxl.load_workbook("p.periods.xlsx")["met"]["A3"].data_type == "s"


def test_it_reads_back_as_the_days_plans(cli, day):
    cli("compile", day, "-o", "p.periods.xlsx", "-o", "p.json")
    found, expected = (
        json.loads(cli("validate", name, "--spec", day, "--json").out) for name in ("p.periods.xlsx", "p.json")
    )
    assert found == expected


def test_a_workbook_for_each_period_is_still_written_and_the_other_is_offered(cli, day):
    assert "write p.periods.xlsx" in cli("compile", day, "-o", "p.xlsx").err
    assert sorted(path.name for path in Path().glob("*.xlsx")) == ["p-06-00.xlsx", "p-night.xlsx", "p-noon.xlsx"]
    assert "many-workbooks" not in cli("compile", day, "-o", "q-{period}.xlsx").err


def test_one_period_gets_its_usual_workbook(cli, day):
    cli("compile", day, "--period", "noon", "-o", "p.periods.xlsx")
    assert list(sheets_of("p.periods.xlsx")) == ["summary", "beams", "entries", "matrix"]


def test_a_window_has_each_cells_satellite_and_all_its_demand(cli, write):
    sparse = ("satellites = 1584, planes = 72, phasing = 39", "satellites = 144, planes = 12, phasing = 1")
    write("town.bhl", town(sparse, ("1 min", "4 min")))
    cli("compile", "town.bhl", "-o", "w.periods.xlsx", "-o", "w.json")
    sheets, steps = sheets_of("w.periods.xlsx"), json.loads(Path("w.json").read_text())["periods"]
    cells = [str(cell) for cell in range(1, 20)]
    assert sheets["satellite"][1:] == [[cell, *(step["serving"].get(cell) for step in steps)] for cell in cells]
    assert sheets["demand"][1:] == [[cell, *[400] * 16] for cell in cells]
    without = np.equal(sheets["satellite"], None)
    assert set(np.array(sheets["met"], object)[without]) == {0}


def test_a_day_that_is_too_large_is_refused_before_it_is_planned(cli, day, monkeypatch):
    monkeypatch.setattr("bhl.formats.sheets.MOST_CELLS", 5)
    result = cli("compile", day, "-o", "p.periods.xlsx")
    assert (result.status, "2 beams by 3 periods are too many" in result.err) == (1, True)


def save(name, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)


GOOD = [["beam", "demand"], ["a", 1], ["b", 2]]


@pytest.mark.parametrize(
    ("statement", "rows"),
    [
        ("beams a, b\ndemand", [["beam", "demand"], ["a", 1], ["b", "lots"]]),
        ("beams a, b\ndemand", [["beam", "demand"], ["a", 1], ["c", 2]]),
        ("beams a, b\ndemand", [["beam", "demand"], ["a", 1], ["b", "#DIV/0!"]]),
        ("beams", [["beam", "lat", "lon", "demand"], ["a", 95, 1, 1]]),
        ("beam a { at = (1 N, 1 E), radius = 9 km }\nusers", [["town", "demand"], ["x", 1]]),
    ],
)
def test_an_error_in_a_table_names_its_sheet(cli, write, statement, rows):
    save("book.xlsx", {"Winter": GOOD, "Summer peak": rows})
    write("m.bhl", f'{statement} from "book.xlsx" {{ sheet = "Summer peak" }}')
    assert '(sheet "Summer peak", ' in cli("lint", "m.bhl").err
    error = next(found for found in json.loads(cli("lint", "m.bhl", "--json").out)["diagnostics"] if "sheet" in found)
    assert (error["severity"], error["file"], error["sheet"]) == ("error", "book.xlsx", "Summer peak")


def test_a_cell_is_named_as_a_spreadsheet_names_it(cli, write):
    save("book.xlsx", {"Peak": [["beam", "town", "demand"], ["a", "x", 1], ["b", "y", "lots"]]})
    assert 'book.xlsx:3:3 (sheet "Peak", cell C3)' in cli("lint", write("m.bhl", 'beams from "book.xlsx"')).err


def test_an_empty_sheet_is_named(cli, write):
    save("book.xlsx", {"Winter": GOOD, "Summer": []})
    write("m.bhl", 'beams from "book.xlsx" { sheet = "Summer" }')
    assert 'book.xlsx (sheet "Summer") is empty' in cli("lint", "m.bhl").err


@pytest.mark.parametrize(
    "rows", [[["entry", "weight", "beam"], [1, 1, "a"], [1, 1, "z"]], [["entry", "weight", "beam"]]]
)
def test_an_error_in_a_plan_names_its_sheet(cli, write, rows):
    save("plan.xlsx", {"Draft 2": rows})
    result = cli("validate", "plan.xlsx", "--spec", write("m.bhl", "beams a, b\ndemand [1, 2]"))
    assert (result.status, '(sheet "Draft 2", ' in result.err) == (1, True)
