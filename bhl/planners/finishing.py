"""From a planner's draft to a Plan. It is ordered, checked as anyone's plan would be, and measured."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from bhl.checks.rules import dwells_without_a_frame, inexact_beams
from bhl.dvb.channels import assignment_of, handover_warnings
from bhl.model.diagnostics import BhlError, Diagnostic, counted, failure, note, warning
from bhl.model.mission import Mission
from bhl.model.objectives import BALANCED
from bhl.model.plan import Metrics, Plan
from bhl.model.spelling import option
from bhl.planners.catalogue import METHODS
from bhl.planners.construction.ordering import ordered
from bhl.planners.drafts import Draft
from bhl.planners.left_behind import left_behind
from bhl.planners.limited_by import limits_of
from bhl.planners.objectives import keeps
from bhl.planners.task import Outcome, Scored, Task, best_of, hint_to_allow
from bhl.supply.figures import Supply


def time_of_planning(mission: Mission) -> float:
    """The part of a time limit that leaves enough for finishing. Under a link, that includes the bound."""
    return 0.92 if mission.link else 0.97


def idle_plan(task: Task, visits: Draft | None = None) -> Plan:
    """For a period with no demand. Raises BhlError if the visits break a rule."""
    mission = task.mission
    scored = task.score(visits or [((), mission.cycle.slots if mission.cycle else 1)])
    if scored.errors:
        raise BhlError(none_found(task, scored))
    plan = task.plan(scored.draft)
    metrics = replace(as_planned(Supply(plan, mission).metrics, task), optimal=True)
    return replace(plan, metrics=metrics, method=task.method, mission=mission)


def checked_plan(task: Task, outcome: Outcome) -> Plan:
    """Raises BhlError if the draft breaks a rule."""
    mission = task.mission
    forms = [outcome.draft if outcome.has_long_runs else ordered(outcome.draft)]
    if mission.cycle and mission.cycle.max_dark is not None:
        # The ordering looks at all beams and never lengthens the longest dark time, but it may part equal entries.
        forms.append(outcome.draft)
    scored = best_of(map(task.normalised, forms))
    if scored.errors:
        remarks = [found for found in outcome.diagnostics if found.code != "not-proved"]
        raise BhlError([*remarks, *none_found(task, scored)])
    if not mission.cycle and (inexact := inexact_beams(task.plan(scored.draft), mission)):
        message = f"{task.method} did not meet the demands of {mission.show_beams(inexact)} exactly"
        raise failure("no-plan", message, hint=f"use {option('method', 'search')}")
    return measured_plan(task, outcome, scored)


def measured_plan(task: Task, outcome: Outcome, scored: Scored) -> Plan:
    """A valid draft as a plan, with its bound and all that is to be said of it."""
    objective = task.objective
    bound = _bound(task, outcome)
    # A plan outside the goal's terms is not the best while one within them may exist.
    is_allowed = (scored.is_acceptable or outcome.none_acceptable) and keeps(scored.metrics, objective.strict_floor)
    optimal = is_allowed and objective.reaches(scored.metrics, bound)
    if optimal:
        bound = objective.value(scored.metrics)
    metrics = replace(as_planned(scored.metrics, task), optimal=optimal, bound=bound, alternative=outcome.alternative)
    return replace(
        task.plan(scored.draft),
        metrics=metrics,
        method=task.method,
        engine=outcome.engine,
        diagnostics=tuple(_remarks(task, outcome, scored, optimal)),
        mission=task.mission,
        interrupted=task.clock.interrupted,
        limits=limits_of(task, outcome, scored.draft, metrics),
        left_behind=left_behind(task, scored.draft, metrics),
        efficiency_bound=task.efficiency_bound(),
    )


def as_planned(metrics: Metrics, task: Task) -> Metrics:
    kind = task.objective.kind
    return replace(metrics, objective=kind.name, fairness=BALANCED if kind.finds_its_fairness else None)


def _bound(task: Task, outcome: Outcome) -> float:
    objective, efficiency_bound = task.objective, task.efficiency_bound()
    bound = objective.tighter(task.bound, outcome.bound)
    if objective.kind.is_efficiency:
        return min(bound, efficiency_bound)
    if not task.mission.link:
        return bound
    return objective.tighter(bound, objective.bound_in_tiles(task.mission, task.tile_effort, task.clock))


def _remarks(task: Task, outcome: Outcome, scored: Scored, optimal: bool) -> Iterator[Diagnostic]:
    # Why a method has no proof is beside the point if a bound is the proof.
    yield from (found for found in outcome.diagnostics if not (optimal and found.code == "not-proved"))
    if outcome.has_long_runs:
        yield from handover_warnings(assignment_of(task.plan(scored.draft), task.mission), task.mission)
    if task.mission.link:
        yield from dwells_without_a_frame(Supply(task.plan(scored.draft), task.mission))
    yield from _error_over_the_limit(task, scored, outcome.none_acceptable)
    # With a fairness, a plan that serves all traffic is optimal. More time could still have given the worst beam more.
    if task.clock.cut_short and (not optimal or task.objective.kind.has_fairness):
        yield cut_short(task)


def cut_short(task: Task) -> Diagnostic:
    cause = "interrupted" if task.clock.interrupted else "the time limit was reached"
    return note("cut-short", f"{cause}; this is the best plan so far")


def none_found(task: Task, scored: Scored) -> Iterator[Diagnostic]:
    """One error for each rule that the closest attempt breaks, at the place in the spec that states it."""
    counts = Counter(error.code for error in scored.errors)
    if task.clock.cut_short:
        hint = "none found in the time given; allow more"
    elif METHODS[task.method].searches:
        hint = f"none found, which does not prove that there is none; try {option('seed', task.seed + 1)}"
        if task.method != "exact" and task.mission.supply_model in METHODS["exact"].supply_models:
            hint += f", or {option('method', 'exact')}"
    else:
        hint = f"none found, though one may exist: {option('method', 'search')} plans for this rule"
    for error in {error.code: error for error in reversed(scored.errors)}.values():
        more = f" (and {counted(counts[error.code] - 1, 'more case')})" if counts[error.code] > 1 else ""
        message = f"{task.method} found no plan that keeps this rule; in its closest attempt, {error.message}{more}"
        yield Diagnostic(error.code, message, error.rule or task.mission.origins.of(), hint)


def _error_over_the_limit(task: Task, scored: Scored, proved: bool) -> Iterator[Diagnostic]:
    error, span = scored.metrics.capacity_error, task.mission.origins.of("cycle.slots", "cycle.duration")
    if error <= task.objective.max_error:
        return
    finding = "proved that there is" if proved else "found"
    message = (
        f"the capacity error is {error:.1%}; {task.method} {finding} no plan within "
        f"{option('max_error', task.objective.max_error)}"
    )
    hint = "more slots or more patterns let supply follow demand more closely"
    # With no supply to show for it, a plan outside the error is no answer at all.
    if not task.objective.kind.is_about_supply and METHODS[task.method].searches:
        raise failure("no-plan", "in the closest plan " + message, span, f"{hint_to_allow(scored.metrics)}; or {hint}")
    yield warning("demand-mismatch", message, span, hint)
