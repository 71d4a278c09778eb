"""Two chains at a time, one on each core, and the best plan that any has found."""

import random
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import compress

from numba.core import event

from bhl.planners.search.chain import Chain, Problem
from bhl.planners.search.schedules import Schedule
from bhl.planners.task import Draft, Judged, Task

_FAIRNESS = 0.03


class _Compiling(event.Listener):  # type: ignore[misc]
    def __init__(self, task: Task) -> None:
        self.task = task
        self.compiled = False

    def on_start(self, _: object) -> None:
        if self.task.interrupted:
            raise KeyboardInterrupt
        self.compiled = True
        self.task.progress("compiling the search kernel for the first time; this takes about 20 s")

    def on_end(self, _: object) -> None:
        pass


class Crew:
    """There are two chains on any machine, and they meet after fixed amounts of work: a seed fixes the plan."""

    def __init__(self, task: Task, best: Judged, pool: ThreadPoolExecutor) -> None:
        self.task = task
        self.best = self._first = best
        # The most efficient plan, however unfair it is.
        self.strongest = best
        self.pool = pool
        self.problem = Problem(task.mission)
        self.chance = random.Random(task.seed)

    @property
    def finished(self) -> bool:
        return self.task.cut_short or self.task.is_settled(self.best)

    def warm_up(self) -> bool:
        """Loads the kernel, or compiles it if no cache has it. False if that was interrupted."""
        listener, began = _Compiling(self.task), time.monotonic()
        try:
            with event.install_listener("numba:compile", listener):
                self.chain([((), 1)], 1).run(0)
        except KeyboardInterrupt:
            return False
        # Were compiling charged to the time limit, a short limit would keep the cache from ever being filled.
        self.task.began += (time.monotonic() - began) * listener.compiled
        return True

    def chain(self, draft: Draft, slots: int, demands: list[int] | None = None) -> Chain:
        chain = Chain(self.problem, draft, self.chance.getrandbits(64), slots, demands)
        chain.control.max_error = self.task.max_error
        return chain

    def fork(self) -> random.Random:
        """A generator for one schedule, since two threads that shared one would race."""
        return random.Random(self.chance.getrandbits(64))

    def run(self, schedules: Sequence[Schedule], doing: str, until_first: bool = False) -> None:
        """Steps the schedules side by side until all have ended, or until the first has."""
        running = list(schedules)
        while running and not self.task.cut_short:
            self.task.progress(f"{doing}; {self._standing()}")
            alive = list(self.pool.map(lambda schedule: next(schedule, False) is None, running))
            running = [] if until_first and not all(alive) else list(compress(running, alive))

    def offer(self, draft: Draft) -> None:
        judged = self.task.tidied(draft)
        self.strongest = min(self.strongest, judged, key=lambda found: (len(found.errors), -found.metrics.efficiency))
        if judged.rank <= self._first.rank:
            self.best = min(self.best, judged, key=self._worth)

    def _worth(self, judged: Judged) -> tuple[float, ...]:
        """The objective's rank, except that the last hundredths of a percent do not outweigh fairness.

        With switching, two large plans of the same slots differ in efficiency by that little, by chance.
        """
        cycle, metrics = self.task.mission.cycle, judged.metrics
        if self.task.objective == "patterns" or not cycle or not cycle.switching or len(self.problem.beams) <= 10:
            return judged.rank
        return (*judged.rank[:2], _FAIRNESS * metrics.capacity_error - metrics.efficiency, metrics.patterns)

    def _standing(self) -> str:
        if self.best.errors:
            return "no plan yet"
        return f"best so far {self.best.metrics.patterns} patterns, efficiency {self.best.metrics.efficiency:.4f}"
