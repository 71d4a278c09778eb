"""The moves: of beams between entries, and of slots."""

import numpy as np

from bhl.compiled import happens, inline, random_below
from bhl.planners.annealing.link.kernel.costs import accept, add_on_paper, cost_at
from bhl.planners.annealing.link.kernel.rates import (
    apply_effects,
    change_on_paper,
    copy_entry,
    is_crowded,
    update_members,
)
from bhl.planners.annealing.link.kernel.state import NO_LIMIT, NONE, State
from bhl.planners.annealing.link.kernel.timing import carrying_slots, follow_runs, lateness_of, slots_after_a_switch


@inline
def _pick_beam(state: State) -> int:
    """One that lags, or else of two the one with the higher price, since such beams limit the plan."""
    control = state.control[0]
    if control.lagging and happens(state, control.focus):
        return int(state.lagging[random_below(state, control.lagging)])
    one, other = random_below(state, len(state.beams)), random_below(state, len(state.beams))
    return one if state.beams[one].price >= state.beams[other].price else other


@inline
def _pick_own_entry(state: State, b: int) -> int:
    """One of the entries of a beam that has some."""
    return int(state.own_entries[b, random_below(state, state.beams[b].visits)])


@inline
def _pick_entry(state: State, b: int) -> int:
    """With runs it is often next to one of the beam's own, which costs no further switch."""
    control, entries = state.control[0], len(state.entries)
    if control.has_runs and state.beams[b].visits and happens(state, control.extend):
        return _next_to(state, _pick_own_entry(state, b))
    return random_below(state, entries)


@inline
def _next_to(state: State, k: int) -> int:
    return (k + (1 if random_below(state, 2) else len(state.entries) - 1)) % len(state.entries)


@inline
def _pick_displaced(state: State, k: int, b: int) -> int:
    """The beam that makes way for `b`. Mostly it is the one that is most strongly coupled to it."""
    control, size = state.control[0], state.entries[k].size
    if not size:
        return NONE
    # If its satellite has no beam to spare, only another of that one's can make way.
    satellite = state.beams[b].satellite
    is_full = state.in_use[k, satellite] >= control.n_max
    is_choosy = is_full and state.in_use[k, satellite] < size
    displaced = state.members[k, random_below(state, size)]
    while is_choosy and state.beams[displaced].satellite != satellite:
        displaced = state.members[k, random_below(state, size)]
        control.work += 1
    if not happens(state, control.displace):
        # With clusters a beam makes way half of the time, since one of those may be full.
        return int(displaced) if is_full or (len(state.limits) and random_below(state, 2)) else NONE
    strongest = state.mutual_coupling[b, displaced]
    by_interferers = is_crowded(state, k)
    candidates = state.followed.shape[1] if by_interferers else size
    for at in range(candidates):
        other = state.followed[b, at] if by_interferers else state.members[np.uint64(k), np.uint64(at)]
        if by_interferers and state.position[np.uint64(k), np.uint64(other)] == NONE:
            continue
        coupling = state.mutual_coupling[np.uint64(b), np.uint64(other)]
        if coupling > strongest and not (is_choosy and state.beams[other].satellite != satellite):
            displaced, strongest = other, coupling
    control.work += candidates // 3
    return int(displaced)


@inline
def try_moving_beams(state: State) -> None:
    """Every such move is up to two changes, and either entry may be NONE.

    The beam `b` enters one entry in place of a `displaced` beam. It leaves another, where that beam may be `returning`.
    """
    control, b = state.control[0], _pick_beam(state)
    entered, left, displaced, returning = _pick_entry(state, b), NONE, NONE, NONE
    if state.position[entered, b] != NONE:
        entered, left = NONE, entered
    elif state.beams[b].visits and happens(state, control.remove):
        entered, left = NONE, _pick_own_entry(state, b)
    elif not state.entries[entered].weight:
        return
    else:
        displaced = _pick_displaced(state, entered, b)
        if state.beams[b].visits and happens(state, control.transfer):
            left = _pick_own_entry(state, b)
            # Three times in four, the two beams trade places.
            if displaced != NONE and state.position[left, displaced] == NONE and random_below(state, 4):
                returning = displaced

    # Each beam that moves, with the entry that it enters and the one that it leaves.
    movers = (b, entered, left), (displaced, left if returning != NONE else NONE, entered)
    if _is_hopeless(state, movers):
        return
    changes = (entered, b, displaced), (left, returning, b)
    for k, added, dropped in changes:
        if k != NONE and not change_on_paper(state, k, added, dropped):
            return
    changed_slots = 0.0
    for mover, enters, leaves in movers:
        if mover != NONE:
            _time_on_paper(state, mover, enters, leaves)
            for k, sign in ((enters, 1), (leaves, -1)):
                if control.change_cost and k != NONE:
                    changed_slots += sign * state.changed_if_lit[k, mover]
    if accept(state, changed_slots):
        apply_effects(state)
        for k, added, dropped in changes:
            if k != NONE:
                update_members(state, k, added, dropped)
        for mover, _, _ in movers:
            if mover != NONE and control.has_runs:
                settle(state, mover)


