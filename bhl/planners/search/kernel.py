"""Simulated annealing on a beams-by-entries matrix and the entries' weights.

Adjacency, `n_max`, clusters and the shortest entry hold in every state. A beam is *in trouble* while it lacks some
of its target, stays dark too long, or is in no anchor (see `rounds.py`). That is a cost, under a penalty that grows
while the trouble lasts.

Each step picks a beam and an entry, and makes one of four moves:

    push      light the beam there, and darken whichever beams are in its way
    darken    take the beam out of the entry
    exchange  move the beam there from one of its own entries, and the beams in its way the other way
    shift     move slots between that entry and one of the beam's own

Most moves go on to *refit* the beams that they touched: each gets the best subset of a few entries that are open to
it. A move is made in place, with a journal from which it is undone if it is rejected.

Only integer arithmetic and + − × ÷ are used, so a seed gives the same plan on any machine. All compiled code is in
this file because Numba's cache notices changes to one file only. For the same reason, tuning comes in through
`State.odds` and `State.control`. Throughout, `s` is the state, `b` a beam's number and `k` an entry's.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from bhl.compiled import below, exported, inline, kernel_state, next_seed

# A beam's entries are bits in words of this many, which keeps clear of the sign bit.
WORD = 60
# How many entries a refit decides at once, by trying every subset.
REFIT = 5
# A move refits no more beams than this, which bounds its journal.
MOST_REFITS = 64
# An exchange that draws in more beams than this is given up.
LONGEST_EXCHANGE = 10
# The group of all beams, whose limit is `n_max`. The other groups are clusters.
PAYLOAD = 0
# What a move gives in place of its number of refits if it could not be made.
_ILLEGAL = -1
# Two figures that differ by less than this part are the same but for rounding.
_NOISE = 1e-13

_REAL, _WHOLE = np.float64, np.int64

# Supplies are in slots, net of switching.
BEAM = np.dtype(
    [
        ("supply", _REAL),
        ("need", _REAL),  # The supply that makes an efficiency of 1.
        ("wanted", _REAL),  # The supply that meets its demand.
        ("floor", _REAL),  # The least supply of a valid plan.
        ("target", _REAL),  # What the search asks for now.
        ("centre", _REAL),  # The supply that adds no capacity error,
        ("balance", _REAL),  # and the cost of each slot away from it.
        ("worth", _REAL),  # When traffic is the objective: the further cost of each slot below `wanted`.
        ("penalty", _REAL),
        ("cost", _REAL),
        ("late", _REAL),  # The slots by which its dark times exceed the limit, in all.
        ("rate", _REAL),
        ("part", _REAL),  # Its part of all demand.
        ("moved", _REAL),  # The slots in which it differs from the home plan.
        ("old_moved", _REAL),  # These four are from before the move.
        ("old_supply", _REAL),
        ("old_cost", _REAL),
        ("old_late", _REAL),
        ("visits", _WHOLE),  # The entries that light it.
        ("anchors", _WHOLE),  # How many of them are anchors.
        ("last_move", _WHOLE),  # The last move that touched it.
        ("trouble", _WHOLE),  # Its place in the list of beams in trouble, or -1.
    ],
    align=True,
)
# An entry of weight 0 is unused, and the last one is idle time.
ENTRY = np.dtype(
    [
        ("value", _REAL),  # The supply that it gives each of its beams.
        ("weight", _WHOLE),
        ("repeats", _WHOLE),  # How often it comes in the cycle.
        ("first_peer", _WHOLE),  # The entries that it can shift slots to, itself among them.
        ("peers", _WHOLE),
        ("start", _WHOLE),  # Its first slot.
        ("home_weight", _WHOLE),  # These three are as in the home plan.
        ("home_start", _WHOLE),
        ("edge", _WHOLE),  # The beams that go on or off at its start.
        ("word", _WHOLE),  # Where it is in a beam's mask.
        ("bit", _WHOLE),
    ],
    align=True,
)
# The figures of the best valid state so far.
SCORE = np.dtype(
    [
        ("efficiency", _REAL),  # Or the traffic, when that is the objective.
        ("error", _REAL),
        ("moved", _REAL),
        ("valid", _WHOLE),  # Whether there has been one.
        ("over_error", _WHOLE),
        ("has_idle", _WHOLE),
        ("patterns", _WHOLE),
        ("length", _WHOLE),
    ],
    align=True,
)
# The chances in `tuning.Moves`.
ODDS = np.dtype(
    [
        (name, _REAL)
        for name in (
            *("near_trouble", "longest_walk", "shift", "idle", "split", "reorder", "whole_shift", "lacking_shift"),
            *("exchange", "darken", "refit_after_shift", "refit_after_exchange", "refit_after_darken"),
            "refit_after_push",
        )
    ]
)
CONTROL = np.dtype(
    [
        # The mission.
        ("switching", _REAL),
        ("max_error", _REAL),
        ("shared", _WHOLE),
        ("whole_demands", _WHOLE),  # There is no cycle, and each supply must equal its need.
        ("max_dark", _WHOLE),  # -1 if there is no limit.
        ("min_weight", _WHOLE),
        ("anchors", _WHOLE),  # So many of the first entries are anchors.
        # What is asked for.
        ("for_traffic", _WHOLE),  # Whether the objective is the traffic: each supply, up to what is wanted.
        ("aim", _REAL),  # The efficiency that sets the targets. With none, only the capacity error counts.
        ("centre", _REAL),  # The efficiency that sets the centres.
        ("climb", _WHOLE),  # Whether the aim rises when all targets are met,
        ("rise", _REAL),  # by what part,
        ("ceiling", _REAL),  # and how far.
        # For staying close to a home plan: the objective beyond which only that counts, and the cost of a slot of a
        # beam that differs from it, in units of the beam's balance and for a boundary that has moved.
        ("enough", _REAL),
        ("change_cost", _REAL),
        ("edge_cost", _REAL),
        # Costs and heat, as in `tuning.Penalties`.
        ("temperature", _REAL),
        ("unit", _REAL),
        ("surcharge", _REAL),
        ("visit_cost", _REAL),
        ("anchor_cost", _REAL),  # 0 if there are no anchors.
        ("overrun_cost", _REAL),  # Without a cycle: for each slot beyond the length that is aimed at.
        ("growth", _REAL),
        ("decay", _REAL),
        # Work is counted in rough units of equal time.
        ("work", _WHOLE),
        ("penalty_gap", _WHOLE),
        ("next_penalties", _WHOLE),
        ("audit_gap", _WHOLE),
        ("next_audit", _WHOLE),
        ("seed", _WHOLE),
        # The move in hand: its number, the lengths of the lists, and the slots that it has shifted.
        ("move", _WHOLE),
        ("journal", _WHOLE),
        ("touched", _WHOLE),
        ("troubled", _WHOLE),
        ("giver", _WHOLE),
        ("taker", _WHOLE),
        ("shifted", _WHOLE),
    ],
    align=True,
)


@kernel_state
class State(NamedTuple):
    """`control`, `odds` and `score` hold one record each."""

    control: NDArray[np.void]
    odds: NDArray[np.void]
    beam: NDArray[np.void]
    entry: NDArray[np.void]
    # [beam, word]: the entries that light it, now and in the home plan.
    mask: NDArray[np.int64]
    home: NDArray[np.int64]
    # Beam b's neighbours are in `links` from `offsets[2b]`, and its groups from `offsets[2b + 1]`.
    offsets: NDArray[np.int64]
    links: NDArray[np.int32]
    # [group]: its limit, and where its beams start in `links`.
    group: NDArray[np.int64]
    # [group, entry] and [group, word]: how many of it are lit, and where no more may be.
    tally: NDArray[np.int32]
    full: NDArray[np.int64]
    # [entry, i] and [beam, entry]: the beams of an entry, and each one's position among them.
    members: NDArray[np.int32]
    place: NDArray[np.int32]
    # The rows are named below. They share one array, since each array in the state slows the compiler.
    lists: NDArray[np.int32]
    sums: NDArray[np.float64]
    # Quantiles of the exponential distribution, for the Metropolis test.
    tolerances: NDArray[np.float64]
    score: NDArray[np.void]
    # The best plan so far: `mask` flattened, then the weights.
    best: NDArray[np.int64]


LISTS = 5
_JOURNAL_BEAM, _JOURNAL_ENTRY, _TOUCHED, _TROUBLED, _PICKED = range(LISTS)
# The rows of `sums`, which has a column for each subset of a refit's entries.
_SUPPLY, _CHARGES = range(2)
# The columns of `group`.
_LIMIT, _FIRST = range(2)


# Chance


@inline
def _below(s: State, limit: int) -> int:
    c = s.control[0]
    c.seed = next_seed(c.seed)
    return below(c.seed, limit)


@inline
def _happens(s: State, chance: float) -> bool:
    return _below(s, 1 << 20) < chance * (1 << 20)


# The matrix


@inline
def _is_lit(s: State, b: int, k: int) -> bool:
    return bool(s.mask[b, s.entry[k].word] & s.entry[k].bit != 0)


@inline
def _touch(s: State, b: int) -> None:
    """Notes that the move may change the beam's cost."""
    c, beam = s.control[0], s.beam[b]
    if beam.last_move != c.move:
        beam.last_move = c.move
        beam.old_supply, beam.old_cost, beam.old_late = beam.supply, beam.cost, beam.late
        beam.old_moved = beam.moved
        s.lists[_TOUCHED, c.touched] = b
        c.touched += 1


