"""A plan as an Excel workbook, with the sheets summary, beams, entries and matrix. `entries` reads back as a plan."""

import io
import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

from bhl.model.diagnostics import failure, printable
from bhl.report import summary, verdicts
from bhl.results.result import Result
from bhl.tables.cells import cell_name, name_cell

# The size of a sheet in Excel.
_ROWS, _COLUMNS = 1_048_576, 16_384
# Beyond this, the matrix takes longer to write and to open than anyone would wait.
_MOST_MATRIX_CELLS = 2_000_000
# Excel's numbers hold 15 digits, so longer whole numbers are written as text.
_LARGEST_NUMBER = 10**15
# The same plan must give the same bytes. This is the earliest date that a zip file can hold.
_CREATED = datetime(1980, 1, 1)
_LIT_COLOUR = "#bcd7f5"
# These lead where some demand is unreachable, since the other figures leave that out.
_OF_ALL_DEMAND = ("served_part", "unreachable", "offered")

Row = Sequence[object]


def write(result: Result) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        _add_sheet(book, "summary", _summary(result), widths=(18, 22, 70))
        _add_sheet(book, "beams", _beams(result), widths=(18, 14, 14, 14, 14))
        _add_sheet(book, "entries", _entries(result), widths=(8, 10, 18))
        _add_matrix(book, result)
    return file.getvalue()


def _add_sheet(book: Any, name: str, rows: Iterable[Row], widths: Sequence[int]) -> Any:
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


def _summary(result: Result) -> list[Row]:
    amount = "in Mbps" if result.mission.in_rates else "in the unit of the demands"
    no_satellite = " or no satellite" if result.mission.window else ""
    meanings = {
        "patterns": "Entries that light a beam",
        "length": "The sum of the weights",
        "efficiency": "What the worst beam gets, as a part of its best case; see demand_met too",
        "capacity_error": "How far the split of supply is from the split of demand",
        "load_bound": "The time that the busiest group of beams needs; with rates, as a part of the cycle",
        "optimal": "Whether no plan can be better",
        "objective": "What the planner aimed at",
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
    figures = result.metrics.to_json()
    figures |= {f"alternative.{key}": value for key, value in figures.pop("alternative", {}).items()}
    leading = [key for key in _OF_ALL_DEMAND if key in figures and result.mission.unreachable]
    return [
        ("figure", "value", "meaning"),
        ("mission", summary.title(result.mission)),
        *((key, figures[key], meanings[key]) for key in dict.fromkeys([*leading, *figures])),
        ("verdict", verdicts.verdict(result)[1]),
        *(("warning", found.code, printable(found.message)) for found in result.warnings),
    ]


def _beams(result: Result) -> list[Row]:
    columns = result.beams
    return [list(columns), *zip(*(values.tolist() for values in columns.values()), strict=True)]


def _entries(result: Result) -> list[Row]:
    rows: list[Row] = [("entry", "weight", "beam")]
    for number, (beams, weight) in enumerate(result.plan.entries, 1):
        rows += [(number, weight, _name(beam)) for beam in beams] or [(number, weight)]
    if len(rows) > _ROWS:
        message = f"the plan takes {len(rows):,} rows, and a sheet holds {_ROWS:,}"
        raise failure("cannot-emit", message, hint="write it as .csv")
    return rows


def _add_matrix(book: Any, result: Result) -> None:
    beams, slots = result.mission.beams, result.plan.length
    if slots >= _COLUMNS or slots * len(beams) > _MOST_MATRIX_CELLS:
        reason = f"A matrix of {len(beams):,} beams by {slots:,} slots is too large for a sheet. See the sheet entries."
        _add_sheet(book, "matrix", [(reason,)], widths=())
        return
    rows = [(_name(beam.name), *lit) for beam, lit in zip(beams, result.illumination.tolist(), strict=True)]
    sheet = _add_sheet(book, "matrix", [("beam", *range(1, slots + 1)), *rows], widths=(18,))
    sheet.set_column(1, slots, len(str(slots)) + 1)
    lit = {"type": "cell", "criteria": "==", "value": 1, "format": book.add_format({"bg_color": _LIT_COLOUR})}
    sheet.conditional_format(1, 1, len(beams), slots, lit)


def _name(name: str) -> str:
    """Text in a workbook is never run, so a name is marked only if it would not read back as itself."""
    return name if cell_name(name) == name else name_cell(name)
