"""What each superframe format lets a link carry. The lengths are those of EN 302 307-1 and -2."""

import json

import pytest

import bhl
from bhl.link.modcods import short_modcods
from tests.support import codes, edit, faults, flat, plan_of

# Information bits of a frame, less the 80 of its baseband header (Tables 5a and 5b of part 1, Table 4 of part 2).
BITS = {"QPSK 2/3": 42_960, "32APSK 3/4": 48_328, "256APSK 3/4": 48_328}


def beam_a(cli, *changes):
    settings = [part for change in changes for part in ("--set", change)]
    found = json.loads(cli("validate", "p.csv", "--spec", "m.bhl", "--json", *settings).out)
    return found["beams"][0]


def test_format_3_sends_short_frames_up_to_32apsk(cli, enter):
    enter("link/format-modcods")
    found = beam_a(cli)
    # One of two superframes, less 200 symbols of switching. Each has 36 bundles of 16,200 symbols.
    payload = 200 * (1 - 200 / 612_540) * 36 * 16_200 / 612_540
    assert (found["modcod"], found["supply"]) == ("32APSK 8/9", pytest.approx(payload * (14_232 - 80) / 3240))


def test_format_1_sends_only_dvb_s2(cli, enter):
    enter("link/format-modcods")
    found = beam_a(cli, "waveform.format=1")
    assert (found["modcod"], found["supply"]) == ("32APSK 9/10", pytest.approx(862.99, abs=0.01))
    assert beam_a(cli, "waveform.format=0")["modcod"] == "256APSK 3/4"


def test_format_2_bundles_frames_without_their_headers(cli, enter):
    enter("link/format-modcods")
    rate = 400 * 9 * 64_800 / 612_540 * 8 * BITS["256APSK 3/4"] / 64_800
    assert beam_a(cli, "waveform.format=2")["rate"] == pytest.approx(rate, rel=1e-6)


def test_the_short_frames_of_the_standards():
    table = {modcod.name: modcod for modcod in short_modcods("s2x")}
    # 28 less the four of rate 9/10, and Table E.4 less its three of BPSK.
    assert (len(short_modcods("s2")), len(table)) == (24, 24 + 17)
    assert table["QPSK 1/2"][1:3] == pytest.approx(((7032 - 80) / 8100, 1.0 + 0.3))
    assert table["32APSK 32/45"][1:3] == pytest.approx(((11_352 - 80) / 3240, 12.18))


@pytest.mark.parametrize(
    ("level", "eirp", "supply"),
    [
        ("high_efficiency", 66, 722.15),
        ("standard", 66, 722.14 * 145 / 146),
        ("robust", 66, 722.10 * 145 / 148),
        ("very_robust", 66, 722.02 * 145 / 154),
        ("very_robust", 74, 1150.47 * 91 / 100),
    ],
)
def test_a_frames_header_grows_with_its_protection(cli, enter, level, eirp, supply):
    enter("link/plheader")
    found = beam_a(cli, f"waveform.protection={level}", f"link.eirp={eirp} dBW")
    assert found["supply"] == pytest.approx(supply, abs=0.01)


def test_each_beam_has_the_header_of_its_own_level(cli, enter):
    enter("link/plheader")
    edit("m.bhl", "(41.9 N, 12.5 E)", "(48.9 N, 23.5 E), protection = very_robust")
    beams = json.loads(cli("link", "m.bhl", "--json").out)["beams"]
    wanted = [BITS["32APSK 3/4"] / (90 * slots) for slots in (146, 154)]
    assert [beam["centre"]["efficiency"] for beam in beams] == pytest.approx(wanted, abs=1e-5)
    assert cli("compile", "m.bhl", "-o", "plan.html").status == 0


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"waveform.protection": "high_efficiency", "link.eirp": "54 dBW"}, "only for 8PSK and above"),
        *(({"waveform.format": number, "link.eirp": "50.6 dBW"}, "cannot signal QPSK 2/9") for number in (5, 6, 7)),
    ],
)
def test_a_modcod_that_cannot_be_sent_gives_no_link(enter, changes, reason):
    enter("link/plheader")
    found = faults(bhl.load, "m.bhl", changes)[0]
    assert (found.code, reason in found.hint) == ("no-link", True)


def test_the_search_keeps_qpsk_out_of_a_high_efficiency_beam(write):
    # Lit together, each beam has a C/I of 4 dB, which only QPSK can take. That would carry more than taking turns.
    write("g.csv", "1,0.4\n0.4,1\n")
    text = (
        'beams a, b\ndemand 2 Gbps\ngains from "g.csv"\nlink { frequency = 20 GHz, eirp = 58 dBW, gt = 15.9 dB/K }\n'
        "cycle { slots = 8, slot = 1 ms }\nwaveform { format = 5, symbol_rate = 400 MBd }\n"
    )
    assert bhl.validate(plan_of(("a b", 8)), bhl.loads(text)).valid
    mission = bhl.loads(text + "beam b { protection = high_efficiency }")
    [found] = bhl.validate(plan_of(("a b", 8)), mission).diagnostics
    assert (found.code, 'beam "b"' in found.message) == ("link-outage", True)
    assert all(len(beams) < 2 for beams, _ in bhl.compile(mission).entries)


