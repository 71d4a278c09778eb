"""A bound under a link, from every pattern of small tiles of beams with all other beams dark.

Interference only ever lowers a rate. So whatever a plan gives the beams of a tile, some mix of the tile's own patterns
gives them at least as much, while lighting each for as long. A linear program asks that of all tiles at once.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.bounds import programs
from bhl.bounds.load import load_bound
from bhl.link.reception import Link
from bhl.model.conflicts import Conflicts
from bhl.model.graph import Floats, Ints
from bhl.model.mission import Mission, cached_for_planning, cached_on_mission
from bhl.model.quantities import figure

# A pattern is worth adding if it would gain this much. That is HiGHS's own tolerance.
_WORTH_ADDING = 1e-7


class TileParameters(NamedTuple):
    # A tile of 12 beams has 4096 patterns.
    largest: int = 12
    # Tiles are smaller where users times patterns would exceed this budget, which takes about a second.
    budget: int = 25_000_000
    # But no smaller than this, since a beam has to see some neighbours.
    smallest: int = 4
    # The busiest places set the bound on efficiency, and more tiles than this only slow the program.
    most: int = 8
    # Traffic is lost in every place, so its bound has this many more.
    further_for_traffic: int = 16
    # A tile's middle beam and its strongest interferers, so many in all, need no tile of their own.
    well_inside: int = 4
    # Patterns enter the program this many at a time for each tile, since few are ever used.
    new_an_iteration: int = 8
    # The bound is true after any iteration, and has mostly settled long before this many.
    most_iterations: int = 100
    # What supply below a beam's floor counts beyond its traffic. Any value gives a true bound; a high one is tight.
    worth_of_floor: float = 100


PARAMETERS = TileParameters()


class Tile(NamedTuple):
    """A row for each pattern that may be lit, and a column for each beam. Rates are parts of those when lit alone."""

    beams: Ints
    lit: NDArray[np.bool_]
    rates: Floats


@cached_on_mission
def efficiency_in_tiles(mission: Mission) -> float:
    """An efficiency that no plan exceeds."""
    program, needs = _Program(mission, _tiles(mission, 0)), mission.needs / load_bound(mission).load
    programs.add_column(program.solver, -1, programs.INFINITY, program.rows_of_supply, needs)
    return figure(program.solve())


def served_in_tiles(mission: Mission, floor: float) -> float:
    """The traffic that no plan exceeds while every beam gets this part of its demand."""
    program, unit = _Program(mission, _tiles_for_traffic(mission)), float(mission.rates.max())
    for beam in mission.active:
        gain, need, row = mission.rates[beam] / unit, mission.needs[beam], [program.rows_of_supply[beam]]
        programs.add_column(program.solver, -gain - PARAMETERS.worth_of_floor, floor * need, row, 1)
        programs.add_column(program.solver, -gain, (1 - floor) * need, row, 1)
    return figure((program.solve() - PARAMETERS.worth_of_floor * floor * math.fsum(mission.needs)) * unit)


@cached_for_planning
def _tiles_for_traffic(mission: Mission) -> list[Tile]:
    """A period of a steady day asks for several floors."""
    return _tiles(mission, PARAMETERS.further_for_traffic)


def _tiles(mission: Mission, further: int) -> list[Tile]:
    """They overlap around the neighbourhoods that need most. The `further` ones lie where there is none yet."""
    link, active = Link.of(mission), np.array(mission.active)
    coupling = link.coupling[np.ix_(active, active)]
    coupling = coupling + coupling.T
    np.fill_diagonal(coupling, np.inf)
    # For each beam: itself, and then the beams that it is most strongly coupled with.
    around = active[np.argsort(-coupling, axis=1, kind="stable")[:, : PARAMETERS.largest]]
    busiest_first = around[np.argsort(-mission.needs[around[:, : PARAMETERS.well_inside]].sum(axis=1), kind="stable")]
    if len(active) <= PARAMETERS.largest:
        chosen = [busiest_first[0]]  # One tile holds every beam.
    else:
        chosen = _spread_out(busiest_first, further)
    users, size = np.diff(link.starts), PARAMETERS.largest

    def work(size: int) -> int:
        """Each user is in half of its tile's patterns."""
        return sum(int(users[beams[:size]].sum()) for beams in chosen) << (size - 1)

    while size > PARAMETERS.smallest and work(size) > PARAMETERS.budget:
        size -= 1
    return [_tile(mission, beams[:size]) for beams in chosen]


