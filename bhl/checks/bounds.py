"""What no plan can beat: the load bound, the fewest patterns, and the best that whole slots allow."""

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from bhl.checks.cliques import heaviest_clique
from bhl.model.diagnostics import Span, counted, quoted
from bhl.model.graph import Floats
from bhl.model.mission import Mission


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


@lru_cache(maxsize=2)
def load_bound(mission: Mission) -> Bottleneck:
    return supply_bottleneck(mission, mission.needs)


@lru_cache(maxsize=2)
def crowd(mission: Mission) -> Bottleneck:
    """The group that takes the most patterns to light each of its beams with demand once."""
    return bottleneck(mission, (mission.demands > 0).astype(np.float64))


@lru_cache(maxsize=2)
def fewest_patterns(mission: Mission) -> tuple[int, str]:
    """A number of patterns that no plan goes below, and the reason."""
    group = crowd(mission)
    bounds = [(math.ceil(group.load), f"lighting every beam is held back by {group.describe(mission)}")]
    if group.load <= 2 and _has_odd_ring(mission):
        bounds.append((3, "the adjacency has a ring of an odd number of beams"))
    if not mission.cycle:
        different = len(set(mission.whole_demands) - {0})
        bounds.append(
            (different.bit_length(), f"k patterns give at most 2^k − 1 different demands, and there are {different}")
        )
    return max(bounds, key=lambda bound: bound[0])


def _has_odd_ring(mission: Mission) -> bool:
    side: dict[int, bool | None] = dict.fromkeys(mission.served)
    for first in mission.served:
        if side[first] is None:
            side[first], reached = True, [first]
            for beam in reached:
                for other in mission.adjacency.neighbours[beam]:
                    if other in side and side[other] is None:
                        side[other] = not side[beam]
                        reached.append(other)
                    elif side.get(other) == side[beam]:
                        return True
    return False


def slots_for(mission: Mission, supplies: Floats) -> Floats:
    """The fewest whole slots in which each beam with demand gets its supply, in slots, and its commitment."""
    cycle = mission.cycle
    assert cycle
    lit = np.maximum(supplies, committed_slots(mission)) + float(cycle.switching_slots)
    return np.where(mission.demands > 0, np.maximum(np.ceil(lit * (1 - 1e-13)), cycle.min_weight), 0)


@lru_cache(maxsize=2)
def committed_slots(mission: Mission) -> Floats:
    slots = mission.cycle.slots if mission.cycle else 0
    return np.array([float(beam.committed_share * slots) if beam.committed else 0.0 for beam in mission.beams])


@lru_cache(maxsize=2)
def best_efficiency(mission: Mission) -> float:
    """An efficiency that no plan exceeds. It is below 1 where slots are coarse or time is lost to switching."""
    cycle, load = mission.cycle, load_bound(mission).load
    if not cycle:
        return load / (math.ceil(load * mission.scale * (1 - 1e-13)) / mission.scale)
    # The ratio is the slots that every beam gets for each unit of its need.
    switching, needs = float(cycle.switching_slots), mission.needs
    ratio = cycle.slots / load
    if mission.shared:
        ratio = max(cycle.slots - fewest_patterns(mission)[0] * switching, 0) / load
    while ratio > 0 and (group := bottleneck(mission, slots_for(mission, ratio * needs))).load > cycle.slots:
        low, high = 0.0, ratio
        for _ in range(60):
            middle = (low + high) / 2
            fits = slots_for(mission, middle * needs)[group.beams].sum() <= cycle.slots * group.at_once
            low, high = (middle, high) if fits else (low, middle)
        ratio = low
    return round(ratio * load / cycle.slots, 12)
