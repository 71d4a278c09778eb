"""The tables of a link: `gains from`, as measured patterns or as a matrix, and a table of MODCODs."""

import re
from pathlib import Path

import numpy as np

from bhl.language import imports
from bhl.language.beams import DeclaredBeams
from bhl.language.syntax import Statement, unquote
from bhl.language.values import Reader
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Span, counted, failure, listed, quoted
from bhl.model.given import GainGrid, Gains, Given, Settings
from bhl.model.graph import Floats
from bhl.model.modcod import Modcod
from bhl.tables import totals
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import Request, any_table
from bhl.tables.table import Column, Table

STANDARD_MODCODS = ("s2x", "s2", "shannon")
_OF_A_PATTERN = ("lat", "lon", "gain")
_GAPS = ("nan", "-nan", "na", "-inf", "")


def read_gains(declared: DeclaredBeams) -> Gains | None:
    reader = declared.reader
    statements = reader.statements("gains from")
    for statement in statements[1:]:
        first = reader.span(statements[0])
        reader.error("duplicate-setting", "the gains are given twice", reader.span(statement), "keep one", first)
    if not statements or not declared.complete:
        return None
    with reader.attempt("gains"):
        statement = statements[0]
        options, span = reader.settings(statement), reader.span(statement.arguments[0])
        name = unquote(statement.arguments[0])  # type: ignore[arg-type]
        if "*" in name:
            return Gains(_patterns(declared, name, options, span), None, span)
        return _one_file(declared, statement, options, span)
    return None


def _one_file(declared: DeclaredBeams, statement: Statement, options: Settings, span: Span) -> Gains:
    grid = imports.open_grid(declared.reader, statement, options).without_title()
    if len(declared.beams) == 1 and (grid.without_margins().width == 3 or "gain" in options):
        return Gains((_pattern(declared.reader, grid, options),), None, span)
    matrix = _matrix(declared, grid.without_margins(), options)
    declared.reader.report(*grid.remarks())
    return Gains(None, matrix, span)


def _patterns(declared: DeclaredBeams, name: str, options: Settings, span: Span) -> tuple[GainGrid, ...]:
    """Each file is for the beam that its `*` stands for, or else for the one with the last number in its name."""
    name = name.replace("\\", "/")
    before, _, after = Path(name).name.partition("*")
    paths = [declared.reader.folder / found for found in imports.files_matching(declared.reader, name, span)]
    files: dict[int, Path] = {}
    for path in paths:
        labels = [path.name.removeprefix(before).removesuffix(after), *re.findall(r"\d+", path.stem)[-1:]]
        # The patterns of beams that the spec leaves out are not needed.
        for beam in [found for label in labels if (found := declared.names.find(label)) is not None][:1]:
            if files.setdefault(beam, path) != path:
                message = f"{files[beam].name} and {path.name} could each be the pattern of {declared.show(beam)}"
                raise failure("ambiguous", message, span, "make the name before the * more exact")
    if lacking := [declared.show(beam) for beam in range(len(declared.beams)) if beam not in files]:
        hint = "a file's name has its beam's name in place of the *, or ends in the beam's number"
        raise failure("bad-table", f"no file that matches {name} is for {listed(lacking, most=4)}", span, hint)
    grids = (
        imports.open_file(declared.reader, files[beam], options, span, _OF_A_PATTERN) for beam in range(len(files))
    )
    return tuple(_pattern(declared.reader, grid, options) for grid in grids)


