"""Gathering the users of each beam into a few groups that lie together."""

import numpy as np

from bhl.link.terminals import Terminals
from bhl.model.graph import Floats, Ints
from bhl.model.position import unit_vectors

# Terminals whose G/T differs by this many dB are as far apart as the two sides of the beam.
_DECIBELS_ACROSS = 6


def groups_of(users: Terminals, most: int) -> Ints:
    """For each user, the number of its group within its beam. The users are sorted by beam.

    In a beam with up to `most` users, each is a group. In any other, the group that is most spread out is cut in two at
    its mean, until there are enough. All beams are cut at once.
    """
    _, firsts, beams, counts = np.unique(users.serving_beams, True, True, True)
    is_alone = counts[beams] <= most
    groups = np.where(is_alone, np.arange(len(beams)) - firsts[beams], 0)
    if is_alone.all():
        return groups
    features = _features(users, firsts, beams)
    for new_group in range(1, most):
        keys, size = beams * most + groups, len(firsts) * most
        totals = np.bincount(keys, users.demands, size)[keys]
        offsets = np.array([row - np.bincount(keys, users.demands * row, size)[keys] / totals for row in features])
        # [feature, beam, group]
        spreads = np.array([np.bincount(keys, users.demands * row**2, size) for row in offsets])
        spreads = spreads.reshape(len(features), len(firsts), most)
        widest = spreads.sum(axis=0).argmax(axis=1)
        along = spreads[:, np.arange(len(firsts)), widest].argmax(axis=0)
        is_beyond = offsets[along[beams], np.arange(len(beams))] > 0
        groups[~is_alone & (groups == widest[beams]) & is_beyond] = new_group
    return groups


def _features(users: Terminals, firsts: Ints, beams: Ints) -> Floats:
    """A row for each of three coordinates, in widths of the user's beam, and one for the G/T."""
    where = np.nan_to_num(unit_vectors(users.places[:, 0], users.places[:, 1]))
    widths = (np.maximum.reduceat(where, firsts) - np.minimum.reduceat(where, firsts)).max(axis=1)
    return np.vstack([where.T / np.where(widths > 0, widths, 1)[beams], users.gt / _DECIBELS_ACROSS])
