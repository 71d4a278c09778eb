"""`bhl link`."""

from typing import TYPE_CHECKING, Annotated

import typer

from bhl.cli import shared, streams
from bhl.model.diagnostics import failure, listed, misuse, quoted, suggestion

if TYPE_CHECKING:
    from bhl.model.mission import Mission

EXAMPLES = """\
  bhl link specs/europe-link.bhl
  bhl link specs/europe-link.bhl --beam 13 --set "link.eirp=63 dBW\""""


def run(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="A spec with a link.")],
    beam: Annotated[str | None, typer.Option(metavar="NAME", help="This beam's budget, line by line.")] = None,
    satellite: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a constellation: this one, and not each cell's highest.")
    ] = None,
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
    if satellite is not None:
        mission = _with_the_satellite(mission, satellite)
    if number is not None and mission.window and not budget.satellite_of(mission, number):
        who = "no satellite can" if satellite is None else f"{quoted(satellite)} cannot"
        message = f"{who} serve {mission.show_beams([number])} in step {mission.period}"
        raise failure("out-of-sight", message, mission.origins.of("constellation"), budget.who_could(mission, number))
    if as_json:
        numbers = range(len(mission.beams)) if number is None else [number]
        beams = [budget.budget_of(mission, one) for one in numbers]
        reach = {"unreachable": mission.unreachable, "offered": mission.offered}
        shared.print_json({"beams": beams, **reach, **budget.derived_values(mission)})
    elif number is None:
        budget.print_all(streams.console(), mission)
    else:
        budget.print_beam(streams.console(), mission, number)


def _with_the_satellite(mission: "Mission", name: str) -> "Mission":
    """It has every cell that it can serve."""
    if not mission.window:
        raise misuse("--satellite is for a constellation")
    from bhl.link.step import Step, as_served

    known = Step.of(mission).sky.fleet.names
    if name not in known:
        raise misuse(f"no satellite is called {quoted(name)}", suggestion(name, known))
    return as_served(mission, dict.fromkeys(mission.names.names, name))
