"""The search when there is a cycle: which numbers of entries and rounds to try, from which starts, in which order.

Most missions come within 1% of their bound at the first try. The later ones are for those that do not.
"""

from collections.abc import Callable

import numpy as np

from bhl.bounds.entries import fewest_with_revisits
from bhl.bounds.slots import slots_for, supplies_at
from bhl.planners.annealing.constant_rates.annealer import Start, note_if_too_large
from bhl.planners.annealing.constant_rates.attempts import Attempts
from bhl.planners.annealing.constant_rates.cycle_starts import CycleStarts
from bhl.planners.annealing.constant_rates.parameters import Parameters
from bhl.planners.annealing.pair import AnnealerPair, annealer_pair
from bhl.planners.construction.starts import wrapped_around
from bhl.planners.drafts import Draft
from bhl.planners.incumbent import Incumbent
from bhl.planners.stronger_bound import StrongerBound
from bhl.planners.task import Outcome, Scored, Task


def anneal(task: Task, to_beat: Scored, given: Draft, parameters: Parameters) -> Outcome:
    """`given` is the user's own plan, if there is one."""
    incumbent = Incumbent(task, to_beat)
    note_if_too_large(incumbent)
    with annealer_pair(task, incumbent.describe) as pair:
        task.objective.ask(_Search(pair, incumbent, given, parameters))
    return incumbent.outcome("annealing" if pair.has_run else "")


