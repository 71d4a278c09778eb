"""F1, F2, F3 and F3S of Gaudry and Mak-Hau, with no cuts. Numbers in brackets are the paper's equations."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pulp

from bhl.bounds.load import load_bound
from bhl.model import limits
from bhl.model.clock import Clock
from bhl.model.diagnostics import Diagnostic, failure, listed, note, warning
from bhl.model.mission import Mission
from bhl.model.spelling import option
from bhl.model.variables import label
from bhl.planners.construction.decomposition import decompose
from bhl.planners.drafts import Draft
from bhl.planners.support import require_support

# With a cycle, demands finer than this only make the model harder, since its solution is rounded to slots.
_FINEST = 10_000
# LP files hold 12 digits.
_LARGEST = 10**12 - 1
# The least common multiple of more sizes than this would take up most of those digits.
_MOST_SCALED_SIZES = 16


class Formulation:
    """What the formulations share. A *choice* is a pattern, or in F1 and F2 a pattern with a given weight."""

    def __init__(
        self, mission: Mission, name: str, demands: list[int], patterns: int, relaxed: bool, clock: Clock
    ) -> None:
        self.mission, self.name, self.demands, self.relaxed = mission, name, demands, relaxed
        self.clock = clock
        self.largest = max(demands)  # M
        self.patterns = [f"p{pattern}" for pattern in range(1, patterns + 1)]
        self.beams = {beam: label("b", beam, mission.beams[beam].name) for beam in mission.active}
        self.pairs = [
            (one, other) for one, other in mission.adjacency.pairs.tolist() if demands[one] and demands[other]
        ]
        self.remarks = list(remarks_on(mission, name, demands))
        self.problem = pulp.LpProblem(name.upper(), pulp.LpMinimize)
        self.z: dict[str, Any] = {}
        self.y: dict[str, dict[int, Any]] = {}
        self.weight: dict[str, Any] = {}

    def variable(self, name: str, most: int, whole: bool = True) -> Any:
        return self.problem.add_variable(name, 0, most, "Integer" if whole and not self.relaxed else "Continuous")

    def add(self, name: str, constraint: Any) -> None:
        self.clock.check()
        self.problem.addConstraint(constraint, name)

    def add_choice(self, choice: str, weight: Any) -> dict[int, Any]:
        """Its variables z and y, with the logic constraint (2, 9) and interference (6, 15)."""
        z = self.z[choice] = self.variable(f"z_{choice}", 1)
        y = self.y[choice] = {beam: self.variable(f"y_{choice}_{name}", 1) for beam, name in self.beams.items()}
        self.weight[choice] = weight
        for beam, name in self.beams.items():
            self.add(f"logic_{choice}_{name}", y[beam] <= z)
        for one, other in self.pairs:
            self.add(f"interference_{choice}_{self.beams[one]}_{self.beams[other]}", y[one] + y[other] <= 1)
        return y

    def add_cardinality(self, pattern: str, choices: list[str]) -> None:
        """(5, 14), over the patterns; and the same for each cluster."""
        groups = [("cardinality", self.mission.n_max, tuple(self.beams))] if self.mission.n_max else []
        for number, cluster in enumerate(self.mission.clusters):
            groups.append((f"cluster_{label('c', number, cluster.name)}", cluster.n_max, cluster.beams))
        for name, most, beams in groups:
            if lit := [self.y[choice][beam] for choice in choices for beam in beams if beam in self.beams]:
                self.add(f"{name}_{pattern}", pulp.lpSum(lit) <= most)

    def draft(self) -> Draft:
        """The solution that a solver left in the variables."""
        draft = []
        for choice, y in self.y.items():
            pattern = tuple(beam for beam, lit in y.items() if (lit.varValue or 0) > 0.5)
            weight = self.weight[choice]
            if not isinstance(weight, int):
                weight = round(weight.varValue or 0)
            if pattern and weight:
                draft.append((pattern, weight))
        return draft


def _enumerated_weights(model: Formulation, sizes: range | None) -> None:
    """F2; or with `sizes`, F1 made linear by a copy of each choice for every size of pattern."""
    supplies: dict[int, list[tuple[Any, float]]] = {beam: [] for beam in model.beams}
    # F1's demand rows are multiplied by a common multiple of the sizes, so that files hold them exactly.
    multiple = math.lcm(*sizes) if sizes and len(sizes) <= _MOST_SCALED_SIZES else 1
    for pattern in model.patterns:
        choices = []
        for size in sizes or [1]:
            for weight in range(1, size * model.largest + 1):
                choice = f"{pattern}_h{weight}_k{size}" if sizes else f"{pattern}_h{weight}"
                choices.append(choice)
                y = model.add_choice(choice, weight)
                for beam, lit in y.items():
                    supplies[beam].append((lit, weight * multiple / size))
                if sizes:
                    model.add(f"size_{choice}", pulp.lpSum(y.values()) == size * model.z[choice])
        model.add(f"one_dwell_{pattern}", pulp.lpSum(model.z[choice] for choice in choices) <= 1)  # (3)
        model.add_cardinality(pattern, choices)
    for beam, name in model.beams.items():
        supply = pulp.lpSum(lit * weight for lit, weight in supplies[beam])
        model.add(f"demand_{name}", supply == model.demands[beam] * multiple)  # (4, 7)


def _free_weights(model: Formulation, ordered: bool) -> None:
    """F3, and with `ordered` F3S."""
    big, times = model.largest, []
    supplies: dict[int, list[Any]] = {beam: [] for beam in model.beams}
    for pattern in model.patterns:
        times.append(time := model.variable(f"T_{pattern}", big))
        y = model.add_choice(pattern, time)
        for beam, name in model.beams.items():
            supplies[beam].append(x := model.variable(f"x_{pattern}_{name}", model.demands[beam], whole=False))
            model.add(f"lit_{pattern}_{name}", x <= model.demands[beam] * y[beam])  # (10)
            model.add(f"dwell_at_most_{pattern}_{name}", x <= time + big * (1 - y[beam]))  # (12)
            model.add(f"dwell_at_least_{pattern}_{name}", time - big * (1 - y[beam]) <= x)  # (13)
        model.add_cardinality(pattern, [pattern])
    for beam, name in model.beams.items():
        model.add(f"demand_{name}", pulp.lpSum(supplies[beam]) == model.demands[beam])  # (11)
    if not ordered:
        return
    for pattern, (time, following) in zip(model.patterns, pairwise(times), strict=False):
        model.add(f"symmetry_{pattern}", time <= following)  # (16)


def build(
    mission: Mission, name: str, dp2_bound: bool = True, relaxed: bool = False, clock: Clock | None = None
) -> Formulation:
    """Raises BhlError, before any variable is made, if the model cannot express the mission or is too large.

    Raises OutOfTime if the clock runs out.
    """
    origins, beams = mission.origins, len(mission.active)
    if not mission.active:
        raise failure("no-demand", f"period {mission.period} has no demand, and so no model")
    require_support(name, mission)
    demands = demands_of(mission)
    largest = max(demands)
    patterns = len(decompose(mission, demands)) if dp2_bound else beams
    patterns = min(patterns, mission.max_patterns or patterns)
    sizes = range(1, min(mission.n_max or beams, beams) + 1) if name == "f1" else None
    if name in ("f1", "f2"):
        count, hint = patterns * largest * sum(sizes or [1]) * (beams + 1), f"use {option('method', 'f3s')}, or search"
    else:
        count, hint = patterns * 2 * (beams + 1), f"use {option('method', 'search')}"
    limits.VARIABLES.enforce(count, origins.of(), hint)
    if largest > _LARGEST:
        message = f"a demand of {largest:,} has more digits than a linear solver keeps"
        raise failure("cannot-express", message, origins.of(), f"use {option('method', 'search')} or dp2")

    model = Formulation(mission, name, demands, patterns, relaxed, clock or Clock())
    if name in ("f1", "f2"):
        _enumerated_weights(model, sizes)
    else:
        _free_weights(model, ordered=name == "f3s")
    model.problem += pulp.lpSum(model.z.values()), "patterns"  # (1, 8)
    return model


def demands_of(mission: Mission) -> list[int]:
    """The whole demands D. With a cycle, needs that are too fine for that are rounded to its slots."""
    if not mission.cycle or (mission.has_one_rate and max(mission.whole_demands) <= _FINEST):
        return mission.whole_demands
    slots = mission.needs * (min(mission.cycle.slots, _FINEST) / load_bound(mission).load)
    return list(np.maximum(np.rint(slots), mission.demands > 0).astype(np.int64).tolist())


def remarks_on(mission: Mission, name: str, demands: list[int]) -> Iterator[Diagnostic]:
    """What the model leaves out. Nothing of a spec is dropped in silence."""
    cycle, origins, title = mission.cycle, mission.origins, name.upper()
    if mission.shared and name != "f1":
        message = f"{title} cannot express power = shared; its solution is converted by the paper's Method 2"
        yield warning("not-in-model", message, origins.of("payload.power"), "F1 is the model for shared power")
    if cycle:
        stated = {
            "switching": cycle.switching,
            "min_dwell": cycle.min_dwell,
            "max_revisit": cycle.max_revisit,
            "committed": any(beam.committed for beam in mission.beams),
        }
        left_out = ["the cycle's length", *(key for key, value in stated.items() if value)]
        message = f"{title} cannot express {listed(left_out)}; its solution is fitted to the slots and then checked"
        yield warning("not-in-model", message, origins.of("cycle"), f"{option('method', 'exact')} has every constraint")
    if demands is not mission.whole_demands:
        yield note("not-in-model", "the model's demands are each beam's need, rounded to slots")
    elif mission.scale > 1:
        yield note("not-in-model", f"the model's demands are scaled by {mission.scale:,} to make them whole")
