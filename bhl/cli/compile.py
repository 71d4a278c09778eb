"""`bhl compile`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from bhl.cli import shared, streams
from bhl.formats.catalogue import MODELS
from bhl.model.diagnostics import errors_in, listed, misuse
from bhl.model.periods import needs_a_period
from bhl.planners.catalogue import FORMULATIONS, METHODS, USUAL_RULES

if TYPE_CHECKING:
    from bhl.api.planning import Options
    from bhl.cli.outputs import Outputs
    from bhl.model.mission import Mission
    from bhl.model.plan import Servings
    from bhl.studies.workers import Pool

EXAMPLES = """\
  bhl compile mission.bhl
  bhl compile mission.bhl -o plan.json -o plan.xlsx
  bhl compile mission.bhl --set payload.n_max=3 --set "cycle.slot=2 ms"
  bhl compile mission.bhl --method exact --time-limit 60
  bhl compile mission.bhl --from-plan old.csv -o report.html"""


def run(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="The .bhl file, or - for standard input.")],
    method: Annotated[shared.Method | None, typer.Option(help="How to plan; see Methods below.")] = None,
    objective: shared.ObjectiveOption = None,
    max_error: shared.MaxError = None,
    fairness: shared.Fairness = None,
    time_limit: shared.TimeLimit = None,
    seed: shared.Seed = 0,
    changes: shared.Changes = None,
    period: shared.Period = None,
    steady: shared.Steady = True,
    serving: shared.Serving = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    emit: Annotated[list[shared.Written] | None, shared.EMIT] = None,
    output: shared.Outputs = None,
    full: shared.Full = False,
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="A PuLP solver for f1 to f3s; HiGHS by default.")
    ] = None,
    relax: Annotated[bool, typer.Option("--relax", help="Give the value of the formulation's LP relaxation.")] = False,
    dp2_bound: Annotated[bool, typer.Option(help="Give a formulation no more patterns than DP2 needs.")] = True,
    from_plan: Annotated[str | None, typer.Option(metavar="PLAN", help="Start the search from this plan.")] = None,
    plan_format: shared.Format = None,
    rows: shared.Rows = None,
    variable: shared.Variable = None,
    sheet: shared.Sheet = None,
    first_beam: shared.FirstBeam = None,
    skip_unknown: shared.SkipUnknown = False,
) -> None:
    """Find a plan for a spec, and report it or write it for the next tool."""
    from bhl import api
    from bhl.api.planning import Options
    from bhl.api.plans import read_serving
    from bhl.checks.lints import before_planning
    from bhl.cli.outputs import Outputs

    shared.one_standard_input(spec, from_plan, serving)
    shared.refuse_jobs_beside_a_scheduler(jobs, scheduler)
    outputs = Outputs(output, emit)
    mission = shared.load(spec, changes, period, whole_day=True)
    if relax or any(kind in MODELS for kind in outputs.kinds):
        if (objective and objective not in METHODS["f3s"].objectives) or from_plan:
            raise misuse("the formulations minimise patterns, and take neither another --objective nor --from-plan")
        _formulate(mission, method or "f3s", outputs, relax, dp2_bound, solver, time_limit)
        return

    if (jobs or scheduler) and not (mission.window and mission.periods):
        raise misuse("--jobs and --scheduler are for the window of a constellation", "bhl sweep takes them too")
    start = None
    if from_plan:
        first = next(iter(mission.periods.values()), mission)
        reading = shared.Reading(plan_format, rows, variable, sheet, first_beam, skip_unknown)
        start = api.read_plan(from_plan, first, **reading._asdict())
        outputs.allow_replacing(from_plan, start, is_a_day=bool(mission.periods))
        streams.tell([found for found in start.diagnostics if found.severity != "error"])
    if serving and method in USUAL_RULES:
        raise misuse(f"--serving and --method {method} both choose the satellites", "leave one out")
    servings = read_serving(serving, mission) if serving else None
    present = outputs.presenter_of_day(mission, full) if mission.periods else outputs.presenter(mission, full)
    streams.tell(before_planning(mission))
    goal = objective, shared.max_error_of(max_error), shared.fairness_of(fairness)
    options = Options(method or "search", *goal, time_limit, seed, start, solver, dp2_bound)
    if mission.periods:
        _compile_day(mission, options, _OfPeriods(steady, servings, jobs, scheduler), outputs, present)
    else:
        _compile(
            mission, options._replace(serving=servings[mission.period or ""] if servings else None), outputs, present
        )


class _OfPeriods(NamedTuple):
    """The options for a day or a window."""

    steady: bool
    servings: "Servings | None"
    jobs: int | None
    scheduler: str | None


def _compile(mission: "Mission", options: "Options", outputs: "Outputs", present: Callable[[Any], None]) -> None:
    from bhl import api
    from bhl.api.planning import compile_with
    from bhl.report.summary import advice, in_one_line

    with streams.progress("planning") as progress:
        plan = compile_with(mission, options, progress)
    streams.tell(plan.diagnostics)
    result = api.evaluate(plan, mission)
    if options.start:
        before = api.evaluate(options.start, mission)
        result = replace(result, before=before.metrics)
        if not before.valid:
            codes = sorted({found.code for found in errors_in(before.diagnostics)})
            streams.say(f"The plan to start from was not valid ({', '.join(codes)}); the new one is.")
    present(result)
    if ("report", None) not in outputs.all:
        for label, text in advice(result):
            streams.say(f"{label}: {text}")
    if outputs.written:
        streams.say(f"Wrote {listed(list(map(str, outputs.written)))}: {in_one_line(result)}")


def _compile_day(
    mission: "Mission", options: "Options", how: _OfPeriods, outputs: "Outputs", present: Callable[[Any], None]
) -> None:
    from bhl.report.day_summary import alternative, in_one_line
    from bhl.studies.day import plan_day

    with _pool(how) as pool, streams.progress("planning") as progress:
        day = plan_day(mission, options, how.steady, progress, pool, how.servings)
    streams.tell(day.diagnostics)
    present(day)
    if ("report", None) not in outputs.all:
        for label, text in alternative(day):
            streams.say(f"{label}: {text}")
    if outputs.written:
        streams.say(f"Wrote {listed(list(map(str, outputs.written)), most=4)}: {in_one_line(day)}")


@contextmanager
def _pool(how: _OfPeriods) -> Iterator["Pool | None"]:
    if not how.jobs and not how.scheduler:
        yield None
        return
    from bhl.studies import cluster, workers

    with cluster.dask_executor(how.scheduler) as executor:
        yield workers.Pool(how.jobs or 1, executor, streams.say)


def _formulate(
    mission: "Mission",
    method: str,
    outputs: "Outputs",
    relax: bool,
    dp2_bound: bool,
    solver: str | None,
    time_limit: float | None,
) -> None:
    """Writes a formulation, or the value of its relaxation."""
    from bhl.formats.jsontext import dumps
    from bhl.planners.methods.formulations import models, solvers
    from bhl.planners.support import require_support

    if mission.window:
        require_support(method, mission)
    if method not in FORMULATIONS:
        raise misuse(
            f"{method} has no linear model to write or relax",
            f"use --method f3s, or one of {listed(FORMULATIONS[:-1])}",
        )
    others = [kind for kind in outputs.kinds if kind not in MODELS]
    if others and len(outputs.all) > 1:
        raise misuse(f"a model is not a plan, and cannot be written beside {others[0]}", "run compile once for each")
    if others and others[0] not in ("report", "json"):
        raise misuse(f"a relaxation is a number, not a plan, and cannot be emitted as {others[0]}", "use --emit json")
    if mission.periods and others:
        raise needs_a_period(list(mission.periods))
    if mission.periods:
        present = outputs.presenter_of_day(mission)
        present({period: models.build(own, method, dp2_bound, relax) for period, own in mission.periods.items()})
        return
    present = outputs.presenter(mission)
    formulation = models.build(mission, method, dp2_bound, relax)
    streams.tell(formulation.remarks)
    if not others:
        present(formulation)
        return
    value = solvers.relaxation(formulation, solver, time_limit)
    [(kind, path)] = outputs.all
    if kind == "json":
        streams.deliver(dumps({"method": method, "relaxation": value}).encode(), path)
    else:
        streams.deliver(f"The LP relaxation of {method.upper()} is {value:g}\n".encode(), path)
