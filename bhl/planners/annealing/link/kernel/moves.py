"""The moves: of beams between entries, and of slots."""

from bhl.compiled import happens, inline, random_below
from bhl.planners.annealing.link.kernel.costs import accept, add_on_paper, lateness_of
from bhl.planners.annealing.link.kernel.rates import carrying_slots, change_entry, copy_entry
from bhl.planners.annealing.link.kernel.state import NO_LIMIT, NONE, State


@inline
def _pick_beam(state: State) -> int:
    """Of two, the one with the higher price, since such beams are the ones that limit the plan."""
    one, other = random_below(state, len(state.beams)), random_below(state, len(state.beams))
    return one if state.beams[one].price >= state.beams[other].price else other


@inline
def _pick_own_entry(state: State, b: int) -> int:
    """One of the entries of a beam that has some."""
    skip = random_below(state, state.beams[b].visits)
    for k in range(len(state.entries)):
        if state.position[k, b] != NONE:
            if not skip:
                state.control[0].work += k // 2
                return k
            skip -= 1
    return 0


@inline
def _pick_displaced(state: State, k: int, b: int) -> int:
    """The beam that makes way for `b`. Mostly it is the one that is most strongly coupled to it."""
    control, size = state.control[0], state.entries[k].size
    if not size:
        return NONE
    if not happens(state, control.displace):
        # Any beam makes way in a full entry. With clusters one does half of the time, since one of those may be full.
        if size >= control.n_max or (random_below(state, 2) and len(state.limits)):
            return int(state.members[k, random_below(state, size)])
        return NONE
    displaced = state.members[k, random_below(state, size)]
    for at in range(size):
        if state.mutual_coupling[b, state.members[k, at]] > state.mutual_coupling[b, displaced]:
            displaced = state.members[k, at]
    return int(displaced)


@inline
def try_moving_beams(state: State) -> None:
    """Every such move is up to two changes, and either entry may be NONE.

    The beam `b` enters one entry in place of a `displaced` beam. It leaves another, where that beam may be `returning`.
    """
    control, b = state.control[0], _pick_beam(state)
    entered, left, displaced, returning = random_below(state, len(state.entries)), NONE, NONE, NONE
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

    for for_real in (False, True):
        for k, added, dropped in ((entered, b, displaced), (left, returning, b)):
            if k != NONE and not change_entry(state, k, added, dropped, for_real):
                return
        if for_real or not _accept_moved_beams(state, b, entered, left, displaced, returning):
            return


@inline
def _accept_moved_beams(state: State, b: int, entered: int, left: int, displaced: int, returning: int) -> bool:
    """Adds their dark times and their changed slots to the move on paper, and tests it."""
    control = state.control[0]
    if control.max_dark != NO_LIMIT:
        for mover, other in ((b, left), (displaced, left if returning != NONE else NONE)):
            if mover != NONE:
                state.beams[mover].new_lateness = lateness_of(state, mover, entered, other)
    changed_slots = 0.0
    for k, beam, sign in ((entered, b, 1), (entered, displaced, -1), (left, returning, 1), (left, b, -1)):
        if control.change_cost and k != NONE and beam != NONE:
            changed_slots += sign * state.changed_if_lit[k, beam]
    return accept(state, changed_slots)


@inline
def try_shifting_slots(state: State) -> None:
    control, entries = state.control[0], len(state.entries)
    giver, taker = random_below(state, entries), random_below(state, entries)
    if control.max_dark != NO_LIMIT:
        # Between neighbours, a shift changes the dark times of their own beams only.
        taker = (giver + (1 if random_below(state, 2) else entries - 1)) % entries
    giver_had, taker_had = state.entries[giver].weight, state.entries[taker].weight
    if giver == taker or not giver_had:
        return
    # Up to a mean weight that is halved up to 4 times, so that every scale is tried. Neither entry is left too short.
    slots = 1 + random_below(state, 1 + (control.mean_weight >> random_below(state, 5)))
    slots = max(slots, control.min_weight - taker_had)
    if giver_had - slots < control.min_weight:
        slots = giver_had
    if not taker_had:
        copy_entry(state, giver, taker)

    for k, change in ((giver, -slots), (taker, slots)):
        entry = state.entries[k]
        gained = carrying_slots(state, entry.weight + change) - carrying_slots(state, entry.weight)
        entry.weight += change
        for at in range(entry.size):
            add_on_paper(state, state.members[k, at], gained * state.rates[k, state.members[k, at]])
    if control.max_dark != NO_LIMIT:
        for i in range(control.touched):
            state.beams[state.touched[i]].new_lateness = lateness_of(state, state.touched[i], NONE, NONE)
    if not accept(state, 0.0):
        state.entries[giver].weight, state.entries[taker].weight = giver_had, taker_had
