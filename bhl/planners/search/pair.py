"""Two annealers at a time, one on each core, and the best plan that any has found."""

import random
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import compress

from numba.core import event

from bhl.planners.drafts import Draft
from bhl.planners.search.annealer import Annealer, Constraints
from bhl.planners.search.cooling import Annealing
from bhl.planners.task import Judged, Task
from bhl.planners.tuning import Entries, Restarts

_ENDED = object()


class _CompileWatcher(event.Listener):  # type: ignore[misc]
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


class AnnealerPair:
    """There are two annealers on any machine, and they meet after fixed amounts of work: a seed fixes the plan."""

    def __init__(self, task: Task, best: Judged, pool: ThreadPoolExecutor) -> None:
        self.task = task
        self.best = self._first = best
        # The most efficient plan, whatever its capacity error.
        self.most_efficient = best
        self.pool = pool
        self.constraints = Constraints(task.mission)
        self.chance = random.Random(task.seed)

    @property
    def finished(self) -> bool:
        return self.task.cut_short or self.task.is_settled(self.best)

    def warm_up(self) -> bool:
        """Loads the kernel, or compiles it if no cache has it. False if that was interrupted."""
        watcher, began = _CompileWatcher(self.task), time.monotonic()
        try:
            with event.install_listener("numba:compile", watcher):
                self.annealer([((), 1)], 1).run(0)
        except KeyboardInterrupt:
            return False
        if watcher.compiled:
            # Were compiling charged to the time limit, a short limit would keep the cache from ever being filled.
            self.task.began += time.monotonic() - began
        return True

    def annealer(self, draft: Draft, slots: int, demands: list[int] | None = None) -> Annealer:
        annealer = Annealer(self.constraints, draft, self.chance.getrandbits(64), slots, demands)
        annealer.control.max_error = self.task.max_error
        return annealer

    def own_chance(self) -> random.Random:
        """A generator for one annealer, since two threads that shared one would race."""
        return random.Random(self.chance.getrandbits(64))

    def run(self, annealings: Sequence[Annealing], doing: str, until_first: bool = False) -> None:
        """Steps them side by side until all have ended, or until the first has."""
        running = list(annealings)
        while running and not self.task.cut_short:
            self.task.progress(f"{doing}; {self._standing()}")
            going_on = list(self.pool.map(lambda annealing: next(annealing, _ENDED) is not _ENDED, running))
            if until_first and not all(going_on):
                return
            running = list(compress(running, going_on))

    def offer(self, draft: Draft) -> None:
        judged = self.task.tidied(draft)
        self.most_efficient = min(
            self.most_efficient, judged, key=lambda found: (len(found.errors), -found.metrics.efficiency)
        )
        if judged.rank <= self._first.rank:
            self.best = min(self.best, judged, key=self._worth)

    def _worth(self, judged: Judged) -> tuple[float, ...]:
        """The objective's rank, except that the last hundredths of a percent do not outweigh the capacity error."""
        cycle, metrics = self.task.mission.cycle, judged.metrics
        is_small = len(self.constraints.beams) <= Restarts.most_beams
        if self.task.objective == "patterns" or not cycle or not cycle.switching or is_small:
            return judged.rank
        worth = metrics.efficiency - Entries.worth_of_error * metrics.capacity_error
        return (*judged.shortcomings, -worth, metrics.patterns)

    def _standing(self) -> str:
        if self.best.errors:
            return "no plan yet"
        return f"best so far {self.best.metrics.patterns} patterns, efficiency {self.best.metrics.efficiency:.4f}"
