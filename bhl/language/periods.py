"""Demand that changes: the three ways in which tables hold periods."""

import graphlib
import heapq
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from bhl.language import imports
from bhl.language.syntax import Statement, unquote
from bhl.language.values import Reader
from bhl.model import limits
from bhl.model.diagnostics import failure, quoted
from bhl.model.given import Settings
from bhl.tables import totals
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import holds_numbers
from bhl.tables.headings import heading, is_unit, with_title_of
from bhl.tables.table import Table

IN_COLUMNS, IN_FILES = "columns", "files"
# A column with the title of one of these roles is no period.
_OTHER_ROLES = ("lat", "lon", "x", "y", "radius", "rate", "committed", "gt", "colour", "cluster", "name")
_OF_ALL_PERIODS = re.compile(r"(daily )?(peak|max|maximum|min|minimum)( demand)?")
_UNIT_IN_TITLE = re.compile(r"\s*(?:[(\[][^(\[]*[)\]]|[\s_][^\s_]+)\s*$")


def layout_of(options: Settings) -> str | None:
    """IN_COLUMNS, IN_FILES, "rows" if a column has each row's period, or None."""
    period = options.value("period")
    return period if period in (None, IN_COLUMNS, IN_FILES) else "rows"


def without_layout(options: Settings) -> Settings:
    """The options, less a `period` that names no column."""
    return Settings({key: given for key, given in options.items() if key != "period" or layout_of(options) == "rows"})


def grids(
    reader: Reader, statement: Statement, options: Settings, roles: Sequence[str]
) -> Iterator[tuple[str | None, Grid]]:
    """The statement's one table, or each of its files with the period that its `*` stands for."""
    if layout_of(options) != IN_FILES:
        yield None, imports.open_grid(reader, statement, options, roles)
        return
    name, span = unquote(statement.arguments[0]).replace("\\", "/"), reader.span(statement.arguments[0])  # type: ignore[arg-type]
    if name.count("*") != 1:
        raise failure(
            "bad-value", "with period = files, the name has one * in place of the period", span, 'as in "traffic-*.csv"'
        )
    before, after = map(len, Path(name).as_posix().split("*"))
    paths = {}
    for found in imports.files_matching(reader, name, span):
        paths[found.as_posix()[before : len(found.as_posix()) - after]] = reader.folder / found
    limits.PERIODS.enforce(len(paths), span)
    for period in sorted(paths, key=_naturally):
        yield period, imports.open_file(reader, paths[period], options, span, roles)


def _naturally(name: str) -> list[tuple[int, str]]:
    """So that 2 comes before 10."""
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d{1,18})", name)]


def columns_of_periods(table: Table) -> dict[str, int]:
    """Every titled column that has no role and holds numbers or nothing, by its period's name."""
    found: dict[str, int] = {}
    for number, title, span in table.unread():
        has_a_role = any(with_title_of(role, [heading(title)]) for role in _OTHER_ROLES)
        sums_up = totals.has_word_for_total([title]) or _OF_ALL_PERIODS.fullmatch(heading(title).words)
        if not title or has_a_role or sums_up:
            continue
        is_filled = imports.has_digits(table, number) and holds_numbers(table.body, number)
        if not (is_filled or re.search(r"\d", title) or table.body.is_empty(number)):
            continue
        if is_unit(table.units[number]) and is_unit(heading(title).unit):
            title = _UNIT_IN_TITLE.sub("", title) or title
        elif not is_unit(table.units[number]):
            table.units[number] = ""  # "Night (weekdays)" has no unit.
        if found.setdefault(cell_name(title), number) != number:
            raise failure("duplicate-setting", f"the period {quoted(title)} has two columns", span)
    if not found:
        raise failure("missing-column", "the table has no column of demands for a period", table.header)
    limits.PERIODS.enforce(len(found), table.header)
    return found


def rows_of_periods(table: Table, owners: Sequence[str] = ()) -> dict[str, list[int]]:
    """The rows of each period, in the table's order. `owners` has each row's beam, whose rows then keep their order."""
    names = imports.row_names(table, "period", "period")
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault(name, []).append(row)
    limits.PERIODS.enforce(len(rows), table.header)
    sequences: dict[str, list[str]] = {}
    for owner, name in zip(owners, names, strict=False):
        sequences.setdefault(owner, []).append(name)
    return {name: rows[name] for name in _merged(list(rows), list(sequences.values()))}


def _merged(names: list[str], sequences: list[list[str]]) -> list[str]:
    """In a table that is sorted by beam, the first beam may lack the first period. Else the names stay as they are."""
    order = graphlib.TopologicalSorter[str](dict.fromkeys(names, ()))
    for sequence in sequences:
        for earlier, later in pairwise(dict.fromkeys(sequence)):
            order.add(later, earlier)
    try:
        order.prepare()
    except graphlib.CycleError:
        return names
    places = {name: place for place, name in enumerate(names)}
    ready: list[int] = []
    merged = []
    while order.is_active():
        for name in order.get_ready():
            heapq.heappush(ready, places[name])
        merged.append(names[heapq.heappop(ready)])
        order.done(merged[-1])
    return merged
