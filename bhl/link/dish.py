"""A terminal's dish, by the reference pattern of Recommendation ITU-R S.1428-1."""

import math

import numpy as np

from bhl.model.graph import Floats
from bhl.model.levels import ratio


def discrimination(wavelengths: float, angles: Floats) -> Floats:
    """The gain at these degrees off the axis, as a ratio to the peak. The diameter is so many `wavelengths`.

    The recommendation has no pattern for under 20 wavelengths. Such a dish gets that for 20 to 25, with its own size.
    """
    logarithms = np.log10(np.maximum(angles, 1e-9))
    side_lobes = 29 - 25 * logarithms
    # Each row is a gain in dBi, and the angle up to which it holds.
    rows: list[tuple[Floats | float, float]]
    if wavelengths > 100:
        peak, first_lobe = 20 * math.log10(wavelengths) + 8.4, -1 + 15 * math.log10(wavelengths)
        rows = [(first_lobe, 15.85 * wavelengths**-0.6), (side_lobes, 10), (34 - 30 * logarithms, 34.1)]
        rows += [(-12, 80), (-7, 120), (-12, math.inf)]
    else:
        peak, first_lobe = 20 * math.log10(wavelengths) + 7.7, 29 - 25 * math.log10(95 / wavelengths)
        rows = [(first_lobe, 95 / wavelengths), (side_lobes, 33.1), (-9, 80)]
        rows += [(-5, math.inf)] if wavelengths <= 25 else [(-4, 120), (-9, math.inf)]
    main_lobe = peak - 0.0025 * (wavelengths * angles) ** 2
    rows.insert(0, (main_lobe, 20 / wavelengths * math.sqrt(peak - first_lobe)))
    gains = np.select([angles < limit for _, limit in rows], [gain for gain, _ in rows])
    return ratio(np.minimum(gains - peak, 0))
