"""The places that beams get from a lattice, or from their measured patterns."""

import math
from fractions import Fraction

import numpy as np

from bhl.geometry import lattice
from bhl.model import validity
from bhl.model.diagnostics import BhlError, counted, failure
from bhl.model.faults import Faults
from bhl.model.given import Angle, Block, Gains, Given, GivenBeam, Settings, Spec, UvGrid, lattice_names
from bhl.model.mission import show_beam
from bhl.model.position import EARTH_RADIUS, Position


def with_places(spec: Spec, faults: Faults) -> tuple[GivenBeam, ...]:
    """The beams, with what a lattice gives its own. One with a measured pattern and no place is at its peak."""
    beams = spec.beams
    block = spec.blocks.get("beams hex")
    if block and not validity.is_lattice(block, faults):
        faults.damaged.add("beams")
    elif block:
        with faults.attempt("beams"):
            beams = _on_the_lattice(spec, block, faults)
    if spec.gains and spec.gains.grids:
        with faults.attempt("beams"):
            beams = _at_their_peaks(spec, spec.gains, beams, faults)
    return beams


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
        peak = Given(Position(longitude, latitude, globe=True), span)
        placed.append(beam._replace(settings=Settings({"at": peak, **beam.settings})))
    return tuple(placed)


def _on_the_lattice(spec: Spec, block: Block, faults: Faults) -> tuple[GivenBeam, ...]:
    settings, span = block
    spacing, radius = settings.value("spacing"), settings.value("radius")
    if isinstance(spacing, Angle):
        if spec.has_a_constellation:
            message = "a constellation's cells are fixed on the ground, so their spacing is a length"
            raise failure("wrong-unit", message, settings["spacing"].span, "write it in km, as in spacing = 25 km")
        if faults.damaged & {"satellite", "constellation"}:
            raise BhlError([])
        laid_out = _as_the_satellite_sees_it(spec, settings, math.radians(spacing.degrees))
    else:
        laid_out = _on_the_ground(settings, float(spacing))
        radius = radius or Fraction(lattice.covering_radius(float(spacing)))
    places = dict(zip(lattice_names(settings), laid_out, strict=True))
    colours = dict(zip(places, _colours(settings), strict=False))
    beams = []
    for beam in spec.beams:
        if beam.name in places:
            if "at" in beam.settings:
                message = f"the position of {show_beam(beam.name)} is set twice"
                faults.error("duplicate-setting", message, beam.settings["at"].span, "keep one", span)
            defaults = {"radius": Given(radius, span)} if radius else {}
            if colours:
                defaults["colour"] = colours[beam.name]
            beam = beam._replace(settings=Settings({**defaults, **beam.settings, "at": Given(places[beam.name], span)}))
        beams.append(beam)
    return tuple(beams)


def _colours(settings: Settings) -> list[Given]:
    """They are called 1, 2 and so on. There are none unless the lattice asks for them."""
    count = settings.value("colours")
    if count is None:
        return []
    span = settings["colours"].span
    if count not in lattice.REUSE_PATTERNS:
        hint = "for another pattern, give each beam its colour"
        raise failure("bad-value", "the regular patterns have 3, 4 or 7 colours", span, hint)
    return [Given(str(colour + 1), span) for colour in lattice.colours(_offsets(settings, 1), 1, count).tolist()]


def _offsets(settings: Settings, spacing: float) -> lattice.Offsets:
    if "rings" in settings:
        return lattice.in_rings(settings.value("rings"), spacing)
    return lattice.in_rows(settings.value("rows"), settings.value("columns"), spacing)


def _on_the_ground(settings: Settings, spacing: float) -> list[Position]:
    offsets, centre = _offsets(settings, spacing), settings.value("at", Position(0, 0, False))
    if centre.globe and np.hypot(*offsets).max() > 2 * EARTH_RADIUS:
        message = "this lattice is too large to lie on the globe"
        raise failure("bad-value", message, settings["spacing"].span, "leave out at, to lay it on a plane")
    return lattice.placed(offsets, centre)


def _as_the_satellite_sees_it(spec: Spec, settings: Settings, spacing: float) -> list[Position]:
    """Each beam keeps its angle and its bearing from the middle one, with the rows running from west to east."""
    from bhl.derive.satellite import direction_of, satellite_of  # Only a spec with a satellite imports the link.

    span = settings["spacing"].span
    satellite = satellite_of(spec, "a spacing in degrees", span)
    centre = settings.value("at", satellite.nadir)
    if not centre.globe:
        raise failure("mixed-positions", "a spacing in degrees needs a middle on the globe", settings["at"].span)
    axis = direction_of(centre, satellite, "the lattice's middle", settings.get("at", Given(None)).span)
    east, north = _offsets(settings, spacing)
    directions = satellite.turned(axis, east, north)[0]
    places = satellite.ground(directions)
    if len(missing := np.flatnonzero(np.isnan(places[:, 0]))):
        first = directions[missing[0]]
        beyond = math.degrees(math.acos(min(first @ satellite.within_sight(first), 1)))
        message = (
            f"beam {missing[0] + 1} points {beyond:.2f}° beyond the horizon; in all, "
            f"{counted(len(missing), 'beam')} of the lattice would miss the Earth"
        )
        raise failure("below-horizon", message, span, "take fewer beams, or move at towards the satellite")
    return [Position(x, y, globe=True) for x, y in places.tolist()]
