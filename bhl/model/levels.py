"""Between ratios and levels in dB."""

import numpy as np

from bhl.model.graph import Floats


def ratio(decibels: float | Floats) -> Floats:
    return np.asarray(10 ** (np.asarray(decibels) / 10), np.float64)


def decibels(ratios: float | Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(ratios), np.float64)
