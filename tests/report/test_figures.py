"""Every figure in a report, against arithmetic that is written out here."""

import json
import re

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

import bhl
from bhl.report.summary import in_one_line, lines
from tests.support import fixture_spec, plan_of

# A slot is 40,000 symbols, and switching takes a tenth of one.
SPEC = """\
beams a, b, c
demand [300 Mbps, 500 Mbps, 100 Mbps]
adjacency { a -- b }
payload { n_max = 2, rate = 1 Gbps }
cycle { slots = 10, slot = 100 us, switching = 10 us }
waveform { format = 5, symbol_rate = 400 MBd }
"""
PLAN = "entry,weight,beam\n1,3,a\n1,3,c\n2,6,b\n3,1,\n"


@pytest.fixture
def report(cli, write):
    """The report of the plan, with single spaces."""
    return " ".join(cli("validate", write("p.csv", PLAN), "--spec", write("m.bhl", SPEC), "--full").out.split())


def test_the_verdict(report):
    # a and c get 2.9 of 10 slots and b gets 5.9. The clique of a and b needs 0.8 of the cycle.
    assert 'no: 1 of 3 beams falls short; the worst beam, "a", gets 96.7% of its demand' in report  # 290 of 300
    assert "Efficiency 0.7733" in report  # 0.8 × 290 / 300
    assert "Lost to switching 20 us, or 2.00% of the cycle" in report  # Two entries of 10 us in 1 ms
    assert "the demand there needs 80.0% of the time" in report
    assert "890 Mbps of a demand of 900 Mbps (98.9%); 280 Mbps of supply goes unused" in report
    assert f"Jain's index is {(29 / 30 + 2) ** 2 / (3 * ((29 / 30) ** 2 + 2)):.3f}" in report
    # a and c are dark for 7 slots of 100 us and wait 7² ÷ 20 of them; b is dark for 4.
    assert f"Wait for the beam {(400 * 245 + 500 * 80) / 900:.1f} us" in report
    error = abs(290 / 1170 - 300 / 900) + abs(590 / 1170 - 500 / 900) + abs(290 / 1170 - 100 / 900)
    assert f"Capacity error {error:.2%}" in report


def test_the_bound_of_a_plan_from_elsewhere(report):
    # Of the 10 slots, a takes 4 and b takes 6 at best, and b then gets 590 of 500.
    assert f"the upper bound is {0.8 * 590 / 500:.4f}" in report


# A dwell loses 4000 symbols to switching and 180 to the postamble. Of the rest:
# 115,820 hold 78 pilot periods of 1476 and 7 units of 90, and 235,820 hold 159 periods and 12 units.
SHORT, LONG = 78 * 1476 + 7 * 90, 159 * 1476 + 12 * 90
SHORT_PAYLOAD, LONG_PAYLOAD = SHORT - 1440 - 78 * 36, LONG - 1440 - 159 * 36


def test_the_symbols(report):
    symbols = {
        "payload": SHORT_PAYLOAD + LONG_PAYLOAD,
        "headers": 2 * 1440,
        "pilots": (78 + 159) * 36,
        "postamble": 2 * 180,
        "guard": 360_000 - SHORT - LONG - 2 * 180,
        "idle": 40_000,
    }
    assert ", ".join(f"{use} {count / 400_000:.2%}" for use, count in symbols.items()) in report


def test_the_table_of_beams(report):
    # The cycle lasts 1 ms, so a thousand symbols in it are 1 MBd.
    short, long = f"{SHORT_PAYLOAD / 1000:.1f} MBd", f"{LONG_PAYLOAD / 1000:.1f} MBd"
    assert f"a 300 Mbps 290 Mbps 96.7% 30.0% 700 us {short}" in report
    assert f"b 500 Mbps 590 Mbps 118.0% 60.0% 400 us {long}" in report
    assert f"c 100 Mbps 290 Mbps 290.0% 30.0% 700 us {short}" in report


def test_the_table_of_entries(report):
    assert "1 3 300 us 2 a, c 2 6 600 us 1 b 3 1 100 us 0" in report


def test_the_guard_is_never_a_part_of_a_symbol_too_short(cli, write):
    # The guard needs 90.4 symbols. With 90, the dwell would just hold one more unit.
    symbols = 180 + 90 + 26 * 1476 + 15 * 90
    spec = (
        f"beams a\ndemand [1]\ncycle {{ slots = 1, slot = {symbols} us, switching = 90.4 us }}\n"
        "waveform { format = 5, symbol_rate = 1 MBd }"
    )
    [dwell] = json.loads(cli("compile", write("m.bhl", spec), "--emit", "schedule").out)["dwells"]
    assert (dwell["guard"], dwell["superframes"]) == (180, [26 * 1476 + 14 * 90])


