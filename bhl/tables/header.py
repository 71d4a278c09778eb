"""Finding a table's header, and giving its columns their roles."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from bhl.model.diagnostics import BhlError, Span, failure, listed, note, quoted, suggestion, warning
from bhl.model.given import Given
from bhl.tables import angles, numbers
from bhl.tables.cells import is_error
from bhl.tables.delimited import with_commented_header
from bhl.tables.grid import Grid
from bhl.tables.headings import Heading, heading, is_unit, spelling, with_title_of
from bhl.tables.table import NAMING_ROLES, Table

# A header lies within so many rows of the top, and so many rows show what a column holds.
SAMPLE = 30
_NO_UNIT = ("", "-", "–", "—", "unit", "units")

_COUNTS = ("slots", "superframes", "symbols", "%")

_Roles = dict[str, list[int]]


@dataclass(frozen=True)
class Request:
    """What a reader wants of a table."""

    # The roles that are read under their usual titles, and sets of roles of which the table must have one.
    roles: Sequence[str]
    needs: Sequence[Collection[str]]
    # The title or the number that the user gave for a role's column, which then serves for nothing else.
    named: Mapping[str, Given] = field(default_factory=dict)
    decimal: str | None = None
    # What the user said of the header, and whether the spec shows that a row is none.
    has_header: bool | None = None
    is_data: Callable[[list[str]], bool] = lambda cells: False
    # The roles, in order, of a table that has just so many columns and no usual titles.
    bare: Sequence[str] = ()
    # What to add to the hint if a column is missing.
    advice: str = ""

    def is_met_by(self, roles: Collection[str]) -> bool:
        return any(all(role in roles for role in needed) for needed in self.needs)


def titled_table(grid: Grid, request: Request) -> Table | None:
    """The table under the first row that has the titles of all the roles that are needed."""
    if request.has_header is False:
        return None
    for row in range(min(grid.height, SAMPLE)):
        found = None if _is_title(grid, row) else _header_roles(grid, row, request)
        if found is None:
            continue
        # In a header of two rows, merged cells carry the upper titles down.
        lower = _header_roles(grid, row + 1, request) if row + 1 < grid.height and grid.source.is_workbook else None
        if lower and lower.keys() > found.keys():
            return _table(grid.skipping(row + 1), lower, request, titled=True)
        return _table(grid.skipping(row), found, request, titled=True)
    commented = with_commented_header(grid)
    if commented and (found := _header_roles(commented, 0, request)):
        return _table(commented, found, request, titled=True)
    return None


def any_table(grid: Grid, request: Request) -> Table:
    """As `titled_table`. Failing that, the header and the needed roles are guessed, and notes say how."""
    if table := titled_table(grid, request):
        return table
    grid = grid.without_title()
    filled = [number for number in range(grid.width) if not grid.is_empty(number)]
    found = {role: _chosen(given.value, grid, []) for role, given in request.named.items()}
    is_bare = len(filled) == len(request.bare) and not found and _fits(grid, filled[-1], request.bare[-1])
    if is_bare:
        found = {role: [number] for role, number in zip(request.bare, filled, strict=True)}
    titled = _starts_with_header(grid, found, request) if request.has_header is None else request.has_header
    if titled and not is_bare:
        found = _guessed_roles(grid, request)
    if not request.is_met_by([role for role in found if found[role]]) or not all(found.values()):
        raise _missing_columns(grid, request, found, titled)
    table = _table(grid, found, request, titled)
    # Bare columns whose first row the spec knows for data leave nothing to guess.
    if not (is_bare and not titled and request.is_data(grid.row(0))):
        _state_guesses(table, request)
    return table


def is_number(cell: str) -> bool:
    """Whether the cell is a number, bare or with a unit, and not a title that starts with one."""
    parts = numbers.split(cell)
    return bool(parts and (not parts[1] or is_unit(parts[1]) or parts[1][-1] in "NSEW")) or bool(angles.degrees(cell))


def holds_numbers(grid: Grid, column: int) -> bool:
    """Whether most of the first cells below the top row do."""
    cells = [grid.row(row)[column] for row in range(min(1, grid.height - 1), min(grid.height, SAMPLE))]
    return 2 * sum(map(is_number, cells)) >= max(sum(bool(cell.strip()) for cell in cells), 1)


def _fits(grid: Grid, column: int, role: str) -> bool:
    """Whether a guess is not ruled out by a column of words where numbers are needed, beside one that has them."""
    if role in NAMING_ROLES or holds_numbers(grid, column):
        return True
    return not any(
        holds_numbers(grid, other) and heading(grid.cells[other]).suggests(role) for other in range(grid.width)
    )


def _is_title(grid: Grid, row: int) -> bool:
    """One cell, above a row that could be the header."""
    if row + 1 == grid.height or grid.width == 1:
        return False
    filled, below = (len(list(islice(filter(str.strip, grid.row(at)), 2))) for at in (row, row + 1))
    return filled == 1 < below and not numbers.split(grid.row(row + 1)[-1])


def _roles_in(grid: Grid, row: int, request: Request) -> _Roles:
    cells = grid.row(row)
    headings = [heading(cell) for cell in cells]
    chosen = {role: _chosen(given.value, grid, cells) for role, given in request.named.items()}
    for taken in chosen.values():
        for number in taken:
            headings[number] = Heading("", "")
    return {role: found for role in request.roles if (found := with_title_of(role, headings))} | chosen


def _header_roles(grid: Grid, row: int, request: Request) -> _Roles | None:
    """None unless the row is a header with all that is needed."""
    # A row of a matrix has thousands of cells, and two or three distinct ones.
    distinct = [heading(cell) for cell in set(grid.row(row))]
    if not request.named and not any(with_title_of(role, distinct) for role in request.roles):
        return None
    found = _roles_in(grid, row, request)
    by_number = [role for role, given in request.named.items() if isinstance(given.value, int)]
    has_a_title = any(columns and role not in by_number for role, columns in found.items())
    if not has_a_title or not all(found.values()) or not request.is_met_by(found):
        return None
    return None if request.has_header is None and request.is_data(grid.row(row)) else found


def _chosen(column: str | int, grid: Grid, titles: list[str]) -> list[int]:
    """The columns with this title, as it is written if any is, or with this number from the table's first."""
    if isinstance(column, int):
        left, right = grid.margins()
        return [left + column - 1] if left + column <= grid.width - right else []
    exact = [number for number, title in enumerate(titles) if title.strip() == column.strip()]
    wanted = heading(column)
    alike = [number for number, title in enumerate(titles) if wanted.title and heading(title).title == wanted.title]
    return exact or [number for number in alike if wanted.unit in ("", heading(titles[number]).unit)]