@inline
def _flip(s: State, b: int, k: int) -> int:
    """Changes the matrix and the counts alone. Gives 1 if the beam is now lit and −1 if it is dark."""
    word, bit = s.entry[k].word, s.entry[k].bit
    s.mask[b, word] ^= bit
    size = s.tally[PAYLOAD, k]
    if s.mask[b, word] & bit:
        change = 1
        s.members[k, size], s.place[b, k] = b, size
    else:
        change = -1
        last = s.members[k, size - 1]
        s.members[k, s.place[b, k]], s.place[last, k] = last, s.place[b, k]
    for link in range(s.offsets[2 * b + 1], s.offsets[2 * b + 2]):
        group = s.links[link]
        s.tally[group, k] += change
        if s.tally[group, k] >= s.group[group, _LIMIT]:
            s.full[group, word] |= bit
        else:
            s.full[group, word] &= ~bit
    s.beam[b].visits += change
    if k < s.control[0].anchors:
        s.beam[b].anchors += change
    return change


@inline
def _toggle(s: State, b: int, k: int) -> None:
    """Lights or darkens a beam as a part of the move."""
    c = s.control[0]
    s.lists[_JOURNAL_BEAM, c.journal], s.lists[_JOURNAL_ENTRY, c.journal] = b, k
    c.journal += 1
    _touch(s, b)
    change = _flip(s, b, k)
    s.beam[b].supply += change * s.entry[k].value
    s.beam[b].moved += change * _moved_if_lit(s, b, k)