def test_a_plan_just_short_of_the_bound_is_not_optimal():
    # DP2 lights c by itself for 2 of 1026 slots, though c could share with either.
    mission = bhl.loads("beams a, b, c\ndemand [512, 512, 2]\nadjacency { a -- b }\ncycle { slots = 1026 }")
    metrics = bhl.compile(mission, "dp2").metrics
    assert (metrics.efficiency, metrics.bound) == (pytest.approx(1024 / 1026), 1)
    assert (metrics.optimal, metrics.gap) == (False, pytest.approx(2 / 1026))


def test_the_gap_in_patterns(cli):
    # Seven different demands need 3 patterns, and DP2 takes one for each of the 4 bits.
    out = cli("compile", "-", "--method", "dp2", stdin="beams 1..7\ndemand [1, 2, 3, 4, 5, 6, 8]").out
    assert re.search(r"Patterns +4; the lower bound is 3, a gap of 25%", out)


def test_a_demand_that_is_nearly_met_is_not_shown_as_met(cli, write):
    write("m.bhl", "beams a\ndemand [1000.1 Mbps]\npayload { rate = 1 Gbps }\ncycle { slots = 1 }")
    assert cli("compile", "m.bhl").out.endswith('valid, but beam "a" gets only 99.9% of its demand\n')


def test_the_pictures_are_drawn_to_scale():
    mission = bhl.loads(SPEC)
    result = bhl.evaluate(plan_of(("a c", 3), ("b", 6), ("", 1)), mission)
    timeline = result.plot("timeline", Figure().subplots())
    assert (timeline.get_xlabel(), timeline.get_xlim()) == ("time (ms)", (0, 1))
    assert sorted(set(timeline.patches[0].get_path().vertices[:, 0].round(6))) == [0, 0.3, 0.9]
    assert result.plot("map", Figure().subplots()).collections[-1].get_array().tolist() == [300, 500, 100]
    # Thirty beams take turns at a rate of 15, so each gets half of its demand.
    mission = bhl.from_arrays([1] * 30, n_max=1, rate=15, cycle={"slots": 30})
    supply = bhl.evaluate(bhl.plan_from_matrix(np.eye(30), mission), mission).plot("supply", Figure().subplots())
    in_full, beams = (line.get_xydata()[-1] for line in supply.lines)
    assert (in_full[1] / in_full[0], *beams) == pytest.approx((1, 1, 0.5))


def test_the_page_has_each_entrys_dwell(cli, write):
    page = cli("validate", write("p.csv", PLAN), "--spec", write("m.bhl", SPEC), "--emit", "html").out
    assert re.findall(r'"dwell":"(.*?)"', page) == ["300 us", "600 us", "100 us"]


def test_a_comparison_has_every_figure(cli, write):
    text = " ".join(cli("compare", write("p.csv", PLAN), "--spec", write("m.bhl", SPEC)).out.split())
    assert "demand 900 Mbps served 890 Mbps unused supply 280 Mbps demand met, worst beam 96.7%" in text
    assert "index 1.000 wait for the beam 153.3 us efficiency 0.7733" in text


def test_findings_give_the_right_amounts():
    def findings(more, plan=None):
        mission = bhl.loads(
            "beams a, b\ndemand { a = 10, b = 20 }\nadjacency { a -- b }\ncycle { slots = 100, slot = 1 ms }\n" + more
        )
        return " ".join(map(str, (bhl.validate(plan, mission) if plan else bhl.lint(mission)).diagnostics))

    assert re.search("over 80.0% of its demand.*raise the rate by 25.0%", findings("payload { rate = 24 }"))
    # The fair share of c is a tenth of a slot.
    assert "a cycle of 1,000 slots" in findings("beam c { demand = 0.03 }")
    assert "switch in 2.5 ms, or lengthen the cycle to 120 ms" in findings("cycle { switching = 3 ms }")
    committed = "payload { rate = 10 }\nbeam a { committed = 6 }\n"
    assert "commit about 2 less" in findings(committed + "beam b { committed = 6 }")
    found = findings(committed + "cycle { max_revisit = 60 ms }", plan_of(("a", 25), ("b", 75)))
    assert "gets 2.5, which is 3.5 short" in found
    assert "dark for 75 slots (75 ms)" in found


