"""The one door to the planners: what runs for a task, and why.

An *engine* finds drafts. A *method* is one engine or a few in turn. A *stage* wraps a method, and changes the task
that it gets. Whatever comes out is then checked and measured by `finishing.py`, in the same way for all.
"""

from functools import partial
from typing import NamedTuple

from bhl.bounds.feasibility import impossibilities
from bhl.model.diagnostics import BhlError
from bhl.model.plan import Plan
from bhl.planners import finishing
from bhl.planners.catalogue import FORMULATIONS
from bhl.planners.methods import dp2
from bhl.planners.stages.fairness import worst_beam_first
from bhl.planners.stages.steady import SteadyDay, WarmStart
from bhl.planners.stages.stricter_rules import needs_stricter_rules, under_stricter_rules
from bhl.planners.support import require_support
from bhl.planners.task import Planner, Task


class Route(NamedTuple):
    # What plans from scratch.
    planner: Planner
    # What can change the previous period's plan to suit this period, if anything can.
    warm_start: WarmStart | None


def route_for(task: Task) -> Route:
    """Chooses the engines and the stages. An engine is imported only if it is chosen, since some take half a second."""
    mission, warm_start = task.mission, None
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
            engines, warm_start = [search.anneal_under_a_link], search.warm_start_under_a_link
        elif mission.cycle:
            engines, warm_start = [search.anneal_a_cycle], search.warm_start
        else:
            # With no cycle, each beam's weights must add up to its demand exactly.
            engines = [search.anneal_exact_demands]
        if search.suits_an_integer_program(mission):
            # This is tried first, since it ends sooner than Numba takes to load.
            engines.insert(0, search.solve_for_all_patterns)
        planner = partial(search.plan, heuristic, engines)

        if task.method == "exact":
            from bhl.planners.methods import exact

            # CP-SAT tries to beat the search's plan, until it has proved that nothing does.
            planner, warm_start = partial(exact.plan, planner), None

    if needs_stricter_rules(mission):
        # The engines switch all channels together, and know only one shortest dwell.
        planner = partial(under_stricter_rules, planner)
    if task.objective.kind.has_fairness:
        # A fairness is a part of the most that the worst beam can get, so that is planned for first.
        planner = partial(worst_beam_first, planner)
    return Route(planner, warm_start)


def solve(task: Task, day: SteadyDay | None = None) -> Plan:
    """With a `day`, one more stage wraps it all, and keeps the plan close to that of the period before.

    Raises BhlError if there is no plan, or if the method finds none.
    """
    require_support(task.method, task.mission)
    if task.mission.active and (proofs := impossibilities(task.mission)):
        raise BhlError(proofs)
    route = route_for(task)
    from_scratch = partial(_from_scratch, route.planner, task)
    return day.plan(task, from_scratch, route.warm_start) if day else from_scratch()


def _from_scratch(planner: Planner, task: Task) -> Plan:
    if not task.mission.active:
        return finishing.idle_plan(task)
    with task.clock.interruptible():
        outcome = planner(task)
    return finishing.checked_plan(outcome.final_task or task, outcome)
