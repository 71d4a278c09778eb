"""`beams from` and `demand from`."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from bhl.language import imports, periods
from bhl.language.places import PAIRS, length_unit, read_places
from bhl.language.syntax import Statement
from bhl.language.values import Reader
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Span, failure, note
from bhl.model.given import Amount, Given, GivenBeam, Settings
from bhl.model.mission import Names, show_beam
from bhl.model.position import Position
from bhl.model.values import on_globe, quantity, word
from bhl.model.vocabulary import KEYS
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import Request, any_table, is_number, titled_table
from bhl.tables.headings import heading
from bhl.tables.table import Column, Table

_USUAL = ("name", "demand", "rate", "committed", "radius", "lat", "lon", "x", "y")
# Without a link these are read only if the spec names them, since a table may have them for other reasons.
_OF_A_LINK = ("colour", "eirp", "beamwidth", "fade")
_LABELS = ("colour", "cluster", "protection")
# What has only one unit needs none in a table.
_ONLY_UNITS = {"eirp": "dBW", "beamwidth": "deg", "fade": "dB"}

_ADVICE = (
    "with beam in place of name, a beam's rows add up; and if there is a column for each period, "
    "write { period = columns }"
)

# A beam's name, where it stands, and its demand if the cell holds one.
Demand = tuple[str, Span, Given | None]


def beams(reader: Reader, statement: Statement) -> list[GivenBeam]:
    options = reader.settings(statement)
    roles = [*_USUAL, *_OF_A_LINK] if reader.statements("link") else _USUAL
    grid = imports.open_grid(reader, statement, options, roles)
    request = imports.request_of("beams from", options, roles, ["name"])
    table = _with_or_without_names(grid, request)
    imports.apply_unit(table, options)
    limits.BEAMS.enforce(table.body.height, table.header)
    labels = table.names("name") if "name" in table.columns else [cell.strip() for cell in table.body.column(0)]
    table = imports.without_totals(table, options, labels)

    found = [GivenBeam(name, Settings(), span) for name, span in _names(table)]
    columns = {key: _column(table, key) for key in KEYS["beam"] if key in table.columns and key not in _LABELS}
    columns |= {key: _labels(table, key) for key in _LABELS if key in table.columns}
    for key, column in {**columns, "at": _positions(table, options)}.items():
        for beam, given in zip(found, column, strict=False):
            if given:
                beam.settings[key] = given
    imports.finish(reader, table, "beams from", roles)
    return found


def _with_or_without_names(grid: Grid, request: Request) -> Table:
    """A table without names will do, if it gives the beams something else."""
    try:
        return any_table(grid, request)
    except BhlError as error:
        if error.diagnostics[0].code != "missing-column":
            raise
    return any_table(grid, replace(request, needs=[["name"], *PAIRS, ["demand"]]))


def _names(table: Table) -> list[tuple[str, Span]]:
    if "name" in table.columns:
        return [(name, table.span(row, "name")) for row, name in enumerate(imports.row_names(table, "name", "beam"))]
    hint = 'if a column has their names, add { name = "TITLE" } after the file\'s name'
    table.remark(note("guessed-layout", "the beams are numbered from 1, in the order of the rows", table.header, hint))
    return [(str(row + 1), table.body.span(row)) for row in range(table.body.height)]


def demands(reader: Reader, statement: Statement, declared: Names) -> dict[str | None, list[Demand]]:
    """By period, or under None if the table has none."""
    options = reader.settings(statement)
    if "name" in options and "beam" in options:
        hint = "name is for a row a beam, and beam for rows that add up"
        raise failure("conflicting-keys", "demand from takes name or beam, not both", options["beam"].span, hint)
    found: dict[str | None, list[Demand]] = {}
    for period, grid in periods.grids(reader, statement, options, ["name", "demand"]):
        for own, rows in _demands_in(reader, grid, options, declared).items():
            found[own if period is None else period] = _added_up(rows, declared) if "beam" in options else rows
    return found


def _demands_in(reader: Reader, grid: Grid, options: Settings, declared: Names) -> dict[str | None, list[Demand]]:
    layout, naming = periods.layout_of(options), "beam" if "beam" in options else "name"
    wanted = [naming] if layout == periods.IN_COLUMNS else [naming, "demand"]
    request = imports.request_of("demand from", periods.without_layout(options), wanted, wanted)
    if layout == periods.IN_COLUMNS:
        request = replace(request, has_header=True)
    elif layout != "rows":
        is_data = partial(_is_data, declared, grid if naming == "name" else None)
        request = replace(request, bare=["name", "demand"], is_data=is_data, advice=_ADVICE)
    table = titled_table(grid, request)
    may_be_one_line = not table and request.bare and naming not in options
    if may_be_one_line and (in_one_line := _in_one_line(reader, grid, request, options, declared)):
        return {None: in_one_line}
    table = table or any_table(grid, request)

    columns: dict[str | None, int] = {}
    if layout == periods.IN_COLUMNS:
        columns.update(periods.columns_of_periods(table).items())
    else:
        columns[None] = table.columns["demand"].number
    _use_for_demand(table, next(iter(columns.values())), options)
    table = imports.without_totals(table, options, table.names(naming), lambda name: declared.find(name) is not None)
    names = imports.row_names(table, naming, "beam")
    found: dict[str | None, list[Demand]] = {}
    for period, number in columns.items():
        _use_for_demand(table, number, options)
        amounts = _column(table, "demand")
        found[period] = [(name, table.span(row, naming), amounts[row]) for row, name in enumerate(names)]
        table.use(f"demand {number}", number)
    if layout == "rows":
        found = {
            period: [found[None][row] for row in rows] for period, rows in periods.rows_of_periods(table, names).items()
        }
    for rows in found.values():
        counts = Counter(name for name, _, _ in rows)
        for name, span, given in rows:
            if not given and counts[name] > 1:
                table.remark(note("unused-row", f"this row names {show_beam(name)} again, and has no demand", span))
    imports.finish(reader, table)
    return found


def _use_for_demand(table: Table, number: int, options: Settings) -> None:
    table.use("demand", number)
    table.refuse_broken_cells()
    imports.apply_unit(table, options)


def _is_data(declared: Names, once_in: Grid | None, cells: list[str]) -> bool:
    """A row that starts with a beam's name, and has no word of demand in it. A grid may have each name just once."""
    titles = [heading(cell) for cell in cells if not is_number(cell)]
    if any(title.suggests("demand") or title.unit.endswith("bps") for title in titles):
        return False
    column = next((number for number, cell in enumerate(cells) if cell.strip()), 0)
    if not declared.resembles(cell_name(cells[column])):
        return False
    return len(titles) < len(cells) or once_in is None or once_in.column(column).count(cells[column]) == 1


