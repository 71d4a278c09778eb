"""What a plan gives under a link, against the second implementation."""

import io
import json
import math
import pickle
import random
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

import bhl
from tests.link_reference import SKY, Sky, modcod, plan_from, random_sky
from tests.support import SPECS, codes, faults, plan_of

PAIR = "beam a { at = (48, 10), demand = 100 Mbps }\nbeam b { at = (48, 13.5), demand = 50 Mbps }\n"
CYCLE = "cycle { slots = 4, slot = 1 ms }\n"


def random_entries(sky, seed):
    rng, patterns = random.Random(seed), sky.patterns()
    return [(rng.choice([lit for lit in patterns if beam in lit]), 2) for beam in range(len(sky.beams))]


@pytest.mark.parametrize("seed", range(12))
def test_every_figure_of_a_beam(seed, write, monkeypatch):
    if seed % 2:
        # As for very many users: in batches, on two threads, and with no gain kept.
        monkeypatch.setattr("bhl.link.kept_interference.MOST_CELLS", 1)
        for name in ("_CELLS_AT_ONCE", "_CELLS_FOR_THREADS"):
            monkeypatch.setattr(f"bhl.link.batches.{name}", 1)
    sky = random_sky(seed, beams=6, slots=12)
    entries = random_entries(sky, seed)
    result = bhl.evaluate(plan_from(entries), sky.mission(write))
    assert result.valid
    supplies = sky.supplies(entries)
    assert result.metrics.demand_met == pytest.approx(min(supplies / sky.demands))
    assert result.metrics.served == pytest.approx(np.minimum(supplies, sky.demands).sum())
    for beam, found in enumerate(result.to_json()["beams"]):
        sinr, user, lit = min(
            (sky.sinr(user, lit), user, lit) for lit, _ in entries if beam in lit for user in sky.own(beam)
        )
        loudest = max(sky.interferers(beam, lit), key=sky.signals[user].__getitem__, default=None)
        assert (found["demand"], found["supply"]) == pytest.approx((sky.demands[beam], supplies[beam]))
        assert found["rate"] == pytest.approx(sky.rates([beam])[beam])
        assert found["sinr_min"] == pytest.approx(10 * math.log10(sinr), abs=1e-5)
        assert found["modcod"] == modcod(sinr, sky.margin)[2]
        assert found.get("worst_interferer") == (None if loudest is None else str(loudest))


def close_pair(**options):
    return Sky([(48, 10, 66, "a"), (48, 13.5, 66, "a")], [(48, 11.6, 30), (48, 13.5, 10)], 4, 2, **options)


def test_an_outage_names_the_figures_and_the_interferer(write):
    sky = close_pair(margin=5)
    [found] = bhl.validate(plan_from([((0, 1), 4)]), sky.mission(write)).diagnostics
    assert found.code == "link-outage"
    assert f"a user of beam 0 has a SINR of {10 * math.log10(sky.sinr(0, (0, 1))):.2f} dB" in found.message
    assert f"beam 1, with a C/I of {10 * math.log10(sky.signals[0][0] / sky.signals[0][1]):.1f} dB" in found.hint


def test_an_outage_is_about_the_worst_beam_and_lists_the_others_that_have_one(write):
    longitudes, lit = (6.5, 10, 13.5, 25), (0, 1, 2, 3)
    users = [(48, longitude, 10) for longitude in (7, 11.4, 13, 25)]
    sky = Sky([(48, longitude, 66, "a") for longitude in longitudes], users, 4, 4)
    first, worst, third, far = (10 * math.log10(sky.sinr(user, lit)) for user in range(4))
    assert worst < min(first, third) <= max(first, third) < 10 < far
    mission = bhl.vary(sky.mission(write), {"link.min_sinr": "10 dB"})
    [found] = bhl.validate(plan_from([(lit, 4)]), mission).diagnostics
    assert f"a user of beam 1 has a SINR of {worst:.2f} dB" in found.message
    assert found.message.endswith("there is an outage in beams 0 and 2 too")


