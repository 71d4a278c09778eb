"""Between plans and schedules, for the two formats that hold schedules."""

import math
from fractions import Fraction

from bhl.dvb.channels import handover_warnings
from bhl.dvb.layout import lay_out
from bhl.dvb.rules import check_schedule
from bhl.model.diagnostics import BhlError, Diagnostic, errors_in
from bhl.model.mission import Mission
from bhl.model.plan import Entry, Locator, Plan
from bhl.model.schedule import Schedule
from bhl.results.result import Result


def checked_schedule(result: Result) -> Schedule:
    schedule = lay_out(result.plan, result.mission, result.channels)
    if faults := errors_in(check_schedule(schedule, result.mission)):
        raise BhlError([*handover_warnings(result.channels, result.mission), *faults])
    return schedule


def handovers(result: Result) -> list[Diagnostic]:
    """A compiled plan has had these warnings from its planner."""
    return [] if result.metrics.objective else handover_warnings(result.channels, result.mission)


def to_plan(schedule: Schedule, mission: Mission | None, locator: Locator) -> Plan:
    """Weights are in the spec's slots, else in the schedule's own, else in the longest that divide every dwell."""
    cycle = mission.cycle if mission else None
    if cycle and cycle.slot:
        per_slot = cycle.slot * (mission.waveform.symbol_rate if mission and mission.waveform else schedule.symbol_rate)
    elif (slots := cycle.slots if cycle else schedule.slots) and schedule.cycle_symbols:
        per_slot = Fraction(schedule.cycle_symbols, slots)
    else:
        per_slot = Fraction(math.gcd(*(dwell.symbols for dwell in schedule.dwells)) or 1)
    entries, faults, rule = [], [], mission.origins.of("cycle") if mission else None
    symbols = slots = 0
    for number, dwell in enumerate(schedule.dwells):
        # Boundaries are rounded, not lengths: where a slot is not a whole number of symbols, lengths vary by one.
        symbols += dwell.symbols
        boundary = round(symbols / per_slot)
        entries.append(Entry(dwell.beams, boundary - slots))
        if cycle and abs(dwell.symbols - (boundary - slots) * per_slot) >= (1 if per_slot.denominator == 1 else 2):
            message = (
                f"dwell {number + 1} lasts {float(dwell.symbols / per_slot):.6f} slots, which is not a whole number"
            )
            faults.append(Diagnostic("bad-weight", message, locator(number, None), rule=rule))
        slots = boundary
    return Plan(tuple(entries), diagnostics=tuple(faults), locator=locator, schedule=schedule)
