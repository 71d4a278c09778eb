"""DP2, the paper's heuristic: its decomposition by powers of two, fitted to the cycle if there is one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bhl.bounds.load import load_bound
from bhl.model.clock import Clock
from bhl.model.graph import Floats
from bhl.model.mission import Cycle, Mission
from bhl.planners.construction import slots
from bhl.planners.construction.colouring import splitter
from bhl.planners.construction.decomposition import decompose, decompose_demands
from bhl.planners.construction.ordering import ordered
from bhl.planners.drafts import Draft, for_power
from bhl.planners.task import Outcome, Scored, Task

# `on_adjacency` or `on_derived_adjacency`.
Heuristic = Callable[[Task], Scored]


class Dp2Parameters(NamedTuple):
    # The halvings that find the scale of the needs. They narrow its logarithm to about a tenth of a bit.
    probes: int = 7
    # A commitment is a part of the plan's length, which grows as commitments are added. So it is tried this often.
    commitment_tries: int = 3
    # Each time, the length is taken to be this much longer, since weights are rounded to slots afterwards.
    commitment_margin: float = 1.03


PARAMETERS = Dp2Parameters()


def plan(heuristic: Heuristic, task: Task) -> Outcome:
    """DP2 has no objective, so it has nothing to add to a plan for the worst beam."""
    draft = task.for_the_worst_beam.draft if task.for_the_worst_beam else heuristic(task).draft
    return Outcome(draft, "DP2 on a derived adjacency" if task.mission.link else "DP2")


def on_derived_adjacency(task: Task) -> Scored:
    from bhl.planners.methods.derived_adjacency import best_by_adjacency  # Only a link needs SciPy.

    # Scoring a plan under the link takes far longer than making it, so none is made in haste.
    return best_by_adjacency(task, lambda plain: on_adjacency(replace(plain, clock=Clock())))


def on_adjacency(task: Task) -> Scored:
    """DP2's plan for constant rates. If it cannot keep the spec, the attempt that breaks the fewest rules."""
    mission, cycle = task.mission, task.mission.cycle
    if not cycle:
        return task.score(for_power(decompose_demands(mission), mission))
    attempts: list[Scored] = []
    for rounds in slots.round_counts(cycle):
        for draft in _at_several_scales(mission, cycle, rounds):
            # When time is up, the first valid plan will do.
            if any(not attempt.errors for attempt in attempts) and task.clock.is_up():
                break
            if cycle.max_dark is not None:
                # One attempt is kept in any case, to show what goes wrong.
                if attempts and not slots.may_keep_revisit(draft, cycle, rounds):
                    continue
                draft = ordered(draft)
            if fitted := slots.fit(draft, cycle, rounds):
                attempts.append(task.score(fitted))
        if any(not attempt.errors for attempt in attempts):
            break
    if not attempts:
        # Too many patterns for the cycle: this draft overruns it, and the checker says by how much.
        return task.score([(pattern, cycle.min_weight) for pattern in splitter(mission).split(mission.active)])
    return min(attempts, key=lambda attempt: _rank(attempt, task))


def _rank(attempt: Scored, task: Task) -> tuple[float, ...]:
    """The closest match to the demands, in no more patterns than the exact demands take."""
    error = attempt.metrics.capacity_error
    has_too_many_patterns = attempt.metrics.patterns > len(decompose_demands(task.mission))
    return len(attempt.errors), error > task.objective.max_error, has_too_many_patterns, error


def _at_several_scales(mission: Mission, cycle: Cycle, rounds: int) -> Iterator[Draft]:
    """Decompositions of the needs, closing in on the finest scale whose weights fit one of so many rounds."""
    length = cycle.slots // rounds // cycle.min_weight
    if mission.has_one_rate:
        yield for_power(decompose_demands(mission), mission)
    shares = mission.needs / load_bound(mission).load
    committed = mission.committed_slots / cycle.slots
    once = (mission.demands > 0).astype(np.int64)

    def at(scale: float, least: Floats) -> Draft:
        demands = np.maximum(np.maximum(np.rint(shares * scale), np.ceil(least)), once)
        return for_power(decompose(mission, demands.astype(np.int64).tolist(), thorough=False), mission)

    most_patterns = min((mission.max_patterns or math.inf) / rounds, len(decompose_demands(mission)))
    # The scale's logarithm is found by halving. Under shared power, weights may share a factor of several bits.
    spare_bits = 4 if mission.shared else 1
    low, high = 0.0, math.log2(max(length, 1)) + spare_bits
    for _ in range(PARAMETERS.probes):
        middle = (low + high) / 2
        draft = at(2**middle, np.zeros(len(shares)))
        yield draft
        weights = [weight for _, weight in draft]
        if committed.any():
            total = sum(weights)
            for _ in range(PARAMETERS.commitment_tries):
                raised = at(2**middle, committed * total * PARAMETERS.commitment_margin)
                yield raised
                total = sum(weight for _, weight in raised)
        room = length * min(weights) if mission.shared else length
        if len(draft) <= most_patterns and sum(weights) <= room:
            low = middle
        else:
            high = middle
    if low == 0 or cycle.max_dark is not None:
        yield for_power(decompose(mission, once.tolist()), mission)
