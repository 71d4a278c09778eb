"""How each objective is planned for: its bound, how drafts rank, and what an engine is asked to do.

`model/objectives.py` says what each is. An object here also holds the goal's *terms*, which say what plans are
allowed: those within `max_error`, or with a fairness, those that give every beam its `floor`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from bhl.bounds.entries import fewest_with_revisits
from bhl.bounds.load import load_bound
from bhl.bounds.slots import efficiency_by_cliques, efficiency_by_prices, slots_for, supplies_at
from bhl.bounds.tiles.parameters import Effort
from bhl.model import objectives
from bhl.model.clock import Clock
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.objectives import BALANCED, DEFAULT_FAIRNESS, DEFAULT_MAX_ERROR, Fairness, ObjectiveName
from bhl.model.plan import Metrics
from bhl.model.quantities import figure
from bhl.planners.standards import Estimate, Standard

# A figure and its bound are each rounded to 12 digits, so they may differ by this much when they are equal.
_ROUNDING = 2e-12
# A demand met has been through a few such roundings, of its own and of the floor that it is compared with.
_ROUNDING_OF_DEMAND_MET = 1e-11
# A bound on traffic comes from a linear solver, whose last digits are noise.
_SOLVER_NOISE = 1e-9

_Answer = TypeVar("_Answer")
_Answer_co = TypeVar("_Answer_co", covariant=True)


class Abilities(Protocol[_Answer_co]):
    """What an engine that searches can be asked to do. It knows no objective, only these."""

    def raise_efficiency(self) -> _Answer_co: ...

    def cut_patterns(self) -> _Answer_co: ...

    def raise_traffic(self) -> _Answer_co:
        """While every beam keeps the objective's floor."""


class Relaxed(NamedTuple):
    """A bound, and the slots of each beam in a plan that would reach it."""

    bound: float
    slots: Floats


@dataclass(frozen=True)
class Objective(ABC):
    kind: ClassVar[objectives.Objective]

    max_error: float = DEFAULT_MAX_ERROR
    fairness: float = DEFAULT_FAIRNESS
    # With a fairness: the part of its demand that every beam is to get, and a demand met that no plan exceeds.
    floor: Fraction = Fraction(0)
    most_demand_met: float = 0

    @abstractmethod
    def ask(self, engine: Abilities[_Answer]) -> _Answer:
        """Sets the engine to work. Whatever it finds is ranked by `merit`."""

    def with_floors(self, reached: Fraction, at_most: float) -> Self:
        """The most demand met that a plan can have lies between what one has `reached` and the bound `at_most`.

        The floor is from what was reached, so it excludes no fair plan, and the objective's bound stays true.
        """
        floor = Fraction(str(self.fairness)) * min(reached, Fraction(1))
        return replace(self, floor=floor, most_demand_met=min(at_most, 1))

    @property
    def strict_floor(self) -> float:
        """A plan that keeps this is certainly fair."""
        return self.fairness * self.most_demand_met

    # Ranking drafts

    def value(self, metrics: Metrics) -> float:
        return self.kind.value(metrics)

    def allows(self, metrics: Metrics) -> bool:
        """Whether a valid plan is within the goal's terms."""
        return metrics.capacity_error <= self.max_error

    def merit(self, metrics: Metrics, has_idle_time: bool) -> tuple[float, ...]:
        """Lower is better. Each figure breaks a tie in those before it. An objective puts its own value in front."""
        return -metrics.efficiency, has_idle_time, metrics.capacity_error, metrics.patterns

    # The bound

    @abstractmethod
    def bound(self, mission: Mission, prices: Sequence[Floats] = ()) -> float:
        """The best value that counting arguments leave open. `prices` are from column generation."""

    def bound_in_tiles(self, mission: Mission, effort: Effort, clock: Clock) -> float | None:
        """What a link's interference leaves open. None if it says nothing that the bound on efficiency does not."""
        return None

    def relaxed(self, mission: Mission, prices: Sequence[Floats]) -> Relaxed | None:
        """What column generation works on. None if its prices say nothing of this objective."""
        return None

    def tighter(self, one: float, other: float | None) -> float:
        """Of two bounds, the one that says more."""
        if other is None:
            return one
        return min(one, other) if self.kind.is_maximised else max(one, other)

    @abstractmethod
    def reaches(self, metrics: Metrics, bound: float) -> bool: ...

    def shortfall(self, metrics: Metrics, bound: float, efficiency_bound: float) -> float:
        """The part by which a plan falls short, which the report's "Limited by" tries to explain."""
        return efficiency_bound - metrics.efficiency

    # The standard of a period in a steady day. It may give up the part `slack` of the objective.

    def standard(self, best: Metrics, mission: Mission, slack: float) -> Standard:
        """From the `best` plan, which was made from scratch for this very period."""
        return Standard((1 - slack) * best.efficiency, capacity_error=max(self.max_error, best.capacity_error))

    def estimated_standard(self, best: Metrics, estimate: Estimate, mission: Mission) -> Standard | None:
        """From the `best` plan of an earlier period with much the same demand. None if that says too little."""
        return None


