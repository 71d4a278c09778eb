"""The ground under a map: land, coasts, borders and the graticule, in km east and north of the map's middle."""

import math
from typing import NamedTuple

import numpy as np

from bhl.atlas import topology
from bhl.atlas.lookup import countries_at
from bhl.model.graph import Floats
from bhl.model.position import EARTH_RADIUS, Position, project

# In km from the middle. Nearer the far side of the globe, a line would leap across the picture.
_FURTHEST = 2.8 * EARTH_RADIUS
# A frame is widened to fill its place on a page, so its corners may be this many times further out than what it frames.
_ROOM_FOR_CORNERS = 2.6
# In km: all but a few edges in the atlas are shorter than this.
_LONG_EDGE = 200
# In radians: land that goes beyond the frame is closed along a circle, in steps of about this angle.
_STEP_ON_THE_RIM = 0.15

_LIFTED_PEN = np.full((1, 2), np.nan)


class Backdrop(NamedTuple):
    """A row of NaN parts two rings of the land, or two stretches of a line."""

    land: Floats
    coasts: Floats
    borders: Floats
    # Each line has its name, such as 45°N.
    graticule: list[tuple[str, Floats]]


def around(middle: Position, reach: float) -> Backdrop:
    """For a frame that reaches so many km from its middle."""
    rim = min(_ROOM_FOR_CORNERS * reach + _LONG_EDGE, _FURTHEST)
    coasts, borders = (_within(project(middle, *line.T), rim) for line in (topology.coastlines(), topology.borders()))
    return Backdrop(_land(middle, rim), coasts, borders, _graticule(middle, reach))


def joined(rings: list[Floats]) -> Floats:
    """With a row of NaN between each two."""
    return np.concatenate([part for ring in rings for part in (_LIFTED_PEN, ring)][1:] or [np.zeros((0, 2))])


def _within(line: Floats, rim: float) -> Floats:
    """The stretches that have an end inside the rim."""
    is_inside = np.hypot(*line.T) < rim
    is_kept = is_inside | np.roll(is_inside, 1) | np.roll(is_inside, -1)
    broken = np.where(is_kept[:, None], line, np.nan)
    return np.compress(is_kept | np.roll(is_kept, 1), broken, axis=0)


def _land(middle: Position, rim: float) -> Floats:
    rings = [_cut_at(project(middle, *ring.T), rim) for ring in topology.rings_of_land()]
    # The far side of the globe is the map's outer edge. If that is land, its coast goes round the sea.
    if countries_at(np.array([[middle.x + 180, -middle.y]])) != [None]:
        clockwise = np.arange(0, -2 * np.pi, -_STEP_ON_THE_RIM)
        rings.append(_from_polar(np.full(len(clockwise), rim), clockwise))
    return joined([ring for ring in rings if len(ring)])


def _cut_at(ring: Floats, rim: float) -> Floats:
    """What lies beyond the rim is moved onto it. A ring that would then hold nothing is left empty."""
    closed = np.vstack([ring, ring[:1]])
    radii, angles = np.hypot(*closed.T), np.unwrap(np.arctan2(closed[:, 1], closed[:, 0]))
    inside = np.flatnonzero(radii < rim)
    goes_round_the_middle = abs(angles[-1] - angles[0]) > np.pi
    if not len(inside) and not goes_round_the_middle:
        return ring[:0]

    # The corners that are kept: both ends, those inside, and their neighbours. Between two others it follows the rim.
    kept = np.unique(np.clip([0, len(ring), *(inside - 1), *inside, *(inside + 1)], 0, len(ring)))
    radii, angles = np.minimum(radii[kept], rim), angles[kept]
    is_on_the_rim = (radii[:-1] == rim) & (radii[1:] == rim)
    steps = np.where(is_on_the_rim, abs(np.diff(angles)) // _STEP_ON_THE_RIM + 1, 1)
    of_corners = np.append(0, steps.cumsum())
    every = np.arange(of_corners[-1])
    return _from_polar(np.interp(every, of_corners, radii), np.interp(every, of_corners, angles))


def _from_polar(radii: Floats, angles: Floats) -> Floats:
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def _graticule(middle: Position, reach: float) -> list[tuple[str, Floats]]:
    degrees = math.degrees(reach / EARTH_RADIUS)
    step = next((step for step in (1, 2, 5, 10, 15) if degrees < 3 * step), 30)
    along = np.linspace(-1, 1, 181)
    near = min(4 * degrees + step, 180)
    latitudes = np.clip(middle.y + along * near, -90, 90)
    across = 180 if abs(middle.y) + near > 80 else min(near / math.cos(math.radians(middle.y)), 180)
    lines = []
    for latitude in range(-90 + step, 90, step):
        if abs(latitude - middle.y) <= near:
            name = _degrees(latitude, "N", "S")
            lines.append((name, project(middle, middle.x + along * across, np.full(len(along), float(latitude)))))
    for longitude in range(-180, 180, 30 if abs(middle.y) + degrees > 85 else step):
        if abs((longitude - middle.x + 180) % 360 - 180) <= across:
            name = _degrees(longitude, "E", "W")
            lines.append((name, project(middle, np.full(len(along), float(longitude)), latitudes)))
    return [(name, np.where(np.hypot(*line.T)[:, None] < _FURTHEST, line, np.nan)) for name, line in lines]


def _degrees(angle: int, positive: str, negative: str) -> str:
    if angle % 180 == 0:
        return f"{abs(angle)}°"
    return f"{abs(angle)}°{positive if angle > 0 else negative}"
