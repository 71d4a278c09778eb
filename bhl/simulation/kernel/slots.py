"""What happens in a slot."""

import math

from bhl.compiled import exported, inline
from bhl.simulation.kernel import blind_policies, draft, queues
from bhl.simulation.kernel.max_weight import max_weight
from bhl.simulation.kernel.rates import OUTAGE, carrying_slots, work_out_rates
from bhl.simulation.kernel.state import GIVEN, LONGEST_QUEUE, PLAN, RANDOM, ROUND_ROBIN, State

# A dwell that is a whole number of frames but for rounding carries them all.
_ROUNDING = 1e-9


@inline
def _trace_the_draft(state: State) -> None:
    control = state.control[0]
    state.traced_entries[control.traced_entries, 0] = control.slot
    state.traced_entries[control.traced_entries, 1] = control.drafted
    control.traced_entries += 1
    for at in range(control.drafted):
        state.traced_beams[control.traced_beams] = state.draft[at]
        control.traced_beams += 1


@inline
def _light_the_draft(state: State) -> None:
    """An entry starts."""
    control = state.control[0]
    for at in range(control.lit):
        if not draft.keeps_its_dwell(state, state.lit[at]):
            dwell = state.dwells[state.lit[at]]
            dwell.is_lit, dwell.slots, dwell.carried, dwell.frame = False, 0, 0, 0

    work_out_rates(state)
    control.lit = control.drafted
    for at in range(control.drafted):
        b = state.lit[at] = state.draft[at]
        dwell = state.dwells[b]
        dwell.is_lit, dwell.is_in_outage = True, state.draft_rates[b] == OUTAGE
        dwell.rate, dwell.frame = max(state.draft_rates[b], 0), max(state.draft_frames[b], dwell.frame)
    if control.is_traced:
        _trace_the_draft(state)


@inline
def _decide(state: State) -> None:
    """With GIVEN, the caller has filled the draft."""
    control = state.control[0]
    control.until_deciding = control.dwell
    control.decisions += 1
    if control.policy != GIVEN:
        draft.clear(state)
        if control.policy == PLAN:
            entry = control.next_entry
            for at in range(state.first_of_entry[entry], state.first_of_entry[entry + 1]):
                draft.join(state, state.of_entry[at])
            control.until_deciding, control.next_entry = state.weights[entry], (entry + 1) % len(state.weights)
        elif control.policy == ROUND_ROBIN:
            blind_policies.round_robin(state)
        elif control.policy == RANDOM:
            blind_policies.at_random(state)
        elif control.policy == LONGEST_QUEUE:
            blind_policies.longest_queue(state)
        else:
            max_weight(state)
    # A policy's run of equal patterns is one entry. A plan says itself where its entries start.
    if control.policy == PLAN or not draft.is_what_is_lit(state):
        _light_the_draft(state)


@inline
def _transmit(state: State, b: int) -> None:
    """The beam carries what this slot adds to the payload of its dwell."""
    dwell, tally = state.dwells[b], state.tallies[b]
    dwell.slots += 1
    carried = carrying_slots(state, b, dwell.slots)
    if dwell.frame:
        carried = math.floor(carried / dwell.frame + _ROUNDING) * dwell.frame
    if carried > dwell.carried:
        queues.send(state, b, (carried - dwell.carried) * dwell.rate)
        dwell.carried = carried
    tally.lit_slots += 1
    tally.outage_slots += dwell.is_in_outage


@exported
def run(state: State, first_row: int, slots: int) -> None:
    """So many slots, with the arrivals from this row on."""
    control = state.control[0]
    for row in range(first_row, first_row + slots):
        if not control.until_deciding:
            _decide(state)
        control.until_deciding -= 1
        for at in range(control.lit):
            _transmit(state, state.lit[at])
        for b in range(len(state.queues)):
            queues.drop_the_late(state, b)
            if state.arrivals[row, b]:
                queues.admit(state, b, state.arrivals[row, b])
            queue = state.queues[b]
            queue.lowest = min(queue.lowest, queue.bits)
            queue.area += queue.bits
            if len(state.mean_arrivals):
                queue.luck += state.arrivals[row, b] - state.mean_arrivals[b]
        control.slot += 1
