"""Demand that changes: periods that are files, or that a column names for each row."""

import graphlib
import heapq
import math
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import pairwise

import numpy as np

from bhl.inputs import map_kinds
from bhl.inputs.columns import row_names
from bhl.inputs.named_file import NamedFile
from bhl.inputs.opening import files_matching, in_place_of_the_star, open_grid
from bhl.inputs.total_rows import judge_totals
from bhl.inputs.unread import warn_of_column
from bhl.model import limits, period_names
from bhl.model.diagnostics import Span, failure, listed, note, quoted, warning
from bhl.model.faults import Faults
from bhl.model.given import Settings
from bhl.model.graph import Floats
from bhl.model.spelling import table_option
from bhl.tables import totals
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import SAMPLE
from bhl.tables.headings import heading
from bhl.tables.previews import SizeCheck
from bhl.tables.table import Table, Unread

# What the option `period` says: each column, row or file is one; or a column has each row's.
IN_COLUMNS, IN_ROWS, IN_FILES, BY_A_COLUMN = "columns", "rows", "files", "by a column"


def layout_of(options: Settings, grid: Grid | None = None) -> str | None:
    """One of the four, or None. A table may have a column whose title is "rows"."""
    period = options.value("period")
    if "keep" in options and period != IN_COLUMNS:
        raise failure("conflicting-keys", "keep is only for period = columns", options["keep"].span, "take it out")
    is_a_title = grid is not None and any(
        period in map(str.strip, grid.row(at)) for at in range(min(grid.height, SAMPLE))
    )
    if period in (None, IN_COLUMNS, IN_FILES) or (period == IN_ROWS and not is_a_title):
        if "date" in options:
            hint = "it goes with a column of periods, such as one of hours"
            raise failure("conflicting-keys", "date needs period to name a column", options["date"].span, hint)
        return None if period is None else str(period)
    return BY_A_COLUMN


def columns_named(options: Settings, layout: str | None) -> Settings:
    """The options, less a `period` that names no column."""
    return Settings({key: given for key, given in options.items() if key != "period" or layout == BY_A_COLUMN})


def enforce_limits(periods: int, beams: int, span: Span | None, is_all: bool = True) -> None:
    limits.PERIODS.enforce(periods, span, is_all=is_all)
    limits.BEAMS_BY_PERIODS.enforce(periods * beams, span, is_all=is_all)


def files_by_period(file: NamedFile, beams: int) -> dict[str | None, NamedFile]:
    """The statement's one file, or each of its files with the period that its `*` stands for."""
    if file.options.value("period") != IN_FILES:
        return {None: file}
    if file.name.count("*") != 1:
        message = "with period = files, the name has one * in place of the period"
        raise failure("bad-value", message, file.span, 'as in "traffic-*.csv"')
    files = {in_place_of_the_star(file, one): one for one in files_matching(file)}
    enforce_limits(len(files), beams, file.span)
    return {period: files[period] for period in _order_of_files(file.faults, list(files), file.span)}


def grids(
    files: Mapping[str | None, NamedFile], roles: Sequence[str], check: SizeCheck
) -> Iterator[tuple[str | None, Grid]]:
    for period, file in files.items():
        if map_kinds.kind_of(file.path) in map_kinds.OF_FEATURES:
            from bhl.inputs.maps.properties import table_of_features  # It imports the libraries of maps.

            yield period, table_of_features(file)
        else:
            yield period, open_grid(file, roles, check)


def _order_of_files(faults: Faults, names: list[str], span: Span | None) -> list[str]:
    """The order bears on how much the plans change. Of two periods, either order gives the same."""
    if twice := _spelt_twice(names):
        message = f"the files for {listed(list(map(quoted, twice)))} were read as two periods, but name the same"
        faults.report(warning("ambiguous", message, span, "join the two files, or rename one"))
    periods = [name for name in names if not totals.has_word_for_total([name])]
    ordered = period_names.in_order_of_time(periods)
    if ordered is None:
        ordered = sorted(periods, key=period_names.naturally)
        if len(ordered) > 2:
            message = f"the files' names do not say which period comes first; they were taken as {listed(ordered)}"
            hint = "put a number, a time or a date such as 2026-03-01 in place of the *"
            # Names such as "peak" and "shoulder" have no order that could be missed.
            has_times = any(re.search(r"\d", name) or period_names.is_a_word_for_a_time(name) for name in ordered)
            remark = warning if has_times else note
            faults.report(remark("guessed-layout", message, span, hint))
    return ordered + [name for name in names if name not in periods]


def _spelt_twice(names: Sequence[str]) -> list[str]:
    """The first two names that mean one period, if there are such."""
    for name, first in period_names.first_spellings(names).items():
        if name != first:
            return [first, name]
    return []


def files_that_are_totals(file: NamedFile, sums: Mapping[str, float]) -> list[str]:
    """The periods to leave out. `sums` has each file's demand."""
    names, options = list(sums), file.options
    if options.value("totals") == "none":
        return []
    found = totals.total_rows(names, np.array(list(sums.values())), are_periods=True)._replace(unlikely=[])
    skipped, remarks = judge_totals(found, options, "period", lambda at: (names[at], file.span))
    file.faults.report(*remarks)
    return [names[at] for at in skipped]


