"""`bhl lint`."""

from typing import Annotated

import typer

from bhl.cli import shared, streams
from bhl.model.diagnostics import BhlError, Diagnostic, UsageError
from bhl.report.diagnostics import tally

EXAMPLES = """\
  bhl lint mission.bhl
  bhl lint mission.bhl --json --strict"""


def run(
    specs: Annotated[list[str], typer.Argument(metavar="SPEC...", help="The .bhl files, or - for standard input.")],
    changes: shared.Changes = None,
    period: shared.Period = None,
    as_json: shared.AsJson = False,
    strict: shared.Strict = False,
) -> None:
    """Check specs for errors, and for what is legal but probably not meant."""
    from bhl import api
    from bhl.checks.lints import lint
    from bhl.model.plan import Findings

    shared.one_standard_input(*specs)
    diagnostics: list[Diagnostic] = []
    unopened, changed = False, shared.changes_of(changes)
    for spec in specs:
        try:
            mission = api.load(spec, changed, period=period)
            with streams.progress("checking") as progress:
                found = tuple(lint(mission, progress=progress))
        except BhlError as error:
            found, unopened = error.diagnostics, unopened or isinstance(error, UsageError)
        diagnostics += found
        if not as_json:
            streams.tell(found, most_of_a_kind=10)
            streams.say(f"{spec}: {tally(found) or 'no findings'}", stderr=False)
    findings = Findings(tuple(diagnostics))
    if as_json:
        shared.print_json(findings.to_json())
    if unopened:
        raise typer.Exit(2)
    shared.finish(findings, strict)
