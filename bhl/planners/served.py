"""The objective `served`, in two stages that any method can plan.

The first finds the best `demand_met`, as `throughput` does. The second holds every beam to a part of that, and
carries the most traffic.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bhl.bounds.load import load_bound
from bhl.model.mission import Mission
from bhl.model.plan import LeftBehind, Metrics
from bhl.model.quantities import figure
from bhl.planners.colouring import splitter
from bhl.planners.drafts import Draft, plan_of
from bhl.planners.task import Outcome, Task, keeps
from bhl.supply.entries import delivered_slots
from bhl.supply.figures import Supply

# Less traffic than this part of what is served is not worth telling of.
_WORTH_TELLING = 0.01


def in_two_stages(task: Task, plan: Callable[[Task], Outcome]) -> tuple[Task, Outcome, float]:
    """The second stage's task and outcome, and a `demand_met` that is sure to be fair enough."""
    mission = task.mission
    task = replace(task, max_error=math.inf)
    first = replace(task, objective="throughput")
    with task.clock.only_half():
        outcome = plan(first)
    supply = Supply(plan_of(outcome.draft, mission), mission)
    length = supply.plan.length or 1
    reached = min(Fraction(supply.exact_slots(beam), length) / mission.beams[beam].need for beam in mission.active)
    # The best demand met lies between what was reached and its bound. A floor that is set by the first allows every
    # plan that the objective does, so the bound on traffic is true. A plan that keeps the second is surely allowed.
    second = replace(task, floor=Fraction(str(task.fairness)) * min(reached, Fraction(1)), first_stage=outcome)
    surely_fair = task.fairness * min(first.tighter(first.bound, outcome.bound) / load_bound(mission).load, 1)
    if reached >= 1 or first.judge(outcome.draft).errors:
        return second, outcome._replace(bound=None), surely_fair
    return second, plan(second), surely_fair


def filled(draft: Draft, mission: Mission) -> Draft:
    """The draft with beams that lack supply lit wherever there is room for them. No beam gets less than before."""
    cycle = mission.cycle
    assert cycle
    if mission.shared or mission.link:
        return draft  # One more beam would take from the others in the entry.
    lacking = (mission.needs - Supply(plan_of(draft, mission), mission).shares) * cycle.slots
    gives = delivered_slots(mission, np.array([weight for _, weight in draft], np.float64), np.ones(len(draft)))
    draft, split = list(draft), splitter(mission)
    for entry in np.argsort(-gives, kind="stable").tolist():
        pattern, weight = draft[entry]
        if not pattern and (mission.max_patterns or weight < cycle.min_weight):
            continue  # Idle time is under neither rule, and a pattern would be.
        gains = mission.rates * np.minimum(lacking, gives[entry])
        gains[list(pattern)] = 0
        gains[mission.adjacency.rows.gather(np.array(pattern, np.int64))[0]] = 0
        lit = set(pattern)
        for beam in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)].tolist():
            if len(lit) >= split.n_max:
                break
            if gains[beam] and split.can_join(lit, beam):
                lit.add(beam)
                gains[split.neighbours[beam]] = 0
                lacking[beam] -= gives[entry]
        draft[entry] = tuple(sorted(lit)), weight
    return draft


def left_behind(draft: Draft, metrics: Metrics, task: Task) -> LeftBehind | None:
    """What a plan for `throughput` could serve besides, at no cost to its worst beam beyond the goal's fairness."""
    mission = task.mission
    if metrics.served is None or keeps(metrics, 1):
        return None
    certain = Supply(plan_of(filled(draft, mission), mission), mission).metrics.value("served") - metrics.served
    if certain < _WORTH_TELLING * metrics.served:
        return None
    from bhl.bounds.served import most_served  # HiGHS is imported only when it is needed.

    possible = most_served(mission, task.fairness * (metrics.demand_met or 0)).traffic - metrics.served
    return LeftBehind(figure(certain), figure(possible))