class Throughput(Objective):
    kind = objectives.Throughput()

    def ask(self, engine: Abilities[_Answer]) -> _Answer:
        return engine.raise_efficiency()

    def bound(self, mission: Mission, prices: Sequence[Floats] = ()) -> float:
        return efficiency_by_cliques(mission)

    def relaxed(self, mission: Mission, prices: Sequence[Floats]) -> Relaxed:
        bound = efficiency_by_prices(mission, prices)
        if not mission.cycle:
            return Relaxed(bound, np.array(mission.whole_demands, np.float64))
        return Relaxed(bound, slots_for(mission, supplies_at(mission, bound)))

    def reaches(self, metrics: Metrics, bound: float) -> bool:
        return metrics.efficiency >= bound - _ROUNDING

    def estimated_standard(self, best: Metrics, estimate: Estimate, mission: Mission) -> Standard | None:
        return Standard(estimate.efficiency, capacity_error=self.max_error) if self.allows(best) else None


class Patterns(Objective):
    kind = objectives.Patterns()

    def ask(self, engine: Abilities[_Answer]) -> _Answer:
        return engine.cut_patterns()

    def merit(self, metrics: Metrics, has_idle_time: bool) -> tuple[float, ...]:
        """Until a plan is within the capacity error, the closest to that is the best."""
        first = metrics.patterns if self.allows(metrics) else metrics.capacity_error
        return first, *super().merit(metrics, has_idle_time)

    def bound(self, mission: Mission, prices: Sequence[Floats] = ()) -> float:
        return fewest_with_revisits(mission)

    def reaches(self, metrics: Metrics, bound: float) -> bool:
        return metrics.patterns <= bound

    def standard(self, best: Metrics, mission: Mission, slack: float) -> Standard:
        return super().standard(best, mission, slack)._replace(patterns=best.patterns / (1 - slack))


