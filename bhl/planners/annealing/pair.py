"""Two annealers at a time, one on each core."""

import random
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import compress

from numba.core import event

from bhl.planners.task import Task

# One annealer's run. It yields after each step of work, when the two meet and the clock is looked at.
Annealing = Iterator[None]

_ENDED = object()


class _InterruptedWhileCompiling(KeyboardInterrupt):
    """The first Ctrl-C, which asks for the best plan so far. Numba does not look at the clock, so this stops it."""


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
            raise _InterruptedWhileCompiling
        self.task.progress("compiling a kernel for the first time; this takes about 10 s")

    def on_end(self, _: object) -> None:
        began = self.began.pop()
        if not self.began:
            self.task.clock.give_back(time.monotonic() - began)


class AnnealerPair:
    """There are two annealers on any machine, and they meet after fixed amounts of work. So a seed fixes the plan."""

    def __init__(self, task: Task, pool: ThreadPoolExecutor, standing: Callable[[], str]) -> None:
        self.task, self._pool, self._standing = task, pool, standing
        self.has_run = False
        self._rng = random.Random(task.seed)

    def new_seed(self) -> int:
        return self._rng.getrandbits(64)

    def new_rng(self) -> random.Random:
        """For one annealer, since two threads that shared a generator would race."""
        return random.Random(self.new_seed())

    def run(self, annealings: Sequence[Annealing], doing: str, until_first: bool = False) -> None:
        """Steps them side by side until all have ended, or until the first has."""
        running = list(annealings)
        while running and not self.task.clock.is_up():
            self.task.progress("; ".join(filter(None, [doing, self._standing()])))
            self.has_run = True
            going_on = list(self._pool.map(lambda annealing: next(annealing, _ENDED) is not _ENDED, running))
            if until_first and not all(going_on):
                return
            running = list(compress(running, going_on))


@contextmanager
def watching_the_compiler(task: Task) -> Iterator[None]:
    """Ctrl-C while a kernel is compiled only ends the body."""
    with event.install_listener("numba:compile", _CompileWatcher(task)):
        try:
            yield
        except _InterruptedWhileCompiling:
            task.clock.cut_short = True


@contextmanager
def annealer_pair(task: Task, standing: Callable[[], str] = lambda: "") -> Iterator[AnnealerPair]:
    """`standing` tells the user how far the search has come."""
    with ThreadPoolExecutor(min(task.threads, 2)) as pool, watching_the_compiler(task):
        yield AnnealerPair(task, pool, standing)
