"""Beams that moving satellites steer onto cells, and what a terminal that follows one satellite hears of the others."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bhl.link import dish
from bhl.link.antennas import Antenna, Aperture
from bhl.link.budget import Budget
from bhl.model.graph import Floats, Ints
from bhl.model.levels import ratio
from bhl.orbits.frames import Ground
from bhl.orbits.sight import Rays, dot, rays

# In place of a satellite's number, for a cell that has none.
NO_SATELLITE = -1
# In degrees: the model of rain holds down to here. A lower satellite gets the fade that it has at this elevation.
LOWEST_FOR_RAIN = 5


class Steering(NamedTuple):
    """What is the same in every step."""

    aperture: Aperture
    # The centres of the cells.
    cells: Ground
    budget: Budget
    # The diameter of a terminal's dish, in wavelengths. With none, it hears all satellites alike.
    dish: float | None

    def gains(self, seen: Rays, cells: Ints, positions: Floats) -> Floats:
        """For each ray from a user: the gain there of the beam that the satellite at its end aims at its cell."""
        zeniths = _unit(positions)
        aims, off_nadir = _unit(positions - self.cells.vectors[cells]), dot(seen.directions, zeniths)
        shapes = self.aperture.shapes(cells, dot(seen.directions, aims), off_nadir, dot(aims, zeniths))
        return np.asarray(shapes * self.aperture.scanned(off_nadir) * (seen.sines > 0))

    def rain(self, places: Floats, seen: Rays) -> Floats:
        """In dB, on each ray. The first axis of the rays runs along the places."""
        if self.budget.availability is None or not seen.sines.size:
            return np.zeros(seen.sines.shape)
        of_each_ray = np.repeat(places, seen.sines.size // len(places), axis=0)
        elevations = np.maximum(seen.elevations, LOWEST_FOR_RAIN).ravel()
        return self.budget.rain(of_each_ray, elevations).reshape(seen.sines.shape)

    def paths(self, places: Floats, seen: Rays, positions: Floats) -> Floats:
        """[place, satellite]: what scanning, the range and the rain leave of a beam's peak, on some scale."""
        scanned = self.aperture.scanned(dot(seen.directions, _unit(positions)))
        return np.asarray(scanned * ratio(-self.rain(places, seen)) / seen.ranges**2 * (seen.sines > 0))

    def through_the_dish(self, cosines: Floats) -> Floats:
        """The part that comes through, at these cosines from where the terminal points."""
        if self.dish is None:
            return np.ones(cosines.shape)
        return dish.discrimination(self.dish, np.degrees(np.arccos(np.clip(cosines, -1, 1))))


@dataclass(frozen=True, eq=False)
class Steered(Antenna):
    """The beams of all satellites in one step, as one antenna.

    Its gain from another satellite has in it all by which that path differs from the user's own, and the user's dish.
    """

    steering: Steering
    # Of the satellites that serve some cell; and for each cell, its satellite's row here or NO_SATELLITE.
    positions: Floats
    satellites: Ints

    def seen_from(self, places: Floats, serving_beams: Ints) -> Rays:
        """Each place's own satellite."""
        return rays(*Ground.at(places), self.positions[self.satellites[serving_beams]])

    def own_gains(self, places: Floats, serving_beams: Ints) -> Floats:
        positions = self.positions[self.satellites[serving_beams]]
        return self.steering.gains(self.seen_from(places, serving_beams), serving_beams, positions)

    def gains(self, places: Floats, serving_beams: Ints, beams: Ints) -> Floats:
        steering, (vectors, zeniths) = self.steering, Ground.at(places)
        # [place, satellite]
        seen = rays(vectors[:, None], zeniths[:, None], self.positions)
        off_nadir = dot(seen.directions, _unit(self.positions))
        own = np.arange(len(places)), self.satellites[serving_beams]
        paths = steering.paths(places, seen, self.positions)
        heard = paths / paths[own][:, None] * steering.aperture.scanned(off_nadir[own])[:, None]
        heard *= steering.through_the_dish(dot(seen.directions, seen.directions[own][:, None]))

        # [place, beam]. The cosine between a ray and an aim comes from one product of matrices.
        satellites = self.satellites[beams]
        positions = self.positions[satellites]
        aims = _unit(positions - steering.cells.vectors[beams])
        off_axis = (dot(positions, aims) - vectors @ aims.T) / seen.ranges[:, satellites]
        gains = steering.aperture.shapes(beams, off_axis, off_nadir[:, satellites], dot(aims, _unit(positions)))
        gains *= heard[:, satellites]
        gains[:, satellites == NO_SATELLITE] = 0
        return gains

    def outlines(self, corners: int) -> None:
        """A cell keeps its shape on a map, whatever the footprint on it."""


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.sqrt(dot(vectors, vectors))[..., None])
