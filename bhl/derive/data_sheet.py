"""What a data sheet gives, as the terms of a link: a dish and its power as a beamwidth, a gain and an EIRP.

Each derived value is None unless the spec describes the value in that way.
"""

import math
from fractions import Fraction

from bhl.link.antennas import HALF_POWER_AT
from bhl.link.budget import Derived, wavelengths
from bhl.model.diagnostics import Diagnostic, failure, listed, warning
from bhl.model.given import Spec
from bhl.model.levels import decibels
from bhl.model.mission import show_beam
from bhl.model.quantities import show
from bhl.model.spelling import quote
from bhl.model.validity import refuse_both

# That of most reflectors.
_EFFICIENCY = Fraction(65, 100)


def beamwidth_of(spec: Spec) -> Derived | None:
    """In degrees: that of the antenna's pattern, for its aperture."""
    antenna = spec.settings("antenna")
    if "diameter" not in antenna:
        return None
    refuse_both(antenna, "diameter", "beamwidth")
    pattern, across = antenna.value("pattern", "bessel"), _wavelengths_across(spec)
    sine = HALF_POWER_AT[pattern] / (math.pi * across)
    if sine >= 1:
        message = f"this aperture is {across:.2g} wavelengths across, and so has no main lobe"
        raise failure("bad-value", message, antenna["diameter"].span, "is its unit right?")
    return Derived("beamwidth", 2 * math.degrees(math.asin(sine)), "deg", f"the {pattern} pattern of {_aperture(spec)}")


def peak_gain_of(spec: Spec) -> Derived | None:
    antenna = spec.settings("antenna")
    if "diameter" not in antenna:
        return None
    efficiency = antenna.value("efficiency", _EFFICIENCY)
    if efficiency > 1:
        raise failure("bad-value", "efficiency is at most 1", antenna["efficiency"].span, "write it as 0.65 or as 65%")
    gain = float(decibels(float(efficiency) * (math.pi * _wavelengths_across(spec)) ** 2))
    return Derived("peak_gain", gain, "dBi", f"{_aperture(spec)}, with an efficiency of {float(efficiency):g}")


def eirp_of(spec: Spec) -> Derived | None:
    link = spec.settings("link")
    if "rf_power" not in link:
        return None
    refuse_both(link, "rf_power", "eirp")
    gain, watts = peak_gain_of(spec), link.value("rf_power")
    if gain is None:
        hint = "write antenna { diameter = 2.4 m }, in place of any beamwidth"
        raise failure("missing-key", "rf_power needs the antenna's diameter, for its gain", link["rf_power"].span, hint)
    level = float(decibels(float(watts)))
    origin = f"{show(watts, 'transmit power')}, which is {level:.2f} dBW, and the peak gain"
    return Derived("eirp", level + gain.value, "dBW", origin)


def remarks_on_own_widths(spec: Spec) -> list[Diagnostic]:
    """A beam with a width of its own has another gain than the whole dish, which goes with the square of the width."""
    eirp, width = eirp_of(spec), beamwidth_of(spec)
    beams = [beam for beam in spec.beams if "beamwidth" in beam.settings and "eirp" not in beam.settings]
    if not (eirp and width and beams):
        return []
    own = beams[0].settings["beamwidth"]
    level = eirp.value + 2 * float(decibels(width.value / float(own.value)))
    names = listed([show_beam(beam.name) for beam in beams], most=4)
    message = f"the EIRP is that of the whole dish, despite the beamwidth of {names}"
    hint = f"give each such beam its own, as in: beam {quote(beams[0].name)} {{ eirp = {level:.1f} dBW }}"
    return [warning("scaled-gains", message, own.span, hint)]


def _wavelengths_across(spec: Spec) -> float:
    diameter, frequency = spec.settings("antenna")["diameter"], spec.settings("link").value("frequency")
    if frequency is None:
        hint = "give the spec a link, or the antenna a beamwidth in place of it"
        raise failure("missing-key", "a diameter needs the link's frequency", diameter.span, hint)
    return wavelengths(float(diameter.value), float(frequency))


def _aperture(spec: Spec) -> str:
    diameter, frequency = spec.settings("antenna").value("diameter"), spec.settings("link").value("frequency")
    return f"an aperture of {show(diameter, 'length')} at {show(frequency, 'frequency')}"
