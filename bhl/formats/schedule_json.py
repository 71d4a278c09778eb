"""BHL's schedule file: a plan in DVB-S2X symbols."""

import re
from functools import partial

from bhl.dvb.layout import timing_of
from bhl.formats.cutting import plan_of_schedule
from bhl.formats.dwells import checked_schedule, handovers
from bhl.formats.jsontext import VERSION, JsonText, Path, dumps
from bhl.formats.plan_json import serving_of, with_serving
from bhl.formats.planfile import PlanFile
from bhl.model.diagnostics import Span
from bhl.model.plan import Plan, warning_records
from bhl.model.quantities import plain
from bhl.model.schedule import Channel, Dwell, Schedule
from bhl.results.result import Result

require, remarks = timing_of, handovers


def write(result: Result) -> bytes:
    schedule = checked_schedule(result)
    document = {
        "format": "bhl-schedule",
        "version": VERSION,
        "symbol_rate": plain(schedule.symbol_rate),
        "cycle_symbols": schedule.cycle_symbols,
        "superframe_format": schedule.format,
        "slots": schedule.slots,
        "hopping": result.mission.hopping,
        **serving_of(result.plan),
        **warning_records(result.warnings),
        "dwells": [dwell._asdict() for dwell in schedule.dwells],
        "channels": [
            {"name": name, "dwells": [dwell._asdict() for dwell in dwells]} for name, dwells in schedule.channels
        ],
    }
    return dumps(document).encode()


def looks_like(file: PlanFile) -> bool:
    return file.is_json and bool(re.search(r'"format"\s*:\s*"bhl-schedule"|"(dwells|channels)"\s*:', file.opening))


def read(file: PlanFile) -> Plan:
    text = JsonText(file.source, "bhl-schedule")
    rate = text.number(("symbol_rate",))
    if rate is None or rate <= 0:
        raise text.refuse(("symbol_rate",), "symbol_rate must be a number above 0")
    number, slots = (text.count((key,)) if key in text.root else None for key in ("superframe_format", "slots"))
    if number is not None and number > 7:
        raise text.refuse(("superframe_format",), "superframe_format must be from 0 to 7")
    if text.root.get("hopping", "together") not in ("together", "independent"):
        raise text.refuse(("hopping",), 'hopping must be "together" or "independent"')
    count = len(text.array(("channels",))) if "channels" in text.root else 0
    channels = tuple(Channel(_name(text, at), _dwells(text, ("channels", at, "dwells"))) for at in range(count))
    dwells = _dwells(text, ("dwells",)) if "dwells" in text.root or not channels else ()
    independent = text.root.get("hopping") == "independent" or bool(file.mission and file.mission.independent)
    schedule = Schedule(
        rate, text.count(("cycle_symbols",)), dwells, number, slots, channels, independent, partial(_place, text)
    )
    return with_serving(plan_of_schedule(schedule, file.mission, partial(text.place_of_entry, ("dwells",))), text, ())


def _name(text: JsonText, channel: int) -> str:
    text.get(("channels", channel, "dwells"))
    return str(text.get(("channels", channel)).get("name", channel + 1))


def _place(text: JsonText, channel: int, dwell: int) -> Span:
    return text.span(("channels", channel, "dwells", dwell))


def _dwells(text: JsonText, path: Path) -> tuple[Dwell, ...]:
    return tuple(_dwell(text, (*path, position)) for position in range(len(text.array(path))))


def _dwell(text: JsonText, path: Path) -> Dwell:
    start, symbols, beams = (text.count((*path, "start")), text.count((*path, "symbols")), text.beams((*path, "beams")))
    if not beams:
        return Dwell(start, symbols, (), (), 0, 0)
    lengths = tuple(text.count((*path, "superframes", at)) for at in range(len(text.array((*path, "superframes")))))
    return Dwell(start, symbols, beams, lengths, text.count((*path, "postamble")), text.count((*path, "guard")))
