"""The interference in an entry, the rates that follow from it, and how both change when a beam comes or goes."""

import numpy as np

from bhl.compiled import inline
from bhl.planners.annealing.link.kernel.costs import add_on_paper
from bhl.planners.annealing.link.kernel.state import DROPPED_BITS, NONE, SHOWS_OUTAGE, State


@inline
def carrying_slots(state: State, weight: int) -> float:
    return float(max(weight - state.control[0].overhead, 0.0))


@inline
def _block(state: State, interferer: int, victim: int) -> int:
    """The first block of `coupling` is all 0, and stands for an interferer that is not there or not followed."""
    return max(int(state.blocks[interferer, victim]), 0) if interferer != NONE else 0


@inline
def _rate(state: State, k: int, b: int, size: int, more: int, less: int) -> float:
    """The beam's rate in an entry of `size` beams, with the block `more` added to its interference and `less` gone.

    It is 0 in outage. Most of the time goes here, and unsigned indices spare the test for negative ones.
    """
    control, first = state.control[0], state.first_point[b]
    points = state.first_point[b + 1] - first
    sharers = np.float32(size if control.shared_power else 1)
    first_index, last_column = control.first_index, state.airtimes.shape[1] - 1
    airtime, modcods = np.float32(0), np.uint64(state.beams[b].modcods)
    for i in range(points):
        point = np.uint64(first + i)
        added, taken = state.coupling[np.uint64(more + i)], state.coupling[np.uint64(less + i)]
        interference = state.interference[np.uint64(k), point] + added - taken
        inverse_sinr = np.float32(interference + sharers * state.noise[point])
        column = min(max((inverse_sinr.view(np.int32) >> DROPPED_BITS) - first_index, 0), last_column)
        airtime += state.point_weights[point] * state.airtimes[modcods, np.uint64(column)]
    control.work += points + 4
    return float(state.beams[b].airtime_alone / airtime) if airtime < SHOWS_OUTAGE else 0.0


@inline
def _add_up_interference(state: State, k: int, b: int, without: int) -> None:
    """At a beam that is about to be lit, from all in the entry but one that is about to go."""
    first = state.first_point[b]
    points = state.first_point[b + 1] - first
    for i in range(points):
        state.interference[k, first + i] = state.background[first + i]
    for at in range(state.entries[k].size):
        block = state.blocks[state.members[k, at], b]
        if block > 0 and state.members[k, at] != without:
            for i in range(points):
                state.interference[np.uint64(k), np.uint64(first + i)] += state.coupling[np.uint64(block + i)]
            state.control[0].work += points // 2 + 1


@inline
def _may_light(state: State, k: int, b: int, dropped: int) -> bool:
    """By `n_max`, adjacency and clusters, once the beam `dropped` has gone."""
    size = state.entries[k].size
    if state.position[k, b] != NONE or (size >= state.control[0].n_max and dropped == NONE):
        return False
    for at in range(size):
        if state.mutual_coupling[b, state.members[k, at]] == np.inf and state.members[k, at] != dropped:
            return False
    for cluster in range(len(state.limits)):
        if state.clusters[cluster, b]:
            lit = 0
            for at in range(size):
                lit += state.clusters[cluster, state.members[k, at]] and state.members[k, at] != dropped
            if lit >= state.limits[cluster]:
                return False
    return True


@inline
def change_entry(state: State, k: int, added: int, dropped: int, for_real: bool) -> bool:
    """Lights one beam and darkens another; either may be NONE.

    On paper, it notes what each beam's supply would gain, and gives False if the change would break a rule. For real,
    it must have been tried on paper just before.
    """
    control, entry = state.control[0], state.entries[k]
    slots, size = carrying_slots(state, entry.weight), entry.size + (added != NONE) - (dropped != NONE)
    if added != NONE and not for_real:
        if not _may_light(state, k, added, dropped):
            return False
        _add_up_interference(state, k, added, dropped)
    if dropped != NONE and not for_real:
        add_on_paper(state, dropped, -slots * state.rates[k, dropped])
    # The beam that is added comes first, as -1, since it is the likeliest to be in outage.
    for at in range(-1, entry.size):
        b = added if at < 0 else int(state.members[k, at])
        if b in (NONE, dropped):
            continue
        more, less = _block(state, added, b), _block(state, dropped, b)
        if at < 0:
            more = less = 0  # Its interference has just been added up.
        elif not more and not less and not control.shared_power:
            continue
        rate = _rate(state, k, b, size, more, less)
        if for_real:
            state.rates[k, b] = rate
            first = state.first_point[b]
            for i in range(state.first_point[b + 1] - first):
                state.interference[k, first + i] += state.coupling[more + i] - state.coupling[less + i]
        elif rate == 0:
            return False
        else:
            add_on_paper(state, b, slots * (rate - state.rates[k, b]))
    control.work += entry.size
    if for_real:
        _update_members(state, k, added, dropped)
    return True


@inline
def _update_members(state: State, k: int, added: int, dropped: int) -> None:
    entry = state.entries[k]
    if dropped != NONE:
        # The last member takes its place.
        entry.size -= 1
        last = state.members[k, entry.size]
        state.members[k, state.position[k, dropped]] = last
        state.position[k, last] = state.position[k, dropped]
        state.position[k, dropped], state.rates[k, dropped] = NONE, 0
        state.beams[dropped].visits -= 1
    if added != NONE:
        state.members[k, entry.size], state.position[k, added] = added, entry.size
        entry.size += 1
        state.beams[added].visits += 1


@inline
def copy_entry(state: State, source: int, unused: int) -> None:
    """Gives an unused entry the beams of another. No supply changes."""
    while state.entries[unused].size:
        _update_members(state, unused, NONE, state.members[unused, 0])
    for at in range(state.entries[source].size):
        b = state.members[source, at]
        _update_members(state, unused, b, NONE)
        state.rates[unused, b] = state.rates[source, b]
        for point in range(state.first_point[b], state.first_point[b + 1]):
            state.interference[unused, point] = state.interference[source, point]
    state.control[0].work += 8 * state.entries[source].size
