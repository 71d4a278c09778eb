"""The satellite and its antenna, from their settings."""

import math
from collections.abc import Sequence

import numpy as np

from bhl.derive.data_sheet import beamwidth_of
from bhl.derive.footprints import Footprints
from bhl.link.antennas import Antenna, Aperture, Formula, GainMatrix
from bhl.link.measured import Frame, FromTheAntenna, Measured, OnTheGround
from bhl.link.satellite import GEOSTATIONARY_ALTITUDE, Satellite
from bhl.model.diagnostics import Span, failure, listed
from bhl.model.given import Gains, Given, GivenBeam, Settings, Spec, UvGrid
from bhl.model.graph import Floats
from bhl.model.mission import show_beam
from bhl.model.position import Position

# A flat array's area shrinks with the cosine of the scan angle, and its elements lose a little more.
_SCAN_LOSS = 1.2
_FORMS = "write satellite { longitude = 13 E }, or satellite { at = (45 N, 10 E), altitude = 600 km }"


def satellite_of(spec: Spec, purpose: str, span: Span | None) -> Satellite:
    """`purpose` and `span` name what needs it, should it be missing."""
    if "satellite" not in spec.blocks:
        raise failure("missing-key", f"{purpose} needs the satellite's place", span, _FORMS)
    settings, span = spec.blocks["satellite"]
    if "longitude" in settings:
        if others := [key for key in ("at", "altitude") if key in settings]:
            raise failure(
                "conflicting-keys", f"{others[0]} cannot be given with longitude", settings[others[0]].span, _FORMS
            )
        return Satellite(Position(settings.value("longitude"), 0, globe=True), GEOSTATIONARY_ALTITUDE)
    if "at" not in settings or "altitude" not in settings:
        raise failure("missing-key", "satellite needs longitude, or else at and altitude", span, _FORMS)
    if not settings.value("at").globe:
        raise failure("mixed-positions", "a satellite is above the globe, not a plane", settings["at"].span, _FORMS)
    return Satellite(settings.value("at"), float(settings.value("altitude")))


def axes_of(satellite: Satellite, footprints: Footprints, purpose: str, span: Span | None) -> Floats:
    """The direction of each beam. Raises BhlError if the satellite cannot see a beam's centre."""
    centres, globe = footprints.centres(purpose, span)
    if not globe:
        hint = "give each beam's latitude and longitude; for a lattice, its at"
        raise failure("mixed-positions", f"{purpose} needs the beams on the globe, not on a plane", span, hint)
    sight = satellite.sees(centres)
    if len(hidden := np.flatnonzero(sight.elevations <= 0)):
        first = footprints.beams[hidden[0]]
        message = (
            f"{show_beam(first.name)}, at {first.settings.value('at').show()}, is below the horizon: the satellite "
            f"above {satellite.nadir.show()} is at an elevation of {sight.elevations[hidden[0]]:.1f}° there"
        )
        others = [show_beam(footprints.beams[beam].name) for beam in hidden[1:].tolist()]
        hint = f"so it is for {listed(others, most=4)}" if others else "check the signs of both longitudes"
        raise failure("below-horizon", message, first.settings["at"].span, hint)
    return sight.directions


def direction_of(place: Position, satellite: Satellite, what: str, span: Span | None) -> Floats:
    """As one row. Raises BhlError if the satellite cannot see the place."""
    direction, _, [elevation] = satellite.sees(np.array([place[:2]]))
    if elevation <= 0:
        message = f"{what} is below the horizon: the satellite is at an elevation of {elevation:.1f}° there"
        raise failure("below-horizon", message, span, "check the signs of both longitudes")
    return direction


def axis_of_a_lattice(settings: Settings, satellite: Satellite, usual_middle: Position) -> Floats:
    middle, span = settings.value("at", usual_middle), settings.get("at", Given(None)).span
    if not middle.globe:
        raise failure("mixed-positions", "a spacing in degrees needs a middle on the globe", span)
    return direction_of(middle, satellite, "the lattice's middle", span)


def half_widths(spec: Spec, beams: Sequence[GivenBeam], purpose: str, span: Span | None) -> Floats:
    """Half of each beam's beamwidth, in radians."""
    from_the_dish = beamwidth_of(spec)
    usual = from_the_dish.value if from_the_dish else spec.settings("antenna").value("beamwidth")
    widths = [beam.settings.value("beamwidth", usual) for beam in beams]
    if None in widths:
        message = f"{purpose} needs a beamwidth, and there is none for {show_beam(beams[widths.index(None)].name)}"
        example = "3 deg" if spec.has_a_constellation else "0.44 deg"
        raise failure("missing-key", message, span, f"add antenna {{ beamwidth = {example} }}")
    return np.array([math.radians(width) / 2 for width in widths])


def aperture_of(spec: Spec, beams: Sequence[GivenBeam], span: Span | None) -> Aperture:
    settings = spec.settings("antenna")
    scan_loss = float(settings.value("scan_loss", _SCAN_LOSS)) if settings.value("array") == "planar" else None
    return Aperture(settings.value("pattern", "bessel"), half_widths(spec, beams, "link", span), scan_loss)


def measured_antenna(spec: Spec, gains: Gains) -> Measured:
    assert gains.grids
    frames: list[Frame] = [
        _frame_of_the_antenna(spec, gains.span) if isinstance(grid, UvGrid) else OnTheGround() for grid in gains.grids
    ]
    return Measured(gains.grids, frames)


def _frame_of_the_antenna(spec: Spec, span: Span | None) -> FromTheAntenna:
    satellite, antenna = satellite_of(spec, "a GRASP grid", span), spec.settings("antenna")
    boresight = antenna.value("boresight", satellite.nadir)
    if not boresight.globe:
        raise failure("mixed-positions", "the boresight is on the globe, not a plane", antenna["boresight"].span)
    axis = direction_of(boresight, satellite, "the boresight", antenna.get("boresight", Given(None)).span)
    return FromTheAntenna(satellite, np.vstack([*satellite.across(axis), axis]))


def antenna_of(spec: Spec, footprints: Footprints, span: Span | None) -> tuple[Antenna, Satellite | None]:
    """A matrix of gains is the only antenna that can do without the satellite's place."""
    gains = spec.gains
    if gains and gains.matrix is not None and "satellite" not in spec.blocks:
        return GainMatrix(gains.matrix), None
    satellite = satellite_of(spec, "link", span)
    if gains and gains.matrix is not None:
        if any("at" in beam.settings for beam in footprints.beams):
            axes_of(satellite, footprints, "link", span)
        return GainMatrix(gains.matrix), satellite
    axes = axes_of(satellite, footprints, "link", span)
    if gains and gains.grids:
        return measured_antenna(spec, gains), satellite
    return Formula(aperture_of(spec, footprints.beams, span), satellite, axes), satellite
