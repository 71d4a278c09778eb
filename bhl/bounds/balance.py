"""The highest product of traffic and demand met that any plan can have.

The most traffic only falls as the floor under the beams rises. So plans whose demand met lies between two floors have a
product of at most the higher floor times the most traffic at the lower. The range that allows most is cut in two, again
and again.
"""

import heapq
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bhl.bounds.slots import slots_for
from bhl.model.clock import Clock
from bhl.model.mission import Mission
from bhl.model.quantities import figure

# This times a demand met that whole slots just give takes a further slot, whatever the rounding.
_JUST_BEYOND = 1 + 1e-7
# The first cut is at this part of the highest demand met. Only whole slots can put the best balance below it.
_FIRST_CUT = 0.5


class Balance(NamedTuple):
    bound: float
    # The floor that allows the highest product, of those that were looked at.
    floor: float


class _Range(NamedTuple):
    """Of demand met. Ranges sort with the one that allows most first."""

    negated_product: float
    low: float
    high: float
    traffic: float


def highest_product(
    mission: Mission, most_served: Callable[[float], float], floors: Iterable[float], cuts: int, clock: Clock
) -> Balance:
    """`most_served` bounds the traffic at a floor. It is looked at for the `floors`, and for so many more.

    The highest of the floors is a demand met that no plan exceeds, or 1.
    """
    ranges: list[_Range] = []
    products: dict[float, float] = {}

    def add(low: float, high: float, traffic: float) -> None:
        heapq.heappush(ranges, _Range(-high * traffic, low, high, traffic))
        level = min(_level_of_whole_slots(mission, low), high)
        products[level] = max(products.get(level, 0), level * traffic)

    edges = sorted({0, *floors})
    for low, high in pairwise(sorted({*edges, _FIRST_CUT * edges[-1]})):
        add(low, high, most_served(low))
    for _ in range(cuts):
        _, low, high, traffic = ranges[0]
        levels = (_level_of_whole_slots(mission, floor) for floor in ((low + high) / 2, low))
        cut = next((level for level in levels if level * _JUST_BEYOND < high), None)
        if cut is None or clock.is_up():
            break
        heapq.heappop(ranges)
        add(low, cut, traffic)
        add(cut * _JUST_BEYOND, high, min(traffic, most_served(cut * _JUST_BEYOND)))
    return Balance(figure(-ranges[0].negated_product), max(products, key=products.__getitem__))


def _level_of_whole_slots(mission: Mission, floor: float) -> float:
    """The highest demand met that takes no more slots than this floor. Only beyond it can the traffic fall further."""
    cycle = mission.cycle
    assert cycle
    if mission.shared or mission.link:
        return floor  # What a slot gives depends on the others in it.
    wanted = mission.needs * cycle.slots
    slots = slots_for(mission, floor * wanted)
    never_switches = mission.independent & (slots >= cycle.slots)
    carrying = np.where(never_switches, slots, slots - float(cycle.switching_slots))
    return max(float((carrying[mission.active] / wanted[mission.active]).min()), floor)
