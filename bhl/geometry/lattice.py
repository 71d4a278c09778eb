"""Hexagonal lattices of beams."""

import math
from typing import NamedTuple

import numpy as np

from bhl.model.graph import Floats, Ints
from bhl.model.position import EARTH_RADIUS, Position, destination

ROW_PITCH = math.sqrt(3) / 2
# The numbers of colours that a lattice can have. Beams of one colour are √that spacings apart.
REUSE_PATTERNS = (1, 3, 4, 7)
# In km from a lattice's middle. Further out, the globe squeezes its beams to under half their spacing.
FURTHEST_ON_THE_GLOBE = 2 * EARTH_RADIUS


class Offsets(NamedTuple):
    """Of each beam from the lattice's middle."""

    east: Floats
    north: Floats


def covering_radius(spacing: float) -> float:
    """The radius at which three neighbouring footprints just leave no gap."""
    return spacing / math.sqrt(3)


def in_rows(rows: int, columns: int, spacing: float) -> Offsets:
    """Row by row from the north-west. Every second row is half a step further east."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    east = column + row % 2 / 2
    east = (east - east.max() / 2) * spacing
    north = ((rows - 1) / 2 - row) * spacing * ROW_PITCH
    return Offsets(east, north)


def in_rings(rings: int, spacing: float) -> Offsets:
    """The middle beam, and then each ring anticlockwise from its beam that lies due east."""
    corners = np.array([1, 0.5, -0.5, -1, -0.5, 0.5]) + 1j * ROW_PITCH * np.array([0, 1, 1, 0, -1, -1])
    places = [0j]
    for ring in range(1, rings + 1):
        for corner, next_corner in zip(corners, np.roll(corners, -1), strict=True):
            places += [(ring - step) * corner + step * next_corner for step in range(ring)]
    points = np.array(places) * spacing
    return Offsets(points.real, points.imag)


def colours(offsets: Offsets, spacing: float, count: int) -> Ints:
    """From 0, in the regular pattern of one of `REUSE_PATTERNS`. The first beam has the first colour."""
    east, north = (part - part[0] for part in offsets)
    # Each beam is so many steps to the north-east of the first, and then so many to the east.
    up = np.rint(north / (spacing * ROW_PITCH)).astype(np.int64)
    along = np.rint(east / spacing - up / 2).astype(np.int64)
    if count == 4:
        return np.asarray(along % 2 + 2 * (up % 2))
    return np.asarray((along + {1: 0, 3: 2, 7: 3}[count] * up) % count)


def placed(offsets: Offsets, centre: Position) -> list[Position]:
    east, north = offsets
    if not centre.globe:
        x, y = east + centre.x, north + centre.y
    else:
        # Distance and bearing from the centre are kept. No distance grows, so the ground stays covered.
        x, y = destination(centre, np.arctan2(east, north), np.hypot(east, north))
    return [Position(a, b, centre.globe) for a, b in zip(x.tolist(), y.tolist(), strict=True)]
