"""`bhl compile`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bhl.cli import shared, streams
from bhl.model.diagnostics import misuse

if TYPE_CHECKING:
    from bhl.model.mission import Mission

EXAMPLES = """\
  bhl compile mission.bhl
  bhl compile mission.bhl -o plan.json
  bhl compile mission.bhl --method exact --time-limit 60
  bhl compile mission.bhl --from-plan old.csv -o report.html"""

Method = Literal["search", "dp2", "exact", "f1", "f2", "f3", "f3s"]
Emit = Literal[
    "report", "json", "csv", "bstp", "matrix", "npy", "mat", "lp", "mps", "schedule", "schedule-csv", "sat-xml",
    "html", "svg", "png",
]  # fmt: skip


def run(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="The .bhl file, or - for standard input.")],
    method: Annotated[Method | None, typer.Option(help="By default search, or f3s for a model.")] = None,
    objective: Annotated[
        Literal["throughput", "patterns"] | None,
        typer.Option(help="By default throughput with a cycle, and patterns without."),
    ] = None,
    max_error: Annotated[float, typer.Option(metavar="PART", help="The capacity error to stay within.")] = 0.1,
    time_limit: shared.TimeLimit = None,
    seed: shared.Seed = 0,
    emit: Annotated[Emit | None, typer.Option(help="By default what the name after -o suggests, else report.")] = None,
    output: shared.Output = None,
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
) -> None:
    """Find a plan for a spec, and report it or write it for the next tool."""
    from bhl import api
    from bhl.api.output import MODELS, VIEWS, kind_of
    from bhl.checks.lints import unsilenced
    from bhl.report.summary import Summary, gain

    shared.one_standard_input(spec, from_plan)
    path = streams.destination(output, [spec])
    kind = kind_of(emit, path)
    mission = api.load(spec)
    streams.destination(output, mission.origins.tables)
    streams.tell(unsilenced(mission.origins.warnings, mission))
    if kind in MODELS or relax:
        if objective == "throughput" or from_plan:
            raise misuse("the formulations minimise patterns, and take neither --objective throughput nor --from-plan")
        _model(mission, method or "f3s", kind, path, relax, dp2_bound, solver, time_limit)
        return

    present = shared.presenter(kind, mission, path, full)
    start = before = None
    if from_plan:
        start = api.read_plan(
            from_plan, mission, format=plan_format, rows=rows, variable=variable, sheet=sheet, first_beam=first_beam
        )
        before = api.validate(start, mission)
    with streams.progress("planning") as progress:
        plan = api.compile(
            mission,
            method or "search",
            objective=objective,
            max_error=max_error,
            time_limit=time_limit,
            seed=seed,
            start=start,
            solver=solver,
            dp2_bound=dp2_bound,
            progress=progress,
        )
    assert plan.metrics
    streams.tell(plan.diagnostics)
    if before and not before.valid:
        codes = sorted({found.code for found in before.diagnostics if found.severity == "error"})
        streams.say(f"The plan to start from was not valid ({', '.join(codes)}); the new one is.")
    present(Summary(plan, mission, plan.metrics, before=before.metrics if before else None))
    if before and before.metrics and (path or kind not in VIEWS):
        streams.say(f"Gained: {gain(before.metrics, plan.metrics)}")
    if path:
        streams.say(f"Wrote {path}: {plan.metrics.patterns:,} patterns, efficiency {plan.metrics.efficiency:.4f}")


def _model(
    mission: "Mission",
    method: str,
    kind: str,
    path: Path | None,
    relax: bool,
    dp2_bound: bool,
    solver: str | None,
    time_limit: float | None,
) -> None:
    """Writes a formulation, or the value of its relaxation."""
    from bhl.api.output import MODELS
    from bhl.formats.jsontext import dumps
    from bhl.planners.dispatch import FORMULATIONS
    from bhl.planners.formulations import files, models, solvers

    if method not in FORMULATIONS:
        raise misuse(f"{method} has no linear model to write or relax", "use --method f1, f2, f3 or f3s")
    if kind not in (*MODELS, "report", "json"):
        raise misuse(f"a relaxation is a number, not a plan, and cannot be emitted as {kind}", "use --emit json")
    model = models.build(mission, method, dp2_bound, relax)
    streams.tell(model.remarks)
    if kind in MODELS:
        streams.deliver(files.text(model, kind), path)
        return
    value = solvers.relaxation(model, solver, time_limit)
    text = (
        dumps({"method": method, "relaxation": value})
        if kind == "json"
        else f"The LP relaxation of {method.upper()} is {value:g}\n"
    )
    streams.deliver(text.encode(), path)
