"""The `users from` statement: a table of positions and demands."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from bhl.language import imports
from bhl.language.syntax import Statement
from bhl.language.values import Reader
from bhl.model import quantities
from bhl.model.diagnostics import BhlError, Span, failure
from bhl.model.given import UserTable
from bhl.model.graph import Floats
from bhl.model.limits import MOST_DECIBELS
from bhl.model.values import on_globe
from bhl.tables.table import Table


def read_users(reader: Reader) -> tuple[UserTable, ...]:
    tables = []
    for statement in reader.statements("users from"):
        with reader.attempt("users"):
            tables.append(_user_table(reader, statement))
    return tuple(tables)


def _user_table(reader: Reader, statement: Statement) -> UserTable:
    options, span = reader.settings(statement), reader.span(statement.arguments[0])
    grid = imports.open_grid(reader, statement, options)
    required = [(*keys, "demand") for keys in imports.POSITIONS]
    table = imports.find_table(grid, options, ["demand", "gt", "lat", "lon", "x", "y"], *required)
    places, globe = _places(table)
    demands, in_rates = _demands(table)
    gt = None
    if "gt" in table.columns and len(places):
        gt = _values(table, "gt", lambda unit, _: 1)
        _refuse(table, "gt", gt < np.fmax.reduce(gt) - MOST_DECIBELS, f"is over {MOST_DECIBELS} dB below the best")
    imports.finish(reader, table)
    beams = table.names("beam") if "beam" in table.columns else None
    return UserTable(places, globe, demands, in_rates, gt, beams, options, span, grid.source.name, table.body.lines)


def _values(table: Table, key: str, factor: Callable[[str, Span], float | Fraction]) -> Floats:
    """A column with no empty cell, each number multiplied by its unit's factor."""
    values, units = table.floats(key)
    if not np.isfinite(values).all():
        bad = {fault.span.line for fault in table.faults if fault.span}
        _refuse(table, key, np.isnan(values) & ~np.isin(table.body.lines, list(bad)), "is missing")
    _refuse(table, key, abs(values) > 1e18, "is out of range")
    for unit, rows in units.items():
        if rows:
            values[slice(None) if len(rows) == len(values) else list(rows)] *= float(
                factor(unit, table.span(rows[0], key))
            )
    return values


def _refuse(table: Table, key: str, rows: NDArray[np.bool_], cause: str) -> None:
    for row in np.flatnonzero(rows).tolist():
        table.fault("bad-cell", f"this user's {key} {cause}", row, table.columns[key].number)


def _demands(table: Table) -> tuple[Floats, bool]:
    kinds = set()

    def factor(unit: str, span: Span) -> Fraction:
        kinds.add(bool(unit))
        if len(kinds) > 1:
            raise failure("mixed-units", "some of the users' demands are rates and some are bare numbers", span)
        return quantities.unit_size(unit, "rate", span) if unit else Fraction(1)

    demands = _values(table, "demand", factor)
    _refuse(table, "demand", demands < 0, "cannot be negative")
    return demands, True in kinds


def _places(table: Table) -> tuple[Floats, bool]:
    if imports.position_keys(table) == ("x", "y"):

        def lengths(key: str) -> Floats:
            return _values(
                table,
                key,
                lambda unit, span: quantities.unit_size(imports.length_unit(table, key, unit), "length", span),
            )

        return np.column_stack([lengths("x"), lengths("y")]), False

    def angles(key: str, directions: str) -> Floats:
        def sign(unit: str, span: Span) -> int:
            direction = imports.direction(unit, span)
            if direction not in directions:
                raise failure("bad-position", "latitude and longitude are swapped", span)
            return -1 if direction == directions[1] else 1

        return _values(table, key, sign)

    latitude, longitude = angles("lat", "NS"), angles("lon", "EW")
    for row in np.flatnonzero((abs(latitude) > 90) | (longitude < -180) | (longitude > 360)).tolist():
        try:
            on_globe(latitude[row], "", longitude[row], "", table.span(row, "lat"))
        except BhlError as error:
            table.add(error.diagnostics)
    return np.column_stack([longitude, latitude]), True
