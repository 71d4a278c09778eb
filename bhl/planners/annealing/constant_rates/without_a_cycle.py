"""The search when there is no cycle, and each beam's weights must add up to its demand exactly.

It plans for fixed power, and for the demands divided by their common factor. What it finds is then converted.
"""

import math

from bhl.bounds.entries import fewest_patterns
from bhl.bounds.load import bottleneck
from bhl.bounds.slots import shortest_length
from bhl.planners.annealing.constant_rates import schedules
from bhl.planners.annealing.constant_rates.annealer import Start, has_room_for, new_annealer, note_if_too_large
from bhl.planners.annealing.constant_rates.parameters import Parameters
from bhl.planners.annealing.pair import AnnealerPair, annealer_pair
from bhl.planners.construction import starts
from bhl.planners.construction.decomposition import decompose_demands
from bhl.planners.drafts import Draft, for_power, merged
from bhl.planners.incumbent import Incumbent
from bhl.planners.stronger_bound import StrongerBound
from bhl.planners.task import Outcome, Scored, Task

# Beyond this, floating point cannot hold every sum of weights.
_LARGEST = 2**48
# The widest range of starting weights, which stays well within that.
_MOST_BITS = 40


def anneal(task: Task, to_beat: Scored, sparsest: Draft, parameters: Parameters) -> Outcome:
    """`sparsest` is the exact plan for fixed power with the fewest patterns that is known."""
    incumbent = Incumbent(task, to_beat)
    note_if_too_large(incumbent)
    with annealer_pair(task, incumbent.describe) as pair:
        search = _Search(pair, incumbent, sparsest, parameters)
        if sum(search.demands) <= _LARGEST:
            task.objective.ask(search)
    return incumbent.outcome("annealing for exact demands" if pair.has_run else "")


