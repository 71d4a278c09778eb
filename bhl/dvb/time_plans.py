"""The Satellite Access Table's beam hopping time plans (ETSI EN 300 468, 5.2.11): their ids, times and sizes."""

from collections.abc import Sequence

from bhl.model.diagnostics import failure
from bhl.model.mission import Mission

NCR_HERTZ = 27_000_000
# `table_count` is the top 10 bits of a plan's 32-bit id, which leaves these for the beam.
BEAM_BITS = 22

_TABLES = 1024
# A section of 4096 bytes has 9 of header and 4 of CRC. A plan has 23 bytes before its bit map.
_SECTION_ROOM = 4096 - 9 - 4
_PLAN_HEADER = 23


def plan_id(table: int, beam: int) -> int:
    return table << BEAM_BITS | beam + 1


def cycle_ticks(mission: Mission) -> int:
    cycle, span = mission.cycle, mission.origins.of("cycle.slots", "cycle.duration")
    if not cycle or not cycle.slot:
        raise failure(
            "cannot-emit", "a time plan needs the cycle's length", span, "add cycle { slots = 256, slot = 1.5 ms }"
        )
    ticks = round(cycle.slots * cycle.slot * NCR_HERTZ)
    if not 0 < ticks < 300 << 33:
        raise failure("cannot-emit", "the cycle's length does not fit the 27 MHz clock of a time plan", span)
    return ticks


def tables_of(mission: Mission, slots: int, beams: Sequence[int] | None = None) -> list[Sequence[int]]:
    """The beams of each table, by number, for bit maps of so many slots. A table is one section.

    They are for all beams, unless some are given.
    """
    span = mission.origins.of("cycle.slots", "cycle.duration")
    per_table = _SECTION_ROOM // (_PLAN_HEADER + -(-slots // 8))
    if not per_table:
        message = (
            f"a bit map of {slots:,} slots does not fit: the standard allows 32,767, "
            f"and a section of 4096 bytes holds {8 * (_SECTION_ROOM - _PLAN_HEADER):,}"
        )
        raise failure("cannot-emit", message, span, "use fewer, longer slots")
    beams = range(len(mission.beams)) if beams is None else beams
    if len(beams) > per_table * _TABLES:
        message = f"{len(beams):,} bit maps of {slots:,} slots need more than the {_TABLES} tables that there are"
        raise failure("cannot-emit", message, span, "use fewer, longer slots")
    return [beams[first : first + per_table] for first in range(0, len(beams), per_table)]
