"""Tables of periods, MODCODs and gains, and a day's plans, read the same however a program or a person saves them."""

import json
import re

import pytest

import bhl
from tests.support import day_of, serious, workbook

DAY_SPEC = "beams Süd, Nord\npayload { n_max = 1, rate = 1 Gbps }\ncycle { slots = 10, slot = 1 ms }\n"
LINK_SPEC = """
satellite { longitude = 13 E }
link { frequency = 20 GHz, eirp = 58 dBW, gt = 16 dB/K, symbol_rate = 200 MBd, terminals = centre }
beam a { at = (48, 10), demand = 100 Mbps }
cycle { slots = 32, slot = 1 ms }
"""


def text(rows, separator=",", end="\n", cell=str):
    return "".join(separator.join(map(cell, row)) + end for row in rows)


def with_a_decimal_comma(cell):
    return str(cell).replace(".", ",") if isinstance(cell, float) else str(cell)


def with_titles(rows, change, kept=("Süd", "Nord")):
    return [[title if title in kept else change(title) for title in rows[0]], *rows[1:]]


WAYS = {
    "plain": text,
    "Excel's UTF-8": lambda rows: text(rows, end="\r\n").encode("utf-8-sig"),
    "Excel's Unicode text": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "German Excel": lambda rows: text(rows, ";", "\r\n", with_a_decimal_comma).encode("cp1252"),
    "old Mac lines": lambda rows: text(rows, end="\r"),
    "all quoted": lambda rows: text(rows, cell='"{}"'.format),
    "spaces after commas": lambda rows: text(rows, ", "),
    "padded with empty cells": lambda rows: text([[*row, "", ""] for row in rows]) + ",,,\n\n",
    "a line for the separator": lambda rows: "sep=;\n" + text(rows, ";"),
    "under a title": lambda rows: "Forecast of March\n\n" + text(rows),
    "titles in capitals": lambda rows: text(
        with_titles(rows, lambda title: re.sub(r"^\w+", lambda word: word[0].upper(), title))
    ),
    "a workbook": lambda rows: workbook(sheet=rows),
    "a workbook from B2": lambda rows: workbook(sheet=[[], *([None, *row] for row in rows)]),
}
TIMES = [
    ("06:00", "18:30"),
    ("6:00", "18:30"),
    ("06:00:00", "18:30:00"),
    ("6:00 AM", "6:30 PM"),
    ("06h00", "18h30"),
]


@pytest.fixture(params=WAYS)
def save(request, write):
    """Gives the options that the file needs. Nothing in a file says which 8-bit encoding it has."""

    def save(name, rows):
        write(name, WAYS[request.param](rows))
        return '{ encoding = "cp1252" }' if request.param == "German Excel" else ""

    return save


def layouts(first, second):
    return {
        "columns": [["beam", first, second], ["Süd", 800.5, 200], ["Nord", 199.5, 800]],
        '"hour"': [["hour", "Süd", "Nord"], [first, 800.5, 199.5], [second, 200, 800]],
        '"time"': [
            ["time", "beam", "demand"],
            *([first, "Süd", 800.5], [first, "Nord", 199.5], [second, "Süd", 200], [second, "Nord", 800]),
        ],
    }


def day_spec(period, options=""):
    return f'{DAY_SPEC}demand from "d" {{ period = {period}, unit = Mbps }} {options}'


@pytest.mark.parametrize("period", layouts(*TIMES[0]))
def test_periods(save, period):
    mission = bhl.loads(day_spec(period, save("d", layouts(*TIMES[0])[period])))
    assert (day_of(mission), serious(mission.origins.warnings)) == ({"06:00": [800.5, 199.5], "18:30": [200, 800]}, [])


@pytest.mark.parametrize("period", layouts(*TIMES[0]))
@pytest.mark.parametrize("times", TIMES)
def test_a_period_is_found_however_its_time_is_spelt(write, period, times):
    write("d", text(layouts(*times)[period]))
    write("m.bhl", day_spec(period))
    for _, evening in TIMES:
        assert [beam.demand for beam in bhl.load("m.bhl", period=evening).beams] == [200, 800]


def plans(first, second, south="Süd"):
    rows = [[first, 1, 8, south], [first, 2, 2, "Nord"], [second, 1, 2, south], [second, 2, 8, "Nord"]]
    return [["period", "entry", "weight", "beam"], *rows]


def supplies(cli, write, south):
    write("d", text(layouts(*TIMES[0])["columns"]).replace("Süd", south))
    spec = write("m.bhl", day_spec("columns").replace("Süd", south))
    found = json.loads(cli("validate", "p", "--spec", spec, "--json").out)
    return [[beam["supply"] for beam in period["beams"]] for period in found["periods"]]


def test_a_days_plans(save, cli, write):
    save("p", plans(*TIMES[0], south="Sud"))
    assert supplies(cli, write, "Sud") == [[800, 200], [200, 800]]


@pytest.mark.parametrize("times", TIMES)
def test_a_days_plans_however_their_times_are_spelt(cli, write, times):
    write("p", text(plans(*times)))
    assert supplies(cli, write, "Süd") == [[800, 200], [200, 800]]


def test_modcods(save):
    """The C/N is 9.5 dB."""
    rows = [
        ["Modcod", "Efficiency", "Es/N0 (dB)"],
        ["QPSK 1/2", 0.99, 1.6],
        ["8PSK 3/4", 2.22, 8.7],
        ["16APSK 3/4", 2.96, 11.1],
    ]
    mission = bhl.loads(f'{LINK_SPEC}antenna {{ beamwidth = 0.5 deg }}\nmodcods from "m" {save("m", rows)}')
    assert (float(mission.beams[0].rate), serious(mission.origins.warnings)) == (pytest.approx(200 * 2.22), [])


def test_gains(save, cli, write):
    """The beam's centre is a point of the grid, 1.5 dB below the peak."""
    points = [
        [lat, lon, 45.25 - 1.5 * abs(lat - 47) - 2 * abs(lon - 10)] for lat in range(45, 51) for lon in range(8, 13)
    ]
    options = save("gain-a", [["lat", "lon", "gain (dBi)"], *points])
    result = cli("link", write("m.bhl", f'{LINK_SPEC}gains from "gain-*" {options}'), "--json")
    [beam] = json.loads(result.out)["beams"]
    assert (beam["centre"]["gain"], "warning" in result.err) == (pytest.approx(-1.5), False)
