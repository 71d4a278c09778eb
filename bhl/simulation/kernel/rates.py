"""What the beams of the draft would get. It is the model of `link/reception.py`, for one pattern at a time.

Unsigned indices spare the test for negative ones, and let the compiler work on several users at once.
"""

import math

import numpy as np

from bhl.compiled import inline
from bhl.simulation.kernel.state import State

# As the rate of a beam that has a user in outage.
OUTAGE = -1.0


@inline
def _part_of_the_power(state: State, b: int) -> float:
    if not state.control[0].shares_power:
        return 1.0
    return float(1 / state.drafted_of_satellite[state.beams[b].satellite])


@inline
def _add_up_interference(state: State) -> None:
    size = state.control[0].drafted
    for at in range(size):
        victim = state.draft[at]
        for user in range(state.first_user[victim], state.first_user[victim + 1]):
            state.inverse_sinrs[np.uint64(user)] = state.noise[np.uint64(user)]
    for other in range(size):
        interferer = np.uint64(state.draft[other])
        power = _part_of_the_power(state, state.draft[other])
        for at in range(size):
            victim = state.draft[np.uint64(at)]
            for user in range(state.first_user[np.uint64(victim)], state.first_user[np.uint64(victim + 1)]):
                state.inverse_sinrs[np.uint64(user)] += power * state.interference[interferer, np.uint64(user)]


@inline
def _modcod(state: State, modcods: int, sinr: float) -> int:
    """How many thresholds the SINR reaches. Counting is quicker than a search, whose turns cannot be guessed."""
    reached = 0
    for at in range(state.thresholds.shape[1]):
        reached += sinr >= state.thresholds[np.uint64(modcods), np.uint64(at)]
    return reached


@inline
def _under_the_link(state: State, b: int) -> None:
    """A beam's users share its dwell so that each gets the same part of its demand."""
    control, beam, power = state.control[0], state.beams[b], _part_of_the_power(state, b)
    airtime, lowest_sinr = 0.0, math.inf
    for user in range(state.first_user[b], state.first_user[b + 1]):
        sinr = power / state.inverse_sinrs[np.uint64(user)]
        lowest_sinr = min(lowest_sinr, sinr)
        if control.has_shannon:
            symbols_a_bit = 1 / math.log2(1 + sinr / control.margin)
        else:
            symbols_a_bit = state.airtimes[beam.modcods, np.uint64(_modcod(state, beam.modcods, sinr))]
        airtime += state.user_weights[np.uint64(user)] * symbols_a_bit

    if lowest_sinr < beam.least_sinr:
        state.draft_rates[b] = OUTAGE
    elif airtime:
        state.draft_rates[b] = control.rate_of_a_bit / airtime
        state.draft_frames[b] = state.frames[beam.modcods, _modcod(state, beam.modcods, lowest_sinr)]


@inline
def work_out_rates(state: State) -> None:
    control = state.control[0]
    if control.draft_is_rated:
        return
    control.draft_is_rated = True
    if control.has_link:
        _add_up_interference(state)
    for at in range(control.drafted):
        b = state.draft[at]
        state.draft_rates[b], state.draft_frames[b] = 0, 0
        if control.has_link:
            _under_the_link(state, b)
        else:
            state.draft_rates[b] = state.beams[b].rate_alone * _part_of_the_power(state, b)


@inline
def carrying_slots(state: State, b: int, slots: int) -> float:
    """Those that carry traffic in a dwell of so many. The rest go to switching and headers."""
    protection = state.beams[b].protection
    if slots < state.carrying.shape[1]:
        return float(state.carrying[protection, slots])
    return float(max(slots - state.overheads[protection], 0.0))
