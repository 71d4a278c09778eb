"""The Earth as a satellite sees it. Vectors are in km, from the Earth's centre."""

import math
from typing import NamedTuple

import numpy as np

from bhl.model.graph import Floats
from bhl.model.position import EARTH_RADIUS, Position, local_axes, places_of, unit_vectors

GEOSTATIONARY_ALTITUDE = 35_786.0  # km


class Sight(NamedTuple):
    """For each of some places: the unit vector to it from the satellite, the range in km, the elevation in degrees."""

    directions: Floats
    ranges: Floats
    elevations: Floats


class Satellite(NamedTuple):
    # The point on the ground beneath it.
    nadir: Position
    altitude: float

    @property
    def vector(self) -> Floats:
        return np.asarray((EARTH_RADIUS + self.altitude) * local_axes(self.nadir)[2], np.float64)

    @property
    def horizon(self) -> float:
        """In km along the ground from the nadir."""
        return EARTH_RADIUS * math.acos(EARTH_RADIUS / (EARTH_RADIUS + self.altitude))

    def sees(self, places: Floats) -> Sight:
        """`places` are rows of longitude and latitude."""
        up = unit_vectors(places[:, 0], places[:, 1])
        down = EARTH_RADIUS * up - self.vector
        ranges = np.linalg.norm(down, axis=1)
        directions = down / ranges[:, None]
        return Sight(directions, ranges, np.degrees(np.arcsin(np.clip(-(directions * up).sum(axis=1), -1, 1))))

    def ground(self, directions: Floats) -> Floats:
        """Where each direction meets the Earth, as longitude and latitude; NaN where it passes by."""
        along = -(directions @ self.vector)
        inside = EARTH_RADIUS**2 - (self.vector @ self.vector - along**2)
        ranges = along - np.sqrt(np.where((inside >= 0) & (along > 0), inside, np.nan))
        return places_of(self.vector + ranges[..., None] * directions)

    def within_sight(self, directions: Floats) -> Floats:
        """The directions, with those that pass the Earth by moved in to the horizon."""
        down = -local_axes(self.nadir)[2]
        horizon = math.asin(EARTH_RADIUS / (EARTH_RADIUS + self.altitude)) * (1 - 1e-9)
        along = (directions @ down)[..., None]
        sideways = directions - along * down
        sideways /= np.maximum(np.linalg.norm(sideways, axis=-1, keepdims=True), 1e-300)
        on_the_horizon = math.cos(horizon) * down + math.sin(horizon) * sideways
        return np.where(along < math.cos(horizon), on_the_horizon, directions)

    def across(self, axes: Floats) -> tuple[Floats, Floats]:
        """For each axis, the unit vectors at right angles to it that point east and north."""
        east = np.cross(axes, local_axes(self.nadir)[1])
        east /= np.linalg.norm(east, axis=1, keepdims=True)
        return east, np.cross(east, axes)

    def angles_from(self, axis: Floats, places: Floats) -> Floats:
        """The reverse of `turned`, for one axis as a row: each place's angles east and north of it."""
        cosines = self.sees(places).directions @ np.vstack([*self.across(axis), axis]).T
        angles = np.arctan2(np.hypot(cosines[:, 0], cosines[:, 1]), cosines[:, 2])
        return np.asarray(cosines[:, :2] / np.sinc(angles / np.pi)[:, None])

    def turned(self, axes: Floats, east: Floats, north: Floats) -> Floats:
        """For each axis, the directions that lie these angles from it, in radians. The shape is axes, angles, 3."""
        across, up = self.across(axes)
        angle = np.hypot(east, north)
        # sinc keeps the axis itself, where the angle is 0, from being 0 ÷ 0.
        sideways = np.sinc(angle / np.pi)
        parts = ((np.cos(angle), axes), (sideways * east, across), (sideways * north, up))
        return np.asarray(sum(part[..., None] * vectors[:, None, :] for part, vectors in parts), np.float64)
