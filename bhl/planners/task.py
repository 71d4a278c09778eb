"""What a planner is asked, what it answers, and how its drafts are ranked."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from bhl.bounds.entries import fewest_entries
from bhl.bounds.slots import best_efficiency
from bhl.checks import rules
from bhl.model.diagnostics import Diagnostic, errors_in, failure, listed
from bhl.model.mission import Mission
from bhl.model.plan import Metrics, Objective, Plan
from bhl.planners.catalogue import METHODS
from bhl.planners.drafts import Draft, joined, merged, plan_of
from bhl.supply.figures import Supply

# Takes a line that says what is being done and how far it has come.
Progress = Callable[[str], None]

# A figure and its bound are each rounded to 12 digits, so they may differ by this much when they are equal.
_ROUNDING = 2e-12


class Judged(NamedTuple):
    """A draft after the checker. `merit` orders drafts with the same shortcomings, the best first."""

    draft: Draft
    metrics: Metrics
    errors: list[Diagnostic]
    over_error: bool
    merit: tuple[float, ...]

    @property
    def shortcomings(self) -> tuple[int, bool]:
        return len(self.errors), self.over_error

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better."""
        return (*self.shortcomings, *self.merit)

    @property
    def is_acceptable(self) -> bool:
        """Whether it is valid and within the capacity error."""
        return not self.errors and not self.over_error


class Outcome(NamedTuple):
    """`bound` is a value of the objective that the planner proved no plan can beat."""

    draft: Draft
    bound: float | None = None
    diagnostics: tuple[Diagnostic, ...] = ()


@dataclass
class Task:
    mission: Mission
    objective: Objective
    method: str = "search"
    max_error: float = 0.1
    time_limit: float | None = None
    seed: int = 0
    start: Plan | None = None
    solver: str | None = None
    dp2_bound: bool = True
    progress: Progress = lambda doing: None
    began: float = field(default_factory=time.monotonic)
    interrupted: bool = False

    @property
    def seconds_left(self) -> float | None:
        if self.interrupted:
            return 0
        return None if self.time_limit is None else max(self.began + self.time_limit - time.monotonic(), 0)

    @property
    def cut_short(self) -> bool:
        return self.seconds_left == 0

    def plan(self, draft: Draft) -> Plan:
        return plan_of(draft, self.mission)

    def judge(self, draft: Draft) -> Judged:
        supply = Supply(self.plan(draft), self.mission)
        metrics = supply.metrics
        over_error = metrics.capacity_error > self.max_error
        has_idle = len(draft) > metrics.patterns
        merit: tuple[float, ...] = (-metrics.efficiency, has_idle, metrics.capacity_error, metrics.patterns)
        if self.objective == "patterns":
            merit = (metrics.capacity_error if over_error else metrics.patterns, *merit)
        return Judged(draft, metrics, errors_in(rules.check(supply)), over_error, merit)

    def best(self, drafts: Iterable[Draft]) -> Judged:
        return min(map(self.judge, drafts), key=lambda judged: judged.rank)

    def tidied(self, draft: Draft) -> Judged:
        """The draft with its equal entries as one, as far as the revisit limit and the capacity error allow."""
        forms = [merged(draft), joined(draft), draft]
        judged = (self.judge(form) for number, form in enumerate(forms) if form not in forms[:number])
        return min(judged, key=lambda found: found.shortcomings)

    @property
    def bound(self) -> float:
        """The best value of the objective that counting arguments leave open."""
        return fewest_entries(self.mission) if self.objective == "patterns" else best_efficiency(self.mission)

    def is_settled(self, judged: Judged) -> bool:
        """Whether no plan can be better."""
        return judged.is_acceptable and self.meets(judged.metrics, self.bound)

    def meets(self, metrics: Metrics, bound: float) -> bool:
        if self.objective == "patterns":
            return metrics.patterns <= bound and metrics.capacity_error <= self.max_error
        return metrics.efficiency >= bound - _ROUNDING


def require_support(method: str, mission: Mission) -> None:
    """Raises BhlError if the method cannot plan for the way in which this mission turns a plan into supply."""
    model = mission.supply_model
    if model not in METHODS[method].supply_models:
        able = [name for name, other in METHODS.items() if model in other.supply_models]
        span = mission.origins.of("payload.power", "payload")
        raise failure("cannot-express", f"{method} cannot express power = {model}", span, f"use {listed(able, 'or')}")