def _pattern(reader: Reader, grid: Grid, options: Settings) -> GainGrid:
    table = any_table(grid, imports.request_of("gains from", options, _OF_A_PATTERN, _OF_A_PATTERN, bare=_OF_A_PATTERN))
    body, order = table.body, [table.columns[key].number for key in _OF_A_PATTERN]
    if body.width > len(order):
        body = body.with_cells([cell if at % body.width in order else "" for at, cell in enumerate(body.cells)])
    latitudes, longitudes, levels = _numbers(body, options)[:, order].T
    # Three columns without a header are the usual form, and no guess.
    reader.report(*(found for found in table.remarks() if table.head or found.code != "guessed-layout"))
    if len(bad := np.flatnonzero(~(abs(latitudes) <= 90) | ~(abs(longitudes) <= 360))):
        raise failure("bad-position", "this is no latitude and longitude", body.span(int(bad[0])))
    (rows, row), (columns, column) = (np.unique(angles, return_inverse=True) for angles in (latitudes, longitudes))
    if min(len(rows), len(columns)) < 2 or len(rows) * len(columns) > 2 * len(levels) or np.isnan(levels).all():
        message = f"the {len(levels):,} points have {len(rows):,} latitudes and {len(columns):,} longitudes"
        message += ", and make no grid of gains"
        raise failure("bad-table", message, grid.span(0), "give a gain, or NaN, at every latitude and longitude")
    first = np.unique(row * len(columns) + column, return_index=True)[1]
    if len(first) < len(levels):
        again = int(np.setdiff1d(np.arange(len(levels)), first)[0])
        raise failure("bad-table", "this place has a gain already", body.span(again))
    linear = levels if options.value("unit") == "linear" else 10 ** ((levels - np.nanmax(levels)) / 10)
    gains = np.zeros((len(rows), len(columns)))
    gains[row, column] = np.nan_to_num(linear / np.nanmax(linear))
    return GainGrid(rows, columns, gains)


def _numbers(grid: Grid, options: Settings) -> Floats:
    """Every cell as a number, and NaN for a gap."""
    if broken := grid.broken_cells():
        raise BhlError(broken)
    if options.value("decimal") != "comma":
        try:
            return np.array(grid.cells, np.float64).reshape(grid.height, grid.width)
        except ValueError:
            pass  # Some cell needs more care, or is at fault.
    cells = ["" if cell.strip().lower() in _GAPS else cell for cell in grid.cells]
    columns = {str(number): Column(number) for number in range(grid.width)}
    table = Table(grid.with_cells(cells), columns, None, imports.decimal_mark(options))
    found = [_floats_in(table, key, "dbi?", "a bare number or in dB") for key in columns]
    table.finish()
    return np.column_stack(found)


def _floats_in(table: Table, key: str, spellings: str, wanted: str) -> Floats:
    """A column whose unit, if it has one, matches `spellings`."""
    values, units = table.floats(key)
    for unit, rows in units.items():
        if unit and not re.fullmatch(spellings, unit, re.IGNORECASE):
            message = f"this value must be {wanted}, but has the unit {quoted(unit)}"
            table.fault("bad-cell", message, rows[0], table.columns[key].number)
    return values


def _matrix(declared: DeclaredBeams, grid: Grid, options: Settings) -> Floats:
    size = len(declared.beams)
    limits.LINK_BEAMS.enforce(size, grid.span(0))
    top, left = grid.height - size, grid.width - size
    if top not in (0, 1) or left not in (0, 1):
        message = f"the matrix is {grid.height:,} by {grid.width:,}, but the spec has {counted(size, 'beam')}"
        hint = 'it needs a row and a column for each beam; for a file of each beam, write "patterns/*.txt"'
        raise failure("bad-table", message, grid.span(0), hint)
    across = _labelled(declared, grid, [(0, left + at) for at in range(size)]) if top else None
    down = _labelled(declared, grid, [(top + at, 0) for at in range(size)]) if left else None
    body = grid.below(top)
    if left:
        body = body.with_cells(["" if at % body.width == 0 else cell for at, cell in enumerate(body.cells)])
    values = _numbers(body, options)[:, left:]
    if len(gaps := np.argwhere(np.isnan(values) | (values == np.inf))):
        hint = "for no coupling, write 0, or in dB a level such as -99"
        raise failure("bad-cell", "this gain is missing", body.span(int(gaps[0, 0]), int(gaps[0, 1]) + left), hint)
    matrix = np.zeros((size, size))
    in_order = list(range(size))
    matrix[np.ix_(down or across or in_order, across or down or in_order)] = _as_ratios(values, options, grid.span(0))
    if len(deaf := np.flatnonzero(matrix.diagonal() == 0)):
        message = f"{declared.show(int(deaf[0]))} has no gain towards its own users"
        raise failure("bad-cell", message, grid.span(0), "the diagonal is each beam's own gain, such as 1, or 0 dB")
    # Gains above 1 are absolute, and each beam's EIRP already has its peak gain in it.
    return matrix / matrix.max(axis=0) if matrix.max() > 1 else matrix


