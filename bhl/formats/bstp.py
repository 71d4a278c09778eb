"""SNS-3's beam switching time plan: each line is a number of superframes, then the beams that are lit."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from bhl.formats import lists
from bhl.formats.planfile import PlanFile, whole_weight
from bhl.model import quantities
from bhl.model.diagnostics import BhlError, Diagnostic, Span, failure, note, quoted, warning
from bhl.model.mission import Mission
from bhl.model.plan import Entry, Plan
from bhl.model.spelling import option
from bhl.results.result import Result
from bhl.tables import numbers
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.matrix import OTHER

# The simulator reads every field into 32 bits without a sign.
_LARGEST = 2**32 - 1
# In seconds: what a weight counts in the simulator, unless its user says otherwise.
_SUPERFRAME = Fraction(1, 100)


def require(mission: Mission) -> None:
    for beam in mission.active:
        name = mission.beams[beam].name
        if not re.fullmatch(r"0|[1-9][0-9]{0,9}", name) or int(name) > _LARGEST:
            message = (
                f"a BSTP file cannot hold {mission.show_beams([beam])}: SNS-3 takes whole numbers of up to 32 bits"
            )
            raise failure("cannot-emit", message, mission.origins.of_beam(beam), "number the beams, or write it as CSV")


def _idle_beam(mission: Mission) -> str:
    """SNS-3 needs a beam on every line, and passes over one that is not enabled."""
    if mission.names.find("0") is None:
        return "0"
    return str(1 + max(int(beam.name) for beam in mission.beams if beam.name.isdecimal()))


def write(result: Result) -> bytes:
    plan, mission = result.plan, result.mission
    require(mission)
    for number, (_, weight) in enumerate(plan.entries, 1):
        if weight > _LARGEST:
            message = f"a BSTP file cannot hold the weight {weight:,} of entry {number}: SNS-3 takes up to 32 bits"
            raise failure("cannot-emit", message, hint="give the spec a cycle")
    idle = [_idle_beam(mission)]
    return "".join(", ".join([str(weight), *(beams or idle)]) + "\n" for beams, weight in plan.entries).encode()


def remarks(result: Result) -> Iterator[Diagnostic]:
    mission, origins = result.mission, result.mission.origins
    if dark := np.flatnonzero(result.supply.lighting.time_lit == 0).tolist():
        message = f"the plan never lights {mission.show_beams(dark)}, and SNS-3 aborts if such a beam is enabled"
        yield warning("not-for-sns3", message, origins.of_beam(dark[0]), "leave it out of the simulation's beams")
    if (zero := mission.names.find("0")) is not None:
        yield warning("not-for-sns3", "SNS-3 numbers its beams from 1, and has no beam 0", origins.of_beam(zero))
    if mission.cycle and mission.cycle.slot not in (None, _SUPERFRAME):
        message = f"a weight counts slots of {quantities.show(mission.cycle.slot or 0, 'time', 9)}"
        hint = "set SNS-3's SuperframeDuration to that; it is 10 ms unless you do"
        yield note("not-for-sns3", message, origins.of("cycle.slot", "cycle"), hint)


def looks_like(file: PlanFile) -> bool:
    if file.json_arrays:
        return False
    rows = file.first_rows
    if rows.are_weights_of_beam_one:
        if all(row[0] == 1 for row in rows.bits):
            hint = f"pass {option('format', 'bstp')} or {option('format', 'matrix')}"
            raise file.refuse("this could be a BSTP file or a matrix", hint, "ambiguous")
        return True
    has_numbered_beams = all(cell_name(cell).isdecimal() for cell in rows.cells[0][1:] if cell.strip())
    if not rows.start_with_a_number or not has_numbered_beams:
        return False
    return rows.could_be_weights_and_beams or OTHER not in rows.body or not lists.fits_the_spec(file)


def read(file: PlanFile) -> Plan:
    grid = file.grid.without_title().without_margins()
    if broken := grid.broken_cells():
        raise BhlError(broken)
    names = {cell: cell_name(cell) for cell in set(grid.cells)}
    faults: list[Diagnostic] = []
    entries = []
    for row in range(grid.height):
        weight, *beams = map(names.__getitem__, grid.row(row))
        digits, unit = numbers.split(weight) or ("", "")
        plain = numbers.plain_digits(digits, ".") if digits and not unit else None
        span = grid.span(row, 0) if not weight.isdigit() or len(weight) > 18 else Span(grid.source)
        value = quantities.number(plain, span) if plain else None
        entries.append(Entry(tuple(filter(None, beams)), whole_weight(value, quoted(weight), span, faults)))
    if file.name.lower().endswith((".bstp", ".txt")):
        faults += _unreadable_for_sns3(grid, entries)
    read_as = "a BSTP file: on each line a weight, and then the lit beams"
    diagnostics = (*grid.remarks(), *faults)
    return Plan(_with_idle_time(file, entries), diagnostics=diagnostics, locator=partial(_place, grid), read_as=read_as)


def _with_idle_time(file: PlanFile, entries: list[Entry]) -> tuple[Entry, ...]:
    """A line with only the idle beam is idle, unless the plan may count its beams from the other end."""
    if not file.mission or file.first_beam == 0:
        return tuple(entries)
    mission, idle = file.mission, (_idle_beam(file.mission),)
    lit = {mission.names.find(name) for beams, _ in entries for name in beams}
    if file.first_beam is None and not lit.issuperset(mission.active) and len(mission.beams) - 1 not in lit:
        return tuple(entries)
    return tuple(entry._replace(beams=()) if entry.beams == idle else entry for entry in entries)


def _unreadable_for_sns3(grid: Grid, entries: list[Entry]) -> list[Diagnostic]:
    """BHL reads more than the simulator does."""
    source = grid.source
    count = len(source.text.removesuffix("\n").split("\n")) if source.text else 0
    causes = dict.fromkeys(sorted({*range(1, count + 1)} - {*grid.lines}), "a blank line or a comment")
    causes |= {line: "a line with no beam" for line, entry in zip(grid.lines, entries, strict=True) if not entry.beams}
    return [
        warning(
            "not-for-sns3", f"SNS-3 cannot read {cause}", Span(source, line), "delete it; for idle time, write beam 0"
        )
        for line, cause in sorted(causes.items())
    ]


def _place(grid: Grid, entry: int, position: int | None) -> Span:
    if position is None:
        return grid.span(entry)
    filled = [column for column, cell in enumerate(grid.row(entry)) if column and cell_name(cell)]
    return grid.span(entry, filled[position])
