"""What a run has lit, as a plan that would light the same."""

from itertools import pairwise

import numpy as np

from bhl.model import limits
from bhl.model.plan import Entry, Plan
from bhl.simulation.course import Course
from bhl.simulation.kernel.state import State


class _OfAStep:
    def __init__(self, first_slot: int, serving: dict[str, str] | None) -> None:
        self.serving = serving
        # Each entry's first slot and its beams. Until something is lit, the step is idle.
        self.patterns: dict[int, tuple[str, ...]] = {first_slot: ()}
        # The last entry is kept whole, though the run or the step may end within it.
        self.end = first_slot

    def plan(self) -> Plan:
        spans = pairwise([*self.patterns, self.end])
        entries = (Entry(beams, end - start) for beams, (start, end) in zip(self.patterns.values(), spans, strict=True))
        return Plan(tuple(entry for entry in entries if entry.weight), serving=self.serving)


class Trace:
    def __init__(self, course: Course) -> None:
        self.step_names, self.names = course.steps, np.array(course.mission.names.names, object)
        self._steps: list[_OfAStep] = []
        self._size = 0

    def start_step(self, slot: int, serving: dict[str, str] | None) -> None:
        self._steps.append(_OfAStep(slot, serving))

    def take_from(self, state: State, slot: int) -> None:
        """Empties the kernel's own short trace, which has run up to this slot."""
        control, step = state.control[0], self._steps[-1]
        self._size += int(control["traced_beams"] + control["traced_entries"])
        limits.TRACE.enforce(self._size, hint="shorten the run", is_all=False)
        first = 0
        for start, size in state.traced_entries[: control["traced_entries"]].tolist():
            step.patterns[start] = tuple(self.names[np.sort(state.traced_beams[first : first + size])])
            first += size
        step.end = slot + int(control["until_deciding"])
        control["traced_entries"], control["traced_beams"] = 0, 0

    def plans(self) -> dict[str, Plan]:
        """By the name of each step that was begun."""
        return {name: step.plan() for name, step in zip(self.step_names, self._steps, strict=False)}
