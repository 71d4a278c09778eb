"""What a waveform asks of the cycle, applied before any planning."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from bhl.dvb import superframes
from bhl.dvb.superframes import DUMMY_SYMBOLS, FIXED_LENGTH, POSTAMBLES, SHORTEST_BURST
from bhl.model.diagnostics import BhlError, Diagnostic, errors_in, warning
from bhl.model.mission import Cycle, Mission, Origins, Waveform
from bhl.model.quantities import Dimension, show, show_number

_NOT_FOR_HOPPING = {
    0: "carries DVB-S2X frames for a continuous signal (E.3.2); in BHL's reading it is not meant for beam hopping",
    1: "carries DVB-S2 frames for a continuous signal (E.3.3); in BHL's reading it is not meant for beam hopping",
    6: "is meant for hopping driven by traffic, not for a planned cycle (E.3.8)",
    7: "is meant for hopping driven by traffic, not for a planned cycle (E.3.9)",
}


def with_waveform_timing(mission: Mission) -> Mission:
    """The mission with the slot of a fixed format, or the shortest dwell of a variable one, in its cycle."""
    waveform, cycle, origins = mission.waveform, mission.cycle, mission.origins
    if not waveform or not cycle:
        return mission
    found = list(_settings(mission, waveform))
    settings = dict(origins.settings)
    if waveform.is_fixed:
        found += _fixed(waveform, cycle, origins)
        cycle = replace(cycle, slot=FIXED_LENGTH / waveform.symbol_rate)
    else:
        levels = sorted({mission.protection_of(beam) for beam in range(len(mission.beams))})
        ends = {level: POSTAMBLES[level] + superframes.switching_symbols(waveform, cycle) for level in levels}
        cycle = replace(
            cycle, bursts=tuple((level, (SHORTEST_BURST + end) / waveform.symbol_rate) for level, end in ends.items())
        )
        symbols = superframes.KEEP_ALIVE.get(waveform.format, SHORTEST_BURST) + min(ends.values())
        found += _variable(waveform, cycle, origins, symbols)
        if symbols / waveform.symbol_rate > cycle.min_dwell:
            cycle = replace(cycle, min_dwell=symbols / waveform.symbol_rate)
            settings["cycle.min_dwell"] = settings["waveform.format"]
    if errors_in(found):
        raise BhlError([*origins.warnings, *found])
    return replace(
        mission, cycle=cycle, origins=replace(origins, settings=settings, warnings=(*origins.warnings, *found))
    )


def _settings(mission: Mission, waveform: Waveform) -> Iterator[Diagnostic]:
    number, origins = waveform.format, mission.origins
    if number in _NOT_FOR_HOPPING:
        hint = "format 5 is the one for a periodic, planned cycle"
        yield warning(
            "format-not-for-hopping", f"format {number} {_NOT_FOR_HOPPING[number]}", origins.of("waveform.format"), hint
        )
    others = [
        origins.of_beam(at, "protection")
        for at, beam in enumerate(mission.beams)
        if beam.protection not in (None, "standard")
    ]
    if waveform.protection != "standard":
        others.insert(0, origins.of("waveform.protection"))
    if others and number not in (4, 5, 6):
        cause = "has only standard protection (E.3.9.3.2)" if number == 7 else "has no protection levels"
        hint = "write protection = standard, or use format 4, 5 or 6"
        yield Diagnostic("waveform-conflict", f"format {number} {cause}", others[0], hint)
    if not waveform.pilots and number not in (0, 1, 4):
        message = f"format {number} always has pilots when it hops"
        yield Diagnostic(
            "waveform-conflict", message, origins.of("waveform.pilots"), "only formats 0, 1 and 4 can do without"
        )


def _fixed(waveform: Waveform, cycle: Cycle, origins: Origins) -> Iterator[Diagnostic]:
    rate, rule = waveform.symbol_rate, origins.of("waveform.format")
    # Few symbol rates give a slot that can be written out exactly, so the nearest symbol is close enough.
    if cycle.slot and abs(cycle.slot * rate - FIXED_LENGTH) > Fraction(1, 2):
        key = "slot" if "cycle.slot" in origins.settings else "granularity"
        superframe = show(FIXED_LENGTH / rate, "time", 9)
        message = (
            f"in format {waveform.format} a slot is one superframe of {FIXED_LENGTH:,} symbols (E.2.1), which at "
            f"{show(rate, 'symbol rate', 9)} is {superframe}, not {show(cycle.slot, 'time', 9)}"
        )
        hint = f"write {key} = {superframe}, or symbol_rate = {show(FIXED_LENGTH / cycle.slot, 'symbol rate', 9)}"
        yield Diagnostic("waveform-conflict", message, origins.of(f"cycle.{key}"), hint, rule=rule)
    # Formats 0, 1 and 4 have no dummy symbols of their own, but may end a superframe in dummy frames.
    room = DUMMY_SYMBOLS.get(waveform.format) or superframes.parts(waveform, FIXED_LENGTH).payload
    if waveform.format in (0, 1):
        room -= room % superframes.DUMMY_FRAME
    if (needed := superframes.switching_symbols(waveform, cycle)) > room:
        message = (
            f"switching takes {needed:,} symbols, but a format {waveform.format} superframe ends in at "
            f"most {room:,} dummy symbols; that the switch must fall in those is BHL's reading, not the standard's word"
        )
        hint = (
            f"switch in {_rounded_down(room / rate, 'time')} or less, lower the symbol rate to "
            f"{_rounded_down(room / cycle.switching, 'symbol rate')}, or use format 5"
        )
        yield Diagnostic("waveform-conflict", message, origins.of("cycle.switching"), hint, rule=rule)


def _variable(waveform: Waveform, cycle: Cycle, origins: Origins, shortest: int) -> Iterator[Diagnostic]:
    symbols = cycle.slots * superframes.slot_symbols(waveform, cycle)
    span = origins.of("cycle.slots", "cycle.duration")
    if symbols < shortest:
        message = f"the cycle has {show_number(symbols)} symbols, but the shortest dwell takes {shortest:,} (E.3.7.0)"
        hint = (
            f"each entry needs {show(shortest / waveform.symbol_rate, 'time')}; lengthen the cycle or "
            "raise the symbol rate"
        )
        yield Diagnostic("waveform-conflict", message, span, hint, rule=origins.of("waveform.symbol_rate"))
    elif symbols.denominator > 1:
        message = f"the cycle is {float(symbols):,.3f} symbols long; schedules round it down to {int(symbols):,}"
        yield warning("fractional-cycle", message, span, "choose a cycle that is a whole number of symbols")


def _rounded_down(value: Fraction, dimension: Dimension) -> str:
    """Four digits, never more than the value, so that the advice works as it is written."""
    step = Fraction(10) ** (math.floor(math.log10(value)) - 3)
    return show(value // step * step, dimension)
