"""Planning a period close to the plan of the one before, since terminals have to be told of each change.

A plan made from scratch sets the *standard*: a steady plan may give up a hundredth of its objective. While demand keeps
its shape, the last such plan goes on setting the standard, as a part of the bound. So most periods need no plan from
scratch. Under a link the bounds say too little for that. There the last such plan is repaired for the new period, and
then sets its standard.
"""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bhl.bounds.load import load_bound
from bhl.bounds.slots import efficiency_by_cliques
from bhl.checks.rules import inexact_beams
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.plan import Plan
from bhl.planners import finishing
from bhl.planners.drafts import Draft, joined, numbered
from bhl.planners.objectives import Throughput
from bhl.planners.stages.stricter_rules import needs_long_runs, needs_stricter_rules, with_stricter_rules
from bhl.planners.standards import Estimate, Standard
from bhl.planners.task import Outcome, Task
from bhl.supply.changes import changes
from bhl.supply.lighting import Lighting

# Of two figures that were each rounded to 12 digits, one may be this part of the other though they are equal.
_JUST_BELOW = 1 - 1e-11
# In place of an engine's name, where none had to run.
_UNCHANGED = "the previous plan"

# An engine that anneals from the previous plan towards a standard. It gives the drafts of one try after another, and
# each try stays less close.
WarmStart = Callable[[Task, Draft, Standard], Generator[list[Draft], None, None]]
# Makes the best plan that it can for a task. It also gives the task with the terms that were set, such as the floor.
BestPlan = Callable[[Task], tuple[Plan, Task]]


class SteadyParameters(NamedTuple):
    # The part of its objective that a period may give up. The manual promises this.
    slack: float = 0.01
    # Against a mere estimate of its best, it may give up only this part. The rest allows for the estimate's error.
    slack_when_estimated: float = 0.001
    # Two periods are alike if at most this part of the total need has moved to other beams.
    alike: float = 0.15
    # A loose bound says less of what can be reached, so the periods must then be this much alike.
    alike_with_a_loose_bound: float = 0.04
    # A bound is loose if the plan reaches less than this part of it.
    tight: float = 0.975
    # Up to so many beams, whole slots decide what can be reached, and a plan from scratch takes next to no time.
    most_beams_from_scratch: int = 20
    # A steady plan may have this many times the entries of one from scratch, for beams to trade slots in.
    entries: float = 1.6
    # No such entry is cut finer than one in so many of the entry that it comes from.
    finest_cut: int = 32
    # A plan from scratch is tried from up to so many of its entries on, since each try compares two whole plans.
    most_rotations: int = 32
    # Of a period's time: for its best plan, which leaves the rest for staying close.
    time_of_the_best: float = 0.7


PARAMETERS = SteadyParameters()


