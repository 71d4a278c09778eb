"""What a plan gives each beam, and the figures that follow from that. Ours or anyone's, valid or not."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bhl.bounds.load import load_bound
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.plan import Metrics, Plan
from bhl.model.quantities import FIGURE_DIGITS, figure, plain_fraction
from bhl.supply.entries import delivered_slots, delivered_to_items
from bhl.supply.lighting import Lighting

if TYPE_CHECKING:
    from bhl.supply.links import LinkSupply

# Weighted demands are rounded to ten digits, and their sum has fewer that are sound.
_DIGITS_OF_TRAFFIC = 7


class Supply:
    """Arrays have an item for each beam of the mission, in its order.

    In a step of a constellation, its `mission` has the satellites that the plan gives the cells.
    """

    def __init__(self, plan: Plan, mission: Mission) -> None:
        if mission.window:
            from bhl.link.step import as_served  # Only a mission with a constellation imports it.

            mission = as_served(mission, plan.serving or {})
        self.plan, self.mission = plan, mission
        self.lighting = Lighting(plan, mission)

    @cached_property
    def under_link(self) -> "LinkSupply | None":
        if not self.mission.link:
            return None
        from bhl.supply.links import LinkSupply  # Only a mission with a link imports it.

        return LinkSupply(self.lighting)

    @cached_property
    def shares(self) -> Floats:
        """The part of the cycle for which each beam carries traffic at its full rate."""
        if self.under_link:
            return self.under_link.amounts / self.mission.rates
        lighting = self.lighting
        return lighting.part_of_cycle(delivered_to_items(lighting, lighting.weights))

    @cached_property
    def amounts(self) -> Floats:
        """Each beam's supply. With no rates, the rate is taken as 1."""
        return self.mission.rates * self.shares

    def exact_slots(self, beam: int) -> Fraction | int:
        """The beam's share times the plan's length, with no rounding but that of a link's logarithms."""
        if self.under_link:
            return Fraction(figure(self.shares[beam] * self.lighting.length))
        if self.mission.independent:
            return plain_fraction(Fraction(sum(self._exact_items[self.lighting.beam == beam])))
        return sum(map(self._exact_entries.__getitem__, self.lighting.entries_of(beam).tolist()))

    @cached_property
    def _exact_entries(self) -> list[Fraction | int]:
        return list(map(plain_fraction, delivered_slots(self.mission, self._exact_weights, self.lighting.sizes)))

    @cached_property
    def _exact_items(self) -> NDArray[Any]:
        return delivered_to_items(self.lighting, self._exact_weights)

    @property
    def _exact_weights(self) -> NDArray[Any]:
        return np.array([Fraction(entry.weight) for entry in self.plan.entries], object)

    @cached_property
    def efficiencies(self) -> Floats:
        """What each beam gets, as a part of what the load bound allows it. Infinite for a beam with no demand."""
        return _figures(self._unrounded_efficiencies())

    def _unrounded_efficiencies(self) -> Floats:
        mission = self.mission
        found = np.full(len(mission.beams), np.inf)
        np.divide(self.shares * load_bound(mission).load, mission.needs, found, where=mission.needs > 0)
        return found

    @cached_property
    def worst_first(self) -> list[int]:
        """The beams with demand, from the one that gets the least part of it."""
        return sorted(self.mission.active, key=self.efficiencies.__getitem__)

    @property
    def switching_loss(self) -> float:
        """The part of the cycle that is lost to switching; where channels switch by themselves, on average."""
        cycle = self.mission.cycle
        if not cycle or not self.lighting.length:
            return 0
        switches: float = self.plan.patterns
        if self.mission.independent:
            switches = int(self.lighting.dwells.switches.sum()) / max(int(self.lighting.sizes.max()), 1)
        return switches * float(cycle.switching_slots) / self.lighting.length

    @cached_property
    def metrics(self) -> Metrics:
        """Most figures are over the demand that a beam reaches. The last three are over all."""
        mission = self.mission
        metrics = self._within_reach() if mission.active else self._with_no_demand()
        metrics = replace(metrics, unreachable=mission.unreachable, offered=mission.offered)
        if metrics.carried is None or metrics.demand is None or not mission.offered:
            return metrics
        # The beams' demands are rounded, so their own sum stands for what is offered. All of it is then exactly 1.
        within_reach = metrics.demand if metrics.traffic is None else metrics.traffic
        return replace(metrics, served_part=figure(metrics.carried / (within_reach + mission.unreachable)))

    def _within_reach(self) -> Metrics:
        mission = self.mission
        part_of_demand = mission.demands / math.fsum(mission.demands)
        # A visit to a beam with no demand is asked for, and so is no error.
        amounts = np.where(mission.must_be_lit & (mission.demands == 0), 0, self.amounts)
        part_of_supply = amounts / (math.fsum(amounts) or 1)
        metrics = Metrics(
            patterns=self.plan.patterns,
            length=self.plan.length,
            efficiency=figure(float(self._unrounded_efficiencies().min())),
            capacity_error=round(math.fsum(abs(part_of_supply - part_of_demand)), FIGURE_DIGITS),
            load_bound=load_bound(mission).load,
            mean_wait=self._mean_wait(),
        )
        if mission.weighting is not None:
            metrics = self._without_weighting(metrics, mission.demands - mission.weighting)
        return self._with_traffic(metrics) if mission.has_rates else metrics

    def _without_weighting(self, metrics: Metrics, traffic: Floats) -> Metrics:
        """The users of a beam each get the same part of their demand."""
        mission = self.mission
        met = np.minimum(self.amounts[mission.active] / mission.demands[mission.active], 1)
        carried = math.fsum(met * traffic[mission.active])
        total, served = (float(f"{amount:.{_DIGITS_OF_TRAFFIC}g}") for amount in (math.fsum(traffic), carried))
        return replace(metrics, traffic=total, traffic_served=served if mission.has_rates else None)

    def _with_no_demand(self) -> Metrics:
        """Only a period of a day has none. Any plan is then as good as can be."""
        metrics = Metrics(self.plan.patterns, self.plan.length, efficiency=1, capacity_error=0, load_bound=0)
        if not self.mission.has_rates:
            return metrics
        return replace(metrics, demand=0, served=0, unused=figure(math.fsum(self.amounts)))

    def _with_traffic(self, metrics: Metrics) -> Metrics:
        demand, supply = self.mission.demands[self.mission.active], self.amounts[self.mission.active]
        served = np.minimum(supply, demand)
        met = served / demand
        # Jain's index is 0 ÷ 0 if no beam gets anything.
        jain = figure(math.fsum(met) ** 2 / (len(met) * math.fsum(met**2))) if met.any() else None
        return replace(
            metrics,
            demand=figure(math.fsum(demand)),
            served=figure(math.fsum(served)),
            # The difference of two rounded sums, so that what is only rounding comes out as 0.
            unused=figure(figure(math.fsum(supply)) - figure(math.fsum(served))),
            demand_met=figure(float((supply / demand).min())),
            jain=jain,
        )

    def _mean_wait(self) -> float | None:
        """A packet falls in a gap with the probability gap ÷ cycle, and then waits half of the gap on average."""
        mission, lighting = self.mission, self.lighting
        if not mission.cycle or not mission.cycle.slot or not lighting.time_lit[mission.active].all():
            return None
        squares = np.bincount(lighting.visits.owners(), lighting.gaps**2, len(mission.beams))
        slots = math.fsum(squares * mission.demands) / (2 * lighting.length * math.fsum(mission.demands))
        return figure(slots * float(mission.cycle.slot))

    @cached_property
    def beams(self) -> dict[str, NDArray[Any]]:
        """The figures of each beam, by their keys in JSON. A key whose values are not known is left out."""
        mission = self.mission
        columns = {
            "name": np.array([beam.name for beam in mission.beams], object),
            "demand": mission.demands.copy(),
            "supply": _figures(self.amounts),
            "lit": _figures(self.lighting.time_lit),
            "longest_dark": _whole_if_possible(self.lighting.darkest.slots),
        }
        if not mission.has_rates:
            del columns["supply"]
        if self.under_link:
            columns |= self.under_link.columns()
        return columns


def _figures(values: Floats) -> Floats:
    return np.array(list(map(figure, values.tolist())), np.float64)


def _whole_if_possible(slots: Floats) -> NDArray[Any]:
    """Only a plan with bad weights has parts of slots, and only one with no cycle can outgrow 64 bits."""
    if (slots % 1 == 0).all() and slots.max() < 2**63:
        return slots.astype(np.int64)
    return slots
