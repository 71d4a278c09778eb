"""The tables that a spec names with `from`: opening them, finding their columns, and saying what is not read."""

import glob
import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

import numpy as np
from lark import Token

from bhl.language.syntax import Statement, quote, unquote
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
from bhl.model.vocabulary import KEYS
from bhl.tables import numbers, totals
from bhl.tables.files import read_bytes
from bhl.tables.grid import Grid
from bhl.tables.header import Request
from bhl.tables.headings import heading, is_unit, spelling, with_title_of
from bhl.tables.reading import read_grid
from bhl.tables.table import Table, Unread

# If the column of one of these is passed over, the plan changes and nothing else tells.
_MISSED_IN_SILENCE = ("rate", "committed", "gt", "eirp", "beamwidth", "fade")
# Shorter names are close to too many words for a likeness to mean anything.
_SHORTEST_TO_MISSPELL = 5


def open_grid(reader: Reader, statement: Statement, options: Settings, roles: Sequence[str] = ()) -> Grid:
    token = statement.arguments[0]
    assert isinstance(token, Token)
    return open_file(reader, reader.folder / unquote(token).replace("\\", "/"), options, reader.span(token), roles)


def open_file(reader: Reader, path: Path, options: Settings, span: Span | None, roles: Sequence[str] = ()) -> Grid:
    """`roles` tell which of the vectors in a MATLAB or NumPy file are wanted."""
    try:
        name, data = read_bytes(path)
    except UsageError as error:
        hint = suggestion(path.name, _files_beside(path)) or "a path is relative to the spec that names it"
        if "*" in path.name:
            hint = "if there is a file for each period, add { period = files } after the name"
        raise failure("cannot-open", error.diagnostics[0].message, span, hint) from None

    def is_column(title: str) -> bool:
        is_named = any(given.value == title for given in options.values())
        return is_named or any(with_title_of(role, [heading(title)]) for role in roles)

    sheet, encoding, variable = map(options.value, ("sheet", "encoding", "variable"))
    grid = read_grid(name, data, sheet, encoding, variable, is_column)
    if not grid.height:
        raise failure("bad-table", f"{name} is empty", span)
    return grid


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
    return Request(roles, needs, named, decimal_mark(options), has_header, is_data, bare)


def apply_unit(table: Table, options: Settings) -> None:
    """Gives the option `unit` to the amounts whose header has no unit, or a remark in its place."""
    if options.value("unit") is None:
        return
    unit, span = spelling(options.value("unit")), options["unit"].span
    size = quantities.unit_size(unit, "rate", span)
    for role in ("demand", "rate", "committed"):
        column = table.columns.get(role)
        if column and not is_unit(column.unit):
            table.columns[role] = column._replace(unit=unit)
        elif column and role == "demand" and quantities.unit_size(column.unit, "rate", table.header) != size:
            message = f"the demands are in {column.unit} by their header, but unit is {unit}"
            raise BhlError([Diagnostic("conflicting-keys", message, span, "keep one", rule=table.header)])


def without_totals(
    table: Table, options: Settings, labels: Sequence[str], is_declared: Callable[[str], bool] = lambda name: False
) -> Table:
    """Refuses rows that sum up others, or leaves them out if the spec says so. `labels` has one for each row."""
    if options.value("totals") == "none":
        return table
    sure, doubtful = totals.total_rows(labels, _rough_demands(table))
    sure, doubtful = ([row for row in rows if not is_declared(labels[row])] for rows in (sure, doubtful))
    if options.value("totals") == "skip":
        skipped = {*sure, *doubtful}
        for row in sorted(skipped):
            table.remark(note("unused-row", "this row is a total, and is not read", table.body.span(row)))
        return table.of_rows([row for row in range(len(labels)) if row not in skipped])
    hint = "delete the row, or add { totals = skip } after the file's name; if it is no total, { totals = none }"
    for row in doubtful:
        message = f"{quoted(labels[row])} could be a total, but was read as any other row"
        table.remark(note("guessed-layout", message, table.body.span(row), hint))
    for row in sure:
        table.add([Diagnostic("ambiguous", "this row looks like a total", table.body.span(row), hint)])
    table.finish()
    return table


def _rough_demands(table: Table) -> Floats:
    """0 for whatever is no number. Such faults are reported when the column is read in earnest."""
    if "demand" not in table.columns:
        return np.zeros(table.body.height)
    cells = table.cells("demand")
    marks = {table.decimal} if table.decimal else numbers.decimal_marks(cells[:5000])
    mark = "," if marks == {","} else "."
    digits = (numbers.plain_digits((numbers.split(cell) or ("0",))[0], mark) for cell in cells)
    values = np.array([abs(float(found or 0)) for found in digits])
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


def finish(reader: Reader, table: Table, kind: str = "", wanted: Sequence[str] = ()) -> None:
    """Reports all that is not read, and raises if a cell was bad. `wanted` are the roles that usual titles get."""
    free = [role for role, key in KEYS.get(kind, {}).items() if key.kind == "column" and role not in table.columns]
    plain = []
    for column in table.unread():
        if found := _missed_role(table, column, free, wanted):
            reader.report(found)
        else:
            plain.append(column)
    reader.report(*table.remarks(plain))
    table.finish()


def _missed_role(table: Table, column: Unread, free: Sequence[str], wanted: Sequence[str]) -> Diagnostic | None:
    """Extra columns are fine. But one that looks like a role gets a word of its own, on how to have it read."""
    title, message = heading(column.title), f"the column {quoted(column.title)} is not read"
    # A title that is close to a colour's may well mean something else.
    likely = [role for role in free if role in wanted and len(role) >= _SHORTEST_TO_MISSPELL and role != "colour"]
    if title.title not in likely and (hint := suggestion(title.title, likely)):
        return warning("unused-column", message, column.span, hint)
    for role in sorted(free, key=lambda role: role != "committed"):  # "Minimum capacity" is no rate.
        if title.suggests(role) and not (role in ("name", "beam") and is_unit(title.unit)):
            hint = f"to read it, add {{ {role} = {quote(column.title)} }} after the file's name"
            if role == "period":
                message += ", so the rows of all its periods add up"
            is_missed = role in _MISSED_IN_SILENCE and role in wanted and has_digits(table, column.number)
            return (warning if is_missed else note)("unused-column", message, column.span, hint)
    return None


def has_digits(table: Table, number: int) -> bool:
    return any(re.search(r"\d", cell) for cell in table.body.column(number))
