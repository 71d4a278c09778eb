"""The WGS 84 Earth, and the turn from the frame of the stars to its own."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from bhl.model.graph import Floats
from bhl.model.position import ECCENTRICITY_SQUARED, EQUATORIAL_RADIUS, unit_vectors

SECONDS_A_DAY = 86_400
# Noon on 1 January 2000, from which sidereal time is counted.
_J2000 = datetime(2000, 1, 1, 12)
_DAYS_A_CENTURY = 36_525
# Greenwich mean sidereal time in seconds, as a polynomial in centuries (IAU 1982), beside the whole turn of each day.
_SIDEREAL_SECONDS = (67_310.54841, 8_640_184.812866, 0.093104, -6.2e-6)


class Ground(NamedTuple):
    """For each of some places: its vector from the Earth's centre, and the unit vector to its zenith."""

    vectors: Floats
    zeniths: Floats

    @classmethod
    def at(cls, places: Floats) -> "Ground":
        zeniths = unit_vectors(places[:, 0], places[:, 1])
        # The distance along the vertical, from the ground down to the polar axis.
        to_the_axis = EQUATORIAL_RADIUS / np.sqrt(1 - ECCENTRICITY_SQUARED * zeniths[:, 2:] ** 2)
        return cls(to_the_axis * zeniths * (1, 1, 1 - ECCENTRICITY_SQUARED), zeniths)

    def picked(self, which: np.ndarray) -> "Ground":
        return Ground(self.vectors[which], self.zeniths[which])


def places_beneath(vectors: Floats) -> Floats:
    """Where the line from each vector to the Earth's centre meets the ground."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    latitudes = np.arctan2(z, np.hypot(x, y) * (1 - ECCENTRICITY_SQUARED))
    return np.stack([np.degrees(np.arctan2(y, x)), np.degrees(latitudes)], axis=-1)


def sidereal_angle(start: datetime, seconds: float) -> float:
    """In radians. UTC stands for the Earth's own time, which is within 0.9 s of it, or 0.5 km in a low orbit."""
    since_j2000 = (start - _J2000).total_seconds() + seconds
    centuries = since_j2000 / SECONDS_A_DAY / _DAYS_A_CENTURY
    sidereal = since_j2000 + float(np.polynomial.polynomial.polyval(centuries, _SIDEREAL_SECONDS))
    return 2 * np.pi * (sidereal % SECONDS_A_DAY) / SECONDS_A_DAY


def earth_fixed(vectors: Floats, turned: float) -> Floats:
    """From a frame with the same pole, beneath which the Earth has `turned` by so many radians."""
    x, y, z = vectors.T
    cosine, sine = np.cos(turned), np.sin(turned)
    return np.column_stack([cosine * x + sine * y, cosine * y - sine * x, z])
