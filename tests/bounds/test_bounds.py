"""The bounds beyond cliques, against lists of every pattern and a second solver."""

import itertools
import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import bhl
from bhl.bounds.column_generation import ColumnGeneration
from bhl.bounds.pricing import Pricing
from bhl.bounds.slots import slots_for
from bhl.model.conflicts import Conflicts
from tests.reference import Toy, random_toy


def toy_with_demand(seed, beams):
    toy = random_toy(seed, beams, 9)
    toy.demand, toy.shared = {beam: demand + 1 for beam, demand in toy.demand.items()}, False
    return toy


def lit(flags):
    return tuple(np.flatnonzero(flags) + 1)


@pytest.mark.parametrize("most_listed", [0, 10], ids=["by the kernels", "from a list"])
@pytest.mark.parametrize("seed", range(40))
def test_the_heaviest_pattern(seed, most_listed, monkeypatch):
    monkeypatch.setattr("bhl.bounds.pricing._MOST_BEAMS_LISTED", most_listed)
    toy, rng = toy_with_demand(seed, 10), np.random.default_rng(seed)
    prices = rng.random(10) * (rng.random(10) < 0.8)
    heaviest = max(sum(prices[beam - 1] for beam in pattern) for pattern in toy.patterns())
    pricing = Pricing(Conflicts(bhl.loads(toy.text), range(10)))
    pattern, bound = pricing.heaviest(prices, 0, np.array([10**9]))
    assert (prices @ pattern, bound) == pytest.approx((heaviest, heaviest))
    assert pricing.heaviest(prices, 0, np.array([25])).bound >= heaviest - 1e-12
    quick = pricing.heavy(prices, rng.integers(1 << 30, size=(8, 100)))
    assert not any(toy.pattern_faults(lit(found)) for found in (pattern, *quick))


def test_the_heaviest_pattern_among_more_beams_than_a_word_holds():
    graph, prices = nx.gnp_random_graph(130, 0.5, seed=1), np.random.default_rng(0).integers(1, 99, 130)
    complement = nx.complement(graph)
    nx.set_node_attributes(complement, dict(enumerate(prices.tolist())), "weight")
    pricing = Pricing(Conflicts(bhl.from_arrays(np.ones(130), graph), range(130)))
    assert pricing.heaviest(prices / 1, 0, np.array([10**9])).bound == nx.max_weight_clique(complement)[1]


@pytest.mark.parametrize("seed", range(20))
def test_the_relaxation_is_that_of_every_pattern(seed):
    toy = toy_with_demand(seed, 9)
    mission, patterns = bhl.loads(toy.text), toy.patterns()
    lights = np.array([[beam in pattern for pattern in patterns] for beam in toy.demand], float)
    shortest = linprog(np.ones(len(patterns)), -lights, -mission.demands).fun
    covering = ColumnGeneration(mission, [], lambda: False)
    prices = covering.prices(mission.demands, 0)
    assert prices @ mission.demands == pytest.approx(shortest)
    assert (prices @ lights <= 1).all()
    plan = [(tuple(beam + 1 for beam in pattern), weight) for pattern, weight in covering.rounded_plan(mission.demands)]
    assert not toy.faults(plan)
    assert all(supply >= toy.demand[beam] for beam, supply in toy.supplies(plan).items())
    assert sum(weight for _, weight in plan) <= math.ceil(shortest) + 1


def test_a_graph_without_triangles_is_bounded_far_above_its_cliques():
    # Mycielski's construction turns a fractional chromatic number x into x + 1/x: 2, 5/2, 29/10, 941/290.
    plan = bhl.compile(bhl.from_arrays([29] * 23, nx.mycielski_graph(5)), objective="throughput")
    assert plan.metrics.load_bound / plan.metrics.bound == pytest.approx(math.ceil(29 * 941 / 290))
    assert plan.length <= 1.03 * 95


@pytest.mark.parametrize("seed", range(40))
def test_the_slots_that_a_beam_needs_under_a_revisit_limit(seed):
    rng = random.Random(seed)
    toy = Toy({1: 1}, slots=10, switching=rng.choice([0, Fraction(1, 2), 1]), max_revisit=rng.randint(1, 8))
    toy.min_dwell, supply = rng.choice([0, 2, 3]), rng.randint(0, 16) / 2
    counts = []
    for slots in itertools.product(((), (1,)), repeat=10):
        # Each rotation comes too, so none is lost by taking the two ends of the cycle as separate entries.
        entries = [(beams, len(list(run))) for beams, run in itertools.groupby(slots)]
        if not toy.faults(entries) and toy.supplies(entries)[1] >= supply:
            counts.append(slots.count((1,)))
    assert slots_for(bhl.loads(toy.text), np.array([supply])) == min(counts)
