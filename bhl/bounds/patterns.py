"""The patterns that a set of beams allows, and which of them is dearest at given prices."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.model.graph import Floats, Ints
from bhl.model.mission import Mission

# Beams of no price are given this one in the quick search, so that its patterns light as many beams as they can.
_TOKEN_PRICE = 1e-9
# Up to so many beams, all patterns are listed, and no kernel has to be compiled.
_MOST_BEAMS_LISTED = 14

Flags = NDArray[np.bool_]


class Dearest(NamedTuple):
    """The dearest pattern that was met, if any was over the price to beat, and a price that none exceeds."""

    pattern: Flags | None
    ceiling: float


class Patterns:
    """A pattern is a flag for each of `beams`. The other beams of the mission stay dark."""

    def __init__(self, mission: Mission, beams: list[int]) -> None:
        self.beams = np.array(beams)
        position = np.full(len(mission.beams), -1)
        position[beams] = np.arange(len(beams))
        pairs = position[mission.adjacency.pairs]
        one, other = pairs[(pairs >= 0).all(axis=1)].T
        self.apart = np.zeros((len(beams), len(beams)), np.bool_)
        self.apart[one, other] = self.apart[other, one] = True
        members, limits = [np.ones(len(beams), np.bool_)], [min(mission.n_max or len(beams), len(beams))]
        for cluster in mission.clusters:
            inside = np.isin(self.beams, cluster.beams)
            if cluster.n_max == 1:
                self.apart[np.ix_(inside, inside)] = True
            elif cluster.n_max < inside.sum():
                members.append(inside)
                limits.append(cluster.n_max)
        np.fill_diagonal(self.apart, False)
        self.members, self.limits = np.array(members), np.array(limits, np.int64)

    @cached_property
    def every(self) -> Flags:
        """All the patterns, the empty one first. Each beam in turn joins those so far that have room for it."""
        found = np.zeros((1, len(self.beams)), np.bool_)
        for beam in range(len(self.beams)):
            joined = found[~found[:, self.apart[beam]].any(axis=1)]
            joined[:, beam] = True
            fits = (joined.astype(np.int64) @ self.members.T <= self.limits).all(axis=1)
            found = np.concatenate([found, joined[fits]])
        return found

    def dear(self, prices: Floats, draws: Ints) -> list[Flags]:
        """A dear pattern for each row of random numbers, which is as long as the search is to be."""
        if len(self.beams) <= _MOST_BEAMS_LISTED:
            costs = (self.every * (prices + _TOKEN_PRICE)).sum(axis=1)
            return list(self.every[np.argsort(-costs[1:], kind="stable")[: len(draws)] + 1])
        from bhl.bounds import pricing  # It imports Numba.

        order = np.argsort(prices, kind="stable")
        problem = (
            prices[order] + _TOKEN_PRICE,
            np.ascontiguousarray(self.apart[order][:, order]),
            np.ascontiguousarray(self.members[:, order]),
            self.limits,
        )
        best, lit, scratch = np.zeros(len(order), np.bool_), np.zeros(len(order), np.bool_), np.zeros((3, len(order)))
        found, back = [], np.argsort(order)
        for row in draws:
            pricing.tabu_search(*problem, row, best, lit, scratch)
            found.append(best[back])
        return found

    def dearest(self, prices: Floats, above: float, work: Ints) -> Dearest:
        """Exact, unless `work[0]` runs out. The ceiling is true even then."""
        if len(self.beams) <= _MOST_BEAMS_LISTED:
            costs = (self.every * prices).sum(axis=1)
            return Dearest(self.every[costs.argmax()] if costs.max() > above else None, max(float(costs.max()), above))
        from bhl.bounds import pricing

        order = np.argsort(prices, kind="stable")
        order = order[prices[order] > 0]
        size, depths = len(order), min(int(self.limits[0]), len(order)) + 2
        [everyone] = _as_bits(np.ones((1, size), np.bool_))
        best, open_ = np.zeros(size, np.bool_), np.tile(everyone, (depths, 1))
        ceiling = pricing.branch_and_bound(
            prices[order],
            _as_bits(self.apart[order][:, order]),
            _as_bits(self.members[:, order]),
            self.limits,
            above,
            work,
            best,
            open_,
            np.zeros((depths, size), np.int64),
            np.zeros((depths, size)),
            np.zeros((2, depths), np.int64),
            np.zeros((3, len(everyone)), np.int64),
            np.zeros((2, size + 2)),
        )
        pattern = np.zeros(len(prices), np.bool_)
        pattern[order[best]] = True
        return Dearest(pattern if best.any() else None, ceiling)


def _as_bits(rows: Flags) -> Ints:
    from bhl.bounds import pricing

    words = math.ceil(rows.shape[1] / pricing.WORD)
    padded = np.zeros((len(rows), words * pricing.WORD), np.int64)
    padded[:, : rows.shape[1]] = rows
    return np.asarray(padded.reshape(len(rows), words, pricing.WORD) @ (1 << np.arange(pricing.WORD)), np.int64)
