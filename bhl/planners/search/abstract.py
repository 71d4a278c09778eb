"""The search when there is no cycle, and each beam's weights must add up to its demand."""

import math

from bhl.checks import bounds
from bhl.planners.search import schedules, starts
from bhl.planners.search.coincidences import solved_draft
from bhl.planners.search.crew import Crew
from bhl.planners.task import Draft, for_power, merged

# Beyond this, floating point cannot hold every sum of weights.
_LARGEST = 2**48


class AbstractSearch:
    """It works on the demands divided by their common factor, with fixed power, and converts what it finds."""

    def __init__(self, crew: Crew, budget: int, seed: Draft) -> None:
        self.crew, self.budget = crew, budget
        self.mission = mission = crew.task.mission
        self.factor = math.gcd(*mission.whole_demands)
        # Splitting a unit of demand can shorten a plan, though it cannot save a pattern that is worth finding.
        if crew.task.objective == "throughput" and self.factor <= 64:
            self.factor = 1
        self.demands = [mission.whole_demands[beam] // self.factor for beam in mission.served]
        self.seed = [(pattern, max(weight // self.factor, 1)) for pattern, weight in seed]
        self.fewest = bounds.fewest_patterns(mission)[0]
        self.shortest = math.ceil(bounds.bottleneck(mission, mission.demands).load * mission.scale / self.factor - 1e-6)

    def run(self) -> None:
        crew = self.crew
        if sum(self.demands) > _LARGEST:
            return
        # Under shared power every exact plan has the same length.
        if crew.task.objective == "patterns" or self.mission.shared or crew.best.errors:
            self._cut_patterns()
        if not self.mission.shared and not crew.best.errors:
            entries = len(self.seed) if crew.task.objective == "patterns" else self.budget
            self._attempt(
                min(entries, 2 * len(self.seed) + 16), self.shortest, 2 if crew.task.objective == "patterns" else 10
            )

    def _cut_patterns(self) -> None:
        """Long strides while they succeed, then one pattern at a time with more effort."""
        crew = self.crew
        stride = max(1, (len(self.seed) - self.fewest) // 4)
        while len(self.seed) > self.fewest and not crew.task.cut_short:
            if crew.task.objective == "throughput" and not crew.best.errors:
                return
            if not self._attempt(max(len(self.seed) - stride, self.fewest), None, 2 if stride > 1 else 12):
                if stride == 1:
                    return
                stride //= 2

    def _attempt(self, entries: int, shortest: int | None, effort: int) -> bool:
        crew = self.crew
        if not crew.problem.holds(entries):
            return False
        length = max(self.shortest * (5 if shortest is None else 4) // 4, entries)
        span = min(2.0 ** min(entries / self.fewest + 2, 40), max(self.demands) / 2 + 1)
        drafts = [starts.resized(self.seed, entries), starts.ladder(entries, length, 1, span)]
        chains = [crew.chain(draft, length, self.demands) for draft in drafts]
        plans = [
            schedules.exact_demands(chain, shortest, effort, heat) for chain, heat in zip(chains, (0.7, 1), strict=True)
        ]
        crew.run(plans, f"searching with {entries} entries", until_first=True)
        found = [merged(draft) for chain in chains if (draft := chain.best())]
        if not found and (solved := solved_draft(self.mission, self.demands, entries, crew.fork())):
            found = [solved]
        for draft in found:
            crew.offer(for_power([(pattern, weight * self.factor) for pattern, weight in draft], self.mission))
        self.seed = min([*found, self.seed], key=len)
        return bool(found)
