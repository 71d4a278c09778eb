"""The `users from` statement: a table of demands, each with a position or a beam; or a raster."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bhl.inputs import map_kinds, period_columns, periods, position_logs
from bhl.inputs.columns import apply_unit, request_of, rough_demands, row_names, with_h3_cells_as
from bhl.inputs.named_file import NamedFile
from bhl.inputs.opening import refuse_options
from bhl.inputs.places import PAIRS, Places, read_places, scaled
from bhl.inputs.total_rows import without_totals
from bhl.inputs.unread import finish_table, warn_of_column
from bhl.model import quantities
from bhl.model.diagnostics import Span, failure, note, quoted
from bhl.model.given import H3_NAME, Settings, UnreadBeams, UserRaster, UserTable
from bhl.model.graph import Floats
from bhl.model.limits import MOST_DECIBELS
from bhl.model.mission import Names
from bhl.model.spelling import hints, table_option
from bhl.model.vocabulary import RASTER_KEYS
from bhl.tables import totals
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import any_table, holds_numbers, titled_table
from bhl.tables.headings import heading, spelling
from bhl.tables.table import Table, Unread

_USUAL = ("demand", "gt", "lat", "lon", "x", "y")


def read_users(file: NamedFile, declared: Names, can_be_placed: bool) -> Mapping[str | None, UserTable | UserRaster]:
    """By period, or under None if the table has none.

    `can_be_placed` says whether the spec has what it takes to tell a user's serving beam from its position.
    """
    options, beams = file.options, declared.count
    files = periods.files_by_period(file, beams)
    if any(map_kinds.kind_of(one.path) in map_kinds.OF_RASTERS for one in files.values()):
        from bhl.inputs.rasters import read_raster  # It imports the libraries of maps.

        return {period: read_raster(one) for period, one in files.items()}
    refuse_options(file, RASTER_KEYS, "a raster")

    def check_size(head: Grid, further_rows: int) -> None:
        table = _find(head, options, declared, can_be_placed)
        if options.value("period") == periods.IN_COLUMNS:
            period_columns.columns_of_periods(table, options, beams)
        elif "period" in table.columns:
            periods.enforce_limits(periods.count_in_rows(table), beams, table.header, is_all=False)

    found: dict[str | None, UserTable] = {}
    for period, grid in periods.grids(files, [*_USUAL, "beam"], check_size):
        table = _find(grid, options, declared, can_be_placed)
        for own, users in _users_in(table, declared, file).items():
            found[own if period is None else period] = users
    if options.value("period") == periods.IN_FILES:
        sums = {period or "": float(users.demands.sum()) for period, users in found.items()}
        for period in periods.files_that_are_totals(file, sums):
            del found[period]
    return found


def _users_in(table: Table, declared: Names, file: NamedFile) -> dict[str | None, UserTable]:
    options, span = file.options, file.span
    in_columns, beams_declared = {}, declared.count
    if options.value("period") == periods.IN_COLUMNS:
        in_columns = period_columns.columns_of_periods(table, options, beams_declared)
    elif "period" in table.columns:
        periods.enforce_limits(periods.count_in_rows(table), beams_declared, table.header)
        periods.fill_down(table)
        if totals.has_word_for_total(list(set(table.cells("period")))):
            table = periods.without_total_periods(table, options, rough_demands(table))
    if "id" in table.columns:
        table = position_logs.at_last_fixes(table)
    elif "time" in table.columns:
        message = "time tells which fix of a user is the last, and so needs id"
        raise failure("conflicting-keys", message, options["time"].span, "for demand that changes, write period")
    for number in list(in_columns.values())[:1]:
        table.use("demand", number)
    apply_unit(table, options)
    labels = table.names("beam") if "beam" in table.columns else table.body.column(table.body.margins()[0])
    if totals.has_word_for_total(labels):
        table = without_totals(table, options, labels, partial(_is_beam, declared))

    places = read_places(table, options)
    if places:
        key = "lat" if "lat" in table.columns else "x"
        _refuse_gaps(table, key, places.rows.sum(axis=1))
    demands: dict[str | None, tuple[Floats, bool]] = {} if in_columns else {None: _demands(table, options)}
    for period, number in in_columns.items():
        table.use("demand", number)
        table.refuse_broken_cells()
        apply_unit(table, options)
        demands[period] = _demands(table, options, may_be_empty=True)
        table.use(f"demand {number}", number)
    gt = None
    if "gt" in table.columns and table.body.height:
        gt = scaled(table, "gt", _level)
        _refuse_gaps(table, "gt", gt)
        _refuse(table, "gt", gt < np.fmax.reduce(gt) - MOST_DECIBELS, f"is over {MOST_DECIBELS} dB below the best")
    beams = row_names(table, "beam", "beam") if "beam" in table.columns else None
    if beams and not places and (centres := _centres_of_h3_cells(beams, declared)) is not None:
        places, beams = Places(centres, on_globe=True), None
    in_rows = periods.rows_of_periods(table, beams or ()) if "period" in table.columns else None
    rows, on_globe = places or (None, True)
    owners = (beams or []) if rows is None else _as_keys(rows)
    if "id" not in table.columns:
        position_logs.warn_of_a_log(table)
        periods.warn_of_times_that_add_up(table, options, owners)
    unread_beams = _unread_beams(table, declared)
    finish_table(file.faults, table, "users from", _USUAL, options, partial(_is_beam, declared))
    name, lines = table.body.source.name, table.body.lines
    found = {
        period: UserTable(rows, on_globe, *amounts, gt, beams, options, span, name, lines, unread_beams)
        for period, amounts in demands.items()
    }
    if in_rows is None:
        return found
    return {period: found[None].of_rows(picked) for period, picked in in_rows.items()}


def _is_beam(declared: Names, cell: str) -> bool:
    return declared.find(cell_name(cell)) is not None


def _centres_of_h3_cells(names: list[str], declared: Names) -> Floats | None:
    """Unless they are all beams of the spec, names of H3 cells say where the users are."""
    distinct = list(dict.fromkeys(names))
    if not all(map(H3_NAME.fullmatch, distinct)) or all(declared.find(name) is not None for name in distinct):
        return None
    from bhl.atlas import h3_cells  # It imports the libraries of maps.

    cells = list(filter(None, map(h3_cells.cell_called, names)))
    return h3_cells.centres_of(cells) if len(cells) == len(names) else None


def _as_keys(places: Floats) -> NDArray[np.complex128]:
    """One value for each place, so that equal places are equal keys."""
    return places[:, 0] + 1j * places[:, 1]


def _unread_beams(table: Table, declared: Names) -> UnreadBeams | None:
    """A column that gives each user a beam of the spec, though it is the positions that decide."""
    if "beam" in table.columns:
        return None
    for number, title, span in table.unread():
        cells = table.body.column(number) if heading(title).suggests("beam") else []
        if cells and all(_is_beam(declared, cell) for cell in set(cells)):
            to_read, to_skip = (table.setting(role, number) for role in ("beam", "skip"))
            hint = hints(table_option(to_read, "to follow it"), table_option(to_skip, "to go by the positions"))
            names = {cell: cell_name(cell) for cell in set(cells)}
            return UnreadBeams(title, list(map(names.__getitem__, cells)), span, hint)
    return None


def _find(grid: Grid, options: Settings, declared: Names, can_be_placed: bool) -> Table:
    """A column of beams is read if the spec names it, or if nothing else can tell which beam serves a user."""
    layout = periods.layout_of(options, grid)
    if layout == periods.IN_ROWS:
        hint = "give the table a column with each row's period, and name that in place of rows"
        raise failure("bad-value", "a row of users is a user, and no period", options["period"].span, hint)
    if layout == periods.IN_COLUMNS:
        period_columns.refuse_too_wide(grid)
    amounts = [] if layout == periods.IN_COLUMNS else ["demand"]
    usual, named = [*amounts, *_USUAL[1:]], periods.columns_named(options, layout)
    if _counts_its_rows(options):
        amounts = []
    by_place = [(*keys, *amounts) for keys in PAIRS]
    if can_be_placed and (table := titled_table(grid, request_of("users from", named, usual, *by_place))):
        return table
    roles, needs = [*usual, "beam"], [*by_place, ("beam", *amounts)]
    if not can_be_placed:
        needs.reverse()
    request = with_h3_cells_as("beam", request_of("users from", named, roles, *needs), grid)
    # A table without demands may do as well.
    lenient = replace(request, needs=[*needs, *PAIRS, ("beam",)], is_beam=partial(_is_beam, declared))
    if not can_be_placed:
        lenient = replace(lenient, needs=[("beam", *amounts), ("beam",), *by_place, *PAIRS])
    return titled_table(grid, request) or any_table(grid, lenient)


def _refuse_gaps(table: Table, key: str, values: Floats) -> None:
    if np.isnan(values).any():
        at_fault = {fault.span.line for fault in table.faults if fault.span}
        _refuse(table, key, np.isnan(values) & ~np.isin(table.body.lines, list(at_fault)), "is missing")


def _refuse(table: Table, key: str, rows: NDArray[np.bool_], cause: str) -> None:
    for row in np.flatnonzero(rows).tolist():
        table.fault("bad-cell", f"this user's {key} {cause}", row, table.columns[key].number)


def _level(unit: str, span: Span) -> int:
    if unit.replace(" ", "") not in ("", "dB", "dB/K", "dBK-1", "dBi/K"):
        raise failure("wrong-unit", f"a G/T is in dB/K, not in {quoted(unit)}", span)
    return 1


def _demands(table: Table, options: Settings, may_be_empty: bool = False) -> tuple[Floats, bool]:
    if "demand" not in table.columns:
        return _one_each(table, options)
    kinds = set()

    def factor(unit: str, span: Span) -> Fraction:
        kinds.add(bool(unit))
        if len(kinds) > 1:
            raise failure("mixed-units", "some of the users' demands are rates and some are bare numbers", span)
        return quantities.unit_size(unit, "rate", span) if unit else Fraction(1)

    demands = scaled(table, "demand", factor)
    if may_be_empty:
        demands[np.isnan(demands)] = 0
    _refuse_gaps(table, "demand", demands)
    _refuse(table, "demand", demands < 0, "cannot be negative")
    return demands, True in kinds


def _likeness_to_demand(column: Unread) -> tuple[bool, ...]:
    title = heading(column.title)
    return title.unit.endswith("bps"), title.suggests("demand"), not title.suggests("name")


def _counts_its_rows(options: Settings) -> bool:
    """Whether the spec expects that the table may have no column of demands."""
    return "each" in options or "id" in options


def _one_each(table: Table, options: Settings) -> tuple[Floats, bool]:
    """For a table without demands. Unless the spec expects that, it must have no other column of numbers."""
    others = [column for column in table.unread() if holds_numbers(table.body, column.number)]
    if _counts_its_rows(options):
        _warn_of_counts(table, others)
    elif others and not any(role in options for role in table.columns):
        as_they_are = ", ".join(table.setting(role, column.number) for role, column in table.columns.items())
        hint = hints(
            position_logs.hint_to_read_a_log(table),
            table_option(table.setting("demand", max(others, key=_likeness_to_demand).number), "to read it"),
            table_option(as_they_are, "for the same demand from every user"),
            table_option("period = columns", "if each is a period")
            if len(others) > 1 and "period" not in options
            else "",
        )
        raise failure("missing-column", "the table needs a column for demand", table.header, hint)
    if each := options.value("each"):
        return np.full(table.body.height, float(each.value)), each.is_rate
    unit = spelling(options.value("unit", ""))
    message = f"the table has no demands, so each user asks for {f'1 {unit}'.strip()}"
    table.remark(note("guessed-layout", message, table.header))
    size = quantities.unit_size(unit, "rate") if unit else 1
    return np.full(table.body.height, float(size)), bool(unit)


def _warn_of_counts(table: Table, columns: list[Unread]) -> None:
    """Each row counts once, though a column that is not read may say for how many it stands."""
    for column in columns:
        title = heading(column.title)
        is_the_only_one = len(columns) == 1 and "id" not in table.columns and not title.suggests("name")
        if is_the_only_one or title.suggests("demand") or title.suggests("count"):
            message = f"the column {quoted(column.title)} is not read, so each user counts as one"
            warn_of_column(
                table, column.number, message, table_option(table.setting("demand", column.number), "to read it")
            )
