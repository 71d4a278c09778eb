"""One step of a constellation, from its serving to its plan."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bhl.bounds.satellites import SatelliteBound
from bhl.checks.serving import serving_faults
from bhl.link.step import Step, served_by
from bhl.model.diagnostics import BhlError, Diagnostic, proof
from bhl.model.graph import Ints
from bhl.model.mission import Mission
from bhl.model.plan import Plan
from bhl.model.quantities import SHOWN_DIGITS, figure
from bhl.planners import finishing
from bhl.planners.catalogue import METHODS
from bhl.planners.constellation import enumeration, lighting
from bhl.planners.constellation.limits import limits
from bhl.planners.constellation.serving import Chooser
from bhl.planners.construction.ordering import ordered
from bhl.planners.drafts import Draft
from bhl.planners.objectives import keeps
from bhl.planners.stages.stricter_rules import needs_long_runs
from bhl.planners.task import Scored, Task
from bhl.supply.figures import Supply

# Of a step's time: for choosing the satellites.
TIME_OF_CHOOSING = 0.25


def plan_alone(task: Task) -> Plan:
    """For a step with no regard to the others. Raises BhlError if no plan is found that keeps the rules."""
    step = Step.of(task.mission)
    if task.serving is not None:
        return plan_with(task, given_serving(task.serving, task.mission), None)
    if METHODS[task.method].searches and enumeration.is_tiny([""], lambda _: task.mission):
        [choice] = enumeration.best_choices([task], steady=False)
        return plan_of(choice)
    with task.clock.only(TIME_OF_CHOOSING):
        serving = Chooser(task.mission, steady=False).choose(task, step)
    return plan_with(task, serving, None)


def given_serving(names: Mapping[str, str], mission: Mission) -> Ints:
    """The user's own choice for the step. Raises BhlError if it breaks a rule."""
    if faults := list(serving_faults(Supply(Plan((), serving=names), mission).lighting)):
        raise BhlError(faults)
    return Step.of(mission).serving_from(names)


def plan_with(task: Task, serving: Ints, previous: Draft | None) -> Plan:
    """With these satellites. `previous` is a cycle to start from."""
    task = replace(task, mission=served_by(task.mission, Step.of(task.mission), serving))
    with task.clock.interruptible():
        with task.clock.only(finishing.time_of_planning(task.mission)):
            draft = lighting.lit(task, previous)
        return _checked(task, draft)


def plan_of(choice: enumeration.Choice) -> Plan:
    assert choice.draft
    return _checked(choice.task, choice.draft)


def _checked(task: Task, draft: Draft) -> Plan:
    scored = _in_order(task, draft)
    if scored.errors:
        raise BhlError(_impossible_commitments(task.mission) or finishing.none_found(task, scored))
    return _measured(task, scored)


def _impossible_commitments(mission: Mission) -> list[Diagnostic]:
    """The first cell that is committed more than any satellite carries to it."""
    options = Step.of(mission).options
    best_rates = np.maximum.reduceat(options.rates, options.firsts).tolist() if len(options.cells) else []
    for cell, rate in zip(options.cells[options.firsts].tolist(), best_rates, strict=True):
        if (committed := mission.beams[cell].committed) > rate:
            cause = (
                f"{mission.show_beams([cell])} is committed {mission.show_amount(committed)}, and its best satellite "
                f"carries {mission.show_amount(rate, SHOWN_DIGITS)} to it when it is always lit alone"
            )
            return [proof("committed-rate", cause, mission.origins.of_beam(cell, "committed"))]
    return []


def _in_order(task: Task, draft: Draft) -> Scored:
    """The entries are ordered to keep dark times short, unless their order has been planned."""
    assert task.mission.cycle
    if needs_long_runs(task.mission) or task.mission.cycle.max_dark is not None:
        return task.normalised(draft)
    return task.score(ordered(draft))


def _measured(task: Task, scored: Scored) -> Plan:
    mission, objective, metrics = task.mission, task.objective, scored.metrics
    assert mission.window
    bound = SatelliteBound(Step.of(mission).options, mission.window.n_max)
    most_served = bound.most_served(0)
    met = min(metrics.demand_met or 0, 1)
    if objective.kind.finds_its_fairness:
        # A plan with a lower demand met than this has a lower product, even if it serves the most.
        value = objective.value(metrics)
        traffic = bound.most_served(value / most_served) if value else most_served
        highest, is_fair = max(figure(traffic * bound.most_demand_met()), value), True
    else:
        # The best demand met is at least this plan's, so no plan that is fair lies below this floor.
        highest = bound.most_served(objective.fairness * met) if objective.fairness else most_served
        is_fair = keeps(metrics, objective.fairness * bound.most_demand_met())
    optimal = is_fair and objective.reaches(metrics, highest)
    planned = replace(finishing.as_planned(metrics, task), optimal=optimal)
    if mission.active:
        planned = replace(planned, bound=objective.value(metrics) if optimal else highest)

    remarks = [*scored.warnings]
    if task.clock.cut_short and not optimal:
        remarks.append(finishing.cut_short(task))
    return replace(
        task.plan(scored.draft),
        metrics=planned,
        method=task.method,
        engine="annealing under the link" if mission.must_be_lit.any() else "",
        diagnostics=tuple(remarks),
        mission=mission,
        interrupted=task.clock.interrupted,
        limits=limits(task, scored, bound),
    )
