"""SNS-3's beam switching time plan: each line is a number of superframes, then the beams that are lit."""

import re
from functools import partial

from bhl.formats.planfile import PlanFile, whole_weight
from bhl.model import quantities
from bhl.model.diagnostics import BhlError, Diagnostic, Span, failure, quoted
from bhl.model.mission import Mission
from bhl.model.plan import Entry, Plan
from bhl.model.spelling import option
from bhl.report.result import Result
from bhl.tables import numbers
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid

# The simulator reads every field into 32 bits without a sign.
_LARGEST = 2**32 - 1


def require(mission: Mission) -> None:
    for beam in mission.active:
        name = mission.beams[beam].name
        if not re.fullmatch(r"0|[1-9][0-9]{0,9}", name) or int(name) > _LARGEST:
            message = (
                f"a BSTP file cannot hold {mission.show_beams([beam])}: SNS-3 takes whole numbers of up to 32 bits"
            )
            raise failure("cannot-emit", message, mission.origins.of_beam(beam), "number the beams, or write it as CSV")


def write(result: Result) -> bytes:
    plan, mission = result.plan, result.mission
    require(mission)
    for number, (beams, weight) in enumerate(plan.entries, 1):
        if not beams:
            message = f"a BSTP file cannot hold idle time, and entry {number} is idle: SNS-3 needs a beam on every line"
            raise failure(
                "cannot-emit",
                message,
                hint=f"the idle time keeps supply fair; raise {option('max_error')}, or write it as CSV",
            )
        if weight > _LARGEST:
            message = f"a BSTP file cannot hold the weight {weight:,} of entry {number}: SNS-3 takes up to 32 bits"
            raise failure("cannot-emit", message, hint="give the spec a cycle")
    return "".join(", ".join([str(weight), *beams]) + "\n" for beams, weight in plan.entries).encode()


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
    read_as = "a BSTP file: on each line a weight, and then the lit beams"
    return Plan(tuple(entries), diagnostics=(*grid.remarks(), *faults), locator=partial(_place, grid), read_as=read_as)


def _place(grid: Grid, entry: int, position: int | None) -> Span:
    if position is None:
        return grid.span(entry)
    filled = [column for column, cell in enumerate(grid.row(entry)) if column and cell_name(cell)]
    return grid.span(entry, filled[position])
