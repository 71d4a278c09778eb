"""A quick search for a heavy pattern.

State   one pattern that may be lit.
Move    light the beam that gains most, and darken those that conflict with it. These may not return for a few steps.
Cost    the pattern's price, which is to be as high as can be.
"""

import numpy as np

from bhl.compiled import exported, inline
from bhl.model.graph import Bools, Floats, Ints

# A beam that has gone dark may not return for this many steps, and for up to as many again.
_TABU_STEPS = 5
# The rows of the scratch space, which has a column for each beam.
SCRATCH_ROWS = 3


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
def _set_lit(prices: Floats, excludes: Bools, lit: Bools, displaced: Floats, beam: int, on: bool) -> None:
    lit[beam] = on
    change = prices[beam] if on else -prices[beam]
    for other in range(len(prices)):
        displaced[other] += change * excludes[beam, other]


@exported
def tabu_search(
    prices: Floats, excludes: Bools, members: Bools, limits: Ints, draws: Ints, best: Bools, lit: Bools, scratch: Floats
) -> None:
    """Puts a heavy pattern in `best`. It takes a step for each of the random numbers `draws`.

    The first step lights any beam, so that each search starts elsewhere.
    """
    size = len(prices)
    # For each beam: the price of the lit beams that it excludes, what lighting it would gain, and when it may return.
    displaced, gain, returns_at = scratch[0], scratch[1], scratch[2]
    for beam in range(size):
        lit[beam], displaced[beam], returns_at[beam] = False, 0.0, 0
    price = best_price = 0.0
    for step in range(len(draws)):
        for beam in range(size):
            gain[beam] = prices[beam] - displaced[beam]
        for group in range(len(limits)):
            leaver = _cheapest_lit(prices, lit, members[group], limits[group])
            if leaver >= 0:
                for beam in range(size):
                    if members[group, beam] and displaced[beam] < prices[leaver]:
                        gain[beam] -= prices[leaver]
        chosen, most = draws[step] % size, -np.inf
        if step:
            for beam in range(size):
                if not lit[beam] and returns_at[beam] <= step and gain[beam] > most:
                    chosen, most = beam, gain[beam]
        if lit[chosen]:
            continue

        # This goes through the beams and then the groups. Neighbours leave first, which may make room in a group too.
        for rival in range(size + len(limits)):
            if rival < size:
                leaver = rival if lit[rival] and excludes[chosen, rival] else -1
            elif members[rival - size, chosen]:
                leaver = _cheapest_lit(prices, lit, members[rival - size], limits[rival - size])
            else:
                leaver = -1
            if leaver >= 0:
                _set_lit(prices, excludes, lit, displaced, leaver, False)
                price -= prices[leaver]
                returns_at[leaver] = step + _TABU_STEPS + draws[step] % _TABU_STEPS
        _set_lit(prices, excludes, lit, displaced, chosen, True)
        price += prices[chosen]
        if price > best_price:
            best_price = price
            for beam in range(size):
                best[beam] = lit[beam]
