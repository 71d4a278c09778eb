"""The search under a link: which numbers of entries and rounds to try, and from which starts."""

import math
from collections.abc import Callable
from contextlib import suppress

from bhl.bounds.entries import fewest_patterns
from bhl.model.clock import Clock, OutOfTime
from bhl.planners.annealing.link.annealer import shortest_entry
from bhl.planners.annealing.link.attempt import Attempt, Start, time_to_score, work_for
from bhl.planners.annealing.link.parameters import Parameters
from bhl.planners.annealing.pair import AnnealerPair, Annealing, annealer_pair
from bhl.planners.construction import slots, starts
from bhl.planners.drafts import Draft
from bhl.planners.incumbent import Incumbent
from bhl.planners.task import Outcome, Scored, Task
from bhl.supply.links import overhead_slots

_Schedule = Callable[[Attempt, float, Clock], Annealing]


def anneal(task: Task, to_beat: Scored, has_a_good_start: bool, parameters: Parameters) -> Outcome:
    """The plan to beat is a good start if it is the user's, or that for the worst beam."""
    incumbent = Incumbent(task, to_beat)
    with annealer_pair(task, incumbent.describe) as pair, time_to_score(task), suppress(OutOfTime):
        task.objective.ask(_Search(pair, incumbent, has_a_good_start, parameters))
    engine = "annealing under the link" if task.mission.link else "annealing by runs"
    return incumbent.outcome(engine if pair.has_run else "")


class _Search:
    def __init__(
        self, pair: AnnealerPair, incumbent: Incumbent, has_a_good_start: bool, parameters: Parameters
    ) -> None:
        self.pair, self.incumbent, self.parameters = pair, incumbent, parameters
        self.has_a_good_start = has_a_good_start
        self.task, self.mission = pair.task, pair.task.mission
        assert self.mission.cycle
        self.cycle = self.mission.cycle
        # The entries that it takes to light every beam.
        self.fewest = fewest_patterns(self.mission).patterns
        self.min_weight = shortest_entry(self.mission)
        self.work = work_for(self.mission, parameters.effort)
        if self.task.to_repair:
            self.work *= parameters.effort.repair

    # What an objective can ask for

    def raise_efficiency(self) -> None:
        self._restart_and_anneal(for_traffic=False)

    def raise_traffic(self) -> None:
        start = self.incumbent.best
        with self.task.clock.only(1 - self.parameters.schedules.filling.work):
            self._restart_and_anneal(for_traffic=True)
        if self.incumbent.best is start and start.is_acceptable and not self.incumbent.is_final:
            attempts = [self._attempt(self._from(self.incumbent.best.draft), for_traffic=True) for _ in range(2)]
            self._run(attempts, Attempt.filling, self.work, 1, "filling with traffic")

    def cut_patterns(self) -> None:
        """More entries until a plan is within the capacity error."""
        rounds, entries = slots.round_counts(self.cycle)[-1], self.fewest
        part = self.parameters.effort.work_for_a_count
        while entries <= self._most_entries(rounds) and not self.task.clock.is_up():
            best = self.incumbent.best
            if best.is_acceptable and entries * rounds >= best.metrics.patterns:
                return
            attempts = [self._attempt(self._from_scratch(entries, rounds), for_traffic=False) for _ in range(2)]
            self._run(attempts, Attempt.annealing, part * self.work, part, f"trying {entries * rounds} patterns")
            entries = max(entries + 1, round(entries * self.parameters.entries.growth))

    def _restart_and_anneal(self, for_traffic: bool) -> None:
        """A small mission spends its work on many short attempts."""
        effort = self.parameters.effort
        restarts = max(min(effort.most_restarts, effort.restarts_times_beams // len(self.mission.active)), 1)
        for restart in range(restarts):
            if self.incumbent.is_final:
                return
            attempts = [self._attempt(self._start(number), for_traffic) for number in (2 * restart, 2 * restart + 1)]
            self._run(attempts, Attempt.annealing, self.work / restarts, 1 / (restarts - restart), "annealing")

    # Where an attempt starts

    def _start(self, number: int) -> Start:
        """The attempts differ in their entries and rounds. The first two go on from a good plan, if there is one."""
        best, parts, tiny = self.incumbent.best, self.parameters.entries.parts, self.parameters.tiny
        if number < 2 and self.task.to_repair:
            return self._from(self.task.to_repair)
        if number == 1 and self.has_a_good_start and not best.errors:
            return self._from(best.draft)
        counts = slots.round_counts(self.cycle)[::-1]
        # Every second count comes first, so that even two attempts are well apart.
        rounds = (counts[::2] + counts[1::2])[number % len(counts)]
        start = self._from_scratch(math.ceil(parts[number % len(parts)] * self._suitable_entries(rounds)), rounds)
        is_tiny = len(self.mission.active) <= tiny.most_beams
        return start._replace(heat=tiny.heats[number % len(tiny.heats)]) if is_tiny else start

    def _most_entries(self, rounds: int) -> int:
        """In one round."""
        return min(self.cycle.slots // self.min_weight, self.mission.max_patterns or self.cycle.slots) // rounds

    def _suitable_entries(self, rounds: int) -> float:
        """More entries fit the demands more closely, and each loses its switching time."""
        parameters = self.parameters.entries
        enough = min(parameters.most, parameters.most_a_beam * len(self.mission.active))
        if (overhead := overhead_slots(self.mission)) and not self.mission.independent:
            # The two losses together are least where they are equal.
            enough = min(enough, math.sqrt(parameters.loss_times_entries * self.cycle.slots / rounds / overhead))
        return max(enough, parameters.room * self.fewest)

    def _from_scratch(self, entries: int, rounds: int) -> Start:
        while rounds > 1 and self._most_entries(rounds) < self.fewest:
            rounds -= 1
        entries = max(min(max(entries, self.fewest), self._most_entries(rounds)), 1)
        length, span = self.cycle.slots // rounds, self.parameters.entries.span
        return Start(starts.empty_entries(entries, length, self.min_weight, span), rounds)

    def _from(self, draft: Draft) -> Start:
        """A good plan, with more entries if it has few. Under a revisit limit they would not be of use."""
        if self.cycle.max_dark is None:
            entries = min(math.ceil(self._suitable_entries(1)), self._most_entries(1))
            draft = starts.split_up(draft, entries, self.min_weight)
        if self.mission.independent:
            draft = [(pattern, weight) for pattern, weight in draft if weight]
        return Start(draft, skips_the_hot_phase=True)

    # Running attempts

    def _attempt(self, start: Start, for_traffic: bool) -> Attempt:
        return Attempt(self.pair, start, for_traffic, self.parameters)

    def _run(self, attempts: list[Attempt], schedule: _Schedule, work: float, share: float, doing: str) -> None:
        """They may take this share of the time that is left."""
        clock = self.task.clock.part(share * self.parameters.effort.part_of_the_time)
        self.pair.run([schedule(attempt, work, clock) for attempt in attempts], doing)
        for attempt in attempts:
            self.incumbent.offer(attempt.result())
