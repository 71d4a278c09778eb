"""Surveys of the sheets in an OpenDocument workbook."""

from xml.etree import ElementTree
from zipfile import ZipFile

from bhl.tables.cells import is_error
from bhl.tables.workbooks.survey import Merged, Survey

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
# One element may stand for a million equal cells. So many faults say enough.
_MOST_REPEATS = 100


def surveys(archive: ZipFile) -> dict[str, Survey]:
    found: dict[str, Survey] = {}
    survey, row = Survey(), 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                _add_row(survey, element, row)
                row += _count(element, "rows-repeated")
                element.clear()
            elif element.tag == f"{_TABLE}table":
                found[element.get(f"{_TABLE}name", "")] = survey
                survey, row = Survey(), 0
    return found


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _add_row(survey: Survey, element: ElementTree.Element, row: int) -> None:
    rows, column = _count(element, "rows-repeated"), 0
    for cell in element:
        columns, text = _count(cell, "columns-repeated"), "".join(cell.itertext()).strip()
        has_value, has_formula = f"{_OFFICE}value-type" in cell.attrib, f"{_TABLE}formula" in cell.attrib
        if has_value or has_formula or text:
            survey.add_cell(row + rows - 1, column + columns - 1)
        for down in range(min(rows, _MOST_REPEATS) if has_formula else 0):
            for across in range(min(columns, _MOST_REPEATS)):
                if is_error(text):
                    survey.add_error(row + down, column + across, text)
                # A formula whose result is empty text has an empty paragraph.
                elif not has_value and not len(cell):
                    survey.add_unsaved_formula(row + down, column + across)
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if height * width > 1:
            survey.merged.append(Merged(row, column, row + height - 1, column + width - 1))
        column += columns
