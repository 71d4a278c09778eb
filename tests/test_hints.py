"""Each hint that names an option or a flag is pasted as it stands, and must settle what it was given for."""

import ast
import re
import shlex
import sys
from itertools import takewhile
from pathlib import Path

import numpy as np
import pytest

import bhl
from bhl.model import spelling
from tests.maps.files import geojson, geotiff, square
from tests.support import ROOT, saved, workbook

LINK = "link { frequency = 20 GHz, eirp = 66 dBW, gt = 16 dB/K, symbol_rate = 200 MBd, terminals = centre }\n"
CYCLE = "cycle { slots = 10, slot = 1 ms }\n"
DAY = "beams a, b\npayload { rate = 1 Gbps }\n" + CYCLE
PLACED = "beam a { at = (48, 2), radius = 200 km }\nbeam b { at = (48, 12), radius = 200 km }\n"
SKY = "satellite { longitude = 13 E }\nbeam a { at = (48, 10), demand = 1 Mbps }\n" + LINK + CYCLE
MODEM = "antenna { beamwidth = 0.5 deg }\n" + SKY
TWO = "beams a, b\ndemand 1 Mbps\n" + LINK + CYCLE
# An even gain over Europe, as GRASP writes it.
UV_SET = "-0.05 0.1 0.05 0.13|2 2 0" + "|1 0 0 0" * 4


def pattern(row):
    return "|".join(row(lat, lon, 45 - abs(lat - 48) - abs(lon - 10)) for lat in range(46, 51) for lon in range(8, 13))


