"""Transmission channels, checked with plain loops over the schedule's JSON and by the rules of Annex E."""

import csv
import itertools
import json
import random
from pathlib import Path

import pytest

import bhl
from tests.support import FIXTURES, codes, faults, plan_of, serious

LATTICE = (FIXTURES / "b0049-t3-n12.bhl").read_text()
LEGAL = FIXTURES / "dvb" / "legal-schedules"
THREE = (LEGAL / "f5.bhl").read_text()
INDEPENDENT = "payload { hopping = independent }\n"


def written(plan, mission):
    bhl.write_plan(plan, mission, "s.json", "schedule")
    return json.loads(Path("s.json").read_text())


def lit_at(schedule, symbol):
    """Each channel's beams at a moment."""
    cycle = schedule["cycle_symbols"]
    found = [
        [dwell["beams"] for dwell in channel["dwells"] if (symbol - dwell["start"]) % cycle < dwell["symbols"]]
        for channel in schedule["channels"]
    ]
    assert all(len(dwells) == 1 and len(dwells[0]) <= 1 for dwells in found)
    return [dwells[0] for dwells in found]


def channel_of_each_beam(schedule):
    """For each entry. It must be the same at the entry's first and last symbol, and the entry's beams must be lit."""
    found = []
    for dwell in schedule["dwells"]:
        first, last = lit_at(schedule, dwell["start"]), lit_at(schedule, dwell["start"] + dwell["symbols"] - 1)
        assert first == last
        found.append({beams[0]: channel for channel, beams in enumerate(first) if beams})
        assert sorted(beam for beams in first for beam in beams) == sorted(dwell["beams"])
    return found


def changes(entries):
    """The beams that stay lit from one entry to the next and change their channel, with the later entry."""
    pairs = enumerate(zip([entries[-1], *entries], entries, strict=False))
    return [(at, beam) for at, (one, other) in pairs for beam in other if one.get(beam, other[beam]) != other[beam]]


def only_channels(schedule):
    return json.dumps({key: value for key, value in schedule.items() if key not in ("dwells", "slots", "hopping")})


@pytest.mark.parametrize("hopping", ["together", "independent"])
@pytest.mark.parametrize("number", range(8))
def test_the_channels_give_back_the_plan_in_every_format(write, number, hopping):
    text = LATTICE + f"waveform {{ format = {number}, symbol_rate = 408.36 MBd }}\npayload {{ hopping = {hopping} }}"
    mission = bhl.loads(text.replace("15 us", "0.9 us"))
    plan = bhl.compile(mission, "dp2")
    schedule = written(plan, mission)
    assert len(schedule["channels"]) == max(len(beams) for beams, _ in plan.entries) <= 12
    assert not changes(channel_of_each_beam(schedule))
    for dwell in (dwell for channel in schedule["channels"] for dwell in channel["dwells"] if dwell["beams"]):
        assert dwell["symbols"] == sum(dwell["superframes"]) + dwell["postamble"] + dwell["guard"]
        assert set(dwell["superframes"]) == {612540} or dwell["superframes"][0] % 1476 in range(0, 1351, 90)
    bhl.write_plan(plan, mission, "s.csv", "schedule")
    for name in ("s.json", "s.csv", write("c.json", only_channels(schedule))):
        again = bhl.read_plan(name, mission)
        assert [(set(beams), weight) for beams, weight in again.entries] == [
            (set(beams), weight) for beams, weight in plan.entries
        ]
        assert [found for found in bhl.validate(again, mission).diagnostics if found.code != "demand-mismatch"] == []
        assert bhl.validate(bhl.read_plan(name)).diagnostics == ()


def best_by_brute_force(patterns, width):
    """Whether beams can keep their channels around the cycle, and whether each can have one channel throughout."""
    rows = [
        [dict(zip(beams, order, strict=True)) for order in itertools.permutations(range(width), len(beams))]
        for beams in patterns
    ]
    kept = [entries for entries in itertools.product(rows[0][:1], *rows[1:]) if not changes(entries)]
    count = len({beam for beams in patterns for beam in beams})
    return bool(kept), any(len({item for entry in entries for item in entry.items()}) == count for entries in kept)


