"""The `users from` statement: a table of positions and demands, added to the beams."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from bhl.language import footprints, imports
from bhl.language.roster import Roster
from bhl.language.syntax import Statement
from bhl.language.values import Amount, Given, on_globe
from bhl.model import quantities
from bhl.model.diagnostics import BhlError, Span, counted, failure, warning
from bhl.model.graph import Floats
from bhl.tables.table import Table

_MOST_ON_A_MAP = 5000
_DIGITS = 10
_MOST_DECIBELS = 60


def read_users(roster: Roster) -> tuple[list[tuple[int, Given]], Floats | None]:
    """The demand that the users add to each beam, and a sample of their positions."""
    added: list[tuple[int, Given]] = []
    samples = []
    for statement in roster.reader.statements("users from"):
        with roster.reader.attempt("users"):
            places = _add_users(roster, statement, added)
            samples.append(places[:: len(places) // _MOST_ON_A_MAP + 1].copy())
    return added, np.concatenate(samples) if samples else None


def _add_users(roster: Roster, statement: Statement, added: list[tuple[int, Given]]) -> Floats:
    from bhl.geometry.space import Space
    from bhl.geometry.users import Footprints, gather

    reader = roster.reader
    options, span = reader.settings(statement), reader.span(statement.arguments[0])
    if options.value("edge_loss", 0) > _MOST_DECIBELS:
        raise failure("bad-value", f"edge_loss is at most {_MOST_DECIBELS} dB", options["edge_loss"].span)
    grid = imports.open_grid(reader, statement, options)
    required = [(*keys, "demand") for keys in imports.POSITIONS]
    table = imports.find_table(grid, options, ["demand", "gt", "lat", "lon", "x", "y"], *required)
    places, globe = _places(table)
    demands, is_rate = _demands(table)
    gt = _values(table, "gt", lambda unit, _: 1) if "gt" in table.columns and len(places) else None
    if gt is not None:
        _refuse(table, "gt", gt < np.fmax.reduce(gt) - _MOST_DECIBELS, f"is over {_MOST_DECIBELS} dB below the best")
    imports.finish(reader, table)
    if not footprints.available(roster):
        return places

    centres, beams_on_globe = footprints.centres(roster, "users", span)
    if globe != beams_on_globe:
        here, there = ("the globe", "a plane") if globe else ("a plane", "the globe")
        hint = f"give the users {'lat and lon' if beams_on_globe else 'x and y'}, as the beams have"
        raise failure("mixed-positions", f"the users are on {here}, but the beams are on {there}", span, hint)
    beams = Footprints(Space(globe), centres, footprints.radii(roster, "users", span))
    totals, outside = gather(beams, places, demands, float(options.value("edge_loss", 0)), gt)
    if outside:
        lost = math.fsum(demands[outside])
        message = (
            f"{counted(len(outside), 'user')} of {len(places):,}, with a demand of "
            f"{quantities.show(lost, 'rate') if is_rate else quantities.show_number(lost)}, "
            f"{'lies' if len(outside) == 1 else 'lie'} outside every footprint"
        )
        hint = f"the first is at {table.body.span(outside[0])}"
        trial = outside[:1000]
        swapped = gather(beams, places[trial, ::-1], demands[trial]).outside
        if len(outside) > len(places) / 2 and len(swapped) < len(trial) / 2:
            hint = f"are {'lat and lon' if globe else 'x and y'} swapped? The other way round, most are covered"
        reader.report(warning("users-outside", message, span, hint))

    # Sums of short decimals come out exact, and what edge_loss adds is not carried to 16 digits.
    scale = Fraction(10) ** (_DIGITS - 1 - math.floor(math.log10(totals.max() or 1)))
    for beam in np.flatnonzero(totals).tolist():
        total = max(round(Fraction(totals[beam]) * scale), 1) / scale
        added.append((beam, Given(Amount(total, is_rate), span)))
    return places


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
