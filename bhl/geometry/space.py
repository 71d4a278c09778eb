"""Distances between footprints and users, through a k-d tree.

Points on the globe go into three dimensions. The chord between two of them grows with their great-circle
distance, so the tree's answers hold across the date line and at the poles.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from bhl.model import limits
from bhl.model.diagnostics import Span
from bhl.model.graph import Floats, Ints
from bhl.model.position import EARTH_RADIUS, unit_vectors

# Distances that agree this closely are equal: a lattice's spacing is not exact in floating point.
_TOLERANCE = 1e-9
_BATCH = 200_000
_TOO_MANY = "counting stopped there; check the radii and the distance"


@dataclass(frozen=True)
class Space:
    globe: bool

    def embed(self, places: Floats) -> Floats:
        return EARTH_RADIUS * unit_vectors(places[:, 0], places[:, 1]) if self.globe else places

    def chord(self, distance: Floats) -> Floats:
        if not self.globe:
            return distance
        return 2 * EARTH_RADIUS * np.sin(np.minimum(distance / (2 * EARTH_RADIUS), np.pi / 2))

    def distance(self, chord: Floats) -> Floats:
        if not self.globe:
            return chord
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS), 1))

    def close_pairs(self, places: Floats, radii: Floats, touching: bool, span: Span | None) -> Ints:
        """The pairs of discs that overlap, and if asked those that only touch."""
        points = self.embed(places)
        tree = KDTree(points)
        step = max(16, 2_000_000 // len(points))
        batches = [slice(first, first + step) for first in range(0, len(points), step)]
        # Counting the pairs that are sure to be close is quick and takes no memory.
        sure, ends = self.chord(radii + radii.min()) * (1 - 2 * _TOLERANCE), 0
        for batch in batches:
            ends += int((tree.query_ball_point(points[batch], sure[batch], return_length=True) - 1).sum())
            limits.PAIRS.enforce(ends // 2, span, _TOO_MANY)
        # Each pair is found from its larger disc, whose diameter reaches the other's centre.
        reach = self.chord(2 * radii) * (1 + 2 * _TOLERANCE)
        found, total = [], 0
        for batch in batches:
            near = tree.query_ball_point(points[batch], reach[batch])
            one = np.repeat(np.arange(batch.start, batch.start + len(near)), [len(others) for others in near])
            other = np.concatenate(near).astype(np.int64)
            larger = (radii[one] > radii[other]) | ((radii[one] == radii[other]) & (one < other))
            one, other = one[larger], other[larger]
            apart = self.distance(np.linalg.norm(points[one] - points[other], axis=1))
            close = apart < (radii[one] + radii[other]) * (1 + (_TOLERANCE if touching else -_TOLERANCE))
            found.append(np.column_stack([one[close], other[close]]))
            total += len(found[-1])
            limits.PAIRS.enforce(total, span, _TOO_MANY)
        return np.concatenate(found)

    def nearest_covering(self, centres: Floats, radii: Floats, users: Floats) -> Ints:
        """For each user the nearest disc that covers it, or -1."""
        points, reach = self.embed(centres), self.chord(radii) * (1 + _TOLERANCE)
        everyone = self.embed(users)
        owner, chord = np.full(len(users), -1), np.full(len(users), np.inf)
        # Among discs of about one size, the one that covers a user is among its few nearest.
        sizes = np.floor(np.log2(reach))
        for size in np.unique(sizes):
            discs = np.flatnonzero(sizes == size)
            tree, furthest = KDTree(points[discs]), reach[discs].max() * (1 + _TOLERANCE)
            reaches = np.append(reach[discs], -1)
            for first in range(0, len(users), _BATCH):
                waiting = np.arange(first, min(first + _BATCH, len(users)))
                asked = 0
                while len(waiting) and asked < len(discs):
                    ranks = list(range(asked + 1, asked + 2 + min(asked, 16)))
                    apart, near = tree.query(everyone[waiting], ranks, distance_upper_bound=furthest)
                    covers = apart <= reaches[near]
                    pick = np.arange(len(waiting)), covers.argmax(axis=1)
                    better = covers[pick] & (apart[pick] < chord[waiting])
                    owner[waiting[better]] = discs[near[pick][better]]
                    chord[waiting[better]] = apart[pick][better]
                    waiting = waiting[~covers[pick] & np.isfinite(apart[:, -1])]
                    asked = ranks[-1]
        return owner


GLOBE = Space(globe=True)
