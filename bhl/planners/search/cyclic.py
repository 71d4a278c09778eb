"""The search when there is a cycle: which numbers of entries and rounds to try, from which starts."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import chain

import numpy as np

from bhl.bounds.entries import fewest_entries, fewest_patterns
from bhl.bounds.load import load_bound
from bhl.bounds.slots import best_efficiency
from bhl.planners import dp2, slots
from bhl.planners.drafts import Draft
from bhl.planners.search import cooling, starts
from bhl.planners.search.annealer import Annealer
from bhl.planners.search.pair import AnnealerPair
from bhl.planners.tuning import Entries, Restarts, Starts, Throughput, WithinError


class CyclicSearch:
    def __init__(self, pair: AnnealerPair, budget: int, seed: Draft | None) -> None:
        """`budget` is the most entries for one round, and `seed` the user's own plan if there is one."""
        mission = pair.task.mission
        assert mission.cycle
        self.pair, self.mission, self.cycle, self.budget, self.seed = (pair, mission, mission.cycle, budget, seed)
        self.ceiling = best_efficiency(mission)
        self.fewest = fewest_patterns(mission).patterns
        self._useful = cache(self._count_useful)

    def run(self) -> None:
        if self.pair.task.objective == "throughput":
            self._raise_throughput()
        else:
            self._cut_patterns()

    def _raise_throughput(self) -> None:
        pair, most = self.pair, self._most(1)
        if self.seed:
            self._climb(min(max(self._useful(1), len(self.seed)), most), 1, self.seed)
        for rounds in self._round_counts():
            useful = self._useful(rounds)
            self._climb(max(self.fewest, min(self._most(rounds), round(useful * Entries.first))), rounds)
            if self._close:
                break
        if self.cycle.max_dark is not None and not self._close and not pair.best.errors:
            # Rounds that differ from one another share out the slots more finely than equal ones.
            self._climb(len(pair.best.draft), 1, pair.best.draft)
        # Every entry costs a switch, so fewer of them may carry more.
        entries = pair.best.metrics.patterns if not pair.best.errors else 0
        while self.cycle.max_dark is None and self._switching_matters(entries) and not pair.finished:
            entries, before = max(self.fewest, int(entries * Entries.fewer)), pair.best
            self._climb(entries, 1)
            if pair.best is before:
                break
        if not self._close or self._is_small:
            self._climb(min(most, int(self._useful(1) * Entries.more) + fewest_entries(self.mission)), 1)
        if not pair.best.is_acceptable:
            self._get_within_error(most, 1)
            if pair.best.is_acceptable:
                self._climb(most, 1, pair.best.draft)

    def _cut_patterns(self) -> None:
        pair = self.pair
        for rounds in reversed(self._round_counts()):
            if not pair.best.is_acceptable:
                self._get_within_error(min(self._most(rounds), 2 * self._useful(rounds)), rounds)
        low = fewest_entries(self.mission)
        while pair.best.is_acceptable and low < (high := pair.best.metrics.patterns) and not pair.task.cut_short:
            entries = (low + high - 1) // 2
            for rounds in self._round_counts():
                if pair.best.metrics.patterns == high and entries // rounds >= self.fewest:
                    self._get_within_error(entries // rounds, rounds)
            low = low if pair.best.metrics.patterns < high else entries + 1
        if not pair.best.errors:
            self._climb(pair.best.metrics.patterns, 1, pair.best.draft)

    @property
    def _close(self) -> bool:
        return self.pair.best.is_acceptable and self.pair.best.metrics.efficiency >= self.ceiling * Entries.close

    @property
    def _is_small(self) -> bool:
        """Whether another try costs so little that the last part of a percent is worth it."""
        return self.mission.max_patterns is not None or len(self.mission.active) <= Restarts.most_beams

    def _switching_matters(self, entries: int) -> bool:
        return (
            entries > self.fewest and entries * self.cycle.switching_slots / self.cycle.slots > Entries.costly_switching
        )

    def _round_counts(self) -> list[int]:
        """Once, and under a revisit limit the counts of equal rounds that leave room for every beam."""
        counts = [rounds for rounds in slots.round_counts(self.cycle) if self._most(rounds) >= self.fewest]
        needed = fewest_entries(self.mission)
        return [rounds for rounds in counts if rounds * self._useful(rounds) * Entries.first >= needed] or counts[-1:]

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
        finest = min(length / Entries.resolution / load_bound(self.mission).load, Entries.most_steps / needs.max())
        fine = dp2.decompose(self.mission, np.ceil(needs * finest).astype(np.int64).tolist(), thorough=False)
        return min(len(fine), self.budget)

    def _annealers(self, entries: int, rounds: int, seed: Draft | None) -> list[Annealer]:
        length, least = self.cycle.slots // rounds, self.cycle.min_weight
        entries = min(entries, length // least)
        if self.pair.task.cut_short or not self.pair.constraints.has_room_for(entries):
            return []
        if seed:
            lit = [entry for entry in seed if entry[0]]
            fitted = starts.resized(lit, min(entries, len(lit)))
            weights = slots.apportion([weight for _, weight in fitted], length, least)
            fitted = [(pattern, weight) for (pattern, _), weight in zip(fitted, weights, strict=True)]
            drafts = [starts.resized(fitted, entries)] * 2
        else:
            # Each beam has about entries ÷ fewest of the entries, and so can use that many bits of weight.
            widest = Starts.fine_span if length > Starts.fine_slots else Starts.span
            span = 2 ** min(entries / self.fewest, math.log2(widest))
            layered = None
            if entries < Starts.layered_below * self.fewest:
                layered = starts.layers(self.mission, entries, length, least)
            drafts = [
                starts.ladder(entries, length, least, span),
                layered or starts.ladder(entries, length, least, span / 2),
            ]
        return [self.pair.annealer(draft, length) for draft in drafts]

    def _climb(self, entries: int, rounds: int, seed: Draft | None = None) -> None:
        pair = self.pair
        if pair.finished and pair.task.objective == "throughput":
            return
        annealers = self._annealers(entries, rounds, seed)
        # The bound counts one switch for each beam; the beams of a bottleneck share all of them.
        switches = min(entries * rounds, Entries.most_visits * self.fewest) - self.fewest
        enough = self.ceiling * max(
            1 - float(switches * self.cycle.switching_slots) / self.cycle.slots - Throughput.rise, 0.5
        )
        heats = (Throughput.seeded_heat, 1) if seed else (1, 1)
        annealings = [
            chain(
                cooling.throughput(annealer, self.ceiling, enough, heat, pair.own_chance()),
                cooling.restarts(annealer, self.ceiling, pair.own_chance()) if annealer.is_tiny else (),
            )
            for annealer, heat in zip(annealers, heats, strict=False)
        ]
        self._run(annealers, annealings, rounds)

    def _get_within_error(self, entries: int, rounds: int) -> None:
        annealers = self._annealers(entries, rounds, None)
        annealings = [
            cooling.restarts(annealer, self.ceiling, self.pair.own_chance())
            if annealer.is_tiny and level == WithinError.low_level
            else cooling.within_error(annealer, level * self.ceiling)
            for annealer, level in zip(annealers, (WithinError.high_level, WithinError.low_level), strict=False)
        ]
        self._run(annealers, annealings, rounds)

    def _run(self, annealers: list[Annealer], annealings: Sequence[cooling.Annealing], rounds: int) -> None:
        if annealers:
            self.pair.run(annealings, f"searching with {annealers[0].entries * rounds} entries")
        for annealer in annealers:
            if draft := annealer.best():
                self.pair.offer(slots.repeated(draft, self.cycle, rounds))
