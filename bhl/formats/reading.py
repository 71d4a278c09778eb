"""Reading a plan in any format, which is told from the file's content."""

import re
from dataclasses import replace
from importlib import import_module
from itertools import chain

from bhl.formats import lists, plan_csv, schedule_csv, solution
from bhl.formats.catalogue import FORMATS
from bhl.formats.numbering import refuse_doubtful_numbering, renumbered, without_unknown
from bhl.formats.planfile import PlanFile
from bhl.model import limits
from bhl.model.diagnostics import Span, failure, listed, note, warning
from bhl.model.mission import Mission
from bhl.model.period_names import PeriodFinder
from bhl.model.plan import Plan
from bhl.model.spelling import option
from bhl.tables import arrays, numbers, workbooks
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import SAMPLE
from bhl.tables.matrix import OTHER, bit

# So many cells of a row tell its format.
_WIDTH_LOOKED_AT = 2000


def read(file: PlanFile, name: str | None = None, skip_unknown: bool = False) -> dict[str | None, Plan]:
    """The plans of a day by their periods, or one plan under None. `name` is that of the format."""
    kind = name or _detect(file)
    module = import_module(FORMATS[kind].module)
    if hasattr(module, "read_day") and (plans := module.read_day(file)):
        return {
            period: _with_known_beams(
                file, replace(plan, format=_format_of_the_file(file, kind), is_of_a_day=True), skip_unknown
            )
            for period, plan in _wanted(file, plans).items()
        }
    plan: Plan = module.read(file)
    if kind == "bstp" and not name and not file.name.lower().endswith(".bstp"):
        plan = _bstp_or_lists(file, plan)
    plan = replace(plan, format=_format_of_the_file(file, plan.format or kind))
    if not plan.entries and not (file.mission and not file.mission.active):
        raise file.refuse("the plan has no entries")
    return {None: _with_known_beams(file, plan, skip_unknown)}


def _wanted(file: PlanFile, plans: dict[str, Plan]) -> dict[str | None, Plan]:
    """All of a day's plans, or if the mission is one of its periods, that one's."""
    period = file.mission.period if file.mission else None
    if period is None:
        return dict(plans.items())
    found = PeriodFinder(plans).find(period)
    if found is None:
        raise file.refuse(f"the file has no plan for period {period}", f"it has {listed(list(plans))}")
    return {None: plans[found]}


def _with_known_beams(file: PlanFile, plan: Plan, skip_unknown: bool) -> Plan:
    """The plan with the user's answers about its beams applied."""
    names = sorted(set(chain.from_iterable(entry.beams for entry in plan.entries)))
    limits.BEAMS.enforce(len(names), plan.place(0))
    if file.mission and skip_unknown:
        return without_unknown(renumbered(plan, file, names), file.mission)
    if file.mission and any(file.mission.names.find(name) is None for name in names):
        refuse_doubtful_numbering(file, names, _first_unknown(plan, file.mission))
    return renumbered(plan, file, names)


def _format_of_the_file(file: PlanFile, kind: str) -> str:
    """A workbook, an archive or JSON is not the format that is written under the same name."""
    if kind in ("matrix", "lists") and file.data.lstrip().startswith(b"["):
        return f"{kind} as JSON"
    if workbooks.is_own(file.data):
        return "xlsx"
    return f"{kind} in a workbook or an archive" if workbooks.is_workbook(file.data) else kind


def _bstp_or_lists(file: PlanFile, plan: Plan) -> Plan:
    """Rows of numbers are either. Only the cycle's length can rule one out."""
    could_be_lists = lists.fits_the_spec(file)
    if could_be_lists and plan.length != file.slots:
        return lists.read(file)
    if plan.length == file.slots and not could_be_lists:
        return plan
    message, span = f"this was read as {plan.read_as}", plan.place(0)
    guess = note("guessed-layout", message, span, f"to settle it, pass {option('format', 'bstp')}")
    if lists.is_plausible(file):
        hint = f"if that is right, pass {option('format', 'bstp')}; {lists.hint()}"
        guess = warning("guessed-layout", f"{message}; but it also fits the spec as lists of beams", span, hint)
    elif not file.mission:
        guess = replace(guess, hint=f"{guess.hint}; {lists.hint()}")
    return replace(plan, diagnostics=(*plan.diagnostics, guess))