def test_min_sinr_is_a_rule(write):
    sky, plan = close_pair(), plan_from([((0, 1), 4)])
    level = 10 * math.log10(sky.sinr(0, (0, 1)))
    for more, wanted in ((-0.01, []), (0.01, ["link-outage"])):
        mission = bhl.vary(sky.mission(write), {"link.min_sinr": f"{level + more:.4f} dB"})
        assert codes(bhl.validate(plan, mission).diagnostics) == wanted


def test_the_reports_and_files_have_the_figures(cli, write):
    sky = close_pair()
    sky.beams.append((40, 0, 66, "a"))
    spec, sinr = sky.spec(write), sky.sinr(0, (0, 1))
    write("plan.csv", "entry,weight,beam\n1,4,0\n1,4,1\n")
    [row] = [line for line in cli("validate", "plan.csv", "--spec", spec).out.splitlines() if line.startswith("0  ")]
    assert row.split()[3:] == [
        f"{math.floor(sky.rates((0, 1))[0] / 30 * 1000) / 10:.1f}%",
        "100.0%",
        f"{10 * math.log10(sinr):.1f}",
        "dB",
        *modcod(sinr)[2].split(),
        "1",
    ]
    mission = bhl.load(spec)
    bhl.write_plan(bhl.read_plan("plan.csv"), mission, "plan.xlsx")
    with open("plan.xlsx", "rb") as file:
        titles, *rows = openpyxl.load_workbook(io.BytesIO(file.read()))["beams"].values
    assert [row[titles.index("modcod")] for row in rows][::2] == [modcod(sinr)[2], None]


def test_the_budget_line_by_line(cli, write):
    sky = close_pair()
    spec = sky.spec(write)
    [beam] = json.loads(cli("link", spec, "--beam", "0", "--json").out)["beams"]
    worst, cn = beam["worst_user"], 10 * math.log10(sky.signals[0][0])
    assert (worst["lat"], worst["lon"], worst["cn"]) == pytest.approx((48, 11.6, cn))
    assert worst["ci_all_lit"] == pytest.approx(10 * math.log10(sky.signals[0][0] / sky.signals[0][1]), abs=1e-5)
    assert beam["rate"] == worst["rate"] == pytest.approx(400 * modcod(sky.signals[0][0])[0])
    assert beam["centre"]["cn"] == pytest.approx(10 * math.log10(sky.signal((48, 10), sky.beams[0])))

    lines = cli("link", spec, "--beam", "0", "--set", "beam.0.fade=3 dB").out.splitlines()
    total, sums = 66, []
    for line in filter(lambda line: line[:2] in ("+ ", "- ", "= "), lines):
        value = float(line.split()[-1])
        if line[0] == "=":
            sums.append(value)
            assert value == pytest.approx(total, abs=0.03)
        total += {"+": value, "-": -value, "=": 0}[line[0]]
    assert sums[1] == pytest.approx(cn - 3 - 10 * math.log10(1 + 270 * (1 - 10**-0.3) / 242), abs=0.006)
    [row] = [line.split() for line in cli("link", spec).out.splitlines() if line.startswith("0 ")]
    assert (row[3], row[-2], row[-1]) == (f"{cn:.1f}", f"{400 * modcod(sky.signals[0][0])[0]:,.1f}", "30.0")


def test_the_budget_needs_a_link_and_a_known_beam(cli, write):
    assert cli("link", SPECS / "minimal.bhl").status == 1
    result = cli("link", close_pair().spec(write), "--beam", "9")
    assert result.status == 2
    assert 'there is no beam "9"' in result.err


def test_demand_without_users_is_spread_or_at_the_centre():
    spread = bhl.loads(SKY + PAIR + CYCLE)
    sky = Sky([(48, 10, 66, "a")], [(48, 10, 1)], 4, 1)
    at_centre, at_edge = (400 * modcod(sky.signals[0][0] * part)[0] for part in (1, 0.5))
    assert bhl.vary(spread, {"link.terminals": "centre"}).rates[0] == pytest.approx(at_centre)
    assert at_edge < spread.rates[0] < at_centre


