"""Reading a plan in any format, which is told from the file's content."""

import re
from importlib import import_module
from itertools import chain

from bhl.formats import plan_csv, schedule_csv, solution
from bhl.formats.catalogue import FORMATS
from bhl.formats.numbering import refuse_doubtful_numbering, renumbered
from bhl.formats.planfile import PlanFile
from bhl.model import limits
from bhl.model.diagnostics import Span, failure
from bhl.model.mission import Mission
from bhl.model.plan import Plan
from bhl.model.spelling import option
from bhl.tables import excel, numbers
from bhl.tables.grid import cell_name
from bhl.tables.matrix import bit
from bhl.tables.table import Table


def read(file: PlanFile, name: str | None = None) -> Plan:
    plan: Plan = import_module(FORMATS[name or _detect(file)].module).read(file)
    if not plan.entries:
        raise file.refuse("the plan has no entries")
    names = sorted(set(chain.from_iterable(entry.beams for entry in plan.entries)))
    limits.BEAMS.enforce(len(names), plan.place(0))
    if file.mission and any(file.mission.names.find(name) is None for name in names):
        refuse_doubtful_numbering(file, names, _first_unknown(plan, file.mission))
    return renumbered(plan, file, names)


def _first_unknown(plan: Plan, mission: Mission) -> Span | None:
    for number, entry in enumerate(plan.entries):
        for position, name in enumerate(entry.beams):
            if mission.names.find(name) is None:
                return plan.place(number, position)
    return None


def _detect(file: PlanFile) -> str:
    if file.data.startswith(b"\x93NUMPY"):
        return "npy"
    if file.data.startswith(b"MATLAB") or (file.name.lower().endswith(".mat") and b"\0" in file.data[:4]):
        return "mat"
    if re.match(rb"\x80[\x02-\x05]", file.data):
        raise file.refuse("this is a Python pickle, which is never loaded", "save the matrix with numpy.save")
    if not excel.is_workbook(file.data):
        head = file.source.text[:100_000].lstrip()
        if head.startswith(("{", "[{", "[[", "[\n")) or re.search(r'"(patterns|dwells)"\s*:', head):
            is_schedule = re.search(r'"format"\s*:\s*"bhl-schedule"|"dwells"\s*:', head)
            return "schedule" if is_schedule else "json"
        if head.startswith(("<?xml", "<!", "<tsduck")):
            return "sat-xml"
        if solution.LINE.search(head) or head.startswith(("Model status", "Infeasible -")):
            return "solution"
    return _detect_table(file)


def _detect_table(file: PlanFile) -> str:
    grid = file.grid
    if not grid.height:
        raise file.refuse("the plan is empty")
    head = grid.pick(range(min(grid.height, 30)))
    for name, columns in (("schedule-csv", schedule_csv.COLUMNS), ("csv", plan_csv.COLUMNS)):
        if Table.find(head, columns, columns):
            return name
    grid = grid.without_title()
    rows = [grid.row(row)[:2000] for row in sorted({*range(min(grid.height, 20)), grid.height - 1})]
    bits = [[bit(cell) for cell in row if cell.strip()] for row in rows]
    weighted = bool(numbers.split(rows[0][0]))
    # Lines such as `2, 1` are a BSTP file for beam 1, and `1, 1` could also be a matrix.
    if weighted and all(len(row) == 2 and row[0] and row[1] == 1 for row in bits):
        if any(row[0] > 1 for row in bits):
            return "bstp"
        hint = f"pass {option('format', 'bstp')} or {option('format', 'matrix')}"
        raise file.refuse("this could be a BSTP file or a matrix", hint, "ambiguous")
    # A BSTP line has a weight above 0 and names a beam once. A matrix has zeros, and little else but ones.
    beams = [[cell_name(cell) for cell in row[1:] if cell.strip()] for row in rows]
    lines = all(row and row[0] and len(set(names)) == len(names) for row, names in zip(bits, beams, strict=True))
    dark = any(0 in row for row in bits)
    could_be_bstp = weighted and any(value > 1 for row in bits for value in row) and (lines or not dark)
    body = [value for row in bits[1:] or bits for value in row[1:]]
    if not could_be_bstp and sum(value <= 1 for value in body) > len(body) / 2:
        return "matrix"
    if weighted and all(cell_name(cell).isdecimal() for cell in rows[0][1:] if cell.strip()):
        return "bstp"
    message = (
        "this is none of the plan formats: JSON, a table with the header entry,weight,beam, a BSTP file or a 0/1 matrix"
    )
    raise failure("bad-plan", message, grid.span(0), f"if it is one of them, name it with {option('format')}")
