"""A formulation's solution, which knows no cycle, as a plan for the mission."""

from dataclasses import replace

from bhl.model.diagnostics import errors_in
from bhl.model.mission import Mission
from bhl.model.plan import ListedPlaces, Plan
from bhl.planners.construction import slots
from bhl.planners.construction.ordering import ordered
from bhl.planners.drafts import Draft, for_power, merged
from bhl.planners.objectives import Patterns
from bhl.planners.task import Task


def fitted(draft: Draft, task: Task, for_shared_power: bool) -> Draft:
    """The draft after Method 2, unless it already allows for shared power, and in the cycle's slots."""
    cycle = task.mission.cycle
    draft = merged(draft if for_shared_power else for_power(draft, task.mission))
    if not cycle:
        return draft
    draft = ordered(draft)
    attempts = [task.score(found) for rounds in slots.round_counts(cycle) if (found := slots.fit(draft, cycle, rounds))]
    if not attempts:
        return [(pattern, cycle.min_weight) for pattern, _ in draft]
    return min(attempts, key=lambda attempt: len(attempt.errors)).draft


def fitted_solution(plan: Plan, mission: Mission) -> Plan:
    """An outside solver's solution, treated as our own would be. Findings keep pointing into its file."""
    if errors_in(plan.diagnostics) or not (mission.cycle or mission.shared):
        return plan
    task, index = Task(mission, Patterns()), mission.names.index
    draft = [(tuple(index[name] for name in beams), max(weight, 1)) for beams, weight in plan.entries]
    origin = {pattern: entry for entry, (pattern, _) in enumerate(draft)}
    draft = fitted(draft, task, plan.method == "f1")
    locator = plan.locator
    assert locator
    places = [[locator(origin[pattern], position) for position in range(len(pattern))] for pattern, _ in draft]
    return replace(plan, entries=task.plan(draft).entries, locator=ListedPlaces(places))
