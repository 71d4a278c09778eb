"""`bhl validate`."""

from typing import Annotated

import typer

from bhl.cli import shared, streams
from bhl.formats.catalogue import VIEWS
from bhl.model.diagnostics import BhlError, UsageError, counted, listed, misuse
from bhl.report.diagnostics import tally

EXAMPLES = """\
  bhl validate plan.json --spec mission.bhl
  bhl validate plan.json --spec mission.bhl -o report.html"""


def run(
    plan_file: Annotated[str, typer.Argument(metavar="PLAN", help="A plan or a schedule in any format, or -.")],
    spec: Annotated[str | None, typer.Option(metavar="FILE", help="The spec whose rules it must keep.")] = None,
    as_json: shared.AsJson = False,
    strict: shared.Strict = False,
    changes: shared.Changes = None,
    emit: Annotated[list[shared.View] | None, shared.EMIT] = None,
    output: shared.Outputs = None,
    full: shared.Full = False,
    plan_format: shared.Format = None,
    rows: shared.Rows = None,
    variable: shared.Variable = None,
    sheet: shared.Sheet = None,
    first_beam: shared.FirstBeam = None,
    skip_unknown: shared.SkipUnknown = False,
) -> None:
    """Check a plan or a schedule, made anywhere, against a spec."""
    from bhl import api
    from bhl.cli.outputs import Outputs
    from bhl.model.plan import Findings

    shared.one_standard_input(plan_file, spec)
    outputs = Outputs(output, emit, inputs=[plan_file, spec])
    for kind in outputs.kinds:
        if kind not in VIEWS:
            message = f"validate writes {listed(VIEWS, 'or')}, not {kind}"
            raise misuse(message, "for findings as JSON, use --json > FILE")
    if (emit or outputs.files or changes) and not spec:
        raise misuse("--set needs the mission" if changes else "a report needs the mission", "add --spec")
    reports_here = len(outputs.files) < len(outputs.all)
    if as_json and reports_here and (emit or outputs.files):
        raise misuse("--json and --emit would both write to standard output", "add -o FILE")
    try:
        mission = shared.load(spec, changes) if spec else None
        plan = api.read_plan(
            plan_file,
            mission,
            format=plan_format,
            rows=rows,
            variable=variable,
            sheet=sheet,
            first_beam=first_beam,
            skip_unknown=skip_unknown,
        )
    except BhlError as error:
        if not as_json or isinstance(error, UsageError):
            raise
        shared.print_json(Findings(error.diagnostics).to_json())
        raise typer.Exit(1) from None

    result = api.evaluate(plan, mission) if mission else None
    findings = result.findings if result else api.validate(plan)
    present = outputs.presenter(mission, full) if mission else None
    if as_json:
        shared.print_json(findings.to_json())
    else:
        streams.tell(findings.diagnostics, most_of_a_kind=3)
    if present and (outputs.files or not as_json):
        present(result)
    if not as_json and (outputs.files or not mission):
        line = f"{plan_file}: {counted(plan.patterns, 'pattern')}, length {plan.length:,}: "
        line += tally(findings.diagnostics) or "no findings"
        if not mission:
            line += "; give --spec to check it against a mission"
        if plan.read_as:
            streams.say(f"Read as {plan.read_as}.", stderr=bool(outputs.files))
        streams.say(line, stderr=bool(outputs.files))
    shared.finish(findings, strict)
