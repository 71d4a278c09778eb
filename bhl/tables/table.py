"""A grid with a header: finding columns by name, and reading them as names or quantities."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from bhl.model import quantities
from bhl.model.diagnostics import BhlError, Diagnostic, Span, failure, listed, quoted, warning
from bhl.model.given import Given
from bhl.model.graph import Floats
from bhl.tables import numbers
from bhl.tables.excel import Stored
from bhl.tables.grid import Grid, cell_name

# Headers in lower case without spaces. Each tuple is a rank, and the first rank with a match wins.
_SYNONYMS: dict[str, tuple[str, ...]] = {
    "name": ("name beam beamname", "beamid beamno beamnumber spot spotbeam cell cellid label", "id no number"),
    "demand": ("demand", "demands traffic trafficdemand requested request requestedrate load throughput"),
    "rate": ("rate", "beamrate peakrate datarate capacity"),
    "committed": ("committed", "committedrate cir guaranteed guaranteedrate"),
    "lat": ("lat latitude",),
    "lon": ("lon long lng longitude",),
    "x": ("x easting",),
    "y": ("y northing",),
    "radius": ("radius", "beamradius footprintradius r"),
    "gt": ("gt govert",),
    "gain": ("gain dbi gaindbi",),
    "colour": ("colour color",),
    "cluster": ("cluster",),
    "modcod": ("modcod name",),
    "efficiency": ("bitspersymbol efficiency spectralefficiency",),
    "es_n0": ("esn0 esno", "threshold snr sinr"),
    "entry": ("entry", "pattern step bip"),
    "weight": ("weight", "slots dwell", "superframes duration"),
    "beam": ("beam", "beams beamid beamname name"),
    "from": ("from source src a beam1 beama node1 u", "beam name"),
    "to": ("to target dst b beam2 beamb node2 v", "neighbour neighbor adjacent"),
}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*(?:in\s+)?(.*?)\s*[)\]]")
_SUFFIXED = re.compile(r"(.+?)[\s_/,-]+(?:in[\s_]+)?([kmgt]?(?:bps|bit/s|b/s)|km|m|deg|degrees|db/?k|dbw|db)", re.I)
_LOWER_CASE_UNITS = {unit.lower(): unit for units in quantities.UNITS.values() for unit in units}
_LOWER_CASE_UNITS |= {f"{prefix.lower()}b/s": f"{prefix}bps" for prefix in "kMG"}
_MOST_FAULTS = 50


class Column(NamedTuple):
    number: int
    unit: str


class Measure(NamedTuple):
    """A number and its unit, from the cell or else from the header."""

    value: Fraction
    unit: str


def heading(cell: str) -> tuple[str, str]:
    """A header cell's title in lower case without spaces, and its unit."""
    cell = unicodedata.normalize("NFKC", cell).strip()
    match = _BRACKETED.fullmatch(cell) or _SUFFIXED.fullmatch(cell)
    title, unit = match.groups() if match else (cell, "")
    return re.sub(r"[\W_]+", "", title).casefold(), unit


def _spelling(unit: str) -> str:
    """Tables are lax about case, but `MBps` and `MB/s` are bytes and stay unknown."""
    in_bytes = re.fullmatch(r"[kKMG]B(ps|/s)", unit)
    return unit if in_bytes else _LOWER_CASE_UNITS.get(unit.lower(), unit)


