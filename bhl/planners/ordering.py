"""Ordering entries so that beams stay dark for as short a time as possible."""

import random
from itertools import pairwise

import numpy as np

from bhl.model.graph import Floats, Ints
from bhl.planners.drafts import Draft
from bhl.planners.tuning import Ordering

# From rows of about this length on, a loop over them is several times as fast as NumPy's own accumulation.
_LONG_ROW = 200


def ordered(draft: Draft) -> Draft:
    """The same entries in the order found to have the shortest longest dark time, then the least in all."""
    beams = sorted({beam for pattern, _ in draft for beam in pattern})
    if len(draft) < 4 or len(draft) * len(beams) > Ordering.most_cells:
        return draft
    lit = np.zeros((len(draft), len(beams)), np.bool_)
    for entry, (pattern, _) in enumerate(draft):
        lit[entry, np.searchsorted(beams, pattern)] = True
    # A beam that is lit once is dark for the rest of the cycle in any order.
    lit = lit[:, lit.sum(axis=0) > 1]
    if not lit.size:
        return draft
    weights = np.array([weight for _, weight in draft], np.float64)

    def darkness(order: Ints) -> tuple[float, float]:
        rows, ends = lit[order], weights[order].cumsum()[:, None]
        lit_until = _highest_so_far(rows * ends)
        # Before its first entry, a beam was last lit in the cycle before.
        lit_until = np.where(lit_until > 0, lit_until, lit_until[-1] - ends[-1])
        longest = (ends - lit_until).max(axis=0)
        return longest.max(), (longest * longest).sum()

    def longest_waiting_first() -> Ints:
        waited, left, order = np.ones(lit.shape[1]), list(range(len(draft))), []
        while left:
            urgency = (lit[left] * waited).sum(axis=1) / np.maximum(lit[left].sum(axis=1), 1)
            order.append(left.pop(int(urgency.argmax())))
            waited = np.where(lit[order[-1]], 0, waited + weights[order[-1]])
        return np.array(order)

    starts = [np.arange(len(draft))]
    if len(draft) * lit.size < Ordering.most_greedy_work:
        starts.append(longest_waiting_first())
    order = min(starts, key=darkness)
    best, chance = darkness(order), random.Random(0)
    for _ in range(min(Ordering.work // (lit.size + Ordering.work_of_a_trial), 4 * len(draft) ** 2)):
        one, other = (int(chance.random() * len(draft)) for _ in range(2))
        trial = np.insert(np.delete(order, one), other, order[one])
        if (found := darkness(trial)) <= best:
            order, best = trial, found
    return [draft[entry] for entry in order.tolist()]


def _highest_so_far(rows: Floats) -> Floats:
    """Down each column, in place."""
    if rows.shape[1] < _LONG_ROW:
        return np.maximum.accumulate(rows, axis=0, out=rows)
    for above, row in pairwise(rows):
        np.maximum(above, row, out=row)
    return rows
