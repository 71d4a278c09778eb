"""The integer program that lists every pattern, and chooses how many slots and entries each gets.

It needs no cap on entries. It knows no order, so under `max_revisit` it allows every plan and some more. The search
gives it to HiGHS, and `exact` to CP-SAT. Each adds its own objective, since one works in floating point and the other
in whole numbers.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from bhl.model.mission import Mission
from bhl.planners.construction.slots import split_evenly
from bhl.planners.drafts import Draft, Pattern


class Solver(Protocol):
    """Its variables make sums and rules with Python's own operators."""

    def integer(self, most: int) -> Any:
        """A new variable from 0 to `most`."""

    def require(self, rule: Any) -> None: ...


class PatternProgram:
    def __init__(self, mission: Mission, patterns: Sequence[Pattern], solver: Solver, may_split: bool) -> None:
        """`may_split` says whether a pattern may take several entries.

        That only costs switches. It is of use to keep a revisit limit, or to bring a beam that gets too much within
        the capacity error.
        """
        self.mission, self.patterns, self.solver = mission, patterns, solver
        cycle = mission.cycle
        length = cycle.slots if cycle else sum(mission.whole_demands)
        min_weight = cycle.min_weight if cycle else 1
        self.slots = [solver.integer(length) for _ in patterns]
        self.entries = [solver.integer(length // min_weight if may_split else 1) for _ in patterns]
        for pattern, slots, entries in zip(patterns, self.slots, self.entries, strict=True):
            longest = length if cycle else self.sharers(pattern) * min(mission.whole_demands[beam] for beam in pattern)
            solver.require(slots >= min_weight * entries)
            solver.require(slots <= longest * entries)
        if mission.max_patterns:
            solver.require(sum(self.entries) <= mission.max_patterns)
        self._patterns_of: dict[int, list[int]] = {beam: [] for beam in mission.active}
        for number, pattern in enumerate(patterns):
            for beam in pattern:
                self._patterns_of[beam].append(number)

    def sharers(self, pattern: Pattern) -> int:
        """Among how many beams a slot's power is split."""
        return len(pattern) if self.mission.shared else 1

    def total(self, values: Sequence[Any], beam: int) -> Any:
        """Of a value for each pattern: the sum over those that light the beam."""
        return sum(values[number] for number in self._patterns_of[beam])

    def require_visits(self, beam: int) -> None:
        """The beam is lit, and often enough that its dark times could all be within the limit."""
        cycle, visits = self.mission.cycle, self.total(self.entries, beam)
        self.solver.require(visits >= 1)
        if cycle and cycle.max_dark is not None:
            self.solver.require(self.total(self.slots, beam) + cycle.max_dark * visits >= cycle.slots)

    def draft(self, value_of: Callable[[Any], int]) -> Draft:
        """The plan in a solution. A pattern's entries share its slots evenly, and are spread over the cycle."""
        placed = []
        for pattern, slots, entries in zip(self.patterns, self.slots, self.entries, strict=True):
            weights = split_evenly(value_of(slots), value_of(entries))
            placed += [((number + 0.5) / len(weights), pattern, weight) for number, weight in enumerate(weights)]
        draft = [(pattern, weight) for _, pattern, weight in sorted(placed, key=lambda entry: entry[0])]
        idle = self.mission.cycle.slots - sum(weight for _, weight in draft) if self.mission.cycle else 0
        return [*draft, ((), idle)] if idle else draft
