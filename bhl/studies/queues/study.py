"""Many runs side by side: each plan and policy with each seed, and at other loads.

They run on threads. The kernel lets others run while it works, and all share one copy of the link's arrays.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from bhl.bounds.load import load_bound
from bhl.model.diagnostics import counted
from bhl.planners.task import Progress
from bhl.simulation.comparison import Comparison, Point, Replications
from bhl.simulation.course import Course
from bhl.simulation.engine import Terms
from bhl.simulation.figures import run_of
from bhl.simulation.run import Run
from bhl.studies.queues.plans import Plans, prepare
from bhl.studies.queues.simulate import engine_for

# In seconds, between two lines of progress.
_BETWEEN_LINES = 0.2
# A run looks up, to tell its progress and to see whether it should stop, after so many beams by slots.
_BETWEEN_LOOKS = 50_000
# By default a curve climbs to the load bound in so many steps, until queues grow. That step is then halved so often.
_STEPS_OF_LOAD, _HALVINGS = 8, 3


class Contender(NamedTuple):
    name: str
    # Its plans, or the name of a policy.
    policy: Plans | str
    course: Course


class Study:
    """`terms` has the first seed."""

    def __init__(self, contenders: Sequence[Contender], terms: Terms, seeds: int) -> None:
        self.contenders, self.terms, self.seeds = contenders, terms, seeds
        self._should_stop = threading.Event()
        # For each job that has begun: the part of it that is done.
        self._done: dict[object, float] = {}

    def compare(self, loads: Sequence[float] | None, threads: int, progress: Progress) -> Comparison:
        """`loads` are those of the curves. With None, each curve finds its own; with none, there are no curves."""
        assert self.terms.slots
        for contender in self.contenders:
            prepare(contender.policy, contender.course, self.terms.slots)
        # The slowest come first, so that the threads end at about the same time.
        in_turn = sorted(self.contenders, key=lambda one: one.policy != "max-weight")
        with ThreadPoolExecutor(threads) as pool:
            try:
                runs = {
                    one.name: [pool.submit(self._replication, one, number) for number in range(self.seeds)]
                    for one in in_turn
                }
                self._wait([job for jobs in runs.values() for job in jobs], "run", progress)
                curves = {one.name: pool.submit(self._curve, one, loads) for one in in_turn if loads != []}
                self._wait(list(curves.values()), "load curve", progress)
            finally:
                self._should_stop.set()
                pool.shutdown(cancel_futures=True)
        names = [one.name for one in self.contenders]
        replications = [Replications([job.result() for job in runs[name]]) for name in names]
        return Comparison(
            replications, {name: points for name in names if curves and (points := curves[name].result())}
        )

    def _wait(self, jobs: Sequence["Future[Any]"], noun: str, progress: Progress) -> None:
        while True:
            ended, running = wait(jobs, _BETWEEN_LINES, FIRST_EXCEPTION)
            for job in ended:
                job.result()
            if not running:
                self._done.clear()
                return
            part = sum(list(self._done.values())) / len(jobs)
            if part:
                progress(f"{len(ended):,} of {counted(len(jobs), noun)}, {part:.0%}")
            else:
                progress("starting; the first simulation after installing compiles for some seconds")

    def _replication(self, contender: Contender, number: int) -> Run:
        """Only the first seed is traced."""
        terms = self.terms._replace(seed=self.terms.seed + number, is_traced=self.terms.is_traced and not number)
        return self._run(contender, terms, lambda part: self._done.__setitem__((contender.name, number), part))

    def _run(self, contender: Contender, terms: Terms, tell: Callable[[float], None]) -> Run:
        assert terms.slots
        engine = engine_for(contender.policy, contender.course, terms)
        while not engine.is_over:
            if self._should_stop.is_set():
                raise CancelledError
            engine.advance(_BETWEEN_LOOKS // len(contender.course.mission.beams) + 1)
            tell(engine.slot / terms.slots)
        return run_of(engine, contender.name)

    def _curve(self, contender: Contender, loads: Sequence[float] | None) -> list[Point]:
        points: list[Point] = []
        most = len(loads) if loads else _STEPS_OF_LOAD + _HALVINGS

        def grows_at(load: float) -> bool:
            def tell(part: float) -> None:
                self._done[contender.name] = (len(points) + part) / most

            run = self._run(contender, self.terms._replace(load=load, is_traced=False), tell)
            points.append(Point(load, run.metrics))
            return run.metrics.queues_grow

        if loads:
            for load in loads:
                grows_at(load)
        elif bound := load_bound(contender.course.mission).load:  # It is 0 if no beam can have any traffic.
            _climb(grows_at, 1 / bound)
        self._done[contender.name] = 1
        return sorted(points, key=lambda point: point.load)


def _climb(grows_at: Callable[[float], bool], highest: float) -> None:
    """Tries one load after another up to the highest that any plan could carry, and closes in on where queues grow."""
    stable = 0.0
    for step in range(1, _STEPS_OF_LOAD + 1):
        unstable = _rounded(highest * step / _STEPS_OF_LOAD)
        if grows_at(unstable):
            break
        stable = unstable
    else:
        return
    for _ in range(_HALVINGS):
        between = _rounded((stable + unstable) / 2)
        if grows_at(between):
            unstable = between
        else:
            stable = between


def _rounded(load: float) -> float:
    return float(f"{load:.3g}")
