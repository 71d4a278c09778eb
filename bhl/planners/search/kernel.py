"""Simulated annealing on a beams-by-entries matrix and the entries' weights.

Adjacency, `n_max`, clusters and the shortest entry hold in every state. What a beam lacks of its target, and
how long it stays dark beyond the limit, are costs, under a penalty that grows while the beam stays in trouble.
A move is made in place, with a journal from which it is undone if it is rejected.

Only integer arithmetic and + − × ÷ are used, so a seed gives the same plan on any machine. All compiled code
is in this file because Numba's cache notices changes to one file only.
"""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

# A beam's entries are bits in words of this many, which keeps clear of the sign bit.
WORD = 60
# How many entries a refit decides at once, by trying every subset.
REFIT = 5
_LONGEST_CHAIN = 10


def _record(floats: str, integers: str) -> np.dtype[np.void]:
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()], align=True)


# Supplies are in slots, net of switching. `floor` is the least that makes a plan valid, `target` what the search
# asks for now, and `centre` the supply that adds no capacity error, with `gain` the cost of a slot away from it.
BEAM = _record(
    "supply target centre gain penalty cost late need floor rate fair old_supply old_cost old_late", "lit stamp trouble"
)
# `value` is what the entry gives each of its beams. An entry of weight 0 is unused; the last one is idle time.
ENTRY = _record("value", "weight start word bit")
SCORE = _record("ratio error", "valid unfair idle patterns length")
# `aim` and `centre` scale each beam's need into its target and centre. With no aim, only fairness counts.
CONTROL = _record(
    "switching max_error temperature unit bump toll aim centre ceiling step growth decay overrun_cost",
    "seed work stamp journal touched troubled shifted epoch next_epoch audit_gap next_audit shift_odds "
    "shared exact max_dark least may_idle climb",
)


class State(NamedTuple):
    control: NDArray[np.void]
    beam: NDArray[np.void]
    entry: NDArray[np.void]
    # [beam, word]: the entries that light it.
    mask: NDArray[np.int64]
    # Each beam's neighbours and then its groups, in `links`. Group 0 is the payload and the rest are clusters.
    bounds: NDArray[np.int64]
    links: NDArray[np.int32]
    # [group]: its limit, and where its beams start in `links`.
    group: NDArray[np.int64]
    # [group, entry] and [group, word]: how many of it are lit, and where no more may be.
    tally: NDArray[np.int32]
    full: NDArray[np.int64]
    # [entry, i] and [beam, entry]: the beams of an entry, and each one's position among them.
    members: NDArray[np.int32]
    place: NDArray[np.int32]
    # Rows for the journal's beams and entries, the beams touched by the move, those in trouble, and a refit.
    lists: NDArray[np.int32]
    sums: NDArray[np.float64]
    # Quantiles of the exponential distribution, for the Metropolis test.
    slack: NDArray[np.float64]
    score: NDArray[np.void]
    # The best plan so far: `mask` flattened, then the weights.
    best: NDArray[np.int64]


_JOURNAL_BEAM, _JOURNAL_ENTRY, _TOUCHED, _TROUBLED, _PICKED = range(5)
LISTS = 5

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _inline(function: _Function) -> _Function:
    # Nothing here allocates, and without Numba's runtime no time goes on counting references to the arrays.
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(_Function, numba.njit(_nrt=False, error_model="numpy", **options)(function))


def _exported(function: _Function) -> _Function:
    compiled = numba.njit(_nrt=False, error_model="numpy", nogil=True)(function)
    with contextlib.suppress(RuntimeError):  # No folder for the cache can be written.
        compiled.enable_caching()
    return cast(_Function, compiled)


