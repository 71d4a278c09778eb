"""Plans for a constellation, against brute force, a linear program and a reference."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import linprog

import bhl
from bhl.planners.constellation import enumeration
from tests.constellation_reference import STEP, elevation, handovers_of, random_constellation, serving_of, town
from tests.link_reference import entries_of
from tests.support import FIXTURES, codes, faults


def value_of(metrics, fairness):
    return (metrics.served or 0) * (min(metrics.demand_met or 0, 1) if fairness == "balanced" else 1)


@pytest.mark.parametrize("fairness", ["balanced", 0, 0.9])
@pytest.mark.parametrize("seed", range(6))
def test_a_tiny_step_gets_the_best_of_all_servings_and_patterns_and_no_bound_is_below_it(write, seed, fairness):
    sky = random_constellation(seed)
    best = max(sky.best_values(0, fairness).values())
    plan = bhl.compile(sky.mission(write).periods["0"], fairness=fairness)
    assert value_of(plan.metrics, fairness) == pytest.approx(best, rel=1e-6)
    assert (plan.metrics.bound or 0) >= best * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(10, 14))
def test_a_tiny_window_has_the_fewest_handovers_within_a_hundredth_of_the_best(write, seed):
    sky = random_constellation(seed, cells=2, steps=4, slots=3)
    values = [sky.best_values(step, "balanced") for step in range(4)]
    best = sum(max(step.values()) for step in values)
    near = [path for path in itertools.product(*values) if sum(map(dict.get, values, path)) >= 0.99 * best]
    steady, free = (bhl.compile_day(sky.mission(write), steady=steady) for steady in (True, False))
    assert sum(value_of(metrics, "balanced") for metrics in free.metrics.values()) == pytest.approx(best)
    assert sum(value_of(metrics, "balanced") for metrics in steady.metrics.values()) >= 0.99 * best * (1 - 1e-9)
    assert steady.overall()["handovers"] == min(map(handovers_of, near))
    assert steady.overall()["handovers"] == handovers_of([serving_of(plan, 2) for plan in steady.plans.values()])


def test_the_search_for_large_missions_comes_near_brute_force_too(write, monkeypatch):
    monkeypatch.setattr(enumeration, "PARAMETERS", enumeration.PARAMETERS._replace(most_cells=0))
    parts = []
    for seed in range(20, 30):
        sky = random_constellation(seed)
        if best := max(sky.best_values(0, 0).values()):
            parts.append(bhl.compile(sky.mission(write).periods["0"], fairness=0).metrics.served / best)
    assert max(parts) <= 1 + 1e-9
    assert np.mean(parts) >= 0.97


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_that_of_a_linear_program_and_the_losses_add_up(write, seed):
    sky = random_constellation(seed, cells=12, slots=32, planes=24, in_a_plane=24)
    sky.shared = False
    options = [(cell, name) for cell in range(12) for name in sky.able(0, cell)]
    rates, demands = [], []
    for cell, name in options:
        rates.append(sky.rates(0, [name] * 12, [cell])[cell])
        demands.append(sum(user[1] for user in sky.linked(0, [name] * 12, cell)))
    # The variables are times. A cell may be split among its satellites, each of which has a part of it.
    most = np.minimum(np.divide(demands, rates), 1)
    of_cells = np.array([[own == cell for own, _ in options] for cell in range(12)]) / most
    of_satellites = [[own == name for _, own in options] for name in {name for _, name in options}]
    limits = [1] * 12 + [sky.n_max] * len(of_satellites)
    expected = -linprog(-np.array(rates), np.vstack([of_cells, of_satellites]), limits).fun

    plan = bhl.compile(sky.mission(write).periods["0"], fairness=0)
    assert expected * (1 - 1e-7) <= plan.metrics.bound <= expected * 1.01
    serving = serving_of(plan, 12)
    served = np.minimum(sky.supplies(0, serving, entries_of(plan)), sky.demands(0, serving)).sum()
    assert plan.metrics.served == pytest.approx(served)
    costs, offered = {limit.name: limit.cost for limit in plan.limits}, sum(user[3] for user in sky.users)
    assert sum(costs.values()) == pytest.approx(1 - served / offered)
    assert costs.get("link", 0) + costs.get("slots", 0) == pytest.approx((expected - served) / offered, abs=0.01)


def test_the_usual_rules_are_what_their_names_say(write):
    sky = random_constellation(3, cells=2, steps=16, planes=24, in_a_plane=24)
    mission = sky.mission(write)
    highest, longest = (bhl.compile_day(mission, rule).plans for rule in ("highest-elevation", "longest-in-sight"))

    def stay(step, cell, name):
        return len(list(itertools.takewhile(lambda later: name in sky.able(later, cell), range(step, 16))))

    for cell, place in enumerate(sky.cells):
        before = None
        for step, name in enumerate(mission.periods):
            heights = {one: elevation(*place, sky.position(one, (step + 0.5) * STEP)) for one in sky.able(step, cell)}
            assert highest[name].serving[str(cell)] == max(heights, key=heights.get)
            if before not in heights:
                before = max((stay(step, cell, one), height, one) for one, height in heights.items())[2]
            assert longest[name].serving[str(cell)] == before


def test_a_sparse_shell_against_the_reference():
    """A linear program, rounded and lit by local search, served 14,581 Mbps with 413 handovers, of at most 19,214."""
    overall = bhl.compile_day(bhl.load(FIXTURES / "orbits" / "m0256-gaps.bhl")).overall()
    assert overall["served"] >= 1.05 * 14_581
    assert overall["handovers"] <= 1.25 * 413
    assert overall["bound"] == pytest.approx(19_214, rel=0.001)


def test_steps_in_which_some_or_no_cells_see_a_satellite(write):
    sky = random_constellation(1, cells=8, steps=30, slots=8, planes=6, in_a_plane=8)
    sky.cells = [(lat, lon + 1.5 * at) for at, (lat, lon) in enumerate(sky.cells)]
    sky.users = [(at, *place, 10 + at) for at, place in enumerate(sky.cells)]
    day, kinds = bhl.compile_day(sky.mission(write)), set()
    for step, plan in enumerate(day.plans.values()):
        seeing = [cell for cell in range(8) if sky.able(step, cell)]
        kinds.add(min(len(seeing), 1) + (len(seeing) == 8))
        assert list(plan.serving) == list(map(str, seeing))
        assert {cell for entry in plan.entries for cell in entry.beams} == set(plan.serving)
        assert plan.metrics.unreachable == sum(10 + cell for cell in range(8) if cell not in seeing)
        assert plan.metrics.served_part == pytest.approx(sum(10 + cell for cell in seeing) / 108)
    assert {0, 1} <= kinds
    assert day.valid


def test_looking_at_load_serves_more_than_the_usual_rules_and_steadiness_saves_handovers():
    mission = bhl.loads(town())
    steady, free = (bhl.compile_day(mission, steady=steady).overall() for steady in (True, False))
    for rule in ("highest-elevation", "longest-in-sight"):
        assert steady["served"] > 1.5 * bhl.compile_day(mission, rule).overall()["served"]
    assert steady["served"] >= 0.99 * free["served"]
    assert steady["handovers"] < free["handovers"] / 2


@pytest.mark.parametrize("fairness", ["balanced", 0, 0.99])
def test_a_light_load_is_met_in_full(fairness):
    day = bhl.compile_day(bhl.loads(town(("400 Mbps", "60 Mbps"))), fairness=fairness)
    assert all(metrics.demand_met >= 1 and metrics.optimal for metrics in day.metrics.values())


@pytest.mark.parametrize("method", ["search", "highest-elevation"])
def test_min_hold_is_obeyed_even_with_no_steadiness(method):
    mission = bhl.loads(town(("1 min", "3 min"), ("rings = 2", "rings = 1"), more="terminal { min_hold = 2 min }"))
    day = bhl.compile_day(mission, method, steady=False)
    assert day.valid
    assert day.overall()["handovers"] > 0
    unheld = bhl.compile_day(bhl.vary(mission, {"terminal.min_hold": None}), method, steady=False)
    assert day.overall()["handovers"] < unheld.overall()["handovers"]


@pytest.mark.parametrize(
    "more",
    [
        "payload { power = shared }",
        "payload { hopping = independent, max_patterns = 12 }",
        "adjacency within 35 km\ncluster c { beams = [1..7], n_max = 1 }",
        "cycle { max_revisit = 24 ms, min_dwell = 3 ms }",
        "beam 1 { committed = 400 Mbps }",
        "waveform { format = 5, symbol_rate = 400 MBd }",
    ],
)
def test_the_rules_of_a_still_satellite_hold_too(more):
    mission = bhl.loads(town(("1 min", "30 s"), more=more))
    for step, plan in bhl.compile_day(mission).plans.items():
        assert bhl.validate(plan, mission.periods[step]).valid
        assert plan.metrics.served_part > 0.6


def test_a_commitment_that_no_satellite_can_carry_is_proved_impossible():
    [found] = faults(bhl.compile, bhl.loads(town(more="beam 1 { demand = 4 Gbps, committed = 3 Gbps }")).periods["0"])
    assert (found.code, bool(found.impossible_because)) == ("committed-rate", True)


def test_with_too_few_slots_some_cells_stay_dark_and_the_window_is_still_planned():
    day = bhl.compile_day(bhl.loads(town(("slots = 32", "slots = 1"), ("n_max = 2", "n_max = 1"))))
    assert day.valid
    assert set(codes(day.diagnostics)) == {"dark-cell"}
    for plan in day.plans.values():
        assert len(plan.serving) == 19
        assert plan.limits[0].name in ("slots", "n_max")


def test_stretches_side_by_side_give_the_same_plans_and_a_window_can_be_pickled():
    mission = bhl.loads(town(("1 min", "150 s"), ("rings = 2", "rings = 1")))
    alone = bhl.compile_day(mission)
    with ThreadPoolExecutor(2) as executor:
        others = [
            bhl.compile_day(mission, jobs=2),
            bhl.compile_day(pickle.loads(pickle.dumps(mission)), executor=executor),
        ]
    for other in others:
        assert other.to_json() == alone.to_json()
        assert other.plans == alone.plans


def test_the_users_own_satellites_are_kept():
    mission = bhl.loads(town(("1 min", "30 s")))
    servings = {step: plan.serving for step, plan in bhl.compile_day(mission, "longest-in-sight").plans.items()}
    assert {step: plan.serving for step, plan in bhl.compile_day(mission, serving=servings).plans.items()} == servings
    assert bhl.compile(mission.periods["15"], serving=servings["15"]).serving == servings["15"]
    assert codes(faults(bhl.compile_day, mission, serving={"0": servings["0"]})) == ["no-satellite"]


def test_with_next_to_no_time_every_step_still_gets_a_valid_plan():
    day = bhl.compile_day(bhl.loads(town()), time_limit=0.001)
    assert day.valid
    assert "cut-short" in codes(day.diagnostics)


@pytest.mark.parametrize("more", ["", "goal { fairness = 0 }", "payload { hopping = independent }"])
def test_with_no_time_a_step_keeps_apart_the_neighbours_that_would_be_in_outage(more):
    wide_beams = ("beamwidth = 3 deg", "beamwidth = 9 deg"), ("n_max = 2", "n_max = 8"), ("1 min", "30 s")
    day = bhl.compile_day(bhl.loads(town(*wide_beams, more=more)), time_limit=0)
    assert day.valid
    assert all(plan.metrics.demand_met > 0 for plan in day.plans.values())


def test_with_handsets_the_search_does_as_well_as_the_rule_that_takes_the_smallest_footprints():
    """A low satellite's wide beam harms many cells, and a handset hears it whichever satellite it has."""
    mission = bhl.load(FIXTURES / "orbits" / "check-handset.bhl")
    highest, search = (bhl.compile_day(mission, method).overall() for method in ("highest-elevation", "search"))
    assert search["served"] >= highest["served"]
    assert search["handovers"] < highest["handovers"]


