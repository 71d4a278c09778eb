"""Finding a table's columns as its options say, and reading their cells."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from bhl.model import quantities
from bhl.model.diagnostics import (
    BhlError,
    Diagnostic,
    failure,
    quoted,
    warning,
)
from bhl.model.given import H3_NAME, Given, Settings
from bhl.model.graph import Floats
from bhl.model.vocabulary import KEYS
from bhl.tables import numbers
from bhl.tables.grid import Grid
from bhl.tables.header import NO_COLUMNS, SAMPLE, Request
from bhl.tables.headings import heading, is_unit, spelling, with_title_of
from bhl.tables.table import Table

# Bytes or bits, as a volume or with any time; and a rate with a factor, such as "100 Mbps".
_UNIT_OF_DATA = re.compile(r"(?i)(?<![a-z])([kmgt]i?(b|bits?|bytes?)|bytes?|bits?)(ps)?(?![a-z])")
# As in "Population (thousands)" or "People (1000s)".
_FACTOR = re.compile(r"(?i)thousand|[mb]illion|(?<!\d)[1']?,?000+s?(?!\d)|(?<![a-z])(k|m|mn|mio|mln|bn|tsd)(?![a-z])")


def decimal_mark(options: Settings) -> str | None:
    return {"point": ".", "comma": ","}.get(options.value("decimal"))


def request_of(
    kind: str,
    options: Settings,
    roles: Sequence[str],
    *needs: Collection[str],
    bare: Sequence[str] = (),
    is_data: Callable[[list[str]], bool] = lambda cells: False,
) -> Request:
    """What a kind of statement wants of its table, with all that its options say."""
    named = {
        role: given for role, given in options.items() if KEYS[kind][role].kind == "column" and given.value is not None
    }
    has_header = {"yes": True, "no": False}.get(options.value("header"))
    skipped, kept = options.get("skip", NO_COLUMNS), options.get("keep", NO_COLUMNS)
    return Request(roles, needs, named, decimal_mark(options), has_header, is_data, bare, skipped, kept)


def with_h3_cells_as(role: str, request: Request, grid: Grid) -> Request:
    """If nothing else gives the rows a place, a column of H3 cells gets this role, whatever its title."""
    middle_row = grid.row(grid.height // 2)
    columns = [number for number, cell in enumerate(middle_row) if H3_NAME.fullmatch(cell.strip())]
    if len(columns) != 1 or request.named.keys() & {role, "lat", "x"}:
        return request
    titles = [heading(cell) for row in range(min(grid.height, SAMPLE)) for cell in grid.row(row)]
    if any(with_title_of(other, titles) for other in (role, "lat", "x")):
        return request
    return replace(request, named={**request.named, role: Given(columns[0] - grid.margins()[0] + 1)})


def refuse_each_beside_unit(options: Settings) -> None:
    if "each" in options and "unit" in options:
        raise failure("conflicting-keys", "each has its own unit", options["unit"].span, "leave unit out")


def apply_unit(table: Table, options: Settings) -> None:
    """Gives the option `unit` to the amounts whose header has no unit, or a remark in its place. Or applies `each`."""
    refuse_each_beside_unit(options)
    if options.value("each") and "demand" in table.columns:
        _count_things(table, options)
    if options.value("unit") is None:
        return
    unit, span = spelling(options.value("unit")), options["unit"].span
    size = quantities.unit_size(unit, "rate", span)
    for role in ("demand", "rate", "committed"):
        column = table.columns.get(role)
        if column and not is_unit(column.unit):
            _warn_of_another_unit(table, column.number, unit)
            table.columns[role] = column._replace(unit=unit)
        elif column and role == "demand" and quantities.unit_size(column.unit, "rate", table.header) != size:
            message = f"the demands are in {column.unit} by their header, but unit is {unit}"
            raise BhlError([Diagnostic("conflicting-keys", message, span, "keep one", rule=table.header)])


def _count_things(table: Table, options: Settings) -> None:
    """The column of demands counts people or terminals, each of which asks for so much."""
    each, span, column = options.value("each"), options["each"].span, table.columns["demand"]
    if is_unit(column.unit):
        message = f"each multiplies a count, but the column {table.called(column.number)} is in {column.unit}"
        raise BhlError([Diagnostic("conflicting-keys", message, span, "keep one", rule=table.header)])
    if _FACTOR.search(table.titles[column.number]):
        message = f"each was taken for every 1 in the column {table.called(column.number)}, whose title has a factor"
        table.remark(
            warning("guessed-unit", message, table.header, "put the factor in each, and take it out of the title")
        )
    cells = table.cells("demand")
    with_units = {cell for cell in set(cells) if (numbers.split(cell) or ("", ""))[1]}
    for row in [row for row, cell in enumerate(cells) if cell in with_units]:
        table.fault("bad-cell", "each multiplies a count, but this cell has a unit", row, column.number)
    table.finish()
    table.columns["demand"] = column._replace(unit="Mbps" if each.is_rate else "", scale=each.value)


def _warn_of_another_unit(table: Table, number: int, unit: str) -> None:
    """A title may state a unit that BHL does not take, such as bytes a second. That is no mere remark."""
    stated = heading(table.titles[number]).unit
    if _UNIT_OF_DATA.search(stated):
        message = f"a column is in {quoted(stated)} by its title, but was read as {unit}"
        hint = f"convert it to {unit}, and say so in its title"
        table.remark(warning("guessed-unit", message, table.header, hint))


def rough_demands(table: Table) -> Floats:
    if "demand" not in table.columns:
        return np.zeros(table.body.height)
    return rough_numbers(table, table.columns["demand"].number)


def rough_numbers(table: Table, number: int) -> Floats:
    """0 for whatever is no number. Such faults are reported when the column is read in earnest."""
    cells = table.body.column(number)
    marks = {table.decimal} if table.decimal else numbers.decimal_marks(cells[:5000])
    mark = "," if marks == {","} else "."
    digits = (numbers.plain_digits((numbers.split(cell) or ("0",))[0], mark) for cell in cells)
    values = np.array([float(found or 0) for found in digits])
    return np.where(np.isfinite(values), values, 0)


def row_names(table: Table, key: str, thing: str) -> list[str]:
    """Every row names one such thing."""
    names, number = table.names(key), table.columns[key].number
    for row, name in enumerate(names):
        if not name:
            table.fault("bad-cell", f"this row has no {thing}'s name", row, number)
        elif name == table.titles[number] and table.body.row(row) == (table.head or table.body).row(0):
            table.fault("bad-table", "this row repeats the header", row, number, "delete it")
    return names


def has_digits(table: Table, number: int) -> bool:
    return any(re.search(r"\d", cell) for cell in table.body.column(number))


def floats_in(table: Table, key: str, spellings: str, wanted: str) -> Floats:
    """A column whose unit, if it has one, matches `spellings`."""
    values, units = table.floats(key)
    for unit, rows in units.items():
        if rows and unit and not re.fullmatch(spellings, unit, re.IGNORECASE):
            message = f"this value must be {wanted}, but has the unit {quoted(unit)}"
            table.fault("bad-cell", message, rows[0], table.columns[key].number)
    return values
