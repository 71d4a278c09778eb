"""The dearest pattern when each beam has a price: a quick search for a good one, and a proof of the best.

Beams are numbered here in the order of rising price. `apart[a, b]` says that two beams exclude one another. Row g of
`members` holds the beams of a group that may light at most `limits[g]` of them, and row 0 is the payload's.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from bhl.compiled import exported, inline
from bhl.model.graph import Bools, Floats, Ints

# Sets of beams are bits in words of this many, which keeps clear of the sign bit.
WORD = 60
# A beam that has gone dark may not return for this many steps, and for up to as many again.
_TABU_STEPS = 5


@inline
def _cheapest_lit(prices: Floats, lit: Bools, members: Bools, limit: int) -> int:
    """The beam that makes room in a group that is full, or -1 if it has room."""
    count, cheapest = 0, -1
    for beam in range(len(prices) - 1, -1, -1):
        if lit[beam] and members[beam]:
            count += 1
            cheapest = beam
    return cheapest if count >= limit else -1


@inline
def _set_lit(prices: Floats, apart: Bools, lit: Bools, in_the_way: Floats, beam: int, on: bool) -> None:
    lit[beam] = on
    change = prices[beam] if on else -prices[beam]
    for other in range(len(prices)):
        in_the_way[other] += change * apart[beam, other]


@exported
def tabu_search(
    prices: Floats, apart: Bools, members: Bools, limits: Ints, draws: Ints, best: Bools, lit: Bools, scratch: Floats
) -> float:
    """Puts a dear pattern in `best`, and gives its price. It takes a step for each of the random numbers `draws`.

    Each step lights the beam that gains most after those in its way have gone dark. The first lights any beam.
    """
    size = len(prices)
    in_the_way, gain, returns_at = scratch[0], scratch[1], scratch[2]
    for beam in range(size):
        lit[beam], in_the_way[beam], returns_at[beam] = False, 0.0, 0
    price = best_price = 0.0
    for step in range(len(draws)):
        for beam in range(size):
            gain[beam] = prices[beam] - in_the_way[beam]
        for group in range(len(limits)):
            leaver = _cheapest_lit(prices, lit, members[group], limits[group])
            if leaver >= 0:
                for beam in range(size):
                    if members[group, beam] and in_the_way[beam] < prices[leaver]:
                        gain[beam] -= prices[leaver]
        chosen, most = draws[step] % size, -np.inf
        for beam in range(size if step else 0):
            if not lit[beam] and returns_at[beam] <= step and gain[beam] > most:
                chosen, most = beam, gain[beam]
        if lit[chosen]:
            continue

        # Neighbours leave first, since that may make room in a group too.
        for rival in range(size + len(limits)):
            if rival < size:
                leaver = rival if lit[rival] and apart[chosen, rival] else -1
            elif members[rival - size, chosen]:
                leaver = _cheapest_lit(prices, lit, members[rival - size], limits[rival - size])
            else:
                leaver = -1
            if leaver >= 0:
                _set_lit(prices, apart, lit, in_the_way, leaver, False)
                price -= prices[leaver]
                returns_at[leaver] = step + _TABU_STEPS + draws[step] % _TABU_STEPS
        _set_lit(prices, apart, lit, in_the_way, chosen, True)
        price += prices[chosen]
        if price > best_price:
            best_price = price
            for beam in range(size):
                best[beam] = lit[beam]
    return best_price


@inline
def _cover(prices: Floats, apart: Ints, open_: Ints, order: Ints, ceilings: Floats, sets: Ints, left: Floats) -> int:
    """Covers the prices of the open beams with cliques, and gives the number of those beams.

    A pattern holds one beam of a clique at most. So no pattern among `order[: i + 1]` costs more than `ceilings[i]`.
    """
    words = len(open_)
    uncovered, candidates, clique = sets[0], sets[1], sets[2]
    for word in range(words):
        uncovered[word] = open_[word]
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
                    candidates[later] &= apart[beam, later]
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
                    order[count], ceilings[count] = beam, total
                    count += 1


@inline
def _dearest_few(prices: Floats, open_: Ints, room: int) -> float:
    total = 0.0
    for beam in range(len(prices) - 1, -1, -1):
        if room and open_[beam // WORD] >> beam % WORD & 1:
            total += prices[beam]
            room -= 1
    return total


@exported
def branch_and_bound(
    prices: Floats,
    apart: Ints,
    members: Ints,
    limits: Ints,
    above: float,
    work: Ints,
    best: Bools,
    open_: Ints,
    order: Ints,
    ceilings: Floats,
    stack: Ints,
    sets: Ints,
    sums: Floats,
) -> float:
    """Gives a price that no pattern exceeds. Puts the dearest pattern that it meets in `best`, if that is over `above`.

    Here `apart` and `members` are sets of bits. `work[0]` is what it may spend, and is counted down. `open_[0]` holds
    all beams. The other arrays are scratch space, with a row or a column for each depth.
    """
    waiting, chosen, price, left = stack[0], stack[1], sums[0], sums[1]
    words, depth, price[0] = open_.shape[1], 0, 0.0
    waiting[0] = _cover(prices, apart, open_[0], order[0], ceilings[0], sets, left)
    unexplored = 0.0
    while depth >= 0:
        if not waiting[depth] or price[depth] + ceilings[depth, waiting[depth] - 1] <= above:
            depth -= 1
            continue
        waiting[depth] -= 1
        if depth == 0:
            unexplored = ceilings[0, waiting[0]]
        if work[0] <= 0:
            return max(above, unexplored)

        # Light the last beam in the order, and close all that it rules out.
        beam = chosen[depth] = order[depth, waiting[depth]]
        open_[depth, beam // WORD] &= ~(1 << beam % WORD)
        for word in range(words):
            open_[depth + 1, word] = open_[depth, word] & ~apart[beam, word]
        for group in range(len(limits)):
            lit = 0
            for at in range(depth + 1):
                lit += members[group, chosen[at] // WORD] >> chosen[at] % WORD & 1
            for word in range(words if lit >= limits[group] else 0):
                open_[depth + 1, word] &= ~members[group, word]
        price[depth + 1] = price[depth] + prices[beam]
        if price[depth + 1] > above:
            above = price[depth + 1]
            for other in range(len(prices)):
                best[other] = False
            for at in range(depth + 1):
                best[chosen[at]] = True

        work[0] -= len(prices) + depth * len(limits)
        if price[depth + 1] + _dearest_few(prices, open_[depth + 1], limits[0] - depth - 1) > above:
            depth += 1
            waiting[depth] = _cover(prices, apart, open_[depth], order[depth], ceilings[depth], sets, left)
            work[0] -= 8 * words * waiting[depth]
    return above
