"""The loop: it makes moves, updates the prices, and keeps the best state by the true objective."""

import numpy as np
from numpy.typing import NDArray

from bhl.compiled import exported, happens, inline
from bhl.planners.annealing.link.kernel.costs import update_prices
from bhl.planners.annealing.link.kernel.moves import settle, try_moving_beams, try_shifting_slots
from bhl.planners.annealing.link.kernel.rates import load_entry
from bhl.planners.annealing.link.kernel.state import NOISE, NONE, State


@exported
def anneal(state: State, work: int, lit: NDArray[np.bool_]) -> None:
    """Makes moves until `work` more is done. If `lit` has a row for each entry, it first loads that plan."""
    control = state.control[0]
    if len(lit):
        _load(state, lit)
    until = control.work + work
    while control.work < until:
        if control.move % control.moves_between_scores == 0:
            _keep_if_best(state)
        if control.move % control.moves_between_prices == 0:
            update_prices(state)
        for _ in range(control.moves_between_scores - control.move % control.moves_between_scores):
            control.move, control.touched, control.effects = control.move + 1, 0, 0
            control.work += 20
            if happens(state, control.shift):
                try_shifting_slots(state)
            else:
                try_moving_beams(state)
            if control.work >= until:
                break
    _keep_if_best(state)


@inline
def _load(state: State, lit: NDArray[np.bool_]) -> None:
    """This also clears the rounding that sums have gathered."""
    for beam in state.beams:
        beam.visits = 0
    for k in range(len(state.entries)):
        state.entries[k].size = 0
        for satellite in range(state.in_use.shape[1]):
            state.in_use[k, satellite] = 0
        for b in range(len(state.beams)):
            state.position[k, b] = NONE
        load_entry(state, k, lit[k])
    for b in range(len(state.beams)):
        settle(state, b)


@inline
def _keep_if_best(state: State) -> None:
    """Keeps the state if it is valid and the best so far."""
    control, best = state.control[0], state.best_score[0]
    control.work += 2 * len(state.beams)
    demand_met, traffic, total = np.inf, 0.0, 0.0
    for beam in state.beams:
        if beam.supply < beam.floor or beam.mistiming:
            return
        demand_met = min(demand_met, beam.supply / beam.demand)
        traffic += beam.rate * min(beam.supply, beam.demand)
        total += beam.rate * beam.supply
    error = 0.0
    for beam in state.beams:
        error += abs(beam.rate * beam.supply / total - beam.part_of_demand)
    changed_slots = 0.0
    if control.change_cost:
        for k in range(len(state.entries)):
            for at in range(state.entries[k].size):
                changed_slots += state.changed_if_lit[k, state.members[k, at]]
    if control.for_balance:
        traffic *= min(demand_met, 1.0)
    value = min(traffic if control.for_traffic else demand_met, control.enough)

    if _beats_the_best(state, value, error, changed_slots):
        best.exists, best.is_over_error = True, error > control.max_error
        best.value, best.error, best.changed_slots = value, error, changed_slots
        for k in range(len(state.entries)):
            state.best_weights[k] = state.entries[k].weight
            for b in range(len(state.beams)):
                state.best_lit[k, b] = state.position[k, b] != NONE
        control.work += state.best_lit.size // 4


@inline
def _beats_the_best(state: State, value: float, error: float, changed_slots: float) -> bool:
    best, is_over_error = state.best_score[0], error > state.control[0].max_error
    if not best.exists:
        return True
    if is_over_error != best.is_over_error:
        return not is_over_error
    if abs(value - best.value) > NOISE * value:
        return bool(value > best.value)
    if changed_slots != best.changed_slots:
        return bool(changed_slots < best.changed_slots)
    return bool(error < best.error - NOISE)