@pytest.mark.parametrize("seed", range(40))
def test_beams_keep_their_channels_wherever_brute_force_can(write, seed):
    rng = random.Random(seed)
    patterns = [rng.sample("abcde", rng.randint(1, 3)) for _ in range(rng.randint(2, 5))]
    names = sorted({beam for beams in patterns for beam in beams})
    mission = bhl.loads(
        f"beams {', '.join(names)}\ndemand 1\ncycle {{ slots = {len(patterns)}, slot = 1 ms }}\n"
        "waveform { format = 5, symbol_rate = 400 MBd }"
    )
    entries = channel_of_each_beam(written(plan_of(*((" ".join(beams), 1) for beams in patterns)), mission))
    has_one_each = len({item for entry in entries for item in entry.items()}) == len(names)
    assert (not changes(entries), has_one_each) == best_by_brute_force(patterns, max(map(len, patterns)))
    assert all(at == 0 for at, _ in changes(entries))


def test_a_beam_that_cannot_keep_its_channel_is_told_of(write):
    mission = bhl.loads(THREE.replace("slots = 2", "slots = 3") + INDEPENDENT)
    plan = plan_of(("a b", 1), ("b c", 1), ("a c", 1))
    assert codes(bhl.write_plan(plan, mission, "s.schedule.json")) == ["channel-handover"]
    assert len(written(plan, mission)["channels"]) == 2


def test_each_channel_serves_one_cluster(write):
    mission = bhl.loads(
        "beams 1..7\ndemand [1, 2, 3, 1, 2, 3, 2]\ncluster east { beams = [1..3] }\n"
        "cluster west { beams = [4..6], n_max = 2 }\npayload { n_max = 3 }\ncycle { slots = 6, slot = 1 ms }\n"
        "waveform { format = 5, symbol_rate = 400 MBd }"
    )
    schedule = written(plan_of(("1 4 5", 2), ("2 6 7", 2), ("3 7", 2)), mission)
    served = {one["name"]: {beam for dwell in one["dwells"] for beam in dwell["beams"]} for one in schedule["channels"]}
    assert list(served) == ["east", "west.1", "west.2", "1"]
    assert (served["east"], served["west.1"] | served["west.2"], served["1"]) == (set("123"), set("456"), {"7"})
    assert bhl.validate(bhl.read_plan("s.json", mission), mission).valid


def test_a_run_is_one_dwell_even_around_the_end_of_the_cycle(write):
    mission = bhl.loads(THREE.replace("slots = 2", "slots = 4") + INDEPENDENT)
    plan = plan_of(("a b", 1), ("a c", 2), ("a b", 1))
    always, hopping = (channel["dwells"] for channel in written(plan, mission)["channels"])
    # 160,000 symbols less the postamble are 108 periods of 1476, four units, and 52 left over.
    assert [tuple(dwell.values()) for dwell in always] == [(0, 160000, ["a"], [159768], 180, 52)]
    assert [(dwell["start"], dwell["symbols"], dwell["beams"]) for dwell in hopping] == [
        (40000, 80000, ["c"]),
        (120000, 80000, ["b"]),
    ]
    assert all(8000 <= dwell["guard"] < 8126 for dwell in hopping)
    rates = bhl.evaluate(plan, mission).symbols.payload_rates
    assert rates["a"] == (159768 - 1440 - 108 * 36) * 2500
    bhl.write_plan(plan, mission, "s.schedule.csv")
    rows = list(csv.DictReader(Path("s.schedule.csv").read_text().splitlines()))
    assert [(row["channel"], row["channel_start"]) for row in rows[:2]] == [("1", "0"), ("2", "120000")]


def dwell(start, slots, beam=""):
    """Of so many slots of 40,000 symbols, with at least 8000 of guard."""
    length = (slots * 40000 - 8180) // 1476 * 1476
    return {
        **{"start": start * 40000, "symbols": slots * 40000, "beams": beam.split(), "superframes": [length]},
        **{"postamble": 180, "guard": slots * 40000 - length - 180},
    }


