"""Decomposition by powers of two: each bit of the demands is a pattern, split until the payload can light it."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from bhl.checks import bounds
from bhl.model.graph import Floats
from bhl.model.mission import Cycle, Mission
from bhl.planners import slots
from bhl.planners.colouring import Splitter
from bhl.planners.ordering import ordered
from bhl.planners.task import Draft, Judged, Outcome, Task, for_power, merged

_PROBES = 7

splitter = lru_cache(maxsize=1)(Splitter)


def plan(task: Task) -> Outcome:
    return Outcome(best(task).draft)


def best(task: Task) -> Judged:
    """DP2's plan. If it cannot keep the spec, the attempt that breaks the fewest rules."""
    mission, cycle = task.mission, task.mission.cycle
    if not cycle:
        return task.judge(for_power(exact(mission), mission))
    attempts = []
    for rounds in slots.round_counts(cycle):
        drafts = list(_scaled(mission, cycle, rounds))
        if cycle.max_dark is not None:
            drafts = [ordered(draft) for draft in drafts]
        attempts += [task.judge(fitted) for draft in drafts if (fitted := slots.fit(draft, cycle, rounds))]
        if any(not attempt.errors for attempt in attempts):
            break
    if not attempts:
        # Too many patterns for the cycle: this draft overruns it, and the checker says by how much.
        return task.judge([(pattern, cycle.min_weight) for pattern in splitter(mission).split(mission.served)])
    budget = len(exact(mission))
    return min(attempts, key=lambda attempt: _rank(attempt, budget, task))


def _rank(attempt: Judged, budget: int, task: Task) -> tuple[float, ...]:
    """The closest match to the demands, in no more patterns than the exact demands take."""
    error = attempt.metrics.capacity_error
    return len(attempt.errors), error > task.max_error, attempt.metrics.patterns > budget, error


def decompose(mission: Mission, demands: Sequence[int], thorough: bool = True) -> Draft:
    """Patterns whose weights add up to each beam's whole demand, for fixed power."""
    split = splitter(mission).split
    return merged(
        (pattern, 1 << bit)
        for bit in reversed(range(max(demands).bit_length()))
        for pattern in split([beam for beam in mission.served if demands[beam] >> bit & 1], thorough)
    )


@lru_cache(maxsize=1)
def exact(mission: Mission) -> Draft:
    """The decomposition of the exact demands, with the cycle left out."""
    return decompose(mission, mission.whole_demands)


def _scaled(mission: Mission, cycle: Cycle, rounds: int) -> Iterator[Draft]:
    """Decompositions of the needs at several scales, closing in on the finest whose weights fit a round."""
    length = cycle.slots // rounds // cycle.min_weight
    if mission.has_one_rate:
        yield for_power(exact(mission), mission)
    served = mission.demands > 0
    shares = mission.needs / bounds.load_bound(mission).load
    committed = bounds.committed_slots(mission) / cycle.slots

    def at(scale: float, floor: Floats) -> Draft:
        demands = np.maximum(np.maximum(np.rint(shares * scale), np.ceil(floor)), served)
        return for_power(decompose(mission, demands.astype(np.int64).tolist(), thorough=False), mission)

    most = min((mission.max_patterns or math.inf) / rounds, len(exact(mission)))
    low, high, coarsest = 0.0, math.log2(max(length, 1)) + 1 + 3 * mission.shared, True
    for _ in range(_PROBES + (length > 1024) * 2):
        middle = (low + high) / 2
        yield (draft := at(2**middle, np.zeros(len(shares))))
        weights = [weight for _, weight in draft]
        total = sum(weights)
        # A commitment is a part of the draft's length, which grows as commitments are added.
        for _ in range(3 * bool(committed.any())):
            yield (raised := at(2**middle, committed * total * 1.03))
            total = sum(weight for _, weight in raised)
        fits = len(draft) <= most and sum(weights) <= length * (min(weights) if mission.shared else 1)
        low, high, coarsest = (middle, high, False) if fits else (low, middle, coarsest)
    if coarsest or cycle.max_dark is not None:
        yield for_power(decompose(mission, served.astype(np.int64).tolist()), mission)