def test_with_no_rate_no_supply_is_shown(cli, write):
    write("m.bhl", SPEC.replace(", rate = 1 Gbps", ""))
    report = cli("validate", write("p.csv", PLAN), "--spec", "m.bhl", "--full").out
    assert set(re.findall(r"[\d.]+ [MG]bps", report)) == {"300 Mbps", "500 Mbps", "100 Mbps"}
    assert "a 300 Mbps 0.773 30.0% 700 us" in " ".join(report.split())
    mission = bhl.load("m.bhl")
    axes = bhl.evaluate(bhl.read_plan("p.csv"), mission).plot("supply", Figure().subplots())
    assert axes.get_xlabel() == "demand and supply (% of the total)"
    widths = [bar.get_width() for bar in axes.patches]
    assert widths == pytest.approx([300 / 9, 500 / 9, 100 / 9, 290 / 11.7, 590 / 11.7, 290 / 11.7])


def test_real_traffic_stands_beside_weighted_demand(cli, write):
    # The second user is halfway to the edge, so it loses a quarter of 40 dB, and counts ten times.
    write("u.csv", "x (km),y (km),demand (Mbps)\n0,0,100\n50,0,10\n900,0,30\n")
    write(
        "m.bhl",
        "beam a { at = (0 km, 0 km), radius = 100 km }\n"
        "beam b { at = (900 km, 0 km), radius = 100 km, demand = 5 Mbps }\n"
        'users from "u.csv" { edge_loss = 40 dB }\npayload { n_max = 1, rate = 100 Mbps }\ncycle { slots = 2 }',
    )
    write("p.csv", "entry,weight,beam\n1,1,a\n2,1,b\n")
    metrics = json.loads(cli("validate", "p.csv", "--spec", "m.bhl", "--json").out)["metrics"]
    assert [metrics[key] for key in ("demand", "served", "traffic", "traffic_served")] == [235, 85, 145, 110 / 4 + 35]
    assert re.search("Real traffic +62.5 Mbps served of 145 Mbps", cli("validate", "p.csv", "--spec", "m.bhl").out)
    plain = cli("validate", "p.csv", "--spec", "m.bhl", "--json", "--set", "users.edge_loss=").out
    assert "traffic" not in json.loads(plain)["metrics"]


@pytest.mark.parametrize(
    ("rules", "entries", "remedy"),
    [
        ("payload { n_max = 1, rate = 25 }", [("a", 5), ("b", 5)], "nothing is needed; all demand could grow by 25.0%"),
        (
            "payload { n_max = 1, rate = 8 }",
            [("a", 5), ("b", 5)],
            "more beams lit at once (n_max), or a higher rate; demand is 2.5 times",
        ),
        (
            "payload { rate = 8 }\nadjacency { a -- b }",
            [("a", 5), ("b", 5)],
            'a higher rate for beams "a" and "b", or letting them',
        ),
        # Each gets 3 slots of its 5.
        (
            "payload { n_max = 1, rate = 19 }\ncycle { switching = 2 ms }",
            [("a", 5), ("b", 5)],
            "faster switching, or a longer cycle; that could win back up to 40.0%",
        ),
        # a gets 2 slots of the 5 that it could.
        (
            "payload { n_max = 1, rate = 19 }",
            [("a", 2), ("b", 8)],
            "a better plan, as from compile with start; that could win back up to 60.0%",
        ),
        # The overload costs a fifth, and switching only a tenth.
        ("payload { n_max = 1, rate = 16 }\ncycle { switching = 0.5 ms }", [("a", 5), ("b", 5)], "more beams lit"),
        ("payload { n_max = 1, rate = 19 }", [("a b", 10)], "mending the plan's errors"),
    ],
)
def test_what_would_help_most_is_what_costs_most(rules, entries, remedy):
    mission = bhl.loads(f"beams a, b\ndemand [10, 10]\ncycle {{ slots = 10, slot = 1 ms }}\n{rules}")
    assert dict(lines(bhl.evaluate(plan_of(*entries), mission)))["Would help most"].startswith(remedy)


def test_a_rate_that_no_modcod_reaches_gets_a_warning():
    # 256APSK 3/4 carries 5.900855 bits a symbol.
    [found] = bhl.lint(bhl.loads(SPEC.replace("1 Gbps", "2361 Mbps").replace("n_max = 2, ", ""))).diagnostics
    assert (found.code, found.span.line) == ("unreachable-rate", 4)
    assert "256APSK 3/4, gives at most 2.36 Gbps" in found.message
    assert not bhl.lint(bhl.loads(SPEC.replace("1 Gbps", "2360 Mbps").replace("n_max = 2, ", ""))).diagnostics


