"""The search under a link: which numbers of entries and rounds to try, and from which starts."""

import math

from bhl.bounds.entries import fewest_patterns
from bhl.planners.annealing.link.attempt import Attempt, Start, work_for
from bhl.planners.annealing.link.parameters import Parameters
from bhl.planners.annealing.pair import AnnealerPair, Annealing, annealer_pair
from bhl.planners.construction import slots, starts
from bhl.planners.incumbent import Incumbent
from bhl.planners.task import Outcome, Scored, Task
from bhl.supply.links import overhead_slots


def anneal(task: Task, to_beat: Scored, has_a_good_start: bool, parameters: Parameters) -> Outcome:
    """The plan to beat is a good start if it is the user's, or that for the worst beam."""
    incumbent = Incumbent(task, to_beat)
    with annealer_pair(task, incumbent.describe) as pair:
        task.objective.ask(_Search(pair, incumbent, has_a_good_start, parameters))
    return incumbent.outcome("annealing under the link" if pair.has_run else "")


class _Search:
    def __init__(
        self, pair: AnnealerPair, incumbent: Incumbent, has_a_good_start: bool, parameters: Parameters
    ) -> None:
        self.pair, self.incumbent, self.has_a_good_start, self.parameters = (
            pair,
            incumbent,
            has_a_good_start,
            parameters,
        )
        self.task, self.mission = pair.task, pair.task.mission
        assert self.mission.cycle
        self.cycle = self.mission.cycle
        # The entries that it takes to light every beam.
        self.fewest = fewest_patterns(self.mission).patterns

    # What an objective can ask for

    def raise_efficiency(self) -> None:
        self._restart_and_anneal(for_traffic=False)

    def raise_traffic(self) -> None:
        self._restart_and_anneal(for_traffic=True)
        if self.incumbent.best.is_acceptable and not self.incumbent.is_final:
            attempts = [self._attempt(self._from_the_best(), for_traffic=True) for _ in range(2)]
            work = self._work()
            self._run(attempts, [attempt.filling(work) for attempt in attempts], "filling with traffic")

    def cut_patterns(self) -> None:
        """More entries until a plan is within the capacity error."""
        rounds, entries = slots.round_counts(self.cycle)[-1], self.fewest
        while entries <= self._most_entries(rounds) and not self.task.clock.is_up():
            best = self.incumbent.best
            if best.is_acceptable and entries * rounds >= best.metrics.patterns:
                return
            attempts = [self._attempt(self._from_scratch(entries, rounds), for_traffic=False) for _ in range(2)]
            work = self._work() * self.parameters.effort.work_for_a_count
            self._run(
                attempts, [attempt.annealing(work) for attempt in attempts], f"trying {entries * rounds} patterns"
            )
            entries = max(entries + 1, round(entries * self.parameters.entries.growth))

    def _restart_and_anneal(self, for_traffic: bool) -> None:
        """A small mission spends its work on many short attempts, which differ in their entries and rounds."""
        effort, parts = self.parameters.effort, self.parameters.entries.parts
        restarts = max(min(effort.most_restarts, effort.restarts_times_beams // len(self.mission.active)), 1)
        counts = slots.round_counts(self.cycle)[::-1]
        # Every second count comes first, so that even two attempts are well apart.
        counts = counts[::2] + counts[1::2]
        for restart in range(restarts):
            if self.incumbent.is_final:
                return
            attempts = []
            for number in (2 * restart, 2 * restart + 1):
                rounds = counts[number % len(counts)]
                entries = math.ceil(parts[number % len(parts)] * self._suitable_entries(rounds))
                attempts.append(self._attempt(self._from_scratch(entries, rounds), for_traffic))
            if self.has_a_good_start and restart == 0:
                attempts[1] = self._attempt(self._from_the_best(), for_traffic)
            work = self._work() / restarts
            self._run(attempts, [attempt.annealing(work) for attempt in attempts], "annealing under the link")

    # Where an attempt starts

    def _most_entries(self, rounds: int) -> int:
        """In one round."""
        return min(self.cycle.slots // self.cycle.min_weight, self.mission.max_patterns or self.cycle.slots) // rounds

    def _suitable_entries(self, rounds: int) -> float:
        """More entries fit the demands more closely, and each loses its switching time."""
        parameters = self.parameters.entries
        enough = min(parameters.most, parameters.most_a_beam * len(self.mission.active))
        if overhead := overhead_slots(self.mission):
            # The two losses together are least where they are equal.
            enough = min(enough, math.sqrt(parameters.loss_times_entries * self.cycle.slots / rounds / overhead))
        return max(enough, parameters.room * self.fewest)

    def _from_scratch(self, entries: int, rounds: int) -> Start:
        while rounds > 1 and self._most_entries(rounds) < self.fewest:
            rounds -= 1
        entries = max(min(max(entries, self.fewest), self._most_entries(rounds)), 1)
        length, span = self.cycle.slots // rounds, self.parameters.entries.span
        return Start(starts.empty_entries(entries, length, self.cycle.min_weight, span), rounds)

    def _from_the_best(self) -> Start:
        best = self.incumbent.best
        entries = min(math.ceil(self._suitable_entries(1)), self._most_entries(1))
        if best.errors:
            return self._from_scratch(entries, 1)
        if self.cycle.max_dark is not None:
            return Start(best.draft, skips_the_hot_phase=True)
        return Start(starts.split_up(best.draft, entries, self.cycle.min_weight), skips_the_hot_phase=True)

    # Running attempts

    def _attempt(self, start: Start, for_traffic: bool) -> Attempt:
        return Attempt(self.pair, start, for_traffic, self.parameters)

    def _work(self) -> float:
        return work_for(self.task, self.parameters.effort)

    def _run(self, attempts: list[Attempt], annealings: list[Annealing], doing: str) -> None:
        self.pair.run(annealings, doing)
        for attempt in attempts:
            self.incumbent.offer(attempt.result())
