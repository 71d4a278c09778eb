"""The beams' centres, radii, polygons and colours, which geometry builds on."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bhl.model.diagnostics import Span, failure, listed
from bhl.model.faults import Faults
from bhl.model.given import GivenBeam
from bhl.model.graph import Floats, Ints
from bhl.model.mission import show_beam

if TYPE_CHECKING:
    from bhl.model.polygons import Area


def colours_of(beams: Sequence[GivenBeam]) -> Ints:
    """A number for each beam's colour. Beams with none have one colour together."""
    numbers: dict[str | None, int] = {}
    return np.array([numbers.setdefault(beam.settings.value("colour"), len(numbers)) for beam in beams], np.int64)


class Footprints:
    """The beams' places as arrays. `purpose` and `span` name the statement that needs them, should any be missing."""

    def __init__(self, beams: Sequence[GivenBeam], faults: Faults) -> None:
        self.beams = beams
        # Whether the beams were read without a fault, so that more can be built on them.
        self.available = bool(beams) and not faults.damaged & {"beam", "beams", "satellite", "antenna", "gains"}
        # The polygons, by their beams' numbers.
        self.areas: dict[int, Area] = {
            number: beam.settings.value("footprint")
            for number, beam in enumerate(beams)
            if "footprint" in beam.settings
        }

    def centres(self, purpose: str, span: Span | None) -> tuple[Floats, bool]:
        """Rows of (x, y), and whether they lie on the globe."""
        _require(self.beams, "at", "position", purpose, span)
        places = [beam.settings.value("at") for beam in self.beams]
        return np.array([place[:2] for place in places]), places[0].globe

    def radii(self, purpose: str, span: Span | None) -> Floats:
        """A beam with a polygon needs none, and then has NaN."""
        _require([beam for beam in self.beams if "footprint" not in beam.settings], "radius", "radius", purpose, span)
        return np.array([beam.settings.value("radius", np.nan) for beam in self.beams], np.float64)


def _require(beams: Sequence[GivenBeam], key: str, what: str, purpose: str, span: Span | None) -> None:
    if lacking := [show_beam(beam.name) for beam in beams if key not in beam.settings]:
        message = f"{purpose} needs every beam's {what}, and there is none for {listed(lacking, most=4)}"
        raise failure("missing-position", message, span, f"give each beam the key {key}")
