"""The search and the exact method against brute force, on tiny missions with every kind of constraint."""

from functools import cache

import pytest

import bhl
from bhl.planners.methods import search
from tests.reference import entries_of, random_toy
from tests.support import faults


@pytest.fixture(params=["listed", "annealed", "exact"])
def method(request, monkeypatch):
    """A method for a tiny mission. The search lists all patterns of one, so its kernels are tried as well."""
    if request.param == "annealed":
        monkeypatch.setattr(search, "PARAMETERS", search.SearchParameters(most_beams_when_tiny=0))
        monkeypatch.setattr("bhl.bounds.pricing._MOST_BEAMS_LISTED", 0)
    return "exact" if request.param == "exact" else "search"


@cache
def solved(seed):
    """A mission with a cycle, and the least supply ÷ need, capacity error and patterns of each valid plan."""
    toy = random_toy(seed, 3 + seed % 2, 9, slots=7, max_patterns=3)
    return toy, [(toy.ratio(plan), toy.error(plan), len(plan) - 1) for plan in toy.valid_plans()]


@pytest.mark.parametrize("seed", range(30))
def test_throughput(method, seed):
    toy, plans = solved(seed)
    mission, max_error = bhl.loads(toy.text), [0.1, 2, 0.25][seed % 3]
    if not plans:
        found = faults(bhl.compile, mission, method)
        assert method == "search" or "proved impossible" in found[0].message
        return
    plan = bhl.compile(mission, method, max_error=max_error)
    fair = [figures for figures in plans if figures[1] <= max_error + 1e-12]
    assert not toy.faults(entries_of(plan))
    assert toy.ratio(entries_of(plan)) == max(fair or plans)[0]
    assert (plan.metrics.capacity_error <= max_error) == bool(fair)
    assert plan.metrics.optimal or method == "search"


@pytest.mark.parametrize("seed", range(15))
def test_fewest_patterns_with_a_cycle(method, seed):
    toy, plans = solved(seed)
    counts = [patterns for _, error, patterns in plans if error <= 0.3 + 1e-12]
    if counts:
        assert bhl.compile(bhl.loads(toy.text), method, objective="patterns", max_error=0.3).patterns == min(counts)
    else:
        assert faults(bhl.compile, bhl.loads(toy.text), method, objective="patterns", max_error=0.3)


@pytest.mark.parametrize("seed", range(15))
def test_fewest_patterns_without_a_cycle(method, seed):
    toy = random_toy(seed, 4, 5)
    plan = bhl.compile(bhl.loads(toy.text), method)
    assert not toy.faults(entries_of(plan))
    assert toy.supplies(entries_of(plan)) == toy.demand
    assert plan.patterns == toy.fewest_patterns()
    assert plan.metrics.optimal or method == "search"


@pytest.mark.parametrize("seed", range(8))
def test_shortest_plan_without_a_cycle(method, seed):
    toy = random_toy(seed, 4, 5, max_patterns=4)
    toy.shared = False
    lengths = [sum(weight for _, weight in plan) for count in range(1, 5) for plan in toy.exact_plans(count)]
    assert bhl.compile(bhl.loads(toy.text), method, objective="throughput").length == min(lengths)
