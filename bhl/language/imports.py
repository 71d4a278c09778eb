"""The tables that a spec names with `from`: opening them, and reading beams and demands."""

from collections.abc import Collection, Sequence
from pathlib import Path

from lark import Token

from bhl.language.syntax import Statement, unquote
from bhl.language.values import Reader
from bhl.model import limits, quantities
from bhl.model.diagnostics import BhlError, Span, UsageError, failure, listed, note, quoted, suggestion, warning
from bhl.model.given import Given, GivenBeam, Settings
from bhl.model.position import Position
from bhl.model.values import compass, on_globe, quantity
from bhl.model.vocabulary import KEYS
from bhl.tables import numbers
from bhl.tables.files import read_bytes
from bhl.tables.grid import Grid, read_grid
from bhl.tables.table import Column, Table, heading

# These columns are read only if the spec names them, since a table may have them for other reasons.
_NAMED_ROLES = ("colour", "cluster", "beam")
_OF_A_LINK = ("colour", "eirp", "beamwidth", "fade")
# What has only one unit needs none in a table.
_ONLY_UNITS = {"eirp": "dBW", "beamwidth": "deg", "fade": "dB"}
POSITIONS = (("lat", "lon"), ("x", "y"))


def open_grid(reader: Reader, statement: Statement, options: Settings) -> Grid:
    token = statement.arguments[0]
    assert isinstance(token, Token)
    return open_file(reader, reader.folder / unquote(token).replace("\\", "/"), options, reader.span(token))


def open_file(reader: Reader, path: Path, options: Settings, span: Span | None) -> Grid:
    try:
        name, data = read_bytes(path)
    except UsageError as error:
        hint = suggestion(path.name, _files_beside(path)) or "a path is relative to the spec that names it"
        raise failure("cannot-open", error.diagnostics[0].message, span, hint) from None
    reader.tables.append(name)
    grid = read_grid(name, data, options.value("sheet"), options.value("encoding"))
    if not grid.height:
        raise failure("bad-table", f"{name} is empty", span)
    return grid


def decimal_mark(options: Settings) -> str | None:
    return {"point": ".", "comma": ","}.get(options.value("decimal"))


def _files_beside(path: Path) -> list[str]:
    try:
        return sorted(other.name for other in path.parent.iterdir() if other != path)[:1000]
    except (OSError, ValueError):
        return []


def find_table(
    grid: Grid, options: Settings, wanted: Sequence[str], *required: Collection[str], bare: Sequence[str] = ()
) -> Table:
    """The table under its header. `bare` names the columns of a file that may come without one."""
    decimal = decimal_mark(options)
    named = {role: options[role] for role in _NAMED_ROLES if options.value(role) is not None}
    table = Table.find(grid, wanted, *required, decimal=decimal, named=named)
    if table:
        return table
    grid = grid.without_title()
    if len(bare) == grid.width:
        # With just these columns, the titles may be in any language or missing.
        titled = not numbers.split(grid.row(0)[-1])
        units = [heading(cell)[1] if titled else "" for cell in grid.row(0)]
        columns = {key: Column(number, units[number]) for number, key in enumerate(bare)}
        return Table(grid.below(titled), columns, grid.span(0), decimal)
    needed = listed([listed(list(keys)) for keys in required], "or else")
    titles = listed([quoted(cell.strip()) for cell in grid.row(0) if cell.strip()])
    raise failure("missing-column", f"the table needs a header with {needed}", grid.span(0), f"this row has {titles}")


def finish(reader: Reader, table: Table) -> None:
    reader.report(*table.body.warnings)
    table.finish()


def length_unit(table: Table, key: str, unit: str) -> str:
    """Lengths without a unit are taken as km, and the user is told."""
    if not unit and key not in table.guessed_units:
        table.guessed_units.add(key)
        message = f"the column {key} has no unit; it was read as km"
        table.body.warnings.append(warning("guessed-unit", message, table.header, f'call it "{key} (km)"'))
    return unit or "km"


def position_keys(table: Table) -> tuple[str, str] | None:
    complete = [keys for keys in POSITIONS if all(key in table.columns for key in keys)]
    if len(complete) > 1:
        message = "the table has both lat and lon, and x and y"
        raise failure("mixed-positions", message, table.header, "keep one pair of columns")
    for keys in () if complete else POSITIONS:
        for key, other in (keys, keys[::-1]):
            if key in table.columns:
                raise failure("missing-column", f"the table has a column {key} but no {other}", table.header)
    return complete[0] if complete else None


def direction(unit: str, span: Span) -> str:
    found = compass(unit)
    if found is None:
        raise failure("wrong-unit", f"an angle is in degrees, with or without N, S, E or W, not {quoted(unit)}", span)
    return found


