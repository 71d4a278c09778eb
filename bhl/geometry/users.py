"""Which footprint serves each user, and how much longer than at its centre the user needs the beam."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bhl.geometry.space import Space
from bhl.model.graph import Floats, Ints

if TYPE_CHECKING:
    from bhl.model.polygons import Area


class Shapes(NamedTuple):
    """Footprints: discs, and polygons by their beams' numbers. A beam with a polygon may have a radius of NaN."""

    space: Space
    centres: Floats
    radii: Floats
    areas: Mapping[int, "Area"] = {}

    def covering(self, places: Floats) -> Ints:
        """For each place: the nearest beam whose polygon holds it, else the nearest whose disc does, else -1."""
        if not self.areas:
            return self.space.nearest_covering(self.centres, self.radii, places)
        from bhl.geometry.areas import holding  # Only a spec with polygons imports it.

        beams = holding(self.areas, places, lambda some, own: -self.distances(some, own))
        discs, rest = np.flatnonzero(~np.isnan(self.radii)), np.flatnonzero(beams < 0)
        if len(discs):
            nearest = self.space.nearest_covering(self.centres[discs], self.radii[discs], places[rest])
            beams[rest] = np.where(nearest < 0, -1, discs[nearest])
        return beams

    def distances(self, places: Floats, beams: Ints) -> Floats:
        """From each place to the centre of its beam."""
        chords = np.linalg.norm(self.space.embed(places) - self.space.embed(self.centres)[beams], axis=1)
        return self.space.distance(chords)

    def towards_the_edge(self, places: Floats, beams: Ints) -> Floats:
        """For each place: 0 at the centre of its beam, and 1 at the edge."""
        parts = self.distances(places, beams) / self.radii[beams]
        for beam, area in self.areas.items():
            from bhl.geometry.areas import towards_the_edge

            parts[beams == beam] = towards_the_edge(area, places[beams == beam])
        return parts


def serve(
    shapes: Shapes, users: Floats, edge_loss: float = 0, gt: Floats | None = None, named: Ints | None = None
) -> tuple[Ints, Floats]:
    """Each user's serving beam, and the weight of its demand.

    The beam is the `named` one, or else the one that covers the user, or -1 if none does.

    A user that sees less gain than the best terminal at the beam's centre needs the beam for that much
    longer: `edge_loss × (distance / radius)²` dB for its position, and its shortfall in G/T.
    """
    serving_beams = shapes.covering(users) if named is None else named
    inside = serving_beams >= 0
    loss = np.zeros(inside.sum())
    if edge_loss:
        loss += edge_loss * shapes.towards_the_edge(users[inside], serving_beams[inside]) ** 2
    if gt is not None:
        loss += gt.max() - gt[inside]
    weights = np.zeros(len(users))
    weights[inside] = 10 ** (loss / 10)
    return serving_beams, weights
