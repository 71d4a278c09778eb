"""`fairness = balanced`: the most traffic at one floor after another, for the highest product of the two.

On a small mission, whole slots can put the best floor anywhere, so it goes through all that could win. On any other,
the product rises to one peak and falls again, and it climbs to that.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from bhl.bounds import balance
from bhl.model.objectives import DEFAULT_FAIRNESS
from bhl.model.plan import Metrics
from bhl.planners.objectives import Served
from bhl.planners.task import Outcome, Planner, Task


class BalanceParameters(NamedTuple):
    # Up to so many beams a mission is small, and a run is so quick that it gets up to this many.
    most_beams_when_small: int = 8
    most_runs_when_small: int = 16
    # Where the bound is too loose to point at the peak, the climb starts at this part of the best demand met.
    first_fairness: float = 0.95
    # Its steps in fairness: down for as long as each pays, and up if the first does not.
    steps_down: tuple[float, ...] = (0.05, 0.05, 0.1, 0.15, 0.15)
    steps_up: tuple[float, ...] = (0.025, 0.02)
    # A plan within this part of the bound ends the search, unless a proof is asked for.
    close: float = 0.997
    # The next floor is this part above the last plan's demand met, which no engine takes for rounding.
    least_rise: float = 1e-4
    # A proof may leave out no plan, and its solver works in whole numbers.
    least_rise_in_a_proof: float = 1e-10
    # Floors that cannot win are skipped, if that passes at least this part. Smaller skips could go on without end.
    least_skip: float = 1e-3
    # The bound looks at so many floors. Each is a linear program.
    cuts: int = 14
    # Under a link, the tiles are asked at so many floors: that of the best plan, and then where the bound is highest.
    tile_programs: int = 2
    # Of the time that is left: for each run, and of all, for the runs together.
    time_of_a_run: float = 0.4
    time_of_the_runs: float = 0.9


PARAMETERS = BalanceParameters()


def best_balance(planner: Planner, with_proof: bool, task: Task, reached: Fraction) -> Outcome:
    floors = _Floors(planner, task, float(reached))
    with task.clock.only(PARAMETERS.time_of_the_runs):
        # Only with constant rates is the bound close enough to point at the best floor.
        first = PARAMETERS.first_fairness * floors.reached
        if not task.mission.link:
            floors.bound, first = floors.prove()
        first = min(first, floors.reached)
        floors.run(first)
        if with_proof:
            floors.go_through_all(PARAMETERS.least_rise_in_a_proof, enough=1)
        elif len(task.mission.active) <= PARAMETERS.most_beams_when_small:
            floors.go_through_all(PARAMETERS.least_rise, PARAMETERS.close)
        else:
            floors.climb(first)
            floors.run_again_from_scratch()
    return floors.outcome._replace(bound=floors.final_bound())


class _Floors:
    """The runs so far: the best plan among them, and what they have proved."""

    def __init__(self, planner: Planner, task: Task, reached: float) -> None:
        assert task.for_the_worst_beam
        self.planner, self.task, self.reached = planner, task, reached
        self.outcome, self.best = task.for_the_worst_beam, task.score(task.for_the_worst_beam.draft)
        self.bound = math.inf
        # The plan of the last run, for the next to repair.
        self._last = task.to_repair
        # The floor of the best plan, if that is a repair under a link.
        self._repaired_at: float | None = None
        # By the floors that were run or passed: traffic that no plan above that floor exceeds.
        self._proved: dict[float, float] = {}
        # And what the tiles have proved under a link.
        self._lines: list[Callable[[float], float]] = []
        self._at_floor = cache(self._task_at)

    @property
    def _product(self) -> float:
        return self.task.objective.value(self.best.metrics)

    def _task_at(self, floor: float) -> Task:
        return replace(self.task, objective=Served(math.inf, floor=Fraction(floor)))

    def run(self, floor: float) -> Metrics:
        """Plans for the most traffic above the floor."""
        # A small mission needs its restarts.
        is_small = len(self.task.mission.active) <= PARAMETERS.most_beams_when_small
        to_repair = None if is_small else self._last
        with self.task.clock.only(PARAMETERS.time_of_a_run):
            outcome = self.planner(replace(self._at_floor(floor), to_repair=to_repair))
        scored, self._last = self.task.normalised(outcome.draft), outcome.draft
        self._proved[floor] = math.inf if outcome.bound is None else outcome.bound
        if scored.rank <= self.best.rank:
            self.outcome, self.best = outcome, scored
            # In a day, every run is a repair on purpose.
            is_a_repair = to_repair and self.task.mission.link and not self.task.to_repair
            self._repaired_at = floor if is_a_repair else None
        return scored.metrics

    def _is_done(self, enough: float) -> bool:
        return self.task.objective.reaches(self.best.metrics, enough * self.bound) or self.task.clock.is_up()

    def climb(self, start: float) -> None:
        """From a floor that has been run."""
        # The bound may point at the very best demand met, at which the annealer has no room to add traffic.
        if start > DEFAULT_FAIRNESS * self.reached and not self._is_done(PARAMETERS.close):
            start = DEFAULT_FAIRNESS * self.reached
            self.run(start)
        for direction, steps in ((-1, PARAMETERS.steps_down), (1, PARAMETERS.steps_up)):
            floor, at_the_start = start, self.best
            for step in steps:
                floor, before = floor + direction * step * self.reached, self.best
                if not self._could_win_at(floor) or self._is_done(PARAMETERS.close):
                    break
                self.run(floor)
                if self.best is before:
                    break
            if self.best is not at_the_start:
                return
            self._last = self.outcome.draft

    def _could_win_at(self, floor: float) -> bool:
        return 0 <= floor <= self.reached and floor * self._most_served(floor) > self._product

    def run_again_from_scratch(self) -> None:
        """A repair shows where the peak is, but under a link it leaves a percent or two."""
        if self._repaired_at is not None and not self._is_done(PARAMETERS.close):
            self._last = None
            self.run(self._repaired_at)

    def go_through_all(self, least_rise: float, enough: float) -> None:
        """From below. If no plan above a floor serves over S, a better product takes a demand met over product ÷ S."""
        floor, runs = 0.0, 0
        while floor <= self.reached and runs < PARAMETERS.most_runs_when_small and not self._is_done(enough):
            self._proved.setdefault(floor, math.inf)
            needed = self._product / (self._most_served(floor) or math.inf)
            if needed > floor * (1 + PARAMETERS.least_skip):
                floor = needed
                continue
            found, runs = self.run(floor), runs + 1
            beyond = max(found.demand_met or 0, floor) * (1 + least_rise)
            floor = max(beyond, self._product / (found.served or math.inf))
        self._proved.setdefault(min(floor, self.task.objective.most_demand_met), math.inf)

    # The bound

    def _most_served(self, floor: float) -> float:
        proved = [traffic for lower, traffic in self._proved.items() if lower <= floor]
        return min([self._at_floor(floor).bound, *proved, *(line(floor) for line in self._lines)])

    def prove(self) -> balance.Balance:
        floors = [*self._proved, self.task.objective.most_demand_met]
        return balance.highest_product(self.task.mission, self._most_served, floors, PARAMETERS.cuts, self.task.clock)

    def final_bound(self) -> float:
        task, floor = self.task, min(self.best.metrics.demand_met or 0, 1)
        if not task.mission.link:
            return min(self.bound, self.prove().bound)
        from bhl.bounds.tiles.bounds import served_in_tiles  # It imports HiGHS.

        for _ in range(PARAMETERS.tile_programs):
            self._lines.append(served_in_tiles(task.mission, floor, task.tile_effort, task.clock).at)
            self.bound, floor = self.prove()
        return self.bound
