"""The search when there is no cycle, and each beam's weights must add up to its demand."""

import math

from bhl.bounds.entries import fewest_patterns
from bhl.bounds.load import bottleneck
from bhl.planners.drafts import Draft, for_power, merged
from bhl.planners.search import cooling, starts
from bhl.planners.search.coincidences import solved_draft
from bhl.planners.search.pair import AnnealerPair
from bhl.planners.tuning import WholeDemands

# Beyond this, floating point cannot hold every sum of weights.
_LARGEST = 2**48


class AbstractSearch:
    """It works on the demands divided by their common factor, with fixed power, and converts what it finds."""

    def __init__(self, pair: AnnealerPair, budget: int, seed: Draft) -> None:
        self.pair, self.budget = pair, budget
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
        if not self.mission.shared and not pair.best.errors:
            entries = len(self.seed) if pair.task.objective == "patterns" else self.budget
            self._attempt(
                min(entries, 2 * len(self.seed) + 16),
                self.shortest,
                WholeDemands.quick if pair.task.objective == "patterns" else WholeDemands.shorten,
            )

    def _cut_patterns(self) -> None:
        """Long strides while they succeed, then one pattern at a time with more effort."""
        pair = self.pair
        stride = max(1, int((len(self.seed) - self.fewest) * WholeDemands.stride))
        while len(self.seed) > self.fewest and not pair.task.cut_short:
            if pair.task.objective == "throughput" and not pair.best.errors:
                return
            turns = WholeDemands.quick if stride > 1 else WholeDemands.cut
            if not self._attempt(max(len(self.seed) - stride, self.fewest), None, turns):
                if stride == 1:
                    return
                stride //= 2

    def _attempt(self, entries: int, shortest: int | None, turns: int) -> bool:
        pair = self.pair
        if not pair.constraints.has_room_for(entries):
            return False
        length = max(shortest or int(self.shortest * WholeDemands.slack), entries)
        span = min(2.0 ** min(entries / self.fewest + 2, 40), max(self.demands) / 2 + 1)
        drafts = [starts.resized(self.seed, entries), starts.ladder(entries, length, 1, span)]
        annealers = [pair.annealer(draft, length, self.demands) for draft in drafts]
        annealings = [
            cooling.whole_demands(annealer, shortest, turns, heat)
            for annealer, heat in zip(annealers, WholeDemands.heats, strict=True)
        ]
        pair.run(annealings, f"searching with {entries} entries", until_first=True)
        found = [merged(draft) for annealer in annealers if (draft := annealer.best())]
        if not found and (solved := solved_draft(self.mission, self.demands, entries, pair.own_chance())):
            found = [solved]
        for draft in found:
            pair.offer(for_power([(pattern, weight * self.factor) for pattern, weight in draft], self.mission))
        self.seed = min([*found, self.seed], key=len)
        return bool(found)
