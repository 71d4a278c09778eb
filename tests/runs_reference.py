"""Brute force over every sequence of slots, for channels that switch by themselves. It shares no code with BHL."""

import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import bhl
from tests.link_reference import random_sky
from tests.reference import random_toy

# Sequences that brute force goes through, at most.
MOST_SEQUENCES = 300_000


@dataclass
class Channels:
    """`rates` has a row for idle time and for each pattern, and a column for each beam with demand. Times are slots."""

    mission: bhl.Mission
    rates: np.ndarray
    demands: np.ndarray
    committed: np.ndarray
    slots: int
    switching: float
    min_dwell: int = 0
    max_revisit: int | None = None

    def valid_supplies(self):
        """A row for each valid plan."""
        sequences = np.indices([len(self.rates)] * self.slots, np.int8).reshape(self.slots, -1)
        rates = self.rates[sequences]
        lit = rates > 0
        # Twice around the cycle: the slots for which each beam has been lit, or dark, up to and with each slot.
        lit_for, dark_for = np.zeros((2, *lit.shape[1:]), np.int8)
        supplies, is_valid = np.zeros(lit.shape[1:]), lit.any(axis=0)
        for step in range(2 * self.slots):
            slot = step % self.slots
            lit_for, dark_for = (lit_for + 1) * lit[slot], (dark_for + 1) * ~lit[slot]
            if step >= self.slots:
                supplies += rates[slot] * np.clip(lit_for - self.switching, 0, 1)
                ends = lit[slot] & ~lit[(slot + 1) % self.slots]
                is_valid &= ~(ends & ((lit_for < self.min_dwell) | (lit_for <= self.switching)))
                is_valid &= dark_for <= (self.max_revisit or self.slots)
        supplies /= self.slots
        return supplies[(is_valid & (supplies >= self.committed - 1e-9)).all(axis=1)]


def _slots_for(patterns):
    return max(slots for slots in range(1, 9) if (patterns + 1) ** slots <= MOST_SEQUENCES)


def with_constant_rates(seed):
    rng = random.Random(seed)
    toy = random_toy(seed, rng.randint(2, 5), 20, slots=8)
    toy.n_max = min(toy.n_max or 3, 3)
    toy.slots, toy.switching = _slots_for(len(toy.patterns())), Fraction(rng.choice([1, 2, 4, 6]), 4)
    toy.max_revisit = toy.max_revisit and rng.randint(2, toy.slots - 1)
    toy.rate = {beam: rng.choice([8, 10, 20]) for beam in toy.demand}
    toy.committed = {beam: min(rate, toy.demand[beam]) for beam, rate in toy.committed.items()}
    rates = [
        [(beam in lit) * toy.rate[beam] / (len(lit) if lit and toy.shared else 1) for beam in toy.served]
        for lit in [(), *toy.patterns()]
    ]
    demands, committed = (
        np.array([float(of.get(beam, 0)) for beam in toy.served]) for of in (toy.demand, toy.committed)
    )
    mission = bhl.loads(toy.text + "\npayload { hopping = independent }")
    timing = toy.slots, float(toy.switching), toy.min_dwell, toy.max_revisit
    return Channels(mission, np.array(rates), demands, committed, *timing)


def under_a_link(seed, write):
    rng = random.Random(seed)
    sky = random_sky(seed, beams=rng.randint(3, 5), users=2)
    sky.n_max = min(sky.n_max, 3)
    sky.slots, sky.switching = _slots_for(len(sky.patterns())), rng.choice([0.25, 0.5, 1, 1.5])
    mission = bhl.vary(sky.mission(write), {"payload.hopping": "independent"})
    rates, demands = np.array([sky.rates(lit) for lit in [(), *sky.patterns()]]), np.array(sky.demands, float)
    return Channels(mission, rates, demands, np.zeros(len(demands)), sky.slots, sky.switching)


def best_figures(supplies, demands, max_error, fairness):
    """The best demand met within the capacity error if any plan is, the most traffic, and the best balance."""
    met, traffic = (supplies / demands).min(axis=1), np.minimum(supplies, demands).sum(axis=1)
    errors = abs(supplies / supplies.sum(axis=1, keepdims=True) - demands / demands.sum()).sum(axis=1)
    within = errors <= max_error
    is_fair = met >= fairness * min(met.max(), 1) - 1e-9
    return met[within].max() if within.any() else met.max(), traffic[is_fair].max(), (traffic * met.clip(0, 1)).max()
