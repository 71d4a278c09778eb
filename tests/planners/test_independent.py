"""Channels that switch by themselves, against a count slot by slot and against brute force."""

import itertools
import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

import bhl
from tests.link_reference import plan_from, random_sky
from tests.reference import Toy, entries_of, random_toy
from tests.runs_reference import best_figures, under_a_link, with_constant_rates
from tests.support import FIXTURES, faults, fixture_spec, plan_of


def carrying(lit, switching):
    """The part of each slot that carries traffic, for a beam that is lit in these slots."""
    if all(lit):
        return [1] * len(lit)
    since = [next(back for back in range(len(lit)) if not lit[slot - back - 1]) for slot in range(len(lit))]
    return [min(max(ago + 1 - switching, 0), 1) if on else 0 for ago, on in zip(since, lit, strict=True)]


@dataclass
class Independent(Toy):
    @property
    def text(self):
        return super().text + "\npayload { hopping = independent }"

    def supplies(self, entries):
        slots = [beams for beams, weight in entries for _ in range(weight)]
        parts = {beam: carrying([beam in beams for beams in slots], self.switching) for beam in self.demand}
        sizes = [max(len(beams), 1) if self.shared else 1 for beams in slots]
        return {
            beam: sum(Fraction(part) / size for part, size in zip(parts[beam], sizes, strict=True))
            for beam in self.demand
        }

    def faults(self, entries):
        found = super().faults(entries) - {"dwell-too-short"}
        for beam in self.demand:
            slots = "".join(("1" if beam in beams else "0") * weight for beams, weight in entries)
            dark = slots.find("0")
            runs = [len(run) for run in (slots[dark:] + slots[:dark]).split("0") if run]
            if any(run < self.min_dwell or (dark >= 0 and run <= self.switching) for run in runs):
                found.add("dwell-too-short")
        return found

    def every_plan(self):
        for slots in itertools.product([(), *self.patterns()], repeat=self.slots):
            entries = [(beams, len(list(run))) for beams, run in itertools.groupby(slots)]
            if slots == min(slots[at:] + slots[:at] for at in range(self.slots)) and not self.faults(entries):
                yield entries


def toy_of(seed, beams, slots):
    toy, rng = Independent(**vars(random_toy(seed, beams, 9, slots))), random.Random(seed)
    toy.switching = rng.choice([Fraction(1, 4), Fraction(1, 2), 1, Fraction(3, 2)])
    toy.rate = toy.rate or dict.fromkeys(toy.demand, 10)
    return toy


@pytest.mark.parametrize("seed", range(40))
def test_figures_and_rules_match_a_count_slot_by_slot(seed):
    toy, rng = toy_of(seed, 4, 8), random.Random(seed)
    mission = bhl.loads(toy.text)
    for _ in range(5):
        cuts = [0, *sorted(rng.sample(range(1, 8), rng.randint(0, 5))), 8]
        entries = [
            (tuple(beam for beam in toy.demand if rng.random() < 0.7), end - start)
            for start, end in itertools.pairwise(cuts)
        ]
        findings = bhl.validate(plan_of(*((" ".join(map(str, beams)), weight) for beams, weight in entries)), mission)
        assert {found.code for found in findings.diagnostics if found.severity == "error"} == toy.faults(entries)
        wanted = [float(supply * toy.rate[beam] / 8) for beam, supply in toy.supplies(entries).items()]
        assert findings.beams["supply"] == pytest.approx(wanted)


@pytest.mark.parametrize("seed", range(30))
def test_no_bound_is_below_brute_force_and_no_claim_is_false(seed):
    toy = toy_of(seed, 3, 5)
    mission, plans = bhl.loads(toy.text), list(toy.every_plan())
    method = "exact" if seed % 5 == 0 else "search"
    try:
        plan = bhl.compile(mission, method, max_error=2)
    except bhl.BhlError as error:
        assert not plans or "proved impossible" not in str(error)  # noqa: PT017
        return
    best = max(map(toy.ratio, plans))
    assert not toy.faults(entries_of(plan))
    assert plan.metrics.demand_met == pytest.approx(toy.ratio(entries_of(plan)))
    assert plan.metrics.bound / plan.metrics.load_bound >= best * (1 - 1e-9)
    served = bhl.compile(mission, method, fairness=0.7)
    most = max(toy.traffic(entries) for entries in plans if toy.ratio(entries) >= Fraction(7, 10) * min(best, 1))
    assert served.metrics.bound >= most * (1 - 1e-9)
    assert served.metrics.demand_met >= 0.7 * min(plan.metrics.demand_met, 1) * (1 - 1e-9)
    try:
        fewest = bhl.compile(mission, method, objective="patterns", max_error=2)
    except bhl.BhlError:
        return
    assert fewest.metrics.bound <= min(sum(bool(beams) for beams, _ in entries) for entries in plans)


