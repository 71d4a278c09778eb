"""An objective with a fairness, in two runs of any method.

The first finds the most that the worst beam can get. The second holds every beam to a part of that, its *floor*, and
plans for the objective itself.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from bhl.bounds.load import load_bound
from bhl.model.plan import Alternative
from bhl.planners.haste import seconds_for_a_fair_plan
from bhl.planners.objectives import Throughput, keeps
from bhl.planners.task import Outcome, Planner, Task
from bhl.supply.figures import Supply

# What follows the first run. It gets the task with its floor, and the demand met that the first run has reached.
SecondRun = Callable[[Task, Fraction], Outcome]


class FairnessParameters(NamedTuple):
    # Of the time: for the first run, and of what that leaves, for the bound on it.
    time_of_the_first: float = 0.4
    time_of_its_bound: float = 0.1
    # Of the time that is then left, for the plan itself if an alternative is to follow.
    time_before_an_alternative: float = 0.7
    # An alternative keeps this part of the worst beam's supply, and serves this many times as much. The manual says so.
    alternative_fairness: float = 0.9
    alternative_gain: float = 1.1


PARAMETERS = FairnessParameters()


def worst_beam_first(planner: Planner, second_run: SecondRun, task: Task) -> Outcome:
    mission = task.mission
    first_task = replace(task, objective=Throughput(max_error=math.inf), to_repair=task.to_repair_for_the_worst_beam)
    with task.clock.only(PARAMETERS.time_of_the_first, seconds_for_a_fair_plan(mission)):
        first = planner(first_task)
    with task.clock.only(PARAMETERS.time_of_its_bound):
        at_most = first_task.objective.tighter(first_task.efficiency_bound(), first.bound) / load_bound(mission).load

    supply = Supply(task.plan(first.draft), mission)
    length = supply.plan.length or 1
    reached = min(Fraction(supply.exact_slots(beam), length) / mission.beams[beam].need for beam in mission.active)
    second_task = replace(task, objective=task.objective.with_floors(reached, at_most), for_the_worst_beam=first)

    # If all demand is met there is nothing to gain, and with no valid plan nothing to build on.
    if reached >= 1 or first_task.score(first.draft).errors:
        return first._replace(bound=None, final_task=second_task)
    return second_run(second_task, reached)._replace(final_task=second_task)


def above_the_floor(planner: Planner, task: Task, reached: Fraction) -> Outcome:
    return planner(task)


def with_an_alternative(planner: Planner, search: Planner, task: Task, reached: Fraction) -> Outcome:
    """It also runs the `search` with a lower fairness, as the user could, and tells if that serves much more."""
    with task.clock.only(PARAMETERS.time_before_an_alternative):
        outcome = planner(task)
    own, fairness = task.normalised(outcome.draft).metrics, PARAMETERS.alternative_fairness
    worth_telling = PARAMETERS.alternative_gain * (own.served or 0)

    objective = replace(task.objective, fairness=fairness).with_floors(reached, task.objective.most_demand_met)
    less_fair = replace(task, objective=objective, method="search")
    if task.to_repair:
        # A period that was only repaired has no more time for its alternative.
        less_fair = replace(less_fair, to_repair=outcome.draft)
    if worth_telling > (own.demand or 0) or task.clock.is_up() or less_fair.bound < worth_telling:
        return outcome
    found = less_fair.normalised(search(less_fair).draft)
    served, demand_met = found.metrics.served or 0, found.metrics.demand_met or 0
    if found.errors or served < worth_telling or not keeps(found.metrics, fairness * (own.demand_met or 0)):
        return outcome
    return outcome._replace(alternative=Alternative(fairness, served, demand_met))
