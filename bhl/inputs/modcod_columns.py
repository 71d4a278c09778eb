"""Which column of a modem's table of MODCODs is which.

A column is found by its title, and failing that by what it holds: only one can be a modulation, a code rate or an
efficiency that fits those two.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from bhl.inputs.columns import has_digits, request_of, rough_numbers
from bhl.inputs.unread import warn_of_column
from bhl.model.diagnostics import BhlError, Span, failure, listed, note, quoted
from bhl.model.given import Settings
from bhl.model.graph import Floats
from bhl.model.modcod import code_rate_in, modulation_in
from bhl.model.spelling import hints, table_option
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import SAMPLE, any_table, holds_numbers, is_number, titled_table
from bhl.tables.headings import heading
from bhl.tables.matrix import bit
from bhl.tables.table import NAMING_ROLES, Table

ROLES = ("modcod", "modulation", "code_rate", "efficiency", "es_n0", "eb_n0")
BITS_A_SYMBOL = r"(b|bits?|bps)( ?/ ?| per )(sym(bol)?|s ?/ ?hz|hz)|bits?"
# An efficiency as a part of the modulation's bits times the code rate. Headers and pilots take up to a twentieth, or
# a fifth in a short frame of a low rate; a roll-off of 0.35 takes a quarter more. Rounding may add a little.
LEAST_PART, MOST_PART = 0.55, 1.02
_EB_N0 = re.compile(r"eb[\W_]*n[\W_]*[0o]", re.IGNORECASE)
_IN_USE = ("enabled", "enable", "active", "used", "use", "inuse", "supported", "allowed")


def find(grid: Grid, options: Settings) -> Table:
    """The table with the roles that its titles give, and those of its columns of words."""
    table = _under_its_header(grid, options)
    _drop_misleading_titles(table, options)
    _find_eb_n0(table, options)
    _find_efficiency_by_its_unit(table)
    _refuse_two_side_by_side(table)
    for role, test in (("modcod", _is_a_whole_name), ("modulation", modulation_in), ("code_rate", _is_a_fraction)):
        if role not in table.columns and (number := _only(table, test)) is not None:
            table.use(role, number)
    for role in ROLES:
        suggested = [column.number for column in table.unread() if heading(column.title).suggests(role)]
        if role not in NAMING_ROLES:
            suggested = [number for number in suggested if holds_numbers(table.body, number)]
        if role == "es_n0":
            suggested = [number for number in suggested if not _EB_N0.search(table.titles[number])]
        is_needed = role not in table.columns and not (role == "eb_n0" and "es_n0" in table.columns)
        if is_needed and suggested:
            _use_one(table, role, suggested)
    if table.columns.keys().isdisjoint({"modcod", "modulation"}):
        of_words = [column.number for column in table.unread() if not holds_numbers(table.body, column.number)]
        for number in of_words[:1]:
            table.use("modcod", number)
    if "modulation" in table.columns:
        table.fill_down("modulation")
    return table


def _under_its_header(grid: Grid, options: Settings) -> Table:
    request = request_of("modcods from", options, ROLES, *([role] for role in ROLES))
    if table := titled_table(grid, request):
        return table
    # The rows start where numbers do. A row of words just above them is their header.
    first = next((row for row in range(min(grid.height, SAMPLE)) if any(map(is_number, grid.row(row)[1:]))), 0)
    has_header = request.has_header
    if has_header is None:
        has_header = first > 0 and sum(bool(cell.strip()) for cell in grid.row(first - 1)) > 1
    start = max(first - 1, 0) if has_header else first
    return any_table(grid.skipping(start), replace(request, needs=[[]], has_header=has_header))


def _drop_misleading_titles(table: Table, options: Settings) -> None:
    """Under "Rate" may stand a rate of data, and under "MODCOD" its number in the standard, with its name beside it."""
    by_title = {role: column.number for role, column in table.columns.items() if role not in options}
    if "code_rate" in by_title:
        is_vague = heading(table.titles[by_title["code_rate"]]).title in ("rate", "code", "coding", "fec")
        if is_vague and not any(map(code_rate_of, table.cells("code_rate"))):
            del table.columns["code_rate"]
    is_titled_m = "modulation" in by_title and heading(table.titles[by_title["modulation"]]).title == "m"
    if is_titled_m and not all(cell_name(cell).isdecimal() for cell in table.cells("modulation")):
        del table.columns["modulation"]
    if "modcod" in by_title and all(map(is_number, table.cells("modcod"))):
        has_a_name_beside = _only(table, _is_a_whole_name) is not None
        if has_a_name_beside:
            del table.columns["modcod"]


def _find_eb_n0(table: Table, options: Settings) -> None:
    """Wherever a title says Eb/N0, as in "Threshold (Eb/N0)", the column is no Es/N0, whatever else it says."""
    taken = {column.number for role, column in table.columns.items() if role != "es_n0" or role in options}
    numbers = [at for at, title in enumerate(table.titles) if _EB_N0.search(title)]
    numbers = [number for number in numbers if number not in taken and number not in table.skipped]
    if "es_n0" in table.columns and table.columns["es_n0"].number in numbers:
        del table.columns["es_n0"]
    for number in numbers:
        if _EB_N0.search(table.units[number]):
            table.units[number] = "dB"
    if numbers and table.columns.keys().isdisjoint({"es_n0", "eb_n0"}):
        _use_one(table, "eb_n0", numbers)


def _find_efficiency_by_its_unit(table: Table) -> None:
    """A title such as "bps/Hz" is a unit and no more."""
    for number, title, _ in table.unread():
        if "efficiency" not in table.columns and "/" in title and re.fullmatch(BITS_A_SYMBOL, title, re.IGNORECASE):
            table.units[number] = title
            table.use("efficiency", number)


def _refuse_two_side_by_side(table: Table) -> None:
    """A data sheet may go on to the right of its first columns. One MODCOD may also have its name twice in a row."""
    if not table.body.height:
        return
    cells = table.body.row(0)
    numbers = [number for number, cell in enumerate(cells) if _is_a_whole_name(cell) and number not in table.skipped]
    kinds = [(modulation_in(cells[number]), code_rate_in(cells[number])) for number in numbers]
    for number, kind in zip(numbers, kinds, strict=True):
        if kind != kinds[0]:
            message = f"column {table.called(number)} has further MODCODs"
            raise failure("ambiguous", message, table.body.span(0, number), "put each MODCOD in a row of its own")


def warn_of_other_columns(table: Table, options: Settings) -> None:
    """Those that are not read, but might change a threshold or an efficiency."""
    for number, title, _ in table.unread():
        words, cells = heading(title), set(table.body.column(number))
        unread = f"the column {quoted(title)} is not read"
        is_a_threshold = words.suggests("es_n0") and not _EB_N0.search(title) and holds_numbers(table.body, number)
        if is_a_threshold and "es_n0" not in options:
            hint = table_option(table.setting("es_n0", number), "to read it in place of the other")
            warn_of_column(table, number, f"{unread}, but could be the threshold as well", hint)
        elif words.title in _IN_USE and any(bit(cell, with_marks=True) == 0 for cell in cells):
            warn_of_column(table, number, f"{unread}, so every row is used", "delete the rows that are not")
        elif re.search(r"\bspread|^sf$", words.words) and (rough_numbers(table, number) > 1).any():
            hint = "give each row an efficiency that is divided by its spreading factor"
            warn_of_column(table, number, f"{unread}, so no efficiency is divided by it", hint)


def _is_a_whole_name(cell: str) -> bool:
    return bool(modulation_in(cell) and code_rate_in(cell))


def _is_a_fraction(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*'?\d+ ?/ ?\d+(-?L)?\s*", cell))


def _only(table: Table, test: Callable[[str], object]) -> int | None:
    """The one column without a role in which every cell passes."""
    fitting = [column.number for column in table.unread() if all(map(test, table.body.column(column.number)))]
    return fitting[0] if len(fitting) == 1 else None


def _use_one(table: Table, role: str, numbers: Sequence[int]) -> None:
    if len(numbers) > 1:
        message = f"the columns {listed(list(map(table.called, numbers)))} could each be the {role}"
        hint = hints(*(table_option(table.setting(role, number), f"for {table.called(number)}") for number in numbers))
        raise failure("ambiguous", message, table.header, hint)
    table.use(role, numbers[0])
    message = f"column {table.called(numbers[0])} was read as {quoted(role)}"
    hint = table_option(table.setting(role, numbers[0]), "to settle it")
    table.remark(note("guessed-layout", message, Span(table.header.source, table.header.line), hint))


def code_rate_of(cell: str) -> Fraction | None:
    """From `2/3`, or from `0.6667`, which is the fraction of small numbers that rounds to it."""
    if match := re.fullmatch(r"\s*0?[.,](\d{1,18})\s*", cell):
        value, rounding = Fraction(f"0.{match[1]}"), Fraction(1, 10 ** max(len(match[1]), 2))
        nearest = (value.limit_denominator(most) for most in (10, 45, 180))
        return next((near for near in nearest if abs(near - value) <= rounding / 2), value) or None
    return code_rate_in(cell)


def find_numbers(table: Table, gross: Floats) -> None:
    """Gives the columns of numbers their roles by their values, where no title has.

    `gross` has each row's bits of a symbol times its code rate.
    """
    values = {
        column.number: rough_numbers(table, column.number)
        for column in table.unread()
        if has_digits(table, column.number) and holds_numbers(table.body, column.number)
    }
    if "efficiency" not in table.columns:
        parts = {number: own / gross for number, own in values.items()}
        fitting = [number for number, part in parts.items() if ((part > LEAST_PART) & (part < MOST_PART)).all()]
        if fitting:
            _use_one(table, "efficiency", fitting)
    if not table.columns.keys() & {"es_n0", "eb_n0"}:
        # Numbers that count the rows, and the bits of a symbol, are whole. Thresholds hardly ever all are.
        used = {column.number for column in table.columns.values()}
        left = [number for number, own in values.items() if number not in used and (own % 1 != 0).any()]
        if not left:
            raise missing(table, "es_n0", [number for number in values if number not in used])
        _use_one(table, "es_n0", left)


def missing(table: Table, role: str, candidates: Sequence[int]) -> BhlError:
    hint = f"give it a column called {role}"
    if candidates:
        hint = table_option(table.setting(role, candidates[-1]), "say which column it is; for example")
    return failure("missing-column", f"the table needs a column for {role}", table.header, hint)
