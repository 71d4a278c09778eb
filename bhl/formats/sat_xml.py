"""The Satellite Access Table's time plans as TSDuck XML: one bit map for each beam."""

from functools import partial
from html import escape
from xml.parsers import expat

import numpy as np

from bhl.dvb.time_plans import BEAM_BITS, plan_id, time_plans
from bhl.formats.illumination import Axis, from_matrix
from bhl.formats.planfile import PlanFile
from bhl.model import limits
from bhl.model.diagnostics import Source, Span, failure, printable
from bhl.model.plan import Plan
from bhl.report.result import Result

_BYTES_A_SLOT = 56
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

require = time_plans


def write(result: Result) -> bytes:
    mission = result.mission
    slots, ticks, tables = time_plans(mission)
    limits.FILE.enforce(slots * len(mission.beams) * _BYTES_A_SLOT, hint="XML takes a line for each slot of each beam")
    lit = result.illumination
    slot_lines = [
        [f'          <slot id="{slot}" transmission_on="{on}"/>' for on in ("false", "true")]
        for slot in range(1, slots + 1)
    ]
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', "<tsduck>"]
    for table, beams in enumerate(tables):
        lines += [
            f'  <SAT version="0" current="true" satellite_table_id="3" table_count="{table}">',
            "    <beamhopping_timeplan_info>",
        ]
        for beam in beams:
            lines += [
                f"      <!-- beam {_comment(mission.beams[beam].name)} -->",
                f'      <beamhopping_timeplan id="{plan_id(table, beam)}">',
                '        <time_of_application base="0" ext="0"/>',
                f'        <cycle_duration base="{ticks // 300}" ext="{ticks % 300}"/>',
                '        <time_plan_mode_1 current_slot="1">',
                *(choice[on] for choice, on in zip(slot_lines, lit[beam].tolist(), strict=True)),
                "        </time_plan_mode_1>",
                "      </beamhopping_timeplan>",
            ]
        lines += ["    </beamhopping_timeplan_info>", "  </SAT>"]
    return "\n".join([*lines, "</tsduck>\n"]).encode()


def _comment(name: str) -> str:
    """Two hyphens would end the comment."""
    return escape(printable(name)).replace("--", "-&#45;")


def read(file: PlanFile) -> Plan:
    source = file.source
    parser = expat.ParserCreate()
    # For each beam's number, the slots of its bit map with their states and lines.
    maps: dict[int, dict[int, tuple[bool, int]]] = {}

    def here() -> Span:
        return Span(source, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1)

    def element(name: str, attributes: dict[str, str]) -> None:
        try:
            if name == "beamhopping_timeplan":
                beam = int(attributes["id"].replace(",", ""), 0) % (1 << BEAM_BITS)
                if beam in maps:
                    raise failure("duplicate-beam", f"beam number {beam} has two time plans", here())
                maps[beam] = {}
            elif name == "slot" and maps:
                state = _TRUTH[attributes["transmission_on"].lower()], parser.CurrentLineNumber
                maps[next(reversed(maps))][int(attributes["id"].replace(",", ""), 0)] = state
        except (KeyError, ValueError):
            raise failure("bad-plan", f"an attribute of this {name} is missing or malformed", here()) from None

    def doctype(*_: object) -> None:
        raise failure("bad-plan", "a TSDuck file has no document type declaration", here())

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = element, doctype
    try:
        parser.Parse(source.text, True)
    except expat.ExpatError as error:
        raise failure(
            "bad-plan",
            f"this is not valid XML: {expat.ErrorString(error.code)}",
            Span(source, error.lineno, error.offset + 1),
        ) from None
    slots = range(1, max(map(len, maps.values()), default=0) + 1)
    if not slots or any(sorted(bits) != list(slots) for bits in maps.values()):
        raise file.refuse("the file needs time plans in mode 1, all with the same slots, counted from 1")
    rows = list(maps.values())
    beams = file.mission.beams if file.mission else ()
    labels = [beams[beam - 1].name if 0 < beam <= len(beams) else str(beam) for beam in maps]
    lit = np.array([[bits[slot][0] for slot in slots] for bits in rows])
    return from_matrix(
        file,
        lit,
        Axis(len(rows), labels),
        Axis(len(slots)),
        "beam",
        partial(_line_of_slot, source, rows),
    )


def _line_of_slot(source: Source, rows: list[dict[int, tuple[bool, int]]], row: int, slot: int) -> Span:
    return Span(source, rows[row][slot + 1][1])
