"""What a run goes through: one downlink, or one for each step of a window."""

import math
import threading
from collections.abc import Callable, Mapping
from fractions import Fraction

from bhl.model.mission import Mission
from bhl.simulation.downlink import Downlink
from bhl.simulation.dwells import Dwells
from bhl.simulation.requirements import require_time_and_rates

# So many steps' downlinks are kept, for runs that go through the window side by side.
_STEPS_KEPT = 2


class Course:
    """For a constellation, `serving_of` gives each cell's satellite by the name of the step. Runs may share a course.

    A mission that is no whole window has one step, with no end.
    """

    def __init__(self, mission: Mission, serving_of: Callable[[str], Mapping[str, str]]) -> None:
        require_time_and_rates(mission)
        assert mission.cycle
        assert mission.cycle.slot
        self.mission, self.slot, self.dwells = mission, mission.cycle.slot, Dwells(mission)
        self.seconds_a_slot = float(self.slot)
        self.steps = list(mission.periods) or [mission.period or ""]
        self.serving_of = serving_of
        self._kept: dict[int, Downlink] = {}
        self._lock = threading.Lock()

    def __deepcopy__(self, memo: object) -> "Course":
        """No run changes it."""
        return self

    def end_of(self, step: int) -> int | None:
        """The first slot after it. A slot belongs to the step in which it starts."""
        if not self.mission.periods:
            return None
        assert self.mission.window
        return math.ceil((step + 1) * self.mission.window.step / self.slot)

    @property
    def slots(self) -> int | None:
        return self.end_of(len(self.steps) - 1)

    def steps_of(self, slots: int) -> list[str]:
        """Those that a run of so many slots goes through."""
        return [name for step, name in enumerate(self.steps) if step == 0 or (self.end_of(step - 1) or 0) < slots]

    def downlink(self, step: int) -> Downlink:
        with self._lock:
            if step not in self._kept:
                if len(self._kept) == _STEPS_KEPT:
                    del self._kept[next(iter(self._kept))]
                self._kept[step] = Downlink(self._mission_of(self.steps[step]), self.dwells)
            return self._kept[step]

    def _mission_of(self, step: str) -> Mission:
        mission = self.mission
        if not mission.window:
            return mission
        from bhl.link.step import as_served  # Only a mission with a constellation imports it.

        return as_served(mission.periods[step] if mission.periods else mission, self.serving_of(step))

    def dwell_of(self, seconds: Fraction | None) -> int:
        """The slots from one decision of a policy to the next."""
        if seconds is not None:
            return self.dwells.of(seconds)
        link = self.downlink(0).link if self.dwells.has_headers else None
        return self.dwells.usual(link.longest_frame if link else 0)
