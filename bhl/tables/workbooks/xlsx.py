"""Surveys of the sheets in Excel's zipped formats: .xlsx, and its binary twin .xlsb."""

import html
import posixpath
import re
import struct
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree
from zipfile import ZipFile

from bhl.tables.workbooks.survey import ERRORS, Merged, Survey

# A sheet's XML is so regular that patterns find its parts, several times as fast as a parser calls back for them.
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL)
_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]*)(\d+)""")
_TYPE = re.compile(rb"""\bt=["'](\w+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>]*?(?:/>|>([^<]*))")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\b[^>]*\bref=["']([A-Za-z]+)(\d+):([A-Za-z]+)(\d+)""")
_TO_BE_WORKED_OUT = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")

# The numbers of the records of .xlsb, from [MS-XLSB] 2.3.2.
_ROW, _CELLS, _ERROR_CELLS, _SHEET, _MERGED_CELL = 0, range(2, 12), (3, 11), 156, 176


def survey(archive: ZipFile, sheet: str) -> Survey:
    parts = {name.lower(): name for name in archive.namelist()}
    book = next(parts[name] for name in sorted(parts) if re.search(r"(^|/)workbook\d*\.(xml|bin)$", name))
    folder, name = posixpath.split(book)
    relations = ElementTree.fromstring(archive.read(parts[posixpath.join(folder, "_rels", f"{name}.rels").lower()]))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    contents, is_binary = archive.read(book), book.lower().endswith(".bin")
    target = targets[(_binary_sheets if is_binary else sheets)(contents)[sheet]]
    path = posixpath.normpath(posixpath.join(folder, target)).lstrip("/").lower()
    data = archive.read(parts.get(path) or parts[target.lower()])
    return _binary_survey(data) if is_binary else _survey(data, bool(_TO_BE_WORKED_OUT.search(contents)))


def sheets(contents: bytes) -> dict[str, str]:
    """For each sheet's name, the relation that leads to its part."""
    found = ElementTree.fromstring(contents).findall(".//{*}sheet")
    return {sheet.get("name", ""): value for sheet in found for key, value in sheet.items() if key.endswith("}id")}


@cache
def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _cells(data: bytes) -> Iterator[tuple[int, int, bytes, bytes]]:
    """The row, the column, the attributes and the content of each cell that has any. An address may be left out."""
    row = column = -1
    for match in _ROW_OR_CELL.finditer(data):
        of_row, of_cell, content = match.groups()
        address = _ADDRESS.search(of_cell if of_row is None else of_row)
        if of_row is not None:
            row, column = int(address[2]) - 1 if address else row + 1, -1
        elif address:
            row, column = int(address[2]) - 1, _column(address[1])
        else:
            column += 1
        if content:
            yield row, column, of_cell, content


def _survey(data: bytes, to_be_worked_out: bool) -> Survey:
    found = Survey()
    results: dict[tuple[int, int], bytes] = {}
    has_formulas_or_errors = bool(_FORMULA.search(data) or re.search(rb"""t=["']e["']""", data))
    for row, column, attributes, content in _cells(data):
        found.add_cell(row, column)
        if not has_formulas_or_errors:
            continue
        kind, value = _TYPE.search(attributes), _VALUE.search(content)
        kind_name, text = kind[1] if kind else b"n", (value[1] or b"") if value else b""
        if kind_name == b"e":
            found.add_error(row, column, html.unescape(text.decode()) or "#N/A")
        elif _FORMULA.search(content):
            # The result of a formula may be empty text.
            if text or kind_name == b"inlineStr" or (value and kind_name == b"str"):
                results[row, column] = text
            else:
                found.add_unsaved_formula(row, column)
    # Libraries that write formulas store a 0 for each, and leave it to the spreadsheet to work them out.
    if to_be_worked_out and set(results.values()) == {b"0"}:
        for place in results:
            found.add_unsaved_formula(*place)
    for left, top, right, bottom in _MERGED.findall(data):
        found.merged.append(Merged(int(top) - 1, _column(left), int(bottom) - 1, _column(right)))
    return found


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """A record starts with its number and its size, each in seven bits a byte with the eighth set if more follow."""
    at = 0
    while at < len(data):
        head = []
        for _ in ("number", "size"):
            value = shift = 0
            while True:
                byte = data[at]
                at, value, shift = at + 1, value | (byte & 0x7F) << shift, shift + 7
                if byte < 0x80:
                    break
            head.append(value)
        number, size = head
        yield number, data[at : at + size]
        at += size


def _binary_sheets(contents: bytes) -> dict[str, str]:
    found = {}
    for number, record in _records(contents):
        if number == _SHEET:
            relation, end = _text(record, 8)
            found[_text(record, end)[0]] = relation
    return found


def _text(record: bytes, at: int) -> tuple[str, int]:
    """The text that starts here with its length, and where it ends."""
    end = at + 4 + 2 * struct.unpack_from("<I", record, at)[0]
    return record[at + 4 : end].decode("utf-16-le"), end


def _binary_survey(data: bytes) -> Survey:
    found, row = Survey(), 0
    for number, record in _records(data):
        if number == _ROW:
            [row] = struct.unpack_from("<I", record)
        elif number in _CELLS:
            [column] = struct.unpack_from("<I", record)
            found.add_cell(row, column)
            if number in _ERROR_CELLS:
                found.add_error(row, column, ERRORS.get(record[8], "#N/A"))
        elif number == _MERGED_CELL:
            top, bottom, left, right = struct.unpack_from("<4I", record)
            found.merged.append(Merged(top, left, bottom, right))
    return found
