"""The plans of a day, with everything that is known of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from bhl.model.diagnostics import Diagnostic
from bhl.model.mission import Mission
from bhl.model.periods import across_periods
from bhl.model.plan import Metrics, Plan, warning_records
from bhl.model.quantities import figure
from bhl.results.result import Result
from bhl.supply.changes import changes


@dataclass(frozen=True, eq=False)
class Day:
    """What `bhl.compile_day` gives. `results` has one for each period, in order, with `changes` in its metrics."""

    mission: Mission = field(repr=False)
    results: Mapping[str, Result]
    # The best plan that was found for all periods at once, as it fares in each.
    single: "Day | None" = field(default=None, repr=False)

    @classmethod
    def of(cls, mission: Mission, results: Mapping[str, Result]) -> "Day":
        found, before = {}, None
        for period, result in results.items():
            lighting = result.supply.lighting
            changed = changes(before, lighting) if before else 0.0
            found[period], before = replace(result, metrics=replace(result.metrics, changes=changed)), lighting
        return cls(mission, found)

    @property
    def plans(self) -> dict[str, Plan]:
        return {period: result.plan for period, result in self.results.items()}

    @property
    def metrics(self) -> dict[str, Metrics]:
        return {period: result.metrics for period, result in self.results.items()}

    @property
    def valid(self) -> bool:
        return all(result.valid for result in self.results.values())

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return across_periods({period: result.diagnostics for period, result in self.results.items()})

    @property
    def warnings(self) -> list[Diagnostic]:
        """Those about the mission and about the plans. A file that is passed on carries them."""
        return across_periods({period: result.warnings for period, result in self.results.items()})

    @cached_property
    def has_unreachable(self) -> bool:
        return any(result.mission.unreachable for result in self.results.values())

    @cached_property
    def worst(self) -> str:
        """The period in which the worst beam gets least, or with unreachable demand, the least part is served."""
        if not self.has_unreachable:
            return self.of_the_worst_beam
        return min(self.results, key=lambda period: (self._served_part(period), self.standing(period)))

    @cached_property
    def of_the_worst_beam(self) -> str:
        """The period in which the worst beam gets least: of its demand, or with no rates, of what the bound allows."""
        return min(self.results, key=self.standing)

    def _served_part(self, period: str) -> float:
        """With no rates, the part that is within reach stands for it."""
        result = self.results[period]
        if not result.mission.offered:
            return math.inf
        if result.metrics.served_part is None:
            return 1 - result.mission.unreachable / result.mission.offered
        return result.metrics.served_part

    def standing(self, period: str) -> float:
        result = self.results[period]
        if not result.mission.active:
            return math.inf
        return result.metrics.efficiency if result.metrics.demand_met is None else result.metrics.demand_met

    def total(self, key: str) -> float:
        """The sum of a figure over the periods."""
        return math.fsum(getattr(metrics, key) or 0 for metrics in self.metrics.values())

    def overall(self) -> dict[str, Any]:
        """The figures of the whole day, as JSON holds them. The periods count alike."""
        hardest, count = self.results[self.of_the_worst_beam].metrics, len(self.results)
        found: dict[str, Any] = {
            "worst_period": self.worst,
            "efficiency": min(one.efficiency for one in self.metrics.values()),
        }
        if hardest.demand_met is not None:
            found["demand_met"] = hardest.demand_met
            found |= {key: figure(self.total(key) / count) for key in ("demand", "served")}
        found["changes"] = figure(self.total("changes") / max(count - 1, 1))
        found |= {key: figure(self.total(key) / count) for key in ("unreachable", "offered")}
        if hardest.served_part is not None:
            served = math.fsum((one.served_part or 0) * (one.offered or 0) for one in self.metrics.values())
            found["served_part"] = figure(served / self.total("offered"))
        return found

    def to_json(self) -> dict[str, Any]:
        """What `bhl validate --json` prints."""
        return {
            "valid": self.valid,
            "diagnostics": [found.to_json() for found in self.diagnostics],
            **warning_records(self.warnings),
            "overall": self.overall(),
            "periods": [
                {"period": period, **replace(result.findings, warnings=()).to_json()}
                for period, result in self.results.items()
            ],
        }