@inline
def _moved_if_lit(s: State, b: int, k: int) -> int:
    """How many more slots differ from the home plan if the beam is lit in the entry than if it is dark."""
    weight = int(s.entry[k].home_weight)
    return -weight if s.home[b, s.entry[k].word] & s.entry[k].bit else weight


@inline
def _moved_at_edges(s: State) -> int:
    """The slots of beams that differ from the home plan because its boundaries have moved."""
    moved = 0
    for entry in s.entry:
        moved += entry.edge * abs(entry.start - entry.home_start)
    return moved


@inline
def _value(s: State, k: int) -> float:
    """`supply.entries.delivered_slots`, which compiled code cannot call."""
    carrying = s.entry[k].repeats * max(s.entry[k].weight - s.control[0].switching, 0.0)
    if s.control[0].shared:
        return float(carrying / max(s.tally[PAYLOAD, k], 1))
    return float(carrying)


@inline
def _revalue(s: State, k: int) -> None:
    """Passes a change in an entry's weight or size on to its beams."""
    value = _value(s, k)
    for i in range(s.tally[PAYLOAD, k]):
        _touch(s, s.members[k, i])
        s.beam[s.members[k, i]].supply += value - s.entry[k].value
    s.entry[k].value = value
    s.control[0].work += s.tally[PAYLOAD, k]


@inline
def _set_starts(s: State) -> None:
    start = 0
    for k in range(len(s.entry)):
        s.entry[k].start = start
        start += s.entry[k].weight


# Costs


