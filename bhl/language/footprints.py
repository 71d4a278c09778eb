"""The beams' positions and radii, for the statements that need them."""

import numpy as np

from bhl.language.roster import Roster
from bhl.model.diagnostics import Span, failure, listed
from bhl.model.graph import Floats


def check_one_surface(roster: Roster) -> None:
    placed = [(beam, settings["at"]) for beam, settings in enumerate(roster.settings) if settings.value("at")]
    for beam, given in placed:
        first_beam, first = placed[0]
        if given.value.globe != first.value.globe:
            here, there = ("the globe", "a plane") if given.value.globe else ("a plane", "the globe")
            message = f"{roster.show(beam)} is on {here}, but {roster.show(first_beam)} is on {there}"
            hint = "give every position in degrees, or every position in km"
            roster.reader.error("mixed-positions", message, given.span, hint, first.span)
            roster.reader.damaged.add("beam")
            return


def available(roster: Roster) -> bool:
    """Whether the positions were read without a fault, so that more can be built on them."""
    return bool(roster.settings) and not roster.reader.damaged & {"beam", "beams"}


def centres(roster: Roster, purpose: str, span: Span) -> tuple[Floats, bool]:
    """Rows of (x, y), and whether they lie on the globe."""
    _require(roster, "at", purpose, span)
    places = [settings.value("at") for settings in roster.settings]
    return np.array([place[:2] for place in places]), places[0].globe


def radii(roster: Roster, purpose: str, span: Span) -> Floats:
    _require(roster, "radius", purpose, span)
    return np.array([float(settings.value("radius")) for settings in roster.settings])


def _require(roster: Roster, key: str, purpose: str, span: Span) -> None:
    lacking = [roster.show(beam) for beam, settings in enumerate(roster.settings) if key not in settings]
    if lacking:
        what = "position" if key == "at" else key
        message = f"{purpose} needs every beam's {what}, and there is none for {listed(lacking, most=4)}"
        raise failure("missing-position", message, span, f"give each beam {key} = ...")
