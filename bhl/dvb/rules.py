"""The standard's rules for a schedule, ours or anyone's.

They are written from ETSI EN 302 307-2 V1.4.1 with their own numbers, and share nothing with the code that lays
schedules out: a slip there must not also pass here.
"""

from collections.abc import Iterator

from bhl.model.diagnostics import Diagnostic
from bhl.model.mission import Mission
from bhl.model.plan import Locator
from bhl.model.quantities import show, show_number
from bhl.model.schedule import Dwell, Schedule

_POSTAMBLES = {90: "high_efficiency", 180: "standard", 360: "robust", 900: "very_robust"}
_CLAUSES = {5: "E.3.7.0", 6: "E.3.8.0", 7: "E.3.9.0"}


def check_schedule(schedule: Schedule, mission: Mission | None, locator: Locator | None = None) -> list[Diagnostic]:
    rule = mission.origins.settings.get("waveform") if mission else None
    faults = [*_whole(schedule, mission), *_tiling(schedule)]
    number = mission.waveform.format if mission and mission.waveform else schedule.format
    for position, dwell in enumerate(schedule.dwells):
        # With no format stated, only a fixed format has superframes of that length and no postamble.
        fixed = number <= 4 if number is not None else not dwell.postamble and 612_540 in dwell.superframes
        found = _fixed(dwell) if fixed else _variable(dwell, number or 5, schedule, mission)
        faults += [(position, f"dwell {position + 1} {fault}") for fault in (found if dwell.beams else ())]
    return [
        Diagnostic("superframe-rule", message, locator(position, None) if locator else None, rule=rule)
        for position, message in faults
    ]


def _whole(schedule: Schedule, mission: Mission | None) -> Iterator[tuple[int, str]]:
    waveform, cycle = (mission.waveform, mission.cycle) if mission else (None, None)
    if waveform and abs(schedule.symbol_rate / waveform.symbol_rate - 1) > 1e-14:
        rates = [show(rate, "symbol rate", 12) for rate in (schedule.symbol_rate, waveform.symbol_rate)]
        yield 0, f"the schedule's symbol rate is {rates[0]}, but the spec's is {rates[1]}"
    if waveform and schedule.format not in (None, waveform.format):
        yield (0, f"the schedule is in format {schedule.format}, but the spec has format {waveform.format} (E.3.0)")
    if (
        cycle
        and cycle.slot
        and abs(schedule.cycle_symbols - (symbols := cycle.slots * cycle.slot * schedule.symbol_rate)) >= 1
    ):
        yield (
            0,
            f"cycle_symbols is {schedule.cycle_symbols:,}, but the spec's cycle has {show_number(symbols)} (E.3.7.0)",
        )


def _tiling(schedule: Schedule) -> Iterator[tuple[int, str]]:
    end = 0
    for position, dwell in enumerate(schedule.dwells):
        if dwell.start != end:
            fault = "leaves a gap" if dwell.start > end else "makes an overlap"
            yield position, (
                f"dwell {position + 1} starts at {dwell.start:,}, not {end:,}, which {fault} of "
                f"{abs(dwell.start - end):,} symbols; dwells follow one another (E.3.7.0)"
            )  # fmt: skip
        end = dwell.start + dwell.symbols
        filled = sum(dwell.superframes) + dwell.postamble + dwell.guard
        if dwell.beams and filled != dwell.symbols:
            yield position, (
                f"dwell {position + 1} has {dwell.symbols:,} symbols, but its superframes, postamble and guard "
                f"add up to {filled:,} (E.3.7.0)"
            )  # fmt: skip
    if end != schedule.cycle_symbols:
        message = (
            f"the last dwell ends at {end:,}, but the cycle at {schedule.cycle_symbols:,}; dwells tile "
            "the cycle (E.3.7.0)"
        )
        yield len(schedule.dwells) - 1, message


def _fixed(dwell: Dwell) -> Iterator[str]:
    for length in sorted(set(dwell.superframes or [0]) - {612_540}):
        yield f"has a superframe of {length:,} symbols; in formats 0 to 4 each has 612,540 (E.2.1)"
    if dwell.postamble or dwell.guard:
        yield "has a postamble or a guard; in formats 0 to 4 one superframe follows another (E.2.1)"


def _variable(dwell: Dwell, number: int, schedule: Schedule, mission: Mission | None) -> Iterator[str]:
    clause = _CLAUSES[number]
    headers = 720 if number == 7 else 1440
    for position, length in enumerate(dwell.superframes, 1):
        if length < headers:
            yield f"has a superframe of {length:,} symbols, which cannot hold its {headers:,} of headers ({clause})"
        elif number == 5 and position < len(dwell.superframes):
            if length % 1476:
                yield f"has a superframe of {length:,} symbols; all but the last are a multiple of 1,476 ({clause})"
        elif length % 1476 % 90 or length % 1476 == 1440:
            yield (
                f"has a superframe of {length:,} symbols, which is off the pilot grid: it must end after a unit of 90, "
                f"and after the pilot field if one is due ({clause}, E.3.7.8)"
            )
    if sum(dwell.superframes) < 8856:
        yield f"has {sum(dwell.superframes):,} symbols before its postamble; the shortest dwell has 8,856 ({clause})"
    protection = mission.waveform.protection if mission and mission.waveform else None
    if number == 7:
        protection = "standard"
    allowed = [length for length, level in _POSTAMBLES.items() if protection in (None, level)]
    if dwell.postamble not in allowed:
        level = f"with {protection} protection " if protection else ""
        yield f"has a postamble of {dwell.postamble:,} symbols; {level}it is {' or '.join(map(str, allowed))} (E.3.7.8)"
    needed = mission.cycle.switching * schedule.symbol_rate if mission and mission.cycle else 0
    if dwell.guard < needed:
        yield f"has a guard of {dwell.guard:,} symbols, but switching takes {show_number(needed)} (E.3.7.8)"