STAGGERED = [[dwell(0, 2, "a"), dwell(2, 2, "b")], [dwell(1, 2, "c"), dwell(3, 2, "d")]]
FOUR = (
    "beams a, b, c, d\ndemand 1\npayload { n_max = 2 }\nwaveform { format = 5, symbol_rate = 400 MBd }\n"
    "cycle { slots = 4, slot = 100 us, switching = 20 us, min_dwell = 200 us }\n"
)


def checked(write, channels, spec):
    listed = [{"name": f"tx{number}", "dwells": dwells} for number, dwells in enumerate(channels, 1)]
    text = json.dumps({"symbol_rate": 4e8, "cycle_symbols": 160000, "channels": listed}, indent=1)
    mission = bhl.loads(spec)
    return bhl.validate(bhl.read_plan(write("s.json", text), mission), mission)


def test_dwells_need_not_start_together(write):
    findings = checked(write, STAGGERED, FOUR + INDEPENDENT)
    assert (findings.diagnostics, findings.metrics.patterns, findings.metrics.efficiency) == ((), 4, 0.9)
    assert set(codes(checked(write, STAGGERED, FOUR).diagnostics)) == {"dwell-too-short", "not-applied"}


def test_a_table_of_the_channels_dwells(write):
    rows = [
        f"tx{number},{one['beams'][0]},{one['start']},{one['symbols']},{one['superframes'][0]},180,{one['guard']},4e8"
        for number, dwells in enumerate(STAGGERED)
        for one in dwells
    ]
    write("s.csv", "\n".join(["channel,beam,start,symbols,superframes,postamble,guard,symbol_rate", *rows]))
    plan = bhl.read_plan("s.csv", mission := bhl.loads(FOUR + INDEPENDENT))
    assert (plan, bhl.validate(plan, mission).valid) == (plan_of(("a d", 1), ("a c", 1), ("b c", 1), ("b d", 1)), True)


@pytest.mark.parametrize(
    ("channels", "more", "code", "words"),
    [
        (STAGGERED, "adjacency { a -- d }", "adjacent-beams", '"a" and "d"'),
        ([STAGGERED[0], [dwell(1, 2, "a"), dwell(3, 2, "d")]], "", "duplicate-beam", '"tx1" and "tx2" at once'),
        (
            [[dwell(0, 2, "a"), dwell(2, 2)], [dwell(0, 2), dwell(2, 2, "b")], STAGGERED[1]],
            "",
            "too-many-channels",
            "3 channels",
        ),
        ([[dwell(0, 2, "a b"), dwell(2, 2)], STAGGERED[1]], "", "superframe-rule", "one at a time"),
        ([STAGGERED[0], [dwell(1, 2, "c"), dwell(3, 1, "d")]], "", "superframe-rule", "tile the cycle"),
        (
            [STAGGERED[0], [dwell(1, 2, "c"), dwell(3, 2, "d") | {"postamble": 181}]],
            "",
            "superframe-rule",
            '"tx2", dwell 2',
        ),
        ([STAGGERED[0], [dwell(1, 3, "c"), dwell(4, 1, "d")]], "", "dwell-too-short", 'beam "d"'),
    ],
)
def test_a_fault_in_the_channels(write, channels, more, code, words):
    found = serious(checked(write, channels, FOUR + INDEPENDENT + more).diagnostics)
    assert any(one.code == code and words in one.message and one.span.line > 4 for one in found), found


def test_dwells_and_channels_must_agree(write):
    mission = bhl.loads(THREE)
    schedule = written(plan_of(("a b", 1), ("a c", 1)), mission)
    schedule["dwells"].reverse()
    schedule["dwells"][0]["start"], schedule["dwells"][1]["start"] = 0, 40000
    assert codes(serious(bhl.read_plan(write("s.json", json.dumps(schedule)), mission).diagnostics)) == ["bad-plan"]


