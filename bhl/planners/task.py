"""What a planner is asked, what it answers, and how its drafts are scored."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from bhl.bounds.slots import efficiency_by_cliques
from bhl.bounds.tiles.parameters import THOROUGH, Effort
from bhl.checks import rules
from bhl.model.clock import Clock
from bhl.model.diagnostics import Diagnostic, errors_in, warnings_in
from bhl.model.graph import Floats
from bhl.model.mission import Mission, cached_for_planning
from bhl.model.plan import Alternative, Metrics, Plan
from bhl.model.spelling import option
from bhl.planners.drafts import Draft, joined, merged, plan_of
from bhl.planners.objectives import Objective
from bhl.supply.figures import Supply

# Takes a line that says what is being done and how far it has come.
Progress = Callable[[str], None]


class Scored(NamedTuple):
    """A draft with its figures, and with what the checker has found."""

    draft: Draft
    metrics: Metrics
    errors: list[Diagnostic]
    # Whether it is over the goal's capacity error, or gives some beam less than the floor.
    misses_goal: bool
    # It orders drafts with the same shortcomings, the best first.
    merit: tuple[float, ...]
    warnings: Sequence[Diagnostic] = ()

    @property
    def shortcomings(self) -> tuple[int, bool]:
        return len(self.errors), self.misses_goal

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better."""
        return (*self.shortcomings, *self.merit)

    @property
    def is_acceptable(self) -> bool:
        """Whether it is valid and within the goal's terms."""
        return not self.errors and not self.misses_goal


class Outcome(NamedTuple):
    """A planner's best draft, which may still break rules, and what the planner has learnt."""

    draft: Draft
    # What did the work, in the words of the report.
    engine: str = ""
    # A value of the objective that the planner proved no acceptable plan can beat.
    bound: float | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    # Whether it proved that no plan is within the goal's terms. The bound is then for all valid plans.
    none_acceptable: bool = False
    # Prices of the beams from column generation, which show more than cliques do.
    prices: tuple[Floats, ...] = ()
    # When it plans for the efficiency: the highest that it met in a plan over the capacity error.
    efficiency_beyond_the_error: float = 0
    # Whether its entries are ordered for channels that switch by themselves, so that the order bears on the supply.
    has_long_runs: bool = False
    # With the default fairness: a plan with less that serves much more.
    alternative: Alternative | None = None
    # The task by whose terms the draft is to be checked, if a stage has set terms of its own.
    final_task: "Task | None" = None


@dataclass(frozen=True)
class Task:
    mission: Mission
    objective: Objective
    method: str = "search"
    clock: Clock = field(default_factory=Clock)
    seed: int = 0
    # The user's plan to start from.
    given_plan: Plan | None = None
    # In a step of a constellation: each cell's satellite, by name, if the user has chosen them.
    serving: Mapping[str, str] | None = None
    # For the formulations: the solver, and whether they get no more patterns than DP2 needs.
    solver: str | None = None
    dp2_bound: bool = True
    progress: Progress = lambda doing: None
    # In the second of the two runs for a fairness: what the first found.
    for_the_worst_beam: Outcome | None = None
    # A good plan for nearly the same task, such as that of the period before. It may be no plan for this one.
    to_repair: Draft | None = None
    # The same for the first of the runs for a fairness.
    to_repair_for_the_worst_beam: Draft | None = None
    # Whether the fairness is the default, so that the user is to be told if it costs much.
    seeks_an_alternative: bool = False
    # Under a link: the work that bounds get.
    tile_effort: Effort = THOROUGH
    # The most threads that may run at once. The plan is the same with any number.
    threads: int = 2

    def with_terms(self, **terms: Any) -> "Task":
        """The same task with another `max_error` or `floor`."""
        return replace(self, objective=replace(self.objective, **terms))

    def plan(self, draft: Draft) -> Plan:
        return plan_of(draft, self.mission)

    def score(self, draft: Draft) -> Scored:
        supply = Supply(self.plan(draft), self.mission)
        metrics = supply.metrics
        merit = self.objective.merit(metrics, has_idle_time=len(draft) > metrics.patterns)
        found, misses_goal = rules.check(supply), not self.objective.allows(metrics)
        return Scored(draft, metrics, errors_in(found), misses_goal, merit, warnings_in(found))

    def best(self, drafts: Iterable[Draft]) -> Scored:
        return best_of(map(self.score, drafts))

    def normalised(self, draft: Draft) -> Scored:
        """The draft with its equal entries as one, as far as the revisit limit and the capacity error allow."""
        forms = [merged(draft), joined(draft), draft]
        if self.mission.independent:
            forms.pop(0)  # Moving an entry to its equal could break a beam's run of entries.
        scored = (self.score(form) for number, form in enumerate(forms) if form not in forms[:number])
        return min(scored, key=lambda found: found.shortcomings)

    @property
    def known_prices(self) -> tuple[Floats, ...]:
        return self.for_the_worst_beam.prices if self.for_the_worst_beam else ()

    @cached_property
    def bound(self) -> float:
        """From counting alone, which is quick."""
        return self.objective.bound(self.mission, self.known_prices)

    def efficiency_bound(self) -> float:
        """With a link's interference too, as far as there is time for that when it is first asked."""
        mission = self.mission
        if not mission.link:
            return efficiency_by_cliques(mission)
        from bhl.bounds.tiles.bounds import efficiency_in_tiles  # It imports HiGHS.

        known = _efficiency_bounds(mission)
        if self.clock not in known:
            known[self.clock] = efficiency_in_tiles(mission, self.tile_effort, self.clock)
        return min(efficiency_by_cliques(mission), known[self.clock])

    def is_settled(self, scored: Scored, bound: float) -> bool:
        """Whether no plan can have a better value."""
        return scored.is_acceptable and self.objective.reaches(scored.metrics, bound)


@cached_for_planning
def _efficiency_bounds(mission: Mission) -> dict[Clock, float]:
    """All tasks of one solve have the same clock."""
    return {}


# A method, or a method within some stages.
Planner = Callable[[Task], Outcome]


def best_of(candidates: Iterable[Scored]) -> Scored:
    """Of equals, the first."""
    return min(candidates, key=lambda scored: scored.rank)


def hint_to_allow(metrics: Metrics) -> str:
    """It names the capacity error, in whole hundredths, that lets a plan with these figures pass."""
    return f"allow a larger error, as with {option('max_error', math.floor(100 * metrics.capacity_error + 1) / 100)}"
