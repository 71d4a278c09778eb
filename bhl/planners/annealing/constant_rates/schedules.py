"""The targets, costs and temperatures that an annealer is given for each purpose, and how they change as it runs."""

import math
import random

import numpy as np

from bhl.model.graph import Floats
from bhl.model.quantities import JUST_BELOW
from bhl.planners.annealing.constant_rates.annealer import Annealer
from bhl.planners.annealing.constant_rates.kernel.state import NO_LIMIT
from bhl.planners.annealing.constant_rates.parameters import Cooling
from bhl.planners.annealing.pair import Annealing
from bhl.planners.standards import Standard

# A target that any lit beam meets. A target of 0 would tell the kernel that efficiency does not count.
_LOWEST_TARGET = 1e-9


# What all schedules share


def _work_of_a_step(annealer: Annealer) -> float:
    steps, size = annealer.parameters.steps, annealer.size + annealer.entries
    return min(steps.plateau, steps.steep * size) + steps.gentle * size


def _units(annealer: Annealer) -> tuple[float, float]:
    """The coarse unit, and the fine one."""
    units = annealer.parameters.units
    typical_supply = math.fsum(annealer.state.beams["need"]) / annealer.size
    least = 1.0
    if annealer.control.shared_power:
        least = min(1, max(units.shared * annealer.entries / annealer.size, 1 / annealer.conflicts.n_max))
    return max(least, units.coarse * typical_supply), max(least, units.fine * typical_supply)


def _by_rate(annealer: Annealer, cost: float) -> Floats:
    """For each beam: the cost of a slot, in proportion to its rate, and this much on average."""
    rates = annealer.state.beams["rate"]
    return np.asarray(cost * rates * (annealer.size / math.fsum(rates)), np.float64)


def _set_costs(annealer: Annealer, unit: float, imbalance_cost: float) -> None:
    """It also sets how often the kernel shifts, updates penalties and scores."""
    control, size, parameters = annealer.control, annealer.size, annealer.parameters
    costs, shifts = parameters.costs, parameters.shifts
    control.unit, control.violation_cost = unit, costs.violation * unit
    control.no_anchor_cost = parameters.rounds.no_anchor_cost * unit if annealer.rounds else 0
    control.penalty_growth, control.penalty_decay = costs.penalty_growth, costs.penalty_decay
    annealer.state.beams["imbalance_cost"] = _by_rate(annealer, imbalance_cost)

    control.work_between_penalties = parameters.steps.between_penalties * size
    if annealer.suits_restarts:
        control.work_between_scores, annealer.moves.shift = 0, shifts.when_tiny
        return
    control.work_between_scores = parameters.steps.between_scores * size
    # A pattern of a lattice holds at most a third of the beams. Under a revisit limit, a shift disturbs them all.
    disturbed = min(annealer.conflicts.n_max, size / 3) if control.max_dark == NO_LIMIT else size
    annealer.moves.shift = parameters.moves.shift * min(1, shifts.few_beams / disturbed)


def _score_more_often(annealer: Annealer) -> None:
    annealer.control.work_between_scores //= annealer.parameters.steps.closer_scoring


def _cool(annealer: Annealer, cooling: Cooling, heat: float = 1) -> Annealing:
    """`heat` multiplies the first temperature."""
    hot, cold, steps = heat * cooling.hot, cooling.cold, cooling.steps
    for step in range(steps):
        # The inverse of the temperature rises evenly. A power would bring the machine's libm into the result.
        inverse = 1 / hot + (1 / cold - 1 / hot) * step / max(steps - 1, 1)
        annealer.control.temperature = annealer.control.unit / inverse
        annealer.run(_work_of_a_step(annealer))
        yield


# For the efficiency


