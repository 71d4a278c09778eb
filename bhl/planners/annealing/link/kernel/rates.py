"""The interference in an entry, the rates that follow from it, and how both change when a beam comes or goes.

Most of the time goes here. Unsigned indices spare the test for negative ones. A loop that picks some of many items
lists them first, by counting and not by branching, since the processor cannot guess which they are.
"""

import numpy as np
from numpy.typing import NDArray

from bhl.compiled import inline
from bhl.planners.annealing.link.kernel.costs import add_on_paper
from bhl.planners.annealing.link.kernel.state import DROPPED_BITS, NONE, SHOWS_OUTAGE, State
from bhl.planners.annealing.link.kernel.timing import carrying_slots


@inline
def _lit_beside(state: State, k: int, b: int, added: int, dropped: int) -> int:
    """The beams that this one's satellite lights in the entry, once one has come and one has gone."""
    satellite = state.beams[b].satellite
    comes = added != NONE and state.beams[added].satellite == satellite
    goes = dropped != NONE and state.beams[dropped].satellite == satellite
    return int(state.in_use[k, satellite] + comes - goes)


@inline
def _sharers(state: State, k: int, b: int, added: int, dropped: int) -> int:
    return _lit_beside(state, k, b, added, dropped) if state.control[0].shared_power else 1


@inline
def _rate(state: State, k: int, b: int, sharers: int, more: int, less: int) -> float:
    """The beam's rate, with the block `more` added to its interference and `less` gone. It is 0 in outage.

    Its power is split among the `sharers`. Other satellites are taken to split theirs alike.
    """
    control, first = state.control[0], state.first_point[np.uint64(b)]
    points = state.first_point[np.uint64(b + 1)] - first
    noise_factor = np.float32(sharers)
    first_index, last_column = control.first_index, state.airtimes.shape[1] - 1
    airtime, modcods = np.float32(0), np.uint64(state.beams[b].modcods)
    for i in range(points):
        point = np.uint64(first + i)
        added, taken = state.coupling[np.uint64(more + i)], state.coupling[np.uint64(less + i)]
        interference = state.interference[np.uint64(k), point] + added - taken
        inverse_sinr = np.float32(interference + noise_factor * state.noise[point])
        column = min(max((inverse_sinr.view(np.int32) >> DROPPED_BITS) - first_index, 0), last_column)
        airtime += state.point_weights[point] * state.airtimes[modcods, np.uint64(column)]
    control.work += points + 4
    return float(np.float32(state.beams[b].airtime_alone) / airtime) if airtime < SHOWS_OUTAGE else 0.0


@inline
def _add_up_interference(state: State, k: int, b: int, without: int) -> None:
    """At a beam that is about to be lit, from all in the entry but one that is about to go."""
    first, count = state.first_point[b], 0
    points, first_block = state.first_point[b + 1] - first, state.first_block[b]
    for i in range(state.followed.shape[1]):
        interferer = state.followed[np.uint64(b), np.uint64(i)]
        state.scratch[np.uint64(count)] = first_block + i * points
        count += (state.position[np.uint64(k), np.uint64(interferer)] != NONE) & (interferer != without)
    for i in range(points):
        total = state.background[np.uint64(first + i)]
        for at in range(count):
            total += state.coupling[np.uint64(state.scratch[np.uint64(at)] + i)]
        state.interference[np.uint64(k), np.uint64(first + i)] = total
    state.control[0].work += (state.followed.shape[1] + count * points) // 3


@inline
def _may_light(state: State, k: int, b: int, dropped: int) -> bool:
    """By `n_max`, adjacency and clusters, once the beam `dropped` has gone."""
    control, size = state.control[0], state.entries[k].size
    if state.position[k, b] != NONE or _lit_beside(state, k, b, NONE, dropped) >= control.n_max:
        return False
    for at in range(size if control.has_adjacency else 0):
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
def is_crowded(state: State, k: int) -> bool:
    """Whether it is quicker to go through a beam's interferers and victims than through the entry's members."""
    return bool(len(state.victims) > 0 and state.entries[k].size > state.followed.shape[1])


@inline
def _list_effects_on_victims(state: State, k: int, added: int, dropped: int) -> None:
    control = state.control[0]
    count = control.effects
    for interferer in (added, dropped):
        if interferer == NONE:
            continue
        first, end, lit = state.first_victim[interferer], state.first_victim[interferer + 1], 0
        for at in range(first, end):
            b = state.scratch[np.uint64(lit)] = state.victims[np.uint64(at)]
            lit += (state.position[np.uint64(k), np.uint64(b)] != NONE) & (b != dropped)
        for at in range(lit):
            b = state.scratch[np.uint64(at)]
            more, less = state.blocks[added, np.uint64(b)], state.blocks[dropped, np.uint64(b)]
            effect = state.effects[np.uint64(count)]
            effect.entry, effect.beam, effect.more, effect.less = k, b, more, less
            # A victim of both has been listed with the first.
            count += (interferer == added) | (more == 0)
        control.work += (end - first) // 2 + lit
    control.effects = count


