"""The one door to the planners. Whatever a method returns is ordered, checked and measured here."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from importlib import import_module

from bhl.bounds.feasibility import impossibilities
from bhl.checks.rules import dwells_without_a_frame, inexact_beams
from bhl.dvb.channels import assignment_of, handover_warnings
from bhl.model.diagnostics import BhlError, Diagnostic, counted, failure, note, warning
from bhl.model.plan import Plan
from bhl.model.spelling import option
from bhl.planners import served
from bhl.planners.catalogue import METHODS
from bhl.planners.drafts import Draft
from bhl.planners.limits import limits_of
from bhl.planners.ordering import ordered
from bhl.planners.stricter import as_planned, under_stricter_rules
from bhl.planners.task import Judged, Outcome, Task, allowing, keeps, require_support
from bhl.supply.figures import Supply


def solve(task: Task) -> Plan:
    """Raises BhlError if there is no plan, or if the method finds none."""
    mission = task.mission
    require_support(task.method, mission)
    if not mission.active:
        return _idle(task)
    if impossible := impossibilities(mission):
        raise BhlError(impossible)
    planner = partial(under_stricter_rules, import_module(METHODS[task.method].module).plan)
    with task.clock.interruptible():
        if task.objective == "served":
            task, outcome, surely_fair = served.in_two_stages(task, planner)
        else:
            outcome, surely_fair = planner(task), 0
    return measured(task, outcome, _checked(task, outcome), surely_fair)


def _idle(task: Task) -> Plan:
    """For a period with no demand."""
    mission = task.mission
    plan = task.plan([((), mission.cycle.slots if mission.cycle else 1)])
    metrics = replace(Supply(plan, mission).metrics, optimal=True, objective=task.objective)
    return replace(plan, metrics=metrics, method=task.method, mission=mission)


def measured(task: Task, outcome: Outcome, judged: Judged, surely_fair: float) -> Plan:
    """A valid draft as a plan, with its bound and all that is to be said of it."""
    mission = task.mission
    bound = task.tighter(task.bound, outcome.bound)
    # A plan outside the goal's own terms is not the best while one within them may exist.
    is_allowed = (judged.is_acceptable or outcome.none_acceptable) and keeps(judged.metrics, surely_fair)
    optimal = is_allowed and task.reaches(judged.metrics, bound)
    if optimal:
        bound = judged.metrics.value(task.objective)
    metrics = replace(judged.metrics, optimal=optimal, objective=task.objective, bound=bound)
    return replace(
        task.plan(judged.draft),
        metrics=metrics,
        method=task.method,
        diagnostics=tuple(_remarks(task, outcome, judged, optimal)),
        mission=mission,
        interrupted=task.clock.interrupted,
        limits=limits_of(task, outcome, judged.draft, metrics),
        left_behind=served.left_behind(judged.draft, metrics, task) if task.objective == "throughput" else None,
    )


def _checked(task: Task, outcome: Outcome) -> Judged:
    mission = task.mission
    # Where channels switch by themselves, the order bears on the supply, and has been chosen for that.
    forms = [outcome.draft if mission.independent and as_planned(mission) is not mission else ordered(outcome.draft)]
    if mission.cycle and mission.cycle.max_dark is not None:
        # The ordering looks at all beams and never lengthens the longest dark time, but it may part equal entries.
        forms.append(outcome.draft)
    judged = min(map(task.tidied, forms), key=lambda found: found.rank)
    if judged.errors:
        remarks = [found for found in outcome.diagnostics if found.code != "not-proved"]
        raise BhlError([*remarks, *_none_found(task, judged)])
    if not mission.cycle and (inexact := inexact_beams(task.plan(judged.draft), mission)):
        message = f"{task.method} did not meet the demands of {mission.show_beams(inexact)} exactly"
        raise failure("no-plan", message, hint=f"use {option('method', 'search')}")
    return judged


def _remarks(task: Task, outcome: Outcome, judged: Judged, optimal: bool) -> Iterator[Diagnostic]:
    # Why a method has no proof is beside the point if a bound is the proof.
    yield from (found for found in outcome.diagnostics if not (optimal and found.code == "not-proved"))
    yield from _handovers(task, judged.draft)
    if task.mission.link:
        yield from dwells_without_a_frame(Supply(task.plan(judged.draft), task.mission))
    yield from _error_over_the_limit(task, judged, outcome.none_acceptable)
    # Where all traffic is served, the work that was cut short was for more headroom.
    if task.clock.cut_short and (not optimal or task.objective == "served"):
        cause = "interrupted" if task.clock.interrupted else "the time limit was reached"
        yield note("cut-short", f"{cause}; this is the best plan so far")


def _handovers(task: Task, draft: Draft) -> Iterator[Diagnostic]:
    if task.mission.independent and as_planned(task.mission) is not task.mission:
        yield from handover_warnings(assignment_of(task.plan(draft), task.mission), task.mission)


def _none_found(task: Task, judged: Judged) -> Iterator[Diagnostic]:
    """One error for each rule that the closest attempt breaks, at the place in the spec that states it."""
    counts = Counter(error.code for error in judged.errors)
    if task.clock.cut_short:
        hint = "none found in the time given; allow more"
    elif METHODS[task.method].searches:
        hint = f"none found, which does not prove that there is none; try {option('seed', task.seed + 1)}"
        if task.method != "exact" and task.mission.supply_model in METHODS["exact"].supply_models:
            hint += f", or {option('method', 'exact')}"
    else:
        hint = f"none found, though one may exist: {option('method', 'search')} plans for this rule"
    for error in {error.code: error for error in reversed(judged.errors)}.values():
        more = f" (and {counted(counts[error.code] - 1, 'more case')})" if counts[error.code] > 1 else ""
        message = f"{task.method} found no plan that keeps this rule; in its closest attempt, {error.message}{more}"
        yield Diagnostic(error.code, message, error.rule or task.mission.origins.of(), hint)


def _error_over_the_limit(task: Task, judged: Judged, proved: bool) -> Iterator[Diagnostic]:
    error, span = judged.metrics.capacity_error, task.mission.origins.of("cycle.slots", "cycle.duration")
    if error <= task.max_error:
        return
    finding = "proved that there is" if proved else "found"
    message = (
        f"the capacity error is {error:.1%}; {task.method} {finding} no plan within "
        f"{option('max_error', task.max_error)}"
    )
    hint = "more slots or more patterns let supply follow demand more closely"
    if task.objective == "patterns" and METHODS[task.method].searches:
        raise failure("no-plan", "in the closest plan " + message, span, f"{allowing(judged.metrics)}; or {hint}")
    yield warning("demand-mismatch", message, span, hint)
