"""A plan in arrays, with its names resolved against a mission: which beam is lit when, and when it is dark."""

from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.model import limits
from bhl.model.graph import Floats, Ints, Rows
from bhl.model.mission import Mission
from bhl.model.plan import Plan
from bhl.model.runs import Runs, each_by_itself, runs_of


class Darkest(NamedTuple):
    """For each beam: its longest dark time in slots, and the entry that ends it, or -1 if it is never lit."""

    slots: Floats
    ending: Ints


class _Numbers(dict[str, int]):
    """Each name's beam, or -1. A name is looked for once."""

    def __init__(self, mission: Mission) -> None:
        self.names = mission.names

    def __missing__(self, name: str) -> int:
        number = self.names.find(name)
        return self.setdefault(name, -1 if number is None else number)


def _repeats(keys: Ints) -> NDArray[np.bool_]:
    """Which keys equal an earlier one. Mostly none do, which a plain sort shows at less cost."""
    repeated, ordered = np.zeros(len(keys), np.bool_), np.sort(keys)
    is_repeat = ordered[1:] == ordered[:-1]
    if is_repeat.any():
        repeated[np.argsort(keys, kind="stable")[1:]] = is_repeat
    return repeated


class Lighting:
    """`beam[i]` is lit in `entry[i]`, where it stands at `position[i]`.

    Names that are unknown or repeated are set aside, as pairs of entry and position.
    """

    def __init__(self, plan: Plan, mission: Mission) -> None:
        self.plan, self.mission = plan, mission
        self.weights = np.array([max(float(entry.weight), 0) for entry in plan.entries], np.float64)
        self.length = float(self.weights.sum())

        sizes = np.array([len(entry.beams) for entry in plan.entries], np.int64)
        names = chain.from_iterable(entry.beams for entry in plan.entries)
        self.beam = np.fromiter(map(_Numbers(mission).__getitem__, names), np.int64, sizes.sum())
        self.entry = np.repeat(np.arange(len(sizes)), sizes)
        self.position = np.arange(len(self.beam))
        self.position -= np.repeat(sizes.cumsum() - sizes, sizes)

        unknown = self.beam < 0
        repeated = _repeats(self.entry * (len(mission.beams) + 1) + self.beam) & ~unknown
        self.unknown, self.repeated = self._places(unknown), self._places(repeated)
        if self.unknown or self.repeated:
            good = ~unknown & ~repeated
            self.beam, self.entry, self.position = self.beam[good], self.entry[good], self.position[good]
        self.sizes = np.bincount(self.entry, minlength=len(sizes))
        self._starts: list[int] = [0, *self.sizes.cumsum().tolist()]

    def _places(self, which: NDArray[np.bool_]) -> list[tuple[int, int]]:
        return list(zip(self.entry[which].tolist(), self.position[which].tolist(), strict=True))

    def items_of(self, entry: int) -> slice:
        return slice(self._starts[entry], self._starts[entry + 1])

    def pattern(self, entry: int) -> tuple[Ints, Ints]:
        """The beams of an entry, and their positions in it."""
        return self.beam[self.items_of(entry)], self.position[self.items_of(entry)]

    def entries_of(self, beam: int) -> Ints:
        starts, entries = self.visits
        return entries[starts[beam] : starts[beam + 1]]

    @cached_property
    def visits(self) -> Rows:
        """For each beam, the entries that light it, in order."""
        return Rows.of(len(self.mission.beams), self.beam, self.entry)

    @cached_property
    def dwells(self) -> Runs:
        """The stretches for which a beam is lit without a switch."""
        if self.mission.independent:
            return runs_of(self.beam, self.entry, len(self.weights))
        return each_by_itself(self.beam, self.entry)

    def part_of_cycle(self, slots: Floats) -> Floats:
        """For each beam, the sum of a value of each of its items, over the plan's length."""
        totals = np.bincount(self.beam, slots, len(self.mission.beams))
        return np.asarray(totals / (self.length or 1), np.float64)

    @cached_property
    def time_lit(self) -> Floats:
        """The part of the plan for which each beam is lit, switching included."""
        return self.part_of_cycle(self.weights[self.entry])

    @cached_property
    def gaps(self) -> Floats:
        """The dark slots before each of `visits`. Before a beam's first, they run around the end of the cycle."""
        starts, entries = self.visits
        ends = self.weights.cumsum()[entries]
        lit = np.flatnonzero(np.diff(starts))
        first, last = starts[lit], starts[lit + 1] - 1
        gaps: Floats = (self.weights.cumsum() - self.weights)[entries]
        around_the_end = gaps[first] + self.length - ends[last]
        gaps[1:] -= ends[:-1]
        gaps[first] = around_the_end
        return gaps

    @cached_property
    def darkest(self) -> Darkest:
        starts, entries = self.visits
        longest, ending = np.full(len(starts) - 1, self.length), np.full(len(starts) - 1, -1)
        lit = np.flatnonzero(np.diff(starts))
        if len(lit):
            longest[lit] = np.maximum.reduceat(self.gaps, starts[lit])
            beam = self.visits.owners()
            at_longest = self.gaps == longest[beam]
            ending[beam[at_longest]] = entries[at_longest]
        return Darkest(longest, ending)

    def matrix(self) -> NDArray[np.uint8]:
        """One row for each beam of the mission, and one column for each slot."""
        hint = "the plan's entries say the same in far less room"
        limits.SLOTS.enforce(round(self.length), hint=hint)
        limits.CELLS.enforce(round(self.length) * len(self.mission.beams), hint=hint)
        lit = np.zeros((len(self.mission.beams), len(self.weights)), np.uint8)
        lit[self.beam, self.entry] = 1
        return np.repeat(lit, self.weights.astype(np.int64), axis=1)
