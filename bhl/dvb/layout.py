"""A plan laid out in symbols, and the account of where they go."""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from bhl.dvb import superframes
from bhl.dvb.channels import IDLE, Assignment, assignment_of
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
from bhl.model.schedule import Channel, Dwell, Schedule

USES = ("payload", "headers", "pilots", "postamble", "guard", "idle")


def timing_of(mission: Mission) -> tuple[Waveform, Cycle]:
    if not mission.waveform or not mission.cycle:
        hint = "add waveform { format = 5, symbol_rate = 400 MBd }"
        if not mission.cycle:
            hint += " and a cycle"
        raise failure("cannot-emit", "a schedule needs a waveform", mission.origins.of("cycle"), hint)
    return mission.waveform, mission.cycle


def strongest(levels: Iterable[str]) -> str:
    return max(levels, key=POSTAMBLES.__getitem__)


def boundaries(weights: Iterable[int], mission: Mission) -> list[int]:
    """In symbols. Every one is rounded from the start of the cycle, so no error builds up."""
    per_slot = superframes.slot_symbols(*timing_of(mission))
    return [math.floor(slots * per_slot) for slots in accumulate(weights, initial=0)]


def idle_dwell(start: int, symbols: int) -> Dwell:
    return Dwell(start, symbols, (), (), 0, 0)


def lit_dwell(
    start: int, symbols: int, beams: tuple[str, ...], protection: str, mission: Mission, switches: bool = True
) -> Dwell:
    waveform, cycle = timing_of(mission)
    if waveform.is_fixed:
        return Dwell(start, symbols, beams, (FIXED_LENGTH,) * (symbols // FIXED_LENGTH), 0, 0)
    # One superframe a dwell has the fewest headers, and E.3.7.0 sets no longest one.
    postamble, switching = POSTAMBLES[protection], superframes.switching_symbols(waveform, cycle) if switches else 0
    periods, rest = divmod(symbols - postamble - switching, PILOT_PERIOD)
    length = periods * PILOT_PERIOD + min(rest // CAPACITY_UNIT, UNITS_BETWEEN_PILOTS - 1) * CAPACITY_UNIT
    if length <= 0:
        return Dwell(start, symbols, beams, (), 0, symbols)
    return Dwell(start, symbols, beams, (length,), postamble, symbols - length - postamble)


def lay_out(plan: Plan, mission: Mission, assignment: Assignment | None = None) -> Schedule:
    waveform, _ = timing_of(mission)
    edges = boundaries((entry.weight for entry in plan.entries), mission)
    dwells = []
    for (beams, _), (start, end) in zip(plan.entries, pairwise(edges), strict=True):
        if beams:
            # What holds for all the entry's beams is the longest of their postambles.
            protection = strongest({mission.protection_of(mission.names.find(name)) for name in beams})
            dwells.append(lit_dwell(start, end - start, beams, protection, mission))
        else:
            dwells.append(idle_dwell(start, end - start))
    names, table = assignment or assignment_of(plan, mission)
    channels = tuple(
        Channel(name, _dwells(beams, edges, mission)) for name, beams in zip(names, table.T.tolist(), strict=True)
    )
    return Schedule(
        waveform.symbol_rate, edges[-1], tuple(dwells), waveform.format, plan.length, channels, mission.independent
    )


def _dwells(beams: list[int], edges: list[int], mission: Mission) -> tuple[Dwell, ...]:
    """Of one channel, which has these beams in the entries."""
    stretches = [[beam, start, end] for beam, (start, end) in zip(beams, pairwise(edges), strict=True)]
    if mission.independent:
        runs = [list(run) for _, run in groupby(stretches, lambda stretch: stretch[0])]
        stretches = [[run[0][0], run[0][1], run[-1][2]] for run in runs]
        if len(stretches) > 1 and beams[0] == beams[-1] != IDLE:
            head = stretches.pop(0)
            stretches[-1][2] += head[2]
    switches = len(stretches) > 1 or not mission.independent
    return tuple(
        idle_dwell(start, end - start)
        if beam == IDLE
        else lit_dwell(start, end - start, (mission.beams[beam].name,), mission.protection_of(beam), mission, switches)
        for beam, start, end in stretches
    )


def switches_of(channel: Channel, schedule: Schedule) -> list[bool]:
    """For each dwell, whether a switch ends it."""
    following = [*channel.dwells[1:], *channel.dwells[:1]]
    return [
        not schedule.independent or one.beams != other.beams
        for one, other in zip(channel.dwells, following, strict=True)
    ]


class SymbolCount(NamedTuple):
    """The cycle's symbols by their use, and the payload symbols that each beam gets in a second."""

    symbols: Counter[str]
    payload_rates: dict[str, Fraction]


def uses_of(dwell: Dwell, mission: Mission, switches: bool = True) -> Counter[str]:
    """A dwell's symbols by their use."""
    if not dwell.beams:
        return Counter(idle=dwell.symbols)
    waveform, cycle = timing_of(mission)
    uses = Counter(postamble=dwell.postamble, guard=dwell.guard)
    for length, count in Counter(dwell.superframes).items():
        payload, headers, pilots, dummy = (count * part for part in superframes.parts(waveform, length))
        uses.update(payload=payload, headers=headers, pilots=pilots, guard=dummy)
    if switches and waveform.is_fixed and waveform.format not in DUMMY_SYMBOLS:
        dummy = superframes.dummy_symbols(waveform, cycle)
        uses.update(payload=-dummy, guard=dummy)
    return uses


def count_symbols(schedule: Schedule, mission: Mission) -> SymbolCount:
    """Where channels switch by themselves, the symbols are those of all channels together."""
    symbols: Counter[str] = Counter()
    payloads: Counter[str] = Counter()
    for dwell in () if schedule.independent else schedule.dwells:
        uses = uses_of(dwell, mission)
        symbols.update(uses)
        if not schedule.channels:
            payloads.update(dict.fromkeys(dwell.beams, uses["payload"]))
    known: dict[tuple[object, ...], Counter[str]] = {}
    for channel in schedule.channels:
        for dwell, switches in zip(channel.dwells, switches_of(channel, schedule), strict=True):
            kind = dwell.symbols, *dwell[3:], switches
            uses = known[kind] = known.get(kind) or uses_of(dwell, mission, switches)
            if dwell.beams:
                payloads[dwell.beams[0]] += uses["payload"]
            if schedule.independent:
                symbols.update(uses)
    per_second = schedule.symbol_rate / schedule.cycle_symbols
    return SymbolCount(symbols, {beam: payload * per_second for beam, payload in payloads.items()})


def most_overhead(waveform: Waveform, cycle: Cycle, protection: str) -> Fraction:
    """A dwell's payload is at least that of a very long one's symbols, less this many of them."""
    switching, part = superframes.switching_symbols(waveform, cycle), Fraction(superframes.payload_part(waveform))
    if waveform.format in DUMMY_SYMBOLS:
        return Fraction(switching)
    if waveform.is_fixed:
        return superframes.dummy_symbols(waveform, cycle) / part
    # A superframe ends up to a unit and a pilot field early, and a boundary is rounded by up to a symbol.
    rounding = CAPACITY_UNIT + superframes.PILOT_FIELD + 1
    return switching + POSTAMBLES[protection] + rounding + superframes.parts(waveform, 0).headers / part
