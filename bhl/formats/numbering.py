"""Names in a plan that are not the spec's: positions counted from 0 or from 1, fillers, and other beams."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from bhl.formats.planfile import PlanFile
from bhl.model.diagnostics import BhlError, Diagnostic, Span, listed, note, quoted, warning
from bhl.model.mission import Mission, show_name
from bhl.model.plan import Entry, Locator, Plan
from bhl.model.spelling import option
from bhl.tables.names import Named
from bhl.tables.table import Table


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


def padding(file: PlanFile, names: Collection[str]) -> set[str]:
    """Those of the names that only fill the places of a slot that lights fewer beams."""
    mission = file.mission
    fillers = {name for name in names if name.lower() in ("-1", "nan", "-", "idle", "none", "off")}
    # A plan that counts from 0 does not reach the number of the beams.
    counts_from_one = file.first_beam == 1 or (mission and file.first_beam is None and mission.beams[-1].name in names)
    if counts_from_one and "0" in names:
        fillers.add("0")
    return {name for name in fillers if not mission or mission.names.find(name) is None or file.first_beam == 1}


def without_padding(lit: Named, file: PlanFile, table: Table) -> Named:
    fillers = padding(file, lit.names)
    if fillers:
        table.remark(
            note("guessed-layout", f"{listed(sorted(map(quoted, fillers)))} was read as no beam", table.header)
        )
    kept = ~np.isin(lit.codes, [code for code, name in enumerate(lit.names) if name in fillers])
    return Named(lit.rows[kept], lit.columns[kept], lit.codes[kept], lit.names)


def without_unknown(plan: Plan, mission: Mission) -> Plan:
    """The plan less the beams that the spec lacks, with a warning for each."""
    kept = [[at for at, name in enumerate(beams) if mission.names.find(name) is not None] for beams, _ in plan.entries]
    warnings: dict[str, Diagnostic] = {}
    for number, (beams, _) in enumerate(plan.entries):
        for position, name in enumerate(beams):
            if name not in warnings and mission.names.find(name) is None:
                message = f"the spec has no beam {show_name(name)}, so it is left out of the plan"
                warnings[name] = warning("unknown-beam", message, plan.place(number, position))
    entries = tuple(
        Entry(tuple(beams[at] for at in places), weight)
        for (beams, weight), places in zip(plan.entries, kept, strict=True)
    )
    locator = partial(_place_among, plan.locator, kept) if plan.locator else None
    return replace(plan, entries=entries, diagnostics=(*plan.diagnostics, *warnings.values()), locator=locator)


def _place_among(locator: Locator, kept: list[list[int]], entry: int, position: int | None) -> Span:
    return locator(entry, None if position is None else kept[entry][position])
