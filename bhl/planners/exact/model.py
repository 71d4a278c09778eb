"""Our own model, for CP-SAT: every constraint of the language, in whole numbers.

`lit[b][p]` says whether entry p lights beam b, and `gets[b][p]` is then the entry's value and otherwise 0.
A value is a weight less switching, divided under shared power, in steps of 1 / `fineness` of a slot.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, permutations
from typing import Any

from ortools.sat.python import cp_model

from bhl.bounds.load import load_bound
from bhl.model import limits
from bhl.model.mission import Cycle, Mission
from bhl.model.quantities import common_scale
from bhl.model.spelling import option
from bhl.planners.drafts import Draft, plan_of
from bhl.supply.figures import Supply

EFFICIENCY_STEPS = 10**6
# Under shared power a value is whole only if the pattern's size divides the fineness.
_LARGEST_SHARED = 12
_LARGEST_SUM = 2**61


def fineness(mission: Mission) -> int:
    sizes = range(1, min(_largest_pattern(mission), _LARGEST_SHARED) + 1) if mission.shared else ()
    return math.lcm(*sizes) * (mission.cycle.switching_slots.denominator if mission.cycle else 1)


def is_faithful(mission: Mission) -> bool:
    """Whether the model admits every plan, so that what it proves is true of the mission."""
    return not mission.shared or _largest_pattern(mission) <= _LARGEST_SHARED


def refuse_oversize(mission: Mission, entries: int) -> None:
    # Each beam has `lit` and `gets` in each entry, and under a revisit limit its dark time.
    for_each = 3 if mission.cycle and mission.cycle.max_revisit else 2
    variables = for_each * entries * (len(mission.active) + 2)
    limits.VARIABLES.enforce(variables, mission.origins.of(), f"use {option('method', 'search')}")


def fits(mission: Mission, entries: int) -> bool:
    """Whether the model's sums stay within CP-SAT's 64 bits."""
    return _longest(mission) * fineness(mission) * 4 * entries * len(mission.active) < _LARGEST_SUM


def _largest_pattern(mission: Mission) -> int:
    return min(mission.n_max or len(mission.active), len(mission.active))


def _longest(mission: Mission) -> int:
    if mission.cycle:
        return mission.cycle.slots
    return max(mission.whole_demands) * (_largest_pattern(mission) if mission.shared else 1)


class EntryModel:
    """The plans of a mission that have at most `entries` patterns."""

    def __init__(self, mission: Mission, entries: int) -> None:
        refuse_oversize(mission, entries)
        self.mission, self.entries = mission, range(entries)
        self.fineness, self.longest = fineness(mission), _longest(mission)
        self.model = model = cp_model.CpModel()
        self.used = [model.new_bool_var("") for _ in self.entries]
        self.weight = [self._number(self.longest) for _ in self.entries]
        self.lit = {beam: [model.new_bool_var("") for _ in self.entries] for beam in mission.active}
        self.idle: list[Any] = []
        values = [self._value(entry) for entry in self.entries]
        self.gets = {beam: self._gets(beam, values) for beam in mission.active}
        self.supply = {beam: sum(gets) for beam, gets in self.gets.items()}
        for beams, at_once in self._groups():
            for entry in self.entries:
                model.add(sum(self.lit[beam][entry] for beam in beams) <= at_once)
                # Implied, but it lets the solver reason about the time that a clique takes.
                model.add(sum(self.gets[beam][entry] for beam in beams) <= at_once * values[entry])
        if mission.cycle:
            self._fill(mission.cycle)
        else:
            for beam, supply in self.supply.items():
                model.add(supply == mission.whole_demands[beam] * self.fineness)
        if mission.cycle and mission.cycle.max_dark is not None:
            self._revisit(mission.cycle.max_dark)
        else:
            # The order of the entries is free, so one order stands for all.
            for heavier, lighter in pairwise(self.weight):
                model.add(heavier >= lighter)

    def _number(self, most: int) -> Any:
        return self.model.new_int_var(0, most, "")

    def _value(self, entry: int) -> Any:
        model, cycle, used, weight = self.model, self.mission.cycle, self.used[entry], self.weight[entry]
        column = [row[entry] for row in self.lit.values()]
        model.add_max_equality(used, column)
        model.add(weight >= (cycle.min_weight if cycle else 1)).only_enforce_if(used)
        model.add(weight == 0).only_enforce_if(~used)
        net = weight * self.fineness - used * int(cycle.switching_slots * self.fineness if cycle else 0)
        if not self.mission.shared:
            return net
        value, size = self._number(self.longest * self.fineness), self._number(_largest_pattern(self.mission))
        model.add(size == sum(column))
        model.add_multiplication_equality(net, [value, size])
        model.add(value == 0).only_enforce_if(~used)
        return value

    def _gets(self, beam: int, values: Sequence[Any]) -> list[Any]:
        most = self.longest if self.mission.cycle else self.mission.whole_demands[beam]
        gets = [self._number(most * self.fineness) for _ in self.entries]
        for lit, got, value in zip(self.lit[beam], gets, values, strict=True):
            self.model.add(got == value).only_enforce_if(lit)
            self.model.add(got == 0).only_enforce_if(~lit)
        self.model.add_bool_or(self.lit[beam])
        return gets

    def _groups(self) -> Iterator[tuple[list[int], int]]:
        """Sets of beams and how many of each may be lit: the limits, then cliques that cover the adjacent pairs."""
        mission = self.mission
        if mission.n_max and mission.n_max < len(mission.active):
            yield mission.active, mission.n_max
        for cluster in mission.clusters:
            if len(members := [beam for beam in cluster.beams if beam in self.lit]) > cluster.n_max:
                yield members, cluster.n_max
        near = {beam: self.lit.keys() & mission.adjacency.neighbours[beam] for beam in mission.active}
        covered: set[tuple[int, int]] = set()
        for beam in mission.active:
            for other in sorted(near[beam]):
                if (beam, other) not in covered:
                    clique, common = [beam, other], near[beam] & near[other]
                    while common:
                        clique.append(min(common, key=lambda third: (-mission.needs[third], third)))
                        common &= near[clique[-1]]
                    covered.update(permutations(clique, 2))
                    yield clique, 1

    def _fill(self, cycle: Cycle) -> None:
        # Under a revisit limit it matters where idle time falls, so some may follow each entry.
        self.idle = [self._number(cycle.slots) for _ in (self.entries if cycle.max_dark is not None else [0])]
        self.model.add(sum(self.weight) + sum(self.idle) == cycle.slots)
        for beam, supply in self.supply.items():
            self.model.add(supply >= math.ceil(self.mission.beams[beam].committed_share * cycle.slots * self.fineness))

    def _revisit(self, limit: int) -> None:
        for row in self.lit.values():
            # How long the beam has been dark when the next entry starts.
            dark = [self._number(min(limit, self.longest)) for _ in self.entries]
            for entry in self.entries:
                self.model.add(dark[entry] >= self.idle[entry])
                self.model.add(dark[entry] >= dark[entry - 1] + self.weight[entry] + self.idle[entry]).only_enforce_if(
                    ~row[entry]
                )
        # A cycle may start anywhere, and unused entries come last.
        self.model.add(self.lit[self.mission.active[0]][0] == 1)
        for entry in self.entries[1:]:
            self.model.add_implication(self.used[entry], self.used[entry - 1])
            self.model.add(self.idle[entry] == 0).only_enforce_if(~self.used[entry])

    def limit_error(self, max_error: float) -> None:
        """Σ |supply × Σ demand − demand × Σ supply| ≤ max_error × Σ supply × Σ demand, which is linear."""
        if max_error >= 2 or not self.mission.cycle:
            return
        beams = [self.mission.beams[beam] for beam in self.mission.active]
        # Fine rates and demands are rounded to fit 64 bits, and the limit is eased so that no plan is lost.
        room = max(
            math.isqrt(_LARGEST_SUM // (self.longest * self.fineness * len(self.entries) * len(beams) ** 3 * 10**5)), 2
        )
        rates, rate_slip = _whole([beam.rate or Fraction(1) for beam in beams], room)
        demands, demand_slip = _whole([beam.demand for beam in beams], room)
        limit = Fraction(math.ceil((Fraction(str(max_error)) + 2 * (rate_slip + demand_slip)) * 10**4), 10**4)
        most = self.longest * self.fineness * sum(rates)
        total = self._number(most)
        self.model.add(total == sum(rate * supply for rate, supply in zip(rates, self.supply.values(), strict=True)))
        errors = [self._number(most * sum(demands)) for _ in beams]
        for error, rate, demand, supply in zip(errors, rates, demands, self.supply.values(), strict=True):
            self.model.add(error >= rate * sum(demands) * supply - demand * total)
            self.model.add(error >= demand * total - rate * sum(demands) * supply)
        self.model.add(limit.denominator * sum(errors) <= limit.numerator * sum(demands) * total)

    def beat(self, draft: Draft | None) -> None:
        """Asks for a strictly higher efficiency than the draft's, and for the highest."""
        mission, model = self.mission, self.model
        if not mission.cycle:
            if draft:
                model.add(sum(self.weight) < sum(weight for _, weight in draft))
            model.minimize(sum(self.weight))
            return
        if draft:
            known = Supply(plan_of(draft, mission), mission)
            ratio = min(known.exact_slots(beam) / mission.beams[beam].need for beam in mission.active)
            for beam, supply in self.supply.items():
                model.add(supply >= math.floor(ratio * mission.beams[beam].need * self.fineness) + 1)
        efficiency, full = self._number(EFFICIENCY_STEPS), self.longest * self.fineness
        factor = max(1, 2**44 // full)
        for beam, supply in self.supply.items():
            step = mission.needs[beam] / load_bound(mission).load * full * factor / EFFICIENCY_STEPS
            model.add(supply * factor >= efficiency * math.floor(step * (1 - 1e-12)))
        model.maximize(efficiency)

    def efficiency_bound(self, solver: Any) -> float:
        """What the solver's bound on the objective of `beat` says of the efficiency."""
        if self.mission.cycle:
            return float(solver.best_objective_bound + 1) / EFFICIENCY_STEPS
        return load_bound(self.mission).load * self.mission.scale / max(float(solver.best_objective_bound), 1)

    def draft(self, solver: Any) -> Draft:
        draft: Draft = []
        idle = [0] * (len(self.entries) - len(self.idle)) + [solver.value(slots) for slots in self.idle]
        for entry in self.entries:
            pattern = tuple(beam for beam, row in self.lit.items() if solver.value(row[entry]))
            draft += [(pattern, solver.value(self.weight[entry])), ((), idle[entry])]
        return [entry for entry in draft if entry[1]]


def _whole(values: list[Fraction], most: int) -> tuple[list[int], Fraction]:
    """Whole numbers of at most `most` in the same proportions, and the largest relative slip that this took."""
    scale = common_scale(values)
    whole = [int(value * scale) for value in values]
    unit = max(Fraction(math.gcd(*whole)), Fraction(max(whole), most))
    rounded = [max(round(value / unit), 1) for value in whole]
    return rounded, max(
        abs(new * unit - old) / min(Fraction(old), new * unit) for new, old in zip(rounded, whole, strict=True)
    )
