"""One cell of a table: the name or the names in it, and its address."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from bhl.model.mission import clean_name
from bhl.model.period_names import SPREADSHEET_EPOCH

_WHOLE = re.compile(r"\d{1,18}[.,]0+|\d(?:[.,]\d{1,20})?[eE]\+0?\d")
_FORMULA = tuple("=+-@'\t\r")
# What spreadsheets show for a formula that failed. Other languages change the word, but not the marks around it.
_ERROR = re.compile(r"#(?:[¡¿]?[^\W\d][\w/]*[!?]|N/?[ADV]|Н/Д)|Err:\d{3}")
# The marks between the names of a list, in the order in which they are looked for.
_BETWEEN = (";", ",", "|", "+", None)


class Stored(str):
    """A cell that was stored as a number, so its decimal mark is not in doubt."""


def stored_text(value: object) -> str:
    """A value from a workbook or an array, as a cell."""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        # Excel shows 15 digits; the rest is the noise of its formulas.
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else Stored(f"{value:.15g}")
    if isinstance(value, date | time | timedelta):
        return _time_text(value)
    return str(value)


def _time_text(value: date | time | timedelta) -> str:
    """As a spreadsheet shows it. A series of times that it has filled in is a little off the whole seconds."""
    if isinstance(value, time):
        value = datetime.combine(SPREADSHEET_EPOCH, value) - SPREADSHEET_EPOCH
    elif isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        if (moment.year, moment.month) != (1900, 1):
            return str((moment + timedelta(seconds=0.5)).replace(microsecond=0) if moment is value else value)
        value = moment - SPREADSHEET_EPOCH  # A time of 24:00 or more.
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def is_error(cell: str) -> bool:
    return bool(_ERROR.fullmatch(cell.strip()))


def is_comment(line: str) -> bool:
    return line.startswith(("# ", "% ", "```"))


def cell_name(cell: str) -> str:
    """The beam that a cell names: `7.0` and `7.0e+00` are beam 7, and a leading apostrophe marks text."""
    name = clean_name(cell)
    if name.startswith("'") and _needs_mark(name[1:]):
        return name[1:]
    value = Fraction(name.replace(",", ".")) if _WHOLE.fullmatch(name) else None
    return str(value) if value is not None and value.denominator == 1 else name


def name_cell(name: str) -> str:
    """The cell that `cell_name` reads as the name, and that a spreadsheet does not run as a formula."""
    return "'" + name if _needs_mark(name) else name


def _needs_mark(name: str) -> bool:
    return name.startswith(_FORMULA) or is_comment(name) or is_error(name) or bool(_WHOLE.fullmatch(name))


def listed_names(cell: str, is_name: Callable[[str], bool]) -> list[str] | None:
    """The names in a cell such as `1;3`, `1 3` or `['a', 'b']`. None if it is no list.

    Without brackets, a cell is a list only if some part of it is a name, since names may hold such marks too.
    """
    text = cell.strip()
    in_brackets = text[:1] + text[-1:] in ("[]", "()", "{}")
    if in_brackets:
        text = text[1:-1]
    mark = next(mark for mark in _BETWEEN if mark is None or mark in text)
    names = [cell_name(part.strip().strip("'\"")) for part in text.split(mark) if part.strip()]
    if in_brackets or (names != [text] and any(map(is_name, names))):
        return names
    return None
