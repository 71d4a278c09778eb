"""What a mission of a few beams can reach under a link, from the rates of every pattern that it has.

The order of entries is left out, and with it every rule about timing. That can only raise the figures.
"""

import math
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from bhl.bounds import programs
from bhl.link.reception import Link
from bhl.model.conflicts import Conflicts
from bhl.model.graph import Floats
from bhl.model.mission import Mission

# The most traffic is found at these parts of the best demand met. A balanced plan nearly always lies in the upper ones.
_FLOORS = (0, 0.7, 0.85, 0.94, 1)


class Reachable(NamedTuple):
    """Pairs of figures. For every plan, some pair is at least as high in both."""

    served: Floats
    # Up to 1.
    demand_met: Floats


def reachable(mission: Mission, most_plans: int) -> Reachable:
    """Every split of the slots among the patterns is tried, if there are at most `most_plans`."""
    cycle, demands = mission.cycle, mission.demands[mission.active]
    assert cycle
    if not mission.active:
        return Reachable(np.zeros(1), np.zeros(1))
    rates = _rates(mission)
    if math.comb(len(rates) + cycle.slots - 1, cycle.slots) > most_plans:
        return _in_parts_of_slots(rates, demands)
    # A channel that switches by itself may stay on a beam from one entry to the next.
    switching = 0 if mission.independent else float(cycle.switching_slots)
    supplies = np.maximum(_splits(len(rates), cycle.slots) - switching, 0) @ rates / cycle.slots
    served, met = np.minimum(supplies, demands).sum(axis=1), np.minimum((supplies / demands).min(axis=1), 1)
    # A pair is kept only if it serves more than all with a higher demand met.
    order = np.argsort(-met)
    kept = order[np.diff(np.maximum.accumulate(served[order]), prepend=-1) > 0]
    return Reachable(served[kept], met[kept])


def _rates(mission: Mission) -> Floats:
    """[pattern, beam with demand], in Mbps. Patterns with a user in outage are left out."""
    link, conflicts = Link.of(mission), Conflicts(mission, mission.active)
    lit = conflicts.patterns().T
    received = link.receive(conflicts.beams, lit)
    is_allowed = ~(lit & link.in_outage(received.sinrs, conflicts.beams[:, None])).any(axis=0)
    return np.asarray(received.efficiencies.T[is_allowed] * link.mbps_per_bit)


@lru_cache(maxsize=16)
def _splits(patterns: int, slots: int) -> Floats:
    """A row of weights for each way to share out the slots."""
    # With the slots in a row, each pattern ends somewhere between two of them.
    ends = np.array(list(combinations_with_replacement(range(slots + 1), patterns - 1)), np.float64)
    return np.diff(ends, axis=1, prepend=0, append=slots)


def _in_parts_of_slots(rates: Floats, demands: Floats) -> Reachable:
    """By a linear program. Its variables are each pattern's time, each beam's served part, and the demand met."""
    patterns, beams = rates.shape
    times, parts, met = np.arange(patterns), patterns + np.arange(beams), patterns + beams
    program = programs.new_program()
    programs.add_variables(program, np.append(np.zeros(met), -1), np.ones(met + 1))
    programs.add_row(program, 1, times, np.ones(patterns))
    for beam in range(beams):
        programs.add_row(program, 0, np.append(times, parts[beam]), np.append(-rates[:, beam] / demands[beam], 1))
        programs.add_row(program, 0, np.array([met, parts[beam]]), np.array([1, -1]))
    program.run()
    best_met = -program.getInfo().objective_function_value

    program.changeColsCost(beams + 1, np.append(parts, met), np.append(-demands / demands.sum(), 0))
    served = []
    for floor in _FLOORS[:-1]:
        program.changeColBounds(met, floor * best_met, 1)
        program.run()
        served.append(-program.getInfo().objective_function_value * demands.sum())
    # A plan between two floors serves no more than is possible at the lower.
    return Reachable(np.array(served), best_met * np.array(_FLOORS[1:]))
