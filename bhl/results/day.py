"""The plans of a day, with everything that is known of them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

from numpy.typing import NDArray

from bhl.model.diagnostics import Diagnostic, errors_in
from bhl.model.mission import Mission
from bhl.model.periods import across_periods
from bhl.model.plan import Metrics, Plan, warning_records
from bhl.model.quantities import figure
from bhl.model.scenario import Period
from bhl.results import worst_period
from bhl.results.result import Result
from bhl.supply.changes import changes
from bhl.supply.figures import Supply
from bhl.supply.lighting import Lighting


class Summary(NamedTuple):
    """What a day keeps of one period's Result. It holds no mission, so a long day takes little memory."""

    plan: Plan
    metrics: Metrics
    diagnostics: tuple[Diagnostic, ...]
    warnings: tuple[Diagnostic, ...]
    # Of all beams.
    demand: float
    # Makes the Result again, of the class that it had. It takes the plan's supply in its period, and the two above.
    result_of: Callable[[Supply, Metrics, tuple[Diagnostic, ...]], Result]
    # The figures of each cell, in a window. To work them out again would take a tenth of the time of planning.
    beams: Mapping[str, NDArray[Any]] | None = None

    @property
    def valid(self) -> bool:
        return not errors_in(self.diagnostics)


def summary_of(result: Result) -> Summary:
    result_of = partial(type(result), of_the_mission=result.of_the_mission)
    plan, demand = replace(result.plan, mission=None), float(result.mission.demands.sum())
    beams = result.supply.beams if result.mission.window else None
    return Summary(plan, result.metrics, result.diagnostics, result.warnings, demand, result_of, beams)


class Summaries(dict[str, Summary]):
    """Takes the results of one period after another."""

    _before: Lighting | None = None

    def add(self, period: str, result: Result) -> None:
        self[period] = self.follow(summary_of(result), result.supply.lighting)

    def follow(self, summary: Summary, lighting: Lighting) -> Summary:
        """The summary of the next period, with its changes from the one before."""
        before, self._before = self._before, lighting
        return summary._replace(metrics=replace(summary.metrics, changes=changes(before, lighting) if before else 0.0))


@dataclass(frozen=True, eq=False)
class Day:
    """What `bhl.compile_day` gives."""

    mission: Mission
    summaries: Mapping[str, Summary]
    # The best plan that was found for all periods at once, as it fares in each.
    single: "Day | None" = None
    # False if the time limit left no time for that.
    looked_for_a_single: bool = True
    # On the planning of the whole day.
    remarks: tuple[Diagnostic, ...] = ()

    def __repr__(self) -> str:
        return f"Day(metrics={self.metrics})"

    @cached_property
    def results(self) -> Mapping[str, Result]:
        """One for each period, in order, with `changes` in its metrics. Each is made when it is asked for."""
        return self.mission.periods.alongside(partial(_result, self.mission, self.summaries))

    @property
    def plans(self) -> dict[str, Plan]:
        return {period: result.plan for period, result in self.results.items()}

    @property
    def metrics(self) -> dict[str, Metrics]:
        return {period: summary.metrics for period, summary in self.summaries.items()}

    @cached_property
    def valid(self) -> bool:
        return all(summary.valid for summary in self.summaries.values())

    @property
    def diagnostics(self) -> list[Diagnostic]:
        of_periods = across_periods(
            {period: summary.diagnostics for period, summary in self.summaries.items()}, self.mission.period_noun
        )
        return [*of_periods, *self.remarks]

    @property
    def warnings(self) -> list[Diagnostic]:
        """Those about the mission and about the plans. A file that is passed on carries them."""
        return across_periods(
            {period: summary.warnings for period, summary in self.summaries.items()}, self.mission.period_noun
        )

    @cached_property
    def has_unreachable(self) -> bool:
        return any(summary.metrics.unreachable for summary in self.summaries.values())

    @cached_property
    def worst(self) -> str:
        """The period in which the worst beam gets least, or with unreachable demand, the least part is served."""
        figures = [summary.metrics.to_json() for summary in self.summaries.values()]
        return list(self.summaries)[worst_period.worst_of(figures)]

    @cached_property
    def of_the_worst_beam(self) -> str:
        """The period in which the worst beam gets least, whatever is unreachable."""
        return min(self.summaries, key=self.standing)

    def standing(self, period: str) -> float:
        return worst_period.standing(self.summaries[period].metrics.to_json())

    def total(self, key: str) -> float:
        """The sum of a figure over the periods."""
        return math.fsum(getattr(metrics, key) or 0 for metrics in self.metrics.values())

    def overall(self) -> dict[str, Any]:
        """The figures of the whole day, as JSON holds them. The periods count alike."""
        hardest, count = self.summaries[self.of_the_worst_beam].metrics, len(self.summaries)
        found: dict[str, Any] = {
            "worst_period": self.worst,
            "efficiency": min(one.efficiency for one in self.metrics.values()),
        }
        if hardest.demand_met is not None:
            found["demand_met"] = hardest.demand_met
            found |= {key: figure(self.total(key) / count) for key in ("demand", "served")}
        found["changes"] = figure(self.total("changes") / max(count - 1, 1))
        found |= {key: figure(self.total(key) / count) for key in ("unreachable", "offered")}
        if self.mission.window:
            found["handovers"] = round(self.total("handovers"))
            found |= {key: figure(self.total(key) / count) for key in ("demand", "served")}
            if all(one.objective for one in self.metrics.values()):
                found["bound"] = figure(self.total("bound") / count)
        if self.total("offered") and (self.mission.window or hardest.served_part is not None):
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


def _result(day: Mission, summaries: Mapping[str, Summary], period: Period) -> Result:
    summary, mission = summaries[period.name], day.periods[period.name]
    supply = Supply(summary.plan, mission)
    if summary.plan.metrics is not None:
        supply.plan = replace(summary.plan, mission=supply.mission)
    return summary.result_of(supply, summary.metrics, summary.diagnostics)
