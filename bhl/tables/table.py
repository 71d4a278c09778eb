"""A grid whose columns have roles: reading them as names or quantities, and naming those that are not read."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bhl.model import quantities
from bhl.model.diagnostics import BhlError, Diagnostic, Span, listed, note, plural, quoted, warning
from bhl.model.graph import Floats, Ints
from bhl.model.spelling import hints, quote, table_option
from bhl.tables import angles, numbers
from bhl.tables.cells import Stored, cell_name, is_error
from bhl.tables.coded import distinct_cells
from bhl.tables.grid import Grid
from bhl.tables.headings import spelling

_MOST_FAULTS = 50
# The roles whose cells are names, even if they look like numbers.
NAMING_ROLES = (
    "name",
    "beam",
    "lit",
    "colour",
    "cluster",
    "protection",
    "modcod",
    "from",
    "to",
    "adjacent",
    "period",
    "date",
    "modulation",
    "code_rate",
    "flag",
    "id",
    "time",
)


class Column(NamedTuple):
    number: int
    unit: str = ""
    # How many of that unit a 1 in the column stands for.
    scale: Fraction = Fraction(1)


class Measure(NamedTuple):
    """A number and its unit, from the cell or else from the header."""

    value: Fraction
    unit: str


class Unread(NamedTuple):
    """A column that holds something and has no role. Without a title, its place is that of its first cell."""

    number: int
    title: str
    span: Span


class Table:
    """The rows below a header, which `head` holds if there is one.

    Bad cells gather in `faults`, so that one run reports them all.
    """

    def __init__(
        self, body: Grid, columns: dict[str, Column], head: Grid | None = None, decimal: str | None = None
    ) -> None:
        self.body, self.columns, self.head, self.decimal = body, columns, head, decimal
        self.header = (head or body).span(0)
        self.titles = [cell.strip() for cell in head.row(0)] if head else [""] * body.width
        # The unit of each column, with a role or without.
        self.units = [""] * body.width
        # The columns whose unit was guessed, and has been warned of.
        self.guessed_units: set[str] = set()
        # The columns that the user has said are not to be read, and those that are to be read as periods.
        self.skipped: set[int] = set()
        self.kept: set[int] = set()
        self.faults: list[Diagnostic] = []

    def use(self, role: str, number: int) -> None:
        self.columns[role] = Column(number, self.units[number])

    def of_rows(self, rows: Sequence[int]) -> "Table":
        table = Table(self.body.pick(rows), self.columns, self.head, self.decimal)
        table.units, table.skipped, table.kept = self.units, self.skipped, self.kept
        return table

    def fill_down(self, key: str) -> None:
        """For a column that has each of its values only once, on the first of its rows."""
        cells = self.cells(key)
        filled = [cell for cell in cells if cell.strip()]
        has_gaps, has_each_once = len(filled) < len(cells), len(set(filled)) == len(filled)
        if not (has_gaps and has_each_once and len(filled) > 1 and cells[0].strip()):
            return
        message = "this cell is empty, and was read as the one above it"
        first_gap = next(row for row, cell in enumerate(cells) if not cell.strip())
        self.remark(note("guessed-layout", message, self.span(first_gap, key)))
        whole, width = list(self.body.cells), self.body.width
        for at in range(self.columns[key].number + width, len(whole), width):
            if not whole[at].strip():
                whole[at] = whole[at - width]
        self.body = self.body.with_cells(whole)

    def remark(self, found: Diagnostic) -> None:
        self.body.warnings.append(found)

    def called(self, number: int) -> str:
        """A column as a message names it."""
        return quoted(self.titles[number]) if self.titles[number] else self.body.column_name(number)

    def setting(self, role: str, number: int) -> str:
        """What gives a column this role among a table's options: `demand = "Night"`."""
        return f"{role} = {reference(self.titles, number, self.body)}"

    def unread(self) -> list[Unread]:
        used = {column.number for column in self.columns.values()}
        # A merged cell repeats its title and its values.
        repeats = {number for number in range(self.body.width) if number - 1 in used and self._repeats_its_left(number)}
        found = []
        for number, title in enumerate(self.titles):
            if number in used or number in repeats or number in self.skipped:
                continue
            if self.head and title:
                found.append(Unread(number, title, self.head.span(0, number)))
            elif not self.body.is_empty(number):
                first = next(row for row, cell in enumerate(self.body.column(number)) if cell.strip())
                found.append(Unread(number, "", self.body.span(first, number)))
        return found

    def _repeats_its_left(self, number: int) -> bool:
        has_its_title = bool(self.titles[number]) and self.titles[number] == self.titles[number - 1]
        return has_its_title and self.body.column(number) == self.body.column(number - 1)

    def remarks(self, unread: Sequence[Unread] | None = None) -> list[Diagnostic]:
        """The warnings, and notes of the rows and of these columns that are not read; by default of all such."""
        found, unread = self.body.remarks(), self.unread() if unread is None else unread
        if unread:
            names = listed([self.called(column.number) for column in unread], most=50)
            verb = "is" if len(unread) == 1 else "are"
            found.append(
                note("unused-column", f"the {plural('column', len(unread))} {names} {verb} not read", unread[0].span)
            )
        return found

    def refuse_broken_cells(self) -> None:
        if broken := self.body.broken_cells(column.number for column in self.columns.values()):
            self.add(broken)
            self.finish()

    def fault(self, code: str, message: str, row: int, column: int, hint: str = "") -> None:
        self.add([Diagnostic(code, message, self.body.span(row, column), hint)])

    def add(self, faults: Sequence[Diagnostic]) -> None:
        self.faults += faults
        if len(self.faults) >= _MOST_FAULTS:
            self.finish()

    def finish(self) -> None:
        if self.faults:
            raise BhlError(self.faults[:_MOST_FAULTS])

    def span(self, row: int, key: str) -> Span:
        return self.body.span(row, self.columns[key].number)

    def cells(self, key: str) -> list[str]:
        return self.body.column(self.columns[key].number)

    def names(self, key: str) -> list[str]:
        cells = self.cells(key)
        names = {cell: cell_name(cell) for cell in set(cells)}
        if errors := {cell for cell in names if is_error(cell)}:
            for row in [row for row, cell in enumerate(cells) if cell in errors]:
                self.fault("bad-cell", f"{cells[row].strip()} is an error, not a name", row, self.columns[key].number)
            self.finish()
        return cells if all(cell == name for cell, name in names.items()) else list(map(names.__getitem__, cells))

    def distinct(self, number: int) -> tuple[Ints, list[str]]:
        """A column's distinct cells, and before them for each row the number of its cell among those."""
        return distinct_cells(self.body.cells[number :: self.body.width])

    def measures(self, key: str) -> list[Measure | None]:
        """The column's exact numbers; None for an empty cell or a bad one."""
        column = self.columns[key]
        found: list[Measure | None] = []
        for row, parts in enumerate(self._digits(key)):
            try:
                found.append(Measure(quantities.number(parts[0]) * column.scale, parts[1]) if parts else None)
            except BhlError as error:
                fault = error.diagnostics[0]
                self.fault(fault.code, fault.message, row, column.number, fault.hint)
                found.append(None)
        return found

    def floats(self, key: str) -> tuple[Floats, dict[str, Sequence[int]]]:
        """The column's numbers, NaN for an empty cell, and the rows that have each unit."""
        values, units = self._floats(key)
        scale = self.columns[key].scale
        # Dividing by 1000 is exact where multiplying by a thousandth is not.
        return values if scale == 1 else values * float(scale.numerator) / float(scale.denominator), units

    def _floats(self, key: str) -> tuple[Floats, dict[str, Sequence[int]]]:
        cells = self.cells(key)
        text = "".join(cells)
        certain = key in ("lat", "lon") or self.body.delimiter == "," or "." not in text
        if certain and self.decimal != "," and re.fullmatch(r"[-+\d.eE ]*", text, re.ASCII):
            try:
                return np.array(cells, np.float64), {self.columns[key].unit: range(len(cells))}
            except ValueError:
                pass
        values = np.full(len(cells), np.nan)
        units: dict[str, list[int]] = {}
        for row, parts in enumerate(self._digits(key)):
            if parts:
                values[row] = float(parts[0])
                units.setdefault(parts[1], []).append(row)
        return values, dict(units)

    @cached_property
    def _marks_anywhere(self) -> set[str]:
        keys = [key for key in self.columns if key not in NAMING_ROLES]
        return numbers.decimal_marks(cell for key in keys for cell in self.cells(key)[:5000])

    def _digits(self, key: str) -> list[tuple[str, str] | None]:
        column, cells = self.columns[key], self.cells(key)
        marks = {self.decimal} if self.decimal else numbers.decimal_marks(cells[:5000]) or self._marks_anywhere
        known = next(iter(marks)) if len(marks) == 1 else None
        unit = column.unit
        found: list[tuple[str, str] | None] = []
        for row, cell in enumerate(cells):
            if key in ("lat", "lon") and (angle := angles.degrees(cell)):
                found.append((angle[0], angle[1] or unit))
                continue
            digits, own_unit = numbers.split(cell) or ("", "")
            plain: str | None = digits
            if digits and not isinstance(cell, Stored):
                if numbers.is_ambiguous(digits):
                    known = known or self._settle(key, digits, row)
                    plain = numbers.plain_digits(digits, known)
                else:
                    tried = (numbers.plain_digits(digits, mark) for mark in self.decimal or ".,")
                    plain = next(filter(None, tried), None)
            if not plain and cell.strip():
                self.fault("bad-cell", f"{quoted(cell.strip())} is not a number", row, column.number)
            found.append((plain, spelling(own_unit) or unit) if plain else None)
        return found

    def _settle(self, key: str, digits: str, row: int) -> str:
        """The decimal mark of a column in which nothing tells `1,234` from `1.234`."""
        mark = "," if "," in digits else "."
        if key in ("lat", "lon") or (mark == "." and self.body.delimiter == ","):
            return mark
        readings = f"{digits.replace(mark, '')} or {digits.replace(mark, '.')}"
        message = f"{quoted(digits)} could be {readings}"
        as_decimal, as_thousands = ("comma", "point") if mark == "," else ("point", "comma")
        hint = hints(
            table_option(f"decimal = {as_thousands}", "for the first"),
            table_option(f"decimal = {as_decimal}", "for the second"),
        )
        hint = hint or "write it with no separator of thousands, and with more or fewer than three decimals"
        if self.body.delimiter == "," or (mark == "." and self.body.delimiter != ";"):
            message += f"; it was read as {numbers.plain_digits(digits, '.')}"
            self.remark(warning("guessed-number", message, self.span(row, key), hint))
        else:
            self.fault("ambiguous", message, row, self.columns[key].number, hint)
        return "."


def reference(titles: Sequence[str], number: int, grid: Grid) -> str:
    """A column as a spec names it: by its title if that can stand for it alone, else by its number from 1."""
    title = titles[number].strip()
    is_usable = title.isprintable() and title not in ("", "columns", "rows", "files")
    if is_usable and sum(other.strip() == title for other in titles) == 1:
        return quote(title)
    first_with_a_title = next((at for at, other in enumerate(titles) if other.strip()), number)
    return str(number - min(grid.margins()[0], first_with_a_title) + 1)
