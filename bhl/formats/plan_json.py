"""BHL's own plan file."""

import json

from bhl.formats.jsontext import VERSION, JsonText, dumps
from bhl.formats.planfile import PlanFile, whole_weight
from bhl.model.diagnostics import Diagnostic, Span
from bhl.model.mission import Mission
from bhl.model.plan import Entry, Plan


def write(plan: Plan, mission: Mission) -> bytes:
    document = {
        "format": "bhl-plan",
        "version": VERSION,
        "mission": mission.title,
        "method": plan.method,
        "scale": None if mission.cycle or mission.scale == 1 else mission.scale,
        "patterns": [{"beams": beams, "weight": weight} for beams, weight in plan.entries],
        "metrics": plan.metrics and plan.metrics.to_json(),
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

    def place(entry: int, position: int | None) -> Span:
        return text.span(("patterns", entry) if position is None else ("patterns", entry, "beams", position))

    return Plan(tuple(entries), diagnostics=tuple(faults), locator=place)
