"""`bhl compare`."""

from typing import Annotated

import typer

from bhl.cli import shared, streams

EXAMPLES = """\
  bhl compare old.csv plan.json --spec mission.bhl
  bhl compare old.csv plan.json --spec mission.bhl --json"""


def run(
    plan_files: Annotated[
        list[str], typer.Argument(metavar="PLAN...", help="Plans in any format. Gains and losses count from the first.")
    ],
    spec: Annotated[str, typer.Option(metavar="FILE", help="The spec that they are plans for.")],
    changes: shared.Changes = None,
    period: shared.Period = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")] = False,
    plan_format: shared.Format = None,
    rows: shared.Rows = None,
    variable: shared.Variable = None,
    sheet: shared.Sheet = None,
    first_beam: shared.FirstBeam = None,
    skip_unknown: shared.SkipUnknown = False,
) -> None:
    """Set plans side by side, with the beams that gain and lose most."""
    from bhl import api
    from bhl.report import comparison

    shared.one_standard_input(spec, *plan_files)
    mission = shared.load(spec, changes, period)
    reading = shared.Reading(plan_format, rows, variable, sheet, first_beam, skip_unknown)
    plans = []
    for name in plan_files:
        plan = api.read_plan(name, mission, **reading._asdict())
        plans.append(comparison.Named(name, api.evaluate(plan, mission)))
    if as_json:
        shared.print_json(comparison.as_json(plans))
    else:
        for _, result in plans:
            streams.tell(result.diagnostics, most_of_a_kind=1)
        comparison.print_comparison(streams.console(), plans)
    if not all(result.valid for _, result in plans):
        raise typer.Exit(1)
