"""The one door to the planners. Whatever a method returns is ordered, checked and measured here."""

import signal
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module

from bhl.bounds.feasibility import impossibilities
from bhl.checks.rules import inexact_beams
from bhl.model.diagnostics import BhlError, Diagnostic, counted, failure, note, warning
from bhl.model.plan import Plan
from bhl.model.spelling import option
from bhl.planners.catalogue import METHODS
from bhl.planners.ordering import ordered
from bhl.planners.task import Judged, Outcome, Task, require_support


def solve(task: Task) -> Plan:
    """Raises BhlError if there is no plan, or if the method finds none."""
    mission = task.mission
    require_support(task.method, mission)
    if impossible := impossibilities(mission):
        raise BhlError(impossible)
    with _interruptible(task):
        outcome: Outcome = import_module(METHODS[task.method].module).plan(task)
    judged = task.tidied(ordered(outcome.draft))
    # Why a method has no proof is beside the point if there is no plan, or if a bound is the proof.
    remarks = [found for found in outcome.diagnostics if found.code != "not-proved"]
    if judged.errors:
        raise BhlError([*remarks, *_none_found(task, judged)])
    plan = task.plan(judged.draft)
    if not mission.cycle and (inexact := inexact_beams(plan, mission)):
        message = f"{task.method} did not meet the demands of {mission.show_beams(inexact)} exactly"
        raise failure("no-plan", message, hint=f"use {option('method', 'search')}")

    tighter = max if task.objective == "patterns" else min
    bound = tighter(task.bound, task.bound if outcome.bound is None else outcome.bound)
    optimal = task.meets(judged.metrics, bound)
    if optimal and task.objective == "throughput":
        bound = judged.metrics.efficiency
    metrics = replace(judged.metrics, optimal=optimal, objective=task.objective, bound=bound)
    diagnostics = [*(remarks if optimal else outcome.diagnostics), *_error_over_the_limit(task, judged)]
    if task.cut_short and not optimal and task.method != "dp2":
        cause = "interrupted" if task.interrupted else "the time limit was reached"
        diagnostics.append(note("cut-short", f"{cause}; this is the best plan so far"))
    return replace(
        plan,
        metrics=metrics,
        method=task.method,
        diagnostics=tuple(diagnostics),
        mission=mission,
        interrupted=task.interrupted,
    )


def _none_found(task: Task, judged: Judged) -> Iterator[Diagnostic]:
    """One error for each rule that the closest attempt breaks, at the place in the spec that states it."""
    counts = Counter(error.code for error in judged.errors)
    if task.cut_short and task.method != "dp2":
        hint = "none found in the time given; allow more"
    elif METHODS[task.method].searches:
        hint = f"none found, which does not prove that there is none; try {option('method', 'exact')}, or another seed"
    else:
        hint = f"none found, though one may exist: {option('method', 'search')} plans for this rule"
    for error in {error.code: error for error in reversed(judged.errors)}.values():
        more = f" (and {counted(counts[error.code] - 1, 'more case')})" if counts[error.code] > 1 else ""
        message = f"{task.method} found no plan that keeps this rule; in its closest attempt, {error.message}{more}"
        yield Diagnostic(error.code, message, error.rule or task.mission.origins.of(), hint)


def _error_over_the_limit(task: Task, judged: Judged) -> Iterator[Diagnostic]:
    error, span = judged.metrics.capacity_error, task.mission.origins.of("cycle.slots", "cycle.duration")
    if error <= task.max_error:
        return
    message = (
        f"the capacity error is {error:.1%}; {task.method} found no plan within {option('max_error', task.max_error)}"
    )
    hint = "more slots or more patterns let supply follow demand more closely"
    if task.objective == "patterns" and METHODS[task.method].searches:
        raise failure("no-plan", "in the closest plan " + message, span, f"raise {option('max_error')}; or {hint}")
    yield warning("demand-mismatch", message, span, hint)


@contextmanager
def _interruptible(task: Task) -> Iterator[None]:
    """The first Ctrl-C asks the planner for its best plan so far; the second is a KeyboardInterrupt."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def interrupt(*_: object) -> None:
        task.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