def for_efficiency(annealer: Annealer, bound: float, enough: float, heat: float) -> Annealing:
    """Anneals towards the bound, in a few passes, until it has `enough`. Then it lowers the error."""
    control, best, parameters = annealer.control, annealer.best_score, annealer.parameters.efficiency
    unit, fine = _units(annealer)
    control.raises_target, control.target_rise = True, parameters.target_rise
    control.target_efficiency, control.highest_target = enough, bound
    imbalance_cost = parameters.imbalance_cost
    for _ in range(parameters.passes):
        _set_costs(annealer, unit, imbalance_cost)
        yield from _cool(annealer, parameters.cooling, heat)
        yield from _in_small_rises(annealer, enough)
        if best.exists and best.error > parameters.near_error_limit * control.max_error:
            imbalance_cost = min(2 * imbalance_cost, 1)
            control.proportional_efficiency = annealer.mean_efficiency()
        elif best.value >= enough:
            break
        reached = best.value if best.exists else parameters.assumed * bound
        control.target_efficiency = min(reached + parameters.reach * (bound - reached), bound)
        heat = 1
    if best.exists:
        yield from _lowering_the_error(annealer, fine, best.value)
        control.enough = math.inf


def _in_small_rises(annealer: Annealer, enough: float) -> Annealing:
    """A target that was missed may have drawn the state away from plans just above the best."""
    control, best, parameters = annealer.control, annealer.best_score, annealer.parameters.efficiency
    for _ in range(parameters.small_rises):
        if best.value >= enough:
            return
        reached = best.value if best.exists else parameters.retreat * control.target_efficiency
        control.target_efficiency = min(reached * (1 + control.target_rise), control.highest_target)
        yield from _cool(annealer, parameters.small_rise)


def for_less_error(annealer: Annealer, efficiency: float) -> Annealing:
    """From a start that is at or just below this efficiency."""
    annealer.run(0)
    if annealer.best_score.exists:
        yield from _lowering_the_error(annealer, _units(annealer)[1], efficiency)


def _lowering_the_error(annealer: Annealer, unit: float, efficiency: float) -> Annealing:
    """Holds the efficiency, and takes away what the beams have beyond it."""
    control, best, parameters = annealer.control, annealer.best_score, annealer.parameters.error
    annealer.return_to_the_best()
    _set_costs(annealer, unit, imbalance_cost=1)
    _score_more_often(annealer)
    control.target_efficiency, control.raises_target, control.proportional_efficiency = efficiency, False, 0
    # A hot state may be a hair more efficient by luck, and must not displace one with half the error.
    control.enough = efficiency
    annealer.state.beams["penalty"], control.penalty_decay = parameters.penalty, 1
    for _ in range(parameters.passes):
        before = best.error
        yield from _cool(annealer, parameters.cooling)
        if best.error > parameters.stalled * before or best.error < parameters.small_error:
            return


def random_restarts(annealer: Annealer, bound: float, rng: random.Random) -> Annealing:
    """For tiny missions: many short runs with their targets and costs drawn at random."""
    control, best, restarts = annealer.control, annealer.best_score, annealer.parameters.restarts
    units = _units(annealer)
    control.raises_target, control.target_rise, control.highest_target = True, _LOWEST_TARGET, bound
    for _ in range(restarts.steps):
        for _ in range(restarts.runs_in_a_step):
            _set_costs(annealer, rng.choice(units), rng.choice(restarts.imbalance_costs))
            annealer.moves.shift_idle_time = restarts.shift_idle_time if rng.random() < restarts.with_idle_time else 0
            control.target_efficiency = max(min(best.value * rng.choice(restarts.targets), bound), _LOWEST_TARGET)
            control.proportional_efficiency = rng.choice((0, bound * rng.random()))
            for temperature in restarts.temperatures:
                control.temperature = temperature * control.unit
                annealer.run(_work_of_a_step(annealer) / restarts.runs_in_a_step)
        yield


def within_error(annealer: Annealer, level: float) -> Annealing:
    """Looks only for a valid plan within the capacity error, with supplies around the efficiency `level`."""
    control, best, parameters = annealer.control, annealer.best_score, annealer.parameters.within_error
    _set_costs(annealer, _units(annealer)[0], parameters.imbalance_cost)
    control.proportional_efficiency = level
    for cooling in parameters.coolings:
        for _ in _cool(annealer, cooling):
            if best.exists and not best.is_over_error:
                return
            yield
        # The next cooling is around what this one reached, unless most beams went dark.
        control.proportional_efficiency = max(annealer.mean_efficiency(), level / 2)