def _labelled(declared: DeclaredBeams, grid: Grid, cells: list[tuple[int, int]]) -> list[int]:
    found: dict[int, None] = {}
    for row, column in cells:
        label = cell_name(grid.cells[row * grid.width + column])
        beam = declared.names.find(label)
        if beam is None or beam in found:
            cause = "is no beam of the spec" if beam is None else "stands twice"
            hint = "a matrix with one row or column too many has the beams' names there"
            raise failure("bad-table", f"the label {quoted(label)} {cause}", grid.span(row, column), hint)
        found[beam] = None
    return list(found)


def _as_ratios(values: Floats, options: Settings, span: Span) -> Floats:
    unit = options.value("unit")
    if unit is None and values.min() >= 0 and values.max() > 1:
        hint = "add { unit = dB } or { unit = linear } after the file's name"
        raise failure("ambiguous", f"gains of up to {values.max():g} could be in dB or be ratios", span, hint)
    if unit == "linear" and values.min() < 0:
        raise failure("bad-cell", "a linear gain cannot be negative", span, "for levels in dB, write unit = dB")
    if unit == "dB" or values.min() < 0:
        return np.asarray(10 ** (np.minimum(values, 2 * limits.MOST_DECIBELS) / 10), np.float64)
    return values


def read_modcods(reader: Reader, link: Settings) -> None:
    """Puts the rows of the table that `modcods` names in place of its name."""
    name = link.value("modcods")
    if name is None or name.lower() in STANDARD_MODCODS:
        return
    span = link["modcods"].span
    link["modcods"] = Given(None, span)
    with reader.attempt("link"):
        link["modcods"] = Given(modcods_in(reader, name, span), span)


def modcods_in(reader: Reader, name: str, span: Span | None) -> tuple[Modcod, ...]:
    path = reader.folder / name.replace("\\", "/")
    if not path.suffix and not path.exists():
        raise failure("bad-value", f"modcods is {listed(STANDARD_MODCODS, 'or')}, or the path of a table", span)
    keys = ["modcod", "efficiency", "es_n0"]
    table = any_table(imports.open_file(reader, path, Settings(), span, keys), Request(keys, [keys]))
    names = imports.row_names(table, "modcod", "MODCOD")
    for row in [row for row, name in enumerate(names) if totals.has_word_for_total([name])]:
        table.fault("ambiguous", "this row looks like a total", row, table.columns["modcod"].number, "delete it")
    efficiencies = _floats_in(table, "efficiency", r"(b|bits?|bps)(/| per )(sym(bol)?|s/hz|hz)", "in bits a symbol")
    thresholds = _floats_in(table, "es_n0", "db", "in dB")
    for key, good in (("efficiency", efficiencies > 0), ("es_n0", abs(thresholds) <= limits.MOST_DECIBELS)):
        for row in np.flatnonzero(~good).tolist():
            table.fault("bad-cell", f"this MODCOD's {key} is missing or out of range", row, table.columns[key].number)
    imports.finish(reader, table)
    if not names:
        raise failure("bad-table", "the table has no MODCODs", table.header)
    return tuple(map(Modcod.named, names, efficiencies.tolist(), thresholds.tolist()))
