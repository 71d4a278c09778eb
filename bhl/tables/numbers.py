"""Numbers as spreadsheets write them, with either decimal mark and with thousands separators."""

import re
from collections.abc import Iterable

from bhl.tables.cells import Stored

_CELL = re.compile(r"([-+]?(?:\d[\d.,' ]*\d|\d|[.,]\d+)[.,]?(?:[eE][-+]?\d+)?)\s*([^\d\s.,'][^\d]*)?", re.ASCII)
_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "−": "-", "’": "'"})
# Three digits after the only mark, and a head that could lead a group of thousands.
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group}' ]\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
        rf"([{mark}]\d*)?([eE][-+]?\d+)?"
    )
    for mark, group in ((".", ","), (",", r"\."))
}


def split(cell: str) -> tuple[str, str] | None:
    """A cell's digits and the unit after them, or None if it holds no number."""
    match = _CELL.fullmatch(cell.translate(_SPACES).strip().removeprefix("'"))
    return (match[1], (match[2] or "").strip()) if match else None


def is_bare(cell: str) -> bool:
    """Whether the cell is a number with nothing after it."""
    parts = split(cell)
    return parts is not None and not parts[1]


def is_ambiguous(digits: str) -> bool:
    return bool(_EITHER_WAY.fullmatch(digits))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove to be in use."""
    marks = set()
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, Stored) and (parts := split(cell)):
            fitting = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(parts[0])]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return marks


def plain_digits(digits: str, mark: str) -> str | None:
    """The number as Python writes it, or None if it is not well formed with that decimal mark."""
    if not _WRITTEN_WITH[mark].fullmatch(digits):
        return None
    return re.sub(r"[.' ]" if mark == "," else r"[,' ]", "", digits).replace(",", ".")
