"""A plan with everything that is known of it. Every report and file is drawn from this."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhl.bounds.losses import WORTH_NAMING, certain_losses
from bhl.dvb import layout
from bhl.dvb.channels import Assignment, assign, assignment_in
from bhl.model.diagnostics import Diagnostic, errors_in, warnings_in
from bhl.model.mission import Mission
from bhl.model.plan import Findings, LeftBehind, Limit, Metrics, Plan
from bhl.model.schedule import Schedule
from bhl.supply.figures import Supply


@dataclass(frozen=True, eq=False)
class Result:
    """`diagnostics` are the plan's faults, or for a compiled plan the planner's remarks."""

    supply: Supply = field(repr=False)
    metrics: Metrics
    diagnostics: tuple[Diagnostic, ...] = ()
    # The figures of the plan that the search started from.
    before: Metrics | None = field(default=None, repr=False)
    # The warnings about the mission that the command prints before it comes to the plan.
    of_the_mission: tuple[Diagnostic, ...] = field(default=(), repr=False, kw_only=True)

    @property
    def plan(self) -> Plan:
        return self.supply.plan

    @property
    def mission(self) -> Mission:
        return self.supply.mission

    @property
    def valid(self) -> bool:
        return not errors_in(self.diagnostics)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Those about the mission and about the plan. A file that is passed on carries them."""
        return (*self.of_the_mission, *warnings_in(self.diagnostics))

    @property
    def limits(self) -> tuple[Limit, ...]:
        """What keeps the plan from the load bound, the costliest first."""
        if self.metrics.objective or not self.mission.active or self.mission.window:
            return self.plan.limits
        named = [loss for loss in certain_losses(self.mission) if loss.cost >= WORTH_NAMING]
        return tuple(sorted(named, key=lambda loss: -loss.cost))

    @property
    def left_behind(self) -> LeftBehind | None:
        return self.plan.left_behind if self.metrics.objective else None

    @property
    def beams(self) -> dict[str, NDArray[Any]]:
        """Arrays with an item for each beam: `name`, `demand`, `lit`, `longest_dark`, and with a rate `supply`."""
        return {key: values.copy() for key, values in self.supply.beams.items()}

    @property
    def illumination(self) -> NDArray[np.uint8]:
        """1 where a beam is lit, with a row for each beam and a column for each slot."""
        return self.supply.lighting.matrix()

    @cached_property
    def schedule(self) -> Schedule | None:
        """The plan in DVB-S2X symbols. None if the mission has no waveform, or the plan is not valid."""
        if not self.mission.waveform or not self.valid:
            return None
        return self.plan.schedule or layout.lay_out(self.plan, self.mission, self.channels)

    @cached_property
    def channels(self) -> Assignment:
        """The beam on each transmission channel in each entry: as its schedule has it, or else as BHL would."""
        schedule, lighting = self.plan.schedule, self.supply.lighting
        if schedule and schedule.channels and self.valid:
            return assignment_in(schedule, self.mission)
        return assign([lighting.pattern(entry)[0] for entry in range(len(lighting.weights))], self.mission)

    def of_each_satellite(self) -> dict[str, "Result"]:
        """In a step of a constellation: each one's own part of the plan, for its equipment.

        The entries keep their times, and are idle where it lights no cell. The figures stay those of the whole step.
        """
        found = {}
        for satellite in self.mission.satellites:
            names = {self.mission.beams[cell].name for cell in satellite.beams}
            entries = [
                entry._replace(beams=tuple(filter(names.__contains__, entry.beams))) for entry in self.plan.entries
            ]
            found[satellite.name] = replace(
                self, supply=Supply(replace(self.plan, entries=tuple(entries)), self.mission)
            )
        return found

    @cached_property
    def symbols(self) -> layout.SymbolCount | None:
        """Where the schedule's symbols go."""
        return layout.count_symbols(self.schedule, self.mission) if self.schedule else None

    @property
    def findings(self) -> Findings:
        return Findings(self.diagnostics, self.metrics, self.beams, self.plan.read_as, self.warnings)

    def to_json(self) -> dict[str, Any]:
        """What `bhl validate --json` prints."""
        return self.findings.to_json()