# For the traffic


def _count_traffic(annealer: Annealer, floors: Floats) -> None:
    """Makes traffic the value, and lost traffic a cost."""
    beams = annealer.state.beams
    annealer.control.for_traffic = True
    beams["floor"] = np.maximum(beams["floor"], floors)
    beams["traffic_cost"] = _by_rate(annealer, annealer.parameters.traffic.traffic_cost)
    # Only supply beyond the demand is a surplus. Demand ÷ need is the same for all beams.
    annealer.control.proportional_efficiency = float(beams["demand"][0] / beams["need"][0])


def for_traffic(annealer: Annealer, floor: float, heat: float) -> Annealing:
    """Carries the most traffic while every beam gets the part `floor` of its demand."""
    parameters = annealer.parameters.traffic
    _count_traffic(annealer, floor * annealer.state.beams["demand"] * JUST_BELOW)
    for unit, cooling in zip(_units(annealer), parameters.coolings, strict=True):
        _set_costs(annealer, unit, parameters.imbalance_cost)
        _score_more_often(annealer)
        yield from _cool(annealer, cooling, heat)


# For a period of a day


def close_to_the_previous(annealer: Annealer, standard: Standard, slots: int, change_cost: float) -> Annealing:
    """Reaches the standard, and changes as few slots of the previous plan as it can."""
    control, moves, parameters = annealer.control, annealer.moves, annealer.parameters.warm_start
    _set_costs(annealer, _units(annealer)[0], parameters.imbalance_cost)
    _score_more_often(annealer)
    control.target_efficiency = control.enough = standard.efficiency
    if standard.served is not None:
        _count_traffic(annealer, standard.efficiency * annealer.state.beams["need"])
        control.enough = standard.served * slots
    control.change_cost, control.boundary_cost = change_cost / parameters.imbalance_cost, change_cost
    # The entries keep their places, so that each can be compared with its former self.
    moves.shift, moves.split, moves.reorder = parameters.shift, 0, 0
    control.penalty_growth, control.penalty_decay = parameters.penalty_growth, parameters.penalty_decay
    yield from _cool(annealer, parameters.cooling)


# Without a cycle


def for_exact_demands(annealer: Annealer, shortest: int | None, passes: int, heat: float) -> Annealing:
    """Looks for weights that meet the demands exactly; then, given the `shortest` possible, for shorter plans."""
    control, best, parameters = annealer.control, annealer.best_score, annealer.parameters.exact_demands
    coarse = max(1.0, parameters.coarse * float(np.median(annealer.state.beams["need"])))
    for number in range(passes):
        if shortest is not None:
            _aim_at_a_length(annealer, shortest, number)
        for unit, cooling in zip((coarse, 1.0), parameters.coolings, strict=True):
            _set_costs(annealer, unit, imbalance_cost=0)
            control.violation_cost, control.penalty_growth = parameters.violation_cost, parameters.penalty_growth
            for _ in _cool(annealer, cooling, heat):
                if best.exists and (shortest is None or best.length <= shortest):
                    return
                yield


def _aim_at_a_length(annealer: Annealer, shortest: int, passes_done: int) -> None:
    """The first pass aims at the bound, and each later one at a smaller part of the way there from the best plan."""
    best, weights = annealer.best_score, annealer.state.entries["weight"]
    goal = shortest
    if passes_done and best.exists:
        goal = best.length - 1 - (best.length - shortest) // (2 * passes_done + 1)
    # The last entry is idle time, which makes up the difference.
    weights[-1] = goal - weights[:-1].sum()
    # If the first pass found no plan at all, any length will do.
    annealer.control.overrun_cost = 1.0 if best.exists or not passes_done else 0.0