@inline
def _lateness(s: State, b: int) -> float:
    limit, idle = s.control[0].max_dark, s.entry[len(s.entry) - 1]
    first_start, lit_until, late = -1, 0, 0
    for word in range(s.mask.shape[1]):
        bits = s.mask[b, word]
        while bits:
            entry = s.entry[word * WORD + trailing_zeros(bits)]
            bits &= bits - 1
            if not entry.weight:
                continue
            if first_start < 0:
                first_start = entry.start
            else:
                late += max(entry.start - lit_until - limit, 0)
            lit_until = entry.start + entry.weight
    s.control[0].work += s.beam[b].visits
    around_the_end = idle.start + idle.weight - lit_until + max(first_start, 0)
    return float(late + max(around_the_end - limit, 0))


@inline
def _miss(s: State, b: int, supply: float) -> float:
    """Above 0 if this supply would put the beam in trouble."""
    lack = s.beam[b].target - supply
    return float(abs(lack) if s.control[0].whole_demands else lack)


@inline
def _supply_cost(s: State, b: int, supply: float, charges: float, anchored: bool) -> float:
    """`charges` are for its visits, and for what has moved.

    A refit calls this for every subset, so it reads all that it needs first and has no branch that reads more.
    """
    c, beam = s.control[0], s.beam[b]
    surcharge, anchor_cost, penalty, miss = c.surcharge, c.anchor_cost, beam.penalty, _miss(s, b, supply)
    trouble = miss + surcharge if miss > 0 else 0.0
    trouble += 0.0 if anchored else anchor_cost
    imbalance = abs(supply - beam.centre) + charges
    return float(penalty * trouble + beam.balance * imbalance + beam.worth * max(beam.wanted - supply, 0.0))


@inline
def _recost(s: State, b: int) -> None:
    c, beam = s.control[0], s.beam[b]
    charges = c.visit_cost * beam.visits + c.change_cost * beam.moved
    beam.cost = _supply_cost(s, b, beam.supply, charges, beam.anchors > 0)
    if beam.late:
        beam.cost += beam.penalty * (beam.late + s.control[0].surcharge)


@inline
def _note_trouble(s: State, b: int) -> None:
    """Keeps the list of beams in trouble up to date."""
    c, beam = s.control[0], s.beam[b]
    troubled = _miss(s, b, beam.supply) > 0 or beam.late > 0 or (c.anchors > 0 and beam.anchors == 0)
    if troubled and beam.trouble < 0:
        s.lists[_TROUBLED, c.troubled], beam.trouble = b, c.troubled
        c.troubled += 1
    elif not troubled and beam.trouble >= 0:
        c.troubled -= 1
        last = s.lists[_TROUBLED, c.troubled]
        s.lists[_TROUBLED, beam.trouble], s.beam[last].trouble = last, beam.trouble
        beam.trouble = -1


# Choosing where to move


@inline
def _pick_beam(s: State) -> int:
    """Mostly a beam in trouble or one near it, which may have what the first lacks."""
    c, odds = s.control[0], s.odds[0]
    if not c.troubled or not _happens(s, odds.near_trouble):
        return _below(s, len(s.beam))
    b = int(s.lists[_TROUBLED, _below(s, c.troubled)])
    for _ in range(_below(s, int(odds.longest_walk) + 1)):
        neighbours = s.offsets[2 * b + 1] - s.offsets[2 * b]
        if neighbours:
            b = int(s.links[s.offsets[2 * b] + _below(s, neighbours)])
        else:
            b = _below(s, len(s.beam))
    return b


@inline
def _pick_own_entry(s: State, b: int) -> int:
    """One of the beam's entries, or any if it has none."""
    if not s.beam[b].visits:
        return _below(s, len(s.entry) - 1)
    skip = _below(s, s.beam[b].visits)
    for word in range(s.mask.shape[1]):
        bits = s.mask[b, word]
        while bits:
            if not skip:
                return int(word * WORD + trailing_zeros(bits))
            bits &= bits - 1
            skip -= 1
    return 0


@inline
def _pick_lit_member(s: State, group: int, k: int) -> int:
    """A beam of a full group that is lit in the entry."""
    if group == PAYLOAD:
        return int(s.members[k, _below(s, s.tally[PAYLOAD, k])])
    first = s.group[group, _FIRST]
    size = s.group[group + 1, _FIRST] - first
    at, looked = _below(s, size), 0
    while not _is_lit(s, s.links[first + at], k):
        at = at + 1 if at + 1 < size else 0
        looked += 1
    s.control[0].work += looked // 4
    return int(s.links[first + at])


# The moves. Each gives how many of the touched beams to refit, or _ILLEGAL.


