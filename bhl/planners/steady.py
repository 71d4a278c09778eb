"""Planning a period close to the plan of the one before, since terminals have to be told of each change.

A plan made afresh sets the standard: a steady one may give up a hundredth of its objective. While demand keeps its
shape, the last fresh plan goes on setting it, as a part of the bound, so that most periods need no fresh plan.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bhl.bounds.feasibility import impossibilities
from bhl.bounds.load import load_bound
from bhl.checks.rules import inexact_beams
from bhl.model.diagnostics import BhlError
from bhl.model.plan import Plan
from bhl.planners import dispatch
from bhl.planners.drafts import Draft, joined, numbered
from bhl.planners.stricter import as_planned
from bhl.planners.task import Judged, Outcome, Task
from bhl.planners.tuning import Steady
from bhl.supply.changes import changes
from bhl.supply.lighting import Lighting

# Two figures that were each rounded to 12 digits.
_ROUNDING = 1 - 1e-11


class Standard(NamedTuple):
    """What a steady plan must reach."""

    efficiency: float
    served: float | None = None
    patterns: float = math.inf
    capacity_error: float = math.inf

    def is_met_by(self, judged: Judged) -> bool:
        metrics = judged.metrics
        return (
            not judged.errors
            and metrics.efficiency >= self.efficiency * _ROUNDING
            and metrics.value("served") >= (self.served or 0) * _ROUNDING
            and metrics.patterns <= self.patterns
            and metrics.capacity_error <= self.capacity_error
        )


class SteadyPlanner:
    """Plans one period after another."""

    def __init__(self) -> None:
        self.last: Plan | None = None
        # The last plan that was made afresh, with its task.
        self.fresh: tuple[Task, Plan] | None = None

    def plan(self, task: Task) -> Plan:
        self.last = self._plan(task)
        return self.last

    def _plan(self, task: Task) -> Plan:
        last = self.last
        if last and last.mission == task.mission:
            return replace(last, mission=task.mission)
        if not last or not last.patterns or not task.mission.active:
            return self._afresh(task)
        if impossible := impossibilities(task.mission):
            raise BhlError(impossible)
        if (standard := self._by_likeness(task)) and (found := self._close(task, last, standard)):
            return self._finished(task, found, None)
        fresh = self._afresh(task)
        standard = _standard_of(fresh, task)
        own = numbered(fresh, task.mission)
        candidates = [own, _turned(own, last, task), *filter(None, [self._close(task, last, standard)])]
        allowed = [draft for draft in candidates if draft is own or _is_allowed(draft, task, standard)]
        closest = _closest(allowed, last, task)
        return fresh if closest is own else self._finished(task, closest, fresh)

    def _afresh(self, task: Task) -> Plan:
        self.fresh = task, dispatch.solve(task)
        return self.fresh[1]

    def _by_likeness(self, task: Task) -> Standard | None:
        """The standard that the last fresh plan sets, if this period is like enough to that one."""
        assert self.fresh
        (earlier, fresh), mission = self.fresh, task.mission
        assert fresh.metrics
        is_searched = task.method == "search" and task.objective != "patterns" and mission.cycle
        if not is_searched or len(mission.active) <= Steady.most_beams_afresh or task.clock.cut_short:
            return None
        metrics, ceilings = fresh.metrics, [_for_throughput(one).bound for one in (earlier, task)]
        shapes = [one.mission.needs / one.mission.needs.sum() for one in (earlier, task)]
        is_tight = metrics.value(task.objective) >= Steady.tight * (metrics.bound or 0) and not mission.link
        if abs(shapes[0] - shapes[1]).sum() / 2 > (Steady.alike if is_tight else Steady.barely_changed):
            return None
        part, load = metrics.efficiency / ceilings[0], load_bound(mission).load
        efficiency = min(part * (1 - Steady.slack_by_likeness), 1 - Steady.slack) * ceilings[1]
        if task.objective == "throughput":
            is_within = metrics.capacity_error <= task.max_error
            return Standard(efficiency, capacity_error=task.max_error) if is_within else None
        if (metrics.demand_met or 0) >= 1:
            return Standard(efficiency) if efficiency >= load else None
        if ceilings[1] >= load:
            return None  # All demand may now be met.
        # The worst beam keeps the part of its bound that it had.
        efficiency = min(part, task.fairness) * ceilings[1]
        most = replace(task, floor=Fraction(efficiency / load)).bound
        kept = min(metrics.value("served") / (metrics.bound or 1) * (1 - Steady.slack_by_likeness), 1 - Steady.slack)
        return Standard(efficiency, kept * most)

    def _close(self, task: Task, last: Plan, standard: Standard) -> Draft | None:
        """A plan that meets the standard and differs little from the last, if one is found."""
        mission, home = task.mission, numbered(last, task.mission)
        if _is_allowed(home, task, standard):
            return home
        if task.method != "search" or not mission.cycle or task.clock.is_up():
            return None
        assert self.fresh
        entries = math.ceil(Steady.entries * len(self.fresh[1].entries))
        with task.clock.interruptible():
            drafts = list(_annealed(task, home, standard, min(entries, standard.patterns)))
        return _closest(drafts, last, task) if drafts else None

    def _finished(self, task: Task, draft: Draft, fresh: Plan | None) -> Plan:
        """What the fresh plan has proved holds for this one too."""
        if task.objective == "served":
            met = task.judge(draft).metrics.demand_met or 0
            task = replace(task, max_error=math.inf, floor=Fraction(task.fairness * min(met, 1) * _ROUNDING))
        fair = task.fairness * min(_for_throughput(task).bound / load_bound(task.mission).load, 1)
        outcome = Outcome(draft, fresh.metrics.bound if fresh and fresh.metrics else None)
        return dispatch.measured(task, outcome, task.judge(draft), fair if task.objective == "served" else 0)


def _for_throughput(task: Task) -> Task:
    return replace(task, objective="throughput")


def _standard_of(fresh: Plan, task: Task) -> Standard:
    metrics, kept = fresh.metrics, 1 - Steady.slack
    assert metrics
    error = max(task.max_error, metrics.capacity_error)
    if task.objective == "patterns":
        return Standard(kept * metrics.efficiency, patterns=metrics.patterns / kept, capacity_error=error)
    if task.objective == "throughput":
        return Standard(kept * metrics.efficiency, capacity_error=error)
    if (metrics.demand_met or 0) >= 1:
        return Standard(max(kept * metrics.efficiency, metrics.load_bound))
    # The floor is no lower than it was for the fresh plan, which keeps it.
    floor = task.fairness * min(_for_throughput(task).bound, metrics.load_bound)
    return Standard(min(metrics.efficiency, floor), kept * metrics.value("served"))


def _is_allowed(draft: Draft, task: Task, standard: Standard) -> bool:
    if not standard.is_met_by(task.judge(draft)):
        return False
    return bool(task.mission.cycle) or not inexact_beams(task.plan(draft), task.mission)


def _closest(drafts: list[Draft], last: Plan, task: Task) -> Draft:
    before = Lighting(last, task.mission)
    return min(drafts, key=lambda draft: changes(before, Lighting(task.plan(draft), task.mission)))


def _turned(draft: Draft, last: Plan, task: Task) -> Draft:
    """The draft from the entry on at which it is most like the last plan. Nothing else about it changes."""
    firsts = np.unique(np.linspace(0, len(draft), min(len(draft), Steady.most_turns), endpoint=False).astype(np.int64))
    turns = [draft[first:] + draft[:first] for first in firsts.tolist()]
    return _closest(turns, last, task)


def _annealed(task: Task, home: Draft, standard: Standard, entries: float) -> Iterator[Draft]:
    """The plans that meet the standard, of the first try that gives any."""
    from bhl.planners.search.pair import annealer_pair  # Numba takes half a second to import.

    mission = as_planned(task.mission)
    assert mission.cycle
    load, slots = load_bound(mission).load, mission.cycle.slots
    stricter = replace(task, mission=mission, max_error=standard.capacity_error)
    if standard.served is None:
        stricter, traffic = _for_throughput(stricter), None
    else:
        stricter, traffic = replace(stricter, floor=Fraction(standard.efficiency / load)), standard.served * slots
    home = _with_short_entries(home, min(entries, mission.max_patterns or entries), mission.cycle.min_weight)
    with annealer_pair(stricter, stricter.judge(home)) as pair:
        if mission.link:
            from bhl.planners.linked import steady
        else:
            from bhl.planners.search.staying import steady
        tries = steady(pair, home, standard.efficiency, traffic)
        for drafts in zip(tries, tries, strict=False):
            found = [joined(draft, around=False) for draft in drafts]
            found = [draft for draft in found if draft and _is_allowed(draft, task, standard)]
            yield from found
            if found or task.clock.is_up():
                return


def _with_short_entries(draft: Draft, entries: float, least: int) -> Draft:
    """The same slots in more entries: 1, 2 and 4 times the shortest are cut in turn from the end of the longest."""
    draft, turn = list(draft), 0
    while len(draft) + 1 <= entries:
        longest = max(range(len(draft)), key=lambda entry: draft[entry][1])
        pattern, weight = draft[longest]
        piece = min(max(least, weight // Steady.finest_cut) << turn % 3, weight // 2)
        if piece < least:
            break
        draft[longest : longest + 1] = [(pattern, weight - piece), (pattern, piece)]
        turn += 1
    return draft
