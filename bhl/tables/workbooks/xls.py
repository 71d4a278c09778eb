"""Surveys of the sheets in a workbook of Excel 97 to 2003."""

import io
import struct
from collections.abc import Iterator
from typing import NamedTuple

import xlrd
from xlrd import compdoc

from bhl.tables.workbooks.survey import ERRORS, Merged, Survey

# The records BOF and Formula of [MS-XLS]. Each record starts with its kind and its size.
_HEAD, _BEGINNING, _FORMULA = struct.Struct("<HH"), 0x809, 0x6
_OF_A_WORKSHEET = b"\x10\0"
# A formula's row, column, result and flags, before its expression.
_FORMULA_FIELDS, _PENDING = struct.Struct("<HH2x8sH6x"), 0x2
_EMPTY_TEXT, _ZERO, _EMPTY_LITERAL = b"\x03\0\0\0\0\0\xff\xff", bytes(8), b"\x17\0"


def surveys(data: bytes) -> dict[str, Survey]:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    found = {}
    for sheet in book.sheets():
        survey = found[sheet.name] = Survey()
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    survey.add_cell(row, column)
                if kind == xlrd.XL_CELL_ERROR:
                    survey.add_error(row, column, ERRORS.get(sheet.cell_value(row, column), "#N/A"))
        survey.merged = [Merged(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells]
    names = book.sheet_names()
    for sheet_number, row, column in _unsaved_formulas(data, book.user_name):
        found[names[sheet_number]].add_unsaved_formula(row, column)
    return found


class _Formula(NamedTuple):
    sheet: int
    row: int
    column: int
    result: bytes
    # Whether the spreadsheet is told to work it out as it opens the file.
    is_pending: bool
    expression: bytes


def _unsaved_formulas(data: bytes, user: str) -> list[tuple[int, int, int]]:
    """The sheet, the row and the column of each, if a library has written them all and worked out none.

    xlwt stores empty text for each, and signs as "None". Others store 0, and ask for it to be worked out.
    """
    formulas = list(_formulas(data))
    # In a spreadsheet's own file, empty text has to come from some formula that has it.
    has_a_source = user != "None" and any(_EMPTY_LITERAL in formula.expression for formula in formulas)
    all_empty = not has_a_source and all(formula.result == _EMPTY_TEXT for formula in formulas)
    all_pending = all(formula.result == _ZERO and formula.is_pending for formula in formulas)
    return [formula[:3] for formula in formulas] if all_empty or all_pending else []


def _formulas(data: bytes) -> Iterator[_Formula]:
    stream = compdoc.CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    sheet, at = -1, 0
    while at + _HEAD.size <= len(stream):
        kind, size = _HEAD.unpack_from(stream, at)
        record, at = stream[at + _HEAD.size : at + _HEAD.size + size], at + _HEAD.size + size
        if kind == _BEGINNING and record[2:4] == _OF_A_WORKSHEET:
            sheet += 1
        elif kind == _FORMULA:
            row, column, result, flags = _FORMULA_FIELDS.unpack_from(record)
            yield _Formula(sheet, row, column, result, bool(flags & _PENDING), record[_FORMULA_FIELDS.size :])
