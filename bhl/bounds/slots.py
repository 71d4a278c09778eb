"""What whole slots and switching leave of the load bound."""

import math

import numpy as np

from bhl.bounds.entries import fewest_patterns
from bhl.bounds.load import bottleneck, load_bound
from bhl.model.graph import Floats
from bhl.model.mission import Mission, cached_on_mission
from bhl.model.quantities import FIGURE_DIGITS, JUST_BELOW

# Halving this often narrows any range down to a float's last digit.
_HALVINGS = 60


def slots_for(mission: Mission, supplies: Floats) -> Floats:
    """The fewest whole slots in which each beam with demand gets its supply, in slots, and its commitment."""
    cycle = mission.cycle
    assert cycle
    lit = np.maximum(supplies, mission.committed_slots) + float(cycle.switching_slots)
    return np.where(mission.demands > 0, np.maximum(np.ceil(lit * JUST_BELOW), cycle.min_weight), 0)


@cached_on_mission
def best_efficiency(mission: Mission) -> float:
    """An efficiency that no plan exceeds. It is below 1 where slots are coarse or time is lost to switching."""
    cycle, load = mission.cycle, load_bound(mission).load
    if not cycle:
        return load / (math.ceil(load * mission.scale * JUST_BELOW) / mission.scale)
    # The level is the slots that every beam gets for each unit of its need.
    level = cycle.slots / load
    if mission.shared:
        level = max(cycle.slots - fewest_patterns(mission).patterns * float(cycle.switching_slots), 0) / load
    while level > 0 and (group := bottleneck(mission, slots_for(mission, level * mission.needs))).load > cycle.slots:
        low, high = 0.0, level
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            if slots_for(mission, middle * mission.needs)[group.beams].sum() <= cycle.slots * group.at_once:
                low = middle
            else:
                high = middle
        level = low
    return round(level * load / cycle.slots, FIGURE_DIGITS)