class Served(Objective):
    """Its bounds need HiGHS, which is slow to import, so they are imported when they are asked for."""

    kind = objectives.Served()

    def ask(self, engine: Abilities[_Answer]) -> _Answer:
        return engine.raise_traffic()

    def allows(self, metrics: Metrics) -> bool:
        return keeps(metrics, float(self.floor))

    def merit(self, metrics: Metrics, has_idle_time: bool) -> tuple[float, ...]:
        return -self.value(metrics), metrics.patterns, *super().merit(metrics, has_idle_time)

    def bound(self, mission: Mission, prices: Sequence[Floats] = ()) -> float:
        from bhl.bounds.served import most_served

        return most_served(mission, float(self.floor), prices).traffic

    def bound_in_tiles(self, mission: Mission, effort: Effort, clock: Clock) -> float | None:
        from bhl.bounds.tiles.bounds import served_in_tiles

        # A floor of 1 has been reached, so all traffic can be carried, interference or not.
        floor = float(self.floor)
        return None if floor >= 1 else served_in_tiles(mission, floor, effort, clock).at(floor)

    def relaxed(self, mission: Mission, prices: Sequence[Floats]) -> Relaxed:
        from bhl.bounds.served import most_served

        return Relaxed(*most_served(mission, float(self.floor), prices))

    def reaches(self, metrics: Metrics, bound: float) -> bool:
        return self.value(metrics) >= bound * (1 - _SOLVER_NOISE)

    def shortfall(self, metrics: Metrics, bound: float, efficiency_bound: float) -> float:
        if _meets_demand(metrics):
            return super().shortfall(metrics, bound, efficiency_bound)
        # The worst beam is below its best on purpose, so what counts is the traffic.
        return 1 - self.value(metrics) / min(bound, metrics.demand or 0)

    def standard(self, best: Metrics, mission: Mission, slack: float) -> Standard:
        if _meets_demand(best):
            # An efficiency equal to the load bound just meets demand.
            return Standard(max((1 - slack) * best.efficiency, best.load_bound))
        # The floor is the one that the best plan keeps.
        floor = float(self.floor) * best.load_bound
        return Standard(min(best.efficiency, floor), (1 - slack) * self.value(best))

    def estimated_standard(self, best: Metrics, estimate: Estimate, mission: Mission) -> Standard | None:
        load = load_bound(mission).load
        if _meets_demand(best):
            return Standard(estimate.efficiency) if estimate.efficiency >= load else None
        if estimate.efficiency_bound >= load:
            return None  # All demand may now be met.
        # The worst beam keeps the part of its bound that it had.
        efficiency = min(estimate.part_of_efficiency, self.fairness) * estimate.efficiency_bound
        most = replace(self, floor=Fraction(efficiency / load)).bound(mission)
        return Standard(efficiency, estimate.part_to_reach(self.value(best) / (best.bound or 1)) * most)


class Balanced(Served):
    """`stages/balance.py` plans for it, as `Served` with one floor after another. No engine is asked for it."""

    kind = objectives.Balanced()

    def merit(self, metrics: Metrics, has_idle_time: bool) -> tuple[float, ...]:
        """Of equal products, the one with more traffic."""
        return -self.value(metrics), -(metrics.served or 0), *super().merit(metrics, has_idle_time)

    def bound(self, mission: Mission, prices: Sequence[Floats] = ()) -> float:
        """The best of both at once. The stage proves more."""
        return figure(self.most_demand_met * super().bound(mission, prices))

    def bound_in_tiles(self, mission: Mission, effort: Effort, clock: Clock) -> float | None:
        return None

    def shortfall(self, metrics: Metrics, bound: float, efficiency_bound: float) -> float:
        if _meets_demand(metrics):
            return super().shortfall(metrics, bound, efficiency_bound)
        return 1 - self.value(metrics) / (bound or 1)

    def standard(self, best: Metrics, mission: Mission, slack: float) -> Standard:
        if _meets_demand(best):
            return super().standard(best, mission, slack)
        # Each factor of the product may give up half of the slack.
        kept = math.sqrt(1 - slack)
        return Standard(kept * best.efficiency, kept * (best.served or 0))

    def estimated_standard(self, best: Metrics, estimate: Estimate, mission: Mission) -> Standard | None:
        return super().estimated_standard(best, estimate, mission) if _meets_demand(best) else None


def objective_called(name: ObjectiveName, max_error: float, fairness: Fairness) -> Objective:
    [found] = [objective for objective in (Throughput, Patterns, Served) if objective.kind.name == name]
    if not found.kind.has_fairness:
        # Its fairness only says what "Left behind" may take from the worst beam.
        return found(max_error, DEFAULT_FAIRNESS if fairness == BALANCED else fairness)
    return Balanced(math.inf, fairness=0) if fairness == BALANCED else found(math.inf, fairness)


def keeps(metrics: Metrics, part: float) -> bool:
    """Whether every beam gets this part of its demand, but for rounding."""
    return (metrics.demand_met or 0) >= part * (1 - _ROUNDING_OF_DEMAND_MET)


def _meets_demand(metrics: Metrics) -> bool:
    return (metrics.demand_met or 0) >= 1
