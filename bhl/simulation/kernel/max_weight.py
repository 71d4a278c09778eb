"""The pattern with about the highest sum of queue × bits sent.

To find the very best is NP-hard. So it remembers the patterns that were once the best, with their true rates. At each
decision a local search starts from the best of those, and now and then from scratch too. What it finds is scored by the
full model, and remembered if it is better still. So the choice gets better as a run goes on.

A small mission starts with all its patterns remembered, and its choice is exact.
"""

import numpy as np

from bhl.compiled import inline
from bhl.simulation.kernel import draft, estimates
from bhl.simulation.kernel.local_search import fill_greedily, improve
from bhl.simulation.kernel.rates import OUTAGE, carrying_slots, work_out_rates
from bhl.simulation.kernel.state import NONE, State

# Remembered rates have 7 digits. A pattern must be better by this factor to count as another.
_CLEARLY_BETTER = 1 + 1e-6


@inline
def _slots_if_it_stays(state: State, b: int) -> float:
    so_far = state.dwells[b].slots
    return carrying_slots(state, b, so_far + state.control[0].dwell) - carrying_slots(state, b, so_far)


@inline
def _look_at_the_queues(state: State) -> None:
    control = state.control[0]
    for b in range(len(state.beams)):
        state.backlogs[b] = state.queues[b].bits * state.beams[b].may_be_lit
        if control.is_independent:
            state.sending_slots[b] = _slots_if_it_stays(state, b)
        else:
            state.sending_slots[b] = carrying_slots(state, b, control.dwell)
        state.highest_rises[b] *= control.recovery


@inline
def _worth_of_staying(state: State) -> float:
    """The pattern that is lit pays no switch."""
    total = 0.0
    for at in range(state.control[0].lit):
        b = state.lit[at]
        total += state.backlogs[b] * min(state.backlogs[b], state.dwells[b].rate * _slots_if_it_stays(state, b))
    return total


@inline
def _best_known(state: State) -> tuple[int, float]:
    best, most = NONE, 0.0
    for pattern in range(state.control[0].remembered):
        row, worth = np.uint64(pattern), 0.0
        for at in range(state.known_sizes[row]):
            b, rate = state.known_beams[row, np.uint64(at)], state.known_rates[row, np.uint64(at)]
            worth += estimates.worth_at_rate(state, b, rate)
        if worth > most:
            best, most = pattern, worth
    return best, most


@inline
def _true_worth(state: State) -> float:
    """Of the draft, less any beams in outage. It learns to expect one at the noise rise that they had."""
    control = state.control[0]
    while True:
        work_out_rates(state)
        total, in_outage = 0.0, NONE
        for at in range(control.drafted):
            b = state.draft[at]
            total += estimates.worth_at_rate(state, b, state.draft_rates[b])
            if state.draft_rates[b] == OUTAGE:
                state.highest_rises[b] = 1 + (state.rises[b] - 1) * control.caution
                if in_outage == NONE or state.worths[b] < state.worths[in_outage]:
                    in_outage = b
        if in_outage == NONE:
            return total
        estimates.remove(state, in_outage)


@inline
def _remember_the_draft(state: State, row: int) -> int:
    """In this row. With NONE it takes a new row, or that of the pattern which has not been the best for longest."""
    control = state.control[0]
    if row == NONE and control.remembered < len(state.known_sizes):
        row = control.remembered
        control.remembered += 1
    elif row == NONE:
        row = 0
        for other in range(control.remembered):
            if state.known_when[other] < state.known_when[row]:
                row = other
    state.known_sizes[row] = control.drafted
    for at in range(control.drafted):
        state.known_beams[row, at], state.known_rates[row, at] = state.draft[at], state.draft_rates[state.draft[at]]
    return row


@inline
def _is_the_draft(state: State, row: int) -> bool:
    if row == NONE or state.known_sizes[row] != state.control[0].drafted:
        return False
    missing = 0
    for at in range(state.known_sizes[row]):
        missing += state.positions[state.known_beams[row, at]] == NONE
    return missing == 0


@inline
def _starts(state: State) -> int:
    """Of the local search, in this decision."""
    control = state.control[0]
    if control.knows_all:
        return 0
    if control.decisions % control.between_fresh_starts:
        return 1
    return int(control.starts)


@inline
def max_weight(state: State) -> None:
    control = state.control[0]
    _look_at_the_queues(state)
    best, most = _best_known(state)
    new_row = NONE
    for start in range(_starts(state)):
        estimates.start_empty(state)
        if start == 0 and best != NONE:
            for at in range(state.known_sizes[best]):
                estimates.add(state, state.known_beams[best, at])
        else:
            fill_greedily(state, control.luck if start > 1 else 0.0)
        improve(state)
        if _is_the_draft(state, best):
            continue
        worth = _true_worth(state)
        if worth > most * _CLEARLY_BETTER:
            best = new_row = _remember_the_draft(state, new_row)
            most = worth

    if _worth_of_staying(state) > most * _CLEARLY_BETTER:
        draft.clear(state)
        for at in range(control.lit):
            draft.join(state, state.lit[at])
    elif best == NONE:
        draft.clear(state)
    else:
        state.known_when[best] = control.slot
        if control.knows_all or not _is_the_draft(state, best):
            draft.clear(state)
            for at in range(state.known_sizes[best]):
                if state.backlogs[state.known_beams[best, at]]:
                    draft.join(state, state.known_beams[best, at])
