"""BHL's schedule file: a plan in DVB-S2X symbols."""

from functools import partial

from bhl.dvb.layout import timing_of
from bhl.formats.dwells import checked_schedule, to_plan
from bhl.formats.jsontext import VERSION, JsonText, dumps
from bhl.formats.planfile import PlanFile
from bhl.model.plan import Plan
from bhl.model.quantities import plain
from bhl.model.schedule import Dwell, Schedule
from bhl.report.result import Result

require = timing_of


def write(result: Result) -> bytes:
    schedule = checked_schedule(result.plan, result.mission)
    document = {
        "format": "bhl-schedule",
        "version": VERSION,
        "symbol_rate": plain(schedule.symbol_rate),
        "cycle_symbols": schedule.cycle_symbols,
        "superframe_format": schedule.format,
        "slots": schedule.slots,
        "dwells": [dwell._asdict() for dwell in schedule.dwells],
    }
    return dumps(document).encode()


def read(file: PlanFile) -> Plan:
    text = JsonText(file.source, "bhl-schedule")
    rate = text.number(("symbol_rate",))
    if rate is None or rate <= 0:
        raise text.refuse(("symbol_rate",), "symbol_rate must be a number above 0")
    number, slots = (text.count((key,)) if key in text.root else None for key in ("superframe_format", "slots"))
    if number is not None and number > 7:
        raise text.refuse(("superframe_format",), "superframe_format must be from 0 to 7")
    dwells = tuple(_dwell(text, position) for position in range(len(text.array(("dwells",)))))
    place = partial(text.place_of_entry, "dwells")
    return to_plan(Schedule(rate, text.count(("cycle_symbols",)), dwells, number, slots), file.mission, place)


def _dwell(text: JsonText, position: int) -> Dwell:
    path = ("dwells", position)
    start, symbols, beams = (text.count((*path, "start")), text.count((*path, "symbols")), text.beams((*path, "beams")))
    if not beams:
        return Dwell(start, symbols, (), (), 0, 0)
    lengths = tuple(text.count((*path, "superframes", at)) for at in range(len(text.array((*path, "superframes")))))
    return Dwell(start, symbols, beams, lengths, text.count((*path, "postamble")), text.count((*path, "guard")))
