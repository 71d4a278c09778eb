"""Where the two annealers start on a mission with a cycle, and with how many entries.

A method that takes `rounds` plans that part of the cycle, and the plan is then repeated. A method gives no starts if
the spec or the memory has no room for them.
"""

import math
from functools import cache

import numpy as np

from bhl.bounds.entries import fewest_patterns, fewest_with_revisits
from bhl.bounds.load import load_bound
from bhl.model.mission import Mission
from bhl.planners.annealing.constant_rates.annealer import Start, has_room_for
from bhl.planners.annealing.constant_rates.parameters import Parameters
from bhl.planners.annealing.constant_rates.rounds import anchored_start
from bhl.planners.construction import slots, starts
from bhl.planners.construction.decomposition import decompose, decompose_demands
from bhl.planners.drafts import Draft


class CycleStarts:
    def __init__(self, mission: Mission, parameters: Parameters) -> None:
        assert mission.cycle
        self.mission, self.cycle, self.parameters = mission, mission.cycle, parameters
        # The entries that it takes to light every beam.
        self.fewest = fewest_patterns(mission).patterns
        self.useful_entries = cache(self._count_useful)

    def _count_useful(self, rounds: int = 1) -> int:
        """The patterns that DP2 takes for needs as fine as the slots can follow, or for the demands themselves."""
        mission = self.mission
        scale = self.cycle.slots // rounds / self.parameters.entries.resolution / load_bound(mission).load
        fine = decompose(mission, np.ceil(mission.needs * scale).astype(np.int64).tolist(), thorough=False)
        return min(len(fine), mission.max_patterns or len(decompose_demands(mission)))

    def most_entries(self, rounds: int = 1) -> int:
        """The most entries that the spec allows in a round."""
        most = self.cycle.slots // rounds // self.cycle.min_weight
        return min(most, self.mission.max_patterns // rounds) if self.mission.max_patterns else most

    def round_counts(self) -> list[int]:
        """Once, and under a revisit limit the counts of equal rounds that leave room for every beam."""
        counts = [rounds for rounds in slots.round_counts(self.cycle) if self.most_entries(rounds) >= self.fewest]
        needed, first = fewest_with_revisits(self.mission), self.parameters.entries.first
        return [rounds for rounds in counts if rounds * self.useful_entries(rounds) * first >= needed] or counts[-1:]

    def from_scratch(self, entries: int, rounds: int = 1) -> list[Start]:
        length, min_weight, parameters = self.cycle.slots // rounds, self.cycle.min_weight, self.parameters.starts
        entries = max(self.fewest, min(entries, self.most_entries(rounds)))
        if entries * min_weight > length or not has_room_for(entries, self.mission):
            return []
        # Each beam has about entries ÷ fewest of the entries, and so can use that many bits of weight.
        span = 2 ** min(entries / self.fewest, math.log2(parameters.span))
        empty, grouped = starts.empty_entries(entries, length, min_weight, span), None
        if entries < parameters.grouped_below * self.fewest:
            grouped = starts.grouped_by_need(self.mission, entries, length, min_weight)
        return [Start(empty, length), Start(grouped or empty, length)]

    def from_draft(self, draft: Draft, entries: int) -> list[Start]:
        """It may have any length. One annealer gets any further entries unused, and one as parts of the others."""
        lit, entries = [(pattern, weight) for pattern, weight in draft if pattern], min(entries, self.most_entries())
        if not lit or not has_room_for(entries, self.mission):
            return []
        kept = starts.resized(lit, min(entries, len(lit)))
        weights = slots.apportion([weight for _, weight in kept], self.cycle.slots, self.cycle.min_weight)
        fitted = [(pattern, weight) for (pattern, _), weight in zip(kept, weights, strict=True)]
        drafts = [starts.resized(fitted, entries), starts.split_up(fitted, entries, self.cycle.min_weight)]
        return [Start(draft, self.cycle.slots) for draft in drafts]

    def with_light_entries(self, draft: Draft) -> list[Start]:
        """The same slots, with one entry as short as any may be for the first annealer, and two for the second."""
        least, found = self.cycle.min_weight, []
        for piece in (least, 2 * least):
            can_spare = [at for at, (pattern, weight) in enumerate(draft) if pattern and weight >= piece + least]
            if can_spare and len(draft) < self.most_entries() and has_room_for(len(draft) + 1, self.mission):
                at = min(can_spare, key=lambda at: draft[at][1])
                pattern, weight = draft[at]
                draft = [*draft[:at], (pattern, weight - piece), (pattern, piece), *draft[at + 1 :]]
                found.append(Start(draft, self.cycle.slots))
        return found

    def anchored(self) -> list[Start]:
        """In rounds with anchors, with fewer of them if need be."""
        found, parameters = [], self.parameters.rounds
        others = round(self.parameters.entries.first * self.useful_entries())
        for multiple, part in parameters.anchors:
            for anchors in range(round(multiple * self.fewest), self.fewest - 1, -1):
                if laid_out := anchored_start(self.cycle, anchors, others, part, parameters):
                    rounds, draft = laid_out
                    if len(rounds.in_full(draft)) <= self.most_entries() and has_room_for(len(draft), self.mission):
                        found.append(Start(draft, self.cycle.slots, rounds))
                        break
        return found