class SteadyDay:
    """Plans one period after another."""

    def __init__(self) -> None:
        self.previous: Plan | None = None
        # The last plan that was made with no regard to changes, and with a fairness, that for its worst beam.
        self.reference: Plan | None = None
        self._for_the_worst_beam: Draft = []

    def plan(self, task: Task, best_plan: BestPlan, warm_start: WarmStart | None) -> Plan:
        previous = self.previous
        if previous and previous.mission == task.mission:
            self.previous = replace(previous, mission=task.mission, engine=_UNCHANGED if task.mission.active else "")
        elif previous and previous.patterns and task.mission.active:
            self.previous = self._close_to(_Period(task, previous, warm_start), best_plan)
        else:
            self.previous, _ = self._new_reference(task, best_plan)
        return self.previous

    def _new_reference(self, task: Task, best_plan: BestPlan) -> tuple[Plan, Task]:
        self.reference, task = best_plan(task)
        self._for_the_worst_beam = task.for_the_worst_beam.draft if task.for_the_worst_beam else []
        return self.reference, task

    def _close_to(self, period: "_Period", best_plan: BestPlan) -> Plan:
        assert self.reference
        task, previous = period.task, numbered(period.previous, period.task.mission)
        is_alike = _is_alike(self.reference, task.mission, PARAMETERS.alike)
        if is_alike and task.clock.is_up() and _meets(Standard(0), previous, task):
            return _finished(task, Outcome(previous, _UNCHANGED))
        standard = _estimated_standard(self.reference, task) if period.warm_start else None
        if standard and (found := period.near_the_previous(standard, len(self.reference.entries))):
            return _finished(task, found)
        return self._close_to_its_best(period, best_plan)

    def _close_to_its_best(self, period: "_Period", best_plan: BestPlan) -> Plan:
        """The period's own best plan sets the standard, and stands if nothing nearer the previous plan meets that."""
        task = period.task
        with task.clock.only(PARAMETERS.time_of_the_best if period.warm_start else 1):
            best, with_terms = self._new_reference(self._to_be_repaired(task), best_plan)
        assert best.metrics
        standard = with_terms.objective.standard(best.metrics, task.mission, PARAMETERS.slack)
        own = Outcome(numbered(best, task.mission), best.engine)
        near = period.near_the_previous(standard, len(best.entries))
        # Of two that change as much, the first wins.
        candidates = [near, own] if near else [own]
        if not near and not task.clock.is_up():
            rotated = period.best_rotation(own.draft)
            if _meets(standard, rotated, task):
                candidates.append(own._replace(draft=rotated))
        closest = min(candidates, key=lambda one: period.changes(one.draft))
        if closest is own:
            return best
        # What was proved for the best plan holds for any other.
        closest = closest._replace(bound=best.metrics.bound, alternative=best.metrics.alternative)
        return _finished(replace(task, for_the_worst_beam=with_terms.for_the_worst_beam), closest)

    def _to_be_repaired(self, task: Task) -> Task:
        """Under a link, a period that is like the reference's need not start from scratch."""
        reference, mission = self.reference, task.mission
        assert reference
        if not mission.link or not _is_alike(reference, mission, PARAMETERS.alike):
            return task
        for_the_worst_beam = numbered(task.plan(self._for_the_worst_beam), mission)
        return replace(task, to_repair=numbered(reference, mission), to_repair_for_the_worst_beam=for_the_worst_beam)


class _Period:
    """One period, and the plan of the one before."""

    def __init__(self, task: Task, previous: Plan, warm_start: WarmStart | None) -> None:
        self.task, self.previous, self.warm_start = task, previous, warm_start
        self._before = Lighting(previous, task.mission)

    def changes(self, draft: Draft) -> float:
        return changes(self._before, Lighting(self.task.plan(draft), self.task.mission))

    def best_rotation(self, draft: Draft) -> Draft:
        """The draft from the entry on at which it is most like the previous plan. Nothing else about it changes."""
        count = min(len(draft), PARAMETERS.most_rotations)
        firsts = np.unique(np.linspace(0, len(draft), count, endpoint=False).astype(np.int64))
        return min((draft[first:] + draft[:first] for first in firsts.tolist()), key=self.changes)

    def near_the_previous(self, standard: Standard, usual_entries: int) -> Outcome | None:
        """A plan that meets the standard and differs little from the previous one, if one is found."""
        task = self.task
        previous = numbered(self.previous, task.mission)
        if _meets(standard, previous, task):
            return Outcome(previous, _UNCHANGED)
        if not self.warm_start or task.clock.is_up():
            return None
        aimed = _aimed_at(standard, task)
        assert aimed.mission.cycle
        entries = min(
            math.ceil(PARAMETERS.entries * usual_entries), standard.patterns, task.mission.max_patterns or math.inf
        )
        start = _with_short_entries(previous, entries, aimed.mission.cycle.min_weight)
        with task.clock.interruptible(), closing(self.warm_start(aimed, start, standard)) as tries:
            for drafts in tries:
                drafts = [joined(draft, around=False) for draft in drafts]
                if found := [draft for draft in drafts if _meets(standard, draft, task)]:
                    return Outcome(min(found, key=self.changes), "a warm start")
                if task.clock.is_up():
                    break
        return None


