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


class Budget(NamedTuple):
    """The cycle's symbols by their use, and the payload symbols that each beam gets in a second."""

    symbols: Counter[str]
    payload_rates: dict[str, Fraction]


def budget(schedule: Schedule, mission: Mission) -> Budget:
    waveform, cycle = timing_of(mission)
    symbols: Counter[str] = Counter()
    payloads: Counter[str] = Counter()
    for dwell in schedule.dwells:
        uses = Counter(postamble=dwell.postamble, guard=dwell.guard) if dwell.beams else Counter(idle=dwell.symbols)
        for length, count in Counter(dwell.superframes if dwell.beams else ()).items():
            payload, headers, pilots, dummy = (count * part for part in superframes.parts(waveform, length))
            uses.update(payload=payload, headers=headers, pilots=pilots, guard=dummy)
        if dwell.beams and waveform.is_fixed and waveform.format not in DUMMY_SYMBOLS:
            # The switch falls in dummy frames, which take whole capacity units from the payload.
            dummy = -(-superframes.switching_symbols(waveform, cycle) // CAPACITY_UNIT) * CAPACITY_UNIT
            uses.update(payload=-dummy, guard=dummy)
        symbols.update(uses)
        payloads.update(dict.fromkeys(dwell.beams, uses["payload"]))
    per_second = schedule.symbol_rate / schedule.cycle_symbols
    return Budget(symbols, {beam: payload * per_second for beam, payload in payloads.items()})