@inline
def _push(s: State, b: int, k: int) -> int:
    c = s.control[0]
    _touch(s, b)
    # The payload comes last among a beam's groups, since any other eviction makes room in it too.
    for link in range(s.offsets[2 * b], s.offsets[2 * b + 2]):
        if link < s.offsets[2 * b + 1]:
            rival = int(s.links[link])
        elif s.tally[s.links[link], k] >= s.group[s.links[link], _LIMIT]:
            rival = _pick_lit_member(s, s.links[link], k)
        else:
            continue
        if _is_lit(s, rival, k):
            _toggle(s, rival, k)
    _toggle(s, b, k)
    c.work += (s.offsets[2 * b + 2] - s.offsets[2 * b]) // 4
    return int(c.touched) if _happens(s, s.odds[0].refit_after_push) else 0


@inline
def _darken(s: State, b: int, k: int) -> int:
    if not _happens(s, s.odds[0].darken):
        _touch(s, b)
        return 1
    _toggle(s, b, k)
    return 1 if _happens(s, s.odds[0].refit_after_darken) else 0


@inline
def _exchange(s: State, b: int, one: int, other: int) -> int:
    """Swaps two entries on a Kempe chain from `b`, which is extended until no group overflows.

    The list of touched beams is the queue: `swapped` of them have changed entries, and `checked` of those are known
    to overfill no group.
    """
    c = s.control[0]
    _touch(s, b)
    swapped = checked = 0
    while swapped < c.touched:
        if c.touched > LONGEST_EXCHANGE:
            return _ILLEGAL
        b = s.lists[_TOUCHED, swapped]
        swapped += 1
        source, goal = (one, other) if _is_lit(s, b, one) else (other, one)
        for link in range(s.offsets[2 * b], s.offsets[2 * b + 1]):
            if _is_lit(s, s.links[link], goal):
                _touch(s, s.links[link])
        for k in (source, goal):
            _toggle(s, b, k)
        c.work += 2 + (s.offsets[2 * b + 2] - s.offsets[2 * b]) // 4

        # Groups are looked at only when no neighbour is waiting, since a neighbour that leaves may make room.
        while swapped == c.touched and checked < swapped:
            b = s.lists[_TOUCHED, checked]
            source, goal = (other, one) if _is_lit(s, b, one) else (one, other)
            checked += 1
            for link in range(s.offsets[2 * b + 1], s.offsets[2 * b + 2]):
                group = s.links[link]
                if s.tally[group, goal] > s.group[group, _LIMIT]:
                    rival = _pick_lit_member(s, group, goal)
                    if s.beam[rival].last_move == c.move or _is_lit(s, rival, source):
                        return _ILLEGAL
                    _touch(s, rival)
                    checked = 0
                    break
    return int(c.touched) if _happens(s, s.odds[0].refit_after_exchange) else 0


@inline
def _slots_to_shift(s: State, b: int, giver: int, taker: int) -> int:
    """How many slots to move between two entries so that both stay legal; 0 if none can be."""
    c, odds, idle = s.control[0], s.odds[0], len(s.entry) - 1
    has = s.entry[giver].weight
    if giver != idle and _happens(s, odds.whole_shift):
        slots = has if _below(s, 2) else has - s.entry[taker].weight
    elif _happens(s, odds.lacking_shift):
        slots = max(np.int64(np.ceil(abs(s.beam[b].target - s.beam[b].supply))), 1)
    else:
        # Up to 4 units, halved up to 6 times, so that every scale is tried. The generator gives 32 bits.
        slots = 1 + _below(s, 1 + min(int(c.unit * 4) >> _below(s, 7), 1 << 30))
    if taker != idle:
        slots = max(slots, c.min_weight - s.entry[taker].weight)
    if giver == idle:
        # Without a cycle, idle time below 0 is how far the plan overruns the length that it aims at.
        return int(slots) if c.whole_demands or slots <= has else 0
    if has - slots < c.min_weight:
        # An anchor must stay in use, and any other entry gives all that it has.
        slots = has - c.min_weight if giver < c.anchors else has
    return int(max(slots, 0))