def _estimated_standard(reference: Plan, task: Task) -> Standard | None:
    """The standard that an earlier period's plan sets, if this period is like enough to that one."""
    mission, best = task.mission, reference.metrics
    assert best
    is_tight = task.objective.value(best) >= PARAMETERS.tight * (best.bound or 0)
    alike = PARAMETERS.alike if is_tight else PARAMETERS.alike_with_a_loose_bound
    # Whether there is an alternative is known only from planning for it.
    if mission.link or best.alternative or not _is_alike(reference, mission, alike):
        return None
    part_reached, bound = best.efficiency / reference.efficiency_bound, efficiency_by_cliques(mission)
    estimate = Estimate(part_reached, bound, PARAMETERS.slack, PARAMETERS.slack_when_estimated)
    return task.objective.estimated_standard(best, estimate, mission)


def _is_alike(reference: Plan, mission: Mission, most_moved: float) -> bool:
    """Whether the reference can stand in for a plan from scratch."""
    assert reference.mission
    if len(mission.active) <= PARAMETERS.most_beams_from_scratch or not reference.mission.active:
        return False
    return bool(abs(_shape(reference.mission) - _shape(mission)).sum() / 2 <= most_moved)


def _shape(mission: Mission) -> Floats:
    return np.asarray(mission.needs / mission.needs.sum(), np.float64)


def _meets(standard: Standard, draft: Draft, task: Task) -> bool:
    scored = task.score(draft)
    metrics = scored.metrics
    return (
        not scored.errors
        and metrics.efficiency >= standard.efficiency * _JUST_BELOW
        and (metrics.served or 0) >= (standard.served or 0) * _JUST_BELOW
        and metrics.patterns <= standard.patterns
        and metrics.capacity_error <= standard.capacity_error
        and bool(task.mission.cycle or not inexact_beams(task.plan(draft), task.mission))
    )


def _aimed_at(standard: Standard, task: Task) -> Task:
    """The task for an annealer: under the rules that it knows, and with the standard's terms."""
    mission = task.mission
    if len(mission.visited):
        from bhl.planners.stages.visits import with_visits

        mission = with_visits(mission)
    if needs_stricter_rules(mission) and not needs_long_runs(mission):
        mission = with_stricter_rules(mission)
    if standard.served is None:
        return replace(task, mission=mission, objective=Throughput(standard.capacity_error))
    return replace(task, mission=mission).with_terms(floor=Fraction(standard.efficiency / load_bound(mission).load))


def _with_short_entries(draft: Draft, entries: float, min_weight: int) -> Draft:
    """The same slots in more entries. Short pieces of three sizes are cut in turn from the end of the longest."""
    draft, cuts = list(draft), 0
    while len(draft) + 1 <= entries:
        longest = max(range(len(draft)), key=lambda entry: draft[entry][1])
        pattern, weight = draft[longest]
        factor = (1, 2, 4)[cuts % 3]
        piece = min(max(min_weight, weight // PARAMETERS.finest_cut) * factor, weight // 2)
        if piece < min_weight:
            break
        draft[longest : longest + 1] = [(pattern, weight - piece), (pattern, piece)]
        cuts += 1
    return draft


def _finished(task: Task, outcome: Outcome) -> Plan:
    """The draft is valid, and its entries stay in their order."""
    mission, objective = task.mission, task.objective
    if objective.kind.has_fairness:
        reached = min(task.score(outcome.draft).metrics.demand_met or 0, 1) * _JUST_BELOW
        at_most = task.efficiency_bound() / load_bound(mission).load
        task = replace(task, objective=objective.with_floors(Fraction(reached), at_most))
    outcome = outcome._replace(has_long_runs=needs_long_runs(mission))
    return finishing.measured_plan(task, outcome, task.score(outcome.draft))
