"""The handovers of a window. A cell has one if it has one satellite in a step, and another in the next."""

import math

import numpy as np

from bhl.link.steering import NO_SATELLITE
from bhl.link.step import Step
from bhl.model.graph import Bools, Ints
from bhl.model.mission import Mission


def handed_over(before: Ints, after: Ints) -> Bools:
    """For each cell, between the servings of two steps in a row."""
    return np.asarray((before != after) & (before != NO_SATELLITE) & (after != NO_SATELLITE))


class Handovers:
    """Follows the servings of one step after another."""

    def __init__(self, mission: Mission) -> None:
        assert mission.window
        self.steps_to_hold = math.ceil(mission.window.min_hold / mission.window.step)
        # For each cell: its satellite in the step before, and the number of the step of its last handover.
        self.previous: Ints = np.full(len(mission.beams), NO_SATELLITE)
        self.latest = np.full(len(mission.beams), -self.steps_to_hold)

    def can_stay(self, step: Step) -> Bools:
        """For each cell: whether its satellite can still serve it."""
        return step.view.allows(np.arange(len(self.previous)), self.previous)

    def held(self, step: Step) -> Bools:
        """For each cell: whether `min_hold` forbids a handover in this step."""
        return np.asarray(self.can_stay(step) & (step.number - self.latest < self.steps_to_hold))

    def of(self, serving: Ints) -> Bools:
        """For each cell: whether this serving would hand it over."""
        return handed_over(self.previous, serving)

    def add(self, step_number: int, serving: Ints) -> None:
        self.latest = np.where(self.of(serving), step_number, self.latest)
        self.previous = serving
