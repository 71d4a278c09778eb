"""Making, reading and validating plans."""

import math
import os
from collections.abc import Collection
from dataclasses import replace
from typing import Literal

from bhl.checks import rules
from bhl.dvb.rules import check_schedule
from bhl.model.diagnostics import BhlError, errors_in, listed, misuse, quoted, suggestion
from bhl.model.mission import Mission
from bhl.model.plan import Findings, Objective, Plan
from bhl.planners import dispatch
from bhl.planners.task import Progress, Task
from bhl.tables.files import read_bytes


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
    require_choice("method", method, dispatch.METHODS)
    require_choice("objective", objective, ("throughput", "patterns"))
    if not max_error >= 0:
        raise misuse(f"--max-error is a number of 0 or more, not {max_error}")
    if time_limit is not None and not time_limit >= 0:
        raise misuse(f"--time-limit is a number of seconds, not {time_limit}")
    if method in dispatch.FORMULATIONS and objective == "throughput":
        raise misuse(f"{method} minimises patterns and cannot express --objective throughput", "use --method exact")
    if method not in dispatch.FORMULATIONS and (solver or not dp2_bound):
        raise misuse(f"--solver and --no-dp2-bound are for the formulations, not for {method}", "add --method f3s")
    if start and method not in ("search", "exact"):
        raise misuse(f"--from-plan is for the methods search and exact, not for {method}")
    if start:
        unusable = [found for found in errors_in(validate(start, mission).diagnostics) if found.code in _UNUSABLE]
        if unusable:
            raise BhlError(unusable)
    objective = objective or ("throughput" if mission.cycle and method not in dispatch.FORMULATIONS else "patterns")
    limit = None if time_limit is None or math.isinf(time_limit) else time_limit
    task = Task(mission, objective, method, max_error, limit, seed, start, solver, dp2_bound)
    return dispatch.solve(replace(task, progress=progress) if progress else task)


# The search mends a plan that breaks other rules, but with these it is not clear what the plan is.
_UNUSABLE = ("unknown-beam", "bad-weight", "bad-table", "bad-cell")


def read_plan(
    path: str | os.PathLike[str],
    mission: Mission | None = None,
    *,
    format: str | None = None,
    rows: Literal["beams", "slots"] | None = None,
    variable: str | None = None,
    sheet: str | None = None,
    first_beam: int | None = None,
) -> Plan:
    """Reads a plan or a schedule in any format, which is told from the content.

    The mission names the beams of a matrix and says which way round it is; the other arguments are the options
    of `bhl validate`. Raises BhlError if the file cannot be read as a plan. Faults that leave it readable, such as
    a weight that is not whole, are in the plan's `diagnostics`, and `validate` reports them.
    """
    from bhl.formats import registry
    from bhl.formats.planfile import PlanFile

    require_choice("format", format, registry.FORMATS)
    require_choice("rows", rows, ("beams", "slots"))
    plan = registry.read(PlanFile(*read_bytes(path), mission, rows, variable, sheet, first_beam), format)
    if mission and plan.method in dispatch.FORMULATIONS:
        from bhl.planners.formulations.fitting import fitted_solution

        return fitted_solution(plan, mission)
    return plan


def validate(plan: Plan, mission: Mission | None = None) -> Findings:
    """Checks a plan against a mission's rules and measures it. Without a mission, checks what can be checked."""
    findings = rules.check(plan, mission) if mission else rules.check_alone(plan)
    # A compiled plan's diagnostics are the planner's remarks, not faults of the plan.
    read = () if plan.metrics else plan.diagnostics
    found = [*read, *findings.diagnostics]
    if any(fault.code == "bad-weight" for fault in found):
        found = [fault for fault in found if fault.code not in ("cycle-length", "demand-mismatch")]
    if plan.schedule:
        found += check_schedule(plan.schedule, mission, plan.locator)
    return replace(findings, diagnostics=tuple(found))


def require_choice(option: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in choices:
        hint = suggestion(value, choices) or f"choose {listed(list(choices), 'or', most=20)}"
        raise misuse(f"no {option} is called {quoted(value)}", hint)
