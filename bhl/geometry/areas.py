"""Footprints that are polygons: which hold a place, which meet, and what lies evenly over one."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import shapely
from shapely.affinity import translate

from bhl.geometry import lattice
from bhl.geometry.regions import nodes_inside
from bhl.model import limits, polygons
from bhl.model.diagnostics import Span
from bhl.model.graph import Floats, Ints
from bhl.model.polygons import Area
from bhl.model.position import project

# Edges that are this many degrees apart, about 10 m, are one edge: files round their corners. For a polygon of under
# a thousand times that size, it is a thousandth of its size.
_ROUNDING, _SMALLEST_SIZE = 1e-4, 1000
# Two polygons that have been grown by the rounding have up to so many of its squares in common where they only touch
# at a corner. Along an edge they have more.
_AT_A_CORNER = 40
_PAIRS_AT_ONCE = 20_000


def holding(areas: Mapping[int, Area], places: Floats, merit: Callable[[Floats, Ints], Floats]) -> Ints:
    """For each place, the beam whose polygon holds it, or -1. Of several, the one with the highest merit there."""
    order = np.argsort(places[:, 1], kind="stable")
    longitudes, latitudes = (places[order, 0] + 180) % 360 - 180, places[order, 1]
    held = []
    for area in areas.values():
        west, south, east, north = area.bounds
        first, last = np.searchsorted(latitudes, south), np.searchsorted(latitudes, north, "right")
        near = first + np.flatnonzero((longitudes[first:last] >= west) & (longitudes[first:last] <= east))
        held.append(order[near[shapely.intersects_xy(area, longitudes[near], latitudes[near])]])
    rows, beams = np.concatenate(held), np.repeat(list(areas), list(map(len, held)))

    found = np.full(len(places), -1)
    found[rows] = beams
    is_shared = np.bincount(rows)[rows] > 1
    rows, beams = rows[is_shared], beams[is_shared]
    best_first = np.argsort(-merit(places[rows], beams), kind="stable")
    shared, best = np.unique(rows[best_first], return_index=True)
    found[shared] = beams[best_first][best]
    return found


def meeting_pairs(areas: Sequence[Area], span: Span | None) -> Ints:
    """Those that overlap or share an edge. A corner is not enough."""
    gaps = np.minimum(_ROUNDING, np.sqrt(shapely.area(areas)) / _SMALLEST_SIZE)
    grown = shapely.buffer(np.array(list(map(_continued_east, areas))), gaps, join_style="bevel")
    tree, found, total = shapely.STRtree(grown), [], 0
    step = max(_PAIRS_AT_ONCE // max(len(tree.query(grown[0])), 1), 1)
    for first in range(0, len(areas), step):
        one, other = tree.query(grown[first : first + step], "intersects")
        one, other = one[one + first < other] + first, other[one + first < other]
        in_common = shapely.area(shapely.intersection(grown[one], grown[other]))
        meet = in_common > _AT_A_CORNER * np.maximum(gaps[one], gaps[other]) ** 2
        found.append(np.column_stack([one[meet], other[meet]]))
        total += len(found[-1])
        limits.PAIRS.enforce(total, span, is_all=False)
    return np.concatenate(found)


def _continued_east(area: Area) -> shapely.Geometry:
    """One that reaches the map's west side stands again beyond its east side, where its neighbours are."""
    if area.bounds[0] > -180 + _ROUNDING:
        return area
    return area | translate(area, 360)


def spread_over(area: Area, count: int) -> Floats:
    """About so many places, each of which stands for an equal part of the area."""
    centre = polygons.centre_of(area)
    flat = polygons.flattened(area, centre)
    nodes = nodes_inside(flat, np.sqrt(flat.area / (count * lattice.ROW_PITCH)))
    if not len(nodes.east):
        return shapely.get_coordinates(area.representative_point())
    return np.array([place[:2] for place in lattice.placed(nodes, centre)])


def towards_the_edge(area: Area, places: Floats) -> Floats:
    """For each place: 0 at the area's centre, and 1 at its edge in that direction. Bays count as filled."""
    centre = polygons.centre_of(area)
    [hull] = polygons.rings_of(polygons.areas_of(polygons.flattened(area, centre).convex_hull))
    sides = np.diff(hull, axis=0)
    outwards = np.column_stack([sides[:, 1], -sides[:, 0]])
    # Scaled so that the product with a place is 1 on that side.
    outwards /= (outwards * hull[:-1]).sum(axis=1, keepdims=True)
    flat, found = project(centre, places[:, 0], places[:, 1]), np.zeros(len(places))
    for side in outwards:
        np.maximum(found, flat @ side, out=found)
    return found
