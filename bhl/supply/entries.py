"""What one entry gives each of its beams."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhl.model.mission import Mission
from bhl.supply.lighting import Lighting


def delivered_slots(mission: Mission, weights: NDArray[Any], sizes: NDArray[Any]) -> NDArray[Any]:
    """For entries with these weights and numbers of beams: the slots at its full rate that each lit beam gets.

    That is if it switches at the entry's start. The weights are floats, or for an exact result Fractions.
    """
    switching: Any = mission.cycle.switching_slots if mission.cycle else Fraction(0)
    if weights.dtype != object:
        switching = float(switching)
    carrying: NDArray[Any] = np.maximum(weights, switching) - switching
    if mission.shared:
        carrying /= np.maximum(sizes, 1)
    return carrying


def delivered_to_items(lighting: Lighting, weights: NDArray[Any]) -> NDArray[Any]:
    """The same for each lit beam of each entry. The start of each dwell is lost, even if it takes several entries."""
    mission, entry = lighting.mission, lighting.entry
    if not mission.cycle or not mission.independent:
        return np.asarray(delivered_slots(mission, weights, lighting.sizes)[entry])
    switching: Any = mission.cycle.switching_slots if weights.dtype == object else float(mission.cycle.switching_slots)
    runs, starts = lighting.dwells, weights.cumsum() - weights
    first = runs.first[runs.of_item]
    since_the_switch = starts[entry] - starts[first]
    since_the_switch[entry < first] += weights.sum()  # The run began before the end of the cycle.
    lost = np.minimum(np.maximum(switching - since_the_switch, 0), weights[entry]) * runs.switches[runs.of_item]
    carrying: NDArray[Any] = weights[entry] - lost
    return carrying / lighting.sizes[entry] if mission.shared else carrying
