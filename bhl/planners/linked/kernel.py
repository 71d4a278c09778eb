"""Simulated annealing under a link, where lighting a beam lowers the rates of the others in its entry.

Each beam is a few *points*. For each entry the state holds the interference at the points of its lit beams, and from
that their rates. Adjacency, `n_max`, clusters, the shortest entry and freedom from outage hold in every state.

Each beam has a *price*, which rises while it is below its target and falls while it is above. Its cost is that price
times a smoothed shortfall, so a beam is lit where it gains more than it takes from the others. The moves are:

    light     light a beam in an entry, mostly in place of the beam that is loudest at it
    darken    take a beam out of one of its entries
    transfer  both of these, and often the displaced beam goes the other way
    shift     move slots between two entries; an unused one starts as a copy of the giver

A move is first tried on paper, and the state changes only if it is accepted. All compiled code is in this file because
Numba's cache notices changes to one file only. Throughout, `s` is the state, `b` a beam's number and `k` an entry's.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.compiled import below, exported, inline, kernel_state, next_seed

# The table of airtimes is indexed by the leading bits of a float32: its exponent and this many bits of its mantissa.
# That is a logarithmic scale in steps of about a thousandth of a dB, for the price of a shift.
TABLE_BITS = 12
SHIFT = 23 - TABLE_BITS
# The airtime of a point in outage. Even a point of next to no demand then takes more than `_TOO_LONG`.
OUTAGE, _TOO_LONG = 1e30, 1e9
NOBODY = -1
_NOISE = 1e-9
# In slots: less supply than this is rounding.
_UNLIT = 1e-6

_REAL, _WHOLE = np.float64, np.int64

# Supplies are in slots at the beam's rate when lit alone.
BEAM = np.dtype(
    [
        ("supply", _REAL),
        ("need", _REAL),  # The supply that meets its demand.
        ("floor", _REAL),  # The least supply of a valid plan.
        ("target", _REAL),
        ("width", _REAL),  # The shortfall over which the cost of a slot goes from 0 to the price, and on.
        ("price", _REAL),
        ("worth", _REAL),  # When traffic is the objective: the further cost of each slot below its need.
        ("centre", _REAL),  # Supply beyond this is excess.
        ("cost", _REAL),
        ("late", _REAL),  # The slots by which its dark times exceed the limit, in all,
        ("late_price", _REAL),  # and the cost of each.
        ("airtime", _REAL),  # Its airtime when lit alone. This over its airtime in an entry is its rate there.
        ("rate", _REAL),  # In Mbps, when lit alone.
        ("part", _REAL),  # Its part of all demand.
        ("new_supply", _REAL),  # These two are what the move on paper would give.
        ("new_late", _REAL),
        ("modcods", _WHOLE),  # Its row in the table of airtimes.
        ("visits", _WHOLE),
        ("last_move", _WHOLE),
    ],
    align=True,
)
ENTRY = np.dtype([("weight", _WHOLE), ("size", _WHOLE)], align=True)
SCORE = np.dtype(
    [("value", _REAL), ("error", _REAL), ("moved", _REAL), ("valid", _WHOLE), ("over_error", _WHOLE)], align=True
)
CONTROL = np.dtype(
    [
        # The mission.
        ("overhead", _REAL),  # The slots of an entry that carry nothing.
        ("max_error", _REAL),
        ("shared", _WHOLE),
        ("n_max", _WHOLE),
        ("max_dark", _WHOLE),  # -1 if there is no limit.
        ("min_weight", _WHOLE),
        ("first_index", _WHOLE),  # The leading bits of the float that the table of airtimes starts at.
        # What is asked for. The others are as in `tuning.Linked`.
        ("for_traffic", _WHOLE),
        ("level", _REAL),  # The demand met that sets the targets.
        ("temperature", _REAL),
        ("width", _REAL),
        ("aim", _REAL),  # The part of its floor that a beam aims at.
        ("firmness", _REAL),
        ("rise", _REAL),
        ("fall", _REAL),
        ("least_price", _REAL),
        ("excess_cost", _REAL),
        ("largest_shift", _WHOLE),
        # For staying close to a home plan: the objective beyond which only that counts, and the cost of a moved slot.
        ("enough", _REAL),
        ("change_cost", _REAL),
        # Chances.
        ("shift", _REAL),
        ("darken", _REAL),
        ("transfer", _REAL),
        ("displace", _REAL),
        # Work is counted in points whose airtime is looked up.
        ("work", _WHOLE),
        ("moves_between_prices", _WHOLE),
        ("seed", _WHOLE),
        ("move", _WHOLE),
        ("touched", _WHOLE),
    ],
    align=True,
)


@kernel_state
class State(NamedTuple):
    """`control` and `score` hold one record each."""

    control: NDArray[np.void]
    score: NDArray[np.void]
    beam: NDArray[np.void]
    entry: NDArray[np.void]
    # Beam b's points are from `starts[b]` up to `starts[b + 1]`. Each has its part of the beam's demand, and its noise
    # over its signal. `far` is the usual interference from beams that are too far to be followed.
    starts: NDArray[np.int64]
    parts: NDArray[np.float32]
    noise: NDArray[np.float32]
    far: NDArray[np.float32]
    # [sender, listener]: where the sender's interference at the listener's points starts in `coupling`, or -1.
    blocks: NDArray[np.int32]
    coupling: NDArray[np.float32]
    # [beam, other]: how much the two disturb each other. It is infinite if they may not be lit together.
    loudness: NDArray[np.float32]
    # [cluster, beam], and [cluster].
    clusters: NDArray[np.bool_]
    limits: NDArray[np.int64]
    # Symbols a bit, by the set of MODCODs and the inverse of the SINR.
    airtimes: NDArray[np.float32]
    # [entry, beam]: its place among the entry's `members`, or NOBODY; and its rate, as a part of that when alone.
    place: NDArray[np.int32]
    rates: NDArray[np.float64]
    members: NDArray[np.int32]
    # [entry, beam]: how many more slots differ from the home plan if it is lit there than if it is dark.
    moved_if_lit: NDArray[np.float32]
    # [entry, point]: interference over signal. It is kept up only for beams that are lit.
    interference: NDArray[np.float32]
    touched: NDArray[np.int32]
    # Quantiles of the exponential distribution, for the Metropolis test.
    tolerances: NDArray[np.float64]
    # The best plan so far.
    best_lit: NDArray[np.bool_]
    best_weights: NDArray[np.int64]


@inline
def _below(s: State, limit: int) -> int:
    c = s.control[0]
    c.seed = next_seed(c.seed)
    return below(c.seed, limit)


@inline
def _happens(s: State, chance: float) -> bool:
    return _below(s, 1 << 20) < chance * (1 << 20)


# Rates


@inline
def _block(s: State, sender: int, listener: int) -> int:
    """The first block of `coupling` is all 0, and stands for a sender that is not there or not heard."""
    return max(int(s.blocks[sender, listener]), 0) if sender != NOBODY else 0


@inline
def _rate(s: State, k: int, b: int, size: int, more: int, less: int) -> float:
    """The beam's rate in the entry, with the block `more` added to its interference and `less` taken away."""
    c, first = s.control[0], s.starts[b]
    count = s.starts[b + 1] - first
    split, lowest, last = np.float32(size if c.shared else 1), c.first_index, s.airtimes.shape[1] - 1
    airtime, modcods = np.float32(0), np.uint64(s.beam[b].modcods)
    for i in range(count):
        point = np.uint64(first + i)
        heard = s.interference[np.uint64(k), point] + s.coupling[np.uint64(more + i)] - s.coupling[np.uint64(less + i)]
        bits = np.float32(heard + split * s.noise[point]).view(np.int32)
        airtime += s.parts[point] * s.airtimes[modcods, np.uint64(min(max((bits >> SHIFT) - lowest, 0), last))]
    c.work += count + 4
    return float(s.beam[b].airtime / airtime) if airtime < _TOO_LONG else 0.0


