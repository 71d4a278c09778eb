"""Which satellites a place on the ground sees, and may point at. Angles are in degrees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bhl.model.graph import Bools, Floats, Ints
from bhl.model.position import ECCENTRICITY_SQUARED, EQUATORIAL_RADIUS
from bhl.orbits.frames import Ground

GEOSTATIONARY_RADIUS = 42_164.17  # km
_POLAR_RADIUS = EQUATORIAL_RADIUS * (1 - ECCENTRICITY_SQUARED) ** 0.5
# A place's zenith is up to 0.2° off the direction from the Earth's centre, and the test for being near allows for that.
_MARGIN = np.radians(0.5)
# Each brings the nearest point of the geostationary arc about six times closer.
_REFINEMENTS = 4
# Further from the arc than the angle with this cosine, its nearest point need not be found closely.
_LEAST_COSINE = 0.25


class Mask(NamedTuple):
    """Where a terminal may point."""

    min_elevation: float
    # The least angle from every visible point of the geostationary arc.
    gso_angle: float = 0


class Rays(NamedTuple):
    """From places to satellites: the unit vector, the range in km, and the sine of the elevation."""

    directions: Floats
    ranges: Floats
    sines: Floats

    @property
    def elevations(self) -> Floats:
        return np.degrees(np.arcsin(np.clip(self.sines, -1, 1)))


def rays(vectors: Floats, zeniths: Floats, positions: Floats) -> Rays:
    """The places' vectors and zeniths are broadcast with the satellites' positions."""
    between = positions - vectors
    ranges = np.sqrt(dot(between, between))
    directions = between / ranges[..., None]
    return Rays(directions, ranges, dot(directions, zeniths))


def dot(one: Floats, other: Floats) -> Floats:
    """Along the last axis."""
    return np.asarray(np.einsum("...i,...i->...", one, other), np.float64)


def near(ground: Ground, positions: Floats, mask: Mask) -> Ints:
    """The satellites that some of the places may see. It takes the places as one disc, and so costs next to nothing."""
    middle = ground.zeniths.sum(axis=0)
    if not middle.any():
        middle = ground.zeniths[0]
    middle = middle / np.linalg.norm(middle)
    disc = np.arccos(np.clip(ground.zeniths @ middle, -1, 1)).max()

    radii, lowest = np.linalg.norm(positions, axis=1), np.radians(mask.min_elevation) - _MARGIN
    # At the Earth's centre: the angle over which each satellite is high enough, and its angle from the disc's middle.
    covered = np.arccos(np.minimum(_POLAR_RADIUS * np.cos(lowest) / radii, 1)) - lowest
    apart = np.arccos(np.clip(positions @ middle / radii, -1, 1))
    return np.flatnonzero(apart <= disc + covered + _MARGIN)


def in_sight(ground: Ground, instants: Sequence[Floats], mask: Mask) -> Bools:
    """[place, satellite]: whether it is within the mask at every instant. Each has the positions of the satellites."""
    found: Bools = np.logical_and.reduce([_are_high_enough(ground, positions, mask) for positions in instants])
    for positions in instants if mask.gso_angle else ():
        places, satellites = np.nonzero(found)
        some = ground.picked(places)
        angles = angles_to_the_arc(some, rays(*some, positions[satellites]).directions)
        found[places, satellites] = angles >= mask.gso_angle
    return found


def _are_high_enough(ground: Ground, positions: Floats, mask: Mask) -> Bools:
    """It takes products of matrices, so that no array holds a vector for every pair."""
    vectors, zeniths = ground
    over_the_horizon = zeniths @ positions.T - dot(vectors, zeniths)[:, None]
    squared_ranges = dot(vectors, vectors)[:, None] + dot(positions, positions) - 2 * vectors @ positions.T
    return np.asarray(over_the_horizon >= np.sin(np.radians(mask.min_elevation)) * np.sqrt(squared_ranges))


def angles_to_the_arc(ground: Ground, directions: Floats) -> Floats:
    """For each place: from its direction to the nearest visible point of the geostationary arc, or 180 with none."""
    longitudes = np.arctan2(ground.zeniths[:, 1], ground.zeniths[:, 0])
    # The arc is above the horizon within this longitude of the place.
    cosines = dot(ground.vectors, ground.zeniths) / (GEOSTATIONARY_RADIUS * np.hypot(*ground.zeniths[:, :2].T))
    visible = np.arccos(np.minimum(cosines, 1))

    def to_the_arc(east: Floats) -> Rays:
        points = np.column_stack([np.cos(longitudes + east), np.sin(longitudes + east), np.zeros(len(east))])
        return rays(*ground, GEOSTATIONARY_RADIUS * points)

    # Take the plane through a point of the arc that faces the place. That point is the nearest if the direction meets
    # the plane at its very longitude. If not, the longitude there is a better guess.
    reach = np.full(len(directions), GEOSTATIONARY_RADIUS)
    for _ in range(_REFINEMENTS):
        x, y, _ = (ground.vectors + reach[:, None] * directions).T
        east = (np.arctan2(y, x) - longitudes + np.pi) % (2 * np.pi) - np.pi
        arc = to_the_arc(np.clip(east, -visible, visible))
        nearest = dot(arc.directions, directions)
        reach = arc.ranges / np.maximum(nearest, _LEAST_COSINE)
    return np.where(cosines < 1, np.degrees(np.arccos(np.clip(nearest, -1, 1))), 180)
