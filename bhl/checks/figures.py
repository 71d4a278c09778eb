"""The figures of a plan, ours or anyone's."""

import math

import numpy as np

from bhl.checks.bounds import load_bound
from bhl.checks.lighting import Lighting
from bhl.model.graph import Floats
from bhl.model.plan import Metrics

# Enough to tell any two plans apart, and few enough that rounding noise does not hide a 1 or a 0.
_DIGITS = 12


def metrics(lighting: Lighting) -> Metrics:
    mission, plan = lighting.mission, lighting.plan
    supplied = supplies(lighting)
    fair = mission.demands / math.fsum(mission.demands)
    error = math.fsum(abs(supplied / (math.fsum(supplied) or 1) - fair))
    efficiency = float(service(lighting)[mission.served].min())
    return Metrics(plan.patterns, plan.length, efficiency, round(error, _DIGITS), load_bound(mission).load)


def supplies(lighting: Lighting) -> Floats:
    return lighting.mission.rates * lighting.shares


def service(lighting: Lighting) -> Floats:
    """What each beam gets, as a part of what the bound allows it; infinite for a beam with no demand."""
    mission = lighting.mission
    found = np.full(len(mission.beams), np.inf)
    np.divide(lighting.shares * load_bound(mission).load, mission.needs, found, where=mission.needs > 0)
    # Rounding to decimals would turn the efficiency of a hopeless plan into 0.
    return np.array([float(f"{value:.{_DIGITS}g}") for value in found.tolist()])


def worst_served(lighting: Lighting) -> list[int]:
    """The beams with demand, the worst served first."""
    served = service(lighting)
    return sorted(lighting.mission.served, key=served.__getitem__)


def switching_loss(lighting: Lighting) -> float:
    """The part of the cycle that is lost to switching."""
    return float(lighting.plan.patterns * lighting.switching) / (lighting.weights.sum() or 1)
