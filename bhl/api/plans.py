"""Reading, validating and evaluating plans."""

import os
from collections.abc import Mapping
from typing import Literal

from bhl.api.arguments import as_any_mission, as_int, as_mission, as_path, as_plan
from bhl.api.result import Result
from bhl.checks import lints, rules
from bhl.formats.catalogue import READ
from bhl.model.diagnostics import (
    BhlError,
    Diagnostic,
    Source,
    Span,
    counted,
    failure,
    require_choice,
    warnings_in,
    wrong_type,
)
from bhl.model.mission import Mission
from bhl.model.plan import Findings, Plan, Servings
from bhl.model.spelling import quote
from bhl.planners.catalogue import FORMULATIONS
from bhl.supply.figures import Supply
from bhl.tables.files import read_bytes


def read_plan(
    path: str | os.PathLike[str],
    mission: Mission | None = None,
    *,
    format: str | None = None,
    rows: Literal["beams", "slots"] | None = None,
    variable: str | None = None,
    sheet: str | None = None,
    first_beam: int | None = None,
    skip_unknown: bool = False,
) -> Plan:
    """Reads a plan or a schedule in any format, which is told from the content.

    The mission names the beams of a matrix and says which way round it is; the other arguments are the options
    of `bhl validate`. Raises BhlError if the file cannot be read as a plan. Faults that leave it readable, such as
    a weight that is not whole, are in the plan's `diagnostics`, and `validate` reports them.
    """
    plans = read_plans(path, mission, format, rows, variable, sheet, first_beam, skip_unknown)
    if None not in plans:
        raise holds_a_day(os.fspath(path), list(filter(None, plans)), mission)
    return plans[None]


def holds_a_day(name: str, periods: list[str], mission: Mission | None) -> BhlError:
    """For a file with a plan for each period, where one plan is needed."""
    hint = "check it against a spec that has these periods"
    if mission and mission.periods:
        hint = f"read it for one period, as with mission.periods[{quote(next(iter(mission.periods)))}]"
    message = f"the file has a plan for each of {counted(len(periods), 'period')}"
    return failure("ambiguous", message, Span(Source(name)), hint)


def read_plans(
    path: str | os.PathLike[str],
    mission: Mission | None,
    format: str | None,
    rows: Literal["beams", "slots"] | None,
    variable: str | None,
    sheet: str | None,
    first_beam: int | None,
    skip_unknown: bool,
) -> dict[str | None, Plan]:
    """The plans of a day's file by their periods, unless the mission is one of those; else one plan, under None."""
    from bhl.formats import reading
    from bhl.formats.planfile import PlanFile

    as_path(path)
    if mission is not None:
        as_any_mission(mission)
    if format is not None:
        require_choice("format", format, READ)
    if rows is not None:
        require_choice("rows", rows, ("beams", "slots"))
    for name, value in (("variable", variable), ("sheet", sheet)):
        if value is not None and not isinstance(value, str):
            raise wrong_type(name, "a name", value)
    if first_beam is not None:
        first_beam = as_int(first_beam, "first_beam")
    file = PlanFile(*read_bytes(path), mission, rows, variable, sheet, first_beam)
    plans = reading.read(file, format, skip_unknown)
    if mission and None in plans and plans[None].method in FORMULATIONS:
        from bhl.planners.methods.formulations.fitting import fitted_solution

        return {None: fitted_solution(plans[None], mission)}
    return plans


def read_serving(path: str | os.PathLike[str], mission: Mission) -> Servings:
    """A table of step, cell and satellite, for a window or for one step of it."""
    from bhl.formats import serving

    return {name: step.serving for name, step in serving.read(*read_bytes(path), mission).items()}


def with_serving(
    plans: Mapping[str | None, Plan], path: str | os.PathLike[str], mission: Mission
) -> dict[str | None, Plan]:
    """The plans, by step or under None, with the satellites that such a table gives the cells."""
    from bhl.formats import serving

    steps = serving.read(*read_bytes(path), mission)
    if not mission.periods:
        return {None: steps[mission.period or ""].given_to(plans[None])}
    return {name: step.given_to(plans.get(name) or plans[None]) for name, step in steps.items()}


def validate(plan: Plan, mission: Mission | None = None) -> Findings:
    """Checks a plan against a mission's rules and measures it. Without a mission, checks what can be checked."""
    plan = as_plan(plan)
    if mission is None:
        return Findings(_all_findings(plan, None, rules.check_alone(plan)), read_as=plan.read_as)
    supply = Supply(plan, as_mission(mission))
    return _as_found(supply).findings


def evaluate(plan: Plan, mission: Mission) -> Result:
    """Everything that a plan gives on a mission, whether or not it is valid there.

    A compiled plan keeps its `bound` and `optimal` only on the mission that it was compiled for.
    """
    plan = as_plan(plan)
    supply = Supply(plan, as_mission(mission))
    result = _as_found(supply)
    if not plan.metrics or plan.mission != supply.mission or not result.valid:
        return result
    if plan.metrics.as_anyones() != supply.metrics:
        return result  # Someone has changed the entries since.
    of_the_mission = (*result.of_the_mission, *lints.before_planning(mission))
    return Result(supply, plan.metrics, plan.diagnostics, of_the_mission=of_the_mission)


def _as_found(supply: Supply) -> Result:
    """What the checker makes of a plan, whoever made it."""
    findings = _all_findings(supply.plan, supply.mission, rules.check(supply))
    from_reading = warnings_in(lints.from_reading(supply.mission))
    return Result(supply, supply.metrics, findings, of_the_mission=tuple(from_reading))


def _all_findings(plan: Plan, mission: Mission | None, by_the_rules: list[Diagnostic]) -> tuple[Diagnostic, ...]:
    # A compiled plan's diagnostics are the planner's remarks, not faults of the plan.
    from_reading = () if plan.metrics else plan.diagnostics
    found = [*from_reading, *by_the_rules]
    if any(fault.code == "bad-weight" for fault in found):
        found = [fault for fault in found if fault.code not in ("cycle-length", "demand-mismatch")]
    if plan.schedule:
        from bhl.dvb.rules import check_schedule

        found += check_schedule(plan.schedule, mission, plan.locator)
    return tuple(sorted(found, key=lambda one: one.severity == "note"))