@inline
def _listen(s: State, k: int, b: int, without: int) -> None:
    """Adds up the interference at a beam that is about to be lit."""
    first = s.starts[b]
    count = s.starts[b + 1] - first
    for i in range(count):
        s.interference[k, first + i] = s.far[first + i]
    for at in range(s.entry[k].size):
        block = s.blocks[s.members[k, at], b]
        if block > 0 and s.members[k, at] != without:
            for i in range(count):
                s.interference[np.uint64(k), np.uint64(first + i)] += s.coupling[np.uint64(block + i)]
            s.control[0].work += count // 2 + 1


@inline
def _value(s: State, weight: int) -> float:
    return float(max(weight - s.control[0].overhead, 0.0))


# A move on paper


@inline
def _gain(s: State, b: int, supply: float) -> None:
    c, beam = s.control[0], s.beam[b]
    if beam.last_move != c.move:
        beam.last_move, beam.new_supply, beam.new_late = c.move, beam.supply, beam.late
        s.touched[c.touched] = b
        c.touched += 1
    beam.new_supply += supply


@inline
def _may_light(s: State, k: int, b: int, dropped: int) -> bool:
    size = s.entry[k].size
    if s.place[k, b] != NOBODY or (size >= s.control[0].n_max and dropped == NOBODY):
        return False
    for at in range(size):
        if s.loudness[b, s.members[k, at]] == np.inf and s.members[k, at] != dropped:
            return False
    for cluster in range(len(s.limits)):
        if s.clusters[cluster, b]:
            lit = 0
            for at in range(size):
                lit += s.clusters[cluster, s.members[k, at]] and s.members[k, at] != dropped
            if lit >= s.limits[cluster]:
                return False
    return True


