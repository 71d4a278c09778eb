"""The places that beams get from a lattice, from their measured patterns, from polygons, or from their names."""

import math

from bhl.derive.grids import on_the_lattice
from bhl.model import validity
from bhl.model.diagnostics import BhlError, failure
from bhl.model.faults import Faults
from bhl.model.given import GRIDS, H3_NAME, Gains, Given, GivenBeam, Settings, Spec, UvGrid
from bhl.model.mission import show_beam
from bhl.model.position import Position


def with_places(spec: Spec, faults: Faults) -> tuple[GivenBeam, ...]:
    """A beam that has no place of its own, nor from a lattice, is at the first that it has of: the peak of its measured
    pattern, the centre of its polygon, and the H3 cell that it is called after."""
    beams = spec.beams
    if not all(validity.is_a_whole_grid(kind, spec.blocks[kind], faults) for kind in GRIDS if kind in spec.blocks):
        faults.damaged.add("beams")
    elif "beams hex" in spec.blocks:
        with faults.attempt("beams"):
            beams = on_the_lattice(spec, faults)
    if spec.gains and spec.gains.grids:
        with faults.attempt("beams"):
            beams = _at_their_peaks(spec, spec.gains, beams, faults)
    return _on_their_h3_cells(tuple(map(_at_its_centre, beams)))


def _with_defaults(beam: GivenBeam, **defaults: Given) -> GivenBeam:
    return beam._replace(settings=Settings({**defaults, **beam.settings}))


def _at_its_centre(beam: GivenBeam) -> GivenBeam:
    if "at" in beam.settings or "footprint" not in beam.settings:
        return beam
    from bhl.model.polygons import centre_of  # Only a spec with polygons imports it.

    area, span = beam.settings["footprint"]
    return _with_defaults(beam, at=Given(centre_of(area), span))


def _on_their_h3_cells(beams: tuple[GivenBeam, ...]) -> tuple[GivenBeam, ...]:
    """The cell is the footprint too, unless the beam has a radius."""
    numbers = [
        number for number, beam in enumerate(beams) if "at" not in beam.settings and H3_NAME.fullmatch(beam.name)
    ]
    if not numbers:
        return beams
    from bhl.atlas import h3_cells  # It imports the libraries of maps.

    cells = {number: cell for number in numbers if (cell := h3_cells.cell_called(beams[number].name))}
    placed, names = list(beams), list(cells.values())
    for number, (x, y), area in zip(cells, h3_cells.centres_of(names).tolist(), h3_cells.areas_of(names), strict=True):
        beam = _with_defaults(beams[number], at=Given(Position(x, y, globe=True), beams[number].span))
        placed[number] = beam if "radius" in beam.settings else _with_defaults(beam, footprint=Given(area, beam.span))
    return tuple(placed)


def _at_their_peaks(spec: Spec, gains: Gains, beams: tuple[GivenBeam, ...], faults: Faults) -> tuple[GivenBeam, ...]:
    from bhl.derive.satellite import measured_antenna  # Only a spec with a satellite imports the link.

    needs_the_satellite = any(isinstance(grid, UvGrid) for grid in gains.grids or ())
    if needs_the_satellite and faults.damaged & {"satellite", "antenna"}:
        raise BhlError([])
    antenna, span, placed = measured_antenna(spec, gains), gains.span, []
    for number, beam in enumerate(beams):
        longitude, latitude = antenna.peak(number).tolist()
        if math.isnan(longitude):
            message = f"the peak of the pattern of {show_beam(beam.name)} points past the Earth"
            hint = "say where the grid's axis meets the ground, as in antenna { boresight = (45 N, 10 E) }"
            raise failure("below-horizon", message, span, hint)
        placed.append(_with_defaults(beam, at=Given(Position(longitude, latitude, globe=True), span)))
    return tuple(placed)
