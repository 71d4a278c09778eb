"""Finding a table's header, and giving its columns their roles."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from bhl.model.diagnostics import BhlError, Diagnostic, Span, failure, listed, note, quoted, suggestion, warning
from bhl.model.given import Given
from bhl.model.spelling import hints, table_option
from bhl.tables import angles, numbers
from bhl.tables.cells import cell_name, is_error
from bhl.tables.delimited import with_commented_header
from bhl.tables.grid import Grid
from bhl.tables.headings import Heading, heading, is_unit, spelling, with_title_of
from bhl.tables.table import NAMING_ROLES, Table, reference

# A header lies within so many rows of the top, and so many rows show what a column holds.
SAMPLE = 30
_NO_UNIT = ("", "-", "–", "—", "unit", "units")

_COUNTS = ("slots", "superframes", "symbols", "%")
NO_COLUMNS = Given(())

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
    # The titles or numbers of the columns that the user does not want read, and of those that are to be periods.
    skipped: Given = NO_COLUMNS
    kept: Given = NO_COLUMNS
    # Whether a cell names a beam of the spec, where its beams are known.
    is_beam: Callable[[str], bool] | None = None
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
            row, found = row + 1, lower
        table = _table(grid.skipping(row), found, request, titled=True)
        _warn_of_data_above(table, grid, row, request)
        return table
    commented = with_commented_header(grid)
    if commented and (found := _header_roles(commented, 0, request)):
        return _table(commented, found, request, titled=True)
    return None


def _warn_of_data_above(table: Table, grid: Grid, header: int, request: Request) -> None:
    """Sorting a table with its header puts that among the rows, and those above it would pass for titles."""
    for row in range(header):
        cells = [grid.row(row)[column.number] for role, column in table.columns.items()]
        of_numbers = [cell for cell, role in zip(cells, table.columns, strict=True) if role not in NAMING_ROLES]
        is_like_a_row = all(map(is_number, of_numbers)) if of_numbers else request.is_data(grid.row(row))
        if is_like_a_row and all(map(str.strip, cells)) and _filled(grid.row(row)) == _filled(grid.row(header)):
            message = "this row looks like data, but stands above the header, and is not read"
            hint = 'move the header to the top; if the row is a remark, start it with "# "'
            table.remark(warning("unused-row", message, grid.span(row), hint))
            return


def _filled(cells: list[str]) -> list[bool]:
    return [bool(cell.strip()) for cell in cells]


def any_table(grid: Grid, request: Request) -> Table:
    """As `titled_table`. Failing that, the header and the needed roles are guessed, and notes say how."""
    if table := titled_table(grid, request):
        return table
    grid = grid.without_title()
    filled = [number for number in range(grid.width) if not grid.is_empty(number)]
    filled = sorted(set(filled) - _skipped(grid, 0, request))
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
    cells = _sample(grid, column, first_row=int(grid.height > 1))
    return 2 * sum(map(is_number, cells)) >= max(sum(bool(cell.strip()) for cell in cells), 1)


def _sample(grid: Grid, column: int, first_row: int) -> list[str]:
    return [grid.cells[row * grid.width + column].strip() for row in range(first_row, min(grid.height, SAMPLE))]


def _holds_beams(grid: Grid, column: int, request: Request, first_row: int = 1) -> bool:
    """Whether most of its first cells name beams of the spec. A few may be totals, or misspelt."""
    cells = _sample(grid, column, first_row)
    return request.is_beam is not None and 2 * sum(map(request.is_beam, cells)) > len(cells)


def _skipped(grid: Grid, row: int, request: Request) -> set[int]:
    return {number for column in request.skipped.value or () for number in _chosen(column, grid, grid.row(row))}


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
    for taken in [*chosen.values(), _skipped(grid, row, request)]:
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
        return any(_is_a_title_of_names(grid, column) for column in range(grid.width))
    return True


def _is_a_title_of_names(grid: Grid, column: int) -> bool:
    """ "Zone" is one, but not "Zone A" above "Zone B"."""
    title, *names = map(heading, _sample(grid, column, 0))
    if not title.suggests("name") or re.search(r"\d", title.words):
        return False
    return title.is_only("name") or not any(name.suggests("name") for name in names)


def _guessed_roles(grid: Grid, request: Request) -> _Roles:
    """Beside those with usual titles: each needed role that a word in one title suggests."""
    known = _roles_in(grid, 0, request)
    headings = [heading(cell) for cell in grid.row(0)]
    for needed in request.needs:
        found = dict(known)
        # Names come last, since "Beam demand" is the demand.
        for role in sorted(set(needed) - set(known), key=lambda role: (role in NAMING_ROLES, role)):
            fitting = _suggested(grid, headings, _free(grid, found, request), role, request)
            if len(fitting) > 1:
                raise _could_each_be(grid, role, fitting, request)
            if fitting:
                found[role] = fitting
        if all(role in found for role in needed):
            return found
    return known


def _free(grid: Grid, found: _Roles, request: Request) -> list[int]:
    taken = _skipped(grid, 0, request).union(*found.values())
    return [number for number in range(grid.width) if number not in taken]


def _suggested(grid: Grid, headings: list[Heading], free: list[int], role: str, request: Request) -> list[int]:
    if role not in NAMING_ROLES:
        free = [number for number in free if holds_numbers(grid, number)]
    fitting = [number for number in free if headings[number].suggests(role)]
    if role == "demand" and not fitting:
        return [number for number in free if headings[number].unit.endswith("bps")]
    if role not in NAMING_ROLES:
        return fitting
    # "Beam radius (km)" and "Cell latitude" hold no names.
    fitting = [number for number in fitting if not is_unit(headings[number].unit) and _holds_names(grid, number)]
    if role != "name":
        return fitting
    # The first column may have the names under any title or none, unless it could as well hold demands.
    if free and not fitting and _holds_names(grid, free[0]):
        is_an_index = not headings[free[0]].title and _holds_beams(grid, free[0], request)
        fitting = free[:1] if is_an_index or not holds_numbers(grid, free[0]) else []
    return ([number for number in fitting if _holds_beams(grid, number, request)] or fitting)[:1]


def _holds_names(grid: Grid, column: int) -> bool:
    cells = _sample(grid, column, 1)
    return any(cells) and not any(re.fullmatch(r"-\d+|-?\d*[.,]\d*[1-9]\d*", cell) for cell in cells)


def _could_each_be(grid: Grid, role: str, columns: list[int], request: Request) -> BhlError:
    titles = [grid.row(0)[number].strip() for number in columns]
    message = f"the columns {listed(list(map(quoted, titles)))} could each be the {'beam' if role == 'lit' else role}"
    setting = f"{role} = {reference(grid.row(0), columns[0], grid)}"
    hint = hints("rename all but one", table_option(setting, "or for the first") if role not in request.named else "")
    if role == "demand":
        hint = hints(hint, request.advice)
    return failure("ambiguous", message, grid.span(0, columns[1]), hint)


def _no_such_column(column: str | int, grid: Grid, span: Span | None) -> BhlError:
    cells = [cell.strip() for cell in grid.row(0) if cell.strip()]
    hint = suggestion(str(column), cells) or f"its columns are {listed(list(map(quoted, cells)), most=20)}"
    what = quoted(column) if isinstance(column, str) else column
    return failure("missing-column", f"the table has no column {what}", span, hint)


def _missing_columns(grid: Grid, request: Request, found: _Roles, titled: bool) -> BhlError:
    for role, given in request.named.items():
        if not found[role]:
            return _no_such_column(given.value, grid, given.span)
    nearest_first = sorted(request.needs, key=lambda needed: -sum(role in found for role in needed))
    proposals = [_proposal(grid, request, found, needed, titled) for needed in nearest_first]
    needed, proposal = next(
        ((needed, one) for needed, one in zip(nearest_first, proposals, strict=True) if one), (nearest_first[0], "")
    )
    cells = [quoted(cell.strip()) for cell in grid.row(0) if cell.strip()]
    hint = hints(
        f"this row has {listed(cells, most=20)}",
        proposal and table_option(proposal, "say which column is which, by title or by number from 1; for example"),
        request.advice,
    )
    lacking = [role for role in needed if role not in found]
    return failure("missing-column", f"the table needs a column for {listed(lacking)}", grid.span(0), hint)


def _proposal(grid: Grid, request: Request, found: _Roles, needed: Collection[str], titled: bool) -> str:
    """Options that give each role that is lacking a column of the right kind. Empty if there are not enough."""
    first_row, settings = min(int(titled), grid.height - 1), []
    titles = grid.row(0) if titled else [""] * grid.width
    free = [number for number in _free(grid, found, request) if any(_sample(grid, number, first_row))]
    for role in needed:
        if role in found:
            continue
        if role not in NAMING_ROLES:
            fitting = [number for number in free if holds_numbers(grid, number)]
            if role == "demand":  # Such as the altitudes beside positions.
                fitting = [number for number in fitting if re.search("[1-9]", "".join(grid.column(number)[first_row:]))]
        else:
            fitting = [
                number for number in free if not request.is_beam or _holds_beams(grid, number, request, first_row)
            ]
        if not fitting:
            return ""
        # What is measured mostly stands last, after what says where. A cross-polar gain stands after the co-polar.
        in_decibels = [number for number in fitting if heading(titles[number]).unit.lower().startswith("db")]
        number = fitting[-1] if role in ("demand", "gain") else fitting[0]
        if role == "gain" and in_decibels:
            number = in_decibels[0]
        names = grid.column(number)[first_row:]
        adds_up = role == "name" and request.is_beam is not None and len(set(names)) < len(names)
        settings.append(f"{'beam' if adds_up else role} = {reference(titles, number, grid)}")
        free.remove(number)
    return ", ".join(settings)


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
    table.skipped, table.kept = _named_columns(grid, request.skipped), _named_columns(grid, request.kept)
    for role, columns in found.items():
        # A title that is merged over several columns stands above empty or equal ones.
        first, *others = [number for number in columns if not body.is_empty(number)] or columns[:1]
        if any(grid.column(other) != grid.column(first) for other in others):
            raise _could_each_be(grid, role, [first, *others], request)
        table.use(role, first)
    table.refuse_broken_cells()
    if titled:
        _check_beyond_the_header(table)
    return table


def _named_columns(grid: Grid, given: Given) -> set[int]:
    found: set[int] = set()
    for column in given.value or ():
        if not (chosen := _chosen(column, grid, grid.row(0))):
            raise _no_such_column(column, grid, given.span)
        found.update(chosen)
    return found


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
            table.skipped.add(column)
    elif spilt:
        message = "this number stands to the right of the header, and is not read"
        table.remark(warning("unused-column", message, body.span(spilt[0], beyond), hint))


def _state_guesses(table: Table, request: Request) -> None:
    """A note, since no other reading fits the table; or a warning where one does."""
    usual = _roles_in(table.head, 0, replace(request, named={})) if table.head else {}
    guessed = {
        role: column.number
        for role, column in table.columns.items()
        if role not in request.named and column.number not in usual.get(role, ())
    }
    parts, settings = [], [table.setting(role, number) for role, number in guessed.items()]
    if request.has_header is None and not usual:
        parts.append(f"this row was taken for {'the header' if table.head else 'data, with no header above it'}")
        settings.insert(0, f"header = {'yes' if table.head else 'no'}")
    if guessed:
        roles = [f"column {table.called(number)} as {quoted(role)}" for role, number in guessed.items()]
        parts.append(f"the roles are a guess: {listed(roles)}")
    span = Span(table.header.source, table.header.line)
    if "name" in guessed and (doubt := _doubt_about_names(table, request, span)):
        table.remark(doubt)
    elif parts:
        table.remark(
            note("guessed-layout", ", and ".join(parts), span, table_option(", ".join(settings), "to settle it"))
        )


def _doubt_about_names(table: Table, request: Request, span: Span) -> Diagnostic | None:
    if not table.head:
        return None
    number = table.columns["name"].number
    title = heading(table.titles[number])
    is_all_words = not any(holds_numbers(table.body, column) for column in range(table.body.width))
    if request.has_header is None and is_all_words and table.body.width == 1 and not title.is_only("name"):
        message = f"{table.called(number)} was taken for the header, but could be the first beam"
        hint = hints(table_option("header = no", "if it is a beam"), table_option("header = yes", "if not"))
        return warning("guessed-layout", message, span, hint)
    for other in table.unread():
        names = table.body.column(other.number)
        is_rival = request.is_beam and heading(other.title).suggests("name") and all(map(request.is_beam, names))
        if is_rival and list(map(cell_name, names)) != table.names("name"):
            message = (
                f"the beams were taken from the column {table.called(number)}, but {quoted(other.title)} has some too"
            )
            hint = hints(
                *(table_option(table.setting("name", at), f"for {table.called(at)}") for at in (number, other.number))
            )
            return warning("guessed-layout", message, span, hint)
    return None