@inline
def _copy_beams(s: State, one: int, other: int, both_ways: bool) -> None:
    """Gives `other` the beams of `one`, and if both ways, `one` those of `other`."""
    c = s.control[0]
    for k in (one, other):
        for i in range(s.tally[PAYLOAD, k]):
            _touch(s, s.members[k, i])
    # Darken before lighting, so that no entry ever holds more than its room.
    for i in range(c.touched):
        b = s.lists[_TOUCHED, i]
        s.lists[_PICKED, i] = -1
        if _is_lit(s, b, one) == _is_lit(s, b, other):
            continue
        source, goal = (one, other) if _is_lit(s, b, one) else (other, one)
        if both_ways or goal == other:
            s.lists[_PICKED, i] = goal
        if both_ways or source == other:
            _toggle(s, b, source)
    for i in range(c.touched):
        if s.lists[_PICKED, i] >= 0:
            _toggle(s, s.lists[_TOUCHED, i], s.lists[_PICKED, i])
    c.work += 2 * c.touched


@inline
def _shift(s: State, b: int, own: int, other: int) -> int:
    c, odds, idle = s.control[0], s.odds[0], len(s.entry) - 1
    if c.anchors:
        other = s.entry[own].first_peer + _below(s, s.entry[own].peers)
    elif _happens(s, odds.idle):
        other = idle
    giver, taker = (own, other) if _below(s, 2) else (other, own)
    if giver == taker:
        return _ILLEGAL
    slots = _slots_to_shift(s, b, giver, taker)
    if other != idle:
        # A split starts an unused entry as a copy of the giver. A reorder swaps two entries, weights and all.
        split = not s.entry[taker].weight and _happens(s, odds.split)
        reorder = not split and c.max_dark >= 0 and _happens(s, odds.reorder)
        if reorder:
            slots = s.entry[giver].weight - s.entry[taker].weight
        if split or reorder:
            _copy_beams(s, giver, taker, reorder)
    c.giver, c.taker, c.shifted = giver, taker, slots
    s.entry[giver].weight -= slots
    s.entry[taker].weight += slots
    for k in (giver, taker):
        _revalue(s, k)
    return int(c.touched) if _happens(s, odds.refit_after_shift) else 0


@inline
def _refit(s: State, b: int, word: int, kept: int) -> None:
    """Gives the beam the best subset of a few entries in one word that it has or could have, other than `kept`."""
    c = s.control[0]
    closed = 0
    for link in range(s.offsets[2 * b], s.offsets[2 * b + 1]):
        closed |= s.mask[s.links[link], word]
    for link in range(s.offsets[2 * b + 1], s.offsets[2 * b + 2]):
        closed |= s.full[s.links[link], word]
    own = s.mask[b, word]
    existing = (1 << min(WORD, len(s.entry) - 1 - word * WORD)) - 1
    candidates = (own | ~closed) & ~kept & existing
    found = 0
    while candidates:
        s.lists[_PICKED, found] = word * WORD + trailing_zeros(candidates)
        candidates &= candidates - 1
        found += 1

    # Draw the few, take them out of the beam's supply, and add up every subset of them.
    picked = min(found, REFIT)
    supply, anchors = s.beam[b].supply, s.beam[b].anchors
    present = picked_anchors = 0
    s.sums[_SUPPLY, 0] = s.sums[_CHARGES, 0] = 0
    for i in range(picked):
        drawn = i + _below(s, found - i)
        k = s.lists[_PICKED, drawn]
        s.lists[_PICKED, drawn], s.lists[_PICKED, i] = s.lists[_PICKED, i], k
        value, charge = s.entry[k].value, c.visit_cost + c.change_cost * _moved_if_lit(s, b, k)
        if own & s.entry[k].bit:
            supply -= value
            present |= 1 << i
        if k < c.anchors:
            picked_anchors |= 1 << i
            anchors -= present >> i
        for subset in range(1 << i):
            s.sums[_SUPPLY, subset + (1 << i)] = s.sums[_SUPPLY, subset] + value
            s.sums[_CHARGES, subset + (1 << i)] = s.sums[_CHARGES, subset] + charge

    best, lowest = 0, np.inf
    for subset in range(1 << picked):
        anchored = anchors > 0 or subset & picked_anchors != 0
        cost = _supply_cost(s, b, supply + s.sums[_SUPPLY, subset], s.sums[_CHARGES, subset], anchored)
        if cost < lowest:
            best, lowest = subset, cost
    changes = best ^ present
    while changes:
        _toggle(s, b, s.lists[_PICKED, trailing_zeros(changes)])
        changes &= changes - 1
    c.work += 6 + (1 << picked) // 4 + (found + s.offsets[2 * b + 2] - s.offsets[2 * b]) // 4


