"""The tables that a spec names with `from`: opening them, finding their columns, and saying what is not read."""

import glob
import re
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from lark import Token

from bhl.language.syntax import Statement, unquote
from bhl.language.values import Reader
from bhl.model import quantities
from bhl.model.diagnostics import (
    BhlError,
    Diagnostic,
    Span,
    UsageError,
    failure,
    note,
    quoted,
    suggestion,
    warning,
)
from bhl.model.given import Settings
from bhl.model.graph import Floats
from bhl.model.spelling import hints, table_option
from bhl.model.vocabulary import KEYS
from bhl.tables import numbers, totals
from bhl.tables.files import read_bytes
from bhl.tables.grid import Grid
from bhl.tables.header import NO_COLUMNS, Request
from bhl.tables.headings import heading, is_unit, spelling, with_title_of
from bhl.tables.previews import SizeCheck
from bhl.tables.reading import read_grid
from bhl.tables.table import NAMING_ROLES, Table, Unread

# If the column of one of these is passed over, the plan changes and nothing else tells.
_MISSED_IN_SILENCE = ("rate", "committed", "gt", "eirp", "beamwidth", "fade")
# Shorter names are close to too many words for a likeness to mean anything.
_SHORTEST_TO_MISSPELL = 5
# One coordinate cannot be read without the others.
_PARTNERS = {"lat": ("lon",), "lon": ("lat",), "x": ("y",), "y": ("x",), "z": ("x", "y")}
# Bytes or bits, as a volume or with any time; and a rate with a factor, such as "100 Mbps".
_UNIT_OF_DATA = re.compile(r"(?i)(?<![a-z])([kmgt]i?(b|bits?|bytes?)|bytes?|bits?)(ps)?(?![a-z])")
# More would only repeat themselves.
_MOST_TOTALS = 50


def file_name(statement: Statement) -> str:
    """As the spec has it, but with the slashes that every system takes."""
    token = statement.arguments[0]
    assert isinstance(token, Token)
    return unquote(token).replace("\\", "/")


def open_grid(
    reader: Reader, statement: Statement, options: Settings, roles: Sequence[str] = (), check: SizeCheck | None = None
) -> Grid:
    path, span = reader.folder / file_name(statement), reader.span(statement.arguments[0])
    if "*" in path.name and "period" in KEYS[statement.kind] and "period" not in options and not path.exists():
        hint = table_option("period = files", "if there is a file for each period")
        raise failure("cannot-open", f"cannot open {path}: no file has this name", span, hint)
    return open_file(reader, path, options, span, roles, check)


def open_file(
    reader: Reader,
    path: Path,
    options: Settings,
    span: Span | None,
    roles: Sequence[str] = (),
    check: SizeCheck | None = None,
) -> Grid:
    """As `read_file`, but an editor does not read a file again that has not changed."""
    way = values_of(options), tuple(roles)
    grid = reader.cache.remembered(path, way, lambda: read_file(path, options, span, roles, check))
    return replace(grid, warnings=list(grid.warnings))  # Those who read its cells add to these.


def values_of(options: Settings) -> Hashable:
    """The options without their places, which move as the spec is edited."""
    return frozenset((key, given.value) for key, given in options.items())


def read_file(
    path: Path, options: Settings, span: Span | None, roles: Sequence[str] = (), check: SizeCheck | None = None
) -> Grid:
    """`roles` tell which of the vectors in a MATLAB or NumPy file are wanted."""
    try:
        name, data = read_bytes(path)
    except UsageError as error:
        hint = suggestion(path.name, _files_beside(path)) or "a path is relative to the spec that names it"
        raise failure("cannot-open", error.diagnostics[0].message, span, hint) from None

    def is_column(title: str) -> bool:
        is_named = any(given.value == title for given in options.values())
        return is_named or any(with_title_of(role, [heading(title)]) for role in roles)

    sheet, encoding, variable = map(options.value, ("sheet", "encoding", "variable"))
    grid = read_grid(name, data, sheet, encoding, variable, is_column, check, _side_of_beams(options))
    if not grid.height:
        raise failure("bad-table", f"{name} is empty", span)
    return grid


def _side_of_beams(options: Settings) -> str | None:
    """Whether the "rows" or the "columns" of a matrix of periods are beams."""
    return {"columns": "rows", "rows": "columns"}.get(options.value("period"))


def files_matching(reader: Reader, name: str, span: Span) -> list[Path]:
    """Those that a name with a `*` stands for, relative to the spec as it is."""
    wanted = "*".join(map(glob.escape, name.split("*")))
    if paths := sorted(map(Path, glob.glob(wanted, root_dir=reader.folder))):
        return paths
    raise failure("cannot-open", f"no file matches {name}", span, "a path is relative to the spec that names it")


def decimal_mark(options: Settings) -> str | None:
    return {"point": ".", "comma": ","}.get(options.value("decimal"))


def _files_beside(path: Path) -> list[str]:
    try:
        return sorted(other.name for other in path.parent.iterdir() if other != path)[:1000]
    except (OSError, ValueError):
        return []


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


def apply_unit(table: Table, options: Settings) -> None:
    """Gives the option `unit` to the amounts whose header has no unit, or a remark in its place."""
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


def _warn_of_another_unit(table: Table, number: int, unit: str) -> None:
    """A title may state a unit that BHL does not take, such as bytes a second. That is no mere remark."""
    stated = heading(table.titles[number]).unit
    if _UNIT_OF_DATA.search(stated):
        message = f"a column is in {quoted(stated)} by its title, but was read as {unit}"
        hint = f"convert it to {unit}, and say so in its title"
        table.remark(warning("guessed-unit", message, table.header, hint))


