"""Plans and bounds under a link, against brute force."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import bhl
from bhl.bounds.tiles.bounds import efficiency_in_tiles, served_in_tiles
from bhl.bounds.tiles.parameters import THOROUGH
from bhl.model.clock import Clock
from bhl.planners.annealing.link import parameters
from bhl.planners.annealing.link.attempt import Attempt, Start
from bhl.planners.annealing.pair import annealer_pair
from bhl.planners.drafts import numbered
from bhl.planners.objectives import Served
from bhl.planners.task import Task
from bhl.report.summary import lines
from tests.link_reference import SKY, entries_of, plan_from, random_sky
from tests.support import codes, faults

LATTICE = SKY + (
    "beams hex { rows = 3, columns = 4, spacing = 0.38 deg, at = (45 N, 10 E) }\n"
    "demand [90 Mbps, 400 Mbps, 30 Mbps, 200 Mbps, 60 Mbps, 700 Mbps, 10 Mbps, 90 Mbps, 300 Mbps, 0 Mbps, 50 Mbps, "
    "120 Mbps]\npayload { n_max = 4 }\ncycle { slots = 61, slot = 1 ms, switching = 20 us }\n"
)


@pytest.fixture
def quick(monkeypatch):
    effort = parameters.Effort(work=parameters.Effort().work / 2)
    monkeypatch.setattr(parameters, "PARAMETERS", parameters.Parameters(effort=effort))


@pytest.mark.parametrize("seed", range(8))
def test_the_search_matches_brute_force_and_no_bound_is_below_it(seed, write, quick):
    sky = random_sky(seed)
    mission, supplies = sky.mission(write), sky.all_supplies()
    met, traffic = (supplies / sky.demands).min(axis=1), np.minimum(supplies, sky.demands).sum(axis=1)

    plan = bhl.compile(mission, objective="throughput", max_error=2)
    assert min(sky.supplies(entries_of(plan)) / sky.demands) == pytest.approx(met.max())
    assert plan.metrics.bound / plan.metrics.load_bound >= met.max() * (1 - 1e-9)

    best = traffic[met >= 0.6 * min(met.max(), 1)].max()
    plan = bhl.compile(mission, fairness=0.6)
    assert plan.metrics.objective == "served"
    assert np.minimum(sky.supplies(entries_of(plan)), sky.demands).sum() == pytest.approx(best)
    assert plan.metrics.bound >= best * (1 - 1e-9)


@pytest.mark.parametrize(("seed", "beams"), [(0, 6), (1, 6), (2, 6), (3, 6), (4, 14)])
def test_the_tiles_against_a_program_over_all_patterns(seed, beams, write):
    """One tile that holds every beam gives the same value. Several give no less."""
    sky = random_sky(seed, beams=beams, slots=50, users=1)
    sky.n_max = min(sky.n_max, 4)
    mission = sky.mission(write)
    rates = np.array([sky.rates(lit) for lit in sky.patterns()]).T * (1 - sky.switching / 50)
    count, demands = rates.shape[1], np.array(sky.demands, float)
    rows = np.block([[-rates, demands[:, None]], [np.ones(count), 0]])
    met = -linprog([0] * count + [-1], rows, [0] * beams + [1]).fun
    floor = 0.8 * min(met, 1)
    rows = np.block([[-rates, np.eye(beams)], [np.ones(count), np.zeros(beams)]])
    limits = [(0, 1)] * count + [(floor * demand, demand) for demand in demands]
    traffic = -linprog([0] * count + [-1] * beams, rows, [0] * beams + [1], bounds=limits).fun

    load = bhl.evaluate(plan_from([((0,), 50)]), mission).metrics.load_bound
    line = served_in_tiles(mission, floor, THOROUGH, Clock())
    found = np.array([efficiency_in_tiles(mission, THOROUGH, Clock()) / load / met, line.at(floor) / traffic])
    assert (found >= 1 - 1e-6).all()
    assert (found <= (1 + 1e-5 if beams == 6 else 1.1)).all()
    # The same line holds at any other floor.
    for other in (0, 0.99 * min(met, 1)):
        limits[count:] = [(other * demand, demand) for demand in demands]
        traffic = -linprog([0] * count + [-1] * beams, rows, [0] * beams + [1], bounds=limits).fun
        assert line.at(other) >= traffic * (1 - 1e-6)


def test_the_report_gives_the_bound_with_interference_and_what_interference_costs(write, cli):
    """With no switching and many slots, only interference stands between the load bound and the best mix."""
    sky = random_sky(2, beams=6, slots=10**6, users=1)
    sky.switching = 0
    mission = sky.mission(write)
    rates = np.array([sky.rates(lit) for lit in sky.patterns()]).T
    count = rates.shape[1]
    rows = np.block([[-rates, np.array(sky.demands, float)[:, None]], [np.ones(count), 0]])
    met = -linprog([0] * count + [-1], rows, [0] * 6 + [1]).fun

    plan = bhl.compile(mission, "dp2", objective="patterns")
    bound = met * plan.metrics.load_bound
    assert bound < 0.95
    assert {limit.name: limit.cost for limit in plan.limits}["link"] == pytest.approx(1 - bound, abs=1e-4)
    assert dict(lines(bhl.evaluate(plan, mission)))["Efficiency"].endswith(
        f"the upper bound is {bound:.4f}, which leaves out distant interference"
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"link.min_sinr": "8 dB"},
        {"payload.power": "shared", "link.min_sinr": "5 dB"},
        {"payload.max_patterns": 5},
        {"cycle.min_dwell": "4 ms"},
        {"cycle.max_revisit": "20 ms"},
        {"beam.6.committed": "650 Mbps"},
        {"cluster.west.n_max": 1},
        {"waveform.format": 5, "waveform.symbol_rate": "400 MBd"},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_every_rule_holds(changes, quick):
    mission = bhl.vary(bhl.loads(LATTICE + "cluster west { beams = [1, 2, 5, 9], n_max = 2 }"), changes)
    plan = bhl.compile(mission)
    assert bhl.validate(plan, mission).valid
    assert plan.metrics.served <= plan.metrics.bound


def test_outages_that_the_points_miss_are_mended(monkeypatch, quick):
    sketch = parameters.Sketch(fine=parameters.Sketch().fine._replace(points=8, guards=0))
    monkeypatch.setattr(parameters, "PARAMETERS", parameters.PARAMETERS._replace(sketch=sketch))
    mission = bhl.vary(bhl.loads(LATTICE), {"link.min_sinr": "7 dB"})
    plan = bhl.compile(mission, objective="throughput", max_error=2)
    assert bhl.evaluate(plan, mission).beams["sinr_min"][mission.active].min() >= 7


def test_the_search_beats_dp2_and_keeps_to_its_seed(quick):
    mission, options = bhl.loads(LATTICE), {"objective": "throughput", "max_error": 2}
    plan, simple = (bhl.compile(mission, method, **options) for method in ("search", "dp2"))
    assert bhl.validate(simple, mission).metrics.demand_met == simple.metrics.demand_met < plan.metrics.demand_met
    assert bhl.compile(bhl.loads(LATTICE), **options).entries == plan.entries
    assert bhl.compile(mission, start=plan, seed=5, **options).metrics.efficiency >= plan.metrics.efficiency
    assert plan.limits[0].name == "link"


def test_the_fewest_patterns_within_the_error(write, quick):
    sky = random_sky(1, slots=12)
    plan = bhl.compile(sky.mission(write), objective="patterns", max_error=0.2)
    supplies, demands = sky.supplies(entries_of(plan)), np.array(sky.demands)
    assert abs(supplies / supplies.sum() - demands / demands.sum()).sum() <= 0.2
    assert plan.metrics.patterns <= 3


@pytest.mark.parametrize("method", ["exact", "f3s"])
def test_a_method_that_cannot_model_the_link_says_so(method):
    [found] = faults(bhl.compile, bhl.loads(LATTICE), method)
    assert codes([found]) == ["cannot-express"]
    assert found.hint == "use search or dp2"


def test_a_plan_that_ends_just_below_its_floor_is_lifted_and_keeps_its_traffic(write):
    """On a large mission that is usual. The only other plan, that for the worst beam, serves far less."""
    sky = random_sky(4, beams=12, slots=200, users=2)
    mission = sky.mission(write)
    start = bhl.compile(mission, fairness=0.8)
    before = sky.supplies(entries_of(start))
    floor = 1.005 * min(before / sky.demands)
    task = Task(mission, Served(math.inf, floor=Fraction(floor)))
    no_annealing = parameters.Phases(*(phase._replace(work=1e-9) for phase in parameters.Schedules().for_traffic))
    chosen = parameters.Parameters(schedules=parameters.Schedules(for_traffic=no_annealing))
    with annealer_pair(task) as pair:
        attempt = Attempt(pair, Start(numbered(start, mission), skips_the_hot_phase=True), True, chosen)
        pair.run([attempt.annealing(1e7, task.clock)], "annealing")
    after = sky.supplies(attempt.result())
    assert min(after / sky.demands) >= floor
    assert after.clip(max=sky.demands).sum() >= 0.95 * before.clip(max=sky.demands).sum()


def test_a_loose_bound_on_traffic_is_not_set_beside_the_plan(quick):
    mission = bhl.vary(bhl.loads(LATTICE), {"payload.n_max": 8, "beam.6.demand": "1500 Mbps"})
    plan = bhl.compile(mission, "dp2")
    report = dict(lines(bhl.evaluate(plan, mission)))
    assert plan.metrics.gap > 0.1
    assert "bound" not in report["Served"]
    assert "There may be no better plan" in report["Upper bound"]
