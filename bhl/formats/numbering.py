"""Plans that give beams by their position in the spec, counted from 0 or from 1, in place of their names."""

from collections.abc import Collection
from dataclasses import replace

from bhl.formats.planfile import PlanFile
from bhl.model.diagnostics import BhlError, Diagnostic, Span
from bhl.model.plan import Entry, Plan
from bhl.model.spelling import option


def refuse_doubtful_numbering(file: PlanFile, names: Collection[str], span: Span | None) -> None:
    """Raises if the names are not the spec's but would do as positions. Checking on would only mislead."""
    mission = file.mission
    if not mission or file.first_beam is not None or not all(name.isdecimal() and len(name) < 9 for name in names):
        return
    unknown = [name for name in names if mission.names.find(name) is None]
    numbers = {int(name) for name in names}
    firsts = [first for first in (0, 1) if all(0 <= number - first < len(mission.beams) for number in numbers)]
    # One stray number among the spec's own is a slip, unless it is the sign of counting from the other end.
    shifted = unknown == ["0"] or (mission.beams[0].name == "0" and unknown == [str(len(mission.beams))])
    if firsts and unknown and (shifted or len(unknown) > 1):
        counted_from = " or ".join(map(str, firsts))
        message = (
            f"the plan's numbers are not all beams of the spec; they may be positions, counted from {counted_from}"
        )
        hint = "if so, pass " + " or ".join(option("first_beam", first) for first in firsts)
        raise BhlError([Diagnostic("ambiguous", message, span, hint), mission.names.unknown(unknown[0], span)])


def renumbered(plan: Plan, file: PlanFile, names: Collection[str]) -> Plan:
    """The plan with its numbers read as positions that start at `--first-beam`."""
    if file.first_beam is None:
        return plan
    beams = file.mission.beams if file.mission else ()
    new = {}
    for name in names:
        position = int(name) - file.first_beam if name.isdecimal() and len(name) < 9 else -1
        if not file.mission:
            new[name] = str(position + 1) if position >= 0 else name
        else:
            new[name] = (
                beams[position].name if 0 <= position < len(beams) else f"{name} (counted from {file.first_beam})"
            )
    return replace(
        plan, entries=tuple(Entry(tuple(map(new.__getitem__, beams)), weight) for beams, weight in plan.entries)
    )
