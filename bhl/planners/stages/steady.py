"""Planning a period close to the plan of the one before, since terminals have to be told of each change.

A plan made from scratch sets the *standard*: a steady plan may give up a hundredth of its objective. While demand keeps
its shape, the last such plan goes on setting the standard, as a part of the bound. So most periods need no plan from
scratch.
"""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bhl.bounds.load import load_bound
from bhl.bounds.slots import efficiency_bound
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


PARAMETERS = SteadyParameters()


class SteadyDay:
    """Plans one period after another."""

    def __init__(self) -> None:
        self.previous: Plan | None = None
        # The last plan that was made from scratch.
        self.reference: Plan | None = None

    def plan(self, task: Task, from_scratch: Callable[[], Plan], warm_start: WarmStart | None) -> Plan:
        previous = self.previous
        if previous and previous.mission == task.mission:
            self.previous = replace(previous, mission=task.mission, engine=_UNCHANGED if task.mission.active else "")
        elif previous and previous.patterns and task.mission.active:
            self.previous = self._close_to(_Period(task, previous, warm_start), from_scratch)
        else:
            self.previous = self.reference = from_scratch()
        return self.previous

    def _close_to(self, period: "_Period", from_scratch: Callable[[], Plan]) -> Plan:
        assert self.reference
        task = period.task
        standard = _estimated_standard(self.reference, task) if period.warm_start else None
        if standard and (found := period.near_the_previous(standard, len(self.reference.entries))):
            return _finished(task, found)

        best = self.reference = from_scratch()
        assert best.metrics
        standard = task.objective.standard(best.metrics, task.mission, PARAMETERS.slack)
        own = Outcome(numbered(best, task.mission), best.engine)
        candidates = [own, own._replace(draft=period.best_rotation(own.draft))]
        if found := period.near_the_previous(standard, len(best.entries)):
            candidates.append(found)
        allowed = [one for one in candidates if one is own or _meets(standard, one.draft, task)]
        closest = min(allowed, key=lambda one: period.changes(one.draft))
        # What was proved for the plan from scratch holds for any other.
        return best if closest is own else _finished(task, closest._replace(bound=best.metrics.bound))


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
    mission, earlier, best = task.mission, reference.mission, reference.metrics
    assert earlier
    assert best
    if len(mission.active) <= PARAMETERS.most_beams_from_scratch:
        return None
    is_tight = task.objective.value(best) >= PARAMETERS.tight * (best.bound or 0) and not mission.link
    moved = abs(_shape(earlier) - _shape(mission)).sum() / 2
    if moved > (PARAMETERS.alike if is_tight else PARAMETERS.alike_with_a_loose_bound):
        return None
    part_reached = best.efficiency / efficiency_bound(earlier)
    estimate = Estimate(part_reached, efficiency_bound(mission), PARAMETERS.slack, PARAMETERS.slack_when_estimated)
    return task.objective.estimated_standard(best, estimate, mission)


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
    mission = with_stricter_rules(task.mission) if needs_stricter_rules(task.mission) else task.mission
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
        at_most = efficiency_bound(mission) / load_bound(mission).load
        task = replace(task, objective=objective.with_floors(Fraction(reached), at_most))
    outcome = outcome._replace(has_long_runs=needs_long_runs(mission))
    return finishing.measured_plan(task, outcome, task.score(outcome.draft))