def _starts_with_header(grid: Grid, found: _Roles, request: Request) -> bool:
    cells = grid.row(0)
    if request.is_data(cells) or any(map(is_error, cells)):
        return False
    if any(isinstance(given.value, str) for given in request.named.values()):
        return True
    if of_numbers := [cells[columns[0]] for role, columns in found.items() if columns and role not in NAMING_ROLES]:
        return all(cell.strip() and not is_number(cell) for cell in of_numbers)
    if any(map(is_number, cells)):
        return False
    if found.keys() == {"name"} and not any(holds_numbers(grid, column) for column in range(grid.width)):
        return any(heading(cell).suggests("name") and not re.search(r"\d", cell) for cell in cells)
    return True


def _guessed_roles(grid: Grid, request: Request) -> _Roles:
    """Beside those with usual titles: each needed role that a word in one title suggests."""
    known = _roles_in(grid, 0, request)
    headings = [heading(cell) for cell in grid.row(0)]
    for needed in request.needs:
        found = dict(known)
        # Names come last, since "Beam demand" is the demand.
        for role in sorted(set(needed) - set(known), key=lambda role: (role in NAMING_ROLES, role)):
            free = [number for number in range(grid.width) if not any(number in taken for taken in found.values())]
            fitting = _suggested(grid, headings, free, role)
            if len(fitting) > 1:
                raise _could_each_be(grid, role, fitting)
            if fitting:
                found[role] = fitting
        if all(role in found for role in needed):
            return found
    return known