def test_a_beam_that_is_always_lit_has_a_share_of_1():
    folder = FIXTURES / "dvb" / "always-lit"
    mission = bhl.load(folder / "f5.bhl", {"payload.hopping": "independent", "payload.rate": 1})
    result = bhl.evaluate(bhl.read_plan(folder / "through.csv", mission), mission)
    assert result.beams["supply"].tolist() == [1, 0.4, 0.4]
    assert result.supply.switching_loss == pytest.approx(0.1)  # Two switches of 20 us, in two channels of 200 us.


def test_the_entries_are_ordered_for_long_runs():
    together = bhl.vary(fixture_spec("b0049-t3-n12"), {"cycle.switching": "300 us"})
    mission = bhl.vary(together, {"payload.hopping": "independent"})

    def switches(plan):
        patterns = [set(beams) for beams, _ in plan.entries]
        return sum(len(beams - patterns[at - 1]) for at, beams in enumerate(patterns))

    plain, ordered = bhl.compile(together, "dp2"), bhl.compile(mission, "dp2")
    assert switches(ordered) < 0.8 * switches(plain)
    assert ordered.metrics.efficiency >= bhl.validate(plain, mission).metrics.efficiency >= plain.metrics.efficiency


def test_a_plan_that_needs_staggered_dwells_is_found():
    spec = "beams a, b, c\ndemand 1\npayload { n_max = 2 }\ncycle { slots = 3, slot = 1 ms, min_dwell = 2 ms }\n"
    assert "proved impossible" in faults(bhl.compile, bhl.loads(spec))[0].message
    mission = bhl.loads(spec + "payload { hopping = independent }")
    assert bhl.validate(plan_of(("a b", 1), ("b c", 1), ("a c", 1)), mission).valid
    assert bhl.lint(mission).valid
    assert sorted(len(beams) for beams, _ in bhl.compile(mission).entries) == [2, 2, 2]


def assert_as_good_as_brute_force(channels):
    supplies, mission = channels.valid_supplies(), channels.mission
    met, traffic, product = best_figures(supplies, channels.demands, max_error=2, fairness=0.8)
    fairest = bhl.compile(mission, objective="throughput", max_error=2).metrics
    assert 0.99 * met <= fairest.demand_met <= met * (1 + 1e-6)
    assert fairest.bound / fairest.load_bound >= met * (1 - 1e-6)
    fair, balanced = (bhl.compile(mission, fairness=fairness).metrics for fairness in (0.8, "balanced"))
    assert 0.99 * traffic <= fair.served <= fair.bound * (1 + 1e-6)
    assert fair.bound >= traffic * (1 - 1e-6)
    assert 0.99 * product <= balanced.served * min(balanced.demand_met, 1) <= product * (1 + 1e-6)
    assert balanced.bound >= product * (1 - 1e-6)


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 7])  # Those that have a plan.
def test_a_tiny_mission_is_within_a_hundredth_of_brute_force(seed):
    assert_as_good_as_brute_force(with_constant_rates(seed))


@pytest.mark.parametrize("seed", range(3))
def test_and_so_is_one_under_a_link(seed, write):
    assert_as_good_as_brute_force(under_a_link(seed, write))


@pytest.mark.parametrize("seed", range(4))
def test_under_a_link_a_switch_costs_the_rate_at_the_start_of_the_run(seed, write):
    sky, rng = random_sky(seed), random.Random(seed)
    sky.switching = 0.5
    mission = bhl.vary(sky.mission(write), {"payload.hopping": "independent"})
    slots = rng.choices(sky.patterns(), k=sky.slots)
    parts = np.array([carrying([beam in lit for lit in slots], 0.5) for beam in range(4)])
    wanted = (parts * np.array([sky.rates(lit) for lit in slots]).T).mean(axis=1)
    assert bhl.evaluate(plan_from([(lit, 1) for lit in slots]), mission).beams["supply"] == pytest.approx(wanted)


def test_under_a_link_and_a_waveform_supply_is_the_payload_of_the_channels_dwells(write):
    changes = {"payload.hopping": "independent", "waveform.format": 5, "waveform.symbol_rate": "400 MBd"}
    sky = random_sky(0)
    sky.switching = 0.02
    mission = bhl.vary(sky.mission(write), {**changes, "link.symbol_rate": None, "payload.power": "fixed"})
    plan = plan_from([((0,), 1), ((1,), 1), ((2,), 1), ((3,), 1), ((0,), 1), ((0,), 1)])
    # Beam 0 has one dwell of 1,200,000 symbols: 807 periods of 1476, 7 units, the postamble, and a guard of 8058.
    payload = 807 * 1440 + 7 * 90 - 1440
    bhl.write_plan(plan, mission, "s.schedule.json")
    for one in (plan, bhl.read_plan("s.schedule.json", mission)):
        beams = bhl.evaluate(one, mission).beams
        assert beams["supply"][0] / beams["rate"][0] == pytest.approx(payload / (2_400_000 * 1440 / 1476))
