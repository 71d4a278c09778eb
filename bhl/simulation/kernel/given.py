"""A pattern that comes from the user's own policy."""

import numpy as np
from numpy.typing import NDArray

from bhl.compiled import exported, inline
from bhl.simulation.kernel import draft
from bhl.simulation.kernel.blind_policies import by_priority
from bhl.simulation.kernel.rates import work_out_rates
from bhl.simulation.kernel.state import NONE, State

# What a pattern is taken for. With BY_PRIORITY it is made from the beams' priorities instead.
TO_RATE, TO_LIGHT, BY_PRIORITY = range(3)
# What comes of that. Any other outcome is a beam whose dwell would end too soon.
TAKEN, REFUSED = -1, -2


@inline
def _cut_short(state: State) -> int:
    if draft.is_what_is_lit(state):
        return TAKEN
    for at in range(state.control[0].lit):
        b = state.lit[at]
        if not draft.keeps_its_dwell(state, b) and state.dwells[b].slots < state.beams[b].shortest_dwell:
            return int(b)
    return TAKEN


@exported
def take_pattern(state: State, pattern: NDArray[np.int64], purpose: int) -> int:
    """Makes it the draft. Only a pattern that is to be lit must keep the rules."""
    draft.clear(state)
    if purpose == BY_PRIORITY:
        by_priority(state)
        return TAKEN
    for b in pattern:
        if not 0 <= b < len(state.beams) or state.positions[b] != NONE:
            return REFUSED
        if purpose == TO_LIGHT and not draft.may_join(state, b):
            return REFUSED
        draft.join(state, b)
    if purpose == TO_LIGHT:
        return _cut_short(state)
    work_out_rates(state)
    return TAKEN
