"""All of a constellation that does not depend on demand: its window, its satellites, its terminals and its link."""

from datetime import datetime, time
from fractions import Fraction

import numpy as np

from bhl.derive.fleet import fleet_of, latest_epoch
from bhl.derive.footprints import Footprints
from bhl.derive.link import budget_of, link_with
from bhl.derive.satellite import aperture_of
from bhl.link.budget import wavelengths
from bhl.link.sky import Sky
from bhl.link.steering import NO_SATELLITE, Steered, Steering
from bhl.model import limits, validity
from bhl.model.diagnostics import BhlError, Span, failure, quoted
from bhl.model.faults import Faults
from bhl.model.given import Spec
from bhl.model.instants import instant_of
from bhl.model.mission import Cycle, Waveform, Window
from bhl.model.objectives import OBJECTIVES, Served
from bhl.model.period_names import meaning
from bhl.model.quantities import show
from bhl.model.steps import count_steps
from bhl.orbits.frames import SECONDS_A_DAY, Ground
from bhl.orbits.sight import Mask

# In degrees. It is that of Starlink's filings, and of most studies.
_MIN_ELEVATION = 25
# Shells know no date. This one stands in where the spec gives none either.
_ANY_DAY = datetime(2000, 1, 1)
# In wavelengths. An antenna that is smaller is no dish.
_SMALLEST_DISH = 1
# Each statement that a constellation needs, with an example.
_NEEDED = {
    "window": "window { duration = 10 min, step = 15 s }",
    "link": "link { frequency = 20 GHz, eirp = 33 dBW, gt = 15.9 dB/K, symbol_rate = 400 MBd }",
}


def sky_of(spec: Spec, footprints: Footprints, waveform: Waveform | None, cycle: Cycle | None, faults: Faults) -> Sky:
    """Raises BhlError, which is empty if the faults have been reported."""
    span = spec.place_of_the_constellation
    _refuse_what_is_for_a_still_satellite(spec, faults)
    for kind, example in _NEEDED.items():
        if kind not in spec.blocks and kind not in faults.damaged:
            faults.error("missing-key", f"a constellation needs a {kind}", span, f"add {example}")
    are_complete = [
        "window" in spec.blocks and validity.is_complete("window", spec.blocks["window"], faults),
        "link" in spec.blocks and validity.is_a_whole_link(spec.blocks["link"], faults),
    ]
    if not all(are_complete) or not footprints.available or faults.has_errors:
        raise BhlError([])

    limits.LINK_BEAMS.enforce(len(spec.beams), span)
    centres, globe = footprints.centres("a constellation", span)
    if not globe:
        hint = "give each cell's latitude and longitude; for a lattice, its at"
        raise failure("mixed-positions", "a constellation needs the cells on the globe, not on a plane", span, hint)
    terminal = spec.settings("terminal")
    mask = Mask(float(terminal.value("min_elevation", _MIN_ELEVATION)), float(terminal.value("gso_angle", 0)))
    window = _window(spec, cycle, mask)
    steering = _steering(spec, footprints, Ground.at(centres), waveform)
    unsteered = Steered(steering, np.zeros((0, 3)), np.full(len(centres), NO_SATELLITE))
    link = link_with(unsteered, None, spec, footprints, waveform, faults)
    return Sky(window, fleet_of(spec, window, faults), mask, steering, link)


def _refuse_what_is_for_a_still_satellite(spec: Spec, faults: Faults) -> None:
    def refuse(message: str, span: Span | None, hint: str) -> None:
        faults.error("conflicting-keys", message, span, hint, spec.place_of_the_constellation)

    if "satellite" in spec.blocks:
        message = "a spec has either one satellite that stands still, or a constellation"
        refuse(message, spec.blocks["satellite"].span, "keep one of the two")
    if spec.gains:
        message = "measured gains are for beams that stand still, and a constellation steers its beams"
        refuse(message, spec.gains.span, "describe them with antenna { beamwidth = 3 deg }")
    if given := spec.settings("antenna").get("coverage"):
        refuse(
            "with a constellation, a cell's radius says which users it has, and not coverage",
            given.span,
            "leave it out",
        )
    if (given := spec.settings("link").get("terminals")) and given.value == "spread":
        refuse("with a constellation, a cell's own demand lies at its centre", given.span, "to spread it, give users")
    if (given := spec.settings("goal").get("objective")) and given.value and not OBJECTIVES[given.value].has_fairness:
        refuse(
            f"a constellation is planned for {Served.name}", given.span, "for the worst cell first, write fairness = 1"
        )


def _window(spec: Spec, cycle: Cycle | None, mask: Mask) -> Window:
    settings = spec.settings("window")
    steps, step = count_steps(settings), settings.value("step")
    limits.CELLS_BY_STEPS.enforce(steps * len(spec.beams), settings["duration"].span, "plan a shorter window")
    if cycle and cycle.slot and step < cycle.slots * cycle.slot:
        message = f"a step is shorter than the cycle, {show(cycle.slots * cycle.slot, 'time')}, which must repeat in it"
        raise failure("bad-value", message, settings["step"].span)
    start, has_a_date = _start(spec)
    if (datetime.max - start).total_seconds() < steps * step + SECONDS_A_DAY:
        raise failure(
            "bad-value", "the window must end before the calendar does, in the year 9999", settings["duration"].span
        )
    min_hold = spec.settings("terminal").value("min_hold", Fraction(0))
    shells = [(name, *sorted((key, one.value) for key, one in keys.items())) for name, keys, _ in spec.shells]
    sky = mask, *shells, *(file.elements for file in spec.element_files)
    return Window(start, has_a_date, step, steps, spec.settings("payload").value("n_max"), min_hold, sky)


def _start(spec: Spec) -> tuple[datetime, bool]:
    """And whether its date is known."""
    epoch = latest_epoch(spec)
    dates = [date for name in spec.periods if isinstance(date := meaning(name), datetime)]
    # The day that a mere time of day is on.
    day = epoch or min(dates, default=None)
    given = spec.settings("window").get("start")
    if given is None:
        return epoch or datetime.combine(day or _ANY_DAY, time()), day is not None
    if start := instant_of(given.value):
        return start, True
    if ":" in given.value and (start := instant_of(f"{(day or _ANY_DAY).date()}T{given.value.strip().zfill(5)}")):
        return start, day is not None
    hint = 'write it as "2026-03-27T12:00:00Z", or as a time of day, "12:00"'
    raise failure("bad-value", f"the start, {quoted(given.value)}, is no date and time", given.span, hint)


def _steering(spec: Spec, footprints: Footprints, cells: Ground, waveform: Waveform | None) -> Steering:
    budget, diameter = budget_of(spec, waveform), spec.settings("terminal").get("diameter")
    dish = wavelengths(float(diameter.value), budget.frequency) if diameter else None
    if diameter and dish is not None and dish < _SMALLEST_DISH:
        message = f"a dish is at least a wavelength across, and this is {dish:.2g} of one"
        raise failure("bad-value", message, diameter.span, "for a handset, leave diameter out")
    return Steering(aperture_of(spec, footprints.beams, spec.blocks["link"].span), cells, budget, dish)
