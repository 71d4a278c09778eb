"""What a planner is asked, what it answers, and how its drafts are ranked."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from bhl.bounds.entries import fewest_entries
from bhl.bounds.slots import highest_efficiency
from bhl.checks import rules
from bhl.model.diagnostics import Diagnostic, errors_in, failure, listed
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.objectives import DEFAULT_FAIRNESS, DEFAULT_MAX_ERROR, Objective
from bhl.model.plan import Metrics, Plan
from bhl.model.spelling import option
from bhl.planners.catalogue import METHODS
from bhl.planners.clock import Clock
from bhl.planners.drafts import Draft, joined, merged, plan_of
from bhl.supply.figures import Supply

# Takes a line that says what is being done and how far it has come.
Progress = Callable[[str], None]

# A figure and its bound are each rounded to 12 digits, so they may differ by this much when they are equal.
_ROUNDING = 2e-12
# A bound on traffic comes from a linear solver, whose last digits are noise.
_SOLVER_NOISE = 1e-9


class Judged(NamedTuple):
    """A draft after the checker. `merit` orders drafts with the same shortcomings, the best first."""

    draft: Draft
    metrics: Metrics
    errors: list[Diagnostic]
    # Whether it is over the capacity error, or for `served`, gives some beam less than the floor.
    misses_goal: bool
    merit: tuple[float, ...]

    @property
    def shortcomings(self) -> tuple[int, bool]:
        return len(self.errors), self.misses_goal

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better."""
        return (*self.shortcomings, *self.merit)

    @property
    def is_acceptable(self) -> bool:
        """Whether it is valid and within the goal's own terms."""
        return not self.errors and not self.misses_goal


class Outcome(NamedTuple):
    """`bound` is a value of the objective that the planner proved no plan can beat.

    It is for the plans within the goal's own terms, unless the planner proved that there are `none_acceptable`.
    """

    draft: Draft
    bound: float | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    none_acceptable: bool = False
    # Prices from `bounds.covering` that show more than cliques do.
    prices: tuple[Floats, ...] = ()
    # The highest efficiency that it met in a plan over the capacity error.
    highest_efficiency: float = 0


@dataclass(frozen=True)
class Task:
    mission: Mission
    objective: Objective
    method: str = "search"
    max_error: float = DEFAULT_MAX_ERROR
    fairness: float = DEFAULT_FAIRNESS
    clock: Clock = field(default_factory=Clock)
    seed: int = 0
    start: Plan | None = None
    solver: str | None = None
    dp2_bound: bool = True
    progress: Progress = lambda doing: None
    # For `served`: the least part of its demand that every beam must get, and what the first stage found.
    floor: Fraction = Fraction(0)
    first_stage: Outcome | None = None
    # The most threads that may run at once. The plan is the same with any number.
    threads: int = 2

    def plan(self, draft: Draft) -> Plan:
        return plan_of(draft, self.mission)

    def judge(self, draft: Draft) -> Judged:
        supply = Supply(self.plan(draft), self.mission)
        metrics = supply.metrics
        misses_goal = metrics.capacity_error > self.max_error
        has_idle = len(draft) > metrics.patterns
        merit: tuple[float, ...] = (-metrics.efficiency, has_idle, metrics.capacity_error, metrics.patterns)
        if self.objective == "patterns":
            merit = (metrics.capacity_error if misses_goal else metrics.patterns, *merit)
        elif self.objective == "served":
            misses_goal = not keeps(metrics, float(self.floor))
            merit = (-metrics.value("served"), metrics.patterns, *merit)
        return Judged(draft, metrics, errors_in(rules.check(supply)), misses_goal, merit)

    def best(self, drafts: Iterable[Draft]) -> Judged:
        return min(map(self.judge, drafts), key=lambda judged: judged.rank)

    def tidied(self, draft: Draft) -> Judged:
        """The draft with its equal entries as one, as far as the revisit limit and the capacity error allow."""
        forms = [merged(draft), joined(draft), draft]
        if self.mission.independent:
            forms.pop(0)  # Moving an entry to its equal could break runs.
        judged = (self.judge(form) for number, form in enumerate(forms) if form not in forms[:number])
        return min(judged, key=lambda found: found.shortcomings)

    @cached_property
    def bound(self) -> float:
        """The best value of the objective that counting arguments leave open."""
        if self.objective == "patterns":
            return fewest_entries(self.mission)
        if self.objective == "throughput":
            return highest_efficiency(self.mission)
        # HiGHS is imported only for this objective.
        from bhl.bounds.served import most_served
        from bhl.bounds.tiles import served_in_tiles

        mission, floor = self.mission, float(self.floor)
        traffic = most_served(mission, floor, self.first_stage.prices if self.first_stage else ()).traffic
        # A floor of 1 has been reached, so all traffic can be carried.
        return min(traffic, served_in_tiles(mission, floor)) if mission.link and floor < 1 else traffic

    def tighter(self, one: float, other: float | None) -> float:
        """The bound that says more."""
        if other is None:
            return one
        return max(one, other) if self.objective == "patterns" else min(one, other)

    def reaches(self, metrics: Metrics, bound: float) -> bool:
        if self.objective == "patterns":
            return metrics.patterns <= bound
        if self.objective == "served":
            return metrics.value("served") >= bound * (1 - _SOLVER_NOISE)
        return metrics.efficiency >= bound - _ROUNDING

    def is_settled(self, judged: Judged, bound: float) -> bool:
        """Whether no plan can be better."""
        return judged.is_acceptable and self.reaches(judged.metrics, bound)


def keeps(metrics: Metrics, part: float) -> bool:
    """Whether every beam gets this part of its demand."""
    return (metrics.demand_met or 0) >= part * (1 - 5 * _ROUNDING)


def allowing(metrics: Metrics) -> str:
    """A hint with the capacity error, in whole hundredths, that lets a plan with these figures pass."""
    return f"allow a larger error, as with {option('max_error', math.floor(100 * metrics.capacity_error + 1) / 100)}"


def require_support(method: str, mission: Mission) -> None:
    """Raises BhlError if the method cannot plan for the way in which this mission turns a plan into supply."""
    model = mission.supply_model
    if model not in METHODS[method].supply_models:
        able = [name for name, other in METHODS.items() if model in other.supply_models]
        what, span = f"power = {model}", mission.origins.of("payload.power", "payload")
        if mission.link:
            what, span = "a link, in which a beam's rate depends on which others are lit", mission.origins.of("link")
        raise failure("cannot-express", f"{method} cannot express {what}", span, f"use {listed(able, 'or')}")
