"""What whole slots and switching leave of the load bound."""

import math
from collections.abc import Sequence

import numpy as np

from bhl.bounds.entries import fewest_patterns
from bhl.bounds.load import bottleneck, load_bound
from bhl.model.graph import Floats
from bhl.model.mission import Cycle, Mission, cached_on_mission
from bhl.model.quantities import FIGURE_DIGITS, JUST_BELOW

# Halving this often narrows any range down to a float's last digit.
_HALVINGS = 60


def slots_for(mission: Mission, supplies: Floats) -> Floats:
    """The fewest whole slots in which each beam with demand gets its supply, in slots, and its commitment."""
    cycle = mission.cycle
    assert cycle
    supplies = np.maximum(supplies, mission.committed_slots)
    slots = _slots_in_visits(cycle, supplies, np.ones(len(supplies)))
    if cycle.max_dark:
        # With v visits, a beam must be lit for all but v dark times. More visits shorten that and lengthen the rest,
        # so the fewest slots are at the least v whose dark times cover what its visits leave, or at the one before.
        few, many = np.zeros(len(supplies)), np.full(len(supplies), math.ceil(cycle.slots / cycle.max_dark))
        while (many - few > 1).any():
            middle = np.ceil((few + many) / 2)
            covers = _slots_in_visits(cycle, supplies, middle) + middle * cycle.max_dark >= cycle.slots
            few, many = np.where(covers, few, middle), np.where(covers, middle, many)
        with_fewer = np.where(few > 0, cycle.slots - few * cycle.max_dark, np.inf)
        slots = np.minimum(_slots_in_visits(cycle, supplies, many), with_fewer)
    if mission.independent:
        # A beam that is always lit never switches.
        slots = np.where(supplies * JUST_BELOW <= cycle.slots, np.minimum(slots, cycle.slots), slots)
    return np.where(mission.demands > 0, slots, 0)


def lost_under_shared_power(mission: Mission) -> float:
    """The slots that are sure to carry nothing. Where channels switch by themselves, the others go on."""
    assert mission.cycle
    return 0 if mission.independent else fewest_patterns(mission).patterns * float(mission.cycle.switching_slots)


def _slots_in_visits(cycle: Cycle, supplies: Floats, visits: Floats) -> Floats:
    lit = np.ceil((supplies + visits * float(cycle.switching_slots)) * JUST_BELOW)
    return np.asarray(np.maximum(lit, visits * cycle.min_weight), np.float64)


def supplies_at(mission: Mission, efficiency: float) -> Floats:
    """Each beam's supply, in slots, in a plan that gives them all just this efficiency."""
    assert mission.cycle
    return mission.needs * (efficiency * mission.cycle.slots / load_bound(mission).load)


def shortest_length(mission: Mission, prices: Sequence[Floats] = ()) -> int:
    """Without a cycle: a length that no plan goes below. `prices` are from column generation."""
    load = max([load_bound(mission).load, *(math.fsum(price * mission.demands) for price in prices)])
    return math.ceil(load * mission.scale * JUST_BELOW)


@cached_on_mission
def efficiency_by_cliques(mission: Mission) -> float:
    """An efficiency that no plan exceeds. It is below 1 where slots are coarse or time is lost to switching."""
    cycle = mission.cycle
    if not cycle:
        return efficiency_by_prices(mission, ())
    efficiency = 1.0
    if mission.shared:
        efficiency = max(1 - lost_under_shared_power(mission) / cycle.slots, 0)
    while efficiency > 0:
        group = bottleneck(mission, slots_for(mission, supplies_at(mission, efficiency)))
        if group.load <= cycle.slots:
            break
        counted = np.zeros(len(mission.beams))
        counted[group.beams] = 1
        efficiency = _highest_that_fits(mission, counted, cycle.slots * group.at_once, efficiency)
    return round(efficiency, FIGURE_DIGITS)


def efficiency_by_prices(mission: Mission, prices: Sequence[Floats]) -> float:
    """The same, given prices at which no pattern costs over 1."""
    if not mission.cycle:
        return load_bound(mission).load * mission.scale / shortest_length(mission, prices)
    efficiency = efficiency_by_cliques(mission)
    for price in prices:
        if price @ slots_for(mission, supplies_at(mission, efficiency)) > mission.cycle.slots:
            efficiency = round(_highest_that_fits(mission, price, mission.cycle.slots, efficiency), FIGURE_DIGITS)
    return efficiency


def _highest_that_fits(mission: Mission, prices: Floats, budget: float, too_high: float) -> float:
    """The highest efficiency at which the beams' slots, at these prices, are within the budget."""
    low, high = 0.0, too_high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if prices @ slots_for(mission, supplies_at(mission, middle)) <= budget:
            low = middle
        else:
            high = middle
    return low
