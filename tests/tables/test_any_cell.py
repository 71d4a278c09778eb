"""Change any one cell of a good table: either what is read changes, or a diagnostic covers that cell."""

import csv
import io
import random

import pytest

import bhl
from tests.support import workbook

THREE = "beams paris, lyon, 7\n"
PLACED = "beam a { at = (45, 5), radius = 300 km }\nbeam b { at = (49, 9), radius = 300 km }\n"
PLANNED = THREE + "demand [2, 2, 1]\ncycle { slots = 4, slot = 2 ms }"
TABLES = {
    "beams": (
        'beams from "t"\ncycle { slots = 9 }',
        "Forecast|name,demand (Mbps),rate (Mbps),lat,lon,radius (km),owner|"
        "paris,12,400,48.8,2.3,90,me|7,31,500,45.7,4.8,80,us",
    ),
    "demand": (THREE + 'demand from "t"', "Beam,Traffic|-,[Gbps]|paris,1.5|lyon,3|7,11"),
    "bare demand": (THREE + 'demand from "t"', "paris,1.5|lyon,3|7,11"),
    "users": (PLACED + 'users from "t"', "lat,lon,demand,gt|45.5,5.5,3,10|48.5,8.5,4,12|44.5,4.5,9,11"),
    "users by beam": (THREE + 'users from "t"', "beam,demand|paris,3|lyon,4|paris,9"),
    "pairs": (THREE + 'demand 1\nadjacency from "t"', "from,to|paris,lyon|lyon,7"),
    "pairs both ways": (THREE + 'demand 1\nadjacency from "t"', "paris,lyon|lyon,paris|lyon,7|7,lyon"),
    "matrix": (THREE + 'demand 1\nadjacency from "t"', "beam,paris,lyon,7|paris,0,1,0|lyon,1,0,1|7,0,1,0"),
    "plan": (PLANNED, "entry,weight,beam|1,2,paris|1,2,7|2,2,lyon"),
    "plan by slot": (PLANNED, "slot,beams|1,paris;7|2,paris|3,lyon|4,lyon"),
    "plan by time": (PLANNED, "start (ms),duration (ms),beam|0,4,paris|0,2,7|4,4,lyon"),
    "plan as a matrix": (PLANNED, "beam,1,2,3,4|paris,1,1,0,0|lyon,0,0,1,1|7,1,0,0,0"),
}
# None of these means the same as a cell above that it differs from.
VALUES = ["junk", "#REF!", "=A1*2", "13", "-4.25", "6 km", "lyon", "Summe", "1", "2 h", "# old", "x", "12O", "17 °"]


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_workbook(rows):
    return workbook(
        a=[[float(cell) if cell.replace(".", "").isdigit() else cell or None for cell in row] for row in rows]
    )


def outcome(spec, is_plan):
    """What was read, and all that was said of it."""
    try:
        mission = bhl.loads(spec)
        if not is_plan:
            users = None if mission.users is None else mission.users.tolist()
            return (mission, users), mission.origins.warnings
        plan = bhl.read_plan("t", mission)
        return plan, plan.diagnostics
    except bhl.BhlError as error:
        return "refused", error.diagnostics


def covers(found, rows, row, column):
    """It stands in the cell's row, or names its column."""
    if any(span and span.source.name == "t" and span.line == row + 1 for span in (found.span, found.rule)):
        return True
    names = [f'"{other[column]}"' for other in rows[:2] if column < len(other)]
    untitled = [f" {column + 1} ", f" {'ABCDEFGH'[column]} "]
    return found.code == "unused-column" and any(name in found.message for name in [*names, *untitled])


@pytest.mark.parametrize("save", [as_csv, as_workbook])
@pytest.mark.parametrize("name", TABLES)
def test_no_change_of_a_cell_goes_unnoticed(write, name, save):
    spec, text = TABLES[name]
    rows, is_plan = [line.split(",") for line in text.split("|")], name.startswith("plan")
    width, rng = max(map(len, rows)), random.Random(name)
    rows = [[*row, *[""] * (width + 1 - len(row))] for row in [*rows, []]]
    write("t", save(rows))
    before, said = outcome(spec, is_plan)
    assert before != "refused", said
    for row in range(len(rows)):
        for column in range(width + 1):
            values = [value for value in VALUES if value != rows[row][column]]
            for value in rng.sample(values, len(values) if save is as_csv else 3):
                changed = [list(cells) for cells in rows]
                changed[row][column] = value
                write("t", save(changed))
                after, said = outcome(spec, is_plan)
                assert after != before or any(covers(found, changed, row, column) for found in said), as_csv(changed)