def test_the_figures_of_a_plan_with_no_rate():
    # a and b take 0.75 in turn, which is 3 in quarters. The plan gives them a half each.
    mission = bhl.loads("beams a, b\ndemand [0.25, 0.5]\nadjacency { a -- b }")
    result = bhl.evaluate(plan_of(("a", 1), ("b", 1)), mission)
    assert dict(lines(result))["Limited by"].endswith("needs a length of 3")
    assert dict(lines(result))["Demand met"].endswith("with an error of 33.3%")
    assert in_one_line(result) == '2 patterns; the worst beam, "b", gets 75.0% of its best case'


def test_a_compiled_plan_is_set_beside_its_bound():
    # DP2 lights c by itself for 2 of 18 slots, though c could share with either.
    mission = bhl.loads("beams a, b, c\ndemand [8, 8, 2]\nadjacency { a -- b }\ncycle { slots = 18 }")
    found = dict(lines(bhl.evaluate(bhl.compile(mission, "dp2"), mission)))
    assert found["Efficiency"] == f"{8 / 9:.4f} of the worst beam's best case; the upper bound is 1.0000"
    assert (
        found["Would help most"]
        == 'a better plan, from method="search"; that could win back up to 11.1% of the best case'
    )
    # With a rate of 12, a and b can carry 12 between them, and c all of its 2.
    mission = bhl.vary(mission, {"payload.rate": 12, "goal.fairness": 0})
    found = dict(lines(bhl.evaluate(bhl.compile(mission, "dp2"), mission)))
    assert "the upper bound at this fairness is 14" in found["Served"]


def test_a_plan_that_was_cut_short_asks_for_more_time():
    mission = fixture_spec("b0132-t8-n16")
    result = bhl.evaluate(bhl.compile(mission, time_limit=1e-6), mission)
    assert dict(lines(result))["Would help most"].startswith("more time for planning")


@pytest.mark.parametrize(("rate", "first"), [(15, "rounding to 4 whole slots"), (10, "n_max = 2")])
def test_the_limit_that_costs_most_comes_first(rate, first):
    # One beam gets 2 slots and not 8 / 3, which costs a quarter. At a rate of 10, overload costs a third.
    mission = bhl.loads(f"beams 1..3\ndemand 10\npayload {{ n_max = 2, rate = {rate} }}\ncycle {{ slots = 4 }}")
    assert dict(lines(bhl.evaluate(bhl.compile(mission, max_error=1), mission)))["Limited by"].startswith(first)


def test_the_worst_beam_is_named_unless_all_fare_alike():
    mission = bhl.loads("beams a, b\ndemand [10, 10]\npayload { n_max = 1, rate = 40 }\ncycle { slots = 4 }")
    uneven, even = (bhl.evaluate(plan_of(("a", slots), ("b", 4 - slots)), mission) for slots in (3, 2))
    assert dict(lines(uneven))["Demand met"] == 'yes: the worst beam, "b", gets 100.0% of its demand'
    assert dict(lines(even))["Demand met"] == "yes: every beam gets 200.0% of its demand"


def test_wherever_the_objective_throughput_is_named_it_is_said_to_be_for_the_worst_beam(cli, write):
    write("m.bhl", SPEC)
    said = "throughput: the most for the worst beam"
    cli("compile", "m.bhl", "-o", "plan.xlsx")
    summary = {key: meaning for key, _, meaning in openpyxl.load_workbook("plan.xlsx")["summary"].values}
    for text in (cli("compile", "m.bhl", "--full").out, cli("compile", "--help").out, summary["objective"]):
        assert said in " ".join(text.split())


def test_a_better_plan_is_not_asked_for_where_none_could_meet_the_demand():
    # Both need half of the cycle, and switching takes a 500th of that. No plan does better than this one.
    rules = "payload { n_max = 1, rate = 20 }\ncycle { slots = 10, slot = 1 ms, switching = 10 us }"
    result = bhl.evaluate(plan_of(("a", 5), ("b", 5)), bhl.loads(f"beams a, b\ndemand [10, 10]\n{rules}"))
    assert dict(lines(result))["Would help most"] == "more beams lit at once (n_max), or a higher rate"


def test_a_report_of_one_period_names_it_and_a_sweep_warns_of_the_worst(cli, write):
    write("d.csv", "beam,dawn,noon\na,110,300\n")
    write("m.bhl", 'beams a\ndemand from "d.csv" { period = columns }\npayload { rate = 100 }\ncycle { slots = 2 }')
    assert cli("compile", "m.bhl", "--period", "dawn").out.splitlines()[1].startswith("period dawn, 1 beam")
    out = " ".join(cli("sweep", "m.bhl", "--over", "payload.rate=100", "--jobs", "1").out.split())
    assert "warning[overloaded] for payload.rate=100, in period noon: demand is 3 times" in out