# The rest of the spec, the statement that names the table, and the table with | between its lines.
TABLES = [
    (SKY, 'gains from "t"', f"++++|1|1 3 2 1|0 0|{UV_SET}"),
    (SKY, 'gains from "t"', f"++++|1|2 3 2 1|0 0|0 0|{UV_SET}|{UV_SET}"),
    ("demand 1\n", 'beams from "t"', geojson(("a", square(0, 0)), ("a", square(5, 0)))),
    ("demand 1\n", 'beams from "t"', geojson(("inner", square(0, 0)), ("outer", square(0, 0, 2)))),
    (PLACED, 'users from "t" { each = 1 kbps }', geotiff(np.ones((2, 1, 1)), 1.5, 48.5, 1)),
    (PLACED, 'users from "t density" { each = 1 kbps }', geotiff(np.ones((1, 1)), 1.5, 48.5, 1)),
    (PLACED, 'users from "t"', "MMSI,lat,lon,demand|7,48,2,1|7,48,12,1"),
    (PLACED, 'users from "t" { each = 1 kbps }', "lat,lon,population|48,2,100"),
    ("", 'beams from "t"', "name,demand,load (Mbps),demand|a,1,2,3"),
    ("beams a, b\n", 'demand from "t"', "Zone,Expected traffic|a,1"),
    ("", 'beams from "t"', "name,Traffic 2026,Traffic 2030|a,1,2|b,3,4"),
    ("", 'beams from "t"', "name;demand|a;1,200"),
    ("", 'beams from "t"', "name,demand|a,1|b,2|Total,3"),
    ("", 'beams from "t"', "name,demand|a,10|Total,50|b,20"),
    ("", 'beams from "t"', "name,demand,Cluster|a,1,x"),
    ("", 'beams from "t"', "name,demand,centre_lat,centre_lon|a,1,48,2"),
    ("", 'beams from "t"', "name,demand,lat,east|a,1,48,2"),
    ("", 'beams from "t"', "name,demand,lat,lon,x (km),y (km)|a,1,48,2,0,0"),
    ("", 'beams from "t"', "lat,lon,demand,code|48,2,1,75|45,4,2,69"),
    ("demand 1\n", 'beams from "t"', "Zone Alpha|Beta|Gamma"),
    ("", 'beams from "t"', workbook(one=[["name", "demand"], ["a", 1]], two=[["name", "demand"], ["b", 2]])),
    (CYCLE, 'beams from "t" { unit = Mbps }', "name,demand,Beam capacity|a,1,200"),
    ("beams 1..3\n", 'demand from "t"', "1,45.0,6.5,9|1,45.1,6.6,7|2,46,7,8|3,47,8,1"),
    ("beams 1..3\n", 'demand from "t"', "Cell index,Site id,demand|1,2,5|2,3,6|3,1,7"),
    ("beams 1..3\n", 'demand from "t"', saved(np.savez, low=[[1, 5], [2, 6], [3, 7]], high=[[1, 8], [2, 9], [3, 9]])),
    ("beams 1, 2\n", 'demand from "t"', "demand|1,50|2,30"),
    (DAY, 'demand from "t"', "hour,beam,demand (Mbps)|6,a,1|7,a,2"),
    (DAY, 'demand from "t"', "beam,06:00 (Mbps),07:00 (Mbps)|a,1,2|b,3,4"),
    (DAY, 'demand from "t" { unit = Mbps }', "hour,a,b|06:00,1,2|07:00,3,4"),
    (DAY, 'demand from "t" { unit = Mbps }', "a,b|1,2|3,4|5,6"),
    (DAY, 'demand from "t*"', "beam,demand (Mbps)|a,1"),
    (DAY, 'demand from "t" { period = "hour", unit = Mbps }', "day,hour,a,b|Mon,6,1,2|Tue,6,3,4"),
    (DAY, 'demand from "t" { period = "hour", unit = Mbps }', "hour,a,b,c|6,1,2,3"),
    (DAY, 'demand from "t" { period = columns, unit = Mbps }', "beam,06:00,07:00,Peak|a,1,2,5|b,3,4,6"),
    (DAY, 'demand from "t" { period = columns, unit = Mbps }', "beam,06:00,07:00,Forecast|a,1,2,5|b,3,4,6"),
    (DAY, 'demand from "t" { period = columns, unit = Mbps }', "3,7,8|1,2,5|3,4,6"),
    (DAY, 'users from "t" { period = "hour" }', "date,hour,beam,demand (Mbps)|2026-03-01,6,a,1|2026-03-02,6,a,2"),
    (DAY, 'demand from "t" { period = columns, unit = Mbps }', "beam,06:00,07:00,Priority traffic|a,1,2,5|b,3,4,6"),
    (MODEM, 'modcods from "t"', "MODCOD,Efficiency,Es/N0,Guaranteed Es/N0|8PSK 3/4,2.23,7.9,8.9"),
    (DAY, 'users from "t" { unit = Mbps }', "beam,06:00,07:00|a,1,2|b,3,4"),
    (PLACED, 'users from "t"', "48.1,2.2,0|48.2,12.1,0"),
    (PLACED, 'users from "t"', "lat,lon,demand,beam|48,2,1,b|48,12,2,a"),
    (PLACED, 'users from "t"', "lat,lon,demand|48,2,1|48,12,2|10,100,3"),
    ("beams a, b, c\ndemand 1\n", 'adjacency from "t"', "from,to,value|a,b,1|a,c,0"),
    ("beams 1..3\ndemand 1\n", 'adjacency from "t"', "1,2,0.5|2,3,0.7|1,3,0.2"),
    (SKY, 'gains from "t"', pattern(lambda lat, lon, gain: f"{lon},{lat},{gain}")),
    (SKY, 'gains from "t"', pattern(lambda lat, lon, gain: f"{lat},{lon},{10 ** (gain / 10)}")),
    (TWO, 'gains from "t"', "45,5|5,45"),
    (TWO, 'gains from "t"', "1,-0.01|0.1,1"),
    (MODEM, 'modcods from "t"', "MODCOD,Efficiency,Es/N0 normal,Es/N0 short|QPSK 1/2,0.99,1.0,1.3"),
    (MODEM, 'modcods from "t"', "MODCOD,Efficiency,Seuil|QPSK 1/2,0.99,1.5"),
    (MODEM, 'modcods from "t"', "MODCOD,Efficiency,Seuil|QPSK 1/2,0.99,1"),
    (MODEM, 'modcods from "t"', "Name,Bits per symbol,Es/N0|low,2,1.6|high,3,8.7"),
]
_BRACES = re.compile(r"add (\{ .*? \}) after the file's name")