def names_of_rows(table: Table) -> list[str]:
    """Each row's period, after its date if the table has one. The first spelling of a period stands for all."""
    names = row_names(table, "period", "period")
    if "date" in table.columns:
        names = [f"{date} {name}" for date, name in zip(row_names(table, "date", "date"), names, strict=True)]
    spellings = period_names.first_spellings(names)
    if twice := _spelt_twice(list(spellings)):
        first, other = twice
        message = f"{quoted(other)} was read as the period {quoted(first)}"
        table.remark(note("guessed-layout", message, table.span(names.index(other), "period")))
    firsts = list(dict.fromkeys(spellings.values()))
    in_full = dict(zip(firsts, with_midnight(firsts), strict=True))
    return [in_full[spellings[name]] for name in names]


def with_midnight(names: list[str]) -> list[str]:
    """A workbook gives midnight as a date alone. Beside dates with times, it gets its time too."""
    moments = list(map(period_names.meaning, names))
    if not any(
        str(moment) == name for moment, name in zip(moments, names, strict=True) if isinstance(moment, datetime)
    ):
        return names
    return [
        str(moment) if isinstance(moment, datetime) and str(moment.date()) == name else name
        for moment, name in zip(moments, names, strict=True)
    ]


def fill_down(table: Table) -> None:
    """A pivot table has a period or a date only on the first of its rows."""
    for key in ("date", "period"):
        if key in table.columns:
            table.fill_down(key)


def count_in_rows(table: Table) -> int:
    """The periods that its rows name, at little cost. Rows of totals are not counted."""
    columns = [table.cells(key) for key in ("date", "period") if key in table.columns]
    names = {" ".join(map(cell_name, cells)) for cells in set(zip(*columns, strict=True))}
    if len(names) > 2 * limits.PERIODS.most:
        return len(names)  # No table spells each of its periods in so many ways.
    return len({period_names.meaning(name) for name in names if not totals.has_word_for_total([name])})


def without_total_periods(table: Table, options: Settings, demands: Floats) -> Table:
    """Refuses a period that sums up others, or leaves its rows out if the spec says so. `demands` has each row's."""
    if options.value("totals") == "none":
        return table
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(table.names("period")):
        rows.setdefault(name, []).append(row)
    names = list(rows)
    sums = np.array([math.fsum(demands[own]) for own in rows.values()])
    found = totals.total_rows(names, sums, are_periods=True)._replace(unlikely=[])
    skipped, remarks = judge_totals(found, options, "row", lambda at: (names[at], table.body.span(rows[names[at]][0])))
    table.body.warnings.extend(remarks)
    if not skipped:
        return table
    return table.of_rows(sorted(row for at, own in enumerate(rows.values()) if at not in skipped for row in own))


def rows_of_periods(table: Table, owners: Sequence[str] = ()) -> dict[str, list[int]]:
    """The rows of each period, in the table's order. `owners` has each row's beam, whose rows then keep their order."""
    names = names_of_rows(table)
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault(name, []).append(row)
    sequences: dict[str, list[str]] = {}
    for owner, name in zip(owners, names, strict=False):
        sequences.setdefault(owner, []).append(name)
    return {name: rows[name] for name in in_order(_merged(list(rows), list(sequences.values())), table)}


def in_order(names: list[str], table: Table) -> list[str]:
    """As they are, unless they were sorted as text is: 1, 10, 11, 2. A day may start at any hour."""
    by_time = period_names.in_order_of_time(names) if names and names == sorted(names) else None
    if by_time is None:
        return names
    start = by_time.index(names[0])
    if names == by_time[start:] + by_time[:start]:
        return names
    message = f"the periods are sorted as text; they were taken in the order of time: {listed(by_time, most=5)}"
    table.remark(note("guessed-layout", message, table.header))
    return by_time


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


def warn_of_times_that_add_up(table: Table, options: Settings, owners: Iterable[Hashable]) -> None:
    """For a table whose rows add up. A column that is not read may say that they are for different times.

    `owners` has each row's position, or else its beam.
    """
    for column in table.unread():
        if _tells_times_apart(table, column, owners):
            within = " of one period" if "period" in options else ""
            message = f"the column {quoted(column.title)} is not read, so rows{within} add up, though it differs"
            hint = hint_to_read_times(table, options, column.number, "if each of its values is a period of its own")
            warn_of_column(table, column.number, message, hint)


def hint_to_read_times(table: Table, options: Settings, number: int, condition: str) -> str:
    """Empty if the options that the table has leave no role for this column."""
    if "period" not in options:
        return table_option(table.setting("period", number), condition)
    if "period" in table.columns and "date" not in options:
        return table_option(table.setting("date", number), condition)
    return ""


def _tells_times_apart(table: Table, column: Unread, owners: Iterable[Hashable]) -> bool:
    title = heading(column.title)
    if not (title.suggests("period") or title.suggests("date") or title.is_only("step")):
        return False
    cells = table.body.column(column.number)
    periods = table.cells("period") if "period" in table.columns else [""] * len(cells)
    if len(set(zip(periods, cells, strict=True))) == len(set(periods)):
        return False  # It only says again which period a row is for.
    if title.is_only("period") and not title.suggests("date"):
        return True
    # Under other titles, times show in that they are few, or that each owner has several.
    are_few = 2 * len(set(cells)) <= len(cells)
    places = set(zip(periods, owners, strict=True))
    recur = len(set(zip(periods, owners, cells, strict=True))) >= 2 * len(places)
    if title.is_only("period") or title.is_only("step"):
        return are_few or recur
    return are_few and recur  # Such as "Day" or "Install date".