@inline
def _list_effects(state: State, k: int, added: int, dropped: int) -> None:
    """Adds one for each beam that stays in the entry and notices the change. Their rates are still to be found."""
    control = state.control[0]
    count, all_notice = control.effects, control.shared_power != 0
    if is_crowded(state, k) and not all_notice:
        _list_effects_on_victims(state, k, added, dropped)
        return
    for at in range(state.entries[k].size):
        b = state.members[np.uint64(k), np.uint64(at)]
        more, less = state.blocks[added, np.uint64(b)], state.blocks[dropped, np.uint64(b)]
        effect = state.effects[np.uint64(count)]
        effect.entry, effect.beam, effect.more, effect.less = k, b, more, less
        count += (((more | less) != 0) | all_notice) & (b != dropped)
    control.effects = count
    control.work += state.entries[k].size


@inline
def change_on_paper(state: State, k: int, added: int, dropped: int) -> bool:
    """Notes what lighting one beam and darkening another would do to each supply. Either may be NONE.

    It gives False if that would break a rule. With runs, it leaves out what the two beams themselves gain and lose.
    """
    control, first_effect = state.control[0], state.control[0].effects
    if added != NONE:
        if not _may_light(state, k, added, dropped):
            return False
        _add_up_interference(state, k, added, dropped)
        # It is still dark, so nothing else reads this rate.
        state.rates[k, added] = _rate(state, k, added, _sharers(state, k, added, added, dropped), 0, 0)
        if state.rates[k, added] == 0:
            return False
    for b, sign in ((added, 1), (dropped, -1)):
        if b != NONE:
            add_on_paper(state, b, 0.0 if control.has_runs else sign * carrying_slots(state, k, b) * state.rates[k, b])
    _list_effects(state, k, added, dropped)
    for i in range(first_effect, control.effects):
        effect = state.effects[np.uint64(i)]
        b = int(np.int64(np.uint32(effect.beam)))
        effect.rate = _rate(state, k, b, _sharers(state, k, b, added, dropped), effect.more, effect.less)
        if effect.rate == 0:
            return False
        add_on_paper(state, b, carrying_slots(state, k, b) * (effect.rate - state.rates[np.uint64(k), b]))
    return True


@inline
def apply_effects(state: State) -> None:
    """Makes the rates and the interference on paper the real ones."""
    for at in range(state.control[0].effects):
        effect = state.effects[np.uint64(at)]
        k, b = np.uint64(effect.entry), np.uint64(effect.beam)
        state.rates[k, b] = effect.rate
        first, more, less = state.first_point[b], effect.more, effect.less
        for i in range(state.first_point[np.uint64(effect.beam + 1)] - first):
            change = state.coupling[np.uint64(more + i)] - state.coupling[np.uint64(less + i)]
            state.interference[k, np.uint64(first + i)] += change
    state.control[0].work += 2 * state.control[0].effects


@inline
def update_members(state: State, k: int, added: int, dropped: int) -> None:
    entry = state.entries[k]
    if dropped != NONE:
        # In both lists, the last item takes the place of the one that goes.
        entry.size -= 1
        last = state.members[k, entry.size]
        state.members[k, state.position[k, dropped]] = last
        state.position[k, last] = state.position[k, dropped]
        state.position[k, dropped] = NONE
        state.in_use[k, state.beams[dropped].satellite] -= 1
        at = 0
        while state.own_entries[dropped, at] != k:
            at += 1
        state.beams[dropped].visits -= 1
        state.own_entries[dropped, at] = state.own_entries[dropped, state.beams[dropped].visits]
    if added != NONE:
        state.members[k, entry.size], state.position[k, added] = added, entry.size
        entry.size += 1
        state.in_use[k, state.beams[added].satellite] += 1
        state.own_entries[added, state.beams[added].visits] = k
        state.beams[added].visits += 1


@inline
def copy_entry(state: State, source: int, unused: int) -> None:
    """Gives an unused entry the beams of another. No supply changes."""
    while state.entries[unused].size:
        update_members(state, unused, NONE, state.members[unused, 0])
    for at in range(state.entries[source].size):
        b = state.members[source, at]
        update_members(state, unused, b, NONE)
        state.rates[unused, b] = state.rates[source, b]
        for point in range(state.first_point[b], state.first_point[b + 1]):
            state.interference[unused, point] = state.interference[source, point]
    state.control[0].work += 8 * state.entries[source].size


@inline
def load_entry(state: State, k: int, lit: NDArray[np.bool_]) -> None:
    """Lights these beams in an empty entry. A beam that would break a rule stays dark, so any plan can be loaded."""
    for b in range(len(state.beams)):
        if lit[b] and _may_light(state, k, b, NONE):
            update_members(state, k, b, NONE)
    at = 0
    while at < state.entries[k].size:
        b = state.members[k, at]
        _add_up_interference(state, k, b, NONE)
        state.rates[k, b] = _rate(state, k, b, _sharers(state, k, b, NONE, NONE), 0, 0)
        at += 1
        if state.rates[k, b] == 0:
            # It is in outage. Without it the others get more, so they are worked out again.
            update_members(state, k, NONE, b)
            at = 0
