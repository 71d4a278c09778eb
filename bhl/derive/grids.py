"""The beams that `beams hex` and `beams h3` lay out: their names, and the places of a lattice's."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from bhl.geometry import lattice
from bhl.model import limits
from bhl.model.diagnostics import BhlError, counted, failure
from bhl.model.faults import Faults
from bhl.model.given import Angle, Given, GivenBeam, Settings, Spec
from bhl.model.mission import show_beam
from bhl.model.position import Position

if TYPE_CHECKING:
    from bhl.link.satellite import Satellite

# Where each beam of a lattice is: from its middle, in the unit of its spacing; and as a place.
_Layout = tuple[lattice.Offsets, list[Position]]


def beams_of_grid(spec: Spec, kind: str, faults: Faults) -> list[str]:
    """The names of the beams of one of `GRIDS`. The spec need not have any beams yet. Raises BhlError."""
    settings = spec.settings(kind)
    if kind == "beams h3":
        from bhl.atlas import h3_cells  # It imports the libraries of maps.

        return h3_cells.covering(settings.value("region"), settings.value("resolution"), settings["resolution"].span)
    if "region" in settings:
        return _numbered(len(_laid_out(spec, faults)[1]))
    if rings := settings.value("rings"):
        count = 1 + 3 * rings * (rings + 1)
    else:
        count = settings.value("rows") * settings.value("columns")
    limits.BEAMS.enforce(count, settings["rings" if rings else "rows"].span)
    return _numbered(count)


def _numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def on_the_lattice(spec: Spec, faults: Faults) -> tuple[GivenBeam, ...]:
    """The spec's beams, with what `beams hex` gives its own."""
    settings, span = spec.blocks["beams hex"]
    spacing, radius = settings.value("spacing"), settings.value("radius")
    if not radius and not isinstance(spacing, Angle):
        radius = Fraction(lattice.covering_radius(float(spacing)))
    offsets, laid_out = _laid_out(spec, faults)
    places = dict(zip(_numbered(len(laid_out)), laid_out, strict=True))
    colours = dict(zip(places, _colours(settings, offsets), strict=False))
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


def _spacing(settings: Settings) -> float:
    """In km, or in radians."""
    spacing = settings.value("spacing")
    return math.radians(spacing.degrees) if isinstance(spacing, Angle) else float(spacing)


def _colours(settings: Settings, offsets: lattice.Offsets) -> list[Given]:
    """They are called 1, 2 and so on. There are none unless the lattice asks for them."""
    count = settings.value("colours")
    if count is None:
        return []
    span = settings["colours"].span
    if count not in lattice.REUSE_PATTERNS:
        hint = "for another pattern, give each beam its colour"
        raise failure("bad-value", "the regular patterns have 3, 4 or 7 colours", span, hint)
    return [Given(str(colour + 1), span) for colour in lattice.colours(offsets, _spacing(settings), count).tolist()]


def _laid_out(spec: Spec, faults: Faults) -> _Layout:
    settings = spec.settings("beams hex")
    if not isinstance(settings.value("spacing"), Angle):
        return _on_the_ground(settings)
    if spec.has_a_constellation:
        message = "a constellation's cells are fixed on the ground, so their spacing is a length"
        raise failure("wrong-unit", message, settings["spacing"].span, "write it in km, as in spacing = 25 km")
    if faults.damaged & {"satellite", "constellation"}:
        raise BhlError([])
    from bhl.derive.satellite import satellite_of  # Only a spec with a satellite imports the link.

    satellite = satellite_of(spec, "a spacing in degrees", settings["spacing"].span)
    if "region" in settings:
        from bhl.derive.regions import seen_by_a_satellite  # It imports the libraries of maps.

        return seen_by_a_satellite(settings, _spacing(settings), satellite, faults)
    return _as_the_satellite_sees_it(settings, satellite)


def _offsets(settings: Settings) -> lattice.Offsets:
    if "rings" in settings:
        return lattice.in_rings(settings.value("rings"), _spacing(settings))
    return lattice.in_rows(settings.value("rows"), settings.value("columns"), _spacing(settings))


def _on_the_ground(settings: Settings) -> _Layout:
    if "region" in settings:
        from bhl.derive.regions import on_the_ground

        return on_the_ground(settings, _spacing(settings))
    offsets, centre = _offsets(settings), settings.value("at", Position(0, 0, False))
    if centre.globe and np.hypot(*offsets).max() > lattice.FURTHEST_ON_THE_GLOBE:
        message = "this lattice is too large to lie on the globe"
        raise failure("bad-value", message, settings["spacing"].span, "leave out at, to lay it on a plane")
    return offsets, lattice.placed(offsets, centre)


def _as_the_satellite_sees_it(settings: Settings, satellite: "Satellite") -> _Layout:
    """Each beam keeps its angle and its bearing from the middle one, with the rows running from west to east."""
    from bhl.derive.satellite import axis_of_a_lattice

    offsets = _offsets(settings)
    directions = satellite.turned(axis_of_a_lattice(settings, satellite, satellite.nadir), *offsets)[0]
    places = satellite.ground(directions)
    if len(missing := np.flatnonzero(np.isnan(places[:, 0]))):
        first = directions[missing[0]]
        beyond = math.degrees(math.acos(min(first @ satellite.within_sight(first), 1)))
        message = (
            f"beam {missing[0] + 1} points {beyond:.2f}° beyond the horizon; in all, "
            f"{counted(len(missing), 'beam')} of the lattice would miss the Earth"
        )
        hint = "take fewer beams, or move at towards the satellite"
        raise failure("below-horizon", message, settings["spacing"].span, hint)
    return offsets, [Position(x, y, globe=True) for x, y in places.tolist()]
