"""The one door to the planners: what runs for a task, and why.

An *engine* finds drafts. A *method* is one engine or a few in turn. A *stage* wraps a method, and changes the task
that it gets. Whatever comes out is then checked and measured by `finishing.py`, in the same way for all.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bhl.bounds.feasibility import impossibilities
from bhl.model.diagnostics import BhlError
from bhl.model.mission import Mission
from bhl.model.plan import Plan
from bhl.planners import finishing
from bhl.planners.catalogue import FORMULATIONS, METHODS
from bhl.planners.methods import dp2
from bhl.planners.objectives import Throughput
from bhl.planners.stages import balance, fairness
from bhl.planners.stages.steady import SteadyDay, WarmStart
from bhl.planners.stages.stricter_rules import needs_long_runs, needs_stricter_rules, under_stricter_rules
from bhl.planners.support import require_support
from bhl.planners.task import Planner, Task


class Route(NamedTuple):
    # What plans from scratch.
    planner: Planner
    # What can change the previous period's plan to suit this period, if anything can.
    warm_start: WarmStart | None


def route_for(task: Task) -> Route:
    """Chooses the engines and the stages. An engine is imported only if it is chosen, since some take half a second."""
    mission, warm_start = _as_the_methods_see_it(task.mission), None
    planner: Planner

    # DP2 knows only adjacency, so under a link it gets one that is derived from the interference.
    heuristic = dp2.on_derived_adjacency if mission.link else dp2.on_adjacency

    if task.method == "dp2":
        planner = partial(dp2.plan, heuristic)
    elif task.method in FORMULATIONS:
        from bhl.planners.methods import formulations

        planner = formulations.plan
    else:
        from bhl.planners.methods import search

        # The search starts from DP2's plan, and goes on with the first of its engines that gives an answer.
        engines: list[search.Engine]
        if mission.link:
            # Lighting a beam lowers the rates of the others, which takes an annealer of its own.
            engines, warm_start = [search.anneal_with_varying_rates], search.warm_start_with_varying_rates
        elif mission.cycle:
            engines, warm_start = [search.anneal_a_cycle], search.warm_start
        else:
            # With no cycle, each beam's weights must add up to its demand exactly.
            engines = [search.anneal_exact_demands]
        if search.suits_an_integer_program(mission):
            # This is tried first, since it ends sooner than Numba takes to load.
            engines.insert(0, search.solve_for_all_patterns)
        planner = partial(search.plan, heuristic, engines)
        if needs_long_runs(mission):
            warm_start = search.warm_start_with_varying_rates

    without_a_proof = _within_the_rules(planner, task)
    if task.method == "exact":
        from bhl.planners.methods import exact

        # CP-SAT tries to beat the search's plan, until it has proved that nothing does.
        planner, warm_start = partial(exact.plan, planner), None
    planner = _within_the_rules(planner, task)

    if task.objective.kind.has_fairness:
        # A fairness is a part of the most that the worst beam can get, so that is planned for first.
        planner = partial(fairness.worst_beam_first, planner, _second_run(planner, without_a_proof, task))
    if len(task.mission.visited):
        from bhl.planners.stages.visits import visiting_all

        planner = partial(visiting_all, planner)
    return Route(planner, warm_start)


def _as_the_methods_see_it(mission: Mission) -> Mission:
    if not len(mission.visited):
        return mission
    from bhl.planners.stages.visits import with_visits

    return with_visits(mission)


def _within_the_rules(planner: Planner, task: Task) -> Planner:
    mission = task.mission
    if needs_stricter_rules(mission):
        # The engines switch all channels together, and know only one shortest dwell.
        planner = partial(under_stricter_rules, planner)
    if needs_long_runs(mission) and METHODS[task.method].searches:
        from bhl.planners.stages import runs

        # A beam that stays lit pays no switch, which only one annealer can plan for.
        if runs.can_follow_runs(mission):
            planner = partial(runs.following_runs, planner)
    return planner


def _second_run(planner: Planner, without_a_proof: Planner, task: Task) -> fairness.SecondRun:
    if task.objective.kind.finds_its_fairness:
        return partial(balance.best_balance, planner, task.method == "exact")
    if task.seeks_an_alternative and METHODS[task.method].searches:
        return partial(fairness.with_an_alternative, planner, without_a_proof)
    return partial(fairness.above_the_floor, planner)


def solve(task: Task, day: SteadyDay | None = None) -> Plan:
    """With a `day`, one more stage wraps it all, and keeps the plan close to that of the period before.

    Raises BhlError if there is no plan, or if the method finds none.
    """
    require_support(task.method, task.mission)
    if task.mission.window:
        from bhl.planners.constellation import steps

        # A step of a constellation has planners of its own, which give the cells to satellites and then light them.
        return steps.plan_alone(task)
    if task.mission.must_be_lit.any() and (proofs := impossibilities(_as_the_methods_see_it(task.mission))):
        raise BhlError(proofs)
    route = route_for(task)
    if day:
        return day.plan(task, partial(_best_plan, route.planner), route.warm_start)
    return _best_plan(route.planner, task)[0]


def _best_plan(planner: Planner, task: Task) -> tuple[Plan, Task]:
    """And the task with the terms that its stages have set."""
    if not task.mission.must_be_lit.any():
        return finishing.idle_plan(task), task
    if not task.mission.active:
        # There is nothing to plan for but the visits.
        draft = planner(replace(task, objective=Throughput(math.inf))).draft
        return finishing.idle_plan(task, draft), task
    with task.clock.interruptible():
        with task.clock.only(finishing.time_of_planning(task.mission)):
            outcome = planner(task)
        task = outcome.final_task or task
        return finishing.checked_plan(task, outcome), task
