"""The questions put to CP-SAT, and what their answers prove."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from bhl.model import limits
from bhl.model.clock import OutOfTime
from bhl.model.diagnostics import BhlError, Diagnostic, note, proof
from bhl.model.spelling import option
from bhl.planners.construction import slots
from bhl.planners.construction.decomposition import decompose_demands
from bhl.planners.construction.ordering import ordered
from bhl.planners.drafts import Draft
from bhl.planners.methods.exact import by_entry
from bhl.planners.methods.exact.by_entry import EntryModel
from bhl.planners.methods.exact.by_pattern import PatternModel, all_patterns
from bhl.planners.methods.exact.model import SupplyModel, TooFine
from bhl.planners.methods.exact.solving import Solve, Solves
from bhl.planners.task import Outcome, Task, hint_to_allow


class ExactParameters(NamedTuple):
    """Work is in CP-SAT's own units, of roughly a second each."""

    # For a model that could end the proof, unless a time limit or `max_patterns` keeps it in bounds.
    work: float = 60
    # For a model that is only a step towards the proof.
    quick_work: float = 10
    # With no acceptable plan to start from, patterns are sought up to twice the usual count and this many more.
    spare_patterns: int = 32


PARAMETERS = ExactParameters()

# Makes a model ask for a plan that is strictly better than a draft, or with no draft for any; and for the best.
AskToBeat = Callable[[SupplyModel, Draft | None], None]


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
        self.best = task.score(found.draft)
        # This bound is for all valid plans, and `bound` for those within the capacity error, while any may be.
        self.bound = self.bound_on_all = task.objective.tighter(task.bound, found.bound)
        self.none_acceptable = False
        cycle = self.mission.cycle
        # No plan has more entries than a cycle holds, or without one, than one for each unit of demand.
        self.most_entries = cycle.slots // cycle.min_weight if cycle else sum(self.mission.whole_demands)
        self.most_entries = min(self.most_entries, self.mission.max_patterns or self.most_entries)
        # So many entries nearly always hold the best plan.
        usual = len(decompose_demands(self.mission)) * (max(slots.round_counts(cycle)) if cycle else 1)
        self.usual_entries = min(self.most_entries, max(usual, 0 if self.best.errors else self.best.metrics.patterns))

    def prove(self) -> Outcome:
        why_not = None
        try:
            self.task.objective.ask(self)
        except TooFine:
            why_not = note(
                "not-proved", "the mission's numbers are too large or too fine for CP-SAT", hint="round them"
            )
        except OutOfTime:
            pass
        notes = [] if self.task.clock.cut_short else [why_not or self._why_not_proved()]
        engine = "CP-SAT" if self.solves.has_run else self.found.engine
        return self.found._replace(
            draft=self.best.draft,
            engine=engine,
            bound=self.bound,
            diagnostics=tuple(notes),
            none_acceptable=self.none_acceptable,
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

    def cut_patterns(self) -> None:
        """One core refutes counts from below, and the other looks for plans from above."""
        low, high, plans = int(self.bound), self.best.metrics.patterns, {}
        if not self.best.is_acceptable:
            high = min(self.most_entries, 2 * self.usual_entries + PARAMETERS.spare_patterns) + 1
        try:
            while low < high:
                self._ask_for_counts(low, high)
                solve = self.solves.next(f"between {low} and {high} patterns")
                entries = solve.model.entry_count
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
        if not self.best.is_acceptable and self.bound > self.most_entries:
            self._impossible(
                f" within {option('max_error', self.task.objective.max_error)}" if self.mission.cycle else ""
            )

    def _ask_for_counts(self, low: int, high: int) -> None:
        for solve in self.solves.running:
            if not low <= solve.model.entry_count < high:
                solve.solver.stop_search()
        for entries in sorted({low, high - 1} - {solve.model.entry_count for solve in self.solves.running}):
            model = EntryModel(self.mission, entries, self.task.clock)
            model.limit_error(self.task.objective.max_error)
            # The linear relaxation says next to nothing about counts of patterns, and only slows the search for them.
            self.solves.start(model, with_relaxation=False)

    def raise_efficiency(self) -> None:
        self._raise(SupplyModel.beat_efficiency)

    def raise_traffic(self) -> None:
        self._raise(partial(SupplyModel.beat_traffic, floor=self.task.objective.floor))

    def _raise(self, ask_to_beat: AskToBeat) -> None:
        for question in self._questions():
            if self._is_settled:
                return
            self._exhaust(question, ask_to_beat)

    @property
    def _best_qualifies(self) -> bool:
        """Whether the best plan so far is among those that are being asked for."""
        return not self.best.errors and (self.none_acceptable or not self.best.misses_goal)

    @property
    def _is_settled(self) -> bool:
        return self._best_qualifies and self.task.objective.reaches(self.best.metrics, self.bound)

    def _questions(self) -> Iterator[Question]:
        mission, cycle, clock = self.mission, self.mission.cycle, self.task.clock
        has_revisit = bool(cycle and cycle.max_dark is not None)
        # A spec's own cap keeps the model small, and a time limit is the user's own budget.
        work = None if mission.max_patterns or clock.seconds_left is not None else PARAMETERS.work
        is_capped = mission.max_patterns is not None and mission.max_patterns <= len(mission.active)
        if not is_capped and (patterns := all_patterns(mission)):
            # No plan's capacity error is over 2.
            may_split = has_revisit or bool(cycle and cycle.switching and self.task.objective.max_error < 2)
            yield Question(
                partial(PatternModel, mission, patterns, may_split),
                True,
                PARAMETERS.quick_work if has_revisit else work,
            )
            if not has_revisit:
                return
        if self.usual_entries < self._entries_of_a_better_plan() and not mission.max_patterns:
            yield Question(partial(EntryModel, mission, self.usual_entries, clock), False, PARAMETERS.quick_work)
        entries = self._entries_of_a_better_plan()
        if by_entry.variables(mission, entries) <= limits.VARIABLES.most:
            yield Question(partial(EntryModel, mission, entries, clock), by_entry.is_faithful(mission), work)

    def _entries_of_a_better_plan(self) -> int:
        """No plan that beats the best so far has more."""
        cycle, metrics = self.mission.cycle, self.best.metrics
        if not self._best_qualifies or not self.task.objective.kind.is_efficiency:
            return self.most_entries
        if not cycle:
            return min(self.most_entries, metrics.length)
        if not cycle.switching:
            return self.most_entries
        # The bottleneck needs the part `efficiency` of the cycle, and every entry takes a switch out of the rest.
        return min(self.most_entries, math.ceil((1 - metrics.efficiency) * cycle.slots / cycle.switching_slots) + 1)

    def _exhaust(self, question: Question, ask_to_beat: AskToBeat) -> None:
        """Asks for a strictly better plan until there is none, or the work runs out."""
        while not self._is_settled:
            solve = self._ask(question, ask_to_beat)
            if solve.found_a_plan:
                if question.is_complete:
                    self.bound = min(self.bound, solve.model.bound(solve.solver))
                draft = solve.model.draft(solve.solver)
                if not (self._offer(draft) or self._offer(ordered(draft))) or not solve.is_optimal:
                    return
            elif not solve.is_infeasible or not question.is_complete:
                return
            elif self._best_qualifies:
                self.bound = self.task.objective.value(self.best.metrics)
            elif not self.none_acceptable:
                # With no plan within the capacity error, the objective is the best plan of all.
                self.none_acceptable, self.bound = True, self.bound_on_all
            else:
                self._impossible("")

    def _ask(self, question: Question, ask_to_beat: AskToBeat) -> Solve:
        self.task.clock.check()
        model = question.model()
        ask_to_beat(model, self.best.draft if self._best_qualifies else None)
        if not self.none_acceptable:
            model.limit_error(self.task.objective.max_error)
        self.solves.start(model, question.work)
        return self.solves.next(f"{self.task.objective.value(self.best.metrics):.6g}, bound {self.bound:.6g}")

    def _impossible(self, within: str) -> None:
        cause = f"no plan keeps every rule{within}"
        if not self.best.errors:
            raise BhlError(
                [proof("no-plan", cause, self.mission.origins.of("cycle"), hint_to_allow(self.best.metrics))]
            )
        broken = self.best.errors[0]
        span = broken.rule or self.mission.origins.of("cycle")
        raise BhlError([proof(broken.code, cause, span, f"in the closest attempt, {broken.message}")])

    def _offer(self, draft: Draft) -> bool:
        found = self.task.normalised(draft)
        if found.rank >= self.best.rank:
            return False
        self.best = found
        return True
