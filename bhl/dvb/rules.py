"""The standard's rules for a schedule, ours or anyone's.

They are written from ETSI EN 302 307-2 V1.4.1 with their own numbers, and share nothing with the code that lays
schedules out: a slip there must not also pass here.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from bhl.model.diagnostics import Diagnostic, Span, counted, note, quoted
from bhl.model.mission import Mission
from bhl.model.plan import Locator
from bhl.model.quantities import show, show_number
from bhl.model.schedule import Channel, Dwell, Schedule

_POSTAMBLES = {"high_efficiency": 90, "standard": 180, "robust": 360, "very_robust": 900}
_CLAUSES = {5: "E.3.7.0", 6: "E.3.8.0", 7: "E.3.9.0"}


class _Fault(NamedTuple):
    message: str
    # False for what the standard allows, though it may not be meant.
    is_error: bool = True


def check_schedule(schedule: Schedule, mission: Mission | None, locator: Locator | None = None) -> list[Diagnostic]:
    rule = mission.origins.settings.get("waveform") if mission else None

    def reported(fault: _Fault, span: Span | None) -> Diagnostic:
        return Diagnostic("superframe-rule", fault.message, span, "", "error" if fault.is_error else "warning", rule)

    faults = [(position, _Fault(message)) for position, message in _whole(schedule, mission)]
    faults += _tiling(schedule.dwells, schedule, may_wrap=False)
    if not schedule.independent:
        faults += _superframes(schedule.dwells, schedule, mission, by_itself=False)
    found = [reported(fault, locator(position, None) if locator else None) for position, fault in faults]
    # The channels of a schedule that switches together repeat its dwells, and would repeat their faults.
    if schedule.independent or not any(fault.is_error for _, fault in faults):
        for number, (name, dwells) in enumerate(schedule.channels):
            of_channel = [
                *_tiling(dwells, schedule, may_wrap=True),
                *_superframes(dwells, schedule, mission, by_itself=True),
            ]
            for position, (message, is_error) in of_channel:
                if is_error or schedule.independent:
                    span = schedule.locator(number, position) if schedule.locator else None
                    found.append(reported(_Fault(f"on channel {quoted(name)}, {message}", is_error), span))
    return [*found, *_channels(schedule, mission)] if mission else found


def _channels(schedule: Schedule, mission: Mission) -> Iterator[Diagnostic]:
    in_use = [
        number for number, channel in enumerate(schedule.channels) if any(dwell.beams for dwell in channel.dwells)
    ]
    if not in_use:
        return

    def place(channel: int) -> Span | None:
        return schedule.locator(channel, 0) if schedule.locator else None

    if mission.n_max and len(in_use) > (most := max(mission.n_max, _channels_of_clusters(mission))):
        cause = f"n_max is {most}" if most == mission.n_max else f"its clusters and its other beams have {most} in all"
        message = f"the schedule has {counted(len(in_use), 'channel')}, but the payload's {cause}"
        yield Diagnostic("too-many-channels", message, place(in_use[most]), rule=mission.origins.of("payload.n_max"))
    if not mission.independent and any(_runs_on(channel, schedule) for channel in schedule.channels):
        message = "the channels do not all switch together, but the spec's do; every entry was charged a switch"
        yield note(
            "not-applied",
            message,
            place(in_use[0]),
            "if they hop by themselves, add payload { hopping = independent }",
        )


def _channels_of_clusters(mission: Mission) -> int:
    """Clusters that share no beam with another have their own, beside those for the other beams."""
    memberships = Counter(beam for cluster in mission.clusters for beam in cluster.beams)
    own = [cluster for cluster in mission.clusters if all(memberships[beam] == 1 for beam in cluster.beams)]
    others = len(mission.beams) - sum(len(cluster.beams) for cluster in own)
    sizes = [others, *(min(cluster.n_max, len(cluster.beams)) for cluster in own)]
    return sum(min(size, mission.n_max or size) for size in sizes)


def _runs_on(channel: Channel, schedule: Schedule) -> bool:
    """Whether some dwell lasts for more than one entry."""
    lengths = {dwell.start: dwell.symbols for dwell in schedule.dwells}
    return any(dwell.beams and lengths.get(dwell.start) != dwell.symbols for dwell in channel.dwells)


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


def _tiling(dwells: tuple[Dwell, ...], schedule: Schedule, may_wrap: bool) -> Iterator[tuple[int, _Fault]]:
    """A channel may start anywhere, since its last dwell can run over the end of the cycle."""
    cycle = schedule.cycle_symbols
    first = end = dwells[0].start if may_wrap and dwells and dwells[0].start < cycle else 0
    total = 0
    for position, dwell in enumerate(dwells):
        if dwell.start != end and not (may_wrap and dwell.start == end - cycle):
            fault = "leaves a gap" if dwell.start > end else "makes an overlap"
            message = (
                f"dwell {position + 1} starts at {dwell.start:,}, not {end:,}, which {fault} of "
                f"{abs(dwell.start - end):,} symbols; dwells follow one another (E.3.7.0)"
            )
            yield position, _Fault(message)
            total += dwell.start - end
        end, total = dwell.start + dwell.symbols, total + dwell.symbols
        filled = sum(dwell.superframes) + dwell.postamble + dwell.guard
        if dwell.beams and filled != dwell.symbols:
            message = (
                f"dwell {position + 1} has {dwell.symbols:,} symbols, but its superframes, postamble and guard "
                f"add up to {filled:,} (E.3.7.0)"
            )
            yield position, _Fault(message)
    if total != cycle:
        message = f"the last dwell ends at {first + total:,}, but the cycle at {first + cycle:,}"
        message += "; dwells tile the cycle (E.3.7.0)"
        yield max(len(dwells) - 1, 0), _Fault(message)


def _superframes(
    dwells: tuple[Dwell, ...], schedule: Schedule, mission: Mission | None, by_itself: bool
) -> Iterator[tuple[int, _Fault]]:
    """`by_itself` says that the dwells are those of one channel."""
    number = mission.waveform.format if mission and mission.waveform else schedule.format
    for position, dwell in enumerate(dwells):
        if not dwell.beams:
            continue
        if _is_fixed(dwell, number):
            faults = list(_fixed(dwell))
        else:
            faults = [*_variable(dwell, number or 5), *_postamble(dwell, number or 5, mission)]
            stays_lit = by_itself and dwells[(position + 1) % len(dwells)].beams == dwell.beams
            needed = mission.cycle.switching * schedule.symbol_rate if mission and mission.cycle else 0
            if dwell.guard < needed and not stays_lit:
                faults.append(
                    _Fault(
                        f"has a guard of {dwell.guard:,} symbols, but switching takes {show_number(needed)} (E.3.7.8)"
                    )
                )
        if by_itself and len(dwell.beams) > 1:
            faults.append(_Fault(f"lights {len(dwell.beams)} beams; a channel serves one at a time (E.3.7.0)"))
        yield from ((position, _Fault(f"dwell {position + 1} {message}", is_error)) for message, is_error in faults)


def _is_fixed(dwell: Dwell, number: int | None) -> bool:
    """With no format stated, only a fixed format has superframes of that length and no postamble."""
    if number is not None:
        return number <= 4
    return not dwell.postamble and 612_540 in dwell.superframes


def _fixed(dwell: Dwell) -> Iterator[_Fault]:
    for length in sorted(set(dwell.superframes or [0]) - {612_540}):
        yield _Fault(f"has a superframe of {length:,} symbols; in formats 0 to 4 each has 612,540 (E.2.1)")
    if dwell.postamble or dwell.guard:
        yield _Fault(
            "has a postamble or a guard; in formats 0 to 4 one superframe follows another (E.2.1), and in BHL's "
            "reading that holds when beams hop too"
        )


def _variable(dwell: Dwell, number: int) -> Iterator[_Fault]:
    clause = _CLAUSES[number]
    headers = 720 if number == 7 else 1440
    for position, length in enumerate(dwell.superframes, 1):
        has = f"has a superframe of {length:,} symbols"
        if length < headers:
            yield _Fault(f"{has}, which cannot hold its {headers:,} of headers ({clause})")
        elif number == 5 and position < len(dwell.superframes):
            if length % 1476:
                yield _Fault(f"{has}; all but the last are a multiple of 1,476 ({clause})")
        elif length % 1476 % 90 or length % 1476 == 1440:
            yield _Fault(
                f"{has}, which is off the pilot grid: it must end after a unit of 90, and after the pilot field if "
                f"one is due ({clause}, E.3.7.8)"
            )
    if (burst := sum(dwell.superframes)) < 8856:
        has = f"has {burst:,} symbols before its postamble"
        if number == 5 or not burst:
            yield _Fault(f"{has}; the shortest dwell has 8,856 ({clause})")
        else:
            yield _Fault(f"{has}; below 8,856 it keeps receivers locked, but they cannot acquire it ({clause})", False)


def _postamble(dwell: Dwell, number: int, mission: Mission | None) -> Iterator[_Fault]:
    has = f"has a postamble of {dwell.postamble:,} symbols"
    if number == 7:
        if dwell.postamble != 180:
            yield _Fault(
                f"{has}; with standard protection it is 180 (E.3.7.8), in BHL's reading of which length is whose"
            )
        return
    if dwell.postamble not in _POSTAMBLES.values():
        yield _Fault(f"{has}; it is 90 or 180 or 360 or 900 (E.3.7.8)")
    elif mission and mission.waveform:
        beams = [mission.names.find(name) for name in dwell.beams]
        level = max(map(mission.protection_of, beams), key=_POSTAMBLES.__getitem__)
        if dwell.postamble != _POSTAMBLES[level]:
            # The level is set for each cell, so a spec that names none does not rule another out.
            is_stated = "waveform.protection" in mission.origins.settings or any(
                beam is not None and mission.beams[beam].protection for beam in beams
            )
            yield _Fault(
                f"{has}; with {level} protection it is {_POSTAMBLES[level]} (E.3.7.8), in BHL's reading of which "
                "length is whose",
                is_stated,
            )
