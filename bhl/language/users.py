"""The `users from` statement: a table of demands, each with a position or a beam."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from bhl.language import imports, periods
from bhl.language.beams import DeclaredBeams
from bhl.language.places import PAIRS, read_places, scaled
from bhl.model import quantities
from bhl.model.diagnostics import Span, failure, note, quoted
from bhl.model.given import Gains, Settings, UserTable
from bhl.model.graph import Floats
from bhl.model.limits import MOST_DECIBELS
from bhl.tables import totals
from bhl.tables.grid import Grid
from bhl.tables.header import any_table, holds_numbers, titled_table
from bhl.tables.headings import spelling
from bhl.tables.table import Table

_USUAL = ("demand", "gt", "lat", "lon", "x", "y")


def read_users(declared: DeclaredBeams, gains: Gains | None) -> tuple[UserTable, ...]:
    """The tables that hold for all periods. The others go to the declared beams' periods."""
    reader, steady = declared.reader, []
    for statement in reader.statements("users from"):
        with reader.attempt("users"):
            options, span = reader.settings(statement), reader.span(statement.arguments[0])
            found: dict[str | None, UserTable] = {}
            for period, grid in periods.grids(reader, statement, options, [*_USUAL, "beam"]):
                table = _find(grid, options, _can_be_placed(declared, gains))
                for own, users in _users_in(table, declared, options, span).items():
                    found[own if period is None else period] = users
            if None in found:
                steady.append(found[None])
                continue
            declared.periods.declare(list(filter(None, found)), span)
            for name, tables in declared.periods.users.items():
                tables.append(found[name])
    return tuple(steady)


def _can_be_placed(declared: DeclaredBeams, gains: Gains | None) -> bool:
    """Whether a user's position can tell which beam serves it."""
    if gains:
        return gains.grids is not None
    return bool(declared.lattice) or any("at" in beam.settings for beam in declared.beams)


def _users_in(table: Table, declared: DeclaredBeams, options: Settings, span: Span) -> dict[str | None, UserTable]:
    """By period, or under None if the table has none."""
    layout = periods.layout_of(options)
    in_columns = periods.columns_of_periods(table) if layout == periods.IN_COLUMNS else {}
    for number in list(in_columns.values())[:1]:
        table.use("demand", number)
    imports.apply_unit(table, options)
    labels = table.names("beam") if "beam" in table.columns else table.body.column(table.body.margins()[0])
    if totals.has_word_for_total(labels):
        table = imports.without_totals(table, options, labels, lambda name: declared.names.find(name) is not None)

    places = read_places(table, options)
    if places:
        key = "lat" if "lat" in table.columns else "x"
        _refuse_gaps(table, key, places.rows.sum(axis=1))
    demands: dict[str | None, tuple[Floats, bool]] = {} if in_columns else {None: _demands(table, options)}
    for period, number in in_columns.items():
        table.use("demand", number)
        table.refuse_broken_cells()
        imports.apply_unit(table, options)
        demands[period] = _demands(table, options, may_be_empty=True)
        table.use(f"demand {number}", number)
    gt = None
    if "gt" in table.columns and table.body.height:
        gt = scaled(table, "gt", _level)
        _refuse_gaps(table, "gt", gt)
        _refuse(table, "gt", gt < np.fmax.reduce(gt) - MOST_DECIBELS, f"is over {MOST_DECIBELS} dB below the best")
    beams = imports.row_names(table, "beam", "beam") if "beam" in table.columns else None
    in_rows = periods.rows_of_periods(table, beams or ()) if layout == "rows" else {}
    imports.finish(declared.reader, table, "users from", _USUAL)
    rows, on_globe = places or (None, True)
    name, lines = table.body.source.name, table.body.lines
    found = {
        period: UserTable(rows, on_globe, *amounts, gt, beams, options, span, name, lines)
        for period, amounts in demands.items()
    }
    if layout != "rows":
        return found
    return {period: found[None].of_rows(picked) for period, picked in in_rows.items()}


def _find(grid: Grid, options: Settings, can_be_placed: bool) -> Table:
    """A column of beams is read if the spec names it, or if nothing else can tell which beam serves a user."""
    amounts = [] if periods.layout_of(options) == periods.IN_COLUMNS else ["demand"]
    usual, options = [*amounts, *_USUAL[1:]], periods.without_layout(options)
    by_place = [(*keys, *amounts) for keys in PAIRS]
    if can_be_placed and (table := titled_table(grid, imports.request_of("users from", options, usual, *by_place))):
        return table
    roles, needs = [*usual, "beam"], [*by_place, ("beam", *amounts)]
    if not can_be_placed:
        needs.reverse()
    request = imports.request_of("users from", options, roles, *needs)
    # A table without demands may do as well.
    advice = "without a demand, each user asks for the same"
    lenient = replace(request, needs=[*needs, *PAIRS, ("beam",)], advice=advice)
    return titled_table(grid, request) or any_table(grid, lenient)


def _refuse_gaps(table: Table, key: str, values: Floats) -> None:
    if np.isnan(values).any():
        at_fault = {fault.span.line for fault in table.faults if fault.span}
        _refuse(table, key, np.isnan(values) & ~np.isin(table.body.lines, list(at_fault)), "is missing")


def _refuse(table: Table, key: str, rows: NDArray[np.bool_], cause: str) -> None:
    for row in np.flatnonzero(rows).tolist():
        table.fault("bad-cell", f"this user's {key} {cause}", row, table.columns[key].number)


def _level(unit: str, span: Span) -> int:
    if unit.replace(" ", "") not in ("", "dB", "dB/K", "dBK-1", "dBi/K"):
        raise failure("wrong-unit", f"a G/T is in dB/K, not in {quoted(unit)}", span)
    return 1


def _demands(table: Table, options: Settings, may_be_empty: bool = False) -> tuple[Floats, bool]:
    if "demand" not in table.columns:
        return _one_each(table, options)
    kinds = set()

    def factor(unit: str, span: Span) -> Fraction:
        kinds.add(bool(unit))
        if len(kinds) > 1:
            raise failure("mixed-units", "some of the users' demands are rates and some are bare numbers", span)
        return quantities.unit_size(unit, "rate", span) if unit else Fraction(1)

    demands = scaled(table, "demand", factor)
    if may_be_empty:
        demands[np.isnan(demands)] = 0
    _refuse_gaps(table, "demand", demands)
    _refuse(table, "demand", demands < 0, "cannot be negative")
    return demands, True in kinds


def _one_each(table: Table, options: Settings) -> tuple[Floats, bool]:
    """For a table without demands. Unless the spec names its columns, it must have no other one of numbers."""
    others = [column for column in table.unread() if holds_numbers(table.body, column.number)]
    if others and not any(role in options for role in table.columns):
        names = ", ".join(f"{role} = {table.called(column.number)}" for role, column in table.columns.items())
        hint = (
            f"name it after the file's name, as in {{ demand = {table.called(others[0].number)} }}; "
            f"or for the same demand from every user, name the others: {{ {names} }}; "
            "or if each is a period, add { period = columns }"
        )
        raise failure("missing-column", "the table needs a column for demand", table.header, hint)
    unit = spelling(options.value("unit", ""))
    message = f"the table has no demands, so each user asks for {f'1 {unit}'.strip()}"
    table.remark(note("guessed-layout", message, table.header))
    size = quantities.unit_size(unit, "rate") if unit else 1
    return np.full(table.body.height, float(size)), bool(unit)
