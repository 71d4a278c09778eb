"""The questions put to CP-SAT, and what their answers prove."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from bhl.model import limits
from bhl.model.diagnostics import BhlError, Diagnostic, note, proof
from bhl.model.spelling import option
from bhl.planners import dp2, slots
from bhl.planners.clock import OutOfTime
from bhl.planners.drafts import Draft
from bhl.planners.exact import by_entry
from bhl.planners.exact.by_entry import EntryModel
from bhl.planners.exact.by_pattern import PatternModel, all_patterns
from bhl.planners.exact.model import SupplyModel, TooFine
from bhl.planners.exact.solving import Solve, Solves
from bhl.planners.ordering import ordered
from bhl.planners.task import Outcome, Task, allowing
from bhl.planners.tuning import Exact


class Question(NamedTuple):
    """A model to ask for a better plan, and the work that it may take."""

    model: Callable[[], SupplyModel]
    # Whether it admits every plan that could be better, so that its answer is a bound.
    is_complete: bool
    work: float | None


class Prover:
    def __init__(self, task: Task, found: Outcome, solves: Solves) -> None:
        """`found` is the search's outcome."""
        self.task, self.mission, self.found, self.solves = task, task.mission, found, solves
        self.best = task.judge(found.draft)
        # This bound is for all valid plans, and `bound` for those within the capacity error, while any may be.
        self.bound = self.bound_on_all = task.tighter(task.bound, found.bound)
        self.none_acceptable = False
        cycle = self.mission.cycle
        # No plan has more entries than a cycle holds, or without one, than one for each unit of demand.
        self.enough = cycle.slots // cycle.min_weight if cycle else sum(self.mission.whole_demands)
        self.enough = min(self.enough, self.mission.max_patterns or self.enough)
        # So many entries nearly always hold the best plan.
        usual = len(dp2.of_whole_demands(self.mission)) * (max(slots.round_counts(cycle)) if cycle else 1)
        self.usual = min(self.enough, max(usual, 0 if self.best.errors else self.best.metrics.patterns))

    def prove(self) -> Outcome:
        why_not = None
        try:
            if self.task.objective == "patterns":
                self._fewest()
            else:
                self._highest()
        except TooFine:
            why_not = note(
                "not-proved", "the mission's numbers are too large or too fine for CP-SAT", hint="round them"
            )
        except OutOfTime:
            pass
        notes = [] if self.task.clock.cut_short else [why_not or self._why_not_proved()]
        return self.found._replace(
            draft=self.best.draft, bound=self.bound, diagnostics=tuple(notes), none_acceptable=self.none_acceptable
        )

    def _why_not_proved(self) -> Diagnostic:
        """It is dropped if the plan turns out to be optimal."""
        if not by_entry.is_faithful(self.mission):
            message = (
                f"under shared power, exact proves nothing if over {by_entry.LARGEST_SHARED} beams can be lit at once"
            )
            return note("not-proved", message, hint="set n_max")
        message = "exact could not rule out every plan, with any number of entries, within its usual amount of work"
        return note(
            "not-proved",
            message,
            hint=f"with a limit such as {option('time_limit', 600)} it goes on until then; or set max_patterns",
        )

    def _fewest(self) -> None:
        """One core refutes counts from below, and the other looks for plans from above."""
        most = self.best.metrics.patterns if self.best.is_acceptable else min(self.enough, 2 * self.usual + 32) + 1
        low, high, plans = int(self.bound), most, {}
        try:
            while low < high:
                self._ask_for_counts(low, high)
                solve = self.solves.next(f"between {low} and {high} patterns")
                entries = solve.model.terms
                if solve.found_a_plan:
                    plans[entries] = solve.model.draft(solve.solver)
                    high = min(high, entries)
                elif solve.is_infeasible:
                    low = max(low, entries + 1)
                elif low <= entries < high:
                    break
        finally:
            if by_entry.is_faithful(self.mission):
                self.bound = low
            # Which other counts were answered depends on the cores' timing; the plan for the lowest does not.
            if plans:
                self._offer(plans[min(plans)])
        if not self.best.is_acceptable and self.bound > self.enough:
            self._impossible(f" within {option('max_error', self.task.max_error)}" if self.mission.cycle else "")

    def _ask_for_counts(self, low: int, high: int) -> None:
        for solve in self.solves.running:
            if not low <= solve.model.terms < high:
                solve.solver.stop_search()
        for entries in sorted({low, high - 1} - {solve.model.terms for solve in self.solves.running}):
            model = EntryModel(self.mission, entries, self.task.clock)
            model.limit_error(self.task.max_error)
            self.solves.start(model)

    def _highest(self) -> None:
        for question in self._questions():
            if self._is_settled:
                return
            self._exhaust(question)

    @property
    def _holds(self) -> bool:
        """Whether the best plan so far is among those that are being asked for."""
        return not self.best.errors and (self.none_acceptable or not self.best.misses_goal)

    @property
    def _is_settled(self) -> bool:
        return self._holds and self.task.reaches(self.best.metrics, self.bound)

    def _questions(self) -> Iterator[Question]:
        mission, cycle, clock = self.mission, self.mission.cycle, self.task.clock
        has_revisit = bool(cycle and cycle.max_dark is not None)
        # A spec's own cap keeps the model small, and a time limit is the user's own budget.
        work = None if mission.max_patterns or clock.seconds_left is not None else Exact.work
        is_capped = mission.max_patterns is not None and mission.max_patterns <= len(mission.active)
        if not is_capped and (patterns := all_patterns(mission)):
            splits = has_revisit or bool(cycle and cycle.switching and self.task.max_error < 2)
            yield Question(
                partial(PatternModel, mission, patterns, splits), True, Exact.quick_work if has_revisit else work
            )
            if not has_revisit:
                return
        if self.usual < self._entries_of_a_better_plan() and not mission.max_patterns:
            yield Question(partial(EntryModel, mission, self.usual, clock), False, Exact.quick_work)
        entries = self._entries_of_a_better_plan()
        if by_entry.variables(mission, entries) <= limits.VARIABLES.most:
            yield Question(partial(EntryModel, mission, entries, clock), by_entry.is_faithful(mission), work)

    def _entries_of_a_better_plan(self) -> int:
        """No plan that beats the best so far has more."""
        cycle, metrics = self.mission.cycle, self.best.metrics
        if not self._holds or self.task.objective == "served":
            return self.enough
        if not cycle:
            return min(self.enough, metrics.length)
        if not cycle.switching:
            return self.enough
        # The bottleneck needs the part `efficiency` of the cycle, and every entry takes a switch out of the rest.
        return min(self.enough, math.ceil((1 - metrics.efficiency) * cycle.slots / cycle.switching_slots) + 1)

    def _exhaust(self, question: Question) -> None:
        """Asks for a strictly better plan until there is none, or the work runs out."""
        while not self._is_settled:
            solve = self._ask(question)
            if solve.found_a_plan:
                if question.is_complete:
                    self.bound = min(self.bound, solve.model.bound(solve.solver))
                draft = solve.model.draft(solve.solver)
                if not (self._offer(draft) or self._offer(ordered(draft))) or not solve.is_optimal:
                    return
            elif not solve.is_infeasible or not question.is_complete:
                return
            elif self._holds:
                self.bound = self.best.metrics.value(self.task.objective)
            elif not self.none_acceptable:
                # With no plan within the capacity error, the objective is the best plan of all.
                self.none_acceptable, self.bound = True, self.bound_on_all
            else:
                self._impossible("")

    def _ask(self, question: Question) -> Solve:
        self.task.clock.check()
        model, to_beat = question.model(), self.best.draft if self._holds else None
        if self.task.objective == "served":
            model.beat_traffic(to_beat, self.task.floor)
        else:
            model.beat_efficiency(to_beat)
        if not self.none_acceptable:
            model.limit_error(self.task.max_error)
        self.solves.start(model, question.work)
        return self.solves.next(f"{self.best.metrics.value(self.task.objective):.6g}, bound {self.bound:.6g}")

    def _impossible(self, within: str) -> None:
        cause = f"no plan keeps every rule{within}"
        if not self.best.errors:
            raise BhlError([proof("no-plan", cause, self.mission.origins.of("cycle"), allowing(self.best.metrics))])
        broken = self.best.errors[0]
        span = broken.rule or self.mission.origins.of("cycle")
        raise BhlError([proof(broken.code, cause, span, f"in the closest attempt, {broken.message}")])

    def _offer(self, draft: Draft) -> bool:
        found = self.task.tidied(draft)
        if found.rank >= self.best.rank:
            return False
        self.best = found
        return True
