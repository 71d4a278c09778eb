"""BHL's own plan file."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from bhl.formats.jsontext import VERSION, Dumped, JsonText, Path, dumps
from bhl.formats.planfile import PlanFile, whole_weight
from bhl.model.diagnostics import Diagnostic, Span
from bhl.model.mission import Mission, clean_name
from bhl.model.plan import Entry, Metrics, Plan, beam_records, warning_records
from bhl.results.day import Day
from bhl.results.result import Result

# So many bytes tell which kind of file it is.
_HEAD = 200_000


def write(result: Result) -> bytes:
    return _dumped(
        {
            "format": "bhl-plan",
            "version": VERSION,
            **_heading(result.mission, result.plan),
            **warning_records(result.warnings),
            **_body(result),
        }
    )


def write_day(day: Day) -> bytes:
    single = day.single
    document = {
        "format": "bhl-plans",
        "version": VERSION,
        **_heading(day.mission, day.summaries[day.worst].plan),
        **_window(day.mission),
        **warning_records(day.warnings),
        "overall": day.overall(),
        "single_plan": single and {**single.overall(), "patterns": _patterns(single.summaries[day.worst].plan)},
        # Each is made into text in turn, which takes a tenth of the memory.
        "periods": [Dumped(json.dumps({"period": period, **_of_a_period(day, period)})) for period in day.summaries],
    }
    return _dumped(document)


def without_figures(plans: Plan | Mapping[str, Plan], mission: Mission) -> bytes:
    """One plan, or one for each period."""
    heading = {"version": VERSION, "mission": mission.title}
    if isinstance(plans, Plan):
        return _dumped({"format": "bhl-plan", **heading, **serving_of(plans), "patterns": _patterns(plans)})
    periods = [
        Dumped(json.dumps({"period": period, **serving_of(plan), "patterns": _patterns(plan)}))
        for period, plan in plans.items()
    ]
    return _dumped({"format": "bhl-plans", **heading, **_window(mission), "periods": periods})


def _dumped(document: dict[str, Any]) -> bytes:
    return dumps({key: value for key, value in document.items() if value}).encode()


def _heading(mission: Mission, plan: Plan) -> dict[str, Any]:
    return {"mission": mission.title, "method": plan.method}


def _window(mission: Mission) -> dict[str, Any]:
    """When step 0 starts, since the spec may leave that to its elements."""
    window = mission.window
    return {"start": f"{window.start.isoformat()}Z"} if window and window.has_a_date else {}


def _patterns(plan: Plan) -> list[dict[str, Any]]:
    return [{"beams": beams, "weight": weight} for beams, weight in plan.entries]


def _body(result: Result) -> dict[str, Any]:
    mission = result.mission
    scale = {} if mission.cycle or mission.scale == 1 else {"scale": mission.scale}
    return scale | _with_figures(result.plan, result.metrics, result.beams)


def _of_a_period(day: Day, period: str) -> dict[str, Any]:
    summary = day.summaries[period]
    if summary.beams is None:
        return _body(day.results[period])
    return _with_figures(summary.plan, summary.metrics, summary.beams)


def _with_figures(plan: Plan, metrics: Metrics, beams: Mapping[str, Any]) -> dict[str, Any]:
    return {**serving_of(plan), "patterns": _patterns(plan), "metrics": metrics.to_json(), "beams": beam_records(beams)}


def serving_of(plan: Plan) -> dict[str, Any]:
    """The key `serving`, which only a constellation has."""
    return {} if plan.serving is None else {"serving": dict(plan.serving)}


def _is_of_a_day(file: PlanFile) -> bool:
    head = file.data[:_HEAD].replace(b"\0", b"")  # The zeros are those of UTF-16.
    return bool(re.search(rb'"format"\s*:\s*"bhl-plans"|"periods"\s*:\s*\[', head))


def looks_like(file: PlanFile) -> bool:
    return file.is_json


def read(file: PlanFile) -> Plan:
    text = JsonText(file.source, "bhl-plan", may_be_an_array=True)
    return _plan(text, () if isinstance(text.root, list) else ("patterns",))


def read_day(file: PlanFile) -> dict[str, Plan] | None:
    if not _is_of_a_day(file):
        return None
    text, plans = JsonText(file.source, "bhl-plans"), {}
    for number in range(len(text.array(("periods",)))):
        path = ("periods", number)
        period = str(text.get((*path, "period")))
        if period in plans:
            raise text.refuse((*path, "period"), f"period {period} has two plans")
        plans[period] = _plan(text, (*path, "patterns"))
    if not plans:
        raise text.refuse(("periods",), "the file has no periods")
    return plans


def _plan(text: JsonText, patterns: Path) -> Plan:
    entries = []
    faults: list[Diagnostic] = []
    for number in range(len(text.array(patterns))):
        path = (*patterns, number, "weight")
        weight = text.get(path)
        # The weights of a plan without a cycle may be far larger than any number in its spec.
        if type(weight) is not int or abs(weight) > 10**100:
            shown = str(weight) if text.number(path) is not None else json.dumps(weight, default=str)[:40]
            weight = whole_weight(text.number(path), shown, text.span(path), faults)
        entries.append(Entry(text.beams((*patterns, number, "beams")), weight))
    plan = Plan(tuple(entries), diagnostics=tuple(faults), locator=partial(text.place_of_entry, patterns))
    return with_serving(plan, text, patterns[:-1]) if patterns else plan


def with_serving(plan: Plan, text: JsonText, holder: Path) -> Plan:
    """The plan with the `serving` of this object, if it has one. A cell whose satellite is null has none."""
    given, path = text.get(holder).get("serving"), (*holder, "serving")
    if given is None:
        return plan
    # MATLAB writes an object with no keys as an empty array.
    if not isinstance(given, dict) and given != []:
        raise text.refuse(path, 'serving must be an object that names each cell\'s satellite: {"1": "s-34-15"}')
    serving, written = {}, {}
    for cell, satellite in dict(given).items():
        if satellite is None:
            continue
        if type(satellite) not in (str, int):
            raise text.refuse((*path, cell), "a satellite's name must be a string or a whole number")
        serving[clean_name(cell)], written[clean_name(cell)] = clean_name(str(satellite)), cell
    return replace(plan, serving=serving, serving_locator=partial(_place_of_cell, text, path, written))


def _place_of_cell(text: JsonText, serving: Path, written: dict[str, str], cell: str) -> Span:
    return text.span((*serving, written.get(cell, cell)))
