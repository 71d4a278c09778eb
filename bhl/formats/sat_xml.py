"""The Satellite Access Table's time plans as TSDuck XML: one bit map for each beam."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from html import escape
from itertools import groupby
from xml.parsers import expat

import numpy as np

from bhl.dvb.time_plans import BEAM_BITS, NCR_HERTZ, cycle_ticks, plan_id, tables_of
from bhl.formats.illumination import Axis, from_matrix
from bhl.formats.planfile import PlanFile, whole_weight
from bhl.model import limits
from bhl.model.diagnostics import Diagnostic, Source, Span, failure, printable, warning
from bhl.model.plan import Entry, Plan
from bhl.model.quantities import show
from bhl.results.result import Result

_BYTES_A_SLOT = 52
# Editors and mail balk at more than this.
_HUGE = 10_000_000
_TRUTH = dict.fromkeys(["true", "yes", "on", "1"], True) | dict.fromkeys(["false", "no", "off", "0"], False)
_STEP = re.compile(r"<!-- Each slot here is (\d{1,9}) slots of the plan\. -->")

require = cycle_ticks


def _step(plan: Plan) -> int:
    """The longest slot, in the plan's own, on which every change of pattern falls."""
    runs = groupby(plan.entries, lambda entry: set(entry.beams))
    return math.gcd(*(sum(entry.weight for entry in run) for _, run in runs))


def _beams(result: Result) -> Sequence[int]:
    """Those that get a time plan. One satellite of a constellation has only the cells that it lights."""
    if result.mission.window:
        return list(np.flatnonzero(result.supply.lighting.time_lit).tolist())
    return range(len(result.mission.beams))


def _size(result: Result) -> int:
    return result.plan.length // _step(result.plan) * len(_beams(result)) * _BYTES_A_SLOT


def remarks(result: Result) -> list[Diagnostic]:
    if (size := _size(result)) < _HUGE:
        return []
    message = f"the XML takes about {size / 10**6:.0f} MB, since it has a line for each slot of each beam"
    span = result.mission.origins.of("cycle.slots", "cycle.duration")
    return [warning("huge-output", message, span, "fewer, longer slots make it smaller, and the table on air too")]


def write(result: Result) -> bytes:
    mission, step = result.mission, _step(result.plan)
    slots, ticks = result.plan.length // step, cycle_ticks(mission)
    tables = tables_of(mission, slots, _beams(result))
    limits.FILE.enforce(_size(result), hint="XML takes a line for each slot of each beam")
    lighting = result.supply.lighting
    lit = np.zeros((len(mission.beams), len(lighting.weights)), np.uint8)
    lit[lighting.beam, lighting.entry] = 1
    lit = lit[:, np.searchsorted(lighting.weights.cumsum(), np.arange(slots) * step, side="right")]
    slot_lines = [
        [f'          <slot id="{slot}" transmission_on="{on}"/>' for on in ("false", "true")]
        for slot in range(1, slots + 1)
    ]
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', "<tsduck>"]
    if step > 1:
        lines.append(f"  <!-- Each slot here is {step} slots of the plan. -->")
    lines += [f"  <!-- {_comment(found.in_brief())} -->" for found in result.warnings]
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


def _comment(text: str) -> str:
    """Two hyphens would end the comment."""
    return escape(printable(text)).replace("--", "-&#45;")


@dataclass
class _TimePlan:
    """Times are in ticks, each with its place. The slots are in the file's order, each with its line."""

    span: Span
    times: dict[str, tuple[int, Span]] = field(default_factory=dict)
    lit: list[bool] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    # The first slot whose id is not its place in that order.
    misnumbered: Span | None = None


def looks_like(file: PlanFile) -> bool:
    return file.opening.startswith(("<?xml", "<!", "<tsduck"))


def read(file: PlanFile) -> Plan:
    plans = _time_plans(file.source)
    slots = max((len(plan.lit) for plan in plans.values()), default=0)
    if not slots or any(len(plan.lit) != slots for plan in plans.values()):
        raise file.refuse("the file needs time plans in mode 1, all with the same number of slots")
    rows = list(plans.values())
    found = [*_check_durations(file, rows), *_shift(rows)]
    if odd := next((plan.misnumbered for plan in rows if plan.misnumbered), None):
        message = "this slot's id is not its place; slots were taken in the file's order, as TSDuck takes them"
        found.append(warning("ambiguous", message, odd, "number them 1, 2, 3 and so on"))
    beams = file.mission.beams if file.mission else ()
    labels = [beams[beam - 1].name if 0 < beam <= len(beams) else str(beam) for beam in plans]
    lit, cell = (
        np.array([plan.lit for plan in rows]),
        partial(_line_of_slot, file.source, [plan.lines for plan in rows]),
    )
    plan = from_matrix(replace(file, rows="beams"), lit, Axis(len(rows), labels), Axis(slots), "", cell)
    plan = _in_the_specs_slots(file, plan)
    return replace(plan, diagnostics=(*found, *plan.diagnostics), read_as="")


