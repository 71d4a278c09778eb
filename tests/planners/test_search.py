import signal
import subprocess
import sys

import numpy as np
import pytest

import bhl
from bhl.planners.construction.ordering import ordered
from bhl.studies.bench.testbed import Case
from tests.reference import Toy, entries_of, random_toy
from tests.support import SPECS, codes, faults, fixture_spec, paper, plan_of


@pytest.mark.parametrize(("name", "patterns"), [("b0049-t3-n12", 31), ("b0132-t8-n16", 45)])
def test_the_test_bed_comes_close_to_the_bound(name, patterns):
    metrics = bhl.compile(fixture_spec(name)).metrics
    assert metrics.efficiency >= 0.98
    assert metrics.capacity_error <= 0.04
    assert metrics.patterns <= patterns


def test_the_papers_count_for_132_beams():
    metrics = bhl.compile(fixture_spec("b0132-t8-n16", "n_max = 16", "max_patterns = 12")).metrics
    assert metrics.patterns <= 12
    assert metrics.capacity_error < 0.1


@pytest.mark.parametrize(("name", "optimum"), [("ins1-free", 5), ("ins2-free", 6), ("ins1", 8), ("ins2", 9)])
def test_the_papers_instances_come_within_two_patterns(name, optimum):
    assert optimum <= bhl.compile(paper(name)).patterns <= optimum + 2


@pytest.mark.parametrize(("slots", "efficiency"), [(7, 24 / 35), (24, 1)])
def test_the_sns3_gateway_reaches_its_known_best(slots, efficiency):
    metrics = bhl.compile(
        bhl.loads((SPECS / "gateway1.bhl").read_text() + f"cycle {{ slots = {slots} }}"), max_error=2
    ).metrics
    assert metrics.efficiency == pytest.approx(efficiency)
    assert metrics.optimal


def test_a_revisit_limit_of_a_quarter_cycle_costs_little():
    plan = bhl.compile(fixture_spec("b0049-t3-n12", "15 us", "15 us, max_revisit = 96 ms"))
    entries = entries_of(plan)
    assert max(Toy({}).longest_dark(entries, beam) for beams, _ in entries for beam in beams) <= 64
    assert plan.metrics.efficiency >= 0.9


def test_a_cycle_of_a_million_slots():
    plan = bhl.compile(fixture_spec("b0049-t3-n12", "slots = 256, slot = 1.5 ms", "duration = 1 s, granularity = 1 us"))
    assert plan.length == 10**6
    assert plan.metrics.efficiency >= 0.99


@pytest.mark.parametrize("seed", range(8))
def test_all_constraints_hold_together_and_dp2_is_never_better(seed):
    toy = random_toy(seed, 14, 90, slots=120)
    plan = bhl.compile(bhl.loads(toy.text), max_error=2)
    assert not toy.faults(entries_of(plan))
    assert plan.metrics.efficiency >= bhl.compile(bhl.loads(toy.text), "dp2", max_error=2).metrics.efficiency


def test_more_entries_than_one_word_holds():
    toy = Toy(
        {beam: 20 + beam * 7 % 31 for beam in range(1, 81)},
        [(beam, beam + 1) for beam in range(1, 80)],
        n_max=2,
        slots=2000,
    )
    plan = bhl.compile(bhl.loads(toy.text))
    assert not toy.faults(entries_of(plan))
    assert plan.metrics.efficiency >= 0.98


def test_huge_demands_take_no_more_patterns_than_beams():
    toy = Toy({beam: 2**40 + 7**beam for beam in range(1, 6)}, [(1, 2)])
    entries = entries_of(bhl.compile(bhl.loads(toy.text)))
    assert len(entries) <= 5
    assert toy.supplies(entries) == toy.demand


def test_none_found_is_not_called_impossible():
    # Each beam of a ring of five can have at most 2/5 of the time, which no clique shows.
    ring = Toy(dict.fromkeys(range(1, 6), 1), [(1, 2), (2, 3), (3, 4), (4, 5), (1, 5)], slots=10)
    ring.rate, ring.committed = dict.fromkeys(ring.demand, 2), dict.fromkeys(ring.demand, 1)
    [found] = faults(bhl.compile, bhl.loads(ring.text))
    assert (found.code, "proved" in found.message, "none found" in found.hint) == ("committed-rate", False, True)
    assert "proved impossible" in faults(bhl.compile, bhl.loads(ring.text), "exact")[0].message


def test_a_seed_fixes_the_plan():
    mission = fixture_spec("b0049-t3-n12")
    assert bhl.compile(mission, seed=1) == bhl.compile(mission, seed=1) != bhl.compile(mission, seed=2)


def test_demands_whose_sums_coincide_save_a_pattern():
    # CP-SAT proves the first optimum. In the second, 1009 + 5003 = 6012, and two patterns give only three demands.
    assert bhl.compile(bhl.load(SPECS / "minimal.bhl")).patterns == 4
    assert bhl.compile(bhl.loads("beams 1..4\ndemand [1009, 5003, 6012, 70001]")).patterns == 3


def test_a_time_limit_and_ctrl_c_give_the_best_plan_so_far(request):
    # A test run in the background inherits an ignored Ctrl-C.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    mission, sent = fixture_spec("b0132-t8-n16"), []

    def interrupt(doing):
        if doing.startswith("searching") and not sent:
            sent.append(doing)
            signal.raise_signal(signal.SIGINT)

    for plan in (bhl.compile(mission, time_limit=0), bhl.compile(mission, progress=interrupt)):
        assert bhl.validate(plan, mission).valid
        assert codes(plan.diagnostics) == ["cut-short"]

    def interrupt_twice(doing):
        if doing.startswith("searching"):
            signal.raise_signal(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        bhl.compile(mission, progress=interrupt_twice)


def test_it_starts_from_a_plan_and_mends_it():
    mission = bhl.loads("beams 1..3\ndemand [1, 2, 3]\nadjacency { 1 -- 2 }\ncycle { slots = 6 }")
    assert bhl.compile(mission, start=plan_of(("1 2 3", 5))).metrics.efficiency == 1
    assert codes(faults(bhl.compile, mission, start=plan_of(("1 9", 6)))) == ["unknown-beam"]


def test_the_kernel_loads_where_no_cache_can_be_written():
    program = (
        "from numba.core import caching\n"
        "caching.CacheImpl._locator_classes = []\n"
        "from bhl.planners.annealing.constant_rates.kernel.anneal import anneal\n"
        "print(type(anneal._cache).__name__)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "NullCache"


def test_entries_are_ordered_to_keep_dark_times_short():
    entries = ordered([((1, 3), 5), ((1, 4), 5), ((2, 5), 5), ((2, 6), 5)])
    assert [Toy({}).longest_dark(entries, beam) for beam in (1, 2)] == [5, 5]


def test_beams_that_need_little_get_light_entries():
    """Many clustered users leave some beams next to no demand. Whole slots alone then cost a capacity error."""
    mission = bhl.vary(bhl.loads(Case(1085, trial=6, seed=1).spec()), {"payload.n_max": 135})
    metrics = bhl.compile(mission, seed=3).metrics
    parts = mission.demands / mission.demands.sum()
    slots = np.ceil(mission.demands / metrics.load_bound * 256 * metrics.efficiency)
    assert metrics.capacity_error <= abs(slots / slots.sum() - parts).sum() + 0.01
    assert metrics.efficiency >= 0.998 * metrics.bound