def beams(reader: Reader, statement: Statement) -> list[GivenBeam]:
    options = reader.settings(statement)
    wanted = ["name", "demand", "rate", "committed", "radius", "lat", "lon", "x", "y"]
    if reader.statements("link"):
        wanted += _OF_A_LINK
    table = find_table(open_grid(reader, statement, options), options, wanted, ["name"])
    found = [GivenBeam(name, Settings(), span) for name, span in _names(table)]
    labels = [key for key in ("colour", "cluster") if key in table.columns]
    columns = {key: _column(table, key) for key in KEYS["beam"] if key in table.columns and key not in labels}
    columns |= {key: _labels(table, key) for key in labels}
    for key, column in {**columns, "at": _positions(table)}.items():
        for beam, given in zip(found, column, strict=False):
            if given:
                beam.settings[key] = given
    _warn_of_near_misses(table, wanted)
    _note_unread_roles(table, ("colour", "cluster"))
    finish(reader, table)
    return found


def demands(reader: Reader, statement: Statement) -> list[tuple[str, Span, Given | None]]:
    options, keys = reader.settings(statement), ["name", "demand"]
    table = find_table(open_grid(reader, statement, options), options, keys, keys, bare=keys)
    found = [(*named, given) for named, given in zip(_names(table), _column(table, "demand"), strict=True)]
    finish(reader, table)
    return found


def row_names(table: Table, key: str, thing: str) -> list[str]:
    """Every row names one such thing, and the last is no total."""
    names = table.names(key)
    for row, name in enumerate(names):
        if not name:
            table.fault("bad-cell", f"this row has no {thing}'s name", row, table.columns[key].number)
    if len(names) > 1 and names[-1].casefold().rstrip(":") in ("total", "totals", "sum", "grand total"):
        hint = f"delete the row; or if it is a {thing}, move it up"
        table.fault("ambiguous", "the last row looks like a total", len(names) - 1, table.columns[key].number, hint)
    return names


def _names(table: Table) -> list[tuple[str, Span]]:
    limits.BEAMS.enforce(table.body.height, table.header)
    return [(name, table.span(row, "name")) for row, name in enumerate(row_names(table, "name", "beam"))]


def _column(table: Table, key: str) -> list[Given | None]:
    found: list[Given | None] = [None] * table.body.height
    for row, measure in enumerate(table.measures(key)):
        if measure:
            span = table.span(row, key)
            unit = measure.unit or _ONLY_UNITS.get(key, "")
            if key == "radius":
                unit = length_unit(table, key, unit)
            # A fault in the header's unit is one fault, not one a row.
            unit_span = span if table.body.row(row)[table.columns[key].number].strip()[-1].isalpha() else table.header
            try:
                found[row] = Given(quantity(measure.value, unit, key, KEYS["beam"][key], span, unit_span), span)
            except BhlError as error:
                table.add(error.diagnostics)
    return found


def _labels(table: Table, key: str) -> list[Given | None]:
    return [Given(label, table.span(row, key)) if label else None for row, label in enumerate(table.names(key))]


def _note_unread_roles(table: Table, roles: Sequence[str]) -> None:
    for title in table.other_titles:
        role = heading(title)[0].replace("color", "colour")
        if role in roles and role not in table.columns:
            hint = f"to read it, add {{ {role} = {quoted(title)} }} after the file's name"
            table.body.warnings.append(
                note("unused-column", f"the column {quoted(title)} is not read", table.header, hint)
            )


def _positions(table: Table) -> list[Given | None]:
    keys = position_keys(table)
    if not keys:
        return []
    found: list[Given | None] = [None] * table.body.height
    for row, (one, other) in enumerate(zip(*map(table.measures, keys), strict=True)):
        span = table.span(row, keys[0])
        try:
            if one and other and keys[0] == "lat":
                north, east = direction(one.unit, span), direction(other.unit, span)
                found[row] = Given(on_globe(float(one.value), north, float(other.value), east, span), span)
            elif one and other:
                x, y = (
                    float(value * quantities.unit_size(length_unit(table, key, unit), "length", span))
                    for key, (value, unit) in zip(keys, (one, other), strict=True)
                )
                found[row] = Given(Position(x, y, False), span)
            elif (one or other) and all(fault.span and fault.span.line != span.line for fault in table.faults):
                raise failure("bad-cell", f"a position needs both {keys[0]} and {keys[1]}", span)
        except BhlError as error:
            table.add(error.diagnostics)
    return found


def _warn_of_near_misses(table: Table, wanted: Sequence[str]) -> None:
    """Extra columns are fine, but a misspelt one would drop its setting in silence."""
    unused = [key for key in wanted if key not in table.columns and len(key) > 4 and key != "colour"]
    for title in table.other_titles:
        if hint := suggestion(heading(title)[0], unused):
            table.body.warnings.append(
                warning("unused-column", f"the column {quoted(title)} is not read", table.header, hint)
            )
