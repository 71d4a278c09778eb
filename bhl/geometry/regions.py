"""The nodes of a hexagonal lattice that lie in a flat area, or that cover it. One node is at the origin."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from bhl.geometry.lattice import ROW_PITCH, Offsets, covering_radius
from bhl.model import limits
from bhl.model.diagnostics import Span

# A cell that only touches the area, or has no more of it than rounding gives, is not needed.
_SHRUNK = 1 - 1e-9
# A polygon round a circle, with 8 corners to the quarter, is at most this many times as wide as one inside it.
_ROUND_THE_CIRCLE = 1.01


def nodes_inside(area: BaseGeometry, spacing: float) -> Offsets:
    """Row by row from the north-west. Only the stretches of each row that cross the area are looked at."""
    pitch = spacing * ROW_PITCH
    nodes: set[tuple[int, int]] = set()
    for part in shapely.get_parts(area):
        west, south, east, north = part.bounds
        for row in range(math.ceil(south / pitch), math.floor(north / pitch) + 1):
            line = shapely.LineString([(west, row * pitch), (east, row * pitch)])
            for stretch in filter(None, shapely.get_parts(part & line)):
                # Every second row is half a step further east.
                start, end = np.array(stretch.bounds[::2]) / spacing - row % 2 / 2
                nodes.update((-row, column) for column in range(math.ceil(start), math.floor(end) + 1))
    southwards, columns = np.array(sorted(nodes)).reshape(-1, 2).T
    return Offsets((columns + southwards % 2 / 2) * spacing, -southwards * pitch)


def nodes_covering(area: BaseGeometry, spacing: float, span: Span | None) -> Offsets:
    """Every node that is the nearest to some of the area."""
    hint = "take a wider spacing, or a smaller region"
    west, south, east, north = shapely.bounds(shapely.get_parts(area)).T
    longest = max((east - west).max(), (north - south).max())
    at_least = max(area.area / (spacing * spacing * ROW_PITCH), longest / (2 * covering_radius(spacing)))
    limits.BEAMS.enforce(int(at_least), span, hint, is_all=False)

    radius = covering_radius(spacing)
    near = nodes_inside(shapely.buffer(area, _ROUND_THE_CIRCLE * radius), spacing)
    bearings = np.radians(np.arange(0, 360, 60))
    corners = _SHRUNK * radius * np.column_stack([np.sin(bearings), np.cos(bearings)])
    shapely.prepare(area)
    is_needed = shapely.intersects(area, shapely.polygons(np.column_stack(near)[:, None] + corners))
    limits.BEAMS.enforce(int(is_needed.sum()), span, hint)
    return Offsets(near.east[is_needed], near.north[is_needed])
