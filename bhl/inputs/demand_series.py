"""`demand from` a table with a row for each period and a column for each beam."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bhl.inputs import period_columns, periods
from bhl.inputs.beams import values_in
from bhl.inputs.columns import apply_unit, has_digits, request_of, rough_numbers
from bhl.inputs.unread import finish_table, warn_of_column
from bhl.model.diagnostics import Diagnostic, Span, counted, failure, note, quoted, suggestion
from bhl.model.faults import Faults
from bhl.model.given import Given, Settings
from bhl.model.mission import Names, show_beam
from bhl.model.period_names import count_up
from bhl.model.spelling import table_option
from bhl.tables import totals
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import any_table, holds_numbers, is_number, titled_table
from bhl.tables.headings import heading
from bhl.tables.table import Table, reference

# A beam's name, where it stands, and its demand if the cell holds one.
Demand = tuple[str, Span, Given | None]

# What a title may have beside its beam's name, as in "Beam 7 demand".
_BESIDE_THE_NAME = re.compile(
    r"\b(demand|traffic|load|requested|of|in)\b|^(beam|cell|spot|b) ?(?=\d)|^(beam|cell|spot) "
)


class Series(NamedTuple):
    table: Table
    # The column of each beam, by its name in the spec.
    columns: dict[str, int]


def beam_titled(title: str, declared: Names) -> str | None:
    """The beam whose name the title is, but for its case, a unit, and a word such as "beam"."""
    words = heading(title).words
    for name in (cell_name(title), words, _BESIDE_THE_NAME.sub("", words)):
        if (beam := declared.alike(name.strip())) is not None:
            return declared.names[beam]
    return None


def advice(grid: Grid, declared: Names) -> str:
    """The option that reads a table of this layout. Empty if the table does not look like one."""
    grid = grid.without_title()
    titles = grid.row(0)
    others = [
        number for number, title in enumerate(titles) if not beam_titled(title, declared) and not grid.is_empty(number)
    ]
    has_beams = len(titles) - len(others) >= min(2, len(declared.index)) and grid.height > 1
    if not has_beams or any(is_number(titles[number]) for number in others):
        return ""
    condition = "if there is a row for each period and a column for each beam"
    return table_option(f"period = {reference(titles, others[0], grid) if others else 'rows'}", condition)


def find(grid: Grid, options: Settings, layout: str, declared: Names) -> Series | None:
    """None if its titles name no beams. With no header, or one that only counts, the beams are in their order."""
    request = request_of("demand from", periods.columns_named(options, layout), [], [])
    table = titled_table(grid, request)
    if table is None and request.has_header is None:
        request = replace(request, has_header=_starts_with_a_header(grid, layout, declared))
    table = table or any_table(grid, request)
    unread = table.unread()
    if table.head and not table.titles[0] and "period" not in table.columns:
        unread = [column for column in unread if column.number]  # The rows' numbers, as pandas writes them.
    titles = [cell_name(column.title) for column in unread]
    only_count = count_up(titles) and not all(beam_titled(title, declared) for title in titles)
    is_one_each = len(unread) == len(declared.names) and all(holds_numbers(table.body, one.number) for one in unread)
    if is_one_each and (only_count or not table.head):
        message = "the columns were given to the beams in their order"
        if table.head:
            message = f"this row was taken for a header that only counts, and {message}"
        table.remark(note("guessed-layout", message, table.header))
        return Series(table, {name: column.number for name, column in zip(declared.names, unread, strict=True)})
    if table.head and (columns := _columns_of_beams(table, declared)):
        return Series(table, columns)
    if layout == periods.BY_A_COLUMN:
        return None
    message = "no title is the name of a beam"
    if not table.head:
        message = f"the table has {counted(len(unread), 'column')} for {counted(len(declared.names), 'beam')}"
    raise failure("bad-table", message, table.header, "give it a column for each beam, under the beam's name")


def _starts_with_a_header(grid: Grid, layout: str, declared: Names) -> bool:
    """For a table whose column of periods has a number, or that has none."""
    cells = [cell_name(cell) for cell in grid.without_title().without_margins().row(0)]
    if not all(map(is_number, cells[1:] or cells)) or not cells[0]:
        return True
    if layout == periods.BY_A_COLUMN:
        return cells[1:] == declared.names and not re.search(r"\d", cells[0])
    # An array has a header only if names were saved beside it. They then share the line of its first row.
    has_saved_names = grid.height > 1 and grid.lines[0] == grid.lines[1]
    if grid.is_of_arrays and not has_saved_names:
        return False
    # pandas calls the columns 0, 1, 2.
    return sorted(cells) == sorted(declared.names) or (count_up(cells) and len(cells) > 1)


def _columns_of_beams(table: Table, declared: Names) -> dict[str, int]:
    columns: dict[str, int] = {}
    for number, title, span in table.unread():
        if (name := beam_titled(title, declared)) is None:
            continue
        if columns.setdefault(name, number) != number:
            raise failure("duplicate-setting", f"{show_beam(name)} has two columns", span, "keep one")
        # The end of a name such as "zone_m" or "Paris (north)" is no unit.
        if table.units[number] == heading(title).unit and declared.find(cell_name(title)) is not None:
            table.units[number] = ""
    return columns


def count(series: Series) -> int:
    """Its periods."""
    return periods.count_in_rows(series.table) if "period" in series.table.columns else series.table.body.height


def read(faults: Faults, series: Series, options: Settings, declared: Names) -> dict[str, list[Demand]]:
    table, columns = series
    periods.enforce_limits(count(series), len(declared.names), table.header)
    if "period" in table.columns:
        periods.fill_down(table)
        sums = np.sum([rough_numbers(table, number) for number in columns.values()], axis=0)
        table = periods.without_total_periods(table, options, sums)
        rows = _one_row_each(table, options, set(columns.values()))
    else:
        rows = {str(row + 1): row for row in range(table.body.height)}
    if not rows:
        raise failure("bad-table", "the table has no row for a period", table.header)
    found: dict[str, list[Demand]] = {period: [] for period in rows}
    for name, number in columns.items():
        table.use("demand", number)
        table.refuse_broken_cells()
        apply_unit(table, options)
        amounts, span = values_in(table, "demand"), (table.head or table.body).span(0, number)
        for period, row in rows.items():
            found[period].append((name, span, amounts[row]))
        table.use(f"demand {number}", number)
    _warn_of_other_demands(table, declared)
    finish_table(faults, table)
    return found


def _one_row_each(table: Table, options: Settings, of_beams: set[int]) -> dict[str, int]:
    rows = periods.rows_of_periods(table)
    twice = [(period, own) for period, own in rows.items() if len(own) > 1]
    if twice:
        names = table.cells("period")
        others = [column.number for column in table.unread() if column.number not in of_beams]
        apart = [at for at in others if len(set(zip(names, table.body.column(at), strict=True))) == len(names)]
        hint = periods.hint_to_read_times(table, options, apart[0], "if they are for several days") if apart else ""
        for period, (first, second, *_) in twice:
            message, place = f"the period {quoted(period)} has two rows", table.span(second, "period")
            table.add(
                [Diagnostic("duplicate-setting", message, place, hint or "keep one", rule=table.body.span(first))]
            )
    return {period: own[0] for period, own in rows.items()}


def _warn_of_other_demands(table: Table, declared: Names) -> None:
    """A column of numbers under a title that is no beam's may be a beam that is misspelt, or that the spec lacks."""
    for column in table.unread():
        title = heading(column.title)
        is_of_time = title.suggests("period") or title.suggests("date") or title.suggests("slot")
        is_something_else = is_of_time or totals.has_word_for_total([column.title])
        is_something_else |= period_columns.is_an_attribute(table, column) or (not column.title and not column.number)
        if not is_something_else and has_digits(table, column.number) and holds_numbers(table.body, column.number):
            message = f"the column {table.called(column.number)} names no beam of the spec, so its demand is not read"
            hint = suggestion(column.title, declared.names) or "declare the beam"
            warn_of_column(table, column.number, message, hint)
