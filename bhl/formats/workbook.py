"""A plan as an Excel workbook, with the sheets summary, beams, entries and matrix. `entries` reads back as a plan."""

from functools import partial
from typing import Any

from bhl.formats import sheets
from bhl.formats.sheets import Row, add_sheet
from bhl.report import summary, verdicts
from bhl.results.result import Result

_LIT_COLOUR = "#bcd7f5"


def write(result: Result) -> bytes:
    return sheets.workbook(partial(_fill, result))


def _fill(result: Result, book: Any) -> None:
    entries = [("entry", "weight", "beam"), *sheets.rows_of_entries(result.plan)]
    sheets.require_room(len(entries), "write it as .csv")
    add_sheet(book, "summary", _summary(result), widths=(18, 22, 70))
    add_sheet(book, "beams", _beams(result), widths=(18, 14, 14, 14, 14))
    add_sheet(book, "entries", entries, widths=(8, 10, 18))
    _add_matrix(book, result)


def _summary(result: Result) -> list[Row]:
    figures, meanings = sheets.figures_of(result.metrics), sheets.meanings(result.mission)
    leading = [key for key in sheets.OF_ALL_DEMAND if key in figures and result.mission.unreachable]
    return [
        ("figure", "value", "meaning"),
        ("mission", summary.title(result.mission)),
        *((key, figures[key], meanings[key]) for key in dict.fromkeys([*leading, *figures])),
        ("verdict", verdicts.verdict(result)[1]),
        *sheets.rows_of_warnings(result.warnings),
    ]


def _beams(result: Result) -> list[Row]:
    columns = result.beams
    return [list(columns), *zip(*(values.tolist() for values in columns.values()), strict=True)]


def _add_matrix(book: Any, result: Result) -> None:
    beams, slots = result.mission.beams, result.plan.length
    if slots >= sheets.COLUMNS or slots * len(beams) > sheets.MOST_CELLS:
        reason = f"A matrix of {len(beams):,} beams by {slots:,} slots is too large for a sheet. See the sheet entries."
        add_sheet(book, "matrix", [(reason,)], widths=())
        return
    rows = [(sheets.as_text(beam.name), *lit) for beam, lit in zip(beams, result.illumination.tolist(), strict=True)]
    sheet = add_sheet(book, "matrix", [("beam", *range(1, slots + 1)), *rows], widths=(18,))
    sheet.set_column(1, slots, len(str(slots)) + 1)
    lit = {"type": "cell", "criteria": "==", "value": 1, "format": book.add_format({"bg_color": _LIT_COLOUR})}
    sheet.conditional_format(1, 1, len(beams), slots, lit)
