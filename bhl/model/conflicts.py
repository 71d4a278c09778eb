"""Which beams may be lit together: adjacency, clusters and `n_max` as arrays, and the list of all patterns."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bhl.model.graph import Bools, Ints, Rows
from bhl.model.mission import Mission


class Group(NamedTuple):
    """At most `limit` of these beams may be lit at once."""

    members: Ints
    limit: int


class Conflicts:
    """Among some of a mission's beams, while the others stay dark. A beam's number here is its position in `beams`."""

    def __init__(self, mission: Mission, beams: Sequence[int] | Ints, with_satellites: bool = True) -> None:
        """Without `with_satellites`, the clusters that stand for satellites are left to the caller."""
        self.beams: Ints = np.array(beams, np.int64)
        self.size = len(self.beams)
        # For each beam of the mission: its number here, or -1.
        self.numbers = np.full(len(mission.beams), -1)
        self.numbers[self.beams] = np.arange(self.size)
        self.n_max = min(mission.n_max or self.size, self.size)

        adjacent, owners = mission.adjacency.rows.gather(self.beams)
        is_here = self.numbers[adjacent] >= 0
        self.neighbours = Rows.of(self.size, owners[is_here], self.numbers[adjacent[is_here]])

        # A cluster is left out if its limit cannot be exceeded anyway.
        self.clusters: list[Group] = []
        for number in np.unique(mission.memberships.gather(self.beams)[0]).tolist():
            cluster = mission.clusters[number]
            members = self.numbers[list(cluster.beams)]
            members = members[members >= 0]
            if cluster.n_max < min(len(members), self.n_max) and (with_satellites or not cluster.is_satellite):
                self.clusters.append(Group(members, cluster.n_max))

    @cached_property
    def excludes(self) -> Bools:
        """[beam, other]: whether the two can never be lit together, by adjacency or by a cluster that lights one."""
        found = np.zeros((self.size, self.size), np.bool_)
        found[self.neighbours.owners(), self.neighbours.items] = True
        for members, limit in self.clusters:
            if limit == 1:
                found[np.ix_(members, members)] = True
        np.fill_diagonal(found, False)
        return found

    @cached_property
    def further_limits(self) -> tuple[Bools, Ints]:
        """The clusters that `excludes` does not express: a row of flags for each one's members, and their limits."""
        clusters = [cluster for cluster in self.clusters if cluster.limit > 1]
        flags = np.zeros((len(clusters), self.size), np.bool_)
        for row, cluster in zip(flags, clusters, strict=True):
            row[cluster.members] = True
        return flags, np.array([cluster.limit for cluster in clusters], np.int64)

    def patterns(self, most: int | None = None) -> Bools:
        """Every pattern that may be lit, as a row of flags. There is none for idle time.

        If there are more than `most`, it gives none at all.
        """
        too_many = np.zeros((0, self.size), np.bool_)
        if most is not None and self.size > most:
            return too_many
        # A set of beams is an integer with a bit for each. Each beam in turn joins every set so far that has room.
        found = [0]
        members, limits = self.further_limits
        for beam in range(self.size):
            excluded = _as_integer(self.excludes[beam])
            with_room = [lit for lit in found if not lit & excluded and lit.bit_count() < self.n_max]
            for cluster in np.flatnonzero(members[:, beam]):
                inside, limit = _as_integer(members[cluster]), int(limits[cluster])
                with_room = [lit for lit in with_room if (lit & inside).bit_count() < limit]
            found += [lit | 1 << beam for lit in with_room]
            if most is not None and len(found) - 1 > most:
                return too_many
        return _as_flags(found[1:], self.size)

    def beams_of(self, flags: Bools) -> tuple[int, ...]:
        """A pattern by the mission's own numbers."""
        return tuple(self.beams[flags].tolist())


def _as_integer(flags: Bools) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _as_flags(sets: list[int], size: int) -> Bools:
    width = size // 8 + 1
    packed = np.frombuffer(b"".join(one.to_bytes(width, "little") for one in sets), np.uint8).reshape(-1, width)
    return np.unpackbits(packed, axis=1, count=size, bitorder="little").astype(np.bool_)
