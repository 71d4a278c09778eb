"""An objective with a fairness, in two runs of any method.

The first finds the most that the worst beam can get. The second holds every beam to a part of that, its *floor*, and
plans for the objective itself.
"""

import math
from dataclasses import replace
from fractions import Fraction

from bhl.bounds.load import load_bound
from bhl.planners.objectives import Throughput
from bhl.planners.task import Outcome, Planner, Task
from bhl.supply.figures import Supply


def worst_beam_first(planner: Planner, task: Task) -> Outcome:
    mission = task.mission
    first_task = replace(task, objective=Throughput(max_error=math.inf))
    with task.clock.only_half():
        first = planner(first_task)

    supply = Supply(task.plan(first.draft), mission)
    length = supply.plan.length or 1
    reached = min(Fraction(supply.exact_slots(beam), length) / mission.beams[beam].need for beam in mission.active)
    at_most = first_task.objective.tighter(first_task.bound, first.bound) / load_bound(mission).load
    second_task = replace(task, objective=task.objective.with_floors(reached, at_most), for_the_worst_beam=first)

    # If all demand is met there is nothing to gain, and with no valid plan nothing to build on.
    if reached >= 1 or first_task.score(first.draft).errors:
        return first._replace(bound=None, final_task=second_task)
    return planner(second_task)._replace(final_task=second_task)
