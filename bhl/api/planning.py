"""Making plans, and the paper's formulations."""

import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from bhl.api.arguments import as_float, as_int, as_mission, as_plan, as_serving
from bhl.api.plans import validate
from bhl.model.clock import Clock
from bhl.model.diagnostics import (
    BhlError,
    Diagnostic,
    errors_in,
    failure,
    listed,
    misuse,
    note,
    quoted,
    require_choice,
    suggestion,
    wrong_type,
)
from bhl.model.mission import Mission
from bhl.model.objectives import BALANCED, OBJECTIVES, Fairness, Goal, ObjectiveName
from bhl.model.plan import Plan
from bhl.model.spelling import option
from bhl.planners.catalogue import FORMULATIONS, METHODS
from bhl.planners.haste import over_time
from bhl.planners.objectives import objective_called
from bhl.planners.solve import solve
from bhl.planners.support import require_support
from bhl.planners.task import Progress, Task

# The search mends a plan that breaks other rules, but with these it is not clear what the plan is.
_UNUSABLE = ("unknown-beam", "bad-weight", "bad-table", "bad-cell")


class Options(NamedTuple):
    """The arguments of `compile`, as they were given."""

    method: str = "search"
    objective: ObjectiveName | None = None
    max_error: float | None = None
    fairness: Fairness | None = None
    time_limit: float | None = None
    seed: int = 0
    start: Plan | None = None
    solver: str | None = None
    dp2_bound: bool = True
    threads: int = 2
    serving: Mapping[str, str] | None = None


def compile(
    mission: Mission,
    method: str = "search",
    *,
    objective: ObjectiveName | None = None,
    max_error: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    start: Plan | None = None,
    solver: str | None = None,
    dp2_bound: bool = True,
    progress: Progress | None = None,
    fairness: Fairness | None = None,
    serving: Mapping[str, str] | None = None,
) -> Plan:
    """Finds a plan that passes `validate`, with its figures in `metrics` and any warnings in `diagnostics`.

    The arguments are the options of `bhl compile`; `start` is `--from-plan`. `objective`, `max_error` and `fairness`
    override the mission's goal. `progress` is called with a line of text now and then. In a step of a
    constellation, `serving` may say which satellite serves each cell, and only the cycle is then planned.

    Raises BhlError if there is no plan, or if the method finds none.
    """
    options = Options(
        method, objective, max_error, fairness, time_limit, seed, start, solver, dp2_bound, serving=serving
    )
    return compile_with(as_mission(mission), options, progress)


def compile_with(mission: Mission, options: Options, progress: Progress | None = None) -> Plan:
    task = task_of(mission, options, progress)
    plan = with_remarks(solve(task), task, options)
    late = over_time(task.clock, "one plan must be made, checked and measured")
    return replace(plan, diagnostics=(*plan.diagnostics, *late))


def task_of(mission: Mission, options: Options, progress: Progress | None = None) -> Task:
    method, start = options.method, options.start
    require_choice("method", method, METHODS)
    if mission.window:
        require_support(method, mission)
        if start is not None:
            raise misuse(
                f"a constellation takes no {option('start')}", f"to keep its satellites, pass {option('serving')}"
            )
    elif options.serving is not None:
        raise misuse(f"{option('serving')} is for a constellation, and the mission has none")
    _refuse_foreign_options(method, options.solver, options.dp2_bound, start)
    if progress is not None and not callable(progress):
        raise wrong_type("progress", "a function that takes a line of text", progress)
    asked = _asked(options)
    max_error = mission.goal.allowed_error if asked.max_error is None else asked.max_error
    fairness = mission.fairness if asked.fairness is None else asked.fairness
    return Task(
        mission,
        objective_called(_objective(asked, method, mission), max_error, fairness),
        method,
        clock=Clock(_time_limit(options.time_limit)),
        seed=as_int(options.seed, "seed"),
        given_plan=None if start is None else _usable(as_plan(start, "start"), mission),
        solver=options.solver,
        dp2_bound=options.dp2_bound,
        progress=progress or (lambda doing: None),
        seeks_an_alternative=asked.fairness is None and mission.goal.fairness is None and not mission.window,
        threads=options.threads,
        serving=None if options.serving is None else as_serving(options.serving),
    )


def with_remarks(plan: Plan, task: Task, options: Options) -> Plan:
    return replace(plan, diagnostics=(*_not_applied(_asked(options), task), *plan.diagnostics))


