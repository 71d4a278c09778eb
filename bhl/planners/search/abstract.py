"""The search when there is no cycle, and each beam's weights must add up to its demand."""

import math

from bhl.bounds.entries import fewest_patterns
from bhl.bounds.load import bottleneck
from bhl.bounds.slots import shortest_length
from bhl.planners import dp2
from bhl.planners.drafts import Draft, for_power, merged
from bhl.planners.search import cooling, starts
from bhl.planners.search.annealer import Start
from bhl.planners.search.coincidences import solved_draft
from bhl.planners.search.pair import AnnealerPair
from bhl.planners.search.relaxation import Relaxation
from bhl.planners.tuning import Entries, Starts, WholeDemands

# Beyond this, floating point cannot hold every sum of weights.
_LARGEST = 2**48


class AbstractSearch:
    """It works on the demands divided by their common factor, with fixed power, and converts what it finds."""

    def __init__(self, pair: AnnealerPair, relaxation: Relaxation, seed: Draft) -> None:
        self.pair, self.relaxation = pair, relaxation
        self.mission = mission = pair.task.mission
        self.factor = math.gcd(*mission.whole_demands)
        # Splitting a unit of demand can shorten a plan, though it cannot save a pattern that is worth finding.
        if pair.task.objective == "throughput" and self.factor <= WholeDemands.kept_factor:
            self.factor = 1
        self.demands = [mission.whole_demands[beam] // self.factor for beam in mission.active]
        self.seed = [(pattern, max(weight // self.factor, 1)) for pattern, weight in seed]
        self.fewest = fewest_patterns(mission).patterns
        self.shortest = math.ceil(bottleneck(mission, mission.demands).load * mission.scale / self.factor - 1e-6)

    def run(self) -> None:
        pair = self.pair
        if sum(self.demands) > _LARGEST:
            return
        # Under shared power every exact plan has the same length.
        if pair.task.objective == "patterns" or self.mission.shared or pair.best.errors:
            self._cut_patterns()
        if self.mission.shared or pair.best.errors:
            return
        if pair.task.objective == "patterns":
            self._attempt(len(self.seed), self.shortest, WholeDemands.quick)
        else:
            self._shorten()

    def _shorten(self) -> None:
        """First with DP2's number of patterns, and then with as many as it takes."""
        pair, mission, cap = self.pair, self.mission, self.mission.max_patterns
        entries = min(cap or len(dp2.of_whole_demands(mission)), 2 * len(self.seed) + WholeDemands.spare_entries)
        self._attempt(entries, self.shortest, WholeDemands.shorten if cap or pair.is_small else WholeDemands.quick)
        if self._is_worth_more and len(mission.active) <= Starts.most_beams_wrapped:
            length = shortest_length(mission)
            if draft := starts.wrapped(mission, mission.whole_demands, length):
                pair.offer([entry for entry in draft if entry[0]])
        if self._is_worth_more:
            self.relaxation.tighten()
            self.shortest = math.ceil(shortest_length(mission, self.relaxation.prices) / self.factor)
        if self._is_worth_more and (draft := self.relaxation.whole_plan()):
            pair.offer(starts.trimmed(draft, mission.whole_demands))
        failures = 0
        while self._is_worth_more and self.factor == 1 and failures < WholeDemands.failures:
            before = pair.value
            self._anneal_the_best()
            failures = 0 if pair.value > (1 + Entries.paying) * before else failures + 1

    @property
    def _is_worth_more(self) -> bool:
        return not self.pair.finished and (self.pair.is_small or not self.pair.is_close)

    def _anneal_the_best(self) -> None:
        """With lighter and so more entries, among which beams move more freely."""
        pair, draft = self.pair, self.pair.best.draft
        length = pair.best.metrics.length
        entries = min(length, WholeDemands.finest_split * len(draft), self.mission.max_patterns or length)
        if pair.constraints.has_room_for(entries):
            fine = starts.split_up(draft, entries, 1)
            self._anneal([fine, fine], length, self.shortest, WholeDemands.shorten)

    def _cut_patterns(self) -> None:
        """Long strides while they succeed, then one pattern at a time with more effort."""
        pair = self.pair
        stride = max(1, int((len(self.seed) - self.fewest) * WholeDemands.stride))
        while len(self.seed) > self.fewest and not pair.task.clock.is_up():
            if pair.task.objective == "throughput" and not pair.best.errors:
                return
            turns = WholeDemands.quick if stride > 1 else WholeDemands.cut
            if not self._attempt(max(len(self.seed) - stride, self.fewest), None, turns):
                if stride == 1:
                    return
                stride //= 2

    def _attempt(self, entries: int, shortest: int | None, turns: int) -> bool:
        pair = self.pair
        if not pair.constraints.has_room_for(entries) or pair.task.clock.is_up():
            return False
        length = max(shortest or int(self.shortest * WholeDemands.slack), entries)
        span = min(2.0 ** min(entries / self.fewest + 2, 40), max(self.demands) / 2 + 1)
        drafts = [starts.resized(self.seed, entries), starts.ladder(entries, length, 1, span)]
        found = self._anneal(drafts, length, shortest, turns)
        if not found and (solved := solved_draft(self.mission, self.demands, entries, pair.own_chance())):
            found = [solved]
            self._offer(solved)
        self.seed = min([*found, self.seed], key=len)
        return bool(found)

    def _anneal(self, drafts: list[Draft], length: int, shortest: int | None, turns: int) -> list[Draft]:
        pair = self.pair
        annealers = [pair.annealer(Start(draft, length, demands=self.demands)) for draft in drafts]
        annealings = [
            cooling.whole_demands(annealer, shortest, turns, heat)
            for annealer, heat in zip(annealers, WholeDemands.heats, strict=True)
        ]
        pair.run(annealings, f"searching with {len(drafts[0])} entries", until_first=True)
        found = [merged(draft) for annealer in annealers if (draft := annealer.best())]
        for draft in found:
            self._offer(draft)
        return found

    def _offer(self, draft: Draft) -> None:
        self.pair.offer(for_power([(pattern, weight * self.factor) for pattern, weight in draft], self.mission))
