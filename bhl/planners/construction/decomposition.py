"""The paper's decomposition by powers of two. Each bit of the demands is a set of beams, split into patterns."""

from collections.abc import Sequence

from bhl.model.mission import Mission, cached_for_planning
from bhl.planners.construction.colouring import splitter
from bhl.planners.drafts import Draft, merged


def decompose(mission: Mission, demands: Sequence[int], thorough: bool = True) -> Draft:
    """Patterns whose weights add up to each beam's whole demand, for fixed power."""
    split = splitter(mission).split
    return merged(
        (pattern, 1 << bit)
        for bit in reversed(range(max(demands).bit_length()))
        for pattern in split([beam for beam in mission.active if demands[beam] >> bit & 1], thorough)
    )


@cached_for_planning
def decompose_demands(mission: Mission) -> Draft:
    """The decomposition of the exact demands, with the cycle left out."""
    return decompose(mission, mission.whole_demands)