@inline
def _change(s: State, k: int, added: int, dropped: int, for_real: bool) -> bool:
    """Lights one beam and darkens another; either may be NOBODY. On paper, False if that would break a rule.

    For real, it must have been tried on paper just before.
    """
    c, entry = s.control[0], s.entry[k]
    value, size = _value(s, entry.weight), entry.size + (added != NOBODY) - (dropped != NOBODY)
    if added != NOBODY and not for_real:
        if not _may_light(s, k, added, dropped):
            return False
        _listen(s, k, added, dropped)
    if dropped != NOBODY and not for_real:
        _gain(s, dropped, -value * s.rates[k, dropped])
    # The beam that is added comes first, as -1, since it is the likeliest to be in outage.
    for at in range(-1, entry.size):
        b = added if at < 0 else int(s.members[k, at])
        if b in (NOBODY, dropped):
            continue
        more, less = _block(s, added, b), _block(s, dropped, b)
        if at < 0:
            more = less = 0
        elif not more and not less and not c.shared:
            continue
        rate = _rate(s, k, b, size, more, less)
        if for_real:
            s.rates[k, b] = rate
            for i in range(s.starts[b + 1] - s.starts[b]):
                s.interference[k, s.starts[b] + i] += s.coupling[more + i] - s.coupling[less + i]
        elif rate == 0:
            return False
        else:
            _gain(s, b, value * (rate - s.rates[k, b]))
    c.work += entry.size
    if for_real:
        _seat(s, k, added, dropped)
    return True


@inline
def _seat(s: State, k: int, added: int, dropped: int) -> None:
    entry = s.entry[k]
    if dropped != NOBODY:
        entry.size -= 1
        last = s.members[k, entry.size]
        s.members[k, s.place[k, dropped]], s.place[k, last] = last, s.place[k, dropped]
        s.place[k, dropped], s.rates[k, dropped] = NOBODY, 0
        s.beam[dropped].visits -= 1
    if added != NOBODY:
        s.members[k, entry.size], s.place[k, added] = added, entry.size
        entry.size += 1
        s.beam[added].visits += 1


