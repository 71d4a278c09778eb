"""How an annealer is heated, aimed and cooled for each purpose. Every function here yields after each step of work."""

import math
import random
from collections.abc import Iterator

import numpy as np

from bhl.model.quantities import JUST_BELOW
from bhl.planners.search.annealer import Annealer
from bhl.planners.tuning import (
    Cooling,
    Moves,
    Penalties,
    Polish,
    Restarts,
    Rounds,
    Steady,
    Steps,
    Throughput,
    Traffic,
    Units,
    WholeDemands,
    WithinError,
)

Annealing = Iterator[None]

# An aim that any lit beam meets. An aim of 0 would tell the kernel that efficiency does not count.
_LOWEST_AIM = 1e-9


def _work_of_a_step(annealer: Annealer) -> float:
    size = annealer.size + annealer.entries
    return min(Steps.plateau, Steps.steep * size) + Steps.gentle * size


def _prepare(annealer: Annealer, unit: float, balance: float) -> None:
    control, size = annealer.control, annealer.size
    control.unit, control.surcharge = unit, Penalties.surcharge * unit
    control.anchor_cost = Rounds.anchor_cost * unit if annealer.rounds else 0
    control.visit_cost = Penalties.visit * control.switching
    control.growth, control.decay = Penalties.growth, Penalties.decay
    control.penalty_gap = Steps.penalty_gap * size
    rates = annealer.state.beam["rate"]
    annealer.state.beam["balance"] = balance * rates * (size / math.fsum(rates))
    if annealer.is_tiny:
        control.audit_gap, annealer.odds.shift = 0, Moves.shift_when_tiny
        return
    control.audit_gap = Steps.audit_gap * size
    # A pattern of a lattice holds at most a third of the beams. Under a revisit limit, a shift disturbs them all.
    disturbed = size if control.max_dark >= 0 else min(annealer.constraints.n_max, size / 3)
    annealer.odds.shift = max(Moves.rarest_shift, Moves.shift * min(1, Moves.few_beams / disturbed))


def _units(annealer: Annealer) -> tuple[float, float]:
    """The unit to start with, and the finest that is worth cooling to."""
    typical = math.fsum(annealer.state.beam["need"]) / annealer.size
    grain = 1.0
    if annealer.control.shared:
        grain = min(1, max(Units.shared * annealer.entries / annealer.size, 1 / annealer.constraints.n_max))
    return max(grain, Units.coarse * typical), max(grain, Units.fine * typical)


def _cool(annealer: Annealer, cooling: Cooling, heat: float = 1) -> Annealing:
    hot, cold, steps = heat * cooling.hot, cooling.cold, cooling.steps
    for step in range(steps):
        # The inverse falls evenly; a power would bring the machine's libm into the result.
        inverse = 1 / hot + (1 / cold - 1 / hot) * step / max(steps - 1, 1)
        annealer.control.temperature = annealer.control.unit / inverse
        annealer.run(_work_of_a_step(annealer))
        yield


def throughput(annealer: Annealer, ceiling: float, enough: float, heat: float, chance: random.Random) -> Annealing:
    """Anneals towards the ceiling, creeps up from what that reached, and then evens out the excess.

    `enough` is the efficiency at which it stops climbing.
    """
    control, score = annealer.control, annealer.score
    unit, finest = _units(annealer)
    control.ceiling, control.rise, control.climb, control.aim = ceiling, Throughput.rise, True, enough
    balance = Throughput.balance
    for _ in range(Throughput.turns):
        _prepare(annealer, unit, balance)
        yield from _cool(annealer, Throughput.anneal, heat)
        yield from _creep(annealer, enough)
        if score.valid and score.error > Throughput.near_error_limit * control.max_error:
            balance = min(2 * balance, 1)
            control.centre = min(annealer.mean_efficiency(), Throughput.highest_centre * score.efficiency)
        elif score.efficiency >= enough:
            break
        reached = score.efficiency if score.valid else Throughput.assumed * ceiling
        further = reached + Throughput.reach * max(ceiling - reached, 0)
        control.aim = min(further, Throughput.longest_reach * reached, ceiling)
        heat = 1 if unit > finest else chance.choice(Throughput.heats)
        unit = max(finest, unit / Units.refinement)
    if score.valid:
        yield from _polish(annealer, finest)


def _creep(annealer: Annealer, enough: float) -> Annealing:
    control, score = annealer.control, annealer.score
    for _ in range(Throughput.creeps):
        if score.efficiency >= enough:
            return
        reached = score.efficiency if score.valid else Throughput.retreat * control.aim
        control.aim = min(reached * (1 + control.rise), control.ceiling)
        yield from _cool(annealer, Throughput.creep)


def _polish(annealer: Annealer, unit: float) -> Annealing:
    """Holds the best efficiency and lowers the capacity error."""
    control, score = annealer.control, annealer.score
    annealer.rewind()
    _prepare(annealer, unit, balance=1)
    control.aim, control.climb, control.centre = score.efficiency, False, 0
    control.audit_gap //= Polish.audits
    annealer.state.beam["penalty"], control.growth, control.decay = Polish.penalty, Polish.growth, 1
    for _ in range(Polish.turns):
        before = score.error
        yield from _cool(annealer, Polish.anneal)
        if score.error > Polish.stalled * before or score.error < Polish.small_error:
            return