def _time_plans(source: Source) -> dict[int, _TimePlan]:
    """By the beam's number."""
    parser = expat.ParserCreate()
    plans: dict[int, _TimePlan] = {}

    def here() -> Span:
        return Span(source, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1)

    def element(name: str, attributes: dict[str, str]) -> None:
        plan = plans[next(reversed(plans))] if plans else None
        try:
            if name == "slot" and plan:
                plan.lit.append(_TRUTH[attributes["transmission_on"].strip().lower()])
                plan.lines.append(parser.CurrentLineNumber)
                if _number(attributes["id"]) != len(plan.lit):
                    plan.misnumbered = plan.misnumbered or here()
            elif name == "beamhopping_timeplan":
                beam = _number(attributes["id"]) % (1 << BEAM_BITS)
                if beam in plans:
                    raise failure("duplicate-beam", f"beam number {beam} has two time plans", here())
                plans[beam] = _TimePlan(here())
            elif name in ("time_of_application", "cycle_duration") and plan:
                plan.times[name] = 300 * _number(attributes["base"]) + _number(attributes["ext"]), here()
        except (KeyError, ValueError):
            raise failure("bad-plan", f"an attribute of this {name} is missing or malformed", here()) from None

    def doctype(*_: object) -> None:
        raise failure("bad-plan", "a TSDuck file has no document type declaration", here())

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = element, doctype
    try:
        parser.Parse(source.text, True)
    except expat.ExpatError as error:
        message = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise failure("bad-plan", message, Span(source, error.lineno, error.offset + 1)) from None
    return plans


def _number(text: str) -> int:
    """In decimal or with 0x, and perhaps with commas between thousands."""
    digits = text.replace(",", "").strip()
    if len(digits) > 20:
        raise ValueError(digits)
    return int(digits, 16 if digits.lower().startswith("0x") else 10)


def _seconds(ticks: int) -> str:
    return show(Fraction(ticks, NCR_HERTZ), "time", 9)


def _check_durations(file: PlanFile, plans: list[_TimePlan]) -> list[Diagnostic]:
    durations = [plan.times["cycle_duration"] for plan in plans if "cycle_duration" in plan.times]
    mission = file.mission
    if mission and mission.cycle and mission.cycle.slot:
        wanted = round(mission.cycle.slots * mission.cycle.slot * NCR_HERTZ)
        whose, rule = "the spec's cycle", mission.origins.of("cycle")
    elif durations:
        (wanted, rule), whose = durations[0], "that of the first time plan"
    else:
        return []
    # Other writers may round the other way.
    return [
        Diagnostic(
            "cycle-length", f"this cycle lasts {_seconds(ticks)}, but {whose} lasts {_seconds(wanted)}", span, rule=rule
        )
        for ticks, span in durations
        if abs(ticks - wanted) > 1
    ]


def _shift(plans: list[_TimePlan]) -> list[Diagnostic]:
    """Turns each bit map by the time that it starts after the first."""
    timed = [plan for plan in plans if len(plan.times) == 2 and plan.times["cycle_duration"][0]]
    found = []
    for plan in timed[1:]:
        (start, span), (first, rule) = plan.times["time_of_application"], timed[0].times["time_of_application"]
        cycle, slots = plan.times["cycle_duration"][0], len(plan.lit)
        later = (start - first) % cycle
        steps = round(Fraction(later * slots, cycle))
        message = f"this time plan starts {_seconds(later)} later in the cycle than the first"
        if abs(later - Fraction(steps * cycle, slots)) > 1:
            found.append(Diagnostic("bad-plan", f"{message}, which is not a whole number of slots", span, rule=rule))
        elif steps % slots:
            plan.lit, plan.lines = (np.roll(values, steps).tolist() for values in (plan.lit, plan.lines))
            hint = "give every time plan the same time_of_application"
            found.append(
                Diagnostic("ambiguous", f"{message}; its slots were moved by that", span, hint, "warning", rule)
            )
    return found


def _in_the_specs_slots(file: PlanFile, plan: Plan) -> Plan:
    """A bit map may have a coarser or a finer grid than the spec, over the same time."""
    stated = _STEP.search(file.source.text, 0, 1000)
    factor = Fraction(int(stated[1]) if stated else 1)
    if file.mission and file.mission.cycle and file.mission.cycle.slot:
        factor = Fraction(file.mission.cycle.slots, plan.length)
    faults = list(plan.diagnostics)
    entries = []
    for number, (beams, weight) in enumerate(plan.entries):
        shown, span = f"{float(weight * factor):g}, in the spec's slots,", plan.place(number)
        assert span
        entries.append(Entry(beams, whole_weight(weight * factor, shown, span, faults)))
    return replace(plan, entries=tuple(entries), diagnostics=tuple(faults))


def _line_of_slot(source: Source, lines: list[list[int]], row: int, slot: int) -> Span:
    return Span(source, lines[row][slot])
