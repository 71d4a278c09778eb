"""A table without a header that lists the lit beams of each slot: a slot to a row, or to a column."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from bhl.formats.numbering import without_padding
from bhl.formats.planfile import PlanFile
from bhl.formats.rows import Places, patterns
from bhl.model.diagnostics import BhlError, note
from bhl.model.graph import Rows
from bhl.model.plan import Entry, Plan
from bhl.model.spelling import option
from bhl.tables.cells import cell_name
from bhl.tables.names import Named, names_in
from bhl.tables.table import Table


def hint() -> str:
    return f"if it lists the lit beams of each slot, pass {option('format', 'lists')}"


class _Reading(NamedTuple):
    plan: Plan
    # Whether each row is a slot, and not each column.
    by_rows: bool


def looks_like(file: PlanFile) -> bool:
    return bool(file.json_arrays) or fits_the_spec(file)


def read(file: PlanFile) -> Plan:
    """The reading that fits the spec best."""
    readings = list(_readings(file))
    best = max(_fit(file, reading.plan) for reading in readings)
    first, *others = [reading for reading in readings if _fit(file, reading.plan) == best]
    plan = first.plan
    if file.mission and all(best) and (rivals := [other for other in others if other.plan != plan]):
        how = 'give it a header such as "slot,beam 1,beam 2"'
        if first.by_rows != rivals[0].by_rows:
            how = f"pass {option('rows', 'slots')} or {option('rows', 'beams')}"
        raise file.refuse(f"this could be {plan.read_as}, or {rivals[0].plan.read_as}", how, "ambiguous")
    guess = note("guessed-layout", f"this was read as {plan.read_as}", plan.place(0))
    return replace(plan, diagnostics=(*plan.diagnostics, guess), format="lists")


def fits_the_spec(file: PlanFile) -> bool:
    """Whether some reading has the cycle's length, and names beams of the spec, each once in a slot."""
    grid = file.grid.without_title()
    if not file.slots or not {grid.height, grid.width, grid.without_margins().width} & {file.slots, file.slots + 1}:
        return False
    return any(all(_fit(file, plan)[:2]) for plan, _ in _readings(file))


def is_plausible(file: PlanFile) -> bool:
    """Whether some reading with a slot in each row shows every sign of being a plan for the spec."""
    return bool(file.mission) and any(all(_fit(file, plan)) for plan, _ in _readings(replace(file, rows="slots")))


def _fit(file: PlanFile, plan: Plan) -> tuple[bool, ...]:
    """The signs that a reading is the one that was meant, the strongest first."""
    mission = file.mission
    has_no_repeats = all(len(set(beams)) == len(beams) for beams, _ in plan.entries)
    if not mission:
        return (has_no_repeats,)
    names = {name for beams, _ in plan.entries for name in beams}
    # Numbers that count from the other end are told of later.
    are_beams = all(mission.names.find(name) is not None or name in ("0", str(len(mission.beams))) for name in names)
    return (
        file.slots in (None, plan.length),
        has_no_repeats and (are_beams or file.first_beam is not None),
        len(names) >= len(mission.active),
        all(len(beams) <= (mission.n_max or len(beams)) for beams, _ in plan.entries),
    )


def _readings(file: PlanFile) -> Iterator[_Reading]:
    grid = file.grid.without_margins()
    if not grid.height:
        raise file.refuse("the plan is empty")
    if not (file.names and file.names.find(cell_name(next(filter(str.strip, grid.row(0)), ""))) is not None):
        grid = grid.without_title()
    if broken := grid.broken_cells():
        raise BhlError(broken)
    table = Table(replace(grid, warnings=list(grid.warnings)), {})
    lit = without_padding(names_in(table, range(grid.width), file.names), file, table)
    for by_rows in (True, False):
        if file.rows and by_rows != (file.rows == "slots"):
            continue
        first = [cell_name(cell) for cell in (grid.column(0) if by_rows else grid.row(0))]
        counts_up = first in ([str(start + step) for step in range(len(first))] for start in (0, 1))
        if counts_up and (grid.width if by_rows else grid.height) > 1:
            yield _Reading(_plan(table, lit, by_rows, is_numbered=True), by_rows)
        yield _Reading(_plan(table, lit, by_rows, is_numbered=False), by_rows)


def _plan(table: Table, lit: Named, by_rows: bool, is_numbered: bool) -> Plan:
    grid = table.body
    slot, place = (lit.rows, lit.columns) if by_rows else (lit.columns, lit.rows)
    first_place = 1 if is_numbered else 0
    items = np.flatnonzero(place >= first_place)
    within = Rows.of(grid.height if by_rows else grid.width, slot[items], items)
    beams = patterns(within, lit)
    runs = [list(run) for _, run in groupby(range(len(beams)), lambda at: sorted(beams[at]))]
    read_as = f"the lit beams of a slot in each {'row' if by_rows else 'column'}"
    if is_numbered:
        read_as += ", after the slot's number"
    first_slots = [run[0] for run in runs]
    items, entry_of_item = within.gather(np.array(first_slots, np.int64))
    places = Places(grid, first_slots, Rows.of(len(runs), entry_of_item, items), lit, by_rows)
    entries = tuple(Entry(beams[run[0]], len(run)) for run in runs)
    return Plan(entries, diagnostics=tuple(table.remarks([])), locator=places, read_as=read_as)
