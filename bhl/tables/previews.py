"""The first rows of a large table, and how many it has, so that one past a limit is refused before it is read."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from bhl.model import limits
from bhl.model.diagnostics import BhlError, Source
from bhl.tables import workbooks
from bhl.tables.delimited import text_grid
from bhl.tables.grid import Grid

# Takes the first rows, and a number of rows that the table is sure to have after those. It raises if that is too much.
SizeCheck = Callable[[Grid, int], None]

# A preview has about so many cells, which takes a tenth of a second. A table of up to a few times that gets none.
PREVIEW_CELLS = 50_000
WORTH_A_PREVIEW = 4
# The header may follow a title, and some rows show what each column holds.
FEWEST_ROWS = 8
# The characters of a cell with its delimiter: in text, and in a sheet's XML.
_CELL_IN_TEXT, _CELL_IN_XML = 5, 30


@contextmanager
def only_limits() -> Iterator[None]:
    """Any other fault may be one of the preview alone. If it is real, the whole table shows it again."""
    try:
        yield
    except BhlError as error:
        if error.diagnostics[0].code == "limit":
            raise


def of_text(source: Source, check: SizeCheck) -> None:
    text, size = source.text, PREVIEW_CELLS * _CELL_IN_TEXT
    if len(text) < WORTH_A_PREVIEW * size:
        return
    end = _after_rows(text.find, "\n", size)
    if end is None:
        return
    with only_limits():
        head = text_grid(Source(source.name, text[:end]))
        # Where a quoted cell holds a line break, lines are no rows.
        has_a_row_a_line = head.height >= _filled_lines(text[:end])
        check(head, _filled_lines(text[end:]) if has_a_row_a_line else 0)


def _after_rows(find: Callable[..., int], row_end: str | bytes, size: int) -> int | None:
    """Where the preview ends: after the fewest rows, and at about this size. None if there are not so many."""
    end = 0
    for _ in range(FEWEST_ROWS - 1):
        end = find(row_end, end) + 1
        if not end:
            return None
    end = find(row_end, max(end, size))
    return end + len(row_end) if end >= 0 else None


def _filled_lines(text: str) -> int:
    """Those that start with a letter or a digit, perhaps after a quote. Blank lines and comments do not."""
    characters = np.frombuffer(b"\n" + text.encode(errors="replace") + b"\n\n", np.uint8)
    starts = np.flatnonzero(characters[:-2] == ord("\n")) + 1
    firsts = characters[starts + (characters[starts] == ord('"'))]
    is_letter_or_digit = np.array([byte > 127 or chr(byte).isalnum() for byte in range(256)])
    return int(is_letter_or_digit[firsts].sum())


def of_workbook(name: str, data: bytes, sheet: str | None, check: SizeCheck) -> None:
    """For .xlsx, by way of a copy in which the large sheets are cut short. The other kinds get no preview."""
    size = PREVIEW_CELLS * _CELL_IN_XML
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = archive.infolist()
        large = [part for part in parts if "worksheets/" in part.filename and part.file_size > WORTH_A_PREVIEW * size]
        if not large or sum(part.file_size for part in parts) > limits.UNPACKED.most:
            return
        contents = {part.filename: archive.read(part) for part in parts}
    except Exception:  # It is damaged, which reading it in earnest will report.
        return
    further_rows = []
    for part in large:
        xml = contents[part.filename]
        end = _after_rows(xml.find, b"</row>", size)
        if end is None:
            return
        further_rows.append(xml.count(b"</v></c></row>", end) + xml.count(b"</is></c></row>", end))
        contents[part.filename] = xml[:end] + xml[xml.rfind(b"</sheetData>") :]
    short = io.BytesIO()
    with zipfile.ZipFile(short, "w") as copy:
        for file, content in contents.items():
            copy.writestr(file, content)
    with only_limits():
        head = workbooks.read_sheet(name, short.getvalue(), sheet)
        # Which sheet was read is only sure if one alone holds anything.
        filled = [file for file, content in contents.items() if "worksheets/" in file and b"</c>" in content]
        check(head, further_rows[0] if len(filled) == 1 else 0)
