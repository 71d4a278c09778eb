"""What the workbook of a plan and that of a day have in common."""

import io
import math
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

from bhl.model.diagnostics import Diagnostic, failure, printable
from bhl.model.mission import Mission
from bhl.model.objectives import AIMS
from bhl.model.plan import Metrics, Plan
from bhl.tables.cells import cell_name, name_cell

# The size of a sheet in Excel.
ROWS, COLUMNS = 1_048_576, 16_384
# Beyond this, a sheet takes longer to write and to open than anyone would wait.
MOST_CELLS = 2_000_000
# Excel's numbers hold 15 digits, so longer whole numbers are written as text.
_LARGEST_NUMBER = 10**15
# The same plan must give the same bytes. This is the earliest date that a zip file can hold.
_CREATED = datetime(1980, 1, 1)
# These lead where some demand is unreachable, since the other figures leave that out.
OF_ALL_DEMAND = ("served_part", "unreachable", "offered")

Row = Sequence[object]


def workbook(fill: Callable[[Any], None]) -> bytes:
    """`fill` adds the sheets to XlsxWriter's book."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        fill(book)
    return file.getvalue()


def add_sheet(book: Any, name: str, rows: Iterable[Row], widths: Sequence[int]) -> Any:
    """The first row is the header."""
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(1, 1)
    for number, row in enumerate(rows):
        style = bold if number == 0 else None
        for column, value in enumerate(row):
            if value is None or (isinstance(value, float) and math.isnan(value)):
                continue
            if isinstance(value, bool):
                sheet.write_boolean(number, column, value, style)
            elif isinstance(value, float) or (isinstance(value, int) and value < _LARGEST_NUMBER):
                sheet.write_number(number, column, value, style)
            elif value != "":
                # Unlike `write`, this never makes a formula or a link of a name.
                sheet.write_string(number, column, str(value), style)
    return sheet


def figures_of(metrics: Metrics) -> dict[str, Any]:
    """As JSON has them, with none nested."""
    figures = metrics.to_json()
    alternative = figures.pop("alternative", {})
    return figures | {f"alternative.{key}": value for key, value in alternative.items()}


def meanings(mission: Mission) -> dict[str, str]:
    """For each key of `figures_of`."""
    amount = "in Mbps" if mission.in_rates else "in the unit of the demands"
    no_satellite = " or no satellite" if mission.window else ""
    return {
        "patterns": "Entries that light a beam",
        "length": "The sum of the weights",
        "efficiency": "What the worst beam gets, as a part of its best case; see demand_met too",
        "capacity_error": "How far the split of supply is from the split of demand",
        "load_bound": "The time that the busiest group of beams needs; with rates, as a part of the cycle",
        "optimal": "Whether no plan can be better",
        "objective": f"What the planner aimed at. {AIMS}",
        "bound": "A value of the objective that no plan can beat",
        "gap": "How far the plan may be from the best",
        "demand": f"The demand that the beams reach, {amount}",
        "served": f"The demand that is carried, {amount}",
        "unused": f"Supply beyond the beams' demand, {amount}",
        "demand_met": "The least part of its demand that a beam gets",
        "jain": "Jain's fairness index; 1 if every beam gets the same part of its demand",
        "mean_wait": "Seconds until a packet's beam is next lit, with no queue",
        "changes": "How far the plan differs from that of the period before",
        "handovers": "The cells that had another satellite in the step before",
        "traffic": f"The users' own demand, with no weighting for edge loss, {amount}",
        "traffic_served": f"How much of that is carried, {amount}",
        "unreachable": f"The demand that lies outside every beam or has no link{no_satellite}, {amount}",
        "offered": f"All that the spec and its tables ask for, {amount}",
        "served_part": "The part of what is offered that is carried",
        "fairness": "With balanced, the bound and the gap are about served × demand_met",
        "alternative.fairness": "A lower fairness than the default, with which a plan was found that serves much more",
        "alternative.served": f"What that plan serves, {amount}",
        "alternative.demand_met": "The least part of its demand that a beam gets in that plan",
    }


def rows_of_warnings(warnings: Iterable[Diagnostic]) -> list[Row]:
    return [("warning", found.code, printable(found.message)) for found in warnings]


def rows_of_entries(plan: Plan) -> list[Row]:
    """Entry, weight and beam."""
    rows: list[Row] = []
    for number, (beams, weight) in enumerate(plan.entries, 1):
        rows += [(number, weight, as_text(beam)) for beam in beams] or [(number, weight)]
    return rows


def require_room(rows: int, hint: str) -> None:
    if rows > ROWS:
        raise failure("cannot-emit", f"the entries take {rows:,} rows, and a sheet holds {ROWS:,}", hint=hint)


def as_text(name: str) -> str:
    """Text in a workbook is never run, so a name is marked only if it would not read back as itself."""
    return name if cell_name(name) == name else name_cell(name)
