"""A Walker shell: circular orbits of one height and inclination, in evenly spaced planes."""

from typing import NamedTuple

import numpy as np

from bhl.model.graph import Floats
from bhl.model.position import EQUATORIAL_RADIUS
from bhl.orbits.frames import earth_fixed

GRAVITATIONAL_PARAMETER = 398_600.4418  # km³/s²
EARTH_ROTATION = 7.2921159e-5  # rad/s


class Shell(NamedTuple):
    """The altitude is in km, and angles are in degrees. `planes` divides `satellites`."""

    name: str
    satellites: int
    planes: int
    # A satellite is this many times 360° ÷ `satellites` ahead of its like in the plane before.
    phasing: int
    altitude: float
    inclination: float
    # The longitudes over which the ascending nodes lie: 360, or 180 for a star.
    spread: float

    @property
    def names(self) -> list[str]:
        """Plane by plane, as `positions` has them."""
        in_a_plane = range(1, self.satellites // self.planes + 1)
        return [f"{self.name}-{plane}-{number}" for plane in range(1, self.planes + 1) for number in in_a_plane]

    def positions(self, seconds: float) -> Floats:
        plane, number = np.divmod(np.arange(self.satellites), self.satellites // self.planes)
        radius, inclination = EQUATORIAL_RADIUS + self.altitude, np.radians(self.inclination)
        nodes = np.radians(self.spread) * plane / self.planes
        past_the_node = 2 * np.pi * (number * self.planes + self.phasing * plane) / self.satellites
        past_the_node += np.sqrt(GRAVITATIONAL_PARAMETER / radius**3) * seconds

        # Within its plane, a satellite is so far towards the node, and so far at right angles to that.
        towards, across = radius * np.cos(past_the_node), radius * np.sin(past_the_node)
        x = towards * np.cos(nodes) - across * np.cos(inclination) * np.sin(nodes)
        y = towards * np.sin(nodes) + across * np.cos(inclination) * np.cos(nodes)
        return earth_fixed(np.column_stack([x, y, across * np.sin(inclination)]), EARTH_ROTATION * seconds)
