"""The linear program over the patterns of all tiles, solved by column generation.

Its variables are parts of the cycle: each beam's time lit and its supply, and each pattern of each tile.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bhl.bounds import programs
from bhl.bounds.tiles.parameters import TileParameters
from bhl.bounds.tiles.patterns import Tile
from bhl.model.clock import Clock
from bhl.model.graph import Floats, Ints
from bhl.model.mission import Mission

# A pattern is worth adding if it would gain this much. That is HiGHS's own tolerance.
_WORTH_ADDING = 1e-7
# An iteration counts as at least so many pivots, for the time that it takes to look at all patterns.
_PIVOTS_OF_PRICING = 100


class Solution(NamedTuple):
    # No plan has a higher value of the objective.
    bound: float
    # For each beam: the price of its supply, among the prices that prove this.
    prices: Floats


class TileProgram:
    """The caller adds the objective, whose variables draw on `rows_of_supply`."""

    def __init__(self, mission: Mission, tiles: Sequence[Tile], parameters: TileParameters) -> None:
        cycle, count = mission.cycle, len(mission.beams)
        assert cycle
        self.solver: Any = programs.new_program_for_columns()
        self.parameters = parameters
        # No dwell carries traffic for more of its time than one that lasts the whole cycle.
        self.carrying = 1 if mission.independent else 1 - float(cycle.switching_slots) / cycle.slots
        programs.add_variables(self.solver, np.zeros(2 * count), np.ones(2 * count))
        self.time, self.supply = np.arange(count), count + np.arange(count)
        self.rows_of_supply = np.array([self.row(0, [variable], [-1]) for variable in self.supply])
        for beam in mission.active:
            self.row(0, [self.supply[beam], self.time[beam]], [1, -self.carrying])
        groups = [(cluster.beams, cluster.n_max) for cluster in mission.clusters]
        for beams, at_once in [(mission.active, mission.n_max or count), *groups]:
            self.row(at_once, self.time[list(beams)], np.ones(len(beams)))
        self._tiles = [_TileRows(self, tile) for tile in tiles]

    def row(self, most: float, variables: Any, values: Any) -> int:
        programs.add_row(self.solver, most, np.array(variables, np.int64), np.array(values, np.float64))
        return int(self.solver.getNumRow()) - 1

    def solve(self, clock: Clock, constant: float = 0) -> Solution:
        """The objective is the negated cost plus a constant.

        After each iteration, a bound is the value so far with the most that each tile's best pattern could add.
        """
        best = Solution(math.inf, np.zeros(len(self.time)))
        pivots = 0
        while pivots < self.parameters.most_pivots and programs.run_in_time(self.solver, clock):
            pivots += max(self.solver.getInfo().simplex_iteration_count, _PIVOTS_OF_PRICING)
            prices = np.array(self.solver.getSolution().row_dual)
            value = constant - self.solver.getInfo().objective_function_value
            bound = value + math.fsum([tile.add_the_best_patterns(prices) for tile in self._tiles])
            if bound < best.bound:
                best = Solution(bound, -prices[self.rows_of_supply])
            if best.bound - value <= self.parameters.settled * abs(value) + len(self._tiles) * _WORTH_ADDING:
                break
        return best


class _TileRows:
    """A tile's patterns must fit in the cycle, light no beam for longer than it is lit, and give the supplies."""

    def __init__(self, program: TileProgram, tile: Tile) -> None:
        self.program = program
        of_the_cycle = program.row(1, [], [])
        of_times = [program.row(0, [time], [-1]) for time in program.time[tile.beams]]
        for row in of_times if program.parameters.ties_times else ():
            program.solver.changeRowBounds(row, 0, 0)
        of_supplies = [program.row(0, [supply], [1]) for supply in program.supply[tile.beams]]
        self.rows = np.array([of_the_cycle, *of_times, *of_supplies])
        self.columns = np.column_stack([np.ones(len(tile.lit)), tile.lit, -program.carrying * tile.rates])
        self._add(np.flatnonzero(tile.lit.sum(axis=1) == 1))

    def add_the_best_patterns(self, prices: Floats) -> float:
        """It gives the most that any would gain at these prices of the rows."""
        gains = self.columns @ prices[self.rows]
        worth_adding = np.flatnonzero(gains > _WORTH_ADDING)
        self._add(worth_adding[np.argsort(-gains[worth_adding])[: self.program.parameters.new_an_iteration]])
        return float(gains.max(initial=0))

    def _add(self, patterns: Ints) -> None:
        programs.add_columns(self.program.solver, self.rows, self.columns[patterns])
