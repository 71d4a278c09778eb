"""Places on a spherical Earth or on a plane."""

from typing import NamedTuple

import numpy as np

from bhl.model.graph import Floats

EARTH_RADIUS = 6371.0  # km
# Of WGS 84: the radius at the equator in km, and the square of the eccentricity.
EQUATORIAL_RADIUS, ECCENTRICITY_SQUARED = 6378.137, 6.69437999014e-3


class Position(NamedTuple):
    """Longitude and latitude in degrees on the globe, or km east and north on a plane."""

    x: float
    y: float
    globe: bool

    @property
    def surface(self) -> str:
        return surface(self.globe)

    def show(self) -> str:
        if not self.globe:
            return f"({self.x:g} km, {self.y:g} km)"
        north, east = "S" if self.y < 0 else "N", "W" if self.x < 0 else "E"
        return f"({round(abs(self.y), 2):g} {north}, {round(abs(self.x), 2):g} {east})"


def surface(globe: bool) -> str:
    return "the globe" if globe else "a plane"


def unit_vectors(longitude: Floats, latitude: Floats) -> Floats:
    lon, lat = np.radians(longitude), np.radians(latitude)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def places_of(vectors: Floats) -> Floats:
    """The reverse, for vectors of any length: their longitudes and latitudes, along the last axis."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.stack([np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))], axis=-1)


def from_earth_centred(points: Floats) -> Floats:
    """Rows of longitude and latitude, from rows of x, y and z in km.

    Points that were worked out on a sphere keep their direction from its centre. Others are taken to be near the
    WGS 84 ellipsoid, and get the latitude that a map gives them, which differs by up to 21 km.
    """
    x, y, z = points.T
    across, radii = np.hypot(x, y), np.linalg.norm(points, axis=1)
    # Within ten metres, which allows for rounding.
    on_a_sphere = any(not (abs(radii - radius) > 0.01).any() for radius in (EARTH_RADIUS, 6378, EQUATORIAL_RADIUS))
    if not on_a_sphere:
        across = across * (1 - ECCENTRICITY_SQUARED)
    return np.column_stack([np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, across))])


def local_axes(place: Position) -> Floats:
    """The unit vectors east, north and up, as rows. They are defined at the poles too."""
    x, y = place.x, place.y
    return unit_vectors(np.array([x + 90, x, x]), np.array([0, y + 90, y]))


def destination(start: Position, bearing: Floats, distance: Floats | float) -> tuple[Floats, Floats]:
    """The longitudes and latitudes reached along great circles, with bearings in radians from north."""
    angle = np.broadcast_to(distance / EARTH_RADIUS, bearing.shape)
    local = np.stack([np.sin(angle) * np.sin(bearing), np.sin(angle) * np.cos(bearing), np.cos(angle)], axis=-1)
    longitudes, latitudes = places_of(local @ local_axes(start)).T
    return longitudes, latitudes


def project(middle: Position, longitude: Floats, latitude: Floats) -> Floats:
    """Azimuthal equidistant, in km: it has no seam at the date line and no trouble at a pole."""
    east, north, up = (unit_vectors(longitude, latitude) @ local_axes(middle).T).T
    across = np.hypot(east, north)
    scale = EARTH_RADIUS * np.arctan2(across, up) / np.maximum(across, 1e-15)
    return np.column_stack([east * scale, north * scale])