def test_what_annex_e_allows_is_at_most_a_warning():
    keep_alive = bhl.validate(bhl.read_plan(LEGAL / "keepalive6.schedule.json"))
    mission = bhl.loads(THREE)
    mixed = bhl.validate(bhl.read_plan(LEGAL / "mixedpli.schedule.json", mission), mission)
    assert (keep_alive.valid, mixed.valid) == (True, True)
    assert "BHL's reading" in next(found.message for found in mixed.diagnostics if found.code == "superframe-rule")
    for change, valid in (({"beam.b.protection": "very_robust"}, True), ({"waveform.protection": "standard"}, False)):
        varied = bhl.vary(mission, change)
        assert bhl.validate(bhl.read_plan(LEGAL / "mixedpli.schedule.json", varied), varied).valid == valid


@pytest.mark.parametrize(("number", "code"), [(5, "dwell-too-short"), (6, "short-dwell"), (7, "short-dwell")])
def test_a_short_dwell_keeps_receivers_locked_in_formats_6_and_7(write, number, code):
    mission = bhl.loads(
        "beams a, b\ndemand [97, 3]\npayload { n_max = 1 }\ncycle { slots = 100, slot = 1 ms }\n"
        f"waveform {{ format = {number}, symbol_rate = 1 MBd }}"
    )
    plan = plan_of(("a", 97), ("b", 3))
    assert codes(bhl.validate(plan, mission).diagnostics) == [code]
    compiled = bhl.compile(mission, max_error=2)
    assert min(weight for _, weight in compiled.entries) == 10  # 8856 symbols and a postamble of 180.
    assert compiled.metrics.optimal == (number == 5)
    if number > 5:
        assert written(plan, mission)["dwells"][1]["superframes"] == [2736]


def test_a_beam_has_the_postamble_of_its_own_protection(write):
    mission = bhl.loads(THREE + "beam b { protection = very_robust }")
    schedule = written(plan_of(("a b", 1), ("a c", 1)), mission)
    postambles = {(one["beams"][0], one["postamble"]) for channel in schedule["channels"] for one in channel["dwells"]}
    assert postambles == {("a", 180), ("b", 900), ("c", 180)}
    assert [one["postamble"] for one in schedule["dwells"]] == [900, 180]
    # With the guard of 8000, the shortest dwell is 17,036 symbols for a and c, and 17,756 for b.
    fine = bhl.vary(mission, {"cycle.slot": "1 us", "cycle.slots": 87})
    assert bhl.validate(plan_of(("a b", 44), ("a c", 43)), fine).valid is False
    assert bhl.validate(plan_of(("a b", 45), ("a c", 43)), bhl.vary(fine, {"cycle.slots": 88})).valid
    assert codes(faults(bhl.vary, mission, {"waveform.format": 7}))[-1] == "waveform-conflict"


@pytest.mark.parametrize(("number", "symbols"), [(0, 6660), (1, 6660), (4, 4050)])
def test_switching_takes_whole_dummy_frames_in_formats_0_and_1(number, symbols):
    """4000 symbols of switching are two frames of 3330, or 45 units of 90."""
    mission = bhl.loads(
        f"beams a\ndemand 1\ncycle {{ slots = 2, switching = 10 us }}\n"
        f"waveform {{ format = {number}, symbol_rate = 400 MBd }}"
    )
    assert bhl.evaluate(plan_of(("a", 2)), mission).symbols.symbols["guard"] == symbols


def test_the_reports_have_a_timeline_for_each_channel(write, cli):
    write("p.csv", "entry,weight,beams\n1,1,a b\n2,1,a c\n")
    lines = cli("validate", "p.csv", "--spec", write("m.bhl", THREE), "--full").out.splitlines()
    start = next(at for at, line in enumerate(lines) if line.startswith("Channels by time"))
    assert lines[start + 1 : start + 3] == ["1 │a" + "─" * 76, "2 │b" + "─" * 37 + "│c" + "─" * 37]
    axes = bhl.evaluate(bhl.read_plan("p.csv", mission := bhl.load("m.bhl")), mission).plot("channels")
    assert [(text.get_text(), *text.get_position()) for text in axes.texts] == [
        ("a", 0.1, 0),
        ("b", 0.05, 1),
        ("c", pytest.approx(0.15), 1),
    ]