def _suggested(grid: Grid, headings: list[Heading], free: list[int], role: str) -> list[int]:
    if role not in NAMING_ROLES:
        free = [number for number in free if holds_numbers(grid, number)]
    fitting = [number for number in free if headings[number].suggests(role)]
    if role == "demand" and not fitting:
        return [number for number in free if headings[number].unit.endswith("bps")]
    if role not in NAMING_ROLES:
        return fitting
    # "Beam radius (km)" and "Cell latitude" hold no names.
    fitting = [number for number in fitting if not is_unit(headings[number].unit) and _holds_names(grid, number)]
    if role == "name" and not fitting:
        fitting = [number for number in free[:1] if not holds_numbers(grid, number) and _holds_names(grid, number)]
    return fitting[:1] if role == "name" else fitting


def _holds_names(grid: Grid, column: int) -> bool:
    cells = [grid.row(row)[column].strip() for row in range(1, min(grid.height, SAMPLE))]
    return any(cells) and not any(re.fullmatch(r"-\d+|-?\d*[.,]\d*[1-9]\d*", cell) for cell in cells)


def _could_each_be(grid: Grid, role: str, columns: list[int]) -> BhlError:
    titles = [grid.row(0)[number].strip() for number in columns]
    message = f"the columns {listed(list(map(quoted, titles)))} could each be the {'beam' if role == 'lit' else role}"
    which = quoted(titles[0]) if len(set(titles)) == len(titles) else columns[0] - grid.margins()[0] + 1
    hint = f"rename all but one; or in a spec, add {{ {role} = {which} }} after the file's name"
    if role == "demand":
        hint += "; or if each is a period, { period = columns }"
    return failure("ambiguous", message, grid.span(0, columns[1]), hint)


def _missing_columns(grid: Grid, request: Request, found: _Roles, titled: bool) -> BhlError:
    cells = [cell.strip() for cell in grid.row(0) if cell.strip()]
    row = f"this row has {listed(list(map(quoted, cells)), most=20)}"
    for role, given in request.named.items():
        if not found[role]:
            what = quoted(given.value) if isinstance(given.value, str) else given.value
            hint = suggestion(str(given.value), cells) or f"its columns are {listed(list(map(quoted, cells)), most=20)}"
            return failure("missing-column", f"the table has no column {what}", given.span, hint)
    nearest = max(request.needs, key=lambda needed: sum(role in found for role in needed))
    lacking = [role for role in nearest if role not in found]
    value = '"TITLE"' if titled else "NUMBER"
    example = ", ".join(f"{role} = {value}" for role in lacking)
    hint = f"{row}; say which column is which, by title or by number from 1: {{ {example} }} after the file's name"
    hint = "; ".join(filter(None, [hint, request.advice]))
    return failure("missing-column", f"the table needs a column for {listed(lacking)}", grid.span(0), hint)


def _table(grid: Grid, found: _Roles, request: Request, titled: bool) -> Table:
    """The header, if there is one, is the grid's first row."""
    head, body = (grid.pick([0]), grid.below(1)) if titled else (None, grid)
    units = [heading(cell).unit if titled else "" for cell in grid.row(0)]
    if titled and body.height and (below := _row_of_units(body.row(0), grid.row(0), found)):
        _refuse_two_units(body, units, below)
        units = [lower or upper for upper, lower in zip(units, below, strict=True)]
        head = grid.pick([0]).with_cells(
            [title.strip() or unit for title, unit in zip(grid.row(0), below, strict=True)]
        )
        body = body.below(1)
    table = Table(body, {}, head, request.decimal)
    table.units = units
    for role, columns in found.items():
        # A title that is merged over several columns stands above empty or equal ones.
        first, *others = [number for number in columns if not body.is_empty(number)] or columns[:1]
        if any(grid.column(other) != grid.column(first) for other in others):
            raise _could_each_be(grid, role, [first, *others])
        table.use(role, first)
    table.refuse_broken_cells()
    if titled:
        _check_beyond_the_header(table)
    return table


