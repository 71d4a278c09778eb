"""Expected values are from ETSI EN 302 307-2, Annex E."""

import copy
import json
import math
from fractions import Fraction

import pytest

import bhl
from bhl.dvb import layout
from tests.support import FIXTURES, codes, faults, place, plan_of

LATTICE = (FIXTURES / "b0049-t3-n12.bhl").read_text()
PAIR = "beams 1..2\ndemand [1, 2]\nadjacency { 1 -- 2 }\n"
FORMAT_5 = (
    PAIR + "cycle { slots = 3, slot = 1.5 ms, switching = 15 us }\nwaveform { format = 5, symbol_rate = 400 MBd }"
)


def schedule_of(cli, write, text):
    result = cli("compile", write("a.bhl", text), "--method", "dp2", "--emit", "schedule")
    assert result.status == 0, result.err
    schedule = json.loads(result.out)
    ends = [dwell["start"] + dwell["symbols"] for dwell in schedule["dwells"]]
    assert [0, *ends] == [*(dwell["start"] for dwell in schedule["dwells"]), schedule["cycle_symbols"]]
    assert cli("validate", write("s.json", result.out), "--spec", "a.bhl").status == 0
    return schedule


@pytest.mark.parametrize("megabaud", [36, 187.5, 400])
@pytest.mark.parametrize(
    ("protection", "postamble"), [("high_efficiency", 90), ("standard", 180), ("robust", 360), ("very_robust", 900)]
)
def test_format_5_keeps_every_rule(cli, write, megabaud, protection, postamble):
    waveform = f"waveform {{ format = 5, symbol_rate = {megabaud} MBd, protection = {protection} }}"
    schedule = schedule_of(cli, write, LATTICE + waveform)
    assert schedule["cycle_symbols"] == 384_000 * megabaud
    for dwell in schedule["dwells"]:
        *others, last = dwell["superframes"]
        assert not any(length % 1476 for length in others)
        assert last % 1476 in range(0, 1351, 90)
        assert sum(dwell["superframes"]) >= 8856
        assert dwell["postamble"] == postamble
        assert 0 <= dwell["guard"] - 15 * megabaud < 1476
        assert dwell["symbols"] == sum(dwell["superframes"]) + postamble + dwell["guard"]


def test_a_dwell_of_one_slot_at_400_mbd(cli, write):
    dwell = next(dwell for dwell in schedule_of(cli, write, FORMAT_5)["dwells"] if dwell["beams"] == ["1"])
    assert (dwell["symbols"], dwell["superframes"], dwell["postamble"], dwell["guard"]) == (600000, [593802], 180, 6018)


def test_format_4_has_one_superframe_a_slot(cli, write):
    dwells = schedule_of(cli, write, LATTICE + "waveform { format = 4, symbol_rate = 408.36 MBd }")["dwells"]
    assert [length for dwell in dwells for length in dwell["superframes"]] == [612540] * 256
    assert {(dwell["postamble"], dwell["guard"]) for dwell in dwells} == {(0, 0)}


def test_boundaries_do_not_drift():
    mission = bhl.loads(
        PAIR + "cycle { slots = 3000, slot = 1 ms }\nwaveform { format = 5, symbol_rate = 33333333 Bd }"
    )
    schedule = layout.lay_out(plan_of(*[("1", 1), ("2", 2)] * 1000), mission)
    assert [dwell.start for dwell in schedule.dwells[::2]] == [
        math.floor(Fraction(33333333 * slot, 1000)) for slot in range(0, 3000, 3)
    ]


@pytest.mark.parametrize(
    ("number", "pilots", "overhead"),
    [
        (0, "off", 0.12),
        (0, "on", 2.56),
        (1, "on", 2.56),
        (2, "on", 4.79),
        (3, "on", 4.79),
        (4, "off", 0.24),
        (4, "on", 2.67),
    ],
)
def test_the_overheads_of_the_fixed_formats(number, pilots, overhead):
    mission = bhl.loads(
        PAIR + f"cycle {{ slots = 3 }}\nwaveform {{ format = {number}, symbol_rate = 40 MBd, pilots = {pilots} }}"
    )
    symbols = layout.count_symbols(layout.lay_out(plan_of(("1", 1), ("2", 2)), mission), mission).symbols
    assert symbols.total() == 3 * 612540
    assert round(100 - 100 * symbols["payload"] / symbols.total(), 2) == overhead


def test_the_shortest_dwell_shapes_the_plan():
    # At 10 MBd, 8856 symbols, a postamble of 180 and a guard of 10 take 904.6 us.
    text = (
        "cycle { duration = 10 ms, granularity = 1 us, switching = 1 us }\nwaveform { format = 5, "
        "symbol_rate = 10 MBd }"
    )
    plan = bhl.compile(bhl.loads(PAIR.replace("[1, 2]", "[1, 99]") + text), max_error=2)
    assert min(weight for _, weight in plan.entries) == 905


