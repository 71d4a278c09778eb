"""Where the beams lie: the places on a lattice, and the centres and radii that geometry builds on."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from bhl.geometry import lattice
from bhl.model import validity
from bhl.model.diagnostics import Span, failure, listed
from bhl.model.faults import Faults
from bhl.model.given import Given, GivenBeam, Settings, Spec, lattice_names
from bhl.model.graph import Floats
from bhl.model.mission import show_beam
from bhl.model.position import EARTH_RADIUS, Position


def with_lattice(spec: Spec, faults: Faults) -> tuple[GivenBeam, ...]:
    """The beams, with the position and the radius that `beams hex` gives its own."""
    block = spec.blocks.get("beams hex")
    if not block:
        return spec.beams
    if not validity.is_complete("beams hex", block, faults):
        faults.damaged.add("beams")
        return spec.beams
    settings, span = block
    rows, columns, spacing = settings.value("rows"), settings.value("columns"), float(settings.value("spacing"))
    centre = settings.value("at", Position(0, 0, globe=False))
    if centre.globe and lattice.reach(rows, columns, spacing) > 2 * EARTH_RADIUS:
        message = "this lattice is too large to lie on the globe"
        faults.error("bad-value", message, settings["spacing"].span, "leave out at, to lay it on a plane")
        faults.damaged.add("beams")
        return spec.beams

    places = dict(zip(lattice_names(settings), lattice.hex_lattice(rows, columns, spacing, centre), strict=True))
    radius = Given(settings.value("radius", Fraction(lattice.covering_radius(spacing))), span)
    beams = []
    for beam in spec.beams:
        if beam.name in places:
            if "at" in beam.settings:
                message = f"the position of {show_beam(beam.name)} is set twice"
                faults.error("duplicate-setting", message, beam.settings["at"].span, "keep one", span)
            laid_out = Settings({"radius": radius, **beam.settings, "at": Given(places[beam.name], span)})
            beam = beam._replace(settings=laid_out)
        beams.append(beam)
    return tuple(beams)


class Footprints:
    """The beams' places as arrays. `purpose` and `span` name the statement that needs them, should any be missing."""

    def __init__(self, beams: Sequence[GivenBeam], faults: Faults) -> None:
        self.beams = beams
        # Whether the beams were read without a fault, so that more can be built on them.
        self.available = bool(beams) and not faults.damaged & {"beam", "beams"}

    def centres(self, purpose: str, span: Span | None) -> tuple[Floats, bool]:
        """Rows of (x, y), and whether they lie on the globe."""
        places = self._required("at", "position", purpose, span)
        return np.array([place[:2] for place in places]), places[0].globe

    def radii(self, purpose: str, span: Span | None) -> Floats:
        return np.array(self._required("radius", "radius", purpose, span), np.float64)

    def _required(self, key: str, what: str, purpose: str, span: Span | None) -> list[Any]:
        if lacking := [show_beam(beam.name) for beam in self.beams if key not in beam.settings]:
            message = f"{purpose} needs every beam's {what}, and there is none for {listed(lacking, most=4)}"
            raise failure("missing-position", message, span, f"give each beam {key} = ...")
        return [beam.settings.value(key) for beam in self.beams]