def _row_of_units(cells: list[str], titles: list[str], found: _Roles) -> list[str] | None:
    """The unit of each column, if the row has no number, no name, and a unit where one belongs."""
    texts = [re.sub(r"^[(\[]\s*(.*?)\s*[)\]]$", r"\1", cell.strip()) for cell in cells]
    units = [
        "" if text.lower() in _NO_UNIT or cell == title else text
        for text, cell, title in zip(texts, cells, titles, strict=True)
    ]
    has_a_unit = any(is_unit(unit) or unit.startswith("°") or unit.lower() in _COUNTS for unit in units)
    only_dashes = not any(units) and cells != titles
    if any(map(is_number, texts)) or not (has_a_unit or only_dashes):
        return None
    for role, columns in found.items():
        word = cells[columns[0]].strip()
        if role in NAMING_ROLES and word and word == units[columns[0]]:
            return None
    return list(map(spelling, units))


def _refuse_two_units(body: Grid, upper: list[str], lower: list[str]) -> None:
    for number, (one, other) in enumerate(zip(upper, lower, strict=True)):
        if other and is_unit(one) and one != other:
            message = f"this column is in {one} by its title, but in {other} here"
            raise failure("ambiguous", message, body.span(0, number), "keep one of the two")


def _check_beyond_the_header(table: Table) -> None:
    """A delimiter inside a number or a name pushes the rest of its row into the wrong columns."""
    body = table.body
    titled = [number for number, title in enumerate(table.titles) if title]
    beyond = max([*titled, *(column.number for column in table.columns.values())]) + 1
    if beyond == body.width or not body.source.text or all(map(body.is_empty, range(beyond, body.width))):
        return
    cells = body.column(beyond)
    # A spreadsheet pads the header with delimiters, so a column that merely lacks a title has them above it.
    is_padded = body.source.line(table.header.line).rstrip(" ").endswith(body.delimiter or "")
    spilt = [] if is_padded else [row for row, cell in enumerate(cells) if is_number(cell)]
    hint = "put a number or a name that holds the delimiter in quotes, or give the column a title"
    if body.delimiter == "," or len(spilt) == len(cells) > 1:
        for column in range(beyond, body.width):
            for row in [row for row, cell in enumerate(body.column(column)) if cell.strip()]:
                table.fault("bad-table", "this row has more cells than the header", row, column, hint)
    elif spilt:
        message = "this number stands to the right of the header, and is not read"
        table.remark(warning("unused-column", message, body.span(spilt[0], beyond), hint))


def _state_guesses(table: Table, request: Request) -> None:
    usual = _roles_in(table.head, 0, replace(request, named={})) if table.head else {}
    guessed = [
        f"column {table.called(column.number)} as {quoted(role)}"
        for role, column in table.columns.items()
        if role not in request.named and column.number not in usual.get(role, ())
    ]
    parts = [f"the roles are a guess: {listed(guessed)}"] if guessed else []
    hints = ["to settle it, name each role's column after the file's name"] if guessed else []
    if request.has_header is None and not usual:
        parts.insert(0, f"this row was taken for {'the header' if table.head else 'data, with no header above it'}")
        hints.insert(0, f"if that is wrong, add {{ header = {'no' if table.head else 'yes'} }} after the file's name")
    if parts:
        span = Span(table.header.source, table.header.line)
        table.remark(note("guessed-layout", ", and ".join(parts), span, hints[0]))
