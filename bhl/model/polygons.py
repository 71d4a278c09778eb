"""Areas on the globe, as polygons on the flat map of longitude and latitude, which is cut at the date line.

An edge is straight on that map, as in GeoJSON.
"""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from bhl.model.graph import Bools, Floats
from bhl.model.position import EARTH_RADIUS, Position, destination, places_of, project, unit_vectors

Area = shapely.MultiPolygon

# In degrees. An edge that is no longer than this stays within 100 m of its course in any other projection.
_SHORT_EDGE = 0.25
# A polygon of so many corners has 99.9% of its circle's area.
CORNERS_OF_A_CIRCLE = 72
# In degrees of latitude. Beyond it, the map stretches an area too much for its middle there to be that on the globe.
_POLAR = 80
# In degrees, about 0.1 mm. Parts are joined on a grid of this step, so that the ends of a ring round a pole meet.
_GRID = 1e-9


def inside(ring: Floats) -> Area:
    """The area within a ring of longitudes and latitudes, each of whose edges goes the short way round.

    A ring that goes all round the globe holds the nearer pole.
    """
    closed = np.vstack([ring, ring[:1]])
    longitudes, latitudes = _unwrapped(closed), closed[:, 1]
    corners = np.column_stack([longitudes, latitudes])
    if abs(longitudes[-1] - longitudes[0]) > 180:
        pole = math.copysign(90, np.trapezoid(latitudes, longitudes) / (longitudes[-1] - longitudes[0]))
        corners = np.vstack([corners, [[longitudes[-1], pole], [longitudes[0], pole]]])
    if len(corners) < 4:
        return Area()
    whole = areas_of(shapely.make_valid(shapely.Polygon(corners)))
    if longitudes.min() >= -180 and longitudes.max() <= 180:
        return whole
    turns = range(math.floor((longitudes.min() + 180) / 360), math.floor((longitudes.max() + 180) / 360) + 1)
    the_map = shapely.box(-180, -90, 180, 90)
    parts = [areas_of(translate(whole, -360 * turn) & the_map) for turn in turns]
    return areas_of(shapely.union_all(parts, grid_size=_GRID))


def _unwrapped(closed: Floats) -> Floats:
    """A ring's longitudes, with whole turns added so that no edge leaps.

    An edge across the whole map stays if the ring runs along both its sides, as a band round the globe does.
    """
    corners = np.flatnonzero(np.diff(closed, axis=0).any(axis=1))
    steps = np.diff(closed[:, 0])
    spans_the_map = (
        (abs(steps[corners]) == 360) & (np.roll(steps[corners], 1) == 0) & (np.roll(steps[corners], -1) == 0)
    )
    turns = np.round(steps / 360)
    turns[corners[spans_the_map]] = 0
    return np.asarray(closed[:, 0] - 360 * np.concatenate([[0], np.cumsum(turns)]))


def inside_each(rings: Sequence[Floats]) -> list[Area]:
    """As `inside`, and quick for many rings that do not cross themselves."""
    if not rings:
        return []
    numbers = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    plain = np.asarray(shapely.polygons(shapely.linearrings(np.concatenate(rings), indices=numbers)))
    areas = np.asarray(shapely.multipolygons(plain, indices=np.arange(len(rings)))).tolist()
    west, _, east, _ = shapely.bounds(plain).T
    for number in np.flatnonzero(east - west > 180).tolist():
        areas[number] = inside(rings[number])
    return list(areas)


def with_holes(rings: Sequence[Floats]) -> Area:
    """The area within the first ring, less those within the others."""
    outline, *holes = map(inside, rings)
    return areas_of(outline - joined(holes)) if holes else outline


def joined(areas: Iterable[Area]) -> Area:
    several = list(areas)
    return several[0] if len(several) == 1 else areas_of(shapely.union_all(several))


def areas_of(geometry: BaseGeometry) -> Area:
    """Cutting and mending leave lines and points beside them."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return Area([part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty])


def disc(centre: Position, radius: float) -> Area:
    """`radius` is in km."""
    bearings = np.linspace(0, 2 * np.pi, CORNERS_OF_A_CIRCLE, endpoint=False)
    return inside(np.column_stack(destination(centre, bearings, radius)))


def projected(area: Area, projection: Callable[[Floats], Floats]) -> Area:
    """The area on another map, on which the parts from both sides of the date line join up again."""
    flat = shapely.transform(shapely.segmentize(area, _SHORT_EDGE), projection)
    if flat.is_valid and area.bounds[2] - area.bounds[0] < 360:
        return flat
    parts = shapely.make_valid(shapely.get_parts(flat), method="structure", keep_collapsed=False)
    # Rounding may leave a hairline between two parts, which this closes.
    hair = _GRID * math.dist(flat.bounds[:2], flat.bounds[2:])
    return areas_of(shapely.union_all(shapely.buffer(parts, hair, join_style="mitre")))


def square_km(area: Area) -> float:
    def on_lamberts_cylinder(places: Floats) -> Floats:
        """That map keeps areas, and has the same cut as the map of longitude and latitude."""
        longitudes, latitudes = np.radians(places).T
        return np.column_stack([EARTH_RADIUS * longitudes, EARTH_RADIUS * np.sin(latitudes)])

    return shapely.transform(shapely.segmentize(area, _SHORT_EDGE), on_lamberts_cylinder).area


def centre_of(area: Area) -> Position:
    """Its centroid on the map, as a GIS gives it; but the date line and the poles do not lead it astray."""
    west, south, east, north = area.bounds
    if east - west > 180 or max(-south, north) > _POLAR:
        return _centre_on_the_globe(area)
    # Rounded, so that the centre of a symmetric footprint reads as it was drawn.
    return Position(round(area.centroid.x, 9), round(area.centroid.y, 9), globe=True)


def _centre_on_the_globe(area: Area) -> Position:
    """The mean of all directions in an area is half the sum of the cross products along its outline."""
    total = np.zeros(3)
    for ring in rings_of(shapely.segmentize(area, _SHORT_EDGE)):
        corners = unit_vectors(ring[:, 0], ring[:, 1])
        total += np.cross(corners[:-1], corners[1:]).sum(axis=0)
    x, y = places_of(total.round(12)).tolist()
    return Position(x, y, globe=True)


def points_in(area: Area, count: int) -> Floats:
    """About so many places, on an even grid of the map. A thin or small part may get none."""
    step, grids = math.sqrt(area.area / count), []
    for west, south, east, north in shapely.bounds(shapely.get_parts(area)).tolist():
        # The grid of a sliver is made coarser, since it would be vast and nearly all outside.
        own = max(step, math.sqrt((east - west) * (north - south)) / count)
        longitudes, latitudes = np.meshgrid(
            np.arange(west + own / 2, east, own), np.arange(south + own / 2, north, own)
        )
        grids.append(np.column_stack([longitudes.ravel(), latitudes.ravel()]))
    places = np.concatenate(grids)
    return np.asarray(places[holds(area, places)])


def holds(area: Area, places: Floats) -> Bools:
    shapely.prepare(area)
    return np.asarray(shapely.contains_xy(area, places))


def rings_of(area: Area) -> list[Floats]:
    """Each ends where it starts. Outlines run anticlockwise, and holes clockwise."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    return [shapely.get_coordinates(ring) for ring in rings]


def flattened(area: Area, middle: Position) -> Area:
    """In km east and north of a place, with each point at its own distance and bearing from there."""
    return projected(area, lambda places: project(middle, places[:, 0], places[:, 1]))
