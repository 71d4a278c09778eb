"""Surveys of the sheets in a workbook of Excel 97 to 2003."""

import io

import xlrd

from bhl.tables.workbooks.survey import ERRORS, Merged, Survey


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
    return found
