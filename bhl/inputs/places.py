"""The positions in a table of beams or of users."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bhl.inputs.unread import warn_of_column
from bhl.model import quantities
from bhl.model.diagnostics import BhlError, Span, failure, note, quoted, warning
from bhl.model.given import Settings
from bhl.model.graph import Floats
from bhl.model.position import from_earth_centred
from bhl.model.spelling import hints, table_option
from bhl.model.values import compass, on_globe
from bhl.tables import numbers
from bhl.tables.header import holds_numbers
from bhl.tables.headings import heading
from bhl.tables.table import Table

PAIRS = (("lat", "lon"), ("x", "y"))
# In km from the Earth's centre: below the sea at a pole, and above an aircraft at the equator.
_NEAREST, _FARTHEST = 6340, 6400
# No quantity is larger.
_LARGEST = 1e18


class Places(NamedTuple):
    """Rows of (x, y), which are NaN for a row of the table that has no position."""

    rows: Floats
    on_globe: bool


def scaled(table: Table, key: str, factor: Callable[[str, Span], float | Fraction]) -> Floats:
    """A column's numbers, each multiplied by its unit's factor. An empty cell is NaN."""
    values, units = table.floats(key)
    for row in np.flatnonzero(abs(values) > _LARGEST).tolist():
        table.fault("bad-cell", f"this {key} is out of range", row, table.columns[key].number)
        values[row] = np.nan
    for unit, rows in units.items():
        if rows:
            size = factor(unit, table.span(rows[0], key))
            which = slice(None) if len(rows) == len(values) else list(rows)
            # Dividing by 1000 is exact where multiplying by a thousandth is not.
            values[which] = values[which] * Fraction(size).numerator / Fraction(size).denominator
    return values


def length_unit(table: Table, key: str, unit: str) -> str:
    """Lengths without a unit are taken as km, and the user is told."""
    if not unit and key not in table.guessed_units:
        table.guessed_units.add(key)
        message = f"the column {key} has no unit; it was read as km"
        table.remark(warning("guessed-unit", message, table.header, f'call it "{key} (km)"'))
    return unit or "km"


def read_places(table: Table, options: Settings) -> Places | None:
    keys = _keys(table, options)
    if keys is None:
        return None
    if keys == ("lat", "lon"):
        places = Places(_on_the_globe(table), True)
        _warn_of_parts_of_angles(table)
    else:
        places = _earth_centred(table) or Places(np.column_stack([_lengths(table, key) for key in keys]), False)
    at_fault = {fault.span.line for fault in table.faults if fault.span}
    for row in np.flatnonzero(np.isnan(places.rows).sum(axis=1) == 1).tolist():
        if table.body.lines[row] not in at_fault:
            table.fault(
                "bad-cell", f"a position needs both {keys[0]} and {keys[1]}", row, table.columns[keys[0]].number
            )
    return places


def _keys(table: Table, options: Settings) -> tuple[str, str] | None:
    """Of two pairs of columns, the one that the spec names."""
    complete = [keys for keys in PAIRS if all(key in table.columns for key in keys)]
    chosen = [keys for keys in complete if any(key in options for key in keys)] or complete
    if len(chosen) > 1:
        message = "the table has both lat and lon, and x and y"
        hint = hints(
            *(
                table_option(table.setting(one, table.columns[one].number), f"for {one} and {other}")
                for one, other in PAIRS
            )
        )
        raise failure("mixed-positions", message, table.header, hint)
    for keys in PAIRS:
        for key, other in (keys, keys[::-1]):
            if key in table.columns and not chosen:
                hint = _hint_for_a_partner(table, key, other)
                raise failure("missing-column", f"the table has a column {key} but no {other}", table.header, hint)
            if keys not in chosen:
                table.columns.pop(key, None)
    if "z" in table.columns and chosen != [("x", "y")]:
        raise failure("missing-column", "the table has a column z but no x and y", table.header)
    return chosen[0] if chosen else None


def _hint_for_a_partner(table: Table, key: str, other: str) -> str:
    """The second coordinate most likely stands beside the first."""
    own = table.columns[key].number
    candidates = [column.number for column in table.unread() if holds_numbers(table.body, column.number)]
    if not candidates:
        return f"give it a column called {other}"
    nearest = min(candidates, key=lambda number: abs(number - own))
    return table_option(table.setting(other, nearest), "say which column has it; for example")


def _lengths(table: Table, key: str) -> Floats:
    return scaled(table, key, lambda unit, span: quantities.unit_size(length_unit(table, key, unit), "length", span))


def _earth_centred(table: Table) -> Places | None:
    """With a column z, if every point then lies on the Earth's surface. A z that is a height is not read."""
    is_named = "z" in table.columns
    columns = [one.number for one in table.unread() if heading(one.title).title == "z"]
    if not is_named and len(columns) != 1:
        return None
    trial = Table(table.body, dict(table.columns), table.head, table.decimal)
    trial.units, trial.skipped = table.units, table.skipped
    if not is_named:
        trial.use("z", columns[0])
    try:
        points = np.column_stack([scaled(trial, key, _km_or_unknown) for key in "xyz"])
    except BhlError:
        if is_named:
            raise
        return None
    radii, is_given = np.linalg.norm(points, axis=1), ~np.isnan(points).all(axis=1)
    if not any(trial.columns[key].unit for key in "xyz") and (radii > 1000 * _NEAREST).any():
        points, radii = points / 1000, radii / 1000  # They can only be metres.
    on_the_surface = (radii > _NEAREST) & (radii < _FARTHEST)
    if not is_named and on_the_surface.sum() <= is_given.sum() / 2:
        return None
    table.columns = trial.columns
    table.add(trial.faults)
    for row in np.flatnonzero(is_given & ~on_the_surface).tolist():
        table.fault("bad-position", "x, y and z give no point on the Earth's surface", row, table.columns["x"].number)
    if not is_named:
        message = "x, y and z were read as counting from the Earth's centre, since they give points on its surface"
        table.remark(note("guessed-layout", message, table.header))
    return Places(from_earth_centred(points), True)