def findings(spec, **options):
    Path("m.bhl").write_text(spec, "utf-8")
    try:
        return bhl.lint(bhl.load("m.bhl", **options)).diagnostics
    except bhl.BhlError as error:
        return error.diagnostics


def write_table(write, content):
    write("t", content.replace("|", "\n") if isinstance(content, str) else content)


def hints_for(write, rest, statement, content):
    write_table(write, content)
    write("t1", Path("t").read_bytes())
    write("t density", Path("t").read_bytes())
    if "*" in statement:
        Path("t").unlink()
    return [(found, options) for found in findings(rest + statement) for options in _BRACES.findall(found.hint)]


def assert_is_settled(before, after):
    assert [found for found in after if found.severity == "error" or found.message == before.message] == []


@pytest.mark.parametrize(("rest", "statement", "content"), TABLES, ids=range(len(TABLES)))
def test_an_option_of_a_table(write, rest, statement, content):
    hinted = hints_for(write, rest, statement, content)
    assert hinted
    for found, options in hinted:
        pasted = re.sub(r'from "[^"]*"', lambda name, options=options: f"{name[0]} {options}", statement)
        assert_is_settled(found, findings(rest + pasted))


def test_the_options_of_a_table_that_the_link_names(write):
    write_table(write, "MODCOD,Efficiency,Es/N0 normal,Es/N0 short|QPSK 1/2,0.99,1.0,1.3")
    in_the_link = MODEM.replace("terminals", 'modcods = "t", terminals')
    for spec, changes, kept in ((in_the_link, {}, in_the_link), (MODEM, {"link.modcods": '"t"'}, MODEM)):
        [found] = findings(spec, changes=changes)
        lines = re.findall(r"modcods from .*? \}", found.hint)
        assert len(lines) == 2
        for line in lines:
            assert_is_settled(found, findings(kept + line))


def calls_of(function):
    """The file and the lines of each call in the source."""
    for path in (ROOT / "bhl").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == function:
                yield path, node


def test_no_hint_for_a_table_lacks_a_case_here(tmp_path, monkeypatch):
    callers, real = set(), spelling.table_option.__code__

    def watch(frame, event, _):
        if event == "call" and frame.f_code is real:
            callers.add((Path(frame.f_back.f_code.co_filename).parts[-2:], frame.f_back.f_lineno))

    sys.setprofile(watch)
    try:
        for number, case in enumerate(TABLES):
            (tmp_path / str(number)).mkdir()
            monkeypatch.chdir(tmp_path / str(number))
            hints_for(
                lambda name, data: Path(name).write_bytes(data.encode() if isinstance(data, str) else data), *case
            )
    finally:
        sys.setprofile(None)
    calls = [(path.parts[-2:], node.lineno) for path, node in calls_of("table_option")]
    assert [call for call in calls if call not in callers] == []


