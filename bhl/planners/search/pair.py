"""Two annealers at a time, one on each core, and the best plan that any has found."""

import random
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from itertools import compress

from numba.core import event

from bhl.planners.drafts import Draft
from bhl.planners.search import kernel
from bhl.planners.search.annealer import Annealer, Constraints, Start
from bhl.planners.search.cooling import Annealing
from bhl.planners.task import Judged, Task
from bhl.planners.tuning import Entries, Restarts

_ENDED = object()


class _CompileWatcher(event.Listener):  # type: ignore[misc]
    """Tells the user when a kernel is being compiled, and keeps that time off the clock.

    Were it charged to the time limit, a short limit would keep the cache from ever being filled.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        # Compiling a function compiles those that it calls, so these are nested.
        self.began: list[float] = []

    def on_start(self, _: object) -> None:
        self.began.append(time.monotonic())
        if self.task.clock.interrupted:
            raise KeyboardInterrupt
        self.task.progress("compiling a kernel for the first time; this takes about 10 s")

    def on_end(self, _: object) -> None:
        began = self.began.pop()
        if not self.began:
            self.task.clock.give_back(time.monotonic() - began)


@contextmanager
def annealer_pair(task: Task, best: Judged) -> Iterator["AnnealerPair"]:
    """Ctrl-C while a kernel is compiled ends the body, and leaves the pair with the best plan so far."""
    with (
        ThreadPoolExecutor(min(task.threads, 2)) as pool,
        event.install_listener("numba:compile", _CompileWatcher(task)),
    ):
        try:
            yield AnnealerPair(task, best, pool)
        except KeyboardInterrupt:
            if not task.clock.is_up():
                raise


class AnnealerPair:
    """There are two annealers on any machine, and they meet after fixed amounts of work: a seed fixes the plan."""

    def __init__(self, task: Task, best: Judged, pool: ThreadPoolExecutor) -> None:
        self.task = task
        self.best = self._first = best
        self.bound = task.bound
        # Among valid plans that miss the goal's own terms.
        self.highest_efficiency = best.metrics.efficiency if best.misses_goal and not best.errors else 0
        self.pool = pool
        self.chance = random.Random(task.seed)
        self.is_small = len(task.mission.active) <= Restarts.most_beams

    @cached_property
    def constraints(self) -> Constraints:
        return Constraints(self.task.mission)

    @property
    def finished(self) -> bool:
        return self.task.is_settled(self.best, self.bound) or self.task.clock.is_up()

    @property
    def value(self) -> float:
        """The objective's value in the best plan, or 0 if that is not acceptable."""
        return self.best.metrics.value(self.task.objective) if self.best.is_acceptable else 0

    @property
    def is_close(self) -> bool:
        return self.value >= Entries.close * self.bound

    def annealer(self, start: Start) -> Annealer:
        annealer = Annealer(self.constraints, start, self.chance.getrandbits(64))
        annealer.control.max_error = self.task.max_error
        if not kernel.anneal.signatures:  # type: ignore[attr-defined]
            # The kernel is loaded or compiled in this thread, where Ctrl-C can reach it.
            Annealer(self.constraints, start, 0).run(0)
        return annealer

    def own_chance(self) -> random.Random:
        """A generator for one annealer, since two threads that shared one would race."""
        return random.Random(self.chance.getrandbits(64))

    def run(self, annealings: Sequence[Annealing], doing: str, until_first: bool = False) -> None:
        """Steps them side by side until all have ended, or until the first has."""
        running = list(annealings)
        while running and not self.task.clock.is_up():
            self.task.progress(f"{doing}; {self._standing()}")
            going_on = list(self.pool.map(lambda annealing: next(annealing, _ENDED) is not _ENDED, running))
            if until_first and not all(going_on):
                return
            running = list(compress(running, going_on))

    def offer(self, draft: Draft) -> None:
        judged = self.task.tidied(draft)
        if not judged.errors and judged.misses_goal:
            self.highest_efficiency = max(self.highest_efficiency, judged.metrics.efficiency)
        if judged.rank <= self._first.rank:
            self.best = min(self.best, judged, key=self._worth)

    def _worth(self, judged: Judged) -> tuple[float, ...]:
        """The objective's rank, except that on a large mission its last hundredths of a percent are not all."""
        task, metrics = self.task, judged.metrics
        if task.objective == "patterns" or self.is_small:
            return judged.rank
        worth = metrics.value(task.objective) / (task.bound or 1) - Entries.worth_of_entry * metrics.patterns
        if task.objective == "throughput" and task.mission.cycle and task.mission.cycle.switching:
            worth -= Entries.worth_of_error * metrics.capacity_error
        return (*judged.shortcomings, -worth, *judged.merit)

    def _standing(self) -> str:
        if self.best.errors:
            return "no plan yet"
        metrics = self.best.metrics
        if self.task.objective == "served":
            return f"best so far {self.task.mission.show_amount(metrics.value('served'), 4)} served"
        return f"best so far {metrics.patterns} patterns, efficiency {metrics.efficiency:.4f}"
