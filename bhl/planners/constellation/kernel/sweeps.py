"""One sweep over the cells. Throughout, `c` is the number of the cell in hand."""

import math
from typing import NamedTuple

import numpy as np

from bhl.compiled import exported, inline, random_below
from bhl.planners.constellation.kernel.state import ITEMS_A_RADIAN, State

# What it costs to join a satellite that cannot light one cell more. It outweighs any traffic.
_NO_ROOM = 1e12
# What each Mbps costs that a cell lacks of its commitment though it is always lit. It outweighs any traffic too.
_BROKEN_COMMITMENT = 1e3


class _Outlook(NamedTuple):
    """What a cell expects of an option."""

    value: float
    time: float
    traffic: float
    sensitivity: float
    cost_of_floor: float
    strain: float


@exported
def sweep(state: State) -> None:
    control = state.control[0]
    for c in state.order:
        cell, satellite = state.cells[c], state.satellites[state.serving[c]]
        satellite.load, satellite.cells = satellite.load - state.times[c], satellite.cells - 1
        _listen(state, c)
        best, chosen, highest = _Outlook(0.0, 0.0, 0.0, 0.0, 0.0, 0.0), cell.option, -np.inf
        count = cell.last_option - cell.first_option + 1
        for turn in range(count):
            # Its own option comes first, since that is likely to be the one to beat.
            number = cell.first_option + (cell.option - cell.first_option + turn) % count
            option = state.options[number]
            # A little chance lets cells get past one another.
            draw = state.thresholds[random_below(state, len(state.thresholds))]
            luck = control.temperature * min(option.demand, option.rate) * draw
            # Other satellites only take away, and without them an option is weighed in a small part of the time.
            own = state.satellites[option.satellite]
            at_best = _outlook(state, c, number, control.exposure * own.interference, control.exposure * own.harm)
            if at_best.value + luck <= highest:
                continue
            interference, harm = _heard(state, c, option.satellite)
            outlook = _outlook(state, c, number, interference, harm)
            if outlook.value + luck > highest:
                best, chosen, highest = outlook, number, outlook.value + luck
        _take(state, c, chosen, best)


@inline
def _listen(state: State, c: int) -> None:
    """Adds up, for each satellite, the I/C of its cells at this one, and what they would lose by this one's."""
    control = state.control[0]
    for satellite in state.satellites:
        satellite.interference = satellite.harm = 0.0
    own_time, furthest = max(state.times[c], np.float32(control.least_time)), np.float32(len(state.pattern) - 1)
    for other in range(len(state.cells)):
        s, square = np.uint64(state.serving[other]), np.float32(0)
        for axis in range(3):
            square += (state.seen[c, s, axis] - state.aims[other, axis]) ** 2
        if square > furthest * furthest or other == c or state.colours[other] != state.colours[c]:
            continue
        gain, time = state.pattern[np.uint64(math.sqrt(square))], state.times[other]
        if gain > control.avoidable and time > 0:
            # A good cycle keeps two strong interferers apart, as far as their times leave room for that.
            overlap = max(own_time + time - 1, 0) / (own_time * time)
            gain = control.avoidable + (gain - control.avoidable) * overlap
        state.satellites[s].interference += gain * time
        state.satellites[s].harm += gain * state.sensitivities[other]


@inline
def _heard(state: State, c: int, own: int) -> tuple[float, float]:
    """The I/C at the cell if its terminals point at this satellite, and what others would lose while it is lit."""
    interference = harm = 0.0
    for s in range(len(state.satellites)):
        if state.satellites[s].cells and state.paths[c, s]:
            square = np.float32(0)
            for axis in range(3):
                square += (state.directions[c, s, axis] - state.directions[c, own, axis]) ** 2
            through_the_dish = state.dish[int(math.sqrt(square) * ITEMS_A_RADIAN)]
            stronger = state.paths[c, s] / state.paths[c, own]
            interference += state.satellites[s].interference * through_the_dish * stronger
            # The harm was added up as if the cell's beam were that satellite's. A larger footprint has more victims.
            larger = state.footprints[c, own] / state.footprints[c, s]
            harm += state.satellites[s].harm * through_the_dish * larger / stronger
    exposure = state.control[0].exposure
    return exposure * interference, exposure * harm


@inline
def _outlook(state: State, c: int, number: int, interference: float, harm: float) -> _Outlook:
    control, cell, option = state.control[0], state.cells[c], state.options[number]
    satellite = state.satellites[option.satellite]
    sharers = min(max(satellite.load + 1, 1.0), control.n_max) if control.shared_power else 1.0
    # MODCODs follow Shannon's limit at a distance, so that gives the part of its rate alone that is left.
    gap, inverse_sinr = control.gap_to_shannon, sharers * option.noise + interference
    efficiency = math.log(1 + 1 / (gap * inverse_sinr))
    rate = option.rate * efficiency / math.log(1 + 1 / (gap * option.noise))

    floor = max(control.level * option.demand, cell.committed)
    least = min(max(floor / rate, control.least_time), 1.0)
    most = min(max(option.demand / rate + control.rounding * control.slot, least), 1.0)
    price = (
        max(satellite.price + control.stiffness * (satellite.load + most / 2 - control.n_max), control.least_price)
        + harm
    )
    time = least + (most - least) * min(max(0.5 + (rate - price) / (control.softness * rate), 0.0), 1.0)
    traffic, lack = min(time * rate, option.demand), max(cell.committed - rate, 0.0)
    strain = (control.margin * option.demand / rate) ** control.sharpness if control.strain_cost else 0.0

    value = traffic - price * time - control.handover_cost * option.handovers
    value -= control.strain_cost * strain + _BROKEN_COMMITMENT * lack
    if satellite.cells >= control.most_cells:
        value -= _NO_ROOM
    # A cell that is always lit loses traffic with its rate. Any other can buy more time, and one on its floor must.
    worth_of_rate = price / rate if time == least and floor else min(price / rate, 1.0)
    cost_of_floor = max(worth_of_rate - 1, 0.0) * control.level * option.demand
    if time == 1:
        worth_of_rate, cost_of_floor = _BROKEN_COMMITMENT if lack else 1.0, 0.0
    worth_of_all_its_rate = worth_of_rate * time * rate + control.strain_cost * control.sharpness * strain
    # The part of its rate that one unit of I/C takes.
    loss = 1 / (efficiency * inverse_sinr * (1 + gap * inverse_sinr))
    return _Outlook(value, time, traffic, worth_of_all_its_rate * loss, cost_of_floor, strain)


@inline
def _take(state: State, c: int, number: int, outlook: _Outlook) -> None:
    cell, s = state.cells[c], state.options[number].satellite
    cell.option, cell.traffic = number, outlook.traffic
    cell.cost_of_floor, cell.strain = outlook.cost_of_floor, outlook.strain
    state.serving[c], state.times[c], state.sensitivities[c] = s, outlook.time, outlook.sensitivity
    for axis in range(3):
        state.aims[c, axis] = state.seen[c, s, axis]
    state.satellites[s].load += state.times[c]
    state.satellites[s].cells += 1
