"""Which round footprint serves each user, and how much longer than at its centre the user needs the beam."""

from typing import NamedTuple

import numpy as np

from bhl.geometry.space import Space
from bhl.model.graph import Floats, Ints


class Discs(NamedTuple):
    """Round footprints."""

    space: Space
    centres: Floats
    radii: Floats


def serve(
    discs: Discs, users: Floats, edge_loss: float = 0, gt: Floats | None = None, named: Ints | None = None
) -> tuple[Ints, Floats]:
    """Each user's serving beam, and the weight of its demand.

    The beam is the `named` one, or else the nearest that covers the user, or -1 if none does.

    A user that sees less gain than the best terminal at the beam's centre needs the beam for that much
    longer: `edge_loss × (distance / radius)²` dB for its position, and its shortfall in G/T.
    """
    space, centres, radii = discs
    if named is None:
        serving_beams, distances = space.nearest_covering(centres, radii, users)
    else:
        serving_beams = named
        distances = space.distance(np.linalg.norm(space.embed(users) - space.embed(centres)[named], axis=1))
    inside = serving_beams >= 0
    loss = edge_loss * (distances[inside] / radii[serving_beams[inside]]) ** 2
    if gt is not None:
        loss += gt.max() - gt[inside]
    weights = np.zeros(len(users))
    weights[inside] = 10 ** (loss / 10)
    return serving_beams, weights
