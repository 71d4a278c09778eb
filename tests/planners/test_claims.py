"""`bound` and `optimal` against every plan that there is, on tiny missions with no cap on entries."""

import random
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import pytest

import bhl
from tests.reference import entries_of, random_toy
from tests.support import faults

# The last two keep every rule but the returns that max_revisit forces.
SEEDS = [*range(16), 55, 74]
methods = pytest.mark.parametrize("method", ["search", "exact", "dp2"])


class Figures(NamedTuple):
    met: Fraction
    error: Fraction
    traffic: Fraction
    patterns: int


def figures(toy, entries):
    return Figures(
        toy.ratio(entries), toy.error(entries), toy.traffic(entries), sum(bool(beams) for beams, _ in entries)
    )


@cache
def solved(seed):
    rng, toy = random.Random(-seed), random_toy(seed, 3 + seed % 3 // 2, 9, slots=5)
    toy.rate = {beam: rng.choice([6, 8, 10, 20]) for beam in toy.demand}
    toy.committed = {beam: min(rate, Fraction(1, 2)) for beam, rate in toy.committed.items()}
    return toy, [figures(toy, plan) for plan in toy.every_plan()]


def compiled(toy, method, **options):
    """The plan's metrics and its true figures. None where DP2, which does not plan for every rule, finds nothing."""
    try:
        plan = bhl.compile(bhl.loads(toy.text), method, **options)
    except bhl.BhlError as error:
        if method != "dp2" or "proved" in str(error):
            raise
        return None, None
    assert not toy.faults(entries_of(plan))
    return plan.metrics, figures(toy, entries_of(plan))


@methods
@pytest.mark.parametrize("seed", SEEDS)
def test_throughput(method, seed):
    toy, plans = solved(seed)
    max_error = [0.1, 2, 0.25, 0.4][seed % 4]
    if not plans:
        found = faults(bhl.compile, bhl.loads(toy.text), method)
        assert method != "exact" or "proved impossible" in found[0].message
        return
    allowed = [plan for plan in plans if plan.error <= max_error + 1e-12] or plans
    best = max(plan.met for plan in allowed)
    metrics, found = compiled(toy, method, max_error=max_error)
    if metrics:
        assert metrics.bound >= best * toy.load_bound() - 1e-9
        assert not metrics.optimal or (found in allowed and found.met == best)
        assert metrics.optimal or method != "exact"


@methods
@pytest.mark.parametrize("seed", SEEDS)
def test_served(method, seed):
    toy, plans = solved(seed)
    if not plans:
        return
    fairness = [Fraction(99, 100), 0, Fraction(1, 2), 1, Fraction(4, 5)][seed % 5]
    floor = fairness * min(max(plan.met for plan in plans), 1)
    best = max(plan.traffic for plan in plans if plan.met >= floor)
    metrics, found = compiled(toy, method, objective="served", fairness=float(fairness))
    if metrics:
        assert metrics.bound >= best - 1e-7
        assert not metrics.optimal or (found.met >= floor and found.traffic == best)
        assert metrics.optimal or method != "exact"
        assert (found.met >= floor and found.traffic == best) or method == "dp2"
    if method == "exact" and best == sum(toy.demand.values()):
        assert found.met == max(plan.met for plan in plans)


@methods
@pytest.mark.parametrize("seed", SEEDS)
def test_patterns(method, seed):
    toy, plans = solved(seed)
    counts = [plan.patterns for plan in plans if plan.error <= 0.4 + 1e-12]
    if not counts:
        assert method == "dp2" or faults(bhl.compile, bhl.loads(toy.text), method, objective="patterns", max_error=0.4)
        return
    metrics, found = compiled(toy, method, objective="patterns", max_error=0.4)
    if metrics:
        assert metrics.bound <= min(counts)
        assert not metrics.optimal or (found.error <= 0.4 + 1e-12 and found.patterns == min(counts))
        assert metrics.optimal or method != "exact"


@methods
@pytest.mark.parametrize("seed", SEEDS)
def test_the_shortest_plan_without_a_cycle(method, seed):
    toy = random_toy(seed, 5, 4)
    toy.shared = False
    if seed % 3 == 0:
        toy.edges = [(1, 2), (2, 3), (3, 4), (4, 5), (1, 5)]
    shortest, metrics = toy.shortest_length(), bhl.compile(bhl.loads(toy.text), method, objective="throughput").metrics
    assert metrics.bound >= toy.load_bound() / shortest - 1e-9
    assert metrics.length == shortest or (method == "dp2" and not metrics.optimal)
    assert metrics.optimal or method != "exact"
