"""One run of the two annealers on a mission with a cycle. Their best plans are offered to the incumbent."""

from collections.abc import Callable
from itertools import chain

from bhl.bounds.entries import fewest_patterns
from bhl.bounds.slots import efficiency_by_cliques
from bhl.planners.annealing.constant_rates import schedules
from bhl.planners.annealing.constant_rates.annealer import Annealer, Start, new_annealer
from bhl.planners.annealing.constant_rates.parameters import Parameters
from bhl.planners.annealing.pair import AnnealerPair, Annealing
from bhl.planners.construction import slots
from bhl.planners.incumbent import Incumbent

# The schedule for an annealer, given its start and whether it is the first of the two.
_Schedule = Callable[[Annealer, Start, bool], Annealing]


class Attempts:
    def __init__(self, pair: AnnealerPair, incumbent: Incumbent, parameters: Parameters) -> None:
        self.pair, self.incumbent, self.parameters = pair, incumbent, parameters
        self.task, self.mission = pair.task, pair.task.mission
        assert self.mission.cycle
        self.cycle = self.mission.cycle

    def for_efficiency(self, starts: list[Start]) -> None:
        self._run(starts, self._efficiency_schedule)

    def for_traffic(self, starts: list[Start]) -> None:
        self._run(starts, self._traffic_schedule)

    def for_less_error(self, starts: list[Start]) -> None:
        # The further entries cost their switches.
        efficiency = self.incumbent.best.metrics.efficiency * (1 - self.parameters.efficiency.target_rise)
        self._run(starts, lambda annealer, *_: schedules.for_less_error(annealer, efficiency))

    def to_get_within_error(self, starts: list[Start]) -> None:
        self._run(starts, self._error_schedule)

    @property
    def _highest_efficiency(self) -> float:
        return self.incumbent.bound if self.task.objective.kind.is_efficiency else efficiency_by_cliques(self.mission)

    def _efficiency_schedule(self, annealer: Annealer, start: Start, is_first: bool) -> Annealing:
        bound = self._highest_efficiency
        enough = self._part_within_reach(annealer, start) * bound
        annealing = schedules.for_efficiency(annealer, bound, enough, self._heat(start, is_first))
        if annealer.suits_restarts:
            return chain(annealing, schedules.random_restarts(annealer, bound, self.pair.new_rng()))
        return annealing

    def _part_within_reach(self, annealer: Annealer, start: Start) -> float:
        """The part of the bound that so many entries can reach.

        The bound charges each beam one switch, but the beams of the bottleneck between them pay for every entry.
        """
        entries = int(annealer.state.entries["repeats"][:-1].sum()) * (self.cycle.slots // start.slots)
        further_switches = entries - fewest_patterns(self.mission).patterns
        lost = float(further_switches * self.cycle.switching_slots) / self.cycle.slots
        # Where switching would take over half of the cycle, the annealer does better by leaving entries unused.
        return max(1 - lost - self.parameters.efficiency.target_rise, 0.5)

    def _traffic_schedule(self, annealer: Annealer, start: Start, is_first: bool) -> Annealing:
        floor = float(self.task.objective.floor)
        return schedules.for_traffic(annealer, floor, self._heat(start, is_first))

    def _error_schedule(self, annealer: Annealer, start: Start, is_first: bool) -> Annealing:
        high, low = self.parameters.within_error.levels
        if is_first:
            return schedules.within_error(annealer, high * self._highest_efficiency)
        if annealer.suits_restarts:
            return schedules.random_restarts(annealer, self._highest_efficiency, self.pair.new_rng())
        return schedules.within_error(annealer, low * self._highest_efficiency)

    def _heat(self, start: Start, is_first: bool) -> float:
        """The first annealer keeps what a start already has, and the second melts it."""
        lights_beams = any(pattern for pattern, _ in start.draft)
        return self.parameters.efficiency.gentle_heat if is_first and lights_beams else 1

    def _run(self, starts: list[Start], schedule: _Schedule) -> None:
        if not starts or self.task.clock.is_up():
            return
        annealers = [new_annealer(self.pair, start, self.parameters) for start in starts]
        annealings = [schedule(annealers[number], start, number == 0) for number, start in enumerate(starts)]
        rounds = self.cycle.slots // starts[0].slots
        self.pair.run(annealings, f"searching with {annealers[0].entries * rounds} entries")
        for annealer in annealers:
            if draft := annealer.best():
                self.incumbent.offer(slots.repeated(draft, self.cycle, rounds))
