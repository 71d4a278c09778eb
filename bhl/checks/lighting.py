"""A plan in arrays, with its names resolved against a mission: the ground for the rules and the figures."""

from fractions import Fraction
from functools import cached_property
from itertools import chain

import numpy as np

from bhl.model.graph import Floats, Ints, Rows
from bhl.model.mission import Mission
from bhl.model.plan import Plan


class Lighting:
    """`beam[i]` is lit in `entry[i]`. Unknown and repeated names are set aside as (entry, position)."""

    def __init__(self, plan: Plan, mission: Mission) -> None:
        self.plan, self.mission = plan, mission
        count = len(plan.entries)
        self.weights = np.array([max(float(entry.weight), 0) for entry in plan.entries])
        self.switching = mission.cycle.switching_slots if mission.cycle else Fraction(0)

        names = list(chain.from_iterable(entry.beams for entry in plan.entries))
        numbers = {name: -1 if (found := mission.names.find(name)) is None else found for name in set(names)}
        beam = np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))
        sizes = np.array([len(entry.beams) for entry in plan.entries], np.int64)
        entry = np.repeat(np.arange(count), sizes)
        position = np.arange(len(beam)) - (sizes.cumsum() - sizes)[entry]
        order = np.argsort(entry * (len(mission.beams) + 1) + beam, kind="stable")
        repeated = np.zeros(len(beam), np.bool_)
        repeated[order[1:]] = (np.diff(beam[order]) == 0) & (np.diff(entry[order]) == 0)
        self.unknown, self.repeated = (
            list(zip(entry[bad].tolist(), position[bad].tolist(), strict=True))
            for bad in (beam < 0, repeated & (beam >= 0))
        )
        good = (beam >= 0) & ~repeated
        self.beam, self.entry, self.position = beam[good], entry[good], position[good]
        self.sizes = np.bincount(self.entry, minlength=count)
        self._starts: list[int] = [0, *self.sizes.cumsum().tolist()]

    def pattern(self, entry: int) -> tuple[Ints, Ints]:
        """The beams of an entry, and their positions in it."""
        part = slice(self._starts[entry], self._starts[entry + 1])
        return self.beam[part], self.position[part]

    def entries_of(self, beam: int) -> Ints:
        starts, entries = self.visits
        return entries[starts[beam] : starts[beam + 1]]

    @cached_property
    def visits(self) -> Rows:
        """For each beam, the entries that light it, in order."""
        return Rows.of(len(self.mission.beams), self.beam, self.entry)

    @cached_property
    def shares(self) -> Floats:
        lit = np.maximum(self.weights - float(self.switching), 0)
        if self.mission.shared:
            lit /= np.maximum(self.sizes, 1)
        totals = np.bincount(self.beam, lit[self.entry], len(self.mission.beams))
        return np.asarray(totals / (self.weights.sum() or 1), np.float64)

    @cached_property
    def time_lit(self) -> Floats:
        """The part of the plan for which each beam is lit, switching included."""
        totals = np.bincount(self.beam, self.weights[self.entry], len(self.mission.beams))
        return np.asarray(totals / (self.weights.sum() or 1), np.float64)

    def exact_supply(self, beam: int) -> Fraction:
        """The beam's share of the plan, times the plan's length, with no rounding."""
        total = Fraction(0)
        for entry in self.entries_of(beam).tolist():
            lit = max(Fraction(self.plan.entries[entry].weight) - self.switching, Fraction(0))
            total += lit / int(self.sizes[entry]) if self.mission.shared else lit
        return total

    @cached_property
    def darkest(self) -> tuple[Floats, Ints]:
        """Each beam's longest dark time in slots, around the end too, and the entry that ends it or -1."""
        (starts, entries), ends, length = self.visits, self.weights.cumsum(), self.weights.sum()
        longest, ending = np.full(len(starts) - 1, length), np.full(len(starts) - 1, -1)
        lit = np.flatnonzero(np.diff(starts))
        if len(lit):
            previous_end = np.roll(ends[entries], 1)
            previous_end[starts[lit]] = ends[entries[starts[lit + 1] - 1]] - length
            gaps = (ends - self.weights)[entries] - previous_end
            longest[lit] = np.maximum.reduceat(gaps, starts[lit])
            beam = np.repeat(np.arange(len(longest)), np.diff(starts))
            at_longest = gaps == longest[beam]
            ending[beam[at_longest]] = entries[at_longest]
        return longest, ending