class _Search:
    def __init__(self, pair: AnnealerPair, incumbent: Incumbent, sparsest: Draft, parameters: Parameters) -> None:
        self.pair, self.incumbent, self.parameters = pair, incumbent, parameters
        self.task, self.mission = pair.task, pair.task.mission
        mission = self.mission
        self.factor = math.gcd(*mission.whole_demands)
        # Splitting a unit of demand can shorten a plan, though it cannot save a pattern that is worth finding.
        if (
            self.task.objective.kind.is_about_supply
            and self.factor <= parameters.exact_demands.largest_undivided_factor
        ):
            self.factor = 1
        self.demands = [mission.whole_demands[beam] // self.factor for beam in mission.active]
        self.sparsest = [(pattern, max(weight // self.factor, 1)) for pattern, weight in sparsest]
        # The bounds on a plan's patterns and on its length.
        self.pattern_bound = fewest_patterns(mission).patterns
        self.length_bound = math.ceil(bottleneck(mission, mission.demands).load * mission.scale / self.factor - 1e-6)

    # What an objective can ask for

    def cut_patterns(self) -> None:
        self._cut_patterns(until_valid=False)
        if self._can_shorten:
            self._attempt(len(self.sparsest), self.length_bound, self.parameters.exact_demands.quick_passes)

    def raise_efficiency(self) -> None:
        """That is to shorten the plan. It may first have to come within `max_patterns`."""
        self._cut_patterns(until_valid=True)
        if self._can_shorten:
            self._shorten()

    def raise_traffic(self) -> None:
        raise AssertionError("traffic needs rates, and a mission has those only with a cycle")

    @property
    def _can_shorten(self) -> bool:
        """Under shared power, every exact plan has the same length."""
        return not self.mission.shared and not self.incumbent.best.errors

    @property
    def _is_worth_more(self) -> bool:
        return not self.incumbent.is_final and (self.incumbent.is_small or not self.incumbent.is_close)

    # The tries

    def _cut_patterns(self, until_valid: bool) -> None:
        """Long strides while they succeed, then one pattern at a time with more effort."""
        parameters = self.parameters.exact_demands
        stride = max(1, int((len(self.sparsest) - self.pattern_bound) * parameters.stride))
        while len(self.sparsest) > self.pattern_bound and not self.task.clock.is_up():
            if until_valid and not self.incumbent.best.errors:
                return
            passes = parameters.quick_passes if stride > 1 else parameters.passes_to_cut
            if not self._attempt(max(len(self.sparsest) - stride, self.pattern_bound), None, passes):
                if stride == 1:
                    return
                stride //= 2

    def _shorten(self) -> None:
        """First with DP2's number of patterns, and then with as many as it takes."""
        incumbent, mission, parameters = self.incumbent, self.mission, self.parameters.exact_demands
        cap = mission.max_patterns
        # DP2's count grows with the bits of the demands, and can be far more than a short plan needs.
        entries = min(cap or len(decompose_demands(mission)), 2 * len(self.sparsest))
        # The tries after this one take many patterns. Where those are not allowed, this one must do.
        passes = parameters.passes_to_shorten if cap or incumbent.is_small else parameters.quick_passes
        self._attempt(entries, self.length_bound, passes)
        if self._is_worth_more and len(mission.active) <= self.parameters.starts.most_beams_wrapped:
            draft = starts.wrapped_around(mission, mission.whole_demands, shortest_length(mission))
            if draft:
                incumbent.offer([(pattern, weight) for pattern, weight in draft if pattern])
        if self._is_worth_more:
            self._try_column_generation()
        while self._is_worth_more and self.factor == 1:
            before = incumbent.value
            self._anneal_the_best()
            if incumbent.value <= (1 + self.parameters.entries.paying) * before:
                return

    def _try_column_generation(self) -> None:
        stronger = StrongerBound(self.incumbent)
        stronger.tighten()
        self.length_bound = math.ceil(shortest_length(self.mission, self.incumbent.prices) / self.factor)
        if self._is_worth_more and (draft := stronger.rounded_plan()):
            self.incumbent.offer(starts.trimmed(draft, self.mission.whole_demands))

    def _anneal_the_best(self) -> None:
        """With lighter and so more entries, among which beams move more freely."""
        best, parameters = self.incumbent.best, self.parameters.exact_demands
        length = best.metrics.length
        entries = min(length, parameters.finest_split * len(best.draft), self.mission.max_patterns or length)
        if has_room_for(entries, self.mission):
            fine = starts.split_up(best.draft, entries, 1)
            self._anneal([fine, fine], length, self.length_bound, parameters.passes_to_shorten)

    def _attempt(self, entries: int, shortest: int | None, passes: int) -> bool:
        """Whether it finds an exact plan with so many entries. With `shortest`, it aims at that length."""
        if not has_room_for(entries, self.mission) or self.task.clock.is_up():
            return False
        length = max(shortest or int(self.length_bound * self.parameters.exact_demands.starting_length), entries)
        # A beam can use a bit of weight for each of its entries and two more, and needs none beyond its demand.
        bits = min(entries / self.pattern_bound + 2, _MOST_BITS)
        span = min(2.0**bits, max(self.demands) / 2 + 1)
        drafts = [starts.resized(self.sparsest, entries), starts.empty_entries(entries, length, 1, span)]
        found = self._anneal(drafts, length, shortest, passes)
        self.sparsest = min([*found, self.sparsest], key=len)
        return bool(found)

    def _anneal(self, drafts: list[Draft], length: int, shortest: int | None, passes: int) -> list[Draft]:
        annealers = [
            new_annealer(self.pair, Start(draft, length, demands=self.demands), self.parameters) for draft in drafts
        ]
        annealings = [
            schedules.for_exact_demands(annealer, shortest, passes, heat)
            for annealer, heat in zip(annealers, self.parameters.exact_demands.heats, strict=True)
        ]
        self.pair.run(annealings, f"searching with {len(drafts[0])} entries", until_first=True)
        found = [merged(draft) for annealer in annealers if (draft := annealer.best())]
        for draft in found:
            scaled = [(pattern, weight * self.factor) for pattern, weight in draft]
            self.incumbent.offer(for_power(scaled, self.mission))
        return found
