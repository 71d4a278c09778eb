"""The best plan that a search has found so far, and the bound that it is trying to reach."""

from functools import partial
from typing import NamedTuple

from bhl.model.diagnostics import Diagnostic, note
from bhl.model.graph import Floats
from bhl.model.spelling import option
from bhl.planners.drafts import Draft
from bhl.planners.task import Outcome, Scored, Task


class IncumbentParameters(NamedTuple):
    # A plan that reaches this part of the bound is close: more work could gain little.
    close: float = 0.99
    # Up to so many beams a mission is small. A try then costs so little that any gain is worth it.
    most_beams_when_small: int = 10
    # On a larger mission, one entry less is worth this part of the objective: of two plans as good, the simpler wins.
    worth_of_an_entry: float = 0.0001
    # And a whole unit of capacity error is worth this much efficiency. With switching, two plans of the same slots
    # differ by hundredths of a percent by mere luck.
    worth_of_error: float = 0.03
    # A plan outside the capacity error is worth telling of if it is this much more efficient.
    worth_telling: float = 1.01


PARAMETERS = IncumbentParameters()


class Incumbent:
    def __init__(self, task: Task, start: Scored) -> None:
        self.task = task
        self.best = self._start = start
        self.bound = task.bound
        self.prices: list[Floats] = list(task.known_prices)
        # The highest efficiency among valid plans that miss the goal's terms.
        self.efficiency_beyond_the_error = start.metrics.efficiency if start.misses_goal and not start.errors else 0
        self.is_small = len(task.mission.active) <= PARAMETERS.most_beams_when_small
        self.notes: list[Diagnostic] = []

    @property
    def value(self) -> float:
        """The objective's value in the best plan, or 0 if that is not acceptable."""
        return self.task.objective.value(self.best.metrics) if self.best.is_acceptable else 0

    @property
    def is_final(self) -> bool:
        """Whether the plan has reached the bound, or time is up."""
        return self.task.is_settled(self.best, self.bound) or self.task.clock.is_up()

    @property
    def is_close(self) -> bool:
        return self.value >= PARAMETERS.close * self.bound

    @property
    def is_close_but_for_the_error(self) -> bool:
        return self.best.misses_goal and self.efficiency_beyond_the_error >= PARAMETERS.close * self.bound

    def offer(self, draft: Draft) -> None:
        """Keeps the draft if it is better. The result is never worse by the objective than the start."""
        scored = self.task.normalised(draft)
        if not scored.errors and scored.misses_goal:
            self.efficiency_beyond_the_error = max(self.efficiency_beyond_the_error, scored.metrics.efficiency)
        if scored.rank <= self._start.rank:
            self.best = min(self.best, scored, key=self._preference)

    def _preference(self, scored: Scored) -> tuple[float, ...]:
        """The objective's rank, except that on a large mission its last hundredths of a percent are not all."""
        task, metrics = self.task, scored.metrics
        if self.is_small or not task.objective.kind.is_about_supply:
            return scored.rank
        worth = task.objective.value(metrics) / (task.bound or 1) - PARAMETERS.worth_of_an_entry * metrics.patterns
        if task.objective.kind.is_efficiency:
            worth -= PARAMETERS.worth_of_error * metrics.capacity_error
        return (*scored.shortcomings, -worth, *scored.merit)

    def describe(self) -> str:
        if self.best.errors:
            return "no plan yet"
        show_amount = partial(self.task.mission.show_amount, digits=4)
        return f"best so far {self.task.objective.kind.describe_progress(self.best.metrics, show_amount)}"

    def outcome(self, engine: str) -> Outcome:
        """`engine` is empty if none has run."""
        beyond = self.efficiency_beyond_the_error if self.task.objective.kind.is_efficiency else 0
        notes = list(self.notes)
        if beyond > PARAMETERS.worth_telling * self.value > 0:
            message = (
                f"staying within {option('max_error', self.task.objective.max_error)} costs efficiency: a plan with a "
                f"larger capacity error reaches {beyond:.4f}"
            )
            notes.append(note("fairness-cost", message))
        return Outcome(
            self.best.draft,
            engine,
            self.bound,
            tuple(notes),
            prices=tuple(self.prices),
            efficiency_beyond_the_error=beyond,
        )
