"""The load bound: the group of beams that takes longest to serve."""

import math
from typing import Literal, NamedTuple

import numpy as np

from bhl.bounds.cliques import heaviest_clique
from bhl.model.diagnostics import Span, counted, quoted
from bhl.model.graph import Floats
from bhl.model.mission import Mission, cached_on_mission


class Bottleneck(NamedTuple):
    """Beams of which only `at_once` can be lit together, and so their total weight ÷ `at_once`."""

    load: float
    beams: list[int]
    at_once: int
    kind: Literal["clique", "n_max", "cluster", "power"]
    cluster: str = ""
    # False if a heavier clique may exist. The load is a true bound all the same.
    complete: bool = True

    def describe(self, mission: Mission) -> str:
        if self.kind == "power":
            return "shared power: all beams draw on one rate"
        if self.kind == "n_max":
            return f"n_max = {self.at_once}, over {counted(len(self.beams), 'beam')}"
        beams = mission.show_beams(self.beams)
        if self.kind == "cluster":
            return f"cluster {quoted(self.cluster)}, which lights {self.at_once} of {beams} at once"
        return f"{beams} alone" if len(self.beams) == 1 else f"the clique of {beams}, which exclude one another"

    def origin(self, mission: Mission) -> Span | None:
        if self.kind == "clique":
            return mission.origins.of_pair(*self.beams[:2]) if len(self.beams) > 1 else None
        return mission.origins.of(f"cluster.{self.cluster}" if self.cluster else f"payload.{self.kind}")


def bottleneck(mission: Mission, weights: Floats) -> Bottleneck:
    """The group of beams that takes longest to serve, when each must be lit for its weight."""
    values = weights.tolist()

    def group(
        beams: list[int], at_once: int, kind: Literal["clique", "n_max", "cluster"], name: str = ""
    ) -> Bottleneck:
        beams = [beam for beam in beams if values[beam]]
        return Bottleneck(math.fsum(values[beam] for beam in beams) / at_once, beams, at_once, kind, name)

    groups = [group(list(cluster.beams), cluster.n_max, "cluster", cluster.name) for cluster in mission.clusters]
    if mission.n_max:
        groups.append(group(list(range(len(values))), mission.n_max, "n_max"))
    best = max([*groups, group([int(weights.argmax())], 1, "clique")], key=lambda found: found.load)
    if mission.n_max == 1:
        return best
    clique = heaviest_clique(mission, values, best.load)
    return max(best, group(clique.beams, 1, "clique"), key=lambda found: found.load)._replace(complete=clique.complete)


def supply_bottleneck(mission: Mission, shares: Floats) -> Bottleneck:
    """The group that takes longest to give each beam its share."""
    if mission.shared:
        return Bottleneck(math.fsum(shares), np.flatnonzero(shares).tolist(), 1, "power")
    return bottleneck(mission, shares)


@cached_on_mission
def load_bound(mission: Mission) -> Bottleneck:
    return supply_bottleneck(mission, mission.needs)