def test_cells_that_are_only_visited_keep_their_satellites(write):
    write("d.csv", "time,beam,demand (Mbps)\n00:00,1,0\n12:00,1,10\n")
    mission = bhl.loads(town(("demand 400 Mbps", 'demand from "d.csv" { period = "time" }\ncycle { visit = all }')))
    assert bhl.compile_day(mission).overall()["handovers"] == 0


def test_the_users_own_satellites_must_keep_min_hold_and_be_given_rightly():
    mission = bhl.loads(town(("rings = 2", "rings = 1")))
    servings = {int(step): plan.serving for step, plan in bhl.compile_day(mission, steady=False).plans.items()}
    assert bhl.compile_day(mission, serving=servings).valid
    held = bhl.vary(mission, {"terminal.min_hold": "1 h"})
    assert set(codes(faults(bhl.compile_day, held, serving=servings))) == {"hold-too-short"}
    assert codes(faults(bhl.compile_day, mission, serving={})) == ["no-satellite"]
    for wrong in ("a.serving.csv", {**servings, 999: {}}, {0: ["s-1-1"]}):
        assert codes(faults(bhl.compile_day, mission, serving=wrong)) == ["usage"]
    plan = bhl.compile(mission.periods["0"])
    by_number = bhl.Plan(plan.entries, serving={int(cell): satellite for cell, satellite in plan.serving.items()})
    assert bhl.validate(by_number, mission.periods["0"]).valid


@pytest.mark.parametrize(("key", "value"), [("cycle.max_revisit", "6 ms"), ("payload.max_patterns", 3)])
def test_the_warning_of_dark_cells_names_the_rule_that_leaves_no_room(key, value):
    step = bhl.vary(bhl.loads(town()), {key: value}).periods["0"]
    [found] = bhl.compile(step, "longest-in-sight").diagnostics
    assert found.message.startswith(f"{key.partition('.')[2]} leaves too few turns")
