"""`bhl validate`."""

from typing import Annotated, Literal

import typer

from bhl.cli import shared, streams
from bhl.model.diagnostics import BhlError, UsageError, counted, misuse
from bhl.report.diagnostics import tally

EXAMPLES = """\
  bhl validate plan.json --spec mission.bhl
  bhl validate plan.json --spec mission.bhl -o report.html"""


def run(
    plan_file: Annotated[str, typer.Argument(metavar="PLAN", help="A plan or a schedule in any format, or -.")],
    spec: Annotated[str | None, typer.Option(metavar="FILE", help="The spec whose rules it must keep.")] = None,
    as_json: shared.AsJson = False,
    strict: shared.Strict = False,
    emit: Annotated[
        Literal["report", "html", "svg", "png"] | None,
        typer.Option(help="By default what the name after -o suggests, else report."),
    ] = None,
    output: shared.Output = None,
    full: shared.Full = False,
    plan_format: shared.Format = None,
    rows: shared.Rows = None,
    variable: shared.Variable = None,
    sheet: shared.Sheet = None,
    first_beam: shared.FirstBeam = None,
) -> None:
    """Check a plan or a schedule, made anywhere, against a spec."""
    from bhl import api
    from bhl.api.output import VIEWS, kind_of
    from bhl.checks.lints import unsilenced
    from bhl.model.plan import Findings
    from bhl.report.summary import Summary

    shared.one_standard_input(plan_file, spec)
    path = streams.destination(output, [plan_file, spec])
    kind = kind_of(emit, path)
    if kind not in VIEWS:
        raise misuse(
            f"validate writes a report, html, svg or png, not {kind}", "for findings as JSON, use --json > FILE"
        )
    if (emit or path) and not spec:
        raise misuse("a report needs the mission", "add --spec")
    if as_json and emit and not path:
        raise misuse("--json and --emit would both write to standard output", "add -o FILE")
    try:
        mission = api.load(spec) if spec else None
        plan = api.read_plan(
            plan_file, mission, format=plan_format, rows=rows, variable=variable, sheet=sheet, first_beam=first_beam
        )
    except BhlError as error:
        if not as_json or isinstance(error, UsageError):
            raise
        shared.print_json(Findings(error.diagnostics))
        raise typer.Exit(1) from None

    findings = api.validate(plan, mission)
    if mission:
        streams.destination(output, mission.origins.tables)
        streams.tell(unsilenced(mission.origins.warnings, mission))
    if as_json:
        shared.print_json(findings)
    else:
        streams.tell(findings.diagnostics, most_of_a_kind=3)
    if mission and findings.metrics and (path or not as_json):
        shared.presenter(kind, mission, path, full)(Summary(plan, mission, findings.metrics, findings.diagnostics))
    if not as_json and (path or not mission):
        size = f"{counted(plan.patterns, 'pattern')}, length {plan.length:,}"
        unchecked = "; give --spec to check it against a mission" * (not mission)
        streams.say(
            f"{plan_file}: {size}: {tally(findings.diagnostics) or 'no findings'}{unchecked}", stderr=bool(path)
        )
    shared.finish(findings, strict)
