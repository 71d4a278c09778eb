import itertools

import pytest

import bhl
from bhl.planners.construction.colouring import dsatur
from bhl.planners.construction.ordering import ordered
from bhl.planners.construction.slots import apportion
from tests.reference import Toy, entries_of, random_toy
from tests.support import codes, faults, fixture_spec, paper


def dp2(text):
    return bhl.compile(bhl.loads(text), "dp2")


def test_the_papers_counts():
    counts = [bhl.compile(paper(name), "dp2").patterns for name in ("ins1-free", "ins2-free", "ins1", "ins2")]
    assert counts[:2] == [6, 8]
    assert counts[2] <= 13
    assert counts[3] <= 24


def test_patterns_are_bit_planes_and_equal_ones_merge():
    assert sorted(entries_of(dp2("beams 1..3\ndemand [7, 5, 2]"))) == [((1, 2), 5), ((1, 3), 2)]


def test_shared_power_multiplies_each_weight_by_its_size():
    assert sorted(entries_of(dp2("beams 1..2\ndemand [3, 2]\npayload { power = shared }"))) == [((1,), 1), ((1, 2), 4)]


def test_fractional_demands_are_scaled():
    assert sorted(entries_of(dp2("beams 1..2\ndemand [0.5, 0.2]"))) == [((1,), 5), ((2,), 2)]


@pytest.mark.parametrize(
    "toy",
    [
        Toy({1: 5}),
        Toy({beam: 2**40 - 3 * beam for beam in range(1, 7)}, list(itertools.combinations(range(1, 7), 2))),
        *(random_toy(seed, 9, 300) for seed in range(60)),
    ],
)
def test_without_a_cycle_demands_are_met_exactly(toy):
    entries = entries_of(dp2(toy.text))
    assert not toy.faults(entries)
    assert toy.supplies(entries) == toy.demand


@pytest.mark.parametrize("seed", range(60))
def test_with_a_cycle_the_plan_is_valid(seed):
    toy = random_toy(seed, 8, 300, slots=[64, 10**5][seed % 2])
    toy.committed = {}
    assert not toy.faults(entries_of(dp2(toy.text)))


@pytest.mark.parametrize(("name", "patterns"), [("b0049-t3-n12", 31), ("b0132-t8-n16", 45)])
def test_the_test_bed_is_followed_closely(name, patterns):
    metrics = bhl.compile(fixture_spec(name), "dp2").metrics
    assert metrics.patterns <= patterns
    assert metrics.capacity_error < 0.05


def test_a_rule_that_it_cannot_keep_is_named():
    [found] = faults(dp2, "beams 1..2\ndemand [3, 13]\npayload { max_patterns = 2 }")
    assert (found.code, found.span.line) == ("too-many-patterns", 3)
    assert "proved" not in found.message


def test_an_unfair_plan_comes_with_a_warning():
    assert codes(dp2("beams 1..2\ndemand [1, 100]\npayload { n_max = 1 }\ncycle { slots = 2 }").diagnostics) == [
        "demand-mismatch"
    ]


def test_a_large_lattice_takes_three_colours():
    mission = bhl.loads("beams hex { rows = 40, columns = 40, spacing = 1 km }\ndemand { 1 = 1 }\nadjacency overlap")
    assert set(dsatur(range(1600), mission.adjacency.neighbours).values()) == {0, 1, 2}


def test_weights_are_apportioned_exactly_and_never_below_the_least():
    assert apportion([1, 1, 1], 10, 1) == [4, 3, 3]
    assert apportion([1, 40, 60], 23, 3) == [3, 8, 12]
    assert apportion([1, 3], 12, 3, switching=2) == [4, 8]


@pytest.mark.parametrize("copies", [1, 150])
def test_the_order_has_the_shortest_dark_time_for_few_beams_and_for_many(copies):
    # Each beam is lit in two of four entries. Only if they alternate is none dark for more than one.
    one, other = tuple(range(copies)), tuple(range(copies, 2 * copies))
    patterns = [pattern for pattern, _ in ordered([(one, 1), (one, 1), (other, 1), (other, 1)])]
    assert patterns in ([one, other] * 2, [other, one] * 2)
