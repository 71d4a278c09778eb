"""The load bound: the group of beams that takes longest to serve."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from bhl.bounds.cliques import heaviest_clique
from bhl.model.diagnostics import Span, counted, quoted
from bhl.model.graph import Floats
from bhl.model.mission import Mission, cached_on_mission

Kind = Literal["clique", "n_max", "cluster", "satellite", "power"]

# The load bound gets the full search for a clique. Other bounds ask many times, and each gets this part of that.
_LATER_EFFORT = 0.05


class Bottleneck(NamedTuple):
    """Beams of which only `at_once` can be lit together, and so their total weight ÷ `at_once`."""

    load: float
    beams: list[int]
    at_once: int
    kind: Kind
    cluster: str = ""
    # False if a heavier clique may exist. The load is a true bound all the same.
    complete: bool = True

    def describe(self, mission: Mission) -> str:
        if self.kind == "power":
            return "the power, which all lit beams share"
        if self.kind == "n_max":
            return f"n_max = {self.at_once}, shared by {counted(len(self.beams), 'beam')}"
        if self.kind == "satellite":
            return f"satellite {quoted(self.cluster)}, which lights {self.at_once} of {len(self.beams):,} cells at once"
        beams = mission.show_beams(self.beams)
        if self.kind == "cluster":
            return f"cluster {quoted(self.cluster)}, which lights {self.at_once} of {beams} at once"
        return f"{beams} alone" if len(self.beams) == 1 else f"{beams}, which must take turns"

    def origin(self, mission: Mission) -> Span | None:
        if self.kind == "clique":
            return mission.origins.of_pair(*self.beams[:2]) if len(self.beams) > 1 else None
        if self.kind == "satellite":
            return mission.origins.of("payload.n_max")
        return mission.origins.of(f"cluster.{self.cluster}" if self.cluster else f"payload.{self.kind}")


def _group(weights: list[float], beams: Iterable[int], at_once: int, kind: Kind, cluster: str = "") -> Bottleneck:
    beams = [beam for beam in beams if weights[beam]]
    return Bottleneck(math.fsum(weights[beam] for beam in beams) / at_once, beams, at_once, kind, cluster)


def _heaviest_group(mission: Mission, weights: Floats, known_clique: list[int], effort: float) -> Bottleneck:
    values = weights.tolist()
    groups = [
        _group(values, cluster.beams, cluster.n_max, "satellite" if cluster.is_satellite else "cluster", cluster.name)
        for cluster in mission.clusters
    ]
    if mission.n_max:
        groups.append(_group(values, range(len(values)), mission.n_max, "n_max"))
    groups += [_group(values, beams, 1, "clique") for beams in ([int(weights.argmax())], known_clique)]
    best = max(groups, key=lambda found: found.load)
    if mission.n_max == 1:
        return best
    clique = heaviest_clique(mission, values, best.load, effort)
    best = max(best, _group(values, clique.beams, 1, "clique"), key=lambda found: found.load)
    return best._replace(complete=clique.complete)


def bottleneck(mission: Mission, weights: Floats) -> Bottleneck:
    """The group of beams that takes longest to serve, when each must be lit for its weight."""
    known = load_bound(mission)
    return _heaviest_group(mission, weights, known.beams if known.kind == "clique" else [], _LATER_EFFORT)


def on_one_rate(shares: Floats) -> Bottleneck:
    """Under shared power, the beams' shares add up however they are lit."""
    return Bottleneck(math.fsum(shares), np.flatnonzero(shares).tolist(), 1, "power")


@cached_on_mission
def load_bound(mission: Mission) -> Bottleneck:
    """The group that takes longest to give each beam its need."""
    if mission.shared:
        return on_one_rate(mission.needs)
    return _heaviest_group(mission, mission.needs, [], effort=1)
