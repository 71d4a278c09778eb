"""Running CP-SAT beside the clock. Each solve has one worker, which makes it repeatable; two may run side by side."""

from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple, Self

from ortools.sat.python import cp_model

from bhl.planners.methods.exact.model import SupplyModel
from bhl.planners.task import Task

# Seconds between looks at the clock.
_PATIENCE = 0.1
# Two solves at a time, and room for two more that have been asked to stop.
_THREADS = 4


class Solve(NamedTuple):
    model: SupplyModel
    solver: Any
    status: Future[Any]

    @property
    def found_a_plan(self) -> bool:
        return self.status.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE)

    @property
    def is_optimal(self) -> bool:
        return bool(self.status.result() == cp_model.OPTIMAL)

    @property
    def is_infeasible(self) -> bool:
        return bool(self.status.result() == cp_model.INFEASIBLE)


class Solves:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.running: list[Solve] = []
        self.has_run = False
        self.pool = ThreadPoolExecutor(_THREADS if task.threads > 1 else 1)

    def start(self, model: SupplyModel, work: float | None = None, with_relaxation: bool = True) -> None:
        """`work` is in CP-SAT's own units, which are roughly seconds but the same on any machine."""
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.random_seed = self.task.seed % 2**31
        solver.parameters.catch_sigint_signal = False
        solver.parameters.linearization_level = int(with_relaxation)
        if work is not None:
            solver.parameters.max_deterministic_time = work
        self.has_run = True
        self.running.append(Solve(model, solver, self.pool.submit(solver.solve, model.model)))

    def next(self, standing: str) -> Solve:
        """Waits for a solve to end, and stops them all when time is up."""
        while not wait([solve.status for solve in self.running], _PATIENCE, FIRST_COMPLETED).done:
            self.task.progress(f"proving: {standing}; Ctrl-C gives the best plan so far")
            if self.task.clock.is_up():
                self._stop_all()
        ended = next(solve for solve in self.running if solve.status.done())
        self.running.remove(ended)
        return ended

    def _stop_all(self) -> None:
        for solve in self.running:
            solve.solver.stop_search()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # A solve that has not begun misses a request to stop, so it is asked until it does.
        while wait([solve.status for solve in self.running], _PATIENCE / 10).not_done:
            self._stop_all()
        self.pool.shutdown()
