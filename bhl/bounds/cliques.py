"""The heaviest set of beams that all exclude one another, by adjacency or by a cluster that lights one."""

from typing import NamedTuple

import numpy as np

from bhl.model.mission import Mission

# Work is counted in beams looked at. This much takes about a second, and a lattice needs far less for each beam.
_WORK = 2_000_000
_WORK_A_BEAM = 200


class Clique(NamedTuple):
    beams: list[int]
    # False if the search ran out of work, so that a heavier clique may exist.
    complete: bool


def heaviest_clique(mission: Mission, weights: list[float], above: float, effort: float) -> Clique:
    """The heaviest clique that weighs more than `above`, which must cover any single cluster; else no beams.

    `effort` is the part of the full budget of work that it may spend.
    """
    return _Search(mission, weights, above, effort).run()


class _Search:
    """Branch and bound. Each beam in turn is the heaviest member, so its lighter neighbours are the rest."""

    def __init__(self, mission: Mission, weights: list[float], above: float, effort: float) -> None:
        self.weights = weights
        self.best_weight = above
        self.best: list[int] = []
        self.work = self.budget = effort * _WORK + _WORK_A_BEAM * len(weights)
        self.adjacent, self.rows = mission.adjacency.neighbours, mission.adjacency.rows
        self.clusters: list[list[frozenset[int]]] = [[] for _ in weights]
        for cluster in mission.clusters:
            members = frozenset(cluster.beams)
            if cluster.n_max == 1:
                for beam in cluster.beams:
                    self.clusters[beam].append(members)

    def neighbours(self, beam: int) -> set[int]:
        found = set(self.adjacent[beam]).union(*self.clusters[beam])
        self.work -= len(found) // 8 + 1
        return found - {beam}

    def run(self) -> Clique:
        weights = self.weights
        order = sorted((beam for beam, weight in enumerate(weights) if weight), key=lambda beam: -weights[beam])
        rank = {beam: position for position, beam in enumerate(order)}
        bounds = self.with_lighter_neighbours(order)
        for position, beam in enumerate(order):
            if not self.clusters[beam] and bounds[beam] <= self.best_weight:
                continue
            if len(self.clusters[beam]) == 1 and self.clusters[beam][0].issuperset(self.adjacent[beam]):
                continue
            lighter = [other for other in self.neighbours(beam) if rank.get(other, -1) > position]
            self.work -= len(lighter)
            if weights[beam] + sum(weights[other] for other in lighter) > self.best_weight:
                self.extend(beam, sorted(lighter, key=rank.__getitem__))
            if self.work < 0:
                break
        if self.work < 0:
            self.take_greedily(order)
        return Clique(sorted(self.best), self.work >= 0)

    def with_lighter_neighbours(self, order: list[int]) -> list[float]:
        """Each beam's weight, with those of the adjacent beams that come after it."""
        weights, rank = np.array(self.weights), np.full(len(self.weights), -1)
        rank[order] = np.arange(len(order))
        beams, others = self.rows.owners(), self.rows.items
        comes_after = rank[others] > rank[beams]
        lighter = np.bincount(beams[comes_after], weights[others[comes_after]], len(weights))
        return list((weights + lighter).tolist())

    def take_greedily(self, order: list[int]) -> None:
        """Where the graph is too dense to search, the heaviest beams that fit still make a fair bound."""
        rows = self.rows
        clique: list[int] = []
        # How many members of the clique each beam is adjacent to.
        adjacent = np.zeros(len(self.weights), np.int64)
        for beam in order:
            if adjacent[beam] == len(clique):
                clique.append(beam)
                adjacent[rows.items[rows.starts[beam] : rows.starts[beam + 1]]] += 1
        if sum(self.weights[beam] for beam in clique) > self.best_weight:
            self.best = clique

    def extend(self, first: int, candidates: list[int]) -> None:
        """Looks for the heaviest clique of this beam and some candidates, whose sets are bits, the heaviest first."""
        weights = [self.weights[beam] for beam in candidates]
        bits = {beam: 1 << position for position, beam in enumerate(candidates)}
        adjacent = []
        for beam in candidates:
            common = bits.keys() & self.neighbours(beam)
            adjacent.append(sum(map(bits.__getitem__, common)))
            self.work -= len(common) // 2
            if self.work < -self.budget:
                return
        # Each frame is the members so far, their weight, and the candidates that exclude them all.
        stack = [([first], self.weights[first], (1 << len(candidates)) - 1)]
        while stack:
            members, weight, remaining = stack.pop()
            if weight > self.best_weight:
                self.best_weight, self.best = weight, members
            # Out of work, the dive in hand is still finished, for a greedy clique.
            if not remaining or (
                self.work >= 0 and weight + self.colouring_bound(remaining, weights, adjacent) <= self.best_weight
            ):
                if self.work < 0:
                    return
                continue
            # Two branches: without the heaviest candidate, which is the lowest bit, and with it.
            heaviest = (remaining & -remaining).bit_length() - 1
            stack.append((members, weight, remaining & (remaining - 1)))
            stack.append(([*members, candidates[heaviest]], weight + weights[heaviest], remaining & adjacent[heaviest]))

    def colouring_bound(self, remaining: int, weights: list[float], adjacent: list[int]) -> float:
        """A clique takes at most one beam from each class of a colouring."""
        total = 0.0
        self.work -= remaining.bit_count() + 2
        while remaining:
            free = remaining
            total += weights[(free & -free).bit_length() - 1]
            while free:
                bit = free & -free
                remaining ^= bit
                free &= ~(adjacent[bit.bit_length() - 1] | bit)
        return total
