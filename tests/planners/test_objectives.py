"""What each objective gives, and what the report says of it."""

import json

import pytest

import bhl
from bhl.model import clock
from bhl.planners.construction import colouring
from tests.reference import Toy, entries_of
from tests.support import FIXTURES, codes, faults, fixture_spec, plan_of

RING = "beams 1..5\ndemand [1, 1, 1, 1, 1]\nadjacency { 1 -- 2, 5; 2 -- 3; 3 -- 4; 4 -- 5 }\n"
OVERLOADED = """\
beams 1..5
demand [400 Mbps, 40 Mbps, 30 Mbps, 20 Mbps, 10 Mbps]
payload { n_max = 2, rate = 100 Mbps }
cycle { slots = 40, slot = 1 ms }
"""
searching = pytest.mark.parametrize("method", ["search", "exact"])


def words(result):
    return " ".join((result.err + result.out).split())


@searching
@pytest.mark.parametrize(("beams", "n_max"), [(3, 2), (4, 3), (7, 5), (17, 6), (40, 39)])
def test_equal_demands_get_all_that_whole_slots_allow(method, beams, n_max):
    metrics = bhl.compile(bhl.from_arrays([1] * beams, n_max=n_max, cycle={"slots": 256}), method).metrics
    best = (256 * n_max // beams) / (256 * n_max / beams)
    assert metrics.bound == pytest.approx(best)
    assert metrics.efficiency >= 0.99 * best
    assert metrics.optimal or beams > 10


@searching
@pytest.mark.parametrize("text", [RING + "cycle { slots = 250 }", RING.replace("1, 1, 1, 1, 1", "2, 2, 2, 2, 2")])
def test_a_ring_of_five_gets_four_fifths_proved(method, text):
    plan = bhl.compile(bhl.loads(text), method, objective="throughput")
    assert (plan.metrics.efficiency, plan.metrics.optimal, plan.limits[0].name) == (0.8, True, "adjacency")


def test_column_generation_is_not_started_where_the_cliques_bound_is_reached(monkeypatch):
    monkeypatch.setattr("bhl.bounds.column_generation.ColumnGeneration", None)
    assert bhl.compile(fixture_spec("b0049-t3-n12")).metrics.gap < 0.01


def test_a_plan_outside_the_capacity_error_is_optimal_only_if_none_is_inside():
    mission = bhl.loads("beams 1..2\ndemand [1, 1]\npayload { n_max = 1 }\ncycle { slots = 3 }")
    plan = bhl.compile(mission, time_limit=0)
    assert (plan.metrics.optimal, codes(plan.diagnostics)) == (False, ["demand-mismatch", "cut-short"])
    assert bhl.compile(mission).metrics.optimal  # One slot each, and one idle.
    hopeless = bhl.loads("beams 1..2\ndemand [1, 9]\npayload { n_max = 1 }\ncycle { slots = 3 }")
    assert not bhl.compile(hopeless).metrics.optimal
    plan = bhl.compile(hopeless, "exact")
    assert (plan.metrics.optimal, "proved that there is no plan" in plan.diagnostics[0].message) == (True, True)


def test_a_note_says_what_the_capacity_error_costs():
    # Beam 2 needs one of 4 slots. With 3 beside it, beam 1 has an error of 10%; with 2 and an idle slot, of 6.7%.
    mission = bhl.loads("beams 1..2\ndemand [7, 3]\npayload { n_max = 1 }\ncycle { slots = 4 }")
    plan = bhl.compile(mission, max_error=0.08)
    assert plan.metrics.efficiency == pytest.approx(0.5 / 0.7)
    assert [found.message[-6:] for found in plan.diagnostics if found.code == "fairness-cost"] == [f"{0.25 / 0.3:.4f}"]


def test_one_more_switch_can_bring_a_beam_within_the_capacity_error():
    text = "beams 1..2\ndemand [1, 1]\nbeam 1 { rate = 5 }\nbeam 2 { rate = 20 }\n"
    mission = bhl.loads(text + "cycle { slots = 5, slot = 1 ms, switching = 0.5 ms, min_dwell = 1.5 ms }")
    metrics = bhl.compile(mission, "exact", max_error=0.3).metrics
    assert (metrics.efficiency, metrics.capacity_error, metrics.optimal) == (0.8, 0.2, True)


@searching
def test_one_overloaded_beam_does_not_drag_the_others_down(method):
    mission = bhl.loads(OVERLOADED)
    result = bhl.evaluate(bhl.compile(mission, method, objective="served"), mission)
    assert result.beams["supply"].tolist() == [100, 40, 30, 20, 10]
    assert (result.metrics.served, result.metrics.bound, result.metrics.optimal) == (200, 200, True)
    assert result.diagnostics == ()


@pytest.mark.parametrize(("fairness", "slots"), [(1, 5), (0.5, 3), (0, 1)])
def test_fairness_trades_the_worst_beam_for_traffic(fairness, slots):
    # Beam 1 excludes the three others. At best all get half; each slot that it gives up serves three.
    mission = bhl.from_arrays([6] * 4, {1: [2, 3, 4]}, rate=6, cycle={"slots": 10})
    metrics = bhl.compile(mission, fairness=fairness).metrics
    assert (metrics.served, metrics.demand_met) == pytest.approx((0.6 * slots + 1.8 * (10 - slots), slots / 10))
    assert metrics.optimal


def test_an_overloaded_lattice_carries_nearly_the_published_bound():
    mission = bhl.load(FIXTURES / "over-b0049-t6-n12.bhl")
    even, most = (bhl.compile(mission, objective=objective) for objective in ("throughput", "served"))
    assert most.metrics.served >= 0.98 * 10_764
    assert most.metrics.demand_met >= 0.98 * even.metrics.demand_met
    assert even.left_behind.at_least <= most.metrics.served - even.metrics.served <= even.left_behind.at_most


@pytest.mark.parametrize(("objective", "efficiency"), [("throughput", 0.97), ("served", 0.95)])
def test_a_tight_revisit_limit_costs_little(objective, efficiency):
    mission = bhl.vary(fixture_spec("b0132-t8-n16"), {"cycle.max_revisit": "48 ms", "payload.rate": 500})
    plan = bhl.compile(mission, objective=objective)
    entries = entries_of(plan)
    assert max(Toy({}).longest_dark(entries, beam) for beam in range(1, 133) if mission.demands[beam - 1]) <= 32
    assert plan.metrics.efficiency >= efficiency


def test_the_goal_sets_the_defaults_and_flags_override_it(cli, write):
    def metrics(goal, *flags):
        return json.loads(cli("compile", write("m.bhl", OVERLOADED + goal), *flags, "--emit", "json").out)["metrics"]

    assert metrics("goal { objective = served }")["served"] == metrics("goal { fairness = 99% }")["served"] == 200
    assert metrics("goal { objective = served }", "--objective", "throughput")["capacity_error"] <= 0.1
    assert metrics("goal { max_error = 1% }")["capacity_error"] <= 0.01
    assert metrics("goal { objective = patterns, max_error = 0 }", "--max-error", "200%")["patterns"] == 3
    assert metrics("", "--fairness", "0")["objective"] == "served"


def test_validate_follows_the_goal():
    def found(goal):
        return codes(
            bhl.validate(
                plan_of(("1 2", 16), ("1 3", 12), ("1 4", 8), ("1 5", 4)), bhl.loads(OVERLOADED + goal)
            ).diagnostics
        )

    assert (found(""), found("goal { objective = served }"), found("goal { max_error = 0.7 }")) == (
        ["demand-mismatch"],
        [],
        [],
    )


def test_what_does_not_apply_is_said_and_what_cannot_be_is_refused():
    mission = bhl.loads(OVERLOADED + "goal { objective = served }")
    assert codes(bhl.compile(mission, max_error=0.2).diagnostics) == ["not-applied"]
    assert "not-applied" in codes(bhl.compile(mission, "f3s", time_limit=0).diagnostics)
    assert codes(faults(bhl.compile, mission, "f3s", objective="served")) == ["usage"]
    assert codes(faults(bhl.compile, mission, fairness=99)) == ["usage"]
    assert codes(faults(bhl.loads, OVERLOADED + "goal { fairness = 99 }")) == ["bad-value"]
    assert codes(faults(bhl.loads, RING + "goal { objective = served }")) == ["missing-rate"]
    assert codes(faults(bhl.compile, bhl.loads(RING), objective="served")) == ["missing-rate"]


def test_the_report_says_what_throughput_leaves_behind(cli, write):
    write("m.bhl", OVERLOADED)
    write("even.bstp", "29, 1\n4, 1, 2\n3, 1, 3\n2, 1, 4\n2, 1, 5\n")
    # With 4, 3, 2 and 2 slots the small beams carry 27.5 Mbps. Beam 2 can have the rest of its 40 beside beam 1 alone.
    result = cli(
        "compile", "m.bhl", "--from-plan", "even.bstp", "--time-limit", "0", "--max-error", "5%", "-o", "p.json"
    )
    assert "warning[overloaded]" in result.err
    assert "Left behind: at least 30 Mbps, and at most 72.5 Mbps, more could be served" in words(result)
    assert "--objective served" in result.err
    assert "Left behind" in cli("compile", "m.bhl").out
    assert "Left behind" not in cli("compile", "m.bhl", "--objective", "served").out
    assert "overloaded" not in cli("compile", write("m.bhl", "# bhl: ignore-file overloaded\n" + OVERLOADED)).err


def test_gained_never_hides_a_loss_of_traffic(cli, write):
    write("full.bstp", "16, 1, 2\n12, 1, 3\n8, 1, 4\n4, 1, 5\n")
    text = words(cli("compile", write("m.bhl", OVERLOADED), "--from-plan", "full.bstp", "--max-error", "0"))
    assert "traffic is lost: served falls from 200 Mbps to 125 Mbps (-37.5%)" in text


THREE = "beams 1..3\ndemand [1, 1, 1]\npayload { n_max = 2 }\n"


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        # With two patterns, one beam gets half of the cycle where two thirds are possible.
        (THREE + "payload { max_patterns = 2 }\ncycle { slots = 12 }", "max_patterns = 2, which costs 25.0%"),
        (THREE + "cycle { slots = 4 }", "rounding to 4 whole slots, which costs 25.0%"),
        (
            "beams 1..2\ndemand [1, 1]\nadjacency { 1 -- 2 }\ncycle { slots = 10, slot = 1 ms, switching = 1 ms }",
            "switching = 1 ms, which costs 20.0%",
        ),
        # Beam 2 must come every other slot, which leaves beam 1 with 5 of its 9.
        (
            "beams 1..2\ndemand [9, 1]\nadjacency { 1 -- 2 }\ncycle { slots = 10, slot = 1 ms, max_revisit = 1 ms }",
            "max_revisit = 1 ms, which costs 44.4%",
        ),
        (
            "beams 1..2\ndemand [9, 1]\nadjacency { 1 -- 2 }\ncycle { slots = 10, slot = 1 ms, min_dwell = 4 ms }",
            "min_dwell = 4 ms, which costs 33.3%",
        ),
        (
            "beams 1..2\ndemand [5, 5]\npayload { n_max = 1, rate = 5 }\nbeam 1 { committed = 4 }\n"
            "cycle { slots = 10 }",
            "meeting the committed rates, which costs 60.0%",
        ),
        (THREE + "payload { max_patterns = 3 }\ncycle { slots = 12 }", "n_max = 2, shared by 3 beams"),
    ],
)
def test_limited_by_names_what_binds(cli, text, limit):
    assert f"Limited by {limit}" in words(cli("compile", "-", "--max-error", "2", stdin=text))


