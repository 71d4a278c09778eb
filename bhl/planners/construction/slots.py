"""Fitting patterns with any weights into the whole slots of a cycle."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bhl.model.mission import Cycle
from bhl.planners.drafts import Draft, joined

# Under a revisit limit, a shorter plan may be repeated to fill the cycle. Each repeat is a *round*.
# A cycle with more rounds than this is better written as a shorter cycle.
MOST_ROUNDS = 4096
# Fewer rounds follow demand more closely. These parts of the count at which any plan keeps the limit are tried too.
_FEWER_ROUNDS = (0.25, 0.5, 0.7, 0.85)


def split_evenly(total: int, parts: int) -> list[int]:
    """Whole numbers that add up to the total and differ by 1 at most, the larger first."""
    return [(total + parts - 1 - part) // parts for part in range(parts)]


def apportion(weights: Sequence[float], slots: int, least: int, switching: float = 0) -> list[int]:
    """Whole weights of at least `least` that add up to `slots`; less switching, in the given proportions."""
    shares = np.array(weights, np.float64)
    raised = np.zeros(len(shares), np.bool_)
    ideal = np.full(len(shares), float(least))
    while not raised.all():
        free = slots - least * raised.sum() - switching * (~raised).sum()
        ideal = np.where(raised, least, shares * (free / math.fsum(shares[~raised])) + switching)
        if (ideal >= least).all():
            break
        raised |= ideal < least
    whole = np.maximum(np.floor(ideal), least).astype(np.int64)
    whole[np.argsort(whole - ideal, kind="stable")[: slots - whole.sum()]] += 1
    return list(whole.tolist())


def fit(draft: Draft, cycle: Cycle, rounds: int = 1) -> Draft | None:
    """The draft, played `rounds` times, in exactly the cycle; None if its beams cannot all be lit."""
    slots = cycle.slots // rounds
    draft = _pruned(draft, slots // cycle.min_weight)
    if len(draft) * cycle.min_weight > slots:
        return None
    weights = apportion([weight for _, weight in draft], slots, cycle.min_weight, float(cycle.switching_slots))
    return repeated([(pattern, weight) for (pattern, _), weight in zip(draft, weights, strict=True)], cycle, rounds)


def repeated(draft: Draft, cycle: Cycle, rounds: int) -> Draft:
    """A draft of `slots // rounds` slots played that often. Slots left over go one to a round."""
    if rounds == 1:
        return draft
    heaviest = max(range(len(draft)), key=lambda entry: draft[entry][1])
    pattern, weight = draft[heaviest]
    longer = [*draft[:heaviest], (pattern, weight + 1), *draft[heaviest + 1 :]]
    spare = cycle.slots % rounds
    return joined(longer * spare + draft * (rounds - spare))


def round_counts(cycle: Cycle) -> list[int]:
    """How often to repeat a shorter plan, from once up to a count that is sure to keep `max_revisit`."""
    if cycle.max_dark is None:
        return [1]
    sure = min(math.ceil(cycle.slots / (cycle.max_dark + cycle.min_weight)), MOST_ROUNDS)
    return sorted({1, *(math.ceil(sure * part) for part in _FEWER_ROUNDS), max(1, sure - 1), sure})


def max_dark_in_a_round(cycle: Cycle, slots: int) -> int | None:
    """The revisit limit for a draft of so many slots that will be repeated. None if any such draft keeps it."""
    if cycle.max_dark is None or cycle.max_dark >= slots - cycle.min_weight:
        return None
    # A slot that is left over may lengthen a round.
    return max(cycle.max_dark - 1, 0) if cycle.slots % slots else cycle.max_dark


def may_keep_revisit(draft: Draft, cycle: Cycle, rounds: int) -> bool:
    """False if, in any order of the fitted entries, some beam has too few visits to break up its dark time."""
    assert cycle.max_dark is not None
    one_round = fit(draft, replace(cycle, slots=cycle.slots // rounds))
    covered: Counter[int] = Counter()
    for pattern, weight in one_round or ():
        # Another order may round a weight the other way, which adds a slot.
        covered.update(dict.fromkeys(pattern, weight + 1 + cycle.max_dark))
    return min(covered.values(), default=0) >= cycle.slots // rounds


def _pruned(draft: Draft, most: int) -> Draft:
    """Drops the lightest entries whose beams are all lit elsewhere, until at most `most` are left."""
    if len(draft) <= most:
        return draft
    lit = Counter(beam for pattern, _ in draft for beam in pattern)
    kept = set(range(len(draft)))
    for entry in sorted(kept, key=lambda entry: draft[entry][1]):
        if len(kept) > most and all(lit[beam] > 1 for beam in draft[entry][0]):
            kept.remove(entry)
            lit.subtract(draft[entry][0])
    return [draft[entry] for entry in sorted(kept)]