@inline
def _refit_touched(s: State, count: int, own: int, k: int) -> None:
    """Refits the first touched beams, half the time in the word of the entry `own`."""
    c = s.control[0]
    # A refit sees neither dark times nor what it takes from others under shared power, so there it is often left out.
    if (c.shared or c.max_dark >= 0) and _below(s, 2):
        return
    for i in range(min(count, MOST_REFITS)):
        word = s.entry[own if _below(s, 2) else _below(s, len(s.entry) - 1)].word
        # The first beam is the one that the move was made for, and its refit must not undo that.
        kept = s.entry[k].bit if i == 0 and word == s.entry[k].word else 0
        _refit(s, s.lists[_TOUCHED, i], word, kept)


# One step of the annealing


@inline
def _change_in_cost(s: State) -> float:
    c = s.control[0]
    if c.shared:
        for i in range(c.journal):
            k = s.lists[_JOURNAL_ENTRY, i]
            if s.entry[k].value != _value(s, k):
                _revalue(s, k)
    change = 0.0
    if c.shifted and (c.max_dark >= 0 or c.edge_cost):
        before = _moved_at_edges(s)
        _set_starts(s)
        change = c.edge_cost * (_moved_at_edges(s) - before)
        for b in range(len(s.beam) if c.max_dark >= 0 else 0):
            _touch(s, b)
    for i in range(c.touched):
        b = s.lists[_TOUCHED, i]
        if c.max_dark >= 0:
            s.beam[b].late = _lateness(s, b)
        _recost(s, b)
        change += s.beam[b].cost - s.beam[b].old_cost
    return change


@inline
def _undo(s: State) -> None:
    c = s.control[0]
    s.entry[c.giver].weight += c.shifted
    s.entry[c.taker].weight -= c.shifted
    for i in range(c.journal - 1, -1, -1):
        k = s.lists[_JOURNAL_ENTRY, i]
        _flip(s, s.lists[_JOURNAL_BEAM, i], k)
        if c.shared:
            s.entry[k].value = _value(s, k)
    if c.shifted:
        for k in (c.giver, c.taker):
            s.entry[k].value = _value(s, k)
        _set_starts(s)
    for i in range(c.touched):
        beam = s.beam[s.lists[_TOUCHED, i]]
        beam.supply, beam.cost, beam.late = beam.old_supply, beam.old_cost, beam.old_late
        beam.moved = beam.old_moved


@inline
def _try_a_move(s: State) -> None:
    c, odds, idle = s.control[0], s.odds[0], s.entry[len(s.entry) - 1]
    c.move += 1
    c.journal = c.touched = c.shifted = 0
    overrun = max(-idle.weight, 0)
    b = _pick_beam(s)
    k, own = _below(s, len(s.entry) - 1), _pick_own_entry(s, b)

    if _happens(s, odds.shift):
        refits = _shift(s, b, own, k)
    elif _is_lit(s, b, k):
        refits = _darken(s, b, k)
    elif s.beam[b].visits and _happens(s, odds.exchange):
        refits = _exchange(s, b, own, k)
    else:
        refits = _push(s, b, k)

    accepted = False
    if refits != _ILLEGAL:
        _refit_touched(s, refits, own, k)
        change = _change_in_cost(s) + c.overrun_cost * (max(-idle.weight, 0) - overrun)
        accepted = change <= c.temperature * s.tolerances[_below(s, len(s.tolerances))]
    c.work += 6 + c.touched + 2 * c.journal
    if accepted:
        for i in range(c.touched):
            _note_trouble(s, s.lists[_TOUCHED, i])
    else:
        _undo(s)


# The true objective


@inline
def _beats_the_best(s: State, efficiency: float, error: float, moved: float, has_idle: bool, patterns: int) -> bool:
    """The order of `task.Task.judge`."""
    c, best = s.control[0], s.score[0]
    over_error = error > c.max_error + _NOISE
    if not best.valid:
        return True
    if over_error != best.over_error:
        return not over_error
    if over_error and not c.aim:
        return bool(error < best.error)
    if abs(efficiency - best.efficiency) > _NOISE * efficiency:
        return bool(efficiency > best.efficiency)
    if moved != best.moved:
        return bool(moved < best.moved)
    if has_idle != best.has_idle:
        return not has_idle
    if abs(error - best.error) > 10 * _NOISE:
        return bool(error < best.error)
    return bool(patterns < best.patterns)


