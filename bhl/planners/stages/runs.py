"""Planning for the switches that are really charged, where channels switch by themselves.

The methods plan as if all switched together. This goes on from such a plan with the one annealer that follows runs of
entries. That is the link's, which takes constant rates as a link with no interference.
"""

from dataclasses import replace
from typing import NamedTuple

from bhl.dvb.channels import assignment_of
from bhl.model.diagnostics import BhlError
from bhl.model.mission import Mission
from bhl.planners.haste import seconds_for_a_fair_plan
from bhl.planners.methods import search
from bhl.planners.task import Outcome, Planner, Scored, Task


class RunParameters(NamedTuple):
    # Of the time: for the plan to go on from.
    time_of_the_start: float = 0.6
    # Up to so many beams it also anneals from scratch. On a larger mission it only repairs that plan.
    most_beams_from_scratch: int = 32
    # The annealer has arrays of beams by beams, which take 200 MB at this size.
    most_beams: int = 5000
    # A plan within this part of the bound has nothing to gain.
    close: float = 0.999
    # A handover costs a switch that the figures do not count. So a plan that brings one in must gain this part.
    worth_a_handover: float = 0.005


PARAMETERS = RunParameters()


def can_follow_runs(mission: Mission) -> bool:
    return len(mission.active) <= PARAMETERS.most_beams


def following_runs(planner: Planner, task: Task) -> Outcome:
    mission, objective = task.mission, task.objective
    assert mission.cycle
    try:
        with task.clock.only(PARAMETERS.time_of_the_start, seconds_for_a_fair_plan(mission)):
            found = planner(task)
    except BhlError:
        # No plan has all channels switch together, but another may exist.
        found = Outcome([((), mission.cycle.slots)])
    start = task.best([found.draft, *([task.for_the_worst_beam.draft] if task.for_the_worst_beam else [])])
    found = found._replace(draft=start.draft, has_long_runs=True)

    bound = objective.tighter(task.bound, found.bound)
    if task.is_settled(start, bound * (PARAMETERS.close if objective.kind.is_maximised else 1)) or task.clock.is_up():
        return found
    repairs = len(mission.active) > PARAMETERS.most_beams_from_scratch and not start.errors
    by_runs = replace(task, to_repair=start.draft if repairs else None)
    annealed = search.anneal_with_varying_rates(by_runs, search.SearchStart(start, start.draft))
    if not _is_better(task.score(annealed.draft), start, task):
        return found
    return found._replace(draft=annealed.draft, engine=annealed.engine)


def _is_better(annealed: Scored, start: Scored, task: Task) -> bool:
    def has_a_handover(scored: Scored) -> bool:
        return bool(assignment_of(task.plan(scored.draft), task.mission).handed_over)

    if annealed.rank >= start.rank:
        return False
    before, after = (task.objective.value(scored.metrics) for scored in (start, annealed))
    gains_much = (
        annealed.shortcomings < start.shortcomings or abs(after - before) > PARAMETERS.worth_a_handover * before
    )
    return gains_much or has_a_handover(start) or not has_a_handover(annealed)
