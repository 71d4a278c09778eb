"""What one entry gives each of its beams."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhl.model.mission import Mission


def delivered_slots(mission: Mission, weights: NDArray[Any], sizes: NDArray[Any]) -> NDArray[Any]:
    """For entries with these weights and numbers of beams: the slots at its full rate that each lit beam gets.

    The weights are floats, or for an exact result Fractions.
    """
    switching: Any = mission.cycle.switching_slots if mission.cycle else Fraction(0)
    if weights.dtype != object:
        switching = float(switching)
    carrying: NDArray[Any] = np.maximum(weights, switching) - switching
    if mission.shared:
        carrying /= np.maximum(sizes, 1)
    return carrying