@inline
def _audit(s: State) -> float:
    """Keeps the state if it is the best so far. Gives its efficiency, or 0 if it is not valid."""
    c, best = s.control[0], s.score[0]
    c.work += len(s.beam) // 2 + len(s.entry) // 4
    efficiency, total, traffic = np.inf, 0.0, 0.0
    for beam in s.beam:
        if beam.supply < beam.floor or beam.late or (c.whole_demands and beam.supply != beam.target):
            return 0.0
        if c.anchors and not beam.anchors:
            return 0.0
        efficiency = min(efficiency, beam.supply / beam.need)
        total += beam.rate * beam.supply
        traffic += beam.rate * min(beam.supply, beam.wanted)
    error, moved = 0.0, float(_moved_at_edges(s))
    for beam in s.beam:
        error += abs(beam.rate * beam.supply / total - beam.part)
        moved += beam.moved
    patterns, length, has_idle = 0, 0, False
    for k in range(len(s.entry)):
        if s.entry[k].weight > 0 and s.tally[PAYLOAD, k]:
            patterns += 1
            length += s.entry[k].weight
        elif s.entry[k].weight > 0:
            has_idle = True
    if c.whole_demands:
        # Idle time is dropped from such a plan, and what is left is the better the shorter it is.
        efficiency, error, has_idle = 1 / length, 0.0, False
    elif c.for_traffic:
        efficiency = traffic

    if _beats_the_best(s, min(efficiency, c.enough), error, moved, has_idle, patterns):
        best.valid, best.over_error = True, error > c.max_error + _NOISE
        best.efficiency, best.error, best.moved = min(efficiency, c.enough), error, moved
        best.has_idle, best.patterns, best.length = has_idle, patterns, length
        words = s.mask.shape[1]
        for b in range(len(s.beam)):
            for word in range(words):
                s.best[b * words + word] = s.mask[b, word]
        for k in range(len(s.entry)):
            s.best[s.mask.size + k] = s.entry[k].weight
    return efficiency


@inline
def _refresh(s: State, raise_penalties: bool) -> None:
    """Brings targets, penalties and costs up to date, and clears the rounding that sums have gathered."""
    c = s.control[0]
    for b in range(len(s.beam)):
        beam = s.beam[b]
        beam.supply = 0
        for word in range(s.mask.shape[1]):
            bits = s.mask[b, word]
            while bits:
                beam.supply += s.entry[word * WORD + trailing_zeros(bits)].value
                bits &= bits - 1
        if raise_penalties:
            beam.penalty = 1 + (beam.penalty - 1) * c.decay
            if beam.trouble >= 0:
                beam.penalty += c.growth
        elif c.max_dark >= 0:
            beam.late = _lateness(s, b)
        if c.whole_demands:
            beam.target = beam.need
        else:
            beam.target = max(c.aim * beam.need * (1 - 10 * _NOISE), beam.floor)
        beam.centre = max(c.centre * beam.need, beam.target)
        _recost(s, b)
        _note_trouble(s, b)
    c.work += 4 * len(s.beam)


@exported
def anneal(s: State, work: int) -> None:
    """Makes moves until `work` more is done. Whenever every beam meets its target, the aim may rise."""
    c = s.control[0]
    until = c.work + work
    _set_starts(s)
    stale, raise_penalties = True, False
    while True:
        if stale:
            _refresh(s, raise_penalties)
        stale = raise_penalties = False
        can_climb = c.climb and c.aim < c.ceiling
        on_target = c.troubled == 0 and (can_climb or c.whole_demands)
        if on_target or c.work >= c.next_audit:
            efficiency = _audit(s)
            c.next_audit = c.work + c.audit_gap
            if on_target and can_climb:
                c.aim = min(max(efficiency, c.aim) * (1 + c.rise), c.ceiling)
                stale = True
        if c.work >= until:
            return
        if not stale:
            _try_a_move(s)
        if c.work >= c.next_penalties:
            c.next_penalties = c.work + c.penalty_gap
            stale = raise_penalties = True