def _first_unknown(plan: Plan, mission: Mission) -> Span | None:
    for number, entry in enumerate(plan.entries):
        for position, name in enumerate(entry.beams):
            if mission.names.find(name) is None:
                return plan.place(number, position)
    return None


def _detect(file: PlanFile) -> str:
    if kind := arrays.kind_of(file.name, file.data):
        return kind
    if re.match(rb"\x80[\x02-\x05]", file.data):
        raise file.refuse("this is a Python pickle, which is never loaded", "save the matrix with numpy.save")
    if not workbooks.is_workbook(file.data):
        head = file.source.text[:100_000].lstrip()
        if file.json_arrays:
            return _detect_in_json(file, file.json_arrays)
        if re.match(r"\{|\[\s*[{[\n]", head) or re.search(r'"(patterns|dwells|channels|periods)"\s*:', head):
            is_schedule = re.search(r'"format"\s*:\s*"bhl-schedule"|"(dwells|channels)"\s*:', head)
            return "schedule" if is_schedule else "json"
        if solution.is_solution(head):
            return "solution"
        if head.startswith(("<?xml", "<!", "<tsduck")):
            return "sat-xml"
    return _detect_table(file)


def _detect_in_json(file: PlanFile, grid: Grid) -> str:
    """The arrays of a matrix are equally long. With only the beams 0 and 1, lists look the same, but do not fit."""
    is_of_bits = all(cell and bit(cell) != OTHER for cell in set(grid.cells))
    if is_of_bits and (file.fits(grid.height, grid.width) or not lists.fits_the_spec(file)):
        return "matrix"
    return "lists"


def _detect_table(file: PlanFile) -> str:
    grid = file.grid
    if not grid.height:
        raise file.refuse("the plan is empty")
    head = replace(grid.pick(range(min(grid.height, 2 * SAMPLE))), warnings=[])
    if schedule_csv.find(head):
        return "schedule-csv"
    if plan_csv.find(head, file.mission):
        return "csv"
    return _detect_without_header(file, grid.without_title())


def _detect_without_header(file: PlanFile, grid: Grid) -> str:
    left = grid.margins()[0]
    rows = [grid.row(row)[left:_WIDTH_LOOKED_AT] for row in sorted({*range(min(grid.height, 20)), grid.height - 1})]
    with_marks = not (file.names and any(file.names.find(mark) is not None for mark in ("x", "y", "n")))
    bits = [[bit(cell, with_marks) for cell in row if cell.strip()] for row in rows]
    weighted = bool(numbers.split(rows[0][0]))
    # Lines such as `2, 1` are a BSTP file for beam 1, and `1, 1` could also be a matrix.
    if weighted and all(len(row) == 2 and row[0] and row[1] == 1 for row in bits):
        if any(row[0] == OTHER for row in bits):
            return "bstp"
        hint = f"pass {option('format', 'bstp')} or {option('format', 'matrix')}"
        raise file.refuse("this could be a BSTP file or a matrix", hint, "ambiguous")
    # A BSTP line has a weight above 0 and names a beam once. A matrix has zeros, and little else but ones.
    beams = [[cell_name(cell) for cell in row[1:] if cell.strip()] for row in rows]
    lines = all(row and row[0] and len(set(names)) == len(names) for row, names in zip(bits, beams, strict=True))
    dark = any(0 in row for row in bits)
    could_be_bstp = weighted and any(value == OTHER for row in bits for value in row) and (lines or not dark)
    body = [value for row in bits[1:] or bits for value in row[1:]]
    only_bits = all(value != OTHER for row in bits for value in row)
    if OTHER in body and not could_be_bstp and lists.fits_the_spec(file):
        return "lists"
    has_marks = any(bit(cell) == OTHER != bit(cell, with_marks) for row in rows[1:] for cell in row)
    if (
        only_bits
        or (has_marks and OTHER not in body)
        or (not could_be_bstp and sum(value != OTHER for value in body) > len(body) / 2)
    ):
        return "matrix"
    if weighted and all(cell_name(cell).isdecimal() for cell in rows[0][1:] if cell.strip()):
        return "bstp"
    if lists.fits_the_spec(file):
        return "lists"
    message = (
        "this is none of the plan formats: JSON, a 0/1 matrix, a BSTP file, or a table with a header such as "
        "entry,weight,beam or slot,beam or start,duration,beams"
    )
    raise failure("bad-plan", message, grid.span(0), lists.hint())