@pytest.mark.parametrize(
    ("cycle", "waveform", "where", "advice"),
    [
        (
            "slot = 1.5 ms",
            "format = 4, symbol_rate = 400 MBd",
            (4, 27),
            "slot = 1.53135 ms, or symbol_rate = 408.36 MBd",
        ),
        (
            "switching = 15 us",
            "format = 2, symbol_rate = 400 MBd",
            (4, 32),
            "1.35 us or less, lower the symbol rate to 36 MBd",
        ),
        (
            "switching = 15 us",
            "format = 3, symbol_rate = 36 MBd",
            (4, 32),
            "11 us or less, lower the symbol rate to 26.4 MBd",
        ),
        ("slot = 1 us", "format = 5, symbol_rate = 1 MBd", (4, 17), "9.036 ms"),
        ("slot = 1 s", "format = 7, symbol_rate = 1 MBd, protection = robust", (5, 58), "standard"),
        ("slot = 1 s", "format = 5, symbol_rate = 1 MBd, pilots = off", (5, 54), "0, 1 and 4"),
    ],
)
def test_a_conflict_comes_with_the_values_that_would_work(cycle, waveform, where, advice):
    found = faults(bhl.loads, PAIR + f"cycle {{ slots = 9, {cycle} }}\nwaveform {{ {waveform} }}")[-1]
    assert (found.code, place(found)) == ("waveform-conflict", where)
    assert advice in found.hint


def test_formats_that_are_not_for_planned_hopping_get_a_warning():
    text = "cycle {{ slots = 9, slot = 1.5 ms }}\nwaveform {{ format = {}, symbol_rate = 408.36 MBd }}"
    assert [number for number in range(8) if bhl.loads(PAIR + text.format(number)).origins.warnings] == [0, 1, 6, 7]


GOOD = {
    "format": "bhl-schedule",
    "version": 1,
    "symbol_rate": 400000000,
    "cycle_symbols": 1800000,
    "dwells": [
        {"start": 0, "symbols": 600000, "beams": ["1"], "superframes": [593802], "postamble": 180, "guard": 6018},
        {
            "start": 600000,
            "symbols": 1200000,
            "beams": ["2"],
            "superframes": [14760, 1178928],
            "postamble": 180,
            "guard": 6132,
        },
    ],
}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, None),
        ({"start": 600001}, "gap"),
        ({"start": 599999}, "overlap"),
        ({"superframes": [14760, 1178927], "guard": 6133}, "off the pilot grid"),
        ({"superframes": [14760, 1177812], "guard": 7248}, "off the pilot grid"),
        ({"superframes": [14850, 1178838]}, "multiple of 1,476"),
        ({"superframes": [8730], "guard": 1191090}, "shortest dwell"),
        ({"superframes": [1193598, 90]}, "headers"),
        ({"postamble": 90, "guard": 6222}, "it is 180"),
        ({"superframes": [14760, 1179108], "guard": 5952}, "switching takes 6000"),
        ({"guard": 6133}, "add up"),
    ],
)
def test_a_schedule_spoilt_in_one_way_is_refused_with_the_clause(write, change, words):
    schedule, mission = copy.deepcopy(GOOD), bhl.loads(FORMAT_5)
    schedule["dwells"][1].update(change)
    found = bhl.validate(bhl.read_plan(write("s.json", json.dumps(schedule, indent=1)), mission), mission).diagnostics
    assert set(codes(found)) == ({"superframe-rule"} if words else set())
    assert not words or any(words in one.message and "(E." in one.message and one.span.line == 19 for one in found)


def test_a_schedule_keeps_the_plans_rules_too_and_is_checked_without_a_spec(write):
    schedule = copy.deepcopy(GOOD)
    schedule["dwells"][0].update(beams=["1", "2"], postamble=181, guard=6017)
    plan = bhl.read_plan(write("s.json", json.dumps(schedule)))
    assert codes(bhl.validate(plan).diagnostics) == ["superframe-rule"]
    assert "adjacent-beams" in codes(bhl.validate(plan, bhl.loads(FORMAT_5)).diagnostics)


def test_a_schedule_that_fails_the_rules_is_never_written(cli, write, monkeypatch, tmp_path):
    monkeypatch.setitem(layout.POSTAMBLES, "standard", 270)
    assert cli("compile", write("a.bhl", FORMAT_5), "--emit", "schedule", "-o", "s.json").status == 1
    assert not (tmp_path / "s.json").exists()