def _refuse_foreign_options(method: str, solver: str | None, dp2_bound: bool, start: Plan | None) -> None:
    if solver is not None and not isinstance(solver, str):
        raise wrong_type("solver", "the name of a solver", solver)
    if method not in FORMULATIONS and (solver or not dp2_bound):
        message = f"{option('solver')} and {option('dp2_bound', False)} are for the formulations, not for {method}"
        raise misuse(message, f"add {option('method', 'f3s')}")
    if start is not None and not METHODS[method].searches:
        able = [name for name, found in METHODS.items() if found.searches]
        raise misuse(f"{option('start')} is for the methods {listed(able)}, not for {method}")


def _asked(options: Options) -> Goal:
    objective, fairness, max_error = options.objective, options.fairness, options.max_error
    if objective is not None:
        require_choice("objective", objective, OBJECTIVES)
    return Goal(objective, _fairness(fairness), None if max_error is None else _not_negative(max_error, "max_error"))


def _fairness(value: object) -> Fairness | None:
    if value is None:
        return None
    if isinstance(value, str) and value == BALANCED:
        return BALANCED
    if isinstance(value, str):
        raise misuse(
            f"{option('fairness')} is a number from 0 to 1 or {BALANCED}, not {quoted(value)}",
            suggestion(value, [BALANCED]),
        )
    number = _not_negative(value, "fairness")
    if number > 1:
        raise misuse(f"{option('fairness')} is from 0 to 1, not {value}")
    return number


def _objective(asked: Goal, method: str, mission: Mission) -> ObjectiveName:
    able = METHODS[method].objectives
    if asked.implied is None:
        return mission.objective if mission.objective in able else able[0]
    if asked.implied not in able:
        message = f"{method} cannot plan for {option('objective', asked.implied)}"
        raise misuse(message, f"use {option('method', 'search')}")
    objective = OBJECTIVES[asked.implied]
    if mission.window and not objective.has_fairness:
        message = (
            f"a constellation is planned for {mission.objective}, and not for {option('objective', objective.name)}"
        )
        raise misuse(message, f"for the worst cell first, use {option('fairness', 1)}")
    if objective.needs_rates and not mission.has_rates:
        hint = "give the payload a rate, and the mission a cycle"
        raise failure("missing-rate", objective.why_it_needs_rates, mission.origins.of("payload"), hint)
    return asked.implied


def _not_applied(asked: Goal, task: Task) -> Iterator[Diagnostic]:
    """Nothing that was asked for is dropped in silence."""
    of_the_spec, objective = task.mission.goal.implied, task.objective.kind
    if asked.implied is None and of_the_spec and of_the_spec not in METHODS[task.method].objectives:
        message = f"{task.method} cannot plan for the goal's objective, {of_the_spec}, and planned for {objective.name}"
        yield note("not-applied", message, task.mission.origins.of("goal"))
    if asked.max_error is not None and objective.has_fairness:
        first, *others = [name for name, other in OBJECTIVES.items() if not other.has_fairness]
        hint = f"it is for {listed([option('objective', first), *others])}"
        yield note("not-applied", f"{option('max_error')} does not apply to the objective {objective.name}", hint=hint)
    if asked.fairness is not None and not objective.has_fairness:
        with_fairness = listed([name for name, other in OBJECTIVES.items() if other.has_fairness])
        yield note("not-applied", f"{option('fairness')} applies only to the objective {with_fairness}")


def _not_negative(value: object, name: str) -> float:
    number = as_float(value, name)
    if not number >= 0:
        raise misuse(f"{option(name)} is a number of 0 or more, not {value}")
    return number


def _time_limit(seconds: object) -> float | None:
    limit = math.inf if seconds is None else _not_negative(seconds, "time_limit")
    return None if math.isinf(limit) else limit


def _usable(start: Plan, mission: Mission) -> Plan:
    if unusable := [found for found in errors_in(validate(start, mission).diagnostics) if found.code in _UNUSABLE]:
        raise BhlError(unusable)
    return start


def formulate(mission: Mission, method: str = "f3s", *, dp2_bound: bool = True, relax: bool = False) -> Any:
    """One of the paper's formulations as a PuLP problem, with the names that its LP file has.

    With `relax`, its variables are continuous. What the formulation leaves out of the mission is a Python warning.
    """
    from bhl.planners.methods.formulations import models

    require_choice("formulation", method, FORMULATIONS)
    formulation = models.build(as_mission(mission), method, dp2_bound, relax)
    for remark in formulation.remarks:
        if remark.severity == "warning":
            warnings.warn(remark.message, stacklevel=2)
    return formulation.problem
