"""The loop: it makes moves, updates the penalties and the targets, and keeps the best state by the true objective."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from bhl.compiled import exported, inline
from bhl.planners.annealing.constant_rates.kernel.costs import (
    lateness_of,
    update_cost,
    update_violators,
)
from bhl.planners.annealing.constant_rates.kernel.matrix import (
    changed_at_boundaries,
    set_starts,
)
from bhl.planners.annealing.constant_rates.kernel.moves import try_a_move
from bhl.planners.annealing.constant_rates.kernel.state import (
    NO_LIMIT,
    NOISE,
    PAYLOAD,
    WORD,
    State,
)


@exported
def anneal(state: State, work: int) -> None:
    """Makes moves until `work` more is done."""
    control = state.control[0]
    until = control.work + work
    set_starts(state)
    costs_are_stale, penalties_are_due = True, False
    while True:
        if costs_are_stale:
            _refresh(state, penalties_are_due)
        costs_are_stale = penalties_are_due = False
        can_rise = control.raises_target and control.target_efficiency < control.highest_target
        is_on_target = control.violators == 0 and (can_rise or control.exact_demands)
        if is_on_target or control.work >= control.next_score:
            value = _keep_if_best(state)
            control.next_score = control.work + control.work_between_scores
            if is_on_target and can_rise:
                higher = max(value, control.target_efficiency) * (1 + control.target_rise)
                control.target_efficiency = min(higher, control.highest_target)
                costs_are_stale = True
        if control.work >= until:
            return
        if not costs_are_stale:
            try_a_move(state)
        if control.work >= control.next_penalties:
            control.next_penalties = control.work + control.work_between_penalties
            costs_are_stale = penalties_are_due = True


@inline
def _refresh(state: State, penalties_are_due: bool) -> None:
    """Brings targets, penalties and costs up to date, and clears the rounding that sums have gathered."""
    control = state.control[0]
    for b in range(len(state.beams)):
        beam = state.beams[b]
        beam.supply = 0
        for word in range(state.lit.shape[1]):
            bits = state.lit[b, word]
            while bits:
                beam.supply += state.entries[word * WORD + trailing_zeros(bits)].supply
                bits &= bits - 1
        if penalties_are_due:
            beam.penalty = 1 + (beam.penalty - 1) * control.penalty_decay
            if beam.violator_position >= 0:
                beam.penalty += control.penalty_growth
        elif control.max_dark != NO_LIMIT:
            beam.lateness = lateness_of(state, b)
        if control.exact_demands:
            beam.target = beam.need
        else:
            beam.target = max(control.target_efficiency * beam.need * (1 - 10 * NOISE), beam.floor)
        beam.proportional_supply = max(control.proportional_efficiency * beam.need, beam.target)
        update_cost(state, b)
        update_violators(state, b)
    control.work += 4 * len(state.beams)


@inline
def _keep_if_best(state: State) -> float:
    """Keeps the state if it is the best so far. Gives its value, or 0 if it is not valid."""
    control, best = state.control[0], state.best_score[0]
    control.work += len(state.beams) // 2 + len(state.entries) // 4
    efficiency, total, traffic = np.inf, 0.0, 0.0
    for beam in state.beams:
        if beam.supply < beam.floor or beam.lateness or (control.exact_demands and beam.supply != beam.target):
            return 0.0
        if control.anchors and not beam.anchors:
            return 0.0
        efficiency = min(efficiency, beam.supply / beam.need)
        total += beam.rate * beam.supply
        traffic += beam.rate * min(beam.supply, beam.demand)
    error, changed_slots = 0.0, float(changed_at_boundaries(state))
    for beam in state.beams:
        error += abs(beam.rate * beam.supply / total - beam.part_of_demand)
        changed_slots += beam.changed_slots
    patterns, length, has_idle = 0, 0, False
    for k in range(len(state.entries)):
        if state.entries[k].weight > 0 and state.lit_count[PAYLOAD, k]:
            patterns += 1
            length += state.entries[k].weight
        elif state.entries[k].weight > 0:
            has_idle = True
    value = traffic if control.for_traffic else efficiency
    if control.exact_demands:
        # Idle time is dropped from such a plan, and what is left is the better the shorter it is.
        value, error, has_idle = 1 / length, 0.0, False

    if _beats_the_best(state, min(value, control.enough), error, changed_slots, has_idle, patterns):
        best.exists, best.is_over_error = True, error > control.max_error + NOISE
        best.value, best.error, best.changed_slots = min(value, control.enough), error, changed_slots
        best.has_idle, best.patterns, best.length = has_idle, patterns, length
        _keep_plan(state)
    return value


@inline
def _keep_plan(state: State) -> None:
    words = state.lit.shape[1]
    for b in range(len(state.beams)):
        for word in range(words):
            state.best_plan[b * words + word] = state.lit[b, word]
    for k in range(len(state.entries)):
        state.best_plan[state.lit.size + k] = state.entries[k].weight


@inline
def _beats_the_best(
    state: State, value: float, error: float, changed_slots: float, has_idle: bool, patterns: int
) -> bool:
    """A state within the capacity error comes first. Then each figure breaks a tie in those before it."""
    control, best = state.control[0], state.best_score[0]
    is_over_error = error > control.max_error + NOISE
    if not best.exists:
        return True
    if is_over_error != best.is_over_error:
        return not is_over_error
    if is_over_error and not control.target_efficiency:
        return bool(error < best.error)
    if abs(value - best.value) > NOISE * value:
        return bool(value > best.value)
    if changed_slots != best.changed_slots:
        return bool(changed_slots < best.changed_slots)
    if has_idle != best.has_idle:
        return not has_idle
    if abs(error - best.error) > 10 * NOISE:
        return bool(error < best.error)
    return bool(patterns < best.patterns)
