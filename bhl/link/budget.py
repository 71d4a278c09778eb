"""The link budget: from a beam's EIRP to the signal-to-noise ratio at a terminal. Levels are in dB."""

import math
from typing import NamedTuple

import numpy as np

from bhl.model.diagnostics import missing_extra
from bhl.model.graph import Floats
from bhl.model.levels import decibels, ratio

BOLTZMANN = 228.6  # −10 log10 of Boltzmann's constant
_LIGHT = 299_792.458  # km/s
# Rain radiates at about this temperature, in K, in the part that it absorbs.
_RAIN_TEMPERATURE = 270
# A terminal's system noise temperature in clear sky, in K. It is that of 3GPP's VSAT.
TERMINAL_TEMPERATURE = 242.0
# In km: the dish of the same terminal.
TERMINAL_DIAMETER = 0.0006
# In degrees: the models of gases and of scintillation hold down to here. A lower satellite gets this one's fade.
_LOWEST_FOR_GASES = 5


def wavelengths(length: float, frequency: float) -> float:
    """In a length in km, at a frequency in Hz."""
    return length * frequency / _LIGHT


class Derived(NamedTuple):
    """A value that follows from others in the spec. `key` is its name in JSON, and `origin` says from what."""

    key: str
    value: float
    unit: str
    origin: str


class Budget(NamedTuple):
    """What is the same for every beam. The frequency is in Hz, and the symbol rate in Bd."""

    frequency: float
    gt: float
    losses: float
    symbol_rate: float
    temperature: float = TERMINAL_TEMPERATURE
    min_sinr: float = -math.inf
    # The part of the time for which the link must hold against rain; None for clear sky.
    availability: float | None = None
    # Whether that covers gases, clouds and scintillation too. A larger `dish`, in km, has less scintillation.
    has_all_fades: bool = False
    dish: float = TERMINAL_DIAMETER

    def free_space_loss(self, ranges: Floats) -> Floats:
        return 2 * decibels(4 * math.pi * ranges * self.frequency / _LIGHT)

    def fade_noise(self, fades: Floats) -> Floats:
        """By how much a fade raises the terminal's noise."""
        return decibels(1 + _RAIN_TEMPERATURE * (1 - ratio(-fades)) / self.temperature)

    @property
    def bandwidth(self) -> float:
        return float(decibels(self.symbol_rate))

    def path(self, ranges: Floats, gt: Floats, fades: Floats) -> Floats:
        """For each terminal, the signal-to-noise ratio of a beam of 0 dBW at its peak gain."""
        lost = self.free_space_loss(ranges) + self.losses + fades + self.fade_noise(fades)
        return np.asarray(gt + BOLTZMANN - lost - self.bandwidth, np.float64)

    def rain(self, places: Floats, elevations: Floats) -> Floats:
        """The fade at each place that is exceeded for the rest of the time, by Recommendation ITU-R P.618."""
        if self.availability is None or not len(places):
            return np.zeros(len(places))
        try:
            # It takes seconds, so only this imports it.
            from itur import atmospheric_attenuation_slant_path
            from itur.models.itu618 import rain_attenuation
        except ModuleNotFoundError:
            raise missing_extra("availability", "rain", "itur") from None
        longitudes = (places[:, 0] + 180) % 360 - 180
        # Rounded, since 100 × (1 − 0.95) is just over 5 as a float, and 5% is the most that the model takes.
        percent = round(100 * (1 - self.availability), 9)
        site = places[:, 1], longitudes, self.frequency / 1e9
        with np.errstate(all="ignore"):
            if not self.has_all_fades:
                fades = rain_attenuation(*site, elevations, p=percent).value
            else:
                # Its gases warn of an elevation of exactly 90°.
                elevations = np.clip(elevations, _LOWEST_FOR_GASES, 90 - 1e-6)
                parts = atmospheric_attenuation_slant_path(
                    *site, elevations, percent, 1000 * self.dish, return_contributions=True
                )
                # They are joined here, as section 2.5 of P.618 does, so that a rain of NaN does not hide the others.
                gases, clouds, rain, scintillation = (np.nan_to_num(part.value) for part in parts[:4])
                fades = gases + np.hypot(rain + clouds, scintillation)
        # Where it never rains, the model divides 0 by 0.
        return np.asarray(np.nan_to_num(np.atleast_1d(fades)), np.float64)