class _Search:
    def __init__(self, pair: AnnealerPair, incumbent: Incumbent, given: Draft, parameters: Parameters) -> None:
        self.incumbent, self.given, self.parameters = incumbent, given, parameters
        self.starts = CycleStarts(pair.task.mission, parameters)
        self.attempts = Attempts(pair, incumbent, parameters)
        self.task, self.mission, self.cycle = pair.task, self.starts.mission, self.starts.cycle
        self.has_revisit = self.cycle.max_dark is not None and self.cycle.max_dark < self.cycle.slots - 1
        # What `_improve` anneals for.
        self._attempt: Callable[[list[Start]], None] = self.attempts.for_efficiency

    # What an objective can ask for

    def raise_efficiency(self) -> None:
        starts, parameters = self.starts, self.parameters.entries
        self._try_the_given_plan()
        entries = round(parameters.first * starts.useful_entries())
        if self.has_revisit:
            self._try_rounds()
        else:
            self._improve(starts.from_scratch(entries))
            self._try_fewer_entries()
            if self._is_worth_more:
                self._try_wrapping_around()
        if self._is_worth_more and self._may_follow_dark_times:
            entries = int(parameters.more * starts.useful_entries()) + fewest_with_revisits(self.mission)
            self._improve(starts.from_scratch(entries))
        if self._is_worth_more and not self.incumbent.is_close_but_for_the_error:
            self._try_column_generation()
        self._try_more_entries(entries)
        if not self._best.is_acceptable and self._may_follow_dark_times:
            self._get_within_error(entries)
            if self._best.is_acceptable:
                self._improve(starts.from_draft(self._best.draft, max(entries, len(self._best.draft))))
        self._try_light_entries()

    def raise_traffic(self) -> None:
        starts = self.starts
        self._attempt = self.attempts.for_traffic
        self._try_the_given_plan()
        entries = max(starts.useful_entries(), self._best.metrics.patterns)
        if self.has_revisit:
            self._improve(starts.anchored())
        if self._may_follow_dark_times:
            self._improve(starts.from_draft(self._best.draft, entries))
        if self._is_worth_more and not self.has_revisit:
            self._improve(starts.from_scratch(entries))
        if self._is_worth_more:
            self._try_column_generation()
        self._try_more_entries(entries)

    def cut_patterns(self) -> None:
        """Finds an acceptable plan, and then halves the range of counts between it and the bound."""
        starts, attempts = self.starts, self.attempts
        # Twice the useful count makes it easy to follow demand.
        for rounds in reversed(starts.round_counts()):
            if not self._best.is_acceptable:
                attempts.to_get_within_error(starts.from_scratch(2 * starts.useful_entries(rounds), rounds))
        if not self._best.is_acceptable and self._may_follow_dark_times:
            self._get_within_error(self._plenty)
        low = fewest_with_revisits(self.mission)
        while self._best.is_acceptable and low < (high := self._best.metrics.patterns) and not self.task.clock.is_up():
            entries = (low + high - 1) // 2
            for rounds in starts.round_counts():
                if self._best.metrics.patterns == high and entries // rounds >= starts.fewest:
                    attempts.to_get_within_error(starts.from_scratch(entries // rounds, rounds))
            if self._best.metrics.patterns == high:
                low = entries + 1
        # Among plans with as many patterns, the more efficient is the better.
        if not self._best.errors:
            attempts.for_efficiency(starts.from_draft(self._best.draft, self._best.metrics.patterns))

    # When to go on

    @property
    def _best(self) -> Scored:
        return self.incumbent.best

    def _improve(self, starts: list[Start]) -> None:
        if not self.incumbent.is_final:
            self._attempt(starts)

    @property
    def _is_worth_more(self) -> bool:
        """Whether to try again. On a small mission, or with few patterns allowed, a try costs little."""
        incumbent = self.incumbent
        if incumbent.is_final:
            return False
        return not incumbent.is_close or incumbent.is_small or self.mission.max_patterns is not None

    @property
    def _may_follow_dark_times(self) -> bool:
        """Whether to anneal the whole cycle as it stands, which is slow under a revisit limit."""
        if not self.has_revisit or self.incumbent.is_small or self._best.errors:
            return True
        has_few_beams = len(self.mission.active) <= self.parameters.rounds.most_beams_followed
        return has_few_beams and not self.incumbent.is_close_but_for_the_error

    @property
    def _plenty(self) -> int:
        """So many entries that, if no acceptable plan has been found with them, more are unlikely to help.

        They leave each beam an entry of its own, beside those that revisits take and twice the useful count.
        """
        return 2 * self.starts.useful_entries() + len(self.mission.active) + fewest_with_revisits(self.mission)

    # The tries

    def _try_the_given_plan(self) -> None:
        if self.given:
            self._improve(self.starts.from_draft(self.given, max(self.starts.useful_entries(), len(self.given))))

    def _try_rounds(self) -> None:
        incumbent, starts = self.incumbent, self.starts
        # Equal rounds take fewer entries, and on a small mission they are quick too.
        if incumbent.is_small:
            self._try_equal_rounds(starts.round_counts())
        if self._is_worth_more:
            self._improve(starts.anchored())
        # Anchors waste slots on small beams, so equal rounds may do better. On a large mission only the count at which
        # any plan keeps the limit is tried, since it needs no dark times followed.
        if not incumbent.is_small and self._may_follow_dark_times:
            self._try_equal_rounds(starts.round_counts())
        elif not incumbent.is_small and not incumbent.is_close_but_for_the_error:
            self._try_equal_rounds(starts.round_counts()[-1:])
        if self._is_worth_more and self._may_follow_dark_times and not self._best.errors:
            self._improve(starts.from_draft(self._best.draft, len(self._best.draft)))

    def _try_equal_rounds(self, counts: list[int]) -> None:
        for rounds in counts:
            if self._is_worth_more:
                entries = round(self.parameters.entries.first * self.starts.useful_entries(rounds))
                self._improve(self.starts.from_scratch(entries, rounds))

    def _try_fewer_entries(self) -> None:
        """Every entry costs a switch, so fewer of them may carry more."""
        entries = self._best.metrics.patterns
        while not self._best.errors and self._switching_is_costly(entries) and not self.incumbent.is_final:
            entries, before = max(self.starts.fewest, int(entries * self.parameters.entries.fewer)), self._best
            self._improve(self.starts.from_scratch(entries))
            if self._best is before:
                return

    def _switching_is_costly(self, entries: int) -> bool:
        lost = entries * self.cycle.switching_slots / self.cycle.slots
        return entries > self.starts.fewest and lost > self.parameters.entries.costly_switching

    def _try_wrapping_around(self) -> None:
        """Where `n_max` is what binds, this reaches the bound at once, though it may take an entry for each beam."""
        mission = self.mission
        if mission.shared or len(mission.active) > self.parameters.starts.most_beams_wrapped:
            return
        slots = slots_for(mission, supplies_at(mission, self.incumbent.bound)).astype(np.int64).tolist()
        if draft := wrapped_around(mission, slots, self.cycle.slots):
            self._go_on_from(draft)

    def _try_column_generation(self) -> None:
        """It may show that the plan is closer to the best than it seemed. If not, its patterns are a good start."""
        stronger = StrongerBound(self.incumbent)
        stronger.tighten()
        if self._is_worth_more and not self.has_revisit and (draft := stronger.rounded_plan()):
            self._go_on_from(draft)

    def _go_on_from(self, draft: Draft) -> None:
        if sum(weight for _, weight in draft) == self.cycle.slots:
            self.incumbent.offer(draft)
        if self._is_worth_more:
            self._improve(self.starts.from_draft(draft, len(draft) + self.starts.fewest))

    def _try_more_entries(self, entries: int) -> None:
        """Spends more entries on the best plan for as long as they pay."""
        incumbent, starts = self.incumbent, self.starts
        while not incumbent.is_close and not incumbent.is_final and self._may_follow_dark_times:
            if entries >= starts.most_entries():
                return
            before = self._best
            entries = int(self.parameters.entries.more * max(entries, before.metrics.patterns)) + 1
            self._improve(starts.from_scratch(entries) if before.errors else starts.from_draft(before.draft, entries))
            if not self._has_paid(before) and (not before.errors or entries > self._plenty):
                return

    def _try_light_entries(self) -> None:
        """A beam that needs less than the lightest entry gets too much, and an entry more costs next to nothing."""
        best, mission = self._best, self.mission
        if best.errors or self.incumbent.is_small or self.has_revisit or mission.shared:
            return
        needed = slots_for(mission, supplies_at(mission, best.metrics.efficiency))[mission.active]
        lightest = min(weight for _, weight in best.draft)
        surplus = np.maximum(lightest - np.maximum(needed, self.cycle.min_weight), 0).sum() / needed.sum()
        if surplus > self.parameters.error.surplus_worth_an_entry:
            self.attempts.for_less_error(self.starts.with_light_entries(best.draft))

    def _has_paid(self, before: Scored) -> bool:
        after = self._best
        if after.shortcomings != before.shortcomings:
            return True
        if after.misses_goal:
            return after.metrics.capacity_error < self.parameters.error.stalled * before.metrics.capacity_error
        return self.incumbent.value > (1 + self.parameters.entries.paying) * self.task.objective.value(before.metrics)

    def _get_within_error(self, entries: int) -> None:
        """The last resort, which gives up efficiency to get any acceptable plan."""
        starts, attempts = self.starts, self.attempts
        for count in sorted(
            {min(count, starts.most_entries()) for count in (starts.useful_entries(), entries, self._plenty)}
        ):
            if not self._best.is_acceptable:
                attempts.to_get_within_error(starts.from_scratch(count))
