"""Hexagonal lattices of beams."""

import math

import numpy as np

from bhl.model.graph import Floats
from bhl.model.position import Position, destination

ROW_PITCH = math.sqrt(3) / 2


def covering_radius(spacing: float) -> float:
    """The radius at which three neighbouring footprints just leave no gap."""
    return spacing / math.sqrt(3)


def reach(rows: int, columns: int, spacing: float) -> float:
    """The distance from a lattice's centre to the corner of its bounding box."""
    return spacing * math.hypot((columns - 1 + 0.5 * (rows > 1)) / 2, (rows - 1) * ROW_PITCH / 2)


def offsets(rows: int, columns: int, spacing: float) -> tuple[Floats, Floats]:
    """East and north of the middle, row by row from the north-west. Every second row is half a step further east."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    east = column + row % 2 / 2
    east = (east - east.max() / 2) * spacing
    north = ((rows - 1) / 2 - row) * spacing * ROW_PITCH
    return east, north


def hex_lattice(rows: int, columns: int, spacing: float, centre: Position) -> list[Position]:
    east, north = offsets(rows, columns, spacing)
    if not centre.globe:
        x, y = east + centre.x, north + centre.y
    else:
        # Distance and bearing from the centre are kept. No distance grows, so the ground stays covered.
        x, y = destination(centre, np.arctan2(east, north), np.hypot(east, north))
    return [Position(a, b, centre.globe) for a, b in zip(x.tolist(), y.tolist(), strict=True)]
