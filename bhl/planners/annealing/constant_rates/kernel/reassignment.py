"""After a move, each beam that it has touched may take the best subset of a few entries."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from bhl.compiled import inline, random_below
from bhl.planners.annealing.constant_rates.kernel.costs import (
    cost_at,
)
from bhl.planners.annealing.constant_rates.kernel.matrix import (
    changed_if_lit,
    count_conflicts,
    first_group,
    first_neighbour,
    toggle,
)
from bhl.planners.annealing.constant_rates.kernel.state import (
    CHANGES,
    MOST_REASSIGNED,
    NO_LIMIT,
    REASSIGNED_ENTRIES,
    SCRATCH,
    SUPPLY,
    TOUCHED,
    WORD,
    State,
)


@inline
def reassign_touched(state: State, count: int, own: int, k: int) -> None:
    """Reassigns the first touched beams. The move was made for the first of them, between its entry `own` and `k`."""
    control = state.control[0]
    # A reassignment sees neither dark times nor what it takes from others under shared power. There, half are left out.
    if (control.shared_power or control.max_dark != NO_LIMIT) and random_below(state, 2):
        return
    for i in range(min(count, MOST_REASSIGNED)):
        # It looks at the entries of one word: half of the time, that in which the move took place.
        near = own if random_below(state, 2) else random_below(state, len(state.entries) - 1)
        word = state.entries[near].word
        # The first beam must not simply undo the move.
        fixed = state.entries[k].bit if i == 0 and word == state.entries[k].word else 0
        _reassign(state, state.lists[TOUCHED, i], word, fixed)


@inline
def _list_open_entries(state: State, b: int, word: int, fixed: int) -> int:
    """Puts the entries of a word that light the beam or could, but for the `fixed` bits, into the scratch list."""
    closed = 0
    for at in range(first_neighbour(state, b), first_group(state, b)):
        closed |= state.lit[state.conflicts[at], word]
    for at in range(first_group(state, b), first_neighbour(state, b + 1)):
        closed |= state.full[state.conflicts[at], word]
    existing = (1 << min(WORD, len(state.entries) - 1 - word * WORD)) - 1
    candidates = (state.lit[b, word] | ~closed) & ~fixed & existing
    count = 0
    while candidates:
        state.lists[SCRATCH, count] = word * WORD + trailing_zeros(candidates)
        candidates &= candidates - 1
        count += 1
    return count


@inline
def _reassign(state: State, b: int, word: int, fixed: int) -> None:
    """Draws a few open entries, and lights the beam in the subset of them that costs it least."""
    control, sums = state.control[0], state.subset_sums
    open_entries = _list_open_entries(state, b, word, fixed)
    drawn = min(open_entries, REASSIGNED_ENTRIES)

    # A subset has bit i for the i-th entry that is drawn. The beam's other entries give it this supply and anchors.
    supply, anchors = state.beams[b].supply, state.beams[b].anchors
    present_subset = anchor_subset = 0
    sums[SUPPLY, 0] = sums[CHANGES, 0] = 0
    for i in range(drawn):
        at = i + random_below(state, open_entries - i)
        k = state.lists[SCRATCH, at]
        state.lists[SCRATCH, at], state.lists[SCRATCH, i] = state.lists[SCRATCH, i], k
        gives = state.entries[k].supply
        changes = changed_if_lit(state, b, k)
        if state.lit[b, word] & state.entries[k].bit:
            supply -= gives
            present_subset |= 1 << i
        if k < control.anchors:
            anchor_subset |= 1 << i
            anchors -= present_subset >> i
        # The subsets with this entry are those so far, with its part added.
        for subset in range(1 << i):
            sums[SUPPLY, subset + (1 << i)] = sums[SUPPLY, subset] + gives
            sums[CHANGES, subset + (1 << i)] = sums[CHANGES, subset] + changes

    best_subset, lowest = 0, np.inf
    for subset in range(1 << drawn):
        anchored = anchors > 0 or subset & anchor_subset != 0
        cost = cost_at(state, b, supply + sums[SUPPLY, subset], sums[CHANGES, subset], anchored)
        if cost < lowest:
            best_subset, lowest = subset, cost
    differences = best_subset ^ present_subset
    while differences:
        toggle(state, b, state.lists[SCRATCH, trailing_zeros(differences)])
        differences &= differences - 1
    control.work += 6 + (1 << drawn) // 4 + (open_entries + count_conflicts(state, b)) // 4
