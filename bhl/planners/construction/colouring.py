"""Splitting a set of beams into patterns that keep adjacency, clusters and `n_max`."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bhl.model.mission import Mission, cached_for_planning
from bhl.planners.drafts import Pattern


class ColouringParameters(NamedTuple):
    # Orders in which a set of beams is coloured again, each of which may save a pattern.
    recolourings: int = 6
    # Colouring more adjacent pairs than this takes seconds each time. The beams are then split in their own order.
    most_pairs: int = 200_000


PARAMETERS = ColouringParameters()


def dsatur(beams: Iterable[int], neighbours: Sequence[list[int]]) -> dict[int, int]:
    """Brélaz's colouring of the graph on `beams`, with a heap: O(pairs × log beams)."""
    seen: dict[int, set[int]] = {beam: set() for beam in beams}
    near = {beam: [other for other in neighbours[beam] if other in seen] for beam in seen}
    heap = [(0, -len(others), beam) for beam, others in near.items()]
    heapq.heapify(heap)
    colours: dict[int, int] = {}
    while heap:
        beam = heapq.heappop(heap)[2]
        if beam in colours:
            continue
        colours[beam] = colour = next(colour for colour in range(len(seen[beam]) + 1) if colour not in seen[beam])
        for other in near[beam]:
            if other not in colours and colour not in seen[other]:
                seen[other].add(colour)
                heapq.heappush(heap, (-len(seen[other]), -len(near[other]), other))
    return colours


@cached_for_planning
def splitter(mission: Mission) -> "Splitter":
    return Splitter(mission)


class Splitter:
    def __init__(self, mission: Mission) -> None:
        self.neighbours = mission.adjacency.neighbours
        self.clusters = mission.memberships.lists()
        self.limits = [cluster.n_max for cluster in mission.clusters]
        self.members = [set(cluster.beams) for cluster in mission.clusters]
        self.n_max = mission.n_max or len(mission.beams)
        # Dark beams are coloured too: they carry a lattice's three colours across its gaps.
        self.is_dense = len(mission.adjacency.pairs) > PARAMETERS.most_pairs
        beams = range(len(mission.beams))
        self.colours = dict.fromkeys(beams, 0) if self.is_dense else dsatur(beams, self.neighbours)

    def split(self, beams: Sequence[int], thorough: bool = True) -> list[Pattern]:
        """The fewest patterns found. A thorough split tries more orders while a bound leaves room for fewer."""
        best = self.first_fit(sorted(beams, key=self.colours.__getitem__))
        if thorough and not self.is_dense and len(best) > (fewest := self._fewest(beams)):
            own = self.first_fit(sorted(beams, key=dsatur(beams, self.neighbours).__getitem__))
            best = min(best, own, key=len)
            # Fitting whole patterns again, in any order, never takes more of them.
            for attempt in range(PARAMETERS.recolourings):
                if len(best) > fewest:
                    order = sorted(best, key=len) if attempt % 2 else best[::-1]
                    best = min(self.first_fit([beam for pattern in order for beam in pattern]), best, key=len)
        return [tuple(sorted(pattern)) for pattern in best]

    def _fewest(self, beams: Sequence[int]) -> int:
        counts = Counter(cluster for beam in beams for cluster in self.clusters[beam])
        by_clusters = (math.ceil(count / self.limits[cluster]) for cluster, count in counts.items())
        fewest = max([math.ceil(len(beams) / self.n_max), *by_clusters])
        if fewest >= 3:
            return fewest
        # A pair of neighbours takes two patterns, and a triangle three.
        present = set(beams)
        for beam in beams:
            if near := present.intersection(self.neighbours[beam]):
                if any(not near.isdisjoint(self.neighbours[other]) for other in near):
                    return 3
                fewest = 2
        return fewest

    def can_join(self, lit: set[int], beam: int) -> bool:
        if len(lit) >= self.n_max or not lit.isdisjoint(self.neighbours[beam]):
            return False
        return all(len(lit & self.members[cluster]) < self.limits[cluster] for cluster in self.clusters[beam])

    def first_fit(self, beams: Iterable[int]) -> list[list[int]]:
        """Each beam in turn goes into the first pattern that can take it."""
        if not self.limits:
            return self._first_fit_without_clusters(beams)
        patterns: list[list[int]] = []
        pattern_of: dict[int, int] = {}
        used: Counter[tuple[int, int]] = Counter()
        # The first pattern with room, overall and for each cluster, so that full ones are not scanned again.
        first_open, first_open_for = 0, Counter[int]()
        for beam in beams:
            clusters = self.clusters[beam]
            taken = set(map(pattern_of.get, self.neighbours[beam]))
            at = max(first_open, *map(first_open_for.__getitem__, clusters)) if clusters else first_open
            while at < len(patterns) and (
                at in taken
                or len(patterns[at]) >= self.n_max
                or (clusters and any(used[cluster, at] >= self.limits[cluster] for cluster in clusters))
            ):
                at += 1
            if at == len(patterns):
                patterns.append([])
            patterns[at].append(beam)
            pattern_of[beam] = at
            while first_open < len(patterns) and len(patterns[first_open]) >= self.n_max:
                first_open += 1
            for cluster in clusters:
                used[cluster, at] += 1
                while used[cluster, first_open_for[cluster]] >= self.limits[cluster]:
                    first_open_for[cluster] += 1
        return patterns

    def _first_fit_without_clusters(self, beams: Iterable[int]) -> list[list[int]]:
        """The same in a third of the time. Each pattern keeps the set of the beams that it rules out."""
        patterns: list[list[int]] = []
        with_room: list[tuple[list[int], set[int]]] = []
        for beam in beams:
            for place in with_room:
                if beam not in place[1]:
                    break
            else:
                place = [], set()
                with_room.append(place)
                patterns.append(place[0])
            pattern, ruled_out = place
            pattern.append(beam)
            ruled_out.update(self.neighbours[beam])
            if len(pattern) >= self.n_max:
                with_room.remove(place)
        return patterns