@inline
def _lateness(s: State, b: int, toggled: int, also_toggled: int) -> float:
    """With the beam lit in the two entries if it is now dark there, and the other way round. -1 is no entry."""
    limit, dark, before_first, late = s.control[0].max_dark, 0, -1, 0
    for k in range(len(s.entry)):
        is_lit = (s.place[k, b] != NOBODY) != (k in (toggled, also_toggled))
        if not is_lit:
            dark += s.entry[k].weight
        elif s.entry[k].weight:
            if before_first < 0:
                before_first = dark
            else:
                late += max(dark - limit, 0)
            dark = 0
    s.control[0].work += len(s.entry)
    return float(late + max(dark + max(before_first, 0) - limit, 0))


@inline
def _cost(s: State, b: int, supply: float, late: float) -> float:
    beam = s.beam[b]
    short = max(beam.target + beam.width - supply, 0.0)
    cost = beam.price * short * short / (2 * beam.width) + beam.late_price * late
    cost += s.control[0].firmness * beam.price * max(beam.floor - supply, 0.0)
    if supply < _UNLIT:
        # Without this, a low level would make it cheap to leave a beam dark, and that would lower the level further.
        cost += beam.price * s.control[0].largest_shift
    return float(
        cost + beam.worth * max(beam.need - supply, 0.0) + s.control[0].excess_cost * max(supply - beam.centre, 0.0)
    )


@inline
def _is_accepted(s: State, moved: float) -> bool:
    """The Metropolis test of the move on paper. If it passes, the beams take their new supplies."""
    c = s.control[0]
    change = c.change_cost * moved
    for i in range(c.touched):
        beam = s.beam[s.touched[i]]
        change += _cost(s, s.touched[i], beam.new_supply, beam.new_late) - beam.cost
    c.work += 4 * c.touched
    if change > c.temperature * s.tolerances[_below(s, len(s.tolerances))]:
        return False
    for i in range(c.touched):
        beam = s.beam[s.touched[i]]
        beam.supply, beam.late = beam.new_supply, beam.new_late
        beam.cost = _cost(s, s.touched[i], beam.supply, beam.late)
    return True


# The moves


@inline
def _pick_beam(s: State) -> int:
    """The dearer of two, since the beams with high prices are the ones that limit the plan."""
    one, other = _below(s, len(s.beam)), _below(s, len(s.beam))
    return one if s.beam[one].price >= s.beam[other].price else other


@inline
def _pick_own_entry(s: State, b: int) -> int:
    """One of the entries of a beam that has some."""
    skip = _below(s, s.beam[b].visits)
    for k in range(len(s.entry)):
        if s.place[k, b] != NOBODY:
            if not skip:
                s.control[0].work += k // 2
                return k
            skip -= 1
    return 0


@inline
def _pick_rival(s: State, k: int, b: int) -> int:
    """The beam that makes way: mostly the loudest at `b`, and where there is room, sometimes none."""
    c, size = s.control[0], s.entry[k].size
    if not size:
        return NOBODY
    if not _happens(s, c.displace):
        return int(s.members[k, _below(s, size)]) if size >= c.n_max or len(s.limits) * _below(s, 2) else NOBODY
    rival = s.members[k, _below(s, size)]
    for at in range(size):
        if s.loudness[b, s.members[k, at]] > s.loudness[b, rival]:
            rival = s.members[k, at]
    return int(rival)


