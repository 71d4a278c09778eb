"""One try of the two annealers on a mission with a cycle: where they start, and what they aim at."""

import math
from collections.abc import Callable
from functools import cache
from itertools import chain

import numpy as np

from bhl.bounds.entries import fewest_entries, fewest_patterns
from bhl.bounds.load import load_bound
from bhl.bounds.slots import best_efficiency
from bhl.planners import dp2, slots
from bhl.planners.drafts import Draft
from bhl.planners.search import cooling, starts
from bhl.planners.search.annealer import Annealer, Start
from bhl.planners.search.pair import AnnealerPair
from bhl.planners.search.rounds import anchored_start
from bhl.planners.tuning import Entries, Rounds, Starts, Throughput, WithinError


class Attempts:
    """Where a method takes `rounds`, it plans that part of the cycle, and the plan is repeated."""

    def __init__(self, pair: AnnealerPair) -> None:
        mission = pair.task.mission
        assert mission.cycle
        self.pair, self.mission, self.cycle = pair, mission, mission.cycle
        self.fewest = fewest_patterns(mission).patterns
        self.useful = cache(self._count_useful)

    def _count_useful(self, rounds: int) -> int:
        """The patterns that DP2 takes for needs as fine as the slots can follow, or for the demands themselves."""
        needs, length = self.mission.needs, self.cycle.slots // rounds
        finest = min(length / Entries.resolution / load_bound(self.mission).load, Entries.most_steps / needs.max())
        fine = dp2.decompose(self.mission, np.ceil(needs * finest).astype(np.int64).tolist(), thorough=False)
        return min(len(fine), self.mission.max_patterns or len(dp2.of_whole_demands(self.mission)))

    def most(self, rounds: int = 1) -> int:
        """The most entries that the spec allows in a round."""
        most = self.cycle.slots // rounds // self.cycle.min_weight
        return min(most, self.mission.max_patterns // rounds) if self.mission.max_patterns else most

    def round_counts(self) -> list[int]:
        """Once, and under a revisit limit the counts of equal rounds that leave room for every beam."""
        counts = [rounds for rounds in slots.round_counts(self.cycle) if self.most(rounds) >= self.fewest]
        needed = fewest_entries(self.mission)
        return [rounds for rounds in counts if rounds * self.useful(rounds) * Entries.first >= needed] or counts[-1:]

    # Where the two annealers start

    def afresh(self, entries: int, rounds: int = 1) -> list[Start]:
        length, least = self.cycle.slots // rounds, self.cycle.min_weight
        entries = max(self.fewest, min(entries, self.most(rounds)))
        if entries * least > length or not self.pair.constraints.has_room_for(entries):
            return []
        # Each beam has about entries ÷ fewest of the entries, and so can use that many bits of weight.
        widest = Starts.fine_span if length > Starts.fine_slots else Starts.span
        span = 2 ** min(entries / self.fewest, math.log2(widest))
        second = None
        if entries < Starts.layered_below * self.fewest:
            second = starts.layers(self.mission, entries, length, least)
        drafts = [
            starts.ladder(entries, length, least, span),
            second or starts.ladder(entries, length, least, span / 2),
        ]
        return [Start(draft, length) for draft in drafts]

    def seeded(self, seed: Draft, entries: int) -> list[Start]:
        """From a draft of any length. One annealer gets any further entries unused, and one as parts of the others."""
        lit, entries = [entry for entry in seed if entry[0]], min(entries, self.most())
        if not lit or not self.pair.constraints.has_room_for(entries):
            return []
        kept = starts.resized(lit, min(entries, len(lit)))
        weights = slots.apportion([weight for _, weight in kept], self.cycle.slots, self.cycle.min_weight)
        fitted = [(pattern, weight) for (pattern, _), weight in zip(kept, weights, strict=True)]
        drafts = [starts.resized(fitted, entries), starts.split_up(fitted, entries, self.cycle.min_weight)]
        return [Start(draft, self.cycle.slots) for draft in drafts]

    def anchored(self, effort: float = 1) -> list[Start]:
        """In rounds with anchors, as far as the spec has room for them. `effort` multiplies the entries."""
        found = []
        for multiple, part in Rounds.anchors:
            others = round(effort * Entries.first * self.useful(1))
            for anchors in range(round(effort * multiple * self.fewest), self.fewest - 1, -1):
                if laid_out := anchored_start(self.cycle, anchors, others, part):
                    rounds, draft = laid_out
                    if len(rounds.in_full(draft)) <= self.most() and self.pair.constraints.has_room_for(len(draft)):
                        found.append(Start(draft, self.cycle.slots, rounds))
                        break
        return found

    # What they aim at

    def improve(self, begins: list[Start]) -> None:
        """Anneals for the task's objective, or under `patterns` for the efficiency of a plan with as many."""
        if self.pair.task.objective != "patterns" and self.pair.finished:
            return
        self._run(begins, self._for_traffic if self.pair.task.objective == "served" else self._for_efficiency)

    def get_within_error(self, begins: list[Start]) -> None:
        self._run(begins, self._for_the_error)

    @property
    def _ceiling(self) -> float:
        return self.pair.bound if self.pair.task.objective == "throughput" else best_efficiency(self.mission)

    def _for_efficiency(self, annealer: Annealer, start: Start, number: int) -> cooling.Annealing:
        # The bound counts one switch for each beam; the beams of a bottleneck share all of them.
        entries = int(annealer.state.entry["repeats"][:-1].sum()) * (self.cycle.slots // start.slots)
        switches = min(entries, Entries.most_visits * self.fewest) - self.fewest
        kept = max(1 - float(switches * self.cycle.switching_slots) / self.cycle.slots - Throughput.rise, 0.5)
        chance = self.pair.own_chance()
        climb = cooling.throughput(annealer, self._ceiling, kept * self._ceiling, self._heat(start, number), chance)
        return chain(climb, cooling.restarts(annealer, self._ceiling, chance)) if annealer.is_tiny else climb

    def _for_traffic(self, annealer: Annealer, start: Start, number: int) -> cooling.Annealing:
        return cooling.traffic(annealer, float(self.pair.task.floor), self._heat(start, number), self.pair.own_chance())

    def _for_the_error(self, annealer: Annealer, start: Start, number: int) -> cooling.Annealing:
        if number == 0:
            return cooling.within_error(annealer, WithinError.high_level * self._ceiling)
        if annealer.is_tiny:
            return cooling.restarts(annealer, self._ceiling, self.pair.own_chance())
        return cooling.within_error(annealer, WithinError.low_level * self._ceiling)

    @staticmethod
    def _heat(start: Start, number: int) -> float:
        """The first annealer keeps what a start already has, and the second melts it."""
        return Throughput.seeded_heat if number == 0 and any(pattern for pattern, _ in start.draft) else 1

    def _run(self, begins: list[Start], aim: Callable[[Annealer, Start, int], cooling.Annealing]) -> None:
        if not begins or self.pair.task.clock.is_up():
            return
        annealers = [self.pair.annealer(start) for start in begins]
        annealings = [aim(annealers[number], start, number) for number, start in enumerate(begins)]
        rounds = self.cycle.slots // begins[0].slots
        self.pair.run(annealings, f"searching with {annealers[0].entries * rounds} entries")
        for annealer in annealers:
            if draft := annealer.best():
                self.pair.offer(slots.repeated(draft, self.cycle, rounds))
