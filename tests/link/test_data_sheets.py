"""A link in a data sheet's terms: a bandwidth, one MODCOD, a dish and its power, the whole atmosphere, and colours."""

import itertools
import json
import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import jv

import bhl
from bhl.link.budget import Budget
from tests.constellation_reference import town
from tests.support import codes, faults, flat, pairs, place

CARRIER = """\
satellite { longitude = 13 E }
antenna { beamwidth = 0.5 deg }
link { frequency = 20 GHz, eirp = 62 dBW, gt = 16 dB/K, bandwidth = 72 MHz, rolloff = 0.25, modcods = "QPSK 3/4" }
beam a { at = (48, 10), demand = 100 Mbps }
cycle { slots = 32, slot = 1 ms }
"""
DISH = CARRIER.replace("beamwidth = 0.5 deg", "diameter = 2 m").replace("eirp = 62 dBW", "rf_power = 50 W")


def link_of(cli, write, text):
    return json.loads(cli("link", write("m.bhl", text), "--json").out)


@pytest.mark.parametrize("name", ["QPSK 3/4", "qpsk3/4", "QPSK-3/4", "QPSK_3_4"])
def test_a_bandwidth_and_one_modcod_give_the_standards_rate(cli, write, name):
    """72 MHz ÷ 1.25 is 57.6 MBd, and EN 302 307-1 has 1.487473 bits a symbol."""
    found = link_of(cli, write, CARRIER.replace("QPSK 3/4", name))
    [beam] = found["beams"]
    assert (beam["rate"], beam["centre"]["modcod"]) == (pytest.approx(57.6 * 1.487473), "QPSK 3/4")
    assert beam["centre"]["bandwidth"] == pytest.approx(10 * math.log10(57.6e6))
    assert found["derived"]["symbol_rate"]["value"] == 57.6
    assert "57.6 MBd, from a bandwidth of 72 MHz, with a roll-off of 0.25" in flat(cli("link", "m.bhl").out)


def test_below_its_threshold_a_fixed_modcod_gives_no_link():
    [found] = faults(bhl.loads, CARRIER.replace("62 dBW", "45 dBW"))
    assert (found.code, "a link takes 4.0 dB" in found.hint) == ("no-link", True)


def test_a_waveform_takes_its_symbol_rate_from_the_bandwidth_and_frames_the_modcod(cli, write):
    text = CARRIER.replace("72 MHz, rolloff = 0.25", "500 MHz") + "waveform { format = 5 }"
    assert bhl.loads(text).waveform.symbol_rate == 416_666_667
    # A frame of 360 slots has a header of two, where the standard's table counts one.
    assert link_of(cli, write, text)["beams"][0]["centre"]["efficiency"] == pytest.approx(1.487473 * 361 / 362)
    assert cli("compile", "m.bhl", "-o", "m.schedule.json").status == 0
    assert cli("validate", "m.schedule.json", "--spec", "m.bhl").status == 0


@pytest.mark.parametrize(
    ("pattern", "field"),
    [("bessel", lambda x: 2 * jv(1, x) / x), ("tapered", lambda x: jv(1, x) / (2 * x) + 36 * jv(3, x) / x**3)],
)
def test_a_dish_has_the_beamwidth_of_its_pattern_and_the_gain_of_its_area(cli, write, pattern, field):
    wavelength = 299_792_458 / 20e9
    half = brentq(lambda angle: field(math.pi * 2 / wavelength * math.sin(angle)) ** 2 - 0.5, 1e-5, 0.008)
    gain = 10 * math.log10(0.65 * 4 * math.pi * (math.pi * 1**2) / wavelength**2)
    text = DISH + f"antenna {{ pattern = {pattern} }}"
    found = link_of(cli, write, text)
    derived = [found["derived"][key]["value"] for key in ("beamwidth", "peak_gain", "eirp")]
    assert derived == pytest.approx([2 * math.degrees(half), gain, gain + 10 * math.log10(50)], rel=1e-5)
    as_before = text.replace("diameter = 2 m", f"beamwidth = {derived[0]} deg")
    [beam] = link_of(cli, write, as_before.replace("rf_power = 50 W", f"eirp = {derived[2]} dBW"))["beams"]
    assert found["beams"][0]["worst_user"] == pytest.approx(beam["worst_user"], abs=1e-4)


def test_a_constellation_takes_a_data_sheet_too(cli, write):
    """0.3 m at 20 GHz has 34.1 dBi."""
    write("m.bhl", town(("beamwidth = 3 deg", "diameter = 0.3 m"), ("eirp = 33 dBW", "rf_power = 1 W")))
    found = json.loads(cli("link", "m.bhl", "--period", "0", "--json").out)
    assert found["beams"][0]["centre"]["eirp"] == pytest.approx(34.1, abs=0.01)


def test_the_whole_atmosphere_is_that_of_the_itus_validation_example():
    """For London at 14.25 GHz and 1%. The example's polarisation, site and dish differ a little from BHL's."""
    budget = Budget(14.25e9, 0, 0, 1e6, availability=0.99, has_all_fades=True, dish=0.001)
    assert budget.rain(np.array([[-0.14, 51.5]]), np.array([31.077])) == pytest.approx([1.213], abs=0.03)


