"""The cells of H3, a grid of hexagons over the globe. A cell's name says where it is."""

from collections.abc import Sequence
from itertools import pairwise

import h3
import numpy as np
import shapely

from bhl.model import limits, polygons
from bhl.model.diagnostics import Span, failure
from bhl.model.given import H3_NAME
from bhl.model.graph import Floats
from bhl.model.polygons import Area
from bhl.model.position import places_of, unit_vectors

_FINEST_RESOLUTION = 15
# Of a cell's name. As a whole number it has more.
_HEXADECIMAL_DIGITS = 15
# A cell's edge is a great circle, which bends on a map. It is drawn in pieces of at most so many degrees of latitude
# or longitude, and then strays by under 10 m.
_PIECE_OF_AN_EDGE = 0.2
# The largest cells of one resolution have this many times the mean area.
_LARGEST_CELL = 1.22


def cell_called(name: str) -> str | None:
    """The cell in H3's own spelling. Databases save it as a whole number."""
    if not H3_NAME.fullmatch(name):
        return None
    cell = name.lower() if len(name) == _HEXADECIMAL_DIGITS else h3.int_to_str(int(name))
    return str(cell) if h3.is_valid_cell(cell) else None


def centres_of(cells: Sequence[str]) -> Floats:
    """Rows of longitude and latitude."""
    return np.array([h3.cell_to_latlng(cell) for cell in cells]).reshape(-1, 2)[:, ::-1]


def areas_of(cells: Sequence[str]) -> list[Area]:
    return polygons.inside_each([_outline(cell) for cell in cells])


def _outline(cell: str) -> Floats:
    corners = np.array(h3.cell_to_boundary(cell))[:, ::-1]
    closed = np.vstack([corners, corners[:1]])
    lengths = abs((np.diff(closed, axis=0) + 180) % 360 - 180).max(axis=1)
    if lengths.max() <= _PIECE_OF_AN_EDGE:
        return corners
    pieces = np.ceil(lengths / _PIECE_OF_AN_EDGE).astype(np.int64)
    edges = pairwise(unit_vectors(closed[:, 0], closed[:, 1]))
    points = [np.linspace(*ends, count, endpoint=False) for ends, count in zip(edges, pieces, strict=True)]
    return places_of(np.concatenate(points))


def covering(region: Area, resolution: int, span: Span | None) -> list[str]:
    """Every cell that has some of the region in it, in the order of their names.

    The search spreads from one cell of each piece of the region, so that no island is too small for it.
    """
    if resolution > _FINEST_RESOLUTION:
        raise failure("bad-value", f"resolution is from 0 to {_FINEST_RESOLUTION}", span)
    hint = "take a lower resolution; each step down gives a seventh as many cells"
    at_least = polygons.square_km(region) / (_LARGEST_CELL * h3.average_hexagon_area(resolution))
    limits.BEAMS.enforce(int(at_least), span, hint, is_all=False)

    shapely.prepare(region)
    seeds = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(region)))
    newest = sorted({h3.latlng_to_cell(latitude, longitude, resolution) for longitude, latitude in seeds.tolist()})
    found, tried = list(newest), set(newest)
    while around := sorted({other for cell in newest for other in h3.grid_disk(cell, 1)} - tried):
        tried.update(around)
        reaches_it = shapely.intersects_xy(region, centres_of(around))
        # Only a cell whose centre lies outside needs its outline.
        if len(doubtful := np.flatnonzero(~reaches_it)):
            reaches_it[doubtful] = shapely.intersects(region, areas_of([around[number] for number in doubtful]))
        newest = [around[number] for number in np.flatnonzero(reaches_it)]
        found += newest
        limits.BEAMS.enforce(len(found), span, hint, is_all=False)
    return sorted(found)
