"""BHL's own plan file."""

import json
from functools import partial

from bhl.formats.jsontext import VERSION, JsonText, dumps
from bhl.formats.planfile import PlanFile, whole_weight
from bhl.model.diagnostics import Diagnostic
from bhl.model.plan import Entry, Plan, beam_records
from bhl.report.result import Result


def write(result: Result) -> bytes:
    plan, mission = result.plan, result.mission
    document = {
        "format": "bhl-plan",
        "version": VERSION,
        "mission": mission.title,
        "method": plan.method,
        "scale": None if mission.cycle or mission.scale == 1 else mission.scale,
        "patterns": [{"beams": beams, "weight": weight} for beams, weight in plan.entries],
        "metrics": result.metrics.to_json(),
        "beams": beam_records(result.beams),
    }
    return dumps({key: value for key, value in document.items() if value}).encode()


def read(file: PlanFile) -> Plan:
    text = JsonText(file.source, "bhl-plan")
    entries = []
    faults: list[Diagnostic] = []
    for number in range(len(text.array(("patterns",)))):
        path = ("patterns", number, "weight")
        weight = text.get(path)
        # The weights of a plan without a cycle may be far larger than any number in its spec.
        if type(weight) is not int or abs(weight) > 10**100:
            shown = str(weight) if text.number(path) is not None else json.dumps(weight, default=str)[:40]
            weight = whole_weight(text.number(path), shown, text.span(path), faults)
        entries.append(Entry(text.beams(("patterns", number, "beams")), weight))
    return Plan(tuple(entries), diagnostics=tuple(faults), locator=partial(text.place_of_entry, "patterns"))
