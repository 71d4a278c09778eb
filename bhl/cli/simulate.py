"""`bhl simulate`."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bhl.cli import shared, streams
from bhl.model import limits
from bhl.model.diagnostics import Source, Span, listed, misuse, quoted
from bhl.simulation.catalogue import PLAN, POLICIES

if TYPE_CHECKING:
    from bhl.model.mission import Mission
    from bhl.model.plan import Servings
    from bhl.planners.task import Progress
    from bhl.studies.queues.plans import Plans
    from bhl.studies.queues.study import Contender

    # A type checker cannot follow choices that are looked up.
    Policy = Any
else:
    Policy = StrEnum("Policy", {name: name for name in POLICIES})

EXAMPLES = """\
  bhl simulate mission.bhl
  bhl simulate mission.bhl plan.json --policy max-weight --duration 30s --seeds 5
  bhl simulate mission.bhl --policy max-weight -o queues.html -o lit.trace.csv"""

POLICIES_HELP = "\n".join(["\b", "Policies:", *(f"  {name:15}{lights}" for name, lights in POLICIES.items())])


def run(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="The .bhl file, or - for standard input.")],
    plan_files: Annotated[
        list[str] | None, typer.Argument(metavar="[PLAN...]", help="Plans or traces, in any format and of any length.")
    ] = None,
    policy: Annotated[
        list[Policy] | None,
        typer.Option(metavar="NAME", help="See Policies below. Repeatable. With no plan and no policy, all five run."),
    ] = None,
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="10s by default, or the whole window of a constellation.")
    ] = None,
    warm_up: Annotated[str, typer.Option(metavar="TIME", help="The first part of the run counts in no figure.")] = "0s",
    dwell: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="A policy decides so often. By default, as often as loses at most 5%."),
    ] = None,
    load: Annotated[float, typer.Option(metavar="FACTOR", help="The traffic is so many times the demand.")] = 1,
    loads: Annotated[
        str | None,
        typer.Option(metavar="LIST|none", help="Further loads, for delay against load. A picture finds its own."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="All runs with one seed get the same arrivals.")] = 0,
    seeds: Annotated[int, typer.Option(min=1, metavar="N", help="Run so many seeds, for confidence intervals.")] = 1,
    jobs: shared.Jobs = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")] = False,
    output: Annotated[
        list[str] | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write .html, .png, .svg, .pdf, .csv, .beams.csv, .json or .txt; or what was lit, as .trace.csv "
            "or .trace.json. Repeatable.",
        ),
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Report every beam.")] = False,
    changes: shared.Changes = None,
    period: shared.Period = None,
    serving: shared.Serving = None,
    plan_format: shared.Format = None,
    rows: shared.Rows = None,
    variable: shared.Variable = None,
    sheet: shared.Sheet = None,
    first_beam: shared.FirstBeam = None,
    skip_unknown: shared.SkipUnknown = False,
) -> None:
    """Run packets through queues, under plans and policies."""
    from bhl.api.plans import read_serving
    from bhl.checks.lints import from_reading
    from bhl.formats import runs as files
    from bhl.model import files_read
    from bhl.model.writing import write_files
    from bhl.report.simulation.terminal import print_report
    from bhl.simulation.remarks import remarks_on
    from bhl.simulation.requirements import require_time_and_rates

    shared.one_standard_input(spec, *plan_files or (), serving)
    limits.SEEDS.enforce(seeds)
    mission = shared.load(spec, changes, period, whole_day=True)
    require_time_and_rates(mission)

    # These import Numba, which a fault in the spec need not wait for.
    from bhl.studies.queues import terms as arguments
    from bhl.studies.queues.study import Study
    from bhl.studies.workers import cores

    servings = read_serving(serving, mission) if serving else None
    reading = shared.Reading(plan_format, rows, variable, sheet, first_beam, skip_unknown)
    given = {name: _read(name, mission, servings, reading) for name in plan_files or ()}
    policies = list(dict.fromkeys(map(str, policy or ([] if given else POLICIES))))
    # A file may have the name of a policy.
    given = {f"./{name}" if name in policies else name: plans for name, plans in given.items()}

    paths = [path for name in output or () if (path := streams.destination(name))]
    kinds = {path: files.kind_of(path, mission) for path in paths}
    traces = [path for path in paths if kinds[path] in files.TRACES]
    files_read.refuse_replacing(file for path in traces for file in files.trace_files(path, [*given, *policies]))
    other_loads = _loads(loads, finds_its_own=not mission.periods and bool({*kinds.values()} & {*files.PICTURES}))

    with streams.progress("simulating") as progress:
        contenders = _contenders(mission, given, policies, servings, progress)
        course = contenders[-1].course
        terms = arguments.open_terms(course, seed, None, dwell, load, trace=bool(traces))
        terms = arguments.with_a_length(terms, course, _in_seconds(duration), _in_seconds(warm_up) or 0)
        comparison = Study(contenders, terms, seeds).compare(other_loads, jobs or cores(), progress)
    remarks = list(remarks_on([one.runs[0] for one in comparison.replications]))
    streams.tell(remarks)
    of_plans = [found for plans in given.values() for found in plans(course.steps[0]).diagnostics]
    comparison = replace(comparison, diagnostics=[*from_reading(mission), *of_plans, *remarks])

    contents = {file: data for path in paths for file, data in files.files_of(comparison, path, full).items()}
    write_files(contents)
    if as_json:
        shared.print_json(comparison.to_json())
    else:
        print_report(streams.console(), comparison, full, with_loads=other_loads is not None)
    if contents:
        streams.say(f"Wrote {listed(list(map(str, contents)))}")


def _read(name: str, mission: "Mission", servings: "Servings | None", reading: shared.Reading) -> "Plans":
    from bhl.api.plans import read_plans
    from bhl.studies.queues.plans import GivenPlans

    if name in POLICIES and not Path(name).exists():
        raise misuse(f"there is no file {name}", f"for the policy, pass --policy {name}", "cannot-open")
    plans = read_plans(name, mission, *reading)
    streams.tell([found for found in next(iter(plans.values())).diagnostics if found.severity != "error"])
    by_step = {step: plan for step, plan in plans.items() if step is not None}
    return GivenPlans(by_step or plans[None], mission, servings, Span(Source(name)))


def _contenders(
    mission: "Mission",
    given: dict[str, "Plans"],
    policies: list[str],
    servings: "Servings | None",
    progress: "Progress",
) -> list["Contender"]:
    """In a constellation, the policies have the satellites of the first plan."""
    from bhl.studies.queues.plans import CompiledPlans, course_for_policies, course_of
    from bhl.studies.queues.study import Contender

    compiled = CompiledPlans(mission, servings, progress)
    first = next(iter(given.values()), compiled)
    shared_course = course_for_policies(mission, servings, first)
    found = []
    for name, plans in given.items():
        has_others = mission.window and plans is not first
        found.append(Contender(name, plans, course_of(mission, plans) if has_others else shared_course))
    for name in policies:
        if name != PLAN:
            found.append(Contender(name, name, shared_course))
        else:
            has_others = mission.window and compiled is not first
            found.append(Contender(name, compiled, course_of(mission, compiled) if has_others else shared_course))
    return found


def _in_seconds(time: str | None) -> str | None:
    """A bare number is in seconds, as it is for --time-limit."""
    return f"{time} s" if time and time[-1].isdigit() else time


def _loads(text: str | None, finds_its_own: bool) -> list[float] | None:
    from bhl.studies.queues.terms import as_load

    if text is None:
        return None if finds_its_own else []
    if text.strip() == "none":
        return []
    try:
        return sorted({as_load(float(part), "loads") for part in text.split(",")})
    except ValueError:
        raise misuse(f"--loads is a list of factors such as 0.5,0.8,0.9, not {quoted(text)}") from None