THREE = "beams 1..3\ndemand [2, 3, 2]\nadjacency { 1 -- 2 }\ncycle { slots = 5, slot = 10 ms }"
HOURS = DAY + 'demand from "d" { period = columns, unit = Mbps }'
# The command, the spec, and the file `t`.
COMMANDS = [
    ("validate t --spec m.bhl", "beams 1..3\ndemand 1", "1,0,0|0,1,0|0,0,1"),
    ("validate t", "", "1,0,0|0,1,1"),
    ("validate t --spec m.bhl", "beams 1..4\ndemand 1\ncycle { slots = 2 }", "1,2|3,4"),
    ("validate t --spec m.bhl", "beams 1\ndemand 1", "1,1|1,1"),
    ("validate t --spec m.bhl", "beams a, b\ndemand 1", "entry,weight,beam|1,1,0|2,1,1"),
    ("validate t --spec m.bhl", THREE, "2,1,3|3,2,9"),
    ("validate t --spec m.bhl", "beams 1..3\ndemand 1", "1,2,3|2,1,3"),
    ("validate t --spec m.bhl", THREE, saved(np.savez, x=np.eye(3)[[0, 2, 1, 1, 1]], y=np.ones((3, 5)))),
    (
        "validate t --spec m.bhl",
        "beams 1\ndemand 1",
        workbook(**{name: [["slot", "beam"], [0, 1]] for name in ("my plan", "old")}),
    ),
    ("validate t --spec m.bhl", HOURS, "period,entry,weight,beam|peak hour,1,5,a|peak hour,2,5,b|other,1,10,a"),
    ("validate t --spec m.bhl -o findings.json", THREE, "2,1,3|3,2"),
    ("compile m.bhl --emit csv", HOURS, ""),
    ("compile m.bhl --solver highs", THREE, ""),
    ("compile m.bhl --method f3s --objective served", DAY + "demand 1 Mbps", ""),
    ("compile m.bhl --method dp2 --relax", THREE, ""),
    ("compile m.bhl --method f3s --relax --emit csv", THREE, ""),
    ("compile m.bhl --method f3s", "beams 1, 2\ndemand [1, 1234567890123]", ""),
    ("compile m.bhl --method f2", "beams 1..3\ndemand [1, 2, 9000001]", ""),
    ("compile m.bhl --objective patterns", "beams 1, 2\ndemand [1, 9]\npayload { n_max = 1 }\ncycle { slots = 3 }", ""),
    ("compile m.bhl --set n_max", THREE, ""),
    ("sweep m.bhl --over payload.n_max", THREE, ""),
    ("sweep m.bhl --over payload.n_max=1,2 --figure patterns", THREE, ""),
    ("init m.bhl", THREE, ""),
]
_FLAG = re.compile(
    r"(?:pass|use|add|give another name, or|as in|as with|for example|or|help:) "
    r"(--(?:skip-unknown|force|json)|(?:--[a-z-]+|-o) (?:'[^']*'|[^\s;]*[^\s;,]))"
)


def without(arguments, flag):
    """Less the flag and its value, if the command has it."""
    at = arguments.index(flag) if flag in arguments else len(arguments)
    return arguments[:at] + arguments[at + 2 :]


@pytest.mark.parametrize(("command", "spec", "content"), COMMANDS, ids=range(len(COMMANDS)))
def test_a_flag(cli, write, monkeypatch, command, spec, content):
    write("m.bhl", spec)
    write("d", "beam,peak hour,night\na,1,2\nb,1,4")
    write_table(write, content)
    monkeypatch.setenv("COLUMNS", "400")
    arguments, pasted = command.split(), 0
    for told in re.split(r"\n(?=(?:error|warning|note)\[)", cli(*arguments).err):
        for flag in _FLAG.findall(told.partition("\n")[2]):
            replaced = re.search(r"in place of (-\S+)", told)
            name, *value = shlex.split(flag)
            result = cli(*without(arguments, replaced[1] if replaced else name), name, *value)
            assert (told.splitlines()[0] in result.err, result.status == 2) == (False, False), (flag, result.err)
            pasted += 1
    assert pasted


def test_each_flag_that_a_message_can_name_exists_with_its_value(cli):
    """Some hints follow only from a long solve, so they have no case above."""
    manual = " ".join(cli(command, "--help").out for command in ("compile", "validate", "sweep", "compare", "simulate"))
    for _, node in calls_of("option"):
        if constants := [part.value for part in takewhile(lambda part: isinstance(part, ast.Constant), node.args)]:
            with spelling.on_the_command_line():
                flag, *value = spelling.option(*constants).split()
            assert all(re.search(rf"(?<![\w-]){word}\b", manual) for word in (flag, *value) if not word.isdigit())
