"""How many entries a plan needs at least."""

import math
from typing import NamedTuple

import numpy as np

from bhl.bounds.load import bottleneck
from bhl.model.mission import Mission, cached_on_mission


class Fewest(NamedTuple):
    patterns: int
    reason: str


@cached_on_mission
def fewest_patterns(mission: Mission) -> Fewest:
    """The patterns that it takes to light every beam with demand and, without a cycle, to make up their demands."""
    group = bottleneck(mission, (mission.demands > 0).astype(np.float64))
    bounds = [Fewest(math.ceil(group.load), f"lighting every beam is held back by {group.describe(mission)}")]
    if group.load <= 2 and _has_odd_ring(mission):
        bounds.append(Fewest(3, "the adjacency has a ring of an odd number of beams"))
    if not mission.cycle:
        different = len(set(mission.whole_demands) - {0})
        reason = f"k patterns give at most 2^k − 1 different demands, and there are {different}"
        bounds.append(Fewest(different.bit_length(), reason))
    return max(bounds, key=lambda bound: bound.patterns)


def fewest_with_revisits(mission: Mission) -> int:
    """The same, with the returns that `max_revisit` forces."""
    cycle, fewest = mission.cycle, fewest_patterns(mission).patterns
    if not cycle or not cycle.max_dark:
        return fewest
    # Any run of `fewest` − 1 entries leaves some beam dark throughout, so it lasts no longer than the limit.
    return max(fewest, math.ceil((fewest - 1) * cycle.slots / cycle.max_dark))


def most_turns(mission: Mission) -> int:
    """The most patterns that can take turns, if each beam is in only one of them."""
    cycle = mission.cycle
    assert cycle
    turns = min(cycle.slots // cycle.min_weight, mission.max_patterns or cycle.slots)
    return turns if cycle.max_dark is None else min(turns, cycle.max_dark // cycle.min_weight + 1)


def _has_odd_ring(mission: Mission) -> bool:
    """Tries to put the beams with demand on two sides, with no two neighbours on the same side."""
    side: dict[int, bool | None] = dict.fromkeys(mission.active)
    for first in mission.active:
        if side[first] is not None:
            continue
        side[first], reached = True, [first]
        for beam in reached:
            for other in mission.adjacency.neighbours[beam]:
                if other in side and side[other] is None:
                    side[other] = not side[beam]
                    reached.append(other)
                elif side.get(other) == side[beam]:
                    return True
    return False