def test_with_a_waveform_only_payload_symbols_count():
    plain = bhl.loads(SKY + PAIR + CYCLE + "link { terminals = centre }")
    framed, plan = (
        bhl.vary(plain, {"waveform.format": 5, "waveform.symbol_rate": "400 MBd"}),
        plan_of(("a", 3), ("b", 1)),
    )
    result = bhl.evaluate(plan, framed)
    part = result.symbols.payload_rates["a"] / (400e6 * 3 / 4)
    # Pilots take 36 of every 1476 symbols, and the header and the postamble a little more.
    assert 0.97 < part < 1 - 36 / 1476
    # At the centre the MODCOD is one of 32APSK, whose frames have 144 slots. Their header takes 2 in place of 1.
    unframed = bhl.evaluate(plan, plain).beams["supply"][0]
    assert result.beams["supply"][0] == pytest.approx(unframed * float(part) * 145 / 146)


def test_a_mission_survives_a_pickle():
    mission, plan = bhl.loads(SKY + PAIR + CYCLE), plan_of(("a b", 4))
    before = bhl.evaluate(plan, mission).metrics
    copy = pickle.loads(pickle.dumps(mission))
    assert copy == mission
    assert bhl.evaluate(plan, copy).metrics == before


def test_a_spec_without_a_link_imports_none_of_it():
    code = (
        f"import sys, bhl; bhl.compile(bhl.load({str(SPECS / 'constraints.bhl')!r}), 'dp2');"
        "print([name for name in sys.modules if name.startswith(('bhl.link', 'scipy', 'itur'))])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        ("(48, 13.5)", "(48, 130)", "below-horizon", "an elevation of -25."),
        ("66 dBW", "40 dBW", "no-link", "a C/N of -13."),
        ("50 Mbps", "50 Mbps, rate = 1 Gbps", "conflicting-keys", "rate"),
        ("20 GHz", "20 km", "wrong-unit", "frequency"),
        ("longitude = 13 E", "altitude = 600 km", "missing-key", "at and altitude"),
        ("antenna { beamwidth = 0.44 deg }", "", "missing-key", "beamwidth"),
        (", symbol_rate = 400 MBd", "", "missing-key", "symbol_rate"),
        ("losses = 1.5 dB", "availability = 50%", "bad-value", "95%"),
        ("losses = 1.5 dB", "modcods = s3", "bad-value", "s2x"),
        (CYCLE, "", "needs-cycle", "cycle"),
    ],
)
def test_faults_in_a_link(old, new, code, words):
    found = faults(bhl.loads, (SKY + PAIR + CYCLE).replace(old, new))[0]
    assert (found.code, bool(found.span)) == (code, True)
    assert words in str(found)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (SKY + PAIR.replace("50 Mbps", "50 Mbps, colour = red"), "missing-colour"),
        (SKY + PAIR.replace("(48, 13.5)", "(78, 13)"), "low-elevation"),
        (PAIR.replace("50 Mbps", "50 Mbps, fade = 1 dB"), "unused-setting"),
    ],
)
def test_lints(text, code):
    assert codes(bhl.lint(bhl.loads(text + CYCLE)).diagnostics) == [code]


def test_users_that_are_left_out_are_counted(write):
    write("users.csv", "lat,lon,demand (Mbps),gt\n48,10,5,16\n30,10,7,16\n48,10.1,9,-10\n")
    mission = bhl.loads(f'{SKY}beam a {{ at = (48, 10) }}\nusers from "users.csv"\n{CYCLE}')
    outside, weak = bhl.lint(mission).diagnostics
    assert (outside.code, weak.code, mission.demands.tolist()) == ("users-outside", "no-link", [5])
    assert "1 user of 3, with a demand of 7 Mbps" in outside.message
    assert "1 user of 3, with a demand of 9 Mbps" in weak.message


def test_adjacency_from_geometry_joins_only_beams_of_one_colour():
    beams = "".join(f"beam {n} {{ at = (48, {n}), demand = 1, colour = {n % 2} }}\n" for n in range(3))
    assert bhl.loads(beams + "adjacency within 900 km").adjacency.pairs.tolist() == [[0, 2]]


def test_a_beam_with_no_link_gets_no_further_error(enter):
    enter("running/no-link-false-error")
    assert codes(faults(bhl.load, "mission.bhl")) == ["no-link"]
