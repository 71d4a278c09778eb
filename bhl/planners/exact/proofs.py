"""The questions put to CP-SAT, and what their answers prove."""

from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from bhl.model.diagnostics import Diagnostic, failure, note
from bhl.planners import dp2, slots
from bhl.planners.drafts import Draft
from bhl.planners.exact.model import EntryModel, fits, is_faithful
from bhl.planners.task import Judged, Outcome, Task

_SOLVED = (cp_model.OPTIMAL, cp_model.FEASIBLE)


class _Run(NamedTuple):
    model: EntryModel
    solver: Any
    status: Future[Any]


class Prover:
    """Each solve has one worker, which makes it repeatable; two may run side by side."""

    def __init__(self, task: Task, best: Judged) -> None:
        self.task, self.mission, self.best = task, task.mission, best
        self.bound = task.bound
        self.notes: list[Diagnostic] = []
        self.runs: list[_Run] = []
        cycle = self.mission.cycle
        # No plan needs more entries than a cycle holds, or without one, than one for each unit of demand.
        self.enough = cycle.slots // cycle.min_weight if cycle else sum(self.mission.whole_demands)
        self.enough = min(self.enough, self.mission.max_patterns or self.enough)
        rounds = max(slots.round_counts(cycle)) if cycle else 1
        default = max(len(dp2.of_whole_demands(self.mission)) * rounds, 0 if best.errors else best.metrics.patterns)
        self.budget = min(self.enough, self.mission.max_patterns or default)

    def prove(self) -> Outcome:
        if not fits(self.mission, self.budget):
            message = "the mission's numbers are too large or too fine for CP-SAT; this is the search's plan"
            return Outcome(self.best.draft, diagnostics=(note("not-proved", message, hint="round them"),))
        with self._pool() as self.pool:
            if self.task.objective == "patterns":
                self._fewest()
            else:
                self._highest()
        if is_faithful(self.mission):
            return Outcome(self.best.draft, self.bound, tuple(self.notes))
        message = "under shared power, exact proves nothing when over 12 beams can be lit at once"
        return Outcome(self.best.draft, diagnostics=(note("not-proved", message, hint="set n_max"),))

    def _fewest(self) -> None:
        """One core refutes counts from below, and the other looks for plans from above."""
        high = self.best.metrics.patterns if self.best.is_acceptable else min(self.enough, max(2 * self.budget, 32)) + 1
        low, plans = int(self.bound), {}
        while low < high:
            for run in self.runs:
                if not low <= len(run.model.entries) < high:
                    run.solver.stop_search()
            for entries in sorted({low, high - 1} - {len(run.model.entries) for run in self.runs}):
                self._start(self._model(entries, within_error=True))
            run, status = self._next(f"between {low} and {high} patterns")
            entries = len(run.model.entries)
            if status in _SOLVED:
                plans[entries] = run.model.draft(run.solver)
                high = min(high, entries)
            elif status == cp_model.INFEASIBLE:
                low = max(low, entries + 1)
            elif low <= entries < high:
                break
        self.bound = low
        # Which other counts were answered depends on the cores' timing; the plan for the lowest does not.
        if plans:
            self._offer(plans[min(plans)])
        elif not self.best.is_acceptable and low > self.enough:
            self._impossible(f" within --max-error {self.task.max_error:g}" * bool(self.mission.cycle))

    def _highest(self) -> None:
        within_error, entries = True, self.budget
        while not self.task.is_settled(self.best):
            model = self._model(entries, within_error)
            holds = self.best.is_acceptable if within_error else not self.best.errors
            model.beat(self.best.draft if holds else None)
            self._start(model)
            run, status = self._next(f"efficiency {self.best.metrics.efficiency:.4f}, bound {self.bound:.4f}")
            if status in _SOLVED:
                self.bound = min(self.bound, model.efficiency_bound(run.solver))
                if not self._offer(model.draft(run.solver)) or status != cp_model.OPTIMAL:
                    break
            elif status != cp_model.INFEASIBLE:
                break
            elif holds:
                self.bound = self.best.metrics.efficiency
                break
            elif within_error:
                within_error = False
            elif entries < self.enough:
                # A valid plan comes before the default budget of entries.
                within_error, entries = True, min(2 * entries, self.enough)
            else:
                self._impossible("")
                break
        if self.bound < self.task.bound and not self.best.errors:
            limits = [f"at most {entries} patterns, the default when max_patterns is not set"] * (entries < self.enough)
            limits += [f"a capacity error within --max-error {self.task.max_error:g}"] * (
                within_error and bool(self.mission.cycle)
            )
            if limits:
                self.notes.append(note("bound-scope", f"the bound is for plans with {', and '.join(limits)}"))

    def _impossible(self, within: str) -> None:
        if is_faithful(self.mission):
            broken = self.best.errors[0] if self.best.errors else None
            span = (broken and broken.rule) or self.mission.origins.of("cycle")
            hint = f"in the closest attempt, {broken.message}" if broken else "raise --max-error"
            raise failure(
                broken.code if broken else "no-plan", f"proved impossible: no plan keeps every rule{within}", span, hint
            )

    def _model(self, entries: int, within_error: bool) -> EntryModel:
        model = EntryModel(self.mission, entries)
        if within_error:
            model.limit_error(self.task.max_error)
        return model

    def _offer(self, draft: Draft) -> bool:
        found = self.task.tidied(draft)
        better = found.rank < self.best.rank
        self.best = found if better else self.best
        return better

    def _start(self, model: EntryModel) -> None:
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.random_seed = self.task.seed % 2**31
        solver.parameters.catch_sigint_signal = False
        # The linear relaxation says next to nothing about counts of patterns, and only slows the search for them.
        solver.parameters.linearization_level = int(self.task.objective == "throughput")
        if self.task.seconds_left is not None:
            solver.parameters.max_time_in_seconds = self.task.seconds_left
        self.runs.append(_Run(model, solver, self.pool.submit(solver.solve, model.model)))

    def _next(self, standing: str) -> tuple[_Run, Any]:
        """Waits for a solve to end."""
        while not wait([run.status for run in self.runs], 0.1, FIRST_COMPLETED).done:
            self.task.progress(f"proving: {standing}; Ctrl-C gives the best plan so far")
            for run in self.runs if self.task.cut_short else ():
                run.solver.stop_search()
        run = next(run for run in self.runs if run.status.done())
        self.runs.remove(run)
        return run, run.status.result()

    @contextmanager
    def _pool(self) -> Iterator[ThreadPoolExecutor]:
        with ThreadPoolExecutor(4) as pool:
            try:
                yield pool
            finally:
                # A solve that has not begun misses a request to stop, so it is asked until it does.
                while wait([run.status for run in self.runs], 0.01).not_done:
                    for run in self.runs:
                        run.solver.stop_search()