def _in_one_line(reader: Reader, grid: Grid, request: Request, options: Settings, declared: Names) -> list[Demand]:
    """One column or one row of demands, in the beams' order or under their names. Else nothing."""
    grid, names = grid.without_title().without_margins(), list(declared.index)
    first = [cell_name(cell) for cell in grid.row(0)]
    # With two columns, rows of a name and a demand are the likelier reading.
    is_a_row = grid.width > 2 or (grid.width == 2 and not is_number(grid.cells[1]))
    under_names = is_a_row and grid.height == 2 and all(declared.find(name) is not None for name in first)
    if grid.width == 1:
        is_titled = not is_number(first[0])
        body, columns = grid.below(is_titled), [Column(0, heading(first[0]).unit if is_titled else "")]
    elif under_names or (is_a_row and grid.height == 1):
        body, columns = grid.below(under_names), [Column(number) for number in range(grid.width)]
    else:
        return []
    if under_names:
        names = first
    if len(body.cells) != len(names):
        return []
    amounts = []
    for column in columns:
        table = Table(body, {"demand": column}, None, request.decimal)
        table.refuse_broken_cells()
        imports.apply_unit(table, options)
        amounts += _column(table, "demand")
        table.finish()
    reader.report(*grid.remarks())
    if not under_names:
        reader.report(note("guessed-layout", "the demands were given to the beams in their order", grid.span(0)))
    return [(name, grid.span(0), given) for name, given in zip(names, amounts, strict=True)]


def _added_up(rows: list[Demand], declared: Names) -> list[Demand]:
    sums: dict[int | str, Demand] = {}
    for name, span, given in rows:
        beam = declared.find(name)
        key = name if beam is None else beam
        _, first, earlier = sums.get(key, (name, span, None))
        if earlier and given:
            if earlier.value.is_rate != given.value.is_rate:
                raise failure("mixed-units", "some of the demands are rates and some are bare numbers", given.span)
            given = earlier._replace(value=Amount(earlier.value.value + given.value.value, given.value.is_rate))
        sums[key] = name, first, given or earlier
    return list(sums.values())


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
    found = [Given(label, table.span(row, key)) if label else None for row, label in enumerate(table.names(key))]
    if key != "protection":
        return found
    levels = [given and given._replace(value="_".join(given.value.lower().split())) for given in found]
    for given in filter(None, levels):
        word(given.value, key, KEYS["beam"][key], given.span)
    return levels


def _positions(table: Table, options: Settings) -> list[Given | None]:
    places = read_places(table, options)
    if places is None or table.faults:
        return []
    found: list[Given | None] = [None] * table.body.height
    for row in np.flatnonzero(~np.isnan(places.rows).any(axis=1)).tolist():
        (x, y), span = places.rows[row].tolist(), table.span(row, "lat" if "lat" in table.columns else "x")
        found[row] = Given(on_globe(y, "", x, "", span) if places.on_globe else Position(x, y, globe=False), span)
    return found
