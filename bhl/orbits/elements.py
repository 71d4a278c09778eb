"""Real satellites, from their mean elements, by the SGP4 model."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
from sgp4.api import WGS72, Satrec, SatrecArray, jday

from bhl.model.given import Elements
from bhl.model.graph import Floats
from bhl.orbits.frames import SECONDS_A_DAY, earth_fixed, sidereal_angle

# SGP4 counts its epochs in days from here.
_DAY_ZERO = datetime(1949, 12, 31)
_MINUTES_A_DAY = 1440
# Drag only lowers an orbit, but far from its epoch SGP4 may throw a decayed satellite outwards, with no error. The
# Earth's bulge lifts a real one over its mean apogee by a few tenths of a per cent, and the Moon a high one by more.
_HIGHEST_OVER_APOGEE = 1.02


class Catalogue:
    """`start` is in UTC."""

    def __init__(self, elements: Sequence[Elements], start: datetime) -> None:
        self.elements, self.start = elements, start

    def __getstate__(self) -> dict[str, Any]:
        """SGP4's own records cannot be pickled."""
        return {"elements": self.elements, "start": self.start}

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.elements]

    @cached_property
    def _model(self) -> tuple[Any, Floats]:
        """And in km, how far from the Earth's centre each satellite can be."""
        records = list(map(_record, self.elements))
        apogees = np.array([record.a * (1 + record.ecco) * record.radiusearthkm for record in records])
        return SatrecArray(records), _HIGHEST_OVER_APOGEE * apogees

    def positions(self, seconds: float) -> Floats:
        """A row of NaN for a satellite that has decayed by then, or for which the model fails in any other way."""
        model, highest = self._model
        day, part = jday(*self.start.timetuple()[:6])
        part += (self.start.microsecond / 1e6 + seconds) / SECONDS_A_DAY
        errors, vectors, _ = model.sgp4(np.array([day]), np.array([part]))
        found = earth_fixed(vectors[:, 0], sidereal_angle(self.start, seconds))
        found[(errors[:, 0] != 0) | ~(np.linalg.norm(found, axis=1) <= highest)] = np.nan
        return found


def _record(elements: Elements) -> Any:
    """SGP4 has no use for the catalogue number or for the derivatives of the mean motion, so those are 0."""
    record = Satrec()
    record.sgp4init(
        WGS72,
        "i",
        0,
        (elements.epoch - _DAY_ZERO) / timedelta(days=1),
        elements.bstar,
        0.0,
        0.0,
        elements.eccentricity,
        math.radians(elements.argument_of_perigee),
        math.radians(elements.inclination),
        math.radians(elements.mean_anomaly),
        2 * math.pi * elements.mean_motion / _MINUTES_A_DAY,
        math.radians(elements.ascending_node),
    )
    return record
