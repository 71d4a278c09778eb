"""What max-weight expects a draft to be worth, and what a change would gain.

A pattern's *worth* is the sum over its beams of queue × bits sent. Here a beam's rate follows from one number, its
noise rise, and not from each of its users. That is far quicker, and good enough to steer a search.
"""

import numpy as np

from bhl.compiled import inline
from bhl.simulation.kernel import draft
from bhl.simulation.kernel.state import DROPPED_BITS, FIRST_INDEX, NONE, State


@inline
def worth_at_rate(state: State, b: int, rate: float) -> float:
    """A beam sends no more than it has."""
    backlog = state.backlogs[np.uint64(b)]
    return float(backlog * min(backlog, rate * state.sending_slots[np.uint64(b)]))


@inline
def worth_at_rise(state: State, b: int, rise: float) -> float:
    if not state.control[0].has_link:
        # With shared power, each further beam adds 1 to the noise rise.
        return worth_at_rate(state, b, state.beams[np.uint64(b)].rate_alone / rise)
    leading_bits = int(np.float32(rise).view(np.int32)) >> DROPPED_BITS
    column = min(max(leading_bits - FIRST_INDEX, 0), state.curves.shape[1] - 1)
    is_in_service = rise <= state.highest_rises[np.uint64(b)]
    return worth_at_rate(state, b, state.curves[np.uint64(b), np.uint64(column)] * is_in_service)


@inline
def coupling(state: State, interferer: int, victim: int) -> float:
    return float(state.couplings[np.uint64(interferer * state.control[0].has_link), np.uint64(victim)])


@inline
def _spread(state: State, b: int, sign: float) -> None:
    """Adds a beam's interference to all others, or takes it away."""
    if not state.control[0].beams_interact:
        return
    own = state.rises[b]
    for victim in range(len(state.rises)):
        state.rises[np.uint64(victim)] += sign * coupling(state, b, victim)
    state.rises[b] = own
    for at in range(state.control[0].drafted):
        victim = state.draft[np.uint64(at)]
        state.worths[np.uint64(victim)] = worth_at_rise(state, victim, state.rises[np.uint64(victim)])


@inline
def add(state: State, b: int) -> None:
    _spread(state, b, 1.0)
    draft.join(state, b)
    state.worths[b] = worth_at_rise(state, b, state.rises[b])


@inline
def remove(state: State, b: int) -> None:
    draft.leave(state, b)
    _spread(state, b, -1.0)


@inline
def start_empty(state: State) -> None:
    draft.clear(state)
    for b in range(len(state.rises)):
        state.rises[np.uint64(b)] = 1


@inline
def mark_as_leaving(state: State, b: int) -> None:
    control = state.control[0]
    state.leaving[control.leaving], state.is_leaving[b] = b, True
    control.leaving += 1


@inline
def unmark_all(state: State) -> None:
    control = state.control[0]
    while control.leaving:
        control.leaving -= 1
        state.is_leaving[state.leaving[control.leaving]] = False


@inline
def _rise_without_the_leaving(state: State, b: int) -> float:
    rise = state.rises[np.uint64(b)]
    for at in range(state.control[0].leaving):
        rise -= coupling(state, state.leaving[np.uint64(at)], b)
    return float(rise)


@inline
def own_worth(state: State, b: int) -> float:
    """Of a beam that comes while the marked ones leave."""
    return worth_at_rise(state, b, _rise_without_the_leaving(state, b))


@inline
def gain(state: State, comes: int) -> float:
    """If this beam, or NONE, comes and the marked ones leave."""
    control = state.control[0]
    total = 0.0 if comes == NONE else own_worth(state, comes)
    for at in range(control.leaving):
        total -= state.worths[state.leaving[at]]
    if not control.beams_interact:
        return total
    for at in range(control.drafted):
        b = state.draft[np.uint64(at)]
        rise = _rise_without_the_leaving(state, b)
        if comes != NONE:
            rise += coupling(state, comes, b)
        total += (worth_at_rise(state, b, rise) - state.worths[np.uint64(b)]) * (not state.is_leaving[np.uint64(b)])
    return total
