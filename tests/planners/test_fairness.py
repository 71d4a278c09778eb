"""`fairness = balanced`, and the alternative to the default fairness, against brute force."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import bhl
from tests import link_reference
from tests.reference import entries_of, random_toy
from tests.support import codes, faults, fixture_spec, flat

# One slot of the 20 carries 5 Mbps. The first beam is far overloaded, and any slot that it gives up serves four others.
CROWDED = """\
beams 1..5
demand [400 Mbps, 25 Mbps, 25 Mbps, 25 Mbps, 25 Mbps]
adjacency { 1 -- 2, 3, 4, 5 }
payload { rate = 100 Mbps }
cycle { slots = 20, slot = 1 ms }
goal { objective = served }
"""


def overloaded_toy(seed):
    toy = random_toy(seed, 4, 30, slots=6)
    toy.rate, toy.max_revisit = toy.rate or dict.fromkeys(toy.demand, 12), None
    return toy


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize("seed", range(1, 9))  # Those that have a plan.
def test_balanced_matches_brute_force(seed, method):
    toy = overloaded_toy(seed)

    def product_and_traffic(entries):
        return toy.traffic(entries) * min(toy.ratio(entries), 1), toy.traffic(entries)

    product, traffic = max(map(product_and_traffic, toy.every_plan()))
    plan = bhl.compile(bhl.loads(toy.text), method, fairness="balanced")
    assert not toy.faults(entries_of(plan))
    assert product_and_traffic(entries_of(plan)) == (product, traffic)
    assert (plan.metrics.objective, plan.metrics.fairness) == ("served", "balanced")
    assert plan.metrics.bound >= product * (1 - 1e-9)
    assert plan.metrics.gap == pytest.approx(1 - product / plan.metrics.bound, abs=1e-9)
    assert plan.metrics.optimal or method == "search"


@pytest.mark.parametrize("seed", range(4))
def test_balanced_matches_brute_force_under_a_link(seed, write):
    sky = link_reference.random_sky(seed)

    def product(supplies):
        return np.minimum(supplies, sky.demands).sum(axis=-1) * (supplies / sky.demands).min(axis=-1).clip(max=1)

    plan, best = bhl.compile(sky.mission(write), fairness="balanced"), product(sky.all_supplies()).max()
    assert product(sky.supplies(link_reference.entries_of(plan))) == pytest.approx(best)
    assert plan.metrics.bound >= best * (1 - 1e-9)


def test_on_a_larger_mission_balanced_beats_any_usual_fairness():
    mission = fixture_spec("over-b0049-t3-n12")
    found = {one: bhl.compile(mission, fairness=one).metrics for one in ("balanced", 0.99, 0.9)}
    products = {one: metrics.served * metrics.demand_met for one, metrics in found.items()}
    assert products["balanced"] == max(products.values())
    assert 0.985 * found["balanced"].bound <= products["balanced"] <= found["balanced"].bound


def test_once_demand_is_met_balanced_seeks_headroom():
    # 20 slots carry 100 Mbps, and the first beam takes turns with the others.
    mission = bhl.loads(CROWDED.replace("400 Mbps", "25 Mbps"))
    assert bhl.compile(mission, fairness="balanced").metrics.demand_met == 2


def test_the_report_of_a_balanced_plan(cli, write):
    # With k slots for the small beams, 5 (20 - k) + 20 k Mbps are served and the first beam gets (20 - k) / 80. The
    # product is highest at k = 5, beyond which the small beams have no more demand.
    write("m.bhl", CROWDED.replace("objective = served", "fairness = balanced"))
    metrics = json.loads(cli("compile", "m.bhl", "--emit", "json").out)["metrics"]
    assert (metrics["served"], metrics["demand_met"], metrics["bound"]) == (175, 15 / 80, 175 * 15 / 80)
    assert "alternative" not in metrics
    assert "proved the best balance" in flat(cli("compile", "m.bhl").out)


@pytest.mark.parametrize("method", ["search", "exact"])
def test_the_default_tells_what_it_costs(cli, write, method):
    # The small beams need 4 slots to keep up with the first, which gets 16 and 20%. At 15 slots it keeps 94% of that.
    write("m.bhl", CROWDED.replace("25 Mbps", "100 Mbps"))
    metrics = json.loads(cli("compile", "m.bhl", "--method", method, "--emit", "json").out)["metrics"]
    assert (metrics["served"], metrics["demand_met"]) == (80 + 4 * 20, 16 / 80)
    assert "alternative" not in metrics  # 75 + 4 * 25 is under a tenth more.

    # Here one slot is enough for the small beams, and 18 for the first keep 95% of its 19.
    write("m.bhl", CROWDED.replace("25 Mbps", "20 Mbps"))
    metrics = json.loads(cli("compile", "m.bhl", "--method", method, "--emit", "json").out)["metrics"]
    assert (metrics["served"], metrics["demand_met"]) == (95 + 4 * 5, 19 / 80)
    assert metrics["alternative"] == {"fairness": 0.9, "served": 90 + 4 * 10, "demand_met": 18 / 80}


def test_the_report_leads_with_the_alternative_even_if_the_plan_goes_to_a_file(cli, write):
    write("m.bhl", CROWDED.replace("25 Mbps", "20 Mbps"))
    line = (
        "--fairness 0.9 serves 130 Mbps in place of 115 Mbps (+13.0%), and the worst beam then gets 22.5% of its "
        "demand in place of 23.8%"
    )
    assert flat(cli("compile", "m.bhl").out.split("\n\n")[1]).startswith(f"Alternative {line}")
    written = cli("compile", "m.bhl", "-o", "plan.json")
    assert line in flat(written.out + written.err)
    assert cli("validate", "plan.json", "--spec", "m.bhl").status == 0


def test_a_fairness_that_was_asked_for_gets_no_alternative():
    text = CROWDED.replace("25 Mbps", "20 Mbps")
    assert bhl.compile(bhl.loads(text), fairness=0.99).metrics.alternative is None
    assert bhl.compile(bhl.loads(text + "goal { fairness = 0.99 }")).metrics.alternative is None


def test_a_day_and_a_sweep_take_balanced(cli, write):
    write("d.csv", "beam,am,pm\n1,400,25\n2,25,25\n3,25,25\n4,25,25\n5,25,25\n")
    start, end = CROWDED.index("demand"), CROWDED.index("adjacency")
    write("m.bhl", CROWDED[:start] + 'demand from "d.csv" { period = columns, unit = Mbps }\n' + CROWDED[end:])
    day = bhl.compile_day(bhl.load("m.bhl"), fairness="balanced")
    assert [(metrics.served, metrics.demand_met) for metrics in day.metrics.values()] == [(175, 15 / 80), (125, 2)]
    assert cli("sweep", "m.bhl", "--period", "am", "--over", "goal.fairness=0.99,balanced", "-o", "s.csv").status == 0
    rows = csv.DictReader(Path("s.csv").read_text().splitlines())
    assert [(row["fairness"], row["served"]) for row in rows] == [("", "130"), ("balanced", "175")]


def test_a_misspelt_fairness_is_told(cli, write):
    [found] = faults(bhl.loads, CROWDED + "goal { fairness = balance }")
    assert "balanced" in found.message + found.hint
    result = cli("compile", write("m.bhl", CROWDED), "--fairness", "balance")
    assert (result.status, "balanced" in result.err) == (2, True)
    assert (
        codes(bhl.compile(bhl.loads(CROWDED), objective="throughput", fairness="balanced").diagnostics)[0]
        == "not-applied"
    )