@inline
def _move_beams(s: State) -> None:
    """Every such move is up to two changes: `b` comes into the entry `k` for a rival, and leaves its entry `own`."""
    c, b = s.control[0], _pick_beam(s)
    k, own, rival, returning = _below(s, len(s.entry)), NOBODY, NOBODY, NOBODY
    if s.place[k, b] != NOBODY:
        k, own = NOBODY, k
    elif s.beam[b].visits and _happens(s, c.darken):
        k, own = NOBODY, _pick_own_entry(s, b)
    elif not s.entry[k].weight:
        return
    else:
        rival = _pick_rival(s, k, b)
        if s.beam[b].visits and _happens(s, c.transfer):
            own = _pick_own_entry(s, b)
            if rival != NOBODY and s.place[own, rival] == NOBODY and _below(s, 4):
                returning = rival

    for for_real in (False, True):
        for entry, added, dropped in ((k, b, rival), (own, returning, b)):
            if entry != NOBODY and not _change(s, entry, added, dropped, for_real):
                return
        if for_real:
            return
        if c.max_dark >= 0:
            for mover, other in ((b, own), (rival, own if returning != NOBODY else NOBODY)):
                if mover != NOBODY:
                    s.beam[mover].new_late = _lateness(s, mover, k, other)
        moved = 0.0
        for entry, beam, sign in ((k, b, 1), (k, rival, -1), (own, returning, 1), (own, b, -1)):
            if c.change_cost and entry != NOBODY and beam != NOBODY:
                moved += sign * s.moved_if_lit[entry, beam]
        if not _is_accepted(s, moved):
            return


@inline
def _copy_entry(s: State, source: int, goal: int) -> None:
    while s.entry[goal].size:
        _seat(s, goal, NOBODY, s.members[goal, 0])
    for at in range(s.entry[source].size):
        b = s.members[source, at]
        _seat(s, goal, b, NOBODY)
        s.rates[goal, b] = s.rates[source, b]
        for point in range(s.starts[b], s.starts[b + 1]):
            s.interference[goal, point] = s.interference[source, point]
    s.control[0].work += 8 * s.entry[source].size


@inline
def _shift(s: State) -> None:
    c, entries = s.control[0], len(s.entry)
    giver, taker = _below(s, entries), _below(s, entries)
    if c.max_dark >= 0:
        # Between neighbours, a shift changes the dark times of their own beams only.
        taker = (giver + (1 if _below(s, 2) else entries - 1)) % entries
    has, gets = s.entry[giver].weight, s.entry[taker].weight
    if giver == taker or not has:
        return
    # Halved up to 4 times, so that every scale is tried.
    slots = max(1 + _below(s, 1 + (c.largest_shift >> _below(s, 5))), c.min_weight - gets)
    if has - slots < c.min_weight:
        slots = has
    if not gets:
        _copy_entry(s, giver, taker)
    for k, change in ((giver, -slots), (taker, slots)):
        more = _value(s, s.entry[k].weight + change) - _value(s, s.entry[k].weight)
        s.entry[k].weight += change
        for at in range(s.entry[k].size):
            _gain(s, s.members[k, at], more * s.rates[k, s.members[k, at]])
    for i in range(c.touched if c.max_dark >= 0 else 0):
        s.beam[s.touched[i]].new_late = _lateness(s, s.touched[i], NOBODY, NOBODY)
    if not _is_accepted(s, 0.0):
        s.entry[giver].weight, s.entry[taker].weight = has, gets


# Prices, and the true objective


@inline
def _audit(s: State) -> None:
    """Keeps the state if it is valid and the best so far."""
    c, best = s.control[0], s.score[0]
    c.work += 2 * len(s.beam)
    met, traffic, total = np.inf, 0.0, 0.0
    for beam in s.beam:
        if beam.supply < beam.floor or beam.late:
            return
        met = min(met, beam.supply / beam.need)
        traffic += beam.rate * min(beam.supply, beam.need)
        total += beam.rate * beam.supply
    error = 0.0
    for beam in s.beam:
        error += abs(beam.rate * beam.supply / total - beam.part)
    value, over_error = min(traffic if c.for_traffic else met, c.enough), error > c.max_error
    moved = 0.0
    for k in range(len(s.entry) if c.change_cost else 0):
        for at in range(s.entry[k].size):
            moved += s.moved_if_lit[k, s.members[k, at]]
    if not best.valid or over_error != best.over_error:
        is_better = not best.valid or not over_error
    elif abs(value - best.value) > _NOISE * value:
        is_better = value > best.value
    elif moved != best.moved:
        is_better = moved < best.moved
    else:
        is_better = error < best.error - _NOISE
    if is_better:
        best.valid, best.over_error, best.value, best.error = True, over_error, value, error
        best.moved = moved
        for k in range(len(s.entry)):
            s.best_weights[k] = s.entry[k].weight
            for b in range(len(s.beam)):
                s.best_lit[k, b] = s.place[k, b] != NOBODY
        c.work += s.best_lit.size // 4


