"""The pricing problem of column generation: at given prices of the beams, the pattern of maximum weight."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bhl.model.conflicts import Conflicts
from bhl.model.graph import Bools, Floats, Ints

# Beams of no price are given this one in the quick search, so that its patterns light as many beams as they can.
_TOKEN_PRICE = 1e-9
# Up to so many beams, all patterns are listed, and no kernel has to be compiled.
_MOST_BEAMS_LISTED = 14


class Heaviest(NamedTuple):
    # The heaviest pattern that was met, if any was over the weight to beat.
    pattern: Bools | None
    # A weight that no pattern exceeds.
    bound: float


class Pricing:
    """A pattern is a flag for each beam of the conflicts. The kernels need Numba, so they are imported late."""

    def __init__(self, conflicts: Conflicts) -> None:
        self.conflicts = conflicts
        clusters, limits = conflicts.further_limits
        # The payload is the first group.
        self.members = np.vstack([np.ones(conflicts.size, np.bool_), clusters])
        self.limits = np.array([conflicts.n_max, *limits], np.int64)

    @cached_property
    def _listed(self) -> Bools:
        return self.conflicts.patterns()

    def heavy(self, prices: Floats, draws: Ints) -> list[Bools]:
        """A heavy pattern for each row of random numbers, which is as long as the search is to be."""
        if self.conflicts.size <= _MOST_BEAMS_LISTED:
            weights = (self._listed * (prices + _TOKEN_PRICE)).sum(axis=1)
            return list(self._listed[np.argsort(-weights, kind="stable")[: len(draws)]])
        from bhl.bounds.pricing_kernel.tabu_search import SCRATCH_ROWS, tabu_search

        order, size = np.argsort(prices, kind="stable"), self.conflicts.size
        rising_prices = prices[order] + _TOKEN_PRICE
        excludes = np.ascontiguousarray(self.conflicts.excludes[order][:, order])
        members = np.ascontiguousarray(self.members[:, order])
        best, lit, scratch = np.zeros(size, np.bool_), np.zeros(size, np.bool_), np.zeros((SCRATCH_ROWS, size))
        found, back = [], np.argsort(order)
        for row in draws:
            tabu_search(rising_prices, excludes, members, self.limits, row, best, lit, scratch)
            found.append(best[back])
        return found

    def heaviest(self, prices: Floats, to_beat: float, work: Ints) -> Heaviest:
        """Exact, unless `work[0]` runs out, which is counted down. The bound is true even then."""
        if self.conflicts.size <= _MOST_BEAMS_LISTED:
            weights = (self._listed * prices).sum(axis=1)
            if weights.max() <= to_beat:
                return Heaviest(None, to_beat)
            return Heaviest(self._listed[weights.argmax()], float(weights.max()))
        from bhl.bounds.pricing_kernel.branch_and_bound import WORD, branch_and_bound

        order = np.argsort(prices, kind="stable")
        order = order[prices[order] > 0]
        size, depths = len(order), min(self.conflicts.n_max, len(order)) + 2
        [all_beams] = _as_bits(np.ones((1, size), np.bool_), WORD)
        best = np.zeros(size, np.bool_)
        bound = branch_and_bound(
            prices[order],
            _as_bits(self.conflicts.excludes[order][:, order], WORD),
            _as_bits(self.members[:, order], WORD),
            self.limits,
            to_beat,
            work,
            best,
            open_beams=np.tile(all_beams, (depths, 1)),
            order=np.zeros((depths, size), np.int64),
            bounds=np.zeros((depths, size)),
            stack=np.zeros((2, depths), np.int64),
            sets=np.zeros((3, len(all_beams)), np.int64),
            sums=np.zeros((2, size + 2)),
        )
        pattern = np.zeros(len(prices), np.bool_)
        pattern[order[best]] = True
        return Heaviest(pattern if best.any() else None, bound)


def _as_bits(rows: Bools, word: int) -> Ints:
    """Each row in words of so many bits."""
    words = math.ceil(rows.shape[1] / word)
    padded = np.zeros((len(rows), words * word), np.int64)
    padded[:, : rows.shape[1]] = rows
    return np.asarray(padded.reshape(len(rows), words, word) @ (1 << np.arange(word)), np.int64)