def traffic(annealer: Annealer, floor: float, heat: float, chance: random.Random) -> Annealing:
    """Carries the most traffic while every beam gets the part `floor` of its demand."""
    control, beam = annealer.control, annealer.state.beam
    control.for_traffic = True
    beam["floor"] = np.maximum(beam["floor"], floor * beam["wanted"] * JUST_BELOW)
    beam["worth"] = Traffic.worth * beam["rate"] * (annealer.size / math.fsum(beam["rate"]))
    # Only supply beyond the demand is excess.
    control.centre = float(beam["wanted"][0] / beam["need"][0])
    units = _units(annealer)
    for unit, cooling in zip(units, Traffic.anneals, strict=True):
        _prepare(annealer, unit, Traffic.balance)
        control.audit_gap //= Polish.audits
        yield from _cool(annealer, cooling, heat)
    if annealer.is_tiny:
        for _ in range(Restarts.steps):
            for _ in range(Restarts.runs_in_a_step):
                _prepare(annealer, chance.choice(units), chance.choice(Restarts.balances))
                _quench(annealer)
            yield


def steady(annealer: Annealer, efficiency: float, traffic: float | None, pull: float) -> Annealing:
    """Reaches the efficiency, and if it is given the traffic, while moving as little as it can from its home plan.

    `pull` is the cost of a slot that moves, against 1 for a slot that a beam lacks.
    """
    control, beam = annealer.control, annealer.state.beam
    _prepare(annealer, _units(annealer)[0], Steady.balance)
    control.aim = control.enough = efficiency
    if traffic is not None:
        control.for_traffic, control.enough = True, traffic
        beam["floor"] = np.maximum(beam["floor"], efficiency * beam["need"])
        beam["worth"] = Traffic.worth * beam["rate"] * (annealer.size / math.fsum(beam["rate"]))
        control.centre = float(beam["wanted"][0] / beam["need"][0])
    control.change_cost, control.edge_cost = pull / Steady.balance, pull
    control.audit_gap //= Polish.audits
    annealer.odds.shift, annealer.odds.split, annealer.odds.reorder = Steady.shift, 0, 0
    control.growth, control.decay = Steady.growth, Steady.decay
    yield from _cool(annealer, Steady.anneal)


def _quench(annealer: Annealer) -> None:
    for temperature in Restarts.temperatures:
        annealer.control.temperature = temperature * annealer.control.unit
        annealer.run(_work_of_a_step(annealer) / Restarts.runs_in_a_step)


def within_error(annealer: Annealer, level: float) -> Annealing:
    """Looks only for a valid plan within the capacity error, with supplies around the efficiency `level`."""
    control, score = annealer.control, annealer.score
    _prepare(annealer, _units(annealer)[0], WithinError.balance)
    control.centre = level
    for cooling in WithinError.anneals:
        for _ in _cool(annealer, cooling):
            if score.valid and not score.over_error:
                return
            yield
        control.centre = max(annealer.mean_efficiency(), level / 2)


def restarts(annealer: Annealer, ceiling: float, chance: random.Random) -> Annealing:
    """For tiny missions: many short runs with their aims and costs drawn at random."""
    control, score = annealer.control, annealer.score
    units = _units(annealer)
    control.ceiling, control.rise, control.climb = ceiling, _LOWEST_AIM, True
    for _ in range(Restarts.steps):
        for _ in range(Restarts.runs_in_a_step):
            _prepare(annealer, chance.choice(units), chance.choice(Restarts.balances))
            annealer.odds.idle = Moves.idle if chance.random() < Restarts.idle else 0
            control.aim = max(min(score.efficiency * chance.choice(Restarts.aims), ceiling), _LOWEST_AIM)
            control.centre = chance.choice((0, ceiling * chance.random()))
            _quench(annealer)
        yield


def whole_demands(annealer: Annealer, shortest: int | None, turns: int, heat: float) -> Annealing:
    """Looks for weights that meet the demands exactly; then, given the `shortest` possible, for shorter plans."""
    control, score = annealer.control, annealer.score
    coarse = max(1.0, WholeDemands.coarse * float(np.median(annealer.state.beam["need"])))
    for turn in range(turns):
        if shortest is not None:
            _aim_at_a_length(annealer, shortest, turn)
        for unit, cooling in zip((coarse, 1.0), WholeDemands.anneals, strict=True):
            _prepare(annealer, unit, balance=0)
            control.surcharge, control.growth = WholeDemands.surcharge, WholeDemands.growth
            for _ in _cool(annealer, cooling, heat):
                if score.valid and (shortest is None or score.length <= shortest):
                    return
                yield


def _aim_at_a_length(annealer: Annealer, shortest: int, turn: int) -> None:
    """The first turn aims at the bound, and each later one at a smaller part of the way there from the best plan."""
    score, weights = annealer.score, annealer.state.entry["weight"]
    goal = shortest
    if turn > 0 and score.valid:
        goal = score.length - 1 - (score.length - shortest) // (2 * turn + 1)
    # The last entry is idle time, which makes up the difference.
    weights[-1] = goal - weights[:-1].sum()
    # If the first turn found no plan at all, any length will do.
    annealer.control.overrun_cost = 1.0 if score.valid or turn == 0 else 0.0