@inline
def _reprice(s: State) -> None:
    """Moves the level to what the dear beams get, and each price towards what would hold its beam at that level."""
    c = s.control[0]
    supplied = needed = squares = 0.0
    for beam in s.beam:
        lack = min(max((beam.target - beam.supply) / beam.width, -1.0), 1.0)
        beam.price *= 1 + (c.rise if lack > 0 else c.fall) * lack
        beam.late_price = beam.late_price * (1 + c.rise) if beam.late else max(beam.late_price * (1 - c.fall / 8), 1.0)
        # A beam that its commitment holds above the level says nothing of the level.
        if beam.floor <= c.level * beam.need or not c.level:
            supplied += beam.price * min(beam.supply, beam.target + 2 * beam.width)
            needed += beam.price * beam.need
            squares += beam.price * beam.price * beam.need
    # Only the prices' ratios matter to the level, so they are scaled to keep the temperature's meaning.
    scale = 1.0
    if needed and not c.for_traffic:
        c.level, scale = max(supplied / needed, c.level * (1 - c.fall)), needed / squares
    for b in range(len(s.beam)):
        beam = s.beam[b]
        beam.price = min(max(beam.price * scale, c.least_price), 1 / c.least_price)
        beam.late_price = min(beam.late_price, 1 / c.least_price)
        beam.width = c.width * max(c.level * beam.need, beam.floor, _NOISE)
        beam.target = max(0.0 if c.for_traffic else c.level * beam.need, beam.floor * c.aim)
        beam.centre = max(beam.need if c.for_traffic else 0.0, beam.target + beam.width)
        beam.cost = _cost(s, b, beam.supply, beam.late)
    c.work += 12 * len(s.beam)


@inline
def _rebuild(s: State, lit: NDArray[np.bool_]) -> None:
    """Lights these beams afresh, one by one, which clears the rounding that sums have gathered.

    A beam that would break a rule stays dark, so any plan can be loaded.
    """
    c = s.control[0]
    for b in range(len(s.beam)):
        s.beam[b].supply, s.beam[b].visits = 0, 0
    for k in range(len(s.entry)):
        s.entry[k].size = 0
        for b in range(len(s.beam)):
            s.place[k, b], s.rates[k, b] = NOBODY, 0
        for b in range(len(s.beam)):
            c.move, c.touched = c.move + 1, 0
            for for_real in (False, True):
                if not lit[k, b] or not _change(s, k, b, NOBODY, for_real):
                    break
        for at in range(s.entry[k].size):
            s.beam[s.members[k, at]].supply += _value(s, s.entry[k].weight) * s.rates[k, s.members[k, at]]
    for b in range(len(s.beam) if c.max_dark >= 0 else 0):
        s.beam[b].late = _lateness(s, b, NOBODY, NOBODY)


@exported
def anneal(s: State, work: int, lit: NDArray[np.bool_]) -> None:
    """Makes moves until `work` more is done. If `lit` has a row for each entry, it first loads that plan."""
    c = s.control[0]
    if len(lit):
        _rebuild(s, lit)
    until = c.work + work
    while True:
        _audit(s)
        if c.work >= until:
            return
        _reprice(s)
        for _ in range(c.moves_between_prices):
            c.move, c.touched = c.move + 1, 0
            c.work += 20
            if _happens(s, c.shift):
                _shift(s)
            else:
                _move_beams(s)
