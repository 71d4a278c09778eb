"""The four moves, and one step of the annealing: choosing a move, making it, and keeping or undoing it."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from bhl.compiled import happens, inline, passes_metropolis, random_below
from bhl.planners.annealing.constant_rates.kernel.costs import (
    rise_in_cost,
    update_violators,
)
from bhl.planners.annealing.constant_rates.kernel.matrix import (
    count_conflicts,
    first_group,
    first_neighbour,
    is_lit,
    toggle,
    touch,
    undo,
    update_supply,
)
from bhl.planners.annealing.constant_rates.kernel.reassignment import reassign_touched
from bhl.planners.annealing.constant_rates.kernel.state import (
    FIRST_MEMBER,
    LIMIT,
    LONGEST_CHAIN,
    NO_LIMIT,
    PAYLOAD,
    SCRATCH,
    TOUCHED,
    VIOLATORS,
    WORD,
    State,
)

# What a move gives, in place of a number of beams to reassign, if it could not be made.
_ILLEGAL = -1


@inline
def try_a_move(state: State) -> None:
    control, moves, idle = state.control[0], state.moves[0], state.entries[len(state.entries) - 1]
    control.move += 1
    control.logged = control.touched = control.shifted = 0
    # For exact demands, idle time below 0 is how far the plan overruns the length that it aims at.
    overrun = max(-idle.weight, 0)
    b = _pick_beam(state)
    k, own = random_below(state, len(state.entries) - 1), _pick_own_entry(state, b)

    if happens(state, moves.shift):
        to_reassign = _shift(state, b, own, k)
    elif is_lit(state, b, k):
        to_reassign = _remove(state, b, k)
    elif state.beams[b].visits and happens(state, moves.swap):
        to_reassign = _swap(state, b, own, k)
    else:
        to_reassign = _insert(state, b, k)

    accepted = False
    if to_reassign != _ILLEGAL:
        reassign_touched(state, to_reassign, own, k)
        change = rise_in_cost(state) + control.overrun_cost * (max(-idle.weight, 0) - overrun)
        accepted = passes_metropolis(state, change)
    control.work += 6 + control.touched + 2 * control.logged
    if accepted:
        for i in range(control.touched):
            update_violators(state, state.lists[TOUCHED, i])
    else:
        undo(state)


# Choosing where to move


@inline
def _pick_beam(state: State) -> int:
    """Mostly a beam in violation or one near it, which may have what the first lacks."""
    control, moves = state.control[0], state.moves[0]
    if not control.violators or not happens(state, moves.near_violation):
        return random_below(state, len(state.beams))
    b = int(state.lists[VIOLATORS, random_below(state, control.violators)])
    for _ in range(random_below(state, int(moves.longest_walk) + 1)):
        neighbours = first_group(state, b) - first_neighbour(state, b)
        if neighbours:
            b = int(state.conflicts[first_neighbour(state, b) + random_below(state, neighbours)])
        else:
            b = random_below(state, len(state.beams))
    return b


@inline
def _pick_own_entry(state: State, b: int) -> int:
    """One of the beam's entries, or any if it has none."""
    if not state.beams[b].visits:
        return random_below(state, len(state.entries) - 1)
    skip = random_below(state, state.beams[b].visits)
    for word in range(state.lit.shape[1]):
        bits = state.lit[b, word]
        while bits:
            if not skip:
                return int(word * WORD + trailing_zeros(bits))
            bits &= bits - 1
            skip -= 1
    return 0


@inline
def _pick_lit_member(state: State, group: int, k: int) -> int:
    """A beam of a full group that is lit in the entry."""
    if group == PAYLOAD:
        return int(state.members[k, random_below(state, state.lit_count[PAYLOAD, k])])
    first = state.groups[group, FIRST_MEMBER]
    size = state.groups[group + 1, FIRST_MEMBER] - first
    at, looked = random_below(state, size), 0
    while not is_lit(state, state.conflicts[first + at], k):
        at = at + 1 if at + 1 < size else 0
        looked += 1
    state.control[0].work += looked // 4
    return int(state.conflicts[first + at])


# The moves. Each gives how many of the touched beams to reassign, or _ILLEGAL.


@inline
def _insert(state: State, b: int, k: int) -> int:
    """It darkens the beam's neighbours there, and one member of each of its groups that is full."""
    control = state.control[0]
    touch(state, b)
    # The payload comes last among a beam's groups, since any other eviction makes room in it too.
    for at in range(first_neighbour(state, b), first_neighbour(state, b + 1)):
        if at < first_group(state, b):
            rival = int(state.conflicts[at])
        elif state.lit_count[state.conflicts[at], k] >= state.groups[state.conflicts[at], LIMIT]:
            rival = _pick_lit_member(state, state.conflicts[at], k)
        else:
            continue
        if is_lit(state, rival, k):
            toggle(state, rival, k)
    toggle(state, b, k)
    control.work += count_conflicts(state, b) // 4
    return int(control.touched) if happens(state, state.moves[0].reassign_after_insert) else 0


@inline
def _remove(state: State, b: int, k: int) -> int:
    """Or leaves the beam lit there, and only reassigns it."""
    if not happens(state, state.moves[0].remove):
        touch(state, b)
        return 1
    toggle(state, b, k)
    return 1 if happens(state, state.moves[0].reassign_after_remove) else 0


