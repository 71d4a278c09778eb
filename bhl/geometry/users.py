"""Users' demand, moved to the centres of their beams."""

from typing import NamedTuple

import numpy as np

from bhl.geometry.space import Space
from bhl.model.graph import Floats, Ints


class Discs(NamedTuple):
    """Round footprints."""

    space: Space
    centres: Floats
    radii: Floats


class Gathered(NamedTuple):
    demands: Floats
    # Each user's beam, or -1 if no footprint covers it.
    serving_beams: Ints
    # The users' own demands, with no weighting.
    traffic: Floats


def gather(
    discs: Discs,
    users: Floats,
    demands: Floats,
    edge_loss: float = 0,
    gt: Floats | None = None,
    owner: Ints | None = None,
) -> Gathered:
    """Adds each user to the nearest beam that covers it, or to its `owner` if that is given.

    A user that sees less gain than the best terminal at the beam's centre needs the beam for that much
    longer: `edge_loss × (distance / radius)²` dB for its position, and its shortfall in G/T.
    """
    space, centres, radii = discs
    if owner is None:
        owner, distance = space.nearest_covering(centres, radii, users)
    else:
        distance = space.distance(np.linalg.norm(space.embed(users) - space.embed(centres)[owner], axis=1))
    inside = owner >= 0
    loss = edge_loss * (distance[inside] / radii[owner[inside]]) ** 2
    if gt is not None:
        loss += gt.max() - gt[inside]
    totals = np.bincount(owner[inside], demands[inside] * 10 ** (loss / 10), len(centres))
    traffic = np.bincount(owner[inside], demands[inside], len(centres))
    return Gathered(totals.astype(np.float64), owner, traffic.astype(np.float64))
