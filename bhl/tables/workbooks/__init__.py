"""One sheet of a workbook as a grid.

The library gives the values. It reads an error as an empty cell, and allocates every cell up to the farthest one. So
each sheet is surveyed first, for its extent, its cells without a value and its merged cells.
"""

import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

from bhl.model import limits
from bhl.model.addresses import address
from bhl.model.diagnostics import BhlError, Source, Span, failure, listed, note, quoted, suggestion
from bhl.model.spelling import option, quote, table_option
from bhl.tables.cells import stored_text
from bhl.tables.grid import Grid, rectangle
from bhl.tables.workbooks.survey import Merged, Survey

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# The library takes 32 bytes a cell, so this many need 1 GB. A larger sheet is read only if it is at least half full.
_MOST_IN_A_SPARSE_SHEET = 30_000_000
_MOST_LINES_OF_PROSE = 100
# The first sheets of the workbooks that BHL writes, for one plan and for a day. The plans are in `entries`.
_OF_A_PLAN, _OF_A_DAY = ["summary", "beams", "entries", "matrix"], ["summary", "entries", "demand", "lit"]

# The cells of each row that holds something, by its number from 0.
_Rows = dict[int, list[str]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def is_own(data: bytes) -> bool:
    """Whether a workbook that has been read has just the sheets that BHL writes for one plan."""
    if not data.startswith(_ZIP) or "xl/workbook.xml" not in (archive := zipfile.ZipFile(io.BytesIO(data))).namelist():
        return False
    from bhl.tables.workbooks.xlsx import sheets

    return list(sheets(archive.read("xl/workbook.xml"))) == _OF_A_PLAN


def read_sheet(name: str, data: bytes, sheet: str | None) -> Grid:
    source = Source(name, is_workbook=True)
    try:
        return _read(source, data, sheet)
    except (BhlError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        cause = "it is damaged, or is another kind of file" if isinstance(error, LookupError | StopIteration) else error
        raise failure("bad-table", f"{name} cannot be read as a workbook: {cause}", Span(source)) from None


def _read(source: Source, data: bytes, asked: str | None) -> Grid:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    start = Span(source)
    survey_of = _surveyor(data, start)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if asked is not None and asked not in book.sheet_names:
        hint = suggestion(asked, book.sheet_names) or f"it has {listed(list(map(quoted, book.sheet_names)))}"
        raise failure("bad-table", f"the workbook has no sheet called {quoted(asked)}", start, hint)
    sheets = [found for found in book.sheets_metadata if found.typ == SheetTypeEnum.WorkSheet]
    shown = [found.name for found in sheets if found.visible == SheetVisibleEnum.Visible]
    if asked is None and any(shown[: len(own)] == own for own in (_OF_A_PLAN, _OF_A_DAY)):
        asked = "entries"

    filled = [name for name in (shown if asked is None else [asked]) if survey_of(name).filled]
    grids = {}
    for name in filled:
        of_the_sheet = replace(source, sheet=name)
        _refuse_far_cell(survey_of(name), of_the_sheet)
        grids[name] = _grid(of_the_sheet, _values(book.get_sheet_by_name(name)), survey_of(name))
        if sum(not _is_prose(grid) for grid in grids.values()) > 1:
            break
    if not grids:
        return rectangle(replace(source, sheet=asked), [])
    chosen, *rivals = [name for name, grid in grids.items() if not _is_prose(grid)] or filled
    if rivals:
        message = f"the workbook has several sheets: {listed(list(map(quoted, filled)))}"
        how = table_option(f"sheet = {quote(chosen)}") or f"pass {option('sheet', chosen)}"
        raise failure("ambiguous", message, start, f"choose one; for {quoted(chosen)}, {how}")
    others = [
        found.name for found in sheets if found.name != chosen and (found.name in filled or found.name not in shown)
    ]
    if asked is None and others:
        names = [quoted(name) if name in shown else f"{quoted(name)} (hidden)" for name in others]
        message = f"read: the sheet {quoted(chosen)}; not read: {listed(names, most=30)}"
        grids[chosen].warnings.append(note("unused-sheet", message, start))
    return grids[chosen]


def _is_prose(grid: Grid) -> bool:
    """A sheet such as "Read me" has one cell to a row, and a sentence among them."""
    rows = [
        [cell for cell in grid.row(row) if cell.strip()] for row in range(min(grid.height, _MOST_LINES_OF_PROSE + 1))
    ]
    is_lines = len(rows) <= _MOST_LINES_OF_PROSE and all(len(row) == 1 for row in rows)
    return is_lines and (not rows or any(len(row[0].split()) > 2 for row in rows))


def _surveyor(data: bytes, start: Span) -> Callable[[str], Survey]:
    """What gives the survey of a sheet by its name."""
    if data.startswith(_OLE):
        from bhl.tables.workbooks import xls

        if "EncryptedPackage".encode("utf-16-le") in data:
            raise failure("bad-table", "the workbook has a password", start, "save a copy without it")
        return xls.surveys(data).__getitem__
    from bhl.tables.workbooks import ods, xlsx

    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.UNPACKED.enforce(sum(part.file_size for part in archive.infolist()), start)
    if "content.xml" not in archive.namelist():
        return cache(partial(xlsx.survey, archive))
    surveys = ods.surveys(archive)
    # The library reads all sheets of this format as it opens the file.
    for name, survey in surveys.items():
        _refuse_far_cell(survey, replace(start.source, sheet=name))
    return surveys.__getitem__


def _refuse_far_cell(survey: Survey, source: Source) -> None:
    extent = survey.height * survey.width
    if extent > max(_MOST_IN_A_SPARSE_SHEET, 2 * survey.filled):
        message = f"the sheet reaches to {address(survey.height - 1, survey.width - 1)}, and so has {extent:,} cells"
        hint = "delete the stray cells beyond the table, which may hold only a space; Ctrl-End goes to the last"
        raise failure("limit", message, Span(source, survey.height, survey.width), hint)
    limits.CELLS.enforce(extent, Span(source))


def _values(sheet: Any) -> _Rows:
    rows: _Rows = {}
    if not sheet.height:
        return rows
    # The library yields every row from the first, but only the columns from the first that holds something.
    margin = [""] * sheet.start[1]
    for number, values in enumerate(sheet.iter_rows()):
        if values.count("") < len(values):
            cells = margin + list(map(stored_text, values))
            while cells and not cells[-1].strip():
                cells.pop()
            if cells:
                rows[number] = cells
    return rows


def _grid(source: Source, rows: _Rows, survey: Survey) -> Grid:
    broken = {}
    for (row, column), (text, cause) in survey.broken.items():
        _put(rows, row, column, text)
        broken[row + 1, column] = cause
    with_their_own = set(rows)
    merged = [cell for cell in survey.merged if _holds_for_all(cell, rows)]
    covered = sum((cell.bottom - cell.top + 1) * (cell.right + 1) for cell in merged)
    limits.CELLS.enforce(covered, Span(source), "so many lie in or beside merged cells")
    for top, left, bottom, right in merged:
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                _put(rows, row, column, rows[top][left])
    lines = ((row + 1, rows[row] if row in with_their_own else []) for row in range(max(rows, default=-1) + 1))
    continued = {row + 1: cells for row, cells in rows.items() if row not in with_their_own}
    grid = rectangle(source, lines)
    blank_lines = [line for line in grid.blank_lines if line not in continued]
    return replace(grid, broken=broken, continued=continued, blank_lines=blank_lines)


def _put(rows: _Rows, row: int, column: int, text: str) -> None:
    cells = rows.setdefault(row, [])
    cells += [""] * (column + 1 - len(cells))
    cells[column] = text


def _holds_for_all(cell: Merged, rows: _Rows) -> bool:
    """A merged value holds for all its cells. But words that are alone in their row are a title, and stay one cell."""
    cells = rows.get(cell.top, [])
    if len(cells) <= cell.left or not cells[cell.left].strip():
        return False
    is_alone = sum(bool(other.strip()) for other in cells) == 1
    is_title = is_alone and cell.right > cell.left and sum(map(str.isalpha, cells[cell.left])) > 1
    return not is_title
