"""A plan as a table with the header `entry,weight,beam`."""

from bhl.formats.planfile import PlanFile, whole_weight
from bhl.formats.rows import Entries, beam_cells, to_csv
from bhl.model.diagnostics import quoted
from bhl.model.plan import Entry, Plan
from bhl.report.result import Result
from bhl.tables import numbers
from bhl.tables.table import Table

COLUMNS = ("entry", "weight", "beam")


def write(result: Result) -> bytes:
    entries = enumerate(result.plan.entries, 1)
    return to_csv(
        [COLUMNS, *((number, weight, cell) for number, (beams, weight) in entries for cell in beam_cells(beams))]
    )


def read(file: PlanFile) -> Plan:
    table = Table.find(file.grid, COLUMNS, COLUMNS)
    if not table:
        raise file.refuse("a plan's table needs a header with entry, weight and beam")
    entries = Entries(table)
    heads = entries.heads("weight", "bad-weight")
    faults = list(table.faults)
    cells = heads.cells("weight")
    # The weights of a plan without a cycle may be far larger than any number in its spec.
    if all(cell.isascii() and cell.isdigit() and len(cell) < 100 for cell in cells):
        weights = list(map(int, cells))
    else:
        numeric = [row for row, cell in enumerate(cells) if (parts := numbers.split(cell)) and not parts[1]]
        heads.body = heads.body.pick(numeric)
        values = {row: found[0] for row, found in zip(numeric, heads.measures("weight"), strict=True) if found}
        heads.finish()
        weights = [
            whole_weight(values.get(row), quoted(cell.strip()), table.span(entries.firsts[row], "weight"), faults)
            for row, cell in enumerate(cells)
        ]
    diagnostics = (*table.body.warnings, *faults)
    return Plan(tuple(map(Entry, entries.beams, weights)), diagnostics=diagnostics, locator=entries.place)