@pytest.mark.parametrize("at", ["(48, 10)", "(0, 13)", "(23, 30)", "(78, 13)"])
def test_the_whole_atmosphere_takes_more_than_rain_anywhere(cli, write, at):
    text = CARRIER.replace("(48, 10)", at).replace("62 dBW", "90 dBW, availability = 99.5%")
    rain, total = (link_of(cli, write, text + more) for more in ("", "link { atmosphere = total }"))
    assert total["beams"][0]["centre"]["fade"] > rain["beams"][0]["centre"]["fade"] + 0.1


@pytest.mark.parametrize("shape", ["rings = 3", "rows = 6, columns = 7"])
@pytest.mark.parametrize("count", [3, 4, 7])
def test_beams_of_one_colour_are_the_reuse_distance_apart(shape, count):
    text = f"beams hex {{ {shape}, spacing = 10 km, colours = {count} }}\ndemand 1\n"
    beams = bhl.loads(text).beams
    alike = [(one, other) for one, other in itertools.combinations(beams, 2) if one.colour == other.colour]
    assert {beam.colour for beam in beams} == {str(colour + 1) for colour in range(count)}
    assert min(math.dist(one.at[:2], other.at[:2]) for one, other in alike) == pytest.approx(10 * math.sqrt(count))
    near = {(one.name, other.name) for one, other in alike if math.dist(one.at[:2], other.at[:2]) < 27}
    assert pairs(bhl.loads(text + "adjacency within 27 km")) == near


def test_with_seven_colours_seven_beams_do_not_interfere(cli, write):
    text = CARRIER.replace("beam a { at = (48, 10), demand = 100 Mbps }", "demand 1 Mbps")
    text += "beams hex { rings = 1, spacing = 0.4 deg, at = (48, 10), colours = 7 }\n"
    assert not any("ci_all_lit" in beam["centre"] for beam in link_of(cli, write, text)["beams"])
    beams = link_of(cli, write, text + "beam 2 { colour = 1 }")["beams"]
    assert [beam["name"] for beam in beams if "ci_all_lit" in beam["centre"]] == ["1", "2"]


@pytest.mark.parametrize(
    ("text", "code", "words", "line"),
    [
        (CARRIER + "link { symbol_rate = 1 MBd }", "conflicting-keys", "in place of symbol_rate", 3),
        (CARRIER + "waveform { format = 5, symbol_rate = 60 MBd }", "conflicting-keys", "holds 57.6 MBd", 3),
        (CARRIER.replace("0.25", "25"), "bad-value", "from 0 to 1", 3),
        (CARRIER.replace("3/4", "7/8"), "bad-value", "no MODCOD called", 3),
        (CARRIER.replace("3/4", "7/15"), "waveform-conflict", "short frames", 3),
        (CARRIER + "waveform { format = 5, protection = high_efficiency }", "waveform-conflict", "8PSK and above", 3),
        (CARRIER.replace("eirp = 62 dBW", "rf_power = 50 W"), "missing-key", "diameter", 3),
        (CARRIER + "link { atmosphere = total }", "missing-key", "availability", 6),
        (CARRIER + "beams hex { rings = 1, spacing = 9 km, at = (48, 9), colours = 5 }", "bad-value", "3, 4 or 7", 6),
        (DISH + "link { eirp = 60 dBW }", "conflicting-keys", "in place of eirp", 3),
        (DISH + "antenna { beamwidth = 1 deg }", "conflicting-keys", "in place of beamwidth", 2),
        (DISH + "antenna { efficiency = 65 }", "bad-value", "at most 1", 6),
        (DISH.replace("2 m", "0.002 m"), "bad-value", "no main lobe", 2),
        (DISH.replace("50 W", "17 dBW"), "wrong-unit", "write 50.12 W", 3),
    ],
    ids=range(14),
)
def test_a_fault_in_a_data_sheet_has_its_place(text, code, words, line):
    [found] = [one for one in faults(bhl.loads, text) if one.severity == "error"]
    assert (found.code, words in str(found), place(found)[0]) == (code, True, line)


def test_a_key_with_no_effect_is_pointed_out():
    text = CARRIER.replace("bandwidth = 72 MHz", "symbol_rate = 90 MBd") + "antenna { efficiency = 0.5 }"
    assert codes(bhl.lint(bhl.loads(text)).diagnostics) == ["unused-setting"] * 2


def test_a_beam_with_its_own_width_is_asked_for_its_own_eirp():
    """The dish gives 67.57 dBW over 0.4419°. Ten times as wide, a beam has 20 dB less."""
    text = DISH + "beam a { beamwidth = 4.419 deg }"
    [found] = [one for one in bhl.lint(bhl.loads(text)).diagnostics if one.code == "scaled-gains"]
    pasted = found.hint.partition(": ")[2]
    assert "{ eirp = 47.6 dBW }" in pasted
    assert "scaled-gains" not in codes(bhl.lint(bhl.loads(f"{text}\n{pasted}")).diagnostics)