@pytest.mark.parametrize("method", ["search", "dp2", "exact", "f2", "f3s"])
@pytest.mark.parametrize("looks", [0, 3, 40])
def test_whenever_time_runs_out_there_is_a_valid_plan_that_says_so(monkeypatch, method, looks):
    """The clock runs out after it has been read so often."""
    readings = iter([0.0] * (looks + 1))
    monkeypatch.setattr(clock, "time", type("Time", (), {"monotonic": lambda: next(readings, 99.0)}))
    mission = bhl.vary(bhl.load(FIXTURES.parents[1] / "specs" / "paper" / "ins2.bhl"), {"cycle.slots": 97})
    plan = bhl.compile(mission, method, objective="patterns", max_error=0.3, time_limit=1)
    assert bhl.validate(plan, mission).valid
    assert "cut-short" in codes(plan.diagnostics) or (method, looks) == ("dp2", 40)


def test_a_dense_graph_gets_a_plan_and_a_fair_bound(monkeypatch):
    monkeypatch.setattr("bhl.bounds.cliques._WORK", 10)
    monkeypatch.setattr("bhl.bounds.cliques._WORK_A_BEAM", 0)
    monkeypatch.setattr(colouring, "PARAMETERS", colouring.ColouringParameters(most_pairs=10))
    mission = bhl.loads(
        f"beams hex {{ rows = 6, columns = 6, spacing = 1 km }}\nadjacency within 99 km\ndemand {[3] * 36}"
    )
    assert bhl.compile(mission, "dp2").metrics.efficiency == 1


def test_too_many_members_of_clusters_are_refused_before_they_are_written_out():
    clusters = "".join(f"cluster c{number} {{ beams = [1..100000] }}\n" for number in range(51))
    assert codes(faults(bhl.loads, "beams 1..100000\ndemand { 1 = 1 }\n" + clusters)) == ["limit"]
