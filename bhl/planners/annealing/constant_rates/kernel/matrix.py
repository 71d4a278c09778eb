"""Reading and changing the matrix of beams by entries, with a log from which a move is undone."""

from bhl.compiled import inline
from bhl.planners.annealing.constant_rates.kernel.state import LIMIT, LOGGED_BEAM, LOGGED_ENTRY, PAYLOAD, TOUCHED, State


@inline
def first_neighbour(state: State, b: int) -> int:
    """Where the beam's neighbours start in `conflicts`."""
    return int(state.conflict_starts[2 * b])


@inline
def first_group(state: State, b: int) -> int:
    """Where its groups start. They end where the next beam's neighbours start."""
    return int(state.conflict_starts[2 * b + 1])


@inline
def count_conflicts(state: State, b: int) -> int:
    """Its neighbours and its groups."""
    return first_neighbour(state, b + 1) - first_neighbour(state, b)


@inline
def is_lit(state: State, b: int, k: int) -> bool:
    return bool(state.lit[b, state.entries[k].word] & state.entries[k].bit != 0)


@inline
def touch(state: State, b: int) -> None:
    """Notes that the move may change the beam's cost."""
    control, beam = state.control[0], state.beams[b]
    if beam.last_move != control.move:
        beam.last_move = control.move
        beam.old_supply, beam.old_cost, beam.old_lateness = beam.supply, beam.cost, beam.lateness
        beam.old_changed_slots = beam.changed_slots
        state.lists[TOUCHED, control.touched] = b
        control.touched += 1


@inline
def _flip(state: State, b: int, k: int) -> int:
    """Changes the matrix and the counts alone. Gives 1 if the beam is now lit and −1 if it is dark."""
    word, bit = state.entries[k].word, state.entries[k].bit
    state.lit[b, word] ^= bit
    size = state.lit_count[PAYLOAD, k]
    if state.lit[b, word] & bit:
        change = 1
        state.members[k, size], state.position[b, k] = b, size
    else:
        change = -1
        # The last member takes its place.
        last = state.members[k, size - 1]
        state.members[k, state.position[b, k]] = last
        state.position[last, k] = state.position[b, k]
    for at in range(first_group(state, b), first_neighbour(state, b + 1)):
        group = state.conflicts[at]
        state.lit_count[group, k] += change
        if state.lit_count[group, k] >= state.groups[group, LIMIT]:
            state.full[group, word] |= bit
        else:
            state.full[group, word] &= ~bit
    state.beams[b].visits += change
    if k < state.control[0].anchors:
        state.beams[b].anchors += change
    return change


@inline
def toggle(state: State, b: int, k: int) -> None:
    """Lights or darkens a beam as a part of the move."""
    control = state.control[0]
    state.lists[LOGGED_BEAM, control.logged], state.lists[LOGGED_ENTRY, control.logged] = b, k
    control.logged += 1
    touch(state, b)
    change = _flip(state, b, k)
    state.beams[b].supply += change * state.entries[k].supply
    state.beams[b].changed_slots += change * changed_if_lit(state, b, k)


@inline
def changed_if_lit(state: State, b: int, k: int) -> int:
    """How many more slots differ from the previous plan if the beam is lit in the entry than if it is dark."""
    weight = int(state.entries[k].previous_weight)
    return -weight if state.previously_lit[b, state.entries[k].word] & state.entries[k].bit else weight


@inline
def changed_at_boundaries(state: State) -> int:
    """The slots of beams that differ from the previous plan because boundaries between entries have moved."""
    changed_slots = 0
    for entry in state.entries:
        changed_slots += entry.switched_beams * abs(entry.start - entry.previous_start)
    return changed_slots


@inline
def supply_of(state: State, k: int) -> float:
    """What the entry gives each of its beams. This is `supply.entries.delivered_slots`, which a kernel cannot call."""
    carrying = state.entries[k].repeats * max(state.entries[k].weight - state.control[0].switching, 0.0)
    if state.control[0].shared_power:
        return float(carrying / max(state.lit_count[PAYLOAD, k], 1))
    return float(carrying)


@inline
def update_supply(state: State, k: int) -> None:
    """Passes a change in an entry's weight or size on to its beams."""
    supply = supply_of(state, k)
    for i in range(state.lit_count[PAYLOAD, k]):
        touch(state, state.members[k, i])
        state.beams[state.members[k, i]].supply += supply - state.entries[k].supply
    state.entries[k].supply = supply
    state.control[0].work += state.lit_count[PAYLOAD, k]


@inline
def set_starts(state: State) -> None:
    start = 0
    for k in range(len(state.entries)):
        state.entries[k].start = start
        start += state.entries[k].weight


@inline
def undo(state: State) -> None:
    """Takes back the move in hand."""
    control = state.control[0]
    state.entries[control.giver].weight += control.shifted
    state.entries[control.taker].weight -= control.shifted
    for i in range(control.logged - 1, -1, -1):
        k = state.lists[LOGGED_ENTRY, i]
        _flip(state, state.lists[LOGGED_BEAM, i], k)
        if control.shared_power:
            state.entries[k].supply = supply_of(state, k)
    if control.shifted:
        for k in (control.giver, control.taker):
            state.entries[k].supply = supply_of(state, k)
        set_starts(state)
    for i in range(control.touched):
        beam = state.beams[state.lists[TOUCHED, i]]
        beam.supply, beam.cost, beam.lateness = beam.old_supply, beam.old_cost, beam.old_lateness
        beam.changed_slots = beam.old_changed_slots
