"""Ordering entries so that beams stay dark for as short a time as possible."""

import random
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bhl.model.graph import Floats, Ints
from bhl.planners.drafts import Draft


class OrderingParameters(NamedTuple):
    """Work is counted in cells of beams by entries."""

    # For trying to move single entries. It takes a few hundredths of a second.
    work: int = 1_500_000
    # What a trial costs, however few its cells.
    work_of_a_trial: int = 4_000
    # Beyond this, even one look at the dark times is slow, and the given order stays.
    most_cells: int = 20_000_000
    # The greedy order looks at all cells for each entry, and is left out beyond this.
    most_greedy_work: int = 75_000_000


PARAMETERS = OrderingParameters()

# From rows of about this length on, a loop over them is several times as fast as NumPy's own accumulation.
_LONG_ROW = 200


def ordered(draft: Draft) -> Draft:
    """The same entries in the order found to have the shortest longest dark time, then the least in all."""
    beams = sorted({beam for pattern, _ in draft for beam in pattern})
    if len(draft) < 4 or len(draft) * len(beams) > PARAMETERS.most_cells:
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
    if len(draft) * lit.size < PARAMETERS.most_greedy_work:
        starts.append(longest_waiting_first())
    order = min(starts, key=darkness)
    best, rng = darkness(order), random.Random(0)
    trials = PARAMETERS.work // (lit.size + PARAMETERS.work_of_a_trial)
    # With few entries, each possible move is tried about four times.
    for _ in range(min(trials, 4 * len(draft) ** 2)):
        one, other = (int(rng.random() * len(draft)) for _ in range(2))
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
