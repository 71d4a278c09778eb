"""The most traffic that any plan can carry while every beam keeps a given part of its demand."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from bhl.bounds import programs
from bhl.bounds.load import bottleneck
from bhl.bounds.slots import lost_under_shared_power, slots_for
from bhl.model.graph import Floats
from bhl.model.mission import Mission, cached_for_planning
from bhl.model.quantities import figure

# HiGHS keeps a row to within 1e-7 of its limit.
_TOLERANCE = 1e-6


class TrafficBoundParameters(NamedTuple):
    # A lattice has two cliques for each beam. No more than this are listed, since a dense graph has very many.
    most_cliques_a_beam: int = 20
    # With more adjacent pairs than this, listing any is slow.
    most_pairs: int = 200_000
    # Cliques that were not listed are looked for where the solution overfills them, up to this often.
    searches_for_overfull: int = 20
    # Up to this many beams, slots are kept whole. Beyond, fractions change little.
    most_beams_in_whole_slots: int = 60
    # The nodes of branching for that. The bound is true wherever it stops.
    most_nodes: int = 200


PARAMETERS = TrafficBoundParameters()


class MostServed(NamedTuple):
    traffic: float
    # The slots of each beam that would carry it, were they free to be laid out in any way.
    slots: Floats


def most_served(mission: Mission, floor: float, prices: Sequence[Floats] = ()) -> MostServed:
    """`floor` is the least `demand_met`. `prices` are from column generation."""
    assert mission.cycle
    wanted = mission.needs * mission.cycle.slots
    least = np.maximum(floor * wanted, mission.committed_slots)
    if mission.shared:
        return _under_shared_power(mission, least, wanted)
    return _Program(mission, least, wanted, prices).solve()


def _under_shared_power(mission: Mission, least: Floats, wanted: Floats) -> MostServed:
    """All beams draw on one cycle, so what their floors leave goes to those with the highest rates."""
    cycle = mission.cycle
    assert cycle
    spare = cycle.slots - lost_under_shared_power(mission) - math.fsum(least)
    supplies = least.copy()
    for beam in np.argsort(-mission.rates, kind="stable").tolist():
        more = max(min(wanted[beam] - least[beam], spare), 0)
        supplies[beam] += more
        spare -= more
    return MostServed(figure(math.fsum(mission.rates * np.minimum(supplies, wanted)) / cycle.slots), supplies)


class _Program:
    """Shares out slots within every clique and limit, counting the fewest switches that a beam can have.

    Beyond its least, each beam has two variables: slots that are all traffic, and a last one that is partly spare.
    """

    def __init__(self, mission: Mission, least: Floats, wanted: Floats, prices: Sequence[Floats]) -> None:
        assert mission.cycle
        self.mission, self.cycle, self.wanted = mission, mission.cycle, wanted
        self.least = slots_for(mission, least)
        more = np.minimum(np.ceil(wanted + float(self.cycle.switching_slots)), self.cycle.slots) - self.least
        full, last = np.maximum(more - 1, 0), np.clip(more, 0, 1)
        last_gain = self._traffic(self.least + full + last) - self._traffic(self.least + full)
        # A slot of the fastest beam counts 1, which suits the solver's tolerances.
        self.unit = float(mission.rates[mission.active].max()) / self.cycle.slots
        gains = np.concatenate([mission.rates / self.cycle.slots, last_gain]) / self.unit
        self.program: Any = programs.new_program()
        programs.add_variables(self.program, -gains, np.concatenate([full, last]) * np.tile(mission.demands > 0, 2))
        for beams, at_once in _groups(mission):
            self._add_limit(np.array(beams), np.ones(len(beams)), at_once)
        for price in prices:
            self._add_limit(np.flatnonzero(price), price[price > 0], 1)

    def _traffic(self, slots: Floats) -> Floats:
        carrying = np.maximum(slots - float(self.cycle.switching_slots), 0)
        if self.mission.independent:
            carrying = np.where(slots >= self.cycle.slots, slots, carrying)
        return np.asarray(self.mission.rates * np.minimum(carrying, self.wanted) / self.cycle.slots, np.float64)

    def _add_limit(self, beams: Any, prices: Floats, at_once: int) -> None:
        room = max(at_once * self.cycle.slots - float(prices @ self.least[beams]), 0)
        programs.add_row(self.program, room, np.concatenate([beams, beams + len(self.least)]), np.tile(prices, 2))

    def _slots(self) -> Floats:
        return np.asarray(self.least + np.reshape(self.program.getSolution().col_value, (2, -1)).sum(axis=0))

    def solve(self) -> MostServed:
        program = self.program
        for _ in range(PARAMETERS.searches_for_overfull):
            program.run()
            group = bottleneck(self.mission, self._slots())
            if group.load <= self.cycle.slots + _TOLERANCE or not group.complete:
                break
            self._add_limit(np.array(group.beams), np.ones(len(group.beams)), group.at_once)
        program.run()
        if not programs.is_solved(program):
            return MostServed(figure(math.fsum(self.mission.demands)), self.least)
        gain, slots = -program.getInfo().objective_function_value, self._slots()
        if (
            len(self.mission.active) <= PARAMETERS.most_beams_in_whole_slots
            and abs(slots - slots.round()).max() > _TOLERANCE
        ):
            gain = min(gain, -programs.bound_in_whole_numbers(program, PARAMETERS.most_nodes))
        return MostServed(figure(math.fsum(self._traffic(self.least)) + gain * self.unit), slots)


@cached_for_planning
def _groups(mission: Mission) -> list[tuple[Sequence[int], int]]:
    return list(_listed_groups(mission))


def _listed_groups(mission: Mission) -> Iterator[tuple[Sequence[int], int]]:
    """Sets of beams, and how many of each may be lit at once."""
    if mission.n_max:
        yield mission.active, mission.n_max
    for cluster in mission.clusters:
        yield cluster.beams, cluster.n_max
    if 0 < len(mission.adjacency.pairs) <= PARAMETERS.most_pairs:
        import networkx as nx

        graph = nx.Graph(mission.adjacency.pairs.tolist())
        graph.remove_nodes_from(np.flatnonzero(mission.demands == 0).tolist())
        for clique in islice(nx.find_cliques(graph), PARAMETERS.most_cliques_a_beam * len(mission.active)):
            yield sorted(clique), 1
