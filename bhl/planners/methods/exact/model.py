"""What our two models for CP-SAT share: each beam's supply in whole numbers, and the objectives on it.

Supplies are in steps of 1 / `fineness` of a slot.
"""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

from ortools.sat.python import cp_model

from bhl.bounds.load import load_bound
from bhl.model.mission import Mission
from bhl.model.quantities import common_scale
from bhl.planners.drafts import Draft, plan_of
from bhl.supply.figures import Supply

# The solver maximises efficiency in steps of a millionth. Asking for strictly more than its answer settles the rest.
_EFFICIENCY_STEPS = 10**6
# CP-SAT's sums must stay within 64 bits.
LARGEST_SUM = 2**61
# The limit on the capacity error is rounded up to this many steps.
_ERROR_STEPS = 10**4
# Needs are rounded down to this many bits, which leaves room in a sum for the steps of efficiency.
_NEED_BITS = 44


def fineness_for(mission: Mission, largest_pattern: int) -> int:
    """Makes the switching time whole, and under shared power, a slot's part in a pattern of any size."""
    parts = math.lcm(*range(1, largest_pattern + 1)) if mission.shared else 1
    return parts * mission.cycle.switching_slots.denominator if mission.cycle else parts


def most_lit(mission: Mission) -> int:
    return min(mission.n_max or len(mission.active), len(mission.active))


def heaviest_weight(mission: Mission) -> int:
    if mission.cycle:
        return mission.cycle.slots
    return max(mission.whole_demands) * most_lit(mission) if mission.shared else max(mission.whole_demands)


class TooFine(Exception):
    """The mission's numbers do not fit CP-SAT's."""


