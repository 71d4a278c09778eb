"""`bhl compile`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from bhl.cli import shared, streams
from bhl.formats.catalogue import MODELS
from bhl.model.diagnostics import errors_in, listed, misuse, warning
from bhl.planners.catalogue import FORMULATIONS

if TYPE_CHECKING:
    from bhl.cli.outputs import Outputs
    from bhl.model.mission import Mission

EXAMPLES = """\
  bhl compile mission.bhl
  bhl compile mission.bhl -o plan.json -o plan.xlsx
  bhl compile mission.bhl --set payload.n_max=3 --set "cycle.slot=2 ms"
  bhl compile mission.bhl --method exact --time-limit 60
  bhl compile mission.bhl --from-plan old.csv -o report.html"""


def run(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="The .bhl file, or - for standard input.")],
    method: Annotated[shared.Method | None, typer.Option(help="By default search, or f3s for a model.")] = None,
    objective: Annotated[
        shared.Objective | None,
        typer.Option(help="By default the spec's goal; else throughput with a cycle, and patterns without."),
    ] = None,
    max_error: Annotated[
        str | None, typer.Option(metavar="PART", help="The capacity error to stay within; 0.1 by default.")
    ] = None,
    fairness: Annotated[
        str | None,
        typer.Option(
            metavar="PART", help="For served: the part of its best that the worst beam keeps; 0.99 by default."
        ),
    ] = None,
    time_limit: shared.TimeLimit = None,
    seed: shared.Seed = 0,
    changes: shared.Changes = None,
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
    from bhl.checks.lints import before_planning
    from bhl.cli.outputs import Outputs
    from bhl.report.summary import advice, in_one_line

    shared.one_standard_input(spec, from_plan)
    outputs = Outputs(output, emit, inputs=[spec])
    mission = shared.load(spec, changes)
    if relax or any(kind in MODELS for kind in outputs.kinds):
        if objective not in (None, "patterns") or from_plan:
            raise misuse("the formulations minimise patterns, and take neither another --objective nor --from-plan")
        _formulate(mission, method or "f3s", outputs, relax, dp2_bound, solver, time_limit)
        return

    present = outputs.presenter(mission, full)
    streams.tell(before_planning(mission))
    start = None
    if from_plan:
        start = api.read_plan(
            from_plan,
            mission,
            format=plan_format,
            rows=rows,
            variable=variable,
            sheet=sheet,
            first_beam=first_beam,
            skip_unknown=skip_unknown,
        )
        outputs.refuse_to_lose(from_plan, start)
        streams.tell([found for found in start.diagnostics if found.severity != "error"])
    if max_error and not max_error.endswith("%") and (error := shared.part("--max-error", max_error) or 0) >= 1:
        message = f"--max-error {max_error} allows a capacity error of {error:.0%}"
        streams.tell([warning("loose-limit", message, hint=f"for {max_error} per cent, write {max_error}%")])
    with streams.progress("planning") as progress:
        plan = api.compile(
            mission,
            method or "search",
            objective=objective,
            max_error=shared.part("--max-error", max_error),
            fairness=shared.part("--fairness", fairness),
            time_limit=time_limit,
            seed=seed,
            start=start,
            solver=solver,
            dp2_bound=dp2_bound,
            progress=progress,
        )
    streams.tell(plan.diagnostics)
    result = api.evaluate(plan, mission)
    if start:
        before = api.evaluate(start, mission)
        result = replace(result, before=before.metrics)
        if not before.valid:
            codes = sorted({found.code for found in errors_in(before.diagnostics)})
            streams.say(f"The plan to start from was not valid ({', '.join(codes)}); the new one is.")
    present(result)
    if ("report", None) not in outputs.all:
        for label, text in advice(result):
            streams.say(f"{label}: {text}")
    if outputs.files:
        streams.say(f"Wrote {listed(list(map(str, outputs.files)))}: {in_one_line(result)}")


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
    from bhl.planners.formulations import models, solvers

    if method not in FORMULATIONS:
        raise misuse(f"{method} has no linear model to write or relax", f"use --method {listed(FORMULATIONS, 'or')}")
    others = [kind for kind in outputs.kinds if kind not in MODELS]
    if others and len(outputs.all) > 1:
        raise misuse(f"a model is not a plan, and cannot be written beside {others[0]}", "run compile once for each")
    if others and others[0] not in ("report", "json"):
        raise misuse(f"a relaxation is a number, not a plan, and cannot be emitted as {others[0]}", "use --emit json")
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
