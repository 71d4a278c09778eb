"""The search when there is a cycle: which numbers of entries and rounds to try, from which starts."""

from collections.abc import Sequence
from functools import cache
from itertools import chain as chain_of

import numpy as np

from bhl.checks import bounds
from bhl.checks.feasibility import fewest_entries
from bhl.planners import dp2, slots
from bhl.planners.search import schedules, starts
from bhl.planners.search.chain import Chain
from bhl.planners.search.crew import Crew
from bhl.planners.task import Draft

# Of DP2's patterns, this part is tried first. It is nearly always enough to reach the bound.
_THRIFT = 0.75
# A plan this close to the bound is not worth more entries, unless the spec itself allows them.
_CLOSE = 0.99


class CyclicSearch:
    def __init__(self, crew: Crew, budget: int, seed: Draft | None) -> None:
        """`budget` is the most entries for one round, and `seed` the user's own plan if there is one."""
        mission = crew.task.mission
        assert mission.cycle
        self.crew, self.mission, self.cycle, self.budget, self.seed = (crew, mission, mission.cycle, budget, seed)
        self.ceiling = bounds.best_efficiency(mission)
        self.crowd = bounds.fewest_patterns(mission)[0]
        self._useful = cache(self._count_useful)

    def run(self) -> None:
        if self.crew.task.objective == "throughput":
            self._raise_throughput()
        else:
            self._cut_patterns()

    def _raise_throughput(self) -> None:
        crew, most = self.crew, self._most(1)
        if self.seed:
            self._climb(min(max(self._useful(1), len(self.seed)), most), 1, self.seed)
        for rounds in self._round_counts():
            useful = self._useful(rounds)
            self._climb(max(self.crowd, min(self._most(rounds), round(useful * _THRIFT))), rounds)
            if self._close:
                break
        if self.cycle.max_dark is not None and not self._close and not crew.best.errors:
            # Rounds that differ from one another share out the slots more finely than equal ones.
            self._climb(len(crew.best.draft), 1, crew.best.draft)
        # Every entry costs a switch, so fewer of them may carry more.
        entries = crew.best.metrics.patterns if not crew.best.errors else 0
        while self.cycle.max_dark is None and self._switching_matters(entries) and not crew.finished:
            entries, before = max(self.crowd, entries * 7 // 10), crew.best
            self._climb(entries, 1)
            if crew.best is before:
                break
        if not self._close or self._is_small:
            self._climb(min(most, self._useful(1) * 3 // 2 + fewest_entries(self.mission)), 1)
        if not crew.best.is_fair:
            self._fair(most, 1)
            if crew.best.is_fair:
                self._climb(most, 1, crew.best.draft)

    def _cut_patterns(self) -> None:
        crew = self.crew
        for rounds in reversed(self._round_counts()):
            if not crew.best.is_fair:
                self._fair(min(self._most(rounds), 2 * self._useful(rounds)), rounds)
        low = fewest_entries(self.mission)
        while crew.best.is_fair and low < (high := crew.best.metrics.patterns) and not crew.task.cut_short:
            entries = (low + high - 1) // 2
            for rounds in self._round_counts():
                if crew.best.metrics.patterns == high and entries // rounds >= self.crowd:
                    self._fair(entries // rounds, rounds)
            low = low if crew.best.metrics.patterns < high else entries + 1
        if not crew.best.errors:
            self._climb(crew.best.metrics.patterns, 1, crew.best.draft)

    @property
    def _close(self) -> bool:
        return self.crew.best.is_fair and self.crew.best.metrics.efficiency >= self.ceiling * _CLOSE

    @property
    def _is_small(self) -> bool:
        """Whether another try costs so little that the last part of a percent is worth it."""
        return self.mission.max_patterns is not None or len(self.mission.served) <= 10

    def _switching_matters(self, entries: int) -> bool:
        return entries > self.crowd and entries * self.cycle.switching_slots / self.cycle.slots > 0.004

    def _round_counts(self) -> list[int]:
        """Once, and under a revisit limit the counts of equal rounds that leave room for every beam."""
        counts = [rounds for rounds in slots.round_counts(self.cycle) if self._most(rounds) >= self.crowd]
        needed = fewest_entries(self.mission)
        return [rounds for rounds in counts if rounds * self._useful(rounds) * _THRIFT >= needed] or counts[-1:]

    def _most(self, rounds: int) -> int:
        most = self.cycle.slots // rounds // self.cycle.min_weight
        if self.mission.max_patterns:
            return min(most, self.mission.max_patterns // rounds)
        if self.cycle.max_dark is not None and rounds == 1:
            return min(most, self.budget * max(slots.round_counts(self.cycle)))
        return min(most, self.budget)

    def _count_useful(self, rounds: int) -> int:
        """The patterns that DP2 takes for needs as fine as the slots can follow."""
        needs, length = self.mission.needs, self.cycle.slots // rounds
        finest = min(3 * length / bounds.load_bound(self.mission).load, 1000 / needs.max())
        fine = dp2.decompose(self.mission, np.ceil(needs * finest).astype(np.int64).tolist(), thorough=False)
        return min(len(fine), self.budget)

    def _chains(self, entries: int, rounds: int, seed: Draft | None) -> list[Chain]:
        length, least = self.cycle.slots // rounds, self.cycle.min_weight
        entries = min(entries, length // least)
        if self.crew.task.cut_short or not self.crew.problem.holds(entries):
            return []
        if seed:
            lit = [entry for entry in seed if entry[0]]
            fitted = starts.resized(lit, min(entries, len(lit)))
            weights = slots.apportion([weight for _, weight in fitted], length, least)
            fitted = [(pattern, weight) for (pattern, _), weight in zip(fitted, weights, strict=True)]
            drafts = [starts.resized(fitted, entries)] * 2
        else:
            # Each beam has about entries ÷ crowd of the entries, and so can use that many bits of weight.
            span = min(2 ** min(entries / self.crowd, 10), 200 if length > 4096 else 25)
            layered = starts.layers(self.mission, entries, length, least) if entries < 3 * self.crowd else None
            drafts = [
                starts.ladder(entries, length, least, span),
                layered or starts.ladder(entries, length, least, span / 2),
            ]
        return [self.crew.chain(draft, length) for draft in drafts]

    def _climb(self, entries: int, rounds: int, seed: Draft | None = None) -> None:
        crew = self.crew
        if crew.finished and crew.task.objective == "throughput":
            return
        chains = self._chains(entries, rounds, seed)
        # The bound counts one switch for each beam; the beams of a bottleneck share all of them.
        switches = min(entries * rounds, 16 * self.crowd) - self.crowd
        enough = self.ceiling * max(1 - float(switches * self.cycle.switching_slots) / self.cycle.slots - 2e-4, 0.5)
        heats = (0.3, 1) if seed else (1, 1)
        plans = [
            chain_of(
                schedules.throughput(chain, self.ceiling, enough, heat, crew.fork()),
                schedules.roaming(chain, self.ceiling, crew.fork()) if schedules.is_tiny(chain) else (),
            )
            for chain, heat in zip(chains, heats, strict=False)
        ]
        self._run(chains, plans, rounds)

    def _fair(self, entries: int, rounds: int) -> None:
        chains = self._chains(entries, rounds, None)
        plans = [
            schedules.roaming(chain, self.ceiling, self.crew.fork())
            if schedules.is_tiny(chain) and level < 0.7
            else schedules.fairness(chain, level * self.ceiling)
            for chain, level in zip(chains, (0.9, 0.6), strict=False)
        ]
        self._run(chains, plans, rounds)

    def _run(self, chains: list[Chain], plans: Sequence[schedules.Schedule], rounds: int) -> None:
        if chains:
            self.crew.run(plans, f"searching with {(len(chains[0].state.entry) - 1) * rounds} entries")
        for chain in chains:
            if draft := chain.best():
                self.crew.offer(slots.repeated(draft, self.cycle, rounds))
