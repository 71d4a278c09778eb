"""Time limits, on a clock that the tests drive. Real seconds are for the benchmarks."""

import itertools
from types import SimpleNamespace

import pytest

import bhl
from bhl.bounds.tiles import patterns
from bhl.model import clock
from bhl.planners.annealing.link.annealer import LinkAnnealer
from bhl.planners.methods import search
from bhl.planners.objectives import Throughput
from bhl.planners.standards import Standard
from bhl.planners.task import Task
from tests.link_reference import random_sky
from tests.support import FIXTURES, codes, flat

UNIFORM = FIXTURES / "uniform-link.bhl"


@pytest.fixture
def now(monkeypatch):
    """Time stands still unless the test adds to `now.seconds`."""
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    return now


def test_the_bound_stops_at_the_limit_and_is_then_looser(now, monkeypatch):
    """Each tile takes a second. There are dozens."""

    def slow_tile(mission, beams, tile=patterns._tile):
        now.seconds += 1
        return tile(mission, beams)

    monkeypatch.setattr(patterns, "_tile", slow_tile)
    hurried = bhl.compile(bhl.load(UNIFORM), "dp2", time_limit=0.5)
    assert now.seconds <= 1
    assert codes(hurried.diagnostics) == ["cut-short"]
    unhurried = bhl.compile(bhl.load(UNIFORM), "dp2")
    assert now.seconds > 10
    assert hurried.metrics.bound > unhurried.metrics.bound >= unhurried.metrics.served


@pytest.mark.parametrize("fairness", [None, "balanced"])
@pytest.mark.parametrize("looks", [1, 10, 40, 150, 600])
def test_whenever_time_runs_out_under_a_link_the_plan_is_valid_and_the_bound_true(monkeypatch, write, looks, fairness):
    """The clock runs out after it has been read so often."""
    sky = random_sky(3)
    mission, supplies = sky.mission(write), sky.all_supplies()
    readings = itertools.chain([0.0] * looks, itertools.repeat(100.0))
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: next(readings)))
    plan = bhl.compile(mission, fairness=fairness, time_limit=100)
    assert bhl.validate(plan, mission).valid
    met, traffic = (supplies / sky.demands).min(axis=1).clip(max=1), supplies.clip(max=sky.demands).sum(axis=1)
    best = (met * traffic).max() if fairness else traffic[met >= 0.99 * met.max()].max()
    assert plan.metrics.bound >= best * (1 - 1e-9)


def test_a_quick_cooling_gives_the_worst_beam_most_of_what_a_full_one_does(monkeypatch):
    def demand_met(method="search"):
        return bhl.compile(bhl.load(UNIFORM), method, objective="throughput", max_error=2).metrics.demand_met

    full = demand_met()
    # The whole cooling then gets about a tenth of its work.
    monkeypatch.setattr(LinkAnnealer, "_work_in_time", lambda *_: 400_000)
    assert demand_met("dp2") < 0.85 * full < demand_met()


def test_a_day_that_cannot_keep_its_limit_says_so_and_still_suits_each_period(now, monkeypatch, cli, write):
    """The demand moves to other beams in each period, and each takes a second to check."""
    rows = [f"{beam},{','.join('9' if beam % 3 == hour else '1' for hour in range(3))}" for beam in range(1, 31)]
    write("d.csv", "\n".join(["beam,h0,h1,h2", *rows]))
    spec = 'beams 1..30\ndemand from "d.csv" { period = columns }\npayload { n_max = 10 }\ncycle { slots = 110 }'

    def slow_evaluate(plan, mission):
        now.seconds += 1
        return bhl.evaluate(plan, mission)

    monkeypatch.setattr("bhl.studies.day.evaluate", slow_evaluate)
    result = cli("compile", write("m.bhl", spec), "--time-limit", "0.5")
    assert "planning took 3.0 s, which is over the time limit of 0.5 s" in flat(result.err)
    assert "there was no time to compare with a single plan" in flat(result.out)
    # The plan of the period before would give a ninth.
    assert bhl.compile_day(bhl.load("m.bhl"), time_limit=0.5).overall()["efficiency"] > 0.5


def test_a_step_gets_its_share_or_the_seconds_that_it_needs(now):
    whole = clock.Clock(10)
    assert [whole.part(0.2, at_least).seconds_left for at_least in (0, 5, 50)] == [2, 5, 10]
    with whole.only(0.2, at_least=5):
        now.seconds += 1
        assert whole.seconds_left == 4
    assert whole.seconds_left == 9


def test_time_may_run_out_while_a_warm_start_is_set_up(write):
    task = Task(random_sky(3).mission(write), Throughput(), clock=clock.Clock(0))
    assert not list(search.warm_start_with_varying_rates(task, [((0, 1), 3), ((2, 3), 3)], Standard(0.5)))


def test_under_a_link_a_loose_bound_is_not_put_down_to_the_time_limit(cli):
    report = flat(cli("compile", UNIFORM, "--time-limit", "0").out)
    assert "Would help most less interference, or perhaps more time" in report
