"""`bhl link`."""

from typing import Annotated

import typer

from bhl.cli import shared, streams
from bhl.model.diagnostics import failure, listed, misuse, quoted

EXAMPLES = """\
  bhl link specs/europe-link.bhl
  bhl link specs/europe-link.bhl --beam 13 --set "link.eirp=63 dBW\""""


def run(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="A spec with a link.")],
    beam: Annotated[str | None, typer.Option(metavar="NAME", help="This beam's budget, line by line.")] = None,
    changes: shared.Changes = None,
    period: shared.Period = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")] = False,
) -> None:
    """Show the link budget of one beam, or of all."""
    mission = shared.load(spec, changes, period)
    if not mission.link:
        from bhl.model.validity import ADD_A_LINK

        raise failure("missing-key", "the spec has no link", mission.origins.of(), ADD_A_LINK)
    from bhl.report import budget

    number = None if beam is None else mission.names.find(beam)
    if beam is not None and number is None:
        raise misuse(
            f"there is no beam {quoted(beam)}", f"the spec has {listed([one.name for one in mission.beams], most=6)}"
        )
    if as_json:
        numbers = range(len(mission.beams)) if number is None else [number]
        beams = [budget.budget_of(mission, one) for one in numbers]
        shared.print_json({"beams": beams, "unreachable": mission.unreachable, "offered": mission.offered})
    elif number is None:
        budget.print_all(streams.console(), mission)
    else:
        budget.print_beam(streams.console(), mission, number)