class SupplyModel(ABC):
    """A subclass makes the entries, and sets `supply` and `weights` from them."""

    supply: dict[int, Any]
    weights: list[Any]

    def __init__(self, mission: Mission, fineness: int, entry_count: int) -> None:
        """`entry_count` is the most values that a beam's supply adds up."""
        self.mission, self.fineness, self.entry_count = mission, fineness, entry_count
        self.longest = heaviest_weight(mission)
        if 4 * self.longest * fineness * entry_count * len(mission.active) >= LARGEST_SUM:
            raise TooFine
        self.model = cp_model.CpModel()
        self.switching = int(mission.cycle.switching_slots * fineness) if mission.cycle else 0
        # What the solver's objective is multiplied by to give the mission's.
        self._step = 1.0

    @abstractmethod
    def draft(self, solver: Any) -> Draft:
        """The plan in a solver's answer."""

    def integer(self, most: int) -> Any:
        return self.model.new_int_var(0, most, "")

    def require(self, rule: Any) -> None:
        self.model.add(rule)

    def _at_least(self, beam: int, share: Fraction) -> None:
        self.model.add(self.supply[beam] >= math.ceil(share * self.longest * self.fineness))

    def meet_demands(self) -> None:
        """The commitments, or without a cycle each whole demand."""
        for beam, supply in self.supply.items():
            if self.mission.cycle:
                self._at_least(beam, self.mission.beams[beam].committed_share)
            else:
                self.model.add(supply == self.mission.whole_demands[beam] * self.fineness)

    def limit_error(self, max_error: float) -> None:
        """Σ |supply × Σ demand − demand × Σ supply| ≤ max_error × Σ supply × Σ demand, which is linear."""
        if max_error >= 2 or not self.mission.cycle:
            return  # No plan's error is over 2.
        beams = [self.mission.beams[beam] for beam in self.mission.active]
        # Fine rates and demands are rounded to fit 64 bits, and the limit is eased so that no plan is lost.
        sums = self.longest * self.fineness * self.entry_count * len(beams) ** 3 * 10 * _ERROR_STEPS
        room = max(math.isqrt(LARGEST_SUM // sums), 2)
        rates, rate_slip = _whole([beam.rate or Fraction(1) for beam in beams], room)
        demands, demand_slip = _whole([beam.demand for beam in beams], room)
        eased = Fraction(str(max_error)) + 2 * (rate_slip + demand_slip)
        limit = Fraction(math.ceil(eased * _ERROR_STEPS), _ERROR_STEPS)
        most = self.longest * self.fineness * sum(rates)
        total = self.integer(most)
        self.model.add(total == sum(rate * supply for rate, supply in zip(rates, self.supply.values(), strict=True)))
        errors = [self.integer(most * sum(demands)) for _ in beams]
        for error, rate, demand, supply in zip(errors, rates, demands, self.supply.values(), strict=True):
            self.model.add(error >= rate * sum(demands) * supply - demand * total)
            self.model.add(error >= demand * total - rate * sum(demands) * supply)
        self.model.add(limit.denominator * sum(errors) <= limit.numerator * sum(demands) * total)

    def beat_efficiency(self, draft: Draft | None) -> None:
        """Asks for a strictly higher efficiency than the draft's, and for the highest."""
        mission, model = self.mission, self.model
        if not mission.cycle:
            if draft:
                model.add(sum(self.weights) < sum(weight for _, weight in draft))
            model.minimize(sum(self.weights))
            return
        if draft:
            known = Supply(plan_of(draft, mission), mission)
            level = min(known.exact_slots(beam) / mission.beams[beam].need for beam in mission.active)
            for beam, supply in self.supply.items():
                model.add(supply >= math.floor(level * mission.beams[beam].need * self.fineness) + 1)
        efficiency, full = self.integer(_EFFICIENCY_STEPS), self.longest * self.fineness
        factor = max(1, 2**_NEED_BITS // full)
        for beam, supply in self.supply.items():
            step = mission.needs[beam] / load_bound(mission).load * full * factor / _EFFICIENCY_STEPS
            model.add(supply * factor >= efficiency * math.floor(step * (1 - 1e-12)))
        model.maximize(efficiency)
        self._step = 1 / _EFFICIENCY_STEPS

    def beat_traffic(self, draft: Draft | None, floor: Fraction) -> None:
        """Asks for strictly more traffic than the draft's, and for the most, with every beam at the floor or above."""
        beams, full = [self.mission.beams[beam] for beam in self.supply], self.longest * self.fineness
        rates = [beam.rate or Fraction(1) for beam in beams]
        scale = common_scale([*rates, *(beam.demand for beam in beams)])
        if 4 * full * self.entry_count * scale * sum(rates) >= LARGEST_SUM:
            raise TooFine
        served = []
        for (number, supply), beam, rate in zip(self.supply.items(), beams, rates, strict=True):
            self._at_least(number, floor * beam.need)
            served.append(self.integer(int(min(beam.demand, rate) * scale * full)))
            self.model.add(served[-1] <= int(rate * scale) * supply)
        if draft:
            known = Supply(plan_of(draft, self.mission), self.mission)
            amounts = (
                Fraction(known.exact_slots(number)) / self.longest * rate
                for number, rate in zip(self.supply, rates, strict=True)
            )
            traffic = sum(min(amount, beam.demand) for amount, beam in zip(amounts, beams, strict=True))
            self.model.add(sum(served) >= math.floor(traffic * scale * full) + 1)
        self.model.maximize(sum(served))
        self._step = 1 / (scale * full)

    def bound(self, solver: Any) -> float:
        """What the solver's bound on its own objective says of the mission's."""
        if self.mission.cycle:
            return float(solver.best_objective_bound + 1) * self._step
        return load_bound(self.mission).load * self.mission.scale / max(float(solver.best_objective_bound), 1)


def _whole(values: list[Fraction], most: int) -> tuple[list[int], Fraction]:
    """Whole numbers of at most `most` in the same proportions, and the largest relative slip that this took."""
    scale = common_scale(values)
    whole = [int(value * scale) for value in values]
    unit = max(Fraction(math.gcd(*whole)), Fraction(max(whole), most))
    rounded = [max(round(value / unit), 1) for value in whole]
    slips = (abs(new * unit - old) / min(Fraction(old), new * unit) for new, old in zip(rounded, whole, strict=True))
    return rounded, max(slips)
