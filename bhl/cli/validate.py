"""`bhl validate`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from bhl.cli import shared, streams
from bhl.formats.catalogue import VIEWS
from bhl.model.diagnostics import BhlError, UsageError, counted, listed, misuse
from bhl.report.diagnostics import tally

if TYPE_CHECKING:
    from bhl.cli.outputs import Outputs
    from bhl.cli.plans_of_day import Plans
    from bhl.model.mission import Mission
    from bhl.model.plan import Findings

EXAMPLES = """\
  bhl validate plan.json --spec mission.bhl
  bhl validate plan.json --spec mission.bhl -o report.html"""


def run(
    plan_files: Annotated[
        list[str],
        typer.Argument(
            metavar="PLAN...", help="A plan or a schedule in any format, or -. For a day, one for each period too."
        ),
    ],
    spec: Annotated[str | None, typer.Option(metavar="FILE", help="The spec whose rules it must keep.")] = None,
    as_json: shared.AsJson = False,
    strict: shared.Strict = False,
    changes: shared.Changes = None,
    period: shared.Period = None,
    serving: shared.Serving = None,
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
    from bhl.api.plans import with_serving
    from bhl.cli.outputs import Outputs
    from bhl.cli.plans_of_day import read_plans
    from bhl.model.plan import Findings

    shared.one_standard_input(*plan_files, spec, serving)
    if serving and not spec:
        raise misuse("--serving needs the mission", "name its spec after --spec")
    outputs = Outputs(output, emit)
    _refuse_misuse(outputs, bool(spec), bool(emit), bool(changes), as_json)
    reading = shared.Reading(plan_format, rows, variable, sheet, first_beam, skip_unknown)
    try:
        mission = shared.load(spec, changes, period, whole_day=True) if spec else None
        plans = read_plans(plan_files, mission, period, reading)
        if serving and mission:
            plans = with_serving(plans, serving, mission)
    except BhlError as error:
        if not as_json or isinstance(error, UsageError):
            raise
        shared.print_json(Findings(error.diagnostics).to_json())
        raise typer.Exit(1) from None

    if mission is None:
        findings = _check_alone(plan_files[0], plans, as_json)
    else:
        findings = _check(plan_files[0], plans, mission, outputs, as_json, full)
    shared.finish(findings, strict)


def _refuse_misuse(outputs: "Outputs", has_spec: bool, has_emit: bool, has_changes: bool, as_json: bool) -> None:
    for kind in outputs.kinds:
        if kind not in VIEWS:
            message = f"validate writes {listed(VIEWS, 'or')}, not {kind}"
            raise misuse(message, "for findings as JSON, use --json in place of -o")
    if (has_emit or outputs.files or has_changes) and not has_spec:
        raise misuse(
            "--set needs the mission" if has_changes else "a report needs the mission", "name its spec after --spec"
        )
    reports_here = len(outputs.files) < len(outputs.all)
    if as_json and reports_here and (has_emit or outputs.files):
        raise misuse(
            "--json and --emit would both write to standard output",
            "leave out one of them, or write the report to a file",
        )


def _check_alone(name: str, plans: "Plans", as_json: bool) -> "Findings":
    from bhl import api
    from bhl.model.periods import across_periods
    from bhl.model.plan import Findings

    if None in plans:
        findings = api.validate(plans[None])
    else:
        findings = Findings(
            tuple(across_periods({period or "": api.validate(plan).diagnostics for period, plan in plans.items()}))
        )
    if as_json:
        shared.print_json(findings.to_json())
        return findings
    streams.tell(findings.diagnostics, most_of_a_kind=3)
    if findings.read_as:
        streams.say(f"Read as {findings.read_as}.", stderr=False)
    streams.say(f"{_in_one_line(name, plans, findings)}; give --spec to check it against a mission", stderr=False)
    return findings


def _check(name: str, plans: "Plans", mission: "Mission", outputs: "Outputs", as_json: bool, full: bool) -> "Findings":
    from bhl import api
    from bhl.model.plan import Findings

    subject: Any
    if mission.periods:
        from bhl.studies.day import evaluate_day

        with streams.progress("checking") as progress:
            of_periods = {period: plans.get(period) or plans[None] for period in mission.periods}
            subject = evaluate_day(of_periods, mission, progress)
        present = outputs.presenter_of_day(mission, full)
    else:
        subject, present = api.evaluate(plans[None], mission), outputs.presenter(mission, full)
    findings = Findings(tuple(subject.diagnostics))
    if as_json:
        shared.print_json(subject.to_json())
    else:
        streams.tell(findings.diagnostics, most_of_a_kind=3)
    if outputs.files or not as_json:
        present(subject)
    if outputs.files and not as_json:
        streams.say(_in_one_line(name, plans, findings))
    return findings


def _in_one_line(name: str, plans: "Plans", findings: "Findings") -> str:
    what = f"plans for {counted(len(plans), 'period')}"
    if None in plans:
        what = f"{counted(plans[None].patterns, 'pattern')}, length {plans[None].length:,}"
    return f"{name}: {what}: {tally(findings.diagnostics) or 'no findings'}"
