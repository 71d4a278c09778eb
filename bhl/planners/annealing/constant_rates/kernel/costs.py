"""The cost of a state, which is a sum over the beams, and the list of the beams in violation."""

from numba.cpython.unsafe.numbers import trailing_zeros

from bhl.compiled import inline
from bhl.planners.annealing.constant_rates.kernel.matrix import (
    changed_at_boundaries,
    set_starts,
    supply_of,
    touch,
    update_supply,
)
from bhl.planners.annealing.constant_rates.kernel.state import LOGGED_ENTRY, NO_LIMIT, TOUCHED, VIOLATORS, WORD, State


@inline
def lateness_of(state: State, b: int) -> float:
    """The slots by which the beam's dark times exceed the revisit limit, in all."""
    limit, idle = state.control[0].max_dark, state.entries[len(state.entries) - 1]
    first_start, lit_until, lateness = -1, 0, 0
    for word in range(state.lit.shape[1]):
        bits = state.lit[b, word]
        while bits:
            entry = state.entries[word * WORD + trailing_zeros(bits)]
            bits &= bits - 1
            if not entry.weight:
                continue
            if first_start < 0:
                first_start = entry.start
            else:
                lateness += max(entry.start - lit_until - limit, 0)
            lit_until = entry.start + entry.weight
    state.control[0].work += state.beams[b].visits
    around_the_end = idle.start + idle.weight - lit_until + max(first_start, 0)
    return float(lateness + max(around_the_end - limit, 0))


@inline
def _shortfall(state: State, b: int, supply: float) -> float:
    """Above 0 if this supply would put the beam in violation. With exact demands, too much does that too."""
    lack = state.beams[b].target - supply
    return float(abs(lack) if state.control[0].exact_demands else lack)


@inline
def cost_at(state: State, b: int, supply: float, changed_slots: float, anchored: bool) -> float:
    """The beam's cost if it had this supply, and differed from the previous plan in so many slots.

    A reassignment calls this for every subset, so it reads all that it needs first and has no branch that reads more.
    """
    control, beam = state.control[0], state.beams[b]
    violation_cost, no_anchor_cost, penalty = control.violation_cost, control.no_anchor_cost, beam.penalty
    shortfall = _shortfall(state, b, supply)
    violation = shortfall + violation_cost if shortfall > 0 else 0.0
    violation += 0.0 if anchored else no_anchor_cost
    imbalance = abs(supply - beam.proportional_supply) + control.change_cost * changed_slots
    lost_traffic = max(beam.demand - supply, 0.0)
    return float(penalty * violation + beam.imbalance_cost * imbalance + beam.traffic_cost * lost_traffic)


@inline
def update_cost(state: State, b: int) -> None:
    control, beam = state.control[0], state.beams[b]
    beam.cost = cost_at(state, b, beam.supply, beam.changed_slots, beam.anchors > 0)
    if beam.lateness:
        beam.cost += beam.penalty * (beam.lateness + control.violation_cost)


@inline
def update_violators(state: State, b: int) -> None:
    """Keeps the list of beams in violation up to date."""
    control, beam = state.control[0], state.beams[b]
    violates = _shortfall(state, b, beam.supply) > 0 or beam.lateness > 0 or (control.anchors > 0 and beam.anchors == 0)
    if violates and beam.violator_position < 0:
        state.lists[VIOLATORS, control.violators], beam.violator_position = b, control.violators
        control.violators += 1
    elif not violates and beam.violator_position >= 0:
        control.violators -= 1
        last = state.lists[VIOLATORS, control.violators]
        state.lists[VIOLATORS, beam.violator_position] = last
        state.beams[last].violator_position = beam.violator_position
        beam.violator_position = -1


@inline
def rise_in_cost(state: State) -> float:
    """Of the move that has been made. It brings the costs of the touched beams up to date."""
    control = state.control[0]
    has_revisit = control.max_dark != NO_LIMIT
    if control.shared_power:
        # A beam that has come or gone changes what the others in its entry get.
        for i in range(control.logged):
            k = state.lists[LOGGED_ENTRY, i]
            if state.entries[k].supply != supply_of(state, k):
                update_supply(state, k)
    rise = 0.0
    if control.shifted and (has_revisit or control.boundary_cost):
        # A shift moves all entries between the two, and so may change the dark times of any beam.
        before = changed_at_boundaries(state)
        set_starts(state)
        rise = control.boundary_cost * (changed_at_boundaries(state) - before)
        if has_revisit:
            for b in range(len(state.beams)):
                touch(state, b)
    for i in range(control.touched):
        b = state.lists[TOUCHED, i]
        if has_revisit:
            state.beams[b].lateness = lateness_of(state, b)
        update_cost(state, b)
        rise += state.beams[b].cost - state.beams[b].old_cost
    return rise