def without_totals(
    table: Table, options: Settings, labels: Sequence[str], is_declared: Callable[[str], bool] = lambda name: False
) -> Table:
    """Refuses rows that sum up others, or leaves them out if the spec says so. `labels` has one for each row."""
    if options.value("totals") == "none":
        return table
    found = totals.total_rows(labels, rough_demands(table))
    found = totals.Totals(*([row for row in rows if not is_declared(labels[row])] for rows in found))
    skipped, remarks = judge_totals(found, options, "row", lambda row: (labels[row], table.body.span(row)))
    table.body.warnings.extend(remarks)
    return table.of_rows([row for row in range(len(labels)) if row not in skipped]) if skipped else table


def judge_totals(
    found: totals.Totals, options: Settings, thing: str, described: Callable[[int], tuple[str, Span]]
) -> tuple[set[int], list[Diagnostic]]:
    """The rows or periods to leave out, and what to say of them. `described` gives the name and the place of one.

    Raises BhlError for a total that the spec does not say to skip.
    """
    if options.value("totals") == "skip":
        skipped = {*found.sure, *found.doubtful, *found.unlikely}
        message = f"this {thing} is a total, and is not read"
        return skipped, [note("unused-row", message, described(at)[1]) for at in sorted(skipped)]
    hint = hints(table_option("totals = skip", "to leave it out"), table_option("totals = none", "if it is no total"))
    if found.sure:
        message = f"this {thing} looks like a total"
        raise BhlError(Diagnostic("ambiguous", message, described(at)[1], hint) for at in found.sure[:_MOST_TOTALS])
    remarks = []
    for remark, which in ((warning, found.doubtful), (note, found.unlikely)):
        for name, span in map(described, which):
            message = f"{quoted(name)} could be a total, but was read as any other {thing}"
            remarks.append(remark("guessed-layout", message, span, hint))
    return set(), remarks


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


def finish(
    reader: Reader,
    table: Table,
    kind: str = "",
    wanted: Sequence[str] = (),
    options: Collection[str] = (),
    is_beam: Callable[[str], bool] = lambda name: True,
) -> None:
    """Reports all that is not read, and raises if a cell was bad. `wanted` are the roles that usual titles get."""
    roles = [role for role, key in KEYS.get(kind, {}).items() if key.kind == "column"]
    # A column of periods is looked for before this, since it is its values that tell.
    free = [role for role in roles if role not in (*table.columns, *options, "period", "date")]
    plain = []
    _warn_of_a_column_of_units(table)
    for column in table.unread():
        if found := _missed_role(table, column, free, wanted, is_beam):
            reader.report(found)
        else:
            plain.append(column)
    reader.report(*table.remarks(plain))
    table.finish()


def warn_of_column(table: Table, number: int, message: str, hint: str) -> None:
    """For a column that is not read, though it might change the figures. It then needs no note."""
    span = table.head.span(0, number) if table.head else table.body.span(0, number)
    hint = hints(hint, table_option(table.setting("skip", number), "if it is not needed"))
    table.remark(warning("unused-column", message, span, hint))
    table.skipped.add(number)


def _warn_of_a_column_of_units(table: Table) -> None:
    """Unless it only says what the demands were read in anyway."""
    if "demand" not in table.columns:
        return
    used = spelling(table.columns["demand"].unit)
    for number, title, _ in table.unread():
        cells = set(table.body.column(number)) if "unit" in title.casefold() else set()
        units = {spelling(cell.strip()) for cell in cells}
        is_of_rates = units and units <= set(quantities.UNITS["rate"])
        if is_of_rates and (len(units) > 1 or (used and units != {used})):
            message = f"the column {quoted(title)} is not read, so the demands are not in the units that it gives"
            warn_of_column(table, number, message, "put each unit after its number, as in 2 Gbps")


def _missed_role(
    table: Table, column: Unread, free: Sequence[str], wanted: Sequence[str], is_beam: Callable[[str], bool]
) -> Diagnostic | None:
    """Extra columns are fine. But one that looks like a role gets a word of its own, on how to have it read."""
    title, message = heading(column.title), f"the column {quoted(column.title)} is not read"
    # A title that is close to a colour's may well mean something else.
    likely = [role for role in free if role in wanted and len(role) >= _SHORTEST_TO_MISSPELL and role != "colour"]
    if title.title not in likely and (hint := suggestion(title.title, likely)):
        return warning("unused-column", message, column.span, hint)
    for role in sorted(free, key=lambda role: role != "committed"):  # "Minimum capacity" is no rate.
        if title.suggests(role) and (settings := _settings_to_read(table, column, role, is_beam)):
            hint = table_option(settings, "to read it")
            if role in _MISSED_IN_SILENCE and role in wanted:
                hint = hints(hint, table_option(table.setting("skip", column.number), "if it is not needed"))
                return warning("unused-column", message, column.span, hint)
            return note("unused-column", message, column.span, hint)
    return None


def _settings_to_read(table: Table, column: Unread, role: str, is_beam: Callable[[str], bool]) -> str | None:
    """None if the column could not have that role."""
    if role in ("name", "beam") and is_unit(heading(column.title).unit):
        return None
    if role == "beam" and not all(map(is_beam, set(table.body.column(column.number)))):
        return None
    if role not in NAMING_ROLES and not has_digits(table, column.number):
        return None
    settings = [table.setting(role, column.number)]
    for partner in _PARTNERS.get(role, ()):
        if partner not in table.columns:
            others = [other for other in table.unread() if other != column and heading(other.title).suggests(partner)]
            if not others:
                return None
            # Of sat_lon and beam_lon, the one that goes with beam_lat.
            own = set(heading(column.title).words.split())
            alike = max(others, key=lambda other: len(own.intersection(heading(other.title).words.split())))
            settings.append(table.setting(partner, alike.number))
    return ", ".join(settings)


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
