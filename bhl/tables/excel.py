"""One sheet of a workbook as rows of text."""

import io
import zipfile

from bhl.model import limits
from bhl.model.diagnostics import BhlError, Source, Span, failure, listed, quoted, suggestion
from bhl.model.spelling import option

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A sheet's XML takes about ten times the bytes of the same table as CSV.
_UNPACKED = limits.Limit(10 * limits.FILE.most, "bytes", "2 GB for an unpacked workbook")
# The sheets of a workbook that BHL wrote. Its plan is in the third.
_OWN_SHEETS = ["summary", "beams", "entries", "matrix"]


class Stored(str):
    """A cell that was stored as a number, so its decimal mark is not in doubt."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_sheet(name: str, data: bytes, sheet: str | None) -> list[list[str]]:
    start = Span(Source(name))
    try:
        rows = _values(data, sheet, start)
    except (BhlError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise failure("bad-table", f"{name} cannot be read as a workbook: {error}", start) from None
    return [[_text(value) for value in row] for row in rows]


def _values(data: bytes, sheet: str | None, start: Span) -> list[list[object]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(_ZIP):
        _UNPACKED.enforce(sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()), start)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if sheet is not None and sheet not in book.sheet_names:
        hint = suggestion(sheet, book.sheet_names) or f"it has {listed(list(map(quoted, book.sheet_names)))}"
        raise failure("bad-table", f"the workbook has no sheet called {quoted(sheet)}", start, hint)
    shown = [
        found.name
        for found in book.sheets_metadata
        if found.visible == SheetVisibleEnum.Visible and found.typ == SheetTypeEnum.WorkSheet
    ]
    if sheet is None and shown[: len(_OWN_SHEETS)] == _OWN_SHEETS:
        sheet = "entries"
    sheets = [book.get_sheet_by_name(name) for name in (shown if sheet is None else [sheet])]
    filled = [found for found in sheets if found.height]
    if len(filled) > 1:
        message = f"the workbook has several sheets: {listed([quoted(found.name) for found in filled])}"
        in_a_spec = '{ sheet = "NAME" }'
        hint = f"choose one with {in_a_spec} after the file's name in a spec, or {option('sheet', 'NAME')} for a plan"
        raise failure("ambiguous", message, start, hint)
    if not filled:
        return []
    limits.CELLS.enforce((filled[0].total_height + 1) * (filled[0].total_width + 1), start)
    return [list(row) for row in filled[0].to_python(skip_empty_area=False)]


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        # Excel shows 15 digits; the rest is the noise of its formulas.
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else Stored(f"{value:.15g}")
    return str(value)
