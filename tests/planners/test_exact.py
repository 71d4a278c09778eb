import random

import pytest

import bhl
from bhl.planners.task import Outcome
from tests.support import codes, faults, fixture_spec, paper


@pytest.mark.parametrize(("name", "optimum"), [("ins1-free", 5), ("ins2-free", 6), ("ins1", 8), ("ins2", 9)])
def test_the_papers_optima_are_proved(name, optimum):
    metrics = bhl.compile(paper(name), "exact").metrics
    assert (metrics.patterns, metrics.optimal, metrics.gap) == (optimum, True, 0)


def test_the_papers_open_case_gets_a_plan_and_a_bound():
    rng = random.Random(0)
    demands = [rng.randint(1, 50) for _ in range(49)]
    lattice = "beams hex { rows = 7, columns = 7, spacing = 1 km }\nadjacency overlap\npayload { n_max = 12 }"
    metrics = bhl.compile(bhl.loads(f"{lattice}\ndemand {demands}"), "exact", time_limit=2).metrics
    assert len(set(demands)).bit_length() <= metrics.bound < metrics.patterns
    assert not metrics.optimal


def test_at_a_time_limit_the_bound_on_throughput_is_above_the_plan():
    metrics = bhl.compile(fixture_spec("b0049-t3-n12"), "exact", time_limit=1).metrics
    assert metrics.efficiency <= metrics.bound <= 1


def test_a_missing_extra_gives_the_line_that_installs_it(monkeypatch):
    monkeypatch.setattr("bhl.planners.methods.exact.find_spec", lambda name: None)
    found = faults(bhl.compile, paper("ins1"), "exact")
    assert codes(found) == ["missing-extra"]
    assert 'pip install ".[exact]"' in found[0].hint


def test_no_proof_is_claimed_from_a_model_that_leaves_plans_out(monkeypatch):
    # Lighting all 13 beams all the time has an efficiency of 1, but the model cannot split a slot in 13.
    halves = Outcome([((*range(6),), 1), ((*range(6, 13),), 1)])
    monkeypatch.setattr("bhl.planners.methods.search.plan", lambda heuristic, engines, task: halves)
    mission = bhl.loads(f"beams 1..13\ndemand {[1] * 13}\npayload {{ power = shared }}\ncycle {{ slots = 2 }}")
    metrics = bhl.compile(mission, "exact").metrics
    assert metrics.bound == 1
    assert metrics.optimal == (metrics.efficiency == 1)