@inline
def _is_hopeless(state: State, movers: tuple[tuple[int, int, int], ...]) -> bool:
    """Whether the beams that move would lose far more than the others are likely to gain, even at their best rates.

    When it is cold, most moves are such. This tells in a small part of the time that trying them on paper takes.
    """
    control, rise = state.control[0], 0.0
    for b, enters, leaves in movers:
        if b != NONE:
            beam = state.beams[b]
            # Joining two runs saves a switch.
            gained = state.entries[enters].weight + control.has_runs * control.overhead if enters != NONE else 0.0
            lost = carrying_slots(state, leaves, b) * state.rates[leaves, b] if leaves != NONE else 0.0
            rise += cost_at(state, b, beam.supply + gained - lost, 0.0) - beam.cost
            if leaves != NONE:
                worth = beam.price + beam.traffic_cost + control.change_cost
                rise -= control.relief * worth * state.entries[leaves].weight
    # The first of the thresholds is the most that any move may cost.
    return bool(rise > control.temperature * state.thresholds[0])


@inline
def _time_on_paper(state: State, b: int, toggled: int, also_toggled: int) -> None:
    """Notes what the move does to the dark times and the runs of a beam that it has touched."""
    beam = state.beams[b]
    beam.new_mistiming = lateness_of(state, b, toggled, also_toggled)
    if state.control[0].has_runs:
        supply, too_short = follow_runs(state, b, toggled, also_toggled, False)
        beam.new_supply += supply - beam.supply
        beam.new_mistiming += too_short


@inline
def settle(state: State, b: int) -> None:
    """Works out the beam's supply, its timing and its cost afresh."""
    beam = state.beams[b]
    beam.supply = beam.mistiming = 0.0
    if state.control[0].has_runs:
        beam.supply, beam.mistiming = follow_runs(state, b, NONE, NONE, True)
    else:
        for at in range(beam.visits):
            k = state.own_entries[b, at]
            beam.supply += carrying_slots(state, k, b) * state.rates[k, b]
    beam.mistiming += lateness_of(state, b, NONE, NONE)
    beam.cost = cost_at(state, b, beam.supply, beam.mistiming)


@inline
def try_shifting_slots(state: State) -> None:
    control, entries = state.control[0], len(state.entries)
    giver, taker = random_below(state, entries), random_below(state, entries)
    if control.max_dark != NO_LIMIT or (control.has_runs and happens(state, control.extend)):
        # Between neighbours, a shift changes the dark times of their own beams only.
        taker = _next_to(state, giver)
    giver_had, taker_had = state.entries[giver].weight, state.entries[taker].weight
    if giver == taker or not giver_had:
        return
    # Up to a mean weight that is halved up to 4 times, so that every scale is tried. Neither entry is left too short.
    slots = 1 + random_below(state, 1 + (control.mean_weight >> random_below(state, 5)))
    slots = max(slots, control.min_weight - taker_had)
    if giver_had - slots < control.min_weight:
        if control.has_runs:
            return  # No entry is ever unused, since that would join the runs on either side of it.
        slots = giver_had
    if not taker_had:
        copy_entry(state, giver, taker)

    for k, change in ((giver, -slots), (taker, slots)):
        entry = state.entries[k]
        gained = slots_after_a_switch(state, entry.weight + change) - slots_after_a_switch(state, entry.weight)
        entry.weight += change
        for at in range(entry.size):
            b = state.members[k, at]
            add_on_paper(state, b, 0.0 if control.has_runs else gained * state.rates[k, b])
    for i in range(control.touched):
        _time_on_paper(state, state.touched[i], NONE, NONE)
    if not accept(state, 0.0):
        state.entries[giver].weight, state.entries[taker].weight = giver_had, taker_had
    elif control.has_runs:
        for i in range(control.touched):
            settle(state, state.touched[i])