@_inline
def _below(s: State, limit: int) -> int:
    """A random number from 0 to limit − 1, from Knuth's MMIX generator."""
    c = s.control[0]
    seed = np.uint64(c.seed) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    c.seed = np.int64(seed)
    return int(np.int64(((seed >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))


@_inline
def _is_lit(s: State, b: int, k: int) -> bool:
    return bool(s.mask[b, s.entry[k].word] & s.entry[k].bit != 0)


@_inline
def _touch(s: State, b: int) -> None:
    c, beam = s.control[0], s.beam[b]
    if beam.stamp != c.stamp:
        beam.stamp = c.stamp
        beam.old_supply, beam.old_cost, beam.old_late = beam.supply, beam.cost, beam.late
        s.lists[_TOUCHED, c.touched] = b
        c.touched += 1


@_inline
def _flip(s: State, b: int, k: int) -> int:
    """Changes the matrix and the counts alone. Gives 1 if the beam is now lit and −1 if it is dark."""
    word, bit = s.entry[k].word, s.entry[k].bit
    s.mask[b, word] ^= bit
    size = s.tally[0, k]
    if s.mask[b, word] & bit:
        change = 1
        s.members[k, size], s.place[b, k] = b, size
    else:
        change = -1
        last = s.members[k, size - 1]
        s.members[k, s.place[b, k]], s.place[last, k] = last, s.place[b, k]
    for link in range(s.bounds[2 * b + 1], s.bounds[2 * b + 2]):
        g = s.links[link]
        s.tally[g, k] += change
        s.full[g, word] = s.full[g, word] | bit if s.tally[g, k] >= s.group[g, 0] else s.full[g, word] & ~bit
    s.beam[b].lit += change
    return change


@_inline
def _value(s: State, k: int, size: int) -> float:
    net = max(s.entry[k].weight - s.control[0].switching, 0.0)
    return float(net / max(size, 1) if s.control[0].shared else net)


@_inline
def _revalue(s: State, k: int) -> None:
    value = _value(s, k, s.tally[0, k])
    for i in range(s.tally[0, k]):
        _touch(s, s.members[k, i])
        s.beam[s.members[k, i]].supply += value - s.entry[k].value
    s.entry[k].value = value
    s.control[0].work += s.tally[0, k]


@_inline
def _toggle(s: State, b: int, k: int) -> None:
    c = s.control[0]
    s.lists[_JOURNAL_BEAM, c.journal], s.lists[_JOURNAL_ENTRY, c.journal] = b, k
    c.journal += 1
    _touch(s, b)
    s.beam[b].supply += _flip(s, b, k) * s.entry[k].value


@_inline
def _restart(s: State) -> None:
    start = 0
    for k in range(len(s.entry)):
        s.entry[k].start = start
        start += s.entry[k].weight


@_inline
def _lateness(s: State, b: int) -> float:
    """By how many slots the beam's dark times exceed the limit, in all."""
    limit, last = s.control[0].max_dark, s.entry[len(s.entry) - 1]
    first, until, late = -1, 0, 0
    for word in range(s.mask.shape[1]):
        bits = s.mask[b, word]
        while bits:
            entry = s.entry[word * WORD + trailing_zeros(bits)]
            bits &= bits - 1
            if entry.weight:
                if first < 0:
                    first = entry.start
                else:
                    late += max(entry.start - until - limit, 0)
                until = entry.start + entry.weight
    s.control[0].work += s.beam[b].lit
    return float(late + max(last.start + last.weight - until + max(first, 0) - limit, 0))


@_inline
def _miss(s: State, b: int, supply: float) -> float:
    lack = s.beam[b].target - supply
    return float(abs(lack) if s.control[0].exact else lack)


@_inline
def _cost(s: State, b: int, supply: float, lit: int) -> float:
    c, beam = s.control[0], s.beam[b]
    miss = _miss(s, b, supply)
    trouble = beam.penalty * (miss + c.bump) if miss > 0 else 0.0
    return float(trouble + beam.gain * (abs(supply - beam.centre) + c.toll * lit))


@_inline
def _recost(s: State, b: int) -> None:
    c, beam = s.control[0], s.beam[b]
    beam.cost = _cost(s, b, beam.supply, beam.lit)
    if beam.late:
        beam.cost += beam.penalty * (beam.late + c.bump)


@_inline
def _enlist(s: State, b: int) -> None:
    """Keeps the list of beams in trouble up to date."""
    c, beam = s.control[0], s.beam[b]
    troubled = _miss(s, b, beam.supply) > 0 or beam.late > 0
    if troubled and beam.trouble < 0:
        s.lists[_TROUBLED, c.troubled], beam.trouble = b, c.troubled
        c.troubled += 1
    elif not troubled and beam.trouble >= 0:
        c.troubled -= 1
        last = s.lists[_TROUBLED, c.troubled]
        s.lists[_TROUBLED, beam.trouble], s.beam[last].trouble = last, beam.trouble
        beam.trouble = -1


@_inline
def _refit(s: State, b: int, word: int, kept: int) -> None:
    """Gives the beam the best subset of a few of the entries that it has or could have, other than `kept`."""
    c = s.control[0]
    closed = 0
    for link in range(s.bounds[2 * b], s.bounds[2 * b + 1]):
        closed |= s.mask[s.links[link], word]
    for link in range(s.bounds[2 * b + 1], s.bounds[2 * b + 2]):
        closed |= s.full[s.links[link], word]
    own = s.mask[b, word]
    options = (own | ~closed) & ~kept & ((1 << min(WORD, len(s.entry) - 1 - word * WORD)) - 1)
    found = 0
    while options:
        s.lists[_PICKED, found] = word * WORD + trailing_zeros(options)
        options &= options - 1
        found += 1
    picked = min(found, REFIT)
    supply, lit, now = s.beam[b].supply, s.beam[b].lit, 0
    s.sums[0, 0] = s.sums[1, 0] = 0
    for i in range(picked):
        other = i + _below(s, found - i)
        k = s.lists[_PICKED, other]
        s.lists[_PICKED, other], s.lists[_PICKED, i] = s.lists[_PICKED, i], k
        value = s.entry[k].value
        if own & s.entry[k].bit:
            supply, lit, now = supply - value, lit - 1, now | 1 << i
        for subset in range(1 << i):
            s.sums[0, subset + (1 << i)] = s.sums[0, subset] + value
            s.sums[1, subset + (1 << i)] = s.sums[1, subset] + 1
    choice, lowest = 0, np.inf
    for subset in range(1 << picked):
        cost = _cost(s, b, supply + s.sums[0, subset], lit + s.sums[1, subset])
        if cost < lowest:
            choice, lowest = subset, cost
    changes = choice ^ now
    while changes:
        _toggle(s, b, s.lists[_PICKED, trailing_zeros(changes)])
        changes &= changes - 1
    c.work += 6 + (1 << picked) // 4 + (found + s.bounds[2 * b + 2] - s.bounds[2 * b]) // 4


@_inline
def _victim(s: State, g: int, k: int) -> int:
    """A random lit beam of a full group."""
    if g == 0:
        return int(s.members[k, _below(s, s.tally[0, k])])
    first, size = s.group[g, 1], s.group[g + 1, 1] - s.group[g, 1]
    at = _below(s, size)
    while not _is_lit(s, s.links[first + at], k):
        at = at + 1 if at + 1 < size else 0
        s.control[0].work += at % 4 == 0
    return int(s.links[first + at])


@_inline
def _push(s: State, b: int, k: int) -> None:
    """Lights a beam, and darkens whichever beams are in its way."""
    # The payload comes last among a beam's groups, since any other eviction makes room in it too.
    for link in range(s.bounds[2 * b], s.bounds[2 * b + 2]):
        other = s.links[link]
        if link >= s.bounds[2 * b + 1]:
            other = _victim(s, other, k) if s.tally[other, k] >= s.group[other, 0] else b
        if _is_lit(s, other, k):
            _toggle(s, other, k)
    _toggle(s, b, k)
    s.control[0].work += (s.bounds[2 * b + 2] - s.bounds[2 * b]) // 4


@_inline
def _exchange(s: State, b: int, one: int, other: int) -> bool:
    """Swaps two entries on a Kempe chain from `b`, extended until no group overflows. False if it grows long."""
    c = s.control[0]
    _touch(s, b)
    done = checked = 0
    while done < c.touched:
        if c.touched > _LONGEST_CHAIN:
            return False
        b = s.lists[_TOUCHED, done]
        done += 1
        source, goal = (one, other) if _is_lit(s, b, one) else (other, one)
        for link in range(s.bounds[2 * b], s.bounds[2 * b + 1]):
            if _is_lit(s, s.links[link], goal):
                _touch(s, s.links[link])
        for k in (source, goal):
            _toggle(s, b, k)
        c.work += 2 + (s.bounds[2 * b + 2] - s.bounds[2 * b]) // 4
        while checked < done == c.touched:
            b = s.lists[_TOUCHED, checked]
            goal = one if _is_lit(s, b, one) else other
            checked += 1
            for link in range(s.bounds[2 * b + 1], s.bounds[2 * b + 2]):
                g = s.links[link]
                if s.tally[g, goal] > s.group[g, 0]:
                    victim = _victim(s, g, goal)
                    if s.beam[victim].stamp == c.stamp or _is_lit(s, victim, one + other - goal):
                        return False
                    _touch(s, victim)
                    checked = 0
                    break
    return True


@_inline
def _lit_entry(s: State, b: int) -> int:
    """A random entry of a beam that has some."""
    skip = _below(s, s.beam[b].lit)
    for word in range(s.mask.shape[1]):
        bits = s.mask[b, word]
        while bits:
            if not skip:
                return int(word * WORD + trailing_zeros(bits))
            bits &= bits - 1
            skip -= 1
    return 0


@_inline
def _shift_size(s: State, b: int, giver: int, taker: int) -> int:
    """How many slots to move between two entries so that both stay legal; 0 if none can be."""
    c, idle = s.control[0], len(s.entry) - 1
    has = s.entry[giver].weight
    kind = _below(s, 8)
    if kind == 0 and giver != idle:
        slots = has if _below(s, 2) else has - s.entry[taker].weight
    elif kind < 3:
        slots = max(np.int64(np.ceil(abs(s.beam[b].target - s.beam[b].supply))), 1)
    else:
        slots = 1 + _below(s, 1 + min(int(c.unit * 4) >> _below(s, 7), 1 << 30))
    if taker != idle:
        slots = max(slots, c.least - s.entry[taker].weight)
    if giver == idle:
        # For exact demands, idle time below 0 is how far the plan overruns the length that it aims at.
        return int(slots if c.exact or slots <= has else 0)
    if has - slots < c.least:
        slots = has
    return int(max(slots, 0))


@_inline
def _trade(s: State, one: int, other: int, copy: bool) -> None:
    """Gives `other` the beams of `one`, and unless it is a copy, `one` those of `other`."""
    c = s.control[0]
    for k in (one, other):
        for i in range(s.tally[0, k]):
            _touch(s, s.members[k, i])
    # Darken before lighting, so that no entry ever holds more than its room.
    for i in range(c.touched):
        b = s.lists[_TOUCHED, i]
        s.lists[_PICKED, i] = -1
        if _is_lit(s, b, one) != _is_lit(s, b, other):
            source = one if _is_lit(s, b, one) else other
            if not copy or source == one:
                s.lists[_PICKED, i] = one + other - source
            if not copy or source == other:
                _toggle(s, b, source)
    for i in range(c.touched):
        if s.lists[_PICKED, i] >= 0:
            _toggle(s, s.lists[_TOUCHED, i], s.lists[_PICKED, i])
    c.work += 2 * c.touched


@_inline
def _move(s: State) -> None:
    c, beams, idle = s.control[0], len(s.beam), len(s.entry) - 1
    c.stamp += 1
    c.journal = c.touched = 0
    c.work += 6
    b = _below(s, beams)
    if c.troubled and _below(s, 4):
        # Most moves go to a beam in trouble or to one near it, which may have what it lacks.
        b = s.lists[_TROUBLED, _below(s, c.troubled)]
        for _ in range(_below(s, 4)):
            degree = s.bounds[2 * b + 1] - s.bounds[2 * b]
            b = s.links[s.bounds[2 * b] + _below(s, degree)] if degree else _below(s, beams)
    k = _below(s, idle)
    own = _lit_entry(s, b) if s.beam[b].lit else _below(s, idle)
    giver, taker, slots, refits, legal, delta = k, own, 0, 0, True, 0.0

    kind = _below(s, 16)
    if _below(s, 1024) < c.shift_odds:
        if c.may_idle and (kind < 2 or (c.exact and kind < 8)):
            giver = idle
        if _below(s, 2):
            giver, taker = taker, giver
        slots = _shift_size(s, b, giver, taker) if giver != taker else 0
        if giver != taker and idle not in (giver, taker):
            split = not s.entry[taker].weight and kind < 12
            if split or (c.max_dark >= 0 and kind >= 12):
                slots = slots if split else s.entry[giver].weight - s.entry[taker].weight
                _trade(s, giver, taker, split)
        overrun = max(-s.entry[idle].weight, 0)
        s.entry[giver].weight -= slots
        s.entry[taker].weight += slots
        delta = c.overrun_cost * (max(-s.entry[idle].weight, 0) - overrun)
        for entry in (giver, taker):
            _revalue(s, entry)
        refits = c.touched if kind & 1 else 0
    elif kind < 5 and s.beam[b].lit and not _is_lit(s, b, k):
        legal = _exchange(s, b, own, k)
        refits = c.touched if legal and kind < 2 else 0
    elif _is_lit(s, b, k):
        if kind < 8:
            _toggle(s, b, k)
        _touch(s, b)
        refits = 1 if kind >= 2 else 0
    else:
        _touch(s, b)
        _push(s, b, k)
        refits = c.touched if kind < 15 else 0
    if (c.shared or c.max_dark >= 0) and _below(s, 2):
        # A refit sees neither dark times nor what it takes from others under shared power.
        refits = 0
    for i in range(min(refits, 64)):
        word = s.entry[own if i == 0 and _below(s, 2) else _below(s, idle)].word
        if i and _below(s, 2):
            word = s.entry[own].word
        _refit(s, s.lists[_TOUCHED, i], word, s.entry[k].bit if i == 0 and word == s.entry[k].word else 0)

    if legal:
        for i in range(c.journal if c.shared else 0):
            k = s.lists[_JOURNAL_ENTRY, i]
            if s.entry[k].value != _value(s, k, s.tally[0, k]):
                _revalue(s, k)
        if slots and c.max_dark >= 0:
            _restart(s)
            for b in range(beams):
                _touch(s, b)
        for i in range(c.touched):
            b = s.lists[_TOUCHED, i]
            if c.max_dark >= 0:
                s.beam[b].late = _lateness(s, b)
            _recost(s, b)
            delta += s.beam[b].cost - s.beam[b].old_cost
    c.work += c.touched + 2 * c.journal
    if legal and delta <= c.temperature * s.slack[_below(s, len(s.slack))]:
        for i in range(c.touched):
            _enlist(s, s.lists[_TOUCHED, i])
        return
    _undo(s, giver, taker, slots)


@_inline
def _undo(s: State, giver: int, taker: int, slots: int) -> None:
    c = s.control[0]
    s.entry[giver].weight += slots
    s.entry[taker].weight -= slots
    for i in range(c.journal - 1, -1, -1):
        k = s.lists[_JOURNAL_ENTRY, i]
        _flip(s, s.lists[_JOURNAL_BEAM, i], k)
        if c.shared:
            s.entry[k].value = _value(s, k, s.tally[0, k])
    if slots:
        for k in (giver, taker):
            s.entry[k].value = _value(s, k, s.tally[0, k])
        _restart(s)
    for i in range(c.touched):
        beam = s.beam[s.lists[_TOUCHED, i]]
        beam.supply, beam.cost, beam.late = beam.old_supply, beam.old_cost, beam.old_late


@_inline
def _audit(s: State) -> float:
    """Scores the state by the true objective and keeps it if it is the best. Gives its least supply ÷ need."""
    c, best = s.control[0], s.score[0]
    c.work += len(s.beam) // 2 + len(s.entry) // 4
    ratio, total = np.inf, 0.0
    for beam in s.beam:
        if beam.supply < beam.floor or beam.late or (c.exact and beam.supply != beam.target):
            return 0.0
        ratio = min(ratio, beam.supply / beam.need)
        total += beam.rate * beam.supply
    error = 0.0
    for beam in s.beam:
        error += abs(beam.rate * beam.supply / total - beam.fair)
    patterns = length = idle = 0
    for k in range(len(s.entry)):
        if s.entry[k].weight > 0:
            patterns += s.tally[0, k] > 0
            length += s.entry[k].weight * (s.tally[0, k] > 0)
            idle |= s.tally[0, k] == 0
    unfair = 1 if error > c.max_error + 1e-13 else 0
    if c.exact:
        ratio, error, unfair, idle = 1 / length, 0.0, 0, 0
    if not best.valid or unfair != best.unfair:
        better = not best.valid or unfair < best.unfair
    elif unfair and not c.aim:
        better = error < best.error
    elif abs(ratio - best.ratio) > 1e-13 * ratio:
        better = ratio > best.ratio
    elif idle != best.idle:
        better = idle < best.idle
    else:
        better = error < best.error - 1e-12 or (error < best.error + 1e-12 and patterns < best.patterns)
    if better:
        best.valid, best.unfair, best.ratio, best.error = 1, unfair, ratio, error
        best.idle, best.patterns, best.length = idle, patterns, length
        words = s.mask.shape[1]
        for b in range(len(s.beam)):
            for word in range(words):
                s.best[b * words + word] = s.mask[b, word]
        for k in range(len(s.entry)):
            s.best[s.mask.size + k] = s.entry[k].weight
    return ratio


@_inline
def _refresh(s: State, grow: bool) -> None:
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
        if grow:
            beam.penalty = 1 + (beam.penalty - 1) * c.decay + (c.growth if beam.trouble >= 0 else 0.0)
        elif c.max_dark >= 0:
            beam.late = _lateness(s, b)
        beam.target = beam.need if c.exact else max(c.aim * beam.need * (1 - 1e-12), beam.floor)
        beam.centre = max(c.centre * beam.need, beam.target)
        _recost(s, b)
        _enlist(s, b)
    c.work += 4 * len(s.beam)


@_exported
def anneal(s: State, work: int) -> None:
    """Makes moves until `work` more is done. Whenever every beam meets its target, the aim may rise."""
    c = s.control[0]
    until = c.work + work
    _restart(s)
    stale, grow = True, False
    while True:
        if stale:
            _refresh(s, grow)
        stale = grow = False
        solved = c.troubled == 0 and ((c.climb and c.aim < c.ceiling) or c.exact)
        if solved or c.work >= c.next_audit:
            ratio = _audit(s)
            c.next_audit = c.work + c.audit_gap
            if solved and not c.exact:
                c.aim, stale = min(max(ratio, c.aim) * (1 + c.step), c.ceiling), True
        if c.work >= until:
            return
        if not stale:
            _move(s)
        if c.work >= c.next_epoch:
            c.next_epoch, stale, grow = c.work + c.epoch, True, True
