"""What the tiles prove of the efficiency and of the traffic. If time runs out, it is weaker and still true."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bhl.bounds import programs
from bhl.bounds.load import load_bound
from bhl.bounds.tiles.parameters import Effort, TileParameters
from bhl.bounds.tiles.patterns import Tile, tiles_of
from bhl.bounds.tiles.program import TileProgram
from bhl.model.clock import Clock
from bhl.model.mission import Mission, cached_for_planning
from bhl.model.quantities import figure


class TrafficLine(NamedTuple):
    """No plan whose demand met is at least some floor serves more than this line has at that floor."""

    at_no_floor: float
    slope: float

    def at(self, floor: float) -> float:
        return figure(self.at_no_floor + self.slope * floor) if math.isfinite(self.at_no_floor) else math.inf


def efficiency_in_tiles(mission: Mission, effort: Effort, clock: Clock) -> float:
    """An efficiency that no plan exceeds."""
    if clock.is_up():
        return math.inf
    program = _program(mission, effort.for_efficiency, clock)
    needs = mission.needs / load_bound(mission).load
    programs.add_column(program.solver, -1, programs.INFINITY, program.rows_of_supply, needs)
    bound = program.solve(clock).bound
    return figure(bound) if math.isfinite(bound) else bound


def served_in_tiles(mission: Mission, floor: float, effort: Effort, clock: Clock) -> TrafficLine:
    """The line that is lowest at this floor."""
    if clock.is_up():
        return TrafficLine(math.inf, 0)
    program, unit = _program(mission, effort.for_traffic, clock), float(mission.rates.max())
    gains, worth_of_floor = mission.rates / unit, effort.for_traffic.worth_of_floor
    for beam in mission.active:
        need, row = mission.needs[beam], [program.rows_of_supply[beam]]
        programs.add_column(program.solver, -gains[beam] - worth_of_floor, floor * need, row, 1)
        programs.add_column(program.solver, -gains[beam], (1 - floor) * need, row, 1)
    bound, prices = program.solve(clock, constant=-worth_of_floor * floor * math.fsum(mission.needs))
    # The same prices hold for any floor. A higher one buys supply at its price, which may be more than its traffic.
    slope = -math.fsum(mission.needs * np.clip(prices - gains, 0, worth_of_floor))
    return TrafficLine((bound - slope * floor) * unit, slope * unit)


def _program(mission: Mission, parameters: TileParameters, clock: Clock) -> TileProgram:
    """With the tiles that can be scored in half of the time."""
    tiles, more = _scored_tiles(mission).setdefault(parameters, ([], tiles_of(mission, parameters)))
    with clock.only(0.5):
        while not clock.is_up() and (tile := next(more, None)):
            tiles.append(tile)
    return TileProgram(mission, tiles, parameters)


@cached_for_planning
def _scored_tiles(mission: Mission) -> dict[TileParameters, tuple[list[Tile], Iterator[Tile]]]:
    """Those so far, and the rest. One plan may ask for several floors."""
    return {}
