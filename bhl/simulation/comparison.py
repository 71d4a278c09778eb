"""Plans and policies side by side, each over one seed or several."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.model.diagnostics import Diagnostic, warnings_in
from bhl.model.mission import Mission
from bhl.model.plan import beam_records, warning_records
from bhl.model.quantities import figure
from bhl.simulation.delays import Delays
from bhl.simulation.run import QueuesOverTime, Run, RunMetrics

CONFIDENCE = 0.95
# Queues are said to grow if they do with at least this part of the seeds.
_HALF = 0.5
# These balance exactly, and their means are not rounded.
_AMOUNTS = ("arrived", "sent", "dropped", "queued", "queued_before")


@dataclass(frozen=True, eq=False)
class Replications:
    """One plan or policy, with a run for each seed. A figure is the mean over the runs that have it."""

    runs: Sequence[Run]

    @property
    def name(self) -> str:
        return self.runs[0].name

    def _values(self, key: str) -> list[float]:
        return [value for run in self.runs if (value := getattr(run.metrics, key)) is not None]

    @cached_property
    def metrics(self) -> RunMetrics:
        if len(self.runs) == 1:
            return self.runs[0].metrics
        means: dict[str, Any] = {}
        for key in (part.name for part in fields(RunMetrics)):
            values = self._values(key)
            mean = math.fsum(values) / len(values) if values else None
            means[key] = mean if mean is None or key in _AMOUNTS else figure(mean)
        return RunMetrics(**means | {"queues_grow": means["queues_grow"] >= _HALF})

    @cached_property
    def half_widths(self) -> dict[str, float]:
        """Of the confidence interval of each mean, by Student's t. One run has none."""
        if len(self.runs) == 1:
            return {}
        from scipy.special import stdtrit

        found = {}
        for key in (part.name for part in fields(RunMetrics) if part.name != "queues_grow"):
            if (count := len(values := self._values(key))) > 1:
                quantile = stdtrit(count - 1, (1 + CONFIDENCE) / 2)
                found[key] = figure(quantile * np.std(values, ddof=1) / math.sqrt(count))
        return found

    @cached_property
    def beams(self) -> Mapping[str, NDArray[Any]]:
        found = dict(self.runs[0].beams)
        if len(self.runs) == 1:
            return found
        for key in found.keys() - {"name", "queue_grows"}:
            values = np.array([run.beams[key] for run in self.runs], np.float64)
            with np.errstate(invalid="ignore"):
                means = np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0)
            found[key] = np.array(list(map(figure, means.tolist())))
        grows = np.any([run.beams["queue_grows"] for run in self.runs], axis=0)
        return found | {"queue_grows": grows & self.metrics.queues_grow}

    @property
    def delays(self) -> Delays:
        return Delays.together([run.delays for run in self.runs])

    @property
    def queues(self) -> QueuesOverTime:
        """Of the first seed. A mean over seeds would smooth the bursts away."""
        return self.runs[0].queues

    def to_json(self) -> dict[str, Any]:
        document: dict[str, Any] = {"name": self.name, "dwell": self.runs[0].dwell, "metrics": asdict(self.metrics)}
        if len(self.runs) > 1:
            document["intervals"] = {
                key: [figure(getattr(self.metrics, key) + way * half) for way in (-1, 1)]
                for key, half in self.half_widths.items()
            }
            document["seeds"] = [{"seed": run.seed, "metrics": asdict(run.metrics)} for run in self.runs]
        return document | {"beams": beam_records(self.beams)}


class Point(NamedTuple):
    """How a plan or a policy fares at so many times the spec's demand."""

    load: float
    metrics: RunMetrics


@dataclass(frozen=True, eq=False)
class Comparison:
    """All its runs are of one mission, and alike in their duration, warm-up and load."""

    replications: Sequence[Replications]
    # By the name of each plan or policy, in the order of the loads. They are of the first seed.
    curves: Mapping[str, Sequence[Point]] = field(default_factory=dict)
    # About the spec, the plans and the runs.
    diagnostics: Sequence[Diagnostic] = ()

    @property
    def first(self) -> Run:
        return self.replications[0].runs[0]

    @property
    def mission(self) -> Mission:
        return self.first.mission

    @property
    def unreachable(self) -> float:
        """In Mbps: the demand that comes to no queue."""
        reach = self.mission.reach
        if reach and self.mission.window:
            return figure(reach.outside * self.first.load)
        return figure(self.mission.unreachable * self.first.load)

    def to_json(self) -> dict[str, Any]:
        first = self.first
        document = {
            "mission": self.mission.title,
            **{key: getattr(first, key) for key in ("duration", "warm_up", "seed", "load")},
            "unreachable": self.unreachable,
            **warning_records(warnings_in(self.diagnostics)),
            "runs": [one.to_json() for one in self.replications],
        }
        if self.curves:
            document["loads"] = [
                {"name": name, "load": load, "metrics": asdict(metrics)}
                for name, points in self.curves.items()
                for load, metrics in points
            ]
        return document
