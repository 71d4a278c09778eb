"""Areas on the globe, as polygons on the flat map of longitude and latitude, which is cut at the date line."""

import math

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from bhl.model.graph import Floats


def inside(ring: Floats) -> shapely.MultiPolygon:
    """The area within a ring of longitudes and latitudes, each of whose edges goes the short way round.

    A ring that goes all round the globe holds the nearer pole.
    """
    closed = np.vstack([ring, ring[:1]])
    longitudes, latitudes = np.unwrap(closed[:, 0], period=360), closed[:, 1]
    corners = np.column_stack([longitudes, latitudes])
    if abs(longitudes[-1] - longitudes[0]) > 180:
        pole = math.copysign(90, np.trapezoid(latitudes, longitudes) / (longitudes[-1] - longitudes[0]))
        corners = np.vstack([corners, [[longitudes[-1], pole], [longitudes[0], pole]]])
    if len(corners) < 4:
        return shapely.MultiPolygon()
    whole = _areas_of(shapely.make_valid(shapely.Polygon(corners)))
    turns = range(math.floor((longitudes.min() + 180) / 360), math.floor((longitudes.max() + 180) / 360) + 1)
    if turns == range(1):
        return whole
    the_map = shapely.box(-180, -90, 180, 90)
    parts = [_areas_of(translate(whole, -360 * turn) & the_map) for turn in turns]
    # On a grid of a billionth of a degree, so that the two ends of a ring round a pole meet exactly.
    return _areas_of(shapely.union_all(parts, grid_size=1e-9))


def _areas_of(geometry: BaseGeometry) -> shapely.MultiPolygon:
    """Cutting and mending leave lines and points beside them."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty])
