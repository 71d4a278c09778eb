"""A model with a given number of entries, each of which chooses its beams. It has every rule of the language.

`lit[b][p]` says whether entry p lights beam b, and `gets[b][p]` is then the entry's value and otherwise 0. A value is
a weight less switching, divided under shared power.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations
from typing import Any

from bhl.model import limits
from bhl.model.clock import Clock
from bhl.model.mission import Cycle, Mission
from bhl.model.spelling import option
from bhl.planners.drafts import Draft
from bhl.planners.methods.exact.model import SupplyModel, fineness_for, most_lit

# Under shared power a value is whole only if the pattern's size divides the fineness, which grows fast with this.
LARGEST_SHARED = 12


def is_faithful(mission: Mission) -> bool:
    """Whether the model admits every plan with so many entries, so that what it proves is true of the mission."""
    return not mission.shared or most_lit(mission) <= LARGEST_SHARED


def variables(mission: Mission, entries: int) -> int:
    # Each beam has `lit` and `gets` in each entry, and under a revisit limit its dark time.
    for_each = 3 if mission.cycle and mission.cycle.max_revisit else 2
    return for_each * entries * (len(mission.active) + 2)


def refuse_oversize(mission: Mission, entries: int) -> None:
    limits.VARIABLES.enforce(variables(mission, entries), mission.origins.of(), f"use {option('method', 'search')}")


class EntryModel(SupplyModel):
    """The plans that have at most `entries` patterns. Building it raises OutOfTime if the clock runs out."""

    def __init__(self, mission: Mission, entries: int, clock: Clock) -> None:
        refuse_oversize(mission, entries)
        super().__init__(mission, fineness_for(mission, min(most_lit(mission), LARGEST_SHARED)), entries)
        self.entries, self.clock, model = range(entries), clock, self.model
        self.used = [model.new_bool_var("") for _ in self.entries]
        self.weights = [self.integer(self.longest) for _ in self.entries]
        self.lit = {beam: [model.new_bool_var("") for _ in self.entries] for beam in mission.active}
        self.idle: list[Any] = []
        values = [self._value(entry) for entry in self.entries]
        self.gets = {beam: self._gets(beam, values) for beam in mission.active}
        self.supply = {beam: sum(gets) for beam, gets in self.gets.items()}
        for beams, at_once in self._groups():
            clock.check()
            for entry in self.entries:
                model.add(sum(self.lit[beam][entry] for beam in beams) <= at_once)
                # Implied, but it lets the solver reason about the time that a clique takes.
                model.add(sum(self.gets[beam][entry] for beam in beams) <= at_once * values[entry])
        if mission.cycle:
            self._fill(mission.cycle)
        self.meet_demands()
        if mission.cycle and mission.cycle.max_dark is not None:
            self._revisit(mission.cycle.max_dark)
        else:
            # The order of the entries is free, so one order stands for all.
            for heavier, lighter in pairwise(self.weights):
                model.add(heavier >= lighter)

    def _value(self, entry: int) -> Any:
        model, cycle, used, weight = self.model, self.mission.cycle, self.used[entry], self.weights[entry]
        column = [row[entry] for row in self.lit.values()]
        model.add_max_equality(used, column)
        model.add(weight >= (cycle.min_weight if cycle else 1)).only_enforce_if(used)
        model.add(weight == 0).only_enforce_if(~used)
        carrying = weight * self.fineness - used * self.switching
        if not self.mission.shared:
            return carrying
        value, size = self.integer(self.longest * self.fineness), self.integer(most_lit(self.mission))
        model.add(size == sum(column))
        model.add_multiplication_equality(carrying, [value, size])
        model.add(value == 0).only_enforce_if(~used)
        return value

    def _gets(self, beam: int, values: Sequence[Any]) -> list[Any]:
        self.clock.check()
        most = self.longest if self.mission.cycle else self.mission.whole_demands[beam]
        gets = [self.integer(most * self.fineness) for _ in self.entries]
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
        places = 1 if cycle.max_dark is None else len(self.entries)
        self.idle = [self.integer(cycle.slots) for _ in range(places)]
        self.model.add(sum(self.weights) + sum(self.idle) == cycle.slots)

    def _revisit(self, limit: int) -> None:
        for row in self.lit.values():
            self.clock.check()
            # How long the beam has been dark when the next entry starts.
            dark = [self.integer(min(limit, self.longest)) for _ in self.entries]
            for entry in self.entries:
                self.model.add(dark[entry] >= self.idle[entry])
                still_dark = dark[entry - 1] + self.weights[entry] + self.idle[entry]
                self.model.add(dark[entry] >= still_dark).only_enforce_if(~row[entry])
        # A cycle may start anywhere, and unused entries come last.
        self.model.add(self.lit[self.mission.active[0]][0] == 1)
        for entry in self.entries[1:]:
            self.model.add_implication(self.used[entry], self.used[entry - 1])
            self.model.add(self.idle[entry] == 0).only_enforce_if(~self.used[entry])

    def draft(self, solver: Any) -> Draft:
        draft: Draft = []
        idle = [0] * (len(self.entries) - len(self.idle)) + [solver.value(slots) for slots in self.idle]
        for entry in self.entries:
            pattern = tuple(beam for beam, row in self.lit.items() if solver.value(row[entry]))
            draft += [(pattern, solver.value(self.weights[entry])), ((), idle[entry])]
        return [(pattern, weight) for pattern, weight in draft if weight]