class Table:
    """The rows below a header. Bad cells gather in `faults`, so that one run reports them all."""

    def __init__(self, body: Grid, columns: dict[str, Column], header: Span, decimal: str | None = None) -> None:
        self.body = body
        self.columns = columns
        self.header = header
        self.decimal = decimal
        self.other_titles: list[str] = []
        # The columns whose unit was guessed, and has been warned of.
        self.guessed_units: set[str] = set()
        self.faults: list[Diagnostic] = []

    @classmethod
    def find(
        cls,
        grid: Grid,
        wanted: Sequence[str],
        *required: Collection[str],
        decimal: str | None = None,
        named: Mapping[str, Given] = MappingProxyType({}),
    ) -> "Table | None":
        """The table under the first row that names all the columns of one of the `required` sets.

        `named` has the title or the number that the user gave for a column, which then serves for nothing else.
        """
        for row in range(min(grid.height, 30)):
            cells = grid.row(row)
            if sum(bool(cell.strip()) for cell in cells) == 1 < grid.width and row + 1 < grid.height:
                below = sum(bool(cell.strip()) for cell in grid.row(row + 1))
                if below > 1 and not numbers.split(grid.row(row + 1)[-1]):
                    continue
            headings = [heading(cell) for cell in cells]
            chosen = {key: _chosen(given.value, cells) for key, given in named.items()}
            for numbers_taken in chosen.values():
                for number in numbers_taken:
                    headings[number] = "", headings[number][1]
            matches = {key: found for key in wanted if (found := _matches(key, headings))} | chosen
            if not any(all(key in matches for key in keys) for keys in required):
                continue
            for key, found in chosen.items():
                if not found:
                    hint = (
                        f"its columns are {listed([quoted(cell.strip()) for cell in cells if cell.strip()], most=20)}"
                    )
                    raise failure(
                        "missing-column", f"the table has no column {named[key].value}", named[key].span, hint
                    )
            for key, found in matches.items():
                if len(found) > 1:
                    titles = listed([quoted(cells[number].strip()) for number in found])
                    message = f"the columns {titles} could each be the {key}"
                    raise failure("ambiguous", message, grid.span(row, found[1]), "rename all but one")
            columns = {key: Column(found[0], headings[found[0]][1]) for key, found in matches.items()}
            table = cls(grid.below(row + 1), columns, grid.span(row), decimal)
            used = {column.number for column in columns.values()}
            table.other_titles = [cell.strip() for number, cell in enumerate(cells) if number not in used]
            table._refuse_overflow(max(number for number, cell in enumerate(cells) if cell.strip()) + 1)
            return table
        return None

    def _refuse_overflow(self, width: int) -> None:
        """A comma inside a number or a name pushes the rest of its row into the wrong columns."""
        if self.body.delimiter != ",":
            return
        for column in range(width, self.body.width):
            for row, cell in enumerate(self.body.column(column)):
                if cell.strip():
                    hint = "put a number or a name that holds a comma in quotes, or give the column a title"
                    self.fault("bad-table", "this row has more cells than the header", row, column, hint)

    def fault(self, code: str, message: str, row: int, column: int, hint: str = "") -> None:
        self.add([Diagnostic(code, message, self.body.span(row, column), hint)])

    def add(self, faults: Sequence[Diagnostic]) -> None:
        self.faults += faults
        if len(self.faults) >= _MOST_FAULTS:
            self.finish()

    def finish(self) -> None:
        if self.faults:
            raise BhlError(self.faults)

    def span(self, row: int, key: str) -> Span:
        return self.body.span(row, self.columns[key].number)

    def cells(self, key: str) -> list[str]:
        return self.body.column(self.columns[key].number)

    def names(self, key: str) -> list[str]:
        cells = self.cells(key)
        names = {cell: cell_name(cell) for cell in set(cells)}
        return cells if all(cell == name for cell, name in names.items()) else list(map(names.__getitem__, cells))

    def measures(self, key: str) -> list[Measure | None]:
        """The column's exact numbers; None for an empty cell or a bad one."""
        column = self.columns[key]
        found: list[Measure | None] = []
        for row, parts in enumerate(self._digits(key)):
            try:
                found.append(Measure(quantities.number(parts[0]), parts[1]) if parts else None)
            except BhlError as error:
                fault = error.diagnostics[0]
                self.fault(fault.code, fault.message, row, column.number, fault.hint)
                found.append(None)
        return found

    def floats(self, key: str) -> tuple[Floats, dict[str, Sequence[int]]]:
        """The column's numbers, NaN for an empty cell, and the rows that have each unit."""
        cells = self.cells(key)
        text = "".join(cells)
        certain = key in ("lat", "lon") or self.body.delimiter == "," or "." not in text
        if certain and self.decimal != "," and re.fullmatch(r"[-+\d.eE ]*", text, re.ASCII):
            try:
                return np.array(cells, np.float64), {_spelling(self.columns[key].unit): range(len(cells))}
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
        keys = [key for key in self.columns if key not in ("name", "beam", "colour", "cluster", "modcod")]
        return numbers.decimal_marks(cell for key in keys for cell in self.cells(key)[:5000])

    def _digits(self, key: str) -> list[tuple[str, str] | None]:
        column, cells = self.columns[key], self.cells(key)
        marks = {self.decimal} if self.decimal else numbers.decimal_marks(cells[:5000]) or self._marks_anywhere
        known = next(iter(marks)) if len(marks) == 1 else None
        unit = _spelling(column.unit)
        found: list[tuple[str, str] | None] = []
        for row, cell in enumerate(cells):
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
            found.append((plain, _spelling(own_unit) or unit) if plain else None)
        return found

    def _settle(self, key: str, digits: str, row: int) -> str:
        """The decimal mark of a column in which nothing tells `1,234` from `1.234`."""
        mark = "," if "," in digits else "."
        if key in ("lat", "lon") or (mark == "." and self.body.delimiter == ","):
            return mark
        readings = f"{digits.replace(mark, '')} or {digits.replace(mark, '.')}"
        message = f"{quoted(digits)} could be {readings}"
        hint = "write it without a separator, or in a spec add { decimal = point } or comma after the file's name"
        if self.body.delimiter == "," or (mark == "." and self.body.delimiter != ";"):
            message += f"; it was read as {numbers.plain_digits(digits, '.')}"
            self.body.warnings.append(warning("guessed-number", message, self.span(row, key), hint))
        else:
            self.fault("ambiguous", message, row, self.columns[key].number, hint)
        return "."


def _chosen(column: str | int, titles: list[str]) -> list[int]:
    """The columns with this number from 1, or with this title: as it is written if any is, else in any spelling."""
    if isinstance(column, int):
        return [column - 1] if column <= len(titles) else []
    exact = [number for number, title in enumerate(titles) if title.strip() == column.strip()]
    return exact or [number for number, title in enumerate(titles) if heading(title)[0] == heading(column)[0]]


def _matches(key: str, headings: list[tuple[str, str]]) -> list[int]:
    for rank in _SYNONYMS.get(key, (key.replace("_", ""),)):
        words = rank.split()
        if found := [number for number, (title, _) in enumerate(headings) if title in words]:
            return found
    return []