def test_a_dwell_that_holds_no_whole_frame_carries_nothing(cli, enter):
    enter("link/whole-frames")
    result = cli("validate", "p.csv", "--spec", "m.bhl")
    assert 'beam "a" carries nothing: its dwell has 7,290 symbols of payload, and a normal frame takes 32,580' in flat(
        result.err
    )
    assert beam_a(cli)["supply"] == 0
    assert beam_a(cli, "waveform.format=5", "cycle.duration=50 us")["supply"] > 150
    assert "no-whole-frame" in cli("compile", "m.bhl").err


@pytest.mark.parametrize(("microseconds", "frames"), [(85, 0), (90, 1), (170, 1), (175, 2), (1000, 11)])
def test_formats_6_and_7_carry_whole_frames(enter, microseconds, frames):
    # A QPSK frame has 362 slots, which take 83.5 µs with their pilots. Headers, postamble and guard take 6 µs.
    enter("link/whole-frames")
    mission = bhl.load("m.bhl", {"cycle.duration": "2 ms"})
    beams = bhl.evaluate(plan_of(("a", microseconds // 5), ("b", 400 - microseconds // 5)), mission).beams
    assert (beams["modcod"][0], beams["supply"][0]) == ("QPSK 2/3", pytest.approx(frames * BITS["QPSK 2/3"] / 2000))


@pytest.mark.parametrize("slot", ["25 us", "60 us", "200 us"])
def test_under_whole_frames_the_search_is_near_brute_force_and_the_bound_above_it(enter, slot):
    enter("link/whole-frames")
    edit("m.bhl", "duration = 50 us, granularity = 5 us", f"slots = 16, slot = {slot}")
    mission = bhl.load("m.bhl", {"demand": [500, 200]})
    plans = (plan_of(("a", first), ("b", 16 - first)) for first in range(1, 16))
    best = max(bhl.evaluate(plan, mission).metrics.efficiency for plan in plans)
    found = bhl.compile(mission, objective="throughput", max_error=2).metrics
    assert best * 0.999 <= found.efficiency <= best <= found.bound


OWN = "modcod,efficiency,es_n0\nQPSK 1/2,0.989,1\n32APSK 8/9,4.398,15.7\n32APSK 9/10,4.453,16\n64APSK 5/6,4.937,16.6\n"


@pytest.mark.parametrize(
    ("number", "modcod", "efficiency"),
    [
        (0, "64APSK 5/6", 4.937),
        (1, "32APSK 9/10", 4.453),
        (3, "32APSK 8/9", 14_152 / 3240),
        (4, "64APSK 5/6", 4.937 * 121 / 122),
    ],
)
def test_a_modems_own_table_is_held_to_the_format(cli, enter, write, number, modcod, efficiency):
    enter("link/format-modcods")
    write("own.csv", OWN)
    result = cli("link", "m.bhl", "--json", "--set", "link.modcods=own.csv", "--set", f"waveform.format={number}")
    centre = json.loads(result.out)["beams"][0]["centre"]
    assert (centre["modcod"], centre["efficiency"]) == (modcod, pytest.approx(efficiency, abs=1e-6))
    assert ("does without" in result.err) == (number in (1, 3))


def test_a_table_that_the_format_cannot_check_or_send(enter, write):
    enter("link/format-modcods")
    write("fast.csv", "modcod,efficiency,es_n0\n64APSK 5/6,4.937,16.6\n")
    write("coded.csv", "modcod,efficiency,es_n0\nM17,4.937,16.6\n")
    assert codes(faults(bhl.load, "m.bhl", {"link.modcods": "fast.csv"})) == ["waveform-conflict"]
    assert codes(bhl.load("m.bhl", {"link.modcods": "coded.csv"}).origins.warnings) == ["unknown-modulation"]


def test_a_constant_rate_is_held_to_the_formats_fastest_modcod():
    text = "beams a\ndemand 1 Gbps\npayload { rate = 2 Gbps }\ncycle { slots = 2 }\n"
    for number, found in ((2, []), (3, ["unreachable-rate"])):
        mission = bhl.loads(f"{text}waveform {{ format = {number}, symbol_rate = 400 MBd }}")
        assert codes(bhl.lint(mission).diagnostics) == found


def test_format_1_lacks_the_modcods_for_a_linear_channel(cli, enter):
    """At 8.6 dB, DVB-S2X has 16APSK 2/3-L from 8.43 dB. The best of DVB-S2 is 8PSK 3/4, from 7.91 dB."""
    enter("link/format-modcods")
    eirp = 74 + 8.6 - beam_a(cli, "link.eirp=74 dBW")["sinr_min"]
    found = [beam_a(cli, f"link.eirp={eirp:.2f} dBW", f"waveform.format={number}")["modcod"] for number in (0, 1)]
    assert found == ["16APSK 2/3-L", "8PSK 3/4"]


def test_the_remedy_for_dwells_without_a_frame(cli, enter):
    enter("link/whole-frames")
    assert "Would help most a longer cycle, or format 5" in flat(cli("compile", "m.bhl").out)


def test_a_table_that_has_counted_no_header_gets_one(cli, enter, write):
    """An 8PSK frame has 240 slots of 90 symbols. Its header in format 0 takes one more."""
    enter("link/format-modcods")
    rates = []
    for efficiency in (2, 2 * 240 / 241):
        write("own.csv", f"modcod,efficiency,es_n0\n8PSK 2/3,{efficiency},6.6\n")
        rates.append(beam_a(cli, "waveform.format=0", 'link.modcods="own.csv"')["rate"])
    assert rates[0] == pytest.approx(rates[1])
