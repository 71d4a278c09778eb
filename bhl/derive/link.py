"""The link of a mission: its budget, its antenna and its MODCODs."""

import math
from fractions import Fraction

import numpy as np

from bhl.derive import data_sheet
from bhl.derive.footprints import Footprints, colours_of
from bhl.derive.gains import remarks_on_gains
from bhl.derive.modcods import modcods_of
from bhl.derive.satellite import antenna_of
from bhl.derive.timing import ROLLOFF, symbol_rate_in_the_bandwidth
from bhl.dvb import superframes
from bhl.link.antennas import Antenna
from bhl.link.budget import TERMINAL_DIAMETER, TERMINAL_TEMPERATURE, Budget, Derived
from bhl.link.reception import Link
from bhl.link.satellite import Satellite
from bhl.link.terminals import Terminals
from bhl.model import limits
from bhl.model.diagnostics import failure, note
from bhl.model.faults import Faults
from bhl.model.given import Spec
from bhl.model.mission import Waveform
from bhl.model.quantities import show


def link_without_terminals(spec: Spec, footprints: Footprints, waveform: Waveform | None, faults: Faults) -> Link:
    """Of a satellite that stands still."""
    span = spec.blocks["link"].span
    limits.LINK_BEAMS.enforce(len(spec.beams), span)
    link = link_with(*antenna_of(spec, footprints, span), spec, footprints, waveform, faults)
    if not link.has_places:
        if link.budget.availability is not None:
            raise failure("missing-position", "availability needs the satellite's place and every beam's", span)
        distance = link.sight(link.centres, np.arange(len(link.centres)))[0][0]
        message = f"with no places for the satellite and the beams, the range is taken as {distance:,g} km"
        faults.report(note("assumed-range", message, span))
    faults.report(*remarks_on_gains(spec, link))
    return link


def link_with(
    antenna: Antenna,
    satellite: Satellite | None,
    spec: Spec,
    footprints: Footprints,
    waveform: Waveform | None,
    faults: Faults,
) -> Link:
    """It has no terminals."""
    faults.report(*data_sheet.remarks_on_own_widths(spec))
    from_the_dish = data_sheet.eirp_of(spec)
    eirp = from_the_dish.value if from_the_dish else spec.settings("link").value("eirp")
    return Link(
        budget_of(spec, waveform),
        satellite,
        antenna,
        *modcods_of(spec, waveform, faults),
        eirps=np.array([float(beam.settings.value("eirp", eirp)) for beam in spec.beams]),
        colours=colours_of(footprints.beams),
        fades=np.array([float(beam.settings.value("fade", 0)) for beam in spec.beams]),
        centres=np.array([beam.settings.value("at", (np.nan, np.nan))[:2] for beam in footprints.beams], float),
        terminals=Terminals.nobody(),
        shared=spec.settings("payload").value("power") == "shared",
        payload_part=superframes.payload_part(waveform) if waveform else 1,
        derived=_derived(spec),
    )


def budget_of(spec: Spec, waveform: Waveform | None) -> Budget:
    settings = spec.settings("link")
    symbol_rate = _symbol_rate(spec, waveform)
    availability = settings.value("availability")
    # These are the ranges that Recommendation ITU-R P.618 is stated for.
    if availability is not None and not Fraction(95, 100) <= availability <= Fraction(99_999, 100_000):
        raise failure("bad-value", "availability is from 95% to 99.999%", settings["availability"].span)
    if availability is not None and not 10**9 <= settings.value("frequency") <= 55 * 10**9:
        raise failure("bad-value", "the model of rain holds from 1 to 55 GHz", settings["frequency"].span)
    has_all_fades = settings.value("atmosphere") == "total"
    if has_all_fades and availability is None:
        message = "atmosphere says what availability covers, and there is none"
        raise failure("missing-key", message, settings["atmosphere"].span, "add availability = 99.9%")
    return Budget(
        frequency=float(settings.value("frequency")),
        gt=float(settings.value("gt")),
        losses=float(settings.value("losses", 0)),
        symbol_rate=float(symbol_rate),
        temperature=float(settings.value("temperature", TERMINAL_TEMPERATURE)),
        min_sinr=float(settings.value("min_sinr", -math.inf)),
        availability=None if availability is None else float(availability),
        has_all_fades=has_all_fades,
        dish=float(spec.settings("terminal").value("diameter", TERMINAL_DIAMETER)),
    )


def _symbol_rate(spec: Spec, waveform: Waveform | None) -> Fraction:
    settings, span = spec.blocks["link"]
    from_bandwidth = symbol_rate_in_the_bandwidth(settings)
    own = from_bandwidth or settings.value("symbol_rate")
    if own is None and waveform is None:
        raise failure("missing-key", "link needs symbol_rate or bandwidth, since there is no waveform to give it", span)
    if not waveform:
        return Fraction(own)
    theirs = show(waveform.symbol_rate, "symbol rate")
    if from_bandwidth and from_bandwidth != waveform.symbol_rate:
        message = f"this bandwidth holds {show(from_bandwidth, 'symbol rate', 9)}, but the waveform has {theirs}"
        raise failure("conflicting-keys", message, settings["bandwidth"].span, "leave symbol_rate out of waveform")
    if own not in (None, waveform.symbol_rate):
        message = f"the link's symbol_rate is not the waveform's, {theirs}"
        raise failure("conflicting-keys", message, settings["symbol_rate"].span, "leave it out of link")
    return waveform.symbol_rate


def _derived(spec: Spec) -> tuple[Derived, ...]:
    settings = spec.settings("link")
    found = [data_sheet.beamwidth_of(spec), data_sheet.peak_gain_of(spec), data_sheet.eirp_of(spec)]
    if symbol_rate := symbol_rate_in_the_bandwidth(settings):
        rolloff = float(settings.value("rolloff", ROLLOFF))
        origin = f"a bandwidth of {show(settings.value('bandwidth'), 'frequency')}, with a roll-off of {rolloff:g}"
        found.append(Derived("symbol_rate", float(symbol_rate) / 1e6, "MBd", origin))
    # Measured gains have their own shape.
    return tuple(one for one in found if one and not (one.key == "beamwidth" and spec.gains))