def _spread_out(neighbourhoods: Ints, further: int) -> list[Ints]:
    """Each neighbourhood is a row that starts with its middle beam."""
    chosen: list[Ints] = []
    well_inside: set[int] = set()
    covered: set[int] = set()
    for beams in neighbourhoods:
        if len(chosen) == PARAMETERS.most + further:
            break
        taken = well_inside if len(chosen) < PARAMETERS.most else covered
        if beams[0] not in taken:
            chosen.append(beams)
            well_inside.update(beams[: PARAMETERS.well_inside].tolist())
            covered.update(beams.tolist())
    return chosen


def _tile(mission: Mission, beams: Ints) -> Tile:
    link = Link.of(mission)
    lit = Conflicts(mission, beams).patterns()
    received = link.receive(beams, lit.T)
    allowed = ~(link.in_outage(received.sinrs.T, beams) & lit).any(axis=1)
    return Tile(beams, lit[allowed], (received.efficiencies.T / link.efficiencies_alone[beams])[allowed])


class _Program:
    """Its variables are parts of the cycle: each beam's time lit and its supply, and each pattern of each tile.

    The caller adds the objective, whose variables draw on `rows_of_supply`.
    """

    def __init__(self, mission: Mission, tiles: list[Tile]) -> None:
        cycle, count = mission.cycle, len(mission.beams)
        assert cycle
        self.solver: Any = programs.new_program_for_columns()
        self.tiles = tiles
        # No dwell carries traffic for more of its time than one that lasts the whole cycle.
        self.carrying = 1 if mission.independent else 1 - float(cycle.switching_slots) / cycle.slots
        programs.add_variables(self.solver, np.zeros(2 * count), np.ones(2 * count))
        time, supply = np.arange(count), count + np.arange(count)
        self.rows_of_supply = np.array([self._row(0, [variable], [-1]) for variable in supply])
        for beam in mission.active:
            self._row(0, [supply[beam], time[beam]], [1, -self.carrying])
        groups = [(cluster.beams, cluster.n_max) for cluster in mission.clusters]
        for beams, at_once in [(mission.active, mission.n_max or count), *groups]:
            self._row(at_once, time[list(beams)], np.ones(len(beams)))
        # For each tile: its patterns fit in the cycle, light each beam for as long as it is lit, and give the supply.
        self.rows = [
            np.array(
                [
                    self._row(1, [], []),
                    *(self._equation(time[beam]) for beam in tile.beams),
                    *(self._row(0, [supply[beam]], [1]) for beam in tile.beams),
                ]
            )
            for tile in self.tiles
        ]

    def _row(self, most: float, variables: Any, values: Any) -> int:
        programs.add_row(self.solver, most, np.array(variables, np.int64), np.array(values, np.float64))
        return int(self.solver.getNumRow()) - 1

    def _equation(self, variable: int) -> int:
        row = self._row(0, [variable], [-1])
        self.solver.changeRowBounds(row, 0, 0)
        return row

    def solve(self) -> float:
        """The value so far, with the most that each tile's best pattern could add at the rows' present prices."""
        columns = [np.column_stack([np.ones(len(lit)), lit, -self.carrying * rates]) for _, lit, rates in self.tiles]
        new = [np.flatnonzero(tile.lit.sum(axis=1) == 1) for tile in self.tiles]
        bound = math.inf
        for _ in range(PARAMETERS.most_iterations):
            for rows, values, patterns in zip(self.rows, columns, new, strict=True):
                for column in values[patterns]:
                    programs.add_column(self.solver, 0, programs.INFINITY, rows[column != 0], column[column != 0])
            self.solver.run()
            if not programs.is_solved(self.solver):
                break
            prices = np.array(self.solver.getSolution().row_dual)
            gains = [values @ prices[rows] for rows, values in zip(self.rows, columns, strict=True)]
            value = -self.solver.getInfo().objective_function_value
            bound = min(bound, value + math.fsum(gain.max(initial=0) for gain in gains))
            new = [
                np.argsort(-gain)[: min(PARAMETERS.new_an_iteration, np.count_nonzero(gain > _WORTH_ADDING))]
                for gain in gains
            ]
            if not any(map(len, new)):
                break
        return bound
