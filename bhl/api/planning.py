"""Making plans, and the paper's formulations."""

import math
import warnings
from typing import Any

from bhl.api.arguments import as_float, as_int, as_mission, as_plan
from bhl.api.plans import validate
from bhl.model.diagnostics import BhlError, errors_in, listed, misuse, require_choice, wrong_type
from bhl.model.mission import Mission
from bhl.model.plan import Objective, Plan
from bhl.model.spelling import option
from bhl.planners import dispatch
from bhl.planners.catalogue import FORMULATIONS, METHODS, OBJECTIVES
from bhl.planners.task import Progress, Task

# The search mends a plan that breaks other rules, but with these it is not clear what the plan is.
_UNUSABLE = ("unknown-beam", "bad-weight", "bad-table", "bad-cell")


def compile(
    mission: Mission,
    method: str = "search",
    *,
    objective: Objective | None = None,
    max_error: float = 0.1,
    time_limit: float | None = None,
    seed: int = 0,
    start: Plan | None = None,
    solver: str | None = None,
    dp2_bound: bool = True,
    progress: Progress | None = None,
) -> Plan:
    """Finds a plan that passes `validate`, with its figures in `metrics` and any warnings in `diagnostics`.

    The arguments are the options of `bhl compile`; `start` is `--from-plan`. `progress` is called with a line of
    text now and then. Raises BhlError if there is no plan, or if the method finds none.
    """
    mission = as_mission(mission)
    require_choice("method", method, METHODS)
    _refuse_foreign_options(method, solver, dp2_bound, start)
    if progress is not None and not callable(progress):
        raise wrong_type("progress", "a function that takes a line of text", progress)
    task = Task(
        mission,
        _objective(objective, method, mission),
        method,
        max_error=_not_negative(max_error, "max_error"),
        time_limit=_time_limit(time_limit),
        seed=as_int(seed, "seed"),
        start=None if start is None else _usable(as_plan(start, "start"), mission),
        solver=solver,
        dp2_bound=dp2_bound,
        progress=progress or (lambda doing: None),
    )
    return dispatch.solve(task)


def _refuse_foreign_options(method: str, solver: str | None, dp2_bound: bool, start: Plan | None) -> None:
    if solver is not None and not isinstance(solver, str):
        raise wrong_type("solver", "the name of a solver", solver)
    if method not in FORMULATIONS and (solver or not dp2_bound):
        message = f"{option('solver')} and {option('dp2_bound', False)} are for the formulations, not for {method}"
        raise misuse(message, f"add {option('method', 'f3s')}")
    if start is not None and not METHODS[method].searches:
        able = [name for name, found in METHODS.items() if found.searches]
        raise misuse(f"{option('start')} is for the methods {listed(able)}, not for {method}")


def _objective(asked: Objective | None, method: str, mission: Mission) -> Objective:
    able = METHODS[method].objectives
    if asked is None:
        return "throughput" if mission.cycle and "throughput" in able else "patterns"
    require_choice("objective", asked, OBJECTIVES)
    if asked not in able:
        raise misuse(f"{method} cannot plan for {option('objective', asked)}", f"use {option('method', 'exact')}")
    return asked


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
    from bhl.planners.formulations import models

    require_choice("formulation", method, FORMULATIONS)
    formulation = models.build(as_mission(mission), method, dp2_bound, relax)
    for remark in formulation.remarks:
        if remark.severity == "warning":
            warnings.warn(remark.message, stacklevel=2)
    return formulation.problem
