"""A plan laid out in symbols, and the account of where they go."""

import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from bhl.dvb import superframes
from bhl.dvb.superframes import (
    CAPACITY_UNIT,
    DUMMY_SYMBOLS,
    FIXED_LENGTH,
    PILOT_PERIOD,
    POSTAMBLES,
    UNITS_BETWEEN_PILOTS,
)
from bhl.model.diagnostics import failure
from bhl.model.mission import Cycle, Mission, Waveform
from bhl.model.plan import Plan
from bhl.model.schedule import Dwell, Schedule

USES = ("payload", "headers", "pilots", "postamble", "guard", "idle")


def timing_of(mission: Mission) -> tuple[Waveform, Cycle]:
    if not mission.waveform or not mission.cycle:
        hint = "add waveform { format = 5, symbol_rate = 400 MBd }"
        if not mission.cycle:
            hint += " and a cycle"
        raise failure("cannot-emit", "a schedule needs a waveform", mission.origins.of("cycle"), hint)
    return mission.waveform, mission.cycle


def lay_out(plan: Plan, mission: Mission) -> Schedule:
    waveform, cycle = timing_of(mission)
    per_slot, switching = (superframes.slot_symbols(waveform, cycle), superframes.switching_symbols(waveform, cycle))
    dwells, slots, start = [], 0, 0
    for beams, weight in plan.entries:
        # Every boundary is rounded from the start of the cycle, so no error builds up.
        slots += weight
        symbols = math.floor(slots * per_slot) - start
        if not beams:
            dwells.append(Dwell(start, symbols, (), (), 0, 0))
        elif waveform.is_fixed:
            dwells.append(Dwell(start, symbols, beams, (FIXED_LENGTH,) * weight, 0, 0))
        else:
            # One superframe a dwell has the fewest headers, and E.3.7.0 sets no longest one.
            postamble = POSTAMBLES[waveform.protection]
            periods, rest = divmod(symbols - postamble - switching, PILOT_PERIOD)
            length = periods * PILOT_PERIOD + min(rest // CAPACITY_UNIT, UNITS_BETWEEN_PILOTS - 1) * CAPACITY_UNIT
            dwells.append(Dwell(start, symbols, beams, (length,), postamble, symbols - length - postamble))
        start += symbols
    return Schedule(waveform.symbol_rate, start, tuple(dwells), waveform.format, slots)


class SymbolCount(NamedTuple):
    """The cycle's symbols by their use, and the payload symbols that each beam gets in a second."""

    symbols: Counter[str]
    payload_rates: dict[str, Fraction]


def uses_of(dwell: Dwell, mission: Mission) -> Counter[str]:
    """A dwell's symbols by their use."""
    if not dwell.beams:
        return Counter(idle=dwell.symbols)
    waveform, cycle = timing_of(mission)
    uses = Counter(postamble=dwell.postamble, guard=dwell.guard)
    for length, count in Counter(dwell.superframes).items():
        payload, headers, pilots, dummy = (count * part for part in superframes.parts(waveform, length))
        uses.update(payload=payload, headers=headers, pilots=pilots, guard=dummy)
    if waveform.is_fixed and waveform.format not in DUMMY_SYMBOLS:
        # The switch falls in dummy frames, which take whole capacity units from the payload.
        dummy = math.ceil(superframes.switching_symbols(waveform, cycle) / CAPACITY_UNIT) * CAPACITY_UNIT
        uses.update(payload=-dummy, guard=dummy)
    return uses


def count_symbols(schedule: Schedule, mission: Mission) -> SymbolCount:
    symbols: Counter[str] = Counter()
    payloads: Counter[str] = Counter()
    for dwell in schedule.dwells:
        uses = uses_of(dwell, mission)
        symbols.update(uses)
        payloads.update(dict.fromkeys(dwell.beams, uses["payload"]))
    per_second = schedule.symbol_rate / schedule.cycle_symbols
    return SymbolCount(symbols, {beam: payload * per_second for beam, payload in payloads.items()})


def most_overhead(waveform: Waveform, cycle: Cycle) -> Fraction:
    """A dwell's payload is at least that of a very long one's symbols, less this many of them."""
    switching, part = superframes.switching_symbols(waveform, cycle), Fraction(superframes.payload_part(waveform))
    if waveform.format in DUMMY_SYMBOLS:
        return Fraction(switching)
    if waveform.is_fixed:
        return math.ceil(switching / CAPACITY_UNIT) * CAPACITY_UNIT / part
    # A superframe ends up to a unit and a pilot field early, and a boundary is rounded by up to a symbol.
    rounding = CAPACITY_UNIT + superframes.PILOT_FIELD + 1
    return switching + POSTAMBLES[waveform.protection] + rounding + superframes.parts(waveform, 0).headers / part
