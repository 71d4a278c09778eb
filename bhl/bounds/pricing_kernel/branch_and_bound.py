"""A proof of the heaviest pattern, by depth-first branch and bound.

State   the beams that are chosen so far, and at each depth those still *open*: they conflict with none of them.
Move    choose one more open beam, or go back.
Bound   the open beams are covered with cliques. A pattern holds one beam of a clique at most, so it gains no more than
        the sum of the cliques' weights. Nor can it gain more than the heaviest beams that `n_max` has room for.

Sets of beams are bits here, in `excludes` and `members` too.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from bhl.compiled import exported, inline
from bhl.model.graph import Bools, Floats, Ints

# Sets of beams are bits in words of this many, which keeps clear of the sign bit.
WORD = 60


@inline
def _cover_with_cliques(
    prices: Floats, excludes: Ints, open_beams: Ints, order: Ints, bounds: Floats, sets: Ints, left: Floats
) -> int:
    """Covers the prices of the open beams with cliques, and gives the number of those beams.

    Each clique takes the least price that is `left` among its beams off all of them. A beam with none left is put next
    in `order`, and no pattern among `order[: i + 1]` costs more than `bounds[i]`.
    """
    words = len(open_beams)
    uncovered, candidates, clique = sets[0], sets[1], sets[2]
    for word in range(words):
        uncovered[word] = open_beams[word]
    for beam in range(len(prices)):
        left[beam] = prices[beam]
    count, total = 0, 0.0
    while True:
        least = np.inf
        for word in range(words):
            candidates[word], clique[word] = uncovered[word], 0
        for word in range(words):
            while candidates[word]:
                bit = trailing_zeros(candidates[word])
                beam = word * WORD + bit
                clique[word] |= 1 << bit
                least = min(least, left[beam])
                for later in range(word, words):
                    candidates[later] &= excludes[beam, later]
        if least == np.inf:
            return count
        total += least
        for word in range(words):
            while clique[word]:
                bit = trailing_zeros(clique[word])
                beam = word * WORD + bit
                clique[word] &= clique[word] - 1
                left[beam] -= least
                if left[beam] <= 0:
                    uncovered[word] &= ~(1 << bit)
                    order[count], bounds[count] = beam, total
                    count += 1


@inline
def _heaviest_few(prices: Floats, open_beams: Ints, room: int) -> float:
    total = 0.0
    for beam in range(len(prices) - 1, -1, -1):
        if room and open_beams[beam // WORD] >> beam % WORD & 1:
            total += prices[beam]
            room -= 1
    return total


@exported
def branch_and_bound(
    prices: Floats,
    excludes: Ints,
    members: Ints,
    limits: Ints,
    to_beat: float,
    work: Ints,
    best: Bools,
    open_beams: Ints,
    order: Ints,
    bounds: Floats,
    stack: Ints,
    sets: Ints,
    sums: Floats,
) -> float:
    """Gives a price that no pattern exceeds. Puts the heaviest that it meets in `best`, if that is over `to_beat`.

    `work[0]` is what it may spend, and is counted down. `open_beams[0]` holds all beams. The other arrays are scratch
    space, with a row or a column for each depth.
    """
    # For each depth: how many beams of its order are still to be tried, the one that is chosen, and the price so far.
    waiting, chosen, price, left = stack[0], stack[1], sums[0], sums[1]
    words, depth, price[0] = open_beams.shape[1], 0, 0.0
    waiting[0] = _cover_with_cliques(prices, excludes, open_beams[0], order[0], bounds[0], sets, left)
    # No pattern that has not been ruled out yet costs more than this.
    unexplored = 0.0
    while depth >= 0:
        if not waiting[depth] or price[depth] + bounds[depth, waiting[depth] - 1] <= to_beat:
            depth -= 1
            continue
        waiting[depth] -= 1
        if depth == 0:
            unexplored = bounds[0, waiting[0]]
        if work[0] <= 0:
            return max(to_beat, unexplored)

        # Light the last beam in the order, and close all that it rules out.
        beam = chosen[depth] = order[depth, waiting[depth]]
        open_beams[depth, beam // WORD] &= ~(1 << beam % WORD)
        for word in range(words):
            open_beams[depth + 1, word] = open_beams[depth, word] & ~excludes[beam, word]
        for group in range(len(limits)):
            lit = 0
            for at in range(depth + 1):
                lit += members[group, chosen[at] // WORD] >> chosen[at] % WORD & 1
            if lit >= limits[group]:
                for word in range(words):
                    open_beams[depth + 1, word] &= ~members[group, word]
        price[depth + 1] = price[depth] + prices[beam]
        if price[depth + 1] > to_beat:
            to_beat = price[depth + 1]
            for other in range(len(prices)):
                best[other] = False
            for at in range(depth + 1):
                best[chosen[at]] = True

        work[0] -= len(prices) + depth * len(limits)
        if price[depth + 1] + _heaviest_few(prices, open_beams[depth + 1], limits[0] - depth - 1) > to_beat:
            depth += 1
            waiting[depth] = _cover_with_cliques(
                prices, excludes, open_beams[depth], order[depth], bounds[depth], sets, left
            )
            work[0] -= 8 * words * waiting[depth]
    return to_beat
