"""`demand from`: a row for each beam, perhaps with a column for each period, or a row for each of both."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from bhl.inputs import demand_series, period_columns, periods
from bhl.inputs.beams import values_in
from bhl.inputs.columns import apply_unit, decimal_mark, request_of, rough_demands, row_names
from bhl.inputs.demand_series import Demand
from bhl.inputs.named_file import NamedFile
from bhl.inputs.total_rows import without_totals
from bhl.inputs.unread import finish_table
from bhl.model.diagnostics import BhlError, Diagnostic, Span, counted, failure, note, warning
from bhl.model.faults import Faults
from bhl.model.given import Amount, Given, Settings
from bhl.model.mission import Names, show_beam
from bhl.model.spelling import hints, table_option
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import SAMPLE, Request, any_table, holds_numbers, is_number, titled_table
from bhl.tables.headings import heading
from bhl.tables.table import Column, Table

# They stand under None if the table has no periods.
DemandsByPeriod = dict[str | None, list[Demand]]


def read_demands(file: NamedFile, declared: Names) -> DemandsByPeriod:
    options = file.options
    if "name" in options and "beam" in options:
        hint = "name is for a row a beam, and beam for rows that add up"
        raise failure("conflicting-keys", "demand from takes name or beam, not both", options["beam"].span, hint)
    tables, found = _DemandTables(file.faults, options, declared), DemandsByPeriod()
    beams = len(declared.index)
    for period, grid in periods.grids(periods.files_by_period(file, beams), ["name", "demand"], tables.check_size):
        for own, rows in tables.read(grid).items():
            found[own if period is None else period] = _added_up(rows, declared) if "beam" in options else rows
    if options.value("period") == periods.IN_FILES:
        sums = {period or "": _sum(rows) for period, rows in found.items()}
        for period in periods.files_that_are_totals(file, sums):
            del found[period]
    return found


def _sum(rows: list[Demand]) -> float:
    return float(sum(given.value.value for _, _, given in rows if given))


class _DemandTables:
    """Reads the tables of one statement."""

    def __init__(self, faults: Faults, options: Settings, declared: Names) -> None:
        self.faults, self.options, self.declared = faults, options, declared
        self.beams = len(declared.index)
        # The role of the column of beams. Under "beam", the rows of a beam add up.
        self.naming = "beam" if "beam" in options else "name"

    def read(self, grid: Grid) -> DemandsByPeriod:
        layout = periods.layout_of(self.options, grid)
        if layout == periods.IN_COLUMNS:
            return self._with_a_column_for_each_period(grid)
        if layout in (periods.IN_ROWS, periods.BY_A_COLUMN):
            if series := self._series(grid, layout):
                return DemandsByPeriod(demand_series.read(self.faults, series, self.options, self.declared).items())
            return self._with_a_column_of_periods(grid)
        return {None: self._of_one_period(grid)}

    def check_size(self, head: Grid, further_rows: int) -> None:
        layout = periods.layout_of(self.options, head)
        if layout == periods.IN_COLUMNS:
            period_columns.columns_of_periods(self._table_of_columns(head, further_rows), self.options, self.beams)
        elif layout in (periods.IN_ROWS, periods.BY_A_COLUMN):
            if series := self._series(head, layout):
                count = demand_series.count(series) + further_rows - 1  # The last row may be a total.
            else:
                table = any_table(head, self._request(layout, "demand"))
                count = periods.count_in_rows(table)
                if self.naming == "name":  # A period has one row for each beam, and perhaps one for their total.
                    count = max(count, (table.body.height + further_rows) // (self.beams + 1) - 1)
            periods.enforce_limits(count, self.beams, head.span(0), is_all=False)

    def _request(self, layout: str | None, *more_roles: str) -> Request:
        wanted = [self.naming, *more_roles]
        request = request_of("demand from", periods.columns_named(self.options, layout), wanted, wanted)
        return replace(request, is_beam=self._is_beam) if self.beams else request

    def _is_beam(self, cell: str) -> bool:
        return self.declared.find(cell_name(cell)) is not None

    def _series(self, grid: Grid, layout: str) -> demand_series.Series | None:
        has_a_row_for_each_beam = bool({"name", "beam", "demand"} & self.options.keys())
        if layout == periods.BY_A_COLUMN and (
            has_a_row_for_each_beam or titled_table(grid, self._request(layout, "demand"))
        ):
            return None
        return demand_series.find(grid, self.options, layout, self.declared)

    def _of_one_period(self, grid: Grid) -> list[Demand]:
        request = replace(self._request(None, "demand"), bare=["name", "demand"], is_data=self._is_data_in(grid))
        if "period" not in self.options:
            request = replace(request, advice=self._advice(grid))
            if all(self._is_beam(cell) and not is_number(cell) for cell in grid.row(0)):
                request = replace(request, bare=[])  # Two beams side by side are no beam with its demand.
        table = titled_table(grid, request)
        if not table and self.naming not in self.options and (in_one_line := self._in_one_line(grid)):
            return in_one_line
        table = self._without_totals(table or any_table(grid, request), None)
        rows = self._rows(table, self._names(table))
        self._check_repeats(table, {None: list(range(len(rows)))}, rows)
        finish_table(self.faults, table)
        return rows

    def _with_a_column_of_periods(self, grid: Grid) -> DemandsByPeriod:
        table = any_table(grid, self._request(periods.BY_A_COLUMN, "demand"))
        periods.enforce_limits(periods.count_in_rows(table), self.beams, table.header)
        periods.fill_down(table)
        table = periods.without_total_periods(table, self.options, rough_demands(table))
        table = self._without_totals(table, None)
        rows = self._rows(table, self._names(table))
        by_period = periods.rows_of_periods(table, [name for name, _, _ in rows])
        self._check_repeats(table, dict(by_period.items()), rows)
        finish_table(self.faults, table)
        return {period: [rows[row] for row in own] for period, own in by_period.items()}

    def _with_a_column_for_each_period(self, grid: Grid) -> DemandsByPeriod:
        table = self._table_of_columns(grid)
        columns = period_columns.columns_of_periods(table, self.options, self.beams)
        if self.naming in table.columns:
            table = self._without_totals(table, next(iter(columns.values())))
        names, found = self._names(table), DemandsByPeriod()
        for period, number in columns.items():
            table.use("demand", number)
            found[period] = self._rows(table, names)
            table.use(f"demand {number}", number)
        self._check_repeats(table, {None: list(range(len(names)))}, next(iter(found.values())))
        finish_table(self.faults, table)
        return found

    def _table_of_columns(self, grid: Grid, further_rows: int = 0) -> Table:
        """It may lack its header, and its column of beams too if it has a row for each in their order."""
        period_columns.refuse_too_wide(grid)
        request = self._request(periods.IN_COLUMNS)
        if table := titled_table(grid, request):
            return table
        grid = grid.without_title()
        left, height = grid.margins()[0], grid.height + further_rows
        firsts = [grid.row(row)[left] for row in range(min(grid.height, SAMPLE))]
        # With beams that are numbered, a first column of demands could name a few by chance, but not each just once.
        has_names = all(map(self._is_beam, firsts[1:] or firsts)) and len(set(firsts[1:])) == len(firsts[1:])
        has_header = request.has_header
        if has_header is None:
            has_header = self._starts_with_periods(grid, firsts, has_names, height)
        is_a_matrix = not has_names and self.naming not in self.options and holds_numbers(grid, left)
        if is_a_matrix and not (has_header and heading(firsts[0]).suggests("name")):
            if height - int(has_header) != self.beams:
                raise self._does_not_fit(grid, height - int(has_header))
            request = replace(request, needs=[[]])
            message = "the rows were given to the beams in their order"
            if has_header and request.has_header is None:
                message = f"this row was taken for the periods' names, and {message}"
        else:
            if has_names and self.naming not in self.options:
                request = replace(request, named={**request.named, "name": Given(1)})
            message = "the first column was taken for the beams" if self.naming not in self.options else ""
        table = any_table(grid, replace(request, has_header=has_header))
        if not has_header:
            message = ", and ".join(filter(None, [message, "with no header, the periods are numbered from 1"]))
        if message and (is_a_matrix or has_names):
            table.remark(note("guessed-layout", message, Span(table.header.source, table.header.line)))
        return table

    def _starts_with_periods(self, grid: Grid, firsts: list[str], has_names: bool, height: int) -> bool:
        """Whether the first row is a header. Bare numbers are titles only if they count as hours do."""
        cells = grid.row(0)[grid.margins()[0] :]
        if has_names and self._is_beam(firsts[0]) and firsts.count(firsts[0]) == 1:
            return False
        if not all(map(is_number, cells)):
            return True
        if grid.is_of_arrays or height == self.beams:
            return False
        return _count_as_hours(cells[1:] if has_names else cells)

    def _does_not_fit(self, grid: Grid, rows: int) -> BhlError:
        message = f"the table names no beams, and has {counted(rows, 'row')} for {counted(self.beams, 'beam')}"
        hint = "give it a row for each beam, or a column with their names"
        if grid.without_margins().width == self.beams:
            hint = "it has a column for each beam; if each row is a period, write rows in place of columns"
        if rows == self.beams + 1 and "header" not in self.options:
            hint = hints(hint, table_option("header = yes", "if the first row names the periods"))
        return failure("bad-table", message, grid.span(0), hint)

    def _without_totals(self, table: Table, demand_column: int | None) -> Table:
        if demand_column is not None:
            table.use("demand", demand_column)
        return without_totals(table, self.options, table.names(self.naming), self._is_beam)

    def _names(self, table: Table) -> list[tuple[str, Span]]:
        if self.naming not in table.columns:
            return [(name, table.body.span(row)) for row, name in enumerate(self.declared.index)]
        names = row_names(table, self.naming, "beam")
        return [(name, table.span(row, self.naming)) for row, name in enumerate(names)]

    def _rows(self, table: Table, names: list[tuple[str, Span]]) -> list[Demand]:
        table.refuse_broken_cells()
        apply_unit(table, self.options)
        return [(name, span, given) for (name, span), given in zip(names, values_in(table, "demand"), strict=True)]

    def _check_repeats(self, table: Table, by_period: dict[str | None, list[int]], rows: list[Demand]) -> None:
        """A beam has one row in a period, unless its rows add up."""
        if self.naming == "beam":
            periods.warn_of_times_that_add_up(table, self.options, [name for name, _, _ in rows])
        hint = None
        for period, own in by_period.items():
            counts = Counter(rows[row][0] for row in own)
            earlier: dict[str, Given] = {}
            for name, span, given in map(rows.__getitem__, own):
                if not given and counts[name] > 1:
                    table.remark(note("unused-row", f"this row names {show_beam(name)} again, and has no demand", span))
                elif given and name and self.naming == "name" and earlier.setdefault(name, given) is not given:
                    hint = hint or self._hint_for_repeats(table)
                    within = "" if period is None else f" in period {period}"
                    message = f"the demand{within} of {show_beam(name)} is set twice"
                    table.add([Diagnostic("duplicate-setting", message, given.span, hint, rule=earlier[name].span)])

    def _hint_for_repeats(self, table: Table) -> str:
        keys = [table.cells(role) for role in ("name", "period", "date") if role in table.columns]
        # Columns that would tell the rows apart, and those with a word for time first.
        apart = [
            column
            for column in table.unread()
            if len(set(zip(*keys, table.body.column(column.number), strict=True))) == table.body.height
        ]
        apart.sort(key=lambda column: not any(map(heading(column.title).suggests, ("period", "date"))))
        condition = "if the rows are for several periods"
        for_periods = periods.hint_to_read_times(table, self.options, apart[0].number, condition) if apart else ""
        adding = table_option(table.setting("beam", table.columns["name"].number), "if a beam's rows add up")
        if "name" in self.options:
            adding = "if a beam's rows add up, write beam in place of name"
        return hints("keep one", for_periods, adding)

    def _advice(self, grid: Grid) -> str:
        """For a table in which no one column is the demand: the layout of periods that it looks like."""
        if advice := demand_series.advice(grid, self.declared):
            return advice
        grid = grid.without_title()
        names = grid.column(grid.margins()[0])
        of_numbers = sum(holds_numbers(grid, column) for column in range(min(grid.width, SAMPLE)))
        if of_numbers > 1 and len(set(names)) == len(names):
            return table_option("period = columns", "if there is a column for each period")
        return ""

    def _is_data_in(self, grid: Grid) -> Callable[[list[str]], bool]:
        """Whether a row starts with a beam's name, and has no word of demand in it."""

        def is_data(cells: list[str]) -> bool:
            titles = [heading(cell) for cell in cells if not is_number(cell)]
            if any(title.suggests("demand") or title.unit.endswith("bps") for title in titles):
                return False
            column = next((number for number, cell in enumerate(cells) if cell.strip()), 0)
            if not self.declared.resembles(cell_name(cells[column])):
                return False
            # Where rows do not add up, a name that stands again below is a title.
            return len(titles) < len(cells) or self.naming == "beam" or grid.column(column).count(cells[column]) == 1

        return is_data

    def _in_one_line(self, grid: Grid) -> list[Demand]:
        """One column or one row of demands, in the beams' order or under their names. Else nothing."""
        grid, names = grid.without_title().without_margins(), list(self.declared.index)
        first = [cell_name(cell) for cell in grid.row(0)]
        # With two columns, rows of a name and a demand are the likelier reading.
        is_a_row = grid.width > 2 or (grid.width == 2 and not is_number(grid.cells[1]))
        under_names = is_a_row and grid.height == 2 and all(map(self._is_beam, first))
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
            table = Table(body, {"demand": column}, None, decimal_mark(self.options))
            table.refuse_broken_cells()
            apply_unit(table, self.options)
            amounts += values_in(table, "demand")
            table.finish()
        self._warn_of_commas_after_names(body)
        self.faults.report(*grid.remarks())
        if not under_names:
            message = "the demands were given to the beams in their order"
            self.faults.report(note("guessed-layout", message, grid.span(0)))
        return [(name, grid.span(0), given) for name, given in zip(names, amounts, strict=True)]

    def _warn_of_commas_after_names(self, column: Grid) -> None:
        """Under one title, `1,50` and `2,30` are decimals, or else are beams with their demands."""
        parts = [re.fullmatch(r"\s*(\d+),\d+\s*", cell) for cell in column.cells]
        heads = [part[1] for part in parts if part]
        if (
            column.width == 1
            and "decimal" not in self.options
            and len(set(heads)) == len(parts) > 1
            and all(map(self._is_beam, heads))
        ):
            message = "the commas were read as decimal marks, but each could stand between a beam and its demand"
            hint = hints(
                table_option("decimal = comma", "if they are decimal marks"), "if not, give each column a title"
            )
            self.faults.report(warning("guessed-number", message, column.span(0), hint))


def _count_as_hours(cells: list[str]) -> bool:
    names = list(map(cell_name, cells))
    if not all(name.isdecimal() and len(name) < 18 for name in names):
        return False
    steps = {int(later) - int(earlier) for earlier, later in pairwise(names)}
    return steps <= {1, -23} or (len(steps) == 1 and len(names) > 2 and steps.pop() > 0)  # From 23 to 0 is -23.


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