def _km_or_unknown(unit: str, span: Span) -> Fraction:
    return quantities.unit_size(unit or "km", "length", span)


def _on_the_globe(table: Table) -> Floats:
    latitudes, longitudes = _angles(table, "lat", "NS"), _angles(table, "lon", "EW")
    for row in np.flatnonzero((abs(latitudes) > 90) | (longitudes < -180) | (longitudes > 360)).tolist():
        try:
            on_globe(np.nan_to_num(latitudes[row]), "", np.nan_to_num(longitudes[row]), "", table.span(row, "lat"))
        except BhlError as error:
            table.add(error.diagnostics)
    return np.column_stack([longitudes, latitudes])


def _warn_of_parts_of_angles(table: Table) -> None:
    """An angle's minutes, or its side of the equator or of Greenwich, may stand in a column of their own."""
    unread = {column.number: column.title for column in table.unread()}
    for key, negative in (("lat", "S"), ("lon", "W")):
        own = table.columns[key]
        if (title := unread.get(own.number + 1)) is None:
            continue
        has_the_side = negative in {cell.strip().upper() for cell in set(table.body.column(own.number + 1))}
        has_minutes = "deg" in table.titles[own.number].lower() and re.search(r"(?i)(\b|_)min(ute)?s?\b", title)
        if has_the_side or has_minutes:
            message = f"the column {table.called(own.number + 1)} is not read, though it looks like a part of {key}"
            warn_of_column(table, own.number + 1, message, f"write each angle in one cell, as in 2°45' {negative}")


def _angles(table: Table, key: str, directions: str) -> Floats:
    """`directions` are the positive and the negative one."""
    values, units = table.floats(key)
    for unit, rows in units.items():
        direction = compass(unit)
        if not rows or direction in ("", directions[0]):
            continue
        span = table.span(rows[0], key)
        if direction is None:
            raise failure(
                "wrong-unit", f"an angle is in degrees, with or without N, S, E or W, not {quoted(unit)}", span
            )
        if direction not in directions:
            raise failure("bad-position", "latitude and longitude are swapped", span)
        # Under the title "Longitude (W)", -3.7 lies east. In one cell, -3.7 W could mean either.
        cells = table.cells(key)
        for row in rows:
            if np.signbit(values[row]) and not numbers.is_bare(cells[row]):
                message = "an angle has both a minus sign and a direction"
                table.fault("bad-position", message, row, table.columns[key].number, "keep one")
        values[list(rows)] *= -1
    values[np.isinf(values)] = _LARGEST
    return values
