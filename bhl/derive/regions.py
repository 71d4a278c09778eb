"""A lattice over a region: as many beams as cover it."""

from functools import partial

import numpy as np
import shapely

from bhl.derive.satellite import axis_of_a_lattice
from bhl.geometry import lattice
from bhl.geometry.regions import nodes_covering
from bhl.link.satellite import Satellite
from bhl.model import polygons
from bhl.model.diagnostics import failure, warning
from bhl.model.faults import Faults
from bhl.model.given import Settings
from bhl.model.position import Position, project
from bhl.model.quantities import percent

# A smaller part of a region is left out without a word: it is what rounding leaves.
_NOTHING = 1e-6


def on_the_ground(settings: Settings, spacing: float) -> tuple[lattice.Offsets, list[Position]]:
    region, span = settings["region"]
    middle = settings.value("at") or polygons.centre_of(region)
    if not middle.globe:
        raise failure("mixed-positions", "a region is on the globe, and so is its lattice", settings["at"].span)
    corners = shapely.get_coordinates(shapely.segmentize(region, 1))
    holds_the_far_side = shapely.intersects_xy(region, middle.x % 360 - 180, -middle.y)
    if holds_the_far_side or np.hypot(*project(middle, *corners.T).T).max() > lattice.FURTHEST_ON_THE_GLOBE:
        message = f"the region reaches too far round the globe from {middle.show()} for one lattice"
        raise failure("bad-value", message, span, "take a smaller region, or beams h3, whose cells fit any")
    offsets = nodes_covering(polygons.flattened(region, middle), spacing, settings["spacing"].span)
    return offsets, lattice.placed(offsets, middle)


def seen_by_a_satellite(
    settings: Settings, spacing: float, satellite: Satellite, faults: Faults
) -> tuple[lattice.Offsets, list[Position]]:
    """`spacing` is in radians. The lattice covers what is in sight, with the beams that point at the Earth."""
    region, span = settings["region"]
    in_sight = polygons.areas_of(region & polygons.disc(satellite.nadir, satellite.horizon))
    where = f"the horizon of the satellite above {satellite.nadir.show()}"
    if not in_sight:
        raise failure("below-horizon", f"the region lies beyond {where}", span, "check the sign of its longitude")
    hidden = 1 - polygons.square_km(in_sight) / polygons.square_km(region)
    if hidden > _NOTHING:
        message = f"{percent(hidden)} of the region lies beyond {where}, and gets no beams"
        faults.report(warning("region-not-covered", message, span, "take a smaller region, or move the satellite"))

    axis = axis_of_a_lattice(settings, satellite, polygons.centre_of(in_sight))
    seen = polygons.projected(in_sight, partial(satellite.angles_from, axis))
    east, north = nodes_covering(seen, spacing, settings["spacing"].span)
    places = satellite.ground(satellite.turned(axis, east, north)[0])
    hits = ~np.isnan(places[:, 0])
    if not hits.all():
        message = f"the rim of the region is not covered, since {(~hits).sum():,} of its beams would miss the Earth"
        faults.report(warning("region-not-covered", message, span, "take a smaller spacing, or move the satellite"))
    return lattice.Offsets(east[hits], north[hits]), [Position(x, y, globe=True) for x, y in places[hits].tolist()]