@inline
def _swap(state: State, b: int, one: int, other: int) -> int:
    """Swaps two entries on a Kempe chain from `b`, which is extended until no group overflows.

    The list of touched beams is the queue: `swapped` of them have changed entries, and `checked` of those are known
    to overfill no group.
    """
    control = state.control[0]
    touch(state, b)
    swapped = checked = 0
    while swapped < control.touched:
        if control.touched > LONGEST_CHAIN:
            return _ILLEGAL
        b = state.lists[TOUCHED, swapped]
        swapped += 1
        source, goal = (one, other) if is_lit(state, b, one) else (other, one)
        for at in range(first_neighbour(state, b), first_group(state, b)):
            if is_lit(state, state.conflicts[at], goal):
                touch(state, state.conflicts[at])
        for k in (source, goal):
            toggle(state, b, k)
        control.work += 2 + count_conflicts(state, b) // 4

        # Groups are looked at only when no neighbour is waiting, since a neighbour that leaves may make room.
        while swapped == control.touched and checked < swapped:
            b = state.lists[TOUCHED, checked]
            source, goal = (other, one) if is_lit(state, b, one) else (one, other)
            checked += 1
            for at in range(first_group(state, b), first_neighbour(state, b + 1)):
                group = state.conflicts[at]
                if state.lit_count[group, goal] > state.groups[group, LIMIT]:
                    rival = _pick_lit_member(state, group, goal)
                    if state.beams[rival].last_move == control.move or is_lit(state, rival, source):
                        return _ILLEGAL
                    touch(state, rival)
                    checked = 0
                    break
    return int(control.touched) if happens(state, state.moves[0].reassign_after_swap) else 0


@inline
def _slots_to_shift(state: State, b: int, giver: int, taker: int) -> int:
    """How many slots to move between two entries so that both stay legal; 0 if none can be."""
    control, moves, idle = state.control[0], state.moves[0], len(state.entries) - 1
    has = state.entries[giver].weight
    if giver != idle and happens(state, moves.shift_whole_entry):
        # All that it has, or so much that the two exchange their weights.
        slots = has if random_below(state, 2) else has - state.entries[taker].weight
    elif happens(state, moves.shift_what_is_lacking):
        slots = max(np.int64(np.ceil(abs(state.beams[b].target - state.beams[b].supply))), 1)
    else:
        # Up to 4 units, halved up to 6 times, so that every scale is tried. The generator gives 32 bits.
        slots = 1 + random_below(state, 1 + min(int(control.unit * 4) >> random_below(state, 7), 1 << 30))
    if taker != idle:
        slots = max(slots, control.min_weight - state.entries[taker].weight)
    if giver == idle:
        return int(slots) if control.exact_demands or slots <= has else 0
    if has - slots < control.min_weight:
        # An anchor must stay in use, and any other entry gives all that it has.
        slots = has - control.min_weight if giver < control.anchors else has
    return int(max(slots, 0))


@inline
def _copy_beams(state: State, one: int, other: int, both_ways: bool) -> None:
    """Gives `other` the beams of `one`, and if both ways, `one` those of `other`."""
    control = state.control[0]
    for k in (one, other):
        for i in range(state.lit_count[PAYLOAD, k]):
            touch(state, state.members[k, i])
    # Darken before lighting, so that no entry ever holds more than its room. The scratch list has where to light each.
    for i in range(control.touched):
        b = state.lists[TOUCHED, i]
        state.lists[SCRATCH, i] = -1
        if is_lit(state, b, one) == is_lit(state, b, other):
            continue
        source, goal = (one, other) if is_lit(state, b, one) else (other, one)
        if both_ways or goal == other:
            state.lists[SCRATCH, i] = goal
        if both_ways or source == other:
            toggle(state, b, source)
    for i in range(control.touched):
        if state.lists[SCRATCH, i] >= 0:
            toggle(state, state.lists[TOUCHED, i], state.lists[SCRATCH, i])
    control.work += 2 * control.touched


@inline
def _shift(state: State, b: int, own: int, other: int) -> int:
    """Moves slots one way or the other. In a cycle of rounds, only entries that come equally often can trade."""
    control, moves, idle = state.control[0], state.moves[0], len(state.entries) - 1
    if control.anchors:
        other = state.entries[own].first_peer + random_below(state, state.entries[own].peers)
    elif happens(state, moves.shift_idle_time):
        other = idle
    giver, taker = (own, other) if random_below(state, 2) else (other, own)
    if giver == taker:
        return _ILLEGAL
    slots = _slots_to_shift(state, b, giver, taker)
    if other != idle:
        # A split starts an unused entry as a copy of the giver. A reorder swaps two entries, weights and all.
        split = not state.entries[taker].weight and happens(state, moves.split)
        reorder = not split and control.max_dark != NO_LIMIT and happens(state, moves.reorder)
        if reorder:
            slots = state.entries[giver].weight - state.entries[taker].weight
        if split or reorder:
            _copy_beams(state, giver, taker, reorder)
    control.giver, control.taker, control.shifted = giver, taker, slots
    state.entries[giver].weight -= slots
    state.entries[taker].weight += slots
    for k in (giver, taker):
        update_supply(state, k)
    return int(control.touched) if happens(state, moves.reassign_after_shift) else 0
