"""Decomposition by powers of two: each bit of the demands is a pattern, split until the payload can light it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from bhl.bounds.load import load_bound
from bhl.model.graph import Floats
from bhl.model.mission import Cycle, Mission, cached_for_planning
from bhl.planners import slots
from bhl.planners.colouring import splitter
from bhl.planners.drafts import Draft, for_power, merged
from bhl.planners.ordering import ordered
from bhl.planners.task import Judged, Outcome, Task
from bhl.planners.tuning import Dp2


def plan(task: Task) -> Outcome:
    """DP2 has no objective, so under `served` its second stage has nothing to add."""
    return Outcome(task.first_stage.draft if task.first_stage else best(task).draft)


def best(task: Task) -> Judged:
    """DP2's plan. If it cannot keep the spec, the attempt that breaks the fewest rules."""
    mission, cycle = task.mission, task.mission.cycle
    if mission.link:
        from bhl.planners.derived_adjacency import best_by_adjacency  # Only a link needs SciPy.

        return best_by_adjacency(task, best)
    if not cycle:
        return task.judge(for_power(of_whole_demands(mission), mission))
    attempts: list[Judged] = []
    for rounds in slots.round_counts(cycle):
        for draft in _scaled(mission, cycle, rounds):
            # When time is up, the first valid plan will do.
            if any(not attempt.errors for attempt in attempts) and task.clock.is_up():
                break
            if cycle.max_dark is not None:
                # One attempt is kept in any case, to show what goes wrong.
                if attempts and not slots.may_keep_revisit(draft, cycle, rounds):
                    continue
                draft = ordered(draft)
            if fitted := slots.fit(draft, cycle, rounds):
                attempts.append(task.judge(fitted))
        if any(not attempt.errors for attempt in attempts):
            break
    if not attempts:
        # Too many patterns for the cycle: this draft overruns it, and the checker says by how much.
        return task.judge([(pattern, cycle.min_weight) for pattern in splitter(mission).split(mission.active)])
    budget = len(of_whole_demands(mission))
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
        for pattern in split([beam for beam in mission.active if demands[beam] >> bit & 1], thorough)
    )


@cached_for_planning
def of_whole_demands(mission: Mission) -> Draft:
    """The decomposition of the exact demands, with the cycle left out."""
    return decompose(mission, mission.whole_demands)


def _scaled(mission: Mission, cycle: Cycle, rounds: int) -> Iterator[Draft]:
    """Decompositions of the needs at several scales, closing in on the finest whose weights fit a round."""
    length = cycle.slots // rounds // cycle.min_weight
    if mission.has_one_rate:
        yield for_power(of_whole_demands(mission), mission)
    shares = mission.needs / load_bound(mission).load
    committed = mission.committed_slots / cycle.slots
    once = (mission.demands > 0).astype(np.int64)

    def at(scale: float, least: Floats) -> Draft:
        demands = np.maximum(np.maximum(np.rint(shares * scale), np.ceil(least)), once)
        return for_power(decompose(mission, demands.astype(np.int64).tolist(), thorough=False), mission)

    most = min((mission.max_patterns or math.inf) / rounds, len(of_whole_demands(mission)))
    # The scale's logarithm is found by halving. Under shared power, weights may share a factor of several bits.
    low, high = 0.0, math.log2(max(length, 1)) + (4 if mission.shared else 1)
    for _ in range(Dp2.probes + Dp2.fine_probes if length > Dp2.fine_slots else Dp2.probes):
        middle = (low + high) / 2
        draft = at(2**middle, np.zeros(len(shares)))
        yield draft
        weights = [weight for _, weight in draft]
        if committed.any():
            total = sum(weights)
            for _ in range(Dp2.commitment_tries):
                raised = at(2**middle, committed * total * Dp2.commitment_margin)
                yield raised
                total = sum(weight for _, weight in raised)
        room = length * min(weights) if mission.shared else length
        if len(draft) <= most and sum(weights) <= room:
            low = middle
        else:
            high = middle
    if low == 0 or cycle.max_dark is not None:
        yield for_power(decompose(mission, once.tolist()), mission)
