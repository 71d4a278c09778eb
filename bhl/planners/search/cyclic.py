"""The search when there is a cycle: which numbers of entries and rounds to try, from which starts, in which order."""

import numpy as np

from bhl.bounds.entries import fewest_entries
from bhl.bounds.slots import slots_for, supplies_at
from bhl.planners.drafts import Draft
from bhl.planners.search import starts
from bhl.planners.search.attempts import Attempts
from bhl.planners.search.pair import AnnealerPair
from bhl.planners.search.relaxation import Relaxation
from bhl.planners.served import filled
from bhl.planners.task import Judged
from bhl.planners.tuning import Entries, Polish, Rounds, Starts, Traffic


class CyclicSearch:
    def __init__(self, pair: AnnealerPair, relaxation: Relaxation, seed: Draft) -> None:
        """`seed` is the user's own plan, if there is one."""
        self.pair, self.relaxation, self.seed = pair, relaxation, seed
        self.attempts = Attempts(pair)
        self.mission, self.cycle = self.attempts.mission, self.attempts.cycle
        self.has_revisit = self.cycle.max_dark is not None and self.cycle.max_dark < self.cycle.slots - 1

    def run(self) -> None:
        objective = self.pair.task.objective
        if objective == "patterns":
            self._cut_patterns()
            return
        if self.seed:
            self.attempts.improve(self.attempts.seeded(self.seed, max(self.attempts.useful(1), len(self.seed))))
        if objective == "throughput":
            self._raise_throughput()
        else:
            self._raise_traffic()

    @property
    def _is_worth_more(self) -> bool:
        """Whether to try again. On a small mission a try costs so little that any gain is worth it."""
        if self.pair.finished:
            return False
        return not self.pair.is_close or self.pair.is_small or self.mission.max_patterns is not None

    @property
    def _may_follow_dark_times(self) -> bool:
        """Whether to anneal the whole cycle as it stands, which is slow under a revisit limit."""
        if not self.has_revisit or self.pair.is_small or self.pair.best.errors:
            return True
        return len(self.mission.active) <= Rounds.most_beams_followed and not self._only_misses_the_goal

    def _raise_throughput(self) -> None:
        pair, attempts = self.pair, self.attempts
        entries = round(Entries.first * attempts.useful(1))
        if self.has_revisit:
            self._try_rounds()
        else:
            attempts.improve(attempts.afresh(entries))
            self._try_fewer_entries()
            if self._is_worth_more:
                self._try_wrapping()
        if self._is_worth_more and self._may_follow_dark_times:
            entries = int(Entries.more * attempts.useful(1)) + fewest_entries(self.mission)
            attempts.improve(attempts.afresh(entries))
        if self._is_worth_more and not self._only_misses_the_goal:
            self._try_column_generation()
        self._try_more_entries(entries)
        if not pair.best.is_acceptable:
            self._get_within_error(entries)

    def _raise_traffic(self) -> None:
        pair, attempts = self.pair, self.attempts
        entries = max(round(Traffic.entries * attempts.useful(1)), pair.best.metrics.patterns)
        if self.has_revisit:
            attempts.improve(attempts.anchored(Traffic.entries))
        if self._may_follow_dark_times:
            attempts.improve(attempts.seeded(pair.best.draft, entries))
        if self._is_worth_more and not self.has_revisit:
            attempts.improve(attempts.afresh(entries))
        if self._is_worth_more:
            self._try_column_generation()
        self._try_more_entries(entries)
        pair.offer(filled(pair.best.draft, self.mission))

    def _try_rounds(self) -> None:
        pair, attempts = self.pair, self.attempts
        # Equal rounds take fewer entries, and on a small mission they are quick too.
        if pair.is_small:
            self._try_equal_rounds(attempts.round_counts())
        if self._is_worth_more:
            attempts.improve(attempts.anchored())
        if not pair.is_close:
            attempts.improve(attempts.anchored(Entries.more))
        if not pair.is_small and self._may_follow_dark_times:
            self._try_equal_rounds(attempts.round_counts())
        elif not pair.is_small and (self.mission.max_patterns or not pair.is_close) and not self._only_misses_the_goal:
            self._try_equal_rounds(attempts.round_counts()[-1:])
        if self._is_worth_more and self._may_follow_dark_times and not pair.best.errors:
            attempts.improve(attempts.seeded(pair.best.draft, len(pair.best.draft)))

    @property
    def _only_misses_the_goal(self) -> bool:
        """Whether the best plan would be close to the bound, were it within the capacity error."""
        return self.pair.best.misses_goal and self.pair.highest_efficiency >= Entries.close * self.pair.bound

    def _try_equal_rounds(self, counts: list[int]) -> None:
        for rounds in counts:
            if self._is_worth_more:
                entries = round(Entries.first * self.attempts.useful(rounds))
                self.attempts.improve(self.attempts.afresh(entries, rounds))

    def _try_fewer_entries(self) -> None:
        """Every entry costs a switch, so fewer of them may carry more."""
        pair, entries = self.pair, self.pair.best.metrics.patterns
        while not pair.best.errors and self._switching_is_costly(entries) and not pair.finished:
            entries, before = max(self.attempts.fewest, int(entries * Entries.fewer)), pair.best
            self.attempts.improve(self.attempts.afresh(entries))
            if pair.best is before:
                return

    def _switching_is_costly(self, entries: int) -> bool:
        lost = entries * self.cycle.switching_slots / self.cycle.slots
        return entries > self.attempts.fewest and lost > Entries.costly_switching

    def _try_wrapping(self) -> None:
        """Where `n_max` is what binds, this reaches the bound at once, though it may take an entry for each beam."""
        if self.mission.shared or len(self.mission.active) > Starts.most_beams_wrapped:
            return
        times = slots_for(self.mission, supplies_at(self.mission, self.pair.bound)).astype(np.int64).tolist()
        if draft := starts.wrapped(self.mission, times, self.cycle.slots):
            self._go_on_from(draft)

    def _try_column_generation(self) -> None:
        self.relaxation.tighten()
        if self._is_worth_more and not self.has_revisit and (draft := self.relaxation.whole_plan()):
            self._go_on_from(draft)

    def _go_on_from(self, draft: Draft) -> None:
        if sum(weight for _, weight in draft) == self.cycle.slots:
            self.pair.offer(draft)
        if self._is_worth_more:
            self.attempts.improve(self.attempts.seeded(draft, len(draft) + self.attempts.fewest))

    def _try_more_entries(self, entries: int) -> None:
        """Spends more entries on the best plan for as long as they pay."""
        pair, attempts = self.pair, self.attempts
        while not pair.is_close and not pair.finished and self._may_follow_dark_times and entries < attempts.most():
            before = pair.best
            entries = int(Entries.more * max(entries, before.metrics.patterns)) + 1
            attempts.improve(attempts.afresh(entries) if before.errors else attempts.seeded(before.draft, entries))
            if not self._has_paid(before) and (not before.errors or entries > self._plenty):
                return

    def _has_paid(self, before: Judged) -> bool:
        after = self.pair.best
        if after.shortcomings != before.shortcomings:
            return True
        if after.misses_goal:
            return after.metrics.capacity_error < Polish.stalled * before.metrics.capacity_error
        return self.pair.value > (1 + Entries.paying) * before.metrics.value(self.pair.task.objective)

    @property
    def _plenty(self) -> int:
        """So many entries that, if no acceptable plan has been found with them, more are unlikely to help."""
        return 2 * self.attempts.useful(1) + len(self.mission.active) + fewest_entries(self.mission)

    def _get_within_error(self, entries: int) -> None:
        pair, attempts = self.pair, self.attempts
        if self.has_revisit:
            attempts.get_within_error(attempts.anchored())
        if not self._may_follow_dark_times:
            return
        for count in sorted({min(count, attempts.most()) for count in (attempts.useful(1), entries, self._plenty)}):
            if not pair.best.is_acceptable:
                attempts.get_within_error(attempts.afresh(count))
        if pair.best.is_acceptable and pair.task.objective == "throughput":
            attempts.improve(attempts.seeded(pair.best.draft, max(entries, len(pair.best.draft))))

    def _cut_patterns(self) -> None:
        """Finds an acceptable plan, and then halves the range of counts between it and the bound."""
        pair, attempts = self.pair, self.attempts
        for rounds in reversed(attempts.round_counts()):
            if not pair.best.is_acceptable:
                attempts.get_within_error(attempts.afresh(2 * attempts.useful(rounds), rounds))
        if not pair.best.is_acceptable:
            self._get_within_error(self._plenty)
        low = fewest_entries(self.mission)
        while pair.best.is_acceptable and low < (high := pair.best.metrics.patterns) and not pair.task.clock.is_up():
            entries = (low + high - 1) // 2
            for rounds in attempts.round_counts():
                if pair.best.metrics.patterns == high and entries // rounds >= attempts.fewest:
                    attempts.get_within_error(attempts.afresh(entries // rounds, rounds))
            if pair.best.metrics.patterns == high:
                low = entries + 1
        if not pair.best.errors:
            attempts.improve(attempts.seeded(pair.best.draft, pair.best.metrics.patterns))
