"""How a method that knows only adjacency and constant rates plans for a link. Its plans are scored under the link."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bhl.link.reception import Link
from bhl.model.graph import Floats, Graph
from bhl.model.levels import ratio
from bhl.model.mission import Mission
from bhl.planners.task import Scored, Task
from bhl.supply.figures import Supply

# In dB of C/I. With beams that cross at half power, these are about one ring of neighbours, two, and three.
_THRESHOLDS = (13, 21, 27)


def best_by_adjacency(task: Task, method: Callable[[Task], Scored]) -> Scored:
    """The best plan over a few thresholds. While users are in outage, fewer beams are then lit at once."""
    mission = task.mission
    n_max = mission.n_max or len(mission.active)
    graphs = list(dict.fromkeys(_adjacency(mission, threshold) for threshold in _THRESHOLDS))
    tried: list[tuple[Scored, Graph, int]] = []

    def attempt(graph: Graph, n_max: int, rates: Floats) -> None:
        plain = replace(task, mission=_without_link(mission, graph, n_max, rates))
        tried.append((task.score(method(plain).draft), graph, n_max))

    def best() -> tuple[Scored, Graph, int]:
        return min(tried, key=lambda found: found[0].rank)

    for graph in graphs:
        if not tried or best()[0].errors or not task.clock.is_up():
            attempt(graph, n_max, mission.rates)
    while n_max > 1 and best()[0].errors:
        n_max //= 2
        attempt(graphs[-1], n_max, mission.rates)
    if not task.clock.is_up():
        scored, graph, n_max = best()
        attempt(graph, n_max, _delivered_rates(Supply(task.plan(scored.draft), mission)))
    return best()[0]


def _adjacency(mission: Mission, threshold: float) -> Graph:
    """The spec's own pairs, and those in which one beam leaves the other's users a mean C/I below the threshold."""
    interfering = np.argwhere(Link.of(mission).coupling > ratio(-threshold))
    return Graph.of(len(mission.beams), np.concatenate([mission.adjacency.pairs, interfering]))


def _delivered_rates(supply: Supply) -> Floats:
    lit, rates = supply.lighting.time_lit, supply.mission.rates
    return np.divide(supply.amounts, lit, out=rates.copy(), where=supply.amounts > 0)


def _without_link(mission: Mission, adjacency: Graph, n_max: int, rates: Floats) -> Mission:
    beams = tuple(replace(beam, rate=Fraction(rate)) for beam, rate in zip(mission.beams, rates.tolist(), strict=True))
    # In a step of a constellation, the satellites stay as clusters.
    return replace(mission, link=None, window=None, power="fixed", adjacency=adjacency, n_max=n_max, beams=beams)
